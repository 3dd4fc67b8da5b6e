"""How many of other people's task lists are read rightly: with no help, and after correcting two columns.

`--cases` is a folder of them with a `manifest.jsonl`, which has the right reading of each. With none, it shows how the
time to read grows with the rows.
"""

import datetime as dt
import json
import re
from argparse import Namespace
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import combinations
from pathlib import Path
from timeit import repeat
from typing import Any, NamedTuple

from benchmarks.measures import table
from rebaseline import InputError
from rebaseline.core.checking.baseline import with_finishes
from rebaseline.core.record.labels import dates_by_job
from rebaseline.producers.files.cells.sheets import column_name
from rebaseline.producers.files.cells.values import read_text
from rebaseline.producers.files.formats import factory_from
from rebaseline.producers.files.lists.reading import TaskList
from rebaseline.producers.files.source import Source
from rebaseline.producers.files.tables.book import Book
from rebaseline.producers.files.tables.vocabulary import simplified

_MOST_CORRECTIONS = 2
_ROLES = {"predecessors": "after", "other": "none"}


class _Difference(NamedTuple):
    text: str
    mark: str  # What a warning about it would hold, as a pattern.


def _row_mark(rows: Iterable[int]) -> str:
    return rf"\brows?\b[^.]*\b({'|'.join(map(str, rows))})\b"


def _difference(source: Source, right: dict[str, Any]) -> _Difference | None:
    """The first one found. Raises InputError for a file that is refused."""
    book = Book(source)
    reader = TaskList(book)
    dates, jobs = dates_by_job(with_finishes(reader.read())[0]), book.tables["jobs"]
    if right["sheet"] not in (None, jobs.sheet.name):
        return _Difference(f"sheet {jobs.sheet.name}", re.escape(right["sheet"]))
    roles = {column_name(index): name for name, index in jobs.columns.items()}
    roles |= {column_name(jobs.columns["start"]): "start"} if "start" in jobs.columns else {}  # Of a range, too.
    rows_of_tasks = [jobs.sheet.rows[number - jobs.sheet.first_row] for number in right["task_rows"]]
    for index in sorted({index for row in rows_of_tasks for index, cell in enumerate(row) if cell != ""}):
        found_role, role = roles.get(letter := column_name(index)), right["columns"].get(letter)
        if found_role != (role := _ROLES.get(role, role)) and {found_role, role} & {"start", "finish", "after"}:
            heading = re.escape(read_text(jobs.header[index])) if index < len(jobs.header) else ""
            mark = rf"\b{letter} \(" + f"|not read: .*{heading}" * bool(heading)
            return _Difference(f"column {letter} is read as {found_role}, and not as {role}", mark)
    entries = {entry.record.number: entry for entry in reader.entries.jobs}
    missing, untimed = set(right["task_rows"]) - entries.keys(), right["task_count"] - right["timed_task_count"]
    if further := entries.keys() - set(right["task_rows"]):
        return _Difference(f"rows {sorted(further)[:5]} are no tasks", _row_mark(further))
    if len(missing) > untimed:
        return _Difference(f"rows {sorted(missing)[:5]} are missing", _row_mark(missing))
    for task in (task for task in (right["first_task"], right["last_task"]) if task["row"] in entries):
        entry = entries[task["row"]]
        if simplified(task["name"]) != simplified(entry.label):
            return _Difference(f"row {task['row']} is called {entry.label[:30]}", r"\) as Name")
        rows = dates.get(entry.key) or [("", "")]
        for wanted, found in ((task["start"], rows[0][0]), (task["finish"], rows[-1][1])):
            if wanted and not str(found)[:10].endswith(wanted[:10].lstrip("-")):
                return _Difference(
                    f"row {task['row']} has {found} for {wanted}", _row_mark([task["row"]]) + "|--date-order"
                )
    return None


def _outcome(path: Path, right: dict[str, Any], columns: dict[str, str]) -> tuple[str, str]:
    source = Source(path.name, path.read_bytes(), columns=columns)
    try:
        difference = _difference(source, right)
    except InputError as error:
        return "refused", ": ".join(error.faults[0])[:150]
    if difference is None:
        return "right", ""
    is_told = any(re.search(difference.mark, warning, re.DOTALL) for warning in source.warnings)
    return "wrong, with a warning" if is_told else "wrong, silently", difference.text


def _can_be_corrected(path: Path, right: dict[str, Any]) -> bool:
    roles = [(letter, _ROLES.get(role, role)) for letter, role in right["columns"].items()]
    choices = (choice for size in range(1, _MOST_CORRECTIONS + 1) for choice in combinations(roles, size))
    return any(_outcome(path, right, dict(choice))[0] == "right" for choice in choices)


def _reading_time(rows: int, header: str) -> float:
    """The least of three. Each job has a predecessor and a person."""
    first = dt.date(2027, 3, 1)
    starts = (first + dt.timedelta(weeks=number % 200) for number in range(rows))
    lines = (
        f"{number + 1};Job {number};{start:%d.%m.%Y};{start + dt.timedelta(2):%d.%m.%Y};3;"
        f"{number if number % 200 else ''};P{number // 200}"
        for number, start in enumerate(starts)
    )
    data = "\n".join([header, *lines]).encode()
    return min(repeat(lambda: factory_from(Source("plan.csv", data)), number=1, repeat=3))


def _growth() -> Iterator[tuple[object, ...]]:
    for name, header in (
        ("known", "Id;Name;Start;Finish;Duration;Predecessors;Resources"),
        ("inferred", "Pos.;Was;Von;Bis;Lang;Nach;Wer"),
    ):
        few, many = (_reading_time(rows, header) for rows in (2_000, 20_000))
        yield name, f"{few:.2f}", f"{many:.2f}", f"{many / few:.1f}"


def main(options: Namespace) -> None:
    if not options.cases or not (manifest := options.cases / "manifest.jsonl").exists():
        table(("Headings", "2,000 rows, s", "20,000 rows, s", "Ratio"), _growth())
        return
    rows = []
    for right in map(json.loads, manifest.read_text().splitlines()):
        outcome, cause = _outcome(path := options.cases / right["file"], right, {})
        rows.append(
            (right["file"], right["ordinary"], outcome, outcome == "right" or _can_be_corrected(path, right), cause)
        )
    table(("File", "Ordinary", "Outcome", "Can be corrected", "Cause"), (row for row in rows if row[2] != "right"))
    outcomes = "right", "wrong, with a warning", "wrong, silently", "refused"
    counts, corrected = Counter(row[1:3] for row in rows), Counter(row[1] for row in rows if row[3])
    kinds = ("Ordinary", True), ("Others", False)
    table(
        ("Lists", *outcomes, "right after two corrections"),
        ((name, *(counts[kind, one] for one in outcomes), corrected[kind]) for name, kind in kinds),
    )
