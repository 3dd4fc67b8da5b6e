"""The capacity and budget that history and pins leave for the search, and the plain reasons why there may be none."""

from collections import defaultdict

import numpy as np

from rebaseline.core.model.base import cents
from rebaseline.core.model.parts import Mode, job_name
from rebaseline.core.record.situation import Situation
from rebaseline.core.record.work import Stretch, Work
from rebaseline.core.search.problem.arrays import FAR, Array
from rebaseline.core.search.problem.obstacles import NoPlanError, more_budget, more_capacity, unpinning


class Reservations:
    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        availability, now = situation.availability, situation.now
        self.budgets = dict(situation.budgets)
        self.lasting = {name: steps[-1][1] for name, steps in availability.steps.items()}
        self._peak = {
            name: max([availability.capacity(name, now), *(units for period, units in steps if period > now)])
            for name, steps in availability.steps.items()
        }
        self.days_off = sum(len(r.days_off or ()) for r in situation.factory.resources)
        self._changes = situation.finished_today()
        last_changes = [steps[-1][0] for steps in availability.steps.values()]
        last_changes += (edges[-1] for edges in availability.absences.values() if edges)
        self.settled = max([now, *last_changes, *(period for own in self._changes.values() for period in own)])
        self.pinned: dict[int, Stretch] = {}
        self.fixed_finish: dict[str, int] = defaultdict(int)
        self.time_cost = self.mode_cost = 0  # Of the pins, in cents.
        for position, work in enumerate(situation.work):
            if work.pin_start is not None:
                self.pinned[position] = self._pin(work, work.pin_start)
                self._reserve(work, [*work.past, self.pinned[position]], whole=True)
            elif work.past:
                self._reserve(work, work.past, whole=not work.movable)
        self._check_pins()
        self._check_budgets()

    def options(self, work: Work) -> list[Mode]:
        """The job's modes, less those that need more than a resource will ever have."""
        peak = self._peak
        modes = work.job.modes if work.pin_mode is None else [work.job.mode(work.pin_mode)]
        fitting = []
        for mode in modes:
            for name, units in mode.uses.items():
                if units > peak.get(name, units) and work.duration(mode):
                    break
            else:
                fitting.append(mode)
        if fitting:
            return fitting
        needs = [
            f"mode {mode.id} needs {units} of {name}, which has {peak[name]} ({units - peak[name]} missing)"
            for mode in modes
            for name, units in mode.uses.items()
            if units > peak.get(name, units)
        ]
        subject = "job {} fits no resource" if work.pin_mode is None else "the pin on job {} cannot hold"
        cure = [unpinning(work)] if work.pin_mode else more_capacity(modes, peak, self._situation.now)
        raise NoPlanError(f"{subject.format(job_name(work.key))}: {'; '.join(needs)}", cure)

    def fixed_time(self, position: int, finish: bool) -> int:
        work = self._situation.work[position]
        stretches = [*work.past, self.pinned[position]] if position in self.pinned else work.past
        return stretches[-1].finish if finish else stretches[0].start

    def free_runs(self, resources: list[str], horizon: int) -> tuple[Array, Array]:
        """The spare capacity of each resource in turn, as (units, for how many periods)."""
        availability, now = self._situation.availability, self._situation.now
        units: list[int] = []
        spans: list[int] = []
        for name in resources:
            changes = self._changes.get(name, {})
            edges = {now, *changes, *(period for period, _ in availability.steps[name])}
            edges.update(availability.absences.get(name, ()))
            if name in availability.by_date:
                edges.update(range(now, now + horizon))
            periods = sorted(period for period in edges if period < now + horizon)
            load = 0
            for period, end in zip(periods, [*periods[1:], now + horizon], strict=True):
                load += changes.get(period, 0)
                if period >= now:
                    # On its days off a resource holds up no job: the job's calendar has already done that.
                    works = availability.works((name,), period)
                    units.append(max(0, availability.capacity(name, period) - load) if works else 2 * FAR - 1)
                    spans.append(end - period)
        return np.array(units, np.int32), np.array(spans, np.int64)

    def workdays(self, calendars: list[tuple[str, ...]], horizon: int) -> Array:
        availability, now = self._situation.availability, self._situation.now
        table = np.full((len(calendars), 2, horizon + 2 if calendars else 1), horizon + 1, np.int64)
        works = {name: np.zeros(horizon, bool) for resources in calendars for name in resources}
        for name, periods in works.items():
            for first, end in availability.runs((name,), now, now + horizon):
                periods[first - now : end - now] = True
        for row, resources in zip(table, calendars, strict=True):
            working = np.all([works[name] for name in resources], axis=0)
            row[0] = np.concatenate([[0], np.cumsum(working), [working.sum()]])
            row[1, 1 : working.sum() + 1] = np.flatnonzero(working) + 1
        return table

    def _pin(self, work: Work, start: int) -> Stretch:
        availability = self._situation.availability
        mode = self.options(work)[0]
        if start < work.earliest:
            raise self._broken_pin(work, start, f"it cannot start before {self._situation.when(work.earliest)}")
        if work.duration(mode) and not availability.works(availability.part_timers(mode), start):
            raise self._broken_pin(work, start, "that is a day off for its resources")
        if work.base_start is not None:
            rate = work.job.delay_cost if start > work.base_start else work.job.advance_cost
            self.time_cost += cents(rate) * abs(start - work.base_start)
            self.mode_cost += cents(mode.switch_cost) * (mode.id != work.base_mode)
        return Stretch(mode, start, availability.finish(mode, start, work.duration(mode)))

    def _reserve(self, work: Work, stretches: list[Stretch], whole: bool) -> None:
        for mode, start, finish in stretches:
            if finish > self._situation.now and work.state != "done":
                self.settled = max(self.settled, finish)
                for name, units in self._situation.availability.needs(mode):
                    self._changes[name][start] += units
                    self._changes[name][finish] -= units
        if whole:
            self.fixed_finish[work.key[0]] = max(self.fixed_finish[work.key[0]], stretches[-1].finish)
            for name, units in stretches[-1].mode.uses.items():
                if name in self.budgets:
                    self.budgets[name] -= units

    def _check_pins(self) -> None:
        situation = self._situation
        for position, (mode, start, finish) in self.pinned.items():
            work = situation.work[position]
            for before, from_finish, to_finish, lag in work.ties:
                other = situation.work[before]
                is_fixed = before in self.pinned or other.known(from_finish) is not None
                bound = (self.fixed_time(before, from_finish) if is_fixed else other.soonest[from_finish]) + lag
                if (short := bound - (finish if to_finish else self.fixed_time(position, False))) > 0:
                    raise self._broken_pin(
                        work, start, f"that is {short} too early for its link to {job_name(other.key)}"
                    )
            for name, _ in situation.availability.needs(mode) if finish > start else ():
                for first, end, load in situation.availability.overloads(name, self._changes[name], situation.now):
                    if first < finish and end > start:
                        missing = load - situation.availability.capacity(name, first)
                        raise self._broken_pin(
                            work, start, f"{name} is {missing} short in {situation.when(max(first, start))}"
                        )
        for work in situation.work if self.pinned else ():
            for before, from_finish, to_finish, lag in work.ties:
                known = work.known(to_finish)
                if before in self.pinned and known is not None and self.fixed_time(before, from_finish) + lag > known:
                    why = f"that is too late for {job_name(work.key)}, which has started"
                    raise self._broken_pin(situation.work[before], self.pinned[before].start, why)

    def _check_budgets(self) -> None:
        for name, left in self.budgets.items():
            if left < 0:
                raise NoPlanError(
                    f"budget {name} is {-left} short: started and pinned jobs alone need more than it has",
                    [more_budget(self._situation.factory, name, -left)],
                )

    def _broken_pin(self, work: Work, start: int, why: str) -> NoPlanError:
        pin = f"the pin on job {job_name(work.key)} at {self._situation.when(start)}"
        return NoPlanError(f"{pin} cannot hold: {why}; unpin it or move it", [unpinning(work)])
