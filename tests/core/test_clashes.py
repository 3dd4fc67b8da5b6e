"""Events that say what their sender saw."""

import pytest

import rebaseline
from rebaseline.core.model.parsing import parse_events, parse_factory, stored_event
from tests.support.builders import factory, job, on, repair

JOBS = [job("x", 1), job("y", 1), job("a", 6, {"ann": 1}, after=["x"], due="2025-03-21")]
SHOP = parse_factory(factory(JOBS, [0, 0, 1], [("ann", 1)], {"calendar": {"start": "2025-03-03"}}))
MODE = JOBS[2]["modes"][0]


def edit(name, seen, new):
    return on("a", "job_changed", **{name: new}, saw={name: seen})


def anns(name, seen, new):
    return {"type": "resource_changed", "at": 0, "resource": "ann", name: new, "saw": {name: seen}}


def after(*events):
    return rebaseline.apply_events(SHOP, events)


def test_edits_of_different_parts_of_a_list_both_stand():
    own = after(
        edit("modes", [MODE], [MODE | {"duration": 9}]),
        edit("modes", [MODE], [MODE | {"uses": {}}, {"id": "b", "duration": 2}]),
        edit("after", ["x"], ["x", "y"]),
        edit("after", [{"job": "x", "project": "p"}], []),
        anns("days_off", None, ["2025-03-04"]),
        anns("days_off", [], ["2025-03-06"]),
        anns("absences", None, [{"from": 6, "until": 8}]),
        {"type": "absence", "at": 0, "resource": "ann", "from": 8, "until": 9},
        anns("absences", [{"from": 6, "until": 8}], None),
    )
    edited, ann = own.projects[0].jobs[2], own.resources[0].to_dict()
    assert [(mode.id, mode.duration, mode.uses) for mode in edited.modes] == [("a", 9, {}), ("b", 2, {})]
    assert edited.after == ["y"]
    assert (ann["days_off"], ann["absences"]) == (["2025-03-04", "2025-03-06"], [{"from": 8, "until": 9}])


def test_two_new_holidays_both_stand():
    days = "2025-03-05", "2025-03-04"
    events = [{"type": "calendar_changed", "at": 0, "holidays": [day], "saw": {"holidays": []}} for day in days]
    assert sorted(map(str, after(*events).calendar.holidays)) == sorted(days)


def progress(at, saw, **facts):
    return on("a", "progress", at=at, saw=saw, **facts)


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        (
            on("a", "duration_change", by=3),
            edit("modes", [MODE], [MODE | {"duration": 8}]),
            "job p/a, mode a, duration: was 6; you make it 8, but it has since become 9",
        ),
        (
            edit("due", "2025-03-21", None),
            edit("due", "2025-03-21", "2025-03-28"),
            "due: was 2025-03-21; you make it 2025-03-28, but it has since become empty",
        ),
        (
            edit("after", ["x"], [{"job": "x", "lag": 1}]),
            edit("after", ["x"], [{"job": "x", "lag": 2}]),
            "job p/a, after x: was",
        ),
        (on("a", "supply_delay", ready=3), on("a", "supply_delay", ready=4, saw={"ready": 0}), "become 2025-03-06"),
        (
            on("a", "duration_change", by=1),
            on("a", "duration_change", durations={"a": 8}, saw={"durations": {"a": 6}}),
            "become 7",
        ),
        (progress(3, {}, started=1, remaining=3), progress(3, {}, started=1, finished=3), "remaining"),
        (progress(3, {}, not_started=True), progress(3, {}, started=1), "since been reported as not started"),
        (progress(3, {}, finished=3), progress(3, {"remaining": 2}, remaining=2), "finished"),
        (progress(3, {}, started=1), progress(3, {}, not_started=True), "has since become"),
    ],
)
def test_a_clash_is_refused_with_what_came_in(first, second, cause):
    after(second)
    with pytest.raises(rebaseline.InputError, match=cause):
        after(first, second)


def test_the_same_change_twice_is_no_clash():
    for event in (edit("name", None, "A"), progress(3, {}, started=1, remaining=3)):
        assert after(event, event).projects == after(event).projects


def test_a_change_by_so_much_adds_to_another_with_a_warning():
    longer = on("a", "duration_change", by=1, saw={"durations": {"a": 6}})
    result = repair(SHOP, longer, longer)
    assert result.plan.makespan == 9 and "adds to theirs" in result.warnings[0]


def test_what_was_seen_is_stored_whole():
    (event,) = parse_events([edit("due", None, "2025-03-28")], SHOP.calendar)
    assert stored_event().validate_python(event.to_dict()).saw == {"due": None}


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        (on("a", "unpin", saw={}), "saw: this kind of event replaces no value"),
        (on("a", "job_changed", name="A", saw={"nmae": "B"}), "did you mean 'name'"),
        (edit("due", "soon", 3), "saw.due: should be a period number or a date"),
        (edit("modes", [{"id": "a"}], [MODE]), "saw.modes"),
    ],
)
def test_a_bad_saw_is_refused(event, cause):
    with pytest.raises(rebaseline.InputError, match=cause):
        after(event)


@pytest.mark.parametrize("name", ["modes", "after", "ready", "delay_cost"])
def test_having_seen_nothing_where_there_is_always_something_does_no_harm(name):
    new = {"modes": [MODE], "after": ["x"], "ready": 0, "delay_cost": 1}[name]
    assert after(edit(name, None, new)).projects == SHOP.projects
