"""Commands that run until they are stopped."""

from argparse import Namespace
from contextlib import suppress
from typing import TYPE_CHECKING

from rebaseline.workers import settings

if TYPE_CHECKING:
    from rebaseline.stack.stack import Stack


def announce(stack: "Stack", workers: int) -> None:
    lines = [
        f"Rebaseline is ready, with {workers} {'worker' if workers == 1 else 'workers'}.",
        f"  Console: {stack.address(stack.port)}",
        f"  API:     {stack.address(stack.port)}/api/v1 (described at /openapi.json)",
        f"  Flower:  {stack.address(stack.flower_port)}",
        f"  Redis:   {stack.connection.address}" + (f" (data in {stack.folder})" if stack.is_embedded else ""),
    ]
    print("\n".join(lines), flush=True)


def up(options: Namespace) -> None:
    from rebaseline.core.search.effort import usable_cores
    from rebaseline.stack.stack import Stack, StopRequested

    workers = options.workers or usable_cores()
    stack = Stack(
        settings.data_dir(), settings.external_url(), workers, options.host, options.port, options.flower_port
    )
    with suppress(StopRequested), stack:
        announce(stack, workers)
        stack.keep_running()
    print("Stopped.")


def worker(options: Namespace) -> int:
    from rebaseline.workers.node import run_node

    return run_node(options.processes, options.name)


def flower(options: Namespace) -> None:
    from rebaseline.monitoring.flower import run_flower

    run_flower(options.host, options.port)


def serve(options: Namespace) -> None:
    from rebaseline.producers.http.app import run_server

    run_server(options.host, 8000 if options.port is None else options.port)
