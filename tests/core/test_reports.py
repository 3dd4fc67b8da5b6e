"""Progress reports: out of order, in any order, and naming people."""

from itertools import permutations

import pytest

import rebaseline
from rebaseline.core.explaining.explain import explain
from rebaseline.core.model.parsing import parse_factory
from tests.support.builders import away, factory, job, on, random_factory, random_report, repair, spans, step, welders

MARCH = {"calendar": {"start": "2025-03-03"}}


def stations(top=None, link="first"):
    """Two stations are mounted in turn, and then the machine is tested and shipped."""
    jobs = [job("first", 3), job("second", 2, after=[link]), job("test", 2, after=["second"])]
    return factory([*jobs, job("ship", 1, after=["test"])], [2, 6, 8, 10], top=top, due=12)


PARTS_LATE, SECOND_FIRST = on("first", "supply_delay", at=2, ready=20), on("second", "progress", at=2, started=1)


@pytest.mark.parametrize("tracking", ["assumed", "reported"])
def test_the_jobs_after_a_reported_one_wait_for_what_it_skipped(tracking):
    data = stations({"tracking": tracking})
    result = repair(data, PARTS_LATE, SECOND_FIRST)
    assert (spans(result)["test"], spans(result)["ship"]) == ([("a", 23, 25)], [("a", 25, 26)])
    assert result.status == "late"
    before = rebaseline.apply_events(parse_factory(data), [PARTS_LATE, SECOND_FIRST])
    assert "waits for first" in next(own.text for own in explain(before, result.plan) if own.job == "test")


def test_skipped_work_is_owed_through_any_number_of_reported_jobs_and_with_its_lag():
    data = stations(link={"job": "first", "lag": 1})
    result = repair(data, PARTS_LATE, SECOND_FIRST, on("test", "progress", at=5, started=3, finished=5))
    assert spans(result)["ship"] == [("a", 24, 25)]


def test_a_lag_that_turned_out_shorter_holds_up_nothing_later():
    data = factory(
        [job("order", 1), job("mount", 1, after=[{"job": "order", "lag": 9}]), job("test", 1, after=["mount"])],
        [0, 10, 11],
    )
    result = repair(data, on("mount", "progress", at=3, started=2, finished=3), on("test", "pin", at=3, start=4))
    assert spans(result)["test"] == [("a", 4, 5)]


def test_a_late_report_does_not_have_later_jobs_assumed_done_without_the_skipped_one():
    result = repair(stations(), PARTS_LATE | {"at": 15}, SECOND_FIRST | {"at": 15, "finished": 3})
    assert [(row.start, row.status) for row in result.plan.rows[2:]] == [(23, None), (25, None)]


def test_skipped_work_in_a_held_project_leaves_the_later_jobs_without_dates():
    data = stations(link={"project": "q", "job": "first"})
    data["projects"].append({"id": "q", "jobs": [data["projects"][0]["jobs"].pop(0)]})
    data["baseline"][0]["project"] = "q"
    assert list(spans(repair(data, SECOND_FIRST, {"type": "project_held", "project": "q", "at": 2}))) == ["second"]


def test_the_wait_for_skipped_work_stays_in_the_record_when_that_work_is_removed():
    events = PARTS_LATE | {"at": 15}, SECOND_FIRST | {"at": 15, "finished": 3}, on("first", "job_removed", at=15)
    assert spans(repair(stations(), *events))["test"] == [("a", 15, 17)]


def report(at, **facts):
    return on("a", "progress", at=at, **facts)


