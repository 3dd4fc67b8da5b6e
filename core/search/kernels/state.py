"""What the kernels work on, by concern. Each kind of move keeps to its own scratch space."""

from typing import Any, NamedTuple

import numpy as np

from rebaseline.core.search import tuning
from rebaseline.core.search.problem import arrays
from rebaseline.core.search.problem.arrays import NONE, Array, Problem, record

Record = Any  # One element of a structured array, which kernels change in place.
MOVED, SWITCHED = 0, 1  # The rows of Schedule.sets.
NO_CAP = 2**62
_PADDING = 64  # Vector reads run past the last period.


class Tables(NamedTuple):
    """The problem. Its jobs stand in `Search.jobs`, as `given`. Its modes and uses are followed by those of `Crews`."""

    modes: Array
    uses: Array
    charges: Array
    links: Array
    projects: Array
    budgets: Array
    members: Array
    workdays: Array
    clock: Array
    horizon: int
    makespan_cost: int


# A job's concerns are parts of one record, since a move reads them together.
JOB = record(
    """
    start finish mode
    booked  # The mode in which it holds capacity, or NONE while it is lifted out.
    place  # In Schedule.order.
    slot  # The first of its two slots, or NONE if no mode of it has needs.
    """,
    given=arrays.JOB,
    costs=record("time_cost mode_cost breach drift flow"),  # Its share of COSTS.
    move=record(
        """
        stamp  # Of the last move that touched it.
        old_start old_mode
        aim  # The start that the move wants for it, or FAR.
        """
    ),
    priced=record("old_finish"),
    ripple=record(
        """
        placed queued  # The stamps of the last moves that put it down, and that put it on the agenda.
        key  # Its turn on the agenda.
        """
    ),
    job_list=record(
        """
        carried  # The stamp of the last move that took it along the list.
        key  # What the list is sorted by.
        target  # It is placed no earlier than this.
        """
    ),
)
_CHAIN = record("next previous")
_PROJECT_END = record(
    """
    finish  # Or the due date, if that is later.
    stamp old_finish  # The last move that changed it, and what it was before.
    """
)


class Schedule(NamedTuple):
    """What follows from the jobs' starts and modes."""

    free: Array  # Spare capacity, by resource and period.
    extras: Array  # Likewise, what a unit too many costs above the floor.
    tolls: Array  # Likewise, what every unit pays a share of. Where no mode has needs, it is `extras` itself.
    starting: Array  # Likewise, the first of the uses that start there.
    chains: Array  # Per use: the others that start with it.
    left: Array  # Per budget.
    ends: Array  # Per project.
    order: Array  # The jobs, predecessors first. The list moves keep it sorted by start.
    sets: Array  # Per set: [0] its members, with their number last, [1] each job's place among them.


_WAY = record("template seats first_hand end_hand")
_HAND = record(
    """
    use  # Its index in `uses`.
    start finish  # Of the job, if nothing else held it up.
    """,
    """
    liking  # What it costs to have it, whenever that is.
    cost
    """,
    given=arrays.HAND,
)
PROBE, DRAFT = -2, -1  # The last two modes: one hand alone, and a crew that is being thought of.
HOLDERS, PATH = -3, -2  # Rows of `people` for matching, by seat.


class Crews(NamedTuple):
    """A mode with needs is only a template. A job works in a slot: a copy whose uses include its crew.

    It has two slots, so that a move can write one and be undone by going back to the other.
    """

    ways: Array  # Per mode: its template, and what that needs.
    hands: Array
    people: Array  # Per slot, its crew as in a plan. The draft's row is the last.
    first_slot: int


COSTS = record(
    """
    time_cost mode_cost overrun makespan
    breach  # Periods past deadlines.
    excess  # Units over budgets.
    drift  # The jobs that have left their baseline starts, and in its low bits by how many periods.
    flow  # The starts and finishes of new jobs, summed. They cost nothing anywhere, so this is what draws them early.
    """
)
MOVE = record(
    """
    stamp  # Counts moves. A mark that equals it was made by this move, so none needs clearing.
    size  # How much of the journal is filled.
    old_time_cost old_overrun old_excess old_makespan
    work  # The jobs that all moves have visited: the kernels' clock.
    """
)
_MANNER = record(
    """
    heap_size
    yields  # A job that is put back pushes aside only jobs that start no earlier than it can.
    eager  # Jobs go as early as they can, and not to their baseline start.
    may_switch  # A job that looks for a hole may change its mode.
    """,
    """
    patience  # How much more a hole may cost than pushing in. With 0, no job looks for one.
    backward_share  # The chance that a job in the way goes earlier, not later.
    """,
)


