"""The whole service on one machine: server, workers, Flower and the console, kept running."""

import contextlib
import os
import signal
import socket
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Self

from rebaseline.core.messages import localized, message, word
from rebaseline.core.model.errors import InputError, ServiceError
from rebaseline.monitoring.flower import login_for
from rebaseline.producers.http.access.admission import Admission
from rebaseline.stack.children import Child, note_down, stop_all
from rebaseline.stack.embedded import free_port, server_command, sole_use, why_it_ended
from rebaseline.workers import settings
from rebaseline.workers.store import overview
from rebaseline.workers.store.server import health
from rebaseline.workers.store.server.connection import Connection

_START_SECONDS = 600  # The first start compiles the kernels, and a large data file takes time to read.
_STOP_SECONDS = 6


class StopRequested(BaseException):
    """Ctrl-C, SIGTERM or SIGHUP."""


class Stack:
    """Starts on entry and stops on exit. A port of None takes the usual one if it is free; 0 takes any."""

    def __init__(
        self,
        folder: Path,
        url: str | None,
        workers: int,
        host: str = "127.0.0.1",
        port: int | None = None,
        flower_port: int | None = None,
        log_level: str | None = None,
    ) -> None:
        self.folder, self._external_url, self._workers, self._host = folder, url, workers, host
        self._log_level = log_level
        self._children: list[Child] = []
        self._server: list[Child] = []
        self._stop_requested = False
        self._quiet_until: dict[str, float] = {}  # A child that keeps ending is told of once a minute.
        self._cleanup = contextlib.ExitStack()
        self._wanted_ports = port, flower_port
        Admission.of_settings(host), login_for(host)
        settings.check()

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as self._cleanup:
            for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
                if signal.getsignal(number) != signal.SIG_IGN or number != signal.SIGHUP:
                    self._cleanup.callback(signal.signal, number, signal.signal(number, self._request_stop))
            if self.is_embedded:
                self._cleanup.enter_context(sole_use(self.folder))
            self._cleanup.callback(self._stop)
            self.flower_port = self._port(self._wanted_ports[1], 5555, "--flower-port")
            self.port = self._port(self._wanted_ports[0], 8000, "--port")
            if self.port == self.flower_port:
                raise InputError(message("stack.same_port"), "--port")
            self._start_server()
            self._start_services()
            self._cleanup = self._cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    @property
    def is_embedded(self) -> bool:
        return not self._external_url

    def address(self, port: int) -> str:
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self._host, self._host)
        return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"

    def keep_running(self, seconds: float = float("inf")) -> None:
        """Restart children that have died, for so long."""
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            for child in self._server + self._children:
                if child.has_ended() and time.monotonic() - child.started > 1:
                    news = message(
                        "stack.ended", name=word(child.name), status=child.process.returncode, cause=self._cause(child)
                    )
                    if time.monotonic() > self._quiet_until.get(news, 0):
                        print(localized(message("stack.restarting", news=news)), file=sys.stderr)
                        self._quiet_until[news] = time.monotonic() + 60
                    child.kill_group()
                    child.start()
                    self._note_down()
            time.sleep(min(left, 0.2))

    def _cause(self, child: Child) -> str:
        return (
            message("joint.colon") + why_it_ended(self.folder)
            if child in self._server and child.process.returncode > 0
            else ""
        )

    def _request_stop(self, *_: object) -> None:
        if not self._stop_requested:
            self._stop_requested = True
            raise StopRequested

    def _stop(self) -> None:
        self._stop_requested = True
        stop_all(self._children, _STOP_SECONDS)
        stop_all(self._server, 5 * _STOP_SECONDS)
        if self.is_embedded:
            (self.folder / "children.json").unlink(missing_ok=True)

    def _note_down(self) -> None:
        if self.is_embedded:
            note_down(self._server + self._children, self.folder / "children.json")

    def _port(self, wanted: int | None, usual: int, flag: str) -> int:
        port = (
            free_port(self._host, usual) or free_port(self._host) if wanted is None else free_port(self._host, wanted)
        )
        if port is None:
            raise InputError(message("stack.port_taken", host=self._host, port=wanted or usual), flag)
        return port

    def _start_server(self) -> None:
        if self._external_url:
            self.url = self._external_url
            self.connection = Connection(self.url)
            health.check_for_workers(
                self.connection
            )  # Fails now if it cannot be reached. The workers print the warnings.
            return
        self._server.append(Child("the server", server_command(self.folder)))
        self._note_down()
        self.url = settings.embedded_url(self.folder)
        self.connection = Connection(self.url)

        def answers() -> bool:
            try:
                return self.connection.now() > 0
            except ServiceError as error:
                if "format" in str(error):
                    raise
                return False

        self._await(answers)

    def _start_services(self) -> None:
        environment = os.environ | {
            "REBASELINE_DATA_DIR": str(self.folder),
            "REBASELINE_REDIS_URL": self._external_url or "",
        }
        environment.setdefault("REBASELINE_FLOWER_URL", f":{self.flower_port}")
        if self._log_level:
            environment.setdefault("REBASELINE_LOG_LEVEL", self._log_level)

        def start(name: str, *arguments: object) -> None:
            # -P keeps the working folder, which may hold a package called rebaseline, off the path.
            command = [sys.executable, "-P", "-m", "rebaseline", *map(str, arguments)]
            self._children.append(Child(name, command, environment))

        names = {f"worker-{os.getpid()}-{number}" for number in range(1, self._workers + 1)}
        for name in sorted(names):
            start(name, "worker", "--name", name)
        self._note_down()
        self._await(lambda: names <= {worker.name.partition("@")[0] for worker in overview.workers(self.connection)})
        start("Flower", "flower", "--host", self._host, "--port", self.flower_port)
        start("the web server", "serve", "--host", self._host, "--port", self.port)
        self._note_down()
        self._await(lambda: self._listens(self.flower_port) and self._listens(self.port))

    def _listens(self, port: int) -> bool:
        with contextlib.suppress(OSError), socket.create_connection((self._host, port), timeout=1):
            return True
        return False

    def _await(self, is_ready: Callable[[], bool]) -> None:
        deadline = time.monotonic() + _START_SECONDS
        while not is_ready():
            for child in self._server + self._children:
                if child.has_ended():
                    status = child.process.returncode
                    raise ServiceError(
                        message("stack.ended_at_start", name=word(child.name), status=status, cause=self._cause(child))
                    )
            if time.monotonic() > deadline:
                raise ServiceError(message("stack.not_ready", seconds=_START_SECONDS))
            time.sleep(0.05)
