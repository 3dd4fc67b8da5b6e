"""Seeded property tests of the record: against a shop whose true course is known, and against itself."""

import pytest

import rebaseline
from rebaseline.core.amending.amend import prepared
from rebaseline.core.explaining.explain import explain
from rebaseline.core.model.parsing import parse_events
from rebaseline.core.record.situation import Situation
from rebaseline.monitoring.view import view_of
from rebaseline.workers.store.unpacking import unpack_factory
from tests.support.builders import random_event, random_factory, repair, step
from tests.support.shop import Shop, planned_shop


def fed(factory, reports, rng):
    """In any order and any batches, with a repair after each."""
    reports = rng.sample(reports, len(reports))
    while reports:
        size = rng.choice((1, 1, 2, 5, 20))
        factory, reports = step(factory, *reports[:size], iterations=100)[0], reports[size:]
    return factory


def recorded(factory):
    situation = Situation(factory)
    rows, done = factory.rows_by_job(), {work.key for work in situation.work if work.state == "done"}
    return {
        key[1]: (own[0].start, own[-1].finish if key in done else None) for key, own in rows.items() if own[0].status
    }


@pytest.mark.parametrize("seed", range(40))
def test_from_causes_alone_the_assumed_past_is_the_true_one(seed):
    factory, rng = planned_shop(seed)
    shop = Shop(factory, rng, rng.randint(6, 25))
    assert recorded(fed(factory, shop.causes(), rng)) == shop.course()


@pytest.mark.parametrize("tracking", ["assumed", "reported"])
@pytest.mark.parametrize("seed", range(15))
def test_once_all_reports_are_in_the_record_is_the_truth(seed, tracking):
    factory, rng = planned_shop(seed)
    shop = Shop(factory, rng, rng.randint(6, 25))
    factory = fed(factory.model_copy(update={"tracking": tracking}), shop.status_reports(rng), rng)
    assert recorded(factory) == shop.course()
    assert {row.status for row in factory.baseline} <= {"confirmed", None}
    for work in Situation(factory).work:
        if work.state in ("running", "paused"):
            availability = Situation(factory).availability
            ahead = sum(
                availability.worked(work.job.modes[0], max(row.start, shop.today), row.finish) for row in work.rows
            )
            assert ahead == shop.length[work.key[1]] - len(shop.days[work.key[1]])


def past(factory):
    now = factory.now
    return {
        (row.project, row.job, row.mode, row.start, min(row.finish, now), row.status)
        for row in factory.baseline
        if row.status and row.start < now
    }


@pytest.mark.parametrize("seed", range(40))
def test_reports_that_share_an_at_give_the_same_past_singly_or_together(seed):
    factory, rng = random_factory(seed, 10, 5, calendar=seed % 4 == 0)
    factory, at = step(factory, random_event(rng, factory, {"capacity_change"}))[0], rng.randint(5, 12)
    reports = []
    for project, job in rng.sample(list(factory.jobs()), 5):
        target, day = {"project": project.id, "job": job.id, "at": at}, rng.randint(0, at - 1)
        facts = (
            {"started": day},
            {"finished": day + 1},
            {"remaining": 2},
            {"not_started": True},
            {"started": day, "percent": 30},
        )
        news = {"type": "duration_change", "by": 3}, {"type": "supply_delay", "ready": day + 3}
        reports.append(target | rng.choice([*({"type": "progress"} | own for own in facts), *news]))
    reports.append(
        {"type": "capacity_change", "resource": "r1", "capacity": 0, "from": at - 4, "until": at - 2, "at": at}
    )
    reports.append({"type": "absence", "resource": "r2", "from": at - 3, "until": at - 1, "at": at})
    singly = factory
    for report in rng.sample(reports, len(reports)):
        singly = step(singly, report, iterations=200)[0]
    assert past(singly) == past(step(factory, *reports, iterations=200)[0])


@pytest.mark.parametrize("seed", range(60))
def test_when_only_time_passes_the_plan_comes_true(seed):
    factory, rng = random_factory(seed, 10, 5, calendar=seed % 4 == 0)
    for _ in range(6):
        factory = step(factory, random_event(rng, factory), iterations=300)[0]
        if not factory.stale and factory.tracking == "assumed":
            later = Situation(factory.model_copy(update={"now": factory.now + rng.randint(1, 30)}))
            for work in (own for own in later.work if own.state == "done"):
                assert [row.span for row in work.rows_with(None)] == [row.span for row in work.rows]


@pytest.mark.parametrize("seed", range(40))
def test_every_chain_of_reasons_ends_at_an_event(seed):
    factory, rng = random_factory(seed, 25, 5, calendar=seed % 4 == 0)
    kinds = {"duration_change", "supply_delay", "capacity_change", "demand_change", "absence", "progress", "job_added"}
    events = parse_events([random_event(rng, factory, kinds) | {"id": f"e{number}"} for number in range(2)])
    task, result = prepared(factory, events), repair(factory, *events, iterations=1000)
    for plan in result.plans:
        for change in explain(task.before, plan, task.events, whole=True):
            named = [(own.project, own.job) for own in change.chain if own.job]
            assert change.chain[-1].event in ("e0", "e1"), change.text
            assert len({change.key, *named}) == len(named) + 1


@pytest.mark.parametrize("seed", range(15))
def test_whatever_has_happened_it_can_be_planned_afresh_simulated_and_drawn(seed):
    factory, rng = random_factory(seed, 10, 5, calendar=seed % 4 == 0)
    for _ in range(8):
        factory, result = step(factory, random_event(rng, factory), iterations=200)
        assert len(view_of(factory, [], result)["jobs"]) == len(list(factory.jobs()))
        if not factory.stale:
            planned = rebaseline.plan(factory, rng.choice(("delay", "makespan", "robust")), iterations=300)
            assert planned.plan, planned.cause
            assert past(planned.applied_to(factory)) == past(factory)
            assert len(rebaseline.risk(factory, rebaseline.Hazards(runs=2)).projects) == len(factory.projects)


@pytest.mark.parametrize("seed", range(15))
def test_a_stored_factory_opens_just_as_if_it_were_checked_again(seed):
    factory, rng = random_factory(seed, 10, 5, calendar=seed % 4 == 0)
    for _ in range(6):
        factory = step(factory, random_event(rng, factory), iterations=50)[0]
        text = factory.to_json()
        opened, checked = unpack_factory(text.encode()), rebaseline.Factory.model_validate_json(text)
        assert (opened, repr(opened), opened.to_json()) == (checked, repr(checked), text)
