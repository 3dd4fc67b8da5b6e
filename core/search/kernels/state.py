"""What the kernels work on."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from rebaseline.core.search.problem.arrays import NONE, Candidate, Job, Mode, Problem, Stay, Use
from rebaseline.core.search.problem.records import Array, Record, Table, integers
from rebaseline.core.search.tuning import TUNING, Tuning, as_record

MOVED, CHANGED = range(2)  # The rows of Search.sets. The last has the jobs that may have left the anchor.
PROBE, DRAFT = -2, -1  # The last two modes: one candidate alone, and a crew that is being thought of.
NO_CAP, NO_ANCHOR = 2**62, 1e300
AT_ONCE = 1e9  # An urgency that no fee outweighs. Nobody is hired for it.
_PADDING = 64  # Vector reads run past the last period.
_NOISE: Any = np.log(np.random.default_rng(0).exponential(size=2048)).astype(np.float32)


class ScheduledJob(Record):
    index: int
    start: int
    finish: int
    mode: int
    placed_mode: int  # How it holds capacity, which may lag behind the above. NONE while it is removed.
    placed_start: int
    placed_finish: int
    stamp: int  # Of the last move that touched it,
    old_start: int  # and how that move found it.
    old_finish: int
    old_mode: int
    target: int  # The start that the move wants for it, or FAR.
    release: int  # The start before which unscheduling has ruled it out.
    position: int  # In Search.order.
    crew_mode: int  # The first of its two, or NONE if no mode of it has needs.
    key: int  # What an engine sorts it by,
    mark: int  # and the stamp of the last move that carried it.
    time_cost: int  # Its shares of the Costs.
    mode_cost: int
    breach: int
    drift: int
    flow: int
    given: Job


class Lateness(Record):
    finish: int  # Or the due date, if that is later.
    stamp: int  # Of the last move that changed it.
    old_finish: int
    limit: int  # How late its jobs may be shifted, while a plan is justified.


class Costs(Record):
    time_cost: int
    mode_cost: int
    overrun: int
    makespan: int
    breach: int  # Periods by which links are broken.
    excess: int  # Units over budgets.
    drift: int  # The jobs that have left their baseline starts, and in its low bits by how many periods.
    flow: int  # New jobs' starts and finishes, summed. They cost nothing anywhere, so this is what draws them early.


class Kind(IntEnum):
    """Of move. The first word is its engine."""

    RELAXED_REINSERT, RELAXED_SWAP, RELAXED_BLOCK, RELAXED_KICK, RELAXED_RETURN = range(5)
    LIST_SWITCH, LIST_REORDER = range(5, 7)
    WHOLE_JUSTIFY, WHOLE_PROJECT, WHOLE_CROSSOVER = range(7, 10)
    RECREATE = 10
    RELAXED_REGROUP = 11


class Tally(Record):
    trials: int
    kept: int
    gains: int  # Kept moves that lowered the energy.
    cycles: int  # Of the processor, if `Settings.is_timed`.


class Move(Record):
    stamp: int  # Counts moves. A mark that equals it was made by this move, so none needs clearing.
    kind: int
    touched: int  # How much of the journal is filled.
    work: int  # The jobs that all moves have visited: the kernels' clock.
    cursor: int  # The jobs before this position hold capacity.
    is_list_open: int  # Otherwise the cursor is at the end, and the capacity's index is kept up.
    first_reordered: int  # The positions that `old_order` has.
    end_reordered: int
    old_cursor: int
    old_time_cost: int
    old_overrun: int
    old_excess: int
    old_makespan: int
    old_energy: float
    old_cycles: int


class Booking(Record):
    """A use's entry in the index, among those that begin in the same cell."""

    cell: int
    end: int  # A period.
    next: int
    previous: int


class Resource(Record):
    """What its uses say of it."""

    longest: int
    share: float
    mark: int  # Of the last count of a crew rule's people that had it.


