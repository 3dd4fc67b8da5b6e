"""Two plans of one result, side by side."""

from pydantic import Field

from rebaseline.core.explaining.changes import JobChange, dated_difference
from rebaseline.core.explaining.options import described
from rebaseline.core.messages import message
from rebaseline.core.model.base import Model
from rebaseline.core.model.decision import Option
from rebaseline.core.model.errors import InputError
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.result import Result, project_finishes
from rebaseline.core.record.situation import Situation


class Finishes(Model):
    project: str
    due: int | None = None
    first: int
    second: int


class Comparison(Model):
    first: Option
    second: Option
    projects: list[Finishes] = Field(description="Those that the two plans end at different times.")
    jobs: list[JobChange] = Field(description="Those that differ. `before` is the first plan, and `after` the second.")


def compare(factory: Factory, result: Result, first: int, second: int) -> Comparison:
    """Any two of the result's plans, by their numbers. `factory` has the events applied, and the old baseline."""
    for name, index in (("first", first), ("second", second)):
        if not 0 <= index < len(result.plans):
            raise InputError(message("options.no_such_plan", plan=index, count=len(result.plans)), name)
    options = {option.plan: option for option in result.options or ()}
    if not options.keys() >= {first, second}:
        options = {option.plan: option for option in described(Situation(factory), result.plans, (first, second))}
    one, other = (result.plans[index].rows for index in (first, second))
    ends, other_ends = project_finishes(one), project_finishes(other)
    return Comparison(
        first=options[first],
        second=options[second],
        projects=[
            Finishes(project=project.id, due=project.due, first=ends[project.id], second=other_ends[project.id])
            for project in factory.projects
            if ends.get(project.id) != other_ends.get(project.id)
        ],
        jobs=dated_difference(factory.with_baseline(one), factory.with_baseline(other)),
    )
