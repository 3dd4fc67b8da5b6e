"""What modes and hired people cost: in repairs, in first baselines, in quotes, and when costs are cut."""

from decimal import Decimal

import pytest

import rebaseline
from rebaseline import Hazards, InputError
from rebaseline.core.amending.amend import amend
from rebaseline.core.checking.baseline import review
from rebaseline.core.explaining.explain import explain
from rebaseline.core.model.parsing import parse_events, parse_factory
from rebaseline.core.planning import unplanned
from rebaseline.core.record.situation import Situation
from tests.support.brute_force import SMALL_EVENTS, every_plan, true_front
from tests.support.builders import (
    away,
    factory,
    job,
    on,
    overtime_shop,
    points,
    priced,
    random_event,
    random_factory,
    repair,
    spans,
    step,
    welders,
)

pytestmark = pytest.mark.lowest
QUICK = {"iterations": 3000, "restarts": 2}


def hired_welder(rate):
    data = welders()
    data["resources"][1]["cost"] = rate
    return data


def test_a_dearer_mode_costs_its_switch_and_the_difference():
    data = overtime_shop()
    data["projects"][0]["jobs"][0]["modes"][0]["cost"] = 100.25
    result = repair(data, on("build", "supply_delay", ready=32))
    assert [(plan.time_cost, plan.mode_cost, plan.spend) for plan in result.plans] == [
        (60, Decimal("800.75"), 900),
        (2060, 0, Decimal("100.25")),
    ]


def test_nothing_is_refunded_in_a_repair_so_a_choice_to_pay_stands():
    late, _ = step(overtime_shop(), on("build", "supply_delay", ready=32))
    _, result = step(late, on("build", "supply_delay", at=1, ready=20))
    assert (points(result), spans(result)) == ([(0, 0, 0)], {"build": [("b", 32, 40)]})
    assert (result.plan.spend, result.money_to_save) == (900, 900)


def test_cutting_costs_drops_overtime_that_is_no_longer_needed():
    late, first = step(overtime_shop(), on("build", "supply_delay", ready=32))
    assert first.money_to_save is None and rebaseline.cut_costs(late, **QUICK).plan.saved == 0
    recovered, _ = step(late, on("build", "supply_delay", at=1, ready=20))
    result = rebaseline.cut_costs(recovered, **QUICK)
    assert [(plan.saved, plan.disturbed, plan.spend) for plan in result.plans] == [(900, 1, 0), (0, 0, 900)]
    assert (result.chosen, spans(result)) == (0, {"build": [("a", 30, 40)]})
    assert [change.text for change in explain(recovered, result.plan)] == [
        "2 days earlier, in mode a: this saves money"
    ]


def test_cutting_costs_leaves_begun_and_pinned_jobs_alone():
    data = overtime_shop(due=None)
    data["baseline"][0]["mode"] = "b"
    assert rebaseline.cut_costs(data, **QUICK).plan.saved == 900
    assert rebaseline.cut_costs(data | {"now": 21}, **QUICK).plan.saved == 0
    data["projects"][0]["jobs"][0]["pinned"] = True
    assert rebaseline.cut_costs(data, **QUICK).plan.saved == 0


@pytest.mark.parametrize(("due", "mode", "cost"), [(200, "a", 0), (8, "b", 900)])
def test_a_new_job_pays_in_full_and_only_where_that_pays(due, mode, cost):
    order = {"id": "q", "due": due, "late_cost": 600, "jobs": [priced("mill", (10, 0), (8, 900))]}
    events = parse_events([{"type": "project_added", "project": order}])
    result = repair(overtime_shop(), *events)
    assert (spans(result)["mill"][0][0], result.plan.mode_cost, result.plan.spend) == (mode, cost, cost)
    (change,) = explain(rebaseline.apply_events(parse_factory(overtime_shop()), events), result.plan, events)
    assert (change.mode_cost, "in mode b" in change.text) == (cost, bool(cost))


def test_a_hired_person_costs_for_each_period_of_work():
    result = repair(hired_welder(2.5), away("ann", 0, 4))
    assert [(plan.time_cost, plan.mode_cost, plan.spend) for plan in result.plans] == [(0, 11, 10), (24, 0, 0)]


def test_a_hired_person_is_let_go_once_the_colleague_is_back():
    covered, _ = step(hired_welder(2.5), away("ann", 0, 4))
    back, result = step(covered, {"type": "resource_changed", "resource": "ann", "absences": None})
    assert (result.plan.spend, result.money_to_save) == (10, 10)
    assert rebaseline.cut_costs(back, **QUICK).plan.rows[0].assigned == {"weld": ["ann"]}


def test_spend_counts_begun_jobs_parts_of_units_and_no_days_off():
    jobs = [job("done", 3, {"crane": 0.33}), job("open", 2, {"crane": 2})]
    jobs[0]["modes"][0]["cost"] = 7
    crane = {"id": "crane", "capacity": 2, "cost": 0.1, "absences": [{"from": 1, "until": 3}]}
    plan = review(parse_factory(factory(jobs, [0, 6], [crane], {"now": 6})))[1].plan
    assert (plan.spend, plan.mode_cost) == (Decimal("7.5"), 0)  # 9.9 cents are rounded up.


