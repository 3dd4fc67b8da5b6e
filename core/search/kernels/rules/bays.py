"""Bays, which a project holds from the start of one job to the finish of another.

Each has a second row of the profile, its floor. On that a project counts with what it holds or with what its jobs use,
whichever is more. While the closer of a stay is not placed, the stay lasts to the horizon in an open list, so that
nobody enters too soon, and holds nothing in a closed one.
"""

from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.random_numbers import between
from rebaseline.core.search.kernels.machine.vector import LANES, subtract
from rebaseline.core.search.kernels.rules.capacity import span_of
from rebaseline.core.search.kernels.rules.days_off import finish_of, start_to_finish_by
from rebaseline.core.search.kernels.state import HeldStay, Placing, ScheduledJob, Search
from rebaseline.core.search.kernels.violations import list_violation
from rebaseline.core.search.problem.arrays import FAR, NONE, Claim, Mode, Stay, Use


@inlined
def _shift(s: Search, own_row: int, period: int, held: int, used: int) -> int:
    """What a project's load rises by. Its own row has what it holds beyond what its jobs use."""
    if own_row == NONE:
        return held + used
    old = s.capacity.free[own_row + period]
    s.capacity.free[own_row + period] = new = old + held - used
    return held + max(0, -new) - max(0, -old)


@kernel
def _add(s: Search, claim: Claim, first: int, end: int, held: int, used: int, is_fact: bool) -> None:
    """The floor gets back whatever begun work alone has beyond the capacity."""
    free, is_excused = s.capacity.free, is_fact and claim.facts != NONE
    if claim.own == NONE and not is_excused:
        for low in range(first, end, LANES):
            subtract(free, claim.floor + low, end - low, held + used)
        return
    for period in range(first, end):
        free[claim.floor + period] -= _shift(s, claim.own, period, held, used)
        if is_excused:
            old = free[claim.facts + period]
            free[claim.facts + period] = new = old - _shift(s, claim.own_facts, period, held, 0)
            free[claim.floor + period] += max(0, -new) - max(0, -old)


@kernel
def _set(s: Search, stay: HeldStay, number: int, first: int, end: int) -> None:
    """Claim 0 is none."""
    end, is_fact = max(first, min(end, s.horizon)) if number else first, stay.given.opener == NONE
    old, new = s.problem.claims[stay.claim], s.problem.claims[number]
    kept = min(end, stay.end) if number == stay.claim and first == stay.first else NONE
    _add(s, old, max(kept, stay.first), stay.end, -old.units, 0, is_fact)
    _add(s, new, max(kept, first), end, new.units, 0, is_fact)
    stay.claim, stay.first, stay.end = number, first, end


@inlined
def _claim_in(s: Search, stay: Stay, mode: Mode) -> int:
    """For a mode of its opener."""
    first = s.problem.sides[mode.side].first_claim
    return first + stay.slot if first else 0


@inlined
def _stay_of(s: Search, member: int) -> HeldStay:
    return s.stays[s.problem.members[member]]


@kernel
def _opening(s: Search, stay: Stay, lifted: int) -> tuple[int, int]:
    """Its claim and its first period."""
    if stay.opener == NONE:
        return stay.claim, stay.first
    job = s.jobs[stay.opener]
    if job.placed_mode == NONE or job.index == lifted:
        return 0, 0
    return _claim_in(s, stay, s.problem.modes[job.placed_mode]), job.placed_start


@inlined
def _closing(s: Search, stay: Stay, lifted: int, otherwise: int) -> int:
    if stay.closer == NONE:
        return stay.end
    job = s.jobs[stay.closer]
    if job.placed_mode == NONE or job.index == lifted:
        return otherwise
    return job.placed_finish * (job.placed_mode != job.given.dummy_mode)


