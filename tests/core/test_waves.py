"""How a search is cut into waves, when it ends, and what is kept of its front."""

import math
import random
from collections import Counter

import numpy as np
import pytest

import rebaseline
from rebaseline.core.amending.amend import amend
from rebaseline.core.checking.checker import Checker
from rebaseline.core.model.errors import PlanError
from rebaseline.core.model.parsing import parse_events, parse_factory
from rebaseline.core.model.result import SearchReport
from rebaseline.core.repair import Repair
from rebaseline.core.search.effort import Effort
from rebaseline.core.search.episodes.aims import Aim, Point
from rebaseline.core.search.episodes.director import Director
from rebaseline.core.search.episodes.recipes import Recipes
from rebaseline.core.search.outcome import Outcome
from rebaseline.core.search.restarts import run_restart
from rebaseline.core.search.stopping import Limits
from rebaseline.core.search.tuning import TUNING
from rebaseline.core.search.vns import Restart
from rebaseline.core.search.waves import Wave, Waves
from rebaseline.producers.samples import sample_factory
from tests.support.builders import cut, factory, job, on, points, repair, workshop

SHORTAGE = cut("fitter", 2, at=12, until=22)


@pytest.fixture(scope="module")
def busy():
    return Repair(amend(sample_factory(0), parse_events([SHORTAGE])))


def course(busy, effort, gains_until, may_go_on=True):
    """With restarts that take all their time, and find a cheaper plan in every wave up to some second."""
    waves = Waves()

    def run_wave(wave, known):
        gain = known[0].time_cost // 20 if waves.seconds < gains_until else 0
        # The front keeps changing elsewhere, so only the adopted plan can end the search.
        found = known[0]._replace(time_cost=known[0].time_cost - gain - 1, affected=1)
        return [Outcome([found], round(wave.seconds * 1e5))], wave.seconds

    waves.run(busy.problem, busy.origin, effort, run_wave, may_go_on=lambda: may_go_on)
    return waves


def test_by_default_a_search_goes_on_while_it_gains_up_to_ten_seconds(busy):
    early, late, never = (course(busy, Effort(), until) for until in (0.3, 3, 99))
    assert (early.seconds < 3, 4 < late.seconds < 6, never.seconds) == (True, True, pytest.approx(10))
    assert (early.is_settled, late.is_settled, never.is_settled) == (True, True, False)
    assert course(busy, Effort(), 99, may_go_on=False).seconds < 1.2


def test_a_job_that_has_gone_far_keeps_the_search_going_unless_it_had_to(busy):
    def stall_limit(delay, is_forced):
        plan, jobs = busy.origin[0].plan.copy(), busy.problem.jobs.copy()
        plan[0] = jobs["base_start"]
        plan[0, -1] += delay
        jobs["min_start"][-1] += delay * is_forced
        waves, known = Waves(), [busy.origin[0]._replace(plan=plan, affected=1)]
        waves.run(busy.problem._replace(jobs=jobs), known, Effort(), lambda wave, known: None)
        return waves.stall_limit

    assert stall_limit(1000, is_forced=False) > 10 * stall_limit(1, is_forced=False)
    assert stall_limit(1000, is_forced=True) < stall_limit(1000, is_forced=False) / 2


def test_restarts_that_open_far_above_the_best_plan_keep_the_search_going(busy):
    def seconds(other_cost):
        waves, best = Waves(), busy.origin[0]._replace(time_cost=1000, mode_cost=0, affected=20)

        def run_wave(wave, known):
            other = best._replace(time_cost=best.time_cost if wave.number else other_cost)
            return [Outcome([plan], round(wave.seconds * 1e5)) for plan in (best, other)], wave.seconds

        waves.run(busy.problem, busy.origin, Effort(), run_wave)
        assert waves.is_settled
        return waves.seconds

    assert seconds(1000) < 1.2 and seconds(1300) > 3


@pytest.mark.parametrize(("stall_limit", "is_settled"), [(900_000, True), (4_000_000, False)])
def test_a_search_with_many_affected_jobs_must_be_quiet_for_longer_to_settle(stall_limit, is_settled):
    assert Waves(stall_limit, length=1_000_000, since_gain=900_000).is_settled == is_settled


