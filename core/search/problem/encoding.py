"""Turns a situation into the kernels' arrays."""

from collections import defaultdict
from decimal import Decimal
from itertools import count
from typing import Any

import numpy as np

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.base import cents
from rebaseline.core.model.errors import TooLargeError
from rebaseline.core.model.parts import Job, Project
from rebaseline.core.model.time.elapsed import ElapsedLag, Lag
from rebaseline.core.model.time.extra_periods import extra_periods, regular_periods
from rebaseline.core.record.situation import Situation
from rebaseline.core.record.work import Work
from rebaseline.core.search import pareto
from rebaseline.core.search.problem import arrays
from rebaseline.core.search.problem.arrays import FAR, NONE, REAL_ROW, REGULAR_ROW, WORD, Problem
from rebaseline.core.search.problem.job_order import cycle_structures
from rebaseline.core.search.problem.modes import Modes
from rebaseline.core.search.problem.needs.crew_rules import CrewRules
from rebaseline.core.search.problem.needs.flows import Flows
from rebaseline.core.search.problem.needs.stays import Stays
from rebaseline.core.search.problem.objective import Due, Objective
from rebaseline.core.search.problem.records import Array, Table, columns_of, integers, shares, sliced
from rebaseline.core.search.problem.reservations import Reservations
from rebaseline.core.search.problem.spans import clock_of, longest_lags, longest_spans

_OBJECTIVE_TERMS = ("makespan_cost", "switch_weight", "spend_overrun", "is_regular")
_ROOMY = 300_000  # Up to this many cells, the horizon is simply made long enough for any plan.


