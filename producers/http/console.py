"""What only the console asks for. The shape of these answers is private."""

import datetime as dt
from contextlib import suppress
from typing import Annotated
from urllib.parse import quote, urlencode

from anyio import to_thread
from fastapi import APIRouter, Query, Request, Response

from rebaseline.core.messages import Language
from rebaseline.core.model.errors import ConflictError, NotFoundError
from rebaseline.core.model.parsing import parse_model
from rebaseline.core.questions.trials import Thoroughness
from rebaseline.core.risk.report import Hazards, Risk
from rebaseline.core.search.effort import Effort
from rebaseline.core.shop.present import present
from rebaseline.monitoring.view import view_of
from rebaseline.producers.client import Client
from rebaseline.producers.http import entries
from rebaseline.producers.http.common import Caller, EventList, FactoryId, Json, OptionalIndex, Service, answer
from rebaseline.producers.http.routes import ONE, Pulling
from rebaseline.producers.http.shop import Days, Whose
from rebaseline.producers.http.waiting import QUESTION_SECONDS, Turn
from rebaseline.producers.reasons import last_reason
from rebaseline.producers.samples import sample_under_way
from rebaseline.workers.releasing.proposals import released_before

router = APIRouter(prefix="/api/v1", include_in_schema=False)
router.include_router(entries.router)
_VERSIONS_IN_A_PAGE, _MOST_EVENTS, _FEED_DAYS = 50, 200, 60
_SIMULATED_JOBS, _RUNS, _CHANCES_KEPT = 10_000, range(20, 101), 200


@router.get("/me")
def me(caller: Caller) -> Response:
    return answer({"name": caller.name, "role": caller.role})


@router.post("/sample")
def load_sample(client: Service) -> Response:
    factory = sample_under_way(dt.date.today(), projects=5).model_copy(update={"id": "sample", "release": "manual"})
    with suppress(ConflictError):  # It is there already.
        client.load(factory)
    return answer({"factory": factory.id})


@router.get(ONE + "/view")
def view(client: Service, name: FactoryId, version: OptionalIndex = None, plan: OptionalIndex = None) -> Response:
    snapshot = client._snapshot(name, version)
    wanted = {snapshot.result.chosen, snapshot.result.improved} if plan is None else {plan}
    former = released_before(client._store, snapshot.before, snapshot.summary.version)
    found = view_of(snapshot.before, snapshot.events, snapshot.result, wanted, former)
    summary = snapshot.summary
    stamp = f"{summary.version} {summary.time}"  # A factory that is made anew uses its numbers again.
    about = {"kind": summary.kind, "released": summary.released, "made": len(summary.points), "stamp": stamp}
    return answer(found | about)


@router.get(ONE + "/today")
def today(client: Service, name: FactoryId) -> Response:
    """Midnight brings no news, so an open page asks."""
    return answer(present(client.show(name)))


@router.get(ONE + "/reason")
def reason(
    client: Service, name: FactoryId, project: str, job: str, version: Annotated[int, Query(ge=1)], language: Language
) -> Response:
    return answer(last_reason(client, name, (project, job), version, language))


@router.get(ONE + "/history")
def history(client: Service, name: FactoryId, skip: Annotated[int, Query(ge=0)] = 0) -> Response:
    """Latest first, with what happened in each."""
    versions = client.history(name)[::-1]
    page = versions[skip : skip + _VERSIONS_IN_A_PAGE]
    events = client._dated_events(name, page)
    return answer(
        {
            "versions": [summary.to_dict() | {"happened": events[summary.version][:_MOST_EVENTS]} for summary in page],
            "numbers": [summary.version for summary in versions],
            "proposals": [summary.version for summary in versions if summary.proposal],
            "undone": [summary.retracted for summary in versions if summary.retracted],
        }
    )


@router.get(ONE + "/work")
def work(
    client: Service,
    name: FactoryId,
    caller: Caller,
    resource: Whose = None,
    days: Days = None,
    since: OptionalIndex = None,
) -> Response:
    query = {"resource": resource, "days": _FEED_DAYS, "key": caller.secret and caller.feed_key(name, resource or "")}
    given = urlencode({field: value for field, value in query.items() if value})
    feed = f"/api/v1/factories/{quote(name, safe='')}/work-list.ics?{given}"
    try:
        found = client.work_list(name, resource, days, since=since)
    except NotFoundError:  # The browser remembers a version that is no longer kept.
        found = client.work_list(name, resource, days)
    return answer(found.to_dict() | {"feed": feed})


def _simulated(client: Client, name: str, known: dict[str, Risk]) -> Risk:
    version, mark = client._store.versions.stamp(name)
    if mark not in known:
        jobs = client._store.versions.summary(name, version).jobs
        runs = min(_RUNS[-1], max(_RUNS[0], _SIMULATED_JOBS // max(1, jobs)))
        if len(known) >= _CHANCES_KEPT:
            known.clear()
        known[mark] = client.risk(name, Hazards(runs=runs, spread=None), QUESTION_SECONDS)
    return known[mark]


@router.get(ONE + "/chances")
async def chances(request: Request, client: Service, name: FactoryId) -> Response:
    """A short simulation, once for each version however many look at it."""
    state = request.app.state
    return answer(await to_thread.run_sync(_simulated, client, name, state.chances, limiter=state.shares.chances))


@router.post(ONE + "/preview")
def preview(client: Service, name: FactoryId, events: EventList, _: Turn) -> Response:
    trial = client._what_if(name, events, None, 0)
    warnings = entries.date_doubts(client, name, events) + trial.result.warnings
    return answer(view_of(trial.before, trial.events, trial.result) | {"warnings": warnings})


@router.post(ONE + "/preview/pull-forward")
def preview_pulling(client: Service, name: FactoryId, data: Json, _: Turn) -> Response:
    trial = client._previewer(name).pull_forward(parse_model(Pulling, data).freeze, Effort())
    return answer(view_of(trial.before, [], trial.result))


@router.post(ONE + "/preview/quote")
def preview_quote(client: Service, name: FactoryId, order: Json, _: Turn) -> Response:
    found, shown = client._previewer(name).quote(order, Thoroughness(), QUESTION_SECONDS)
    warnings = entries.date_doubts(client, name, [order]) + shown.result.warnings
    about = {"options": found.options, "due": found.due, "warnings": warnings}
    return answer(view_of(shown.before, shown.events, shown.result) | about)