@kernel
def update(s: Search, stay: HeldStay, lifted: int) -> None:
    """By where its jobs are placed. The job `lifted` counts as removed."""
    open_end = s.horizon * s.move.is_list_open
    if stay.given.closer != NONE and s.engine.placing != Placing.BY_LIST:
        closer = s.jobs[stay.given.closer]
        is_unplanned = closer.given.base_mode == NONE and closer.target <= closer.given.min_start
        open_end = s.horizon if is_unplanned and s.engine.placing == Placing.WARY else closer.finish
    number, first = _opening(s, stay.given, lifted)
    _set(s, stay, number, first, _closing(s, stay.given, lifted, open_end))


@kernel
def update_all(s: Search) -> None:
    for index in range(len(s.stays)):
        update(s, s.stays[index], NONE)


@kernel
def update_stays(s: Search, mode: Mode, lifted: int) -> None:
    """Those that the mode's job opens or closes."""
    for member in range(s.problem.sides[mode.side].first_stay, s.problem.sides[mode.side].end_stay):
        update(s, _stay_of(s, member), lifted)


@kernel
def hold(s: Search, job: ScheduledJob, sign: int) -> None:
    mode = s.problem.modes[job.placed_mode]
    for index in range(mode.first_use, mode.end_use):
        use = s.problem.uses[index]
        if use.claim:
            first, end = span_of(s, mode, use, job.placed_start, job.placed_finish)
            _add(s, s.problem.claims[use.claim], first, end, 0, sign * use.units, False)
    update_stays(s, mode, job.index if sign < 0 else NONE)


@inlined
def _own(s: Search, claim: Claim, period: int) -> int:
    return 0 if claim.own == NONE else s.capacity.free[claim.own + period]


@inlined
def _missing(s: Search, claim: Claim, period: int, held: int, used: int) -> int:
    """For a project that would hold, or else use, so much more."""
    own = _own(s, claim, period)
    added = max(0, held + min(0, own)) if held else max(0, used - max(0, own))
    return max(0, added - max(0, s.capacity.free[claim.floor + period]))


@kernel
def lack(s: Search, use: Use, first: int, end: int, step: int) -> int:
    """The last period in which the floor has no room for a use, or going back (-1) the first. Or NONE."""
    period = end - 1 if step > 0 else first
    while first <= period < end and not _missing(s, s.problem.claims[use.claim], period, 0, use.units):
        period -= step
    return period if first <= period < end else NONE


@kernel
def overload(s: Search, stay: HeldStay, step: int) -> int:
    """Likewise where the floor is overloaded by a stay. One that is a fact no longer excuses the jobs after its end."""
    claim = s.problem.claims[stay.claim]
    end = s.horizon if stay.claim and stay.given.opener == NONE and claim.own_facts != NONE else stay.end
    period = end - 1 if step > 0 else stay.first
    while stay.first <= period < end:
        if s.capacity.free[claim.floor + period] < 0 and (period < stay.end or _own(s, claim, period) < 0):
            return period
        period -= step
    return NONE


@kernel
def next_chance(s: Search, job: ScheduledJob, mode: Mode, start: int, step: int) -> int:
    """For a lifted job: `start` if it fits then, or else the next start that way that may, or NONE.

    It leaves the job's stays empty.
    """
    side, finish, found = s.problem.sides[mode.side], finish_of(s, mode, start), start
    for member in range(side.first_stay, side.end_stay):
        _set(s, _stay_of(s, member), 0, 0, 0)
    for index in range(mode.first_use, mode.end_use):
        use = s.problem.uses[index]
        first, end = span_of(s, mode, use, start, finish)
        period = lack(s, use, first, end, step) if use.claim else NONE
        if period != NONE:
            return start + step if mode.has_spans else period + 1 if step > 0 else start_to_finish_by(s, mode, period)
    for member in range(side.first_stay, side.end_stay if side.first_claim else 0):
        stay = _stay_of(s, member)
        opens, closes = stay.given.opener == job.index, stay.given.closer == job.index
        number, first = (_claim_in(s, stay.given, mode), start) if opens else _opening(s, stay.given, NONE)
        if found == start and (opens or s.engine.placing == Placing.BY_LIST):  # Or else others are unscheduled for it.
            likely = max(start + stay.given.least, s.jobs[max(0, stay.given.closer)].finish)
            _set(s, stay, number, first, finish if closes else _closing(s, stay.given, NONE, likely))
            period = overload(s, stay, step)
            if period >= stay.end:
                found = start + 1 if step > 0 else NONE
            elif period != NONE and step > 0:
                found = period + 1 if opens else NONE
            elif period != NONE:
                found = start_to_finish_by(s, mode, period) if closes else NONE
    for member in range(side.first_stay, side.end_stay):
        _set(s, _stay_of(s, member), 0, 0, 0)
    return found


