"""Starts rounds on its own node, and ends lost ones. Every node runs one; the claim script keeps them apart."""

import logging
import threading
import time
from contextlib import suppress

from rebaseline.core.model.errors import ServiceError
from rebaseline.workers import settings
from rebaseline.workers.app import ROUND, Sender
from rebaseline.workers.background import requests
from rebaseline.workers.consuming import Occupancy
from rebaseline.workers.store import keys, overview
from rebaseline.workers.store.leases import Claim
from rebaseline.workers.store.releases import later
from rebaseline.workers.store.server import health
from rebaseline.workers.store.store import Store

log = logging.getLogger("rebaseline")
_SWEEP_SECONDS = 0.5  # A nudge only saves waiting for this.
_BUSY_SECONDS = 0.003
_MOST_RESTARTS = 8


class Dispatcher(threading.Thread):
    """The node that is nearest to the server hears a nudge first. So while that is free, rounds run there."""

    def __init__(self, node: str, occupancy: Occupancy) -> None:
        super().__init__(name="dispatcher", daemon=True)
        self._node, self._occupancy, self._store = node, occupancy, Store()
        self._sender, self._stopping = Sender(self._store.connection), threading.Event()
        self._settings, self._differences = settings.shared(), list[str]()
        effort = settings.effort()
        self._most_restarts = effort.restarts or _MOST_RESTARTS
        searching = effort.seconds or (effort.iterations or 0) * self._most_restarts / 1000
        self._longest_round = 2 * settings.Worker.read().step_limit + searching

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
        with self._store.connection.listen("nudges") as receive:
            while not self._stopping.is_set():
                is_free = True
                # A node that takes no tasks must not count as room for more rounds. A full server starts none.
                if self._occupancy.is_consuming() or health.trouble(self._store.connection, "full"):
                    if time.monotonic() - announced > settings.LEASE_SECONDS / 4:
                        self._announce()
                        announced = time.monotonic()
                    while (is_free := self._occupancy.is_free()) and (
                        claim := self._store.leases.claim(self._most_restarts)
                    ):
                        self._send(claim)
                    if is_free and time.monotonic() - looked > _SWEEP_SECONDS / 2:
                        self._use_idle_time()
                        looked = time.monotonic()
                if is_free:
                    receive(_SWEEP_SECONDS)
                else:
                    time.sleep(_BUSY_SECONDS)

    def _announce(self) -> None:
        nodes = self._store.leases.announce(self._node, self._occupancy.processes, self._settings)
        differences = overview.differences(nodes)
        for line in differences if differences != self._differences else ():
            log.warning(line)
        self._differences = differences

    def _use_idle_time(self) -> None:
        if search_pass := self._store.later.take(self._occupancy.processes):
            self._sender.send(requests.IMPROVE, search_pass, keys.BACKGROUND_QUEUE, later.LEASE_SECONDS)

    def _send(self, claim: Claim) -> None:
        ticket, load = claim
        if load is None:
            log.warning("%s lost its worker, which counts as an attempt", ticket)
            return
        self._occupancy.expect(ticket.token)
        queue = keys.NODE_QUEUE + self._node
        self._sender.send(ROUND, [*ticket, load], queue, self._longest_round, task_id=ticket.token)
