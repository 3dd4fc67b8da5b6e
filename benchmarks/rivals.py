"""The paper's VNS as written, and its rivals: a genetic algorithm, simulated annealing and tabu search.

All are compiled like the product's search, on its profile kernels and its archive. The three rivals share one
encoding, the usual one for this problem: a job order, a mode per job, and a head start per job.
"""

import math
import random
from collections.abc import Callable, Iterator
from typing import Any

import numba
import numpy as np

from rebaseline.core.search.episodes.episode import Scale
from rebaseline.core.search.kernels.archive import offer
from rebaseline.core.search.kernels.construct import set_list_open
from rebaseline.core.search.kernels.costs import account_due_dates, energy
from rebaseline.core.search.kernels.machine.jit import kernel
from rebaseline.core.search.kernels.machine.random_numbers import between, exponential, uniform
from rebaseline.core.search.kernels.machine.references import by_reference
from rebaseline.core.search.kernels.placement.fitting import earliest_fit
from rebaseline.core.search.kernels.placement.schedule import begin_move, put, remove, set_mode
from rebaseline.core.search.kernels.state import Search
from rebaseline.core.search.problem.arrays import FAR, NONE, Problem
from rebaseline.core.search.problem.records import Array
from rebaseline.core.search.stopping import Limits
from rebaseline.core.search.vns import Restart

ORDER, MODE, HEAD_START = 0, 1, 2  # The rows of a genome.
_INFEASIBLE = 1e300
_compiled: Callable[..., Any] = numba.njit(nogil=True, _nrt=False, error_model="numpy")


@kernel
def _place(s: Search, genome: Array, exact: bool) -> float:
    """Decode serially and return the energy. With `exact`, a job that cannot start where it is told makes it void."""
    begin_move(s)
    for index in range(len(s.jobs)):
        remove(s, s.jobs[index])
    for place in range(len(s.jobs)):
        job = s.jobs[genome[ORDER, place]]
        if job.mode != genome[MODE, job.index]:
            set_mode(s, job, genome[MODE, job.index])
        wanted = job.given.base_start - genome[HEAD_START, job.index]
        start = earliest_fit(s, job, job.mode, wanted, wanted if exact else FAR)
        if start == NONE:
            return _INFEASIBLE
        put(s, job, start)
    account_due_dates(s)
    offer(s)
    return energy(s)


@kernel
def _copy(source: Array, target: Array) -> None:
    for row in range(3):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]


@kernel
def _shift(s: Search, genome: Array, place: int) -> None:
    """Move one job along the order, as far as its links allow at most."""
    index = genome[ORDER, place]
    job, step = s.jobs[index], 1 if uniform(s.rng) < 0.5 else -1
    for _ in range(1 + int(4 * exponential(s.rng))):
        if not 0 <= place + step < len(s.jobs):
            break
        linked = False
        for link in range(job.given.first_predecessor, job.given.end_successor):
            linked |= s.problem.links[link].job == genome[ORDER, place + step]
        if linked:
            break
        genome[ORDER, place] = genome[ORDER, place + step]
        place += step
    genome[ORDER, place] = index


@kernel
def _mutate(s: Search, genome: Array) -> int:
    """One random change. Returns the job that it was made to."""
    place, choice = between(s.rng, 0, len(s.jobs)), uniform(s.rng)
    index = genome[ORDER, place]
    job = s.jobs[index]
    if choice < 0.45:
        _shift(s, genome, place)
    elif choice < 0.65:
        genome[HEAD_START, index] = max(0, genome[HEAD_START, index] + between(s.rng, -3, 3))
    else:
        genome[MODE, index] = between(s.rng, job.given.first_mode, job.given.end_mode)
        if uniform(s.rng) < 0.4:  # A partner, for the budget's sake.
            project = s.problem.due_dates[job.given.project]
            other = s.problem.members[between(s.rng, project.first_member, project.end_member)]
            genome[MODE, other] = between(s.rng, s.jobs[other].given.first_mode, s.jobs[other].given.end_mode)
    return index


