"""What overloads cost. A price rises where one lasts, and falls back to its floor elsewhere."""

from rebaseline.core.search import tuning
from rebaseline.core.search.kernels.crews.choices import usual
from rebaseline.core.search.kernels.crews.slots import take
from rebaseline.core.search.kernels.machine.jit import entry, inlined, kernel
from rebaseline.core.search.kernels.machine.random_numbers import between
from rebaseline.core.search.kernels.machine.references import by_reference
from rebaseline.core.search.kernels.machine.vector import LANES, shortfall_price
from rebaseline.core.search.kernels.priced.overloads import TRACE, list_cell, list_overloads, trouble, trouble_holders
from rebaseline.core.search.kernels.schedule.ledger import (
    account,
    account_projects,
    begin_move,
    keep_move,
    template_of,
    touch,
)
from rebaseline.core.search.kernels.schedule.profile import book, unbook
from rebaseline.core.search.kernels.schedule.timing import earliest_start, finish_of, next_working
from rebaseline.core.search.kernels.state import Record, Search
from rebaseline.core.search.problem.arrays import NONE


@inlined
def price_of(s: Search, mode: Record, start: int, finish: int) -> float:
    """Of adding a mode's load to what is held now. A toll on dear periods clears them before they overflow."""
    total, free, extras, tolls = 0.0, s.schedule.free, s.schedule.extras, s.schedule.tolls
    for index in range(mode.first_use, mode.end_use):
        use, first = s.problem.uses[index], start
        floor = s.settings.price_floor * use.share
        while True:
            cell = use.row + first
            total += shortfall_price(free, cell, finish - first, use.units, extras, floor, tolls, tuning.TOLL)
            first += LANES
            if first >= finish:
                break
    return total


@inlined
def budget_price(s: Search, budget: int) -> float:
    floor = tuning.BUDGET_FLOOR * s.settings.grain * s.settings.price_floor * s.problem.budgets[budget].share
    return floor + s.priced.budget_extras[budget]


@inlined
def is_repricing_due(s: Search) -> bool:
    """Asked once for each move."""
    s.priced.market.countdown -= tuning.TRIALS_PER_MOVE
    return s.priced.market.countdown <= 0


@kernel
def _toll_colleagues(s: Search, job: Record, overload: Record, step: float) -> None:
    """While nobody is free to take over from the overloaded resource, all who could are tolled, up to a grain's end.

    Otherwise the overload would go round them all, and each one's price would have to rise before any job made room.
    """
    if job.slot == NONE:
        return
    way, seats = s.crews.ways[template_of(s, job)], 0
    hands, free = s.crews.hands, s.schedule.free
    for index in range(way.first_hand, way.end_hand):
        seats |= hands[index].given.seats * (hands[index].given.use.row == overload.row)
    first = overload.cell - overload.row
    for period in range(first, min(s.problem.horizon, first + s.settings.grain - overload.cell % s.settings.grain)):
        is_short = free[overload.row + period] < 0
        for index in range(way.first_hand, way.end_hand):
            hand = hands[index].given
            is_short &= not hand.seats & seats or free[hand.use.row + period] < hand.use.units
        for index in range(way.first_hand, way.end_hand if is_short else 0):
            hand = hands[index].given
            if hand.seats & seats and hand.unit == 1:
                cell = hand.use.row + period
                list_cell(s, hand.use, cell)
                s.schedule.tolls[cell] += tuning.COLLEAGUE_TOLL * step * hand.use.share / overload.share


@kernel
def reprice(s: Search) -> None:
    market, cells, extras, tolls = s.priced.market, s.priced.cells, s.schedule.extras, s.schedule.tolls
    rise, grain = s.settings.price_rise, s.settings.grain
    market.troubled = 0
    for budget in range(len(s.problem.budgets)):
        own = s.problem.budgets[budget]
        if s.schedule.left[budget] >= 0:
            s.priced.budget_extras[budget] *= tuning.PRICE_DECAY * (s.priced.budget_extras[budget] > TRACE)
            continue
        s.priced.budget_extras[budget] += tuning.BUDGET_RISE * grain * rise * own.share
        for _ in range(min(tuning.TROUBLED_PER_BUDGET, own.end_member - own.first_member)):
            trouble(s, s.problem.members[between(s.rng, own.first_member, own.end_member)])
    for place in range(market.listed - 1, -1, -1):
        listed = cells[place]
        cell, share = listed.cell, listed.share
        extra, toll = extras[cell], tolls[cell]  # Both are read first, since they may be the same array.
        if s.schedule.free[cell] < 0:
            step = s.settings.price_interest * min(extra, s.settings.fault_weight)
            step += rise * share * (tuning.LEAST_RISE - s.schedule.free[cell] * share)
            extras[cell], tolls[cell] = extra + step, toll + step
            # Once in each grain of an overload, so that hours take no more looking than days.
            if grain == 1 or cell % grain == 0 or s.schedule.free[cell - 1] >= 0:
                first = market.troubled
                trouble_holders(s, listed, cell - listed.row)
                if len(s.crews.hands) and market.troubled > first:
                    _toll_colleagues(s, s.jobs[s.priced.troubled[between(s.rng, first, market.troubled)]], listed, step)
        elif toll > tuning.NEGLIGIBLE_EXTRA * s.settings.price_floor * share:
            extras[cell], tolls[cell] = extra * tuning.PRICE_DECAY * (extra > TRACE), toll * tuning.PRICE_DECAY
        else:
            extras[cell] = tolls[cell] = 0
            market.listed -= 1
            cells[place] = cells[market.listed]
    # Counted in grains, so that prices change as often in hours as in days.
    market.countdown = max(s.settings.price_interval, (market.listed // grain + market.troubled) // 2)


@entry
def begin_pricing(search: Search, afresh: bool) -> bool:
    """Put every price at its floor. `afresh`, also put every job as near to its baseline as its links allow.

    If that passes the horizon, this returns False, and a plan must be loaded.
    """
    s = by_reference(search)
    market, fits = s.priced.market, True
    for place in range(market.listed):
        s.schedule.extras[s.priced.cells[place].cell] = s.schedule.tolls[s.priced.cells[place].cell] = 0
    for budget in range(len(s.problem.budgets)):
        s.priced.budget_extras[budget] = 0
    market.listed = market.troubled = market.countdown = market.has_plan = 0
    begin_move(s)
    for index in range(len(s.jobs) if afresh else 0):
        job = s.jobs[index]
        opening = usual(s, job, job.given.opening_mode)
        mode = s.problem.modes[opening]
        start = next_working(s.problem, mode, max(job.given.base_start, earliest_start(s, job, mode)))
        if finish_of(s.problem, mode, start) > s.problem.horizon:
            fits = False
        elif start != job.start or job.mode != opening:
            touch(s, index)
            unbook(s, job)
            take(s, job, opening)
            book(s, job, start, job.mode)
            account(s.costs, job)
    for place in range(s.move.size):
        list_overloads(s, s.jobs[s.journal[place]])
    account_projects(s)
    keep_move(s)
    return fits
