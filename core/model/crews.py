"""Who fills a mode's needs. Each need is a number of seats, and each unit of a resource takes one seat at a time."""

from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence
from functools import lru_cache

from rebaseline.core.model.base import Quantity

Crew = tuple[tuple[str, str], ...]  # (skill, resource), sorted.
Assigned = dict[str, list[str]]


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


@lru_cache(maxsize=4096)
def seats_of(needs: tuple[tuple[str, int], ...]) -> tuple[str, ...]:
    return tuple(sorted(skill for skill, count in needs for _ in range(count)))


def without(crew: Crew, gone: Container[str]) -> Crew:
    return tuple(member for member in crew if member[1] not in gone)


def crew_fault(seats: tuple[str, ...], crew: Crew, skills: Mapping[str, Container[str]]) -> str | None:
    """Why the crew does not fill the seats, which are sorted."""
    if (filled := tuple([skill for skill, _ in crew])) != seats:
        skill = next(skill for skill in (*seats, *filled) if filled.count(skill) != seats.count(skill))
        return f"has {filled.count(skill)} assigned for {skill}, where {seats.count(skill)} are needed"
    for skill, name in crew:
        if skill not in skills.get(name, ()):
            return f"has {name} assigned, who lacks the skill {skill}"
    return None


def seated(seats: Sequence[str], people: Iterable[str], skills: Mapping[str, Container[str]], usual: Crew = ()) -> Crew:
    """As many of the seats as these people can fill. They keep their `usual` ones where they can."""
    waiting, holders = Counter(people), dict[int, str]()
    for skill, name in usual:
        seat = next((place for place, wanted in enumerate(seats) if wanted == skill and place not in holders), None)
        if seat is not None and waiting[name] and skill in skills[name]:
            holders[seat] = name
            waiting[name] -= 1

    def find_seat(name: str, tried: set[int]) -> bool:
        suitable = [seat for seat, skill in enumerate(seats) if skill in skills[name]]
        for seat in sorted(suitable, key=holders.__contains__):
            if seat not in tried:
                tried.add(seat)
                if seat not in holders or find_seat(holders[seat], tried):
                    holders[seat] = name
                    return True
        return False

    for name in waiting.elements():
        if len(holders) < len(seats):
            find_seat(name, set())
    return tuple(sorted((seats[seat], name) for seat, name in holders.items()))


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

    def candidates(self, seats: Sequence[str], uses: Mapping[str, Quantity]) -> list[str]:
        """Each as often as it could take a seat, beside what the mode `uses` of it."""
        places = Counter(name for skill in seats for name in self.holders.get(skill, ()))
        spare = {name: min(most, int(self._units[name] - uses.get(name, 0))) for name, most in places.items()}
        return list(Counter(spare).elements())

    def shortage(self, seats: Sequence[str], uses: Mapping[str, Quantity]) -> str | None:
        """Why the seats cannot all be filled, if so."""
        key = *seats, *(use for use in uses.items() if use[0] in self.skills)
        if key not in self._shortages:
            # Nearly always, each skill alone has people enough for all the seats.
            is_ample = len(key) == len(seats) and all(self._supply.get(skill, 0) >= len(seats) for skill in seats)
            self._shortages[key] = None if is_ample else self._shortage(seats, self.candidates(seats, uses))
        return self._shortages[key]

    def _shortage(self, seats: Sequence[str], people: list[str]) -> str | None:
        if (filled := len(seated(seats, people, self.skills))) == len(seats):
            return None
        for skill, count in Counter(seats).items():
            if count > (there := sum(skill in self.skills[name] for name in people)):
                return f"needs {count} with the skill {skill}, of whom there are {there}"
        return f"needs {len(seats)} for {', '.join(dict.fromkeys(seats))}, of whom there are {filled} at a time"
