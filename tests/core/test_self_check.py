"""Searches in which every move and undo is compared with a schedule that is built from nothing."""

import os
import random
from dataclasses import replace

import numpy as np
import pytest
from numba.core.errors import TypingError

import rebaseline
from benchmarks.generate import generate
from benchmarks.shops import in_hours, shop
from rebaseline.core.amending.amend import amend
from rebaseline.core.cost_cutting import CostCutting
from rebaseline.core.model.parsing import parse_factory
from rebaseline.core.planning import Planning
from rebaseline.core.pulling import PullForward
from rebaseline.core.record.situation import Situation
from rebaseline.core.repair import Repair, first_solution
from rebaseline.core.search import self_check
from rebaseline.core.search.episodes.aims import Aim
from rebaseline.core.search.episodes.director import Director
from rebaseline.core.search.episodes.recipes import Recipes
from rebaseline.core.search.first_baseline import FirstBaseline
from rebaseline.core.search.kernels.anneal import anneal_feasible
from rebaseline.core.search.kernels.construct import begin_relaxed, set_list_open
from rebaseline.core.search.kernels.machine.jit import entry
from rebaseline.core.search.kernels.machine.references import by_reference
from rebaseline.core.search.kernels.state import Kind
from rebaseline.core.search.problem.encoding import Encoding
from rebaseline.core.search.stopping import Limits
from rebaseline.core.search.tuning import TUNING
from rebaseline.core.search.vns import Restart
from tests.support.builders import cut, factory, job, workshop
from tests.support.disrupted import disrupted

pytestmark = pytest.mark.lowest
TRIES = int(os.environ.get("REBASELINE_CHECKED_MOVES", 96))


