"""The ways to draft a crew for a template. Each leaves it in the draft, for the caller to weigh or take."""

from rebaseline.core.search import tuning
from rebaseline.core.search.kernels.crews.matching import UNFIT, match
from rebaseline.core.search.kernels.crews.slots import draft_index, take, write_mode
from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.random_numbers import between, exponential, uniform
from rebaseline.core.search.kernels.machine.vector import LANES, shortfall_price
from rebaseline.core.search.kernels.schedule.ledger import template_of, touch
from rebaseline.core.search.kernels.schedule.profile import first_fit, hold
from rebaseline.core.search.kernels.schedule.timing import earliest_start, finish_of
from rebaseline.core.search.kernels.state import DRAFT, PROBE, Crews, Record, Search
from rebaseline.core.search.problem.arrays import FAR, NONE

_MUST, _STRONGLY = 1e15, 1e12
_NEW, _UNUSUAL, _WANTED = 0.4, 0.2, 0.1  # All less than a cent, so they only settle ties.
AT_ONCE = 1e9  # An urgency that no fee outweighs.


@kernel
def _weigh(crews: Crews, job: Record, template: int, mode_weight: float, loyalty: float) -> None:
    """Each hand's liking, and its cost to begin with. `loyalty` counts for those who are on the job now."""
    way = crews.ways[template]
    for index in range(way.first_hand, way.end_hand):
        hand = crews.hands[index]
        hand.liking = mode_weight * hand.given.fee + _WANTED * hand.given.worth
        hand.liking -= _MUST * hand.given.stays + _UNUSUAL * hand.given.is_opening
        hand.cost, hand.start = hand.liking, NONE
    if job.mode >= crews.first_slot and crews.ways[job.mode].template == template:
        for seat in range(way.seats):
            crews.hands[way.first_hand + crews.people[job.mode - crews.first_slot, seat]].liking -= loyalty


@inlined
def _draft(s: Search, template: int) -> int:
    write_mode(s.crews, s.problem.modes, s.problem.uses, template, draft_index(s))
    return draft_index(s)


@inlined
def _probe(s: Search, template: int, hand: Record) -> Record:
    probe = s.problem.modes[len(s.problem.modes) + PROBE]
    probe.duration, probe.first_use, probe.end_use = s.problem.modes[template].duration, hand.use, hand.use + 1
    probe.elapsed = s.problem.modes[template].elapsed
    probe.calendar = probe.end_use if hand.given.use.days or probe.elapsed else NONE
    return probe


@inlined
def usual(s: Search, job: Record, template: int) -> int:
    """The mode with the people that the job opened with, as far as they go."""
    if job.slot == NONE or template == job.given.phantom:
        return template
    _weigh(s.crews, job, template, 0.0, 0.0)
    match(s.crews, s.crews.ways[template])
    return _draft(s, template)


@inlined
def is_draft_usual(s: Search) -> bool:
    way, is_usual = s.crews.ways[s.crews.ways[draft_index(s)].template], True
    for seat in range(way.seats):
        is_usual &= s.crews.hands[way.first_hand + s.crews.people[DRAFT, seat]].given.is_opening == 1
    return is_usual


@kernel
def _draw(s: Search, job: Record, template: int, start: int) -> None:
    way, hands, unit = s.crews.ways[template], s.crews.hands, s.settings.unit
    replaces_one = way.seats > 0 and template_of(s, job) == template and uniform(s.rng) < tuning.REPLACE_ONE_SHARE
    _weigh(s.crews, job, template, s.settings.mode_weight, _STRONGLY if replaces_one else _NEW)
    if replaces_one and job.mode >= s.crews.first_slot:
        seat = between(s.rng, 0, way.seats)
        hands[way.first_hand + s.crews.people[job.mode - s.crews.first_slot, seat]].liking += 2 * _STRONGLY
    own = s.problem.modes[job.move.old_mode if job.booked == NONE else job.booked]
    hold(s, own, job.start, job.finish, -(job.booked != NONE))
    heat, duration = (
        tuning.CREW_HEAT * unit * s.settings.grain * exponential(s.rng) ** 2,
        s.problem.modes[template].duration,
    )
    start = max(0, min(start, s.problem.horizon))
    free, extras, tolls = s.schedule.free, s.schedule.extras, s.schedule.tolls
    for index in range(way.first_hand, way.end_hand):
        hand = hands[index]
        use, finish = hand.given.use, min(s.problem.horizon, finish_of(s.problem, _probe(s, template, hand), start))
        hand.cost = hand.liking + heat * uniform(s.rng) + unit * max(0, finish - start - duration)
        floor = max(unit, s.settings.price_floor) * use.share
        for first in range(start, finish, LANES):
            cell, count = use.row + first, finish - first
            hand.cost += shortfall_price(free, cell, count, use.units, extras, floor, tolls, tuning.TOLL)
    hold(s, own, job.start, job.finish, job.booked != NONE)
    match(s.crews, way)
    take(s, job, _draft(s, template))


