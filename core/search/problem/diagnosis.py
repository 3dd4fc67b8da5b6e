"""Names what stands in the way when the search finds no plan."""

from collections import defaultdict

from rebaseline.core.messages import joined, message
from rebaseline.core.model.base import Quantity
from rebaseline.core.model.parts import Key, job_name
from rebaseline.core.model.time.periods import length_text
from rebaseline.core.record.rules.same_people import CrewRule
from rebaseline.core.record.work import Work
from rebaseline.core.search.problem.arrays import Problem
from rebaseline.core.search.problem.encoding import Encoding
from rebaseline.core.search.problem.obstacles import NoPlanError, more_budget, more_capacity, more_parts, unpinning
from rebaseline.core.search.problem.records import Array

_GONE = message("diagnosis.capacity_ends")


def hopeless_budget(encoding: Encoding) -> NoPlanError | None:
    """A budget that even the thriftiest modes overspend."""
    least: dict[str, Quantity] = defaultdict(int)
    for work in encoding.jobs:
        modes = encoding.reserved.options(work)
        for name in modes[0].uses.keys() & encoding.reserved.budgets.keys():
            least[name] += min(mode.uses.get(name, 0) for mode in modes)
    for name, needed in least.items():
        if needed > (left := encoding.reserved.budgets[name]):
            thirstiest = max(encoding.jobs, key=lambda work: min(m.uses.get(name, 0) for m in work.job.modes))
            return NoPlanError(
                message(
                    "diagnosis.budget_short",
                    name=name,
                    missing=needed - left,
                    needed=needed,
                    left=left,
                    job=job_name(thirstiest.key),
                ),
                [more_budget(encoding.situation.factory, name, needed - left)],
            )
    return None


def hopeless_job(encoding: Encoding) -> NoPlanError | None:
    """One that cannot end before the capacity that it needs is gone for good."""
    steps, reserved = encoding.situation.availability.steps, encoding.reserved
    last_change = max((changes[-1][0] for changes in steps.values()), default=0)
    for work in encoding.jobs:
        is_too_late = work.soonest[1] > last_change and not work.set_rests
        if is_too_late and all(reserved.shortfalls(work, mode, for_good=True) for mode in work.job.modes):
            return _no_room(encoding, work)
    return None


def cause_of_fault(encoding: Encoding, problem: Problem, plan: Array) -> NoPlanError:
    """Why the least faulty plan that was found is still no plan."""
    overlong = _overlong_gaps(encoding, plan)
    causes = list(overlong.values())
    spent: dict[str, Quantity] = defaultdict(int)
    for index, (work, job, column) in enumerate(zip(encoding.jobs, problem.jobs, plan.T.tolist(), strict=True)):
        mode = encoding.modes[column[1]]
        if mode is None:
            causes.append(_no_parts(encoding, work) or _no_bay(encoding, work) or _no_room(encoding, work))
            continue
        for name in mode.uses.keys() & encoding.reserved.budgets.keys():
            spent[name] += mode.uses[name]
        start, finish = (time - encoding.situation.now for time in encoding.stretch(index, column)[1:])
        if (late := max(start - job.max_start, finish - job.max_finish)) > 0 and work.key not in overlong:
            causes.append(_too_late(encoding, work, int(late)))
    for rule in broken_crew_rules(encoding, plan):
        code = "diagnosis.bay_rule_not_kept" if rule.picker else "diagnosis.crew_rule_not_kept"
        text = message(code, project=rule.project, skill=rule.skill)
        causes.append(NoPlanError(text, [unpinning(work) for work in rule.jobs if work.job.pinned]))
    for name, total in sorted(spent.items()):
        if total > (left := encoding.reserved.budgets[name]):
            text = message("diagnosis.budget_short_at_best", name=name, missing=total - left)
            causes.append(NoPlanError(text, [more_budget(encoding.situation.factory, name, total - left)]))
    return NoPlanError(
        joined(map(str, causes[:5]), "semicolon"), (cure for cause in causes for cure in cause.cures), False
    )


def broken_crew_rules(encoding: Encoding, plan: Array) -> list[CrewRule]:
    """The hard ones. A job in its dummy mode has nobody."""
    situation, rules = encoding.situation, [rule for rule in encoding.situation.crew_rules if rule.cost is None]
    modes = {situation.work[position].key: stretch.mode for position, stretch in encoding.reserved.pinned.items()}
    for index, (work, column) in enumerate(zip(encoding.jobs, plan.T.tolist(), strict=True) if rules else ()):
        modes[work.key] = encoding.stretch(index, column).mode if encoding.modes[column[1]] else work.job.modes[0]
    return [rule for rule in rules if rule.extra(modes[work.key] for work in rule.jobs)]


