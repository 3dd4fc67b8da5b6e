"""How many periods modes and lags come to, where that depends on when they begin."""

from functools import cache

import numpy as np

from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.model.time.extra_periods import extra_periods
from rebaseline.core.model.time.hours import DAY
from rebaseline.core.model.time.summer_time import LocalClock
from rebaseline.core.search.problem.arrays import NONE
from rebaseline.core.search.problem.records import Array


def clock_of(calendar: Calendar, now: int, horizon: int) -> Array:
    """As `Problem.clock`, to just past the horizon."""
    slots: list[tuple[int, int]] = []
    period = calendar.day_around(now).start
    skipped = now - period
    while len(slots) < skipped + horizon + 2:
        day = calendar.date_of(period + len(slots))
        midnight = (day - calendar.start).days * DAY
        slots += ((midnight + first, midnight + end) for first, end in calendar.slots_on(day))
    begins, ends = np.array(slots[skipped : skipped + horizon + 2]).T
    is_regular = ~np.isin(np.arange(now, now + horizon + 1), extra_periods(calendar))
    shown, clock = [begins, np.append(calendar.minute_of(now, end=True), ends[:-1])], calendar.changing_clock
    real = [_passed(clock, row) for row in shown] if clock else shown
    return np.array([*shown, np.append(0, is_regular.cumsum()), *real])


def _passed(clock: LocalClock, shown: Array) -> Array:
    """The zone is asked once for a day, and for each minute only on the days on which the clock changes."""
    days, places = np.unique(shown // DAY, return_inverse=True)
    first, last = (np.array([clock.passed(edge) - edge for edge in (days * DAY + end).tolist()]) for end in (0, DAY))
    passed, is_changing = shown + first[places], (first != last)[places]
    passed[is_changing] = list(map(clock.passed, shown[is_changing].tolist()))
    return passed


def longest_lags(links: Array, clock: Array) -> Array:
    @cache
    def longest(source: int, minutes: int, target: int) -> int:
        return int((np.searchsorted(clock[target], clock[source] + minutes) - np.arange(clock.shape[1])).max())

    lags, elapsed = links["lag"].copy(), links["source"] != NONE
    lags[elapsed] = [longest(*link) for link in links[elapsed][["source", "minutes", "target"]].tolist()]
    return lags


def longest_spans(modes: Array, days: list[int], candidate_modes: Array, works: Array, clock: Array) -> Array:
    """For each mode. `days` gives the row of `works` for each use and then each candidate, which is counted alone."""

    @cache
    def span(calendars: tuple[int, ...], duration: int) -> int:
        periods = np.flatnonzero(works[list(calendars)].all(axis=0))
        spans = periods[duration - 1 :] - periods[: max(0, len(periods) - duration + 1)]
        return int(spans.max(initial=duration - 1)) + 1

    @cache
    def elapsed_span(minutes: int, row: int) -> int:
        return int((np.searchsorted(clock[row], clock[row] + minutes) - np.arange(clock.shape[1])).max())

    spans, timed = modes["duration"].copy(), np.flatnonzero(modes["has_calendar"])
    for number, (duration, minutes, row, first, end) in zip(
        timed, modes[timed][["duration", "elapsed", "clock_row", "first_use", "end_use"]].tolist(), strict=True
    ):
        spans[number] = elapsed_span(minutes, row) if minutes > 0 else span(tuple(days[first:end]), duration)
    alone = zip(days[len(days) - len(candidate_modes) :], spans[candidate_modes].tolist(), strict=True)
    np.maximum.at(
        spans, candidate_modes, np.array([span((row,), length) if row else 0 for row, length in alone], np.int64)
    )
    return spans
