"""The tuned numbers of the search. `python -m benchmarks ablation` shows what each part gains.

A share is a chance. Temperatures and penalties are in step costs: what moving a typical job by one step costs. A
typical size scales an exponential draw. The kernels read a copy as a record, so a change needs no compiling.
"""

from dataclasses import astuple, dataclass
from functools import cache
from typing import cast

import numpy as np

from rebaseline.core.search.problem.records import Record


@dataclass(frozen=True)
class Waves(Record):
    moves_per_second: int = 200_000  # Roughly, for planning only.
    per_second: float = 4  # Their number grows with the square root of the effort. Picking people halves it.
    growth: float = 3  # With no limit, a first baseline's next wave is so many times as long as all before it.
    stall_moves: int = 2_000  # With no gain for so long, the search stops,
    stall_moves_per_pair: int = 100  # or so much longer for each pair of moved jobs.
    least_gain: float = 0.002  # It has settled if the last third of its moves gained less than this share.


@dataclass(frozen=True)
class Purposes(Record):
    """How a repair's moves are shared. Those that are left go to the plan that will be adopted."""

    small: int = 80  # In jobs. Below this, ever more moves go to the points between the others,
    detail_share: float = 0.04  # and above it this share.
    large: int = 600  # Above this, list moves pay ever less.
    sweep_share: float = 0.22
    no_switch_share: float = 0.3  # Of the sweeps.
    few_switches_share: float = 0.25
    few_switches_weight: float = 15  # On mode cost: from this to its square.
    extend_share: float = 0.25  # Of the details: switches are nearly free, to extend the front.


@dataclass(frozen=True)
class Weights(Record):
    """In the energy."""

    overrun: float = 18
    fault: float = 1e4
    flow: float = 0.02  # Also for a cost that the policy ignores, which still settles ties.
    cap: float = 2.5  # On mode cost past a cap, relative to the front's slope.


@dataclass(frozen=True)
class Annealing(Record):
    """Episodes that keep every schedule feasible."""

    hot: float = 2
    cold: float = 0.3
    moves: float = 26  # For each job that has moved. A list episode has twice as many.
    most_jobs: int = 60  # That count for its length.
    list_share: float = 0.75  # In the smallest cases. It falls to half.
    shake_share: float = 0.6
    most_shakes: int = 4


@dataclass(frozen=True)
class Relaxation(Record):
    """Episodes in which capacities and budgets may be broken at a penalty."""

    moves: float = 150  # For each job that has moved. A detail has a third as many.
    most_jobs: int = 400
    most_of_moves: float = 0.9  # That its purpose has in the wave,
    most_of_time: float = 0.75  # and of the time that is left.
    hot: float = 0.85
    cold: float = 0.15
    stride: float = 1.6  # Of a long step, in typical durations.
    spread: float = 0.3  # Heat, stride and penalties vary between episodes by a log-normal factor with this sigma.
    afresh_share: float = 0.2  # They begin from the baseline again, and not from a plan of the archive.
    polish: float = 0.15  # The length of the ripple episode that follows, relative to its own.
    detail_share: float = 0.5  # Of the details, in the smallest cases.
    few_switches: float = 2  # With few switches, a factor on heat and stride, and squared on penalties.


@dataclass(frozen=True)
class Penalties(Record):
    floor: float = 4.9  # For overloading by a typical job for a period.
    rise: float = 2.2  # At each update while an overload lasts,
    growth: float = 6.5  # and so many times more by the end of an episode.
    decay: float = 0.994  # At each update elsewhere.
    interval: int = 336  # The fewest trials between two updates.
    congestion: float = 0.05  # The share of a period's penalty that any unit pays, overloaded or not.
    budget: float = 0.24  # A budget's floor, relative to a period's.
    budget_rise: float = 0.8


@dataclass(frozen=True)
class Staffed(Record):
    """Factors where the search picks people. A colleague is a cheap way out, so penalties can stay low for long."""

    moves: float = 1.5
    hot: float = 0.5
    cold: float = 1.05
    floor: float = 0.09
    rise: float = 0.003
    growth: float = 2.2
    interval: float = 0.22
    mode_share: float = 2
    other_purposes: float = 0.3  # Their power, in episodes that are not for the adopted plan.
    interest: float = 0.45  # No factor: by this share a lasting penalty compounds.
    overtime: float = 2  # No factor: the lengths that an episode may add until it has met a feasible schedule.
    colleagues: float = 6  # Where a whole skill is short, on each one's congestion penalty.


