"""The routes under /api/v1 that take and give JSON."""

from typing import Annotated

from fastapi import Query, Response
from pydantic import Field

from rebaseline.core.explaining.changes import JobChange
from rebaseline.core.messages import Language
from rebaseline.core.model.base import Duration, Id, Model
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.result import Objective, Result
from rebaseline.core.model.time.periods import with_dates
from rebaseline.core.questions.quotes import Quote
from rebaseline.core.search.effort import Effort
from rebaseline.core.shop.progress_sheet import ProgressSheet
from rebaseline.producers.http.access.rights import Readable, Reader, Reportable, Writable, Writer
from rebaseline.producers.http.answers import answer
from rebaseline.producers.http.inputs import (
    ONE,
    Care,
    EventList,
    FactoryData,
    LiftFreeze,
    Now,
    OptionalIndex,
    OrderData,
    VersionNumber,
    Wait,
    Whose,
    api_router,
)
from rebaseline.producers.http.waiting import ACCEPTED, Turn, accepted, loaded
from rebaseline.producers.service import previews, publishing, releasing
from rebaseline.workers.store.records import FactoryStatus, ServiceStatus, Version

router = api_router()
TimeLimit = Annotated[float | None, Query(gt=0, le=10)]


class Choice(Model):
    version: int = Field(ge=1, description="The version whose Pareto set was looked at.")
    plan: int = Field(ge=0)


class Approval(Model):
    version: int | None = Field(
        None, ge=1, le=10**12, description="The proposal that was looked at. Default: the latest."
    )
    plan: int | None = Field(None, ge=0, description="Default: the chosen one.")


class Pulling(Model):
    freeze: Duration = Field(0, description="The periods from now that stay as they are.")


class Reversion(Model):
    version: int = Field(ge=1, le=10**12, description="The one whose plan to go back to.")


class Adoption(Model):
    preview: Id
    plan: int | None = Field(None, ge=0, description="Default: the chosen one.")
    promise: bool = Field(False, description="For a quote: the option's finish becomes the order's due date.")
    due: int | str | None = Field(None, description="For a quote: a later due date in place of that, such as its p95.")


class Retraction(Model):
    event: Id


_LATEST = Approval()


@router.get("/status", response_model=ServiceStatus, tags=["service"])
def status(service: Reader) -> Response:
    return answer(service.status())


@router.get("/factories", response_model=list[FactoryStatus], tags=["factories"])
def list_factories(service: Reader) -> Response:
    return answer(service.status().factories)


@router.post(
    "/factories",
    status_code=201,
    response_model=Result,
    tags=["factories"],
)
def load_factory(
    service: Writer, data: FactoryData, id: str | None = None, replace: bool = False, objective: Objective = "delay"
) -> Response:
    """Store a factory. One with no baseline is planned first."""
    return loaded(service, service.load(data, id, replace, objective), [])


@router.get(ONE, response_model=Factory, tags=["factories"])
def show_factory(stored: Readable, version: OptionalIndex = None) -> Response:
    return answer(stored.show(version))


@router.get(ONE + "/status", response_model=FactoryStatus, tags=["factories"])
def factory_status(stored: Readable) -> Response:
    """Its state, and the progress of a long search."""
    return answer(stored.status())


@router.delete(ONE, status_code=204, tags=["factories"])
def delete_factory(stored: Writable) -> None:
    stored.delete()


@router.post(ONE + "/events", tags=["events"], **ACCEPTED)
def publish_events(stored: Reportable, events: EventList, wait: Wait = False, check: bool = True) -> Response:
    """One event, an array or JSON Lines: all are stored or none. Events with ids are safe to send again.

    With `check=false`, events that cannot be applied go to the rejected list instead of refusing the batch.
    """
    return accepted(stored, publishing.publish(stored, events, check), wait)


@router.post(ONE + "/retract", tags=["events"], **ACCEPTED)
def retract_event(stored: Writable, retraction: Retraction, wait: Wait = False) -> Response:
    """Undo an event that was reported by mistake, as a new version."""
    return accepted(stored, publishing.retract(stored, retraction.event), wait)


@router.post(ONE + "/repair", tags=["plans"], **ACCEPTED)
def repair_baseline(stored: Writable, wait: Wait = False) -> Response:
    """Run a round with no event."""
    return accepted(stored, publishing.repair(stored), wait)


@router.post(ONE + "/what-if", response_model=Result, tags=["plans"])
def what_if(
    stored: Readable, events: EventList, _: Turn, time_limit: TimeLimit = None, lift_freeze: LiftFreeze = False
) -> Response:
    """The Result that these events would have. No version is stored, but `adopt` takes its `preview`."""
    return answer(previews.what_if(stored, events, Effort(time_limit), lift_freeze=lift_freeze).result)


