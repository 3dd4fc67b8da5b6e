"""Short ways to write factories, and seeded random ones."""

import datetime as dt
import random

import rebaseline
from rebaseline.core.amending.amend import prepared
from rebaseline.core.checking.baseline import outcome_of
from rebaseline.core.model.parsing import parse_events, parse_factory
from rebaseline.core.model.time.elapsed import MINUTES, Elapsed
from rebaseline.core.record.situation import lag_of

PARTS_EVENTS = {
    *(f"delivery_{what}" for what in ("added", "changed", "received", "cancelled")),
    *("stock_counted", "material_changed"),
}


def job(name, duration, /, uses=None, *others, **fields):
    """A job in mode "a". Each of `others` is (duration, uses, switch cost), for modes "b" and on."""
    modes = [{"id": "a", "duration": duration, "uses": uses or {}}]
    modes += [{"id": "bcd"[i], "duration": d, "uses": u, "switch_cost": c} for i, (d, u, c) in enumerate(others)]
    return {"id": name, "modes": modes, **fields}


def factory(jobs, starts, resources=None, top=None, **project):
    return {
        "id": "f",
        "resources": [r if isinstance(r, dict) else {"id": r[0], "capacity": r[1]} for r in resources or []],
        "projects": [{"id": "p", "jobs": jobs, **project}],
        "baseline": [
            {"project": "p", "job": j["id"], "mode": "a", "start": s} for j, s in zip(jobs, starts, strict=True)
        ],
        **(top or {}),
    }


def on(name, kind, /, at=0, **fields):
    return {"type": kind, "at": at, "project": "p", "job": name, **fields}


def cut(resource, capacity, at=0, first=None, until=None):
    return {
        "type": "capacity_change",
        "at": at,
        "resource": resource,
        "capacity": capacity,
        "from": first,
        "until": until,
    }


def workshop():
    """Two plans after `cut("crew", 1, at=2, until=6)`: go on alone (6, 4), or wait for the crew (20, 0)."""
    jobs = [
        job("build", 4, {"crew": 2}, (8, {"crew": 1}, 4), delay_cost=2),
        job("check", 1, {"crew": 1}, after=["build"], delay_cost=3),
    ]
    return factory(jobs, [0, 4], [("crew", 2)], due=15)


def priced(name, *modes, **fields):
    """Each mode is (duration, cost)."""
    return {
        "id": name,
        "modes": [{"id": "abcd"[i], "duration": d, "cost": c} for i, (d, c) in enumerate(modes)],
        **fields,
    }


def overtime_shop(**project):
    """The build runs in [20, 30), or in eight periods for 900. Each period past 40 costs 1,000."""
    build = priced("build", (10, 0), (8, 900), ready=20, delay_cost=5, advance_cost=5)
    return factory([build], [20], top={"currency": "EUR"}, **{"due": 40, "late_cost": 1000} | project)


def gearboxes(**material):
    """One is in stock, and one comes in period 5. `cheap` takes one in period 2, and `dear` one in period 5."""
    jobs = [job(name, 2, takes={"gearbox": 1}, delay_cost=cost) for name, cost in (("cheap", 1), ("dear", 10))]
    parts = {
        "materials": [{"id": "gearbox", "name": "Gearbox", "stock": 1, **material}],
        "deliveries": [{"id": "4711", "material": "gearbox", "quantity": 1, "date": 5}],
    }
    return factory(jobs, [2, 5], top=parts)


def away(resource, first, until, at=0):
    return {"type": "absence", "at": at, "resource": resource, "from": first, "until": until}


def skilled(name, duration, needs, uses=None, **fields):
    own = job(name, duration, uses, **fields)
    own["modes"][0]["needs"] = needs
    return own


def welders(**frame):
    """Ann, who can also wire, welds the frame. Bob could too. Each period's delay costs the check 5."""
    people = [
        {"id": "ann", "capacity": 1, "skills": ["weld", "wire"]},
        {"id": "bob", "capacity": 1, "skills": ["weld"]},
    ]
    data = factory(
        [skilled("frame", 4, {"weld": 1}, **frame), job("check", 1, after=["frame"], delay_cost=5)], [0, 4], people
    )
    data["baseline"][0]["assigned"] = {"weld": ["ann"]}
    return data


