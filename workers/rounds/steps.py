"""A round: it takes the waiting events, searches, and commits. It stores nothing once its ticket is void."""

import logging
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import cast

from rebaseline.core.checking.baseline import review
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.result import Objective, Result, SearchReport
from rebaseline.core.planning import Planning
from rebaseline.core.repair import Repair
from rebaseline.core.search.effort import USUAL_SECONDS, Effort
from rebaseline.workers import settings
from rebaseline.workers.history.timeline import notes_for
from rebaseline.workers.releasing.proposals import held_back
from rebaseline.workers.rounds.intake import Intake, take
from rebaseline.workers.rounds.restarts import Context, Search, VoidError
from rebaseline.workers.store.leases import Load, Ticket
from rebaseline.workers.store.records import Snapshot
from rebaseline.workers.store.store import Store

log = logging.getLogger("rebaseline")
_DRAIN_SECONDS = 10  # Under a backlog, restarts are cut so that every waiting factory has had its turn by then.
_SHORTEST_RESTART = 0.02
_MOST_LOST_SEARCHES = 3  # Then the search itself may be what ends the process, so a quick repair is committed.


def allowance(load: Load) -> tuple[Effort, bool]:
    """The effort that a round gets, and whether a backlog has cut it."""
    slots, usual_slots, processes, others_waiting, _ = load
    effort = settings.effort()
    if effort.seconds is None:
        return replace(effort, restarts=effort.restart_count(slots)), False
    fair = max(_SHORTEST_RESTART, _DRAIN_SECONDS * processes / max(1, others_waiting))
    if others_waiting and fair < (effort.time_limit or USUAL_SECONDS):
        return replace(effort, restarts=slots, time_limit=round(fair, 3)), True
    return replace(effort, restarts=slots), slots < usual_slots


def run_round(context: Context, load: Load, invite: Callable[[int, int, float], object]) -> str:
    """Returns its outcome. `invite` gets a number of restarts, their wave, and their longest seconds."""
    (store, ticket, _, watchdog), step_limit = context, settings.Worker.read().step_limit
    with watchdog.step("begin", step_limit):
        if not store.leases.advance(ticket, "sent", "begin"):
            raise VoidError
        begun = begin(store, ticket)
    if isinstance(begun, str):
        return begun
    (intake, repair), (effort, is_reduced) = begun, allowance(load)
    known, report, searched = repair.origin, SearchReport(fallback=True, settled=False), 0.0
    if load.lost_searches < _MOST_LOST_SEARCHES:
        log.info("%s begun: %d events, %d restarts", ticket, len(intake.events), effort.restarts)
        others = (effort.restarts or 1) - 1 if load.slots > 1 else 0
        search = Search(context, intake, repair, effort, partial(invite, others))
        with watchdog.step("search"):
            known, report = search.run(is_reduced)
        searched = search.seconds
    with watchdog.step("reduce", step_limit):
        return reduce(store, ticket, intake, repair.conclude(known, report), searched)


def begin(store: Store, ticket: Ticket) -> tuple[Intake, Repair] | str:
    """Take the waiting events and build the problem. If there is nothing to search for, the round's outcome."""
    intake = take(store, store.versions.factory(ticket.factory), store.inbox.waiting(ticket.factory))
    if not intake.applied:
        return _commit(store, ticket, intake, None)
    if intake.restored and (restored := review(intake.restored)[1]).plan:
        return reduce(store, ticket, intake, restored, outcome=restored.applied_to(intake.restored))
    repair = (
        Planning(intake.factory, cast(Objective, intake.entries[0].body))
        if intake.kind == "plan"
        else Repair(intake.factory, time_limit=settings.effort().time_limit)
    )
    if repair.problem is None:
        return reduce(store, ticket, intake, repair.conclude([], SearchReport()))
    return intake, repair


def reduce(
    store: Store, ticket: Ticket, intake: Intake, result: Result, searched: float = 0, outcome: Factory | None = None
) -> str:
    """Make the version and commit it. `outcome` is the factory to keep, if not the intake's with the new plan."""
    news = {"rejected": list(intake.rejected.values()), "warnings": intake.warnings + result.warnings}
    result = result.model_copy(update=news)
    retracted, by = intake.entries[0].retraction if intake.kind == "retract" else (None, None)
    version = (intake.factory.version or 0) + 1
    snapshot = Snapshot.of(intake.kind, version, intake.factory, intake.events, result, retracted)
    snapshot = replace(snapshot, packed_projects=intake.packed_projects()).noting(by=by, repeats=intake.repeats or None)
    if outcome:
        snapshot = replace(snapshot, factory=outcome.model_copy(update={"version": version}))
    if intake.factory.release == "manual" and intake.kind != "plan":
        snapshot = held_back(store, snapshot)
    return _commit(store, ticket, intake, snapshot, searched)


def _commit(store: Store, ticket: Ticket, intake: Intake, snapshot: Snapshot | None, searched: float = 0) -> str:
    counts: Counter[str] = Counter({"events:applied": len(intake.events), "events:rejected": len(intake.rejected)})
    outcome = "rejected"
    if snapshot:
        search = snapshot.result.search
        outcome = "fallback" if search.fallback else snapshot.result.status
        counts.update({"moves": search.moves, "search_ms": round(1000 * searched)})
    counts[f"rounds:{outcome}"] = 1
    answer = store.versions.commit(
        ticket.factory,
        intake.factory.version or 0,
        snapshot,
        token=ticket.token,
        applied=[entry.id for entry in intake.applied],
        rejected=intake.rejected,
        through=intake.entries[-1].position if intake.entries else "",
        counts=counts,
        arrivals=[entry.arrived for entry in intake.applied if entry.kind == "event"],
        page=intake.page,
        notes=notes_for(store, snapshot, intake.departures) if snapshot else None,
    )
    if answer != "ok":
        log.warning("%s commit refused: the lease or the base version no longer holds", ticket)
        return "refused"
    for rejection in intake.rejected.values():
        log.warning("%s rejected %r: %r", ticket, rejection.id, rejection.reason)
    text = f"version {snapshot.summary.version}, {outcome}, {len(snapshot.result.plans)} plans" if snapshot else outcome
    log.info("%s committed: %s", ticket, text)
    return text
