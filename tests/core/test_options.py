"""A repair's options: few, different, and in words."""

import time

import pytest

import rebaseline
from rebaseline import SearchReport
from rebaseline.cli.common.results import print_result
from rebaseline.core.amending.amend import amend
from rebaseline.core.messages import translated
from rebaseline.core.model.parsing import parse_events, parse_factory
from rebaseline.core.model.result import project_finishes
from rebaseline.core.repair import Repair
from rebaseline.core.search.restarts import run_restart
from rebaseline.core.search.stopping import Limits
from tests.support.builders import (
    ORDER,
    away,
    cut,
    on,
    overtime_shop,
    queue,
    random_event,
    random_factory,
    repair,
    welders,
    workshop,
)

pytestmark = pytest.mark.lowest
LATE_PARTS = on("build", "supply_delay", ready=32)


def titles(result):
    return [option.title for option in result.options]


def test_pay_or_tell_the_customer():
    data = overtime_shop() | {"calendar": {"start": "2027-03-01"}}
    data["projects"][0]["jobs"][0]["modes"][1]["id"] = "overtime"
    result = repair(data, LATE_PARTS)
    assert titles(result) == ["Pay 900 EUR for overtime: everyone on time", "Spend nothing: p ships 2 days late"]
    pay, wait = result.options
    assert (pay.plan, pay.extra_spend, pay.late_cost) == (result.chosen, 900, 0)
    assert (wait.extra_spend, wait.late_cost, wait.finishes[0].was, wait.finishes[0].finish) == (0, 2000, 30, 42)
    assert [(own.finishes[0].by, own.moved, own.switched) for own in result.options] == [(10, 1, 1), (12, 1, 0)]
    assert pay.jobs == wait.jobs == [] and translated(pay.title, "zh") == "为overtime支付 900 EUR：全部按期"


def test_without_money_a_title_says_what_is_done():
    result = repair(workshop(), cut("crew", 1, at=2, until=6))
    assert titles(result) == ["Change the mode of 1 job: everyone on time", "Only move 2 jobs: everyone on time"]
    assert [([own.job for own in option.jobs], option.people) for option in result.options] == 2 * [
        (["build", "check"], ["crew"])
    ]


def test_only_those_whose_coming_work_changes_are_disturbed():
    data = welders()
    data["resources"].append({"id": "crane", "capacity": 1})
    data["projects"][0]["jobs"][0]["modes"][0]["uses"] = {"crane": 1}
    option = repair(data, away("ann", 1, 2, at=1)).options[0]
    assert ([own.job for own in option.jobs], option.people, option.finishes) == (["frame"], ["ann", "bob"], [])


def test_new_jobs_are_not_counted_as_moved():
    result = repair(queue(), {"type": "project_added", "project": ORDER})
    assert titles(result) == ["Move nothing: everyone on time"] and result.options[0].finishes[0].project == "rush"


def test_the_command_leads_with_them(capsys):
    print_result(repair(plant := parse_factory(overtime_shop()), LATE_PARTS), plant, [])
    said = capsys.readouterr().out
    assert said.index("* Pay 900 EUR for b: everyone on time (plan 0)") < said.index("moving cost")


def test_only_repairs_have_them():
    effort = {"iterations": 200, "restarts": 1}
    assert rebaseline.plan(workshop(), **effort).options is None
    assert rebaseline.pull_forward(workshop(), **effort).options is None
    assert repair(workshop(), cut("crew", 0)).options is None


@pytest.mark.parametrize("seed", range(40))
def test_they_are_few_differ_and_agree_with_their_plans(seed):
    rules = {"parts": seed % 5 == 1, "bays": seed % 6 == 2, "extra_shifts": seed % 7 == 3, "money": seed % 3}
    plant, rng = random_factory(seed, 14, 4, calendar=seed % 4 == 0, people=seed % 2, **rules)
    result = repair(
        plant, *(random_event(rng, plant, {"duration_change", "supply_delay", "absence"}) for _ in range(4))
    )
    options = result.options
    assert options[0].plan == result.chosen and len(set(titles(result))) == len(options) <= 5
    outcomes = {(plan.spend, sum(late.periods for late in plan.late)) for plan in result.plans}
    chosen = result.plan.spend, sum(late.periods for late in result.plan.late)
    assert len(options) > 1 or all(own[0] >= chosen[0] and own[1] >= chosen[1] for own in outcomes)
    for option in options:
        plan, old = result.plans[option.plan], project_finishes(plant.baseline)
        assert old | {own.project: own.finish for own in option.finishes} == project_finishes(plan.rows)
        assert plan.spend - option.extra_spend == result.plan.spend - options[0].extra_spend


def test_the_ends_of_the_front_are_checked_though_the_rest_of_the_result_takes_the_time_that_is_left():
    task = Repair(amend(parse_factory(workshop()), parse_events([cut("crew", 1, at=2, until=6)])))
    found = run_restart(task.problem, task.origin, 0, 0, 0, 1, Limits(iterations=2000)).solutions
    task.seconds_to_conclude = lambda plans: 60.05
    assert len(task.conclude(found, SearchReport(), time.monotonic() + 60.04).options) == 2
    assert len(task.conclude(found, SearchReport(), time.monotonic() + 50).options) == 1
