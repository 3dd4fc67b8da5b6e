"""Firm jobs, which change only when they must: those within the factory's freeze, and appointments."""

from collections import Counter
from typing import NamedTuple

from rebaseline.core.record.situation import Situation
from rebaseline.core.record.work import Stretch, Work


class Firm(NamedTuple):
    """What of a job's baseline is to stay."""

    start: bool
    mode: bool  # With its bays. This says that it is frozen.
    people: bool


def freeze_end(situation: Situation, periods: int = 0) -> int:
    """Of the factory's freeze, or of so many periods if they are more."""
    return situation.now + max(periods, situation.factory.freeze)


def is_planned(work: Work) -> bool:
    """Whether it has a place in the baseline, and may leave it."""
    return work.movable and work.base_start is not None and work.pin_start is None


def least_start(work: Work, end: int) -> int:
    """That at which it is not pulled into a freeze, or forward within it."""
    return max(work.earliest, min(work.base_start or 0, end)) if not work.set_rests else work.earliest


def firmness(situation: Situation, work: Work) -> Firm | None:
    """Leaves out what is plainly lost already."""
    if not is_planned(work):
        return None
    end, start = freeze_end(situation), work.base_start or 0
    soonest = work.earliest if work.past else work.soonest[0]
    if max(start, soonest) < end:
        has_people = bool(work.base_crew) and not work.is_provisional and not _is_held_up(situation, work)
        return Firm(soonest <= start, True, has_people)
    return Firm(True, False, False) if work.job.appointment and not work.past and soonest <= start else None


def _is_held_up(situation: Situation, work: Work) -> bool:
    """Whether waiting for its people would take longer than the freeze lasts."""
    assert work.base
    _, start, finish = work.waiting or situation.placed(work, work.base, work.base_start or 0)
    return finish - start - situation.availability.worked(work.base, start, finish) > situation.factory.freeze


def hold(work: Work, firm: Firm, stretch: Stretch, end: int) -> None:
    """Hold the job to as much of its baseline as that stretch keeps. One that leaves the freeze is free beyond it."""
    base, (mode, start, _) = work.base, stretch
    assert base
    keeps_start = firm.start and start == work.base_start
    if firm.mode and start >= end:
        work.earliest = work.earliest if work.set_rests else max(work.earliest, end)
        return
    if firm.mode and mode.id == base.id and base.bays in ((), mode.bays):
        if (firm.people or not mode.roles) and (mode.crew, mode.cover) == (base.crew, base.cover):
            work.keep_mode_and_crew()
            work.pin_start = start if keeps_start else None
        else:
            work.pin_mode, work.bays = mode.id, work.bays or base.bays
        if firm.people and work.stayers is None:
            work.firm_crew = tuple((Counter(mode.crew) & Counter(base.crew)).elements())
    if keeps_start and work.pin_start is None:
        work.earliest = work.latest = start


def hold_in_place(situation: Situation, periods: int = 0, keeps_appointments: bool = True) -> None:
    """For a baseline that is sound, so that no firm job has to change. The freeze lasts at least so many periods."""
    end = freeze_end(situation, periods)
    for work in filter(is_planned, situation.work):
        start = work.base_start or 0
        if start < end:
            work.pin_start = start
            work.keep_mode_and_crew()
        elif keeps_appointments and work.job.appointment and not work.past:
            work.earliest = work.latest = start
        else:
            work.earliest = max(work.earliest, end)
