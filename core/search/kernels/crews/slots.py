"""Turns a drafted crew into a mode that can be booked, and gives it to a job."""

from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.schedule.ledger import set_mode
from rebaseline.core.search.kernels.state import DRAFT, Crews, Record, Search
from rebaseline.core.search.problem.arrays import NONE, Array


@kernel
def write_mode(crews: Crews, modes: Array, uses: Array, template: int, slot: int) -> None:
    """The template with the drafted crew."""
    given, way, mode, own = modes[template], crews.ways[template], modes[slot], crews.ways[slot]
    own.template, own.seats = template, way.seats
    mode.duration, mode.switch_cost, mode.area = given.duration, given.switch_cost, given.area
    mode.first_charge, mode.end_charge, mode.elapsed = given.first_charge, given.end_charge, given.elapsed
    end, has_days_off = mode.first_use, given.calendar != NONE
    for item in range(given.first_use - given.end_use, way.seats):
        source = given.end_use + item
        if item >= 0:
            hand = crews.hands[way.first_hand + crews.people[DRAFT, item]]
            source, has_days_off = hand.use, has_days_off or hand.given.use.days > 0
            mode.switch_cost += hand.given.fee
        place = mode.first_use
        while place < end and uses[place].row != uses[source].row:
            place += 1
        uses[place] = uses[source]
        end = max(end, place + 1)
    mode.end_use, mode.calendar = end, end if has_days_off else NONE


@inlined
def draft_index(s: Search) -> int:
    return len(s.problem.modes) + DRAFT


@kernel
def _take_draft(s: Search, job: Record) -> None:
    crews, old = s.crews, job.move.old_mode
    people, template = crews.people, crews.ways[draft_index(s)].template
    slot, is_same = job.slot + (old == job.slot), old >= crews.first_slot and crews.ways[old].template == template
    for seat in range(people.shape[1]):
        is_same = is_same and people[old - crews.first_slot, seat] == people[DRAFT, seat]
        people[slot - crews.first_slot, seat] = people[DRAFT, seat]
    set_mode(s, job, draft_index(s))
    write_mode(crews, s.problem.modes, s.problem.uses, template, slot)
    job.mode = old if is_same else slot


@inlined
def take(s: Search, job: Record, mode: int) -> None:
    """As `set_mode`, for a mode that may be the draft. The job is touched, and not booked in its new slot."""
    if job.slot != NONE and mode == draft_index(s):
        _take_draft(s, job)
    else:
        set_mode(s, job, mode)


@inlined
def differs(s: Search, job: Record, plan: Array, index: int) -> bool:
    """Whether the plan has the job in another mode, or with other people."""
    if job.mode < s.crews.first_slot:
        return job.mode != plan[1, index] or (job.slot != NONE and job.mode != job.given.phantom)
    is_other = s.crews.ways[job.mode].template != plan[1, index]
    for seat in range(s.crews.people.shape[1]):
        is_other |= s.crews.people[job.mode - s.crews.first_slot, seat] != plan[2 + seat, index]
    return is_other


@inlined
def planned(s: Search, job: Record, plan: Array, index: int) -> int:
    """The job's mode in the plan, or the draft of it."""
    template = int(plan[1, index])
    if job.slot == NONE or template == job.given.phantom:
        return template
    for seat in range(s.crews.people.shape[1]):
        s.crews.people[DRAFT, seat] = plan[2 + seat, index]
    write_mode(s.crews, s.problem.modes, s.problem.uses, template, draft_index(s))
    return draft_index(s)
