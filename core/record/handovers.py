"""Running jobs whose people may change: one of them is away, or they no longer fill its needs."""

from typing import NamedTuple

from rebaseline.core.model.needs.crews import Crew, Roster, without
from rebaseline.core.record.availability import Availability
from rebaseline.core.record.work import Work


class Handover(NamedTuple):
    period: int
    stayers: Crew | None  # None if the job cannot go on as it is.


def handovers(running: list[Work], availability: Availability, now: int) -> dict[tuple[str, str], Handover]:
    """An absence counts only if somebody else has a skill that the job needs. Otherwise the job simply waits."""
    staffed = [work for work in running if work.past[-1].mode.needs or work.past[-1].mode.crew]
    roster, found = Roster(availability.skills if staffed else {}, {}), {}
    for work in staffed:
        mode, start, finish = work.past[-1]
        start = max(start, now)
        if availability.crew_fault(mode):
            found[work.key] = Handover(start, None)
            continue
        firsts = {name: availability.first_away(name, start, finish) for _, name in mode.crew}
        away = {name: period for name, period in firsts.items() if period is not None}
        if (
            away
            and not mode.elapsed
            and any(name not in firsts for skill in mode.roles for name in roster.holders[skill])
        ):
            found[work.key] = Handover(min(away.values()), without(mode.crew, away))
    return found
