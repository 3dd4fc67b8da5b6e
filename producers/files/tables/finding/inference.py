"""Finds a task list in a sheet, and the roles that its headings leave open, by what its columns hold."""

import datetime as dt
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property, lru_cache, partial
from itertools import combinations, pairwise
from typing import Any, NamedTuple

from rebaseline.producers.files.cells.counted_days import counted_day
from rebaseline.producers.files.cells.dates import days_worked, parse_date, range_parts
from rebaseline.producers.files.cells.sheets import Sheet, column_name
from rebaseline.producers.files.cells.values import Cells, day_of, is_blank, narrow, read_text
from rebaseline.producers.files.tables.finding.headers import IGNORED, meanings_of, plain_header
from rebaseline.producers.files.tables.finding.hints import role_in, state_in, unit_of
from rebaseline.producers.files.tables.vocabulary import LIST_COLUMNS, simplified

_HEADER_WITHIN, _SAMPLE, _WIDEST, _LONGEST_HEADING = 40, 200, 60, 60  # Rows, rows, columns and characters.
FEWEST_ROWS = 8  # In a shorter list, a bad cell says little about its column.
_MOST, _IF_NAMED = 0.7, 0.5  # The share of its rows that must bear a column's role out, and if its heading does too.
_MOST_WORDS = 5  # In a heading that names a role.
_TIMELINE = 5  # So many rising dates or numbers side by side head a Gantt grid.
_ID = re.compile(r"[A-Za-z]{0,4}[-_ .]?\d+(\.\d+)*\.?|[A-Z]{1,2}|[A-Z]{1,6}(?:[-_.][A-Z\d]{1,6}){1,3}(?<=\d)")
_LINK_TAIL = re.compile(r"\s*(FS|SS|FF|SF)?\s*([+-]\s*\d.*)?$")
_TIMING = ("start", "finish", "duration")
_OTHER_NAMES = {"job": "name", "job_name": "name", "job_id": "id", "resource": "resources", "assigned": "resources"}
_NOT_IN_LISTS = ("at", "from", "until", "by")
_PEOPLE = {"resources", "owner", "assigned", "needs", "assignments"}
_DATE_LIKE = re.compile(r"\d\D+\d|^\d\d?\W{0,2}[^\W\d]{3,10}\.?$|^[A-Za-z]{3,9}\W{1,2}\d\d?(st|nd|rd|th)?$")
_NUMBERS, _ENGLISH_LENGTH = re.compile(r"\d+[-.]\d+\.?"), re.compile(r"[\d.]+ ?e?(days?|wks?|weeks?|hrs?|hours?|mons?)")
_MAY_BE_NAMES = ("group", "type", "note", "project", "project_name")


class Layout(NamedTuple):
    top: int  # The header's last row, among the sheet's rows.
    end: int  # Just after the last task's.
    headings: list[str]
    columns: dict[str, int]
    duration_unit: str | None
    tasks: int
    chosen: set[str]  # The user's choices that it has used.


def _is_mostly(truths: Iterable[bool], share: float = _MOST) -> bool:
    found = list(truths)
    return bool(found) and sum(found) >= share * len(found)


