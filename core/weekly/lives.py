"""The timeline, read project by project."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property

from pydantic import Field

from rebaseline.core.model.base import Amount, Model
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.time.extra_periods import regular_periods
from rebaseline.core.record.actuals import Actual, Departure, actual_of
from rebaseline.core.record.situation import Situation
from rebaseline.core.weekly.timeline import Cause, Details, Entry


class Move(Model):
    """Of a project's finish, in one version."""

    version: int
    at: int
    was: int
    finish: int
    by: int = Field(description="Periods later. It may be negative.")
    cause: Cause


class Expense(Model):
    """The price of a job that has begun, or with no job the cost of an extra shift."""

    at: int
    project: str | None = None
    job: str | None = None
    name: str | None = None
    mode: str | None = None
    amount: Amount


@dataclass
class Life:
    """A project, from the version in which it came until it left. Its id may then be used again."""

    project: str
    came: Entry
    name: str | None = None
    first_due: int | None = None
    due: int | None = None
    first_finish: int | None = None
    finish: int | None = None
    moves: list[Move] = field(default_factory=list)
    estimated_in: list[int] = field(default_factory=list)
    left: Entry | None = None


class Timeline:
    """`factory` is the latest, and the entries count periods as it does. `details` gets those of some versions."""

    def __init__(
        self, factory: Factory, entries: Sequence[Entry], details: Callable[[Iterable[int]], Mapping[int, Details]]
    ) -> None:
        self.factory, self.entries, self._details = factory, entries, details

    @cached_property
    def lives(self) -> list[Life]:
        """One whose leaving was retracted goes on. One that went with no event, as by a retraction, never was."""
        retracted, present, past = {entry.retracted for entry in self.entries}, dict[str, Life](), list[Life]()
        for entry in self.entries:
            for name, event in entry.left.items():
                life = present.pop(name, None) if event not in retracted else None
                if event and event not in retracted:
                    past.append(life := life or Life(name, entry))
                    life.left = entry
            for name, outlook in entry.projects.items():
                life = present.setdefault(name, Life(name, entry))
                if life.finish is not None and outlook.finish not in (None, life.finish):
                    life.moves.append(self._move(entry, life.finish, outlook.finish or 0, outlook.cause))
                life.name, life.due = outlook.name, outlook.due
                life.finish = life.finish if outlook.finish is None else outlook.finish
                life.first_due = outlook.due if life.first_due is None else life.first_due
                life.first_finish = life.finish if life.first_finish is None else life.first_finish
            for name in present.keys() & entry.estimated:
                present[name].estimated_in.append(entry.version)
        return [*past, *(present[project.id] for project in self.factory.projects if project.id in present)]

    def _move(self, entry: Entry, was: int, finish: int, cause: Cause | None) -> Move:
        by, cause = regular_periods(self.factory.calendar, was, finish), cause or Cause(kind="retract")
        return Move(version=entry.version, at=entry.now, was=was, finish=finish, by=by, cause=cause)

    def departures(self, lives: Iterable[Life]) -> dict[int, Departure]:
        """Of those that have left, by the `id()` of each."""
        gone = [(life, life.left) for life in lives if life.left]
        details = self._details({entry.version for _, entry in gone})
        return {
            id(life): departure
            for life, entry in gone
            for departure in details.get(entry.version, Details()).departures
            if departure.event == entry.left[life.project]
        }

    def estimates(self, lives: Sequence[Life]) -> dict[int, dict[str, dict[str, int]]]:
        """Each job's periods in each mode when it was first planned, likewise."""
        details = self._details({version for life in lives for version in life.estimated_in})
        return {
            id(life): {
                job: modes
                for version in reversed(life.estimated_in)
                for job, modes in details.get(version, Details()).estimates.get(life.project, {}).items()
            }
            for life in lives
        }

    @cached_property
    def situation(self) -> Situation:
        return Situation(self.factory)

    def actuals(self, since: int) -> list[tuple[Life, Departure | None, list[Actual]]]:
        """The begun jobs of each project that had not left before that period."""
        lives = [life for life in self.lives if not life.left or life.left.now >= since]
        departures, begun = self.departures(lives), dict[str, list[Actual]]()
        for work in self.situation.listed():
            begun.setdefault(work.key[0], []).extend([actual_of(self.situation, work)] if work.past else ())
        return [
            (life, gone, gone.jobs if gone else [] if life.left else begun.get(life.project, []))
            for life in lives
            for gone in [departures.get(id(life))]
        ]

    def expenses(self, actuals: Iterable[tuple[Life, object, list[Actual]]], periods: range) -> list[Expense]:
        """A job counts when it begins, and an extra shift on its first date."""

        def found() -> Iterator[Expense]:
            for life, _, jobs in actuals:
                for job in jobs:
                    yield Expense(
                        at=job.start, project=life.project, job=job.job, name=job.name, mode=job.mode, amount=job.spend
                    )
            if calendar := self.factory.calendar:
                for shift in calendar.extra_shifts or ():
                    if (first := calendar.period_of(min(shift.dates))) <= self.factory.now:
                        yield Expense(at=first, amount=shift.cost)

        return sorted((one for one in found() if one.amount and one.at in periods), key=lambda one: one.at)


def total(expenses: Iterable[Expense]) -> Decimal:
    return sum((expense.amount for expense in expenses), Decimal(0))
