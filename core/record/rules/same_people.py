"""The rules that keep one crew on several jobs, with the people whom the past has already put there."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from rebaseline.core.messages import message
from rebaseline.core.model.parts import Key, Mode
from rebaseline.core.record.availability import Availability
from rebaseline.core.record.work import Work


class CrewRule(NamedTuple):
    """One of a project's `same_people`, or the rule that jobs work in the bay which their project has picked."""

    project: str
    skill: str
    cost: Decimal | None  # None if it is hard.
    jobs: list[Work]  # Those that may move.
    people: frozenset[str]
    need: int  # The largest in the past.
    relieved: frozenset[Key]  # The jobs whose rest goes to stand-ins, if it does not wait.
    picker: Work | None = None  # Its bays count as its people.

    def share(self, work: Work, mode: Mode) -> tuple[list[str], int]:
        """Whom a job's open stretch adds, and how many it needs."""
        bays = [name for skill, name in mode.bays if skill == self.skill and work is self.picker]
        people = [] if work.key in self.relieved else [name for skill, name in mode.crew if skill == self.skill]
        return bays + people, max(len(bays), mode.roles.count(self.skill))

    def extra(self, modes: Iterable[Mode]) -> int:
        """The people beyond the largest need, if `jobs` are worked so."""
        shares = [self.share(work, mode) for work, mode in zip(self.jobs, modes, strict=True)]
        people = self.people.union(*(names for names, _ in shares))
        return max(0, len(people) - max([self.need, *(need for _, need in shares)]))

    @property
    def unavoidable(self) -> int:
        needs = (mode.roles.count(self.skill) for work in self.jobs for mode in work.job.modes)
        return max(0, len(self.people) - max([self.need, *needs]))

    @property
    def name(self) -> tuple[str, str]:
        return self.project, self.skill

    @property
    def can_lapse(self) -> bool:
        """It is hard, and the past has a part in it."""
        return self.cost is None and bool(self.people)

    @property
    def lapse(self) -> str:
        code = "situation.bay_rule_lapsed" if self.picker else "situation.crew_rule_lapsed"
        return message(code, project=self.project, skill=self.skill)


def crew_rule(
    skill: str, cost: Decimal | None, jobs: Sequence[Work], availability: Availability, picker: Work | None = None
) -> CrewRule:
    people = {name for bay_skill, name in (picker.bays if picker else ()) if bay_skill == skill}
    need, relieved = len(people), set[Key]()
    for work in jobs:
        earlier, is_relieved = set[str](), False
        for mode, _, finish in work.past:
            people.update(name for role, name in mode.crew if role == skill and not is_relieved)
            earlier.update(name for _, name in mode.crew)
            need = max(need, mode.roles.count(skill))
            is_relieved = not picker and any(availability.is_away(name, finish) for name in earlier)
        relieved.update([work.key] * (is_relieved and work.movable))
    movable = [work for work in jobs if work.movable]
    return CrewRule(jobs[0].key[0], skill, cost, movable, frozenset(people), need, frozenset(relieved), picker)


def crew_rules(by_key: Mapping[Key, Work], availability: Availability) -> Iterator[CrewRule]:
    for project in {key[0]: work.project for key, work in by_key.items() if work.project.same_people}.values():
        for rule in (rule for rule in project.same_people or () if rule.jobs):
            yield crew_rule(
                rule.skill, rule.cost, [by_key[project.id, job] for job in dict.fromkeys(rule.jobs)], availability
            )


def is_out_of_reach(rule: CrewRule, availability: Availability) -> bool:
    """Whether the past has too many people already, or too few of them can go on."""
    able = rule.people.intersection(availability.holders.get(rule.skill, ()))
    units = sum(int(availability.steps[name][-1][1]) for name in able)
    needs = {work.key: [mode.roles.count(rule.skill) for mode in work.job.modes] for work in rule.jobs}
    spare = max([rule.need, *map(max, needs.values())]) - len(rule.people)
    return spare < 0 or (not spare and any(min(needs[key]) > units for key in needs.keys() - rule.relieved))
