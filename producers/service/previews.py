"""Answers about a stored factory that change nothing, and the adoption of the plans that they show."""

import datetime as dt
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from functools import cached_property, partial

from rebaseline.core.amending.amend import Amendment, first_of_each
from rebaseline.core.amending.going_back import aimed_at, left_behind
from rebaseline.core.amending.steps import Step
from rebaseline.core.checking.baseline import judged, review
from rebaseline.core.explaining import comparison
from rebaseline.core.explaining.comparison import Comparison
from rebaseline.core.messages import message
from rebaseline.core.model.base import Model
from rebaseline.core.model.errors import ConflictError, InputError, ServiceError
from rebaseline.core.model.events import Event, ProjectAdded
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import parse_model
from rebaseline.core.model.result import Objective, Result, known_objective, project_finishes
from rebaseline.core.model.time.periods import EndPeriod, dates_by, when
from rebaseline.core.questions.bottlenecks import Bottlenecks, find_bottlenecks
from rebaseline.core.questions.quotes import Order, Quote, parse_order, quote_for
from rebaseline.core.questions.safe_dates import with_safe_dates
from rebaseline.core.questions.scenario import Scenario
from rebaseline.core.questions.trials import Found, RunTrials, Thoroughness
from rebaseline.core.record.situation import Situation
from rebaseline.core.risk.report import Hazards, Risk, Run, runs_per_task, summarise
from rebaseline.core.search.effort import Effort, Progress
from rebaseline.core.weekly.buying import Expediting
from rebaseline.producers.service import weekly
from rebaseline.producers.service.publishing import Events, parse
from rebaseline.producers.service.releasing import commit, overtaken
from rebaseline.producers.service.stored import StoredFactory
from rebaseline.workers.background import requests
from rebaseline.workers.background.requests import NoWorkerError, Request
from rebaseline.workers.rounds import intake
from rebaseline.workers.store import packing
from rebaseline.workers.store.inbox import Entry
from rebaseline.workers.store.records import Snapshot

_SEARCHES_HERE = threading.BoundedSemaphore(2)  # Each takes all cores.
Due = int | str | dt.date | None


class _Promise(Model):
    due: EndPeriod


class _Basis:
    """The latest version, from today on. Questions are about the proposal, while there is one."""

    def __init__(self, stored: StoredFactory) -> None:
        self.stored = stored
        while True:
            version, self.mark = stored.store.versions.stamp(stored.name)
            if (factory := stored.show()).version == version:
                break
        self.factory, self.version = factory, version

    @cached_property
    def forecast(self) -> Factory:
        return (
            self.stored.store.versions.forecast(self.stored.name, self.version) if self.factory.stale else self.factory
        )

    def today(self) -> Factory:
        return intake.with_entries(self.forecast, [Entry.request("repair")])[0].factory()

    def kept(self, snapshot: Snapshot, is_adoptable: bool = True) -> Snapshot:
        store, caller, preview = self.stored.store, self.stored.caller, None
        if is_adoptable and snapshot.result.plans:
            with suppress(ServiceError):  # A full server still answers questions.
                owner = f"{caller.role}:{caller.name or ''}"
                preview = store.previews.keep(snapshot.noting(parent=self.version), self.mark, owner)
        result = snapshot.result.model_copy(update={"version": None, "preview": preview})
        if preview and store.versions.is_proposal(self.stored.name, self.version):
            result = result.warned([message("service.builds_on_proposal")])
        return replace(snapshot, result=result)


def what_if(
    stored: StoredFactory, events: Events, effort: Effort, progress: Progress | None = None, lift_freeze: bool = False
) -> Snapshot:
    basis, batch = _Basis(stored), first_of_each(parse(stored, list(events))[0])
    is_calm, task = not stored.store.inbox.length(stored.name), stored.with_waiting(batch)
    searched = task.before.model_copy(update={"freeze": 0}) if lift_freeze else task.before
    result = _searched(stored, searched, requests.WHAT_IF, effort, progress).warned(task.warnings)
    is_adoptable = is_calm and {event.id for event in task.events} <= {event.id for event in batch}
    return basis.kept(Snapshot.of("repair", 0, task.before, task.events, result), is_adoptable)


