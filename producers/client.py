"""The Python client of a running service."""

import copy
import json
import uuid
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any, Self

from pydantic import Field

from rebaseline.core.amending.amend import Amendment, Prepared, dated, first_of_each
from rebaseline.core.amending.edits import edits
from rebaseline.core.checking.baseline import review
from rebaseline.core.explaining.changes import JobChange, dated_difference
from rebaseline.core.explaining.explain import explain
from rebaseline.core.gc_pause import gc_paused
from rebaseline.core.messages import Language
from rebaseline.core.model import limits
from rebaseline.core.model.base import Id, Model
from rebaseline.core.model.errors import ConflictError, InputError, TooLargeError
from rebaseline.core.model.events import Event
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import parse_edited, parse_events, parse_factory, parse_model
from rebaseline.core.model.result import Objective, Rejection, Result, known_objective
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.questions.bottlenecks import Bottlenecks
from rebaseline.core.questions.quotes import Order, Quote
from rebaseline.core.questions.trials import Thoroughness
from rebaseline.core.risk.report import Hazards, Risk
from rebaseline.core.search.effort import Effort, Progress
from rebaseline.core.shop.present import refuse_the_future
from rebaseline.core.shop.progress_sheet import ProgressSheet, progress_sheet
from rebaseline.core.shop.work_list import WorkList
from rebaseline.producers.digests import Sent, difference_warnings, different, plain_events, warnings_for_a_wait
from rebaseline.producers.previews import Previewer
from rebaseline.producers.releasing import Releases
from rebaseline.producers.waiting import Waits
from rebaseline.workers import settings
from rebaseline.workers.history.events import dated_events
from rebaseline.workers.history.repeats import repeat_warnings, repeats
from rebaseline.workers.history.retraction import retraction
from rebaseline.workers.rounds import intake
from rebaseline.workers.store import keys, overview
from rebaseline.workers.store.backups import restoring, saving
from rebaseline.workers.store.inbox import Entry
from rebaseline.workers.store.journal import Page
from rebaseline.workers.store.records import FactoryStatus, ServiceStatus, Snapshot, Version, Waiting
from rebaseline.workers.store.store import Store
from rebaseline.workers.store.versions import ABSENT, factory_ids

Events = Iterable[Event | Mapping[str, Any]]
DEFAULT_TIMEOUT = 300.0
_FACTORIES_REMEMBERED = 32
_MOST_WAITING_READ = 200  # Behind a longer backlog, warnings come only with the Result.


class Receipt(Model):
    """The acknowledgement of a batch: its events are stored, and will be applied once."""

    factory: str
    ids: list[str]
    repeated: list[str] = []
    different: list[str] = Field([], description="Those of `repeated` under which another event was first sent.")
    warnings: list[str] = []


class Update(Model):
    """What an edited export comes to."""

    factory: str
    version: int = Field(description="The one that the file was exported from.")
    events: list[dict]
    receipt: Receipt | None = Field(None, description="Absent after a dry run, and if the file changes nothing.")
    warnings: list[str] = []


class _User(Model):
    user: Id | None


