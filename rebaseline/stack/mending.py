"""Finds damage in the embedded server's append-only file, and cuts it off."""

import re
import shutil
import subprocess
import time
from pathlib import Path
from typing import NamedTuple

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
        raise NotFoundError(f"{folder} holds no data of an embedded server")
    # Under this name, the server's binary is its checking tool.
    check = subprocess.run(
        ["valkey-check-aof", manifest], executable=binary(), capture_output=True, text=True, errors="replace"
    )
    if not check.returncode:
        return None
    last = re.findall(r"file (\S+) seq \d+ type i", manifest.read_text("utf-8"))[-1:]
    for name, size, sound in re.findall(r"filename=(\S+), size=(\d+), ok_up_to=(\d+)", check.stdout):
        if [name] == last and int(sound) < int(size):
            return Damage(manifest.parent / name, int(sound), int(size) - int(sound))
    cause = (
        "the damage lies before its last file, so it cannot be cut off; start in an empty folder and restore a backup"
    )
    raise InputError(cause, str(manifest.parent))


def cut_off(damage: Damage) -> Path:
    """Returns the file that keeps what was cut off."""
    kept = damage.file.parents[2] / f"cut-off-{time.strftime('%Y%m%d-%H%M%S')}.aof"
    with damage.file.open("r+b") as file:
        file.seek(damage.sound_bytes)
        with kept.open("xb") as copy:
            shutil.copyfileobj(file, copy)
        file.truncate(damage.sound_bytes)
    return kept
