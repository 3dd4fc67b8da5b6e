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
    per_second: float = 3.6  # Their number grows with the square root of the effort. Picking people halves it.
    growth: float = 3  # With no limit, a first baseline's next wave is so many times as long as all before it.
    stall_moves: int = 2_000  # With no gain for so long, the search stops,
    stall_moves_per_pair: int = 100  # or so much longer for each pair of affected jobs.
    patience: float = 40  # That spell grows by this times the share of their cost that the first wave's plans wasted.
    least_gain: float = 0.005  # It has settled if a third of its moves, and a third of that spell, gained less.


@dataclass(frozen=True)
class Purposes(Record):
    """How a repair's moves are shared. Those that are left go to the plan that will be adopted."""

    small: int = 80  # In jobs. Below this, ever more moves go to the points between the others,
    detail_share: float = 0.04  # and above it this share.
    large: int = 600  # Above this, list moves pay ever less.
    sweep_share: float = 0.12
    no_switch_share: float = 0.3  # Of the sweeps.
    few_switches_share: float = 0.3
    few_switches_weight: float = 11  # On mode cost: from this to its square.


@dataclass(frozen=True)
class Details(Record):
    """Short relaxed episodes for the points between the others."""

    extend_share: float = 0.3  # Switches are nearly free, to extend the front.
    length: float = 0.05  # Factors on their moves,
    firmness: float = 8  # on their penalties, at the most,
    rise: float = 2.5  # and on how much and how often those rise.
    congestion: float = 0  # Such points are mostly packed exactly, and this penalty would steer round them.


@dataclass(frozen=True)
class Weights(Record):
    """In the energy."""

    overrun: float = 18
    fault: float = 1e4
    flow: float = 0.02  # Also for a cost that the policy ignores, which still settles ties.


@dataclass(frozen=True)
class Annealing(Record):
    """Episodes that keep every schedule feasible."""

    hot: float = 2
    cold: float = 0.3
    moves: float = 52  # For each affected job.
    most_jobs: int = 60  # That count for its length.


@dataclass(frozen=True)
class Relaxation(Record):
    """Episodes in which links, capacities and budgets may be broken at a penalty."""

    moves: float = 320  # For each affected job.
    most_jobs: int = 400
    most_of_wave: float = 0.95  # Of the moves that its purpose has there, and of the time that is left.
    hot: float = 1
    cold: float = 0.3
    roaming: float = 0.33  # After this share of an episode, the search goes back to its anchor,
    anchor_hot: float = 18  # by these temperatures,
    anchor_cold: float = 2.5
    most_trials_away: int = 7000  # or if it has met no feasible schedule for so long.
    kick_share: float = 0.5
    cold_share: float = 0.3  # Of the adopted plan's episodes,
    chill: float = 0.35  # which have this factor on all temperatures.
    boldness: float = 0.3  # Heat and penalties grow by this power of the weight on mode cost.


@dataclass(frozen=True)
class Penalties(Record):
    floor: float = 2.3  # For overloading by a typical job for a period,
    link_floor: float = 1.35  # and for breaking a link by one.
    rise: float = 0.55  # At each update while that lasts.
    decay: float = 0.01  # After every sixteenth,
    spare_decay: float = 0.12  # and so much more for room for a typical job, or a step of slack on a link.
    interval: float = 3  # Between two, the trials for so many constraints more than are broken.
    trials: float = 2.5  # For each of those. A first baseline has twice as many.
    congestion: float = 0.35  # The share of a raised penalty that any unit pays, whether or not it fits. It fades.
    budget: float = 0.33  # A budget's floor, relative to a period's.
    feasible: float = 0.05  # The share of the spells between two decays that should meet a feasible schedule,
    feasible_end: float = 0.22  # and that share in the end.
    adaptation: float = 1.9  # In an episode that meets none, the logarithm of their rise grows by this.
    haste: float = 3.5  # A factor on that until it has met its first.
    least_pressure: float = 0.04  # The most that their rise slows.


@dataclass(frozen=True)
class Far(Record):
    """Relaxed episodes that move a few jobs a long way, where a full plan would pass a delay on to all the others."""

    opening_moves: int = 4000  # Every search begins with one.
    affinity: float = 2.8  # Later, their share is the square of this times the dearest job's share of the cost,
    most_share: float = 0.8  # up to this,
    spread: float = 10  # or half of that where a plan costs as much as moving so many jobs by its whole length.
    length: float = 0.6  # A factor on the moves.
    stickiness: float = 1.7  # A charge for each job that has left its baseline start. It fades to nothing.
    far_share: float = 0.2  # These two are as in `Shifts`.
    gap_share: float = 0.8


@dataclass(frozen=True)
class Recreating(Record):
    """Ruin and recreate. One such episode follows each far one."""

    moves: float = 40  # For each affected job.
    hot: float = 0.03  # Times the plan's length in typical jobs. It cools tenfold.
    moved_share: float = 0.35  # The job that gives way has moved,
    draws: float = 8  # or else is the longest of typically so many.


