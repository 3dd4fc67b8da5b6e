"""Annealing among the feasible schedules that a relaxed episode meets. The anchor is the one that was last kept."""

from rebaseline.core.search.kernels.archive import offer
from rebaseline.core.search.kernels.costs import energy
from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.random_numbers import exponential, uniform
from rebaseline.core.search.kernels.moves.picking import set_size
from rebaseline.core.search.kernels.placement.modes import save_column
from rebaseline.core.search.kernels.placement.penalties import is_feasible, list_violations
from rebaseline.core.search.kernels.placement.schedule import set_member
from rebaseline.core.search.kernels.state import CHANGED, MOVED, NO_ANCHOR, Kind, Search


@kernel
def note_kept_move(s: Search) -> None:
    """With no `anchor_heat`, the search roams, and the anchor is the best that it has met."""
    violations, heat = s.violations, s.settings.anchor_heat
    for entry in range(s.move.touched):
        list_violations(s, s.jobs[s.journal[entry]])
        set_member(s, CHANGED, s.journal[entry], True)
    violations.is_feasible = is_feasible(s)
    if not violations.is_feasible:
        return
    violations.was_feasible |= s.move.kind != Kind.RELAXED_RETURN
    violations.feasible_stamp = s.move.stamp
    offer(s)
    if s.move.kind == Kind.RELAXED_RETURN or energy(s) <= violations.anchor_energy + heat * exponential(s.rng):
        violations.anchor_energy = energy(s)
        for entry in range(set_size(s, CHANGED) - 1, -1, -1):
            save_column(s, s.jobs[s.sets[CHANGED, 0, entry]], s.anchor)
            set_member(s, CHANGED, s.sets[CHANGED, 0, entry], False)
    elif heat:
        violations.next_kind = Kind.RELAXED_RETURN


@inlined
def kick_or_return(s: Search) -> None:
    """Leave a feasible schedule, or give up a long search for one."""
    violations, tuning = s.violations, s.tuning.relaxation
    can_return = s.settings.anchor_heat > 0 and violations.anchor_energy < NO_ANCHOR
    if violations.next_kind != Kind.RELAXED_REINSERT:
        return
    if violations.is_feasible:
        if set_size(s, MOVED) and uniform(s.rng) < s.settings.kick_share:
            violations.next_kind = Kind.RELAXED_KICK
    elif s.move.stamp > violations.feasible_stamp + tuning.most_trials_away and can_return:
        violations.next_kind = Kind.RELAXED_RETURN
