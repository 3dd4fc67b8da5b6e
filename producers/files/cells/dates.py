"""Dates as people and spreadsheets write them."""

import datetime as dt
import re
from collections.abc import Iterable

from rebaseline.producers.files.source import DateOrder

SERIALS = range(30_000, 73_051)  # 1982 to 2099, as Excel counts days.
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WEEKDAY = re.compile(r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b\.?,?|\(?(?:星期|周|週)[一二三四五六日天]\)?")
_TIME = re.compile(
    r"(?:t|\s|,|(?<=日))\s*(上午|下午)?\s*(\d{1,2}):(\d\d)(?::\d\d(?:\.\d+)?)?\s*(am|pm)?\s*(z|[+-]\d\d:?\d\d)?$"
)
_YEAR_FIRST = re.compile(r"(\d{4})\s*[-/.年]\s*(\d{1,2})\s*[-/.月]\s*(\d{1,2})\s*[日号號.]?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d\d)")
_NAMED = re.compile(
    r"(?:(\d{1,2})(?:st|nd|rd|th)?[-./ ]*([a-z]{3,9})|([a-z]{3,9})[-./ ]*(\d{1,2})(?:st|nd|rd|th)?)[-./, "
    r"]+'?(\d{4}|\d\d)"
)


def from_serial(serial: float) -> dt.date:
    moment = dt.datetime(1899, 12, 30) + dt.timedelta(minutes=round(serial * 1440))
    return moment if serial % 1 else moment.date()


def evident_order(texts: Iterable[str]) -> DateOrder | None:
    """Day or month first, if some of the dates can be read only one way, and all of those agree."""
    orders: set[DateOrder] = set()
    for text in texts:
        for first, _, second, _ in re.findall(rf"(?<![\d./-]){_YEAR_LAST.pattern}(?![\d./-])", text):
            if int(first) > 12 >= int(second) or int(second) > 12 >= int(first):
                orders.add("dmy" if int(first) > 12 else "mdy")
    return orders.pop() if len(orders) == 1 else None


def parse_date(written: str, order: DateOrder | None) -> dt.date:
    """A date, or a datetime if a time is given."""
    text = _WEEKDAY.sub("", written.lower()).strip(" ,")
    clock = _TIME.search(text)
    year, month, day = _fields(text[: clock.start()].strip(" ,") if clock else text, written, order)
    try:
        date = dt.date(year + 2000 * (year < 100), month, day)
        if not clock:
            return date
        half, hour, minute, suffix, zone = clock.groups()
        hours = int(hour) % 12 + 12 * (half == "下午" or suffix == "pm") if half or suffix else int(hour)
        return dt.datetime.fromisoformat(f"{date} {hours:02}:{minute}{(zone or '').upper()}")
    except ValueError:
        raise ValueError(f"there is no such date as {written!r}") from None


def _fields(text: str, written: str, order: DateOrder | None) -> tuple[int, int, int]:
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = (int(part) for part in found.groups() if part)
        return year, month, day
    if (found := _NAMED.fullmatch(text)) and (name := (found[2] or found[3])[:3]) in _MONTHS:
        return int(found[5]), _MONTHS.index(name) + 1, int(found[1] or found[4])
    if not (found := _YEAR_LAST.fullmatch(text)):
        raise ValueError(f"{written!r} is neither a period number nor a date such as 2027-03-04")
    first, second = int(found[1]), int(found[3])
    if order is None and found[2] != "." and first != second and max(first, second) <= 12:
        raise ValueError(f"{written!r} is ambiguous: give --date-order dmy (day first) or mdy (month first)")
    month_first = order == "mdy" if order else second > 12
    return (int(found[4]), first, second) if month_first else (int(found[4]), second, first)
