"""The inner loops: moves of both levels, accepted by the Metropolis rule.

Each tries up to `moves` moves, or until about `work` jobs have been visited, and returns how many it tried.
"""

from rebaseline.core.search.kernels.job_list.moves import begin_reorder, job_near, new_place, open_window, retarget
from rebaseline.core.search.kernels.job_list.serial import decode, sort_window, undo_decode
from rebaseline.core.search.kernels.machine.jit import entry, inlined
from rebaseline.core.search.kernels.machine.random_numbers import exponential, uniform
from rebaseline.core.search.kernels.modes.switching import switch_modes
from rebaseline.core.search.kernels.ripple.moves import graft, move_starts, pick_job, pick_manner, place_switched
from rebaseline.core.search.kernels.ripple.propagation import ripple, undo_ripple
from rebaseline.core.search.kernels.schedule.archive import offer
from rebaseline.core.search.kernels.schedule.ledger import account_projects, begin_move, energy, keep_move
from rebaseline.core.search.kernels.schedule.moved_jobs import moved_job
from rebaseline.core.search.problem.arrays import NONE, Archive, Record, Search

_SHAKE_TRIES = 50
_RETARGET_SHARE = 0.28
_MOVES_PER_SPOT = 16  # Moving the cursor has its cost, so several moves are tried near one place.


@inlined
def _open_move(state: Record, temperature: float, shaking: bool) -> float:
    """Begin a move, and draw the highest energy at which it will be kept."""
    if state.loose_share > 0:
        # Overspending is allowed at a price, which rises while it lasts and falls while it does not.
        price = state.excess_weight * (1.02 if state.excess else 0.98)
        state.excess_weight = min(state.fault_weight, max(0.1 * temperature, price))
    state.moves += 1
    state.work += 1
    begin_move(state)
    return 1e300 if shaking else energy(state) + temperature * exponential(state)


@inlined
def _steps(state: Record) -> int:
    return int(state.stamina * (0.5 + exponential(state)))


@inlined
def _judge(s: Search, archive: Archive, ceiling: float) -> bool:
    account_projects(s)
    offer(s, archive)
    if energy(s.state[0]) > ceiling:
        return False
    keep_move(s)
    return True


@entry
def anneal_by_ripple(
    s: Search, archive: Archive, moves: int, work: int, temperature: float, cooling: float, shakes: int
) -> int:
    """The first `shakes` mode moves that can be carried through are kept whatever they cost."""
    state = s.state[0]
    work += state.work
    tried = 0
    while tried < moves and state.work < work:
        tried += 1
        temperature *= cooling
        shaking = shakes > 0 and tried < _SHAKE_TRIES
        ceiling = _open_move(state, temperature, shaking)
        pick_manner(state)
        index, choice = pick_job(s), uniform(state)
        ready = True
        if shaking or choice < state.mode_share:
            ready = switch_modes(s, index, NONE, ceiling)
            if ready:
                place_switched(s)
        elif choice > 1 - state.graft_share:
            ready = graft(s, archive, index)
        else:
            move_starts(s, index)
        if ready and ripple(s, ceiling, _steps(state) + state.journal_size // 2) and _judge(s, archive, ceiling):
            shakes -= 1
        else:
            undo_ripple(s)
    return tried


@entry
def anneal_by_list(
    s: Search, archive: Archive, moves: int, work: int, temperature: float, cooling: float, shakes: int
) -> int:
    """As `anneal_by_ripple`, between `begin_list` and `end_list`."""
    state = s.state[0]
    work += state.work
    tried, spot = 0, 0
    while tried < moves and state.work < work:
        if tried % _MOVES_PER_SPOT == 0:
            spot = s.jobs[moved_job(s)].place
        tried += 1
        temperature *= cooling
        shaking = shakes > 0 and tried < _SHAKE_TRIES
        ceiling = _open_move(state, temperature, shaking)
        begin_reorder(s)
        index = job_near(s, spot)
        ready, reorders = True, True
        if shaking or uniform(state) < state.mode_share:
            ready = switch_modes(s, index, job_near(s, spot) if uniform(state) < 0.1 else NONE, ceiling)
            reorders = ready and uniform(state) < 0.3
        elif uniform(state) < _RETARGET_SHARE and s.jobs[index].base_mode != NONE:
            retarget(s, index)
            reorders = False
        to = new_place(s, index) if reorders else s.jobs[index].place
        if ready and state.journal_size:
            open_window(s, index, to)
            ready = decode(s, ceiling, _steps(state))
            state.work += (state.cursor - state.low) // 4
            if ready and _judge(s, archive, ceiling):
                sort_window(s)
                shakes -= 1
                continue
        undo_decode(s)
    return tried
