"""What ten times the input costs, for every event type and every kind of refusal."""

import datetime as dt
import json
import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from benchmarks.measures import table
from rebaseline import Factory, InputError
from rebaseline.core.amending.amend import prepared
from rebaseline.core.gc_pause import gc_paused
from rebaseline.core.model.parsing import parse_events, parse_factory
from rebaseline.core.record.situation import Situation
from rebaseline.producers.files.json_files import event_data, factory_data
from rebaseline.workers.rounds.intake import with_entries
from rebaseline.workers.store.inbox import Entry

Plain = dict[str, Any]
_REPEATS = 3
_RENUMBERING = "calendar_changed", "extra_shift"
_FEW = ("resource_added", "resource_removed", "material_added", "material_removed", *_RENUMBERING)


def _job(name: str, *after: str, duration: int = 1) -> Plain:
    return {"id": name, "after": after, "modes": [{"id": "m", "duration": duration, "uses": {"crew": 1}}]}


def _factory(size: int, calendar: bool = False) -> Plain:
    """A chain of `size` jobs, as many projects of one job, and one long job that is under way."""
    chain = [_job(f"j{n}", *[f"j{n - 1}"][:n]) for n in range(size)]
    rows = [("chain", f"j{n}", n) for n in range(size)] + [(f"p{n}", "only", n) for n in range(size)]
    return {
        "now": 1,
        "calendar": {"start": "2020-01-06"} if calendar else None,
        "resources": [{"id": "crew", "capacity": 9}, *({"id": f"r{n}", "capacity": 1} for n in range(size // 10))],
        "projects": [
            {"id": "chain", "jobs": chain},
            {"id": "long", "jobs": [_job("job", duration=30_000)]},
            *({"id": f"p{n}", "jobs": [_job("only")]} for n in range(size)),
        ],
        "baseline": [{"project": p, "job": j, "mode": "m", "start": s} for p, j, s in [*rows, ("long", "job", 0)]],
    }


def _with_parts(size: int) -> Plain:
    """Each job of the chain takes a bolt, and each bolt has an order of its own."""
    plain = _factory(size)
    for job in plain["projects"][0]["jobs"]:
        job["takes"] = {"bolt": 1}
    materials = [{"id": "bolt"}, *({"id": f"m{n}"} for n in range(size // 10))]
    deliveries = [{"id": f"d{n}", "material": "bolt", "quantity": 1, "date": n} for n in range(size)]
    return plain | {"materials": materials, "deliveries": deliveries}


def _streams(size: int) -> dict[str, Callable[[int], Plain]]:
    """The n-th event of each. All pile up on one job, project or resource where they can, which is the worst case."""
    long, middle, crew = {"project": "long", "job": "job"}, size // 2, {"resource": "crew"}

    def added(n: int, after: list[str], before: list[str]) -> Plain:
        return {"project": "chain", "job": _job(f"new{n}", *after), "before": before}

    return {
        "duration_change": lambda n: long | {"at": n + 1, "by": 1},
        "supply_delay": lambda n: {"project": "chain", "job": f"j{n}", "ready": n + 5},
        "capacity_change": lambda n: crew | {"capacity": 5, "from": 2 * (size - n), "until": 2 * (size - n) + 1},
        "demand_change": lambda n: long | crew | {"at": n + 1, "demand": 1 + n % 2},
        "progress": lambda n: {"project": "chain", "job": f"j{n}", "at": n + 1, "started": n, "finished": n + 1},
        "due_change": lambda n: {"project": f"p{n}", "due": n + 9},
        "job_added, at the end of a chain": lambda n: added(n, [f"new{n - 1}" if n else f"j{size - 1}"], []),
        "job_added, within a chain": lambda n: added(n, [f"new{n - 1}" if n else f"j{middle}"], [f"j{middle + 1}"]),
        "job_added, all before one job": lambda n: added(n, [f"j{n // 2}"], [f"j{size - 1}"]),
        "project_added": lambda n: {"project": {"id": f"new{n}", "jobs": [_job("a"), _job("b", "a")]}},
        "project_cancelled": lambda n: {"project": f"p{n}", "at": middle},
        "pin": lambda n: {"project": "chain", "job": f"j{n}"},
        "unpin": lambda n: {"project": "chain", "job": f"j{n}"},
        "absence": lambda n: crew | {"from": 2 * n, "until": 2 * n + 1},
        "job_changed": lambda n: {
            "project": f"p{n}",
            "job": "only",
            "after": [{"project": f"p{n + 1}", "job": "only"}][: size - 1 - n],
        },
        "job_removed": lambda n: {"project": "chain", "job": f"j{n}", "at": middle},
        "project_changed": lambda n: {"project": "chain", "weight": n},
        "project_held": lambda n: {"project": "long", "at": 2 * n + 1, "until": 2 * n + 2},
        "project_resumed": lambda n: {"project": f"p{n}"},
        "project_closed": lambda n: {"project": f"p{n}", "at": size},
        "resource_added": lambda n: {"resource": {"id": f"new{n}", "capacity": 1}},
        "resource_changed": lambda n: crew | {"at": n + 1, "capacity": 5 + n % 2},
        "resource_removed": lambda n: {"resource": f"r{n}"},
        "calendar_changed": lambda n: {"at": 1, "holidays": [str(dt.date(2020, 1, 9) + dt.timedelta(n % 50))]},
        "extra_shift": lambda n: {
            "at": 1,
            "resources": ["crew"],
            "dates": [str(dt.date(2020, 1, 11) + dt.timedelta(7 * (n % 5)))],
        },
        "factory_changed": lambda n: {"name": str(n)},
        "material_added": lambda n: {"material": {"id": f"new{n}"}},
        "material_changed": lambda n: {"material": "bolt", "lead_time": n},
        "material_removed": lambda n: {"material": f"m{n}"},
        "stock_counted": lambda n: {"material": "bolt", "stock": n, "at": n + 1},
        "delivery_added": lambda n: {"delivery": {"id": f"new{n}", "material": "bolt", "quantity": 1, "date": n}},
        "delivery_changed": lambda n: {"delivery": f"d{n}", "date": n + 5},
        "delivery_received": lambda n: {"delivery": f"d{n}", "at": n + 1},
        "delivery_cancelled": lambda n: {"delivery": f"d{n}"},
    }


def _apply(factory: Factory, text: str) -> None:
    Situation(prepared(factory, parse_events(event_data(text)[0], factory.calendar)).before)


def event_trials(size: int) -> Iterator[tuple[str, Callable[[], object]]]:
    streams, plain, stocked = _streams(size), parse_factory(_factory(size)), parse_factory(_with_parts(size))
    for name, nth in streams.items():
        usual = stocked if name.startswith(("material", "stock", "delivery")) else plain
        # A change of calendar numbers the whole factory anew, so that factory keeps its size.
        factory = parse_factory(_factory(20, calendar=True)) if name in _RENUMBERING else usual
        count = size // 10 if name in _FEW else size
        text = json.dumps([{"type": name.split(",")[0]} | nth(n) for n in range(count)])
        yield name, partial(_apply, factory, text)


def _refused(read: Callable[..., object], *arguments: object) -> None:
    with suppress(InputError):
        read(*arguments)
        raise AssertionError("it was not refused")


def _rejected(factory: Factory, events: list[Plain]) -> None:
    entries = [Entry(str(n), "event", json.dumps(event)) for n, event in enumerate(events)]
    assert len(with_entries(factory, entries)[1]) == len(events)


def _refusal_trials(size: int) -> Iterator[tuple[str, Callable[[], object]]]:
    data, numbers = _factory(size), range(size)
    factory = parse_factory(data)
    batches: dict[str, list[Plain]] = {
        "unknown jobs": [{"type": "pin", "project": "chain", "job": f"x{n}"} for n in numbers],
        "unknown projects": [{"type": "project_closed", "project": f"x{n}"} for n in numbers],
        "unknown resources": [{"type": "absence", "resource": f"x{n}"} for n in numbers],
        "unknown links": [{"type": "job_added", "project": "chain", "job": _job("new", f"x{n}")} for n in numbers],
        "cycles": [
            {"type": "job_changed", "project": "chain", "job": f"j{n}", "after": [f"j{min(size - 1, n + 3)}"]}
            for n in numbers
        ],
        "unknown types": [{"type": f"x{n}"} for n in numbers],
        "bad values": [{"type": "absence", "resource": "crew", "from": "soon"} for _ in numbers],
    }
    for name, events in batches.items():
        yield f"Refusing {name}", partial(_refused, _apply, factory, json.dumps(events))
        yield f"Rejecting {name} one by one", partial(_rejected, factory, events)
    fields = "".join(f'"x{n}": 0, ' for n in range(10 * size))
    files = {
        "a repeated field": f'{{{fields}"id": "a", "id": "b"}}',
        "unknown fields": f'{{{fields}"id": "a"}}',
        "unknown jobs in a baseline": json.dumps(data | {"baseline": [row | {"job": "x"} for row in data["baseline"]]}),
        "empty rows": json.dumps(data | {"baseline": [{}] * 100 * size}),
    }
    for name, text in files.items():
        yield f"Refusing {name}", partial(_refused, lambda content: parse_factory(factory_data(content)), text)
    # Large tables outgrow the processor's caches, whoever builds them.
    yield "For comparison, json.loads of that repeated field", partial(json.loads, files["a repeated field"])


def _milliseconds(trial: Callable[[], object]) -> float:
    with gc_paused():
        began = time.process_time()
        trial()
        return 1000 * (time.process_time() - began)


def main(options: Namespace) -> None:
    def rows() -> Iterator[tuple[str, str, str, str, str]]:
        for trials in (event_trials, _refusal_trials):
            for (name, small), (_, large) in zip(trials(450), trials(4500), strict=True):
                small()
                pairs = [(_milliseconds(small), _milliseconds(large)) for _ in range(_REPEATS)]
                pairs.sort(key=lambda pair: pair[1] / pair[0])
                (first, second), worst = pairs[_REPEATS // 2], pairs[-1]
                yield name, f"{first:.0f}", f"{second:.0f}", f"{second / first:.1f}", f"{worst[1] / worst[0]:.1f}"

    table(("Input", "450, ms", "4,500, ms", "Ratio, median", "Worst"), rows())
