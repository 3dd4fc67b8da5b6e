"""Approves a factory's plans, and reads the one that the shop has."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from rebaseline.core.checking.baseline import judged
from rebaseline.core.messages import joined, message
from rebaseline.core.model.errors import ConflictError, NotFoundError, PlanError, unknown
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.result import Result
from rebaseline.core.model.time.periods import date_text
from rebaseline.core.record.actuals import Departure
from rebaseline.core.record.situation import Situation
from rebaseline.core.shop.present import present
from rebaseline.core.shop.progress_sheet import ProgressSheet, progress_sheet
from rebaseline.core.shop.work_list import Release, WorkList, work_list
from rebaseline.producers.service.digests import digest_of
from rebaseline.producers.service.publishing import Receipt, publish
from rebaseline.producers.service.stored import StoredFactory
from rebaseline.workers.history.events import news_since
from rebaseline.workers.history.timeline import notes_for
from rebaseline.workers.releasing.proposals import held_back
from rebaseline.workers.store.journal import Page
from rebaseline.workers.store.records import Kind, Snapshot
from rebaseline.workers.store.releases.outbox import Outbox, undelivered


def choose(stored: StoredFactory, plan: int, version: int) -> Result:
    latest = stored.snapshot()
    if latest.summary.version != version:
        raise ConflictError(message("service.moved_to_version", factory=stored.name, version=latest.summary.version))
    snapshot = _with_plan("choose", latest, plan)
    return commit(stored, version, held_back(stored.store, snapshot) if latest.summary.released else snapshot)


def release(stored: StoredFactory, plan: int | None, version: int | None) -> Result:
    name, latest = stored.name, stored.snapshot()
    number, result = latest.summary.version, latest.result
    if version not in (None, number):
        stored.store.versions.summary(name, max(version or 0, number))  # Refuses one that does not exist yet.
        raise overtaken(stored, version or 0)
    if latest.factory.release != "manual":
        raise ConflictError(message("service.releases_by_itself", name=name))
    if stored.store.inbox.length(name):
        raise overtaken(stored, number)
    if result.plan is None:
        raise ConflictError(message("service.no_plan_to_release", name=name, cause=result.cause))
    if not latest.summary.proposal:
        if latest.plan(plan) is not result.plan:
            raise ConflictError(message("service.no_proposal", name=name))
        return result.model_copy(update={"warnings": [message("service.released_plan_stays")]})
    snapshot = _with_plan("release", latest, plan)
    if (calendar := latest.before.calendar) and (made := calendar.date_of(latest.before.now)) < calendar.date_of(
        present(latest.before)
    ):
        warnings = [*result.warnings, message("service.taken_to_have_held", made=made)]
        snapshot = replace(snapshot, result=snapshot.result.model_copy(update={"warnings": warnings}))
    snapshot, notes = snapshot.noting(by=stored.caller.name), notes_for(stored.store, snapshot)
    if stored.store.versions.commit(name, number, snapshot, notes=notes, calm=True) != "ok":
        raise overtaken(stored, number)
    return snapshot.result


def move_due_dates(stored: StoredFactory, version: int | None = None) -> Receipt:
    """To the finishes of the released plan, where it misses them."""
    stored.caller.require("write")
    latest = stored.snapshot()
    if version not in (None, latest.summary.version):
        raise ConflictError(message("service.moved_to_version", factory=stored.name, version=latest.summary.version))
    if latest.summary.proposal:
        raise ConflictError(message("service.release_before_moving", factory=stored.name))
    if not (latest.result.plan and latest.result.plan.late):
        raise ConflictError(message("service.no_date_is_missed", factory=stored.name))
    events, calendar = [], latest.before.calendar
    at = date_text(latest.before.now, calendar)
    for late in latest.result.plan.late:
        subject = {"type": "job_changed", "job": late.job} if late.job else {"type": "due_change"}
        due, seen = (date_text(period, calendar, end=True) for period in (late.finish, late.due))
        events.append({**subject, "project": late.project, "at": at, "due": due, "saw": {"due": seen}})
    return publish(stored, events)


def overtaken(stored: StoredFactory, version: int) -> ConflictError:
    news = news_since(stored.store, stored.name, version)
    return ConflictError(joined([message("service.moved_since", version=version), *news], "line"))


def commit(
    stored: StoredFactory,
    base: int,
    snapshot: Snapshot,
    page: Page | None = None,
    request: Sequence[str] = (),
    departures: Sequence[Departure] = (),
) -> Result:
    snapshot, applied = snapshot.noting(by=stored.caller.name), snapshot.result.events
    digests = {step.event["id"]: digest_of(step.event) for step in (page.steps if page else ()) if step.event}
    notes = notes_for(stored.store, snapshot, departures)
    answer = stored.store.versions.commit(
        stored.name, base, snapshot, applied=applied, digests=digests, request=request, page=page, notes=notes
    )
    if answer != "ok":
        raise ConflictError(message("service.moved_meanwhile", factory=stored.name))
    return snapshot.result


def _in_force(stored: StoredFactory, version: int) -> Factory:
    """The plan that the shop had at that version."""
    versions = stored.store.versions
    return versions.factory(stored.name, versions.summary(stored.name, version).in_force)


def work_list_of(
    stored: StoredFactory, resource: str | None = None, days: int | None = None, since: int | None = None
) -> WorkList:
    versions, name = stored.store.versions, stored.name
    summary = versions.summary(name)
    latest = plan = versions.factory(name, summary.version)
    if summary.released:
        summary, plan = versions.summary(name, summary.released), versions.factory(name, summary.released)
    former = None if since is None else _in_force(stored, since)
    if since is None:
        with suppress(NotFoundError):
            former = _in_force(stored, summary.version - 1)
    return work_list(latest, Release(plan, summary.time, former), resource, days)


def progress_sheet_of(stored: StoredFactory, resource: str | None, now: int) -> ProgressSheet:
    (latest, waiting, _), versions = stored.with_waiting(), stored.store.versions
    in_force = versions.summary(stored.name, latest.version).in_force
    released = versions.factory(stored.name, in_force) if waiting or in_force != latest.version else None
    return progress_sheet(latest, resource, now, released)


def _with_plan(kind: Kind, latest: Snapshot, plan: int | None) -> Snapshot:
    for fault in judged(Situation(latest.before), latest.plan(plan).rows)[1]:
        raise PlanError(fault)
    result = latest.result if plan is None else latest.result.choosing(plan)
    return Snapshot.of(kind, latest.summary.version + 1, latest.before, [], result.model_copy(update={"rejected": []}))


def restart_webhook(stored: StoredFactory, receiver: str, skips: bool) -> int | None:
    """The version that is sent again, or given up."""
    stored.version()
    if receiver not in (known := undelivered(stored.store.connection)):
        raise NotFoundError(
            unknown("webhook", receiver, filter(None, known)) if receiver else message("service.name_the_webhook")
        )
    return Outbox(stored.store.connection, receiver).restart(stored.name, skips)
