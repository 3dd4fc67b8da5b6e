"""What only the console asks for. The shape of these answers is private, and their messages have codes."""

import datetime as dt
from contextlib import suppress
from functools import partial
from typing import Annotated, Any, cast
from urllib.parse import quote, urlencode

from anyio import to_thread
from fastapi import Body, Query, Request, Response

from rebaseline.core.gc_pause import gc_paused
from rebaseline.core.messages import chosen_language, coded, localized, message
from rebaseline.core.model import limits
from rebaseline.core.model.errors import ConflictError, NotFoundError
from rebaseline.core.model.result import Result
from rebaseline.core.questions.quotes import Order, parse_order
from rebaseline.core.questions.trials import Thoroughness
from rebaseline.core.risk.report import Hazards, Risk
from rebaseline.core.search.effort import Effort
from rebaseline.core.shop.present import present
from rebaseline.monitoring.view import view_of
from rebaseline.producers.files import formats
from rebaseline.producers.http.access.rights import READ, Readable, Reader, Writable, Writer
from rebaseline.producers.http.access.tokens import Token
from rebaseline.producers.http.answers import answer
from rebaseline.producers.http.inputs import (
    ONE,
    Days,
    EventList,
    LiftFreeze,
    Now,
    OptionalIndex,
    OrderData,
    Upload,
    Whose,
    api_router,
)
from rebaseline.producers.http.routes import Pulling, Retraction, Reversion
from rebaseline.producers.http.waiting import Turn
from rebaseline.producers.samples import sample_under_way
from rebaseline.producers.service import entries, previews, weekly
from rebaseline.producers.service.reasons import last_reason
from rebaseline.producers.service.releasing import work_list_of
from rebaseline.producers.service.stored import StoredFactory
from rebaseline.workers.releasing.proposals import released_before
from rebaseline.workers.store.records import Snapshot

router = api_router(include_in_schema=False)
_VERSIONS_IN_A_PAGE, _MOST_EVENTS, _FEED_DAYS = 50, 200, 60
_SIMULATED_JOBS, _RUNS, _CHANCES_KEPT = 10_000, range(20, 101), 200


@router.get("/me")
def me(service: Reader) -> Response:
    caller = service.caller
    roles = [[factory, caller.role_in(factory)] for factory in caller.roles or () if factory is not None]
    return answer(
        {
            "name": caller.name,
            "role": caller.role,
            "highest": caller.role,
            "usual": caller.role_in(None),
            "roles": roles,
        }
    )


@router.post("/sample")
def load_sample(service: Writer) -> Response:
    factory = sample_under_way(dt.date.today(), 5, chosen_language())
    settings = {"id": localized(message("service.sample")), "release": "manual", "now": present(factory)}
    factory = factory.model_copy(update=settings)
    with suppress(ConflictError):  # It is there already.
        service.load(factory)
    return answer({"factory": factory.id})


@router.get(ONE + "/view")
@gc_paused()
def view(stored: Readable, version: OptionalIndex = None, plan: OptionalIndex = None) -> Response:
    snapshot = stored.explained(version)
    wanted = {snapshot.result.chosen, snapshot.result.improved} if plan is None else {plan}
    former = released_before(stored.store, snapshot.before, snapshot.summary.version)
    found = view_of(snapshot.before, snapshot.events, snapshot.result, wanted, former)
    summary = snapshot.summary
    stamp = f"{summary.version} {summary.time}"  # A factory that is made anew uses its numbers again.
    about = {"kind": summary.kind, "released": summary.released, "made": len(summary.points), "stamp": stamp}
    return answer(found | about)


@router.get(ONE + "/today")
def today(stored: Readable) -> Response:
    """Midnight brings no news, so an open page asks."""
    return answer(present(stored.show()))


@router.get(ONE + "/reason")
def reason(stored: Readable, project: str, job: str, version: Annotated[int, Query(ge=1)]) -> Response:
    found = last_reason(stored, (project, job), version)
    return answer(found and [found[0], coded(found[1])])


@router.get(ONE + "/waits")
def waits(stored: Readable, version: Annotated[int, Query(ge=1)]) -> Response:
    return answer(weekly.waits(stored, version))


@router.post("/pasted-dates", dependencies=READ)
def pasted_dates(cells: Annotated[list[str], Body(max_length=limits.BATCH)]) -> Response:
    return answer(entries.pasted_dates(cells))


@router.get(ONE + "/history")
def history(stored: Readable, skip: Annotated[int, Query(ge=0)] = 0) -> Response:
    """Latest first, with what happened in each."""
    versions = stored.history()[::-1]
    page = versions[skip : skip + _VERSIONS_IN_A_PAGE]
    events = stored.dated_events(page)
    return answer(
        {
            "versions": [summary.to_dict() | {"happened": events[summary.version][:_MOST_EVENTS]} for summary in page],
            "numbers": [summary.version for summary in versions],
            "proposals": [summary.version for summary in versions if summary.proposal],
            "undone": [summary.retracted for summary in versions if summary.retracted],
        }
    )


