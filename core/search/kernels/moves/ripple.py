"""The paper's lower level, by ripple. Each move lifts a few jobs and sets their turns; propagation does the rest."""

from rebaseline.core.search.kernels.machine.jit import inlined, kernel
from rebaseline.core.search.kernels.machine.random_numbers import between, exponential, uniform
from rebaseline.core.search.kernels.moves.agenda import BACKWARD, FORWARD, TARGETED, lift
from rebaseline.core.search.kernels.moves.modes import switch_modes
from rebaseline.core.search.kernels.moves.picking import near_baseline, pick_job, steps
from rebaseline.core.search.kernels.moves.propagation import invite_neighbours, propagate
from rebaseline.core.search.kernels.placement.fitting import any_neighbour
from rebaseline.core.search.kernels.state import Kind, ScheduledJob, Search
from rebaseline.core.search.problem.arrays import FAR, NONE


@kernel
def _pull_out(s: Search, job: ScheduledJob, phase: int, turn: int, target: int) -> None:
    """Lift a job, and invite others into its place."""
    mode = job.placed_mode
    if mode != NONE:
        lift(s, job, phase, turn)
        invite_neighbours(s, job, mode, job.start, job.finish)
    job.target = target


@inlined
def _switch(s: Search, job: ScheduledJob, ceiling: float) -> bool:
    s.move.kind = Kind.RIPPLE_SWITCH
    if not switch_modes(s, job, ceiling):
        return False
    for entry in range(s.move.touched):
        job = s.jobs[s.journal[entry]]
        _pull_out(s, job, FORWARD, job.start, job.start)
    return True


@inlined
def _shift(s: Search, job: ScheduledJob) -> None:
    """Put one job at a chosen start, whatever is in the way: a little earlier, at its baseline, or by a neighbour."""
    s.move.kind, choice = Kind.RIPPLE_SHIFT, between(s.rng, 0, 6)
    if choice < 2:
        start = job.start - steps(s, 1.0)
    elif choice == 2:
        start = near_baseline(s, job)
    else:
        other = s.jobs[any_neighbour(s, job)]
        start = (other.start, other.finish, other.start - s.problem.modes[job.mode].duration)[choice - 3]
    _pull_out(s, job, TARGETED, 0, start)


@inlined
def _hasten(s: Search, date: int) -> None:
    """Make a late project end sooner: push its last jobs back, or give all its jobs an earlier turn."""
    s.move.kind, due_date, end = Kind.RIPPLE_HASTEN, s.problem.due_dates[date], s.lateness[date].finish
    if between(s.rng, 0, 3):
        finish, s.engine.backward_share = max(due_date.due, end - steps(s, 1.0)), uniform(s.rng)
        for member in range(due_date.first_sink, due_date.end_sink):
            job = s.jobs[s.problem.members[member]]
            if job.finish > finish:
                _pull_out(s, job, BACKWARD, job.start, job.start - (job.finish - finish))
        return
    s.engine.is_eager, s.engine.gap_tolerance = 1, 0.0
    lead, since = steps(s, 5.0), between(s.rng, 0, end)
    for member in range(due_date.first_member, due_date.end_member):
        job = s.jobs[s.problem.members[member]]
        if job.finish >= since:
            _pull_out(s, job, FORWARD, job.start - lead, FAR)


@inlined
def try_ripple(s: Search, ceiling: float, depth: int, must_switch: bool) -> bool:
    engine, tuning, job, is_ready = s.engine, s.tuning.ripple, pick_job(s), True
    engine.heap_size, engine.is_eager, engine.backward_share, engine.gap_tolerance = 0, 0, 0.0, 0.0
    if uniform(s.rng) < tuning.gap_share:
        engine.gap_tolerance = tuning.gap_tolerance * s.settings.unit * s.settings.step * exponential(s.rng) ** 2
    engine.may_switch = s.settings.mode_share > 0 and between(s.rng, 0, 2) == 0
    date = job.given.due_date if job.given.due_date != NONE and between(s.rng, 0, 2) else job.given.project
    hasten_share = tuning.hasten_share if s.problem.due_dates[date].weight else tuning.hasten_share**2
    if must_switch or uniform(s.rng) < s.settings.mode_share:
        is_ready = _switch(s, job, ceiling)
    elif s.lateness[date].finish > s.problem.due_dates[date].due and uniform(s.rng) < hasten_share:
        _hasten(s, date)
    else:
        _shift(s, job)
    return is_ready and propagate(s, ceiling, depth + s.move.touched // 2)