def test_a_detail_does_not_pass_its_cap_by_a_cent_for_a_far_cheaper_plan():
    jobs = [job("first", 5, {}, (4, {}, 4), (1, {}, 5)), job("next", 1, after=["first"], delay_cost=10)]
    late = Repair(amend(parse_factory(factory(jobs, [0, 5])), parse_events([on("first", "supply_delay", ready=4)])))
    restart = Restart(late.problem, [late.origin[0].plan], "", Limits())
    restart.run(Recipes(late.problem, TUNING).detail(Aim(restart.front()[0], 0, 499), 0.5))
    assert restart.search.costs.mode_cost == 400


@pytest.mark.parametrize("seconds", [0.01, 1, 7, 300])
def test_a_stated_limit_is_used_up(busy, seconds):
    assert course(busy, Effort(seconds), 0).seconds == pytest.approx(seconds)


def test_an_easy_repair_ends_after_few_moves():
    search = rebaseline.solve(workshop(), [cut("crew", 1, at=2, until=6)], workers=2).search
    assert search.settled and 0 < search.moves < 20_000


def test_waves_make_the_stated_moves_and_the_same_plans_on_any_number_of_workers():
    one, three = (rebaseline.solve(sample_factory(0), [SHORTAGE], iterations=50_001, workers=n) for n in (1, 3))
    assert (one.search.waves, one.search.moves) == (2, 4 * 50_001)
    assert one.plans == three.plans


def test_a_restart_keeps_what_the_wave_before_found(busy):
    first = run_restart(busy.problem, busy.origin, 0, 0, 0, 1, Limits(iterations=20_000)).solutions
    again = run_restart(busy.problem, first, 0, 1, 0, 1, Limits(iterations=1)).solutions
    assert len(first) > 2 and all(any(np.all(np.less_equal(a[:4], b[:4])) for a in again) for b in first)


def test_with_no_time_to_check_only_the_adopted_plan_is_kept(busy):
    found = run_restart(busy.problem, busy.origin, 0, 0, 0, 1, Limits(iterations=20_000)).solutions
    whole, hurried = busy.conclude(found, SearchReport()), busy.conclude(found, SearchReport(), deadline=0)
    assert len(whole.plans) > 2 and [plan.time_cost + plan.mode_cost for plan in hurried.plans] == [
        whole.plan.time_cost + whole.plan.mode_cost
    ]


@pytest.mark.parametrize("deadline", [0, math.inf])
def test_plans_that_were_checked_ahead_give_the_same_result_and_are_not_checked_again(busy, deadline, monkeypatch):
    found = run_restart(busy.problem, busy.origin, 0, 0, 0, 1, Limits(iterations=20_000)).solutions
    whole, early = busy.conclude(found, SearchReport()), Repair(busy.situation.factory)
    early.check_ahead([*busy.origin, *found[1:]], deadline)
    checked, check = [], Checker.plan
    monkeypatch.setattr(Checker, "plan", lambda checker, rows: checked.append(rows) or check(checker, rows))
    assert early.conclude(found, SearchReport()) == whole
    assert len(checked) == (1 if deadline else len(whole.plans))


def test_a_plan_that_was_checked_ahead_is_still_refused_if_its_costs_differ(busy):
    early = Repair(busy.situation.factory)
    early.check_ahead(busy.origin, math.inf)
    with pytest.raises(PlanError, match="the search claims"):
        early.conclude([busy.first._replace(time_cost=1)], SearchReport())


@pytest.mark.parametrize(("limit", "searched"), [(None, 0.75), (1, 0.75), (4, 3.5)])
def test_one_wave_of_a_round_is_taken_for_its_last(limit, searched):
    def is_last(seconds):
        return Waves(seconds=seconds).is_likely_last(Wave(1, 0.25, None), Effort(limit))

    assert [quarter / 4 for quarter in range(40) if is_last(quarter / 4)] == [searched]


