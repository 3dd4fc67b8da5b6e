"""When a new order can be delivered."""

import json

import pytest

import rebaseline
from rebaseline.core.model.result import project_finishes
from rebaseline.core.questions.quotes import parse_order
from rebaseline.core.questions.safe_dates import with_safe_dates
from rebaseline.core.questions.scenario import Scenario
from tests.support.brute_force import every_plan
from tests.support.builders import (
    ORDER,
    cut,
    factory,
    job,
    queue,
    random_event,
    random_factory,
    random_job,
    step,
    workshop,
)
from tests.support.harness import run


def summary(found):
    return [(own.kind, own.finish, own.cost, own.overrun) for own in found.options]


def test_the_three_answers_with_their_costs_and_whom_they_delay():
    found = rebaseline.quote(queue(), ORDER)
    assert summary(found) == [("nothing_moved", 11, 0, 0), ("nobody_late", 7, 6, 0), ("earlier", 3, 21, 3)]
    assert [[(own.project, own.by, own.made_late) for own in option.delays] for option in found.options] == [
        [],
        [("loose", 3, 0)],
        [("early", 3, 3), ("loose", 3, 0)],
    ]
    assert (found.result.chosen, found.result.status, found.result.choosing(2).status) == (1, "on_time", "late")


def test_a_soft_date_is_kept_too_and_its_cost_is_counted():
    data = queue()
    data["projects"][0]["late_cost"] = 1
    assert summary(rebaseline.quote(data, ORDER))[1:] == [("nobody_late", 7, 6, 0), ("earlier", 3, 24, 0)]


def test_a_jobs_own_date_is_kept():
    data = queue()
    data["projects"][1]["jobs"][0]["due"] = 9
    found = rebaseline.quote(data, ORDER)
    assert [own.finish for own in found.options] == [11, 11, 7, 3]
    assert [(own.job, own.made_late) for own in found.options[2].delays] == [("fit", 2), (None, 0)]


def test_a_project_that_is_late_already_gets_no_later():
    data = queue()
    data["projects"][1]["due"] = 6
    assert summary(rebaseline.quote(data, ORDER))[:3] == [
        ("nothing_moved", 11, 0, 0),
        ("nobody_late", 11, 0, 0),
        ("earlier", 7, 6, 3),
    ]


def test_the_orders_own_due_date_binds_no_option():
    found = rebaseline.quote(queue(), ORDER | {"due": 2})
    assert (summary(found), found.due) == (summary(rebaseline.quote(queue(), ORDER)), 2)


def test_the_wanted_date_is_among_the_options():
    jobs = [job(f"day{n}", 1, {"fitter": 1}, due=n + 1) for n in range(20)]
    found = rebaseline.quote(factory(jobs, range(20), [("fitter", 1)]), ORDER | {"due": 9}, iterations=3000)
    assert 9 in [own.finish for own in found.options]


def test_pins_and_running_jobs_stay():
    data = queue() | {"now": 1}
    data["projects"][1]["jobs"][0]["pinned"] = True
    assert [own.finish for own in rebaseline.quote(data, ORDER).options] == [11, 11]


def test_a_budget_may_allow_the_order_only_if_others_switch():
    data = queue()
    data["resources"].append({"id": "cash", "kind": "budget", "capacity": 1})
    data["projects"][1]["jobs"] = [job("fit", 4, {"fitter": 1, "cash": 1}, (4, {"fitter": 1}, 9))]
    found = rebaseline.quote(data, {"id": "rush", "jobs": [job("buy", 1, {"cash": 1})]})
    assert summary(found) == [("nobody_late", 1, 9, 0)]


def test_an_order_that_fits_no_plan_gets_its_cause():
    found = rebaseline.quote(queue(), {"id": "rush", "jobs": [job("lift", 1, {"fitter": 2})]})
    assert (found.options, found.result.status) == ([], "infeasible")
    assert "needs 2 of fitter" in found.result.cause


