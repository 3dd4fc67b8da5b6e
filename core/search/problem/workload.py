"""How much each job weighs on a plan: by the scarce capacity that it takes, and by the work that waits for it."""

import numpy as np

from rebaseline.core.search import tuning
from rebaseline.core.search.problem.arrays import Array, Problem


def areas(problem: Problem, chosen: Array, end: int) -> Array:
    """For each mode, how long it would fill the resources that the `chosen` modes load most until `end`."""
    modes, uses, horizon = problem.modes, problem.uses, int(problem.horizon[0])
    owner, units = np.repeat(np.arange(len(modes)), np.maximum(0, modes["end_use"] - modes["first_use"])), uses["units"]
    if len(problem.hands):  # A mode's seats are spread over its candidates.
        counts = problem.needs["end_hand"] - problem.needs["first_hand"]
        uses, owner = (
            np.concatenate([uses, problem.hands["use"]]),
            np.append(owner, np.arange(len(modes)).repeat(counts)),
        )
        shares = (problem.needs["seats"] / np.maximum(1, counts)).repeat(counts)
        units = np.append(units, shares * problem.hands["use"]["units"])
    if not len(uses):
        return np.zeros(len(modes))
    free = np.repeat(problem.free_units, problem.free_spans).reshape(-1, horizon)[:, : max(1, end)]
    resource = uses["row"] // horizon
    filled = modes["duration"][owner] * units / np.maximum(0.5, free.mean(axis=1))[resource]
    loads = np.bincount(resource, filled * np.isin(owner, chosen))
    weights = (loads / max(1e-9, loads.max())) ** tuning.SCARCITY_POWER
    return np.bincount(owner, filled * weights[resource] / max(1, weights.sum()), len(modes))


def tails(problem: Problem, chosen: Array) -> Array:
    """For each job, the durations on its longest chain of successors, its own included."""
    lengths, linked = problem.modes["duration"][chosen].tolist(), problem.links["job"].tolist()
    for index, (first, end) in reversed(list(enumerate(problem.jobs[["first_succ", "end_succ"]].tolist()))):
        lengths[index] += max((lengths[job] for job in linked[first:end]), default=0)
    return np.array(lengths)
