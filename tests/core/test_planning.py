"""First baselines and buffers."""

import pytest

import rebaseline
from rebaseline import Hazards
from rebaseline.core.checking.checker import Checker
from rebaseline.core.record.situation import Situation
from rebaseline.producers.samples import sample_factory
from tests.support.builders import factory, job, random_factory, skilled, spans

pytestmark = pytest.mark.lowest


def plan(data, objective="delay"):
    return rebaseline.plan(data, objective, iterations=5000, restarts=2)


def two_orders(**long_order):
    """One machine. The long order has a tail that needs none."""
    long = {"id": "long", "jobs": [job("cut", 4, {"m": 1}), job("cure", 5, after=["cut"])], **long_order}
    return {
        "resources": [{"id": "m", "capacity": 1}],
        "projects": [long, {"id": "short", "jobs": [job("trim", 1, {"m": 1})]}],
    }


@pytest.mark.parametrize(("objective", "makespan", "total_delay"), [("delay", 10, 1), ("makespan", 9, 4)])
def test_objectives(objective, makespan, total_delay):
    found = plan(two_orders(), objective).plan
    assert (found.makespan, found.total_delay, found.time_cost, found.mode_cost) == (makespan, total_delay, 0, 0)


def test_due_dates_come_before_the_objective():
    result = plan(two_orders(due=9))
    assert (result.status, result.plan.total_delay) == ("on_time", 4)


def test_the_budget_goes_where_it_saves_most():
    jobs = [job("a", 3, {}, (2, {"cash": 1}, 1)), job("b", 9, {}, (2, {"cash": 1}, 1), after=["a"])]
    data = factory(jobs, [0, 3], [{"id": "cash", "kind": "budget", "capacity": 1}]) | {"baseline": None}
    assert spans(plan(data)) == {"a": [("a", 0, 3)], "b": [("b", 3, 5)]}


def test_started_and_pinned_jobs_stay():
    data = factory([job("a", 3), job("b", 1, pinned=True), job("c", 1, after=["a"])], [0, 7, 9], top={"now": 1})
    assert spans(plan(data)) == {"a": [("a", 0, 3)], "b": [("a", 7, 8)], "c": [("a", 3, 4)]}


@pytest.mark.parametrize("objective", ["delay", "makespan", "robust"])
@pytest.mark.parametrize("seed", range(6))
def test_any_factory_gets_a_sound_baseline_that_can_be_simulated(seed, objective):
    own = random_factory(seed, 14, 5, calendar=seed % 2 == 0)[0].model_copy(update={"baseline": None})
    planned = plan(own, objective).applied_to(own)
    assert Checker(Situation(planned)).faults(planned.baseline) == []
    assert all(project.p50 <= project.p90 for project in rebaseline.risk(planned, Hazards(runs=3)).projects)


def test_buffers_follow_the_job_that_varies_and_keep_the_due_date():
    jobs = [job("steady", 5), job("risky", 5, after=["steady"], duration_sd=2), job("last", 5, after=["risky"])]
    starts = {name: own[0][1] for name, own in spans(plan(factory(jobs, [0, 5, 10], due=30), "robust")).items()}
    assert (starts["risky"], starts["last"]) == (5, 11)  # Three runs in four take 6 or less.
    assert plan(factory(jobs, [0, 5, 10], due=15), "robust").plan.makespan == 15


def test_a_robust_baseline_is_cheaper_to_carry_out():
    own = sample_factory(0, projects=3).model_copy(update={"baseline": None})
    tight, robust = (rebaseline.risk(plan(own, name).applied_to(own), Hazards(runs=30)) for name in ("delay", "robust"))
    assert robust.mean_repair_cost < 0.6 * tight.mean_repair_cost


def test_projects_that_share_a_machine_run_in_turn_with_the_smallest_first():
    """The file lists them largest first, and no move of one job gains anything."""
    sizes = range(12, 0, -1)
    projects = [{"id": f"p{n}", "jobs": [job(f"j{k}", 1, {"m": 1}) for k in range(n)]} for n in sizes]
    found = plan({"resources": [{"id": "m", "capacity": 1}], "projects": projects}).plan
    assert found.total_delay == sum(n * (n + 1) // 2 - 1 for n in sizes)


def test_a_packing_with_no_gap_is_found():
    """The jobs are pieces of a rectangle of 6 people by 20 periods."""
    pieces = [(7, 4), (7, 2), (4, 1), (4, 5), (9, 3), (2, 3), (3, 2), (3, 1), (4, 3)]
    jobs = [job(f"j{n}", duration, {"crew": units}) for n, (duration, units) in enumerate(pieces)]
    data = {"resources": [{"id": "crew", "capacity": 6}], "projects": [{"id": "p", "jobs": jobs}]}
    assert rebaseline.plan(data, "makespan", iterations=20_000, restarts=1).plan.makespan == 20


@pytest.mark.parametrize("seed", range(6))
def test_plans_that_are_bred_keep_every_rule_and_do_not_depend_on_the_workers(seed):
    own = random_factory(seed, 14, 5, calendar=seed % 2 == 0)[0].model_copy(update={"baseline": None})
    one, two = (rebaseline.plan(own, "makespan", iterations=60_000, restarts=2, workers=n) for n in (1, 2))
    assert one.plans == two.plans and one.search.moves == 120_000
    planned = one.applied_to(own)
    assert Checker(Situation(planned)).faults(planned.baseline) == []


@pytest.mark.parametrize("seed", range(4))
def test_a_long_job_for_many_people_goes_first_wherever_it_stands_in_the_file(seed):
    """Four people are there for 30 periods only from the start, or after two absences."""
    people = [{"id": f"w{n}", "capacity": 1, "skills": ["any"]} for n in range(6)]
    for person, first in ((0, 0), (1, 0), (2, 30)):
        people[person]["changes"] = [{"from": first, "until": first + 12, "capacity": 0}]
    jobs = [skilled(f"j{n}", 1 + n % 2, {"any": 1}) for n in range(22)]
    jobs.insert(len(jobs) - 7 * seed, skilled("long", 30, {"any": 4}))
    data = {"resources": people, "projects": [{"id": "p", "jobs": jobs}]}
    assert rebaseline.plan(data, "makespan", iterations=200, restarts=1, seed=seed).plan.makespan == 30
