"""Turns a situation into the kernels' arrays."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from functools import cache
from typing import Any

import numpy as np

from rebaseline.core.model import limits
from rebaseline.core.model.base import Quantity, cents
from rebaseline.core.model.errors import TooLargeError
from rebaseline.core.model.parts import Job, Mode, Project
from rebaseline.core.model.time.elapsed import Elapsed, ElapsedLag
from rebaseline.core.record.situation import Situation
from rebaseline.core.record.work import Stretch, Work
from rebaseline.core.search import pareto
from rebaseline.core.search.problem import arrays
from rebaseline.core.search.problem.arrays import FAR, NONE, WORD, Array, Problem
from rebaseline.core.search.problem.hands import Hands
from rebaseline.core.search.problem.reservations import Reservations
from rebaseline.core.search.problem.spans import clock_of, longest_lags, longest_spans

_cents = cache(cents)
_ROOMY = 300_000  # Up to this many cells, the horizon is simply made long enough for any plan.


def _table(dtype: np.dtype, names: str, values: list[Any]) -> Array:
    """A structured array from a flat list that holds the fields `names`, record by record."""
    columns = names.split()
    flat = np.array(values, np.int64).reshape(-1, len(columns))
    table = np.zeros(len(flat), dtype)
    for position, name in enumerate(columns):
        table[name] = flat[:, position]
    return table


def _shares(owners: Array, units: Array, count: int) -> Array:
    """For each owner, one over its mean units."""
    return np.bincount(owners, minlength=count) / np.maximum(1, np.bincount(owners, units, count))


class Encoding:
    """`jobs` lists the work that the kernels may move, and `modes` the model's mode for each of theirs."""

    def __init__(self, situation: Situation, reserved: Reservations) -> None:
        self.situation, self.reserved = situation, reserved
        self.positions = [i for i, work in enumerate(situation.work) if work.movable and i not in reserved.pinned]
        self.jobs = [situation.work[position] for position in self.positions]
        self.modes: list[Mode | None] = []  # None for a phantom.
        self.dated: list[Work] = []  # The jobs whose own due dates follow the projects in `Problem.projects`.
        self._projects = {project.id: index for index, project in enumerate(situation.factory.projects)}
        self._budgets = {name: index for index, name in enumerate(reserved.budgets)}
        self.resources: dict[str, int] = {}  # The renewable ones that any mode uses, by their turn in the profile.
        self._hands = Hands(reserved.roster, self.resources, reserved.scales)
        self._members: list[int] = []
        self._drafted: set[str] = set()  # The candidates of elapsed modes.
        self._encode_modes()
        self._encode_links()
        self._encode_projects()
        has_elapsed = self._modes["elapsed"].any() or (self._links["source"] != NONE).any()
        self._elapsed_by = situation.factory.calendar if has_elapsed else None

    def _encode_modes(self) -> None:
        availability, reserved, now = self.situation.availability, self.reserved, self.situation.now
        budgets, resources = self._budgets, self.resources
        jobs: list[int] = []
        modes: list[int] = []
        uses: list[Quantity] = []
        charges: list[Quantity] = []
        phantom_budget, elapsed, scales = len(budgets), dict[int, int](), reserved.scales
        spenders: list[dict[int, None]] = [{} for _ in range(phantom_budget + 1)]
        for index, work in enumerate(self.jobs):
            first, base, lasting = len(self.modes), NONE, True
            for mode in reserved.options(work) + ([work.waiting.mode] if work.waiting else []):
                duration, used = work.duration(mode), mode.uses
                if mode.elapsed:
                    used = used | dict(availability.holds(mode))
                    self._drafted.update(name for skill in mode.seats for name in reserved.roster.holders[skill])
                has_days_off = bool(duration and (mode.elapsed or availability.part_timers(mode)))
                if mode.elapsed and duration:
                    elapsed[len(self.modes)] = NONE if work.past else Elapsed(mode.duration, mode.elapsed).minutes
                if work.waiting and mode.crew:  # It holds its span, which it alone has a ticket for.
                    duration, has_days_off, lasting = work.waiting.finish - work.waiting.start, False, False
                    ticket = f"\0{index}"  # No id holds a control character.
                    reserved.tickets[ticket], used = work.waiting, used | {ticket: 1}
                elif mode.needs and mode.duration and mode.seats:
                    self._hands.add(len(self.modes), index, work, mode)
                    lasting = lasting and not reserved.shortfalls(work, mode, for_good=True)
                is_base = mode.id == work.base_mode and (not mode.crew or mode.crew == work.base_crew)
                base = len(self.modes) if is_base else base
                first_use, first_charge = len(uses) // 3, len(charges) // 2
                for name, units in used.items():
                    if units and name in budgets:
                        charges += budgets[name], units * scales.get(name, 1)
                        spenders[budgets[name]][index] = None
                    elif units and duration:
                        uses += resources.setdefault(name, len(resources)), units * scales.get(name, 1), index
                        lasting = lasting and units <= reserved.lasting[name]
                fee, end_use = 0 if is_base else _cents(work.mode_cost(mode)), len(uses) // 3
                modes += (
                    duration,
                    fee,
                    end_use if has_days_off else NONE,
                    first_use,
                    end_use,
                    first_charge,
                    len(charges) // 2,
                )
                self.modes.append(mode)
            end = len(self.modes)
            if not lasting:
                # A mode that fits only for a while may find no room. The phantom stands in: it needs none, but
                # overspends a budget of nothing, so the search works to be rid of it.
                modes += modes[7 * first], 0, NONE, 0, 0, len(charges) // 2, len(charges) // 2 + 1
                charges += phantom_budget, 1
                self.modes.append(None)
            opening = (
                base
                if base != NONE
                else min(range(first, end), key=lambda m: modes[7 * m + (work.base_mode is not None)])
            )
            if work.base_start is None:
                jobs += NONE, opening, first, end, NONE if lasting else end, work.earliest - now, 0, 0
            else:
                jobs += opening, opening, first, end, NONE if lasting else end, work.base_start - now
                jobs += _cents(work.job.delay_cost), _cents(work.job.advance_cost)
        names = "base_mode opening_mode first_mode end_mode phantom base_start delay_cost advance_cost"
        self._jobs = _table(arrays.JOB, names, jobs)
        names = "duration switch_cost calendar first_use end_use first_charge end_charge"
        self._modes = _table(arrays.MODE, names, modes)
        self._modes["elapsed"][list(elapsed)] = list(elapsed.values())
        self._uses = _table(arrays.USE, "row units job", uses)
        self._charges = _table(arrays.CHARGE, "budget units", charges)
        self._needs, self._hand_table, self._hand_modes = self._hands.tables(self._modes)
        self._encode_budgets(spenders)

    def _encode_budgets(self, spenders: list[dict[int, None]]) -> None:
        values: list[int] = []
        amounts = [int(left * self.reserved.scales.get(name, 1)) for name, left in self.reserved.budgets.items()]
        for left, members in zip([*amounts, 0], spenders, strict=True):
            values += left, *self._slice(list(members))
        self._budget_table = _table(arrays.BUDGET, "left first_member end_member", values)
        self._budget_table["share"] = _shares(self._charges["budget"], self._charges["units"], len(spenders))

    def budgets_after(self, modes: Array) -> Array:
        """The budgets, with the jobs charged in these modes."""
        taken, budgets = np.zeros(len(self._modes), bool), self._budget_table.copy()
        taken[modes] = True
        charged = self._charges[np.repeat(taken, self._modes["end_charge"] - self._modes["first_charge"])]
        np.subtract.at(budgets["left"], charged["budget"], charged["units"])
        return budgets

    def stretch(self, index: int, column: Sequence[int]) -> Stretch:
        """What a plan's column says of that job."""
        work, start, mode = self.jobs[index], column[0] + self.situation.now, self.modes[column[1]]
        assert mode is not None, "a phantom is a fault, and has no stretch"
        if work.waiting and mode.crew:
            return work.waiting
        mode = self._hands.staffed(column[1], work, mode, column[2:]) if mode.needs else mode
        return self.situation.placed(work, mode, start)

    def plan(self, stretches: Sequence[Stretch]) -> Array:
        """The reverse, for every job."""
        plan = np.full((2 + self._needs["seats"].max(initial=0), len(self.jobs)), NONE, np.int32)
        for index, (first, end) in enumerate(self._jobs[["first_mode", "end_mode"]].tolist()):
            mode, start, _ = stretches[index]
            waits = stretches[index] == self.jobs[index].waiting
            number = (
                end - 1
                if waits
                else next(own for own in range(first, end) if (known := self.modes[own]) and known.id == mode.id)
            )
            column = start - self.situation.now, number, *self._hands.numbers(number, mode.crew)
            plan[: len(column), index] = column
        return plan

    def _slice(self, members: list[int]) -> tuple[int, int]:
        self._members += members
        return len(self._members) - len(members), len(self._members)

    def _encode_links(self) -> None:
        """Links between movable jobs go to the kernels. Links to anything fixed become bounds."""
        work, now = self.situation.work, self.situation.now
        index_of = {position: index for index, position in enumerate(self.positions)}
        bounds = [
            [job.earliest - now, 0, FAR, FAR, -FAR]
            if job.pin_start is None
            else [job.pin_start - now, 0, job.pin_start - now, FAR, -FAR]
            for job in self.jobs
        ]
        preds: list[list[int]] = [[] for _ in self.jobs]
        succs: list[list[int]] = [[] for _ in self.jobs]
        sinks = [1] * len(self.jobs)
        for position, after in enumerate(work):
            own = index_of.get(position)
            for before, from_finish, to_finish, lag in after.ties:
                other = index_of.get(before)
                source_moves = other is not None and (from_finish or not work[before].past)
                target_moves = own is not None and (to_finish or not after.past)
                if source_moves and target_moves and own is not None and other is not None:
                    length = (
                        (int(lag), lag.from_finish, lag.minutes) if isinstance(lag, ElapsedLag) else (lag, NONE, lag)
                    )
                    preds[own] += other, from_finish, to_finish, *length
                    succs[other] += own, from_finish, to_finish, *length
                    if from_finish and length[2] >= 0 and work[before].project is after.project:
                        sinks[other] = 0
                elif target_moves and own is not None:
                    bound = self.reserved.fixed_time(before, from_finish) + lag - now
                    bounds[own][to_finish] = max(bounds[own][to_finish], bound)
                elif source_moves and other is not None:
                    bound = self.reserved.fixed_time(position, to_finish) - lag - now
                    bounds[other][2 + from_finish] = min(bounds[other][2 + from_finish], bound)
                if own is not None and other is None:
                    bounds[own][4] = max(bounds[own][4], self.reserved.fixed_time(before, True) - now)
        links: list[int] = []
        values: list[int] = []
        for index, own_bounds in enumerate(bounds):
            first = len(links) // 6
            middle = first + len(preds[index]) // 6
            links += preds[index] + succs[index]
            values += *own_bounds, first, middle, middle, len(links) // 6, sinks[index]
        names = "min_start min_finish max_start max_finish pred_floor first_pred end_pred first_succ end_succ is_sink"
        table = _table(arrays.JOB, names, values)
        for name in names.split():
            self._jobs[name] = table[name]
        self._links = _table(arrays.LINK, "job from_finish to_finish lag source minutes", links)

    def _encode_projects(self) -> None:
        """Also totals the costs that no plan can change, which the kernels leave out."""
        situation, now = self.situation, self.situation.now
        members: dict[str, list[int]] = defaultdict(list)
        for index, work in enumerate(self.jobs):
            members[work.key[0]].append(index)
        self._jobs["project"] = [self._projects[work.key[0]] for work in self.jobs]
        is_sink, rho = self._jobs["is_sink"].tolist(), [0.0] * len(self.jobs)
        has_links = (self._jobs["pred_floor"] > -FAR) | (self._jobs["end_pred"] > self._jobs["first_pred"])
        self.fixed_overrun, self.fixed_time_cost = 0, self.reserved.time_cost
        values: list[int] = []
        no_date = FAR - now, FAR - now, 0, 0
        for project in situation.factory.projects:
            own = members[project.id]
            fixed_finish = self.reserved.fixed_finish.get(project.id, 0)
            values += self._date(project, project, fixed_finish) if project.jobs and not project.is_held else no_date
            values += *self._slice([index for index in own if is_sink[index]]), *self._slice(own)
            if spread := sum(job.duration_sd for job in project.jobs):
                for index in own:
                    rho[index] = float(project.weight) * self.jobs[index].job.duration_sd / spread
        self._jobs["rho"] = np.array(rho) * has_links
        self._jobs["date"] = NONE
        index_of = {position: index for index, position in enumerate(self.positions)}
        for position, work in enumerate(situation.work):
            if work.job.due is not None and position not in index_of:
                self._date(work.project, work.job, self.reserved.fixed_time(position, True))
            elif work.job.due is not None:
                self._jobs["date"][index_of[position]] = len(self._projects) + len(self.dated)
                self.dated.append(work)
                values += *self._date(work.project, work.job, 0), *2 * self._slice([index_of[position]])
        names = "due hard_due weight late_cost first_sink end_sink first_member end_member"
        self._project_table = _table(arrays.PROJECT, names, values)

    def _date(self, project: Project, dated: Project | Job, fixed_finish: int) -> tuple[int, int, int, int]:
        """The due date's fields. Lateness up to `fixed_finish` goes to the fixed costs."""
        weight, late_cost = (cents(project.weight), 0) if dated.late_cost is None else (0, cents(dated.late_cost))
        due = FAR
        if dated.due is not None:
            due = max(dated.due, fixed_finish)
            self.fixed_overrun += weight * (due - dated.due)
            self.fixed_time_cost += late_cost * (due - dated.due)
        return due - self.situation.now, due - self.situation.now, weight, late_cost

    def horizons(self) -> tuple[int, int]:
        """A horizon to try first, and one that holds any plan worth having."""
        jobs, now = self._jobs, self.situation.now
        if not len(jobs):
            return 1, 1
        longest = np.maximum.reduceat(self._modes["duration"], jobs["first_mode"])
        settled = max(
            self.reserved.settled - now, *(int(jobs[name].max()) for name in ("base_start", "min_start", "min_finish"))
        )
        serial = int(longest.sum() + np.maximum(0, self._links["lag"]).sum() // 2)
        if calendar := self._elapsed_by:  # Such times were counted on average.
            serial = 2 * serial + 2 * len(jobs) * calendar.per_day
        if not self.situation.availability.by_date.isdisjoint(self.resources):
            serial = 7 * (serial + len(jobs) + self.reserved.days_off)
        ample = max(1, min(settled + serial + 1, limits.HORIZON - now))
        if ample * len(self.resources) <= _ROOMY:
            return ample, ample
        return min(ample, 3 * settled // 2 + 4 * int(longest.max()) + 64), ample

    def problem(self, horizon: int) -> Problem:
        if horizon * len(self.resources) > limits.PROFILE_CELLS:
            size = f"{len(self.resources):,} resources over {horizon:,} periods"
            raise TooLargeError(f"{size}; the limit is {limits.PROFILE_CELLS:,} for the two multiplied")
        rates = sum(int(table[name].sum()) for table, name in self._rates())
        if rates * (horizon + self.situation.now + 1) >= 2**62:
            raise TooLargeError("the costs are too large to be summed exactly; state them in a larger unit")
        jobs, hands = self._jobs.copy(), self._hand_table.copy()
        uses = np.concatenate([self._uses, hands["use"]])
        owners = np.repeat(np.arange(len(self._modes)), self._modes["end_use"] - self._modes["first_use"])
        part_timers = [name for name in self.resources if name in self.situation.availability.with_days_off]
        days, longest = np.zeros((2, len(self.resources)), np.int64)
        days[[self.resources[name] for name in part_timers]] = 1 + np.arange(len(part_timers))
        uses["days"], works = days[uses["row"]], self.reserved.workdays(part_timers, horizon)
        clock, links = np.zeros((2, 0), np.int64), self._links
        if calendar := self._elapsed_by:
            clock, links = clock_of(calendar, self.situation.now, horizon), links.copy()
            links["lag"] = longest_lags(links, clock)
        outgoing = np.repeat(np.arange(len(jobs)), jobs["end_succ"] - jobs["first_pred"])
        is_outgoing = np.arange(len(links)) >= jobs["first_succ"][outgoing]
        np.maximum.at(jobs["lead"], outgoing[is_outgoing], links["lag"][is_outgoing])
        spans = longest_spans(self._modes, uses["days"].tolist(), self._hand_modes, works[:, :horizon], clock)
        np.maximum.at(longest, uses["row"], spans[np.concatenate([owners, self._hand_modes])])
        uses["longest"] = longest[uses["row"]]
        np.bitwise_or.at(jobs["shares"], uses["job"], 1 << uses["row"] % 63)
        uses["share"] = _shares(uses["row"], uses["units"], len(self.resources))[uses["row"]]
        uses["row"] *= horizon
        hands["use"] = uses[len(owners) :]
        workdays = works.reshape(len(works), -1, WORD) @ (1 << np.arange(WORD))
        return Problem(
            jobs,
            self._modes,
            uses[: len(owners)],
            self._needs,
            hands,
            self._charges,
            links,
            self._project_table,
            self.budgets_after(jobs["opening_mode"]),
            np.array(self._members, np.int64),
            workdays,
            clock,
            *self.reserved.free_runs(list(self.resources), horizon, self._drafted),
            self._baseline_order(),
            np.array([horizon]),
            np.array(pareto.weights_of(self.situation.factory.policy), float),
            np.array([self.fixed_time_cost + self.reserved.mode_cost, self.fixed_overrun], float),
            np.zeros(0, np.int64),
        )

    def _rates(self) -> list[tuple[Array, str]]:
        jobs, projects = self._jobs, self._project_table
        return [(jobs, "delay_cost"), (jobs, "advance_cost"), (projects, "weight"), (projects, "late_cost")]

    def _baseline_order(self) -> Array:
        """The jobs by baseline start, with new jobs last and every job after its predecessors."""
        turns = (self._jobs["base_start"] + FAR * (self._jobs["base_mode"] == NONE)).tolist()
        linked, is_new = self._links["job"].tolist(), (self._jobs["base_mode"] == NONE).tolist()
        slices = self._jobs[["first_pred", "end_pred", "end_succ"]].tolist()
        for index in reversed(range(len(turns))):  # Rework goes in just ahead of the jobs that wait for it.
            if is_new[index]:
                turns[index] = min([turns[index], *(turns[job] for job in linked[slices[index][1] : slices[index][2]])])
        for index, (first, end, _) in enumerate(slices):
            for job in linked[first:end]:
                turns[index] = max(turns[index], turns[job])
        return np.argsort(np.array(turns, np.int64), kind="stable")

    def costs(self, candidate: arrays.Candidate) -> tuple[Decimal, ...]:
        """A candidate's overrun, time cost and mode cost, with the fixed parts added."""
        fixed = self.fixed_overrun, self.fixed_time_cost, self.reserved.mode_cost
        return tuple(Decimal(own + rest) / 100 for own, rest in zip(candidate[1:4], fixed, strict=True))
