"""The search for a first baseline. It runs the repair's list moves, on a problem whose only cost is finishing late."""

import math

import numpy as np

from rebaseline.core.search.episodes import NO_CAP, STAY, Episode
from rebaseline.core.search.kernels.construct import load_plan, right_shift
from rebaseline.core.search.problem.arrays import Problem
from rebaseline.core.search.problem.job_order import link_order
from rebaseline.core.search.vns import Restart

PERIOD = 100  # What one period of the objective costs.
_SHIFTS_PER_PROJECT = 15


def shorten(restart: Restart, problem: Problem) -> None:
    rng, count = restart.rng, len(problem.jobs)
    projects = np.unique(problem.jobs["project"]).tolist()
    weights = problem.projects["weight"]
    overrun_weight = 20 * PERIOD / (weights[weights > 0].min() if weights.any() else 1)
    fault_weight = 1e3 * max(PERIOD, overrun_weight * weights.max())
    restart.state["unit"], restart.state["fault_weight"] = PERIOD, fault_weight
    # If all jobs of a project move by a period, the flow counts about as much as the period itself.
    flow_weight = PERIOD * (1 if problem.makespan_cost.any() else len(projects)) / (2 * count)
    guidance = 0.6 if problem.makespan_cost.any() else 1.8  # Early finishes say less of a makespan than of a sum.
    while restart.moves_left() > 0:
        if rng.random() >= min(0.5, 30 / count):  # A small problem has the time to wander from its best plan.
            load_plan(restart.search, restart.archive, restart.archive.plans[restart.front()[0].slot])
        if len(projects) > 1:
            _shift_projects(restart, problem, projects, overrun_weight, flow_weight)
        loose = rng.random() < 0.7
        dials = {
            "mode_cap": NO_CAP,
            "overrun_weight": overrun_weight,
            "flow_weight": guidance * flow_weight * math.exp(rng.gauss(0, 0.8)),
            "loose_share": 0.7 * loose,
            "excess_weight": PERIOD if loose else fault_weight,
            "mode_share": 0.3 * (len(problem.modes) > count),
            "stamina": 4,
        }
        hot = 0.45 * PERIOD * math.exp(rng.gauss(0, 0.5))
        length = 150 * max(1, count / 60)
        restart.run(Episode(STAY, dials, True, 0, length, hot, min(hot, 0.11 * PERIOD)))


def _shift_projects(
    restart: Restart, problem: Problem, projects: list[int], overrun_weight: float, flow_weight: float
) -> None:
    """Give whole projects an earlier or a later turn. Moving their jobs one by one would be uphill all the way."""
    s, rng, state = restart.search, restart.rng, restart.state
    members = {project: problem.jobs["project"] == project for project in projects}

    owner, uses, modes = problem.jobs["project"], problem.uses, problem.modes[s.jobs["mode"]]
    sizes = np.maximum(1, np.bincount(owner))
    # Units weigh by how many jobs compete for their resource.
    rivals = np.bincount(uses["row"] // problem.horizon[0])[uses["row"] // problem.horizon[0]]
    drawn = np.concatenate([[0], np.cumsum(uses["units"] * rivals)])
    work = np.bincount(owner, modes["duration"] * (drawn[modes["end_use"]] - drawn[modes["first_use"]]))

    def cost() -> tuple[int, float]:
        guide = 0.3 * flow_weight * state["flow"]
        return state["breach"] + state["excess"], state["time_cost"] + overrun_weight * state["overrun"] + guide

    best, plan = cost(), np.stack([s.jobs["start"], s.jobs["mode"]]).astype(np.int32)
    for _ in range(_SHIFTS_PER_PROJECT * len(projects)):
        if restart.moves_left() <= 0:
            break
        restart.count_move()
        turns = plan[0].astype(np.float64)
        own, other = (members[project] for project in rng.sample(projects, 2))
        centre, choice = turns[own].mean(), rng.random()
        if choice < 0.05:  # Set all projects further apart, in their present order or by how much work they are.
            by_work = rng.random() < 0.5
            ranks = work * np.exp([rng.gauss(0, 0.2) for _ in work]) if by_work else np.bincount(owner, turns) / sizes
            turns += np.argsort(np.argsort(ranks))[owner] * turns.max() / len(projects) * rng.expovariate(0.5)
        elif choice < 0.3:
            gap = turns[other].mean() - centre
            turns[own] += gap
            turns[other] -= gap
        elif choice < 0.7:
            turns[own] += rng.gauss(0, 1) * (turns[own].std() + 2)
        else:  # Draw its jobs together, so that it does not idle.
            anchor = rng.choice((centre, turns[own].min(), turns[own].max()))
            turns[own] = anchor + (turns[own] - anchor) * rng.uniform(0.1, 0.9)
        s.order[0] = link_order(problem, turns)
        fits = right_shift(s, restart.archive, 0)
        if fits and cost() <= best:
            best, plan = cost(), np.stack([s.jobs["start"], s.jobs["mode"]]).astype(np.int32)
        else:
            load_plan(s, restart.archive, plan)