@inlined
def is_shut(s: Search, use: Use) -> bool:
    """Whether open stays leave no room for it at any time to come."""
    return use.claim != 0 and _missing(s, s.problem.claims[use.claim], s.horizon - 1, 0, use.units) > 0


@kernel
def is_shut_out(s: Search, job: ScheduledJob, mode: Mode) -> bool:
    """Likewise of a removed job's uses and of the stays that it opens."""
    side, found = s.problem.sides[mode.side], False
    for index in range(mode.first_use, mode.end_use):
        found |= is_shut(s, s.problem.uses[index])
    for member in range(side.first_stay, side.end_stay if side.first_claim else 0):
        stay = _stay_of(s, member).given
        if stay.opener == job.index:
            claim = s.problem.claims[_claim_in(s, stay, mode)]
            found |= _missing(s, claim, s.horizon - 1, claim.units, 0) > 0
    return found


@kernel
def last_end(s: Search, mode: Mode) -> int:
    """Of the stays of the mode's job, on paper."""
    end = 0
    for member in range(s.problem.sides[mode.side].first_stay, s.problem.sides[mode.side].end_stay):
        stay = _stay_of(s, member).given
        end = max(end, stay.end if stay.closer == NONE else s.jobs[stay.closer].finish)
    return end


@kernel
def span_penalty(s: Search, number: int, first: int, end: int, used: int) -> float:
    """Of a use of so many units, or with none of a stay."""
    claim, found = s.problem.claims[number], 0.0
    for period in range(first, min(end, s.horizon) if number else 0):
        missing = _missing(s, claim, period, 0 if used else claim.units, used)
        found += missing * (s.constraints.penalties[claim.floor + period] + s.violations.floor)
    return found / claim.units


@kernel
def _span(s: Search, job: ScheduledJob, mode: Mode, item: int, start: int, finish: int) -> tuple[int, int, int, int]:
    """The claim, first period, end and used units of one of a removed job's uses, or after those of its stays."""
    if item < mode.end_use:
        use = s.problem.uses[item]
        first, end = span_of(s, mode, use, start, finish)
        return use.claim, first, end, use.units
    stay = _stay_of(s, s.problem.sides[mode.side].first_stay + item - mode.end_use).given
    number, first = (_claim_in(s, stay, mode), start) if stay.opener == job.index else _opening(s, stay, NONE)
    return number, first, max(first, finish if stay.closer == job.index else _closing(s, stay, NONE, 0)), 0


@inlined
def _end_item(s: Search, mode: Mode) -> int:
    side = s.problem.sides[mode.side]
    return mode.end_use + (side.end_stay - side.first_stay) * (side.first_claim != 0)


@kernel
def penalty(s: Search, job: ScheduledJob, mode: Mode, start: int, finish: int) -> float:
    found = 0.0
    for item in range(mode.first_use, _end_item(s, mode)):
        number, first, end, used = _span(s, job, mode, item, start, finish)
        found += span_penalty(s, number, first, end, used)
    return found


