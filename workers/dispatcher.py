"""Starts rounds and takes over lost ones. Every worker node runs one; the claim script keeps them apart."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from celery import Celery

from rebaseline.core.model.errors import ServiceError
from rebaseline.workers import settings
from rebaseline.workers.app import BEGIN, IMPROVE, REDUCE
from rebaseline.workers.store import overview
from rebaseline.workers.store.leases import Claim
from rebaseline.workers.store.releases import later
from rebaseline.workers.store.server import health
from rebaseline.workers.store.store import Store

log = logging.getLogger("rebaseline")
_SWEEP_SECONDS = 0.5  # A nudge only saves waiting for this.
_MOST_RESTARTS = 8


class Dispatcher(threading.Thread):
    def __init__(self, app: Celery, node: str, processes: int, is_consuming: Callable[[], bool]) -> None:
        super().__init__(name="dispatcher", daemon=True)
        self._app, self._node, self._processes, self._is_consuming = app, node, processes, is_consuming
        self._store = Store()
        self._stopping = threading.Event()
        self._settings, self._differences = settings.shared(), list[str]()

    def stop(self) -> None:
        self._stopping.set()

    def run(self) -> None:
        last_trouble = ""
        while not self._stopping.is_set():
            try:
                self._serve()
            except Exception as error:
                if str(error) != last_trouble:
                    last_trouble = str(error)
                    log.warning("cannot start rounds, will keep trying: %s", error)
                self._stopping.wait(_SWEEP_SECONDS)
        with suppress(ServiceError):
            self._store.leases.withdraw(self._node)

    def _serve(self) -> None:
        announced = looked = 0.0
        most_restarts = settings.effort().restarts or _MOST_RESTARTS
        with self._store.connection.listen("nudges") as receive, self._app.connection_for_write() as broker:
            while not self._stopping.is_set():
                # A node that cannot take tasks yet must not count as room for more rounds. A full server starts none.
                if self._is_consuming() or health.trouble(self._store.connection, "full"):
                    if time.monotonic() - announced > settings.LEASE_SECONDS / 4:
                        self._announce()
                        announced = time.monotonic()
                    while claim := self._store.leases.claim(most_restarts):
                        self._send(claim, broker)
                    if time.monotonic() - looked > _SWEEP_SECONDS / 2:
                        self._use_idle_time(broker)
                        looked = time.monotonic()
                receive(_SWEEP_SECONDS)

    def _announce(self) -> None:
        differences = overview.differences(self._store.leases.announce(self._node, self._processes, self._settings))
        for line in differences if differences != self._differences else ():
            log.warning(line)
        self._differences = differences

    def _use_idle_time(self, broker: Any) -> None:
        if search_pass := self._store.later.take(self._processes):
            self._app.send_task(
                IMPROVE, list(search_pass), connection=broker, ignore_result=True, expires=later.LEASE_SECONDS
            )

    def _send(self, claim: Claim, broker: Any) -> None:
        if claim.stage == "begin":
            self._app.send_task(BEGIN, [*claim.ticket, claim[2:]], connection=broker, ignore_result=True)
        elif claim.stage == "reduce":
            log.warning("%s lost a restart; merging those that reported", claim.ticket)
            self._app.send_task(REDUCE, list(claim.ticket), connection=broker, ignore_result=True)
        else:
            log.warning("%s lost its worker, which counts as an attempt", claim.ticket)
