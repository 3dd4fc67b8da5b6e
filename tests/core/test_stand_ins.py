"""A colleague covers an absence and hands the job back."""

import pytest

import rebaseline
from rebaseline.core.amending.amend import amend
from rebaseline.core.checking.baseline import review
from rebaseline.core.explaining.explain import explain
from rebaseline.core.model.parsing import parse_events, parse_factory
from tests.support.builders import away, factory, job, on, points, repair, skilled, step

pytestmark = pytest.mark.lowest
COVERED = [(0, 5, "mina"), (5, 8, "orla"), (8, 20, "mina")]


def programming(orla=None, others=(), starts=()):
    """Mina programs in [0, 20). Each period past that costs 600, and putting Orla on it 50."""
    people = [{"id": name, "capacity": 1, "skills": ["plc"]} for name in ("mina", "orla")]
    people[1] |= orla or {}
    jobs = [skilled("program", 20, {"plc": 1}, reassign_cost=50), *others]
    data = factory(jobs, [0, *starts], people, due=20, late_cost=600)
    data["baseline"][0]["assigned"] = {"plc": ["mina"]}
    return data


def shifts(rows):
    return [(row.start, row.finish, *row.assigned["plc"]) for row in rows if row.job == "program"]


def tick(at):
    return {"type": "factory_changed", "at": at, "name": str(at)}


@pytest.fixture
def covered():
    return step(programming(), away("mina", 5, 8, at=3))[0]


def test_the_job_is_handed_back_and_waiting_stays_an_option():
    events = parse_events([away("mina", 5, 8, at=3)])
    result = repair(programming(), *events)
    assert points(result) == [(0, 0, 50), (0, 1800, 0)]
    assert [shifts(plan.rows) for plan in result.plans] == [COVERED, [(0, 23, "mina")]]
    (change,) = explain(amend(parse_factory(programming()), events), result.plan, events)
    assert (change.text, change.mode_cost) == ("covered by orla and handed back on day 8: mina is away from day 5", 50)


def test_it_is_paid_for_once_and_comes_true(covered):
    for at in range(3, 22):
        covered, result = step(covered, tick(at))
        assert (points(result), shifts(covered.baseline)) == ([(0, 0, 0)], COVERED)
        assert review(covered)[1].plan.rows == covered.baseline


@pytest.mark.parametrize("at", [4, 5, 6, 8])
def test_a_longer_absence_keeps_the_stand_in_longer_at_no_cost(covered, at):
    result = repair(covered, away("mina", 8, 11, at=at))
    assert (points(result), shifts(result.plan.rows)) == (
        [(0, 0, 0)],
        [(0, 5, "mina"), (5, 11, "orla"), (11, 20, "mina")],
    )


def test_an_absence_that_is_called_off_ends_the_cover(covered):
    result = repair(covered, {"type": "resource_changed", "at": 4, "resource": "mina", "absences": []})
    assert shifts(result.plan.rows) == [(0, 20, "mina")]


def test_a_colleague_who_has_other_work_later_can_cover():
    data = programming(others=[job("wire", 10, {"orla": 1}, delay_cost=900)], starts=[8])
    assert shifts(repair(data, away("mina", 5, 8, at=3)).plan.rows) == COVERED


def test_a_hired_stand_in_is_paid_only_for_the_cover():
    result = repair(programming({"cost": 100}), away("mina", 5, 8, at=3))
    assert (shifts(result.plan.rows), result.plan.mode_cost, result.plan.spend) == (COVERED, 350, 300)


def test_the_colleague_keeps_a_job_that_ends_first():
    result = repair(programming(), away("mina", 18, 25, at=3))
    assert shifts(result.plan.rows) == [(0, 18, "mina"), (18, 20, "orla")]


def test_the_questions_and_previews_keep_the_cover(covered):
    effort = {"iterations": 300, "restarts": 1}
    assert shifts(rebaseline.pull_forward(covered, 3, **effort).plan.rows) == COVERED
    assert shifts(rebaseline.pull_forward(covered, **effort).plan.rows) == COVERED
    assert shifts(rebaseline.cut_costs(covered, **effort).plan.rows) == COVERED
    order = {"id": "rush", "jobs": [job("fit", 3, {"orla": 1})]}
    assert rebaseline.quote(covered, order, iterations=300).options[0].finish == 11
    assert rebaseline.risk(covered, rebaseline.Hazards(runs=5)).projects[0].project == "p"


def test_more_work_goes_to_the_one_who_takes_the_job_back(covered):
    result = repair(covered, on("program", "duration_change", at=4, by=2))
    assert (shifts(result.plan.rows), result.plan.mode_cost) == ([*COVERED[:2], (8, 22, "mina")], 0)