@dataclass(frozen=True)
class Staffed(Record):
    """Factors where the search picks people. A colleague is a cheap way out, so penalties can stay low for long."""

    hot: float = 0.3
    floor: float = 0.25
    rise: float = 0.66
    mode_share: float = 1.6


@dataclass(frozen=True)
class Picking(Record):
    """The job that a move begins with."""

    any_job_share: float = 0.02  # The others have moved,
    violator_share: float = 0.985  # or in a relaxed episode mostly break a rule.


@dataclass(frozen=True)
class Switches(Record):
    """The upper level."""

    share: float = 0.24  # Of all moves. List moves of a repair have twice as many, and sweeps half.
    relaxed_share: float = 0.45  # Of the reinsertions.
    partner_tries: int = 6  # For a second job that makes up for what a switch overspends.
    same_mode_share: float = 0.7  # For a job with needs: only its people change.
    regroup_share: float = 0.3  # For a job with a crew rule: the rule's other jobs get the same people.
    crew_noise: float = 0.6
    urgency: float = 3  # What a job typically pays in fees to end a period sooner.


@dataclass(frozen=True)
class Shifts(Record):
    """The lower level of a relaxed episode."""

    swap_share: float = 0.25
    block_share: float = 0.015  # Linked jobs take a step together. All other moves reinsert one job.
    far_share: float = 0.1  # Of those: also near its baseline start, or some way off,
    stride: float = 2.5  # typically so many typical durations.
    gap_share: float = 0.1  # Of those: at its first gap.


@dataclass(frozen=True)
class JobList(Record):
    depth: float = 6  # The jobs that a move that does not pay yet may push, typically.
    rivals_passed: float = 3  # Typically. A sweep passes twice as many.
    focus: int = 8  # Moves are tried this near to one position, twice as many times.
    sweep_moves: float = 3  # For each affected job. Each is three tries, since most are given up early.
    sweep_depth: float = 14
    sweep_cap: float = 20  # On mode cost past its cap.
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
    relaxed_share: float = 0.7  # Of the annealing.
    relaxed_moves: int = 1000  # For each job, in one episode.
    softness: float = 0.3  # A factor on its heat and penalties.
    generations: int = 200
    mutations: float = 1.5
    selection: float = 0.3  # The share of children that compete with the worse parent, in the end.


@dataclass(frozen=True)
class Unscheduling(Record):
    """Placing jobs in turn where there are maximum lags or bays."""

    steps: float = 2  # For each job, before it gives up,
    least_steps: float = 20  # and so many more.
    cycle_steps: int = 40  # For one cycle structure among the others, before it is placed by itself.
    promotion_share: float = 0.1  # The job that came too late gets an earlier turn. Otherwise the other is put off.


@dataclass(frozen=True)
class Routing(Record):
    """First baselines in which projects pass from bay to bay. Heat and noise are in typical stays."""

    share: float = 1  # Of the time, where bays are all that jobs need and the goal is the makespan. Otherwise less.
    hot: float = 0.6
    cold: float = 0.15
    single_share: float = 0.3  # Of the moves: one route is put back. The others take two,
    more_routes: float = 0.5  # and typically so many more.
    noise: float = 1
    pushing: float = 0.3  # In the score of a way, beside its makespan: each period that it puts another route off,
    earliness: float = 0.3  # and each by which it begins later itself.
    mean_finish: float = 0.2  # In the energy, so that plans with the same makespan differ.


@dataclass(frozen=True)
class Savings(Record):
    """The short search that says whether there is money to save."""

    moves: int = 500  # For each job that could be cheaper.
    most_moves: int = 2000


@dataclass(frozen=True)
class Firmness(Record):
    """The search for the firm jobs that can stay. It ends once they all do."""

    moves: int = 4000  # In a wave.
    waves: int = 12
    stalls: int = 2  # Waves without a gain after which it ends, unless an appointment or a rule is still not kept.
    weight: float = 20  # On a change, in steps of a typical job.
    appointment_pull: int = 10  # The cost of a period's delay, likewise. A hard due date has the same.


@dataclass(frozen=True)
class Tuning(Record):
    waves: Waves = Waves()
    purposes: Purposes = Purposes()
    details: Details = Details()
    weights: Weights = Weights()
    annealing: Annealing = Annealing()
    relaxation: Relaxation = Relaxation()
    penalties: Penalties = Penalties()
    far: Far = Far()
    recreating: Recreating = Recreating()
    staffed: Staffed = Staffed()
    picking: Picking = Picking()
    switches: Switches = Switches()
    shifts: Shifts = Shifts()
    job_list: JobList = JobList()
    first_baseline: FirstBaseline = FirstBaseline()
    unscheduling: Unscheduling = Unscheduling()
    routing: Routing = Routing()
    savings: Savings = Savings()
    firmness: Firmness = Firmness()


TUNING = Tuning()


@cache
def as_record(tuning: Tuning) -> Tuning:
    return cast(Tuning, np.array([astuple(tuning)], Tuning.dtype)[0])