class Encoding:
    """`jobs` lists the work that the kernels may move, and `modes` the model's mode for each of theirs."""

    def __init__(self, situation: Situation, all_may_begin: bool = False) -> None:
        """With `all_may_begin`, the arrays are fit for a simulation, which turns open work into facts."""
        self.resources: dict[
            str, int
        ] = {}  # The renewable ones that any mode uses, and stocks and floors, by their rows.
        self._flows = Flows(situation.supply, self.resources)
        self.stays = Stays(situation, self.resources, all_may_begin)
        self.situation, self.reserved = situation, (reserved := Reservations(situation, self._flows, self.stays))
        self.positions = [i for i, work in enumerate(situation.work) if work.movable and i not in reserved.pinned]
        self.jobs = [situation.work[position] for position in self.positions]
        self.dated: list[Work] = []  # The jobs whose own due dates follow the projects'.
        self._index_of = {position: index for index, position in enumerate(self.positions)}
        self._members: list[int] = []
        self._has_extra_periods = extra_periods(situation.factory.calendar)[-1:] >= [situation.now]
        self._refuse_huge_prices()
        pinned = {situation.work[position].key: stretch.mode for position, stretch in reserved.pinned.items()}
        crew_rules = CrewRules(situation.crew_rules, pinned, self.resources)
        self._fixed_mode_cost = reserved.mode_cost + crew_rules.fixed_cost
        self._modes = modes = Modes(reserved, crew_rules, self.resources, self.jobs)
        self._sides, (self._crew_rules, self._ruled_roles) = modes.sides(self._slice), crew_rules.tables(self._slice)
        self._claims, self._stay_table, self._floors = self.stays.tables(self.jobs, reserved.scales, self._slice)
        self.modes, self.uses, self.stretch, self.plan = modes.listed, modes.uses, modes.stretch, modes.plan
        self._jobs, self._budgets = modes.jobs, modes.budgets(self._slice)
        self._flow_table, self._stocks = self._flows.tables(modes.table, self._slice)
        self._encode_links()
        self._encode_due_dates()
        has_elapsed = self._modes.table["elapsed"].any() or (self._links["source"] != NONE).any()
        has_elapsed |= self._has_extra_periods
        self._elapsed_by = situation.factory.calendar if has_elapsed else None

    def _refuse_huge_prices(self) -> None:
        dearest = max(self.jobs[0].rates.values(), default=0) if self.jobs else 0
        modes = ((work, mode) for work in (self.jobs if dearest else ()) for mode in work.job.modes)
        if sum(work.price(mode) + dearest * len(mode.roles) * work.duration(mode) for work, mode in modes) >= 2**52:
            raise TooLargeError(message("solving.costs_too_large"))

    def most_spend(self) -> int:
        """No two plans differ by more."""
        people = self._crew_rules["cost"].sum() * len(self.resources)
        wages = self._modes.candidates["wage"].sum() + people
        return int(np.abs(self._modes.table["surcharge"]).sum() + wages)

    def _slice(self, members: list[int]) -> tuple[int, int]:
        self._members += members
        return len(self._members) - len(members), len(self._members)

    def _encode_links(self) -> None:
        """Links between movable jobs go to the kernels. Links with anything fixed become bounds."""
        everything, now, fixed_time = self.situation.work, self.situation.now, self.reserved.fixed_time
        bounds = [
            [job.earliest - now, 0, FAR if job.latest is None else job.latest - now, FAR, -FAR, 1]
            if job.pin_start is None
            else [job.pin_start - now, 0, job.pin_start - now, FAR, -FAR, 1]
            for job in self.jobs
        ]
        sides = [[list[int]() for _ in range(4)] for _ in self.jobs]  # In the order of `links`.
        numbers = count()

        def link(before: int, after: int, from_finish: bool, to_finish: bool, lag: Lag, is_back: bool) -> None:
            source, target = self._index_of.get(before), self._index_of.get(after)
            source = source if from_finish or not everything[before].past else None
            target = target if to_finish or not everything[after].past else None
            if source is not None and target is not None:
                length = self._length(lag)
                number = next(numbers)
                sides[target][1 - is_back] += source, from_finish, to_finish, *length, number
                sides[source][2 + is_back] += target, from_finish, to_finish, *length, number
                is_within = everything[before].project is everything[after].project
                if from_finish and length[3] >= 0 and is_within and not is_back:
                    bounds[source][5] = 0
            elif target is not None:
                bounds[target][to_finish] = max(bounds[target][to_finish], fixed_time(before, from_finish) + lag - now)
            elif source is not None:
                latest = fixed_time(after, to_finish) - lag - now
                bounds[source][2 + from_finish] = min(bounds[source][2 + from_finish], latest)

        for position, work in enumerate(everything):
            for tie in work.max_ties:
                link(position, tie.before, tie.to_finish, tie.from_finish, tie.reversed_lag(), True)
            for before, from_finish, to_finish, lag in work.ties:
                link(before, position, from_finish, to_finish, lag, False)
                if (index := self._index_of.get(position)) is not None and before not in self._index_of:
                    bounds[index][4] = max(bounds[index][4], fixed_time(before, True) - now)
        links, values = list[int](), list[int]()
        for row, groups in zip(bounds, sides, strict=True):
            values += *row, len(links) // 8
            for group in groups:
                links += group
                values.append(len(links) // 8)
        names = "min_start min_finish max_start max_finish fixed_predecessor_finish is_sink"
        names += " first_link first_predecessor first_successor end_successor end_link"
        for name, column in columns_of(names, values).items():
            self._jobs[name] = column
        self._links = arrays.Link.of("job from_finish to_finish lag source target minutes twin", links)
        pairs = np.argsort(self._links["twin"]).reshape(-1, 2)
        self._links["twin"][pairs] = pairs[:, ::-1]

    def _length(self, lag: Lag) -> tuple[int, int, int, int]:
        """A link's `lag`, `source`, `target` and `minutes`."""
        if isinstance(lag, ElapsedLag):
            row = REAL_ROW * lag.is_real
            return int(lag), row + lag.from_finish, row + lag.to_finish, lag.minutes
        row = REGULAR_ROW if self._has_extra_periods and not isinstance(lag, int) else NONE
        return int(lag), row, row, int(lag)

    def _encode_due_dates(self) -> None:
        """Also totals the costs that no plan can change, which the kernels leave out."""
        situation, members = self.situation, defaultdict[str, list[int]](list)
        for index, work in enumerate(self.jobs):
            members[work.key[0]].append(index)
        numbers = {project.id: number for number, project in enumerate(situation.factory.projects)}
        self._jobs["project"], self._jobs["due_date"] = [numbers[work.key[0]] for work in self.jobs], NONE
        is_sink, weights = self._jobs["is_sink"].tolist(), [0.0] * len(self.jobs)
        self.fixed_overrun, self.fixed_time_cost = 0, self.reserved.time_cost
        dues, slices = list[Due](), list[int]()
        for project in situation.factory.projects:
            indices, fixed_finish = members[project.id], self.reserved.fixed_finish.get(project.id, 0)
            dues.append(self._due(project, project, fixed_finish) if project.jobs and not project.is_held else Due())
            slices += *self._slice([index for index in indices if is_sink[index]]), *self._slice(indices)
            if spread := sum(job.duration_sd for job in project.jobs):
                for index in indices:
                    weights[index] = float(project.weight) * self.jobs[index].job.duration_sd / spread
        has_links = self._jobs["first_successor"] > self._jobs["first_predecessor"]
        self._jobs["slack_weight"] = np.array(weights) * (has_links | (self._jobs["fixed_predecessor_finish"] > -FAR))
        for position, work in enumerate(situation.work):
            if work.job.due is not None and position not in self._index_of:
                self._due(work.project, work.job, self.reserved.fixed_time(position, True))
            elif work.job.due is not None:
                self._jobs["due_date"][self._index_of[position]] = len(dues)
                self.dated.append(work)
                dues.append(self._due(work.project, work.job, 0))
                slices += 2 * self._slice([self._index_of[position]])
        self._due_dates = arrays.DueDate.of("first_sink end_sink first_member end_member", slices)
        time_weight, mode_weight = map(float, pareto.weights_of(situation.factory.policy))
        self.repair_objective = Objective(dues, (time_weight, mode_weight), shift_weight=1, switch_weight=1)

    def _due(self, project: Project, dated: Project | Job, fixed_finish: int) -> Due:
        """Lateness up to `fixed_finish` goes to the fixed costs."""
        weight, late_cost = (cents(project.weight), 0) if dated.late_cost is None else (0, cents(dated.late_cost))
        if dated.due is None:
            return Due(FAR, late_cost, FAR, weight)
        due = max(dated.due, fixed_finish)
        periods = regular_periods(self.situation.factory.calendar, dated.due, due)
        self.fixed_overrun += weight * periods
        self.fixed_time_cost += late_cost * periods
        return Due(due, late_cost, due, weight)

    def horizons(self) -> tuple[int, int]:
        """A horizon to try first, and one that holds any plan worth having."""
        jobs, now = self._jobs, self.situation.now
        if not len(jobs):
            return 1, 1
        longest = np.maximum.reduceat(self._modes.table["duration"], jobs["first_mode"])
        settled = max(
            self.reserved.settled - now, *(int(jobs[name].max()) for name in ("base_start", "min_start", "min_finish"))
        )
        serial = int(longest.sum() + np.maximum(0, self._links["lag"]).sum() // 2)
        serial += int(self._flow_table["lag"].sum())
        if calendar := self._elapsed_by:  # Such times were counted on average.
            serial = 2 * serial + 2 * len(jobs) * calendar.per_day
        if not self.situation.availability.by_date.isdisjoint(self.resources):
            serial = 7 * (serial + len(jobs) + self.reserved.days_off)
        ample = max(1, min(settled + serial + 1, limits.HORIZON - now))
        reaches_horizon = len(self._flow_table) or len(self._stay_table)  # Which takes time.
        if ample * len(self.resources) <= _ROOMY and not reaches_horizon:
            return ample, ample
        return min(
            ample, 3 * settled // 2 + 4 * int(longest.max() + self._flow_table["lag"].max(initial=0)) + 64
        ), ample

    def problem(self, horizon: int, objective: Objective) -> Problem:
        if horizon * len(self.resources) > limits.PROFILE_CELLS:
            size = message("solving.resources_over_periods", count=len(self.resources), horizon=horizon)
            raise TooLargeError(message("solving.profile_too_large", size=size, limit=limits.PROFILE_CELLS))
        jobs, modes, candidates = self._jobs.copy(), self._modes.table.copy(), self._modes.candidates.copy()
        due_dates, now = self._due_dates.copy(), self.situation.now
        rates = sum(date.weight + date.late_cost for date in self.repair_objective.due_dates)
        if (rates + int(jobs["delay_cost"].sum() + jobs["advance_cost"].sum())) * (horizon + now + 1) >= 2**62:
            raise TooLargeError(message("solving.costs_too_large"))
        for name, column in zip(Due._fields, np.array(objective.due_dates, np.int64).reshape(-1, 4).T, strict=True):
            due_dates[name] = list(map(self.situation.from_now, column.tolist())) if name.endswith("due") else column
        for name in ("delay_cost", "advance_cost", "slack_weight"):
            jobs[name] *= objective.shift_weight
        jobs["move_cost"] = objective.move_cost
        modes["switch_cost"] *= objective.switch_weight
        candidates["fee"] *= objective.switch_weight
        part_timers = [name for name in self.resources if self.situation.availability.has_days_off(name, now)]
        works = self.reserved.workdays(part_timers, horizon)
        clock, links = np.zeros((REAL_ROW + 2, 0), np.int64), self._links.copy()
        if calendar := self._elapsed_by:
            clock = clock_of(calendar, now, horizon)
            links["lag"] = longest_lags(links, clock)
        owners, outgoing = sliced(jobs["first_successor"], jobs["end_successor"])
        np.maximum.at(jobs["reach"], owners, links["lag"][outgoing])
        idle = (
            horizon + 1 - clock[REGULAR_ROW, -1] if self._has_extra_periods else 0
        )  # What they may lengthen a lag by.
        uses = self._finished_uses(jobs, modes, part_timers, works[:, :horizon], clock)
        candidates["use"], flows = uses[len(self.uses) :], self._flow_table.copy()
        np.maximum.at(jobs["reach"], flows["job"], flows["lag"] + (flows["lag"] > 0) * idle)
        np.bitwise_or.at(jobs["resources"], flows["job"], 1 << flows["row"] % 63)
        flows["row"] *= horizon
        claims, floors = self._finished_claims(jobs, horizon)
        has_max_lags = (jobs["end_link"] > jobs["end_successor"]).any()
        terms = arrays.Terms.table(
            1,
            horizon=horizon,
            unschedules=len(self._stay_table) > 0 or has_max_lags,
            has_extra_periods=self._has_extra_periods,
            time_weight=objective.policy[0],
            mode_weight=objective.policy[1],
            fixed_cost=self.fixed_time_cost + self._fixed_mode_cost,
            fixed_overrun=self.fixed_overrun,
            **{name: getattr(objective, name) for name in _OBJECTIVE_TERMS},
        )
        return Problem(
            jobs,
            modes,
            uses[: len(self.uses)],
            flows,
            self._stocks,
            self._sides,
            claims,
            self._stay_table,
            floors,
            self._crew_rules,
            self._ruled_roles,
            self._modes.needs,
            candidates,
            self._modes.charges,
            links,
            due_dates,
            self._budgets,
            integers(self._members),
            works.reshape(len(works), -1, WORD) @ (1 << np.arange(WORD)),
            clock,
            *self.reserved.free_runs(list(self.resources), horizon, self._modes.drafted),
            self._baseline_order(),
            integers(cycle_structures(jobs, links) if has_max_lags else []),
            terms,
        )

    def _finished_claims(self, jobs: Array, horizon: int) -> tuple[Table[arrays.Claim], Table[arrays.Floor]]:
        claims, floors = self._claims.copy(), arrays.Floor.table(len(self.resources) * bool(self._floors))
        for name in ("floor", "own", "facts", "own_facts"):
            claims[name] = np.where(claims[name] == NONE, NONE, claims[name] * horizon)
        for row, (first, end) in self._floors.items():
            floors[row] = first, end
            jobs["resources"][self._members[first:end]] |= 1 << row % 63
        return claims, floors

    def _finished_uses(self, jobs: Array, modes: Array, part_timers: list[str], works: Array, clock: Array) -> Any:
        """The modes' and then the candidates', with all that follows from them, also in `jobs` and `modes`."""
        uses, horizon = np.concatenate([self.uses, self._modes.candidates["use"]]), works.shape[1]
        owners = np.repeat(np.arange(len(modes)), modes["end_use"] - modes["first_use"])
        owners = np.concatenate([owners, self._modes.candidate_modes])
        days, longest = np.zeros((2, len(self.resources)), np.int64)
        days[[self.resources[name] for name in part_timers]] = 1 + np.arange(len(part_timers))
        uses["days"] = days[uses["row"]]
        spans = longest_spans(modes, uses["days"].tolist(), self._modes.candidate_modes, works, clock)
        np.maximum.at(longest, uses["row"], spans[owners] + np.clip(uses["end_offset"], 0, horizon))
        modes["has_spans"][owners[(uses["first_offset"] | uses["until_start"] | uses["end_offset"]) != 0]] = 1
        np.maximum.at(jobs["reach"], uses["job"], uses["end_offset"])
        np.bitwise_or.at(jobs["resources"], uses["job"], 1 << uses["row"] % 63)
        uses["longest"] = longest[uses["row"]]
        uses["share"] = shares(uses["row"], uses["units"], len(self.resources))[uses["row"]]
        uses["row"] *= horizon
        return uses

    def _baseline_order(self) -> Array:
        """The jobs by baseline start, with new jobs last and every job after its predecessors."""
        turns = (self._jobs["base_start"] + FAR * (self._jobs["base_mode"] == NONE)).tolist()
        linked, is_new = self._links["job"].tolist(), (self._jobs["base_mode"] == NONE).tolist()
        slices = self._jobs[["first_predecessor", "first_successor", "end_successor"]].tolist()
        for index in reversed(range(len(turns))):  # Rework goes in just ahead of the jobs that wait for it.
            if is_new[index]:
                turns[index] = min([turns[index], *(turns[job] for job in linked[slices[index][1] : slices[index][2]])])
        for index, (first, end, _) in enumerate(slices):
            for job in linked[first:end]:
                turns[index] = max(turns[index], turns[job])
        return np.argsort(np.array(turns, np.int64), kind="stable")

    def costs(self, solution: arrays.Solution) -> tuple[Decimal, ...]:
        """A solution's overrun, time cost and mode cost, with the fixed parts added."""
        fixed = self.fixed_overrun, self.fixed_time_cost, self._fixed_mode_cost
        return tuple(Decimal(found + rest) / 100 for found, rest in zip(solution[1:4], fixed, strict=True))
