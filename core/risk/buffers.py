"""Puts time buffers into a tight plan, where simulated execution says that they absorb the most.

Resource hand-overs are frozen into links (Artigues, Michelon and Reusser, 2003), so that a delay spreads by links
alone. Each job then starts at a quantile of the time at which it really could, but never so late that a run that was
on time becomes late.
"""

from collections import defaultdict

import numpy as np

from rebaseline.core.model.base import Quantity
from rebaseline.core.model.parts import Mode
from rebaseline.core.risk.report import Hazards
from rebaseline.core.risk.trouble import draw_trouble, real_duration
from rebaseline.core.search.problem.arrays import FAR, NONE, Problem, Solution
from rebaseline.core.search.problem.encoding import Encoding
from rebaseline.core.search.problem.job_order import JobOrder
from rebaseline.core.search.problem.records import Array
from rebaseline.core.search.shifting import right_shifted

_RUNS = 400
_EXPOSURE = 0.35  # A job of average stakes is covered in 1 / (1 + this) of the runs.
_PLANNING_DRAWS = 2**40  # No seed of a risk simulation is this large, so those draws are always unseen.
Arc = tuple[int, bool, bool, int]  # As a link: from which job, from its finish, to the finish, lag.


def _hand_overs(
    encoding: Encoding, problem: Problem, modes: list[Mode], starts: Array, finishes: Array
) -> list[list[Arc]]:
    links = problem.links[["job", "from_finish", "to_finish", "lag"]].tolist()
    arcs = [links[job.first_predecessor : job.first_successor] for job in problem.jobs]
    holders: dict[str, dict[int, Quantity]] = defaultdict(dict)  # Units by the job that last held them.
    availability = encoding.situation.availability
    for index in np.argsort(starts, kind="stable").tolist():
        mode, start = modes[index], starts[index]
        for name, units in availability.needs(mode) if finishes[index] > start else ():
            held, linked = holders[name], {arc[0] for arc in arcs[index]}
            idle = max(0, availability.capacity(name, encoding.situation.now + start) - sum(held.values()))
            done = sorted((job for job in held if finishes[job] <= start), key=finishes.__getitem__)
            missing = units
            # Units from a predecessor add no link. Then come idle ones, and then those that have rested longest.
            for job in [*(job for job in done if job in linked), None, *(job for job in done if job not in linked)]:
                taken = min(missing, idle if job is None else held[job])
                missing -= taken
                if taken and job is not None:
                    arcs[index].append((job, True, False, 0))
                    held[job] -= taken
                    if not held[job]:
                        del held[job]
            held[index] = units
    return arcs


class _Network:
    """Start times are arrays over runs. Run 0 has no trouble at all."""

    def __init__(self, encoding: Encoding, problem: Problem, plan: Array) -> None:
        self._jobs, self._tight = problem.jobs, plan[0].astype(np.int64)
        stretches = [encoding.stretch(index, column) for index, column in enumerate(plan.T.tolist())]
        durations = problem.modes["duration"][plan[1]]
        finishes = np.array([stretch.finish for stretch in stretches]) - encoding.situation.now
        self._arcs = _hand_overs(encoding, problem, [stretch.mode for stretch in stretches], self._tight, finishes)
        self._order = JobOrder(problem).by(self._tight).tolist()
        sds = np.array([work.job.duration_sd for work in encoding.jobs])
        factors, self._late = draw_trouble(np.random.default_rng(_PLANNING_DRAWS), durations, sds, Hazards(), _RUNS)
        # A repair never gives time back, since starting early costs too. So only overruns count.
        overruns = np.maximum(0, real_duration(durations, factors) - durations)
        overruns[0] = self._late[0] = 0
        self._spans = finishes - self._tight + overruns
        self._due_dates = problem.due_dates
        self._dues = problem.due_dates["hard_due"][problem.jobs["project"]]

    def _ready(self, index: int, starts: Array) -> Array:
        ready = np.full(_RUNS, self._tight[index])
        for job, from_finish, to_finish, lag in self._arcs[index]:
            bound = starts[:, job] + from_finish * self._spans[:, job] + lag - to_finish * self._spans[0, index]
            ready = np.maximum(ready, bound)
        return ready

    def planned_starts(self, covers: Array, latest: Array) -> tuple[Array, Array]:
        """The starts that cover that share of runs, and the starts in each run."""
        starts = np.zeros(self._spans.shape, np.int64)
        for index in self._order:
            ready = self._ready(index, starts)
            planned = max(ready[0], min(latest[index], np.sort(ready)[int(covers[index] * (_RUNS - 1))]))
            starts[:, index] = np.maximum(ready, planned + self._late[:, index])
        return starts[0], starts

    def latest_starts(self) -> Array:
        """How late each job may be planned without a punctual run, or the plan itself, missing a due date."""
        starts = self.planned_starts(np.zeros(len(self._tight)), self._tight)[1]
        finishes, projects = starts + self._spans, self._jobs["project"]
        deadlines = np.tile(self._dues, (_RUNS, 1))
        for project in np.unique(projects):
            members = projects == project
            last = finishes[:, members].max(axis=1)
            # A run that is late anyway sets no bound, but the plan itself may get no later.
            deadlines[np.ix_(last > self._dues[members][0], members)] = FAR
            deadlines[0, members] = max(last[0], self._dues[members][0])
        dated = self._jobs["due_date"] != NONE
        job_dates = np.maximum(self._due_dates["hard_due"][self._jobs["due_date"][dated]], finishes[0, dated])
        deadlines[0, dated] = np.minimum(deadlines[0, dated], job_dates)
        latest = deadlines - self._spans
        latest[0] = np.minimum(
            latest[0], np.minimum(self._jobs["max_start"], self._jobs["max_finish"] - self._spans[0])
        )
        for index in reversed(self._order):
            for job, from_finish, to_finish, lag in self._arcs[index]:
                bound = latest[:, index] + to_finish * self._spans[0, index] - lag - from_finish * self._spans[:, job]
                latest[:, job] = np.minimum(latest[:, job], bound)
        return (latest - self._late).min(axis=0)


def buffered(encoding: Encoding, problem: Problem, tight: Solution) -> Solution:
    network = _Network(encoding, problem, tight.plan)
    # The dearer it is to move a job, the more of the runs its buffer covers.
    stakes = np.array([float(work.job.delay_cost * work.project.weight) for work in encoding.jobs])
    covers = stakes / (stakes + _EXPOSURE * max(stakes.mean(), 1e-9))
    buffers = network.planned_starts(covers, network.latest_starts())[0] - tight.plan[0]
    problem = problem.opening_with(tight.plan)
    jobs = problem.jobs
    # Days off and changes of capacity are not in the network. If they spoil a due date, less buffer is tried.
    for share in (1, 0.75, 0.5, 0.25):
        jobs["base_start"] = tight.plan[0] + (share * buffers).astype(np.int64)
        shifted = right_shifted(problem._replace(order=JobOrder(problem).by(jobs["base_start"])))
        if shifted and shifted.solution[:2] <= tight[:2]:
            return shifted.solution
    return tight
