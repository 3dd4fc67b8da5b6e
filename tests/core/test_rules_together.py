"""Seeded properties of bays, crew rules and extra shifts, alone and with the other rules."""

import pytest

import rebaseline
from rebaseline.core.amending.amend import amend
from rebaseline.core.checking.baseline import review
from rebaseline.core.explaining.explain import explain
from rebaseline.core.model.parsing import parse_events
from rebaseline.core.planning import unplanned
from rebaseline.core.record.situation import Situation
from rebaseline.core.repair import Repair
from tests.support.brute_force import SMALL_EVENTS, brute_force, every_plan
from tests.support.builders import ORDER, away, job, points, random_event, random_factory, repair, step

pytestmark = pytest.mark.lowest
RULES = {"bays": {"bays": True}, "crews": {"people": True, "crew_rules": True}, "shifts": {"extra_shifts": True}}
each_rule = pytest.mark.parametrize("rule", RULES)


def mixed(seed, rule, count=10):
    others = {"people": seed % 2, "calendar": seed % 3 == 1, "shop_time": seed % 7 == 2, "money": seed % 4 == 1}
    others |= {"parts": seed % 5 == 3, "unbroken": seed % 6 == 4, "bays": seed % 4 == 2, "crew_rules": seed % 4 == 3}
    others["extra_shifts"] = seed % 9 == 7
    return random_factory(seed, count, 4, max_lags=seed % 8 == 5, **others | RULES[rule])


@each_rule
@pytest.mark.parametrize("seed", range(40))
def test_the_front_equals_brute_force(seed, rule):
    plant, rng = random_factory(
        seed,
        3,
        calendar=seed % 4 == 2,
        money=seed % 5 == 0,
        parts=seed % 6 == 1,
        max_lags=seed % 7 == 3,
        unbroken=seed % 8 == 6,
        **RULES[rule],
    )
    first = rng.randint(0, 3)
    events = [away("ann" if rule == "crews" else "r2", first, first + rng.randint(1, 3), at=rng.randint(0, 2))]
    events += [random_event(rng, plant, SMALL_EVENTS) for _ in range(2)]
    result, amended = repair(plant, *events, iterations=20_000), amend(plant, parse_events(events))
    horizon = max([amended.now + 10, *(plan.makespan + 1 for plan in result.plans)])
    assert points(result) == brute_force(Repair(amended).situation, horizon)


@pytest.mark.parametrize("seed", range(16))
def test_the_least_makespan_with_bays_equals_brute_force(seed):
    plant, _ = random_factory(seed, 3, 2, bays=True)
    projects = [project.model_copy(update={"due": None}) for project in plant.projects]
    plant = unplanned(plant.model_copy(update={"projects": projects}))
    found = rebaseline.plan(plant, "makespan", iterations=3000, restarts=2).plan.makespan
    assert found == min(plan.makespan for plan in every_plan(Situation(plant), found + 1))


@each_rule
@pytest.mark.parametrize("seed", range(40))
def test_plans_stay_sound_and_come_true_over_random_events(seed, rule):
    plant, rng = mixed(seed, rule)
    for _ in range(10):
        events = parse_events([random_event(rng, plant)], plant.calendar)
        before, (plant, result) = amend(plant, events), step(plant, *events, iterations=600)
        if result.plan:
            assert review(plant)[1].plan.rows == result.plan.rows
            assert all(change.text for change in explain(before, result.plan, events))
            now, later = Situation(plant), Situation(plant.model_copy(update={"now": plant.now + 500}))
            if plant.tracking == "assumed" and not (now.held or now.warnings):
                begun = {work.key: work.past[0].start for work in later.work if work.past}
                assert begun == {key: rows[0].start for key, rows in plant.rows_by_job().items()}


@each_rule
@pytest.mark.parametrize("seed", range(12))
def test_a_sound_plan_is_kept_as_it_is(seed, rule):
    plant, _ = mixed(seed, rule, 14)
    first = Repair(plant).first
    assert (first.fault, first.drift, first.switches) == (0, 0, 0)


@each_rule
@pytest.mark.parametrize("seed", range(12))
def test_every_question_gets_a_checked_answer(seed, rule):
    plant, rng = mixed(seed, rule)
    plant, result = step(plant, random_event(rng, plant, {"duration_change"}))
    effort = {"iterations": 500, "restarts": 1}
    for objective in ("delay", "makespan", "robust"):
        assert rebaseline.plan(plant, objective, **effort).plan
    assert rebaseline.pull_forward(plant, seed % 3, **effort).plan.gained >= 0
    cheaper = rebaseline.cut_costs(plant, **effort).plan
    assert cheaper.spend <= result.plan.spend
    order = ORDER | {
        "jobs": [job("fit", 3, {"r1": 1})],
        "occupies": [{"resource": "r1", "from": "fit", "until": "fit"}],
    }
    assert len(rebaseline.quote(plant, order, iterations=300).options) >= 1
    assert rebaseline.bottlenecks(plant, iterations=200).tried
    assert rebaseline.risk(plant, rebaseline.Hazards(runs=5)).projects
