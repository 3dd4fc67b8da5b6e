"""The checkout imports as it stands, a wheel holds all of it, and the kernels keep to their own state."""

import ast
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from tests.support.harness import ROOT

PARTS = ("core", "workers", "producers", "monitoring")
KERNELS = ROOT / "core" / "search" / "kernels"


def folders():
    return [marker.parent for top in ("rebaseline", *PARTS) for marker in (ROOT / top).rglob("__init__.py")]


def test_the_checkout_imports_with_nothing_installed_or_generated():
    script = (
        f"import importlib.util as u; print(*(u.find_spec('rebaseline.' + part).origin for part in {PARTS}), sep='|')"
    )
    found = subprocess.check_output([sys.executable, "-S", "-c", script], cwd=ROOT, text=True).strip().split("|")
    assert [Path(origin).resolve() for origin in found] == [(ROOT / part / "__init__.py").resolve() for part in PARTS]


def test_every_folder_is_listed_for_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    names = {".".join(folder.relative_to(ROOT).parts) for folder in folders()}
    assert set(listed) == {name if name.startswith("rebaseline") else f"rebaseline.{name}" for name in names}


def test_no_folder_is_crowded():
    assert [folder.name for folder in folders() if len(list(folder.glob("[!_]*.py"))) > 13] == []


def attributes(folder):
    trees = [ast.parse(path.read_text()) for path in folder.rglob("*.py")]
    return [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Attribute)]


@pytest.mark.parametrize("kind", ["priced", "ripple", "job_list"])
def test_a_moves_scratch_space_is_its_own(kind):
    users = {own.name for own in KERNELS.iterdir() if any(node.attr == kind for node in attributes(own))}
    assert users == {kind}


def test_no_kernel_assigns_to_the_problem():
    written = [ast.unparse(node) for node in attributes(KERNELS) if isinstance(node.ctx, ast.Store)]
    paths = [re.sub(r"\[.*\]", "", target).split(".") for target in written]
    assert paths and not [path for path in paths if {"given", "problem"} & set(path)]
