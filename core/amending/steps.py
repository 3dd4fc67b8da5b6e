"""What is remembered of each applied event, so that any one of them can be taken back."""

from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple, Self

from rebaseline.core.amending.draft import EVERYTHING, Subject
from rebaseline.core.model.events import Event
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.model.time.periods import date_text, with_dates

_PERIODS_KEPT = 64


class Step(NamedTuple):
    """An event, or only the passing of time. Dates stand for its periods, so that it outlasts a change of calendar."""

    event: dict[str, Any] | None
    now: int | str  # Once it was applied.
    at: int | None  # The period that it vouches for having come. An event with no `at` vouches for none.
    subjects: list[Subject]

    @classmethod
    def of(cls, event: Event | None, now: int, subjects: Iterable[Subject], calendar: Calendar | None) -> Self:
        plain = with_dates(event.to_dict(), type(event), calendar) if event else None
        return cls(plain, date_text(now, calendar), event.at if event else now, sorted(subjects))

    @property
    def id(self) -> str | None:
        return self.event["id"] if self.event else None


Clock = dict[int, int]  # For each of the latest periods, how many steps vouch for it. Empty if that is not known.


def clock_after(clock: Clock, now: int, steps: list[Step]) -> Clock:
    """`now` is from before the steps."""
    if any(EVERYTHING in step.subjects for step in steps):
        return {}
    counts = Counter(clock or {now: 1})
    floor = min(counts)
    counts.update(step.at for step in steps if step.at is not None and step.at >= floor)
    return dict(sorted(counts.items())[-_PERIODS_KEPT:])


def clock_without(clock: Clock, step: Step) -> Clock:
    return {period: left for period, count in clock.items() if (left := count - (period == step.at))}