@router.get(ONE + "/work")
def work(stored: Readable, resource: Whose = None, days: Days = None, since: OptionalIndex = None) -> Response:
    token = cast(Token, stored.caller)
    key = token.secret and token.feed_key(stored.name, resource or "")
    query = {field: value for field, value in {"resource": resource, "days": _FEED_DAYS, "key": key}.items() if value}
    feed = f"api/v1/factories/{quote(stored.name, safe='')}/work-list.ics?{urlencode(query)}"
    try:
        found = work_list_of(stored, resource, days, since)
    except NotFoundError:  # The browser remembers a version that is no longer kept.
        found = work_list_of(stored, resource, days)
    return answer(found.to_dict() | {"feed": feed})


def _simulated(stored: StoredFactory, known: dict[str, Risk]) -> Risk:
    version, mark = stored.store.versions.stamp(stored.name)
    if mark not in known:
        jobs = stored.store.versions.summary(stored.name, version).jobs
        runs = min(_RUNS[-1], max(_RUNS[0], _SIMULATED_JOBS // max(1, jobs)))
        if len(known) >= _CHANCES_KEPT:
            known.clear()
        known[mark] = previews.risk(stored, Hazards(runs=runs, spread=None))
    return known[mark]


@router.get(ONE + "/chances")
async def chances(request: Request, stored: Readable) -> Response:
    """A short simulation, once for each version however many look at it."""
    state = request.app.state
    return answer(await to_thread.run_sync(_simulated, stored, state.chances, limiter=state.shares.chances))


def _preview(shown: Snapshot, doubts: list[str]) -> dict[str, Any]:
    return view_of(shown.before, shown.events, shown.result.warned(doubts))


@router.post(ONE + "/preview")
def preview(stored: Readable, events: EventList, _: Turn, lift_freeze: LiftFreeze = False) -> Response:
    shown = previews.what_if(stored, events, Effort(), lift_freeze=lift_freeze)
    return answer(_preview(shown, entries.date_doubts(stored, events)))


@router.post(ONE + "/preview/replan")
def preview_replanning(stored: Readable, _: Turn) -> Response:
    return answer(_preview(previews.replan(stored, "delay", Effort()), []))


@router.post(ONE + "/preview/revert")
def preview_reverting(stored: Readable, reversion: Reversion, _: Turn) -> Response:
    return answer(_preview(previews.revert(stored, reversion.version, Effort()), []))


@router.post(ONE + "/preview/pull-forward")
def preview_pulling(stored: Readable, pulling: Pulling, _: Turn) -> Response:
    return answer(_preview(previews.pull_forward(stored, pulling.freeze, Effort()), []))


@router.post(ONE + "/preview/cut-costs")
def preview_cutting(stored: Readable, _: Turn) -> Response:
    return answer(_preview(previews.cut_costs(stored, Effort()), []))


def _quoted(stored: StoredFactory, order: Order, doubts: list[str]) -> Response:
    found, shown = previews.quote(stored, order, Thoroughness())
    about = found.model_dump(include={"due", "p80", "p95", "runs"})
    return answer(_preview(shown, doubts) | about | {"offers": found.options})


@router.post(ONE + "/preview/quote")
def preview_quote(stored: Readable, order: OrderData, _: Turn) -> Response:
    return _quoted(stored, order, entries.date_doubts(stored, [order]))


@router.post(ONE + "/preview/quote/upload")
def preview_quote_file(stored: Readable, source: Upload, _: Turn) -> Response:
    return _quoted(stored, formats.order_from(source, stored.show()), source.warnings)


@router.get(ONE + "/gone")
def gone(stored: Readable) -> Response:
    """The projects that have left, which an order can still be like."""
    return answer(list(weekly.former_orders(stored).items()))


@router.get(ONE + "/repeat")
def repeat(stored: Readable, like: str) -> Response:
    order = parse_order({"like": like}, stored.with_waiting().before, partial(weekly.former_order, stored))
    return answer(order.project)


@router.post(ONE + "/preview/check")
def check(stored: Readable, events: EventList) -> Response:
    return answer(list(map(coded, entries.check(stored, events))))


@router.get(ONE + "/latest")
def latest(stored: Readable) -> Response:
    """What a form starts from: the data after the waiting events, and how each job stands today."""
    factory = stored.with_waiting().before
    now = factory.model_copy(update={"now": present(factory)})
    return answer({"factory": factory, "view": view_of(now, [], Result(status="infeasible", factory=stored.name))})


@router.get(ONE + "/sheet")
def sheet(stored: Readable, resource: Whose = None, now: Now = 0) -> Response:
    return answer(entries.sheet(stored, resource, now))


@router.post(ONE + "/withdraw")
def withdraw(stored: Writable, retraction: Retraction) -> Response:
    return answer({"done": entries.withdraw(stored, retraction.event)})


@router.get(ONE + "/left-by")
def left_by(stored: Readable, event: str, project: str, job: str) -> Response:
    return answer(entries.left_by(stored, event, project, job))