@inlined
def take_drawn(s: Search, job: Record, template: int, start: int) -> None:
    """Give the job a mode, with people who are cheap and little in demand at `start`, or one of them replaced."""
    if job.slot == NONE or template == job.given.phantom:
        take(s, job, template)
    else:
        _draw(s, job, template, start)


@kernel
def _fit(s: Search, mode: Record, start: int, last: int) -> int:
    return first_fit(s, mode, start, last, FAR)


@kernel
def first_crew(s: Search, job: Record, template: int, start: int, last: int, urgency: float) -> int:
    """The first start up to `last` for which a crew is free, or NONE. Waiting for a hand costs `urgency` a period."""
    way, hands, people = s.crews.ways[template], s.crews.hands, s.crews.people
    _weigh(s.crews, job, template, s.settings.mode_weight, _NEW)
    start = _fit(s, s.problem.modes[template], start, last)
    while start != NONE:
        for index in range(way.first_hand, way.end_hand):
            hand = hands[index]
            if hand.start < start:
                probe = _probe(s, template, hand)
                found = first_fit(s, probe, start, last, FAR)
                hand.start, hand.finish = (FAR, FAR) if found == NONE else (found, finish_of(s.problem, probe, found))
            if hand.start == FAR and hand.given.stays:
                return NONE
            hand.cost = UNFIT if hand.start == FAR else hand.liking + urgency * (hand.finish - start)
        s.move.work += 1
        if not match(s.crews, way):
            break
        latest = start
        for seat in range(way.seats):
            latest = max(latest, hands[way.first_hand + people[DRAFT, seat]].start)
        if latest == start:  # Each is free alone. Together they may wait over more days off, and so need longer.
            return _fit(s, s.problem.modes[_draft(s, template)], start, last)
        start = _fit(s, s.problem.modes[template], latest, last)
    return NONE


@kernel
def _with_others(s: Search, index: int, lowest: int, found: int, urgency: float) -> int:
    job = s.jobs[index]
    own, draft = s.problem.modes[job.mode], s.problem.modes[draft_index(s)]
    finish = FAR if found == NONE else finish_of(s.problem, own, found)
    template = template_of(s, job)
    # Without its crew's days off, the job may end too soon for a link into its finish.
    lowest = max(lowest, earliest_start(s, job, s.problem.modes[template]))
    start = first_crew(s, job, template, lowest, finish - own.duration - 1, urgency)
    if start == NONE:
        return found
    extra, gain = draft.switch_cost - own.switch_cost, finish - finish_of(s.problem, draft, start)
    is_allowed = extra <= 0 or s.costs.mode_cost + extra <= s.settings.mode_cap
    if found != NONE and not (is_allowed and urgency * gain > s.settings.mode_weight * extra):
        return found
    touch(s, index)
    take(s, job, draft_index(s))
    return start


@inlined
def sooner_with_others(s: Search, index: int, lowest: int, found: int, urgency: float) -> int:
    """`found` is the job's first start from `lowest` on, or NONE. If other people would pay, it takes them."""
    job = s.jobs[index]
    if job.slot == NONE or job.mode == job.given.phantom:
        return found
    if found == lowest and s.problem.modes[job.mode].calendar == NONE:
        return found
    return _with_others(s, index, lowest, found, urgency)
