"""Running jobs whose people may change: one of them is away or comes back, or they no longer fill its needs."""

from collections.abc import Iterator, Mapping
from itertools import islice, product
from typing import NamedTuple

from rebaseline.core.model.needs.crews import Cover, Crew, beyond, extra_members, without
from rebaseline.core.model.parts import Key, Mode
from rebaseline.core.record.availability import Availability
from rebaseline.core.record.work import Stretch, Work

_MOST_COVERS = 50  # Of one job. Several absences at once multiply them.


class Handover(NamedTuple):
    period: int
    stayers: Crew | None  # None if the job cannot go on as it is.
    stand_ins: Crew = ()  # Those who are to hand it back then.


def handovers(
    running: list[Work], availability: Availability, now: int, pauses: Mapping[Key, int]
) -> dict[Key, Handover]:
    """An absence counts only if somebody else has a skill that the job needs. Otherwise the job simply waits.

    `pauses` are those that the baseline has ahead.
    """
    found = {}
    for work in (work for work in running if work.past[-1].mode.needs or work.past[-1].mode.crew):
        mode, start, finish = work.past[-1]
        start = max(start, now)
        if availability.crew_fault(mode):
            found[work.key] = Handover(start, None)
            continue
        firsts = {name: availability.first_away(name, start, finish) for _, name in mode.crew}
        leaving = {name: period for name, period in firsts.items() if period is not None}
        colleagues = (name for skill in mode.roles for name in availability.holders.get(skill, ()))
        if mode.elapsed or all(name in firsts for name in colleagues):
            continue
        stand_ins = _handing_back(work, pause) if (pause := pauses.get(work.key, finish)) < finish else ()
        leaving |= {name: min(pause, leaving.get(name, pause)) for _, name in stand_ins}
        if leaving:
            found[work.key] = Handover(min(leaving.values()), without(mode.crew, leaving), stand_ins)
    return found


def _handing_back(work: Work, period: int) -> Crew:
    """The stand-ins whom the baseline then replaces by people who have had the job before."""
    mode, last = work.past[-1].mode, work.aims[-1]
    earlier = tuple(member for stretch in work.past[:-1] for member in stretch.mode.crew)
    goes_on = last.mode == mode.id and any(row.start == period for row in work.aims)
    is_back = goes_on and not beyond(last.crew, mode.crew + earlier)
    return extra_members(mode.crew, last.crew) if is_back else ()


def covers(work: Work, availability: Availability) -> list[Stretch]:
    """For a job that is paused by a handover. Colleagues take the places of those who are away until all are back."""
    mode, start = work.job.mode(work.past[-1].mode.id), work.earliest
    crew = work.base_crew if work.base_mode == mode.id and work.base_crew else work.past[-1].mode.crew
    regular, left = mode.with_crew(crew), work.left or 0
    backs = {name: back for _, name in crew if (back := availability.back(name, start)) > start}
    if not backs or availability.crew_fault(regular) or beyond(work.stayers or (), crew):
        return []
    until, found = availability.next_working(availability.part_timers(regular), max(backs.values())), []
    for covering in islice(_with_stand_ins(mode, crew, backs, availability, start), _MOST_COVERS):
        if 0 < (done := availability.worked(covering, start, until)) < left:
            finish = availability.finish(regular, until, left - done)
            found.append(Stretch(mode.with_crew(crew, Cover(covering.crew, until, done)), start, finish))
    return found


def _with_stand_ins(
    mode: Mode, crew: Crew, away: Mapping[str, int], availability: Availability, start: int
) -> Iterator[Mode]:
    def can_begin(name: str) -> bool:
        return availability.works((name,), start) and availability.capacity(name, start) >= 1

    places = [
        [(skill, other) for other in filter(can_begin, availability.holders[skill])]
        if name in away
        else [(skill, name)]
        for skill, name in crew
    ]
    for covering in dict.fromkeys(tuple(sorted(members)) for members in islice(product(*places), _MOST_COVERS**2)):
        staffed = mode.with_crew(covering)
        fits = all(units <= availability.capacity(name, start) for name, units in availability.needs(staffed))
        if fits and availability.can_meet(staffed) and availability.works(availability.part_timers(staffed), start):
            yield staffed
