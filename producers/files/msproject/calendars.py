"""The calendars of a Microsoft Project file, with their alternative weeks and recurring exceptions."""

import datetime as dt
import re
from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element

from dateutil import rrule

from rebaseline.core.messages import message
from rebaseline.core.model.time.calendar import days_between
from rebaseline.core.model.time.hours import DAY
from rebaseline.producers.files.conversion.work_time import STANDARD, USUAL, Spans, WorkTime, merged
from rebaseline.producers.files.msproject.document import bad, moment_of, number_of, text_of

_DAILY, _YEARLY, _YEARLY_NTH, _MONTHLY, _MONTHLY_NTH, _WEEKLY, _EVERY_NTH_DAY, _WEEKDAYS = range(1, 9)
# Where exceptions meet, the higher rank wins, and plain dates win over all.
_RANKS = {_WEEKLY: 0, _MONTHLY: 1, _MONTHLY_NTH: 1, _YEARLY: 2, _YEARLY_NTH: 2, _EVERY_NTH_DAY: 3, _WEEKDAYS: 3}
_DEEPEST = 10


def _weekday(number: float) -> int:
    """From Project's count, in which Sunday is 1."""
    return (int(number) + 5) % 7


def _minute(element: Element, name: str) -> int:
    if not (found := re.match(r"([01]?\d|2[0-4]):([0-5]\d)", text_of(element, name))):
        raise bad(element, name, message("msproject.a_time"))
    return min(DAY, 60 * int(found[1]) + int(found[2]))


def _hours(day: Element) -> Spans:
    if not number_of(day, "DayWorking"):
        return ()
    spans = []
    for working_time in (
        working_time
        for working_time in day.iter("WorkingTime")
        if text_of(working_time, "FromTime") and text_of(working_time, "ToTime")
    ):
        first, end = _minute(working_time, "FromTime"), _minute(working_time, "ToTime")
        spans += [(first, DAY), (0, end)] if end <= first else [(first, end + (end == DAY - 1))]
    return merged(spans) or USUAL


def _week(days: Iterable[Element]) -> dict[int, Spans]:
    return {_weekday(kind): _hours(day) for day in days if 1 <= (kind := number_of(day, "DayType")) <= 7}


def _recurrences(exception: Element, kind: int, first: dt.datetime, last: dt.date) -> Iterable[dt.datetime]:
    every, rule = max(1, int(number_of(exception, "Period", 1))), {}
    if kind in (_YEARLY, _YEARLY_NTH):
        every, rule = 1, {"bymonth": [int(number_of(exception, "Month")) % 12 + 1]}
    if kind in (_YEARLY, _MONTHLY):  # A day that the month lacks is its last.
        day = min(31, max(1, int(number_of(exception, "MonthDay", 1))))
        rule |= {"bymonthday": list(range(min(day, 28), day + 1)), "bysetpos": [-1]}
    elif kind in (_YEARLY_NTH, _MONTHLY_NTH):
        item, position = int(number_of(exception, "MonthItem")), int(number_of(exception, "MonthPosition"))
        days = {0: range(7), 1: range(5), 2: range(5, 7)}.get(item, [_weekday(item - 2)])
        rule |= {"byweekday": list(days), "bysetpos": [position + 1 if 0 <= position < 4 else -1]}
    elif kind == _WEEKLY:
        chosen = int(number_of(exception, "DaysOfWeek"))
        rule["byweekday"] = [_weekday(bit + 1) for bit in range(7) if chosen >> bit & 1] or [first.weekday()]
    elif kind == _WEEKDAYS:
        every, rule = 1, {"byweekday": list(range(5))}
    frequency = (rrule.WEEKLY, rrule.MONTHLY, rrule.YEARLY, rrule.DAILY)[_RANKS[kind]]
    return rrule.rrule(frequency, first, every, rrule.SU, until=dt.datetime.combine(last, dt.time.max), **rule)


class Calendars:
    """They are worked out from the day `first` to the day `last`."""

    def __init__(self, root: Element, first: dt.date, last: dt.date) -> None:
        self._elements = {text_of(calendar, "UID"): calendar for calendar in root.findall("Calendars/Calendar")}
        self._first, self._last, self._known = first, last, dict[str, WorkTime]()
        self.overruled: dict[Element, WorkTime] = {}
        self._alike: dict[WorkTime, WorkTime] = {}
        usual = self.get(text_of(root, "CalendarUID") or "1")
        self.usual = usual if usual and any(usual.week) else STANDARD

    def get(self, uid: str) -> WorkTime | None:
        if uid in self._elements and uid not in self._known:
            time = self._built(uid)
            self._known[uid] = self._alike.setdefault(time, time)
        return self._known.get(uid)

    def stated_by(self, holder: Element) -> WorkTime | None:
        """That of a task or a resource, if it has one."""
        return self.get(text_of(holder, "CalendarUID"))

    def of(self, holder: Element) -> WorkTime:
        return self.overruled.get(holder) or self.stated_by(holder) or self.usual

    def _built(self, uid: str) -> WorkTime:
        line = [self._elements[uid]]
        while (base := self._elements.get(text_of(line[0], "BaseCalendarUID"))) is not None and len(line) < _DEEPEST:
            line.insert(0, base)
        week, listed = dict(enumerate(STANDARD.week)), dict[dt.date, Spans]()
        for calendar in line:
            week |= _week(calendar.findall("WeekDays/WeekDay"))
        for other in (week for calendar in line for week in calendar.findall("WorkWeeks/WorkWeek")):
            hours = _week(other.iter("WeekDay"))
            listed |= {day: hours[day.weekday()] for day in self._dates(other) if day.weekday() in hours}
        for calendar in line:
            # Project lists each exception again in an older form.
            older = [day for day in calendar.findall("WeekDays/WeekDay") if not number_of(day, "DayType")]
            exceptions = calendar.findall("Exceptions/Exception") or older
            for exception in sorted(exceptions, key=lambda one: _RANKS.get(int(number_of(one, "Type")), 4)):
                listed |= dict.fromkeys(self._dates(exception), _hours(exception))
        return WorkTime(tuple(week.values()), name=text_of(line[-1], "Name") or uid).but(listed)

    def _dates(self, element: Element) -> Iterator[dt.date]:
        first, last = moment_of(element, "TimePeriod/FromDate"), moment_of(element, "TimePeriod/ToDate")
        if first is None or last is None:
            return iter(())
        last_day = min(self._last, last.date())
        if (kind := int(number_of(element, "Type", _DAILY))) not in _RANKS:
            return days_between(max(self._first, first.date()), last_day)
        return (
            moment.date() for moment in _recurrences(element, kind, first, last_day) if moment.date() >= self._first
        )
