"""The inner loop: moves of both levels, accepted by the Metropolis rule."""

from rebaseline.core.search.archive import offer
from rebaseline.core.search.chance import exponential, uniform
from rebaseline.core.search.jit import entry
from rebaseline.core.search.layout import Archive, Search
from rebaseline.core.search.ledger import account_projects, begin_move, energy, keep_move, undo_move
from rebaseline.core.search.moves import move_starts, pick_job, pick_manner, place_switched, switch_modes
from rebaseline.core.search.ripple import ripple


@entry
def anneal(s: Search, archive: Archive, moves: int, work: int, temperature: float, cooling: float, shakes: int) -> int:
    """Try up to `moves` moves, or until about `work` jobs have been visited, and return how many were tried.

    The first `shakes` mode moves that can be carried through are kept whatever they cost.
    """
    state = s.state[0]
    work += state.work
    tried = 0
    while tried < moves and state.work < work:
        tried += 1
        state.work += 1
        temperature *= cooling
        shaking = shakes > 0 and tried < 50
        ceiling = 1e300 if shaking else energy(state) + temperature * exponential(state)
        begin_move(state)
        pick_manner(state)
        index = pick_job(s)
        if shaking or uniform(state) < state.mode_share:
            # Even with no time cost and no overrun left, dear switches could not pay.
            done = switch_modes(s, index)
            done = done and energy(state) - state.time_cost - state.overrun_weight * state.overrun <= (
                ceiling + state.fault_weight * state.breach
            )
            if done:
                place_switched(s)
        else:
            move_starts(s, index)
            done = True
        if done and ripple(s, ceiling, int(state.stamina * (0.5 + exponential(state)))):
            account_projects(s)
            offer(s, archive)
            if energy(state) <= ceiling:
                keep_move(s)
                shakes -= 1
                continue
        undo_move(s)
    state.moves += tried
    return tried
