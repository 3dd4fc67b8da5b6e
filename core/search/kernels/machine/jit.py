"""How kernels are compiled and cached."""

import atexit
import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from llvmlite import binding
from numba.core import codegen
from numba.core.runtime import rtsys

from rebaseline.core.search.kernels.machine.pipelines import ForLinking, ForPython
from rebaseline.core.search.tuning import Tuning

F = TypeVar("F", bound=Callable[..., Any])
# Kernels never allocate, so reference counting is switched off: it costs more than the search itself.
# Nor do they have the array expressions that numba's rewrites look for, which takes a twentieth of compiling.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "no_rewrites": True}


@cache
def cache_folder() -> Path:
    """A writable folder named for the CPU and the kernels' source, since numba misses a change in a callee's file."""
    digest = hashlib.sha256(f"{numba.__version__} {sys.version} {numba.config.BOUNDSCHECK}".encode())
    digest.update(f"{binding.get_host_cpu_name()} {codegen.get_host_cpu_features()}".encode())
    search = Path(__file__).parents[2]
    digest.update(bytes(search))  # numba keeps a cache for each place of the source.
    digest.update(str(Tuning.dtype).encode())
    for source in (search / "problem" / "arrays.py", *sorted(search.glob("kernels/**/*.py"))):
        digest.update(source.read_bytes())
    chosen = os.environ.get("REBASELINE_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    folder = Path(chosen or platformdirs.user_cache_dir("rebaseline")) / f"kernels-{digest.hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return _writable_copy(folder)
    return folder


def _writable_copy(folder: Path) -> Path:
    """numba reads no cache that it cannot write. The copy goes when this process ends."""
    copy, owner = Path(tempfile.mkdtemp(prefix="rebaseline-kernels-")), os.getpid()
    atexit.register(lambda: shutil.rmtree(copy, ignore_errors=True) if os.getpid() == owner else None)
    for file in folder.rglob("*.nb[ic]"):
        (target := copy / file.relative_to(folder)).parent.mkdir(exist_ok=True)
        target.write_bytes(file.read_bytes())
    if not any(copy.iterdir()):
        print(f"{folder.parent} cannot be written, so each start compiles. Set REBASELINE_CACHE_DIR.", file=sys.stderr)
    return copy


def _inner(function: F, **options: bool) -> F:
    dispatcher = numba.njit(no_cpython_wrapper=True, pipeline_class=ForLinking, **options, **_OPTIONS)(function)
    # Left alone, numba compiles a function again for every constant that it is called with.
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kwargs: resolve(tuple(map(numba.types.unliteral, args)), kwargs)
    return cast(F, dispatcher)


def inlined(function: F) -> F:
    """A kernel on the hot path."""
    return _inner(function, forceinline=True)


def kernel(function: F) -> F:
    """A kernel that only other kernels call. Unless it says so, it would be inlined if its first caller is."""
    return _inner(function, forceinline=False)


def entry(function: F) -> F:
    """A kernel that Python calls. It is cached on disk, and runs without the GIL."""
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
    try:
        dispatcher = numba.njit(cache=True, nogil=True, pipeline_class=ForPython, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = usual
    if not numba.config.DISABLE_JIT:  # Left alone, loading first imports all that numba can compile.
        load = dispatcher._cache._load_overload
        dispatcher._cache.load_overload = lambda signature, target: rtsys.initialize(target) or load(signature, target)
    return cast(F, dispatcher)
