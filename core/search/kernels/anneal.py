"""The inner loops: moves of both levels, accepted by the Metropolis rule.

Each tries up to `moves` moves, or until about `work` jobs have been visited, and returns how many it tried.
"""

from rebaseline.core.search import tuning
from rebaseline.core.search.kernels.job_list.moves import (
    begin_reorder,
    job_near_spot,
    new_place,
    next_spot,
    open_window,
    retarget,
)
from rebaseline.core.search.kernels.job_list.serial import place_from_cursor, sort_window, undo_reorder
from rebaseline.core.search.kernels.machine.baton import drop_baton, take_baton
from rebaseline.core.search.kernels.machine.jit import entry, inlined
from rebaseline.core.search.kernels.machine.random_numbers import exponential, uniform
from rebaseline.core.search.kernels.machine.references import by_reference
from rebaseline.core.search.kernels.modes.switching import added_area, switch_modes
from rebaseline.core.search.kernels.priced.moves import try_priced
from rebaseline.core.search.kernels.priced.overloads import is_overloaded
from rebaseline.core.search.kernels.priced.prices import is_repricing_due, reprice
from rebaseline.core.search.kernels.ripple.moves import begin_ripple, graft, move_starts, pick_job, place_switched
from rebaseline.core.search.kernels.ripple.propagation import ripple, undo_ripple
from rebaseline.core.search.kernels.schedule.archive import offer
from rebaseline.core.search.kernels.schedule.ledger import account_projects, begin_move, energy, keep_move
from rebaseline.core.search.kernels.state import Archive, Search
from rebaseline.core.search.problem.arrays import NONE


@inlined
def _open_move(s: Search, temperature: float, shaking: bool) -> float:
    """Begin a move, and draw the highest energy at which it will be kept."""
    if s.settings.loose_share > 0:
        # Overspending is allowed at a price, which rises while it lasts and falls while it does not.
        price = s.settings.excess_weight * (tuning.EXCESS_PRICE_RISE if s.costs.excess else tuning.EXCESS_PRICE_FALL)
        s.settings.excess_weight = min(s.settings.fault_weight, max(tuning.EXCESS_PRICE_FLOOR * temperature, price))
    s.move.work += 1
    begin_move(s)
    return 1e300 if shaking else energy(s) + temperature * exponential(s.rng)


@inlined
def _steps(s: Search) -> int:
    return int(s.settings.stamina * (0.5 + exponential(s.rng)))


@inlined
def judge(s: Search, archive: Archive, ceiling: float) -> bool:
    account_projects(s)
    offer(s, archive)
    if energy(s) > ceiling:
        return False
    keep_move(s)
    return True


@entry
def anneal_by_price(
    search: Search, archive: Archive, moves: int, work: int, temperature: float, cooling: float, shakes: int
) -> int:
    """After `begin_pricing`. A move is a burst of trials, which takes about as long as one of another kind."""
    s = by_reference(search)
    drop_baton(s)
    tried = min(moves, 1 + work // tuning.TRIALS_PER_MOVE)
    for _ in range(tried):
        temperature *= cooling
        if is_repricing_due(s):
            reprice(s)
        for _ in range(tuning.TRIALS_PER_MOVE):
            if try_priced(s, temperature) and s.costs.excess <= archive.front.fault and not is_overloaded(s):
                s.priced.market.has_plan = 1
                offer(s, archive)
    take_baton(s)
    return tried


@entry
def anneal_by_ripple(
    search: Search, archive: Archive, moves: int, work: int, temperature: float, cooling: float, shakes: int
) -> int:
    """The first `shakes` mode moves that can be carried through are kept whatever they cost."""
    s = by_reference(search)
    drop_baton(s)
    work += s.move.work
    tried = 0
    while tried < moves and s.move.work < work:
        tried += 1
        temperature *= cooling
        shaking = shakes > 0 and tried < tuning.SHAKE_TRIES
        ceiling = _open_move(s, temperature, shaking)
        begin_ripple(s)
        index, choice = pick_job(s), uniform(s.rng)
        ready = True
        if shaking or choice < s.settings.mode_share:
            ready = switch_modes(s, index, NONE, ceiling)
            if ready:
                place_switched(s)
        elif choice > 1 - s.settings.graft_share:
            ready = graft(s, archive, index)
        else:
            move_starts(s, index)
        if ready and ripple(s, ceiling, _steps(s) + s.move.size // 2) and judge(s, archive, ceiling):
            shakes -= 1
        else:
            undo_ripple(s)
    take_baton(s)
    return tried


@entry
def anneal_by_list(
    search: Search, archive: Archive, moves: int, work: int, temperature: float, cooling: float, shakes: int
) -> int:
    """As `anneal_by_ripple`, between `begin_list` and `end_list`."""
    s = by_reference(search)
    drop_baton(s)
    work += s.move.work
    tried = 0
    while tried < moves and s.move.work < work:
        if tried % tuning.MOVES_PER_SPOT == 0:
            next_spot(s)
        tried += 1
        temperature *= cooling
        shaking = shakes > 0 and tried < tuning.SHAKE_TRIES
        ceiling = _open_move(s, temperature, shaking)
        begin_reorder(s)
        index = job_near_spot(s)
        ready, reorders = True, True
        if shaking or uniform(s.rng) < s.settings.mode_share:
            ready = switch_modes(
                s, index, job_near_spot(s) if uniform(s.rng) < tuning.SECOND_JOB_SHARE else NONE, ceiling
            )
            ceiling -= s.settings.area_share * s.job_list.window.stake * added_area(s)
            reorders = ready and uniform(s.rng) < tuning.SWITCH_REORDER_SHARE
        elif uniform(s.rng) < tuning.RETARGET_SHARE and s.jobs[index].given.base_mode != NONE:
            retarget(s, index)
            reorders = False
        to = new_place(s, index) if reorders else s.jobs[index].place
        if ready and s.move.size:
            open_window(s, index, to)
            ready = place_from_cursor(s, ceiling, _steps(s))
            s.move.work += (s.job_list.window.cursor - s.job_list.window.low) // 4
            if ready and judge(s, archive, ceiling):
                sort_window(s)
                shakes -= 1
                continue
        undo_reorder(s)
    take_baton(s)
    return tried
