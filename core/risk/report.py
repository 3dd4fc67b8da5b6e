"""What can go wrong in execution, and the report on how often it makes projects late."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.base import Model, Share
from rebaseline.core.model.errors import ConflictError, TooLargeError
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Key
from rebaseline.core.model.result import project_finishes
from rebaseline.core.record.situation import held_projects

USUAL_SPREAD = 0.2
_MOST_CULPRITS = 10


class Hazards(Model):
    """Durations follow a gamma law with each job's `duration_sd`. Supply delays strike any job alike."""

    runs: int = Field(200, ge=1, le=limits.RISK_RUNS, description="Simulated executions.")
    seed: int = Field(0, ge=0, le=2**32, description="The random seed.")
    supply_chance: Share = Field(0.03, ge=0, le=1, description="The chance that a job's parts are late.")
    supply_delay: int = Field(5, ge=1, le=1000, description="By how many periods at most. Each length is as likely.")
    spread: Share | None = Field(
        0,
        ge=0,
        le=2,
        description="For jobs with no `duration_sd`: their deviation, as a share of their duration. "
        f"Null stands for {USUAL_SPREAD} if no open job has a `duration_sd`, else 0.",
    )

    @model_serializer(mode="wrap")
    def _keep_null(self, serialize: SerializerFunctionWrapHandler) -> Any:
        return {**serialize(self), "spread": self.spread}


class Run(NamedTuple):
    """One simulated execution."""

    cost: float  # Of all its repairs: moved starts and switched modes.
    finishes: list[int]  # Of the factory's projects, and then of its `dated_jobs`.
    culprits: list[tuple[str, str]]  # The jobs whose trouble pushed a project or a job further past its due date.


class ProjectRisk(Model):
    project: str
    name: str | None = None
    due: int | None = None
    planned: int = Field(description="Its finish in the baseline.")
    on_time: float | None = Field(
        None, description="The chance of meeting its due date, and those of all its unfinished jobs."
    )
    p50: int
    p80: int
    p90: int
    p95: int


class JobRisk(Model):
    project: str
    job: str
    name: str | None = None
    due: int
    planned: int = Field(description="Its finish in the baseline.")
    on_time: float = Field(description="The chance of meeting the due date.")
    p50: int
    p80: int
    p90: int
    p95: int


class Culprit(Model):
    project: str
    job: str
    name: str | None = None
    share: float = Field(description="The share of runs in which it made a project or a job late, or later.")


class Risk(Model):
    factory: str
    version: int | None = None
    hazards: Hazards
    spread: float | None = Field(None, description="The one that was used, if any job went by it.")
    mean_repair_cost: float
    projects: list[ProjectRisk]
    jobs: list[JobRisk] = Field([], description="Those that have a due date of their own.")
    culprits: list[Culprit]


class Dated(NamedTuple):
    key: Key
    due: int
    planned: int


def dated_jobs(factory: Factory) -> list[Dated]:
    """Jobs on hold are left out, since they are not late."""
    rows, held = factory.rows_by_job(), {project.id for project in factory.projects if project.is_held}
    dated = (
        Dated(key, job.due, rows[key][-1].finish or 0)
        for project, job in factory.jobs()
        if job.due is not None and (key := (project.id, job.id)) in rows
    )
    return [work for work in dated if work.key[0] not in held]


def spread_of(factory: Factory, hazards: Hazards) -> float:
    """The share of its duration by which an open job with no `duration_sd` varies; 0 if there is no such job."""
    ahead = {(row.project, row.job) for row in factory.baseline or () if factory.now <= row.start != row.finish}
    sds = [job.duration_sd for project, job in factory.jobs() if (project.id, job.id) in ahead]
    if all(sds):
        return 0
    return hazards.spread if hazards.spread is not None else 0 if any(sds) else USUAL_SPREAD


def runs_per_task(factory: Factory) -> int:
    """About half a second's worth. Raises if the factory cannot be simulated."""
    if factory.stale or factory.baseline is None:
        raise ConflictError(message("questions.needs_sound_baseline", factory=factory.id))
    jobs = sum(row.start >= factory.now for row in factory.baseline)
    if jobs > limits.RISK_JOBS:
        raise TooLargeError(message("questions.too_many_open_jobs", jobs=jobs, limit=limits.RISK_JOBS))
    return max(1, 600 // max(12, jobs))


def summarise(factory: Factory, hazards: Hazards, runs: Sequence[Run]) -> Risk:
    planned, names = (
        project_finishes(factory.baseline or []),
        {(project.id, job.id): job.name for project, job in factory.jobs()},
    )
    # For each project, the dates that are still at stake, by their places in a run.
    held = held_projects(factory)
    stakes = {
        project.id: {} if project.due is None or project.id in held else {place: project.due}
        for place, project in enumerate(factory.projects)
    }

    def chance(dues: dict[int, int]) -> float:
        return sum(all(run.finishes[place] <= due for place, due in dues.items()) for run in runs) / len(runs)

    def quantiles(place: int) -> dict[str, int]:
        finishes = sorted(run.finishes[place] for run in runs)
        return {f"p{share}": finishes[math.ceil(share * len(runs) / 100) - 1] for share in (50, 80, 90, 95)}

    jobs = []
    for place, (key, due, finish) in enumerate(dated_jobs(factory), len(factory.projects)):
        jobs.append(
            JobRisk(
                project=key[0],
                job=key[1],
                name=names[key],
                due=due,
                planned=finish,
                on_time=chance({place: due}),
                **quantiles(place),
            )
        )
        if finish > factory.now:
            stakes[key[0]][place] = due
    projects = [
        ProjectRisk(
            project=project.id,
            name=project.name,
            due=project.due,
            planned=planned.get(project.id, 0),
            on_time=chance(stakes[project.id]) if stakes[project.id] else None,
            **quantiles(place),
        )
        for place, project in enumerate(factory.projects)
    ]
    blamed = Counter((project, job) for run in runs for project, job in run.culprits).most_common(_MOST_CULPRITS)
    return Risk(
        factory=factory.id,
        version=factory.version,
        hazards=hazards,
        spread=spread_of(factory, hazards) or None,
        mean_repair_cost=round(sum(run.cost for run in runs) / len(runs), 2),
        projects=projects,
        jobs=jobs,
        culprits=[Culprit(project=key[0], job=key[1], name=names[key], share=n / len(runs)) for key, n in blamed],
    )
