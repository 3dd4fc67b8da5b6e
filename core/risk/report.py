"""What can go wrong in execution, and the report on how often it makes projects late."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from pydantic import Field

from rebaseline.core.model import limits
from rebaseline.core.model.base import Model
from rebaseline.core.model.errors import ConflictError, TooLargeError
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.result import project_finishes

_MOST_CULPRITS = 10


class Hazards(Model):
    """Durations follow a gamma law with each job's `duration_sd`. Supply delays strike any job alike."""

    runs: int = Field(200, ge=1, le=limits.RISK_RUNS)
    seed: int = Field(0, ge=0, le=2**32)
    supply_chance: float = Field(0.03, ge=0, le=1, description="The chance that a job's parts are late.")
    supply_delay: int = Field(5, ge=1, le=1000, description="By how many periods at most. Each length is as likely.")


class Run(NamedTuple):
    """One simulated execution. The lists go by project, in the factory's order."""

    cost: float  # Of all its repairs: moved starts and switched modes.
    finishes: list[int]
    culprits: list[tuple[str, str]]  # The jobs whose trouble pushed a project further past its due date.


class ProjectRisk(Model):
    project: str
    name: str | None = None
    due: int | None = None
    planned: int = Field(description="Its finish in the baseline.")
    on_time: float | None = Field(None, description="The chance of meeting the due date.")
    p50: int
    p90: int


class Culprit(Model):
    project: str
    job: str
    name: str | None = None
    share: float = Field(description="The share of runs in which it made a project late, or later.")


class Risk(Model):
    factory: str
    version: int | None = None
    hazards: Hazards
    mean_repair_cost: float
    projects: list[ProjectRisk]
    culprits: list[Culprit]


def runs_per_task(factory: Factory) -> int:
    """About half a second's worth. Raises if the factory cannot be simulated."""
    if factory.stale or factory.baseline is None:
        raise ConflictError(f"{factory.id} needs a sound baseline first: plan or repair it")
    jobs = sum(row.start >= factory.now for row in factory.baseline)
    if jobs > limits.RISK_JOBS:
        raise TooLargeError(f"{jobs:,} open jobs; the limit for a risk simulation is {limits.RISK_JOBS:,}")
    return max(1, 600 // max(12, jobs))


def summarise(factory: Factory, hazards: Hazards, runs: Sequence[Run]) -> Risk:
    planned = project_finishes(factory.baseline or [])
    projects = []
    for index, project in enumerate(factory.projects):
        finishes, due = sorted(run.finishes[index] for run in runs), project.due
        projects.append(
            ProjectRisk(
                project=project.id,
                name=project.name,
                due=due,
                planned=planned.get(project.id, 0),
                on_time=None if due is None else sum(finish <= due for finish in finishes) / len(runs),
                p50=finishes[math.ceil(0.5 * len(runs)) - 1],
                p90=finishes[math.ceil(0.9 * len(runs)) - 1],
            )
        )
    names = {(project.id, job.id): job.name for project, job in factory.jobs()}
    blamed = Counter((project, job) for run in runs for project, job in run.culprits).most_common(_MOST_CULPRITS)
    return Risk(
        factory=factory.id,
        version=factory.version,
        hazards=hazards,
        mean_repair_cost=round(sum(run.cost for run in runs) / len(runs), 2),
        projects=projects,
        culprits=[Culprit(project=key[0], job=key[1], name=names[key], share=n / len(runs)) for key, n in blamed],
    )