def pull_forward(stored: StoredFactory, freeze: int, effort: Effort, progress: Progress | None = None) -> Snapshot:
    before = review((basis := _Basis(stored)).today())[0]
    result = _searched(stored, before, requests.PULL_FORWARD, effort, progress, freeze)
    return basis.kept(Snapshot.of("pull_forward", 0, before, [], result))


def cut_costs(stored: StoredFactory, effort: Effort, progress: Progress | None = None) -> Snapshot:
    before = review((basis := _Basis(stored)).today())[0]
    result = _searched(stored, before, requests.CUT_COSTS, effort, progress)
    return basis.kept(Snapshot.of("cut_costs", 0, before, [], result))


def replan(stored: StoredFactory, objective: Objective, effort: Effort, progress: Progress | None = None) -> Snapshot:
    before = (basis := _Basis(stored)).today().model_copy(update={"earlier": None})
    result = _searched(stored, before, requests.REPLAN, effort, progress, known_objective(objective))
    return basis.kept(Snapshot.of("replan", 0, before, [], result))


def revert(stored: StoredFactory, version: int, effort: Effort, progress: Progress | None = None) -> Snapshot:
    basis, versions = _Basis(stored), stored.store.versions
    if versions.summary(stored.name, version).chosen is None:
        raise ConflictError(message("store.no_plans", subject=message("place.version", version=version)))
    before = aimed_at(basis.today(), versions.forecast(stored.name, version))
    result = _searched(stored, before, requests.REVERT, effort, progress)
    if result.plan and (count := left_behind(before, result.plan.rows)):
        result = result.warned([message("service.cannot_go_back", version=version, count=count)])
    return basis.kept(Snapshot.of("revert", 0, before, [], result))


def _searched(
    stored: StoredFactory, before: Factory, task: str, effort: Effort, progress: Progress | None, *arguments: int | str
) -> Result:
    """With no worker to run the task, its search is done here."""
    timeout = stored.timeout + (effort.time_limit or 0)
    request = _request(stored, timeout, message("service.the_search"), message("service.allow_more_time"))
    with suppress(NoWorkerError):
        (found,) = request.run(task, [[stored.name, asdict(effort), *arguments]], _packed(before), progress)
        return Snapshot.unpack(*(text.encode() for text in found)).result
    from rebaseline.workers.background.searches import SEARCHES  # Loads numba, which mere publishing never needs.

    with _SEARCHES_HERE:
        return SEARCHES[task](before, effort, progress, None, *arguments)


def _packed(factory: Factory) -> bytes:
    return packing.compress(factory.to_json().encode())


def expedite(stored: StoredFactory) -> Expediting:
    """From today on, unless the plan would then need a repair. With no worker, it is worked out here."""
    today, state = review((basis := _Basis(stored)).today())
    factory = (today if state.plan else basis.forecast).model_copy(update={"version": basis.version})
    request = _request(stored, stored.timeout, message("service.the_search"), message("service.allow_more_time"))
    with suppress(NoWorkerError):
        return Expediting.model_validate(request.run(requests.EXPEDITE, [[stored.name]], _packed(factory))[0])
    from rebaseline.core import analysis

    with _SEARCHES_HERE:
        return analysis.expedite(factory)


def compare(
    stored: StoredFactory, first: int, second: int, version: int | None = None, preview: str | None = None
) -> Comparison:
    shown = stored.store.previews.find(stored.name, preview)[0] if preview else stored.snapshot(version)
    return comparison.compare(shown.before, shown.result, first, second)


def quote(stored: StoredFactory, order: Order, thoroughness: Thoroughness) -> tuple[Quote, Snapshot]:
    event = parse_order(order, (basis := _Basis(stored)).factory, partial(weekly.former_order, stored))
    _refuse_used(stored, [event.id])
    scenario = Scenario(basis.forecast, basis.today().now, event)
    if waiting := stored.store.inbox.length(stored.name):
        scenario.warnings.append(message("service.leaves_out_events", waiting=waiting))
    found = quote_for(scenario, _trials(stored, scenario), thoroughness)
    found = with_safe_dates(found, scenario, thoroughness.seed, partial(_simulated, stored, is_stored=False))
    shown = basis.kept(Snapshot.of("quote", 0, scenario.factory, [scenario.order or event], found.result))
    return found.model_copy(update={"result": shown.result}), shown