class Client:
    """Finds the server by `url`, else by REBASELINE_REDIS_URL, else the running `rebaseline up`. Thread-safe.

    History names `user`, or else REBASELINE_USER, as the one who reported and released.
    """

    def __init__(self, url: str | None = None, *, user: str | None = None) -> None:
        self._user = parse_model(_User, {"user": user or settings.General.read().user}).user
        self._role = "write"
        self._store = Store(url)
        self._waits = Waits(self._store)
        self._remembered: dict[str, tuple[tuple[int, str], Factory]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._store.connection.close()

    def load(
        self,
        factory: Factory | Mapping[str, Any],
        factory_id: str | None = None,
        *,
        replace: bool = False,
        objective: Objective = "delay",
        timeout: float = DEFAULT_TIMEOUT,
        progress: Progress | None = None,
    ) -> Result:
        """Store a factory. A baseline that breaks a rule is stored as stale, and the Result says why.

        A factory with no baseline is planned by the workers, for `objective`, and this waits for that plan.
        """
        loaded = self._load(factory, factory_id, replace, objective)
        if isinstance(loaded, Result):
            return loaded
        result = self.wait(loaded, timeout, progress)
        return result.model_copy(update={"warnings": loaded.warnings + result.warnings})

    @gc_paused()  # Any collection then runs beside the repair, not before it.
    def publish(self, factory_id: str, events: Events, *, check: bool = True) -> Receipt:
        """Store a batch of events, all or none. It is safe to repeat a batch whose events have ids.

        With `check`, a batch that names an unknown job or otherwise cannot be applied is refused here. Without it,
        such events go to the rejected list.
        """
        given = list(events)
        parsed, calendar = self._parsed(factory_id, given, check)
        if self._role == "progress":
            refuse_the_future(self.show(factory_id), parsed)
        batch = first_of_each(parsed)
        warnings = self._checked(factory_id, batch) if check else []
        sources = dict(zip(map(id, parsed), given, strict=True))
        sent = [
            Sent(sources[id(event)], event, plain)
            for event, plain in zip(batch, plain_events(batch, calendar), strict=True)
        ]
        entries = [Entry(sending.event.id, "event", json.dumps(sending.stored)) for sending in sent]
        if sum(len(entry.body) for entry in entries) > limits.FILE_BYTES:
            raise TooLargeError(f"the batch is larger than the limit of {limits.FILE_BYTES // 2**20} MB")
        known = self._store.inbox.append(factory_id, entries, {sending.event.id: sending.digest() for sending in sent})
        repeated = known + list(
            (Counter(event.id for event in parsed) - Counter(event.id for event in batch)).elements()
        )
        others = self._different(factory_id, given, parsed, set(repeated))
        return Receipt(
            factory=factory_id,
            ids=[event.id for event in batch],
            repeated=repeated,
            different=others,
            warnings=difference_warnings(others) + warnings,
        )

    def update(self, factory_id: str, edited: Factory | Mapping[str, Any], *, dry_run: bool = False) -> Update:
        """Publish the edits in an export as events. What was reported since it was exported stays.

        A factory that is no export has its projects added instead, on the resources of the same names.
        If the file and later events disagree, this raises ConflictError with a line for each, and changes nothing.
        """
        edited = parse_edited(edited)
        if (edited.version is None) == (edited.id == factory_id):
            raise InputError(
                f"it is no export of {factory_id}, which would carry that id and its version; export again and edit "
                "that. To add it as a further project, give it another name and no version"
            )
        current, warnings = self._with_waiting(factory_id, []).before, list[str]()
        if edited.version is None:
            from rebaseline.producers.files.conversion.joining import with_projects_of

            version = self.show(factory_id).version or 0
            events, conflicts = edits(current, with_projects_of(current, edited, warnings), current)
        else:
            version = edited.version
            events, conflicts = edits(self._exported(factory_id, version, edited.plan), edited, current)
        if conflicts:
            raise ConflictError("\n".join(f"{place}: {cause}" for place, cause in conflicts))
        mark, calendar = uuid.uuid4().hex[:6], current.calendar
        batch = parse_events(
            [{"id": f"update-{mark}-{number}"} | edit for number, edit in enumerate(events, 1)], calendar
        )
        plain = list(plain_events(batch, calendar))
        if dry_run:
            self._with_waiting(factory_id, dated(batch, current))
        receipt = self.publish(factory_id, plain) if plain and not dry_run else None
        return Update(factory=factory_id, version=version, events=plain, receipt=receipt, warnings=warnings)

    def wait(self, receipt: Receipt, timeout: float = DEFAULT_TIMEOUT, progress: Progress | None = None) -> Result:
        """The Result of the version that holds the receipt's events; the last one, if several do.

        If that version is no longer kept, it is the latest, with a warning. `progress` is told how a long search fares.
        """
        warnings = self._not_applied(receipt)
        result = self._waits.wait(receipt.factory, receipt.ids, timeout, progress).result()
        return result.model_copy(update={"warnings": warnings + result.warnings}) if warnings else result

    def show(self, factory_id: str, version: int | None = None, plan: int | None = None) -> Factory:
        """The factory with its baseline: the latest, or that of a version. `plan` puts one of its plans there."""
        if plan is not None:
            return self._releases(factory_id).shown(version).with_plan(plan)
        if version is not None:
            return self._store.versions.factory(factory_id, version)
        stamp, known = self._store.versions.stamp(factory_id), self._remembered.get(factory_id)
        if known is None or known[0] != stamp:
            if len(self._remembered) >= _FACTORIES_REMEMBERED:
                self._remembered.clear()
            known = self._remembered[factory_id] = stamp, self._store.versions.factory(factory_id)
        return known[1]

    def factories(self) -> list[str]:
        return factory_ids(self._store.connection)

    def history(self, factory_id: str) -> list[Version]:
        return self._store.versions.history(factory_id)

    def result(self, factory_id: str, version: int | None = None) -> Result:
        """A version's Pareto set. For a proposal, the plans that were found later follow it."""
        return self._releases(factory_id).shown(version).result

    def events(self, factory_id: str, version: int | None = None) -> list[Event]:
        """The events that a version applied."""
        return self._store.versions.events(factory_id, version)

    def rejected(self, factory_id: str) -> list[Rejection]:
        self._store.versions.latest(factory_id)
        return self._store.inbox.rejected(factory_id)

    def waiting(self, factory_id: str) -> list[Waiting]:
        """What no version holds yet, oldest first."""
        self._store.versions.latest(factory_id)
        return [entry.shown() for entry in self._store.inbox.waiting(factory_id)]

    def difference(self, factory_id: str, old: int, new: int) -> list[JobChange]:
        """A proposal stands for its chosen plan. Periods count by the calendar of `new`, and dates by their own."""
        return dated_difference(*(self._store.versions.forecast(factory_id, version) for version in (old, new)))

    def explain(
        self,
        factory_id: str,
        version: int | None = None,
        plan: int | None = None,
        *,
        language: Language = "en",
        whole: bool = False,
    ) -> list[JobChange]:
        """For each job that a plan (the chosen one by default) changes, the chain back to its cause."""
        snapshot = self._snapshot(factory_id, version)
        if plan is None and snapshot.result.plan is None:
            return []
        return explain(snapshot.before, snapshot.plan(plan), snapshot.events, language, whole)

    def what_if(self, factory_id: str, events: Events, *, time_limit: float | None = None, seed: int = 0) -> Result:
        """The Result that these events would have, after those that are waiting. It is solved here.

        No version is stored. Unless events are waiting, `adopt` takes its `preview`.
        """
        return self._what_if(factory_id, events, time_limit, seed).result

    def pull_forward(
        self, factory_id: str, freeze: int = 0, *, time_limit: float | None = None, seed: int = 0
    ) -> Result:
        """Plans that gain time, from today on. They are solved here, and are a preview until `adopt`."""
        return self._previewer(factory_id).pull_forward(freeze, Effort(time_limit, seed=seed)).result

    def quote(
        self,
        factory_id: str,
        order: Order,
        *,
        seed: int = 0,
        iterations: int | None = None,
        timeout: float = DEFAULT_TIMEOUT,
    ) -> Quote:
        """When a new project can be finished, found on the workers. `adopt` takes its Result's preview."""
        return self._previewer(factory_id).quote(order, Thoroughness.of(seed, iterations), timeout)[0]

    def bottlenecks(
        self,
        factory_id: str,
        resources: Sequence[str] = (),
        *,
        seed: int = 0,
        iterations: int | None = None,
        timeout: float = DEFAULT_TIMEOUT,
    ) -> Bottlenecks:
        """What one more unit of each resource would save, and in which weeks, found on the workers."""
        return self._previewer(factory_id).bottlenecks(resources, Thoroughness.of(seed, iterations), timeout)

    def adopt(self, factory_id: str, preview: str, plan: int | None = None, *, promise: bool = False) -> Result:
        """Store a plan of a preview (the chosen one by default) as a new version. A conflict if there is one since.

        With `promise`, the finish of a quote's option becomes the order's due date.
        """
        return self._previewer(factory_id).adopt(preview, plan, promise)

    def risk(self, factory_id: str, hazards: Hazards | None = None, timeout: float = DEFAULT_TIMEOUT) -> Risk:
        """Each project's chance of meeting its due date, simulated on the workers."""
        from rebaseline.workers.errands import simulate  # Celery is slow to import.

        return simulate(self._store.connection, self._previewer(factory_id).forecast, hazards or Hazards(), timeout)

    def choose(self, factory_id: str, plan: int, version: int) -> Result:
        """Adopt another plan of `version`'s Pareto set as a new version. A conflict if `version` is not the latest."""
        return self._releases(factory_id).choose(plan, version)

    def release(self, factory_id: str, plan: int | None = None, version: int | None = None) -> Result:
        """Give the shop a plan of the proposal, by default its chosen one. `version` is the one that was looked at.

        If anything has come in since, or still waits, this raises ConflictError with a line for each.
        """
        return self._releases(factory_id).release(plan, version)

    def work_list(
        self, factory_id: str, resource: str | None = None, days: int | None = None, *, since: int | None = None
    ) -> WorkList:
        """The released plan's coming work. Changes are marked against the release before, or version `since`."""
        return self._releases(factory_id).work_list(resource, days, since)

    def progress_sheet(self, factory_id: str, resource: str | None = None, *, now: int = 0) -> ProgressSheet:
        """What the shop was to start or finish by today, or by a later period `now`. Waiting reports count."""
        latest, waiting, _ = self._with_waiting(factory_id, [])
        versions = self._store.versions
        in_force = versions.summary(factory_id, latest.version).in_force
        released = versions.factory(factory_id, in_force) if waiting or in_force != latest.version else None
        return progress_sheet(latest, resource, now, released)

    def retract(self, factory_id: str, event_id: str) -> Receipt:
        """Undo an event that was reported by mistake, as a new version."""
        retraction(self._store, self.show(factory_id), event_id)
        return self._request(factory_id, Entry.request("retract", f"{event_id}\n{self._user or ''}"))

    def repair(self, factory_id: str) -> Receipt:
        """Ask for a round with no event, such as for a stale baseline. With a calendar, `now` moves up to today."""
        return self._request(factory_id, Entry.request("repair"))

    def retry(self, factory_id: str, reject: Sequence[str] = ()) -> None:
        """Let a failed factory try again, after moving the waiting events in `reject` to the rejected list."""
        self._store.versions.latest(factory_id)
        self._store.inbox.retry(factory_id, reject)

    def delete(self, factory_id: str) -> None:
        self._store.versions.delete(factory_id)

    def status(self) -> ServiceStatus:
        return overview.service_status(self._store.connection, lambda _: True)

    def factory_status(self, factory_id: str) -> FactoryStatus:
        return overview.factory_status(self._store.connection, factory_id)

    def watch(self, idle: float = 1.0) -> Iterator[list[str]]:
        """Yields the ids of factories as they change. The list is empty at first, and after `idle` quiet seconds."""
        with self._store.connection.listen("news") as receive:
            yield []
            while True:
                yield list(dict.fromkeys(map(keys.factory_id, receive(idle))))

    def backup(self, path: str | PathLike[str]) -> int:
        """Write all factories to a file, and return how many."""
        return saving.backup(self._store.connection, Path(path))

    def restore(self, path: str | PathLike[str], *, replace: bool = False) -> list[str]:
        return restoring.restore(self._store.connection, Path(path), replace)

    def _as(self, user: str | None, role: str = "write") -> Self:
        """The same connection, for another user, in the role of their token."""
        other = copy.copy(self)
        other._user, other._role = user, role
        return other

    def _releases(self, factory_id: str) -> Releases:
        return Releases(self._store, factory_id, self._user)

    def _work_sheet(self, snapshot: Snapshot, suffix: str) -> WorkList | None:
        """Only a workbook of the latest version has one."""
        name = snapshot.factory.id
        is_wanted = suffix == ".xlsx" and snapshot.summary.version == self._store.versions.latest(name)
        return self.work_list(name) if is_wanted else None

    def _dated_events(self, factory_id: str, versions: Sequence[Version]) -> dict[int, list[dict[str, Any]]]:
        return dated_events(self._store, factory_id, versions)

    def _load(
        self, data: Factory | Mapping[str, Any], factory_id: str | None, replace: bool, objective: Objective
    ) -> Result | Receipt:
        """A receipt if the workers must plan it first."""
        factory = parse_factory(data)
        if factory_id is not None:
            factory = factory.model_copy(update={"id": parse_model(Factory, {"id": factory_id}).id})
        base = self._store.versions.stamp(factory.id)[0]
        if base != ABSENT and not replace:
            raise ConflictError(f"factory {factory.id!r} exists already; give another id, or use --replace")
        discarded = [] if base == ABSENT else self._discarded(factory)
        if factory.baseline is None and any(project.jobs for project in factory.projects):
            # Until the workers have planned it, it stands as a version 0 that history does not show.
            pending = Result(status="infeasible", cause="its first baseline is being planned")
            request = Entry.request("plan", known_objective(objective))
            self._releases(factory.id).commit(
                base, Snapshot.of("load", base + 1, factory.with_baseline([]), [], pending), Page.of_load(), request
            )
            return Receipt(factory=factory.id, ids=[request.id], warnings=discarded)
        factory, result = review(factory)
        result = result.model_copy(update={"warnings": discarded + result.warnings})
        return self._releases(factory.id).commit(
            base, Snapshot.of("load", max(base, 0) + 1, factory, [], result), Page.of_load()
        )

    def _parsed(self, factory_id: str, items: list[Any], fetch: bool = True) -> tuple[list[Event], Calendar | None]:
        """Also the calendar that their periods count by. The factory is fetched only if it must be."""
        if not fetch:
            with suppress(InputError):
                events = parse_events(items)
                if all(event.at is not None for event in events):
                    return self._signed(events), None
        factory = self.show(factory_id)
        return self._signed(dated(parse_events(items, factory.calendar), factory)), factory.calendar

    def _signed(self, events: list[Event]) -> list[Event]:
        return [event.model_copy(update={"reporter": self._user}) for event in events] if self._user else events

    def _checked(self, factory_id: str, batch: list[Event]) -> list[str]:
        """The batch's warnings. The waiting events are read only if there is something to say, or to clash with."""
        amendment = Amendment(self.show(factory_id))
        if (
            any(event.saw is not None for event in batch)
            or any(amendment.faults(batch))
            or (
                (amendment.take_warnings() or any(event.reporter for event in batch))
                and self._store.inbox.length(factory_id) <= _MOST_WAITING_READ
            )
        ):
            return self._with_waiting(factory_id, batch).warnings
        return []

    def _different(self, factory_id: str, given: list[Any], parsed: list[Event], repeated: set[str]) -> list[str]:
        if not repeated:
            return []
        calendar = self.show(factory_id).calendar
        sent = map(Sent, given, parsed, plain_events(parsed, calendar))
        return different(
            self._store, factory_id, [sending for sending in sent if sending.event.id in repeated], calendar
        )

    def _not_applied(self, receipt: Receipt) -> list[str]:
        return warnings_for_a_wait(self._store, receipt.factory, receipt.ids, receipt.different)

    def _exported(self, factory_id: str, version: int, plan: int | None) -> Factory:
        try:
            return self.show(factory_id, version, plan)
        except InputError:  # Plans that were found later for a proposal go with the next version.
            raise ConflictError(f"plan {plan} of version {version} is no longer kept; export again") from None

    def _discarded(self, factory: Factory) -> list[str]:
        """What loading `factory` over the stored one loses."""
        history = self.history(factory.id)
        since = max([factory.version or 0, *(summary.version for summary in history if summary.kind == "load")])
        later = [summary for summary in history if summary.version > since]
        if not later:
            return []
        undone = {summary.retracted for summary in later}
        lost = [event for summary in later for event in summary.events if event not in undone]
        listed = ", ".join(lost[:5]) + (f" and {len(lost) - 5} more" if lost[5:] else "")
        events = f", with {'their' if later[1:] else 'its'} events ({listed}), whose ids stay used" if lost else ""
        span = f"versions {later[0].version} to {later[-1].version}" if later[1:] else f"version {later[0].version}"
        return [f"this discards {span}{events}. To keep what came since an export, use `rebaseline update` instead"]

    def _request(self, factory_id: str, entry: Entry) -> Receipt:
        self._store.inbox.append(factory_id, [entry])
        return Receipt(factory=factory_id, ids=[entry.id])

    def _snapshot(self, factory_id: str, version: int | None) -> Snapshot:
        return self._releases(factory_id).explained(version)

    def _with_waiting(self, factory_id: str, batch: list[Event]) -> Prepared:
        """The factory after the waiting events and then the new ones of `batch`, with the warnings of those."""
        while True:
            factory = self.show(factory_id)
            amendment = intake.with_entries(factory, self._store.inbox.waiting(factory_id))[0]
            fates = self._store.inbox.fates(factory_id, [event.id for event in batch])
            if self._store.versions.latest(factory_id) == factory.version:
                break
        amendment.take_warnings()
        if amendment.draft.calendar is not factory.calendar:
            batch = parse_events(plain_events(batch, factory.calendar), amendment.draft.calendar)
        amendment.apply_or_raise(event for event, fate in zip(batch, fates, strict=True) if fate is None)
        ids, repeated = {event.id for event in batch}, repeats(self._store, factory_id, amendment.steps)
        doubts = repeat_warnings({name: who for name, who in repeated.items() if name in ids})
        return Prepared(amendment.factory(), amendment.events, amendment.take_warnings() + doubts)

    def _what_if(
        self, factory_id: str, events: Events, time_limit: float | None, seed: int, progress: Progress | None = None
    ) -> Snapshot:
        from rebaseline.core.solving import repaired  # Loads numba, which a producer that only publishes never needs.

        previewer, batch = self._previewer(factory_id), first_of_each(self._parsed(factory_id, list(events))[0])
        is_calm, task = not self._store.inbox.length(factory_id), self._with_waiting(factory_id, batch)
        result = repaired(task, Effort(time_limit, seed=seed), progress=progress)
        is_adoptable = is_calm and {event.id for event in task.events} <= {event.id for event in batch}
        return previewer.kept(Snapshot.of("repair", 0, task.before, task.events, result), is_adoptable)

    def _previewer(self, factory_id: str) -> Previewer:
        asker = f"{self._role}:{self._user or ''}"
        while True:
            version, mark = self._store.versions.stamp(factory_id)
            if (factory := self.show(factory_id)).version == version:
                return Previewer(self._store, self._releases(factory_id), mark, factory, asker)
