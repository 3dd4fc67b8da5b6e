"""An invented maker of machines, with about 1,000 jobs, that uses every rule: money, parts, bays and crews."""

import datetime as dt
import random

import rebaseline
from benchmarks.generate import Case, Plain
from rebaseline.core.model.parsing import parse_events, parse_factory
from rebaseline.core.model.parts import Row
from rebaseline.core.model.result import project_finishes

_MONDAY = dt.date(2026, 1, 5)
_STAFF = {"design": 7, "controls": 3, "plc": 5, "welding": 4, "fitting": 13, "wiring": 8, "testing": 3}
_NEIGHBOURS = {"controls": "plc", "plc": "testing", "welding": "fitting", "fitting": "wiring", "wiring": "fitting"}
_STATIONS = 4


def plant(seed: int, projects: int = 32) -> Case:
    """Its baseline is a tight plan, and its news is that of one bad week."""
    rng = random.Random(f"plant {seed}")
    orders = [_machine(rng, f"M{101 + number}", 6 * number) for number in range(projects)]
    data: Plain = {"id": "plant", "currency": "EUR", "calendar": {"start": _MONDAY}, "projects": orders}
    data |= {"resources": _resources(rng), **_parts(rng, orders)}
    rows = rebaseline.plan(parse_factory(data), iterations=60_000, restarts=2).plans[0].rows
    for order in orders:
        order |= {
            "due": project_finishes(rows)[order["id"]] + rng.randint(2, 10),
            "late_cost": rng.randint(3, 12) * 100,
        }
    factory = parse_factory(data | {"baseline": [row.to_dict() for row in rows]})
    return Case(f"plant-{seed}", factory, parse_events(_news(rng, data, rows), factory.calendar), {})


def _resources(rng: random.Random) -> list[Plain]:
    people: list[Plain] = [
        {"id": f"{skill}-{number}", "capacity": 1, "skills": [skill]}
        for skill, count in _STAFF.items()
        for number in range(count)
    ]
    for person in people:
        if (other := _NEIGHBOURS.get(person["skills"][0])) and rng.random() < 0.3:
            person["skills"].append(other)
    for person in rng.sample(people, 4):
        person["absences"] = [{"from": (first := rng.randint(50, 90)), "until": first + 5}]
    return [
        *people,
        *({"id": f"hired-{skill}", "capacity": 1, "skills": [skill], "cost": 320} for skill in ("fitting", "wiring")),
        *({"id": f"cell-{number}", "capacity": 1, "skills": ["cell"]} for number in range(2)),
        *({"id": name, "capacity": units} for name, units in (("bay", 5), ("cnc", 4), ("booth", 1))),
    ]


