"""The Celery tasks of a round and of its restarts. They carry keys, never factories."""

import logging
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache, partial

from celery import Task

from rebaseline.core.gc_pause import gc_paused
from rebaseline.core.messages import message
from rebaseline.core.model.errors import ServiceError
from rebaseline.workers.app import RESTART, ROUND, Sender
from rebaseline.workers.rounds import restarts, steps
from rebaseline.workers.rounds.restarts import Context, VoidError
from rebaseline.workers.rounds.watchdog import StepEnded, Watchdog
from rebaseline.workers.store import keys
from rebaseline.workers.store.leases import Load, Ticket
from rebaseline.workers.store.server import health
from rebaseline.workers.tasks import Shown, TaskFailedError, store, task

log = logging.getLogger("rebaseline")


@cache
def _outgoing() -> tuple[Sender, ThreadPoolExecutor]:
    return Sender(store().connection), ThreadPoolExecutor(1)


def _invite(ticket: Ticket, count: int, wave: int, seconds: float) -> None:
    """On a thread, since the round searches meanwhile, and does without those that are not sent."""
    sender, thread = _outgoing()

    def send() -> None:
        try:
            for _ in range(count):
                sender.send(RESTART, [*ticket, wave], keys.RESTART_QUEUE, seconds)
        except ServiceError as error:
            log.warning("%s searches with no other worker: %s", ticket, error)

    thread.submit(send)


@task(name=ROUND, bind=True)
def run_round(self: Task, factory: str, token: str, load: list[int]) -> Shown:
    ticket = Ticket(factory, token)
    try:
        with gc_paused(), Watchdog(ticket, store().leases.advance) as watchdog:
            context = Context(store(), ticket, self.request.hostname, watchdog)
            return {"factory": factory, "outcome": steps.run_round(context, Load(*load), partial(_invite, ticket))}
    except VoidError:
        return {"factory": factory, "outcome": "void"}
    except StepEnded as error:
        cause, trouble = str(error), None
        log.error("%s %s", ticket, cause)
    except Exception as error:
        trouble = health.trouble(store().connection, "full")
        cause = message("rounds.round_failed", trouble=trouble or f"{type(error).__name__}: {error}"[:480])
        log.error("%s %s", ticket, cause, exc_info=not (trouble or isinstance(error, ServiceError)))
    with suppress(ServiceError):
        store().leases.abandon(ticket, None if trouble else cause)
    raise TaskFailedError(cause)


@task(name=RESTART, bind=True)
def vns_restart(self: Task, factory: str, token: str, wave: int) -> Shown:
    ticket = Ticket(factory, token)
    try:
        with gc_paused(), Watchdog(ticket, store().leases.is_live) as watchdog:
            shown = restarts.join_wave(Context(store(), ticket, self.request.hostname, watchdog), wave)
    except ServiceError as error:
        log.error("%s a restart failed: %s", ticket, error)
        shown = None
    if shown is None:
        raise TaskFailedError(message("rounds.see_the_log"))
    return {"factory": factory, "wave": wave, **shown}
