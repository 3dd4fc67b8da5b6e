"""The routes under /api/v1."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import Field

from rebaseline.core.explaining.changes import JobChange
from rebaseline.core.messages import Language
from rebaseline.core.model.base import Duration, Id, Model
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import parse_model
from rebaseline.core.model.result import Objective, Rejection, Result
from rebaseline.core.model.time.periods import with_dates
from rebaseline.producers.client import Client, Receipt
from rebaseline.producers.http.access import ONLY_PROGRESS, problem
from rebaseline.producers.http.common import (
    EVENTS_BODY,
    PROBLEMS,
    Caller,
    EventList,
    FactoryId,
    Json,
    OptionalIndex,
    OptionalJson,
    Service,
    VersionNumber,
    answer,
    body_is,
    component,
)
from rebaseline.producers.http.waiting import Awaited, Turn
from rebaseline.workers.store.records import FactoryStatus, ServiceStatus, Version, Waiting

router = APIRouter(prefix="/api/v1", responses=PROBLEMS)
ONE = "/factories/{factory_id}"
ACCEPTED: dict[str, Any] = {
    "status_code": 202,
    "response_model": Receipt,
    "responses": {200: {"model": Result, "description": "With `wait`: the Result that holds the request."}},
}
Wait = Annotated[bool, Query(description="Wait up to a minute for the new version.")]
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


class Adoption(Model):
    preview: Id
    plan: int | None = Field(None, ge=0, description="Default: the chosen one.")
    promise: bool = Field(False, description="For a quote: the option's finish becomes the order's due date.")


class Retraction(Model):
    event: Id


def accepted(client: Client, receipt: Receipt, wait: bool) -> Response:
    return Awaited(client, receipt, warnings=client._not_applied(receipt)) if wait else answer(receipt, 202)


def loaded(client: Client, made: Result | Receipt, warnings: list[str]) -> Response:
    if isinstance(made, Receipt):
        return Awaited(client, made, 201, warnings + made.warnings)
    return answer(made.model_copy(update={"warnings": warnings + made.warnings}), 201)


@router.get("/status", response_model=ServiceStatus, tags=["service"])
def status(client: Service) -> Response:
    return answer(client.status())


@router.get("/factories", response_model=list[FactoryStatus], tags=["factories"])
def list_factories(client: Service) -> Response:
    return answer(client.status().factories)


@router.post(
    "/factories",
    status_code=201,
    response_model=Result,
    openapi_extra=body_is(component("NewFactory")),
    tags=["factories"],
)
def load_factory(
    client: Service, data: Json, id: str | None = None, replace: bool = False, objective: Objective = "delay"
) -> Response:
    """Store a factory. One with no baseline is planned first."""
    return loaded(client, client._load(data, id, replace, objective), [])


@router.get(ONE, response_model=Factory, tags=["factories"])
def show_factory(client: Service, name: FactoryId, version: OptionalIndex = None) -> Response:
    return answer(client.show(name, version))


@router.get(ONE + "/status", response_model=FactoryStatus, tags=["factories"])
def factory_status(client: Service, name: FactoryId) -> Response:
    """Its state, and the progress of a long search."""
    return answer(client.factory_status(name))


@router.delete(ONE, status_code=204, tags=["factories"])
def delete_factory(client: Service, name: FactoryId) -> None:
    client.delete(name)


@router.post(ONE + "/events", openapi_extra=EVENTS_BODY, tags=["events"], **ACCEPTED)
def publish_events(
    client: Service, caller: Caller, name: FactoryId, events: EventList, wait: Wait = False, check: bool = True
) -> Response:
    """One event, an array or JSON Lines: all are stored or none. Events with ids are safe to send again.

    With `check=false`, events that cannot be applied go to the rejected list instead of refusing the batch.
    """
    if caller.role == "progress" and not all(
        isinstance(event, dict) and event.get("type") == "progress" for event in events
    ):
        return problem(403, "Authorization", ONLY_PROGRESS)
    return accepted(client, client.publish(name, events, check=check), wait)


@router.get(ONE + "/rejected", response_model=list[Rejection], tags=["events"])
def rejected_events(client: Service, name: FactoryId) -> Response:
    return answer(client.rejected(name))


@router.get(ONE + "/waiting", response_model=list[Waiting], tags=["events"])
def waiting_events(client: Service, name: FactoryId) -> Response:
    """What no version holds yet, oldest first."""
    return answer(client.waiting(name))


@router.post(ONE + "/retract", openapi_extra=body_is(component("Retraction")), tags=["events"], **ACCEPTED)
def retract_event(client: Service, name: FactoryId, data: Json, wait: Wait = False) -> Response:
    """Undo an event that was reported by mistake, as a new version."""
    return accepted(client, client.retract(name, parse_model(Retraction, data).event), wait)


@router.post(ONE + "/repair", tags=["plans"], **ACCEPTED)
def repair_baseline(client: Service, name: FactoryId, wait: Wait = False) -> Response:
    """Run a round with no event."""
    return accepted(client, client.repair(name), wait)


@router.post(ONE + "/what-if", response_model=Result, openapi_extra=EVENTS_BODY, tags=["plans"])
def what_if(client: Service, name: FactoryId, events: EventList, _: Turn, time_limit: TimeLimit = None) -> Response:
    """The Result that these events would have. No version is stored, but `adopt` takes its `preview`."""
    return answer(client.what_if(name, events, time_limit=time_limit))


@router.post(ONE + "/choose", response_model=Result, openapi_extra=body_is(component("Choice")), tags=["plans"])
def choose_plan(client: Service, name: FactoryId, data: Json) -> Response:
    """Adopt another plan of the latest Pareto set as a new version. 409 if the baseline has moved on."""
    choice = parse_model(Choice, data)
    return answer(client.choose(name, choice.plan, choice.version))


@router.post(ONE + "/release", response_model=Result, openapi_extra=body_is(component("Approval")), tags=["plans"])
def release_plan(client: Service, name: FactoryId, data: OptionalJson) -> Response:
    """Give the shop a plan of the proposal. 409 lists what has come in since it was looked at."""
    approval = parse_model(Approval, data)
    return answer(client.release(name, approval.plan, approval.version))


@router.post(ONE + "/pull-forward", response_model=Result, openapi_extra=body_is(component("Pulling")), tags=["plans"])
def pull_forward(client: Service, name: FactoryId, data: Json, _: Turn, time_limit: TimeLimit = None) -> Response:
    """Plans that trade periods gained against jobs disturbed. They are a preview until one is adopted."""
    return answer(client.pull_forward(name, parse_model(Pulling, data).freeze, time_limit=time_limit))


@router.post(ONE + "/adopt", response_model=Result, openapi_extra=body_is(component("Adoption")), tags=["plans"])
def adopt_plan(client: Service, name: FactoryId, data: Json) -> Response:
    """Store a plan of a preview as a new version. 409 if the baseline has moved on."""
    adoption = parse_model(Adoption, data)
    return answer(client.adopt(name, adoption.preview, adoption.plan, promise=adoption.promise))


@router.get(ONE + "/versions", response_model=list[Version], tags=["versions"])
def list_versions(client: Service, name: FactoryId) -> Response:
    return answer(client.history(name))


@router.get(ONE + "/versions/{version}", response_model=Result, tags=["versions"])
def pareto_set(client: Service, name: FactoryId, version: VersionNumber) -> Response:
    return answer(client.result(name, version))


@router.get(ONE + "/versions/{version}/events", response_model=list[dict], tags=["versions"])
def version_events(client: Service, name: FactoryId, version: VersionNumber, dates: bool = False) -> Response:
    """With `dates`, dates stand for the periods, which count by that version's calendar."""
    events, calendar = client.events(name, version), dates and client.show(name, version).calendar
    return answer([with_dates(event.to_dict(), type(event), calendar) for event in events] if calendar else events)


@router.get(ONE + "/versions/{version}/explain", response_model=list[JobChange], tags=["versions"])
def explain(
    client: Service,
    name: FactoryId,
    version: VersionNumber,
    plan: OptionalIndex = None,
    language: Language = "en",
    whole: bool = False,
) -> Response:
    """For each job that a plan changes, the chain back to its cause."""
    return answer(client.explain(name, version, plan, language=language, whole=whole))


@router.get(ONE + "/difference", response_model=list[JobChange], tags=["versions"])
def difference(
    client: Service, name: FactoryId, old: Annotated[int, Query(ge=1)], new: Annotated[int, Query(ge=1)]
) -> Response:
    """The jobs whose rows or dates differ. A proposal stands for its chosen plan."""
    return answer(client.difference(name, old, new))
