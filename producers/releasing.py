"""Approves a factory's plans, and reads the one that the shop has."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from rebaseline.core.checking.baseline import judged
from rebaseline.core.model.errors import ConflictError, NotFoundError, PlanError
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.result import Result
from rebaseline.core.record.situation import Situation
from rebaseline.core.shop.present import present
from rebaseline.core.shop.work_list import Release, WorkList, work_list
from rebaseline.producers.digests import digest_of
from rebaseline.workers.history.events import events_behind, news_since
from rebaseline.workers.releasing.proposals import held_back
from rebaseline.workers.store.journal import Page
from rebaseline.workers.store.records import Kind, Snapshot
from rebaseline.workers.store.store import Store


class Releases:
    def __init__(self, store: Store, factory: str, user: str | None) -> None:
        self._store, self._factory, self._user = store, factory, user

    def shown(self, version: int | None = None) -> Snapshot:
        """A version, with the plans that were found for it later."""
        return self._store.later.added_to(self._store.versions.snapshot(self._factory, version))

    def explained(self, version: int | None) -> Snapshot:
        """Likewise, with all the events that its plans answer."""
        snapshot = self.shown(version)
        events = events_behind(self._store, self._factory, snapshot.summary)
        return snapshot if events is None else replace(snapshot, events=events)

    def choose(self, plan: int, version: int) -> Result:
        latest = self.shown()
        if latest.summary.version != version:
            raise ConflictError(f"the baseline has moved on: {self._factory} is at version {latest.summary.version}")
        snapshot = self._with_plan("choose", latest, plan)
        return self.commit(version, held_back(self._store, snapshot) if latest.summary.released else snapshot)

    def release(self, plan: int | None, version: int | None) -> Result:
        name, latest = self._factory, self.shown()
        number, result = latest.summary.version, latest.result
        if version not in (None, number):
            self._store.versions.summary(name, max(version or 0, number))  # Refuses one that does not exist yet.
            raise self.overtaken(version or 0)
        if latest.factory.release != "manual":
            raise ConflictError(f"{name} releases each plan by itself; to approve them, set its `release` to manual")
        if self._store.inbox.length(name):
            raise self.overtaken(number)
        if result.plan is None:
            raise ConflictError(f"{name} has no plan to release: {result.cause}")
        if not latest.summary.proposal:
            if latest.plan(plan) is not result.plan:
                raise ConflictError(f"{name} has no proposal; `choose` puts another plan in the released one's place")
            return result.model_copy(update={"warnings": ["there is no proposal, so the released plan stays"]})
        snapshot = self._with_plan("release", latest, plan)
        if (calendar := latest.before.calendar) and (made := calendar.date_of(latest.before.now)) < calendar.date_of(
            present(latest.before)
        ):
            warnings = [*result.warnings, f"this plan was made on {made}, and is taken to have held since then"]
            snapshot = replace(snapshot, result=snapshot.result.model_copy(update={"warnings": warnings}))
        if self._store.versions.commit(name, number, snapshot.noting(by=self._user), calm=True) != "ok":
            raise self.overtaken(number)
        return snapshot.result

    def overtaken(self, version: int) -> ConflictError:
        lines = news_since(self._store, self._factory, version)
        return ConflictError("\n".join([f"the baseline has moved on since version {version}; look again", *lines]))

    def commit(self, base: int, snapshot: Snapshot, page: Page | None = None, request: Sequence[str] = ()) -> Result:
        snapshot, applied = snapshot.noting(by=self._user), snapshot.result.events
        digests = {step.event["id"]: digest_of(step.event) for step in (page.steps if page else ()) if step.event}
        answer = self._store.versions.commit(
            self._factory, base, snapshot, applied=applied, digests=digests, request=request, page=page
        )
        if answer != "ok":
            raise ConflictError(f"the baseline of {self._factory} has moved on meanwhile")
        return snapshot.result

    def _in_force(self, version: int) -> Factory:
        """The plan that the shop had at that version."""
        versions = self._store.versions
        return versions.factory(self._factory, versions.summary(self._factory, version).in_force)

    def work_list(self, resource: str | None, days: int | None, since: int | None) -> WorkList:
        versions, name = self._store.versions, self._factory
        summary = versions.summary(name)
        latest = plan = versions.factory(name, summary.version)
        if summary.released:
            summary, plan = versions.summary(name, summary.released), versions.factory(name, summary.released)
        former = None if since is None else self._in_force(since)
        if since is None:
            with suppress(NotFoundError):
                former = self._in_force(summary.version - 1)
        return work_list(latest, Release(plan, summary.time, former), resource, days)

    def _with_plan(self, kind: Kind, latest: Snapshot, plan: int | None) -> Snapshot:
        for fault in judged(Situation(latest.before), latest.plan(plan).rows)[1]:
            raise PlanError(fault)
        result = latest.result if plan is None else latest.result.choosing(plan)
        return Snapshot.of(
            kind, latest.summary.version + 1, latest.before, [], result.model_copy(update={"rejected": []})
        )
