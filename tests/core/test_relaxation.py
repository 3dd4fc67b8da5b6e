"""Relaxed episodes: their steps in a fine calendar, and how they get rid of overloads in a tight shop."""

import random

import numpy as np
import pytest

import rebaseline
from benchmarks.shops import in_hours, shop
from rebaseline.core.amending.amend import amend
from rebaseline.core.model.result import SearchReport
from rebaseline.core.repair import Repair
from rebaseline.core.search.episodes.director import Director
from rebaseline.core.search.episodes.episode import step_size
from rebaseline.core.search.kernels.anneal import anneal_relaxed
from rebaseline.core.search.kernels.construct import begin_relaxed
from rebaseline.core.search.stopping import Limits
from rebaseline.core.search.tuning import TUNING
from rebaseline.core.search.vns import Restart

DAYS = np.arange(200) % 10 + 1


@pytest.fixture(scope="module")
def tight_shop():
    return shop(0)


@pytest.mark.parametrize("periods", [8, 12, 24, 32])
def test_the_step_of_whole_days_is_a_day(periods):
    assert step_size(periods * DAYS) == (periods, 0)
    assert step_size(periods * np.append(DAYS, [4, 6] * 10)) == (periods, 0)  # Most are an even number of days.


def test_a_few_odd_hours_keep_the_step_and_bring_fine_steps():
    step, fine_share = step_size(np.append(8 * DAYS[:150], [3, 12, 20, 39] * 4))
    assert step == 8
    assert 0.1 < fine_share < 0.3


def overloading_jobs(search):
    free, modes, uses = search.capacity.free, search.problem.modes, search.problem.uses
    return {
        index
        for index, job in enumerate(search.jobs)
        for row in uses["row"][modes[job["mode"]]["first_use"] : modes[job["mode"]]["end_use"]]
        if (free[row + job["start"] : row + job["finish"]] < 0).any()
    }


def opening_episode(case):
    repair = Repair(amend(case.factory, case.events))
    restart = Restart(repair.problem, [repair.first.plan], "", Limits())
    episode = Director(repair.problem, TUNING, random.Random(0), 1, 50_000, True).next(restart.front())
    restart.set(**episode.settings)
    begin_relaxed(restart.search, True)
    return restart, episode


@pytest.mark.parametrize("has_hours", [False, True])
def test_the_jobs_in_overloads_are_found_after_crews_have_changed(tight_shop, has_hours):
    restart, episode = opening_episode(in_hours(tight_shop, True) if has_hours else tight_shop)
    search, violations = restart.search, restart.search.violations
    for _ in range(10):
        anneal_relaxed(search, 20, 10**6, episode.hot, 1.0, 0)
        expected, violations["countdown"] = overloading_jobs(search), 0
        anneal_relaxed(search, 1, 10**6, episode.hot, 1.0, 0)
        assert set(search.violators[: violations["violators"]]) == expected != set()


def test_colleagues_are_congested_only_in_periods_with_an_overload_and_until_the_next_episode(tight_shop):
    restart, episode = opening_episode(tight_shop)
    search, capacity = restart.search, restart.search.capacity
    short = set(np.flatnonzero(capacity.free < 0) % search.horizon)
    full = set(np.flatnonzero(capacity.free <= 0))
    anneal_relaxed(search, 1, 10**6, episode.hot, 1.0, 0)
    congested = np.flatnonzero(capacity.congestion > capacity.penalties + 1e-6)
    assert len(congested) > 10
    assert set(congested) <= full and set(congested % search.horizon) <= short
    anneal_relaxed(search, 300, 10**6, episode.hot, 1.0, 0)
    listed = capacity.penalised["cell"][: search.violations["penalised"]]
    assert sorted(listed) == np.flatnonzero(capacity.congestion).tolist()
    begin_relaxed(search, False)
    assert not capacity.congestion.any() and not capacity.penalties.any()


@pytest.mark.parametrize(("has_hours", "is_ragged"), [(False, False), (True, False), (True, True)])
def test_a_short_search_absorbs_the_disruption_of_a_tight_shop(tight_shop, has_hours, is_ragged):
    """An episode that ends in overloads leaves a delay through the whole plan, at a sixth of right-shift or more."""
    case = in_hours(tight_shop, is_ragged) if has_hours else tight_shop
    (shifted,) = Repair(amend(case.factory, case.events)).conclude([], SearchReport()).plans
    for seed in range(4):
        plan = rebaseline.solve(case.factory, case.events, iterations=8_000, restarts=2, seed=seed).plan
        assert plan.time_cost + plan.mode_cost < shifted.time_cost / 20
