"""The bays that projects hold now, or will."""

from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from rebaseline.core.messages import joined, message
from rebaseline.core.model.base import Quantity
from rebaseline.core.model.needs.crews import Crew, crew_of
from rebaseline.core.model.parts import Project, job_name
from rebaseline.core.model.promises import FOREVER
from rebaseline.core.model.time.periods import when
from rebaseline.core.record.availability import Availability
from rebaseline.core.record.work import Work

Changes = dict[int, Quantity]  # By period, the rise or fall of a load.


class Stay(NamedTuple):
    """One of a project's `occupies`."""

    opener: Work
    closer: Work
    name: str  # Of the resource, or the skill.
    pick: int | None  # For a skill: which of the opener's `bays` it is.

    def bay(self, picked: Crew) -> str | None:
        if self.pick is None:
            return self.name
        return picked[self.pick][1] if self.pick < len(picked) else None

    @property
    def is_begun(self) -> bool:
        return bool(self.opener.past)


class Claim(NamedTuple):
    """Of a project on one bay: as a stay, or as a job's use."""

    project: str
    start: int
    end: int
    units: Quantity = 1
    is_stay: bool = True


def load_of(claims: Iterable[Claim]) -> Changes:
    """A project's jobs use what it holds first, so it counts with the larger of the two."""
    steps: dict[str, dict[int, list[Quantity]]] = defaultdict(lambda: defaultdict(lambda: [0, 0]))
    for project, start, end, units, is_stay in claims:
        if start < end:
            steps[project][start][is_stay] += units
            steps[project][end][is_stay] -= units
    changes: Changes = defaultdict(int)
    for by_period in steps.values():
        used: Quantity = 0
        held: Quantity = 0
        for period, (more_used, more_held) in sorted(by_period.items()):
            changes[period] += max(used + more_used, held + more_held) - max(used, held)
            used, held = used + more_used, held + more_held
    return changes


def stays_of(jobs: Sequence[Work], resources: Container[str]) -> list[Stay]:
    """All of them. Each opener learns its `picks`, and the `base_bays` that the baseline has for those."""
    by_key = {work.key: work for work in jobs if work.project.occupies}
    stays = []
    for project in {work.key[0]: work.project for work in by_key.values()}.values():
        for entry in sorted(project.occupies or (), key=lambda entry: entry.resource):
            opener, pick = by_key[project.id, entry.from_], None
            if entry.resource not in resources:
                pick, opener.picks = len(opener.picks), (*opener.picks, entry.resource)
            stays.append(Stay(opener, by_key[project.id, entry.until], entry.resource, pick))
    for work in (work for work in by_key.values() if work.picks and work.aims):
        planned = crew_of(work.aims[0].bays)
        work.base_bays = planned if tuple(skill for skill, _ in planned) == work.picks else ()
    return stays


def between(stay: Stay, jobs: Sequence[Work], positions: Mapping[tuple[str, str], int]) -> dict[int, int]:
    """By position, the jobs that links put into the stay, each with the least periods from its start to their finish.

    A job counts if links lead to it from the opener and from it to the closer.
    """
    if stay.opener.key not in positions or stay.closer.key not in positions:
        return {}
    first, last = positions[stay.opener.key], positions[stay.closer.key]
    before, waiting = {last}, [last]
    while waiting:
        earlier = {tie.before for tie in jobs[waiting.pop()].links if tie.before >= first} - before
        before |= earlier
        waiting += earlier
    times: dict[int, tuple[int, int]] = {}
    for position in sorted(before):
        work, bounds = jobs[position], [0 if position == first else -FOREVER, -FOREVER]
        if position == first or any(tie.before in times for tie in work.links):
            for tie in (tie for tie in work.ties if tie.before in times and not work.past):
                lag = tie.lag if isinstance(tie.lag, int) else -FOREVER * (int(-tie.lag) > 0)
                bounds[tie.to_finish] = max(bounds[tie.to_finish], times[tie.before][tie.from_finish] + lag)
            shortest = min(0 if mode.elapsed else mode.duration for mode in work.job.modes)
            times[position] = bounds[0], max(bounds[1], bounds[0] + shortest)
    return {position: max(0, finish) for position, (_, finish) in times.items()}


