"""Spreads a risk simulation over the workers, a little at a time."""

import time
import uuid

from celery.exceptions import OperationalError

from rebaseline.core.model.errors import ConflictError, ServiceError
from rebaseline.core.model.factory import Factory
from rebaseline.core.risk.report import Hazards, Risk, Run, runs_per_task, summarise
from rebaseline.workers.app import SIMULATE, create_app
from rebaseline.workers.store import answers, overview
from rebaseline.workers.store.server import health
from rebaseline.workers.store.server.connection import Connection

LOST_AFTER = 20.0  # Seconds without an answer before a task is sent again.


def simulate(connection: Connection, factory: Factory, hazards: Hazards, timeout: float) -> Risk:
    size, processes = runs_per_task(factory), sum(own.processes for own in overview.workers(connection))
    if not processes:
        raise ServiceError("no worker is running")
    if trouble := health.trouble(connection, "full"):
        raise ServiceError(trouble)
    request, give_up = uuid.uuid4().hex, time.monotonic() + timeout
    missing = dict.fromkeys(range(0, hazards.runs, size), float("-inf"))  # When each part was last sent.
    runs: dict[int, list[Run]] = {}
    with create_app(connection.address) as app, app.connection_for_write() as broker:
        while missing:
            if (now := time.monotonic()) > give_up:
                raise ServiceError(f"the simulation did not end within {timeout:g} s; ask for fewer runs")
            for first in list(missing)[:processes]:
                if now - missing[first] > LOST_AFTER:
                    part = [
                        factory.id,
                        factory.version,
                        hazards.to_dict(),
                        first,
                        min(first + size, hazards.runs),
                        request,
                    ]
                    try:
                        app.send_task(SIMULATE, part, connection=broker, ignore_result=True, expires=LOST_AFTER)
                    except OperationalError as error:  # Celery's wrapping hides the error's kind.
                        raise ServiceError(connection.explain(error.__cause__ or error)) from None
                    missing[first] = now
            if answer := answers.take(connection, request):
                if "error" in answer:
                    raise ConflictError(f"the simulation failed: {answer['error']}")
                runs[answer["first"]] = [Run(*run) for run in answer["runs"]]
                missing.pop(answer["first"], None)
    return summarise(factory, hazards, [run for first in sorted(runs) for run in runs[first]])