@kernel
def add_penalties(s: Search, job: ScheduledJob, mode: Mode, first_start: int, stride: int) -> None:
    """To `Search.window`, for its starts. Each differs from the one before only at its two ends."""
    window = s.window
    for item in range(mode.first_use, _end_item(s, mode)):
        found, old_first, old_end = 0.0, NONE, NONE
        for lane in range(LANES if item >= mode.end_use or s.problem.uses[item].claim else 0):
            if window.finishes[lane] <= s.horizon:
                start, finish = first_start + lane * stride, int(window.finishes[lane])
                number, first, end, used = _span(s, job, mode, item, start, finish)
                old_first, old_end = (first, first) if old_first == NONE else (old_first, old_end)
                found += span_penalty(s, number, old_end, end, used) - span_penalty(s, number, old_first, first, used)
                old_first, old_end = first, end
                window.penalties[lane] += found


@kernel
def _list_span(s: Search, number: int, first: int, end: int) -> None:
    row = s.problem.claims[number].floor
    for period in range(first, end if number else 0):
        if s.capacity.free[row + period] < 0:
            list_violation(s, row + period - period % s.settings.step)


@kernel
def list_overloads(s: Search, job: ScheduledJob) -> None:
    mode = s.problem.modes[job.mode]
    for index in range(mode.first_use, mode.end_use):
        first, end = span_of(s, mode, s.problem.uses[index], job.start, job.finish)
        _list_span(s, s.problem.uses[index].claim, first, end)
    for member in range(s.problem.sides[mode.side].first_stay, s.problem.sides[mode.side].end_stay):
        stay = _stay_of(s, member)
        is_excusing = stay.given.opener == NONE and s.problem.claims[stay.claim].own_facts != NONE
        _list_span(s, stay.claim, stay.first, s.horizon if is_excusing else stay.end)


@inlined
def is_floor(s: Search, cell: int) -> bool:
    return len(s.problem.floors) > 0 and s.problem.floors[cell // s.horizon].end_member > 0


@kernel
def _distance(s: Search, job: ScheduledJob, cell: int, as_closer: bool) -> int:
    """If a placed job has a part in that cell's load, by how many periods it would have to move not to. Or FAR."""
    mode, period = s.problem.modes[job.placed_mode], cell % s.horizon
    for index in range(mode.first_use, mode.end_use if job.start <= period < job.finish else 0):
        claim = s.problem.claims[s.problem.uses[index].claim]
        if (
            s.problem.uses[index].claim
            and claim.floor + period == cell
            and _own(s, claim, period) - (claim.own == NONE) < 0
        ):
            return min(period + 1 - job.start, job.finish - period)
    for member in range(s.problem.sides[mode.side].first_stay, s.problem.sides[mode.side].end_stay):
        stay = _stay_of(s, member)
        if stay.first <= period < stay.end and s.problem.claims[stay.claim].floor + period == cell:
            if stay.given.opener == job.index:
                return period + 1 - stay.first
            if as_closer:
                return stay.end - period
    return FAR


@kernel
def any_party(s: Search, cell: int) -> int:
    """A job that has a part in an overload. Those that would not have to move far are likelier. Or NONE."""
    floor, best, least = s.problem.floors[cell // s.horizon], NONE, FAR
    for member in range(floor.first_member, floor.end_member):
        distance = _distance(s, s.jobs[s.problem.members[member]], cell, True)
        if distance != FAR:
            distance = between(s.rng, 0, 8 + 2 * distance)
            best, least = (s.problem.members[member], distance) if distance < least else (best, least)
    return best


@kernel
def last_entrant(s: Search, cell: int) -> int:
    """Of the placed jobs that use a floor then or have opened a stay on it, the one with the last turn. Or NONE.

    One that is bound by a pin or a deadline comes before all others.
    """
    floor, best, last = s.problem.floors[cell // s.horizon], NONE, -FAR
    for member in range(floor.first_member, floor.end_member):
        job = s.jobs[s.problem.members[member]]
        turn = job.key - len(s.jobs) * (job.start >= job.given.max_start)
        if job.placed_mode != NONE and turn > last and _distance(s, job, cell, False) != FAR:
            best, last = job.index, turn
    return best