@router.post(ONE + "/choose", response_model=Result, tags=["plans"])
def choose_plan(stored: Writable, choice: Choice) -> Response:
    """Adopt another plan of the latest Pareto set as a new version. 409 if the baseline has moved on."""
    return answer(releasing.choose(stored, choice.plan, choice.version))


@router.post(ONE + "/release", response_model=Result, tags=["plans"])
def release_plan(stored: Writable, approval: Approval = _LATEST) -> Response:
    """Give the shop a plan of the proposal. 409 lists what has come in since it was looked at."""
    return answer(releasing.release(stored, approval.plan, approval.version))


@router.post(ONE + "/move-due-dates", tags=["plans"], **ACCEPTED)
def move_due_dates(stored: Writable, version: OptionalIndex = None, wait: Wait = False) -> Response:
    """Move each due date that the released plan misses to its finish. 409 if `version` is no longer the latest."""
    return accepted(stored, releasing.move_due_dates(stored, version), wait)


@router.post(ONE + "/pull-forward", response_model=Result, tags=["plans"])
def pull_forward(stored: Readable, pulling: Pulling, _: Turn, time_limit: TimeLimit = None) -> Response:
    """Plans that trade periods gained against jobs disturbed. They are a preview until one is adopted."""
    return answer(previews.pull_forward(stored, pulling.freeze, Effort(time_limit)).result)


@router.post(ONE + "/cut-costs", response_model=Result, tags=["plans"])
def cut_costs(stored: Readable, _: Turn, time_limit: TimeLimit = None) -> Response:
    """Plans that trade money saved against jobs disturbed. They are a preview until one is adopted."""
    return answer(previews.cut_costs(stored, Effort(time_limit)).result)


@router.post(ONE + "/replan", response_model=Result, tags=["plans"])
def replan(stored: Readable, _: Turn, objective: Objective = "delay", time_limit: TimeLimit = None) -> Response:
    """All open work, planned afresh. It is a preview until it is adopted."""
    return answer(previews.replan(stored, objective, Effort(time_limit)).result)


@router.post(ONE + "/revert", response_model=Result, tags=["plans"])
def revert(stored: Readable, reversion: Reversion, _: Turn, time_limit: TimeLimit = None) -> Response:
    """An earlier version's plan, as far as the facts allow. It is a preview until it is adopted."""
    return answer(previews.revert(stored, reversion.version, Effort(time_limit)).result)


@router.post(ONE + "/adopt", response_model=Result, tags=["plans"])
def adopt_plan(stored: Writable, adoption: Adoption) -> Response:
    """Store a plan of a preview as a new version. 409 if the baseline has moved on."""
    return answer(previews.adopt(stored, adoption.preview, adoption.plan, adoption.promise, adoption.due))


@router.get(ONE + "/versions", response_model=list[Version], tags=["versions"])
def list_versions(stored: Readable) -> Response:
    return answer(stored.history())


@router.get(ONE + "/versions/{version}", response_model=Result, tags=["versions"])
def pareto_set(stored: Readable, version: VersionNumber) -> Response:
    return answer(stored.snapshot(version).result)


@router.get(ONE + "/versions/{version}/events", response_model=list[dict], tags=["versions"])
def version_events(stored: Readable, version: VersionNumber, dates: bool = False) -> Response:
    """With `dates`, dates stand for the periods, which count by that version's calendar."""
    events, calendar = stored.events(version), dates and stored.show(version).calendar
    return answer([with_dates(event.to_dict(), type(event), calendar) for event in events] if calendar else events)


@router.get(ONE + "/versions/{version}/explain", response_model=list[JobChange], tags=["versions"])
def explain(
    stored: Readable,
    version: VersionNumber,
    plan: OptionalIndex = None,
    language: Language = "en",
    whole: bool = False,
) -> Response:
    """For each job that a plan changes, the chain back to its cause."""
    return answer(stored.explain(version, plan, language, whole))


@router.post(ONE + "/quote", response_model=Quote, tags=["plans"])
def quote_order(stored: Readable, order: OrderData, care: Care, _: Turn) -> Response:
    """When a new project can be finished. `adopt` takes the Result's `preview`, and an option's number as the plan."""
    return answer(previews.quote(stored, order, care)[0])


@router.get(ONE + "/progress-sheet", response_model=ProgressSheet, tags=["shop"])
def progress_sheet(stored: Readable, resource: Whose = None, now: Now = 0) -> Response:
    """What should have started or finished by today, each with the event that confirms it."""
    return answer(releasing.progress_sheet_of(stored, resource, now))
