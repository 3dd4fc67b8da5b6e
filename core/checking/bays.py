"""Whether a plan puts more into a bay than it holds."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import accumulate

from rebaseline.core.model.base import Quantity
from rebaseline.core.model.needs.crews import Crew, crew_of
from rebaseline.core.model.parts import Key, Row
from rebaseline.core.record.rules.bays import Changes, Claim, Stay, load_of
from rebaseline.core.record.situation import Situation
from rebaseline.core.record.work import Work

Placed = Callable[[Work], tuple[int, int, Crew] | None]  # A job's start, finish and bays, if the plan has it.


def placed_by(rows: Mapping[Key, list[Row]]) -> Placed:
    def placed(work: Work) -> tuple[int, int, Crew] | None:
        own = rows.get(work.key) if work.state != "held" else None
        return (own[0].start, own[-1].finish or 0, crew_of(own[0].bays)) if own else None

    return placed


def held_bays(situation: Situation, placed: Placed) -> Iterator[tuple[str, Stay, Claim]]:
    """Each stay that is not over, with its resource."""
    for stay in situation.bays.stays:
        opener, closer = placed(stay.opener), placed(stay.closer)
        start, bays = (stay.opener.past[0].start, stay.opener.bays) if stay.is_begun else (opener or (0, 0, ()))[::2]
        if (stay.is_begun or opener) and (name := stay.bay(bays)):
            yield name, stay, Claim(stay.opener.key[0], start, closer[1] if closer else situation.bays.end(stay))


def bay_loads(situation: Situation, placed: Placed, uses: Iterable[tuple[str, Claim]]) -> dict[str, Changes]:
    """Of each resource that is held, less what begun work alone has beyond its capacity."""
    claims, ends = defaultdict[str, list[Claim]](list), {}
    for name, stay, claim in held_bays(situation, placed):
        claims[name].append(claim)
        ends[stay.closer.key] = claim.end
    for name, claim in uses:
        if name in claims:
            claims[name].append(claim)
    facts, finished = situation.bays.facts(lambda stay: ends[stay.closer.key]), situation.finished_today()
    loads = {name: load_of(on_it) for name, on_it in claims.items()}
    for name, changes in loads.items():
        begun = load_of(facts.get(name, ()))
        for period, change in finished.get(name, {}).items():
            changes[period] += change
            begun[period] += change
        periods = sorted({*begun, *(period for period, _ in situation.availability.steps[name])})
        excused: Quantity = 0
        for period, load in zip(periods, accumulate(begun.get(period, 0) for period in periods), strict=True):
            excess = max(0, load - situation.availability.capacity(name, period))
            changes[period], excused = changes[period] - excess + excused, excess
    return loads