@pytest.mark.parametrize(
    ("reports", "span"),
    [
        ([report(6, started=1, finished=5), report(9, percent=100)], ("a", 1, 5)),
        ([report(2, started=1), report(6, remaining=0), report(9, percent=100)], ("a", 1, 6)),
        ([report(5, started=1, finished=4), report(7, remaining=1), report(9, percent=100)], ("a", 1, 9)),
        ([report(4, percent=100), report(5, not_started=True), report(9, started=6, percent=100)], ("a", 6, 9)),
        ([report(6, started=5), report(7, started=1), report(8, finished=3)], ("a", 1, 3)),
        ([report(4, started=1, finished=3), report(8, started=6)], ("a", 6, 10)),
        ([report(2, started=1, mode="b"), report(3, percent=50)], ("b", 1, 7)),
    ],
)
def test_reports_give_one_record_in_any_order(reports, span):
    data = factory([job("a", 4, {}, (8, {}, 1))], [0])
    for order in permutations(reports):
        own = data
        for event in order:
            own, result = step(own, event, iterations=10)
        assert spans(result)["a"] == [span], order


def test_a_percentage_is_of_the_planned_mode_once_the_report_of_another_is_denied():
    data = parse_factory(factory([job("a", 4, {}, (8, {}, 1))], [0]))
    reports = [report(2, started=1, mode="b"), report(3, not_started=True), report(5, started=4, percent=50)]
    for order in permutations(reports):
        assert rebaseline.apply_events(data, order).projects[0].jobs[0].progress.remaining == 2


@pytest.mark.parametrize("seed", range(60))
def test_random_reports_with_different_at_come_to_the_same(seed):
    own, rng = random_factory(seed, 2, 5, people=seed % 2)
    key = next((project.id, one.id) for project, one in own.jobs())
    reports = [random_report(rng, own, key, at) for at in rng.sample(range(1, 12), 4)]
    records = [rebaseline.apply_events(own, order).projects for order in permutations(reports)]
    assert all(record == records[0] for record in records)


def test_a_start_after_the_finish_is_warned_of_and_in_one_period_refused():
    data, start = factory([job("a", 4)], [0]), report(6, started=5)
    assert "finished before it started" in repair(data, start, report(7, finished=3)).warnings[0]
    with pytest.raises(rebaseline.InputError, match="is before started"):
        repair(data, start, report(6, finished=3))


def crews(result):
    return [(row.start, row.finish, *row.assigned["weld"]) for row in result.plan.rows if row.job == "frame"]


BOB = {"assigned": {"weld": ["bob"]}}


@pytest.mark.parametrize(
    ("facts", "expected"),
    [
        ({}, [(0, 2, "ann"), (2, 4, "bob")]),
        ({"from": 1}, [(0, 1, "ann"), (1, 4, "bob")]),
        ({"started": 0}, [(0, 4, "bob")]),
        ({"finished": 2}, [(0, 2, "bob")]),
        ({"started": 0, "from": 1, "remaining": 3}, [(0, 1, "ann"), (1, 5, "bob")]),
    ],
)
def test_a_report_names_who_is_on_a_job_at_no_cost_and_for_good(facts, expected):
    own, result = step(welders(), on("frame", "progress", at=2, **BOB, **facts))
    assert (crews(result), result.plan.mode_cost) == (expected, 0)
    for at in (2, 3, 9):
        own, result = step(own, on("check", "job_changed", at=at, name=f"at {at}"))
        assert crews(result) == expected


def test_reported_people_are_busy_and_those_whom_they_relieve_are_free():
    data = welders()
    data["projects"][0]["jobs"] += [job("hers", 1, {"ann": 1}, ready=2, due=3), job("his", 1, {"bob": 1})]
    data["baseline"] += [
        {"project": "p", "job": name, "mode": "a", "start": at} for name, at in (("hers", 4), ("his", 3))
    ]
    found = spans(repair(data, on("frame", "progress", at=2, **BOB)))
    assert (found["hers"], found["his"]) == ([("a", 2, 3)], [("a", 4, 5)])


@pytest.mark.parametrize("first", [2, 3])
def test_a_plan_relieves_a_reported_person_who_is_then_away(first):
    own = step(welders(), on("frame", "progress", at=2, **BOB))[0]
    own, result = step(own, away("bob", first, 9, at=2))
    assert crews(result)[-1] == (first, 4, "ann")
    assert crews(repair(own, on("check", "job_changed", at=9, name="Check"))) == crews(result)


