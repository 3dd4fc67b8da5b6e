"""The paper's upper level: other modes, or other people."""

from rebaseline.core.search.kernels.costs import mode_energy
from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.random_numbers import between, exponential
from rebaseline.core.search.kernels.moves.picking import any_of, set_size
from rebaseline.core.search.kernels.placement.modes import (
    balance_budgets,
    other_mode,
    set_opening_crew,
    set_random_crew,
    template_of,
)
from rebaseline.core.search.kernels.placement.schedule import set_mode
from rebaseline.core.search.kernels.state import SWITCHED, ScheduledJob, Search
from rebaseline.core.search.problem.arrays import NONE


@kernel
def switch_modes(s: Search, job: ScheduledJob, ceiling: float) -> bool:
    """One switch, with those that budgets and the cap on mode cost call for. False if it cannot pay."""
    for extra in range(3):
        if job.stamp != s.move.stamp:
            mode = other_mode(s, job, s.tuning.switches.same_mode_share)
            if extra:
                set_opening_crew(s, job, job.given.base_mode)
            elif mode != NONE:
                set_random_crew(s, job, mode, job.start)
        if s.costs.mode_cost <= s.settings.mode_cap or not set_size(s, SWITCHED):
            break
        job = s.jobs[any_of(s, SWITCHED)]
    return s.move.touched > 0 and balance_budgets(s) and mode_energy(s) <= ceiling


@inlined
def _switch_on_paper(s: Search, job: ScheduledJob) -> float:
    mode, area = other_mode(s, job, 0.0), s.areas[template_of(s, job)]
    if mode != NONE:
        set_mode(s, job, mode)
    return s.areas[template_of(s, job)] - area


@inlined
def lighten_modes(s: Search, steps: int, area: float, penalty: float) -> None:
    """Anneal the modes alone towards the least area within the budgets, from a typical area and a unit's penalty."""
    for step in range(steps):
        one, excess, progress = s.jobs[between(s.rng, 0, len(s.jobs))], s.costs.excess, step / steps
        project = s.problem.due_dates[one.given.project]
        other = s.jobs[s.problem.members[between(s.rng, project.first_member, project.end_member)]]
        one_mode, other_mode = one.mode, other.mode
        change = _switch_on_paper(s, one) + (_switch_on_paper(s, other) if between(s.rng, 0, 2) else 0.0)
        change += penalty * 8**progress * (s.costs.excess - excess)
        if change > 2 * area * 0.02**progress * exponential(s.rng):
            set_mode(s, other, other_mode)
            set_mode(s, one, one_mode)
