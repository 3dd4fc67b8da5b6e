"""Reads the value in one cell. Each method raises ValueError with the cause."""

import datetime as dt
import json
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from decimal import ROUND_CEILING, Decimal
from functools import cached_property, lru_cache
from itertools import islice
from typing import Any

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.base import Quantity, exact_units
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.model.time.elapsed import MINUTES, Elapsed, Unit
from rebaseline.core.model.time.hours import WEEKDAYS
from rebaseline.producers.files.cells import dates, languages
from rebaseline.producers.files.cells.sheets import Sheet
from rebaseline.producers.files.source import DateOrder, DecimalMark, Source

# A joiner between two letters of another script, or two emoji, is part of their spelling.
_INVISIBLE = re.compile(
    r"[\u200b\u200e\u200f\u2060\ufeff\xad]|(?<![^\x00-\x7f])[\u200c\u200d]+|[\u200c\u200d]+(?![^\x00-\x7f])"
)
_DASHES = str.maketrans("−–—‐‑。、【】", "-----.,[]")
_NUMBER = r"[+-]?\s*[\d.,' ]*\d"
_LENGTH = re.compile(rf"(?:[~p]|(e))?({_NUMBER})\s*([^\d.,?][^\d?]*?)?\.?\??")  # Smartsheet has ~0 and e3d.
_UNITS = {
    **dict.fromkeys(
        (
            "d",
            "dy",
            "dys",
            "day",
            "days",
            "wd",
            "j",
            "人日",
            "人天",
            "workdays",
            "workingdays",
            "天",
            "日",
            "工作日",
            "个工作日",
            "個工作日",
            "工作天",
        ),
        "day",
    ),
    **dict.fromkeys(("w", "wk", "wks", "week", "weeks", "周", "週", "星期"), "week"),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "小时", "小時", "工时"), "hour"),
    **dict.fromkeys(("mo", "mon", "mons", "month", "months", "月", "个月", "個月", "个月工时"), "month"),
    **dict.fromkeys(("min", "mins", "minute", "minutes", "分钟", "分鐘"), "minute"),
    **dict.fromkeys(("shift", "shifts", "period", "periods", "班", "个班次"), "period"),
}
_TRUTH = {
    **dict.fromkeys(("yes", "y", "true", "1", "x", "是", "√", "✓"), True),
    **dict.fromkeys(("no", "n", "false", "0", "否"), False),
}
_NOT_KNOWN = {"", "na", "n/a", "nan", "null", "none", "tbd", "tba", "-", "--", "/", "?", "待定", "未定", "无", "無"}
_DATED, _EXCEL_EPOCHS, _TEXTS_SOUGHT = (dt.date, dt.datetime), 1904, 2000
_HOURS_AND_MINUTES = re.compile(r"(\d{1,4}) ?(?:h|:) ?([0-5]\d) ?(?:m|mn|min|:00)?")
_HOURS_A_DAY = 8
_DAYS_A_MONTH, _ELAPSED_DAYS_A_MONTH = 20, 30  # As in Microsoft Project.
_ELAPSED = re.compile(r"(?:elapsed|calendar|cal|e|自然|日历|日曆)(.+)")
_ELAPSED_UNITS: dict[str, Unit] = {"week": "weeks", "day": "days", "hour": "hours", "minute": "minutes"}


def narrow(text: str) -> str:
    """With full-width digits and punctuation, and typographic dashes, as plain ASCII."""
    return (
        text if text.isascii() else _INVISIBLE.sub("", unicodedata.normalize("NFKC", text)).translate(_DASHES).strip()
    )


def is_blank(cell: Any) -> bool:
    """As people and databases say that a time is not known."""
    return isinstance(cell, str) and len(cell) < 6 and narrow(cell).strip().lower() in _NOT_KNOWN


def is_quoted(text: str) -> bool:
    return len(text) > 1 and text[0] == text[-1] == '"' and '"' not in text[1:-1].replace('""', "")


def quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def read_text(cell: Any) -> str:
    """Double quotes keep text exactly as it is, edges and all."""
    if isinstance(cell, str):
        return cell[1:-1].replace('""', '"') if is_quoted(cell) else cell
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


