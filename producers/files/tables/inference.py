"""Finds a task list in a sheet whose headings are not known, by what its columns hold."""

import datetime as dt
import re
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from itertools import combinations, pairwise
from typing import Any, NamedTuple

from rebaseline.producers.files.cells.dates import days_worked, parse_date
from rebaseline.producers.files.cells.sheets import Sheet, column_name
from rebaseline.producers.files.cells.values import Cells, day_of, narrow, read_text
from rebaseline.producers.files.tables.headers import IGNORED, meanings_of, plain_header
from rebaseline.producers.files.tables.hints import role_in, unit_of

_HEADER_WITHIN, _SAMPLE, _WIDEST, _LONGEST_HEADING = 40, 200, 60, 60  # Rows, rows, columns and characters.
_MOST = 0.7  # The share of its rows that must bear a column's role out.
_TIMELINE = 5  # So many rising dates or numbers side by side head a Gantt grid.
_ID = re.compile(r"[A-Za-z]{0,4}[-_ ]?\d+(\.\d+)*\.?")
_LINK_TAIL = re.compile(r"\s*(FS|SS|FF|SF)?\s*([+-]\s*\d.*)?$")
_TIMING = ("start", "finish", "duration")
_OTHER_NAMES = {"job": "name", "job_name": "name", "job_id": "id", "resource": "resources", "assigned": "resources"}
_MAY_BE_NAMES = ("group", "type", "note", "project", "project_name")


class Layout(NamedTuple):
    top: int  # The header's last row, among the sheet's rows.
    end: int  # Just after the last task's.
    headings: list[str]
    columns: dict[str, int]
    duration_unit: str | None
    tasks: int
    chosen: set[str]  # The user's choices that it has used.


def _is_mostly(truths: Iterable[bool]) -> bool:
    found = list(truths)
    return bool(found) and sum(found) >= _MOST * len(found)


