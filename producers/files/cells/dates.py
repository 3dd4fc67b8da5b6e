"""Dates as people and spreadsheets write them."""

import datetime as dt
import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from functools import lru_cache
from typing import get_args

from rebaseline.core.messages import message
from rebaseline.producers.files.cells import languages
from rebaseline.producers.files.source import DateOrder

SERIALS = range(30_000, 73_051)  # 1982 to 2099, as Excel counts days.
EPOCH = dt.datetime(1899, 12, 30)
MONTH_NAMES = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
MONTHS = tuple(name[:3].lower() for name in MONTH_NAMES)
ACTUAL, CONSTRAINED = re.compile(r"(?<=\d)\s+A$"), re.compile(r"\s*\*$")  # Primavera's marks.
TIME = re.compile(
    r"(?:t|\s|,|(?<=日))\s*(上午|下午)?\s*(\d{1,2}):(\d\d)(?::\d\d(?:\.\d+)?)?"
    r"\s*(?:([ap])\.? ?m\.?|(sa|ch)|uhr|h)?\s*(z|[+-]\d\d:?\d\d)?$"
)
WORD = r"[^\W\d_]{2,12}"
_WEEKDAY = re.compile(
    r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b\.?,?|\(?(?:星期|周|週)[一二三四五六日天]\)?|\([月火水木金土日월화수목금토일]\)"
)
_FIRST_WORD = re.compile(rf"({WORD}(?:-feira)?)\.?,?\s+(\d.*)")
_FILLERS = re.compile(r"\s(?:de|del|of)(?=\s)|(?<=\d{4})\s*[гrр]\.?$|(?<=\d)(?:st|nd|rd|th|er)\b")
_YEAR_FIRST = re.compile(r"(\d{4})\s*[-/.年년]\s*(\d{1,2})\s*[-/.月월]\s*(\d{1,2})\s*[日号號일.]?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})(?:\2 ?(\d{4}|\d\d)|\.)?")
_MONTH_THEN_DAY = re.compile(r"(\d{1,2})\s*[月월]\s*(\d{1,2})\s*[日号號일]?")
_AFTER_WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? \d\d?([-/.]) ?\d\d?\1 ?\d\d")
_ORDERS: tuple[DateOrder, ...] = get_args(DateOrder)
_YEAR_THEN_NAME = re.compile(rf"(\d{{4}})[-./ ]+({WORD})[-./ ]+(\d{{1,2}})")
_NAMED = re.compile(rf"(?:(\d{{1,2}})[-./ ]*({WORD})\.?|({WORD})[-./ ]*(\d{{1,2}}))(?:[-./, ]+'?(\d{{4}}|\d\d))?")
_RANGE = re.compile(r"(\s+(?:-|to|bis|al?|au|até)\s+|\s*(?:~|〜|至|到|→|-{2,})\s*|\s*-\s*)")


class Midnight(dt.datetime):
    """One that is known to be meant as a time of day, and not as a plain date."""


def has_time(value: object) -> bool:
    """Spreadsheets write a plain date as its midnight."""
    return isinstance(value, dt.datetime) and (value.time() != dt.time() or isinstance(value, Midnight))


def from_serial(serial: float) -> dt.date:
    moment = EPOCH + dt.timedelta(minutes=round(serial * 1440))
    return moment if serial % 1 else moment.date()


def serial_of(moment: dt.date, epoch: dt.datetime = EPOCH) -> float:
    moment = moment if isinstance(moment, dt.datetime) else dt.datetime.combine(moment, dt.time())
    return (moment - epoch) / dt.timedelta(days=1)


def days_worked(first: dt.date, last: dt.date, week: Collection[int]) -> int:
    """Both ends count. `week` has the numbers of the weekdays that are worked."""
    weeks, rest = divmod((last - first).days + 1, 7)
    return weeks * len(week) + sum((first.weekday() + offset) % 7 in week for offset in range(rest))


def evident_order(texts: Iterable[str]) -> DateOrder | None:
    """The one that all weekdays fit. Or else day or month first, if the dates that can be read only one way agree."""
    orders: set[DateOrder] = set()
    fitting = set(_ORDERS)
    for text in texts:
        if _AFTER_WEEKDAY.match(text.lower()):
            fitting = {order for order in fitting if _weekday(text, order) == text[:3].lower()}
        for first, _, second in re.findall(r"(?<![\d./-])(\d\d?)([-/.]) ?(\d\d?)\2 ?(?:\d\d){1,2}(?![\d./-])", text):
            if int(first) > 12 >= int(second) or int(second) > 12 >= int(first):
                orders.add("dmy" if int(first) > 12 else "mdy")
    return fitting.pop() if len(fitting) == 1 else orders.pop() if len(orders) == 1 else None