def two_machines(bay="bay", bays=("bay",)):
    """m1 stands in a bay from its build in [0, 4) to its acceptance in [4, 6). m2 is built there in [6, 9)."""
    first = [job("build", 4), job("accept", 2, after=["build"], delay_cost=2)]
    projects = [
        {"id": "m1", "jobs": first, "occupies": [{"resource": bay, "from": "build", "until": "accept"}]},
        {"id": "m2", "jobs": [job("build", 3)], "occupies": [{"resource": bay, "from": "build", "until": "build"}]},
    ]
    rows = [
        {"project": project, "job": name, "mode": "a", "start": start}
        | ({"bays": {bay: [bays[0]]}} if name == "build" and bay not in bays else {})
        for project, name, start in (("m1", "build", 0), ("m1", "accept", 4), ("m2", "build", 6))
    ]
    resources = [{"id": name, "capacity": 1, "skills": ["hall"]} for name in bays]
    return {"id": "f", "resources": resources, "projects": projects, "baseline": rows}


POSTPONED = {"type": "supply_delay", "at": 1, "project": "m1", "job": "accept", "ready": 10}


def one_welder(cost):
    """Ann welds the frame in [0, 2) and the guard in [2, 4). Bob could too. Each period's delay costs the guard 5."""
    data = welders()
    jobs = [skilled("frame", 2, {"weld": 1}), skilled("guard", 2, {"weld": 1}, after=["frame"], delay_cost=5)]
    data = factory(jobs, [0, 2], data["resources"])
    data["projects"][0]["same_people"] = [{"skill": "weld", "jobs": ["frame", "guard"], "cost": cost}]
    return data | {"baseline": [row | {"assigned": {"weld": ["ann"]}} for row in data["baseline"]]}


def queue():
    """One fitter. `early` has no slack, and `loose` has 3. An order of 3 days ends at 11, at 7, or at 3 and hurts."""
    projects = [
        {"id": "early", "due": 4, "jobs": [job("fit", 4, {"fitter": 1}, delay_cost=5)]},
        {"id": "loose", "due": 11, "jobs": [job("fit", 4, {"fitter": 1}, delay_cost=2)]},
    ]
    rows = [{"project": own, "job": "fit", "mode": "a", "start": start} for own, start in (("early", 0), ("loose", 4))]
    return {"id": "f", "resources": [{"id": "fitter", "capacity": 1}], "projects": projects, "baseline": rows}


ORDER = {"id": "rush", "jobs": [job("fit", 3, {"fitter": 1})]}


def repair(data, *events, iterations=3000):
    return rebaseline.solve(data, events, iterations=iterations, restarts=2)


def step(data, *events, iterations=3000):
    """The factory that the service would store, and the result."""
    result = repair(data, *events, iterations=iterations)
    before = parse_factory(data)
    after = outcome_of(result, prepared(before, parse_events(events, before.calendar)).before)
    return parse_factory(after.to_dict()), result


def spans(result, plan=None):
    found = {}
    for row in result.plans[result.chosen if plan is None else plan].rows:
        found.setdefault(row.job, []).append((row.mode, row.start, row.finish))
    return found


def points(result):
    return [(plan.overrun, plan.time_cost, plan.mode_cost) for plan in result.plans]


def random_job(rng, name, earlier, longest):
    def uses():
        return {r: rng.randint(0, 2) for r in ("r1", "r2", "cash") if rng.random() < 0.6}

    after = []
    for project, other in rng.sample(earlier, min(len(earlier), rng.randint(0, 2))):
        link = {"project": project, "job": other}
        if rng.random() < 0.5:
            link |= {"type": rng.choice(("FS", "SS", "FF", "SF")), "lag": rng.randint(-2, 2)}
        after.append(link)
    others = [(rng.randint(0, longest), uses(), rng.choice((0, 1, 2.5, 7))) for _ in range(rng.randint(0, 1))]
    costs = {
        "delay_cost": rng.choice((0, 1, 3, 0.35)),
        "advance_cost": rng.choice((1, 2)),
        "duration_sd": rng.randint(0, 2),
    }
    return job(name, rng.randint(0, longest), uses(), *others, after=after, **costs)