def _overlong_gaps(encoding: Encoding, plan: Array) -> dict[Key, NoPlanError]:
    """By the later job of each maximum lag that the plan breaks."""
    everything, columns, found = (
        encoding.situation.work,
        dict(zip(encoding.positions, enumerate(plan.T.tolist()), strict=True)),
        {},
    )

    def time(position: int, is_finish: bool) -> int | None:
        if position not in columns or everything[position].known(is_finish) is not None:
            return encoding.reserved.fixed_time(position, is_finish)
        return encoding.stretch(*columns[position])[1:][is_finish] if encoding.modes[columns[position][1][1]] else None

    for position, work in enumerate(everything):
        for tie in work.max_ties:
            before, source, target = (
                everything[tie.before],
                time(tie.before, tie.from_finish),
                time(position, tie.to_finish),
            )
            if source is not None and target is not None and source < target + tie.reversed_lag():
                cause = message("diagnosis.max_lag_not_kept", before=job_name(before.key), job=job_name(work.key))
                found[work.key] = NoPlanError(cause, (unpinning(end) for end in (before, work) if end.job.pinned))
    return found


def _no_parts(encoding: Encoding, work: Work) -> NoPlanError | None:
    """For a job that takes what other jobs must give first."""
    situation, supply = encoding.situation, encoding.situation.supply
    names = [
        name for name in work.takes if supply.steps[name][0][1] < sum(one.takes.get(name, 0) for one in supply.jobs)
    ]
    if not names or any(encoding.reserved.shortfalls(work, mode, for_good=True) for mode in work.job.modes):
        return None
    cause = message("diagnosis.no_parts", job=job_name(work.key), names=joined(map(supply.name, names), "comma"))
    return NoPlanError(cause, (more_parts(situation.factory, name, work.takes[name]) for name in names))


def _no_bay(encoding: Encoding, work: Work) -> NoPlanError | None:
    situation, reserved, names = encoding.situation, encoding.reserved, encoding.stays.bays_of(work)
    if not names or all(reserved.shortfalls(work, mode, for_good=True) for mode in work.job.modes):
        return None
    begun = [stay for stay in situation.bays.stays if stay.is_begun and stay.bay(stay.opener.bays) in names]
    held = list(dict.fromkeys(stay.opener.key[0] for stay in begun if stay.opener.project.is_held))
    job, bays = job_name(work.key), joined(names, "comma")
    if held:
        cause = message("diagnosis.bay_kept_on_hold", job=job, names=bays, projects=joined(held, "comma"))
        return NoPlanError(cause, [{"type": "project_resumed", "project": held[0]}])
    if situation.availability.by_date and all(mode.unbroken for mode in work.job.modes):
        return None
    units = int(max(units for _, units in situation.availability.steps[names[0]])) + 1
    cure = {"type": "capacity_change", "resource": names[0], "capacity": units, "from": situation.now}
    return NoPlanError(message("diagnosis.no_bay", job=job, names=bays), [cure])


def _no_room(encoding: Encoding, work: Work) -> NoPlanError:
    shortfalls = encoding.reserved.shortfalls
    needs = [
        message("validation.mode_fault", mode=mode.id, shortage=text)
        for mode in work.job.modes
        for text in shortfalls(work, mode, for_good=True)
    ]
    if not needs and any(mode.unbroken for mode in work.job.modes):
        return NoPlanError(message("diagnosis.never_in_one_go", job=job_name(work.key)))
    cures = more_capacity(work.job.modes, encoding.reserved.lasting, encoding.reserved.settled)
    return NoPlanError(
        message("diagnosis.no_room", job=job_name(work.key), cause=_GONE, names=joined(needs, "comma")), cures
    )


def _too_late(encoding: Encoding, work: Work, late: int) -> NoPlanError:
    situation = encoding.situation
    position = situation.index[work.key]
    if work.pin_start is not None:
        pin = message("diagnosis.the_pin", job=job_name(work.key), when=situation.when(work.pin_start))
        code = "diagnosis.pin_has_no_parts" if work.takes or work.gives else "diagnosis.pin_has_no_crew"
        code = "diagnosis.pin_has_no_bay" if encoding.stays.is_bound(work) else code
        return NoPlanError(message(code, pin=pin), [unpinning(work)])
    pins = [
        situation.work[pinned]
        for pinned in encoding.reserved.pinned
        if any(tie.before == position for tie in situation.work[pinned].ties)
    ]
    subject = (
        message("diagnosis.pin_cannot_hold", names=" or ".join(job_name(pin.key) for pin in pins))
        if pins
        else message("diagnosis.link_cannot_hold")
    )
    by = length_text(situation.factory.calendar, late)
    cause = message("diagnosis.predecessor_too_late", subject=subject, job=job_name(work.key), by=by)
    return NoPlanError(cause, map(unpinning, pins))
