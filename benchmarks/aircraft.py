"""Disruptions of the published plans for taking an aircraft apart."""

import random
from collections.abc import Iterator
from pathlib import Path

from benchmarks.generate import Case
from benchmarks.measures import best_known
from rebaseline import Event, Factory, read_events, read_factory
from rebaseline.core.model.parsing import parse_events


def _other_events(factory: Factory) -> list[Event]:
    """Two fifths into the plan, a technician is out and a part is late."""
    rng, rows = random.Random(len(factory.projects[0].jobs)), sorted(factory.baseline or (), key=lambda row: row.start)
    at = 2 * rows[-1].start // 5
    row = rng.choice([row for row in rows if row.start > at][:10])
    person = rng.choice([resource.id for resource in factory.resources if resource.skills])
    absence = {"type": "absence", "resource": person, "from": at, "until": at + 24}
    delay = {"type": "supply_delay", "project": row.project, "job": row.job, "ready": row.start + 12}
    return parse_events([{"at": at, **event} for event in (absence, delay)])


def cases(data: Path) -> Iterator[Case]:
    """Each plan with its listed disruptions, and with one more."""
    known = best_known(folder := data / "aircraft" / "repair")
    for plan in dict.fromkeys(name.partition(".")[0] for name in known):
        factory = read_factory(folder / f"{plan}.json")
        for name in (name for name in known if name.startswith(f"{plan}.")):
            yield Case(name, factory, read_events(folder / f"{name}.jsonl", factory), {"least_cost": known[name]})
        yield Case(f"{plan}.other", factory, _other_events(factory), {})
