"""Whether `risk` can be believed: its chances, beside the share of projects that the real repair ends on time."""

import datetime as dt
import random
from argparse import Namespace
from collections.abc import Callable, Iterator
from itertools import count
from statistics import fmean
from typing import NamedTuple

import rebaseline
from benchmarks.generate import Plain, generate
from benchmarks.measures import table
from rebaseline import Factory, Hazards
from rebaseline.core.model.parsing import parse_factory
from rebaseline.core.model.parts import Key
from rebaseline.core.model.result import project_finishes
from rebaseline.producers.samples import sample_factory

_MOVES_PER_JOB = 150  # Of each real repair, for each job that has not begun and ten more.
_EXECUTIONS = 4  # Of each factory.
_FIRST_SEED = 100  # Lower ones were used in tuning.
_LEAST_OUTCOMES, _TOLERANCE = 300, 0.1
_MONDAY = dt.date(2027, 3, 1)


class Kind(NamedTuple):
    build: Callable[[int], Factory]
    margins: tuple[float, float]  # The least and the most by which a due date follows the plan, as a share of it.
    every: int = 1  # A slow kind is built for only one seed in so many.


def _shop(seed: int, projects: int, jobs: int, people: int) -> Factory:
    """People with one or two skills. Changing them on a job is cheap in some shops, and dear in others."""
    rng, skills = random.Random(f"{seed} {projects}"), [f"s{number}" for number in range(people // 4)]
    fee, orders = rng.choice((2, 10, 50)), list[Plain]()
    for number in range(projects):
        own: list[Plain] = []
        for place in range(jobs):
            needs = {skill: rng.choice((1, 1, 2)) for skill in rng.sample(skills, rng.choice((1, 1, 2)))}
            modes = [{"id": "usual", "duration": (days := rng.randint(1, 10)), "needs": needs}]
            if days > 3 and rng.random() < 0.3:
                modes.append({"id": "overtime", "duration": days - days // 4, "needs": needs, "switch_cost": 20 * days})
            after = rng.sample([job["id"] for job in own[-4:]], min(place, rng.randint(1, 2)))
            costs = {"delay_cost": rng.randint(1, 10), "advance_cost": rng.randint(1, 6), "reassign_cost": fee}
            own.append({"id": f"j{place}", "after": after, "modes": modes, **costs})
        orders.append({"id": f"p{number}", "release": 5 * number, "late_cost": rng.choice((30, 100, 500)), "jobs": own})
    staff = [
        {"id": f"w{number}", "capacity": 1, "skills": sorted({skills[number % len(skills)], rng.choice(skills)})}
        for number in range(people)
    ]
    return parse_factory({"id": "shop", "resources": staff, "projects": orders})


KINDS = {
    "crews": Kind(lambda seed: generate(seed, 6, 8, 1).factory, (-0.05, 0.15)),
    "skills": Kind(lambda seed: _shop(seed, projects=8, jobs=7, people=16), (-0.08, 0.18)),
    "large": Kind(lambda seed: _shop(seed, projects=10, jobs=15, people=24), (-0.05, 0.15), every=4),
    # These two were not used in tuning.
    "equipment": Kind(lambda seed: sample_factory(0, seed, 5), (-0.05, 0.15)),
    "bays": Kind(lambda seed: sample_factory(0, seed, 5, _MONDAY, with_people=True), (-0.1, 0.1)),
}


class Outcome(NamedTuple):
    kind: str
    chance: float
    is_on_time: bool
    holds_p80: bool
    holds_p95: bool

    @property
    def fifth(self) -> int:
        return min(4, int(5 * self.chance))


def promised(name: str, seed: int) -> Factory:
    """A tight plan whose jobs all vary, with due dates from hopeless to safe. A third of those are hard."""
    rng, data = random.Random(f"calibration {name} {seed}"), KINDS[name].build(seed).to_dict()
    for project in data["projects"]:
        project["due"] = None
        for job in project["jobs"]:
            usual = job["modes"][0]
            job["duration_sd"] = 0 if usual.get("elapsed") else round(usual["duration"] * rng.uniform(0.1, 0.4), 1)
    rows = rebaseline.plan(data | {"baseline": None}, iterations=10_000, restarts=1).plans[0].rows
    for project in data["projects"]:
        project["due"] = round(project_finishes(rows)[project["id"]] * (1 + rng.uniform(*KINDS[name].margins)))
        project["late_cost"] = None if rng.random() < 1 / 3 else project.get("late_cost") or rng.randint(10, 40)
    return parse_factory(data | {"baseline": [row.to_dict() for row in rows]})


def drawn(factory: Factory, hazards: Hazards, rng: random.Random) -> tuple[dict[Key, float], dict[Key, int]]:
    """For the open jobs: the factors by which their durations are off, and the periods by which parts are late."""
    factors, delays, rows = dict[Key, float](), dict[Key, int](), factory.rows_by_job()
    for project, job in factory.jobs():
        row = rows[key := (project.id, job.id)][0]
        if row.start >= factory.now and (mean := job.mode(row.mode).duration):
            shape = (mean / job.duration_sd) ** 2 if job.duration_sd else 0
            factors[key] = rng.gammavariate(shape, 1 / shape) if shape else 1
            if rng.random() < hazards.supply_chance:
                delays[key] = rng.randint(1, hazards.supply_delay)
    return factors, delays


def carried_out(factory: Factory, hazards: Hazards, rng: random.Random, moves: int | None) -> dict[str, int]:
    """Each project's finish, with all news sent as events to `solve`. It shares no code with the simulation."""
    jobs = {(project.id, job.id): job for project, job in factory.jobs()}
    factors, delays = drawn(factory, hazards, rng)
    while factors:
        rows = factory.rows_by_job()
        today = min(rows[key][0].start for key in factors)
        starting = [key for key in factors if rows[key][0].start == today]
        news: dict[Key, Plain] = {
            key: {"type": "supply_delay", "at": today, "ready": today + delays.pop(key)}
            for key in starting
            if key in delays
        }
        for key in () if news else starting:
            mode = jobs[key].mode(rows[key][0].mode)
            if (duration := max(1, round(mode.duration * factors.pop(key)))) != mode.duration:
                news[key] = {"type": "duration_change", "at": today + 1, "durations": {mode.id: duration}}
        if events := [event | {"project": key[0], "job": key[1]} for key, event in news.items()]:
            iterations = moves or _MOVES_PER_JOB * (10 + len(factors))
            result = rebaseline.solve(factory, events, iterations=iterations, restarts=1, seed=rng.getrandbits(32))
            assert result.plan, result.cause
            factory = result.applied_to(rebaseline.apply_events(factory, events))
    return project_finishes(factory.baseline or [])


def outcomes_of(name: str, seed: int, options: Namespace) -> Iterator[Outcome]:
    factory, hazards = promised(name, seed), Hazards(runs=options.runs, seed=seed)
    predicted = rebaseline.risk(factory, hazards).projects
    for number in range(_EXECUTIONS):
        finishes = carried_out(factory, hazards, random.Random(f"{name} {seed} {number}"), options.moves)
        for risk in predicted:
            assert risk.due is not None and risk.on_time is not None
            yield Outcome(
                name, risk.on_time, *(finishes[risk.project] <= day for day in (risk.due, risk.p80, risk.p95))
            )


def _compared(outcomes: list[Outcome]) -> tuple[int, float, float]:
    return len(outcomes), fmean(one.chance for one in outcomes), fmean(one.is_on_time for one in outcomes)


def _by_fifth(outcomes: list[Outcome]) -> Iterator[tuple[object, ...]]:
    for fifth in sorted({one.fifth for one in outcomes}):
        size, chance, share = _compared([one for one in outcomes if one.fifth == fifth])
        verdict = "too few" if size < _LEAST_OUTCOMES else "yes" if abs(chance - share) <= _TOLERANCE else "no"
        span = f"{20 * fifth} to {20 * fifth + 20}%"
        yield span, size, f"{chance:.1%}", f"{share:.1%}", f"{100 * (chance - share):+.1f}", verdict


def _by_kind(outcomes: list[Outcome]) -> Iterator[tuple[object, ...]]:
    for name in dict.fromkeys(one.kind for one in outcomes):
        own = [one for one in outcomes if one.kind == name]
        size, chance, share = _compared(own)
        fifths = (_compared([one for one in own if one.fifth == fifth]) for fifth in {one.fifth for one in own})
        few, predicted, real = max(fifths, key=lambda fifth: abs(fifth[1] - fifth[2]))
        held = fmean(one.holds_p80 for one in own), fmean(one.holds_p95 for one in own)
        worst = f"{100 * (predicted - real):+.0f} ({few})"
        yield name, size, f"{chance:.1%}", f"{share:.1%}", worst, *(f"{part:.1%}" for part in held)


def main(options: Namespace) -> None:
    names, outcomes = options.only.split(",") if options.only else list(KINDS), list[Outcome]()
    for seed in count(_FIRST_SEED):
        for name in (name for name in names if seed % KINDS[name].every == 0):
            outcomes += outcomes_of(name, seed, options)
        if all(sum(one.fifth == fifth for one in outcomes) >= _LEAST_OUTCOMES for fifth in range(5)):
            break
    table(("Predicted chance", "Outcomes", "Mean", "On time", "Gap, points", "Within ten"), _by_fifth(outcomes))
    header = "Kind", "Outcomes", "Predicted", "On time", "Worst fifth's gap (outcomes)", "P80 held", "P95 held"
    table(header, _by_kind(outcomes))
