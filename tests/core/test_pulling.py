"""Good news: pulling a baseline forward."""

from itertools import product

import pytest

import rebaseline
from rebaseline import ConflictError, PlanError
from rebaseline.core.checking.checker import Checker
from rebaseline.core.model.result import project_finishes
from rebaseline.core.record.situation import Situation
from rebaseline.core.record.work import Stretch
from rebaseline.core.search import pareto
from tests.support.builders import factory, job, on, random_event, random_factory, repair, spans, step

pytestmark = pytest.mark.lowest


def recovered():
    """A supplier slipped and then recovered. Both orders are still late."""
    data = factory([job("a", 2, {"m": 1}), job("b", 2, after=["a"])], [0, 2], [("m", 1)])
    data["projects"].append({"id": "q", "jobs": [job("x", 3, {"m": 1}, after=[{"project": "p", "job": "a"}])]})
    data["baseline"].append({"project": "q", "job": "x", "mode": "a", "start": 2})
    return step(step(data, on("a", "supply_delay", ready=10))[0], on("a", "supply_delay", ready=0))


def trade_offs(result):
    return [(plan.gained, plan.disturbed) for plan in result.plans]


def test_good_news_moves_nothing_but_says_that_there_is_time_to_gain():
    late, result = recovered()
    assert (spans(result)["a"], result.time_to_gain) == ([("a", 10, 12)], 20)
    pulled = rebaseline.pull_forward(late, iterations=3000)
    assert (trade_offs(pulled), pulled.chosen) == ([(20, 3), (10, 2), (0, 0)], 0)
    assert repair(pulled.applied_to(late)).time_to_gain is None


def test_nothing_moves_into_the_frozen_periods():
    assert spans(rebaseline.pull_forward(recovered()[0], 4, iterations=3000))["a"] == [("a", 4, 6)]
    assert trade_offs(rebaseline.pull_forward(recovered()[0], 11, iterations=3000)) == [(0, 0)]


def test_a_baseline_that_needs_repair_is_refused():
    with pytest.raises(ConflictError, match="before it is repaired"):
        rebaseline.pull_forward(factory([job("a", 2), job("b", 2, after=["a"])], [0, 1]))


@pytest.mark.parametrize("seed", range(25))
def test_the_front_equals_brute_force(seed):
    own, _ = random_factory(seed, 3)
    own = own.model_copy(update={"projects": [project.model_copy(update={"due": None}) for project in own.projects]})
    situation, before, found = Situation(own), project_finishes(own.baseline), set()
    choices = [
        [work.rows_with(Stretch(mode, start, start + mode.duration)) for start in range(before[work.key[0]] + 1)]
        for work in situation.work
        for mode in [work.job.mode(work.base_mode)]
    ]
    checker = Checker(situation)
    for choice in product(*choices):
        try:
            after = project_finishes(checker.plan([rows[0] for rows in choice]).rows)
        except PlanError:
            continue
        if all(after[name] <= before[name] for name in after):
            found.add((sum(before.values()) - sum(after.values()), sum(rows[0] not in own.baseline for rows in choice)))
    assert trade_offs(rebaseline.pull_forward(own, iterations=5000)) == pareto.front(
        found, lambda point: (0, -point[0], point[1])
    )


@pytest.mark.parametrize("seed", range(30))
def test_no_project_ends_later_and_the_promised_gain_is_there(seed):
    own, rng = random_factory(seed, 12, 5, calendar=seed % 4 == 0)
    for _ in range(5):
        own, result = step(own, random_event(rng, own), iterations=300)
        if own.stale:
            continue
        freeze, before = rng.choice((0, 0, 3)), project_finishes(own.baseline)
        plans = rebaseline.pull_forward(own, freeze, iterations=300).plans
        assert freeze or plans[0].gained >= (result.time_to_gain or 0)
        for plan in plans:
            assert all(finish <= before[name] for name, finish in project_finishes(plan.rows).items())
            frozen = [
                {(row.job, row.start) for row in rows if row.start < own.now + freeze}
                for rows in (own.baseline, plan.rows)
            ]
            assert not freeze or frozen[0] == frozen[1]