def bottlenecks(stored: StoredFactory, resources: Sequence[str], thoroughness: Thoroughness) -> Bottlenecks:
    scenario = Scenario((basis := _Basis(stored)).forecast, basis.today().now)
    return find_bottlenecks(scenario, _trials(stored, scenario), thoroughness, resources)


def _trials(stored: StoredFactory, scenario: Scenario) -> RunTrials:
    request = _request(
        stored, stored.timeout, message("service.the_search"), message("service.allow_more_time_or_fewer_iterations")
    )
    about = stored.name, scenario.factory.version, scenario.factory.now, scenario.order and scenario.order.to_json()
    return lambda trials: [
        Found.model_validate_json(found)
        for found in request.run(requests.TRIAL, [[*about, trial.to_json()] for trial in trials])
    ]


def risk(stored: StoredFactory, hazards: Hazards) -> Risk:
    return _simulated(stored, _Basis(stored).forecast, hazards)


def _simulated(stored: StoredFactory, factory: Factory, hazards: Hazards, is_stored: bool = True) -> Risk:
    size = runs_per_task(factory)
    about = stored.name, factory.version, hazards.to_dict()
    parts = [[*about, first, min(first + size, hazards.runs)] for first in range(0, hazards.runs, size)]
    found = _request(
        stored, stored.timeout, message("service.the_simulation"), message("service.ask_for_fewer_runs")
    ).run(requests.SIMULATE, parts, b"" if is_stored else _packed(factory))
    return summarise(factory, hazards, [Run(*run) for runs in found for run in runs])


def _request(stored: StoredFactory, timeout: float, what: str, cure: str) -> Request:
    return Request(
        stored.store,
        stored.backend.sender(),
        timeout,
        message("service.timed_out", what=what, timeout=timeout, cure=cure),
    )


def adopt(
    stored: StoredFactory, preview: str, plan: int | None = None, promise: bool = False, due: Due = None
) -> Result:
    """Store and release a plan just as it was shown. A quoted order gets the `due` date, or with `promise` its end."""
    basis, (shown, mark) = _Basis(stored), stored.store.previews.find(stored.name, preview)
    if mark != basis.mark:
        raise overtaken(stored, shown.summary.parent or 0)
    _refuse_used(stored, [event.id for event in shown.events])
    before, events, kind = shown.before, shown.events, shown.summary.kind
    if (promise or due is not None) and kind != "quote":
        raise InputError(message("service.not_a_quote"), "promise" if promise else "due")
    shown.plan(plan)  # Refuses a number that it does not have.
    result = shown.result if plan is None else shown.result.choosing(plan)
    if kind == "quote":  # Its options are no Pareto set.
        result = result.narrowed()
    if promise or due is not None:
        before, events, result = _promised(before, events, result, due)
    amendment = Amendment(basis.factory)
    amendment.advance(before.now)
    amendment.apply_or_raise(events)
    steps = [Step.of(None, before.now, (), before.calendar), *amendment.steps]
    page = stored.store.journal.page_for(stored.name, basis.factory.now, steps)
    snapshot = Snapshot.of(kind, basis.version + 1, before, events, result)
    return commit(stored, basis.version, snapshot, page, departures=amendment.departures)


def _refuse_used(stored: StoredFactory, ids: list[str]) -> None:
    for event_id, fate in zip(ids, stored.store.inbox.fates(stored.name, ids), strict=True):
        if fate is not None:
            raise ConflictError(message("service.event_id_used", event_id=event_id))


def _promised(before: Factory, events: list[Event], result: Result, given: Due) -> tuple[Factory, list[Event], Result]:
    """The date goes into the order's own event, so that any replay keeps it. The plan is costed again by that date."""
    (order,), rows = events, result.plans[0].rows
    assert isinstance(order, ProjectAdded)
    finish = project_finishes(rows)[order.project.id]
    with dates_by(before.calendar):
        due = {"due": finish if given is None else parse_model(_Promise, {"due": given}).due}
    if due["due"] < finish:
        raise InputError(message("service.due_before_finish", when=when(before.calendar, finish, True)), "due")
    projects = [
        project.model_copy(update=due) if project.id == order.project.id else project for project in before.projects
    ]
    before = before.model_copy(update={"projects": projects})
    order = order.model_copy(update={"project": order.project.model_copy(update=due)})
    plan = judged(Situation(before), rows)[0].plan(rows)
    return before, [order], result.model_copy(update={"plans": [plan], "options": None}).choosing(0)
