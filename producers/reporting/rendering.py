"""Turns a report's sections into cells, and those into a screen, a page or a workbook."""

import datetime as dt
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, NamedTuple, get_type_hints

from rebaseline.core.explaining.event_lines import event_line
from rebaseline.core.messages import coded, joined, message
from rebaseline.core.model.base import plain_number
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.fields.meanings import PERIODS, Meaning, meaning_of
from rebaseline.core.model.parsing import EVENT_TYPES
from rebaseline.core.model.time.periods import in_units, length_text
from rebaseline.core.record.labels import label
from rebaseline.producers.reporting.report import Alert, Named, Report, Section, Table

_METERS = ("on_time", "share")
_SUFFIXES = (".html", ".xlsx", ".csv")
_FIGURES = (Meaning.LENGTH, Meaning.SHARE, Meaning.COST, Meaning.QUANTITY)


class Cell(NamedTuple):
    text: str
    value: Any  # For a spreadsheet.


class Column(NamedTuple):
    name: str
    title: str
    meaning: Meaning | None
    is_figure: bool


def columns_of(table: Table) -> list[Column]:
    hints = get_type_hints(type(table.rows[0]), include_extras=True)
    return [
        Column(
            name,
            table.titles.get(name) or message(f"column.{name}"),
            meaning_of(hint),
            meaning_of(hint) in _FIGURES or hint in (int, float, Decimal),
        )
        for name, hint in hints.items()
    ]


class Cells:
    """A terminal shows ids, which commands take. All else shows names."""

    def __init__(self, factory: Factory, by_name: bool) -> None:
        self._factory, self._names = factory, dict[tuple[Meaning | None, Any], str]()
        self._by_name = by_name
        self._plain_unit = "day" if by_name else "period"  # With no calendar, the console counts in days.
        if by_name:
            projects = {project.id: project.name or project.id for project in factory.projects}
            self._names |= {(Meaning.PROJECT, project): name for project, name in projects.items()}
            self._names |= {(Meaning.RESOURCE, each.id): each.name for each in factory.resources if each.name}
            self._names |= {(Meaning.MATERIAL, each.id): each.name for each in factory.materials if each.name}
            for project, job in factory.jobs():
                self._names[Meaning.JOB, (project.id, job.id)] = f"{projects[project.id]} · {job.name or job.id}"

    def of(self, row: Any, columns: list[Column]) -> list[Cell]:
        return [self._cell(value, column.meaning) for value, column in zip(row, columns, strict=True)]

    def _cell(self, value: Any, meaning: Meaning | None) -> Cell:
        calendar = self._factory.calendar
        if value is None or isinstance(value, bool):
            return Cell("*" * bool(value), "*" * bool(value))
        if isinstance(value, int) and meaning in PERIODS:
            text = label(self._factory, value, meaning is Meaning.END)
            return Cell(text, value if not calendar else text if calendar.is_timed else dt.date.fromisoformat(text))
        if isinstance(value, int) and meaning is Meaning.LENGTH:
            return Cell(length_text(calendar, value, self._plain_unit), in_units(calendar, value)[0])
        if isinstance(value, int | float) and meaning is Meaning.SHARE:
            return Cell(f"{value:.0%}", round(value, 3))
        if isinstance(value, int | float | Decimal):
            return Cell(f"{plain_number(Decimal(str(value))):,}", value)
        if isinstance(value, dt.datetime):
            text = f"{value.astimezone():%Y-%m-%d %H:%M:%S}"
        elif isinstance(value, dict):
            is_known = self._by_name and isinstance(kind := value.get("type"), str) and kind in EVENT_TYPES
            text = event_line(value, message(f"console.{kind}") if is_known else "")
        elif isinstance(value, Named):
            text = value.name if self._by_name else str(value)
        else:
            text = self._names.get((meaning, value)) or ("/".join(value) if meaning is Meaning.JOB else value)
        return Cell(text, text)


def for_screen(sections: Iterable[Section], factory: Factory) -> list[dict[str, Any]]:
    """As pages/sections.js draws them. An event's id is of use only to commands."""
    cells, shown = Cells(factory, by_name=True), list[dict[str, Any]]()
    for section in sections:
        if not isinstance(section, Table):
            shown.append({"alert": coded(section.text)} if isinstance(section, Alert) else {"note": coded(section)})
        elif section.rows and not section.is_detail:
            columns = columns_of(section)
            rows = [
                [
                    {
                        "text": coded(cell.text),
                        "late": section.is_late(row, column.name),
                        "share": value if column.name in _METERS else None,
                        "event": value if isinstance(value, dict) else None,
                    }
                    for value, cell, column in zip(row, cells.of(row, columns), columns, strict=True)
                    if column.name != "id"
                ]
                for row in section.rows
            ]
            titles = [
                [coded(column.title), column.is_figure, column.meaning in PERIODS]
                for column in columns
                if column.name != "id"
            ]
            shown.append({"title": coded(section.title), "columns": titles, "rows": rows})
    return shown


def suffixes_of(report: Report[Any, Any]) -> tuple[str, ...]:
    return tuple(dict.fromkeys((*_SUFFIXES, *report.files)))


def file_bytes(name: str, report: Report[Any, Any], result: Any, factory: Factory, suffix: str) -> bytes:
    from rebaseline.monitoring.assets import single_file
    from rebaseline.producers.files.saving import table_bytes

    if suffix in report.files:
        return report.files[suffix](result)
    sections, title = list(report.layout(result, factory)), message(f"report.{name}.title")
    if suffix == ".html":
        heading = joined([factory.name or factory.id, " · ", title])
        return single_file(
            "start/sections.js", {"title": coded(heading), "sections": for_screen(sections, factory)}
        ).encode()
    cells, grids = Cells(factory, by_name=True), dict[str, list[list[Any]]]()
    for table in (section for section in sections if isinstance(section, Table) and section.rows):
        columns = columns_of(table)
        rows = ([cell.value for cell in cells.of(row, columns)] for row in table.rows)
        grids[table.sheet or table.title or title] = [[column.title for column in columns], *rows]
    notes = [
        [section if isinstance(section, str) else section.text]
        for section in sections
        if not isinstance(section, Table)
    ]
    return table_bytes(grids | ({"Notes": [["Note"], *notes]} if notes else {}), suffix)
