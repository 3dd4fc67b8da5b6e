"""The rules of the model, each on a case small enough to work out by hand."""

import random
from decimal import Decimal

import pytest

import rebaseline
from rebaseline.core.checking.baseline import review
from rebaseline.core.checking.checker import Checker
from rebaseline.core.model.parsing import parse_factory
from rebaseline.core.record.situation import Situation
from tests.support.builders import cut, factory, job, on, points, random_factory, repair, spans, step, workshop

ABSENCE = cut("crew", 1, at=2, until=6)

pytestmark = pytest.mark.lowest


def chain():
    return factory([job("a", 3), job("b", 2, after=["a"]), job("c", 2, after=["b"])], [0, 3, 5])


def test_a_paused_job_goes_on_in_another_mode_or_waits():
    result = repair(workshop(), ABSENCE)
    assert points(result) == [(0, 6, 4), (0, 20, 0)]
    assert spans(result, 0) == {"build": [("a", 0, 2), ("b", 2, 6)], "check": [("a", 6, 7)]}
    assert spans(result, 1) == {"build": [("a", 0, 2), ("a", 6, 8)], "check": [("a", 8, 9)]}


@pytest.mark.parametrize(
    ("policy", "chosen"), [("total", 0), ("time", 0), ("least_mode_cost", 1), ({"time": 1, "mode": 4}, 1)]
)
def test_policy(policy, chosen):
    assert repair(workshop() | {"policy": policy}, ABSENCE).chosen == chosen


def test_a_future_pause_is_planned_afresh():
    paused, result = step(workshop(), cut("crew", 0, at=1, first=3, until=6))
    assert spans(result)["build"] == [("a", 0, 3), ("a", 6, 7)]
    assert spans(repair(paused, cut("crew", 2, at=2)))["build"] == [("a", 0, 4)]


def test_a_job_is_paused_twice():
    once, _ = step(workshop(), ABSENCE)
    result = repair(once, cut("crew", 0, at=4, until=6))
    assert spans(result, -1)["build"] == [("a", 0, 2), ("b", 2, 4), ("b", 6, 8)]
    assert spans(result, 0)["build"][-1] == ("a", 6, 7)  # ceil(4 × 2 / 8)


def test_a_late_report_reopens_what_was_only_assumed():
    result = repair(chain(), on("a", "duration_change", at=6, by=4))
    assert spans(result) == {"a": [("a", 0, 7)], "b": [("a", 7, 9)], "c": [("a", 9, 11)]}
    assert points(result) == [(0, 8, 0)]


def test_parts_that_had_not_come_reopen_a_job_and_what_followed():
    assert spans(repair(chain(), on("b", "supply_delay", at=6, ready=8)))["c"] == [("a", 10, 12)]


def test_a_start_on_a_machine_that_was_down_is_open_again():
    data = factory([job("a", 4, {"m": 1})], [2], [("m", 1)])
    assert spans(repair(data, cut("m", 0, at=4, first=1, until=5))) == {"a": [("a", 5, 9)]}


def test_reported_progress_is_never_undone():
    reported, _ = step(chain(), on("b", "progress", at=4, started=3))
    result = repair(reported, on("a", "duration_change", at=4, by=4), on("b", "supply_delay", at=4, ready=9))
    assert spans(result)["b"] == [("a", 3, 5)]


def test_remaining_work_then_a_design_change():
    reported, result = step(chain(), on("a", "progress", at=2, remaining=4))
    assert spans(result)["a"] == [("a", 0, 6)]
    assert spans(repair(reported, on("a", "duration_change", at=3, by=1)))["a"] == [("a", 0, 7)]


def test_an_early_finish_lets_a_late_project_catch_up():
    data = factory([job("a", 5), job("b", 2, after=["a"])], [0, 5], due=5)
    result = repair(data, on("a", "progress", at=3, finished=3))
    assert (result.status, spans(result)) == ("on_time", {"a": [("a", 0, 3)], "b": [("a", 3, 5)]})