@dataclass(frozen=True)
class Picking(Record):
    """The job that a move begins with."""

    any_job_share: float = 0.02  # The others have moved,
    violator_share: float = 0.8  # or in a relaxed episode mostly break a rule.
    neighbour_share: float = 0.3  # Of going on to a neighbour, again and again.
    linked_share: float = 0.3  # Of the neighbours. The others compete for a resource.


@dataclass(frozen=True)
class Switches(Record):
    """The upper level."""

    share: float = 0.24  # Of all moves. List moves of a repair have twice as many, and sweeps half.
    keep_finish_share: float = 0.35  # In a relaxed episode. The others keep their start.
    partner_share: float = 0.4  # Likewise, a second job makes up for what a switch overspends.
    partner_tries: int = 6
    same_mode_share: float = 0.7  # For a job with needs: only its people change.
    crew_noise: float = 0.6
    urgency: float = 3  # What a job typically pays in fees to end a period sooner.


@dataclass(frozen=True)
class Shifts(Record):
    """The lower level of a relaxed episode."""

    swap_share: float = 0.06
    baseline_share: float = 0.18
    far_share: float = 0.6  # Of the others. The rest go one step.
    pull_share: float = 0.7  # Linked jobs follow towards their baseline starts.


@dataclass(frozen=True)
class Ripple(Record):
    depth: float = 3  # The jobs that a move that does not pay yet may push, typically. A list move has twice that.
    hasten_share: float = 0.15  # For a missed hard due date. For a soft one it is squared.
    gap_share: float = 0.6  # Displaced jobs look for gaps,
    gap_tolerance: float = 10  # which may cost so much more than pushing in.
    push_cost: float = 2  # The guess at what each period of pushing a successor costs.


@dataclass(frozen=True)
class JobList(Record):
    head_start_share: float = 0.28
    rival_share: float = 0.45  # Of the jobs that get a head start: the rival just before it gets one too.
    take_start_share: float = 0.55  # Of the jobs that move up: it aims at the start of the one that it passes.
    rivals_passed: float = 3  # Typically. A sweep passes twice as many.
    focus: int = 8  # Moves are tried this near to one position, twice as many times.
    sweep_moves: float = 3  # For each job that has moved. Each is three tries, since most are given up early.
    sweep_depth: float = 14
    sweep_cap: float = 20  # As `Weights.cap`.
    drift_memory: float = 0.7  # In the running mean of how much later the placed jobs go.


@dataclass(frozen=True)
class FirstBaseline(Record):
    hot: float = 0.13  # In typical durations. It grows with the root of the number of projects, and cools tenfold.
    ample_moves: int = 1500  # For each job. With fewer, the heat is less.
    depth: float = 4
    scarcity: float = 4  # A resource weighs by this power of its load.
    lighten_steps: int = 300  # For each job.
    project_gap: int = 10  # After so many moves for each job, the plan is justified,
    project_moves: int = 20  # and whole projects move.
    generations: int = 200
    mutations: float = 1.5
    selection: float = 0.3  # The share of children that compete with the worse parent, in the end.


@dataclass(frozen=True)
class Tuning(Record):
    waves: Waves = Waves()
    purposes: Purposes = Purposes()
    weights: Weights = Weights()
    annealing: Annealing = Annealing()
    relaxation: Relaxation = Relaxation()
    penalties: Penalties = Penalties()
    staffed: Staffed = Staffed()
    picking: Picking = Picking()
    switches: Switches = Switches()
    shifts: Shifts = Shifts()
    ripple: Ripple = Ripple()
    job_list: JobList = JobList()
    first_baseline: FirstBaseline = FirstBaseline()


TUNING = Tuning()


@cache
def as_record(tuning: Tuning) -> Tuning:
    return cast(Tuning, np.array([astuple(tuning)], Tuning.dtype)[0])
