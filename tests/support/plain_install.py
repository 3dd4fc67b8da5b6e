"""A Python that has only what `pip install .` brings, and none of the tools that the tests need."""

import sysconfig
import tomllib
import venv
from importlib.metadata import distribution, distributions
from pathlib import Path

from packaging.requirements import Requirement

from tests.support.harness import ROOT


def _needed(lines, extras=()):
    for own in map(Requirement, lines):
        if not own.marker or any(own.marker.evaluate({"extra": extra}) for extra in ("", *extras)):
            yield own.name
            yield from _needed(distribution(own.name).requires or (), own.extras)


def plain_python(folder):
    venv.create(folder, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    ours = distributions(name="rebaseline", path=[sysconfig.get_path("purelib")])  # Not the checkout's egg-info.
    for own in (*ours, *map(distribution, set(_needed(declared)))):
        for top in {file.parts[0] for file in own.files} - {"..", "__pycache__"}:
            if not (packages / top).exists():
                (packages / top).symlink_to(own.locate_file(top))
    return folder / "bin" / "python"
