"""The errors that users see. Each message names the place and the cause."""

import difflib
from collections.abc import Iterable


class RebaselineError(Exception):
    """Base of every error that Rebaseline raises on purpose."""


class InputError(RebaselineError, ValueError):
    """A factory, event or option is wrong. `faults` holds (place, cause) pairs."""

    def __init__(self, cause: str = "", place: str = "", *, faults: Iterable[tuple[str, str]] = ()) -> None:
        self.faults = list(faults) or [(place, cause)]
        super().__init__("\n".join(f"{where}: {why}" if where else why for where, why in self.faults))

    def within(self, outer: str) -> "InputError":
        """The same faults, placed inside a file or an event."""
        return type(self)(faults=[(f"{outer}, {where}" if where else outer, why) for where, why in self.faults])


class TooLargeError(InputError):
    """The input is past a stated limit."""


class NotFoundError(RebaselineError, LookupError):
    """No such factory, version or event."""


class ConflictError(RebaselineError):
    """The stored state does not allow the request: it has moved on, or is already there."""


class BacklogFullError(RebaselineError):
    """Too many events are waiting. Publish again later."""


class ServiceError(RebaselineError):
    """The server is unreachable, cannot write, or did not answer in time."""


class PlanError(RebaselineError):
    """A plan breaks a rule of the model."""


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """Say that `name` is unknown, and suggest the nearest known one."""
    names = {candidate.casefold(): candidate for candidate in known}
    nearest = difflib.get_close_matches(name.casefold()[:200], names, n=1, cutoff=0.5)
    message = f"unknown {kind} {name[:200]!r}"
    if nearest:
        return f"{message}; did you mean {names[nearest[0]]!r}?"
    if 0 < len(names) <= 8:
        return f"{message}; known: {', '.join(map(repr, names.values()))}"
    return message
