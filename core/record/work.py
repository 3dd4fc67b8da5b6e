"""One job as a repair sees it: its links, what it has done, and what is left to place."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from rebaseline.core.model.parts import Job, Key, Mode, Project, Row, RowStatus
from rebaseline.core.model.promises import Window

State = Literal["done", "running", "paused", "open", "held"]


class Stretch(NamedTuple):
    mode: Mode
    start: int
    finish: int


def rest_duration(left: int, current: Mode, mode: Mode) -> int:
    """How long `left` periods of work in `current` take in `mode`."""
    if mode is current or not current.duration:
        return left
    return -(-mode.duration * left // current.duration)


class Tie(NamedTuple):
    """A link into a job, from the job at index `before`."""

    before: int
    from_finish: bool
    to_finish: bool
    lag: int


@dataclass(slots=True)
class Work:
    """One job. `past` is fixed; an open or paused job also has one stretch to be placed."""

    key: Key
    project: Project
    job: Job
    links: list[Tie]
    rows: list[Row]  # In the baseline.
    promise: list[Window]
    ties: list[Tie] = field(default_factory=list)  # The links that facts have not overtaken.
    state: State = "open"
    past: list[Stretch] = field(default_factory=list)
    left: int | None = None  # A paused job's periods of work, in its last mode.
    earliest: int = 0
    base_start: int | None = None  # None for a job that is new to the baseline.
    base_mode: str | None = None
    pin_start: int | None = None
    pin_mode: str | None = None
    soonest: tuple[int, int] = (0, 0)  # The earliest start and finish that links alone allow.

    @property
    def movable(self) -> bool:
        return self.state == "open" or self.state == "paused"

    def duration(self, mode: Mode) -> int:
        """The periods of work that the open stretch takes in `mode`."""
        return mode.duration if self.left is None else rest_duration(self.left, self.past[-1].mode, mode)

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

    def rows_with(self, placed: Stretch | None) -> list[Row]:
        """Its past, and the open stretch. One that goes straight on makes no row of its own."""
        past = self.past
        if placed and past and (past[-1].mode, past[-1].finish) == (placed.mode, placed.start):
            past, placed = [*past[:-1], past[-1]._replace(finish=placed.finish)], None
        status = self.status if past else None
        rows = [Row.trusted(*self.key, mode.id, start, finish, status) for mode, start, finish in past]
        return [*rows, Row.trusted(*self.key, placed.mode.id, placed.start, placed.finish)] if placed else rows
