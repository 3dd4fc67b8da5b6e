"""A round's search. The round's own process runs one restart of each wave, and other workers take the rest.

A wave ends when its time is up, whoever has joined it. So a worker that is far off, or a lost message, delays nothing.
"""

import json
import logging
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from operator import itemgetter
from typing import Any, NamedTuple

from rebaseline.core.model.result import SearchReport
from rebaseline.core.repair import Repair
from rebaseline.core.search.effort import Effort
from rebaseline.core.search.outcome import Outcome
from rebaseline.core.search.problem.arrays import Problem, Solution
from rebaseline.core.search.restarts import run_restart
from rebaseline.core.search.stopping import Limits
from rebaseline.core.search.waves import Wave, Waves
from rebaseline.workers.rounds.intake import Intake
from rebaseline.workers.rounds.watchdog import StepEnded, Watchdog
from rebaseline.workers.store.leases import Ticket
from rebaseline.workers.store.store import Store

log = logging.getLogger("rebaseline")
_GRACE, _GRACE_PER_JOB = 4.0, 0.002
_WORTH_PREPARING = range(100, 3000)  # Open jobs. With more, it would keep the interpreter from the search.


class VoidError(Exception):
    """The round's factory was deleted or replaced, or its lease was lost."""


class Context(NamedTuple):
    """Where a round, or one of its restarts, runs."""

    store: Store
    ticket: Ticket
    node: str
    watchdog: Watchdog


class _Report(NamedTuple):
    number: int
    node: str
    outcome: Outcome | None  # None if it failed.

    def pack(self) -> bytes:
        return b"%b\n%b" % (json.dumps(self[:2]).encode(), self.outcome.to_bytes() if self.outcome else b"")

    @classmethod
    def unpack(cls, data: bytes) -> "_Report":
        head, _, outcome = data.partition(b"\n")
        number, node = json.loads(head)
        return cls(number, node, Outcome.from_bytes(outcome) if outcome else None)


def _longest(wave: Wave, problem: Problem) -> float:
    """Seconds, after which a restart is hung. No move takes a millisecond on average."""
    return (wave.seconds or (wave.moves or 0) / 1000) + _GRACE + _GRACE_PER_JOB * len(problem.jobs)


def _restart(
    context: Context, problem: Problem, known: list[Solution], wave: Wave, effort: Effort, number: int, opened: float
) -> _Report:
    """The others are merged if it fails."""
    limits, outcome = Limits(wave.seconds and opened + wave.seconds, wave.moves), None
    try:
        with context.watchdog.step(f"restart {number}", _longest(wave, problem)):
            outcome = run_restart(problem, known, effort.seed, wave.number, number, effort.restarts or 1, limits)
    except (Exception, StepEnded) as error:
        log.error("%s restart %d failed: %s", context.ticket, number, error, exc_info=isinstance(error, Exception))
    return _Report(number, context.node, outcome)


def join_wave(context: Context, wave_number: int) -> dict[str, Any] | None:
    """Run one restart for a round on another process. Returns what Flower shows, or None if it failed."""
    waves, asked = context.store.waves, time.monotonic()
    if (taken := waves.take(context.ticket, wave_number, "terms", "problem", "known")) is None:
        return {"outcome": "not needed"}
    (seconds, moves, seed, restarts), problem = json.loads(taken.fields[0]), Problem.from_bytes(taken.fields[1])
    wave, known = Wave(wave_number, seconds, moves), Outcome.from_bytes(taken.fields[2]).solutions
    # Counted from before the question, the report is as long on its way as that was, and arrives as the wave ends.
    report = _restart(
        context, problem, known, wave, Effort(restarts=restarts, seed=seed), taken.number, asked - taken.delay
    )
    if not waves.report(context.ticket, wave_number, report.pack()):
        return {"outcome": "too late"}
    return (outcome := report.outcome) and {
        "outcome": f"{0 if outcome.solutions[0].fault else len(outcome.solutions)} plans",
        "restart": taken.number,
        "moves": outcome.moves,
        "seconds": round(outcome.seconds, 3),
    }