def checked(problem, origin, seed, moves=None, tuning=TUNING):
    """Only this restart is checked, and not those that make the cases."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("REBASELINE_SELF_CHECK", "1")
        return Restart(problem, [solution.plan for solution in origin], str(seed), Limits(iterations=moves), tuning)


def by_every_engine(problem, origin, seed):
    """A short episode of each. Returns the tallies."""
    restart = checked(problem, origin, seed)
    director = Director(problem, TUNING, random.Random(seed), 1, 1000, is_opening=True)
    aim, recipes = director.aims.adopted(restart.front()), director.recipes
    for episode, moves in (
        (recipes.relaxed(aim, 1)._replace(afresh=True), TRIES // 16),
        (recipes.far(aim), TRIES // 16),
        (recipes.recreating(aim), TRIES // 6),
        (recipes.detail(aim, 0.5), TRIES // 16),
        (recipes.listed(aim), TRIES // 2),
        (recipes.sweep(aim), TRIES // 6),
    ):
        restart.run(episode._replace(slot=restart.front()[0].slot, most_moves=moves))
    restart.undo_drift()
    return restart.search.tallies


@pytest.mark.parametrize("seed", range(16))
def test_repairs(seed):
    repair = Repair(disrupted(seed)[0])
    tallies = by_every_engine(repair.problem, repair.origin, seed)
    assert tallies["trials"].sum() > tallies["kept"].sum() > 0


def test_ruin_and_recreate_from_the_right_shift_repair():
    """So hot that most moves which can be carried through are kept."""
    kept = 0
    for seed in range(16):
        repair = Repair(disrupted(seed)[0])
        restart = checked(repair.problem, repair.origin, seed, TRIES)
        restart.run(Recipes(repair.problem, TUNING).recreating(Aim(restart.front()[0], 1))._replace(hot=1e5, cold=1e4))
        kept += restart.search.tallies["kept"][Kind.RECREATE]
    assert kept > TRIES


def test_shifting_blocks():
    kept, tuning = 0, replace(TUNING, shifts=replace(TUNING.shifts, block_share=0.5))
    for seed in range(16):
        repair = Repair(disrupted(seed)[0])
        restart = checked(repair.problem, repair.origin, seed, TRIES // 16, tuning)
        restart.run(Recipes(repair.problem, tuning).relaxed(Aim(restart.front()[0], 1), 1, heat=20))
        kept += restart.search.tallies["kept"][Kind.RELAXED_BLOCK]
    assert kept > TRIES


@pytest.mark.parametrize("seed", range(5, 16, 2))
def test_pulling_forward(seed):
    plant, result = disrupted(seed)
    pull = PullForward(result.applied_to(plant), 0)
    assert by_every_engine(pull.problem, pull.origin, seed)["trials"].sum() > TRIES


@pytest.mark.parametrize("seed", [1, 7, 11, 13])
def test_cutting_costs(seed):
    plant, result = disrupted(seed)
    cutting = CostCutting(result.applied_to(plant))
    assert by_every_engine(cutting.problem, cutting.origin, seed)["trials"].sum() > TRIES


@pytest.mark.parametrize("seed", range(0, 16, 3))
def test_first_baselines(seed):
    planning = Planning(disrupted(seed)[0], ("delay", "makespan")[seed % 2])
    restart = checked(planning.problem, planning.origin, seed, 4 * TRIES)
    search = FirstBaseline(restart, 4 * TRIES)
    search.search(is_opening=True)
    restart.moves = 3 * TRIES
    search._breed(10)
    kinds = [Kind.WHOLE_JUSTIFY, Kind.WHOLE_CROSSOVER, Kind.LIST_REORDER, Kind.RELAXED_REINSERT]
    kinds += [Kind.WHOLE_PROJECT] * (seed % 2 == 0)  # A makespan is one goal, so no project moves.
    assert restart.search.tallies["trials"][kinds].all()


@pytest.mark.parametrize("has_hours", [False, True])
def test_a_shop_whose_people_are_short(has_hours):
    case = shop(0, 3, people=8, skills=3)
    case = in_hours(case, is_ragged=True) if has_hours else case
    repair = Repair(amend(case.factory, case.events))
    assert by_every_engine(repair.problem, repair.origin, 0)["kept"][Kind.RELAXED_REINSERT]


def with_spans(plant, **span):
    """The first use of every other job has this span."""
    encoding = Encoding(Situation(plant))
    firsts = np.unique(encoding.uses["job"], return_index=True)[1][::2]
    for name, value in span.items():
        encoding.uses[name][firsts] = value
    return first_solution(encoding, encoding.repair_objective, 50)


SPANS = [
    {"end_offset": 2},
    {"first_offset": 1},
    {"until_start": 1, "end_offset": 1},
]


@pytest.mark.parametrize("span", SPANS)
def test_uses_with_spans_of_their_own(span):
    case = generate(0, 1, 16, 3, is_tight=True)
    problem, first = with_spans(amend(case.factory, case.events), **span)
    assert by_every_engine(problem, [first], 0)["kept"].any()


@pytest.mark.parametrize(("span", "start"), list(zip(SPANS, (5, 3, 1), strict=True)))
def test_a_job_waits_for_the_span_of_a_use_and_not_for_its_job(span, start):
    jobs = [job("first", 3, {"oven": 1}), job("second", 3, {"oven": 1})]
    _, shifted = with_spans(parse_factory(factory(jobs, [0, 0], [("oven", 1)])), **span)
    assert shifted.plan[0].tolist() == [0, start]


def test_the_check_is_reached_through_the_public_functions(monkeypatch):
    checks, verify = [], self_check.verify
    monkeypatch.setenv("REBASELINE_SELF_CHECK", "1")
    monkeypatch.setattr(self_check, "verify", lambda *both: checks.append(verify(*both)))
    rebaseline.solve(workshop(), [cut("crew", 1, at=2, until=6)], iterations=20, restarts=1)
    assert len(checks) >= 20


@pytest.fixture
def restart():
    repair = Repair(disrupted(0)[0])
    return checked(repair.problem, repair.origin, 0)


@pytest.mark.parametrize(
    ("name", "table", "field"),
    [
        ("costs", lambda search: search.costs, "time_cost"),
        ("jobs", lambda search: search.jobs[0], "finish"),
        ("lateness", lambda search: search.lateness[0], "finish"),
        ("budgets", lambda search: search.balances, 0),
        ("capacity", lambda search: search.capacity.free, 3),
        ("index", lambda search: search.capacity.bookings["end"], slice(None)),
        ("order", lambda search: search.order, 0),
    ],
)
def test_a_wrong_value_is_found(restart, name, table, field):
    table(restart.search)[field] += 1
    with pytest.raises(self_check.SelfCheckError, match=name):
        self_check.verify(restart.problem, restart.search)


def test_a_broken_link_that_is_not_listed_is_found_beside_an_overload_that_is():
    jobs = [job("long", 5, {"oven": 1}), job("rival", 3, {"oven": 1}), job("next", 3, {}, after=["long"])]
    repair = Repair(parse_factory(factory(jobs, [0, 3, 3], [("oven", 1)])))
    restart = checked(repair.problem, repair.origin, 0)
    restart.call(begin_relaxed, True)
    restart.search.constraints.flags[len(restart.search.capacity.free) :] = 0
    with pytest.raises(self_check.SelfCheckError, match="wrong: links and days off"):
        self_check.verify(restart.problem, restart.search)


def test_an_undo_that_leaves_a_change_is_found(restart):
    def forgetful(search, *arguments):
        anneal_feasible(search, *arguments)
        search.tallies["kept"], search.order[:] = 0, search.order[::-1].copy()

    restart.call(set_list_open, True)
    with pytest.raises(self_check.SelfCheckError, match="undone, but left a change"):
        restart.anneal(forgetful, 1, 0.0)


def through_a_record(search):
    link = by_reference(search).problem.links[0]
    link.lag = 0


def through_an_array(search):
    members = by_reference(search).problem.members
    members[0] = 0


def through_a_jobs_copy(search):
    given = by_reference(search).jobs[0].given
    given.base_start = 0


@pytest.mark.parametrize("write", [through_a_record, through_an_array, through_a_jobs_copy])
def test_a_kernel_that_writes_to_the_problem_through_an_alias_does_not_compile(restart, write):
    with pytest.raises(TypingError, match=r"read-?only"):
        entry(write)(restart.search)
