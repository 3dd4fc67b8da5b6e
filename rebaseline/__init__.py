"""Rebaseline repairs factory schedules. The public API is what `__init__.pyi` lists; all else is private.

Names load on first use, so the command line starts at once and a producer never loads numba.
"""

from importlib import import_module
from typing import Any

import lazy_loader

__version__ = "0.1.0"
_listed, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> Any:
    if name not in __all__ and name[:1].isupper():  # Every type of event is public.
        for event in import_module("rebaseline.core.model.parsing").EVENT_TYPES.values():
            if event.__name__ == name:
                return event
    return _listed(name)