def _machine(rng: random.Random, name: str, release: int) -> Plain:
    jobs: list[Plain] = []

    def add(job: str, days: int, after: list[object], other: str = "", **fields: object) -> None:
        """`other` names a faster mode at a price. `fields` are the mode's, but for parts."""
        parts: Plain = {side: fields.pop(side) for side in ("takes", "gives") if side in fields}
        usual: Plain = {"id": "usual", "duration": max(1, round(days * rng.uniform(0.6, 1.4))), "switch_cost": 20}
        modes = [usual | fields]
        if other and (saved := usual["duration"] // 3):
            needs = fields if other == "overtime" else {}
            modes.append(usual | needs | {"id": other, "duration": usual["duration"] - saved, "cost": 350 * saved})
        costs = {"delay_cost": rng.choice((5, 10, 20, 40)), "advance_cost": 5, "reassign_cost": rng.choice((20, 50))}
        jobs.append({"id": job, "after": after, "modes": modes, **costs, **parts})

    stations = range(_STATIONS)
    add("concept", 4, [], needs={"design": 1})
    add("schematics", 7, ["concept"], "overtime", needs={"controls": 1})
    add("software", 12, ["schematics"], "overtime", needs={"plc": 1})
    add("cabinet", 7, ["schematics"], "overtime", needs={"wiring": 2}, takes={"controller": 1})
    add("layout", 6, ["concept"], "overtime", needs={"design": 1})
    add("frame", 6, ["layout"], "subcontract", needs={"welding": 2})
    add("prime", 1, ["frame"], uses={"booth": 1})
    add("paint", 2, [{"job": "prime", "lag": 1, "max_lag": 3}], uses={"booth": 1}, unbroken=True)
    for station in stations:
        add(f"design-{station}", 6, ["layout"], "overtime", needs={"design": 1})
        add(f"machine-{station}", 5, [f"design-{station}"], "subcontract", uses={"cnc": 1})
        add(f"build-{station}", 5, [f"machine-{station}"], "overtime", needs={"fitting": 1}, takes={"servo": 1})
    add("set-up", 3, ["paint", "build-0"], needs={"fitting": 2}, uses={"bay": 1}, takes={f"gearbox {name}": 1})
    for station in stations:
        add(f"mount-{station}", 4, ["set-up", f"build-{station}"], "overtime", needs={"fitting": 2})
    add("piping", 4, ["set-up"], needs={"fitting": 1})
    add("wiring", 7, ["cabinet", *(f"mount-{station}" for station in stations)], "overtime", needs={"wiring": 3})
    add("io-check", 2, ["wiring", "software"], needs={"plc": 1, "wiring": 1})
    add("commissioning", 7, ["io-check", "piping"], "overtime", needs={"plc": 1, "testing": 1}, uses={"bay": 1})
    add("trial run", 4, ["commissioning"], needs={"testing": 1, "cell": 1})
    add("acceptance", 2, ["trial run"], needs={"testing": 1, "plc": 1, "cell": 1}, unbroken=True)
    add("packing", 2, ["acceptance"], needs={"fitting": 2})
    return {
        "id": name,
        "release": release,
        "jobs": jobs,
        "occupies": [
            {"resource": "bay", "from": "set-up", "until": "commissioning"},
            {"resource": "cell", "from": "trial run", "until": "packing"},
        ],
        "same_people": [
            {"skill": "plc", "jobs": ["software", "io-check", "commissioning"]},
            {"skill": "design", "jobs": ["concept", "layout"], "cost": 300},
            {"skill": "testing", "jobs": ["commissioning", "trial run", "acceptance"], "cost": 200},
        ],
    }


def _parts(rng: random.Random, orders: list[Plain]) -> Plain:
    """Each machine's gearbox comes some weeks after its layout. Servos and controllers are shared, and come in lots."""
    materials: list[Plain] = [{"id": "servo", "stock": 8, "lead_time": 40}, {"id": "controller", "stock": 3}]
    deliveries: list[Plain] = []
    for number, order in enumerate(orders):
        materials.append({"id": f"gearbox {order['id']}"})
        after = {"project": order["id"], "job": "layout", "lag": rng.randint(12, 22)}
        deliveries.append({"id": f"G{number}", "material": materials[-1]["id"], "quantity": 1, "after": after})
        if number % 2:
            date = order["release"] + rng.randint(22, 30)
            deliveries.append({"id": f"S{number}", "material": "servo", "quantity": 2 * _STATIONS, "date": date})
            deliveries.append({"id": f"C{number}", "material": "controller", "quantity": 2, "date": date})
    return {"materials": materials, "deliveries": deliveries}


def _news(rng: random.Random, data: Plain, rows: list[Row]) -> list[Plain]:
    at = rng.randint(45, 65)
    running = [row for row in rows if row.start < at < (row.finish or 0) - 1]
    staffed = sorted((row for row in running if row.assigned), key=lambda row: -(row.finish or 0))
    news: list[Plain] = [
        {"type": "duration_change", "project": row.project, "job": row.job, "by": rng.randint(2, 5)}
        for row in rng.sample(running, 3)
    ]
    for row in staffed[:2]:
        news.append({"type": "absence", "resource": row.crew[0][1], "from": at, "until": at + rng.randint(1, 4)})
    lot = min(
        (one for one in data["deliveries"] if one.get("date", 0) > at and one["material"] == "servo"),
        key=lambda one: one["date"],
    )
    news.append({"type": "delivery_changed", "delivery": lot["id"], "date": lot["date"] + rng.randint(5, 12)})
    visit = min((row for row in rows if row.job == "acceptance" and row.start > at), key=lambda row: row.start)
    news.append(
        {"type": "supply_delay", "project": visit.project, "job": visit.job, "ready": visit.start + rng.randint(4, 9)}
    )
    fitters = [one["id"] for one in data["resources"] if "fitting" in one.get("skills", ()) and "cost" not in one]
    saturday = _MONDAY + dt.timedelta(7 * (at // 5 + 1) + 5)
    news.append(
        {"type": "extra_shift", "resources": [*rng.sample(fitters, 6), "bay"], "dates": [saturday], "cost": 1800}
    )
    return [event | {"at": at} for event in news]


def plants(count: int) -> list[Case]:
    """The first two were used in tuning. The others were not."""
    return [plant(seed) for seed in (0, 1, *range(20, 18 + count))[:count]]
