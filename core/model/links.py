"""The order that links impose on jobs."""

from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter

from rebaseline.core.messages import message
from rebaseline.core.model.errors import InputError
from rebaseline.core.model.parts import Key, job_name

_ENDS_SHOWN = 10


def link_order(predecessors: Mapping[Key, Iterable[Key]]) -> list[Key]:
    """The jobs, each after its predecessors. Raises InputError with the cycle if there is one."""
    seen: set[Key] = set()
    for key, before in predecessors.items():
        if not seen.issuperset(before):
            break
        seen.add(key)
    else:
        return list(predecessors)
    try:
        return list(TopologicalSorter(predecessors).static_order())
    except CycleError as error:
        raise cycle_error(error.args[1]) from None


def cycle_error(cycle: list[Key]) -> InputError:
    names = [job_name(key) for key in (cycle[:_ENDS_SHOWN] + cycle[_ENDS_SHOWN:][-_ENDS_SHOWN:])]
    if len(cycle) > len(names):
        names.insert(_ENDS_SHOWN, message("validation.more", count=len(cycle) - len(names)))
    return InputError(message("validation.cycle") + " -> ".join(names))
