"""The rules that keep one crew on several jobs, as arrays."""

from collections import defaultdict
from collections.abc import Callable, Mapping

from rebaseline.core.model.base import cents
from rebaseline.core.model.parts import Key, Mode
from rebaseline.core.record.rules.same_people import CrewRule
from rebaseline.core.record.work import Work
from rebaseline.core.search.problem import arrays
from rebaseline.core.search.problem.arrays import NONE
from rebaseline.core.search.problem.records import Table


class CrewRules:
    """`pinned` has the modes of the jobs that the search does not move. `resources` numbers people, and grows here."""

    def __init__(self, rules: list[CrewRule], pinned: Mapping[Key, Mode], resources: dict[str, int]) -> None:
        self._rules, self._pinned, self._resources = rules, pinned, resources
        self._of_job: dict[Key, list[int]] = defaultdict(list)
        self._members: list[list[int]] = [[] for _ in rules]
        self._roles: list[int] = []
        for number, rule in enumerate(rules):
            for work in rule.jobs:
                self._of_job[work.key].append(number)
        self.fixed_cost = sum(cents(rule.cost) * rule.unavoidable for rule in rules if rule.cost)

    def is_bound(self, work: Work) -> bool:
        return work.key in self._of_job

    def add_job(self, index: int, work: Work) -> None:
        for number in self._of_job.get(work.key, ()):
            self._members[number].append(index)

    def add_mode(self, work: Work, mode: Mode | None) -> tuple[int, int]:
        """Returns its slice of the ruled roles. None is a dummy."""
        first = len(self._roles) // 4
        for number in self._of_job.get(work.key, ()):
            rule = self._rules[number]
            people, need = rule.share(work, mode) if mode else ([], 0)
            is_drafted = mode and not mode.crew and work.key not in rule.relieved
            entries = [(NONE, self._person(name)) for name in people]
            entries += [
                (role, NONE)
                for role, skill in enumerate(mode.roles if mode and is_drafted else ())
                if skill == rule.skill
            ]
            for role, person in entries or [(NONE, NONE)]:
                self._roles += number, role, person, need
        return (first, len(self._roles) // 4) if work.key in self._of_job else (0, 0)

    def _person(self, name: str) -> int:
        return self._resources.setdefault(name, len(self._resources))

    def tables(
        self, list_members: Callable[[list[int]], tuple[int, int]]
    ) -> tuple[Table[arrays.CrewRule], Table[arrays.RuledRole]]:
        values = list[int]()
        for rule, members in zip(self._rules, self._members, strict=True):
            shares = [rule.share(work, self._pinned[work.key]) for work in rule.jobs if work.key in self._pinned]
            people = sorted(rule.people.union(*(names for names, _ in shares)))
            values += rule.cost is None, cents(rule.cost) if rule.cost else 0, rule.unavoidable
            values += max([rule.need, *(need for _, need in shares)]), *list_members(list(map(self._person, people)))
            values += list_members(members)
        fields = "is_hard cost allowed need first_person end_person first_member end_member"
        return arrays.CrewRule.of(fields, values), arrays.RuledRole.of("rule role person need", self._roles)
