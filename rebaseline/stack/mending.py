"""Finds damage in the embedded server's append-only file, and cuts it off."""

import re
import shutil
import subprocess
import time
from pathlib import Path
from typing import NamedTuple

from rebaseline.core.messages import message
from rebaseline.core.model.errors import InputError, NotFoundError
from rebaseline.stack.embedded import binary


class Damage(NamedTuple):
    file: Path
    sound_bytes: int
    lost_bytes: int


def damage_in(folder: Path) -> Damage | None:
    """`folder` is the server's own."""
    manifest = folder / "appendonlydir" / "appendonly.aof.manifest"
    if not manifest.exists():
        raise NotFoundError(message("stack.no_data", folder=folder))
    for name in re.findall(r"file (\S+) seq \d+ type i", manifest.read_text("utf-8"))[-1:]:
        # Under this name, the server's binary is its checking tool. Given the manifest, it misreads the base file.
        command: list[str | Path] = ["valkey-check-aof", last := manifest.parent / name]
        check = subprocess.run(command, executable=binary(), capture_output=True, text=True, errors="replace")
        if found := re.search(r"size=(\d+), ok_up_to=(\d+)", check.stdout):
            size, sound = map(int, found.groups())
            return Damage(last, sound, size - sound) if sound < size else None
        if check.returncode:
            raise InputError(message("stack.not_checked", cause=check.stdout.strip()[-200:]), str(last))
    return None


def cut_off(damage: Damage) -> Path:
    """Returns the file that keeps what was cut off."""
    kept = damage.file.parents[2] / f"cut-off-{time.strftime('%Y%m%d-%H%M%S')}.aof"
    with damage.file.open("r+b") as file:
        file.seek(damage.sound_bytes)
        with kept.open("xb") as copy:
            shutil.copyfileobj(file, copy)
        file.truncate(damage.sound_bytes)
    return kept