def test_a_budget_has_no_cost():
    with pytest.raises(InputError, match="resource cash: a budget is not used by the period"):
        parse_factory({"resources": [{"id": "cash", "kind": "budget", "capacity": 1, "cost": 1}]})


@pytest.mark.parametrize(
    ("project", "mode"),
    [
        ({"due": None}, "a"),
        ({"due": 28}, "b"),
        ({"due": 28, "late_cost": 449}, "a"),
        ({"due": 28, "late_cost": None, "weight": 0.01}, "b"),
    ],
)
def test_a_first_baseline_buys_overtime_only_where_it_pays(project, mode):
    data = overtime_shop(**project) | {"baseline": None}
    assert rebaseline.plan(data, **QUICK).plan.rows[0].mode == mode


def test_soft_dates_go_by_weight_in_a_factory_without_money_and_by_cost_in_one_with():
    projects = [
        {"id": name, "due": 2, "weight": weight, "late_cost": cost, "jobs": [job("x", 2, {"r": 1})]}
        for name, weight, cost in (("heavy", 5, 1), ("dear", 1, 5))
    ]
    data = {"resources": [{"id": "r", "capacity": 1}], "projects": projects}
    assert [late.project for late in rebaseline.plan(data, **QUICK).plan.late] == ["dear"]
    assert [late.project for late in rebaseline.plan(data | {"currency": "EUR"}, **QUICK).plan.late] == ["heavy"]


@pytest.mark.parametrize("seed", range(12))
def test_planning_is_never_worse_than_the_factorys_own_baseline(seed):
    plant, _ = random_factory(seed, 40, 5, people=seed % 2, calendar=seed % 3 == 0, max_lags=seed % 4 == 1, money=True)

    def rank(plan):
        return plan.overrun, plan.late_cost + plan.spend, plan.total_delay

    good = rebaseline.plan(plant, iterations=20_000, restarts=2)
    again = rebaseline.plan(good.applied_to(plant), iterations=1, restarts=1, seed=1)
    assert rank(again.plan) <= rank(good.plan) <= rank(review(plant)[1].plan)


@pytest.mark.parametrize(("due", "finish", "spend"), [(None, 10, 0), (200, 10, 0), (8, 8, 900)])
def test_a_quote_buys_overtime_only_for_the_orders_date_and_offers_it_otherwise(due, finish, spend):
    order = {"id": "q", "due": due, "late_cost": 600, "jobs": [priced("mill", (10, 0), (8, 900))]}
    found = rebaseline.quote(overtime_shop(), order)
    chosen = found.options[found.result.chosen]
    assert (chosen.kind, chosen.finish, chosen.spend, chosen.cost) == ("nobody_late", finish, spend, spend)
    assert {(option.finish, option.spend) for option in found.options} == {(10, 0), (8, 900)}


def test_one_more_unit_saves_the_money_that_goes_on_a_subcontractor():
    jobs = [job(name, 4, {"r": 1}, (4, {}, 1)) for name in "xy"]
    for own in jobs:
        own["modes"][1]["cost"] = 500
    data = factory(jobs, [0, 0], [("r", 1)], due=4)
    data["baseline"][1]["mode"] = "b"
    (found,) = rebaseline.bottlenecks(data).bottlenecks
    assert (found.resource, found.saved.money, found.saved.lateness) == ("r", 500, 0)


def test_simulated_repairs_pay_for_overtime():
    hazards = Hazards(runs=5, supply_chance=1, supply_delay=1)
    dear, free = overtime_shop(due=30), overtime_shop(due=30)
    free["projects"][0]["jobs"][0]["modes"][1]["cost"] = 0
    assert [rebaseline.risk(data, hazards).mean_repair_cost for data in (dear, free)] == [906, 6]


@pytest.mark.parametrize("seed", range(30))
def test_the_front_equals_brute_force(seed):
    plant, rng = random_factory(seed, 3, people=seed % 3 > 0, shop_time=seed % 4 == 1, money=True)
    events = [random_event(rng, plant, SMALL_EVENTS) for _ in range(2)]
    events += [away("ann", 1, 3, at=rng.randint(0, 1))] * (seed % 3 > 0)
    result, amended = repair(plant, *events, iterations=20_000), amend(plant, parse_events(events))
    assert points(result) == true_front(amended, result, past_now=8, past_plans=1)


@pytest.mark.parametrize("seed", range(12))
def test_planning_and_cutting_costs_equal_brute_force(seed):
    plant, _ = random_factory(seed, 2 + seed % 2, 2, people=seed % 2 == 0, money=True)
    today, planned, cut = review(plant)[1].plan, rebaseline.plan(plant, **QUICK), rebaseline.cut_costs(plant, **QUICK)
    plans = list(every_plan(Situation(unplanned(plant)), max(planned.plan.makespan, cut.plan.makespan) + 2))

    def rank(plan):
        return plan.overrun, plan.late_cost + plan.spend, plan.total_delay

    assert rank(planned.plan) == min(map(rank, plans))
    finishes = {late.name: late.finish for late in today.late}
    in_time = [plan for plan in plans if all(late.finish <= finishes.get(late.name, 0) for late in plan.late)]
    assert cut.plan.spend == min(plan.spend for plan in in_time) == today.spend - cut.plan.saved
