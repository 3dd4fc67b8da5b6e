"""The load report, the buyer's list, comparing plans, and going back."""

import pytest

import rebaseline
from rebaseline import InputError
from rebaseline.core import solving
from rebaseline.core.amending.going_back import aimed_at
from rebaseline.core.checking.baseline import review
from rebaseline.core.model.parsing import parse_factory
from rebaseline.core.model.result import project_finishes
from rebaseline.core.search.effort import Effort
from tests.support.builders import (
    away,
    factory,
    gearboxes,
    job,
    on,
    overtime_shop,
    random_event,
    random_factory,
    repair,
    skilled,
    spans,
    step,
    welders,
)

pytestmark = pytest.mark.lowest
QUICK = Effort(iterations=500, restarts=1)


def mixed(seed, count=9, **more):
    rules = {"parts": seed % 5 == 1, "bays": seed % 4 == 2, "extra_shifts": seed % 7 == 3, "money": seed % 3}
    rules |= {"people": seed % 2, "crew_rules": seed % 6 == 1, "max_lags": seed % 8 == 4, "shop_time": seed % 9 == 5}
    return random_factory(seed, count, 4, calendar=seed % 4 == 0, **rules | more)


def disturbed(plant, rng, steps):
    """The factory after each event that leaves it with a plan."""
    for _ in range(steps):
        try:
            after, result = step(plant, random_event(rng, plant), iterations=200)
        except InputError:
            continue
        plant = after if result.plan else plant
    return plant


def test_a_skill_has_the_time_that_absences_and_other_work_leave():
    jobs = [skilled("frame", 4, {"weld": 1}), skilled("cables", 2, {"wire": 1}), job("dry", 7, {"oven": 1})]
    people = [{"id": "ann", "capacity": 1, "skills": ["weld", "wire"]}, ("oven", 2)]
    people.append({"id": "bob", "capacity": 1, "skills": ["weld"], "absences": [{"from": 8, "until": 10}]})
    data = factory(jobs, [3, 0, 0], people)
    data["baseline"][0]["assigned"], data["baseline"][1]["assigned"] = {"weld": ["bob"]}, {"wire": ["ann"]}
    found = rebaseline.load_report(data, 2)
    assert [(week.start, week.end) for week in found.weeks] == [(0, 5), (5, 10)]
    assert {own.skill: (own.work, own.capacity) for own in found.skills} == {
        "weld": ([2, 2], [8, 8]),
        "wire": ([2, 0], [5, 5]),
    }
    assert [(own.work, own.capacity) for own in found.resources if own.resource == "oven"] == [([5, 2], [10, 10])]


def test_a_late_project_waits_for_the_skill_that_is_short_and_not_for_its_parts():
    jobs = [job("draw", 1), skilled("wire", 2, {"wire": 1}, after=["draw"]), job("pack", 1, after=["wire"], ready=7)]
    data = factory(jobs, [0, 5, 7], welders()["resources"], due=5)
    data["projects"].append({"id": "q", "jobs": [skilled("frame", 5, {"weld": 1})]})
    data["baseline"].append({"project": "q", "job": "frame", "mode": "a", "start": 0, "assigned": {"weld": ["ann"]}})
    data["baseline"][1]["assigned"] = {"wire": ["ann"]}
    (wait,) = rebaseline.load_report(data, 1).waits
    assert (wait.job, wait.ready, wait.start, wait.periods, wait.skills) == ("wire", 1, 5, 4, ["wire"])
    jobs[1]["takes"] = {"cable": 1}
    data |= {"materials": [{"id": "cable", "lead_time": 5}]}
    assert (found := rebaseline.load_report(data, 1)).late == ["p"] and found.waits == []


def test_a_delivery_has_its_need_its_slack_and_what_it_would_gain():
    data = gearboxes()
    (tight,) = rebaseline.expedite(data).deliveries
    assert (tight.date, tight.needed_by, tight.slack, tight.job, tight.gains) == (5, 5, 0, "dear", {"p": 5})
    data["projects"][0]["jobs"][1]["ready"] = data["baseline"][1]["start"] = 9
    data["deliveries"].append({"id": "spare", "material": "gearbox", "quantity": 1, "date": 7})
    loose, spare = rebaseline.expedite(data).deliveries
    assert (loose.needed_by, loose.slack, loose.gains, spare.needed_by, spare.slack) == (9, 4, {}, None, None)


def test_one_that_follows_a_drawing_gains_no_more_than_its_lag():
    data = factory([job("draw", 3), job("fit", 2, takes={"frame": 1})], [0, 10])
    order = {"id": "1", "material": "frame", "quantity": 1, "after": {"project": "p", "job": "draw", "lag": 7}}
    (own,) = rebaseline.expedite(data | {"materials": [{"id": "frame"}], "deliveries": [order]}).deliveries
    assert (own.date, own.confirmed, own.slack, own.gains) == (10, False, 0, {"p": 7})


