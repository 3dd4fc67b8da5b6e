"""How a file is read, so that a user can check and correct that before anything is stored."""

from collections import Counter
from itertools import islice

from pydantic import Field

from rebaseline.core.checking.baseline import review, with_finishes
from rebaseline.core.messages import joined, message, placed
from rebaseline.core.model.base import MessageText, Model
from rebaseline.core.model.errors import InputError
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Mode
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.model.time.elapsed import Elapsed
from rebaseline.core.record.labels import dates_by_job
from rebaseline.producers.files import formats
from rebaseline.producers.files.cells.sheets import column_name
from rebaseline.producers.files.cells.values import read_text
from rebaseline.producers.files.conversion.time_off import is_stand_in
from rebaseline.producers.files.lists.links import can_chain
from rebaseline.producers.files.lists.reading import TaskList
from rebaseline.producers.files.source import Source
from rebaseline.producers.files.tables.book import Book
from rebaseline.producers.files.tables.finding.headers import LIST_FIELDS, columns_of, plain_header

_CELLS_SHOWN, _JOBS_SHOWN, _WIDEST, _LONGEST_CELL = 5, 12, 60, 80


class Column(Model):
    letter: str
    header: str
    key: str = Field(description="What names it in a choice: its header, or its letter if that will not do.")
    field: str | None
    guess: str | None
    cells: list[str]


class ReadJob(Model):
    name: str
    duration: MessageText
    start: str | None = None
    finish: str | None = None
    after: list[str] = Field(description="The names of its predecessors.")
    resources: list[str]


class Interpretation(Model):
    """Only a task list has columns and rows here."""

    file: str
    sheet: str | None = None
    header_row: int | None = None
    columns: list[Column] = []
    fields: tuple[str, ...] = LIST_FIELDS
    skipped_rows: list[int] = []
    summary_rows: list[int] = []
    calendar: MessageText | None = None
    job_count: int = 0
    jobs: list[ReadJob] = Field([], description="The first few.")
    has_dates: bool = False
    can_chain: bool = Field(False, description="Its tasks follow one another, but have no links.")
    warnings: list[MessageText] = []
    faults: list[MessageText] = Field([], description="Why it would be refused.")


def interpretation_of(source: Source, within: Factory | None = None) -> Interpretation:
    """`within` is the stored factory that the file is to update."""
    book, reader, factory, faults = None, None, None, []
    try:
        if formats.is_table(source):
            factory = (reader := formats.table_reader(book := Book(source), within is not None, within)).read()
        else:
            factory = formats.factory_from(source, within is not None, within)
    except InputError as error:
        faults = [placed(*fault) for fault in error.faults]
    found: dict[str, object] = {"file": source.name, "faults": faults, "warnings": list(dict.fromkeys(source.warnings))}
    if book and "schedule" not in book.tables:
        found |= _of_table(book)
    if factory:
        found |= _of_plan(factory)
        cause = review(factory)[1].cause if factory.baseline and not (within or factory.stale) else None
        found["warnings"] = [*dict.fromkeys(source.warnings), *filter(None, [cause])]
    if factory and isinstance(reader, TaskList):
        summaries = sorted(entry.record.number for entry in reader.entries.outline.summaries)
        found |= {"summary_rows": summaries, "can_chain": can_chain(reader.entries)}
    return Interpretation.model_validate(found)


def _of_table(book: Book) -> dict[str, object]:
    if not (likeliest := book.likeliest_jobs()):
        return {}
    (sheet, top, known), table = likeliest, book.tables.get("jobs")
    known = (table and table.read_columns) or known
    below = islice((row for row in sheet.rows[top + 1 : top + 100] if any(cell != "" for cell in row)), _CELLS_SHOWN)
    rows = [[read_text(cell)[:_LONGEST_CELL] for cell in row[:_WIDEST]] for row in below]
    headed = {column.place: column for column in columns_of(sheet, top, known)}
    fields = {place: name for name, place in sorted(known.items(), key=lambda pair: pair[0] == "start")}
    repeats = Counter(plain_header(column.header) for column in headed.values())
    columns = []
    for place in range(max(map(len, [sheet.rows[top][:_WIDEST], *rows])) if sheet.rows else 0):
        cells, letter = [row[place] if place < len(row) else "" for row in rows], column_name(place)
        header, guess = (headed[place].header, headed[place].guess) if place in headed else ("", None)
        is_text = bool(header) and isinstance(sheet.rows[top][place], str)
        if place in fields or (any(cells) and (is_text or not header)) or (is_text and len(header) > 2):
            key = header if is_text and repeats[plain_header(header)] == 1 else letter
            columns.append(
                Column(letter=letter, header=header, key=key, field=fields.get(place), guess=guess, cells=cells)
            )
    found = {"sheet": sheet.name or None, "header_row": sheet.first_row + top or None, "columns": columns}
    return found | {"skipped_rows": sorted(table.skipped_rows) if table else []}


def _of_plan(factory: Factory) -> dict[str, object]:
    dates = dates_by_job(with_finishes(factory)[0]) if factory.baseline and not factory.stale else {}
    names = {(project.id, job.id): job.name or job.id for project, job in factory.jobs()}
    real = {one.id: one.name or one.id for one in factory.resources if not is_stand_in(one.id, one.capacity)}
    jobs = [
        ReadJob(
            name=names[key := (project.id, job.id)],
            duration=_length(job.modes[0], factory.calendar),
            start=str(dates[key][0][0]) if key in dates else None,
            finish=str(dates[key][-1][1]) if key in dates else None,
            after=[names.get(source, source[1]) for source, _, _ in job.links(project.id)],
            resources=[real[name] for name in job.modes[0].uses if name in real],
        )
        for project, job in islice(factory.jobs(), _JOBS_SHOWN)
    ]
    calendar = factory.calendar and _described(factory.calendar)
    return {"job_count": len(names), "jobs": jobs, "has_dates": bool(dates and calendar), "calendar": calendar}


def _length(mode: Mode, calendar: Calendar | None) -> str:
    if isinstance(mode.length, Elapsed):
        return message("files.calendar_days", days=f"{mode.length.minutes / 1440:.3g}")
    return message("files.working_days", days=f"{mode.length / (calendar.per_day if calendar else 1):.3g}")


def _described(calendar: Calendar) -> str:
    week = joined((message(f"weekday.{day}") for day in calendar.week), "comma")
    parts = [message("files.calendar_read", start=calendar.start, week=week)]
    if spans := dict.fromkeys(span for day in (calendar.hours or {}).values() for span in day):
        parts.append(", ".join(spans))
    for words, days in (("files.also_worked", calendar.workdays), ("files.also_off", calendar.holidays)):
        parts += [message(words, count=len(days), first=min(days))] if days else []
    return joined(parts, "semicolon")
