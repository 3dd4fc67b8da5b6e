"""Seeded property tests of the solver."""

import pytest

import rebaseline
from rebaseline.core.amending.amend import amend
from rebaseline.core.checking.baseline import review
from rebaseline.core.explaining.explain import explain
from rebaseline.core.model.parsing import parse_events
from rebaseline.core.record.situation import Situation
from tests.support.brute_force import SMALL_EVENTS, true_front
from tests.support.builders import cut, points, random_event, random_factory, repair, step

pytestmark = pytest.mark.lowest


@pytest.mark.parametrize("seed", range(60))
def test_front_equals_brute_force(seed):
    factory, rng = random_factory(seed, 3, calendar=seed % 6 == 0)
    events = [random_event(rng, factory, SMALL_EVENTS) for _ in range(3)]
    if seed % 5 == 0:
        events.append(cut("r2", 1, first=rng.randint(3, 7)))
    result = repair(factory, *events, iterations=20_000)
    amended = amend(factory, parse_events(events))
    assert points(result) == true_front(amended, result, past_now=12, past_plans=3)


@pytest.mark.parametrize("seed", range(40))
def test_front_equals_brute_force_with_skills_absences_and_elapsed_times(seed):
    factory, rng = random_factory(seed, 3, people=True, shop_time=seed % 2)
    first = rng.randint(0, 3)
    away = {"type": "absence", "at": rng.randint(0, 2), "resource": rng.choice(("ann", "bob")), "from": first}
    events = [away | {"until": first + rng.randint(1, 3)}, random_event(rng, factory, SMALL_EVENTS)]
    result = repair(factory, *events, iterations=20_000)
    amended = amend(factory, parse_events(events))
    assert points(result) == true_front(amended, result, past_now=8, past_plans=1)


def past(rows, now):
    return {(r.project, r.job, r.mode, r.crew, r.start, min(r.finish, now)) for r in rows if r.start < now}


@pytest.mark.parametrize("seed", range(90))
def test_every_plan_is_feasible_over_random_event_sequences(seed):
    factory, rng = random_factory(seed, 10, 5, calendar=seed % 4 == 0, people=seed % 3 == 2, shop_time=seed % 5 == 2)
    for _ in range(12):
        events = parse_events([random_event(rng, factory)])
        before = amend(factory, events)
        factory, result = step(factory, *events, iterations=600)
        if result.plan is None:
            assert result.cause and factory.stale
            continue
        for plan in result.plans:
            # Stored and read again, each plan is a sound baseline as it stands.
            again = review(result.model_copy(update={"plans": [plan], "chosen": 0}).applied_to(before))[1]
            assert again.plan and again.plan.rows == plan.rows and not again.plan.mode_cost
        changed = {row[:2] for row in past(before.baseline, 10**6) ^ past(result.plan.rows, 10**6)}
        changed -= {work.key for work in Situation(before).held}
        assert changed <= {change.key for change in explain(before, result.plan, events) if change.text}


@pytest.mark.parametrize("seed", range(40))
def test_history_never_changes(seed):
    """None of these events speaks of the past."""
    factory, rng = random_factory(seed, 12, 5, calendar=seed % 4 == 0, people=seed % 3 == 2, shop_time=seed % 5 == 2)
    for _ in range(10):
        event = random_event(rng, factory, {"capacity_change", "due_change", "project_added"})
        earlier = factory.baseline
        factory, result = step(factory, event, iterations=600)
        if result.plan is None:
            break
        for plan in result.plans:
            assert past(plan.rows, event["at"]) == past(earlier, event["at"])


@pytest.mark.parametrize("seed", range(20))
def test_an_event_that_changes_nothing_costs_nothing(seed):
    factory, rng = random_factory(seed, 10, 5, people=seed % 2)
    relaxed = [{"type": "due_change", "at": 0, "project": project.id, "due": None} for project in factory.projects]
    factory, _ = step(factory, *relaxed, random_event(rng, factory, {"capacity_change"}))
    result = repair(factory, relaxed[0])
    assert points(result) == [(0, 0, 0)]
    assert result.plan.rows == factory.baseline


def test_same_result_for_any_number_of_workers():
    factory, rng = random_factory(3, 60, 6)
    events = parse_events([random_event(rng, factory, {"capacity_change", "duration_change"}) for _ in range(12)])
    results = [rebaseline.solve(factory, events, seed=5, iterations=4000, workers=n) for n in (1, 2, 3)]
    assert results[0].plans == results[1].plans == results[2].plans
    assert results[0].search.moves == 4 * 4000