def with_people(rng, resources, projects):
    """Two people and a pool, with overlapping skills, whom most modes need."""
    resources += [
        {"id": "ann", "capacity": 1, "skills": ["weld", "wire"]},
        {"id": "bob", "capacity": 1, "skills": ["weld"]},
        {"id": "temps", "capacity": rng.randint(1, 2), "skills": ["wire"]},
    ]
    for own in (own for project in projects for own in project["jobs"]):
        own["reassign_cost"] = rng.choice((0, 1, 1, 2.5, 6))
        for mode in own["modes"]:
            mode["needs"] = rng.choice(({}, {"weld": 1}, {"weld": 1}, {"wire": 1}, {"weld": 1, "wire": 1}, {"wire": 2}))
            if rng.random() < 0.1 and mode["needs"] == {"weld": 1}:
                mode["uses"]["ann"] = 1


def with_shop_time(rng, data):
    """Elapsed durations and lags, parts of units, and perhaps half days."""
    if rng.random() < 0.5:
        data["calendar"] |= {"period": 240, "exceptions": {"2027-03-03": "08:00-12:00"}}
    data["calendar"]["start"] = rng.choice(("2027-03-01", "2027-03-04"))
    data["resources"][1]["capacity"] = rng.choice((3, 3.5))
    for own in (own for project in data["projects"] for own in project["jobs"]):
        for part in (*own["modes"], *own["after"]):
            if rng.random() < 0.4:
                name, unit = "lag" if "job" in part else "duration", rng.choice(("days", "hours"))
                part |= {"elapsed": unit, name: part.get(name, 1) * (1 if unit == "days" else 11)}
            if "r2" in part.get("uses", ()) and rng.random() < 0.6:
                part["uses"]["r2"] = rng.choice((0.5, 1.5, 1.51, 2.49))


