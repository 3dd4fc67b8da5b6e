"""What the tasks of a worker share. Importing it reads the server's address."""

from functools import cache, partial
from typing import Any

from rebaseline.workers.app import create_app
from rebaseline.workers.store.store import Store

Shown = dict[str, Any]  # What Flower has as a task's result.


class TaskFailedError(Exception):
    """Flower shows the task as failed. Its cause has been logged, or given to its caller."""


app = create_app()
app.conf.imports = "rebaseline.workers.rounds.tasks", "rebaseline.workers.background.tasks"
task = partial(app.task, throws=(TaskFailedError,))


@cache
def store() -> Store:
    return Store()
