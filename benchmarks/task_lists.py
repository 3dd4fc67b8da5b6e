"""How many of other people's task lists are read rightly with no help.

`--cases` is a folder of them with a `manifest.jsonl`, which has the right reading of each.
"""

import json
from argparse import Namespace
from collections import Counter
from pathlib import Path
from typing import Any

from benchmarks.measures import table
from rebaseline import InputError
from rebaseline.core.checking.baseline import with_finishes
from rebaseline.core.record.labels import dates_by_job
from rebaseline.producers.files.cells.sheets import column_name
from rebaseline.producers.files.lists.reading import TaskList
from rebaseline.producers.files.source import Source
from rebaseline.producers.files.tables.book import Book
from rebaseline.producers.files.tables.vocabulary import simplified


def _difference(path: Path, right: dict[str, Any]) -> str:
    """The first one found. Raises InputError for a file that is refused."""
    book = Book(Source(path.name, path.read_bytes()))
    reader = TaskList(book)
    dates, jobs = dates_by_job(with_finishes(reader.read())[0]), book.tables["jobs"]
    if right["sheet"] not in (None, jobs.sheet.name):
        return f"sheet {jobs.sheet.name}"
    roles = {column_name(index): name for name, index in jobs.columns.items()}
    wanted_roles = {letter: role.replace("predecessors", "after") for letter, role in right["columns"].items()}
    rows_of_tasks = [jobs.sheet.rows[number - jobs.sheet.first_row] for number in right["task_rows"]]
    filled = {column_name(index) for row in rows_of_tasks for index, cell in enumerate(row) if cell != ""}
    for letter in sorted(filled):
        found_role, role = roles.get(letter), wanted_roles.get(letter)
        if found_role != role and {found_role, role} & {"start", "finish", "after"}:
            return f"column {letter} is read as {found_role}, and not as {role}"
    entries = {entry.record.number: entry for entry in reader.entries.jobs}
    missing, untimed = set(right["task_rows"]) - entries.keys(), right["task_count"] - right["timed_task_count"]
    if further := entries.keys() - set(right["task_rows"]):
        return f"rows {sorted(further)[:5]} are no tasks"
    if len(missing) > untimed:
        return f"rows {sorted(missing)[:5]} are missing"
    for task in (task for task in (right["first_task"], right["last_task"]) if task["row"] in entries):
        entry = entries[task["row"]]
        if simplified(task["name"]) != simplified(entry.label):
            return f"row {task['row']} is called {entry.label[:30]}"
        rows = dates.get(entry.key) or [("", "")]
        for wanted, found in ((task["start"], rows[0][0]), (task["finish"], rows[-1][1])):
            if wanted and not str(found)[:10].endswith(wanted[:10].lstrip("-")):
                return f"row {task['row']} has {found} for {wanted}"
    return ""


def _outcome(folder: Path, right: dict[str, Any]) -> tuple[str, str]:
    try:
        difference = _difference(folder / right["file"], right)
    except InputError as error:
        return "refused", ": ".join(error.faults[0])[:150]
    return "wrong" if difference else "right", difference


def main(options: Namespace) -> None:
    if not options.cases or not (manifest := options.cases / "manifest.jsonl").exists():
        print("task_lists needs --cases with a manifest.jsonl")
        return
    readings = [json.loads(line) for line in manifest.read_text().splitlines()]
    rows = [(right["file"], right["ordinary"], *_outcome(options.cases, right)) for right in readings]
    table(("File", "Ordinary", "Outcome", "Cause"), (row for row in rows if row[2] != "right"))
    counts, outcomes = Counter(row[1:3] for row in rows), ("right", "wrong", "refused")
    kinds = ("Ordinary", True), ("Others", False)
    table(("Lists", *outcomes), ((name, *(counts[kind, one] for one in outcomes)) for name, kind in kinds))