class Bays:
    """`stays` are those that are not over. A begun one is a fact, and stands even where its bay has no room for it."""

    def __init__(self, stays: list[Stay], jobs: list[Work], availability: Availability, now: int) -> None:
        self._availability, self._now, self._running = availability, now, list[Work]()
        self._keep_bays([stay for stay in stays if stay.is_begun and stay.pick is not None])
        self.stays = [
            stay
            for stay in stays
            if (stay.is_begun or stay.opener.movable) and (stay.closer.state != "done" or self.end(stay) > now)
        ]
        if self.stays:
            self._running = [work for work in jobs if work.past and work.state != "done"]

    @staticmethod
    def end(stay: Stay) -> int:
        """FOREVER unless the closer's finish is a fact."""
        return stay.closer.past[-1].finish if stay.closer.state in ("running", "done") else FOREVER

    def _keep_bays(self, begun: list[Stay]) -> None:
        """As reported, or else as planned. Where nothing says which it is in, it is taken to be in the emptiest."""
        taken = Counter(name for stay in begun if stay.closer.state != "done" for _, name in stay.opener.base_bays)
        for work in {stay.opener.key: stay.opener for stay in begun}.values():
            known, bays = (
                [*work.past[0].mode.crew, *crew_of(work.rows[0].bays if work.rows else None)],
                list[tuple[str, str]](),
            )
            for skill in work.picks:
                if (bay := next((bay for bay in known if bay[0] == skill), None)) is None:
                    holders = self._availability.holders[skill]
                    bay = skill, min(holders, key=lambda name: taken[name] - self._availability.nominal[name])
                    taken[bay[1]] += 1
                known, bays = [other for other in known if other != bay], [*bays, bay]
            work.bays = tuple(sorted(bays))

    def options(self, stay: Stay, holders: Mapping[str, list[str]]) -> list[str]:
        """The resources that it may be in."""
        return [bay] if (bay := stay.bay(stay.opener.bays)) else holders[stay.name]

    def facts(self, end: Callable[[Stay], int]) -> dict[str, list[Claim]]:
        """By resource, the claims of work that has begun, if the stays end so."""
        claims: dict[str, list[Claim]] = defaultdict(list)
        for stay in (stay for stay in self.stays if stay.is_begun):
            claims[stay.bay(stay.opener.bays) or ""].append(Claim(stay.opener.key[0], self._now, end(stay)))
        for work in self._running:
            for mode, start, finish in (stretch for stretch in work.past if stretch.finish > self._now):
                for name, units in self._availability.needs(mode):
                    claims[name].append(Claim(work.key[0], start, finish, units, False))
        return claims

    def warnings(self, projects: Mapping[str, Project]) -> Iterator[str]:
        def likely_end(stay: Stay) -> int:
            planned = stay.closer.rows[-1].finish or 0 if stay.closer.rows else 0
            return max(stay.closer.soonest[1], planned) if stay.closer.movable else self.end(stay)

        for name, claims in self.facts(likely_end).items():
            for period, _, _ in self._availability.overloads(name, load_of(claims), self._now):
                there = dict.fromkeys(claim.project for claim in claims if claim.start <= period < claim.end)
                yield message(
                    "situation.bay_overfull",
                    projects=joined((projects[project].name or project for project in there), "comma"),
                    resource=name,
                    when=when(self._availability.calendar, period),
                    capacity=self._availability.capacity(name, period),
                )
                break


def unlinked(stay: Stay) -> str:
    return message("situation.stay_unlinked", first=job_name(stay.opener.key), last=job_name(stay.closer.key))