def test_a_delay_is_absorbed_at_its_source_and_not_passed_down_the_line():
    """Pushing costs 300 jobs a period each. The first job's quicker mode spares them all."""
    jobs = [job("j0", 2, {"line": 1}, (1, {"line": 1}, 7))] + [job(f"j{n}", 2, {"line": 1}) for n in range(1, 301)]
    result = repair(factory(jobs, range(0, 602, 2), [("line", 1)]), on("j0", "duration_change", by=1), iterations=500)
    assert (0, 0, 7) in points(result)


@pytest.mark.parametrize(("restarts", "least"), [(2, 0.5), (8, 0.7)])
def test_most_moves_aim_at_the_plan_that_the_policy_will_adopt(restarts, least):
    data = sample_factory(0).model_copy(update={"policy": "time"})
    problem = Repair(amend(data, parse_events([SHORTAGE]))).problem
    problem = problem._replace(jobs=np.tile(problem.jobs, 3), modes=np.tile(problem.modes, 3))
    director, moves = Director(problem, TUNING, random.Random(0), restarts, 1e5, is_opening=False), Counter()
    front = [Point(90_000, 0, 0), Point(50_000, 100, 1), Point(40_000, 900, 2)]
    plans = np.tile(problem.opening_plan(), (3, 1, 1))
    for _ in range(2000):
        episode = director.next(front, plans)
        moves[episode.slot == 2 and episode.settings["mode_weight"] < 0.1] += (length := episode.length(50))
        director.note(length)
    assert least < moves[True] / moves.total() < 0.9


def test_loads_too_large_to_be_relaxed_are_still_repaired():
    units = 10**8
    data = factory([job(f"j{n}", 1, {"crew": units}) for n in range(45)], [0] * 45, [("crew", units)])
    assert repair(parse_factory(data)).plan.time_cost == sum(range(45))


def test_pulling_forward_with_no_time_to_search_still_closes_the_gaps():
    result = rebaseline.pull_forward(factory([job("a", 2)], [5]), time_limit=1e-9)
    assert (result.search.moves, result.plan.gained) == (0, 5)


def test_progress_is_told_after_the_first_second_and_counts_the_costs_that_no_plan_can_change():
    jobs = [job("pinned", 2, pinned=True), job("late", 1, delay_cost=3)]
    data = parse_factory(factory(jobs, [4, 0], due=5, late_cost=7))
    stuck = Repair(amend(data, parse_events([on("late", "supply_delay", ready=2)])))
    assert Waves(seconds=1).progress(stuck.problem, stuck.origin) is None
    assert Waves(seconds=2).progress(stuck.problem, stuck.origin).cost == 7 + 2 * 3


def test_progress_tells_the_overrun_with_the_part_that_no_plan_can_change():
    jobs = [job("pinned", 2, pinned=True), job("late", 1)]
    data = parse_factory(factory(jobs, [4, 0], due=5, weight=3))
    stuck = Repair(amend(data, parse_events([on("late", "supply_delay", ready=7)])))
    assert Waves(seconds=2).progress(stuck.problem, stuck.origin).overrun == 3 * (8 - 5)


@pytest.mark.parametrize(
    ("days_off", "dated", "affected"), [([], "project", 1), (["2027-03-08"], "project", 7), (["2027-03-08"], "job", 7)]
)
def test_all_jobs_of_a_late_project_count_towards_the_length_of_a_search(days_off, dated, affected):
    """Only a day off within the last job makes it late. That job then counts twice, and one has moved."""
    chain = [job(f"j{n}", 1, after=[f"j{n - 1}"] * (n > 0)) for n in range(4)] + [
        job("last", 2, {"r": 1}, after=["j3"])
    ]
    data = factory(chain, range(5), [("r", 1)]) | {"calendar": {"start": "2027-03-01"}}
    (data["projects"][0] if dated == "project" else data["projects"][0]["jobs"][-1]).update(due=6, late_cost=9)
    data["resources"][0]["days_off"] = days_off
    data["projects"].append({"id": "other", "jobs": [job(f"k{n}", 1) for n in range(9)]})
    data["baseline"] += [{"project": "other", "job": f"k{n}", "mode": "a", "start": n} for n in range(9)]
    delay = {"type": "supply_delay", "project": "other", "job": "k0", "ready": 1}
    assert Repair(amend(parse_factory(data), parse_events([delay]))).first.affected == affected
