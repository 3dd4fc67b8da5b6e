"""One stored factory, as one caller has it. The use cases that change it are functions of this."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from rebaseline.core.amending.amend import Prepared
from rebaseline.core.explaining.changes import JobChange, dated_difference
from rebaseline.core.explaining.explain import explain
from rebaseline.core.messages import Language
from rebaseline.core.model.events import Event
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import parse_events
from rebaseline.core.model.result import Rejection
from rebaseline.producers.service.access import Caller
from rebaseline.producers.service.digests import plain_events
from rebaseline.producers.service.waiting import Waits
from rebaseline.workers.history.events import dated_events, events_behind
from rebaseline.workers.history.repeats import repeat_warnings, repeats
from rebaseline.workers.rounds import intake
from rebaseline.workers.store import overview
from rebaseline.workers.store.records import FactoryStatus, Snapshot, Version, Waiting
from rebaseline.workers.store.store import Store

if TYPE_CHECKING:
    from rebaseline.workers.app import Sender

DEFAULT_TIMEOUT = 300.0
_FACTORIES_REMEMBERED, _LAYOUTS_KEPT = 32, 50


class Backend:
    """What all callers in a process share."""

    def __init__(self, url: str | None) -> None:
        self.store = Store(url)
        self.waits = Waits(self.store)
        self._remembered: dict[str, tuple[tuple[int, str], Factory]] = {}
        self._sender: Sender | None = None
        self._lock = threading.Lock()

    def latest(self, name: str) -> Factory:
        stamp, known = self.store.versions.stamp(name), self._remembered.get(name)
        if known is None or known[0] != stamp:
            if len(self._remembered) >= _FACTORIES_REMEMBERED:
                self._remembered.clear()
            known = self._remembered[name] = stamp, self.store.versions.factory(name)
        return known[1]

    def sender(self) -> "Sender":
        from rebaseline.workers.app import Sender  # Celery is slow to import.

        with self._lock:
            self._sender = self._sender or Sender(self.store.connection)
            return self._sender

    def close(self) -> None:
        with self._lock:
            if self._sender:
                self._sender.close()
            self._sender = None
        self.store.connection.close()


@dataclass(frozen=True)
class StoredFactory:
    backend: Backend
    caller: Caller
    name: str
    timeout: float = DEFAULT_TIMEOUT  # How long the caller waits for the workers.

    @property
    def store(self) -> Store:
        return self.backend.store

    def version(self) -> int:
        """The latest. Raises NotFoundError if there is no such factory."""
        return self.store.versions.latest(self.name)

    def show(self, version: int | None = None, plan: int | None = None) -> Factory:
        if plan is not None:
            return self.snapshot(version).with_plan(plan)
        return self.backend.latest(self.name) if version is None else self.store.versions.factory(self.name, version)

    def snapshot(self, version: int | None = None) -> Snapshot:
        """A version, with the plans that were found for it later."""
        return self.store.later.added_to(self.store.versions.snapshot(self.name, version))

    def explained(self, version: int | None = None) -> Snapshot:
        """Likewise, with all the events that its plans answer."""
        snapshot = self.snapshot(version)
        events = events_behind(self.store, self.name, snapshot.summary)
        return snapshot if events is None else replace(snapshot, events=events)

    def explain(
        self, version: int | None = None, plan: int | None = None, language: Language = "en", whole: bool = False
    ) -> list[JobChange]:
        snapshot = self.explained(version)
        if plan is None and snapshot.result.plan is None:
            return []
        return explain(snapshot.before, snapshot.plan(plan), snapshot.events, language, whole)

    def history(self) -> list[Version]:
        return self.store.versions.history(self.name)

    def events(self, version: int | None = None) -> list[Event]:
        return self.store.versions.events(self.name, version)

    def dated_events(self, versions: Sequence[Version]) -> dict[int, list[dict[str, Any]]]:
        return dated_events(self.store, self.name, versions)

    def difference(self, old: int, new: int) -> list[JobChange]:
        return dated_difference(*(self.store.versions.forecast(self.name, version) for version in (old, new)))

    def rejected(self) -> list[Rejection]:
        self.version()
        return self.store.inbox.rejected(self.name)

    def waiting(self) -> list[Waiting]:
        self.version()
        return [entry.shown() for entry in self.store.inbox.waiting(self.name)]

    def status(self) -> FactoryStatus:
        return overview.factory_status(self.store.connection, self.name)

    def with_waiting(self, batch: Sequence[Event] = ()) -> Prepared:
        """The factory after the waiting events and then the new ones of `batch`, with the warnings of those."""
        while True:
            factory = self.show()
            amendment = intake.with_entries(factory, self.store.inbox.waiting(self.name))[0]
            fates = self.store.inbox.fates(self.name, [event.id for event in batch])
            if self.version() == factory.version:
                break
        amendment.take_warnings()
        if amendment.draft.calendar is not factory.calendar:
            batch = parse_events(plain_events(batch, factory.calendar), amendment.draft.calendar)
        amendment.apply_or_raise(event for event, fate in zip(batch, fates, strict=True) if fate is None)
        ids, repeated = {event.id for event in batch}, repeats(self.store, self.name, amendment.steps)
        doubts = repeat_warnings({name: who for name, who in repeated.items() if name in ids})
        return Prepared(amendment.factory(), amendment.events, amendment.take_warnings() + doubts)

    def layouts(self) -> dict[str, dict[str, str]]:
        """The choices of columns with which its files were loaded."""
        return self.store.memos.get(self.name, "layouts") or {}

    def keep_layouts(self, layouts: dict[str, dict[str, str]]) -> None:
        if layouts:
            self.store.memos.put(self.name, "layouts", dict(list((self.layouts() | layouts).items())[-_LAYOUTS_KEPT:]))

    def delete(self) -> None:
        self.store.versions.delete(self.name)
