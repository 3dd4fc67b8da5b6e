"""Lets restarts on threads take turns at the interpreter without going to sleep.

A thread that finds the GIL taken sleeps, and a virtual machine can take milliseconds to wake it: longer than a small
case's episode. So a kernel waits busily, for a moment at most, until the others are back in theirs. Nothing but speed
depends on it.
"""

from typing import Any

from numba import types
from numba.extending import intrinsic

from rebaseline.core.search.kernels.machine.jit import inlined
from rebaseline.core.search.kernels.state import Search

_MOST_TRIES = 400_000  # A millisecond or two. The holder may have ended its search.


@intrinsic
def _exchange(_: Any, cell: Any, value: Any) -> Any:
    """Atomically set `cell[0]`, and return what it was."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, args[0])
        return builder.atomic_rmw("xchg", array.data, args[1], "monotonic")

    return types.int64(cell, types.int64), emit


@inlined
def drop_baton(s: Search) -> None:
    """On coming from Python."""
    _exchange(s.baton, 0)


@inlined
def take_baton(s: Search) -> None:
    """Before going back to Python."""
    for _ in range(_MOST_TRIES):
        if not _exchange(s.baton, 1):
            break