class HeldStay(Record):
    claim: int
    first: int
    end: int
    victim: int  # The job that was last unscheduled for it,
    pushes: int  # and how many times in a row.
    given: Stay


class Placing(IntEnum):
    """How jobs are being placed, which decides how long a stay lasts whose closer is not."""

    BY_LIST = 0  # To the horizon.
    WARY = 1  # With unscheduling: to the closer's earliest finish, or to the horizon if no plan has had it yet.
    BOLD = 2  # Always to that finish.


class Capacity(NamedTuple):
    """A cell is one period of one resource."""

    free: Table[int]  # Per cell.
    first_booking: Table[int]
    bookings: Table[Booking]  # Per use.
    holders: Table[int]  # The uses that the last look-up found.
    resources: Table[Resource]


class Constraints(NamedTuple):
    penalties: Table[float]  # Above the floor.
    flags: Table[int]
    violated: Table[int]  # All that are broken, and some that no longer are.
    raised: Table[int]  # Those with a penalty above the floor.


class Violations(Record):
    """Where a relaxed episode stands."""

    violated: int  # How much of these two arrays is filled.
    raised: int
    countdown: int  # Trials until the penalties rise.
    updates: int
    pressure: float  # A factor on their rise. Its root is one on their floors.
    floor: float
    link_floor: float
    trials: int  # Since they last decayed,
    was_feasible: int  # and whether a feasible schedule was met in them.
    is_feasible: int
    feasible_stamp: int  # Of the last move that met one.
    anchor_energy: float
    next_kind: int


class Window(NamedTuple):
    """A row of starts that are priced together."""

    noise: Table[float]  # Gumbel draws, negated.
    finishes: Table[float]
    penalties: Table[float]
    sums: Table[float]  # The penalty of holding a mode's capacity for so many periods from the first start on.


class Applicant(Record):
    """A candidate while a crew is drafted."""

    use: int  # Its index in `uses`.
    start: int  # Of the job, if nothing else held it up.
    finish: int
    fixed_cost: float  # Of having it, whenever that is.
    cost: float
    rank: float  # That cost, until it has a role.
    extra: float  # What crew rules add to it in one role.
    given: Candidate


class People(NamedTuple):
    """A mode with needs is only a template. A job works in a crew mode: a copy whose uses include its crew.

    It has two, so that a move can write one and be undone by going back to the other. They follow the problem's modes.
    """

    first_crew_mode: int
    templates: Table[int]  # Per mode.
    applicants: Table[Applicant]
    crews: Array  # Per crew mode, as in a plan. The draft's row is the last.
    modes: Table[Mode]  # The search's own copies of these two tables, to write crew modes through.
    uses: Table[Use]


class Point(Record):
    time_cost: int
    mode_cost: int
    drift: int
    flow: int
    switches: int
    affected: int
    robustness: float
    slot: int  # In `Archive.plans`.


class Front(Record):
    count: int
    fault: int  # All its plans have this and the overrun, and no plan that was met had less.
    overrun: int
    improvements: int


class Archive(NamedTuple):
    """The best plans met, by rising mode cost."""

    front: Front
    points: Table[Point]  # The last is a spare.
    plans: Array


class Settings(Record):
    """Of an episode. A weight is what a unit adds to the energy, where a cent of time cost adds 1."""

    mode_weight: float
    mode_cap: int
    cap_weight: float  # For mode cost past the cap.
    overrun_weight: float
    flow_weight: float
    fault_weight: float
    drift_weight: float  # What each later job is expected to cost if the jobs before it go a period later.
    unit: float  # The typical cost of moving a job by a period.
    step: int  # In periods: about a day, where periods are far shorter than jobs.
    fine_share: float  # The steps that are shorter than that.
    stride: float  # How far a long step typically goes.
    depth: float
    rivals_passed: float  # By a job that moves along the list, typically.
    mode_share: float
    far_share: float  # Of the reinsertions,
    gap_share: float  # and of those.
    penalty_floor: float
    link_floor: float
    penalty_rise: float
    penalty_trials: float
    congestion: float
    feasible_share: float  # That is wanted, of the spells between two decays.
    pressure_rate: float
    stickiness: float  # For each job that has left its baseline start.
    anchor_heat: float
    kick_share: float
    first_swept: int  # The positions that list moves sweep. With none, they go to the jobs that have moved.
    end_swept: int
    whole_kind: int  # Of the moves that place all jobs again.
    selection: float
    is_timed: int


