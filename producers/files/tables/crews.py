"""The Assigned column. A name needs no skill beside it where the mode's needs leave no doubt."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

from rebaseline.core.model import limits
from rebaseline.core.model.crews import Assigned, assigned_of, people_of, seated
from rebaseline.producers.files.cells.lists import read_crew


def read_assigned(
    cell: Any, needs: Mapping[str, int], skills: Mapping[str, list[str]], resource_id: Callable[[str], str] = str
) -> Assigned | None:
    """`skills` has every resource."""
    crew = [(skill, resource_id(name)) for skill, name in read_crew(cell, skills)]
    if max(len(crew), sum(needs.values())) > limits.CREW:
        raise ValueError(f"a crew can have at most {limits.CREW} resources")
    told = [(skill, name) for skill, name in crew if skill is not None]
    others = [name for skill, name in crew if skill is None]
    seats = Counter(needs) - Counter(skill for skill, _ in told)
    found = seated(list(seats.elements()), others, {name: skills.get(name, ()) for name in others})
    unseated = Counter(others) - Counter(people_of(found))
    if unseated and not all(any(skill in own for own in skills.values()) for skill in needs):
        return None  # The fault is an unknown skill, which validation names in its own cell.
    for name in unseated:
        raise ValueError(f"{name} fills no need that is still open; check the Needs, or write {name}[skill]")
    return assigned_of(tuple(sorted([*told, *found])))
