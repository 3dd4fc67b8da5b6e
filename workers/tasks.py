"""The Celery tasks: begin, then for each wave a chord of restarts and a reduce. They carry keys, never factories."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache, lru_cache
from typing import Any

from celery import Task, chord

from rebaseline.core.improving import improved
from rebaseline.core.model.errors import ServiceError
from rebaseline.core.model.events import ProjectAdded
from rebaseline.core.questions import searches
from rebaseline.core.questions.scenario import Scenario
from rebaseline.core.questions.trials import Trial
from rebaseline.core.risk.execution import Simulation
from rebaseline.core.risk.report import Hazards, Run
from rebaseline.workers import background, rounds, settings
from rebaseline.workers.app import BEGIN, IMPROVE, REDUCE, RESTART, SIMULATE, TRIAL, create_app
from rebaseline.workers.brief import Brief
from rebaseline.workers.errands import LOST_AFTER
from rebaseline.workers.store import answers
from rebaseline.workers.store.leases import Ticket
from rebaseline.workers.store.releases.later import Pass
from rebaseline.workers.store.server import health
from rebaseline.workers.store.store import Store
from rebaseline.workers.watchdog import KILL_AFTER, StepEnded, watched

app = create_app()
log = logging.getLogger("rebaseline")
_STEP = {"ignore_result": True, "time_limit": settings.Worker.read().step_limit + KILL_AFTER}
_PASS_MOVES = 200_000  # A second or two, since questions wait behind a pass.
_LEAST_STALLS, _MOST_STALLS = 3, 30  # Passes that may gain nothing, in the smallest factories and the largest.


@cache
def store() -> Store:
    return Store()


def _report(ticket: Ticket, step: str, error: BaseException) -> tuple[str, bool]:
    """Log it. Returns the cause, and whether the server is to blame."""
    if isinstance(error, StepEnded):
        cause, trouble = f"{step} was ended: {error}", None
    else:
        trouble = health.trouble(store().connection, "full")
        cause = f"{step} failed: {trouble or f'{type(error).__name__}: {error}'}"[:500]
    log.error("%s %s", ticket, cause, exc_info=not (trouble or isinstance(error, ServiceError | StepEnded)))
    return cause, bool(trouble)


def _abandon(ticket: Ticket, step: str, error: BaseException) -> str:
    cause, is_servers_fault = _report(ticket, step, error)
    with suppress(ServiceError):
        store().leases.abandon(ticket, None if is_servers_fault else cause)
    return cause


@app.task(name=BEGIN, **_STEP)
@background.held_up()
def begin_round(factory: str, round_id: str, token: str, load: list[int]) -> dict[str, Any]:
    ticket = Ticket(factory, round_id, token)
    try:
        if not store().leases.advance(ticket, "sent", "begin"):
            return {"factory": factory, "outcome": "void"}
        with watched(store().leases, ticket, "begin", settings.Worker.read().step_limit):
            outcome = rounds.begin(store(), ticket, *rounds.allowance(*load))
        if isinstance(outcome, Brief):
            outcome = _send_wave(ticket, outcome)
    except (Exception, StepEnded) as error:
        outcome = _abandon(ticket, "begin", error)
    return {"factory": factory, "outcome": outcome}


def _send_wave(ticket: Ticket, brief: Brief) -> str:
    """If this round has filled the server, it ends here with what it has, which frees its data."""
    if health.trouble(store().connection, "full"):
        return reduce_and_commit(*ticket, may_search=False)["outcome"]
    longest = brief.longest_restart
    restarts = [vns_restart.si(*ticket, n, longest).set(time_limit=longest + KILL_AFTER) for n in range(brief.restarts)]
    chord(restarts, reduce_and_commit.si(*ticket)).apply_async()
    return f"wave {brief.wave.number} is searching"


@app.task(name=RESTART, bind=True)
@background.held_up()
def vns_restart(task: Task, factory: str, round_id: str, token: str, index: int, longest: float) -> dict[str, Any]:
    """Never raises: the chord must go on to merge the other restarts."""
    ticket = Ticket(factory, round_id, token)
    try:
        with watched(store().leases, ticket, f"restart {index}", longest):
            report = rounds.restart(store(), ticket, index, task.request.hostname)
    except (Exception, StepEnded) as error:
        report = {"outcome": _report(ticket, f"restart {index}", error)[0]}
    return {"factory": factory, **report, "restart": index}


@app.task(name=REDUCE, **_STEP)
@background.held_up()
def reduce_and_commit(factory: str, round_id: str, token: str, may_search: bool = True) -> dict[str, Any]:
    ticket = Ticket(factory, round_id, token)
    try:
        with watched(store().leases, ticket, "reduce", settings.Worker.read().step_limit):
            outcome = rounds.reduce(store(), ticket, may_search)
        if isinstance(outcome, Brief):
            outcome = _send_wave(ticket, outcome)
    except (Exception, StepEnded) as error:
        outcome = _abandon(ticket, "reduce", error)
    return {"factory": factory, "outcome": outcome}


@lru_cache(maxsize=1)
def _simulation(request: str, factory: str, version: int, hazards: Hazards) -> Simulation:
    return Simulation(store().versions.forecast(factory, version), hazards, background.give_way)


@app.task(name=SIMULATE, ignore_result=True)
def simulate_risk(
    factory: str, version: int, hazards: dict[str, Any], first: int, end: int, request: str, part: int
) -> dict[str, Any]:
    def work(give_way: Callable[[], None]) -> list[Run]:
        simulation = _simulation(request, factory, version, Hazards.model_validate(hazards))
        simulation.give_way = give_way  # It may have been built for an earlier part.
        return [simulation.run(number) for number in range(first, end)]

    return _behind_the_rounds(factory, request, part, work)


@lru_cache(maxsize=1)
def _scenario(request: str, factory: str, version: int, now: int, order: str | None) -> Scenario:
    event = ProjectAdded.model_validate_json(order) if order else None
    return Scenario(store().versions.forecast(factory, version), now, event)


@app.task(name=TRIAL, ignore_result=True)
def run_trial(
    factory: str, version: int, now: int, order: str | None, trial: str, request: str, part: int
) -> dict[str, Any]:
    def work(give_way: Callable[[], None]) -> dict[str, Any]:
        scenario = _scenario(request, factory, version, now, order)
        return searches.run_trial(scenario, Trial.model_validate_json(trial), give_way).to_dict()

    return _behind_the_rounds(factory, request, part, work)


@app.task(name=IMPROVE, ignore_result=True)
def improve_proposal(factory: str, version: int, made: str, number: int) -> dict[str, Any]:
    def work() -> str:
        background.give_way()
        plan, stall_limit = None, _LEAST_STALLS
        try:
            if store().versions.latest(factory) == version:
                shown = store().later.added_to(store().versions.snapshot(factory, version))
                best = shown.plan(shown.result.improved)
                stall_limit = min(_MOST_STALLS, _LEAST_STALLS + shown.summary.jobs // 10)
                plan = improved(shown.before, best, _PASS_MOVES, settings.effort().seed + number, background.give_way)
        except Exception as error:
            log.warning("factory=%r a search on its proposal failed: %r", factory, error)
        with suppress(ServiceError):
            store().later.end(Pass(factory, version, made, number), plan, stall_limit)
        return "a cheaper plan" if plan else "nothing cheaper"

    return {"factory": factory, "outcome": background.run(work, store().leases.are_any_live)}


def _behind_the_rounds(
    factory: str, request: str, part: int, work: Callable[[Callable[[], None]], Any]
) -> dict[str, Any]:
    """Do one part of an errand. Long work calls what it is given, which also tells the asker that it is alive."""
    heard = time.monotonic()

    def give_way() -> None:
        nonlocal heard
        background.give_way()
        if time.monotonic() - heard > LOST_AFTER / 4:
            heard = time.monotonic()
            answers.give(store().connection, request, {"part": part})

    def run() -> str:
        background.give_way()
        if time.monotonic() - heard > LOST_AFTER:
            return "sent again meanwhile"
        try:
            answer = {"found": work(give_way)}
        except Exception as error:
            log.exception("factory=%r part %d of an errand failed", factory, part)
            answer = {"error": str(error)}
        answers.give(store().connection, request, {"part": part} | answer)
        return answer.get("error") or f"part {part} is done"

    return {"factory": factory, "outcome": background.run(run, store().leases.are_any_live)}
