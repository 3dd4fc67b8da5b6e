"""The periods that a calendar has only for extra shifts. Lags, lateness and moves count the others, the regular."""

from bisect import bisect_left
from dataclasses import dataclass

from rebaseline.core.model.time.rules import CalendarRules
from rebaseline.core.model.time.working_days import working_days


def extra_periods(calendar: CalendarRules | None) -> list[int]:
    return working_days(calendar).extra_periods if calendar and calendar.extra_shifts else []


def regular_periods(calendar: CalendarRules | None, first: int, end: int) -> int:
    """In `[first, end)`. Negative if `end` is the earlier."""
    if not (calendar and calendar.extra_shifts):
        return end - first
    extra = extra_periods(calendar)
    return end - first - bisect_left(extra, end) + bisect_left(extra, first)


@dataclass(frozen=True, slots=True)
class RegularLag:
    """Stands in for a number of periods, as an `ElapsedLag` does."""

    extra: tuple[int, ...]
    periods: int

    def _first_with(self, period: int, more: int) -> int:
        """The first period that has so many more regular ones before it."""
        count = period - bisect_left(self.extra, period) + more
        return count + bisect_left(range(len(self.extra)), count, key=lambda place: self.extra[place] - place)

    def __radd__(self, source: int) -> int:
        return self._first_with(source, self.periods)

    def __rsub__(self, target: int) -> int:
        return self._first_with(target, 1 - self.periods) - 1

    def __neg__(self) -> "RegularLag":
        return RegularLag(self.extra, -self.periods)

    def __int__(self) -> int:
        return self.periods


def regular_lag(calendar: CalendarRules | None, periods: int, is_maximum: bool = False) -> int | RegularLag:
    """A least lag of 0 is no time at all, but a most of 0 allows an extra shift in between."""
    extra = extra_periods(calendar) if periods or is_maximum else []
    return RegularLag(tuple(extra), periods) if extra else periods
