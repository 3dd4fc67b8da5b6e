"""Periods by the week. With no calendar, five periods stand for one."""

from collections.abc import Iterable

from rebaseline.core.model.time.calendar import Calendar

_PLAIN_WEEK = 5


def _week_of(calendar: Calendar | None, period: int) -> int:
    return (calendar.date_of(period).toordinal() - 1) // 7 if calendar else period // _PLAIN_WEEK


def weeks_with(calendar: Calendar | None, periods: Iterable[int]) -> list[tuple[int, int]]:
    """(from, until) of each week that holds any of the periods, earliest first."""
    weeks: list[tuple[int, int]] = []
    for period in sorted(periods):
        if not weeks or period >= weeks[-1][1]:
            week, first, until = _week_of(calendar, period), period, period
            while first and _week_of(calendar, first - 1) == week:
                first -= 1
            while _week_of(calendar, until) == week:
                until += 1
            weeks.append((first, until))
    return weeks


def weeks_from(calendar: Calendar | None, period: int, count: int) -> list[tuple[int, int]]:
    """The rest of that period's week, and then whole ones."""
    weeks: list[tuple[int, int]] = []
    for _ in range(count):
        weeks.append((period, period := weeks_with(calendar, [period])[0][1]))
    return weeks
