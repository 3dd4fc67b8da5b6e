"""One worker node: a Celery worker with its pool, and a dispatcher."""

import gc
import logging
import os
import socket
import time
import warnings
from contextlib import closing, suppress
from typing import Any, ClassVar

from celery import signals
from celery.exceptions import SecurityWarning
from celery.worker.consumer import Consumer
from celery.worker.state import maybe_shutdown

from rebaseline.core.model.errors import ServiceError
from rebaseline.core.search.warmup import load_kernels
from rebaseline.workers import settings
from rebaseline.workers.background import priority
from rebaseline.workers.consuming import Consuming, Occupancy
from rebaseline.workers.dispatcher import Dispatcher
from rebaseline.workers.logs import set_up_logging
from rebaseline.workers.releasing.webhook import Deliverer
from rebaseline.workers.store import keys
from rebaseline.workers.store.releases.outbox import Outbox
from rebaseline.workers.store.server import health
from rebaseline.workers.store.server.connection import Connection

log = logging.getLogger("rebaseline")


class _EagerConsumer(Consumer):
    """Reconnects twice a second. Celery's own pauses grow to 30 s, which would outlast the outage.

    It also waits while the server cannot write, since even taking a task does.
    """

    dispatcher: ClassVar[Dispatcher]
    occupancy: ClassVar[Occupancy]

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options | {"initial_prefetch_count": self.occupancy.processes})

    def ensure_connected(self, connection: Any) -> Any:
        self.first_connection_attempt = False
        if self.dispatcher.ident is None:  # The pool has forked by now.
            self.dispatcher.start()
            for name, webhook in settings.Worker.read().receivers.items():
                Deliverer(name, webhook).start()
        with closing(Connection()) as server:
            while health.trouble(server, "full"):
                maybe_shutdown()
                time.sleep(0.5)
        pauses = {"interval_start": 0.5, "interval_step": 0, "interval_max": 0.5}
        return connection.ensure_connection(callback=maybe_shutdown, **pauses)


def run_node(processes: int, name: str | None = None) -> int:
    node = f"{name or f'worker-{os.getpid()}'}@{socket.gethostname()}"
    set_up_logging(node)
    settings.check()
    connection = Connection()
    for risk in health.check_for_workers(connection):
        log.warning(risk)
    for receiver, webhook in settings.Worker.read().receivers.items():
        with suppress(ServiceError):  # Its deliverer tries again.
            Outbox(connection, receiver).open(webhook.url)
    connection.close()
    load_kernels()  # Before the fork, so that every child has them.

    from rebaseline.workers.tasks import app  # It reads the server's address when imported.

    app.loader.import_default_modules()

    priority.share()
    _EagerConsumer.occupancy = Occupancy(processes)
    dispatcher = _EagerConsumer.dispatcher = Dispatcher(node, _EagerConsumer.occupancy)

    def ready(**_: Any) -> None:
        log.info("ready, with %d %s", processes, "process" if processes == 1 else "processes")

    signals.setup_logging.connect(lambda **_: None, weak=False)
    signals.worker_ready.connect(ready, weak=False)
    signals.worker_shutting_down.connect(lambda **_: dispatcher.stop(), weak=False)
    app.steps["consumer"].add(Consuming)
    warnings.filterwarnings("ignore", category=SecurityWarning)  # It is about root and pickle; only JSON is accepted.
    gc.freeze()
    worker = app.Worker(
        hostname=node,
        consumer_cls=_EagerConsumer,
        concurrency=2 * processes,
        queues=[keys.NODE_QUEUE + node, keys.RESTART_QUEUE],
        pool="prefork",
        quiet=True,
        without_gossip=True,
        without_mingle=True,
    )
    worker.start()
    if dispatcher.is_alive():
        dispatcher.stop()
        dispatcher.join(2)
    return worker.exitcode or 0