class Inference:
    """`choices` are the user's, by heading or by letter."""

    def __init__(self, sheet: Sheet, cells: Cells, choices: Mapping[str, str]) -> None:
        self._sheet, self._cells, self._choices = sheet, cells, choices
        rows = sheet.rows[: _HEADER_WITHIN + _SAMPLE]
        width = min([_WIDEST, max(map(len, rows), default=0), *map(self._timeline_start, rows[:_HEADER_WITHIN])])
        self._rows = [[_tidied(row, index) for index in range(width)] for row in rows]
        self._days = [list(map(self._day, row)) for row in self._rows]
        self._places, self._columns, self._chosen = range(width), dict[str, int](), set[str]()
        self._ignored: set[int] = set()

    def layout(self) -> Layout | None:
        if not self._places or len(self._rows) < 2:
            return None
        self._take_choices()
        self._take_known_headings()
        self._find_dates()
        self._find_duration()
        columns = self._columns
        if not columns.keys() & {"finish", "duration"}:
            return None
        self._find_name()
        self._find_id()
        if not columns.keys() & {"name", "id", "wbs"}:
            return None
        self._find_links()
        for role in ("resources", "owner"):
            if not columns.keys() & {"resources", "owner"}:
                self._settle(role, (place for place in self._hinted(role) if self._holds(place, self._is_text)))
        return self._extent()

    def _extent(self) -> Layout | None:
        columns = self._columns
        timed = [
            index
            for index, row in enumerate(self._sheet.rows[self._top + 1 :], self._top + 1)
            if any(self._fits(role, _tidied(row, columns[role])) for role in _TIMING if role in columns)
        ]
        if not timed:
            return None
        named, key = self._sheet.rows[timed[-1] + 1 :], next(filter(columns.__contains__, ("name", "id", "wbs")))
        # Tasks that have no dates yet may follow, but a blank row ends the list.
        undated = next((count for count, row in enumerate(named) if _tidied(row, columns[key]) == ""), len(named))
        unit = unit_of(self._full_headings[columns["duration"]]) if "duration" in columns else None
        return Layout(self._top, timed[-1] + 1 + undated, self._headings, columns, unit, len(timed), self._chosen)

    def _day(self, cell: Any) -> dt.date | None:
        if isinstance(cell, dt.date):
            return day_of(cell) if cell.year > 1904 else None
        if not isinstance(cell, str) or len(cell) > _LONGEST_HEADING or not re.search(r"\d\D+\d", cell):
            return None
        try:
            return day_of(parse_date(narrow(cell), self._cells.date_order or "dmy"))
        except ValueError:
            return None

    def _length(self, cell: Any) -> float | None:
        """In days."""
        try:
            return None if cell == "" else float(self._cells.periods(cell))
        except ValueError:
            return None

    def _fits(self, role: str, cell: Any) -> bool:
        return self._length(cell) is not None if role == "duration" else self._day(cell) is not None

    def _is_text(self, cell: Any) -> bool:
        return (
            isinstance(cell, str)
            and any(map(str.isalpha, cell))
            and not any(self._fits(role, cell) for role in _TIMING[1:])
        )

    def _timeline_start(self, row: list[Any]) -> int:
        points = [self._day(cell) or (cell if isinstance(cell, float) else None) for cell in row[:_WIDEST]]
        run = 1
        for place, (one, other) in enumerate(pairwise(points), 1):
            if isinstance(one, dt.date) and isinstance(other, dt.date):
                run = run + 1 if 0 < (other - one).days <= 31 else 1
            else:
                run = run + 1 if isinstance(one, float) and other == one + 1 else 1
            if run == _TIMELINE and (first := place + 1 - run) > 1:
                return first
        return _WIDEST

    def _is_heading(self, cell: Any) -> bool:
        return self._is_text(cell) and len(cell) <= _LONGEST_HEADING

    @cached_property
    def _header_rows(self) -> range:
        """The row with most words for roles and above dates, with any that continue it."""

        def heads_dates(top: int, place: int) -> bool:
            below = [
                index for index in range(top + 1, min(top + 13, len(self._rows))) if self._rows[index][place] != ""
            ]
            return 2 * sum(self._days[index][place] is not None for index in below) > len(below)

        def score(top: int) -> int:
            words = {place: cell for place, cell in enumerate(self._rows[top]) if self._is_heading(cell)}
            roles = set(map(role_in, words.values())) - {None}
            is_task = any(day and heads_dates(top, place) for place, day in enumerate(self._days[top]))
            return 0 if is_task else 3 * len(roles) + 4 * sum(heads_dates(top, place) for place in words) + len(words)

        first = last = max(range(min(_HEADER_WITHIN, len(self._rows) - 1)), key=score)
        while last + 2 < len(self._rows) and self._continues_header(last + 1, heads_dates):
            last += 1
        above = self._rows[first - 1] if first else []
        return range(first - (sum(map(self._is_heading, above)) > 2), last + 1)

    def _continues_header(self, index: int, heads_dates: Callable[[int, int], bool]) -> bool:
        row, above = self._rows[index], self._rows[index - 1]
        words = [place for place in self._places if self._is_heading(row[place])]
        is_merged = len(words) > 1 and 2 * sum(
            row[place] == above[place] and bool(role_in(row[place])) for place in words
        ) > len(words)
        return is_merged or any(heads_dates(index, place) and role_in(row[place]) for place in words)

    @property
    def _top(self) -> int:
        return self._header_rows[-1]

    @cached_property
    def _headings(self) -> list[str]:
        """One that is repeated gets its letter, so that the user can name it."""
        rows = [self._rows[index] for index in reversed(self._header_rows)]
        found = [next((row[place] for row in rows if self._is_heading(row[place])), "") for place in self._places]
        return [
            f"{heading} ({column_name(place)})" if heading and heading in found[:place] else heading
            for place, heading in enumerate(found)
        ]

    @cached_property
    def _full_headings(self) -> list[str]:
        """With those above them: Actual may head both a start and a finish."""
        rows, found = [self._rows[index] for index in self._header_rows[:-1]], []
        for place, heading in enumerate(self._headings):
            above = (row[place] or (row[place - 1] if place else "") for row in rows)
            is_actual = any(self._is_heading(cell) and role_in(cell) == "actual" for cell in above)
            found.append("actual " * is_actual + heading)
        return found

    @cached_property
    def _body(self) -> range:
        return range(self._top + 1, len(self._rows))

    def _filled(self, place: int) -> list[Any]:
        return [cell for index in self._body if (cell := self._rows[index][place]) != ""]

    def _holds(self, place: int, is_fit: Callable[[Any], object]) -> bool:
        return _is_mostly(bool(is_fit(cell)) for cell in self._filled(place))

    def _free(self) -> list[int]:
        return [place for place in self._places if place not in {*self._columns.values(), *self._ignored}]

    def _hinted(self, *roles: str | None) -> list[int]:
        return [place for place in self._free() if role_in(self._full_headings[place]) in roles]

    def _settle(self, role: str, places: Iterable[int]) -> None:
        if role not in self._columns and (place := next(iter(places), None)) is not None:
            self._columns[role] = place

    def _take_choices(self) -> None:
        headings = list(map(plain_header, self._headings))
        for place in self._places:
            letter = column_name(place).lower()
            key = letter if letter in self._choices and letter not in headings else headings[place]
            if key and (role := self._choices.get(key)):
                self._chosen.add(key)
                if role == IGNORED:
                    self._ignored.add(place)
                else:
                    self._columns.setdefault(_OTHER_NAMES.get(role, role), place)

    def _take_known_headings(self) -> None:
        """Those of dates and durations are weighed with the rest."""
        known, free = meanings_of(0, list(self._full_headings), {}).list_names, self._free()
        for place in (place for place in free if self._filled(place)):
            if (role := known[place]) and role not in (*_TIMING, "at", "due", "from", "until"):
                self._columns.setdefault(_OTHER_NAMES.get(role, role), place)

    def _spans(self, start: int, finish: int) -> dict[int, tuple[dt.date, dt.date]]:
        days = {index: (self._days[index][start], self._days[index][finish]) for index in self._body}
        return {index: (first, last) for index, (first, last) in days.items() if first and last}

    def _find_dates(self) -> None:
        columns = self._columns
        for role in ("start", "finish"):
            self._settle(role, (place for place in self._hinted(role) if self._holds(place, self._day)))
        dated = [place for place in self._hinted(None, "name", "duration", "id") if self._holds(place, self._day)]
        both = [columns[role] for role in ("start", "finish") if role in columns]
        for start, finish in combinations(sorted(dated + both), 2):
            is_free = columns.get("start", start) == start and columns.get("finish", finish) == finish
            if is_free and _is_mostly(first <= last for first, last in self._spans(start, finish).values()):
                columns |= {"start": start, "finish": finish}
        if not columns.keys() & {"start", "finish"}:
            numbered = (place for place in self._hinted("start") if self._holds(place, _is_whole))
            self._settle("start", [*dated, *numbered])

    def _find_duration(self) -> None:
        columns, lengths = self._columns, [place for place in self._free() if self._holds(place, self._is_length)]
        hinted = [place for place in self._hinted("duration") if place in lengths]
        if {"start", "finish"} <= columns.keys():
            self._settle(
                "duration",
                filter(self._agrees_with_dates, hinted + [one for one in self._hinted(None) if one in lengths]),
            )
        else:
            with_units = (
                place for place in lengths if self._holds(place, lambda cell: re.search(r"\d ?[^\W\d]", str(cell)))
            )
            self._settle("duration", [*hinted, *with_units])

    def _is_length(self, cell: Any) -> bool:
        return self._length(cell) is not None

    def _agrees_with_dates(self, place: int) -> bool:
        """A number that does not, such as the effort, is no duration."""
        spans = self._spans(self._columns["start"], self._columns["finish"])
        if unit_of(self._full_headings[place]) or not all(map(self._is_length, self._filled(place))):
            return False
        days = {index: length for index in spans if (length := self._length(self._rows[index][place])) is not None}
        return any(
            _is_mostly(length == days_worked(*spans[index], range(week)) for index, length in days.items())
            for week in (5, 6, 7)
        )

    @cached_property
    def _timed(self) -> list[int]:
        places = [self._columns[role] for role in _TIMING if role in self._columns]
        return [index for index in self._body if any(self._rows[index][place] != "" for place in places)]

    def _find_name(self) -> None:
        """Names are many and differ, and are shorter than descriptions."""

        def score(place: int) -> float:
            texts = [cell for index in self._timed if self._is_text(cell := self._rows[index][place])]
            is_long = sum(map(len, texts)) > _LONGEST_HEADING * len(texts)
            is_code = _is_mostly(bool(_ID.fullmatch(text)) for text in texts)
            is_hinted = role_in(self._full_headings[place]) == "name"
            return (len(texts) + len(set(texts))) * (1 + is_hinted) * 0.9**place / (1 + is_long + 3 * is_code)

        weak = {place: role for role, place in self._columns.items() if role in _MAY_BE_NAMES}
        places = [place for place in (*self._hinted("name", "id", None), *weak) if score(place)]
        if "name" not in self._columns and places:
            self._columns["name"] = best = max(places, key=lambda place: score(place) / (1 + (place in weak) / 2))
            self._columns.pop(weak.get(best, ""), None)

    def _find_id(self) -> None:
        def is_key(place: int) -> bool:
            texts = [read_text(self._rows[index][place]) for index in self._timed]
            return len(set(texts)) > _MOST * len(texts) and _is_mostly(bool(_ID.fullmatch(text)) for text in texts)

        before_name = (place for place in self._hinted(None) if place < self._columns.get("name", 0))
        if "wbs" not in self._columns:
            self._settle("id", filter(is_key, [*self._hinted("id"), *before_name]))

    def _find_links(self) -> None:
        """With no word for them, the tasks that a column names must end before those that name them."""
        keys = [self._columns[role] for role in ("name", "wbs", "id") if role in self._columns]
        known = {read_text(self._rows[index][place]): index for place in keys for index in self._body}

        def names_earlier_tasks(place: int) -> bool:
            spans, links = self._spans(self._columns["start"], self._columns["finish"]), []
            for index in (index for index in spans if self._rows[index][place] != ""):
                items = re.split("[,;]", read_text(self._rows[index][place]))
                links += [(known.get(_LINK_TAIL.sub("", item).strip(), index), index) for item in items]
            is_sound = len({before for before, _ in links}) > 1 and all(before != index for before, index in links)
            return is_sound and _is_mostly(one in spans and spans[one][1] <= spans[other][0] for one, other in links)

        self._settle("after", filter(self._filled, self._hinted("after")))
        if {"start", "finish"} <= self._columns.keys():
            self._settle("after", filter(names_earlier_tasks, self._hinted(None)))


def _tidied(row: list[Any], place: int) -> Any:
    cell = row[place] if place < len(row) else ""
    return cell.strip() if isinstance(cell, str) else cell


def _is_whole(cell: Any) -> bool:
    return read_text(cell).isdigit()