@lru_cache(maxsize=4096, typed=True)
def read_id(cell: Any) -> str:
    if isinstance(cell, dt.date | dt.time | dt.timedelta):
        raise ValueError(message("cells.id_taken_for_date", cell=cell))
    if not isinstance(cell, str) or is_quoted(cell):
        return read_text(cell)
    if not cell.isascii():
        plain = narrow(cell)
        cell = plain if plain.isascii() else re.sub("[０-９Ａ-Ｚａ-ｚ\xa0\u3000]", lambda m: narrow(m[0]) or " ", cell)
        cell = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell))
    return cell[:-2] if re.fullmatch(r"\d+[.,]0", cell) else cell


def unit_in(header: str) -> str | None:
    """The unit that a header such as "Duration (weeks)" gives its column."""
    remark = re.search(r"[(\[](.*?)[)\]]", narrow(header).lower())
    return remark[1].replace(" ", "").removeprefix("in") if remark else None


def lag_ends(text: str) -> list[str]:
    """A lag, or the least and the most of a range. An end with no unit has the other's: 1..2w is 1w..2w."""
    ends = [end.strip() for end in re.split(r"\.{2,3}", narrow(text))]  # Spreadsheets and people add a third dot.
    if len(ends) == 1:
        return [text.strip()]
    if len(ends) > 2 or not all(re.search(r"\d", end) for end in ends):
        raise ValueError(message("cells.incomplete_lag_range", text=text))
    units = [re.sub(r".*\d", "", end) for end in ends]
    return [end if unit else end + other for end, unit, other in zip(ends, units, reversed(units), strict=True)]


