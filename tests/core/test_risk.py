"""The chances that simulated execution gives."""

import random

import numpy as np
import pytest

import rebaseline
from rebaseline import ConflictError, Hazards
from rebaseline.core.checking.baseline import review
from rebaseline.core.model.parsing import parse_factory
from rebaseline.core.model.result import project_finishes
from rebaseline.core.risk import execution
from rebaseline.core.risk.execution import Simulation
from rebaseline.core.risk.trouble import draw_trouble
from tests.support.builders import factory, job, skilled

pytestmark = pytest.mark.lowest


def test_risk_of_a_case_that_can_be_worked_out():
    """Parts are a day late half of the time, and there is no slack."""
    risk = rebaseline.risk(
        factory([job("a", 4, delay_cost=10)], [0], due=4), Hazards(runs=400, supply_chance=0.5, supply_delay=1)
    )
    (project,), (culprit,) = risk.projects, risk.culprits
    assert project.on_time == pytest.approx(0.5, abs=0.08)
    assert (project.p90, culprit.job, culprit.share) == (5, "a", pytest.approx(1 - project.on_time))
    assert risk.mean_repair_cost == pytest.approx(10 * culprit.share, abs=0.01)


def test_with_no_hazard_the_plan_comes_true():
    risk = rebaseline.risk(
        factory([job("a", 4), job("b", 2, after=["a"])], [0, 5], due=7), Hazards(runs=5, supply_chance=0)
    )
    assert (risk.mean_repair_cost, risk.projects[0].on_time, risk.projects[0].p90, risk.culprits) == (0, 1, 7, [])


def test_a_list_with_no_deviations_varies_by_a_spread_that_is_named_and_can_be_set():
    """A gamma law of mean 20 stays under 20.5 in 58 cases of 100 at a deviation of 4, and in 69 at one of 1."""
    data = factory([job("a", 20)], [0], due=20)
    usual, narrow, none = (
        rebaseline.risk(data, Hazards(runs=600, supply_chance=0, spread=own)) for own in (None, 0.05, 0)
    )
    assert [own.spread for own in (usual, narrow, none)] == [0.2, 0.05, None]
    assert [own.projects[0].on_time for own in (usual, narrow, none)] == pytest.approx([0.58, 0.69, 1], abs=0.05)
    assert [own.projects[0].p90 for own in (usual, narrow, none)] == pytest.approx([25, 21, 20], abs=1)


def test_where_an_open_job_has_a_deviation_the_others_vary_only_if_asked():
    data = factory([job("a", 20, due=20), job("b", 2, duration_sd=1)], [0, 0])
    usual, wide = (rebaseline.risk(data, Hazards(runs=600, supply_chance=0, spread=own)) for own in (None, 0.3))
    assert (usual.spread, usual.jobs[0].on_time, wide.spread) == (None, 1, 0.3) and wide.jobs[0].on_time < 0.7
    done = factory([job("a", 20), job("b", 2, duration_sd=1)], [3, 0], top={"now": 3})
    assert rebaseline.risk(done, Hazards(runs=1, spread=None)).spread == 0.2


def test_a_projects_chance_counts_the_due_dates_of_its_unfinished_jobs():
    """Each open job's parts are a day late half of the time. `past` was late, which is no longer a matter of chance."""
    jobs = [job("past", 2, due=1), job("a", 3, due=5), job("b", 2, due=4), job("free", 9), job("on", 4, due=4)]
    risk = rebaseline.risk(
        factory(jobs, [0, 2, 2, 2, 0], top={"now": 2}), Hazards(runs=400, supply_chance=0.5, supply_delay=1, spread=0)
    )
    assert [(own.job, own.planned, own.p90) for own in risk.jobs] == [
        ("past", 2, 2),
        ("a", 5, 6),
        ("b", 4, 5),
        ("on", 4, 4),
    ]
    assert [own.on_time for own in risk.jobs] == pytest.approx([0, 0.5, 0.5, 1], abs=0.08)
    assert (risk.projects[0].due, risk.projects[0].on_time) == (None, pytest.approx(0.25, abs=0.08))
    assert {"a", "b"} <= {own.job for own in risk.culprits}


def test_risk_needs_a_sound_baseline():
    overloaded = parse_factory(factory([job("a", 2, {"m": 1}), job("b", 2, {"m": 1})], [0, 0], [("m", 1)]))
    assert review(overloaded)[0].stale
    with pytest.raises(ConflictError, match="sound baseline"):
        rebaseline.risk(overloaded)


