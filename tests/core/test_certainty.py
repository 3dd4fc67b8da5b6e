"""A result that is late or infeasible says whether that is proven, and a search with no plan goes on."""

import pytest

import rebaseline
from rebaseline.cli.common.results import print_plan, print_result
from rebaseline.core.model.parsing import parse_factory
from rebaseline.core.planning import Planning
from rebaseline.core.search.effort import Effort
from rebaseline.core.search.outcome import Outcome
from rebaseline.core.search.waves import Waves
from tests.support.builders import cut, factory, job, on, random_event, random_factory, repair, skilled


def two_jobs(**project):
    return factory([job("a", 3, {"crew": 1}), job("b", 3, {"crew": 1})], [0, 3], [("crew", 1)], **project)


@pytest.mark.parametrize(
    ("project", "event", "status", "proven"),
    [
        ({"due": 9}, on("a", "supply_delay", ready=1), "on_time", None),
        ({"due": 6}, on("a", "supply_delay", ready=4), "late", True),
        ({"due": 6}, on("a", "duration_change", by=1), "late", False),
        ({"due": 6, "late_cost": 1}, on("a", "supply_delay", ready=4), "on_time", None),
        ({}, cut("crew", 0), "infeasible", True),
        ({}, cut("crew", 0, first=2), "infeasible", True),
        ({}, cut("crew", 0, first=5), "infeasible", False),
    ],
)
def test_what_is_proven(project, event, status, proven):
    result = repair(two_jobs(**project), event)
    assert (result.status, result.proven) == (status, proven)


def test_a_job_that_is_late_at_no_weight_proves_nothing():
    data = two_jobs(due=5)
    data["projects"].append({"id": "q", "due": 1, "weight": 0, "jobs": [job("c", 4)]})
    data["baseline"].append({"project": "q", "job": "c", "mode": "a", "start": 0})
    result = repair(data)
    assert (result.status, result.proven) == ("late", False)


def test_no_longer_search_overturns_a_proof():
    proofs = []
    for seed in range(60):
        plant, rng = random_factory(seed, 6, calendar=seed % 3 == 0, people=seed % 2, shop_time=seed % 5 == 0)
        events = [random_event(rng, plant), *[cut("r1", 0, first=rng.randint(1, 9))] * (seed % 4 == 0)]
        events.insert(0, {"type": "due_change", "at": 0, "project": "p", "due": rng.randint(3, 12)})
        if (hasty := repair(plant, *events, iterations=1)).proven:
            proofs.append(hasty.status)
            assert repair(plant, *events, iterations=2_000).status == hasty.status
    assert {"late", "infeasible"} == set(proofs)


def shifts(*ends):
    """Three people whose shifts end for good, and work for 21 periods."""
    people = [
        {"id": f"w{n}", "capacity": 1, "skills": ["a"], "changes": [{"from": end, "capacity": 0}]}
        for n, end in enumerate(ends)
    ]
    jobs = [skilled(f"j{n}", duration, {"a": 1}) for n, duration in enumerate((2, 2, 3, 3, 5, 6))]
    return parse_factory({"id": "f", "resources": people, "projects": [{"id": "p", "jobs": jobs}]})


def test_jobs_that_fill_the_shifts_exactly_get_a_plan():
    assert rebaseline.plan(shifts(9, 7, 5), workers=1).plan.makespan == 9


@pytest.mark.parametrize(("limit", "may_go_on", "seconds"), [(None, True, 10), (30, True, 30), (None, False, 1)])
def test_a_search_with_no_plan_uses_its_time_unless_other_events_wait(limit, may_go_on, seconds):
    planning, waves = Planning(shifts(9, 7, 4)), Waves()

    def run_wave(wave, known):
        spent = min(wave.seconds, wave.moves / 1e6)
        return [Outcome(known, round(spent * 1e6))], spent

    waves.run(planning.problem, planning.origin, Effort(limit), run_wave, may_go_on=lambda: may_go_on)
    assert 0.85 * seconds < waves.seconds < 1.5 * seconds and not waves.is_settled


def test_the_command_says_that_none_was_found_and_that_shifts_end(capsys):
    print_plan(rebaseline.plan(plant := shifts(9, 7, 4), iterations=200), plant)
    said = capsys.readouterr().out
    assert "shifts or capacity end for good" in said and "No plan was found, but there may be one" in said


def test_only_the_project_that_no_plan_can_save_is_called_certain_to_be_late(capsys):
    data = factory([job("a", 3, {"r": 1})], [0], [("r", 1)], due=3, weight=9)
    data["projects"].append({"id": "q", "due": 6, "jobs": [job("b", 4, {"r": 1})]})
    data["baseline"].append({"project": "q", "job": "b", "mode": "a", "start": 3})
    result = rebaseline.solve(plant := parse_factory(data), [on("a", "supply_delay", ready=1)], iterations=500)
    assert (result.late_projects, result.proven, result.proven_late) == (["p", "q"], True, ["p"])
    print_result(result, plant, [])
    said = capsys.readouterr().out
    assert "enough people and machines: p." in said and "though perhaps not in every plan: q." in said


def test_choosing_a_plan_that_is_on_time_leaves_nothing_certain_to_be_late():
    result = rebaseline.solve(factory([job("a", 3)], [0], due=3), [on("a", "supply_delay", ready=1)], iterations=50)
    assert result.choosing(0).proven_late == ["p"]
    on_time = result.plans[0].model_copy(update={"overrun": 0, "late": []})
    chosen = result.model_copy(update={"plans": [on_time]}).choosing(0)
    assert (chosen.status, chosen.proven, chosen.proven_late) == ("on_time", None, None)
