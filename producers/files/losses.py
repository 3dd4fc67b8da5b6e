"""What a reader or a writer could not carry over."""

from collections import defaultdict

from rebaseline.core.messages import joined, message, placed

_MOST_NAMED = 8


class Losses:
    """By kind, with the names that each concerns."""

    def __init__(self) -> None:
        self._names: dict[str, dict[str, None]] = defaultdict(dict)

    def add(self, kind: str, name: str) -> None:
        self._names[kind][name] = None

    def warnings(self) -> list[str]:
        return [placed(kind, some(list(names))) for kind, names in self._names.items()]


def some(names: list[str], most: int = _MOST_NAMED) -> str:
    return joined(names[:most], "comma") + (
        message("effects.and_more", count=len(names) - most) if len(names) > most else ""
    )