def _weekday(text: str, order: DateOrder) -> str | None:
    try:
        return DAY_NAMES[parse_date(text, order).weekday()][:3].lower()
    except ValueError:
        return None


def unmarked(written: str) -> str:
    return CONSTRAINED.sub("", ACTUAL.sub("", written))


@lru_cache(maxsize=4096)  # Each cell is looked at several times, and many hold the same.
def parse_date(written: str, order: DateOrder | None, near: dt.date | None = None) -> dt.date:
    """A date, or a datetime if a time is given. One with no year needs `near`, and is the one nearest to it."""
    text = _WEEKDAY.sub("", unmarked(written).lower()).strip(" ,")
    clock = TIME.search(text)
    fields = _fields(_FILLERS.sub("", text[: clock.start()] if clock else text).strip(" ,"), written, order, near)
    if fields is None or (fields[0] is None and near is None):
        raise ValueError(message("cells.not_a_period", written=written))
    year, month, day = fields
    try:
        if year is None and near:
            year = near.year + round((near.month - month + (near.day - day) / 31) / 12)
        date = dt.date((year or 0) + 2000 * ((year or 0) < 100), month, day)
        if not clock:
            return date
        before, hour, minute, latin, vietnamese, zone = clock.groups()
        half = before or latin or vietnamese
        hours = int(hour) % 12 + 12 * (half in ("下午", "p", "ch")) if half else int(hour)
        return dt.datetime.fromisoformat(f"{date} {hours:02}:{minute}{(zone or '').upper()}")
    except ValueError:
        raise ValueError(message("cells.no_such_date", written=written)) from None


def _month(name: str) -> int | None:
    is_english = name.isascii() and name[:3] in MONTHS
    return MONTHS.index(name[:3]) + 1 if is_english else languages.month_number(name) if name[2:] else None


def _fields(
    text: str, written: str, order: DateOrder | None, near: dt.date | None
) -> tuple[int | None, int, int] | None:
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = (int(part) for part in found.groups() if part)
        return year, month, day
    if (found := _YEAR_LAST.fullmatch(text)) and (found[4] or near):
        return _by_order(found, written, order)
    if found := _MONTH_THEN_DAY.fullmatch(text):
        return None, int(found[1]), int(found[2])
    if (found := _YEAR_THEN_NAME.fullmatch(text)) and (number := _month(found[2])):
        return int(found[1]), number, int(found[3])
    if found := _NAMED.fullmatch(text):
        name = found[2] or found[3]
        is_whole = any(month.lower().startswith(name) for month in MONTH_NAMES)  # Market 1 is no day in March.
        if (found[5] or (near and name[2:] and (found[2] or is_whole))) and (number := _month(name)):
            return int(found[5]) if found[5] else None, number, int(found[1] or found[4])
    if (found := _FIRST_WORD.fullmatch(text)) and (rest := _fields(found[2], written, order, near)):
        return rest if languages.is_weekday(found[1]) else None
    return None


def _by_order(found: re.Match[str], written: str, order: DateOrder | None) -> tuple[int | None, int, int]:
    first, second, year = int(found[1]), int(found[3]), int(found[4]) if found[4] else None
    if order == "ymd" and len(found[4] or "") != 4:
        return (None, first, second) if year is None else (first, second, year)
    order = None if order == "ymd" else order
    if order is None and found[2] != "." and first != second and max(first, second) <= 12:
        raise ValueError(message("cells.ambiguous_date", written=written))
    month_first = order == "mdy" if order else second > 12
    return (year, first, second) if month_first else (year, second, first)


def range_parts(text: str) -> tuple[str, str, str] | None:
    """Of two dates in one cell: the first, what stands between them, and the last."""
    for joint in _RANGE.finditer(text) if len(text) < 60 else ():
        first, last = text[: joint.start()], text[joint.end() :]
        if could_be_date(first) and could_be_date(last):
            return first, joint[0], last
    return None


def apart_from_numbers(text: str) -> str:
    """On its own, 4.8 would be a number."""
    return text + "." * bool(re.fullmatch(r"\d\d?\.\d\d?", text))


def could_be_date(text: str) -> bool:
    """In some order, and in some year."""
    for order in _ORDERS[:2]:
        with suppress(ValueError):
            return bool(parse_date(text, order, dt.date(2028, 7, 1)))
    return False
