"""How a node takes its tasks. Its pool has twice its processes: half for rounds, and half for background tasks."""

import time
from contextlib import suppress
from queue import Empty
from typing import Any, ClassVar

from celery import bootsteps
from celery.worker import state
from kombu.common import ignore_errors

from rebaseline.workers import settings
from rebaseline.workers.app import RESTART, ROUND
from rebaseline.workers.background import priority
from rebaseline.workers.store import keys

_TICK_SECONDS, _SILENT_SECONDS = 0.05, 2.5


class Occupancy:
    """What the node's main process knows of its pool."""

    def __init__(self, processes: int) -> None:
        self.processes = processes
        self._expected: dict[str, float] = {}  # Tasks that are on their way to it, and since when.
        self._heard: float | None = None

    def is_consuming(self) -> bool:
        """The broker answers an empty queue every second, so silence means that no task would get through."""
        return self._heard is not None and time.monotonic() - self._heard < _SILENT_SECONDS

    def is_free(self) -> bool:
        """Whether it has a process for one more round."""
        for task, since in list(self._expected.items()):
            if time.monotonic() - since > settings.LEASE_SECONDS:
                self._expected.pop(task, None)
        tasks = {*self._expected} | {task.id for task in list(state.requests.values()) if task.name in (ROUND, RESTART)}
        return len(tasks) < self.processes

    def expect(self, task: str) -> None:
        self._expected[task] = time.monotonic()

    def on_task(self, task: Any) -> None:
        self._expected.pop(task.id, None)
        self.tick(is_heard=True)

    def tick(self, is_heard: bool) -> None:
        if is_heard:
            self._heard = time.monotonic()
        priority.set_crowded(len(state.requests) > self.processes)

    def stop(self) -> None:
        self._heard = None


class Consuming(bootsteps.StartStopStep):
    """Celery starts and stops this with its connection to the broker."""

    requires: ClassVar = {"celery.worker.consumer.tasks:Tasks"}
    _background: Any = None
    _timer: Any = None

    def start(self, consumer: Any) -> None:
        """A channel reserves only so many tasks. With one each, neither kind of task waits for the other."""
        occupancy, amqp, channel = consumer.occupancy, consumer.app.amqp, consumer.connection.channel()
        channel.basic_qos(0, occupancy.processes, False)
        queues = [amqp.queues[keys.BACKGROUND_QUEUE]]
        self._background = amqp.TaskConsumer(channel, queues, on_message=consumer.create_task_handler())
        self._background.consume()
        consumer.on_task_message.add(occupancy.on_task)
        rounds = consumer.task_consumer.channel
        read = rounds.handlers["BRPOP"]

        def on_answer() -> None:
            with suppress(Empty):
                read()
            occupancy.tick(is_heard=True)

        rounds.handlers["BRPOP"] = on_answer
        occupancy.tick(is_heard=True)
        # A node that is full asks for no tasks, so it hears nothing.
        self._timer = consumer.timer.call_repeatedly(
            _TICK_SECONDS, lambda: occupancy.tick(is_heard=not rounds.qos.can_consume())
        )

    def stop(self, consumer: Any) -> None:
        if self._timer:
            self._timer.cancel()
            ignore_errors(consumer, self._background.cancel)
        self._timer = None
        consumer.occupancy.stop()

    shutdown = stop
