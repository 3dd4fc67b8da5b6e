"""Finds in a factory's history what it takes to retract one event."""

from contextlib import suppress
from itertools import takewhile
from typing import NamedTuple

from rebaseline.core.amending.draft import EVERYTHING
from rebaseline.core.amending.retraction import Mistake, is_as_before, pulled_back, replay_all, replay_some
from rebaseline.core.amending.steps import Step, clock_without
from rebaseline.core.messages import message
from rebaseline.core.model.errors import ConflictError, InputError, NotFoundError
from rebaseline.core.model.factory import Factory
from rebaseline.core.record.recorded import as_recorded, taken_as_given
from rebaseline.core.record.situation import Situation
from rebaseline.workers.store.journal import Page
from rebaseline.workers.store.store import Store


class Retraction(NamedTuple):
    factory: Factory
    page: Page
    restored: Factory | None  # The one from before the event, if nothing else has come since. It needs no search.


def retraction(store: Store, factory: Factory, event_id: str) -> Retraction:
    """The latest version's factory as it would be without the event."""
    (version,) = store.inbox.fates(factory.id, [event_id])
    if version is None:
        raise NotFoundError(message("service.no_such_event", factory=factory.id, event_id=event_id))
    if isinstance(version, str):
        raise ConflictError(message("history.event_in_no_version", event_id=event_id, state=version))
    history = _History(store, factory, event_id, version)
    data, page = history.by_subjects() or history.whole()
    mistake = history.mistake()
    found = as_recorded(Situation(pulled_back(data, factory, mistake)))
    is_restored = not mistake.before.stale and is_as_before(data, factory, mistake)
    return Retraction(
        found.model_copy(update={"version": factory.version}), page, mistake.before if is_restored else None
    )


class _History:
    def __init__(self, store: Store, factory: Factory, event_id: str, version: int) -> None:
        self._store, self._factory, self._id, self._version = store, factory, event_id, version
        self._latest = factory.version or 0
        self._states: dict[int, Factory] = {self._latest: factory}
        self._state(version - 1)
        self._pages = store.journal.pages(factory.id, [version])
        steps = (step for step in self._steps(version) if step.id == event_id)
        if (step := next(steps, None)) is None:
            raise NotFoundError(message("service.no_such_event", factory=factory.id, event_id=event_id))
        self._step = step

    def mistake(self) -> Mistake:
        later = (
            self._store.versions.summaries(self._factory.id, [version])[0]
            for version in range(self._version, self._latest + 1)
        )
        release = next((summary.version for summary in later if summary.is_release), None)
        if release:  # The plan that was chosen in its place, too.
            release += len(list(takewhile(lambda summary: summary.kind == "choose", later)))
        return Mistake(self._step, self._state(self._version - 1), self._state(release or self._version), bool(release))

    def by_subjects(self) -> tuple[Factory, Page] | None:
        """From the few versions that wrote the same things. None if those cannot settle it."""
        journal, name, first = self._store.journal, self._factory.id, self._version
        subjects, clock = set(self._step.subjects), clock_without(journal.clock(name), self._step)
        while subjects and clock and EVERYTHING not in subjects:
            known = len(subjects), first
            versions = sorted(
                version
                for version in journal.writers(name, [*subjects, EVERYTHING])
                if first <= version <= self._latest
            )
            self._pages |= journal.pages(name, [version for version in versions if version not in self._pages])
            pages = {version: self._pages[version] for version in versions if version in self._pages}
            for page in pages.values():
                for written in [step.subjects for step in page.steps] or [page.subjects]:
                    if EVERYTHING in written or not subjects.isdisjoint(written):
                        subjects.update(written)
                        first = min(first, page.replayed_from or first)
            if known == (len(subjects), first):
                undone = self._undone({version: page.retracted for version, page in pages.items()})
                steps = [
                    step
                    for page in pages.values()
                    for step in page.steps
                    if step.id not in undone and subjects & set(step.subjects)
                ]
                origin = self._state(first - 1)
                with suppress(ConflictError, InputError):  # It may hang on some other subject.
                    data = replay_some(origin, steps, self._factory, subjects, max(clock))
                    return data, Page(sorted(subjects), clock, (), self._id, first)
                break
        return None

    def whole(self) -> tuple[Factory, Page]:
        """From every event since, though from none of the factories in between."""
        name, first = self._factory.id, self._version
        history = [summary for summary in self._store.versions.history(name) if summary.version <= self._latest]
        undone = self._undone({summary.version: summary.retracted for summary in history})
        # An event retracted since then may be older than this one. The replay must begin before it too.
        retractions = [summary for summary in reversed(history) if summary.retracted]
        holders = self._store.inbox.fates(name, [summary.retracted or "" for summary in retractions])
        for summary, holder in zip(retractions, holders, strict=True):
            if summary.version >= first and isinstance(holder, int):
                first = min(first, holder)
        if any(summary.kind == "load" for summary in history if summary.version >= first):
            raise ConflictError(message("history.loaded_anew", id=self._id))
        versions = range(first, self._latest + 1)
        origin, self._pages = self._state(first - 1), self._store.journal.pages(name, versions)
        steps = (step for version in versions for step in self._steps(version) if step.id not in undone)
        return replay_all(origin, steps, self._factory), Page([EVERYTHING], {}, (), self._id, first)

    def _undone(self, retracted: dict[int, str | None]) -> set[str]:
        for version, event_id in retracted.items():
            if event_id == self._id:
                raise ConflictError(message("history.retracted_already", id=self._id, version=version))
        return {self._id, *filter(None, retracted.values())}

    def _steps(self, version: int) -> list[Step]:
        if version in self._pages:
            return list(self._pages[version].steps)
        events = self._store.versions.events(self._factory.id, version)
        return [Step.of(event, event.at or 0, (), None) for event in events]

    def _state(self, version: int) -> Factory:
        if version not in self._states:
            try:
                self._states[version] = taken_as_given(self._store.versions.factory(self._factory.id, version))
            except NotFoundError:
                cause = message("history.versions_not_kept", id=self._id)
                raise ConflictError(cause) from None
        return self._states[version]
