"""The three steps of a round. Each is safe to run twice, and does nothing once its ticket is void."""

import logging
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any, cast

from rebaseline.core.checking.baseline import review
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.result import Objective, Result, SearchReport
from rebaseline.core.planning import Planning
from rebaseline.core.repair import Repair
from rebaseline.core.search.effort import USUAL_SECONDS, Effort
from rebaseline.core.search.outcome import Outcome
from rebaseline.core.search.problem.arrays import Problem
from rebaseline.core.search.restarts import run_restart
from rebaseline.core.search.stopping import Limits
from rebaseline.core.search.waves import Waves
from rebaseline.workers import settings
from rebaseline.workers.brief import Brief
from rebaseline.workers.intake import Intake, take
from rebaseline.workers.releasing.proposals import held_back
from rebaseline.workers.store import packing
from rebaseline.workers.store.leases import Ticket
from rebaseline.workers.store.records import Snapshot, pack_factory
from rebaseline.workers.store.store import Store
from rebaseline.workers.store.unpacking import unpack_factory

log = logging.getLogger("rebaseline")
_DRAIN_SECONDS = 10  # Under a backlog, restarts are cut so that every waiting factory has had its turn by then.
_SHORTEST_RESTART = 0.02
_WORTH_PREPARING = range(100, 3000)  # Open jobs. With more, it would keep the interpreter from the search.
_prepared: dict[str, tuple[Intake, Repair]] = {}  # This process's last round, in case it is also reduced here.


def allowance(slots: int, usual_slots: int, processes: int, others_waiting: int) -> tuple[Effort, bool]:
    """The effort that a round gets, and whether a backlog has cut it."""
    effort = settings.effort()
    if effort.seconds is None:
        return replace(effort, restarts=effort.restart_count(slots)), False
    fair = max(_SHORTEST_RESTART, _DRAIN_SECONDS * processes / max(1, others_waiting))
    if others_waiting and fair < (effort.time_limit or USUAL_SECONDS):
        return replace(effort, restarts=slots, time_limit=round(fair, 3)), True
    return replace(effort, restarts=slots), slots < usual_slots


def begin(store: Store, ticket: Ticket, effort: Effort, reduced: bool) -> Brief | str:
    """Take the waiting events and build the problem once. Returns the first wave, or else the round's outcome."""
    factory = store.versions.factory(ticket.factory)
    intake = take(store, factory, store.inbox.waiting(ticket.factory))
    if not intake.applied:
        return _commit(store, ticket, intake, None)
    if intake.restored and (restored := review(intake.restored)[1]).plan:
        return _conclude(store, ticket, intake, restored, outcome=restored.applied_to(intake.restored))
    repair = _repair_for(intake)
    if repair.problem is None:
        return _conclude(store, ticket, intake, repair.conclude([], SearchReport()))
    waves = Waves()
    known, wave = waves.run(repair.problem, repair.origin, effort, lambda *_: None)
    assert wave
    brief = Brief(
        effort,
        reduced,
        waves,
        wave,
        store.connection.now(),
        effort.restarts or 1,
        len(repair.problem.jobs),
        len(intake.entries),
    )
    stored = store.leases.advance(
        ticket,
        "begin",
        "search",
        brief=brief.pack(),
        problem=repair.problem.to_bytes(),
        known=Outcome(known).to_bytes(),
        factory=packing.compress(pack_factory(intake.factory, intake.packed_projects())),
        intake=intake.pack(),
    )
    if not stored:
        return "void"
    _prepared.clear()
    _prepared[ticket.round] = intake, repair
    log.info("%s begun: %d events, %d restarts", ticket, len(intake.events), effort.restarts)
    return brief


def restart(store: Store, ticket: Ticket, index: int, node: str) -> dict[str, Any]:
    raw_brief, raw_problem, raw_known = store.leases.read(ticket, "brief", "problem", "known")
    if raw_brief is None or raw_problem is None or raw_known is None:
        return {"outcome": "void"}
    brief, problem, known = Brief.unpack(raw_brief), Problem.from_bytes(raw_problem), Outcome.from_bytes(raw_known)
    wave = brief.wave
    limits = Limits(wave.seconds and time.monotonic() + wave.seconds, wave.moves)
    with ThreadPoolExecutor(1) as background:
        # Any process may get to reduce. Preparing for that during the search takes it out of the planner's wait.
        if not brief.reduced and len(problem.jobs) in _WORTH_PREPARING:
            if not wave.number:
                background.submit(_rehearse, store, ticket)
            elif brief.is_likely_last:
                deadline = time.monotonic() + (wave.seconds or 0) / 2
                background.submit(lambda: _prepare(store, ticket)[1].check_ahead(known.solutions, deadline))
        outcome = run_restart(problem, known.solutions, brief.effort.seed, wave.number, index, brief.restarts, limits)
        report: dict[str, Any] = {f"outcome{index}": outcome.to_bytes(), f"node{index}": node}
        if not store.leases.advance(ticket, "search", **report):
            return {"outcome": "too late"}
    plans = 0 if outcome.solutions[0].fault else len(outcome.solutions)
    return {
        "outcome": f"{plans} plans",
        "wave": wave.number,
        "moves": outcome.moves,
        "seconds": round(outcome.seconds, 3),
    }