@pytest.mark.parametrize(
    ("order", "words"),
    [
        ({"id": "rush"}, "at least one job"),
        (ORDER | {"id": "early"}, "repeated project id"),
        (cut("fitter", 0), "not capacity_change"),
        ({"id": "rush", "jobs": [job("fit", 3, {"fiter": 1})]}, "did you mean 'fitter'"),
        (ORDER | {"holds": [{"from": 0}]}, "on hold"),
        ([], "should be an object"),
    ],
)
def test_a_bad_order_is_refused(order, words):
    with pytest.raises(rebaseline.InputError, match=words):
        rebaseline.quote(queue(), order)


def test_a_baseline_that_needs_repair_is_refused():
    data = workshop()
    data["baseline"][1]["start"] = 0
    with pytest.raises(rebaseline.ConflictError, match="before it is repaired"):
        rebaseline.quote(data, {"id": "rush", "jobs": [job("fit", 3)]})


def lateness(plan, order):
    return {own.name: own.finish for own in plan.late if own.project != order}


@pytest.mark.lowest
@pytest.mark.parametrize("seed", range(40))
def test_the_dates_equal_brute_force(seed):
    factory, rng = random_factory(seed, 2, calendar=seed % 5 == 0)
    kinds = {"capacity_change", "pin", "progress", "absence", "job_changed"}
    factory = step(factory, random_event(rng, factory, kinds))[0] if seed % 2 else factory
    keys = [(project.id, own.id) for project, own in factory.jobs()]
    jobs = [random_job(rng, "x", keys[: seed % 2], 3)]
    order = {"type": "project_added", "at": factory.now, "project": {"id": "new", "jobs": jobs}}
    if factory.stale:
        with pytest.raises(rebaseline.ConflictError):
            rebaseline.quote(factory, order)
        return
    found, scenario = rebaseline.quote(factory, order), Scenario(factory, order=parse_order(order, factory))
    horizon = max([factory.now + 12, *(plan.makespan + 2 for plan in found.result.plans)])
    today, expected = lateness(scenario.plan, "new"), {}
    for plan in every_plan(scenario.situation(), horizon):
        late = lateness(plan, "new")
        kinds = {
            "any": True,
            "nobody_late": all(finish <= today.get(name, 0) for name, finish in late.items()),
            "nothing_moved": {(row.job, row.span) for row in plan.rows if row.project != "new"}
            == {(row.job, row.span) for row in scenario.plan.rows},
        }
        for kind in filter(kinds.get, kinds):
            expected[kind] = min(expected.get(kind, horizon + 99), project_finishes(plan.rows)["new"])
    dates = {own.kind: own.finish for own in found.options if own.kind != "earlier"}
    assert dates | ({"any": found.options[-1].finish} if found.options else {}) == expected


def test_the_command_quotes_a_file_and_writes_an_option(tmp_path):
    (factory := tmp_path / "f.json").write_text(json.dumps(queue() | {"calendar": {"start": "2127-03-03"}}))
    (order := tmp_path / "order.json").write_text(json.dumps(ORDER))
    done = run("quote", factory, order, "--plan", 2, "-o", tmp_path / "taken.json")
    assert "nobody made late" in done.stdout and "2127-03-11" in done.stdout
    assert "Plan 2 delays early by 3 days (3 days past its due date), loose by 3 days." in done.stdout
    assert project_finishes(rebaseline.read_factory(tmp_path / "taken.json").baseline)["rush"] == 3
    refused = run("quote", factory, order, "--plan", 3, "-o", tmp_path / "none.json")
    assert refused.returncode and "no option 3" in refused.stderr and not (tmp_path / "none.json").exists()
    order.write_text(2 * json.dumps(ORDER))
    assert "order.json: should hold one order" in run("quote", factory, order).stderr


def test_a_quote_keeps_its_options_when_the_simulation_times_out():
    def simulate(*_):
        raise rebaseline.ServiceError("too slow")

    scenario = Scenario(base := rebaseline.Factory.model_validate(queue()), order=parse_order(ORDER, base))
    found = rebaseline.quote(base, ORDER).model_copy(update={"p80": None, "p95": None})
    kept = with_safe_dates(found, scenario, 0, simulate)
    assert (kept.options, kept.p80) == (found.options, None) and "too busy" in kept.result.warnings[-1]