class Engine(Record):
    """What the engines note during a move."""

    end_changed: int  # The position after the last that a list move changes.
    unsettled: int  # Jobs that start before this period may be affected.
    overhang: int  # The most by which a job sorts behind its start.
    focus: int  # The position near which moves are tried.
    stake: float  # What it costs if all work from there on is a period later.
    mother: int  # Rows of the population.
    father: int
    placing: int
    is_regrouping: int  # The jobs of a crew rule are following one of them.
    mark: int  # Counts the counts of such a rule's people.


class Random(Record):
    state: int


class Search(NamedTuple):
    """One restart's schedule, and all that it is changed with."""

    problem: Problem  # Read-only. Its modes and uses are followed by those of the crew modes.
    horizon: int
    jobs: Table[ScheduledJob]
    order: Table[int]  # The jobs, predecessors first. List moves keep it sorted by start.
    sets: Array  # Per set: [0] its members, with their number last, [1] each job's place among them.
    lateness: Table[Lateness]  # Per due date.
    costs: Costs
    capacity: Capacity
    balances: Table[int]  # What is left of each budget.
    stays: Table[HeldStay]
    extras: Table[int]  # Per crew rule, the people beyond those that it allows.
    people: People
    violations: Violations
    constraints: Constraints
    window: Window
    anchor: Array  # A plan.
    move: Move
    journal: Table[int]  # The jobs that the move has touched.
    old_order: Table[int]
    turns: Table[int]  # The order in which jobs are placed with unscheduling. It need not respect the links.
    listed: Table[int]  # Room for a list of jobs.
    engine: Engine
    counts: Table[int]  # Of a counting sort.
    areas: Table[float]  # Per template: the periods for which it would fill the scarce resources.
    population: Array  # For crossover: rows of starts.
    energies: Table[float]  # Per row.
    archive: Archive
    tallies: Table[Tally]  # Per kind of move.
    settings: Settings
    tuning: Tuning
    rng: Random