def test_a_reported_person_can_leave_the_factory_afterwards():
    own = step(welders(), on("frame", "progress", at=5, finished=4, **BOB))[0]
    assert step(own, {"type": "resource_removed", "resource": "bob"})[1].plan.rows[0].assigned is None


@pytest.mark.parametrize(
    ("facts", "fault"),
    [
        ({"assigned": {"weld": ["bobby"]}}, "assigned: unknown resource 'bobby'"),
        ({"assigned": {"weld": ["ann", "bob"]}}, "assigned: the report has 2 assigned for weld, where 1"),
        (BOB | {"from": 3}, "from: period 3 is after now"),
        ({"remaining": 1, "from": 1}, "needs assigned"),
        (BOB | {"not_started": True}, "has no start, finish, work done, mode or people"),
    ],
)
def test_a_crew_that_cannot_be_is_refused(facts, fault):
    with pytest.raises(rebaseline.InputError, match=fault):
        repair(welders(), on("frame", "progress", at=2, **facts))


def test_a_pin_of_other_people_on_a_running_job_points_to_a_report():
    assert "report its progress with `assigned`" in repair(welders(), on("frame", "pin", at=2, **BOB)).warnings[0]


def test_an_absence_on_a_day_off_takes_no_working_day():
    saturday = {"type": "absence", "at": 0, "resource": "ann", "from": "2025-03-08"}
    result = repair(factory([job("a", 8, {"ann": 1})], [0], [("ann", 1)], MARCH), saturday)
    assert spans(result)["a"] == [("a", 0, 8)] and "is that a day off" in result.warnings[0]


def test_work_that_lies_wholly_on_days_off_is_warned_of():
    weekend = report("2025-03-10", started="2025-03-08", finished="2025-03-09")
    assert "no working period" in repair(factory([job("a", 2)], [5], top=MARCH), weekend).warnings[0]


@pytest.mark.parametrize(
    "event",
    [
        {"type": "job_added", "at": 7, "project": "p", "job": job("rework", 1), "before": "second"},
        on("second", "job_changed", at=7, after=["first", "spare"]),
    ],
)
def test_new_work_before_a_job_that_is_assumed_begun_is_warned_of(event):
    spare = {"type": "job_added", "at": 0, "project": "p", "job": job("spare", 1, ready=9)}
    assert "p/second was taken to have started on period 6" in repair(stations(), spare, event).warnings[0]


def test_a_job_that_stood_still_when_its_people_were_reported_goes_on_with_those_of_the_plan():
    """Its last period waits for the parts. By then the reported welder has other work."""
    data = welders(after=[{"job": "parts", "type": "FF"}])
    data["projects"][0]["jobs"] += [job("parts", 6), job("other", 4, {"ann": 1}, delay_cost=50)]
    data["baseline"] += [
        {"project": "p", "job": name, "mode": "a", "start": at} for name, at in (("parts", 0), ("other", 4))
    ]
    planned, result = step(data, on("frame", "progress", at=5, started=0, assigned={"weld": ["ann"]}))
    assert spans(result)["frame"] == [("a", 0, 3), ("a", 5, 6)]
    assert spans(repair(planned, on("check", "job_changed", at=20, name="Check")))["frame"] == spans(result)["frame"]


def test_people_who_take_over_a_job_that_began_with_no_plan_do_not_reach_into_its_past():
    held = step(welders(), {"type": "project_held", "at": 0, "project": "p"})[0]
    own, result = step(held, on("frame", "progress", at=3, started=1, remaining=2, **BOB, **{"from": 2}))
    first = result.plan.rows
    assert [(row.start, row.assigned) for row in first] == [(1, None), (2, BOB["assigned"])]
    assert repair(own, on("check", "job_changed", at=5, name="Check")).plan.rows == first
