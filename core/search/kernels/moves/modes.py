"""The paper's upper level: other modes, or other people."""

from rebaseline.core.search.kernels.costs import mode_energy_at
from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.random_numbers import between, exponential, uniform
from rebaseline.core.search.kernels.placement.modes import (
    balance_budgets,
    has_crew_rule,
    other_mode,
    random_crew,
    regroup,
    template_of,
)
from rebaseline.core.search.kernels.placement.schedule import set_mode
from rebaseline.core.search.kernels.state import ScheduledJob, Search
from rebaseline.core.search.problem.arrays import NONE


@kernel
def switch_modes(s: Search, job: ScheduledJob, ceiling: float) -> bool:
    """One switch, with those that budgets call for. False if it cannot pay."""
    mode = other_mode(s, job, s.tuning.switches.same_mode_share)
    if mode == NONE:
        return False
    if has_crew_rule(s, job) and uniform(s.rng) < s.tuning.switches.regroup_share:
        regroup(s, job, mode)
    else:
        set_mode(s, job, random_crew(s, job, mode, job.start))
    return balance_budgets(s) and mode_energy_at(s, s.costs.mode_cost) <= ceiling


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
        old_modes = one.mode, other.mode
        change = _switch_on_paper(s, one) + (_switch_on_paper(s, other) if between(s.rng, 0, 2) else 0.0)
        change += penalty * 8**progress * (s.costs.excess - excess)
        if change > 2 * area * 0.02**progress * exponential(s.rng):
            set_mode(s, other, old_modes[1])
            set_mode(s, one, old_modes[0])
