"""The checkout imports as it stands, a wheel holds all of it, and moves know no rules."""

import ast
import subprocess
import sys
import sysconfig
import tomllib
from pathlib import Path

from tests.support.harness import ROOT

PARTS = ("core", "workers", "producers", "monitoring")
KERNELS = ROOT / "core" / "search" / "kernels"


def folders():
    return [marker.parent for top in ("rebaseline", *PARTS) for marker in (ROOT / top).rglob("__init__.py")]


def test_the_checkout_imports_with_only_its_libraries_installed_and_nothing_generated():
    script = (
        f"import importlib.util as u; print(*(u.find_spec('rebaseline.' + part).origin for part in {PARTS}), sep='|')"
    )
    libraries = {
        "PYTHONPATH": sysconfig.get_path("purelib")
    }  # With -S, the hook that installs the checkout is not run.
    found = subprocess.check_output([sys.executable, "-S", "-c", script], cwd=ROOT, env=libraries, text=True)
    found = found.strip().split("|")
    assert [Path(origin).resolve() for origin in found] == [(ROOT / part / "__init__.py").resolve() for part in PARTS]


def test_every_folder_is_listed_for_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    names = {".".join(folder.relative_to(ROOT).parts) for folder in folders()}
    assert set(listed) == {name if name.startswith("rebaseline") else f"rebaseline.{name}" for name in names}


def test_no_folder_is_crowded():
    assert [folder.name for folder in folders() if len(list(folder.glob("[!_]*.py"))) > 13] == []


def test_moves_read_nothing_that_a_rule_works_on():
    trees = [ast.parse(path.read_text()) for path in (KERNELS / "moves").glob("*.py")]
    read = {node.attr for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
    tables = {"capacity", "balances", "uses", "charges", "budgets", "workdays", "clock", "candidates", "applicants"}
    assert "jobs" in read and not read & (tables | {"lag", "from_finish", "to_finish", "max_start", "max_finish"})
