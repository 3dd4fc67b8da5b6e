"""Invented makers of custom equipment, for the demo, the simulator and the template."""

import datetime as dt
import random
from collections import defaultdict
from itertools import count, product
from typing import Any, NamedTuple

from rebaseline.core.messages import Language
from rebaseline.core.model.base import Quantity
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.needs.crews import assigned_of, fill_roles
from rebaseline.core.model.parsing import parse_factory
from rebaseline.core.model.parts import Mode
from rebaseline.core.model.time.calendar import Calendar


class _Step(NamedTuple):
    id: str
    names: tuple[str, str]  # English, Chinese.
    after: tuple[str, ...]
    days: int
    crew: dict[str, int]
    delay_cost: int
    other_mode: str | None = None


_RESOURCES = {
    "designer": (("Mechanical designers", "机械设计师"), 3),
    "controls": (("Controls engineers", "电气工程师"), 2),
    "buyer": (("Buyers", "采购员"), 2),
    "cnc": (("Machining centres", "加工中心"), 3),
    "fitter": (("Fitters", "钳工"), 5),
    "electrician": (("Electricians", "电工"), 3),
    "bay": (("Test bays", "调试工位"), 2),
}
_STEPS = (
    _Step("concept", ("Concept design", "方案设计"), (), 3, {"designer": 1}, 2),
    _Step("design", ("Detail design", "详细设计"), ("concept",), 7, {"designer": 2}, 3, "overtime"),
    _Step("schematics", ("Electrical design", "电气设计"), ("concept",), 4, {"controls": 1}, 2),
    _Step("purchasing", ("Purchasing", "外购件采购"), ("design", "schematics"), 5, {"buyer": 1}, 2, "overtime"),
    _Step("machining", ("Machining", "机加工"), ("design",), 7, {"cnc": 2}, 4, "subcontract"),
    _Step("frame", ("Frame welding", "机架焊接"), ("design",), 4, {"fitter": 2}, 3, "small crew"),
    _Step("cabinet", ("Control cabinet", "电控柜"), ("purchasing",), 4, {"electrician": 2}, 3, "small crew"),
    _Step("software", ("PLC software", "PLC 编程"), ("schematics",), 6, {"controls": 1}, 2, "subcontract"),
    _Step("assembly", ("Assembly", "装配"), ("machining", "frame", "purchasing"), 7, {"fitter": 3}, 6, "overtime"),
    _Step("wiring", ("Wiring", "接线"), ("assembly", "cabinet"), 4, {"electrician": 2}, 6, "overtime"),
    _Step(
        "commissioning", ("Commissioning", "调试"), ("wiring", "software"), 5, {"controls": 1, "bay": 1}, 9, "overtime"
    ),
    _Step("acceptance", ("Customer acceptance", "客户验收"), ("commissioning",), 1, {"bay": 1}, 15),
)
_PEOPLE = {
    "Anna": ["welding", "fitting"],
    "Ben": ["welding"],
    "Carla": ["fitting"],
    "Deniz": ["fitting", "welding"],
    "Emil": ["fitting", "wiring"],
    "Farah": ["wiring"],
    "Goran": ["wiring", "fitting"],
}
_SKILLS = {"frame": "welding", "assembly": "fitting", "cabinet": "wiring", "wiring": "wiring"}
_PLANTS = (
    ("packaging", "Packaging machines", ("Carton erector", "Case packer", "Palletiser", "Tray sealer", "Labeller")),
    ("test-rigs", "Test rigs", ("Pump test bench", "Gearbox rig", "Leak tester", "Brake dynamometer", "Valve rig")),
    ("assembly-lines", "自动化装配线", ("电池模组线", "电机装配线", "视觉检测机", "点胶工作站", "锁螺丝机")),
)
JOBS_PER_PROJECT = len(_STEPS)
_STAFF = dict(zip(_PEOPLE, ("王芳", "李强", "陈静", "刘伟", "赵磊", "孙敏", "周涛"), strict=True))
_CHINESE = {
    **{name: step.names[1] for step in _STEPS for name in (step.id, step.names[0])},
    **{name: names[1] for key, (names, _) in _RESOURCES.items() for name in (key, names[0])},
    **{name: chinese for english, chinese in _STAFF.items() for name in (english, english.lower())},
    **dict(zip(_PLANTS[0][2], ("开箱机", "装箱机", "码垛机", "封盒机", "贴标机"), strict=True)),
    **dict(zip(_PLANTS[1][2], ("水泵试验台", "减速机试验台", "检漏机", "制动测功机", "阀门试验台"), strict=True)),
    "Packaging machines": "包装机械", "Test rigs": "试验台", "standard": "标准", "small crew": "小班组",
    "overtime": "加班", "Overtime hours": "加班工时", "subcontract": "外协", "Subcontract days": "外协天数",
    "welding": "焊接", "fitting": "钳装",
    "hall": "装配工位", "Assembly bays": "装配工位", "gearbox": "减速机到货", "Gearbox delivery": "减速机到货",
    "drive": "伺服驱动器", "Servo drive": "伺服驱动器", "EUR": "CNY",
}  # fmt: skip