@pytest.mark.parametrize(
    ("kind", "lag", "start"), [("FS", 1, 14), ("FS", -2, 11), ("SS", 2, 12), ("FF", 0, 11), ("SF", 1, 9)]
)
def test_link_types(kind, lag, start):
    data = factory([job("a", 3), job("b", 2, after=[{"job": "a", "type": kind, "lag": lag}])], [1, 5])
    assert spans(repair(data, on("a", "supply_delay", ready=10)))["b"] == [("a", start, start + 2)]


def test_one_job_starts_early_to_spare_others():
    jobs = [job("a", 2, {"m": 1}), job("b", 2, {"m": 1}, delay_cost=9), job("c", 1, after=["b"], delay_cost=9)]
    result = repair(factory(jobs, [3, 5, 7], [("m", 1)]), on("a", "duration_change", by=1))
    assert (points(result), spans(result)["a"]) == ([(0, 1, 0)], [("a", 2, 5)])


def test_switches_that_fit_the_budget_only_as_a_pair():
    jobs = [
        job("a", 4, {"cash": 1}, (2, {"cash": 3}, 1)),
        job("b", 1, after=["a"], delay_cost=9),
        job("c", 1, {"cash": 3}, (1, {"cash": 1}, 2)),
    ]
    data = factory(jobs, [0, 4, 0], [{"id": "cash", "kind": "budget", "capacity": 4}])
    assert points(repair(data, on("a", "duration_change", by=2))) == [(0, 0, 3), (0, 18, 0)]


def test_hard_and_soft_due_dates():
    hard = repair(factory([job("a", 3)], [0], due=4, weight=2), on("a", "supply_delay", ready=3))
    assert (hard.status, hard.late_projects, points(hard)) == ("late", ["p"], [(4, 3, 0)])
    soft = repair(factory([job("a", 3)], [0], due=4, late_cost=10), on("a", "supply_delay", ready=3))
    assert (soft.status, points(soft)) == ("on_time", [(0, 23, 0)])


def test_costs_are_exact():
    data = factory([job("a", 1, delay_cost=0.1), job("b", 1, after=["a"], delay_cost=0.2)], [0, 1])
    result = repair(data, on("a", "supply_delay", ready=1))
    assert result.plan.time_cost == Decimal("0.3")
    assert '"time_cost":0.3,' in result.to_json()


def test_robustness_breaks_a_tie():
    jobs = [job("x", 1), *(job(n, 2, {"m": 1}, after=["x"], duration_sd=sd) for n, sd in (("steady", 1), ("risky", 3)))]
    for order in (jobs, [jobs[0], jobs[2], jobs[1]]):
        result = repair(factory(order, [0, 1, 1], [("m", 2)]), cut("m", 1))
        assert (spans(result)["risky"], result.plan.robustness) == ([("a", 3, 5)], 1.5)


def test_a_pin_holds_and_others_give_way():
    data = factory([job("a", 2, {"m": 1}, delay_cost=9), job("b", 2, {"m": 1}, pinned=True)], [0, 2], [("m", 1)])
    assert spans(repair(data, on("a", "supply_delay", ready=1))) == {"a": [("a", 4, 6)], "b": [("a", 2, 4)]}


def test_a_pin_that_cannot_hold_is_reported_and_a_later_event_cures_it():
    stale, result = step(chain(), on("b", "pin"), on("a", "duration_change", by=2))
    assert (result.status, result.plans, stale.stale) == ("infeasible", [], True)
    assert "pin on job p/b" in result.cause
    assert spans(repair(stale, on("b", "unpin")))["b"] == [("a", 5, 7)]


@pytest.mark.parametrize(
    ("event", "words"),
    [
        (cut("crew", 0, at=0), ["p/build", "crew", "1 missing"]),
        (cut("crew", 0, at=0, first=3), ["p/build", "crew", "missing"]),
    ],
)
def test_infeasible_names_job_resource_and_shortfall(event, words):
    result = repair(workshop(), event)
    assert result.to_json().startswith('{"status": "infeasible", "chosen": null, "plans": []')
    assert all(word in result.cause for word in words), result.cause


def test_an_overspent_budget_is_named():
    data = factory([job("a", 1, {"cash": 3})], [1], [{"id": "cash", "kind": "budget", "capacity": 4}])
    assert "budget cash is 2 short" in repair(data, on("a", "demand_change", resource="cash", demand=6)).cause