def test_what_is_not_ordered_has_a_last_order_date_for_each_job():
    jobs = [job(name, 1, takes={"motor": 2}) for name in ("first", "second", "third")]
    data = factory(jobs, [0, 10, 30], top={"materials": [{"id": "motor", "stock": 3, "lead_time": 10}]})
    found = rebaseline.expedite(data).to_order
    assert [(own.job, own.quantity, own.needed_by, own.order_by) for own in found] == [
        ("second", 1, 10, 0),
        ("third", 2, 30, 20),
    ]


@pytest.mark.parametrize("seed", range(40))
def test_slack_can_be_used_up_gains_are_bounded_and_no_load_passes_its_capacity(seed):
    plant = disturbed(*mixed(seed, parts=True), 2)
    found, finishes = rebaseline.expedite(plant), project_finishes(plant.baseline)

    def coming(own, date):
        moved = [one.model_copy(update={"date": date}) if one.id == own.delivery else one for one in plant.deliveries]
        return plant.model_copy(update={"deliveries": moved})

    for own in found.deliveries:
        if own.needed_by is not None and not own.overdue:
            assert own.slack >= 0 and review(coming(own, own.needed_by))[1].plan
        for project, periods in own.gains.items():
            assert 0 < periods <= min(own.date, finishes[project]) - plant.now
    report = rebaseline.load_report(plant, 4)
    for load in (*report.skills, *report.resources):
        assert all(0 <= work <= capacity for work, capacity in zip(load.work, load.capacity, strict=True))
    assert all(wait.ready < wait.start and wait.late_project in report.late for wait in report.waits)


def test_two_plans_side_by_side():
    events = [on("build", "supply_delay", ready=32)]
    result, before = repair(overtime_shop(), *events), rebaseline.apply_events(parse_factory(overtime_shop()), events)
    found = rebaseline.compare(before, result, 0, 1)
    assert (found.first, found.second) == tuple(result.options)
    assert [(own.project, own.due, own.first, own.second) for own in found.projects] == [("p", 40, 40, 42)]
    assert [(own.job, own.before[0].mode, own.after[0].mode) for own in found.jobs] == [("build", "b", "a")]
    assert rebaseline.compare(before, result.model_copy(update={"options": None}), 1, 0).second == result.options[0]
    with pytest.raises(InputError, match="second: there is no plan 2"):
        rebaseline.compare(before, result, 0, 2)


def test_going_back_heeds_facts_and_not_due_dates():
    old = step(overtime_shop())[0]
    rushed = step(old, {"type": "due_change", "project": "p", "due": 28})[0]
    assert rushed.baseline[0].mode == "b"
    back = solving.reverted(aimed_at(rushed, old), QUICK, None)
    assert spans(back) == {"build": [("a", 20, 30)]} and back.plan.late_cost == 2000
    delayed = step(rushed, on("build", "supply_delay", ready=23))[0]
    assert spans(solving.reverted(aimed_at(delayed, old), QUICK, None)) == {"build": [("a", 23, 33)]}


def test_going_back_does_without_people_who_have_left():
    old = step(welders() | {"now": 0})[0]
    later = step(old, away("ann", 0, 2), {"type": "resource_removed", "resource": "ann"})[0]
    assert solving.reverted(aimed_at(later, old), QUICK, None).plan.rows[0].assigned == {"weld": ["bob"]}


@pytest.mark.parametrize("seed", range(60))
def test_starting_again_gives_sound_plans_and_going_back_undoes_it(seed):
    first, rng = mixed(seed, calm=seed % 3 == 0)
    plant = disturbed(first, rng, 4)
    afresh = solving.replanned(plant, QUICK, None, None, "delay")
    assert review(replanned := afresh.applied_to(plant))[1].plan
    assert (afresh.plan.disturbed == 0) <= (project_finishes(afresh.plan.rows) == project_finishes(plant.baseline))
    if not any(len(rows) > 1 or rows[0].status for rows in plant.rows_by_job().values()):
        assert solving.reverted(aimed_at(replanned, plant), QUICK, None).plan.rows == plant.baseline
    aimed = aimed_at(plant, first)
    back = solving.reverted(aimed, QUICK, None)
    assert review(back.applied_to(aimed))[1].plan


def test_a_repeat_has_the_jobs_and_none_of_the_progress():
    jobs = [job("cut", 2, {"saw": 1}, ready=1, due=9), job("fit", 3, after=[{"job": "cut", "project": "p", "lag": 1}])]
    plant = step(factory(jobs, [1, 4], [("saw", 1)], due=9), on("cut", "progress", at=3, started=1, finished=3))[0]
    found = rebaseline.quote(plant, {"like": "p"}, iterations=300)
    assert (found.project, found.due, found.options[0].finish) == ("p-2", None, 9)
    assert 9 <= found.p80 <= found.p95 and found.spread == 0.2
    with pytest.raises(InputError, match="like: unknown project 'q'"):
        rebaseline.quote(plant, {"like": "q"})


def test_the_safe_dates_follow_the_spread_of_the_order():
    order = {"id": "new", "jobs": [job("build", 40, duration_sd=10)]}
    found = rebaseline.quote(factory([job("old", 1)], [0]), order, iterations=300)
    assert found.options[0].finish == 40 and 44 <= found.p80 <= 52 and 52 <= found.p95 <= 66 and not found.runs % 20
