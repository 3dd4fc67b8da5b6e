"""Relaxed episodes: their steps in a fine calendar, their penalties, and how they repair a full plan."""

import numpy as np
import pytest

import rebaseline
from benchmarks.shops import in_hours, shop
from rebaseline.core.amending.amend import amend
from rebaseline.core.model.parsing import parse_events, parse_factory
from rebaseline.core.model.result import SearchReport
from rebaseline.core.planning import Planning
from rebaseline.core.repair import Repair
from rebaseline.core.search.episodes.aims import Aim
from rebaseline.core.search.episodes.episode import step_size
from rebaseline.core.search.episodes.recipes import Recipes
from rebaseline.core.search.kernels.anneal import anneal_relaxed
from rebaseline.core.search.kernels.construct import begin_relaxed
from rebaseline.core.search.kernels.costs import energy
from rebaseline.core.search.kernels.machine.jit import entry
from rebaseline.core.search.kernels.machine.lanes import store
from rebaseline.core.search.kernels.machine.references import by_reference
from rebaseline.core.search.kernels.machine.vector import LANES
from rebaseline.core.search.kernels.placement.penalties import (
    BARRED,
    energies,
    lift_for_pricing,
    place_within,
    put_back,
)
from rebaseline.core.search.kernels.placement.schedule import begin_move, set_start, undo
from rebaseline.core.search.kernels.violations import RAISED
from rebaseline.core.search.stopping import Limits
from rebaseline.core.search.tuning import TUNING
from rebaseline.core.search.vns import Restart
from tests.support.builders import cut, factory, job, on
from tests.support.disrupted import disrupted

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


def opening_episode(repair):
    restart, recipes = Restart(repair.problem, [repair.first.plan], "", Limits()), Recipes(repair.problem, TUNING)
    episode = recipes.relaxed(Aim(restart.front()[0], 1), 1)
    restart.set(**episode.settings, **episode.schedule(0))
    begin_relaxed(restart.search, True)
    return restart.search, episode.hot


@pytest.mark.parametrize("has_hours", [False, True])
def test_every_overload_is_listed_after_crews_have_changed(tight_shop, has_hours):
    case = in_hours(tight_shop, True) if has_hours else tight_shop
    search, heat = opening_episode(Repair(amend(case.factory, case.events)))
    for _ in range(10):
        anneal_relaxed(search, 20, 10**6, heat, 1.0)
        cells, listed = np.flatnonzero(search.capacity.free < 0), search.constraints.violated
        steps = cells - cells % search.horizon % search.settings.step
        assert set() != set(steps) <= set(listed[: search.violations.violated])


def test_penalties_rise_where_a_rule_is_broken_and_last_until_the_next_episode(tight_shop):
    search, heat = opening_episode(Repair(amend(tight_shop.factory, tight_shop.events)))
    cells, penalties = len(search.capacity.free), search.constraints.penalties
    short = np.flatnonzero(search.capacity.free < 0)
    anneal_relaxed(search, 1, 10**6, heat, 1.0)
    assert np.flatnonzero(penalties[:cells]).tolist() == short.tolist() != []
    anneal_relaxed(search, 3000, 10**6, heat, 1.0)
    assert sorted(search.constraints.raised[: search.violations.raised]) == np.flatnonzero(penalties).tolist()
    begin_relaxed(search, False)
    assert not penalties.any()


@entry
def price_row(search, index, row):
    s = by_reference(search)
    job = s.jobs[index]
    lift_for_pricing(s, job)
    store(row, 0, energies(s, job, job.mode, job.start, 1, BARRED))
    put_back(s, job, True)


@entry
def shifts_within(search, index, by, allowance):
    """Whether the job, priced alone as in a swap, adds no more than that."""
    s = by_reference(search)
    ceiling = energy(s) + allowance
    begin_move(s)
    set_start(s, s.jobs[index], s.jobs[index].start + by)
    is_within = place_within(s, ceiling)
    undo(s)
    return is_within


@pytest.mark.parametrize("seed", range(8))
def test_a_row_of_starts_is_priced_as_each_would_be_alone(seed):
    """With no lags by the clock or across extra shifts, whose breach the two count from different ends."""
    plant, compared = disrupted(seed, extra_shifts=False)[0], 0
    repair = Planning(plant) if seed % 3 == 0 else Repair(plant)
    search, heat = opening_episode(repair)
    search.settings.fault_weight = 0
    anneal_relaxed(search, 200, 10**6, heat, 1.0)
    for index in range(len(search.jobs)):
        price_row(search, index, row := np.zeros(LANES, np.float32))
        for lane in np.flatnonzero(np.maximum(row, row[0]) < BARRED / 2):
            added = float(row[lane] - row[0])
            margin, compared = max(0.5, 1e-4 * abs(added)), compared + 1
            assert shifts_within(search, index, lane, added + margin)
            assert not shifts_within(search, index, lane, added - margin)
    assert compared > LANES


