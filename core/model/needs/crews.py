"""Who fills a mode's needs. Each need is a number of roles, and each unit of a resource fills one role at a time."""

from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from rebaseline.core.messages import message
from rebaseline.core.model.base import Quantity

Crew = tuple[tuple[str, str], ...]  # (skill, resource), sorted.
Assigned = dict[str, list[str]]


class Cover(NamedTuple):
    """A crew with stand-ins, which hands the job back in period `until`, after so many periods of `work`."""

    crew: Crew
    until: int
    work: int


def crew_of(assigned: Assigned | None) -> Crew:
    return tuple(sorted((skill, name) for skill, names in assigned.items() for name in names)) if assigned else ()


def assigned_of(crew: Crew) -> Assigned | None:
    assigned: Assigned = {}
    for skill, name in crew:
        assigned.setdefault(skill, []).append(name)
    return assigned or None


def people_of(crew: Crew) -> list[str]:
    return sorted([name for _, name in crew])


def beyond(crew: Crew, other: Crew) -> list[str]:
    """Those of its people who are not in the other. Each unit of a resource counts."""
    people = [name for _, name in crew]
    for _, name in other:
        if name in people:
            people.remove(name)
    return people


def extra_members(crew: Crew, other: Crew) -> Crew:
    """Likewise, each with a role of theirs."""
    skills = {name: skill for skill, name in crew}
    return tuple((skills[name], name) for name in beyond(crew, other))


@lru_cache(maxsize=4096)
def roles_of(needs: tuple[tuple[str, int], ...]) -> tuple[str, ...]:
    return tuple(sorted(skill for skill, count in needs for _ in range(count)))


def without(crew: Crew, gone: Container[str]) -> Crew:
    return tuple(member for member in crew if member[1] not in gone)


def crew_fault(roles: tuple[str, ...], crew: Crew, skills: Mapping[str, Container[str]]) -> str | None:
    """Why the crew does not fill the roles, which are sorted."""
    if (filled := tuple([skill for skill, _ in crew])) != roles:
        skill = next(skill for skill in (*roles, *filled) if filled.count(skill) != roles.count(skill))
        return message("validation.wrong_crew_size", count=filled.count(skill), skill=skill, needed=roles.count(skill))
    for skill, name in crew:
        if skill not in skills.get(name, ()):
            return message("validation.lacks_skill", name=name, skill=skill)
    return None


def fill_roles(
    roles: Sequence[str], people: Iterable[str], skills: Mapping[str, Container[str]], usual: Crew = ()
) -> Crew:
    """As many of the roles as these people can fill. They keep their `usual` ones where they can."""
    waiting, holders = Counter(people), dict[int, str]()
    for skill, name in usual:
        role = next((place for place, wanted in enumerate(roles) if wanted == skill and place not in holders), None)
        if role is not None and waiting[name] and skill in skills[name]:
            holders[role] = name
            waiting[name] -= 1

    def find_role(name: str, tried: set[int]) -> bool:
        suitable = [role for role, skill in enumerate(roles) if skill in skills[name]]
        for role in sorted(suitable, key=holders.__contains__):
            if role not in tried:
                tried.add(role)
                if role not in holders or find_role(holders[role], tried):
                    holders[role] = name
                    return True
        return False

    for name in waiting.elements():
        if len(holders) < len(roles):
            find_role(name, set())
    return tuple(sorted((roles[role], name) for role, name in holders.items()))


class Roster:
    """Who has which skills, and how many units there are of each of them."""

    def __init__(self, skills: Mapping[str, Iterable[str]], units: Mapping[str, Quantity]) -> None:
        self.skills = {name: frozenset(abilities) for name, abilities in skills.items()}
        self._units = units
        self.holders: dict[str, list[str]] = {}
        for name, abilities in self.skills.items():
            for skill in abilities:
                self.holders.setdefault(skill, []).append(name)
        self._supply = {
            skill: sum(int(units.get(name, 0)) for name in people) for skill, people in self.holders.items()
        }
        self._shortages: dict[object, str | None] = {}

    def candidates(self, roles: Sequence[str], uses: Mapping[str, Quantity]) -> list[str]:
        """Each as often as it could fill a role, beside what the mode `uses` of it."""
        places = Counter(name for skill in roles for name in self.holders.get(skill, ()))
        spare = {name: min(most, int(self._units[name] - uses.get(name, 0))) for name, most in places.items()}
        return list(Counter(spare).elements())

    def shortage(self, roles: Sequence[str], uses: Mapping[str, Quantity]) -> str | None:
        """Why the roles cannot all be filled, if so."""
        key = *roles, *(use for use in uses.items() if use[0] in self.skills)
        if key not in self._shortages:
            # Nearly always, each skill alone has people enough for all the roles.
            is_ample = len(key) == len(roles) and all(self._supply.get(skill, 0) >= len(roles) for skill in roles)
            self._shortages[key] = None if is_ample else self._shortage(roles, self.candidates(roles, uses))
        return self._shortages[key]

    def _shortage(self, roles: Sequence[str], people: list[str]) -> str | None:
        if (filled := len(fill_roles(roles, people, self.skills))) == len(roles):
            return None
        for skill, count in Counter(roles).items():
            if count > (there := sum(skill in self.skills[name] for name in people)):
                return message("validation.too_few_with_skill", count=count, skill=skill, there=there)
        return message(
            "validation.too_few_at_a_time", count=len(roles), names=", ".join(dict.fromkeys(roles)), filled=filled
        )
