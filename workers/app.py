"""The Celery app, and sending it tasks. It holds none, so a producer or Flower can use it without loading numba."""

import threading
from collections.abc import Sequence
from typing import Any

from celery import Celery
from celery.exceptions import OperationalError

from rebaseline.core.model.errors import ServiceError
from rebaseline.workers import settings
from rebaseline.workers.store import keys
from rebaseline.workers.store.server.address import Address
from rebaseline.workers.store.server.connection import Connection
from rebaseline.workers.store.server.pools import reopen_idle

ROUND, RESTART = "rebaseline.run_round", "rebaseline.vns_restart"
KILL_AFTER = 10  # Seconds past its limit, for a task that keeps even its watchdog from running.


def create_app(address: Address | None = None) -> Celery:
    app = Celery("rebaseline", set_as_current=address is None)
    app.conf.update(
        (address or Address.parse(settings.redis_url())).celery_settings(),
        accept_content=["json"],
        task_default_queue=keys.RESTART_QUEUE,
        task_ignore_result=True,  # Flower has it from an event.
        # A worker reserves nothing beyond its processes, so the restarts of a round spread over all nodes.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_enable_prefetch_count_reduction=False,
        worker_send_task_events=True,
        worker_lost_wait=1,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
    )
    return app


class Sender:
    """Sends tasks on a connection of its own. Thread-safe."""

    def __init__(self, connection: Connection) -> None:
        self._explain, self._app, self._lock = connection.explain, create_app(connection.address), threading.Lock()
        self._broker = self._app.connection_for_write()

    def send(self, task: str, arguments: Sequence[Any], queue: str, seconds: float, **options: Any) -> None:
        """`seconds` is its time limit."""
        options |= {"queue": queue, "time_limit": seconds + KILL_AFTER, "declare": []}  # A list needs no declaring.
        with self._lock:
            try:
                reopen_idle(self._broker.default_channel.pool)
                self._app.send_task(task, arguments, connection=self._broker, **options)
            except (OperationalError, *self._broker.channel_errors) as error:  # Celery's wrapping hides its kind.
                raise ServiceError(self._explain(error.__cause__ or error)) from None

    def close(self) -> None:
        self._broker.collect()
        self._app.close()
