"""What jobs really took, and what is kept of a project that leaves the factory."""

from decimal import Decimal
from typing import Literal

from pydantic import Field

from rebaseline.core.model.base import Amount, Model
from rebaseline.core.model.parts import Job, Project
from rebaseline.core.model.time.periods import EndPeriod, StartPeriod
from rebaseline.core.record.situation import Situation
from rebaseline.core.record.work import Work

_OF_ONE_ORDER = ["ready", "due", "late_cost", "pinned", "pin_start", "pin_mode", "pin_assigned", "progress", "former"]


class Actual(Model):
    """A job that has begun."""

    job: str
    name: str | None = None
    mode: str
    start: StartPeriod
    finish: EndPeriod | None = Field(None, description="Absent while it is unfinished.")
    worked: int = Field(description="Periods of work.")
    spend: Amount = Decimal(0)


class Departure(Model):
    kind: Literal["closed", "cancelled"]
    event: str
    at: StartPeriod
    due: EndPeriod | None = None
    finish: EndPeriod | None = Field(None, description="Of one that was closed.")
    jobs: list[Actual]
    order: Project = Field(description="As `repeat_of` gives it.")


def actual_of(situation: Situation, work: Work) -> Actual:
    mode, _, finish = work.past[-1]
    worked = [(stretch.mode, situation.availability.worked(*stretch)) for stretch in work.past]
    return Actual.model_construct(
        job=work.job.id,
        name=work.job.name,
        mode=mode.id,
        start=work.past[0].start,
        finish=finish if work.state == "done" else None,
        worked=sum(periods for _, periods in worked),
        spend=sum((work.hire(*stretch) for stretch in worked), mode.cost),
    )


def repeat_of(project: Project) -> Project:
    """Its work as a new order: with no progress, dates or pins, and no links to other projects."""
    fresh = {name: Job.model_fields[name].default for name in _OF_ONE_ORDER}

    def repeated(job: Job) -> Job:
        own = (link for link in job.after if isinstance(link, str) or link.project in (None, project.id))
        after = [link if isinstance(link, str) else link.model_copy(update={"project": None}) for link in own]
        return job.model_copy(update=fresh | {"after": after})

    undated = {"release": 0, "due": None, "holds": None, "occupies_since": None}
    return project.model_copy(update=undated | {"jobs": list(map(repeated, project.jobs))})
