"""Which other project's stay a job waits for."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from rebaseline.core.checking.bays import held_bays, placed_by
from rebaseline.core.explaining.changes import Reason
from rebaseline.core.explaining.news import News
from rebaseline.core.model.parts import Key, Mode, Row
from rebaseline.core.record.rules.bays import Claim, Stay
from rebaseline.core.record.situation import Situation
from rebaseline.core.record.work import Work


class Occupants:
    """Those of one plan."""

    def __init__(self, situation: Situation, rows: Mapping[Key, list[Row]], news: News) -> None:
        self._availability, self._news = situation.availability, news
        self._stays: dict[str, list[tuple[Stay, Claim]]] = defaultdict(list)
        self._opened: dict[Key, list[tuple[Stay, str, int]]] = defaultdict(list)  # With its bay and its length.
        for name, stay, claim in held_bays(situation, placed_by(rows)):
            self._stays[name].append((stay, claim))
            self._opened[stay.opener.key].append((stay, name, claim.end - claim.start))

    def displacers(self, work: Work, old: Mode, new: Mode, start: int) -> Iterator[Reason]:
        """What keeps it out of the bays that it has left for others."""
        left = {name for _, name in (*old.bays, *old.crew)} - {name for _, name in (*new.bays, *new.crew)}
        for reason in self.blockers(work, old, start, start + 1):
            if reason.resource in left:
                yield reason.model_copy(update={"code": "bay_taken"}) if reason.job else reason

    def blockers(self, work: Work, mode: Mode, first: int, end: int) -> Iterator[Reason]:
        """What keeps it out of its bays if it starts in `[first, end)`. A job's own uses are explained elsewhere."""
        opened = self._opened.get(work.key, [])
        wanted = {name: work.duration(mode) for name in mode.uses if name in self._stays}
        wanted |= {stay.bay(mode.bays) or name: length for stay, name, length in opened}
        for name, length in wanted.items():
            others = [
                (claim.start >= end, -claim.end, stay.closer.key)
                for stay, claim in self._stays.get(name, ())
                if claim.project != work.key[0] and claim.start < end + length - 1 and first < claim.end
            ]
            # Those that leave as it enters come first.
            for *_, key in sorted(others, key=lambda other: (-other[1] != end, other)):
                yield Reason(code="bay", project=key[0], job=key[1], resource=name)
            for period, units in self._availability.steps[name] if opened else ():
                if (
                    period < end + length
                    and (event := self._news.of_resource(name, period))
                    and units < self._availability.nominal[name]
                ):
                    yield Reason(code="shortage", resource=name, period=period, event=event)
