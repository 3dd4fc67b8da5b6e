"""The inner loops: each engine's moves, kept or undone by the Metropolis rule.

Each tries up to `moves` moves, or until about `work` jobs have been visited, and returns how many it tried.
"""

from rebaseline.core.search.kernels.archive import offer
from rebaseline.core.search.kernels.costs import account_due_dates, energy
from rebaseline.core.search.kernels.machine.jit import entry, inlined
from rebaseline.core.search.kernels.machine.random_numbers import exponential
from rebaseline.core.search.kernels.machine.references import by_reference
from rebaseline.core.search.kernels.machine.vector import cycle_count
from rebaseline.core.search.kernels.moves.anchor import kick_or_return, note_kept_move
from rebaseline.core.search.kernels.moves.job_list import sort_window, try_list
from rebaseline.core.search.kernels.moves.recreate import try_recreate
from rebaseline.core.search.kernels.moves.relaxed import try_relaxed
from rebaseline.core.search.kernels.moves.whole_list import end_whole_list, try_whole_list
from rebaseline.core.search.kernels.placement.penalties import update_penalties
from rebaseline.core.search.kernels.placement.schedule import begin_move, keep, undo
from rebaseline.core.search.kernels.state import Search


@inlined
def _open_move(s: Search) -> None:
    begin_move(s)
    s.move.work += 1
    s.move.old_energy, s.move.old_cycles = energy(s), cycle_count() if s.settings.is_timed else 0


@inlined
def _ceiling(s: Search, temperature: float) -> float:
    """Opens a move, and returns the highest energy at which it will be kept."""
    _open_move(s)
    return s.move.old_energy + temperature * exponential(s.rng)


@inlined
def _close_move(s: Search, is_kept: bool) -> bool:
    tally = s.tallies[s.move.kind]
    tally.trials += 1
    if is_kept:
        keep(s)
        tally.kept += 1
        tally.gains += energy(s) < s.move.old_energy
    else:
        undo(s)
    if s.settings.is_timed:
        tally.cycles += cycle_count() - s.move.old_cycles
    return is_kept


@inlined
def _is_within(s: Search, ceiling: float) -> bool:
    """For a move that has been carried through, and so is a plan."""
    account_due_dates(s)
    offer(s)
    return energy(s) <= ceiling


@entry
def anneal_relaxed(search: Search, moves: int, work: int, temperature: float, cooling: float) -> int:
    """After `begin_relaxed`."""
    s = by_reference(search)
    for _ in range(min(moves, work)):
        temperature, s.violations.countdown = temperature * cooling, s.violations.countdown - 1
        if s.violations.countdown <= 0:
            update_penalties(s)
            kick_or_return(s)
        _open_move(s)
        if _close_move(s, try_relaxed(s, temperature)):
            note_kept_move(s)
    return min(moves, work)


@entry
def anneal_feasible(search: Search, moves: int, work: int, temperature: float, cooling: float) -> int:
    """List moves while the list is open, and otherwise ruin and recreate."""
    s = by_reference(search)
    tried, work = 0, work + s.move.work
    while tried < moves and s.move.work < work:
        tried, temperature = tried + 1, temperature * cooling
        ceiling = _ceiling(s, temperature)
        is_whole = try_list(s, ceiling) if s.move.is_list_open else try_recreate(s)
        if _close_move(s, is_whole and _is_within(s, ceiling)) and s.move.is_list_open:
            sort_window(s, s.move.old_cursor, s.move.cursor)
    return tried


@entry
def anneal_whole_list(search: Search, moves: int, work: int, temperature: float, cooling: float) -> int:
    """While the list is open."""
    s = by_reference(search)
    tried, work = 0, work + s.move.work
    while tried < moves and s.move.work < work:
        ceiling = _ceiling(s, temperature)
        end_whole_list(s, _close_move(s, try_whole_list(s) and _is_within(s, ceiling)))
        tried, temperature, s.move.work = tried + 1, temperature * cooling, s.move.work + len(s.jobs) // 8
    return tried
