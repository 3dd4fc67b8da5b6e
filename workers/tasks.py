"""The Celery tasks: a round is begin, then a chord of restarts, then reduce. They carry keys, never factories."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

from celery import Task, chord

from rebaseline.core.gc_pause import gc_paused
from rebaseline.core.model.errors import ServiceError
from rebaseline.core.risk.execution import Simulation
from rebaseline.core.risk.report import Hazards
from rebaseline.workers import rounds, settings
from rebaseline.workers.app import BEGIN, REDUCE, RESTART, SIMULATE, create_app
from rebaseline.workers.store import answers
from rebaseline.workers.store.leases import Ticket
from rebaseline.workers.store.store import Store

app = create_app()
log = logging.getLogger("rebaseline")
_LONGEST_STEP = 120.0  # A begin or reduce that takes longer is hung, and loses its lease.
_RESTART_GRACE = 4.0


@cache
def store() -> Store:
    return Store()


@contextmanager
def _holding(ticket: Ticket, at_most: float) -> Iterator[None]:
    """Keep the lease alive while the block runs."""
    finished, give_up = threading.Event(), time.monotonic() + at_most

    def renew() -> None:
        while not finished.wait(settings.LEASE_SECONDS / 4) and time.monotonic() < give_up:
            with suppress(ServiceError):
                store().leases.advance(ticket)

    threading.Thread(target=renew, daemon=True).start()
    try:
        with gc_paused():
            yield
    finally:
        finished.set()


def _longest_restart() -> float:
    """Past this a restart is hung. No move takes a millisecond on average."""
    effort = settings.effort()
    return (effort.seconds or (effort.iterations or 0) / 1000) + _RESTART_GRACE


def _crashed(ticket: Ticket, step: str, error: Exception) -> str:
    cause = f"{step} failed: {type(error).__name__}: {error}"[:500]
    log.error("%s %s", ticket, cause, exc_info=not isinstance(error, ServiceError))
    with suppress(ServiceError):
        store().leases.abandon(ticket, cause)
    return cause


@app.task(name=BEGIN, ignore_result=True)
def begin_round(factory: str, round_id: str, token: str, load: list[int]) -> dict[str, Any]:
    ticket = Ticket(factory, round_id, token)
    try:
        if not store().leases.advance(ticket, "begin"):
            return {"factory": factory, "outcome": "void"}
        effort, reduced = rounds.allowance(*load)
        with _holding(ticket, _LONGEST_STEP):
            count, outcome = rounds.begin(store(), ticket, effort, reduced)
        if count:
            hard_limit = effort.seconds and effort.seconds + _LONGEST_STEP
            restarts = [vns_restart.si(*ticket, index).set(time_limit=hard_limit) for index in range(count)]
            chord(restarts, reduce_and_commit.si(*ticket)).apply_async()
    except Exception as error:
        outcome = _crashed(ticket, "begin", error)
    return {"factory": factory, "outcome": outcome}


@app.task(name=RESTART, bind=True)
def vns_restart(task: Task, factory: str, round_id: str, token: str, index: int) -> dict[str, Any]:
    """Never raises: the chord must go on to merge the other restarts."""
    ticket = Ticket(factory, round_id, token)
    try:
        with _holding(ticket, _longest_restart()):
            report = rounds.restart(store(), ticket, index, task.request.hostname)
    except Exception as error:
        log.error("%s restart %d failed: %s", ticket, index, error, exc_info=not isinstance(error, ServiceError))
        report = {"outcome": f"failed: {type(error).__name__}"}
    return {"factory": factory, **report, "restart": index}


@app.task(name=REDUCE, ignore_result=True)
def reduce_and_commit(factory: str, round_id: str, token: str) -> dict[str, Any]:
    ticket = Ticket(factory, round_id, token)
    try:
        with _holding(ticket, _LONGEST_STEP):
            outcome = rounds.reduce(store(), ticket)
    except Exception as error:
        outcome = _crashed(ticket, "reduce", error)
    return {"factory": factory, "outcome": outcome}


@app.task(name=SIMULATE, ignore_result=True)
def simulate_risk(
    factory: str, version: int, hazards: dict[str, Any], first: int, end: int, request: str
) -> dict[str, Any]:
    try:
        simulation = Simulation(store().versions.factory(factory, version), Hazards.model_validate(hazards))
        answer: dict[str, Any] = {"first": first, "runs": [simulation.run(number) for number in range(first, end)]}
    except Exception as error:
        log.exception("factory=%r simulation failed", factory)
        answer = {"error": str(error)}
    answers.give(store().connection, request, answer)
    return {"factory": factory, "outcome": answer.get("error") or f"runs {first} to {end - 1}"}
