"""The Celery tasks of all searches but rounds."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any

from rebaseline.core.expediting import expediting
from rebaseline.core.improving import improved
from rebaseline.core.messages import message
from rebaseline.core.model.errors import ConflictError, RebaselineError, ServiceError
from rebaseline.core.model.events import ProjectAdded
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.result import Result, SearchProgress
from rebaseline.core.questions import searches
from rebaseline.core.questions.scenario import Scenario
from rebaseline.core.questions.trials import Trial
from rebaseline.core.risk.execution import Simulation
from rebaseline.core.risk.report import Hazards
from rebaseline.core.search.effort import Effort
from rebaseline.workers import settings
from rebaseline.workers.background import priority, requests
from rebaseline.workers.background.searches import SEARCHES
from rebaseline.workers.store import packing
from rebaseline.workers.store.records import Snapshot
from rebaseline.workers.store.releases.later import Pass
from rebaseline.workers.store.unpacking import unpack_factory
from rebaseline.workers.tasks import Shown, TaskFailedError, store, task

log = logging.getLogger("rebaseline")
_PASS_MOVES = 200_000  # A second or two.
_LEAST_STALLS, _MOST_STALLS = 3, 30  # Passes that may gain nothing, in the smallest factories and the largest.
_LOOK_SECONDS = 0.1


class _Part:
    """One task of a caller's request. A thread shows the caller that it is alive."""

    def __init__(self, request: str, number: int) -> None:
        self._request, self._number = request, number
        self._finished, self._is_wanted = threading.Event(), True
        self.data = b""

    def run(self, factory: str, work: Callable[[], Any]) -> Shown:
        if (data := store().requests.data(self._request)) is None:
            return {"factory": factory, "outcome": "its caller has left"}
        self.data = data
        threading.Thread(target=self._beat, daemon=True).start()
        try:
            self._answer(found=work())
        except TaskFailedError:
            raise
        except Exception as error:
            if not isinstance(error, RebaselineError):
                log.exception("factory=%r a background task failed", factory)
            refusal = (
                error
                if isinstance(error, RebaselineError)
                else ConflictError(message("background.search_failed", error=error))
            )
            self._answer(error=refusal.pack())
            raise TaskFailedError(str(refusal)) from None
        finally:
            self._finished.set()
        return {"factory": factory, "outcome": "answered"}

    def factory(self) -> Factory:
        return unpack_factory(packing.expand(self.data))

    def give_way(self) -> None:
        if not self._is_wanted:
            raise TaskFailedError("its caller has left")
        priority.give_way()

    def progress(self, progress: SearchProgress) -> None:
        self._answer(progress=progress.to_dict())

    def _answer(self, **answer: Any) -> None:
        self._is_wanted = store().requests.answer(self._request, {"part": self._number, **answer})

    def _beat(self) -> None:
        while not self._finished.wait(requests.HEARTBEAT_SECONDS):
            with suppress(ServiceError):
                self._answer()


def _as_stored(before: Factory, result: Result) -> list[str]:
    """That is far shorter than its JSON, and quicker to read."""
    summary, state, repair = Snapshot.of("repair", 0, before, [], result).pack()
    return [summary, state.decode(), repair.decode()]


def _add_search(name: str, search: Callable[..., Result]) -> None:
    @task(name=name)
    def run_search(factory: str, effort: dict[str, Any], *arguments: Any) -> Shown:
        *own, request, number = arguments

        def work() -> list[str]:
            before = part.factory()
            return _as_stored(before, search(before, Effort(**effort), part.progress, part.give_way, *own))

        return (part := _Part(request, number)).run(factory, work)


for _name, _search in SEARCHES.items():
    _add_search(_name, _search)


@task(name=requests.EXPEDITE)
def expedite(factory: str, request: str, number: int) -> Shown:
    return (part := _Part(request, number)).run(factory, lambda: expediting(part.factory(), part.give_way).to_dict())


@lru_cache(maxsize=1)
def _simulation(request: str, factory: str, version: int, hazards: Hazards, data: bytes) -> Simulation:
    """Of the request's own factory, if it has one."""
    simulated = unpack_factory(packing.expand(data)) if data else store().versions.forecast(factory, version)
    return Simulation(simulated, hazards, priority.give_way)


@task(name=requests.SIMULATE)
def simulate_risk(
    factory: str, version: int, hazards: dict[str, Any], first: int, end: int, request: str, number: int
) -> Shown:
    def work() -> list[Any]:
        simulation = _simulation(request, factory, version, Hazards.model_validate(hazards), part.data)
        simulation.give_way = part.give_way
        return [simulation.run(run) for run in range(first, end)]

    return (part := _Part(request, number)).run(factory, work)


@lru_cache(maxsize=1)
def _scenario(request: str, factory: str, version: int, now: int, order: str | None) -> Scenario:
    event = ProjectAdded.model_validate_json(order) if order else None
    return Scenario(store().versions.forecast(factory, version), now, event)


@task(name=requests.TRIAL)
def run_trial(factory: str, version: int, now: int, order: str | None, trial: str, request: str, number: int) -> Shown:
    def work() -> str:
        scenario = _scenario(request, factory, version, now, order)
        return searches.run_trial(scenario, Trial.model_validate_json(trial), part.give_way).to_coded()

    return (part := _Part(request, number)).run(factory, work)


@task(name=requests.IMPROVE)
def improve_proposal(factory: str, version: int, made: str, number: int) -> Shown:
    """Nobody waits for it, so it ends at once if there is other work."""
    search_pass, looked = Pass(factory, version, made, number), 0.0

    def give_way() -> None:
        nonlocal looked
        if time.monotonic() - looked > _LOOK_SECONDS:
            looked = time.monotonic()
            if priority.is_crowded() or store().requests.queued():
                raise InterruptedError

    plan, stall_limit = None, _LEAST_STALLS
    try:
        if store().versions.latest(factory) == version:
            shown = store().later.added_to(store().versions.snapshot(factory, version))
            stall_limit = min(_MOST_STALLS, _LEAST_STALLS + shown.summary.jobs // 10)
            best, seed = shown.plan(shown.result.improved), settings.effort().seed + number
            plan = improved(shown.before, best, _PASS_MOVES, seed, give_way)
    except InterruptedError:
        store().later.put_back(search_pass)
        return {"factory": factory, "outcome": "gave way to other work"}
    except Exception as error:
        log.warning("factory=%r a search on its proposal failed: %r", factory, error)
        with suppress(ServiceError):
            store().later.end(search_pass, None, stall_limit)
        raise TaskFailedError(repr(error)) from None
    store().later.end(search_pass, plan, stall_limit)
    return {"factory": factory, "outcome": "a cheaper plan" if plan else "nothing cheaper"}