def with_max_lags(rng, data):
    """On most links, at or just above the gap that the baseline has."""
    current = parse_factory(data)
    rows, jobs = current.rows_by_job(), {(project.id, own.id): own for project, own in current.jobs()}
    for project in data["projects"]:
        for name, link in [(own["id"], link) for own in project["jobs"] for link in own["after"] if rng.random() < 0.7]:
            before, kind = (link["project"], link["job"]), link["type"]
            source, target = (
                rows[key][-1].finish if end == "F" else rows[key][0].start
                for key, end in zip((before, (project["id"], name)), kind, strict=True)
            )
            gap, slack = target - source, rng.choice((0, 0, 1, 2))
            if unit := link.get("elapsed"):
                ends, minute_of = (
                    lag_of(Elapsed(0, unit), kind, jobs[before], current.calendar),
                    current.calendar.minute_of,
                )
                minutes = minute_of(target, ends.to_finish) - minute_of(source, ends.from_finish)
                gap, slack = -(-minutes // MINUTES[unit]), slack * (1 if unit == "days" else 11)
            link["max_lag"] = max(link["lag"], gap + slack)


def with_money(rng, data):
    """Prices for most modes, and for a machine and some of the people."""
    data["currency"] = "EUR"
    for resource in data["resources"]:
        if resource["id"] in ("r2", "bob", "temps"):
            resource["cost"] = rng.choice((0, 0.35, 2))
    for mode in (mode for project in data["projects"] for own in project["jobs"] for mode in own["modes"]):
        mode["cost"] = rng.choice((0, 1.5, 4, 9))


def with_parts(rng, data):
    """Bolts come in deliveries, one of them after the first job. Jobs take and give frames, which can be ordered."""
    (project, first), *others = sorted(
        ((project["id"], own) for project in data["projects"] for own in project["jobs"]),
        key=lambda pair: int(pair[1]["id"][1:]),
    )
    first["gives"] = {"frame": 1}
    for _, own in others:
        own["takes"] = {name: rng.choice((1, 1, 2, 0.5)) for name in ("bolt", "frame") if rng.random() < 0.5}
        own["gives"] = {"frame": rng.randint(1, 2)} if rng.random() < 0.4 else None
    data["materials"] = [{"id": "bolt", "stock": 1}, {"id": "frame", "lead_time": rng.randint(0, 4)}]
    bolts = sum(own["takes"].get("bolt", 0) for _, own in others)
    data["deliveries"] = [
        {"id": "dated", "material": "bolt", "quantity": max(0, bolts - 2), "date": rng.randint(1, len(others) + 1)},
        {"id": "after", "material": "bolt", "quantity": 1, "after": {"project": project, "job": first["id"], "lag": 1}},
    ]


def with_unbroken_modes(rng, data):
    """Only those that the two days in a row on which `r1` works can hold."""
    for mode in (mode for project in data["projects"] for own in project["jobs"] for mode in own["modes"]):
        fits = not (mode["uses"].get("r1") and (mode.get("elapsed") or mode["duration"] > 2))
        mode["unbroken"] = fits and rng.random() < 0.6


def with_bays(rng, data):
    """Most projects hold `r1`, or one of two docks by their skill, from one job to another. Some jobs need a dock."""
    data["resources"] += [{"id": name, "capacity": 1, "skills": ["dock"]} for name in ("east", "west")]
    for project in (project for project in data["projects"] if project["jobs"]):
        first, last = sorted(rng.choices(range(len(project["jobs"])), k=2))
        opener, closer = project["jobs"][first], project["jobs"][last]
        if first < last and rng.random() < 0.9:
            closer["after"] = [*closer["after"], {"project": project["id"], "job": opener["id"]}]
        name = rng.choice(("r1", "r1", "east", "dock", "dock"))
        project["occupies"] = [{"resource": name, "from": opener["id"], "until": closer["id"]}]
        for mode in (mode for own in project["jobs"] for mode in own["modes"]):
            mode["uses"] |= {"r1": 1} if mode["uses"].get("r1") else {}
            if rng.random() < 0.3:
                mode["needs"] = mode.get("needs", {}) | {"dock": 1}


def with_crew_rules(rng, data):
    """One crew for most of a project's jobs, as a hard rule or at a cost."""
    for project in data["projects"]:
        project["same_people"] = [
            {"skill": skill, "jobs": names, "cost": rng.choice((None, 2.5, 8))}
            for skill in ("weld", "wire")
            if (names := [own["id"] for own in project["jobs"] if rng.random() < 0.8]) and rng.random() < 0.8
        ]


def random_shift(rng, names, day):
    """On the first Saturday or Sunday from that day on, or on a Wednesday, which `r1` has off."""
    date = day + dt.timedelta((rng.choice((5, 5, 6, 2)) - day.weekday()) % 7)
    return {"resources": rng.sample(names, max(1, len(names) - rng.randint(0, 2))), "dates": [str(date)], "cost": 7}


def with_extra_shifts(rng, data):
    names = [own["id"] for own in data["resources"] if own.get("kind") != "budget"]
    data["calendar"] = {"start": "2027-03-04"} | data.get("calendar", {})
    days = [dt.date.fromisoformat(data["calendar"]["start"]) + dt.timedelta(7 * week) for week in (0, 0, 1)]
    data["calendar"]["extra_shifts"] = [random_shift(rng, names, day) for day in days]


def with_calm(rng, data):
    """A freeze, appointments, and people who are named only so far ahead."""
    data |= {"freeze": rng.choice((0, 2, 4, 7)), "name_people_within": rng.choice((None, None, 3, 6))}
    for own in (own for project in data["projects"] for own in project["jobs"]):
        own["appointment"] = rng.random() < 0.25


RULES = {"parts": with_parts, "unbroken": with_unbroken_modes, "bays": with_bays, "crew_rules": with_crew_rules}
RULES["extra_shifts"] = with_extra_shifts


def random_factory(
    seed,
    count,
    longest=3,
    calendar=False,
    people=False,
    shop_time=False,
    max_lags=False,
    money=False,
    calm=False,
    **more,
):
    """A factory with a feasible baseline, and the generator that made it."""
    rng = random.Random(seed)
    projects, keys = [{"id": "p", "jobs": []}, {"id": "q", "jobs": [], "release": rng.randint(0, 2)}], []
    for number in range(count):
        project = rng.choice(projects)
        project["jobs"].append(random_job(rng, f"j{number}", keys, longest))
        keys.append((project["id"], f"j{number}"))
    resources = [{"id": "r1", "capacity": 2}, {"id": "r2", "capacity": 3}]
    resources.append(
        {
            "id": "cash",
            "kind": "budget",
            "capacity": sum(j["modes"][0]["uses"].get("cash", 0) for p in projects for j in p["jobs"]) + 2,
        }
    )
    data = {"id": "f", "resources": resources, "projects": projects}
    if people:
        with_people(rng, resources, projects)
    if calendar or shop_time:
        data["calendar"] = {"start": "2027-03-01"}
        resources[0]["week"], resources[1]["days_off"] = ["mon", "tue", "thu"], ["2027-03-04", "2027-03-09"]
    if shop_time:
        with_shop_time(rng, data)
    for name in filter(more.get, more):
        RULES[name](random.Random(seed), data)
    data["baseline"] = [{"project": p, "job": j, "mode": "a", "start": rng.randint(0, count)} for p, j in keys]
    data = step(data, iterations=50)[0].to_dict()
    for project in data["projects"]:
        if rng.random() < 0.7:
            project["due"] = max(
                [0, *(r["finish"] for r in data["baseline"] if r["project"] == project["id"])]
            ) + rng.randint(0, 2)
            project |= {"late_cost": 4} if rng.random() < 0.4 else {"weight": rng.choice((1, 2.5))}
    if max_lags:
        with_max_lags(rng, data)
    if money:
        with_money(random.Random(seed), data)
    if calm:
        with_calm(random.Random(seed), data)
    return parse_factory(data), rng


def random_event(rng, current, kinds=None):
    """An event of any type that can be applied to `current`."""
    at = current.now + rng.randint(0, 2)
    keys = [(project.id, own.id) for project, own in current.jobs()]
    fresh = f"n{rng.randrange(10**6)}"
    order = {"type": "project_added", "project": {"id": fresh, "due": at + 6, "jobs": [random_job(rng, "x", keys, 3)]}}
    if not keys:
        return order | {"at": at}
    project, name = rng.choice(keys)
    target, first = {"project": project, "job": name}, at + rng.randint(0, 2)
    started = rng.randint(max(0, at - 3), at)
    options = [
        {"type": "duration_change", **target, "by": rng.randint(-1, 2)},
        {"type": "supply_delay", **target, "ready": at + rng.randint(0, 3)},
        cut(rng.choice(("r1", "r2")), rng.randint(0, 2), at, first, first + rng.randint(1, 3)),
        {"type": "demand_change", **target, "resource": rng.choice(("r1", "r2", "cash")), "demand": rng.randint(0, 2)},
        {"type": "due_change", "project": project, "due": at + rng.randint(0, 8)},
        {"type": "pin", **target, "start": at + rng.randint(0, 6)},
        {"type": "unpin", **target},
        {"type": "progress", **target, "started": started, **rng.choice(({"remaining": 2}, {"finished": at}))},
        {"type": "job_added", "project": project, "job": random_job(rng, fresh, [], 3), "before": [name]},
        {"type": "project_cancelled", "project": project},
        order,
    ]
    if kinds is None or not kinds <= {option["type"] for option in options}:
        options += random_edits(rng, current, target, at)
    return rng.choice([option for option in options if kinds is None or option["type"] in kinds]) | {"at": at}


def random_edits(rng, current, target, at):
    project, first = {"project": target["project"]}, max(0, at + rng.randint(-3, 3))
    edits = [
        {"type": "absence", "resource": rng.choice(("r1", "r2")), "from": first, "until": first + rng.randint(1, 3)},
        {"type": "progress", **target, **rng.choice(({"not_started": True}, {"percent": 50}, {"remaining": 1}))},
        {"type": "job_changed", **target, "due": rng.choice((None, at + 2)), "late_cost": rng.choice((None, 3))},
        {"type": "job_changed", **target, "after": [], "delay_cost": 2},
        {"type": "job_changed", **target, "modes": random_job(rng, "x", [], 3)["modes"]},
        {"type": "project_changed", **project, "release": first, "late_cost": rng.choice((None, 2))},
        {"type": "project_held", **project, "until": rng.choice((None, at + 3))},
        {"type": "project_resumed", **project},
        {"type": "project_closed", **project},
        {"type": "resource_added", "resource": {"id": f"r{rng.randrange(3, 10**6)}", "capacity": 1}},
        {"type": "resource_changed", "resource": "r2", "capacity": rng.randint(2, 4)},
        {"type": "factory_changed", "tracking": rng.choice(("assumed", "reported"))},
    ]
    own = next(own for own in current.projects if own.id == target["project"])
    if all(target["job"] not in (entry.from_, entry.until) for entry in own.occupies or ()):
        edits.insert(5, {"type": "job_removed", **target})
    if not own.occupies and any(other.occupies for other in current.projects):
        stay = {"resource": rng.choice(("r1", "dock")), "from": target["job"], "until": target["job"]}
        edits.append({"type": "project_changed", **project, "occupies": [stay]})
    if own.occupies:
        edits.append({"type": "project_changed", **project, "occupies": None})
        edits.append(cut(rng.choice(("east", "west")), 0, at, at + 1, at + rng.randint(2, 4)))
    if people := [own.id for own in current.resources if own.skills and "dock" not in own.skills]:
        name, skills = rng.choice(people), rng.sample(("weld", "wire"), rng.randint(1, 2))
        edits += 3 * [{"type": "absence", "resource": name, "from": first + 1, "until": first + rng.randint(2, 5)}]
        edits.append(cut(name, 0, at, at + 1, at + rng.randint(2, 4)))
        edits.append(
            {"type": "resource_added", "resource": {"id": f"w{rng.randrange(10**6)}", "capacity": 1, "skills": skills}}
        )
        if name != "ann":  # Somebody keeps each skill.
            edits += [
                {"type": "resource_changed", "resource": name, "skills": skills},
                {"type": "resource_removed", "resource": name},
            ]
    if current.materials:
        edits += random_parts_news(rng, current, target, at)
    if current.calendar:
        day = current.calendar.date_of(at + rng.randint(1, 4))
        edits.append({"type": "calendar_changed", "holidays": [*map(str, current.calendar.holidays), str(day)]})
        names = [own.id for own in current.resources if own.kind != "budget"]
        edits.append({"type": "extra_shift", **random_shift(rng, names, day)})
        edits.append({"type": "resource_changed", "resource": "r1", "week": ["mon", "wed", "thu"]})
    return edits


def random_parts_news(rng, current, target, at):
    material, quantity = rng.choice(current.materials).id, rng.randint(0, 3)
    order = {"id": f"o{rng.randrange(10**6)}", "material": material, "quantity": quantity + 1, "date": at + quantity}
    news = [
        {"type": "stock_counted", "material": material, "stock": quantity},
        {"type": "delivery_added", "delivery": order},
        {"type": "material_changed", "material": material, "lead_time": rng.choice((None, 0, 2))},
        {"type": "job_changed", **target, rng.choice(("takes", "gives")): {material: quantity}},
    ]
    for delivery in rng.sample(current.deliveries, min(1, len(current.deliveries))):
        news += [
            {"type": "delivery_changed", "delivery": delivery.id, "date": at + rng.randint(0, 5)},
            {"type": "delivery_changed", "delivery": delivery.id, "quantity": quantity},
            {"type": "delivery_received", "delivery": delivery.id, "quantity": rng.choice((None, 0.5))},
            {"type": "delivery_cancelled", "delivery": delivery.id},
        ]
    return news


def random_report(rng, current, key, at):
    """Any progress report that is sound by itself, whatever the plan says of the job."""
    own, day = next(own for project, own in current.jobs() if (project.id, own.id) == key), rng.randint(0, at)
    mode = rng.choice(own.modes)
    options = [
        {"started": day},
        {"started": day, "mode": mode.id},
        {"finished": day},
        {"started": rng.randint(0, day), "finished": day},
        {"remaining": rng.randint(0, 3)},
        {"percent": rng.choice((0, 30, 100, 100))},
        {"not_started": True},
    ]
    holders = {skill: [one.id for one in current.resources if skill in (one.skills or ())] for skill in mode.roles}
    if holders and all(holders.values()):
        crew = {skill: rng.choices(names, k=mode.roles.count(skill)) for skill, names in holders.items()}
        options += [{"started": day, "assigned": crew}, {"remaining": 2, "assigned": crew, "from": day}]
        options.append({"remaining": 3, "assigned": crew})
    return {"type": "progress", "project": key[0], "job": key[1], "at": at} | rng.choice(options)


def shop_floor(now=0, **top):
    """Ann cuts in [0, 2), welds in [2, 5) and packs in [14, 15). Bob paints in [5, 7), or at a price in one period."""
    jobs = [
        job("cut", 2, {"ann": 1}),
        job("weld", 3, {"ann": 1}, after=["cut"]),
        job("paint", 2, {"bob": 1, "cash": 1}, (1, {"bob": 1}, 3), after=["weld"]),
        job("dry", 1, after=["paint"], delay_cost=4),
        job("pack", 1, {"ann": 1}, after=["dry"]),
    ]
    resources = [
        {"id": "ann", "name": "Ann", "capacity": 1},
        {"id": "bob", "name": "Bob", "capacity": 1},
        {"id": "cash", "kind": "budget", "capacity": 5},
    ]
    return factory(jobs, [0, 2, 5, 7, 14], resources, {"now": now, **top}, due=16)


def days_ago(days):
    """A calendar with no days off, in which today is that period."""
    start = dt.datetime.now(dt.UTC).date() - dt.timedelta(days)
    return {"start": start.isoformat(), "week": ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]}