@_compiled
def _anneal(search: Search, genomes: Array, moves: int, temperature: float, cooling: float) -> None:
    s = by_reference(search)
    current = _place(s, genomes[0], False)
    for _ in range(moves):
        temperature *= cooling
        _copy(genomes[0], genomes[1])
        _mutate(s, genomes[1])
        trial = _place(s, genomes[1], False)
        if trial <= current + temperature * exponential(s.rng):
            current = trial
            _copy(genomes[1], genomes[0])


@_compiled
def _tabu_step(
    search: Search, genomes: Array, tabu: Array, step: int, sample: int, tenure: int, record: float
) -> float:
    """Take the best of a sample of neighbours whose job is not tabu, or that beats the record."""
    s = by_reference(search)
    current, best, best_job = _place(s, genomes[0], False), _INFEASIBLE, NONE
    for _ in range(sample):
        _copy(genomes[0], genomes[1])
        index = _mutate(s, genomes[1])
        trial = _place(s, genomes[1], False)
        if trial < best and trial != current and (tabu[index] <= step or trial < record):
            best, best_job = trial, index
            _copy(genomes[1], genomes[2])
    if best_job != NONE:
        _copy(genomes[2], genomes[0])
        tabu[best_job] = step + tenure
    return min(record, best)


@kernel
def _tournament(s: Search, costs: Array, weight: float, sign: int) -> int:
    winner = between(s.rng, 1, len(costs))
    for _ in range(2):
        other = between(s.rng, 1, len(costs))
        if sign * (costs[other, 0] - costs[winner, 0] + weight * (costs[other, 1] - costs[winner, 1])) < 0:
            winner = other
    return winner


@_compiled
def _breed(
    search: Search,
    genomes: Array,
    costs: Array,
    taken: Array,
    children: int,
    mutations: float,
    even: float,
) -> None:
    """Steady state, with a random weighting per child and Hartmann's one-point order crossover."""
    s = by_reference(search)
    count, child = len(s.jobs), genomes[0]
    s.settings.mode_weight = 0.0
    for _ in range(children):
        weight = even * math.exp(6 * uniform(s.rng) - 2.5)
        mother, father = genomes[_tournament(s, costs, weight, 1)], genomes[_tournament(s, costs, weight, 1)]
        cut, filled = between(s.rng, 0, count + 1), 0
        for index in range(count):
            taken[index] = 0
        for parent, end in ((mother, cut), (father, count)):
            for place in range(end):
                index = parent[ORDER, place]
                if not taken[index]:
                    taken[index], child[ORDER, filled] = 1, index
                    child[MODE, index], child[HEAD_START, index] = parent[MODE, index], parent[HEAD_START, index]
                    filled += 1
        for _ in range(1 + int(mutations * exponential(s.rng))):
            _mutate(s, child)
        cost, loser = _place(s, child, False), _tournament(s, costs, weight, -1)
        known = False
        for member in range(1, len(costs)):
            known |= costs[member, 0] == cost and costs[member, 1] == s.costs.mode_cost
        if not known and cost + weight * s.costs.mode_cost < costs[loser, 0] + weight * costs[loser, 1]:
            costs[loser, 0], costs[loser, 1] = cost, s.costs.mode_cost
            _copy(child, genomes[loser])


@kernel
def _narrow_windows(s: Search, genome: Array, windows: Array) -> None:
    """Each job's earliest and latest start with these modes, by finish-to-start links alone."""
    end = 0
    for index in range(len(s.jobs)):
        job = s.jobs[index]
        windows[0, index], end = job.given.min_start, max(end, job.finish)
        for link in range(job.given.first_predecessor, job.given.first_successor):
            before = s.problem.links[link].job
            windows[0, index] = max(
                windows[0, index], windows[0, before] + s.problem.modes[genome[MODE, before]].duration
            )
    for index in range(len(s.jobs) - 1, -1, -1):
        job, finish = s.jobs[index], end
        for link in range(job.given.first_successor, job.given.end_successor):
            finish = min(finish, windows[1, s.problem.links[link].job])
        windows[1, index] = max(windows[0, index], finish - s.problem.modes[genome[MODE, index]].duration)