class RippleScratch(NamedTuple):
    manner: Record  # How displaced jobs behave in this move.
    heap: Array  # The agenda.
    rivals: Array  # The jobs that could give way.


_MARKET = record(
    """
    listed troubled  # How much of `cells` and of `troubled` is filled.
    witness  # The place in `cells` where an overload was last seen.
    countdown  # Trials until prices change.
    has_plan  # The episode has met a state with no overload.
    """
)
# With a copy of what a use says of its resource, since the use itself may pass to another when a crew changes.
_CELL = np.dtype([("cell", "i4"), ("row", "i4"), ("longest", "i4"), ("share", "f8")], align=True)
_MOST_TROUBLED = 4096


class PricedScratch(NamedTuple):
    market: Record
    cells: Array  # Those with a toll, which include all that are overloaded.
    budget_extras: Array
    troubled: Array  # Jobs that were in an overload when prices last changed.
    pushed: Array


_WINDOW = record(
    """
    cursor  # The jobs before this place hold capacity.
    low high  # The places that the move changes.
    unsettled  # Jobs that start before this period may be affected.
    overhang  # The most by which a job sorts behind its start.
    first_copied end_copied
    spot  # The place near which moves are tried.
    stake  # What it costs if all work from there on is a period later.
    """,
    "urgency  # What a job that is placed would pay in fees to end a period sooner.",
)


class ListScratch(NamedTuple):
    window: Record
    old_order: Array  # A copy of the part of the list that the move changes.
    carried: Array


class WholeScratch(NamedTuple):
    turns: Array  # Per job.
    listed: Array  # The jobs by turn.
    counts: Array  # Per turn.
    ends: Array  # Per project, how late its jobs may be shifted.


SETTINGS = record(
    """
    mode_cap
    grain  # The periods in a step: about a day, where periods are far shorter than jobs.
    price_interval  # The fewest trials between two changes of prices.
    first_swept end_swept  # The places that list moves sweep. With none, they go to the jobs that have moved.
    """,
    """
    # What a unit of each cost adds to the energy. A cent of time cost adds 1.
    mode_weight overrun_weight flow_weight excess_weight
    fault_weight  # For a breach, and the most that `excess_weight` rises to.
    cap_weight  # For mode cost past `mode_cap`.
    unit  # The typical cost of moving a job by a period.
    fine_share  # The steps that are shorter than that.
    mode_share graft_share  # Of all moves.
    loose_share  # The switches that may overspend a budget.
    stride  # How far a long priced step typically goes.
    price_floor price_rise  # For overloading by a typical job for a period.
    price_interest  # The share by which a price also grows, so that one stubborn overload does not outlast the episode.
    drift_weight  # What each later job is expected to cost if the jobs before it go a period later.
    area_share  # How much of a change in area is expected to delay all later work.
    stamina  # How many jobs a move that does not pay yet may push, typically.
    """,
)


class Search(NamedTuple):
    """One restart's schedule, and all that it is changed with."""

    problem: Tables
    jobs: Array
    schedule: Schedule
    crews: Crews
    costs: Record
    move: Record
    journal: Array  # The jobs that the current move has touched.
    priced: PricedScratch
    ripple: RippleScratch
    job_list: ListScratch
    settings: Record
    rng: Record
    baton: Array  # Shared by all searches in the process.


_POINT = record("time_cost mode_cost slot drift flow switches", "robustness")
_FRONT = record(
    """
    size
    fault overrun  # All its plans have these, and no plan that was met had less.
    improved  # How often it has.
    """
)


class Archive(NamedTuple):
    """The best plans met, by rising mode cost. `plans[point.slot]` holds a plan, as in a Candidate."""

    front: Record
    points: Array
    plans: Array


def _one(dtype: np.dtype, **values: int) -> Record:
    own = np.zeros(1, dtype)[0]
    for name, value in values.items():
        own[name] = value
    return own


_RNG = record("state")
_BATON = np.zeros(1, np.int64)


