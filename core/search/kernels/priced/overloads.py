"""Keeps track of the cells that are overloaded or were so lately, and of the jobs in them."""

from rebaseline.core.search.kernels.machine.jit import inlined
from rebaseline.core.search.kernels.machine.vector import LANES, at_least, lowest_bit
from rebaseline.core.search.kernels.schedule.profile import start_bits
from rebaseline.core.search.kernels.state import Record, Search
from rebaseline.core.search.problem.arrays import NONE

TRACE = 1e-20  # A price that counts for nothing. It marks a cell as listed.


@inlined
def list_cell(s: Search, use: Record, cell: int) -> None:
    if s.schedule.tolls[cell] == 0:
        s.schedule.tolls[cell] = TRACE
        listed = s.priced.cells[s.priced.market.listed]
        listed.cell, listed.row, listed.longest, listed.share = cell, use.row, use.longest, use.share
        s.priced.market.listed += 1


@inlined
def list_overloads(s: Search, job: Record) -> None:
    mode = s.problem.modes[job.mode]
    for index in range(mode.first_use, mode.end_use):
        use = s.problem.uses[index]
        for first in range(job.start, job.finish, 2 * LANES):
            short = ~at_least(s.schedule.free, use.row + first, 0) & ((1 << min(2 * LANES, job.finish - first)) - 1)
            while short:
                list_cell(s, use, use.row + first + lowest_bit(short))
                short &= short - 1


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
def trouble(s: Search, index: int) -> None:
    if s.priced.market.troubled < len(s.priced.troubled):
        s.priced.troubled[s.priced.market.troubled] = index
        s.priced.market.troubled += 1


@inlined
def trouble_holders(s: Search, use: Record, period: int) -> None:
    for first in range(max(0, period - use.longest + 1), period + 1, 2 * LANES):
        busy = start_bits(s, use, first, period + 1)
        while busy:
            holder = s.schedule.starting[use.row + first + lowest_bit(busy)]
            busy &= busy - 1
            while holder != NONE:
                if s.jobs[s.problem.uses[holder].job].finish > period:
                    trouble(s, s.problem.uses[holder].job)
                holder = s.schedule.chains[holder].next
