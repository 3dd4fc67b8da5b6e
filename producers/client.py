"""The Python client of a running service."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Self

from rebaseline.core.explaining.changes import JobChange
from rebaseline.core.explaining.comparison import Comparison
from rebaseline.core.messages import Language
from rebaseline.core.model.events import Event
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import parse_model
from rebaseline.core.model.result import Objective, Rejection, Result
from rebaseline.core.questions.bottlenecks import Bottlenecks
from rebaseline.core.questions.quotes import Order, Quote
from rebaseline.core.questions.trials import Thoroughness
from rebaseline.core.risk.report import Hazards, Risk
from rebaseline.core.search.effort import Effort, Progress
from rebaseline.core.shop.progress_sheet import ProgressSheet
from rebaseline.core.shop.work_list import WorkList
from rebaseline.core.weekly.buying import Expediting
from rebaseline.core.weekly.changes import Changes, Comparing
from rebaseline.core.weekly.review import Month, Review
from rebaseline.core.weekly.workload import LoadReport
from rebaseline.producers.service import previews, publishing, releasing, weekly
from rebaseline.producers.service.publishing import Events, Receipt, Update
from rebaseline.producers.service.service import Service
from rebaseline.producers.service.stored import DEFAULT_TIMEOUT
from rebaseline.workers.store.records import FactoryStatus, ServiceStatus, Version, Waiting


class Client:
    """Finds the server by `url`, else by REBASELINE_REDIS_URL, else the running `rebaseline up`. Thread-safe.

    History names `user`, or else REBASELINE_USER, as the one who reported and released.
    """

    def __init__(self, url: str | None = None, *, user: str | None = None) -> None:
        self._service = Service.connect(url, user)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._service.backend.close()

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
        loaded = self._service.load(factory, factory_id, replace, objective)
        return loaded if isinstance(loaded, Result) else self.wait(loaded, timeout, progress).warned(loaded.warnings)

    def publish(self, factory_id: str, events: Events, *, check: bool = True) -> Receipt:
        """Store a batch of events, all or none. It is safe to repeat a batch whose events have ids.

        With `check`, a batch that names an unknown job or otherwise cannot be applied is refused here. Without it,
        such events go to the rejected list.
        """
        return publishing.publish(self._service.factory(factory_id), events, check)

    def update(self, factory_id: str, edited: Factory | Mapping[str, Any], *, dry_run: bool = False) -> Update:
        """Publish the edits in an export as events. What was reported since it was exported stays.

        A factory that is no export has its projects added instead, on the resources of the same names.
        If the file and later events disagree, this raises ConflictError with a line for each, and changes nothing.
        """
        return publishing.update(self._service.factory(factory_id), edited, dry_run)

    def update_deliveries(self, factory_id: str, path: str | PathLike[str], *, dry_run: bool = False) -> Update:
        """Publish what a buyer's list of open orders, as CSV or Excel, changes about the deliveries."""
        from rebaseline.producers.files import formats  # A producer that only publishes reads no files.

        warnings: list[str] = []
        with formats.opened(path, warn=warnings.append) as source:
            found = publishing.update_deliveries(self._service.factory(factory_id), source, dry_run)
        return found.model_copy(update={"warnings": warnings})

    def wait(self, receipt: Receipt, timeout: float = DEFAULT_TIMEOUT, progress: Progress | None = None) -> Result:
        """The Result of the version that holds the receipt's events; the last one, if several do.

        If that version is no longer kept, it is the latest, with a warning. `progress` is told how a long search fares.
        """
        return publishing.wait(self._service.factory(receipt.factory, timeout), receipt, progress)

    def show(self, factory_id: str, version: int | None = None, plan: int | None = None) -> Factory:
        """The factory with its baseline: the latest, or that of a version. `plan` puts one of its plans there."""
        return self._service.factory(factory_id).show(version, plan)

    def factories(self) -> list[str]:
        return self._service.factories()

    def history(self, factory_id: str) -> list[Version]:
        return self._service.factory(factory_id).history()

    def result(self, factory_id: str, version: int | None = None) -> Result:
        """A version's Pareto set. For a proposal, the plans that were found later follow it."""
        return self._service.factory(factory_id).snapshot(version).result

    def events(self, factory_id: str, version: int | None = None) -> list[Event]:
        """The events that a version applied."""
        return self._service.factory(factory_id).events(version)

    def rejected(self, factory_id: str) -> list[Rejection]:
        return self._service.factory(factory_id).rejected()

    def waiting(self, factory_id: str) -> list[Waiting]:
        """What no version holds yet, oldest first."""
        return self._service.factory(factory_id).waiting()

    def difference(self, factory_id: str, old: int, new: int) -> list[JobChange]:
        """A proposal stands for its chosen plan. Periods count by the calendar of `new`, and dates by their own."""
        return self._service.factory(factory_id).difference(old, new)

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
        return self._service.factory(factory_id).explain(version, plan, language, whole)

    def what_if(
        self,
        factory_id: str,
        events: Events,
        *,
        time_limit: float | None = None,
        seed: int = 0,
        lift_freeze: bool = False,
    ) -> Result:
        """The Result that these events would have, after those that are waiting.

        No version is stored. Unless events are waiting, `adopt` takes its `preview`.
        """
        stored, effort = self._service.factory(factory_id), Effort(time_limit, seed=seed)
        return previews.what_if(stored, events, effort, lift_freeze=lift_freeze).result

    def compare(
        self, factory_id: str, first: int, second: int, *, version: int | None = None, preview: str | None = None
    ) -> Comparison:
        """Any two plans, by their numbers, of a version (the latest by default) or of a preview."""
        return previews.compare(self._service.factory(factory_id), first, second, version, preview)

    def replan(
        self, factory_id: str, objective: Objective = "delay", *, time_limit: float | None = None, seed: int = 0
    ) -> Result:
        """All open work, planned afresh from today on. It is a preview until `adopt`."""
        return previews.replan(self._service.factory(factory_id), objective, Effort(time_limit, seed=seed)).result

    def revert(self, factory_id: str, version: int, *, time_limit: float | None = None, seed: int = 0) -> Result:
        """An earlier version's plan, as far as the facts allow. It is a preview until `adopt`."""
        return previews.revert(self._service.factory(factory_id), version, Effort(time_limit, seed=seed)).result

    def pull_forward(
        self, factory_id: str, freeze: int = 0, *, time_limit: float | None = None, seed: int = 0
    ) -> Result:
        """Plans that gain time, from today on. They are a preview until `adopt`."""
        return previews.pull_forward(self._service.factory(factory_id), freeze, Effort(time_limit, seed=seed)).result

    def cut_costs(self, factory_id: str, *, time_limit: float | None = None, seed: int = 0) -> Result:
        """Plans that save money, from today on. They are a preview until `adopt`."""
        return previews.cut_costs(self._service.factory(factory_id), Effort(time_limit, seed=seed)).result

    def quote(
        self,
        factory_id: str,
        order: Order,
        *,
        seed: int = 0,
        iterations: int | None = None,
        timeout: float = DEFAULT_TIMEOUT,
    ) -> Quote:
        """When a new project can be finished, found on the workers. `adopt` takes its Result's preview.

        The order may also be `{"like": PROJECT}`, for a repeat of an open or a closed one.
        """
        return previews.quote(self._service.factory(factory_id, timeout), order, Thoroughness.of(seed, iterations))[0]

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
        return previews.bottlenecks(
            self._service.factory(factory_id, timeout), resources, Thoroughness.of(seed, iterations)
        )

    def adopt(
        self, factory_id: str, preview: str, plan: int | None = None, *, promise: bool = False, due: previews.Due = None
    ) -> Result:
        """Store a plan of a preview (the chosen one by default) as a new version. A conflict if there is one since.

        With `promise`, the finish of a quote's option becomes the order's due date. `due` gives a later one.
        """
        return previews.adopt(self._service.factory(factory_id), preview, plan, promise, due)

    def risk(self, factory_id: str, hazards: Hazards | None = None, timeout: float = DEFAULT_TIMEOUT) -> Risk:
        """Each project's chance of meeting its due date, simulated on the workers."""
        return previews.risk(self._service.factory(factory_id, timeout), hazards or Hazards())

    def choose(self, factory_id: str, plan: int, version: int) -> Result:
        """Adopt another plan of `version`'s Pareto set as a new version. A conflict if `version` is not the latest."""
        return releasing.choose(self._service.factory(factory_id), plan, version)

    def release(self, factory_id: str, plan: int | None = None, version: int | None = None) -> Result:
        """Give the shop a plan of the proposal, by default its chosen one. `version` is the one that was looked at.

        If anything has come in since, or still waits, this raises ConflictError with a line for each.
        """
        return releasing.release(self._service.factory(factory_id), plan, version)

    def move_due_dates(self, factory_id: str, version: int | None = None) -> Receipt:
        """Move each due date that the released plan misses to its finish. `version` is the one that was looked at."""
        return releasing.move_due_dates(self._service.factory(factory_id), version)

    def work_list(
        self, factory_id: str, resource: str | None = None, days: int | None = None, *, since: int | None = None
    ) -> WorkList:
        """The released plan's coming work. Changes are marked against the release before, or version `since`."""
        return releasing.work_list_of(self._service.factory(factory_id), resource, days, since)

    def changes(self, factory_id: str, since: int | dt.date | str | None = None) -> Changes:
        """Whose finish has moved since a version or a date (a week ago by default), why, and what was spent."""
        return weekly.changes(self._service.factory(factory_id), parse_model(Comparing, {"since": since}).since)

    def load_report(self, factory_id: str, weeks: int = 8) -> LoadReport:
        """Work against capacity by skill and by week, and where late projects wait for people."""
        return weekly.load(self._service.factory(factory_id), weeks)

    def expedite(self, factory_id: str, timeout: float = DEFAULT_TIMEOUT) -> Expediting:
        """When each open delivery is needed, what projects gain if it comes at once, and what is not ordered yet."""
        return previews.expedite(self._service.factory(factory_id, timeout))

    def review(self, factory_id: str, month: str | None = None) -> Review:
        """First due dates and estimates against what happened, in a month such as 2027-03, or in all time."""
        return weekly.review(self._service.factory(factory_id), parse_model(Month, {"month": month}).month)

    def progress_sheet(self, factory_id: str, resource: str | None = None, *, now: int = 0) -> ProgressSheet:
        """What the shop was to start or finish by today, or by a later period `now`. Waiting reports count."""
        return releasing.progress_sheet_of(self._service.factory(factory_id), resource, now)

    def retract(self, factory_id: str, event_id: str) -> Receipt:
        """Undo an event that was reported by mistake, as a new version."""
        return publishing.retract(self._service.factory(factory_id), event_id)

    def repair(self, factory_id: str) -> Receipt:
        """Ask for a round with no event, such as for a stale baseline. With a calendar, `now` moves up to today."""
        return publishing.repair(self._service.factory(factory_id))

    def retry(self, factory_id: str, reject: Sequence[str] = ()) -> None:
        """Let a failed factory try again, after moving the waiting events in `reject` to the rejected list."""
        publishing.retry(self._service.factory(factory_id), reject)

    def delete(self, factory_id: str) -> None:
        self._service.factory(factory_id).delete()

    def status(self) -> ServiceStatus:
        return self._service.status()

    def factory_status(self, factory_id: str) -> FactoryStatus:
        return self._service.factory(factory_id).status()

    def watch(self, idle: float = 1.0) -> Iterator[list[str]]:
        """Yields the ids of factories as they change. The list is empty at first, and after `idle` quiet seconds."""
        return self._service.watch(idle)

    def backup(self, path: str | PathLike[str]) -> int:
        """Write all factories to a file, and return how many."""
        return self._service.backup(Path(path))

    def restore(self, path: str | PathLike[str], *, replace: bool = False) -> list[str]:
        return self._service.restore(Path(path), replace)
