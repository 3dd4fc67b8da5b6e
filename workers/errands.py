"""Spreads work that stores nothing over the workers, a part at a time: risk simulations and questions' trials."""

import time
import uuid
from collections.abc import Sequence
from typing import Any

from celery.exceptions import OperationalError

from rebaseline.core.model.errors import ConflictError, ServiceError
from rebaseline.core.model.factory import Factory
from rebaseline.core.questions.scenario import Scenario
from rebaseline.core.questions.trials import Found, RunTrials, Trial
from rebaseline.core.risk.report import Hazards, Risk, Run, runs_per_task, summarise
from rebaseline.workers.app import SIMULATE, TRIAL, create_app
from rebaseline.workers.store import answers, overview
from rebaseline.workers.store.server import health
from rebaseline.workers.store.server.connection import Connection

LOST_AFTER = 20.0  # Seconds without a sign of life before a part is sent again.


class _Errand:
    """`what` and `cure` are for messages."""

    def __init__(self, connection: Connection, task: str, timeout: float, what: str, cure: str) -> None:
        self._connection, self._task, self._what = connection, task, what
        self._give_up, self._too_slow = time.monotonic() + timeout, f"{what} did not end within {timeout:g} s; {cure}"
        self._request, self._parts_sent = uuid.uuid4().hex, 0

    def run(self, parts: Sequence[list[Any]]) -> list[Any]:
        """Each part's answer. No more are out than there are processes."""
        connection, first = self._connection, self._parts_sent
        if not (processes := sum(worker.processes for worker in overview.workers(connection))):
            raise ServiceError("no worker is running")
        if trouble := health.trouble(connection, "full"):
            raise ServiceError(trouble)
        self._parts_sent += len(parts)
        missing = dict.fromkeys(range(first, self._parts_sent), float("-inf"))  # When each was last heard of.
        found: dict[int, Any] = {}
        with create_app(connection.address) as app, app.connection_for_write() as broker:
            while missing:
                if (now := time.monotonic()) > self._give_up:
                    raise ServiceError(self._too_slow)
                for number in list(missing)[:processes]:
                    if now - missing[number] > LOST_AFTER:
                        part = [*parts[number - first], self._request, number]
                        try:
                            app.send_task(self._task, part, connection=broker, ignore_result=True, expires=LOST_AFTER)
                        except OperationalError as error:  # Celery's wrapping hides the error's kind.
                            raise ServiceError(connection.explain(error.__cause__ or error)) from None
                        missing[number] = now
                if (answer := answers.take(connection, self._request)) and (number := answer["part"]) in missing:
                    if "error" in answer:
                        raise ConflictError(f"{self._what} failed: {answer['error']}")
                    missing[number] = time.monotonic()
                    if "found" in answer:
                        found[number] = answer["found"]
                        del missing[number]
        return [found[number] for number in sorted(found)]


def simulate(connection: Connection, factory: Factory, hazards: Hazards, timeout: float) -> Risk:
    size, errand = (
        runs_per_task(factory),
        _Errand(connection, SIMULATE, timeout, "the simulation", "run_trials for fewer runs"),
    )
    parts = [
        [factory.id, factory.version, hazards.to_dict(), first, min(first + size, hazards.runs)]
        for first in range(0, hazards.runs, size)
    ]
    return summarise(factory, hazards, [Run(*run) for runs in errand.run(parts) for run in runs])


def asked_of_workers(connection: Connection, scenario: Scenario, timeout: float) -> RunTrials:
    errand = _Errand(connection, TRIAL, timeout, "the search", "allow more time, or fewer iterations")
    factory, order = scenario.factory, scenario.order and scenario.order.to_json()

    def run_trials(trials: Sequence[Trial]) -> list[Found]:
        parts = [[factory.id, factory.version, factory.now, order, trial.to_json()] for trial in trials]
        return list(map(Found.model_validate, errand.run(parts)))

    return run_trials
