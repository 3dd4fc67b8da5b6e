"""Child processes that are restarted when they die, and that never outlive their parent."""

import contextlib
import ctypes
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil

_SET_PARENT_DEATH_SIGNAL = 1
_libc = ctypes.CDLL(None) if sys.platform == "linux" else None


class Child:
    def __init__(
        self, name: str, command: list[str], environment: dict[str, str] | None = None, log: Path | None = None
    ) -> None:
        self.name, self._command, self._environment, self._log = name, command, environment, log
        self.start()

    def start(self) -> None:
        """In a session of its own, so that Ctrl-C reaches only the parent, which stops the children in order."""
        self.started = time.monotonic()
        with self._log.open("ab") if self._log else contextlib.nullcontext(sys.stderr) as output:
            self.process = subprocess.Popen(
                self._command,
                env=self._environment,
                stdin=subprocess.DEVNULL,
                stdout=output.fileno(),
                stderr=output.fileno(),
                start_new_session=True,
                preexec_fn=_die_with_parent,
            )

    def has_ended(self) -> bool:
        return self.process.poll() is not None

    def kill_group(self) -> None:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


def _die_with_parent() -> None:
    if _libc:
        _libc.prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)


def stop_all(children: list[Child], timeout: float) -> None:
    for child in children:
        child.process.terminate()
    deadline = time.monotonic() + timeout
    for child in children:
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.process.wait(max(0, deadline - time.monotonic()))
        child.kill_group()


def note_down(children: list[Child], path: Path) -> None:
    """Where the system has no parent-death signal, the next start ends what a killed parent left behind."""
    alive = []
    for child in children:
        with contextlib.suppress(psutil.Error):
            alive.append([child.process.pid, psutil.Process(child.process.pid).create_time()])
    with contextlib.suppress(OSError):
        path.write_text(json.dumps(alive))


def end_leftovers(path: Path) -> None:
    with contextlib.suppress(OSError, ValueError):
        for pid, created in json.loads(path.read_text()):
            with contextlib.suppress(psutil.Error, ProcessLookupError):
                if (process := psutil.Process(pid)).create_time() == created:
                    os.killpg(pid, signal.SIGKILL)
                    if process.status() != psutil.STATUS_ZOMBIE:
                        process.wait(2)