@_compiled
def _paper_step(search: Search, genomes: Array, windows: Array, lower: int, record: float) -> float:
    """One upper iteration: new modes for a random number of jobs, then `lower` tries at new starts."""
    s = by_reference(search)
    count = len(s.jobs)
    _copy(genomes[0], genomes[1])
    for _ in range(between(s.rng, 1, count + 1)):
        index = between(s.rng, 0, count)
        genomes[1, MODE, index] = between(s.rng, s.jobs[index].given.first_mode, s.jobs[index].given.end_mode)
    # The paper does not say where the lower level begins. It is given a feasible schedule.
    best = _place(s, genomes[1], False)
    for index in range(count):
        genomes[1, HEAD_START, index] = s.jobs[index].given.base_start - s.jobs[index].start
    _narrow_windows(s, genomes[1], windows)
    for _ in range(lower):
        _copy(genomes[1], genomes[2])
        for _ in range(between(s.rng, 1, count + 1)):
            index = between(s.rng, 0, count)
            start = between(s.rng, windows[0, index], windows[1, index] + 1)
            genomes[2, HEAD_START, index] = s.jobs[index].given.base_start - start
        trial = _place(s, genomes[2], True)
        if trial < best:
            best = trial
            _copy(genomes[2], genomes[1])
    if best < record:
        _copy(genomes[1], genomes[0])
    return min(best, record)


class Rival:
    """Each method yields after a short slice of work, so that the caller can look at the clock and the archive."""

    def __init__(self, problem: Problem, first: Array, seed: int) -> None:
        self.restart = Restart(problem, [first], f"{seed} 0", Limits())
        set_list_open(self.restart.search, True)
        self._rng, self._count = random.Random(seed), len(problem.jobs)
        scale = Scale(problem)
        self._unit, self._even = scale.unit, scale.even
        self.restart.set(fault_weight=20 * scale.unit, overrun_weight=scale.settings["overrun_weight"])
        self._first = np.stack([problem.order, first[1], np.zeros(self._count)]).astype(np.int64)

    def _genomes(self, count: int) -> Array:
        return np.repeat(self._first[np.newaxis], count, axis=0)

    def _new_weight(self) -> None:
        self.restart.set(mode_weight=self._even * math.exp(self._rng.uniform(-2.5, 3.5)))

    def paper_vns(self, upper: int, lower: int = 200) -> Iterator[None]:
        genomes, windows, record = self._genomes(3), np.zeros((2, self._count), np.int64), _INFEASIBLE
        self.restart.set(mode_weight=1)
        for _ in range(upper):
            record = _paper_step(self.restart.search, genomes, windows, lower, record)
            yield

    def annealing(self, heat: float, moves_per_job: int) -> Iterator[None]:
        genomes, slices = self._genomes(2), max(1, moves_per_job * self._count // 100)
        cooling = (0.3 / heat) ** (1 / (100 * slices))
        while True:
            self._new_weight()
            for done in range(slices):
                _anneal(self.restart.search, genomes, 100, heat * self._unit * cooling ** (100 * done), cooling)
                yield

    def tabu(self, sample_per_job: float, tenure: int) -> Iterator[None]:
        genomes = self._genomes(3)
        while True:
            self._new_weight()
            tabu, record = np.zeros(self._count, np.int64), _INFEASIBLE
            for step in range(40):
                sample = max(8, int(sample_per_job * self._count))
                record = _tabu_step(self.restart.search, genomes, tabu, step, sample, tenure, record)
                yield

    def genetic(self, population: int, mutations: float) -> Iterator[None]:
        genomes, costs = self._genomes(population + 1), np.full((population + 1, 2), [_INFEASIBLE / 1e6, 0])
        while True:
            _breed(self.restart.search, genomes, costs, np.zeros(self._count, np.int64), 100, mutations, self._even)
            yield
