"""What holds the plan up, and what one more unit of it would save."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from pydantic import Field

from rebaseline.core.messages import joined, message
from rebaseline.core.model import limits
from rebaseline.core.model.base import Duration, Id, Model, ResourceId
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.time.periods import length_text
from rebaseline.core.questions.bottlenecks import Bottleneck, Bottlenecks, Saving
from rebaseline.core.questions.trials import Thoroughness, WebThoroughness
from rebaseline.core.record.labels import label, money_text
from rebaseline.producers.files.losses import some
from rebaseline.producers.reporting.report import Report, Section, Table
from rebaseline.producers.service import previews

_MOST_NAMED = 4


class Suspects(Model):
    resources: list[Id] = Field(
        [], max_length=limits.RESOURCES_TRIED, description="Try only these. Default: the busiest."
    )


class _Parameters(Thoroughness, Suspects):
    pass


class _Row(NamedTuple):
    resource: ResourceId
    less_lateness: str
    sooner: Duration | None
    projects: str
    money_saved: str
    weeks: str


def _layout(found: Bottlenecks, factory: Factory) -> Iterator[Section]:
    titles = {project.id: project.name or project.id for project in factory.projects}

    def named(projects: list[str]) -> str:
        return some([titles.get(project, project) for project in projects], _MOST_NAMED)

    def lateness(periods: Decimal) -> str:
        return length_text(factory.calendar, round(periods))

    def saving(saved: Saving) -> str:
        periods = length_text(factory.calendar, saved.periods)
        time = message("report.bottlenecks.gain", lateness=lateness(saved.lateness), periods=periods)
        return joined([money_text(factory, saved.money), time], "comma") if saved.money else time

    def row(bottleneck: Bottleneck) -> _Row:
        weeks = (
            message("unit.span", start=label(factory, span.from_), end=label(factory, span.until or 0, True))
            for span in bottleneck.weeks
        )
        name = bottleneck.resource or message("report.bottlenecks.skill", skill=bottleneck.skill)
        saved = bottleneck.saved
        money = money_text(factory, saved.money) if saved.money else ""
        return _Row(
            name,
            lateness(saved.lateness) * bool(saved.lateness),
            saved.periods or None,
            named(bottleneck.projects),
            money,
            joined(weeks, "comma"),
        )

    late = message("report.bottlenecks.late", names=named(found.late), lateness=lateness(found.lateness))
    yield late if found.late else message("report.load-report.nobody_late")
    yield message("report.bottlenecks.replanning", saving=saving(found.replanning))
    yield Table(list(map(row, found.bottlenecks)), message("report.bottlenecks.one_more"))
    names = {resource.id: resource.name for resource in factory.resources}
    helpful = {bottleneck.resource or bottleneck.skill for bottleneck in found.bottlenecks}
    if idle := [names.get(name) or name for name in found.tried if name not in helpful]:
        yield message("report.bottlenecks.no_gain", names=joined(idle, "comma"))
    elif not found.tried:
        yield message("report.bottlenecks.no_shortage")
    if found.untried:
        yield message("report.bottlenecks.untried", count=len(found.untried))


def _on_file(factory: Factory, given: _Parameters) -> Bottlenecks:
    from rebaseline.core import analysis  # Loads numba.

    return analysis.bottlenecks(factory, given.resources, seed=given.seed, iterations=given.iterations)


REPORT = Report(
    _Parameters,
    lambda stored, given: previews.bottlenecks(stored, given.resources, given),
    Bottlenecks,
    _layout,
    on_file=_on_file,
    web_body=Suspects,
    web_query=WebThoroughness,
)