def full_plan(count):
    """Two lines with no idle time. The first job needs both, and the others never end together."""
    durations = [3] + [4] * (count // 2) + [2] + [4] * (count // 2)
    jobs = [job(f"j{n}", duration, {"line": 1 + (n == 0)}) for n, duration in enumerate(durations)]
    starts = [0, *range(3, 3 + 2 * count, 4), 3, *range(5, 5 + 2 * count, 4)]
    return factory(jobs, starts, [("line", 2)])


@pytest.mark.parametrize("seed", range(3))
def test_in_a_full_plan_one_job_goes_to_the_end_and_spares_the_others(seed):
    """Passing on the delay would cost 600 jobs nine periods each."""
    longer = on("j0", "duration_change", by=9)
    plan = rebaseline.solve(full_plan(600), [longer], iterations=10_000, restarts=2, seed=seed).plan
    assert plan.time_cost <= 1_205


@pytest.mark.parametrize(("has_hours", "is_ragged"), [(False, False), (True, False), (True, True)])
def test_a_short_search_absorbs_the_disruption_of_a_tight_shop(tight_shop, has_hours, is_ragged):
    """An episode that ends in overloads leaves a delay through the whole plan, at a sixth of right-shift or more."""
    case = in_hours(tight_shop, is_ragged) if has_hours else tight_shop
    (shifted,) = Repair(amend(case.factory, case.events)).conclude([], SearchReport()).plans
    for seed in range(4):
        plan = rebaseline.solve(case.factory, case.events, iterations=8_000, restarts=2, seed=seed).plan
        assert plan.time_cost + plan.mode_cost < shifted.time_cost / 20


@pytest.mark.parametrize("seed", range(3))
def test_a_late_project_is_drawn_forward_once_nothing_holds_it_up(seed):
    """No job has moved, and only the last is late. All forty must go early together for any of it to pay."""
    chain = [job(f"j{n}", 10, after=[f"j{n - 1}"] * (n > 0), delay_cost=5, advance_cost=5) for n in range(40)]
    plant = factory(chain, range(8, 408, 10), due=400, late_cost=1000)
    plant["projects"].append({"id": "other", "jobs": [job(f"k{n}", 1) for n in range(400)]})
    plant["baseline"] += [{"project": "other", "job": f"k{n}", "mode": "a", "start": n} for n in range(400)]
    assert rebaseline.solve(plant, workers=2, seed=seed).plan.time_cost == 40 * 8 * 5


def test_a_penalty_lasts_longer_where_a_resource_is_full_than_where_it_has_room():
    plant = factory([job("a", 2, {"r": 1}), job("b", 2, {"r": 1})], [0, 2], [("r", 1)])
    repair = Repair(amend(parse_factory(plant), parse_events([on("a", "duration_change", by=1)])))
    search, _ = opening_episode(repair)
    full, empty = 0, 6
    for place, cell in enumerate((full, empty)):
        search.constraints.raised[place], search.constraints.penalties[cell] = cell, 1e6
    search.constraints.flags[[full, empty]], search.violations.raised, search.violations.updates = RAISED, 2, 15
    anneal_relaxed(search, 1, 1, 1e-9, 1.0)
    kept = search.constraints.penalties[[full, empty]] / 1e6
    decay, spare_decay = TUNING.penalties.decay, TUNING.penalties.spare_decay
    assert kept == pytest.approx([1 - decay, 1 - decay - spare_decay])


@pytest.mark.parametrize("has_successor", [False, True])
def test_a_long_job_gives_its_place_to_short_ones_that_were_put_off_past_it(has_successor):
    """Three jobs lose their place in a full line. After its end they cost 600, and in the long job's place 400."""
    jobs = [job(f"j{n}", 1, {"line": 1}) for n in range(100)] + [job("long", 3, {"line": 1})]
    jobs += [job(f"k{n}", 1, {"line": 1}) for n in range(97)] + [job("next", 1, after=["long"] * has_successor)]
    data = factory(jobs, [*range(101), *range(103, 200), 103], [("line", 1)])
    repair = Repair(amend(parse_factory(data), parse_events([cut("line", 0, at=0, until=3)])))
    plan, names = repair.problem.opening_plan(), [work.key[1] for work in repair.encoding.jobs]
    plan[0, [names.index(f"j{n}") for n in range(3)]] += 200
    restart = Restart(repair.problem, [plan], "0", Limits())
    (before,) = restart.front()
    restart.run(Recipes(repair.problem, TUNING).recreating(Aim(before, 1))._replace(moves_per_job=400))
    assert (before.time_cost, restart.front()[0].time_cost) == (60_000, 40_000 + 10_000 * has_successor)
