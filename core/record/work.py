"""One job as a repair sees it: its links, what it has done, and what is left to place."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, Decimal
from typing import Literal, NamedTuple

from rebaseline.core.model.base import Quantity
from rebaseline.core.model.needs.crews import Cover, Crew, assigned_of, beyond
from rebaseline.core.model.parts import Job, Key, Mode, Project, Row, RowStatus, same_rows
from rebaseline.core.model.promises import Window
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.model.time.elapsed import Lag
from rebaseline.core.model.time.extra_periods import RegularLag, regular_periods

State = Literal["done", "running", "paused", "open", "held"]
_FREE, _CENT = Decimal(0), Decimal("0.01")


class Stretch(NamedTuple):
    mode: Mode
    start: int
    finish: int


def rest_duration(left: int, current: Mode, mode: Mode, calendar: Calendar | None) -> int:
    """How long `left` periods of work in `current` take in `mode`."""
    if mode.id == current.id or not current.duration:
        return left
    return -(-mode.periods(calendar) * left // current.periods(calendar))


class Tie(NamedTuple):
    """A link into a job, from the job at index `before`."""

    before: int
    from_finish: bool
    to_finish: bool
    lag: Lag

    def reversed_lag(self) -> Lag:
        """A maximum lag as a minimum lag backwards: `source >= target + reversed`, or `target <= source - reversed`."""
        return -self.lag


@dataclass(slots=True)
class Work:
    """One job. `past` is fixed; an open or paused job also has one stretch to be placed."""

    key: Key
    project: Project
    job: Job
    links: list[Tie]
    rows: list[Row]  # In the baseline.
    aims: list[Row]  # What its costs count from: those, or after a retraction the ones before them.
    promise: list[Window]
    calendar: Calendar | None
    rates: Mapping[str, Decimal]  # Of the resources that have a cost.
    ties: list[Tie] = field(default_factory=list)  # The links that facts have not overtaken.
    max_ties: list[Tie] = field(default_factory=list)  # The maximum lags into it that still hold, each as its `lag`.
    owed: Set[Key] = frozenset()  # The jobs among its links that it waits for because others have skipped them.
    state: State = "open"
    past: list[Stretch] = field(default_factory=list)
    left: int | None = None  # A paused job's periods of work, in its last mode.
    earliest: int = 0
    latest: int | None = None  # Start. Only a firm job has one.
    base_start: int | None = None  # None for a job that is new to the baseline.
    base_mode: str | None = None
    base_crew: Crew | None = None  # None where the baseline has yet to say who, so that anybody is free of charge.
    base_cover: Cover | None = None
    is_provisional: bool = False  # It is so far ahead that its people have not been named.
    picks: tuple[str, ...] = ()  # The skill of each bay that its start takes,
    base_bays: Crew = ()  # those that the baseline has,
    bays: Crew = ()  # and those that are settled, since it has begun or is held to them.
    pin_start: int | None = None
    pin_mode: str | None = None
    pin_crew: Crew | None = None
    firm_crew: Crew = ()  # Those of a frozen job's people who can stay.
    stayers: Crew | None = None  # Those who go on with a job that is paused only because others are away.
    stand_ins: Crew = ()  # Those whom the baseline has on it until it is handed back.
    waiting: Stretch | None = None  # Its rest, if it waits for them instead,
    covers: Sequence[Stretch] = ()  # or if colleagues stand in until they are back.
    takes: Mapping[str, Quantity] = field(default_factory=dict)  # What is still to be taken,
    gives: Sequence[tuple[str, Quantity, int | RegularLag]] = ()  # and to come so many periods after its open stretch.
    soonest: tuple[int, int] = (0, 0)  # The earliest start and finish that links alone allow.

    @property
    def movable(self) -> bool:
        return self.state == "open" or self.state == "paused"

    @property
    def set_rests(self) -> list[Stretch]:
        """The ways in which it can go straight on, each with its people and its times."""
        return [self.waiting, *self.covers] if self.waiting else list(self.covers)

    @property
    def base(self) -> Mode | None:
        """The baseline's mode, as it is worked."""
        if self.base_mode is None:
            return None
        mode = self.job.mode(self.base_mode).with_crew(self.base_crew or (), self.base_cover)
        return mode if self.past else mode.in_bays(self.base_bays)

    def duration(self, mode: Mode, start: int | None = None) -> int:
        """The periods of work that the open stretch takes in `mode`. Only elapsed time depends on the start."""
        if self.left is not None:
            return rest_duration(self.left, self.past[-1].mode, mode, self.calendar)
        return mode.periods(self.calendar, start) if mode.elapsed else mode.duration

    def compare_with(self, start: int, mode: Mode) -> None:
        """Make this the open stretch's baseline."""
        self.base_start, self.base_mode, self.base_cover = start, mode.id, mode.cover
        self.base_crew = None if mode.needs and mode.roles and not mode.crew else mode.crew

    def keep_mode_and_crew(self) -> None:
        """Hold it to the baseline's mode and people."""
        self.pin_mode, self.pin_crew = self.base_mode, self.base_crew or None
        self.bays = self.bays or self.base_bays
        self.covers = [cover for cover in self.covers if cover.mode.cover == self.base_cover]
        if self.waiting and (self.covers or self.waiting.mode.crew != self.base_crew):
            self.waiting = None

    def forget_baseline(self) -> None:
        """Treat it as new."""
        self.base_start = self.base_mode = self.base_crew = self.base_cover = None
        self.base_bays, self.is_provisional = (), False

    def newcomers(self, mode: Mode) -> list[str]:
        """Those in the mode's crew whom the baseline does not have on the job."""
        if self.base_crew is None or self.is_provisional:
            return []
        known = self.base_crew + self.stand_ins
        return beyond(mode.crew, known) + (beyond(mode.cover.crew, known + mode.crew) if mode.cover else [])

    def hire(self, mode: Mode, periods: int) -> Decimal:
        """What the mode's resources, its crew included, cost for so many periods of work."""
        costs = (self.rates[name] * units * periods for name, units in mode.uses.items() if name in self.rates)
        return sum((cost.quantize(_CENT, ROUND_CEILING) for cost in costs), _FREE)

    def price(self, mode: Mode) -> Decimal:
        """Of working the open stretch in this mode."""
        if not self.rates or not (mode.cover or self.rates.keys() & mode.uses.keys()):
            return mode.cost
        periods = self.duration(mode)
        covered = min(periods, mode.cover.work) if mode.cover else 0
        standing_in = self.hire(self._covering(mode), covered) if covered else _FREE
        return mode.cost + standing_in + self.hire(mode, periods - covered)

    def surcharge(self, mode: Mode) -> Decimal:
        """Its price less that of the baseline's mode and crew. It may be negative."""
        return self.price(mode) - self._base_price()

    def _base_price(self) -> Decimal:
        if self.base_mode is None:
            return _FREE
        mode = self.job.mode(self.base_mode)
        if self.base_cover or any(name in self.rates for _, name in self.base_crew or ()):
            mode = mode.with_crew(self.base_crew or (), self.base_cover)
        return self.price(mode)

    def mode_cost(self, mode: Mode) -> Decimal:
        """Of working the open stretch in this mode, with its crew. Nothing is refunded."""
        cost = _FREE if self.base_mode in (None, mode.id) else mode.switch_cost
        if mode.cost or self.rates:
            cost += max(_FREE, self.surcharge(mode))
        if mode.bays and self.base_bays:  # One that the job itself needs is paid for as one of its crew.
            cost += self.job.reassign_cost * len(
                beyond(tuple(bay for bay in mode.bays if bay[0] not in mode.roles), self.base_bays)
            )
        return cost + self.job.reassign_cost * len(self.newcomers(mode)) if mode.crew else cost

    def time_cost(self, start: int) -> Decimal:
        """Of starting the open stretch then."""
        shift = 0 if self.base_start is None else regular_periods(self.calendar, self.base_start, start)
        return self.job.delay_cost * shift if shift > 0 else self.job.advance_cost * -shift

    def known(self, finish: bool) -> int | None:
        """The job's start or finish, if that can no longer move."""
        if finish:
            return None if self.movable else self.past[-1].finish
        return self.past[0].start if self.past else None

    @property
    def status(self) -> RowStatus:
        """Of its past: whether a report says that it is done, or under way, as it is shown."""
        report = self.job.begun_report
        return "confirmed" if report and (self.state != "done" or report.finished is not None) else "assumed"

    def _covering(self, mode: Mode) -> Mode:
        return self.job.mode(mode.id).with_crew(mode.cover.crew if mode.cover else mode.crew)

    def parts_of(self, stretch: Stretch) -> list[Stretch]:
        """Two if it has a cover, and otherwise itself."""
        mode, start, finish = stretch
        if not mode.cover:
            return [stretch]
        regular, until = self.job.mode(mode.id).with_crew(mode.crew), mode.cover.until
        return [Stretch(self._covering(mode), start, until), Stretch(regular, until, finish)]

    def cover_in(self, rows: list[Row]) -> Stretch | None:
        return next((cover for cover in self.covers if same_rows(self.rows_with(cover), rows)), None)

    def rows_with(self, placed: Stretch | None) -> list[Row]:
        """Its past, and the open stretch. One that goes straight on makes no row of its own."""
        past, ahead = self.past, self.parts_of(placed) if placed else []
        if ahead and past and (past[-1].mode, past[-1].finish) == ahead[0][:2]:
            past, ahead = [*past[:-1], past[-1]._replace(finish=ahead[0].finish)], ahead[1:]
        status = self.status if past else None
        rows = [self._row(stretch, status) for stretch in past] + [self._row(stretch, None) for stretch in ahead]
        if self.picks and rows:
            rows[0] = rows[0].model_copy(update={"bays": assigned_of(self.bays if past else ahead[0].mode.bays)})
        return rows

    def _row(self, stretch: Stretch, status: RowStatus | None) -> Row:
        mode, start, finish = stretch
        return Row.trusted(*self.key, mode.id, start, finish, status, assigned_of(mode.crew) if mode.crew else None)
