"""Commands that run until they are stopped."""

import platform
from argparse import Namespace
from contextlib import suppress
from typing import TYPE_CHECKING

from rebaseline.cli.common.terminal import count, say
from rebaseline.core.messages import message
from rebaseline.core.model.errors import InputError
from rebaseline.workers import settings

if TYPE_CHECKING:
    from rebaseline.stack.stack import Stack


def announce(stack: "Stack", workers: int) -> None:
    lines = [
        message("cli.ready", workers=count(workers, "worker")),
        message("cli.console_at", address=stack.address(stack.port)),
        message("cli.api_at", address=stack.address(stack.port)),
        f"  Flower:  {stack.address(stack.flower_port)}",
        f"  Redis:   {stack.connection.address}"
        + (message("cli.data_in", folder=stack.folder) if stack.is_embedded else ""),
    ]
    for line in lines:
        say(line, flush=True)


def refuse_on_windows(command: str) -> None:
    if platform.system() == "Windows":
        raise InputError(message("cli.not_on_windows", command=command))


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
    say(message("cli.stopped"))


def mend_data(options: Namespace) -> int:
    refuse_on_windows("mend-data")
    from rebaseline.stack.embedded import sole_use
    from rebaseline.stack.mending import cut_off, damage_in

    with sole_use(folder := settings.data_dir()):
        if (damage := damage_in(folder / "valkey")) is None:
            say(message("cli.data_sound", folder=folder))
            return 0
        say(message("cli.data_damaged", file=damage.file, sound=damage.sound_bytes, lost=damage.lost_bytes))
        if not options.yes:
            say(message("cli.how_to_mend"))
            return 1
        say(message("cli.mended", path=cut_off(damage)))
    say(message("cli.after_mending"))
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