def sample_project(rng: random.Random, project_id: str, name: str, release: int, chinese: bool) -> dict[str, Any]:
    jobs = []
    for step in _STEPS:
        days = max(1, round(step.days * rng.uniform(0.7, 1.3)))
        modes = [{"id": "standard", "duration": days, "uses": step.crew, "switch_cost": 2}]
        if step.other_mode == "overtime":
            saved = max(1, days // 3)
            other = {"duration": days - saved, "uses": step.crew | {"overtime": 8 * saved}, "switch_cost": 8 * saved}
        elif step.other_mode == "subcontract":
            other = {"duration": days + 1, "uses": {"subcontract": days}, "switch_cost": 4 * days}
        else:
            other = {"duration": 2 * days - 1, "uses": dict.fromkeys(step.crew, 1), "switch_cost": 5}
        if step.other_mode:
            modes.append({"id": step.other_mode, **other})
        costs = {
            "delay_cost": step.delay_cost,
            "advance_cost": 1,
            "duration_sd": round(days * rng.uniform(0.1, 0.3), 1),
        }
        jobs.append({"id": step.id, "name": step.names[chinese], "after": list(step.after), **costs, "modes": modes})
    return {"id": project_id, "name": name, "release": release, "weight": rng.randint(1, 3), "jobs": jobs}


def sample_factory(
    number: int,
    seed: int = 0,
    projects: int = 5,
    start: dt.date | None = None,
    with_people: bool = False,
    language: Language = "en",
) -> Factory:
    """A factory with a feasible baseline. With `start` it has a calendar from that day.

    `with_people`, which needs a calendar, its shop floor is people with skills, it waits for suppliers, each
    machine stands in a bay, and overtime and subcontracting cost money.
    """
    rng = random.Random(f"{seed} {number}")
    slug, title, products = _PLANTS[number % len(_PLANTS)]
    chinese, copy = not title.isascii(), number // len(_PLANTS)
    orders = [
        sample_project(rng, f"P{101 + index}", products[index % len(products)], 5 * index, chinese)
        for index in range(projects)
    ]
    resources: list[dict[str, Any]] = [
        {"id": key, "name": names[chinese], "capacity": units} for key, (names, units) in _RESOURCES.items()
    ]
    zone = "Asia/Shanghai" if chinese or language == "zh" else "Europe/Berlin"
    place = {"timezone": zone, "country": "CN" if chinese else None}
    calendar = Calendar.model_validate({"start": start, **place}) if start else None
    if with_people:
        resources = [resource for resource in resources if resource["id"] not in ("fitter", "electrician")]
        resources += [
            {"id": name.lower(), "name": name, "capacity": 1, "skills": skills} for name, skills in _PEOPLE.items()
        ]
        resources.append({"id": "hall", "name": ("Assembly bays", "装配工位")[chinese], "capacity": 2})
        for order in orders:
            order["occupies"] = [{"resource": "hall", "from": "assembly", "until": "wiring"}]
            _with_skills_and_supplier(order)
            _with_prices_and_parts(order)
    baseline = _one_after_another(orders, resources, calendar)
    for order in orders:
        order["due"] = max(row["finish"] for row in baseline if row["project"] == order["id"]) + rng.randint(3, 7)
        if rng.random() < 0.6:
            order["late_cost"] = rng.choice((20, 30, 50))
    resources += [
        {
            "id": "overtime",
            "name": ("Overtime hours", "加班工时")[chinese],
            "kind": "budget",
            "capacity": 40 * projects,
        },
        {
            "id": "subcontract",
            "name": ("Subcontract days", "外协天数")[chinese],
            "kind": "budget",
            "capacity": 6 * projects,
        },
    ]
    data = {
        "id": f"{slug}-{copy + 1}" if copy else slug,
        "name": f"{title} {copy + 1}" if copy else title,
        "calendar": calendar,
        "resources": resources,
        "projects": orders,
        "baseline": baseline,
        **(_drives(baseline) if with_people else {}),
    }
    return parse_factory(_in_chinese(data) if language == "zh" else data)


def sample_name(name: str, language: Language) -> str:
    return _CHINESE[name] if language == "zh" else name


def _in_chinese(data: Any) -> Any:
    """Ids too, since workbooks and commands show them."""
    if isinstance(data, dict):
        return {_CHINESE.get(key, key): _in_chinese(value) for key, value in data.items()}
    if isinstance(data, list):
        return list(map(_in_chinese, data))
    return _CHINESE.get(data, data) if isinstance(data, str) else data


def sample_under_way(today: dt.date, projects: int, language: Language = "en") -> Factory:
    """One with people and a calendar, whose work began last week."""
    start = today - dt.timedelta(days=today.weekday() + 7)
    factory = sample_factory(0, projects=projects, start=start, with_people=True, language=language)
    assert factory.calendar
    return factory.model_copy(update={"now": factory.calendar.period_of(today)})


def _with_skills_and_supplier(order: dict[str, Any]) -> None:
    jobs = {job["id"]: job for job in order["jobs"]}
    for name, skill in _SKILLS.items():
        for mode in jobs[name]["modes"]:
            uses = mode["uses"] = dict(mode["uses"])
            mode["needs"] = {skill: uses.pop("fitter", 0) + uses.pop("electrician", 0)}
    for mode in jobs["purchasing"]["modes"]:
        mode["uses"] = mode["uses"] | {"buyer": 0.5}
    wait = {"id": "standard", "duration": 2, "elapsed": "weeks"}
    delivery = {"id": "gearbox", "name": "Gearbox delivery", "after": ["design"], "modes": [wait]}
    order["jobs"].insert(list(jobs).index("machining"), delivery)
    jobs["assembly"]["after"].append("gearbox")


def _with_prices_and_parts(order: dict[str, Any]) -> None:
    for job in order["jobs"]:
        for mode in (mode for mode in job["modes"] if mode["id"] in ("overtime", "subcontract")):
            mode["cost"], mode["switch_cost"] = mode["switch_cost"] - 2, 2
        if job["id"] == "wiring":
            job["takes"] = {"drive": 2}


def _drives(baseline: list[dict[str, Any]]) -> dict[str, Any]:
    """Those of the first order are in stock. Each other order's come three days before they are wired in."""
    starts = sorted(row["start"] for row in baseline if row["job"] == "wiring")
    deliveries = [
        {"id": str(number), "material": "drive", "quantity": 2, "date": start - 3}
        for number, start in enumerate(starts[1:], 4711)
    ]
    materials = [{"id": "drive", "name": "Servo drive", "stock": 2, "lead_time": 20}]
    return {"currency": "EUR", "materials": materials, "deliveries": deliveries}


def _one_after_another(
    orders: list[dict[str, Any]], resources: list[dict[str, Any]], calendar: Calendar | None
) -> list[dict[str, Any]]:
    """As a planner would by hand: order by order, each job in its standard mode as soon as it fits."""
    capacities = {resource["id"]: resource["capacity"] for resource in resources}
    skills = {
        resource["id"]: resource["skills"]
        for resource in sorted(resources, key=lambda resource: len(resource.get("skills", ())))
        if "skills" in resource
    }
    load: dict[tuple[str, int], Quantity] = defaultdict(int)

    def is_free(name: str, units: Quantity, days: range) -> bool:
        return all(load[name, day] + units <= capacities[name] for day in days)

    rows = []
    vacated = {name: [0] * units for name, units in capacities.items()}  # When each bay is next empty.
    for order in orders:
        finishes: dict[str, int] = {}
        stays = order.get("occupies", ())
        for job in order["jobs"]:
            mode = Mode.model_validate(job["modes"][0])
            room = [min(vacated[stay["resource"]]) for stay in stays if stay["from"] == job["id"]]
            for start in count(max([order["release"], *room, *(finishes[before] for before in job["after"])])):
                days = range(start, start + mode.periods(calendar, start))
                crew = fill_roles(mode.roles, (name for name in skills if is_free(name, 1, days)), skills)
                if len(crew) == len(mode.roles) and all(is_free(*use, days) for use in mode.uses.items()):
                    break
            for (name, units), day in product(mode.with_crew(crew).uses.items(), days):
                load[name, day] += units
            finishes[job["id"]] = days.stop
            row = {"project": order["id"], "job": job["id"], "mode": mode.id, "start": start, "finish": days.stop}
            rows.append(row | {"assigned": assigned_of(crew)})
        for stay in stays:
            vacated[stay["resource"]] = [*sorted(vacated[stay["resource"]])[1:], finishes[stay["until"]]]
    return rows
