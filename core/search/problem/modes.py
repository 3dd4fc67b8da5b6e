"""The modes of the jobs that may move, with what each uses and spends, as arrays."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from rebaseline.core.model.base import Quantity, cents
from rebaseline.core.model.parts import Mode
from rebaseline.core.model.time.elapsed import Elapsed
from rebaseline.core.record.availability import REGULAR
from rebaseline.core.record.work import Stretch, Work
from rebaseline.core.search.problem import arrays
from rebaseline.core.search.problem.arrays import NONE
from rebaseline.core.search.problem.needs.candidates import Candidates
from rebaseline.core.search.problem.needs.crew_rules import CrewRules
from rebaseline.core.search.problem.records import Array, Table, shares
from rebaseline.core.search.problem.reservations import Reservations

ListMembers = Callable[[list[int]], tuple[int, int]]
_cents = cache(cents)
_TICKET = "\0"  # No id holds a control character.
_JOB_FIELDS = "base_mode opening_mode first_mode end_mode dummy_mode base_start delay_cost advance_cost"
_MODE_FIELDS = "duration switch_cost has_calendar first_use end_use first_charge end_charge"
_SIDE_FIELDS = "first_claim first_role end_role first_variant end_variant"
_WIDTH = len(_MODE_FIELDS.split())


class Modes:
    """`listed` has the model's mode for each of the kernels', or None for a dummy.

    `resources` numbers the rows of the profile, and grows here. Each `row` of a use is still such a number.
    """

    def __init__(
        self, reserved: Reservations, crew_rules: CrewRules, resources: dict[str, int], jobs: list[Work]
    ) -> None:
        self._situation, self._reserved, self._resources = reserved.situation, reserved, resources
        self._flows, self._stays, self._crew_rules = reserved.flows, reserved.stays, crew_rules
        self._sides: list[int] = [0] * len(_SIDE_FIELDS.split())
        self._stay_lists: list[list[int]] = [[]]  # For each of those.
        self._work, self._budgets = jobs, {name: index for index, name in enumerate(reserved.budgets)}
        self.listed: list[Mode | None] = []
        self.drafted: set[str] = set()  # The candidates of elapsed modes.
        self._candidates = Candidates(reserved.roster, resources, reserved.scales)
        self._jobs, self._modes, self._uses, self._charges = (list[Quantity]() for _ in range(4))
        self._spenders: list[dict[int, None]] = [{} for _ in range(len(self._budgets) + 1)]  # The last is the dummies'.
        self._rare: dict[str, dict[int, int]] = defaultdict(dict)  # By field, the modes in which it is not 0.
        self._spans: dict[int, tuple[int, int, int]] = {}  # Likewise, of uses.
        for index, work in enumerate(jobs):
            self._add_job(index, work)
        self.jobs, self.table = arrays.Job.of(_JOB_FIELDS, self._jobs), arrays.Mode.of(_MODE_FIELDS, self._modes)
        for name, values in self._rare.items():
            self.table[name][list(values)] = list(values.values())
        self.uses, self.charges = (
            arrays.Use.of("row units job", self._uses),
            arrays.Charge.of("budget units", self._charges),
        )
        for number, span in self._spans.items():
            self.uses[["first_offset", "until_start", "end_offset"]][number] = span
        self.needs, self.candidates, self.candidate_modes = self._candidates.tables(self.table)
        for uses in (self.uses, self.candidates["use"]):
            self._stays.claim_uses(uses, jobs)

    def sides(self, list_members: ListMembers) -> Table[arrays.Side]:
        sides = arrays.Side.of(_SIDE_FIELDS, self._sides)
        slices = [list_members(stays) for stays in self._stay_lists]
        sides["first_stay"], sides["end_stay"] = np.array(slices).T
        return sides

    def budgets(self, list_members: ListMembers) -> Table[arrays.Budget]:
        reserved, values = self._reserved, list[int]()
        amounts = [*(int(left * reserved.scales.get(name, 1)) for name, left in reserved.budgets.items()), 0]
        for units, members in zip(amounts, self._spenders, strict=True):
            values += units, *list_members(list(members))
        budgets = arrays.Budget.of("units first_member end_member", values)
        budgets["share"] = shares(self.charges["budget"], self.charges["units"], len(self._spenders))
        return budgets

    def _add_job(self, index: int, work: Work) -> None:
        first, base, has_bays = len(self.listed), NONE, self._stays.is_bound(work)
        lasting, has_flows = not (has_bays or self._flows.may_starve(work)), self._flows.is_bound(work)
        has_sides = has_flows or has_bays or self._crew_rules.is_bound(work)
        has_prices = bool(work.rates) or any(mode.cost for mode in work.job.modes)
        options, variants = self._reserved.options(work), self._stays.variants(work) if work.picks else [()]
        ways: list[tuple[Mode, Stretch | None]] = [(mode.in_bays(bays), None) for mode in options for bays in variants]
        self._crew_rules.add_job(index, work)
        for mode, rest in ways + [(rest.mode, rest) for rest in work.set_rests] if work.stayers is not None else ways:
            number, first_use, first_charge = len(self.listed), len(self._uses) // 3, len(self._charges) // 2
            is_base = mode.id == work.base_mode and (
                not rest or (mode.crew, mode.cover) == (work.base_crew, work.base_cover)
            )
            if is_base and mode.bays:  # Where the baseline names no bay, the first stands for it.
                is_base = mode.bays == (work.base_bays if work.base_bays in variants else variants[0])
            base, has_calendar = number if is_base else base, False
            if has_sides:
                lowest = number if rest else number - (number - first) % len(variants)
                self._add_side(
                    index, work, mode, (lowest, lowest + (1 if rest else len(variants))) if has_bays else (0, 0)
                )
            if rest:
                duration, lasting = rest.finish - rest.start, False
                self._add_rest(index, work, rest)
            else:
                duration = work.duration(mode)
                has_calendar = bool(duration and (mode.elapsed or self._part_timers(mode)))
                lasting &= self._add_needs(index, work, mode, duration)
            if has_flows:
                self._uses += self._flows.add(number, index, work, bool(duration))
            if has_prices:
                self._rare["surcharge"][number] = cents(work.surcharge(mode))
            self._modes += duration, 0 if is_base and not mode.bays else _cents(work.mode_cost(mode)), has_calendar
            self._modes += first_use, len(self._uses) // 3, first_charge, len(self._charges) // 2
            self.listed.append(mode)
        end, modes, now = len(self.listed), self._modes, self._situation.now
        if not lasting:
            if has_sides:
                self._add_side(index, work, None, (0, 0))
            self._add_dummy(index, work, first, has_flows)
        if base == NONE:  # The cheapest, and for a new job the shortest of those.
            is_new = work.base_mode is None
            base = min(
                range(first, end), key=lambda number: (modes[_WIDTH * number + 1], modes[_WIDTH * number] * is_new)
            )
        if work.base_start is None:
            self._jobs += NONE, base, first, end, NONE if lasting else end, work.earliest - now, 0, 0
        else:
            self._jobs += base, base, first, end, NONE if lasting else end, self._situation.from_now(work.base_start)
            self._jobs += _cents(work.job.delay_cost), _cents(work.job.advance_cost)

    def _part_timers(self, mode: Mode) -> list[str]:
        """Those with days off still to come."""
        availability, now = self._situation.availability, self._situation.now
        return [name for name in availability.part_timers(mode) if availability.has_days_off(name, now)]

    def _add_side(self, index: int, work: Work, mode: Mode | None, variants: tuple[int, int]) -> None:
        self._rare["side"][len(self.listed)] = len(self._stay_lists)
        self._stay_lists.append(self._stays.of_job(work))
        first_claim = self._stays.add_claims(index, work, mode.bays) if mode else 0
        self._sides += first_claim, *self._crew_rules.add_mode(work, mode), *variants

    def _add_needs(self, index: int, work: Work, mode: Mode, duration: int) -> bool:
        """Returns whether the mode is sure to find room at some time."""
        availability, reserved, number, used = self._situation.availability, self._reserved, len(self.listed), mode.uses
        if mode.elapsed:
            used = used | dict(availability.holds(mode))
            self.drafted.update(name for skill in mode.roles for name in reserved.roster.holders[skill])
            length = Elapsed(mode.duration, mode.elapsed)
            self._rare["elapsed"][number] = bool(duration) and (NONE if work.past else length.minutes)
            self._rare["clock_row"][number] = arrays.REAL_ROW * length.is_real
        if REGULAR in availability.off and self._part_timers(mode) == [REGULAR]:
            used = used | {REGULAR: 1}
        lasting = self._add_uses(index, used, bool(duration))
        if mode.needs and mode.roles:
            self._candidates.add(number, index, work, mode, self._crew_rules.is_bound(work))
            lasting = lasting and not reserved.shortfalls(work, mode, for_good=True)
        if mode.unbroken:
            self._rare["is_unbroken"][number], lasting = 1, lasting and not availability.by_date
        return lasting

    def _add_uses(self, index: int, used: dict[str, Quantity], has_length: bool) -> bool:
        """Returns whether there will always be so much."""
        resources, scales, lasting = self._resources, self._reserved.scales, True
        for name, units in used.items():
            if units and name in self._budgets:
                self._charges += self._budgets[name], units * scales.get(name, 1)
                self._spenders[self._budgets[name]][index] = None
            elif units and has_length:
                self._uses += resources.setdefault(name, len(resources)), units * scales.get(name, 1), index
                lasting = lasting and units <= self._reserved.lasting.get(name, 0)
        return lasting

    def _add_rest(self, index: int, work: Work, rest: Stretch) -> None:
        """It holds its span, which it alone has a ticket for."""
        parts, ticket = work.parts_of(rest), f"{_TICKET}{index} {rest.finish}"
        first, last = parts[0].mode.uses, parts[-1].mode.uses
        self._reserved.tickets[ticket], offset = rest, parts[0].finish - rest.start
        self._add_uses(
            index, {name: units for name, units in first.items() if last.get(name) == units} | {ticket: 1}, True
        )
        for used, other, span in ((first, last, (0, 1, offset)), (last, first, (offset, 0, 0))):
            for name, units in (use for use in used.items() if use[1] and other.get(use[0]) != use[1]):
                self._spans[len(self._uses) // 3] = span
                self._add_uses(index, {name: units}, True)
        self._rare["is_cover"][len(self.listed)] = len(parts) > 1

    def _add_dummy(self, index: int, work: Work, first: int, has_flows: bool) -> None:
        """A mode that fits for a while may find no room, and a job no parts.

        The dummy stands in: it needs neither, but overspends a budget of nothing, so the search works to be rid of it.
        """
        if has_flows:
            self._flows.add(len(self.listed), index, work, True, takes=False)
        self._modes += self._modes[_WIDTH * first], 0, 0, 0, 0, len(self._charges) // 2, len(self._charges) // 2 + 1
        self._charges += len(self._budgets), 1
        self._spenders[-1][index] = None
        self.listed.append(None)

    def stretch(self, index: int, column: Sequence[int]) -> Stretch:
        """What a plan's column says of that job."""
        work, start, mode = self._work[index], column[0] + self._situation.now, self.listed[column[1]]
        assert mode is not None, "a dummy is a fault, and has no stretch"
        if mode.crew:
            return next(rest for rest in work.set_rests if rest.mode is mode)
        mode = self._candidates.staffed(column[1], work, mode, column[2:]) if mode.needs else mode
        return self._situation.placed(work, mode, start)

    def plan(self, stretches: Sequence[Stretch | None]) -> Array:
        """The reverse, for every job. One with no stretch, or in a mode that it cannot have, gets its opening one."""
        plan = np.full((2 + self.needs["roles"].max(initial=0), len(self._work)), NONE, np.int32)
        plan[:2] = self.jobs["base_start"], self.jobs["opening_mode"]
        for index, (first, end) in enumerate(self.jobs[["first_mode", "end_mode"]].tolist()):
            ids, rests = [known and known.id for known in self.listed[first:end]], self._work[index].set_rests
            if (stretch := stretches[index]) and stretch.mode.id in ids:
                ways = [known and (known.id, known.bays) for known in self.listed[first:end]]
                way = stretch.mode.id, stretch.mode.bays
                place = ways.index(way) if way in ways else ids.index(stretch.mode.id)
                number = end - len(rests) + rests.index(stretch) if stretch in rests else first + place
                crew = self._candidates.numbers(number, stretch.mode.crew)[: len(stretch.mode.roles)]
                plan[: 2 + len(crew), index] = stretch.start - self._situation.now, number, *crew
        return plan
