"""The Assigned column. A name needs no skill beside it where the mode's needs leave no doubt."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.needs.crews import Assigned, assigned_of, fill_roles, people_of
from rebaseline.producers.files.cells.lists import read_crew


def read_assigned(
    cell: Any, needs: Mapping[str, int], skills: Mapping[str, list[str]], resource_id: Callable[[str], str] = str
) -> Assigned | None:
    """`skills` has every resource."""
    crew = [(skill, resource_id(name)) for skill, name in read_crew(cell, skills)]
    if max(len(crew), sum(needs.values())) > limits.CREW:
        raise ValueError(message("tables.crew_too_large", limit=limits.CREW))
    told = [(skill, name) for skill, name in crew if skill is not None]
    others = [name for skill, name in crew if skill is None]
    roles = Counter(needs) - Counter(skill for skill, _ in told)
    found = fill_roles(list(roles.elements()), others, {name: skills.get(name, ()) for name in others})
    without_role = Counter(others) - Counter(people_of(found))
    if without_role and not all(any(skill in held for held in skills.values()) for skill in needs):
        return None  # The fault is an unknown skill, which validation names in its own cell.
    for name in without_role:
        raise ValueError(message("tables.fills_no_need", name=name))
    return assigned_of(tuple(sorted([*told, *found])))
