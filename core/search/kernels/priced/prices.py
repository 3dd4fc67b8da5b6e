"""What overloads cost. A price rises where one lasts, and falls back to its floor elsewhere."""

from rebaseline.core.search import tuning
from rebaseline.core.search.kernels.crews.choices import usual
from rebaseline.core.search.kernels.crews.slots import take
from rebaseline.core.search.kernels.machine.jit import entry, inlined, kernel
from rebaseline.core.search.kernels.machine.random_numbers import between
from rebaseline.core.search.kernels.machine.references import by_reference
from rebaseline.core.search.kernels.machine.vector import LANES, at_least, lowest_bit, shortfall_price
from rebaseline.core.search.kernels.schedule.ledger import (
    account,
    account_projects,
    begin_move,
    keep_move,
    touch,
)
from rebaseline.core.search.kernels.schedule.profile import book, start_bits, unbook
from rebaseline.core.search.kernels.schedule.timing import earliest_start, finish_of, next_working
from rebaseline.core.search.kernels.state import Record, Search
from rebaseline.core.search.problem.arrays import NONE

_LISTED = 1e-20  # An extra that only marks its cell as listed.


@inlined
def price_of(s: Search, mode: Record, start: int, finish: int) -> float:
    """Of adding a mode's load to what is held now. A toll on dear periods clears them before they overflow."""
    total, free, extras = 0.0, s.schedule.free, s.schedule.extras
    for index in range(mode.first_use, mode.end_use):
        use, first = s.problem.uses[index], start
        floor = s.settings.price_floor * use.share
        while True:
            total += shortfall_price(free, use.row + first, finish - first, use.units, extras, floor, tuning.TOLL)
            first += LANES
            if first >= finish:
                break
    return total


@inlined
def budget_price(s: Search, budget: int) -> float:
    floor = tuning.BUDGET_FLOOR * s.settings.grain * s.settings.price_floor * s.problem.budgets[budget].share
    return floor + s.priced.budget_extras[budget]


@inlined
def list_overloads(s: Search, job: Record) -> None:
    mode, market = s.problem.modes[job.mode], s.priced.market
    for index in range(mode.first_use, mode.end_use):
        use = s.problem.uses[index]
        for first in range(job.start, job.finish, 2 * LANES):
            short = ~at_least(s.schedule.free, use.row + first, 0) & ((1 << min(2 * LANES, job.finish - first)) - 1)
            while short:
                cell = use.row + first + lowest_bit(short)
                short &= short - 1
                if s.schedule.extras[cell] == 0:
                    s.schedule.extras[cell] = _LISTED
                    listed = s.priced.cells[market.listed]
                    listed.cell, listed.row, listed.longest, listed.share = cell, use.row, use.longest, use.share
                    market.listed += 1


@inlined
def is_overloaded(s: Search) -> bool:
    market, cells = s.priced.market, s.priced.cells
    if market.witness < market.listed and s.schedule.free[cells[market.witness].cell] < 0:
        return True
    for place in range(market.listed - 1, -1, -1):
        if s.schedule.free[cells[place].cell] < 0:
            market.witness = place
            return True
    return False


@inlined
def _trouble(s: Search, index: int) -> None:
    if s.priced.market.troubled < len(s.priced.troubled):
        s.priced.troubled[s.priced.market.troubled] = index
        s.priced.market.troubled += 1


@inlined
def _trouble_holders(s: Search, use: Record, period: int) -> None:
    for first in range(max(0, period - use.longest + 1), period + 1, 2 * LANES):
        busy = start_bits(s, use, first, period + 1)
        while busy:
            holder = s.schedule.starting[use.row + first + lowest_bit(busy)]
            busy &= busy - 1
            while holder != NONE:
                if s.jobs[s.problem.uses[holder].job].finish > period:
                    _trouble(s, s.problem.uses[holder].job)
                holder = s.schedule.chains[holder].next


@inlined
def is_repricing_due(s: Search) -> bool:
    """Asked once for each move."""
    s.priced.market.countdown -= tuning.TRIALS_PER_MOVE
    return s.priced.market.countdown <= 0


@kernel
def reprice(s: Search) -> None:
    market, cells, extras = s.priced.market, s.priced.cells, s.schedule.extras
    rise, grain = s.settings.price_rise, s.settings.grain
    market.troubled = 0
    for budget in range(len(s.problem.budgets)):
        own = s.problem.budgets[budget]
        if s.schedule.left[budget] >= 0:
            s.priced.budget_extras[budget] *= tuning.PRICE_DECAY * (s.priced.budget_extras[budget] > _LISTED)
            continue
        s.priced.budget_extras[budget] += tuning.BUDGET_RISE * grain * rise * own.share
        for _ in range(min(tuning.TROUBLED_PER_BUDGET, own.end_member - own.first_member)):
            _trouble(s, s.problem.members[between(s.rng, own.first_member, own.end_member)])
    for place in range(market.listed - 1, -1, -1):
        cell, use = cells[place].cell, cells[place]
        if s.schedule.free[cell] < 0:
            extras[cell] += s.settings.price_interest * min(extras[cell], s.settings.fault_weight)
            extras[cell] += rise * use.share * (tuning.LEAST_RISE - s.schedule.free[cell] * use.share)
            if grain == 1 or cell % grain == 0 or s.schedule.free[cell - 1] >= 0:
                _trouble_holders(s, use, cell - use.row)
        elif extras[cell] > tuning.NEGLIGIBLE_EXTRA * s.settings.price_floor * use.share:
            extras[cell] *= tuning.PRICE_DECAY
        else:
            extras[cell] = 0
            market.listed -= 1
            cells[place] = cells[market.listed]
    # Counted in grains, so that prices change as often in hours as in days.
    market.countdown = max(tuning.TRIALS_PER_REPRICING, (market.listed // grain + market.troubled) // 2)


@entry
def begin_pricing(search: Search, afresh: bool) -> bool:
    """Put every price at its floor. `afresh`, also put every job as near to its baseline as its links allow.

    If that passes the horizon, this returns False, and a plan must be loaded.
    """
    s = by_reference(search)
    market, fits = s.priced.market, True
    for place in range(market.listed):
        s.schedule.extras[s.priced.cells[place].cell] = 0
    for budget in range(len(s.problem.budgets)):
        s.priced.budget_extras[budget] = 0
    market.listed = market.troubled = market.countdown = 0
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