def test_the_dates_that_hold_with_80_and_95_percent_certainty():
    """Parts are 1 to 10 periods late in four runs of ten, so each further period covers 4% more of the runs."""
    data = factory([job("a", 4, due=4)], [0])
    risk = rebaseline.risk(data, Hazards(runs=1000, supply_chance=0.4, supply_delay=10))
    for own in (risk.projects[0], risk.jobs[0]):
        assert [own.p50, own.p80, own.p90, own.p95] == pytest.approx([4, 9.5, 12, 13], abs=0.5)


def busy_shop(seed):
    """Sixteen orders, due as planned. Putting a job off is cheap, and changing its people or ending late is dear."""
    rng, skills = random.Random(seed), ["cut", "weld", "fit", "wire"]
    people = [{"id": f"w{n}", "capacity": 1, "skills": [skills[n % 4]]} for n in range(20)]
    orders = [{"id": f"p{n}", "release": 6 * n, "late_cost": 500, "jobs": []} for n in range(16)]
    for jobs in (order["jobs"] for order in orders):
        for n in range(14):
            days, after = rng.randint(2, 8), [own["id"] for own in rng.sample(jobs[-3:], min(n, 2))]
            fields = {"after": after, "duration_sd": days / 4, "delay_cost": 5, "advance_cost": 5, "reassign_cost": 50}
            jobs.append(skilled(f"j{n}", days, {rng.choice(skills): rng.randint(1, 2)}, **fields))
    data = {"resources": people, "projects": orders}
    rows = rebaseline.plan(data, iterations=5000, restarts=1).plan.rows
    for order in orders:
        order["due"] = project_finishes(rows)[order["id"]]
    return parse_factory(data | {"baseline": [row.to_dict() for row in rows]})


def dispatched(shop, durations):
    """Each project's finish if jobs start in the plan's order, never early, as soon as any skilled people are free."""
    jobs = {(project.id, own.id): own for project, own in shop.jobs()}
    waiting, finishes = sorted(shop.baseline, key=lambda row: row.start), {}
    free_from = dict.fromkeys((person.id for person in shop.resources), 0)
    today = 0
    while waiting:
        for row in [row for row in waiting if row.start <= today]:
            own = jobs[key := (row.project, row.job)]
            ((skill, size),) = own.modes[0].needs.items()
            idle = [one.id for one in shop.resources if skill in one.skills and free_from[one.id] <= today]
            if len(idle) >= size and all(finishes.get((row.project, name), np.inf) <= today for name in own.after):
                finishes[key] = today + durations[key]
                free_from |= dict.fromkeys(idle[:size], finishes[key])
                waiting.remove(row)
        today += 1
    return [max(finishes[project.id, own.id] for own in project.jobs) for project in shop.projects]


def drawn_durations(simulation, number):
    """Those that the run of that number meets."""
    work, rng = simulation.encoding.jobs, np.random.default_rng([simulation.hazards.seed, number])
    planned = np.array([own.job.modes[0].duration for own in work])
    (factors,), _ = draw_trouble(rng, planned, simulation.sds, simulation.hazards, 1)
    return {own.key: max(1, round(days)) for own, days in zip(work, planned * factors, strict=True)}


def test_with_no_slack_to_spend_the_simulated_planner_is_no_later_than_a_plain_dispatching_rule():
    """With slack, repairs use it up to save changes, which the rule makes for nothing."""
    simulated = by_rule = 0
    for shop in map(busy_shop, range(2)):
        simulation, dues = Simulation(shop, Hazards(supply_chance=0)), np.array([own.due for own in shop.projects])
        for number in range(3):
            simulated += (simulation.run(number).finishes - dues).clip(0).sum()
            by_rule += (dispatched(shop, drawn_durations(simulation, number)) - dues).clip(0).sum()
    assert 0 < simulated <= by_rule


@pytest.mark.parametrize(("between", "finish"), [(3, 53), (40, 51)])
def test_a_delay_is_kept_only_by_the_jobs_that_start_next(monkeypatch, between, finish):
    """`slow` puts `last` off by two periods, `quick` makes that needless, and `news` calls for another repair."""
    link = {"job": "quick", "lag": 42}
    jobs = [job("slow", 4), job("quick", 4, after=["slow"]), job("news", 2), job("last", 1, after=[link])]
    others = [job(f"j{n}", 1) for n in range(between)]
    simulation = Simulation(parse_factory(factory(jobs + others, [0, 4, 10, 50] + between * [20])), Hazards())
    factors = np.array(
        [[{"slow": 1.5, "quick": 0.5, "news": 2}.get(own.key[1], 1) for own in simulation.encoding.jobs]]
    )
    monkeypatch.setattr(execution, "draw_trouble", lambda *_: (factors, np.zeros(factors.shape, int)))
    assert simulation.run(0).finishes == [finish]
