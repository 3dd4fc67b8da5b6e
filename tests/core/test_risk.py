"""The chances that simulated execution gives."""

import pytest

import rebaseline
from rebaseline import ConflictError, Hazards
from rebaseline.core.checking.baseline import review
from rebaseline.core.model.parsing import parse_factory
from tests.support.builders import factory, job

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
