"""Each version's steps, indexed by what they wrote. A retraction reads only the versions that bear on its event."""

import json
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

from rebaseline.core.amending.draft import EVERYTHING, Subject
from rebaseline.core.amending.steps import Clock, Step, clock_after
from rebaseline.workers.store import keys
from rebaseline.workers.store.server.connection import Connection


def _field(subject: Subject) -> str:
    return "\x1f".join(subject)  # No id can hold it.


class Page(NamedTuple):
    """What one version did. A retraction replayed `subjects` from version `replayed_from` on."""

    subjects: list[Subject]
    clock: Clock
    steps: Sequence[Step] = ()
    retracted: str | None = None
    replayed_from: int = 0

    @classmethod
    def of_load(cls) -> Self:
        return cls([EVERYTHING], {})

    def pack(self) -> str:
        subjects = json.dumps(list(map(_field, self.subjects)), ensure_ascii=False)
        return f"{subjects}\n{json.dumps(self[1:])}"

    @classmethod
    def unpack(cls, text: str) -> Self:
        subjects, (clock, steps, retracted, replayed_from) = map(json.loads, text.split("\n"))
        steps = [Step(event, now, at, list(map(tuple, written))) for event, now, at, written in steps]
        return cls([tuple(field.split("\x1f")) for field in subjects], _clock(clock), steps, retracted, replayed_from)


def _clock(plain: dict[str, int]) -> Clock:
    return {int(period): count for period, count in plain.items()}


class Journal:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def page_for(self, factory: str, now: int, steps: list[Step]) -> Page:
        """For the next version. `now` is that of the latest."""
        subjects = sorted({subject for step in steps for subject in step.subjects})
        return Page(subjects, clock_after(self.clock(factory), now, steps), steps)

    def clock(self, factory: str) -> Clock:
        with self._connection.use() as client:
            return _clock(json.loads(client.hget(keys.part(factory, "meta"), "clock") or "{}"))

    def pages(self, factory: str, versions: Sequence[int]) -> dict[int, Page]:
        """Format 1 wrote none, and neither does the choice of another plan."""
        with self._connection.use() as client:
            found = client.hmget(keys.part(factory, "journal"), list(versions)) if versions else []
        return {version: Page.unpack(text.decode()) for version, text in zip(versions, found, strict=True) if text}

    def writers(self, factory: str, subjects: Iterable[Subject]) -> set[int]:
        """The versions that wrote any of these."""
        with self._connection.use() as client:
            found = client.hmget(keys.part(factory, "subjects"), list(map(_field, subjects)))
        return {int(version) for versions in found for version in (versions or b"").split()}