def test_new_work_is_free_and_starts_as_soon_as_it_can():
    rework = {
        "type": "job_added",
        "at": 1,
        "project": "p",
        "job": job("fix", 2, after=["a"], duration_sd=1),
        "before": ["b"],
    }
    order = {
        "type": "project_added",
        "at": 1,
        "project": {"id": "rush", "jobs": [job("r", 2), job("s", 1, after=["r"], duration_sd=2)]},
    }
    result = repair(chain(), rework, order)
    assert points(result) == [(0, 4, 0)]
    assert [spans(result)[name][0][1] for name in ("fix", "r", "s")] == [3, 1, 3]


def test_a_cancelled_project_frees_resources_but_not_spent_budget():
    data = factory(
        [job("a", 2, {"cash": 3}), job("b", 2, {"cash": 1})], [0, 4], [{"id": "cash", "kind": "budget", "capacity": 4}]
    )
    after, result = step(data, {"type": "project_cancelled", "at": 1, "project": "p"})
    assert (result.plan.rows, after.resources[0].budget) == ([], 1)


def test_zero_durations_need_no_capacity():
    data = factory([job("a", 2), job("gate", 0, {"m": 9}, after=["a"])], [0, 2], [("m", 1)])
    assert spans(repair(data, cut("m", 0), on("a", "duration_change", by=1)))["gate"] == [("a", 3, 3)]


def test_an_empty_and_a_finished_factory():
    assert points(rebaseline.solve({"id": "empty"})) == [(0, 0, 0)]
    result = repair(workshop(), cut("crew", 0, at=50))
    assert (points(result), spans(result)["check"]) == ([(0, 0, 0)], [("a", 4, 5)])


@pytest.mark.parametrize("event", [cut("crew", 0, until=40_000), on("build", "supply_delay", ready=40_000)])
def test_a_repair_that_ends_long_after_the_baseline(event):
    assert spans(repair(workshop(), event))["check"] == [("a", 40_004, 40_005)]


@pytest.mark.parametrize("advance_cost", [1, 100, 10_000])
def test_a_hard_due_date_is_kept_however_dear_the_move(advance_cost):
    data = factory([job("a", 2), job("b", 3, after=["a"], due=10, advance_cost=advance_cost)], [0, 7])
    assert spans(repair(data, on("b", "duration_change", by=2)))["b"] == [("a", 5, 10)]


def test_the_later_capacity_change_wins():
    result = repair(
        factory([job("a", 2, {"m": 1})], [1], [("m", 1)]), cut("m", 0, until=20), cut("m", 1, first=5, until=7)
    )
    assert spans(result) == {"a": [("a", 5, 7)]}


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({1: {"start": 3, "finish": 4}}, "breaks its link"),
        ({1: {"finish": 9}}, "does not last"),
        ({0: {"start": 1, "finish": 5}}, "rewrites"),
        ({1: {"start": 7, "finish": 8}}, "overloaded in period 7"),
        ({1: {"job": "other"}}, "has no row"),
    ],
)
def test_the_checker_finds_each_kind_of_fault(change, fault):
    data = workshop() | {"now": 1}
    data["resources"][0]["changes"] = [{"from": 7, "until": 8, "capacity": 0}]
    rows = [row.model_copy(update=change.get(i, {})) for i, row in enumerate(repair(data).plan.rows)]
    assert fault in " ".join(Checker(Situation(parse_factory(data))).faults(rows))


@pytest.mark.parametrize("seed", range(10))
def test_a_checker_that_has_seen_other_plans_judges_like_a_fresh_one(seed):
    own, rng = random_factory(seed, 14, 5, calendar=seed % 2 == 0)[0], random.Random(seed)
    situation = Situation(own := review(own)[0])
    used, rows = Checker(situation), own.baseline
    for _ in range(30):
        changed, place, shift = list(rows), rng.randrange(len(rows)), rng.randint(0, 3)
        row = rows[rng.choice((place, place, place, 0))]
        changed[place] = row.model_copy(update={"start": row.start + shift, "finish": row.finish + shift})
        assert sorted(used.faults(changed)) == sorted(Checker(situation).faults(changed))
        rows = rng.choice((own.baseline, changed))