def new_search(problem: Problem, seed: int = 0, most_plans: int = 1, tuning: Tuning = TUNING) -> Search:
    """No job is placed yet."""
    count, given, dues = len(problem.jobs), problem.jobs, problem.due_dates["due"]
    jobs = ScheduledJob.table(count, given=given, index=np.arange(count), placed_mode=NONE, crew_mode=NONE)
    jobs["start"], jobs["mode"] = given["base_start"], given["opening_mode"]
    people, sets = _people(problem, jobs), np.full((2, 2, count + 1), NONE, np.int64)
    sets[:, 0, -1] = 0
    if len(problem.needs):
        problem = problem._replace(modes=people.modes, uses=people.uses)
    free: Any = np.repeat(np.append(problem.free_units, np.int32(0)), np.append(problem.free_spans, _PADDING))
    uses, resources = len(problem.uses), Resource.table(len(free) // problem.horizon)
    known = problem.uses[problem.uses["units"] > 0]  # Those of crew modes are still blank.
    for name in ("longest", "share"):
        resources[name][known["row"] // problem.horizon] = known[name]
    resources["share"][problem.claims["floor"][1:] // problem.horizon] = 1 / problem.claims["units"][1:]
    stocked = np.flatnonzero(problem.stocks["share"])
    resources["share"][stocked] = problem.stocks["share"][stocked]
    limits = len(free) + len(problem.links) + len(problem.budgets)
    first_bookings: Any = np.full(len(free), NONE, np.int32)
    plans = np.zeros((most_plans + 1, problem.plan_rows, count), np.int32)
    return Search(
        Problem._make(map(_read_only, problem)),
        problem.horizon,
        jobs,
        integers(problem.order),
        sets,
        Lateness.table(len(dues), finish=dues),
        Costs.one(makespan=dues.max(initial=0) if problem.terms[0].makespan_cost else 0),
        Capacity(free, first_bookings, Booking.table(uses), _zeros(uses), resources),
        integers(problem.budgets["units"]),
        HeldStay.table(len(problem.stays), given=problem.stays),
        _zeros(len(problem.crew_rules)),
        people,
        Violations.one(),
        Constraints(*(_zeros(limits, kind) for kind in (np.float32, np.int8, np.int32, np.int32))),
        Window(_NOISE, *(_zeros(size, np.float32) for size in (_PADDING, _PADDING, problem.horizon + _PADDING))),
        np.zeros_like(plans[0]),
        Move.one(is_list_open=1),
        _zeros(count),
        _zeros(count),
        _zeros(count),
        _zeros(count),
        Engine.one(),
        _zeros(3 * problem.horizon + len(dues)),
        _zeros(len(problem.modes), float),
        np.zeros((0, 0), np.int32),
        _zeros(0, float),
        Archive(Front.one(fault=NO_CAP), Point.table(len(plans) + 1, slot=np.arange(len(plans) + 1)), plans),
        Tally.table(len(Kind)),
        Settings.one(mode_cap=NO_CAP, step=1),
        as_record(tuning),
        Random.one(state=seed),
    )


def _zeros(count: int, kind: type = np.int64) -> Any:
    return np.zeros(count, kind)


def _read_only(array: Any) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view


def _people(problem: Problem, jobs: Table[ScheduledJob]) -> People:
    """Also numbers the jobs' crew modes."""
    modes, needs, candidates, count = problem.modes, problem.needs, problem.candidates, len(problem.modes)
    applicants = Applicant.table(len(candidates), given=candidates, use=len(problem.uses) + np.arange(len(candidates)))
    if not len(needs):
        return People(count, _zeros(0), applicants, np.zeros((0, 0), np.int64), Mode.table(0), Use.table(0))
    firsts = problem.jobs["first_mode"]
    staffed = np.flatnonzero(np.maximum.reduceat(needs["roles"], firsts))
    jobs["crew_mode"][staffed] = count + 2 * np.arange(len(staffed))
    widest = np.maximum.reduceat(modes["end_use"] - modes["first_use"] + needs["roles"], firsts)[staffed]
    sizes = np.append(widest.repeat(2), [0, widest.max(initial=0)])
    first_uses = len(problem.uses) + len(candidates) + sizes.cumsum() - sizes
    all_modes: Any = np.concatenate([modes, Mode.table(len(sizes), first_use=first_uses, end_use=first_uses)])
    all_uses: Any = np.concatenate([problem.uses, candidates["use"], Use.table(sizes.sum())])
    crews = np.full((len(sizes) + 1, problem.plan_rows - 2), NONE, np.int64)
    return People(count, integers(np.arange(len(all_modes))), applicants, crews, all_modes, all_uses)


def templates_of(search: Search) -> Array:
    """Each job's mode, as the problem numbers it."""
    modes = search.jobs["mode"]
    return search.people.templates[modes] if len(search.people.templates) else modes


def plan_of(search: Search) -> Array:
    jobs, people = search.jobs, search.people
    plan = np.full(search.archive.plans.shape[1:], NONE, np.int32)
    plan[:2], is_staffed = (jobs["start"], templates_of(search)), jobs["mode"] >= people.first_crew_mode
    plan[2:, is_staffed] = people.crews[jobs["mode"][is_staffed] - people.first_crew_mode].T
    return plan
