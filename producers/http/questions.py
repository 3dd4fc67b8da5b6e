"""The routes that ask the workers a question, and store no version."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response
from pydantic import Field

from rebaseline.core.model import limits
from rebaseline.core.model.base import Id, Model
from rebaseline.core.model.parsing import parse_model
from rebaseline.core.questions.bottlenecks import Bottlenecks
from rebaseline.core.questions.quotes import Quote
from rebaseline.core.questions.trials import Thoroughness
from rebaseline.core.risk.report import Hazards, Risk
from rebaseline.producers.files import formats
from rebaseline.producers.http.common import (
    FILE_BODY,
    PROBLEMS,
    FactoryId,
    Json,
    Service,
    Upload,
    answer,
    body_is,
    component,
)
from rebaseline.producers.http.waiting import QUESTION_SECONDS, Turn

router = APIRouter(prefix="/api/v1/factories/{factory_id}", responses=PROBLEMS, tags=["plans"])
_MOST_MOVES = 1_000_000  # The caller waits, so the command line allows more.
_ORDER_BODY = body_is({"anyOf": [component("ProjectInput"), component("ProjectAddedInput")]})


class RiskRequest(Hazards):
    runs: int = Field(200, ge=1, le=500, description="The caller waits, so the command line allows more.")


class Suspects(Model):
    resources: list[Id] = Field([], max_length=limits.RESOURCES_TRIED, description="Default: the busiest.")


def _thoroughness(seed: int = 0, iterations: Annotated[int | None, Query(le=_MOST_MOVES)] = None) -> Thoroughness:
    return Thoroughness.of(seed, iterations)


Care = Annotated[Thoroughness, Depends(_thoroughness)]


@router.post("/risk", response_model=Risk, openapi_extra=body_is(component("RiskRequest")))
def simulate_risk(client: Service, name: FactoryId, data: Json, _: Turn) -> Response:
    """Each project's chance of meeting its due date, simulated on the workers."""
    return answer(client.risk(name, parse_model(RiskRequest, data), QUESTION_SECONDS))


@router.post("/quote", response_model=Quote, openapi_extra=_ORDER_BODY)
def quote_order(client: Service, name: FactoryId, order: Json, care: Care, _: Turn) -> Response:
    """When a new project can be finished. `adopt` takes the Result's `preview`, and an option's number as the plan."""
    return answer(client._previewer(name).quote(order, care, QUESTION_SECONDS)[0])


@router.post("/quote/upload", response_model=Quote, openapi_extra=FILE_BODY)
def quote_file(client: Service, name: FactoryId, source: Upload, care: Care, _: Turn) -> Response:
    """Likewise for an order in a file, such as a task list that names the factory's resources and skills."""
    found = client._previewer(name).quote(formats.order_from(source, client.show(name)), care, QUESTION_SECONDS)[0]
    result = found.result.model_copy(update={"warnings": source.warnings + found.result.warnings})
    return answer(found.model_copy(update={"result": result}))


@router.post("/bottlenecks", response_model=Bottlenecks, openapi_extra=body_is(component("Suspects")))
def find_bottlenecks(client: Service, name: FactoryId, data: Json, care: Care, _: Turn) -> Response:
    """What one more unit of each resource would save, and in which weeks."""
    return answer(client._previewer(name).bottlenecks(parse_model(Suspects, data).resources, care, QUESTION_SECONDS))
