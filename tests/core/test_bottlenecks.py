"""What one more unit of a resource would save."""

import json
from decimal import Decimal

import pytest

import rebaseline
from rebaseline.core.model.result import project_finishes
from rebaseline.core.questions.bottlenecks import _Run, _saving
from rebaseline.core.questions.scenario import Scenario
from tests.support.brute_force import every_plan
from tests.support.builders import factory, job, queue, random_factory
from tests.support.harness import run


def summary(found):
    return [
        (own.resource, own.saved.lateness, own.saved.periods, [(span.from_, span.until) for span in own.weeks])
        for own in found.bottlenecks
    ]


def paint_shop():
    """The booth is always full, but only the crane makes anything wait that matters, in periods 10 to 13."""
    jobs = [job(f"paint{n}", 3, {"booth": 1}) for n in range(4)]
    jobs += [job("wait", 10), *(job(name, 3, {"crane": 1}, after=["wait"]) for name in ("left", "right"))]
    return factory(jobs, [0, 3, 6, 9, 0, 10, 13], [("booth", 1), ("crane", 1), ("hall", 9)], due=14, weight=2)


def test_the_busiest_resource_need_not_be_the_bottleneck():
    found = rebaseline.bottlenecks(paint_shop())
    assert summary(found) == [("crane", 4, 3, [(10, 15)])]
    assert (found.tried, found.lateness, found.replanning.periods) == (["booth", "crane"], 4, 0)


def test_weeks_follow_the_calendar_and_leave_out_those_that_do_not_matter():
    data = paint_shop() | {"calendar": {"start": "2127-03-05"}}  # A Wednesday.
    data["projects"][0]["jobs"] += [job(name, 2, {"crane": 1}) for name in ("spare1", "spare2")]
    data["baseline"] += [{"project": "p", "job": f"spare{n}", "mode": "a", "start": 2 * n} for n in (1, 2)]
    assert summary(rebaseline.bottlenecks(data)) == [("crane", 4, 3, [(8, 13)])]


def test_what_planning_afresh_saves_is_no_resources_gain():
    data = paint_shop()
    data["baseline"][-1]["start"] = 20
    found = rebaseline.bottlenecks(data)
    assert (found.replanning.lateness, found.replanning.periods) == (14, 7)
    assert summary(found) == [("crane", 4, 3, [(10, 15)])]


def test_a_budget_has_no_weeks():
    data = factory([job("rush", 5, {}, (2, {"cash": 3}, 1))], [0], [{"id": "cash", "kind": "budget", "capacity": 2}])
    assert summary(rebaseline.bottlenecks(data)) == [("cash", 0, 3, [])]


def test_only_the_named_resources_are_tried():
    found = rebaseline.bottlenecks(paint_shop(), ["hall", "booth"])
    assert (found.tried, found.bottlenecks) == (["hall", "booth"], [])
    with pytest.raises(rebaseline.InputError, match="did you mean 'crane'"):
        rebaseline.bottlenecks(paint_shop(), ["crana"])


def test_resources_past_the_limit_are_named_as_untried():
    names = [f"r{n}" for n in range(42)]
    jobs = [job(f"{name}{half}", 1 + (name < "r8"), {name: 1}) for name in names for half in "ab"]
    found = rebaseline.bottlenecks(factory(jobs, [0, 2] * 42, [(name, 1) for name in names]), iterations=10)
    assert (len(found.tried), found.untried) == (40, ["r8", "r9"])


@pytest.mark.parametrize(("finishes", "saved"), [([95, 95, 96], 5), ([95, 95, 97], 0), ([90, 90, 100], 0)])
def test_a_gain_counts_only_if_every_run_clears_the_noise(finishes, saved):
    controls, runs = (
        [_Run(Decimal(0), own, Decimal(0), (0, own), None, [], [], True) for own in values]
        for values in ([100, 103, 101], finishes)
    )
    assert _saving(controls, runs, runs[0]) == [0, saved, 0]


@pytest.mark.lowest
@pytest.mark.parametrize("seed", range(25))
def test_the_savings_equal_brute_force(seed):
    data = random_factory(seed, 3, calendar=seed % 5 == 0)[0]
    data = data.model_copy(update={"projects": [own.model_copy(update={"due": None}) for own in data.projects]})
    scenario = Scenario(data)

    def least(extra):
        plans = every_plan(scenario.situation(extra), scenario.plan.makespan + 2)
        return min(sum(project_finishes(plan.rows).values()) for plan in plans)

    usual = least(None)
    expected = {own.id: gain for own in data.resources if (gain := usual - least(own.id))}
    assert {own.resource: own.saved.periods for own in rebaseline.bottlenecks(data).bottlenecks} == expected


def test_the_command_prints_dates(tmp_path):
    (path := tmp_path / "f.json").write_text(json.dumps(queue() | {"calendar": {"start": "2127-03-03"}}))
    lines = [line.split() for line in run("bottlenecks", path).stdout.splitlines()]
    assert ["fitter", "4", "days", "loose", "2127-03-03", "to", "2127-03-07"] in lines
