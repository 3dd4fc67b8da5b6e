"""Finds a sheet's header row and what its columns stand for, and guesses at those that are not known."""

import datetime as dt
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from rebaseline.core.messages import message
from rebaseline.core.model.errors import InputError, unknown
from rebaseline.producers.files.cells.sheets import Sheet
from rebaseline.producers.files.cells.values import narrow, read_text
from rebaseline.producers.files.tables import vocabulary
from rebaseline.producers.files.tables.vocabulary import COLUMN_TITLES, COLUMNS, LIST_COLUMNS, simplified

IGNORED = "none"
# Those that a task list is likely to have.
LIST_FIELDS = (
    "id", "name", "duration", "start", "finish", "after", "resources", "owner", "due", "group", "wbs", "level",
    "parent", "milestone", "project", "ready", "started", "finished", "percent", "status", "equipment",
)  # fmt: skip
_DATE_FIELDS = ["start", "finish", "due", "ready", "started", "finished"]
HEADER_WITHIN, _WIDEST, _SAMPLE = 40, 100, 30  # Rows, columns and rows.
_DATE = re.compile(r"\d{1,4}\s*[-/.年]\s*\d{1,2}\s*[-/.月]\s*\d|\d\d? [a-z]{3,9}|[a-z]{3,9} \d\d?, ?\d{4}")
_NUMBER = re.compile(r"\d+([.,]\d+)?\s*(d|days?|w|weeks?|h|hrs?|天|周)?")


def plain_header(header: object) -> str:
    return " ".join(narrow(read_text(header)).casefold().split())


def chosen_columns(choices: Mapping[str, str]) -> dict[str, str]:
    """The user's `--column` choices, with fields in any of their names."""
    found = {}
    for header, name in choices.items():
        meaning = name if name in COLUMN_TITLES else COLUMNS.get(simplified(name)) or LIST_COLUMNS.get(simplified(name))
        if meaning is None and simplified(name) not in (IGNORED, "ignore", "skip", ""):
            raise InputError(
                unknown("field", name, LIST_FIELDS) + message("tables.or_give", word=IGNORED), f"--column {header}"
            )
        found[plain_header(header)] = meaning or IGNORED
    return found


class Header(NamedTuple):
    top: int  # Among the sheet's rows.
    names: list[str | None]  # What each column stands for in any table,
    list_names: list[str | None]  # and in a task list.
    chosen: set[str]  # The user's choices that it has used.


def meanings_of(top: int, row: list[Any], choices: Mapping[str, str]) -> Header:
    cells = [cell if isinstance(cell, str) else "" for cell in row[:_WIDEST]]
    chosen = [choices.get(plain_header(cell)) if choices else None for cell in cells]
    names = [COLUMNS.get(simplified(cell)) if cell else None for cell in cells]
    names = [choice or (None if name in chosen else name) for choice, name in zip(chosen, names, strict=True)]
    list_names, order = list(names), list(LIST_COLUMNS)
    spare = [index for index, cell in enumerate(cells) if cell and not chosen[index]]
    for index in sorted(
        spare, key=lambda index: order.index(name) if (name := simplified(cells[index])) in order else -1
    ):
        meaning = vocabulary.list_column(cells[index])
        rivals = {"name": ("job", "job_name"), "id": ("job_id",), "resources": ("resource",)}.get(meaning or "", ())
        if meaning and not {meaning, *rivals} & set(list_names):
            list_names[index] = meaning
    used = {plain_header(cell) for cell, choice in zip(cells, chosen, strict=True) if choice}
    names, list_names = ([None if name == IGNORED else name for name in both] for both in (names, list_names))
    return Header(top, names, list_names, used)


def header_of(sheet: Sheet, choices: Mapping[str, str]) -> Header:
    """The row in which most columns are known."""
    rows = [meanings_of(top, row, choices) for top, row in enumerate(sheet.rows[:HEADER_WITHIN])]
    return max(
        rows,
        key=lambda header: len(set(header.list_names) - {None}) + len(header.chosen),
        default=Header(0, [], [], set()),
    )


