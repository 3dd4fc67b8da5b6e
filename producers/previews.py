"""Answers about a stored factory that change nothing, and the adoption of the plans that they show."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from functools import cached_property

from rebaseline.core.amending.amend import Amendment
from rebaseline.core.amending.steps import Step
from rebaseline.core.checking.baseline import judged, review
from rebaseline.core.model.errors import ConflictError, InputError, ServiceError
from rebaseline.core.model.events import Event, ProjectAdded
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.result import Result, project_finishes
from rebaseline.core.questions.bottlenecks import Bottlenecks, find_bottlenecks
from rebaseline.core.questions.quotes import Order, Quote, parse_order, quote_for
from rebaseline.core.questions.scenario import Scenario
from rebaseline.core.questions.trials import RunTrials, Thoroughness
from rebaseline.core.record.situation import Situation
from rebaseline.core.search.effort import Effort, Progress
from rebaseline.producers.releasing import Releases
from rebaseline.workers.rounds import intake
from rebaseline.workers.store.inbox import Entry
from rebaseline.workers.store.records import Snapshot
from rebaseline.workers.store.store import Store


class Previewer:
    """For the version of `factory` whose commit is marked `mark`, from today on."""

    def __init__(self, store: Store, releases: Releases, mark: str, factory: Factory, asker: str) -> None:
        self._asker = asker
        self._store, self._releases, self._mark, self._factory = store, releases, mark, factory

    @cached_property
    def forecast(self) -> Factory:
        """Questions are about the proposal, while there is one."""
        factory = self._factory
        return self._store.versions.forecast(factory.id, factory.version or 0) if factory.stale else factory

    def pull_forward(self, freeze: int, effort: Effort, progress: Progress | None = None) -> Snapshot:
        from rebaseline.core.solving import pull_forward  # Loads numba.

        before = review(self._today())[0]
        result = pull_forward(before, freeze, **asdict(effort), progress=progress)
        return self.kept(Snapshot.of("pull_forward", 0, before, [], result))

    def quote(self, order: Order, thoroughness: Thoroughness, timeout: float) -> tuple[Quote, Snapshot]:
        event = parse_order(order, self._factory)
        self._refuse_used([event.id])
        scenario = Scenario(self.forecast, self._today().now, event)
        if waiting := self._store.inbox.length(self._factory.id):
            scenario.warnings.append(f"it leaves out the events that still wait to be applied ({waiting})")
        found = quote_for(scenario, self._run_trials(scenario, timeout), thoroughness)
        shown = self.kept(Snapshot.of("quote", 0, scenario.factory, [scenario.order or event], found.result))
        return found.model_copy(update={"result": shown.result}), shown

    def bottlenecks(self, resources: Sequence[str], thoroughness: Thoroughness, timeout: float) -> Bottlenecks:
        scenario = Scenario(self.forecast, self._today().now)
        return find_bottlenecks(scenario, self._run_trials(scenario, timeout), thoroughness, resources)

    def adopt(self, preview: str, plan: int | None, promise: bool) -> Result:
        """Store and release a plan just as it was shown. With `promise`, a quoted order is due when it ends."""
        latest, version = self._factory, self._factory.version or 0
        shown, base = self._store.previews.find(latest.id, preview)
        if base != self._mark:
            raise self._releases.overtaken(shown.summary.parent or 0)
        self._refuse_used([event.id for event in shown.events])
        before, events, kind = shown.before, shown.events, shown.summary.kind
        if promise and kind != "quote":
            raise InputError("only a quote has a date to promise", "promise")
        shown.plan(plan)  # Refuses a number that it does not have.
        result = shown.result if plan is None else shown.result.choosing(plan)
        if kind == "quote":  # Its options are no Pareto set.
            result = result.narrowed()
        if promise:
            before, events, result = _promised(before, events, result)
        amendment = Amendment(latest)
        amendment.advance(before.now)
        amendment.apply_or_raise(events)
        steps = [Step.of(None, before.now, (), before.calendar), *amendment.steps]
        page = self._store.journal.page_for(latest.id, latest.now, steps)
        return self._releases.commit(version, Snapshot.of(kind, version + 1, before, events, result), page)

    def _today(self) -> Factory:
        return intake.with_entries(self.forecast, [Entry.request("repair")])[0].factory()

    def _run_trials(self, scenario: Scenario, timeout: float) -> RunTrials:
        from rebaseline.workers.errands import asked_of_workers  # Celery is slow to import.

        return asked_of_workers(self._store.connection, scenario, timeout)

    def _refuse_used(self, ids: list[str]) -> None:
        for event_id, fate in zip(ids, self._store.inbox.fates(self._factory.id, ids), strict=True):
            if fate is not None:
                raise ConflictError(f"the event id {event_id!r} is used already; give the order another, or none")

    def kept(self, snapshot: Snapshot, is_adoptable: bool = True) -> Snapshot:
        preview = None
        if is_adoptable and snapshot.result.plans:
            with suppress(ServiceError):  # A full server still answers questions.
                noted = snapshot.noting(parent=self._factory.version)
                preview = self._store.previews.keep(noted, self._mark, self._asker)
        factory, warnings = self._factory, snapshot.result.warnings
        if preview and self._store.versions.is_proposal(factory.id, factory.version or 0):
            warnings = ["it builds on the proposal, so adopting it releases that too", *warnings]
        update = {"version": None, "preview": preview, "warnings": warnings}
        return replace(snapshot, result=snapshot.result.model_copy(update=update))


def _promised(before: Factory, events: list[Event], result: Result) -> tuple[Factory, list[Event], Result]:
    """The date goes into the order's own event, so that any replay keeps it. The plan is costed again by that date."""
    (order,), rows = events, result.plans[0].rows
    assert isinstance(order, ProjectAdded)
    due = {"due": project_finishes(rows)[order.project.id]}
    projects = [
        project.model_copy(update=due) if project.id == order.project.id else project for project in before.projects
    ]
    before = before.model_copy(update={"projects": projects})
    order = order.model_copy(update={"project": order.project.model_copy(update=due)})
    plan = judged(Situation(before), rows)[0].plan(rows)
    return before, [order], result.model_copy(update={"plans": [plan]}).choosing(0)