class Inference:
    """`choices` are the user's, by heading or by letter. `top` is the header's row, where that is known."""

    def __init__(self, sheet: Sheet, cells: Cells, choices: Mapping[str, str], top: int | None = None) -> None:
        self._sheet, self._cells, self._choices = sheet, cells, choices
        self._day = lru_cache(maxsize=None, typed=True)(self._read_day)
        rows = sheet.rows[: _HEADER_WITHIN + _SAMPLE]
        heads = rows[: _HEADER_WITHIN if top is None else top + 1]
        width = min([_WIDEST, max(map(len, rows), default=0), *map(self._timeline_start, heads)])
        self._rows = [[_tidied(row, index) for index in range(width)] for row in rows]
        self._places, self._columns, self._chosen = range(width), dict[str, int](), set[str]()
        self._ignored: set[int] = set()
        if top is not None:
            self._header_rows = range(top, top + 1)

    def layout(self) -> Layout | None:
        if not self._places or len(self._rows) < 2:
            return None
        self._take_choices()
        self._take_known_headings()
        self._find_dates()
        self._find_duration()
        columns = self._columns
        if "start" in columns and "duration" not in columns and role_in(self._headings[columns["start"]]) != "start":
            self._settle_lone_date()
        if not columns.keys() & set(_TIMING):
            self._settle("duration", self._numbers_beside_tasks())
        if not columns.keys() & set(_TIMING):
            return None
        self._find_name()
        self._find_id()
        if not columns.keys() & {"name", "id", "wbs"}:
            return None
        self._find_the_rest()
        return self._layout() if self._last_timed is not None else None

    def completed(self, known: Mapping[str, int]) -> Layout:
        """A column beside known ones may be the user's own, so it needs more to speak for it."""
        self._take_choices()
        taken = {*self._columns.values(), *self._ignored}
        spare = {known[role] for role in _NOT_IN_LISTS if role in known}
        self._columns = {role: at for role, at in known.items() if at not in taken | spare} | self._columns
        columns = self._columns
        if any(self._headings[place] for place in self._free()):
            before = dict(columns)
            if not {"start", "due"} <= before.keys():
                self._find_dates()
            if (ends := columns.keys() & {"start", "finish"} - before.keys()) and not self._bear_out(ends):
                self._columns = before
            if "finish" not in self._columns:
                self._find_duration()
            self._name_the_codes()
            self._find_the_rest()
            self._number_for_links()
        self._finish_on_due()
        layout = self._layout()
        return layout if "start" in layout.columns else layout._replace(end=len(self._sheet.rows))

    def _number_for_links(self) -> None:
        """Links go by rows if nothing else numbers the tasks, and ids then stay what they were."""
        columns = self._columns
        if "after" in columns and self._filled(columns["after"]) and not columns.keys() & {"id", "wbs"}:
            self._find_id()
            numbers = {
                at - self._top: read_text(self._rows[at][columns["id"]]) for at in self._timed if "id" in columns
            }
            is_named = self._holds(columns["after"], lambda cell: _ID.match(read_text(cell)))
            if not is_named or all(str(position) == number for position, number in numbers.items()):
                columns.pop("id", None)

    def _finish_on_due(self) -> None:
        """A long list whose tasks are all due just as their durations end calls its finishes so."""
        columns = self._columns
        if "finish" not in columns and {"start", "due", "duration"} <= columns.keys() and "late_cost" not in columns:
            spans = self._spans(columns["start"], columns["due"])
            if (
                len(spans) >= FEWEST_ROWS
                and self._lasts(columns["duration"], spans)
                and not self._is_chosen(columns["due"])
            ):
                columns["finish"] = columns.pop("due")

    def _name_the_codes(self) -> None:
        """A column called Task or Item may hold only numbers or codes, beside the names."""
        columns = self._columns
        is_code = self._holds(
            key := columns.get("name", columns.get("id", 0)), lambda cell: _ID.fullmatch(read_text(cell))
        )
        if len(columns.keys() & {"id", "name"}) == 1 and is_code and not self._is_chosen(key):
            named = [place for place in self._free() if self._headings[place] and self._holds_names(place)]
            likely = (place for place in named if _may_head_names(self._headings[place]) or place == key + 1)
            texts = [place for place in self._free() if self._headings[place] and self._holds(place, self._is_text)]
            only = texts[0] if len(texts) == 1 and not role_in(self._headings[texts[0]]) else None
            if (place := next(likely, only)) is not None:
                columns |= {"id": key, "name": place}

    def contradicts(self, known: Mapping[str, int]) -> bool:
        """Whether a long list's values deny what a heading says of its times."""
        filled = {role: self._filled(known[role]) for role in _TIMING if role in known}
        return any(
            len(cells) >= FEWEST_ROWS and not _is_mostly(self._fits(role, cell) or _is_whole(cell) for cell in cells)
            for role, cells in filled.items()
            if not (role == "duration" and any(self._is_elapsed(cell) for cell in cells))
        )

    def _is_elapsed(self, cell: Any) -> bool:
        with suppress(ValueError):
            return self._cells.elapsed(cell) is not None
        return False

    def _bear_out(self, ends: set[str]) -> bool:
        columns = self._columns
        if {"start", "finish", "duration"} <= columns.keys() and self._agrees_with_dates(columns["duration"]):
            return True
        is_named = all(role_in(self._headings[columns[end]]) == end for end in ends)
        return is_named and "start" in columns and self._holds(columns["start"], self._day)

    def _numbers_beside_tasks(self) -> Iterator[int]:
        """A long list that is said to be of tasks, and has no other times, gives them lengths."""
        named = [
            place for place in self._places if role_in(self._headings[place]) == "name" and self._holds_names(place)
        ]
        for place in (place for place in self._hinted(None) if named and place > named[0]):
            lengths = [length for cell in self._filled(place) if (length := self._length(cell)) is not None]
            is_counted = len(set(lengths)) == len(lengths) and lengths == sorted(lengths)
            if len(lengths) >= FEWEST_ROWS and self._holds(place, self._is_length) and not is_counted:
                yield place

    def _settle_lone_date(self) -> None:
        """With nothing to say that it is a start, it is when the task is to be done."""
        columns = self._columns
        if "finish" not in columns and not self._is_chosen(columns["start"]):
            columns["finish"] = columns.pop("start")

    def _is_chosen(self, place: int) -> bool:
        names = column_name(place).lower(), *map(plain_header, self._headings[place : place + 1])
        return not self._chosen.isdisjoint(names)

    def _find_the_rest(self) -> None:
        self._find_links()
        checks: dict[str, Callable[[Any], object]] = {
            "resources": self._is_text,
            "owner": self._is_text,
            "equipment": self._is_text,
            "percent": _is_percentage,
            "status": lambda cell: state_in(read_text(cell)),
        }
        for role, is_fit in checks.items():
            if role not in ("resources", "owner") or not self._columns.keys() & _PEOPLE:
                self._settle(role, (place for place in self._hinted(role) if self._holds(place, is_fit)))

    @cached_property
    def _last_timed(self) -> int | None:
        rows, roles = self._sheet.rows, [role for role in _TIMING if role in self._columns]

        def is_time(role: str, cell: Any) -> bool:
            return self._fits(role, cell) or _is_whole(cell)

        upwards = range(len(rows) - 1, self._top, -1)
        timed = (at for at in upwards if any(is_time(role, _tidied(rows[at], self._columns[role])) for role in roles))
        return next(timed, None)

    def _layout(self) -> Layout:
        columns, rows, last = self._columns, self._sheet.rows, self._last_timed
        below = rows[last + 1 :] if last is not None else []
        keys = [columns[role] for role in ("name", "id", "wbs", "project") if role in columns]
        # Tasks that have no dates yet may follow, but a blank row ends the list.
        ends = (count for count, row in enumerate(below) if all(_tidied(row, key) == "" for key in keys[:1]))
        end = len(rows) - len(below) + next(ends, len(below))
        has_unit = "duration" in columns and columns["duration"] in self._places
        unit = unit_of(self._full_headings[columns["duration"]]) if has_unit else None
        timing = [columns[role] for role in _TIMING if role in columns]
        tasks = sum(any(_tidied(row, place) != "" for place in timing) for row in rows[self._top + 1 : (last or 0) + 1])
        return Layout(self._top, end, self._headings, columns, unit, tasks, self._chosen)

    def _read_day(self, cell: Any) -> dt.date | None:
        """The first, of a range."""
        if isinstance(cell, dt.date):
            return day_of(cell) if cell.year > 1904 else None
        if not isinstance(cell, str) or len(cell) > _LONGEST_HEADING or not _DATE_LIKE.search(cell):
            return None
        text = parts[0] if (parts := range_parts(narrow(cell))) else narrow(cell)
        if not parts and (_NUMBERS.fullmatch(text) or _ENGLISH_LENGTH.fullmatch(text)):
            return None
        for order in (self._cells.date_order or "dmy", "mdy"):
            with suppress(ValueError):
                return day_of(parse_date(text, order, self._cells.near))
        return None

    def _length(self, cell: Any) -> float | None:
        """In days."""
        try:
            return None if cell == "" or isinstance(cell, dt.date) else float(self._cells.periods(cell))
        except ValueError:
            return None

    def _fits(self, role: str, cell: Any) -> bool:
        return self._length(cell) is not None if role == "duration" else self._day(cell) is not None

    def _is_text(self, cell: Any) -> bool:
        return (
            isinstance(cell, str)
            and any(map(str.isalpha, cell))
            and not any(self._fits(role, cell) for role in _TIMING[:0:-1])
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

        def heads(role: str, top: int, place: int) -> bool:
            below = [
                index for index in range(top + 1, min(top + 13, len(self._rows))) if self._rows[index][place] != ""
            ]
            return 2 * sum(self._fits(role, self._rows[index][place]) for index in below) > len(below)

        heads_dates = partial(heads, "start")

        def score(top: int) -> int:
            words = {place: cell for place, cell in enumerate(self._rows[top]) if self._is_heading(cell)}
            roles = {role_in(word) for word in words.values() if word.count(" ") < _MOST_WORDS} - {None}
            is_task = any(self._day(cell) and heads_dates(top, place) for place, cell in enumerate(self._rows[top]))
            headed = sum(4 * heads_dates(top, place) or 2 * heads("duration", top, place) for place in words)
            is_title = len(words) > 1 == len(set(words.values()))
            return 0 if is_task or is_title else 3 * len(roles) + headed + len(words)

        first = last = max(range(min(_HEADER_WITHIN, len(self._rows) - 1)), key=score)
        if not score(first) and any(map(self._day, self._rows[0])):
            return range(-1, 0)  # It has no header.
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
        is_merged |= sum((self._sheet.first_row + index, place) in self._sheet.merged for place in words) > 1
        is_task = sum(bool(self._day(cell)) for cell in row) > 1
        return is_merged or (not is_task and any(heads_dates(index, at) and role_in(row[at]) for at in words))

    @property
    def _top(self) -> int:
        return self._header_rows[-1]

    @cached_property
    def _headings(self) -> list[str]:
        """One that is repeated gets its letter, so that the user can name it."""
        rows = [self._rows[index] for index in reversed(self._header_rows) if index >= 0]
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
        return [cell for index in self._body if (cell := _tidied(self._rows[index], place)) != ""]

    def _holds(self, place: int, is_fit: Callable[[Any], object], share: float = _MOST) -> bool:
        return _is_mostly((bool(is_fit(cell)) for cell in self._filled(place)), share)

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
            is_name = _OTHER_NAMES.get(role := known[place] or "", role) == "name"
            if is_name and (simplified(self._headings[place]) in LIST_COLUMNS or not self._holds_names(place)):
                continue  # Such as Item or Description, which may head something else.
            if role and role not in (*_TIMING, *_NOT_IN_LISTS, "due"):
                self._columns.setdefault(_OTHER_NAMES.get(role, role), place)

    def _holds_names(self, place: int) -> bool:
        return self._holds(place, lambda cell: self._is_text(cell) and not _ID.fullmatch(cell))

    def _spans(self, start: int, finish: int) -> dict[int, tuple[dt.date, dt.date]]:
        days = {
            at: (self._day(_tidied(self._rows[at], start)), self._day(_tidied(self._rows[at], finish)))
            for at in self._body
        }
        return {index: (first, last) for index, (first, last) in days.items() if first and last}

    def _find_dates(self) -> None:
        columns = self._columns
        for role in ("start", "finish"):
            self._settle(role, (place for place in self._hinted(role) if self._holds(place, self._day, _IF_NAMED)))
        dated = [place for place in self._hinted(None, "name", "duration", "id") if self._holds(place, self._day)]
        for place in [*dated, *(columns[role] for role in ("start", "finish") if role in columns)]:
            if not {"start", "finish"} <= columns.keys() and self._holds(place, _is_range):
                columns |= {"start": place, "finish": place}
        both = [columns[role] for role in ("start", "finish") if role in columns]
        for start, finish in combinations(sorted(dated + both), 2):
            is_free = columns.get("start", start) == start and columns.get("finish", finish) == finish
            if (
                is_free
                and start != finish
                and _is_mostly(first <= last for first, last in self._spans(start, finish).values())
            ):
                columns |= {"start": start, "finish": finish}
        if not columns.keys() & {"start", "finish"}:
            numbered = (place for place in self._hinted("start") if self._holds(place, _is_whole))
            self._settle("start", [*dated, *numbered])
            if "start" in columns and not dated:
                self._settle("finish", (place for place in self._hinted("finish") if self._holds(place, _is_whole)))

    def _find_duration(self) -> None:
        columns, lengths = self._columns, [place for place in self._free() if self._holds(place, self._is_length)]
        hinted = [place for place in self._hinted("duration") if self._holds(place, self._is_length, _IF_NAMED)]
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
        if place not in self._places or unit_of(self._full_headings[place]):
            return False
        spans = self._spans(self._columns["start"], self._columns["finish"])
        return all(map(self._is_length, self._filled(place))) and self._lasts(place, spans, uncounted=(0,))

    def _lasts(
        self, place: int, spans: dict[int, tuple[dt.date, dt.date]], uncounted: tuple[int, ...] = (0, 1)
    ) -> bool:
        """In some week, and with so many of the days left out, as a plain difference of dates leaves one."""
        days = {at: length for at in spans if (length := self._length(_tidied(self._rows[at], place))) is not None}
        return any(
            _is_mostly(length + more == days_worked(*spans[index], range(week)) for index, length in days.items())
            for week in (5, 6, 7)
            for more in uncounted
        )

    @cached_property
    def _timed(self) -> list[int]:
        places = [self._columns[role] for role in _TIMING if role in self._columns]
        return [index for index in self._body if any(_tidied(self._rows[index], place) != "" for place in places)]

    def _find_name(self) -> None:
        """Names are many and differ, and are shorter than descriptions."""

        def score(place: int) -> float:
            texts = [cell for index in self._timed if self._is_text(cell := self._rows[index][place])]
            is_long = sum(map(len, texts)) > _LONGEST_HEADING * len(texts)
            is_code = _is_mostly(bool(_ID.fullmatch(text)) for text in texts)
            is_hinted = 1 if role_in(heading := self._full_headings[place]) == "name" else _may_head_names(heading) / 2
            is_other = role_in(heading) not in ("name", "id", None)
            return (
                (len(texts) + 2 * len(set(texts)))
                * (1 + is_hinted)
                * 0.9**place
                / (1 + is_long + 3 * is_code + is_other / 2)
            )

        weak = {place: role for role, place in self._columns.items() if role in _MAY_BE_NAMES}
        places = [
            place for place in (*self._hinted("name", "id", "start", "finish", "duration", None), *weak) if score(place)
        ]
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
        self._settle("after", filter(self._filled, self._hinted("after")))
        keys = [self._columns[role] for role in ("name", "wbs", "id") if role in self._columns]
        known = {read_text(_tidied(self._rows[index], place)): index for place in keys for index in self._body}
        self._settle("after", (place for place in self._hinted(None) if self._names_earlier_tasks(place, known)))

    def _names_earlier_tasks(self, place: int, known: dict[str, int]) -> bool:
        """With no word for them, the tasks that a column names must end before those that name them, or stand above."""
        links = []
        for index in (index for index in self._timed if self._rows[index][place] != ""):
            items = re.split("[,;]", read_text(self._rows[index][place]))
            links += [(known.get(_LINK_TAIL.sub("", item).strip(), index), index) for item in items]
        if any(before == index for before, index in links) or len(named := {before for before, _ in links}) < 2:
            return False
        if {"start", "finish"} <= self._columns.keys():
            spans = self._spans(self._columns["start"], self._columns["finish"])
            return _is_mostly(
                one in spans and other in spans and spans[one][1] <= spans[other][0] for one, other in links
            )
        is_first_free = self._rows[self._timed[0]][place] == ""
        return (
            is_first_free
            and 3 * len(named) > max(len(self._timed), FEWEST_ROWS)
            and all(one < other for one, other in links)
        )


def _tidied(row: list[Any], place: int) -> Any:
    cell = row[place] if place < len(row) else ""
    return "" if is_blank(cell) else cell.strip() if isinstance(cell, str) else cell


def _is_whole(cell: Any) -> bool:
    return read_text(cell).isdigit() or counted_day(cell) is not None


def _is_range(cell: Any) -> bool:
    return isinstance(cell, str) and range_parts(narrow(cell)) is not None


def _is_percentage(cell: Any) -> bool:
    found = re.fullmatch(r"(\d{1,3})([.,]\d+)? ?%?", read_text(cell))
    return bool(found and int(found[1]) <= 100)


def _may_head_names(heading: str) -> bool:
    return role_in(heading) == "name" or LIST_COLUMNS.get(simplified(heading)) == "name" or "descri" in heading.lower()
