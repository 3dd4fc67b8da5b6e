"""The search for a first baseline. It runs list and priced moves, on a problem whose only cost is finishing late."""

import math

import numpy as np

from rebaseline.core.search import tuning
from rebaseline.core.search.episodes import STAY, Episode, Scale
from rebaseline.core.search.kernels.construct import load_plan, right_shift
from rebaseline.core.search.kernels.state import NO_CAP
from rebaseline.core.search.problem.arrays import Problem
from rebaseline.core.search.problem.job_order import JobOrder
from rebaseline.core.search.vns import Restart

PERIOD = 100  # What one period of the objective costs.


def shorten(restart: Restart, problem: Problem) -> None:
    rng, count, is_makespan = restart.rng, len(problem.jobs), problem.makespan_cost.any()
    projects = np.unique(problem.jobs["project"]).tolist()
    weights = problem.projects["weight"]
    overrun_weight = tuning.PLAN_OVERRUN_WEIGHT * PERIOD / (weights[weights > 0].min() if weights.any() else 1)
    fault_weight = tuning.PLAN_FAULT_WEIGHT * max(PERIOD, overrun_weight * weights.max())
    restart.settings["unit"], restart.settings["fault_weight"] = PERIOD, fault_weight
    # If all jobs of a project move by a period, the flow counts about as much as the period itself.
    flow_weight = PERIOD * (1 if is_makespan else len(projects)) / (2 * count)
    guidance = tuning.PLAN_MAKESPAN_GUIDANCE if is_makespan else tuning.PLAN_DELAY_GUIDANCE
    scale, has_modes = Scale(problem), len(problem.modes) > count
    shared = {"mode_cap": NO_CAP, "overrun_weight": overrun_weight}

    def spread(sigma: float) -> float:
        return math.exp(rng.gauss(0, sigma))

    def by_list() -> Episode:
        loose = rng.random() < tuning.PLAN_LOOSE_SHARE
        dials = shared | {
            "flow_weight": guidance * flow_weight * spread(tuning.PLAN_GUIDANCE_SPREAD),
            "loose_share": tuning.PLAN_LOOSE_SHARE * loose,
            "excess_weight": PERIOD if loose else fault_weight,
            "mode_share": tuning.LIST_MODE_SHARE * has_modes,
            "stamina": tuning.PLAN_STAMINA,
        }
        hot = tuning.PLAN_HOT * PERIOD * spread(tuning.PLAN_HEAT_SPREAD)
        length = tuning.PLAN_MOVES * max(1, count / tuning.MOST_JOBS_COUNTED)
        return Episode(STAY, dials, "list", 0, length, hot, min(hot, tuning.PLAN_COLD * PERIOD))

    def by_price() -> Episode:
        floor = PERIOD * (tuning.PLAN_MAKESPAN_FLOOR if is_makespan else tuning.PLAN_DELAY_FLOOR)
        floor *= spread(tuning.PLAN_PRICE_SPREAD)
        dials = shared | {
            "flow_weight": tuning.PLAN_PRICED_GUIDANCE * flow_weight,
            "excess_weight": 0,
            "mode_share": tuning.PLAN_PRICED_MODE_SHARE * has_modes,
            "price_floor": floor,
            "price_rise": tuning.PLAN_PRICE_RISE * PERIOD * spread(tuning.PLAN_PRICE_SPREAD),
            "stride": tuning.PLAN_STRIDE * scale.duration,
        }
        hot, cold = tuning.PLAN_PRICED_HOT * floor, tuning.PLAN_PRICED_COLD * floor
        return Episode(
            STAY, dials, "priced", 0, tuning.PLAN_PRICED_MOVES, hot, cold, time_share=tuning.MOST_OF_THE_TIME
        )

    priced_share = scale.can_price * (tuning.PLAN_MAKESPAN_PRICED if is_makespan else tuning.PLAN_DELAY_PRICED)
    priced_moves = 0
    while restart.moves_left() > 0:
        if rng.random() >= min(tuning.PLAN_WANDER_SHARE, tuning.PLAN_WANDER_JOBS / count):
            load_plan(restart.search, restart.archive, restart.archive.plans[restart.front()[0].slot])
        if priced_moves < priced_share * restart.moves:
            priced_moves -= restart.moves
            restart.run(by_price())
            priced_moves += restart.moves
        elif len(projects) > 1:
            _shift_projects(restart, problem, projects, overrun_weight, flow_weight)
        restart.run(by_list())


def _shift_projects(
    restart: Restart, problem: Problem, projects: list[int], overrun_weight: float, flow_weight: float
) -> None:
    """Give whole projects an earlier or a later turn. Moving their jobs one by one would be uphill all the way."""
    s, rng, costs = restart.search, restart.rng, restart.search.costs
    members = {project: problem.jobs["project"] == project for project in projects}

    owner, uses, modes = problem.jobs["project"], problem.uses, problem.modes[s.jobs["mode"]]
    sizes = np.maximum(1, np.bincount(owner))
    # Units weigh by how many jobs compete for their resource.
    rivals = np.bincount(uses["row"] // problem.horizon[0])[uses["row"] // problem.horizon[0]]
    drawn = np.concatenate([[0], np.cumsum(uses["units"] * rivals)])
    work = np.bincount(owner, modes["duration"] * (drawn[modes["end_use"]] - drawn[modes["first_use"]]))

    def cost() -> tuple[int, float]:
        own = dict(zip(costs.dtype.names, costs.item(), strict=True))  # Sums of numpy's scalars are slow.
        guide = tuning.PLAN_SHIFT_GUIDANCE * flow_weight * own["flow"]
        return own["breach"] + own["excess"], own["time_cost"] + overrun_weight * own["overrun"] + guide

    order, placing = JobOrder(problem), (s.jobs["start"], s.jobs["mode"])
    best, plan = cost(), np.array(placing, np.int32)
    for _ in range(tuning.PLAN_SHIFTS_PER_PROJECT * len(projects)):
        if restart.moves_left() <= 0:
            break
        restart.moves += 1
        turns = plan[0].astype(np.float64)
        own, other = (members[project] for project in rng.sample(projects, 2))
        centre, choice = turns[own].mean(), rng.random()
        if choice < tuning.PROJECTS_APART:  # In their present order, or by how much work they are.
            by_work = rng.random() < 0.5
            ranks = (
                work * np.exp([rng.gauss(0, tuning.PROJECT_WORK_SPREAD) for _ in work])
                if by_work
                else np.bincount(owner, turns) / sizes
            )
            turns += (
                np.argsort(np.argsort(ranks))[owner]
                * turns.max()
                / len(projects)
                * rng.expovariate(1 / tuning.PROJECT_SPACING)
            )
        elif choice < tuning.PROJECTS_SWAP:
            gap = turns[other].mean() - centre
            turns[own] += gap
            turns[other] -= gap
        elif choice < tuning.PROJECT_SHIFT:
            turns[own] += rng.gauss(0, 1) * (turns[own].std() + 2)
        else:  # Draw its jobs together, so that it does not idle.
            anchor = rng.choice((centre, turns[own].min(), turns[own].max()))
            turns[own] = anchor + (turns[own] - anchor) * rng.uniform(*tuning.PROJECT_SQUEEZE)
        s.schedule.order[:] = order.by(turns)
        fits = right_shift(s, restart.archive, 0)
        if fits and (found := cost()) <= best:
            best, plan = found, np.array(placing, np.int32)
        else:
            load_plan(s, restart.archive, plan)
