"""The errors that users see. Each message names the place and the cause."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from rebaseline.core.messages import coded, decoded, joined, message, placed

_suggesting = ContextVar("_suggesting", default=True)


class RebaselineError(Exception):
    """Base of every error that Rebaseline raises on purpose."""

    def pack(self) -> list[Any]:
        """As JSON, for another process to raise."""
        kind = next(kind for kind in type(self).__mro__ if kind.__module__ == __name__)
        faults = self.faults if isinstance(self, InputError) else [("", str(self))]
        return [kind.__name__, [(coded(place), coded(cause)) for place, cause in faults]]

    @staticmethod
    def unpack(packed: list[Any]) -> "RebaselineError":
        kind, faults = globals()[packed[0]], [(decoded(place), decoded(cause)) for place, cause in packed[1]]
        return kind(faults=faults) if issubclass(kind, InputError) else kind(faults[0][1])


class InputError(RebaselineError, ValueError):
    """A factory, event or option is wrong. `faults` holds (place, cause) pairs."""

    def __init__(self, cause: str = "", place: str = "", *, faults: Iterable[tuple[str, str]] = ()) -> None:
        self.faults = list(faults) or [(place, cause)]
        super().__init__(joined((placed(*fault) for fault in self.faults), "line"))

    def within(self, outer: str) -> "InputError":
        """The same faults, placed inside a file or an event."""
        return type(self)(
            faults=[(joined([outer, where], "comma") if where else outer, why) for where, why in self.faults]
        )


class TooLargeError(InputError):
    """The input is past a stated limit."""


class NotFoundError(RebaselineError, LookupError):
    """No such factory, version or event."""

    naming_no_other: str | None = None  # The message for a caller who may not know of all factories.


class ForbiddenError(RebaselineError):
    """The caller lacks the right."""


class ConflictError(RebaselineError):
    """The stored state does not allow the request: it has moved on, or is already there."""


class BacklogFullError(RebaselineError):
    """Too many events are waiting. Publish again later."""


class ServiceError(RebaselineError):
    """The server is unreachable, cannot write, or did not answer in time."""


class PlanError(RebaselineError):
    """A plan breaks a rule of the model."""


@contextmanager
def suggestions(are_wanted: bool) -> Iterator[None]:
    """Without them, a refusal takes no look at the known names."""
    token = _suggesting.set(are_wanted)
    try:
        yield
    finally:
        _suggesting.reset(token)


def unknown(kind: str, name: str, known: Iterable[str], of: str = "") -> str:
    """Say that `name` is unknown, and suggest the nearest known one."""
    cause = message("errors.unknown", kind=message(f"kind.{kind}", of=of), name=name[:200])
    if not _suggesting.get():
        return cause
    from rapidfuzz import fuzz, process

    names = list(known)
    if nearest := process.extractOne(name[:200], names, scorer=fuzz.ratio, processor=str.casefold, score_cutoff=50):
        return message("errors.did_you_mean", cause=cause, nearest=nearest[0])
    if 0 < len(names) <= 8:
        return message("errors.known_names", cause=cause, names=", ".join(map(repr, names)))
    return cause