class Search:
    """`invite` is given a wave's number and its longest seconds, and asks other workers to join it."""

    def __init__(
        self, context: Context, intake: Intake, repair: Repair, effort: Effort, invite: Callable[[int, float], object]
    ) -> None:
        assert repair.problem
        self._context, self._intake, self._repair, self._problem = context, intake, repair, repair.problem
        self._effort, self._invite, self._count = effort, invite, effort.restarts or 1
        self._waves, self._preparing = Waves(), ThreadPoolExecutor(1)
        self._fewest, self._nodes = self._count, list[str]()
        self._may_go_on, self._is_reduced = True, False
        self.seconds = 0.0  # Of all restarts.

    def run(self, is_reduced: bool) -> tuple[list[Solution], SearchReport]:
        """`is_reduced` by a backlog."""
        self._is_reduced, origin = is_reduced, self._repair.origin
        with self._preparing:
            known = self._waves.run(self._problem, origin, self._effort, self._wave, may_go_on=lambda: self._may_go_on)
        report = self._waves.report(self._effort, self._count, self._fewest)
        return known, report.model_copy(update={"nodes": self._nodes, "reduced": self._is_reduced})

    def _wave(self, wave: Wave, known: list[Solution]) -> tuple[Sequence[Outcome], float] | None:
        context, began = self._context, time.monotonic()
        self._open(wave, known)
        opened, number, reports = time.monotonic(), 0, list[_Report]()
        self._invite(wave.number, _longest(wave, self._problem))
        self._prepare_commit(wave, known)
        while True:
            reports.append(_restart(context, self._problem, known, wave, self._effort, number, opened))
            # Counted moves must give the same plans on any number of workers, so none of those is left out.
            is_counted = self._effort.iterations and len(reports) < self._count
            if not (taken := is_counted and context.store.waves.take(context.ticket, wave.number)):
                break
            number = taken.number
        expected = self._collect(wave, reports)
        found = [(report.node, report.outcome) for report in sorted(reports, key=itemgetter(0)) if report.outcome]
        is_over = wave.seconds is not None and time.monotonic() > opened + wave.seconds
        self._is_reduced |= len(found) < (self._count if is_over else expected)
        self._fewest, self._nodes = min(self._fewest, len(found)), [node for node, _ in found]
        self.seconds += sum(outcome.seconds for _, outcome in found)
        return ([outcome for _, outcome in found], time.monotonic() - began) if found else None

    def _open(self, wave: Wave, known: list[Solution]) -> None:
        fields: dict[str, Any] = {"number": wave.number, "restarts": self._count, "taken": 1}
        if progress := self._waves.progress(self._problem, known):
            fields["progress"] = progress.to_json()
        if self._count > 1:
            fields["terms"] = json.dumps([wave.seconds, wave.moves, self._effort.seed, self._count])
            fields["known"] = Outcome(known).to_bytes()
            fields |= {} if wave.number else {"problem": self._problem.to_bytes()}
        if not self._context.store.leases.advance(self._context.ticket, "", "search", **fields):
            raise VoidError

    def _collect(self, wave: Wave, reports: list[_Report]) -> int:
        """Adds those of other processes. Returns how many restarts began."""
        waves, ticket = self._context.store.waves, self._context.ticket
        if (collected := waves.collect(ticket, wave.number)) is None:
            raise VoidError
        self._may_go_on = collected.entries <= len(self._intake.entries) and not collected.others_waiting
        reports += map(_Report.unpack, collected.outcomes)
        give_up = time.monotonic() + _longest(wave, self._problem)
        while len(reports) < collected.taken and time.monotonic() < give_up:
            if outcome := waves.next_outcome(ticket):
                reports.append(_Report.unpack(outcome))
        return collected.taken

    def _prepare_commit(self, wave: Wave, known: list[Solution]) -> None:
        """Doing so during the search takes it out of the planner's wait."""
        if self._is_reduced or len(self._problem.jobs) not in _WORTH_PREPARING:
            return
        if not wave.number:
            self._preparing.submit(self._repair.rehearse)
            self._preparing.submit(self._intake.packed_projects)
        elif self._waves.is_likely_last(wave, self._effort):
            self._preparing.submit(self._repair.check_ahead, known, time.monotonic() + (wave.seconds or 0) / 2)
