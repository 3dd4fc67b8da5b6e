"""Dates as people and spreadsheets write them."""

import datetime as dt
import re
from collections.abc import Collection, Iterable
from typing import get_args

from rebaseline.core.messages import message
from rebaseline.producers.files.source import DateOrder

SERIALS = range(30_000, 73_051)  # 1982 to 2099, as Excel counts days.
EPOCH = dt.datetime(1899, 12, 30)
_MONTH_NAMES = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
_DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_MONTHS = tuple(name[:3].lower() for name in _MONTH_NAMES)
_WEEKDAY = re.compile(r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b\.?,?|\(?(?:星期|周|週)[一二三四五六日天]\)?")
_TIME = re.compile(
    r"(?:t|\s|,|(?<=日))\s*(上午|下午)?\s*(\d{1,2}):(\d\d)(?::\d\d(?:\.\d+)?)?\s*(am|pm)?\s*(z|[+-]\d\d:?\d\d)?$"
)
_YEAR_FIRST = re.compile(r"(\d{4})\s*[-/.年]\s*(\d{1,2})\s*[-/.月]\s*(\d{1,2})\s*[日号號.]?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d\d)")
_AFTER_WEEKDAY = re.compile(rf"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? {_YEAR_LAST.pattern}")
_ORDERS: tuple[DateOrder, ...] = get_args(DateOrder)
_YEAR_THEN_NAME = re.compile(r"(\d{4})[-./ ]+([a-z]{3,9})[-./ ]+(\d{1,2})")
_NAMED = re.compile(
    r"(?:(\d{1,2})(?:st|nd|rd|th)?[-./ ]*([a-z]{3,9})|([a-z]{3,9})[-./ ]*(\d{1,2})(?:st|nd|rd|th)?)[-./, "
    r"]+'?(\d{4}|\d\d)"
)


class Midnight(dt.datetime):
    """One that is known to be meant as a time of day, and not as a plain date."""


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
        for first, _, second, _ in re.findall(rf"(?<![\d./-]){_YEAR_LAST.pattern}(?![\d./-])", text):
            if int(first) > 12 >= int(second) or int(second) > 12 >= int(first):
                orders.add("dmy" if int(first) > 12 else "mdy")
    return fitting.pop() if len(fitting) == 1 else orders.pop() if len(orders) == 1 else None


def _weekday(text: str, order: DateOrder) -> str | None:
    try:
        return _DAY_NAMES[parse_date(text, order).weekday()][:3].lower()
    except ValueError:
        return None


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
        raise ValueError(message("cells.no_such_date", written=written)) from None


def _fields(text: str, written: str, order: DateOrder | None) -> tuple[int, int, int]:
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = (int(part) for part in found.groups() if part)
        return year, month, day
    if (found := _YEAR_THEN_NAME.fullmatch(text)) and found[2][:3] in _MONTHS:
        return int(found[1]), _MONTHS.index(found[2][:3]) + 1, int(found[3])
    if (found := _NAMED.fullmatch(text)) and (name := (found[2] or found[3])[:3]) in _MONTHS:
        return int(found[5]), _MONTHS.index(name) + 1, int(found[1] or found[4])
    if not (found := _YEAR_LAST.fullmatch(text)):
        raise ValueError(message("cells.not_a_period", written=written))
    first, second = int(found[1]), int(found[3])
    if order == "ymd" and len(found[4]) == 2:
        return first, second, int(found[4])
    order = None if order == "ymd" else order
    if order is None and found[2] != "." and first != second and max(first, second) <= 12:
        raise ValueError(message("cells.ambiguous_date", written=written))
    month_first = order == "mdy" if order else second > 12
    return (int(found[4]), first, second) if month_first else (int(found[4]), second, first)


def written_like(sample: str, was: dt.date, moment: dt.datetime, order: DateOrder | None) -> str:
    """`moment`, in the way in which `sample` has the date `was`."""
    clock = _TIME.search(sample.lower())
    text = sample[: clock.start()] if clock else sample
    if re.fullmatch(r"\d{8}", text):
        return f"{moment:%Y%m%d}"
    numbers = re.findall(r"\d+", text)
    if len(numbers) == 2:
        fields = "yd" if len(numbers[0]) == 4 else "dy"
    elif len(numbers[0]) == 4 or (order == "ymd" and len(numbers[2]) == 2):
        fields = "ymd"
    else:
        is_month_first = order == "mdy" if was.day == was.month else int(numbers[0]) == was.month
        fields = "mdy" if is_month_first else "dmy"
    is_padded = all(len(number) > 1 for number in numbers) and (
        any(number[0] == "0" for number in numbers) or "-" in text
    )
    values = iter({"y": moment.year, "m": moment.month, "d": moment.day}[field] for field in fields)

    def number(found: re.Match[str]) -> str:
        value = next(values)
        return str(value)[-len(found[0]) :] if value > 31 else f"{value:0{1 + is_padded}}"

    def word(found: re.Match[str]) -> str:
        names = _MONTH_NAMES[moment.month - 1], _DAY_NAMES[moment.weekday()]
        name = names[found[0][:3].lower() not in _MONTHS][: 3 if len(found[0]) == 3 else None]
        return name.upper() if found[0].isupper() else name

    text = re.sub(r"[A-Za-z]{3,9}", word, re.sub(r"\d+", number, re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)))
    text = re.sub("(?<=[期周週])[一二三四五六日天]", "一二三四五六日"[moment.weekday()], text)
    return text + _time_like(sample[clock.start() :], clock, moment) if clock else text


def _time_like(sample: str, clock: re.Match[str], moment: dt.datetime) -> str:
    is_twelve, is_late = bool(clock[1] or clock[4]), moment.hour >= 12
    hour = (moment.hour + 11) % 12 + 1 if is_twelve else moment.hour
    width = 2 if clock[2][0] == "0" or (len(clock[2]) == 2 and not is_twelve) else 1
    text = re.sub(r"\d+:\d\d", f"{hour:0{width}}:{moment:%M}", sample, count=1)
    text = re.sub("[ap](?=m)", "ap"[is_late], re.sub("[AP](?=M)", "AP"[is_late], text))
    return re.sub("[上下](?=午)", "上下"[is_late], text)