def reduce(store: Store, ticket: Ticket, may_search: bool = True) -> Brief | str:
    """Merge whatever the restarts have reported. Returns the next wave, or else commits."""
    raw_brief, raw_problem, raw_known = store.leases.read(ticket, "brief", "problem", "known")
    if raw_brief is None or not store.leases.advance(ticket, to="reduce"):
        return "void"
    brief, problem = Brief.unpack(raw_brief), Problem.from_bytes(raw_problem or b"")
    waves, count, now = brief.waves, brief.restarts, store.connection.now()
    names = [f"{name}{index}" for name in ("outcome", "node") for index in range(count)]
    fields = store.leases.read(ticket, *names)
    outcomes = [Outcome.from_bytes(data) for data in fields[:count] if data]
    reports, known = iter([(outcomes, now - brief.sent)]), Outcome.from_bytes(raw_known or b"").solutions
    may_go_on = not _is_wanted(store, ticket, brief)
    known, wave = waves.run(
        problem, known, brief.effort, lambda *_: next(reports, None), sent=brief.wave, may_go_on=may_go_on
    )
    brief = brief._replace(
        sent=now,
        reported=min(brief.reported, len(outcomes)),
        searched=brief.searched + sum(outcome.seconds for outcome in outcomes),
    )
    if outcomes and may_search and wave:
        brief = brief._replace(wave=wave)
        news: dict[str, Any] = dict.fromkeys(names, "") | {"brief": brief.pack(), "known": Outcome(known).to_bytes()}
        if progress := waves.progress(problem, known):
            news["progress"] = progress.to_json()
        return brief if store.leases.advance(ticket, "reduce", "search", **news) else "void"
    marks = {
        "nodes": [node.decode() for node in fields[count:] if node],
        "reduced": brief.reduced or brief.reported < count,
    }
    report = waves.report(brief.effort, count, brief.reported).model_copy(update=marks)
    intake, repair = _prepare(store, ticket)
    return _conclude(store, ticket, intake, repair.conclude(known, report), brief.searched)


def _is_wanted(store: Store, ticket: Ticket, brief: Brief) -> bool:
    """Whether a newer event, or another factory, waits for this round to end."""
    return store.inbox.length(ticket.factory) > brief.taken or store.leases.is_any_queued()


def _repair_for(intake: Intake) -> Repair:
    if intake.kind == "plan":
        return Planning(intake.factory, cast(Objective, intake.entries[0].body))
    return Repair(intake.factory)


def _prepare(store: Store, ticket: Ticket) -> tuple[Intake, Repair]:
    if ticket.round in _prepared:
        return _prepared[ticket.round]
    factory, plain = store.leases.read(ticket, "factory", "intake")
    intake = Intake.unpack(unpack_factory(packing.expand(factory or b"")), plain or b"")
    _prepared.clear()
    return _prepared.setdefault(ticket.round, (intake, _repair_for(intake)))


def _rehearse(store: Store, ticket: Ticket) -> None:
    intake, repair = _prepare(store, ticket)
    repair.rehearse()
    intake.packed_projects()


def _conclude(
    store: Store, ticket: Ticket, intake: Intake, result: Result, searched: float = 0, outcome: Factory | None = None
) -> str:
    """`outcome` is the factory to keep, where that is not simply the intake's with the result's plan."""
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
    )
    if answer != "ok":
        log.warning("%s commit refused: the lease or the base version no longer holds", ticket)
        return "refused"
    for rejection in intake.rejected.values():
        log.warning("%s rejected %r: %r", ticket, rejection.id, rejection.reason)
    text = f"version {snapshot.summary.version}, {outcome}, {len(snapshot.result.plans)} plans" if snapshot else outcome
    log.info("%s committed: %s", ticket, text)
    return text
