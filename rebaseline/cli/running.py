"""Commands that run until they are stopped."""

import platform
from argparse import Namespace
from contextlib import suppress
from typing import TYPE_CHECKING

from rebaseline.core.model.errors import InputError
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


def refuse_on_windows(command: str) -> None:
    if platform.system() == "Windows":
        raise InputError(
            f"`rebaseline {command}` needs Linux or macOS, as Valkey and Celery's workers do. Run it under WSL, with "
            "Docker Compose or on another machine, and set REBASELINE_REDIS_URL to reach it from here. `solve`, "
            "`plan` and the file commands need no service"
        )


def up(options: Namespace) -> None:
    refuse_on_windows("up")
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


def mend_data(options: Namespace) -> int:
    refuse_on_windows("mend-data")
    from rebaseline.stack.embedded import sole_use
    from rebaseline.stack.mending import cut_off, damage_in

    with sole_use(folder := settings.data_dir()):
        if (damage := damage_in(folder / "valkey")) is None:
            print(
                f"The end of the data in {folder} is sound. For damage before that, restore a backup in a new folder."
            )
            return 0
        print(f"{damage.file} is sound for {damage.sound_bytes:,} bytes. The {damage.lost_bytes:,} after them are not.")
        if not options.yes:
            print("`rebaseline mend-data --yes` cuts them off, with any events and versions that they hold.")
            return 1
        print(f"They are cut off, and kept in {cut_off(damage)}.")
    print("Start `rebaseline up`, and have producers send their recent events again. Their ids make that safe.")
    return 0


def worker(options: Namespace) -> int:
    refuse_on_windows("worker")
    from rebaseline.workers.node import run_node

    return run_node(options.processes, options.name)


def flower(options: Namespace) -> None:
    from rebaseline.monitoring.flower import run_flower

    run_flower(options.host, options.port)


def serve(options: Namespace) -> None:
    from rebaseline.producers.http.app import run_server

    run_server(options.host, 8000 if options.port is None else options.port)
