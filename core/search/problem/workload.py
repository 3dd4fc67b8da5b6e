"""How much each job weighs on a plan: by the scarce capacity that it takes, and by the work that waits for it."""

import numpy as np

from rebaseline.core.search.problem.arrays import Problem
from rebaseline.core.search.problem.records import Array


def areas(problem: Problem, chosen: Array, end: int, scarcity: float) -> Array:
    """For each mode, how long it would fill the resources that the `chosen` modes load most until `end`."""
    modes, uses, horizon = problem.modes, np.asarray(problem.uses), problem.horizon
    owner, units = np.repeat(np.arange(len(modes)), np.maximum(0, modes["end_use"] - modes["first_use"])), uses["units"]
    if len(problem.candidates):  # A mode's roles are spread over its candidates.
        counts = problem.needs["end_candidate"] - problem.needs["first_candidate"]
        uses, owner = (
            np.concatenate([uses, problem.candidates["use"]]),
            np.append(owner, np.arange(len(modes)).repeat(counts)),
        )
        shares = (problem.needs["roles"] / np.maximum(1, counts)).repeat(counts)
        units = np.append(units, shares * problem.candidates["use"]["units"])
    if not len(uses):
        return np.zeros(len(modes))
    free = np.repeat(problem.free_units, problem.free_spans).reshape(-1, horizon)[:, : max(1, end)]
    resource = uses["row"] // horizon
    filled = modes["duration"][owner] * units / np.maximum(0.5, free.mean(axis=1))[resource]
    loads = np.bincount(resource, filled * np.isin(owner, chosen))
    weights = (loads / max(1e-9, loads.max())) ** scarcity
    return np.bincount(owner, filled * weights[resource] / max(1, weights.sum()), len(modes))


def tails(problem: Problem, sizes: Array) -> Array:
    """For each job, the sizes on its largest chain of successors, its own included."""
    lengths, linked = sizes.tolist(), problem.links["job"].tolist()
    for index, (first, end) in reversed(list(enumerate(problem.jobs[["first_successor", "end_successor"]].tolist()))):
        lengths[index] += max((lengths[job] for job in linked[first:end]), default=0)
    return np.array(lengths)