class Cells:
    """What is ambiguous in one cell is settled by an option, or else by the file's other cells."""

    def __init__(self, source: Source, sheets: list[Sheet]) -> None:
        self.source, self._sheets = source, sheets
        self.calendar: Calendar | None = None  # What days, weeks and hours come to.
        self.reads_serials = True  # False where the factory is known to count plain periods.
        self.guesses_years = self.has_guessed_year = False
        self.dates_seen: list[dt.date] = []
        remembered = lru_cache(maxsize=4096, typed=True)  # A few values fill most cells.
        self._measured, self.use, self.cost = remembered(self._measure), remembered(self._use), remembered(self._cost)
        self.bare_unit: str | None = (
            None  # Of a length that names none, if not periods. Parts of periods then round up.
        )

    def _texts(self) -> Iterator[str]:
        return (
            narrow(cell)
            for sheet in self._sheets
            for row in sheet.rows
            for cell in row
            if isinstance(cell, str) and cell
        )

    @cached_property
    def date_order(self) -> DateOrder | None:
        return self.source.date_order or dates.evident_order(self._texts())

    @cached_property
    def near(self) -> dt.date:
        """A date with no year is the one nearest to this: amid the file's other dates, or of the year that it names."""
        typed = [day_of(cell) for sheet in self._sheets for row in sheet.rows for cell in row if type(cell) in _DATED]
        if typed := sorted(day for day in typed if day.year > _EXCEL_EPOCHS):
            return typed[len(typed) // 2]
        texts = islice(self._texts(), _TEXTS_SOUGHT)
        years = Counter(year for text in texts for year in re.findall(r"(?<![\d.,])20[0-4]\d(?!\d)", text))
        year = int(years.most_common(1)[0][0]) if years else (self.source.start or dt.date.today()).year
        return dt.date(year, 7, 1)

    @cached_property
    def _decimal_mark(self) -> DecimalMark | None:
        if self.source.decimal or self.source.splits_on_commas:
            return self.source.decimal or "point"
        # A bare "3,5" is no evidence: it may be a list of predecessors.
        marks = {
            found[1] or found[2] for text in self._texts() if (found := re.fullmatch(r"0([.,])\d+|\d+([.,])\d0", text))
        }
        return None if len(marks) != 1 else "comma" if marks == {","} else "point"

    def number(self, cell: Any) -> Decimal:
        if isinstance(cell, float | int) and not isinstance(cell, bool):
            return Decimal(repr(round(cell, 9)))
        text = re.sub(r"[€$£¥元' ’]", "", narrow(str(cell)))
        if re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", text):
            if self._decimal_mark is None:
                raise ValueError(message("cells.ambiguous_decimal", cell=cell))
            text = text.replace("," if self._decimal_mark == "point" else ".", "")
        elif grouped := re.fullmatch(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", text):
            text = text.replace(grouped[1], "")
        if not re.fullmatch(r"[+-]?(\d{1,20}[.,]?\d{0,20}|[.,]\d{1,20})([eE][+-]?\d\d?)?", text):
            raise ValueError(
                message("cells.text_not_a_number", cell=cell)
                if isinstance(cell, str)
                else message("cells.not_a_number", cell=cell)
            )
        return Decimal(text.replace(",", "."))

    def count(self, cell: Any) -> int:
        percent = isinstance(cell, str) and narrow(cell).endswith("%")
        return _whole(
            self.number(narrow(cell)[:-1]) / 100 if percent else self.number(cell), cell, "units", 0, limits.UNITS
        )

    def _use(self, cell: Any) -> Quantity:
        """Such as 2, 0.5 or 50%."""
        percent = isinstance(cell, str) and narrow(cell).endswith("%")
        units = self.number(narrow(cell)[:-1]) / 100 if percent else self.number(cell)
        if not 0 <= units <= limits.UNITS or units != round(units, 2):
            raise ValueError(message("cells.units_out_of_range", cell=read_text(cell), limit=limits.UNITS))
        return exact_units(units)

    def percent(self, cell: Any) -> float:
        """40% or 40. A spreadsheet stores the first as 0.4."""
        has_sign = isinstance(cell, str) and narrow(cell).endswith("%")
        value = self.number(narrow(cell)[:-1] if has_sign else cell)
        if value == 1 and not has_sign:
            raise ValueError(message("cells.ambiguous_percent"))
        return float(value * 100 if value < 1 and not has_sign else value)

    def _cost(self, cell: Any) -> Decimal:
        value = self.number(cell)
        if not 0 <= value <= limits.COST or value != round(value, 2):
            raise ValueError(message("cells.cost_out_of_range", cell=read_text(cell), limit=limits.COST))
        return round(value, 2)

    def policy(self, cell: Any) -> Any:
        weights = re.fullmatch(r"time\s*=\s*([\d.,]+?)\s*[;,]\s*mode\s*=\s*([\d.,]+)", narrow(str(cell)).lower())
        return {"time": self.cost(weights[1]), "mode": self.cost(weights[2])} if weights else read_text(cell)

    def _measure(self, cell: Any, unit: str | None) -> tuple[Decimal, str | None, bool]:
        """The number, its unit, and whether that is elapsed."""
        if isinstance(cell, dt.timedelta):
            return Decimal(round(cell.total_seconds() / 60)), "minute", False
        if isinstance(cell, str | dt.time) and (found := _HOURS_AND_MINUTES.fullmatch(narrow(str(cell)).lower())):
            return Decimal(60 * int(found[1]) + int(found[2])), "minute", False
        if isinstance(cell, str) and (found := _LENGTH.fullmatch(narrow(cell).lower())):
            cell, unit = found[2], (found[1] or "") + found[3].replace(" ", "") if found[3] else unit
        if (elapsed := _ELAPSED.fullmatch(unit or "")) and _UNITS.get(elapsed[1]) in _ELAPSED_UNITS:
            return self.number(cell), _UNITS[elapsed[1]], True
        if elapsed and _UNITS.get(elapsed[1]) == "month":
            return self.number(cell) * _ELAPSED_DAYS_A_MONTH, "day", True
        known = unit and (_UNITS.get(unit) or languages.unit_named(unit))
        if unit and not known:
            raise ValueError(message("cells.unknown_unit", unit=unit))
        return self.number(cell), known or None, False

    def periods(self, cell: Any, unit: str | None = None) -> Decimal:
        """A length of working time, such as 5, 5d, 5 days, 5天 or 2w."""
        number, unit, is_elapsed = self._measured(cell, unit or self.bare_unit)
        if is_elapsed:
            raise ValueError(message("cells.elapsed_not_allowed", cell=read_text(cell)))
        per_day, per_week = (self.calendar.per_day, self.calendar.per_week) if self.calendar else (1, 5)
        minutes = (self.calendar and self.calendar.minutes) or Decimal(60 * _HOURS_A_DAY) / per_day
        if unit in ("hour", "minute"):
            return round(number * (60 if unit == "hour" else 1) / minutes, 9)
        return number * {"day": per_day, "week": per_week, "month": _DAYS_A_MONTH * per_day}.get(unit or "", 1)

    def elapsed(self, cell: Any, unit: str | None = None, within: Unit | None = None) -> Elapsed | None:
        """Such as 42ed or 6 calendar weeks, or else None. Any length is taken as elapsed `within` that unit."""
        number, unit, is_elapsed = self._measured(cell, unit or self.bare_unit)
        if not (is_elapsed or within):
            return None
        given = _ELAPSED_UNITS.get(unit or "") or within or "days"
        minutes = number * MINUTES[given]
        finer = (
            finer_unit
            for finer_unit in _ELAPSED_UNITS.values()
            if MINUTES[finer_unit] <= MINUTES[given] and not minutes % MINUTES[finer_unit]
        )
        kept = within or next(finer, "minutes")
        return Elapsed(_whole(minutes / MINUTES[kept], cell, kept, -limits.HORIZON, limits.HORIZON), kept)

    def mode_length(self, cell: Any, unit: str | None = None) -> dict[str, Any]:
        """A mode's fields."""
        if (elapsed := self.elapsed(cell, unit)) is None:
            return {"duration": self.duration(cell, unit), "elapsed": None}
        return {"duration": _whole(Decimal(elapsed.amount), cell, "", 0, limits.HORIZON), "elapsed": elapsed.unit}

    def lags(self, text: str, duration: int | None = None) -> dict[str, Any]:
        """A link's fields, from a lag or a range such as 2..5d. A percentage is of the predecessor's `duration`."""
        ends = lag_ends(text)
        lags = [self._lag(end, duration) for end in ends]
        units = [lag.unit for lag in lags if isinstance(lag, Elapsed)]
        if not units:
            amounts, fields = [lag for lag in lags if isinstance(lag, int)], {}
        elif len(units) < len(lags) and lags[0] != 0:  # A least gap of 0 is the same in both kinds of time.
            raise ValueError(message("cells.mixed_lag_units", text=text))
        else:
            unit = min(units, key=MINUTES.__getitem__)
            minutes = (Decimal(lag.minutes if isinstance(lag, Elapsed) else 0) for lag in lags)
            amounts = [_whole(gap / MINUTES[unit], text, unit, -limits.HORIZON, limits.HORIZON) for gap in minutes]
            fields = {"elapsed": unit}
        if amounts[-1] < amounts[0]:
            raise ValueError(message("cells.max_lag_below_lag", text=text))
        return dict(zip(("lag", "max_lag"), amounts, strict=False)) | fields

    def _lag(self, text: str, duration: int | None) -> int | Elapsed:
        if duration is not None and text.endswith("%"):
            return int(self.number(text[:-1]) * duration // 100)
        return self.elapsed(text) or self.offset(text)

    def duration(self, cell: Any, unit: str | None = None) -> int:
        return _whole(self._rounded(self.periods(cell, unit)), cell, "periods", 0, limits.HORIZON)

    def _rounded(self, periods: Decimal) -> Decimal:
        return periods.to_integral_value(ROUND_CEILING) if self.bare_unit else periods

    def offset(self, cell: Any, unit: str | None = None) -> int:
        return _whole(self._rounded(self.periods(cell, unit)), cell, "periods", -limits.HORIZON, limits.HORIZON)

    def spread(self, cell: Any, unit: str | None = None) -> float:
        if not 0 <= (value := self.periods(cell, unit)) <= limits.HORIZON:
            raise ValueError(message("cells.length_out_of_range", cell=read_text(cell), limit=limits.HORIZON))
        return float(value)

    def when(self, cell: Any) -> int | dt.date:
        """A period number or a date."""
        if isinstance(cell, str) and re.fullmatch(r"[+-]?[\d ]+([.,]\d+)?", narrow(cell)):
            cell = float(self.number(cell))
        if isinstance(cell, float | int) and not isinstance(cell, bool):
            if self.reads_serials and int(cell) in dates.SERIALS:
                cell = dates.from_serial(cell)
            elif 19_000_101 <= cell <= 25_001_231:
                cell = read_text(cell)
            else:
                return _whole(self.number(cell), cell, "periods", 0, limits.HORIZON)
        if not isinstance(cell, dt.date):
            text = narrow(str(cell))
            cell = self._date(text)
        if not 1900 <= cell.year <= 2500:
            raise ValueError(message("cells.outside_years", cell=cell))
        self.dates_seen.append(day_of(cell))
        return cell

    def _date(self, text: str) -> dt.date:
        order = None if re.match(r"\d{4}", text) else self.date_order
        try:
            return dates.parse_date(text, order)
        except ValueError:
            if not self.guesses_years:
                raise
        date, self.has_guessed_year = dates.parse_date(text, order, self.near), True
        return date

    def day(self, cell: Any) -> dt.date:
        if isinstance(value := self.when(cell), int):
            raise ValueError(message("cells.not_a_date", value=value))
        return day_of(value)

    def days(self, cell: Any) -> list[dt.date]:
        """Dates and ranges, such as "2027-03-04; 2027-08-02 to 2027-08-13"."""
        found = []
        for item in (
            filter(str.strip, re.split(r"[;\n]|,(?! ?\d{4}\s*(?:$|[;,\n]| to))", narrow(cell)))
            if isinstance(cell, str)
            else ()
        ):
            ends = [self.day(part.strip()) for part in re.split(r" to | - |\.\.|~|至|到", item)]
            if len(ends) > 2 or not 0 <= (ends[-1] - ends[0]).days <= 1000:
                raise ValueError(message("cells.not_a_date_range", text=item.strip()))
            found += [ends[0] + dt.timedelta(days) for days in range((ends[-1] - ends[0]).days + 1)]
        return found if isinstance(cell, str) else [self.day(cell)]


def day_of(moment: dt.date) -> dt.date:
    return moment.date() if isinstance(moment, dt.datetime) else moment


def read_flag(cell: Any) -> bool:
    if (word := narrow(read_text(cell)).lower()) not in _TRUTH:
        raise ValueError(message("cells.not_yes_or_no", cell=cell))
    return _TRUTH[word]


def read_week(cell: Any) -> list[str]:
    """Such as "Mon-Fri", "mon, tue, sat" or "周一至周六"."""
    text = re.sub(
        "(?:星期|周|週)?([一二三四五六日天])",
        lambda m: f" {WEEKDAYS[min(6, '一二三四五六日天'.index(m[1]))]} ",
        narrow(str(cell)).lower(),
    )
    days: list[str] = []
    for item in re.split(r"[,;/\s]+", re.sub(r"\s*(?:-|~|\bto\b|至|到)\s*", "-", text).strip(" ,;")):
        ends = [name[:3] for name in item.split("-")]
        if len(ends) > 2 or not set(ends) <= set(WEEKDAYS):
            raise ValueError(message("cells.not_weekdays", cell=cell))
        first, last = ([*map(str, WEEKDAYS)].index(name) for name in (ends[0], ends[-1]))
        days += [WEEKDAYS[(first + step) % 7] for step in range((last - first) % 7 + 1)]
    return days


def read_json_object(cell: Any) -> dict[str, Any]:
    if not isinstance(value := json.loads(str(cell)), dict):
        raise ValueError(message("cells.not_a_json_object"))
    return value


def _whole(value: Decimal, cell: Any, noun: str, least: int, most: int) -> int:
    if value > most and noun == "periods":
        raise ValueError(message("cells.too_many_periods", cell=read_text(cell), most=most))
    if not least <= value <= most:
        raise ValueError(message("cells.out_of_range", cell=read_text(cell), least=least, most=most))
    if value != int(value):
        raise ValueError(message("cells.not_whole_number", cell=read_text(cell), noun=noun))
    return int(value)


def length_cell(length: int | Elapsed, calendar: Calendar | None) -> int | str:
    """With a unit, unless it counts days or shifts."""
    if isinstance(length, Elapsed):
        return f"{length.amount}e{'min' if length.unit == 'minutes' else length.unit[0]}"
    if not (calendar and calendar.minutes and length):
        return length
    minutes = length * calendar.minutes
    return f"{minutes}min" if minutes % 60 else f"{minutes // 60}h"
