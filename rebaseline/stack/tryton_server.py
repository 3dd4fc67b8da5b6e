"""A Tryton server on loopback with an empty SQLite database, for the demo and the tests."""

import os
import secrets
import shutil
import subprocess
import sys
import time
from importlib import metadata
from pathlib import Path
from typing import Self

import platformdirs
from filelock import FileLock

from rebaseline.core.messages import localized, message
from rebaseline.core.model.errors import InputError, ServiceError
from rebaseline.producers.connectors.tryton_rpc import TrytonRpc
from rebaseline.stack.children import Child, stop_all
from rebaseline.stack.embedded import free_port

_PACKAGES, _START_SECONDS = ("trytond", "trytond-production-work", "trytond-purchase"), 120


def _command(program: str, folder: Path, *arguments: str) -> list[str]:
    return [str(Path(sys.executable).with_name(program)), "-c", str(folder / "trytond.conf"), "-d", "erp", *arguments]


def _configure(folder: Path, port: int | None = 0) -> None:
    text = f"[database]\nuri = sqlite://\npath = {folder}\n[web]\nlisten = 127.0.0.1:{port}\n"
    (folder / "trytond.conf").write_text(text, "utf-8")


def _empty_database() -> Path:
    """Its folder. It is kept, since making it takes half a minute."""
    try:
        versions = "-".join(map(metadata.version, _PACKAGES))
    except metadata.PackageNotFoundError:
        raise InputError(message("stack.no_tryton")) from None
    folder = Path(os.environ.get("REBASELINE_CACHE_DIR") or platformdirs.user_cache_dir("rebaseline"))
    (folder := folder / f"tryton-{versions}").mkdir(0o700, parents=True, exist_ok=True)
    with FileLock(folder / "lock"):
        if not (folder / "made").exists():
            print(localized(message("stack.making_database")), file=sys.stderr)
            _configure(folder)
            (folder / "erp.sqlite").write_bytes(b"")
            (folder / "password").write_text(secrets.token_urlsafe(16))
            modules = "-u", "production_work", "purchase", "--activate-dependencies", "--email", "admin@example.com"
            environment = os.environ | {"TRYTONPASSFILE": str(folder / "password")}
            done = subprocess.run(
                _command("trytond-admin", folder, *modules),
                env=environment,
                capture_output=True,
                stdin=subprocess.DEVNULL,
            )
            if done.returncode:
                raise ServiceError(message("stack.tryton_failed", cause=done.stderr.decode(errors="replace")[-500:]))
            (folder / "made").touch()
    return folder


class TrytonServer:
    """Starts on entry and stops on exit."""

    user = "admin"

    def __init__(self, folder: Path) -> None:
        empty, port = _empty_database(), free_port("127.0.0.1")
        folder.mkdir()
        shutil.copy(empty / "erp.sqlite", folder)
        _configure(folder, port)
        self._folder, self.url, self.password = folder, f"http://127.0.0.1:{port}/erp", (empty / "password").read_text()
        self.rpc = TrytonRpc(self.url, self.user, self.password)

    def __enter__(self) -> Self:
        self.child = Child("Tryton", _command("trytond", self._folder), log=self._folder / "log")
        deadline = time.monotonic() + _START_SECONDS
        while True:
            try:
                self.rpc.call("ir.date.today")
                return self
            except ServiceError:
                if self.child.has_ended() or time.monotonic() > deadline:
                    self.__exit__()
                    raise
                time.sleep(0.2)

    def __exit__(self, *_: object) -> None:
        stop_all([self.child], 2)
