"""The capacity and budget that history and pins leave for the search, and the plain reasons why there may be none."""

from collections import defaultdict
from collections.abc import Container

import numpy as np

from rebaseline.core.messages import joined, message, placed
from rebaseline.core.model import limits
from rebaseline.core.model.base import Quantity, cents
from rebaseline.core.model.errors import TooLargeError
from rebaseline.core.model.needs.crews import Roster, people_of
from rebaseline.core.model.parts import Mode, job_name
from rebaseline.core.model.time.periods import length_text
from rebaseline.core.record.availability import resource_of, round_the_clock
from rebaseline.core.record.situation import Situation
from rebaseline.core.record.work import Stretch, Work
from rebaseline.core.search.problem.arrays import FAR, WORD
from rebaseline.core.search.problem.needs.flows import Flows
from rebaseline.core.search.problem.needs.stays import Stays
from rebaseline.core.search.problem.obstacles import NoPlanError, more_budget, more_capacity, more_parts, unpinning
from rebaseline.core.search.problem.records import Array


class Reservations:
    def __init__(self, situation: Situation, flows: Flows, stays: Stays) -> None:
        self.situation, self.flows, self.stays = situation, flows, stays
        availability, now = situation.availability, situation.now
        self.budgets = dict(situation.budgets)
        self.lasting = {name: steps[-1][1] for name, steps in availability.steps.items()}
        self._peak = {
            name: max([availability.capacity(name, now), *(units for period, units in steps if period > now)])
            for name, steps in availability.steps.items()
        }
        self.scales = self._scales()
        self.roster = Roster(availability.skills, self._peak)
        self.lasting_roster = Roster(availability.skills, self.lasting)
        self.tickets: dict[str, Stretch] = {}  # Stand-in resources that are there only for a stretch.
        self.days_off = sum(len(r.days_off or ()) for r in situation.factory.resources)
        self.days_off *= availability.calendar.per_day if availability.calendar else 1
        self._changes = situation.finished_today()
        last_changes = [steps[-1][0] for steps in availability.steps.values()]
        last_changes.append(flows.last_arrival())
        last_changes += (edges[-1] for edges in availability.off.values() if edges)
        self.settled = max([now, *last_changes, *(period for changes in self._changes.values() for period in changes)])
        self.pinned: dict[int, Stretch] = {}
        self.fixed_finish: dict[str, int] = defaultdict(int)
        self.time_cost = self.mode_cost = 0  # Of the pins, in cents.
        for work in situation.work:
            if work.past and work.pin_start is None:
                self._reserve(work, work.past, whole=not work.movable)
        pins = [(position, work) for position, work in enumerate(situation.work) if work.pin_start is not None]
        # Those that may change their people come last, and of them those that the pin moves.
        pins.sort(
            key=lambda pin: (
                0 if pin[1].pin_crew or not pin[1].base_crew else 1 + (pin[1].pin_start != pin[1].base_start)
            )
        )
        for position, work in pins:
            if stretch := self._pin(work, work.pin_start or 0):
                self.pinned[position] = stretch
            self._reserve(work, [*work.past, *work.parts_of(stretch)] if stretch else work.past, whole=bool(stretch))
        self._check_pins()
        self._check_budgets()
        self._check_supply()

    def _scales(self) -> dict[str, int]:
        """The kernels count in percent the resources of which parts are used."""
        uses = (mode.uses.items() for work in self.situation.work for mode in work.job.modes)
        steps = ((name, units) for name, steps in self.situation.availability.steps.items() for _, units in steps)
        names = {
            name for pairs in (*uses, self.budgets.items(), steps) for name, units in pairs if type(units) is not int
        }
        for name in names:  # Formats 1 and 2 stored such factories.
            if self._peak.get(name, 0) > limits.UNITS_IN_PARTS:
                raise TooLargeError(message("validation.capacity_in_parts", resource=name, limit=limits.UNITS_IN_PARTS))
        return dict.fromkeys([*names, *map(round_the_clock, names)], 100)

    def options(self, work: Work) -> list[Mode]:
        """The job's modes, less those that need more than a resource will ever have."""
        modes = work.job.modes if work.pin_mode is None else [work.job.mode(work.pin_mode)]
        if fitting := [mode for mode in modes if not self.shortfalls(work, mode)]:
            return fitting
        needs = [
            message("validation.mode_fault", mode=mode.id, shortage=text)
            for mode in modes
            for text in self.shortfalls(work, mode)
        ]
        is_pin = work.pin_mode is not None and work.stayers is None
        job = job_name(work.key)
        subject = (
            message("diagnosis.pin_cannot_hold", names=job)
            if is_pin
            else message("reservations.fits_no_resource", job=job)
        )
        cure = [unpinning(work)] if is_pin else more_capacity(modes, self._peak, self.situation.now)
        raise NoPlanError(placed(subject, joined(needs, "semicolon")), cure)

    def shortfalls(self, work: Work, mode: Mode, for_good: bool = False) -> list[str]:
        """What the mode lacks even when most is there, or `for_good` once all changes have passed."""
        most, roster = (self.lasting, self.lasting_roster) if for_good else (self._peak, self.roster)
        if work.pin_crew and (fault := self.situation.availability.crew_fault(mode := mode.with_crew(work.pin_crew))):
            return [fault]
        found = []
        for name, units in (
            mode.with_crew(work.stayers).uses.items() if work.stayers and not mode.crew else mode.uses.items()
        ):
            if units > most.get(name, units) and work.duration(mode):
                code = "reservations.falls_short" if for_good else "reservations.is_short"
                found.append(message(code, units=units, resource=name, most=most[name], missing=units - most[name]))
        if mode.needs and not mode.crew and (shortage := roster.shortage(mode.roles, mode.uses)):
            found.append(shortage)
        return found

    def fixed_time(self, position: int, finish: bool) -> int:
        work = self.situation.work[position]
        stretches = [*work.past, self.pinned[position]] if position in self.pinned else work.past
        return stretches[-1].finish if finish else stretches[0].start

    def free_runs(self, resources: list[str], horizon: int, drafted: Container[str]) -> tuple[Array, Array]:
        """The spare capacity of each resource in turn, as (units, for how many periods).

        Those that may be `drafted` into an elapsed job are booked in one row only, so it has their outages on days off.
        """
        availability, now = self.situation.availability, self.situation.now
        units: list[int] = []
        spans: list[int] = []
        for name in resources:
            changes, has_capacity, may_lack = self._changes.get(name, {}), True, False
            if ticket := self.tickets.get(name):
                units += 0, 1, 0
                spans += np.diff(np.clip([0, ticket.start - now, ticket.finish - now, horizon], 0, horizon)).tolist()
                continue
            if levels := self.flows.levels(name):
                units += (level for _, level in levels)
                spans += np.diff(np.clip([period - now for period, _ in levels], 0, horizon), append=horizon).tolist()
                continue
            if row := self.stays.load(name):
                name, changes, has_capacity, may_lack = row
            edges = {now, *changes, *(period for period, _ in availability.steps[name])}
            edges.update(availability.off.get(name, ()))
            for run in availability.runs((name,), now, now + horizon) if name in availability.by_date else ():
                edges.update(run)
            periods = sorted(period for period in edges if period < now + horizon)
            load: Quantity = 0
            for period, end in zip(periods, [*periods[1:], now + horizon], strict=True):
                load += changes.get(period, 0)
                if period >= now:
                    # On its days off a resource holds up no job: the job's calendar has already done that.
                    works = not has_capacity or availability.works((name,), period)
                    spare = int((availability.capacity(name, period) * has_capacity - load) * self.scales.get(name, 1))
                    if not (works or row) and name in drafted and round_the_clock(name) in availability.steps:
                        works = availability.is_short(name, period)
                    units.append((spare if may_lack else max(0, spare)) if works else 2 * FAR - 1)
                    spans.append(end - period)
        return np.array(units, np.int32), np.array(spans, np.int64)

    def workdays(self, resources: list[str], horizon: int) -> Array:
        """For no resource and then for each of these, whether it works in each period, to some way past the horizon."""
        availability, now = self.situation.availability, self.situation.now
        works = np.ones((1 + len(resources), (horizon // WORD + 2) * WORD), bool)
        works[1:, :horizon] = False
        for periods, name in zip(works[1:], resources, strict=True):
            for first, end in availability.runs((name,), now, now + horizon):
                periods[first - now : end - now] = True
        return works

    def _pin(self, work: Work, start: int) -> Stretch | None:
        """None if the search is to find its parts or its bay, or its people since those of the baseline cannot come."""
        availability = self.situation.availability
        mode = self.options(work)[0]
        if start < work.earliest:
            raise self._broken_pin(
                work, start, message("reservations.too_soon", when=self.situation.when(work.earliest))
            )
        if work.pin_crew:
            mode = mode.with_crew(work.pin_crew, work.base_cover if work.covers else None)
        is_waiting = any(rest[:2] == (mode, start) for rest in work.set_rests)
        if work.duration(mode) and not is_waiting and not availability.works(availability.part_timers(mode), start):
            raise self._broken_pin(work, start, message("reservations.day_off"))
        if (
            self.flows.is_bound(work)
            or self.stays.is_bound(work)
            or (work.picks and not work.past)
            or (
                mode.roles
                and not mode.crew
                and not self._can_come(work, mode := mode.with_crew(work.base_crew or ()), start)
            )
        ):
            return None
        stretch = self.situation.placed(work, mode, start)
        if not is_waiting and availability.is_broken(*stretch):
            raise self._broken_pin(work, start, message("reservations.not_in_one_go"))
        self.time_cost += cents(work.time_cost(start))
        self.mode_cost += cents(work.mode_cost(mode))
        return stretch

    def _can_come(self, work: Work, mode: Mode, start: int) -> bool:
        availability = self.situation.availability
        if availability.crew_fault(mode) or not availability.works(availability.part_timers(mode), start):
            return False
        finish = self.situation.placed(work, mode, start).finish
        for name, units in (use for use in availability.holds(mode) if resource_of(use[0]) in people_of(mode.crew)):
            changes = defaultdict(int, self._changes[name])
            changes[start] += units
            changes[finish] -= units
            is_short = any(first < finish for first, _, _ in availability.overloads(name, changes, start))
            if is_short or availability.first_away(name, start, finish) is not None:
                return False
        return not availability.is_broken(mode, start, finish)

    def _reserve(self, work: Work, stretches: list[Stretch], whole: bool) -> None:
        for mode, start, finish in stretches:
            if finish > self.situation.now and work.state != "done":
                self.settled = max(self.settled, finish)
                for name, units in self.situation.availability.holds(mode):
                    self._changes[name][start] += units
                    self._changes[name][finish] -= units
        if whole:
            self.fixed_finish[work.key[0]] = max(self.fixed_finish[work.key[0]], stretches[-1].finish)
            for name, units in stretches[-1].mode.uses.items():
                if name in self.budgets:
                    self.budgets[name] -= units

    def _check_pins(self) -> None:
        situation = self.situation
        parts = ((at, part) for at, whole in self.pinned.items() for part in situation.work[at].parts_of(whole))
        for position, (mode, start, finish) in parts:
            work = situation.work[position]
            for before, from_finish, to_finish, lag in work.ties:
                other = situation.work[before]
                is_fixed = before in self.pinned or other.known(from_finish) is not None
                bound = (self.fixed_time(before, from_finish) if is_fixed else other.soonest[from_finish]) + lag
                if (short := bound - self.fixed_time(position, to_finish)) > 0:
                    why = message(
                        "reservations.too_early_for_link",
                        length=length_text(work.calendar, short),
                        job=job_name(other.key),
                    )
                    raise self._broken_pin(work, start, why)
            for name, _ in situation.availability.holds(mode) if finish > start else ():
                for first, end, load in situation.availability.overloads(name, self._changes[name], situation.now):
                    if first < finish and end > start:
                        missing = load - situation.availability.capacity(name, first)
                        raise self._broken_pin(
                            work,
                            start,
                            message(
                                "reservations.short_then",
                                name=resource_of(name),
                                missing=missing,
                                when=situation.when(max(first, start)),
                            ),
                        )
        for work in situation.work if self.pinned else ():
            for before, from_finish, to_finish, lag in work.ties:
                known = work.known(to_finish)
                if before in self.pinned and known is not None and self.fixed_time(before, from_finish) + lag > known:
                    why = message("reservations.too_late_for_started", job=job_name(work.key))
                    raise self._broken_pin(situation.work[before], self.pinned[before].start, why)
            for tie in work.max_ties:
                position, is_begun = situation.index[work.key], work.known(tie.to_finish) is not None
                if tie.before in self.pinned and (is_begun or position in self.pinned):
                    soonest = self.fixed_time(position, tie.to_finish) + tie.reversed_lag()
                    if self.fixed_time(tie.before, tie.from_finish) < soonest:
                        why = message("reservations.too_early_for_max_lag", job=job_name(work.key))
                        raise self._broken_pin(situation.work[tie.before], self.pinned[tie.before].start, why)

    def _check_budgets(self) -> None:
        for name, left in self.budgets.items():
            if left < 0:
                raise NoPlanError(
                    message("reservations.budget_short", name=name, missing=-left),
                    [more_budget(self.situation.factory, name, -left)],
                )

    def _check_supply(self) -> None:
        supply, causes = self.situation.supply, []
        for name, missing in list(supply.missing.items())[:5]:
            last = next(work for work in reversed(supply.jobs) if name in work.takes)
            causes.append(
                message("reservations.part_short", material=supply.name(name), missing=missing, job=job_name(last.key))
            )
        if causes:
            cures = (more_parts(self.situation.factory, *lack) for lack in supply.missing.items())
            raise NoPlanError(joined(causes, "semicolon"), cures)

    def _broken_pin(self, work: Work, start: int, why: str) -> NoPlanError:
        pin = message("diagnosis.the_pin", job=job_name(work.key), when=self.situation.when(start))
        return NoPlanError(message("reservations.pin_cannot_hold", pin=pin, why=why), [unpinning(work)])