def without_rivals(names: list[str | None], body: list[list[Any]]) -> list[str | None]:
    """Of two columns with one meaning, the one that is filled has it; for a date, the one that holds dates."""
    names = list(names)
    for name in {name for name in names if name and names.count(name) > 1}:
        held = {
            place: _candidate_fields(row[place] for row in body if place < len(row) and row[place] != "")
            for place, other in enumerate(names)
            if other == name
        }
        filled = [place for place, fields in held.items() if fields]
        dated = [place for place in filled if name in _DATE_FIELDS and held[place] == _DATE_FIELDS]
        if len(best := dated or filled) == 1:
            names = [None if place in held and place not in best else other for place, other in enumerate(names)]
    return names


class Column(NamedTuple):
    place: int
    header: str
    field: str | None
    guess: str | None  # Where it has no field.

    def advice(self) -> str:
        if self.field:
            return message("tables.read_as", column=COLUMN_TITLES[self.field])
        if self.guess:
            return message(
                "tables.perhaps_column", column=COLUMN_TITLES[self.guess], header=self.header, guess=self.guess
            )
        return message("tables.not_known")


def likeliest_top(sheet: Sheet, header: Header) -> int:
    """With too few known columns, the first of the fullest rows of text."""
    if len(set(header.list_names) - {None}) > 1:
        return header.top
    counts = [sum(isinstance(cell, str) and cell != "" for cell in row) for row in sheet.rows[:HEADER_WITHIN]]
    return next((top for top, count in enumerate(counts) if 3 * count >= 2 * max(counts)), 0)


def columns_of(sheet: Sheet, top: int, known: Mapping[str, int], guesses: bool = True) -> list[Column]:
    """With the likeliest meaning of each that is not `known`: by its name, or else by what it holds."""
    fields, found = {index: name for name, index in known.items()}, []
    taken = set(known) | ({"name"} if known.keys() & {"job", "job_name"} else set())
    # What a column holds is weak evidence, so it only fills a gap.
    spare = {"duration"} if {"start", "finish"} <= taken else {"finish"} if "duration" in taken else set()
    wanted = set(LIST_FIELDS[:5]) - spare - ({"id"} if "name" in taken and "after" not in taken else set())
    names = {name: key for name, key in (COLUMNS | LIST_COLUMNS).items() if key in LIST_FIELDS and len(name) > 1}
    for index, cell in enumerate(sheet.rows[top][:_WIDEST] if sheet.rows else ()):
        guess, below = None, [row[index] for row in sheet.rows[top + 1 : top + _SAMPLE] if index < len(row)]
        if guesses and cell != "" and index not in fields:
            from rapidfuzz import fuzz, process

            fitting = [field for field in _candidate_fields(cell for cell in below if cell != "") if field not in taken]
            free = [name for name, key in names.items() if key in fitting]
            nearest = process.extractOne(simplified(cell), free, scorer=fuzz.ratio, score_cutoff=75)
            guess = names[nearest[0]] if nearest else next((field for field in fitting[:2] if field in wanted), None)
            taken.add(guess or "")
        if cell != "":
            found.append(Column(index, read_text(cell), fields.get(index), guess))
    return found


def _candidate_fields(cells: Iterable[Any]) -> list[str]:
    """The fields that could hold these, likeliest first."""
    texts = ["1-1-1" if isinstance(cell, dt.date) else narrow(read_text(cell)).lower() for cell in cells]
    if not texts:
        return []
    if 2 * sum(bool(_DATE.search(text)) for text in texts) > len(texts):
        return _DATE_FIELDS
    if texts == [str(number) for number in range(1, len(texts) + 1)] and len(texts) > 1:
        return ["id", "after", "wbs"]
    if 2 * sum(bool(_NUMBER.fullmatch(text)) for text in texts) > len(texts):
        return ["duration", "after", "id", "level", "wbs", "parent"]
    return ["name", "resources", "after", "owner", "group", "project", "id", "wbs", "parent", "milestone"]
