"""The stays in bays, and the rows of the profile that they need, as arrays."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from itertools import combinations_with_replacement, groupby, product
from math import comb, prod

import numpy as np

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.errors import TooLargeError
from rebaseline.core.model.needs.crews import Crew
from rebaseline.core.model.parts import Key, job_name
from rebaseline.core.model.promises import FOREVER
from rebaseline.core.record.rules.bays import Changes, Claim, between, load_of
from rebaseline.core.record.situation import Situation
from rebaseline.core.record.work import Work
from rebaseline.core.search.problem import arrays
from rebaseline.core.search.problem.arrays import NONE
from rebaseline.core.search.problem.records import Array, Table

_FLOOR, _OWN, _FACTS, _OWN_FACTS = "\3\4\5\6"  # Before a bay's id, these name its rows. No id holds one.
_ROWS = ("floor", "own", "facts", "own_facts")


class Stays:
    """`resources` numbers the rows of the profile, and grows here. With `all_may_begin`, any stay can become a fact."""

    def __init__(self, situation: Situation, resources: dict[str, int], all_may_begin: bool) -> None:
        self._situation, self._resources, self._stays = situation, resources, situation.bays.stays
        self._holders = holders = situation.availability.holders if self._stays else {}
        self._holding: dict[str, set[str]] = defaultdict(set)  # By bay, the projects that may.
        self._of_job: dict[Key, list[int]] = defaultdict(list)
        for number, stay in enumerate(self._stays):
            for name in situation.bays.options(stay, holders):
                self._holding[name].add(stay.opener.key[0])
            for key in dict.fromkeys([stay.opener.key] * (not stay.is_begun) + [stay.closer.key]):
                self._of_job[key].append(number)
        self._facts, overloads = situation.bays.facts(situation.bays.end), situation.availability.overloads
        self._excusing = {
            name
            for name in self._holding
            if all_may_begin or any(overloads(name, self._with_finished(name, self._facts[name]), situation.now))
        }
        self._by_skill = {skill: self._holding.keys() & names for skill, names in holders.items()}
        self._used = {work.key: self._bays_used(work) for work in (situation.work if self._stays else ())}
        self._using = {(name, key[0]) for key, names in self._used.items() for name in names}
        self._claims: list[tuple[str, str]] = [("", "")]  # Each a bay and a project.
        self._numbers: dict[tuple[str, str], int] = {}
        self._users: dict[str, dict[int, None]] = defaultdict(dict)

    def _with_finished(self, name: str, claims: list[Claim]) -> Changes:
        changes = load_of(claims)
        for period, change in self._situation.finished_today().get(name, {}).items():
            changes[period] += change
        return changes

    def _bays_used(self, work: Work) -> set[str]:
        names = {name for mode in work.job.modes for name, units in mode.uses.items() if units}
        names.update(name for mode in work.job.modes for skill in mode.roles for name in self._by_skill.get(skill, ()))
        names.update(name for stretch in work.past for _, name in stretch.mode.crew)
        return names & self._holding.keys() if work.state != "done" else set()

    def is_bound(self, work: Work) -> bool:
        """Whether it opens or closes a stay, or may use a bay."""
        return bool(self._stays and (work.key in self._of_job or self._used[work.key]))

    def bays_of(self, work: Work) -> list[str]:
        """Those that it may open, close or use."""
        options = self._situation.bays.options
        held = (name for number in self.of_job(work) for name in options(self._stays[number], self._holders))
        return sorted({*held, *self._used.get(work.key, ())})

    def variants(self, work: Work) -> list[Crew]:
        """The ways to pick the bays that it opens."""
        if not work.picks or work.past or work.bays:
            return [() if work.past else work.bays]
        counts = [(skill, len(list(same))) for skill, same in groupby(work.picks)]
        holders = {skill: sorted(self._situation.availability.holders[skill]) for skill, _ in counts}
        if prod(comb(len(holders[skill]) + count - 1, count) for skill, count in counts) > limits.BAY_CHOICES:
            raise TooLargeError(
                message("solving.too_many_bay_choices", job=job_name(work.key), limit=limits.BAY_CHOICES)
            )
        choices = (
            combinations_with_replacement([(skill, name) for name in holders[skill]], count) for skill, count in counts
        )
        return [sum(bays, ()) for bays in product(*choices)]

    def of_job(self, work: Work) -> list[int]:
        return self._of_job.get(work.key, [])

    def add_claims(self, index: int, work: Work, bays: Crew) -> int:
        """For one variant of a job. Returns the first, which is not 0 even if it opens nothing."""
        first = len(self._claims)
        for stay in (self._stays[number] for number in self.of_job(work)):
            if stay.opener is work and not stay.is_begun:
                self._claims.append((stay.bay(bays) or "", work.key[0]))
            for name in self._situation.bays.options(stay, self._holders):
                self._users[name][index] = None
        return first

    def _claim(self, name: str, project: str) -> int:
        if (name, project) not in self._numbers:
            self._numbers[name, project] = len(self._claims)
            self._claims.append((name, project))
        return self._numbers[name, project]

    def claim_uses(self, uses: Array, jobs: list[Work]) -> None:
        """Each `row` is still a resource's number."""
        bays = {self._resources[name]: name for name in self._holding if name in self._resources}
        for place in np.flatnonzero(np.isin(uses["row"], list(bays))).tolist() if bays else ():
            name, index = bays[int(uses["row"][place])], int(uses["job"][place])
            uses["claim"][place], self._users[name][index] = self._claim(name, jobs[index].key[0]), None

    def tables(
        self, jobs: list[Work], scales: Mapping[str, int], list_members: Callable[[list[int]], tuple[int, int]]
    ) -> tuple[Table[arrays.Claim], Table[arrays.Stay], dict[int, tuple[int, int]]]:
        """The claims, in which each row is still a number, the stays, and the members of each floor."""
        indices = {work.key: index for index, work in enumerate(jobs if self._stays else ())}
        values = [value for number in range(len(self._stays)) for value in self._encoded(number, indices)]
        stays = arrays.Stay.of("opener claim first slot closer end least", values)
        values = [
            value for name, project in self._claims[1:] for value in (*self._rows(name, project), scales.get(name, 1))
        ]
        claims = arrays.Claim.of(" ".join([*_ROWS, "units"]), [0, NONE, NONE, NONE, 1, *values])
        floors = {self._row(_FLOOR + name): list_members(list(users)) for name, users in self._users.items()}
        return claims, stays, floors

    def _encoded(self, number: int, indices: Mapping[Key, int]) -> tuple[int, ...]:
        situation, stay = self._situation, self._stays[number]
        closing = indices.get(stay.closer.key, NONE), min(FOREVER, situation.bays.end(stay) - situation.now)
        if stay.is_begun:
            return NONE, self._claim(stay.bay(stay.opener.bays) or "", stay.opener.key[0]), 0, 0, *closing, 0
        opened = [other for other in self.of_job(stay.opener) if self._stays[other].opener is stay.opener]
        least = between(stay, situation.work, situation.index).get(situation.index.get(stay.closer.key, NONE), 0)
        return indices[stay.opener.key], 0, 0, opened.index(number), *closing, least

    def _row(self, name: str) -> int:
        return self._resources.setdefault(name, len(self._resources))

    def _rows(self, name: str, project: str) -> Iterator[int]:
        has_own, has_facts = project in self._holding[name] and (name, project) in self._using, name in self._excusing
        yield self._row(_FLOOR + name)
        yield self._row(f"{_OWN}{name}{_OWN}{project}") if has_own else NONE
        yield self._row(_FACTS + name) if has_facts else NONE
        yield self._row(f"{_OWN_FACTS}{name}{_OWN_FACTS}{project}") if has_own and has_facts else NONE

    def load(self, row_name: str) -> tuple[str, Changes, bool, bool] | None:
        """For one of its rows: the bay, the load of begun jobs, whether it has the capacity, and may be negative."""
        kind = row_name[0]
        if kind not in (_FLOOR, _OWN, _FACTS, _OWN_FACTS):
            return None
        name, _, project = row_name[1:].partition(kind)
        uses = [claim for claim in self._facts[name] if not claim.is_stay and project in ("", claim.project)]
        return name, load_of(uses) if project else self._with_finished(name, uses), not project, kind != _FLOOR

    def rows_with_capacity(self, name: str) -> list[int]:
        """Of any resource: its own, and any as a bay."""
        return [self._resources[kind + name] for kind in ("", _FLOOR, _FACTS) if kind + name in self._resources]
