"""The search for a plan that changes the fewest firm jobs. What it keeps, the repair is then held to."""

import time
from collections.abc import Mapping

import numpy as np

from rebaseline.core.record.firm import Firm, freeze_end, is_planned, least_start
from rebaseline.core.search.episodes.episode import Scale
from rebaseline.core.search.problem.arrays import NONE, Problem, Solution
from rebaseline.core.search.problem.encoding import Encoding
from rebaseline.core.search.restarts import run_restart
from rebaseline.core.search.stopping import Limits
from rebaseline.core.search.tuning import TUNING
from rebaseline.core.search.vns import front_of


def firmest(
    encoding: Encoding, repair: Problem, first: Solution, firm: Mapping[int, Firm], deadline: float
) -> Solution | None:
    """`firm` goes by the jobs' numbers. Jobs are pulled into the freeze only if no plan is found without that."""
    problem = _counting_changes(encoding, repair, firm)
    end, now = freeze_end(encoding.situation), encoding.situation.now
    if end > now:
        bounded = problem._replace(jobs=problem.jobs.copy())
        starts = [least_start(work, end) - now if is_planned(work) else 0 for work in encoding.jobs]
        bounded.jobs["min_start"] = np.maximum(problem.jobs["min_start"], starts)
        if (first.plan[0] >= bounded.jobs["min_start"]).all() and (found := _searched(bounded, first, firm, deadline)):
            return found
    return _searched(problem, first, firm, deadline)


def _searched(problem: Problem, first: Solution, firm: Mapping[int, Firm], deadline: float) -> Solution | None:
    tuning, known, stalls = TUNING.firmness, front_of(problem, [first.plan]), 0
    appointments = [index for index, kept in firm.items() if not kept.mode]
    best = known[0]
    for wave in range(tuning.waves):
        is_short = best.fault or (best.plan[0, appointments] != problem.jobs["base_start"][appointments]).any()
        is_out_of_time = wave and not best.fault and time.monotonic() > deadline
        if is_out_of_time or (not is_short and (not best.mode_cost or stalls >= tuning.stalls)):
            break
        known = run_restart(problem, known, 0, wave, 0, 1, Limits(iterations=tuning.moves)).solutions
        last, best = best, min(known, key=lambda solution: solution.mode_cost)
        stalls = stalls + 1 if (best.fault, best.mode_cost) == (last.fault, last.mode_cost) else 0
    return None if best.fault else best


def _counting_changes(encoding: Encoding, repair: Problem, firm: Mapping[int, Firm]) -> Problem:
    """Its mode cost counts the changes, a frozen job's above all appointments. Due dates only settle ties."""
    tables = ("jobs", "modes", "candidates", "due_dates", "crew_rules", "terms")
    problem = repair._replace(**{name: getattr(repair, name).copy() for name in tables})
    jobs, modes, candidates, dates = problem.jobs, problem.modes, problem.candidates, problem.due_dates
    tuning, unit = TUNING.firmness, int(Scale(repair).unit) or 1
    frozen_fee = unit * (1 + sum(not kept.mode for kept in firm.values()))
    people_fees = np.zeros(len(jobs), np.int64)
    modes["switch_cost"] = 0
    for index, kept in firm.items():
        work, job = encoding.jobs[index], jobs[index]
        job.move_cost, people_fees[index] = kept.start * (frozen_fee if kept.mode else unit), kept.people * frozen_fee
        job.delay_cost = max(job.delay_cost, unit * (1 if kept.mode else tuning.appointment_pull))
        for number in range(job.first_mode, job.end_mode) if kept.mode else ():
            if mode := encoding.modes[number]:
                is_other = mode.id != work.base_mode or (not work.past and work.base_bays not in ((), mode.bays))
                newcomers = len(work.newcomers(mode)) * kept.people
                modes["switch_cost"][number] = frozen_fee * (is_other + newcomers)
    owners, is_known = candidates["use"]["job"], candidates["is_opening"].astype(bool)
    for index in (index for index in firm if encoding.jobs[index].stand_ins):
        rows = [encoding.resources.get(name, NONE) for _, name in encoding.jobs[index].stand_ins]
        is_known |= (owners == index) & np.isin(candidates["person"], rows)
    candidates["fee"] = people_fees[owners] * ~is_known
    dates["late_cost"] += (dates["weight"] > 0) * tuning.appointment_pull * unit
    dates["weight"] = problem.crew_rules["cost"] = 0
    problem.terms["time_weight"] = 1
    problem.terms["mode_weight"] = tuning.weight * Scale(problem).even
    return problem