def new_search(problem: Problem, seed: int) -> Search:
    count, makespan_cost = len(problem.jobs), int(problem.makespan_cost.sum())
    jobs = np.zeros(count, JOB)
    jobs["given"], jobs["mode"], jobs["booked"] = problem.jobs, problem.jobs["opening_mode"], NONE
    jobs["place"][problem.order] = np.arange(count)
    modes, uses, crews = _with_slots(problem, jobs)
    tables = modes, uses, problem.charges, problem.links, problem.projects, problem.budgets
    return Search(
        Tables(*tables, problem.members, problem.workdays, problem.clock, int(problem.horizon[0]), makespan_cost),
        jobs,
        schedule := _empty_schedule(problem, len(uses)),
        crews,
        _one(COSTS, makespan=problem.projects["due"].max(initial=0) if makespan_cost else 0),
        _one(MOVE),
        np.zeros(count, np.int64),
        PricedScratch(
            _one(_MARKET),
            np.empty(len(schedule.free), _CELL),
            np.zeros(len(problem.budgets)),
            np.empty(_MOST_TROUBLED, np.int64),
            np.empty(tuning.MOST_PUSHED + 1 + len(problem.links), np.int64),
        ),
        RippleScratch(_one(_MANNER), np.zeros(4 * count + 256, np.int64), np.zeros(count + 1, np.int64)),
        ListScratch(_one(_WINDOW), np.zeros(count, np.int64), np.zeros(count, np.int64)),
        _one(SETTINGS, mode_cap=NO_CAP, grain=1),
        _one(_RNG, state=seed),
        _BATON,
    )


def _with_slots(problem: Problem, jobs: Array) -> tuple[Array, Array, Crews]:
    """Also numbers the jobs' slots."""
    modes, needs, count = problem.modes, problem.needs, len(problem.modes)
    hands, jobs["slot"] = np.zeros(len(problem.hands), _HAND), NONE
    if not len(needs):
        return modes, problem.uses, Crews(np.zeros(0, _WAY), hands, np.zeros((0, 0), np.int64), count)
    hands["given"], hands["use"] = problem.hands, len(problem.uses) + np.arange(len(hands))
    firsts = problem.jobs["first_mode"]
    staffed = np.flatnonzero(np.maximum.reduceat(needs["seats"], firsts))
    jobs["slot"][staffed] = count + 2 * np.arange(len(staffed))
    widest = np.maximum.reduceat(modes["end_use"] - modes["first_use"] + needs["seats"], firsts)[staffed]
    sizes = np.append(widest.repeat(2), [0, widest.max(initial=0)])
    slots, ways = np.zeros(len(sizes), arrays.MODE), np.zeros(count + len(sizes), _WAY)
    slots["first_use"] = slots["end_use"] = len(problem.uses) + len(hands) + sizes.cumsum() - sizes
    ways["template"][:count] = np.arange(count)
    for name in ("seats", "first_hand", "end_hand"):
        ways[name][:count] = needs[name]
    uses = np.concatenate([problem.uses, problem.hands["use"], np.zeros(sizes.sum(), arrays.USE)])
    people = np.full((len(sizes) + 1, problem.plan_rows - 2), NONE, np.int64)
    return np.concatenate([modes, slots]), uses, Crews(ways, hands, people, count)


def templates_of(search: Search) -> Array:
    """Each job's mode, as the problem numbers it."""
    modes = search.jobs["mode"]
    return search.crews.ways["template"][modes] if len(search.crews.ways) else modes


def _empty_schedule(problem: Problem, uses: int) -> Schedule:
    free = np.repeat(np.append(problem.free_units, np.int32(0)), np.append(problem.free_spans, _PADDING))
    ends = np.zeros(len(problem.projects), _PROJECT_END)
    ends["finish"] = problem.projects["due"]
    sets = np.full((2, 2, len(problem.jobs) + 1), NONE, np.int64)
    sets[:, 0, -1] = 0
    starting, chains = np.full(len(free), NONE, np.int32), np.zeros(uses, _CHAIN)
    extras = np.zeros(len(free), np.float32)
    tolls = np.zeros(len(free), np.float32) if len(problem.hands) else extras
    left, order = problem.budgets["left"].copy(), problem.order.copy()
    return Schedule(free, extras, tolls, starting, chains, left, ends, order, sets)


def new_whole_scratch(problem: Problem) -> WholeScratch:
    count, projects = len(problem.jobs), len(problem.projects)
    sizes = count, count, 3 * int(problem.horizon[0]) + projects, projects
    return WholeScratch(*(np.zeros(size, np.int64) for size in sizes))


def new_archive(problem: Problem, size: int) -> Archive:
    points = np.zeros(size + 1, _POINT)
    points["slot"] = np.arange(size + 1)
    return Archive(
        _one(_FRONT, fault=NO_CAP), points, np.zeros((size + 1, problem.plan_rows, len(problem.jobs)), np.int32)
    )
