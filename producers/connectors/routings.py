"""An order's jobs: those of the project that its product names, with the order's own parts."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

from rebaseline.core.messages import message
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Project
from rebaseline.core.questions.quotes import repeat_of
from rebaseline.producers.connectors.connector import RefusedError

Former = Callable[[str], Project | None]


class Routings:
    """Those of a file come first, then the factory's projects, and then those that have left it."""

    def __init__(self, factory: Factory, former: Former, listed: Factory | None) -> None:
        if listed and listed.calendar and factory.calendar and listed.calendar.per_day != factory.calendar.per_day:
            raise RefusedError(message("connectors.other_periods"))
        projects = [*factory.projects, *(listed.projects if listed else ())]
        self._known = {project.name or project.id: project for project in projects} | {one.id: one for one in projects}
        self._former = former

    def project_for(self, product: str) -> Project:
        if (found := self._known.get(product) or self._former(product)) is None:
            raise RefusedError(message("connectors.no_routing", product=product))
        if not found.jobs:
            raise RefusedError(message("connectors.empty_routing", product=product))
        return repeat_of(found)


def takes_by_job(project: Project, parts: Mapping[str, Decimal]) -> dict[str, dict[str, Any]]:
    """The jobs that take a part share the order's quantity as they did their own. If none does, the first takes it."""
    takes: dict[str, dict[str, Any]] = {job.id: dict(job.takes or {}) for job in project.jobs}
    first = next((job for job in project.jobs if not job.after), project.jobs[0])
    for part, quantity in parts.items():
        shares = {job: own[part] for job, own in takes.items() if own.get(part)} or {first.id: 1}
        total = sum(shares.values())
        for job, share in shares.items():
            takes[job][part] = round(quantity * share / total, 2)
            quantity, total = quantity - takes[job][part], total - share
    return {job: {part: float(units) for part, units in own.items() if units} for job, own in takes.items()}


def last_job(project: Project) -> str:
    followed = {source[1] for job in project.jobs for source, _, _ in job.links(project.id)}
    return next(job.id for job in reversed(project.jobs) if job.id not in followed)
