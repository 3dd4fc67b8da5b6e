"""Edits as events, and an edited export read as such events."""

import copy

import pytest

from rebaseline import Calendar, InputError
from rebaseline.core.amending.amend import Amendment, amend
from rebaseline.core.amending.edits import edits
from rebaseline.core.model.parsing import parse_edited, parse_events, parse_factory
from rebaseline.core.model.time import calendar as calendars, working_days
from tests.support.builders import cut, factory, job, on, points, random_event, random_factory, repair, spans, step

MARCH = {"calendar": {"start": "2025-03-03"}}


def two_orders(top=None):
    """Order q waits for the fitter until p is done."""
    data = factory(
        [job("a", 4, {"fitter": 1, "cash": 2}), job("b", 2, {"fitter": 1}, after=["a"])],
        [0, 4],
        [("fitter", 1), {"id": "cash", "kind": "budget", "capacity": 5}],
        top,
    )
    data["projects"].append({"id": "q", "jobs": [job("x", 3, {"fitter": 1})]})
    data["baseline"].append({"project": "q", "job": "x", "mode": "a", "start": 6})
    return data


def of(project, kind, at=0, **fields):
    return {"type": kind, "at": at, "project": project, **fields}


def test_job_changed_edits_links_modes_and_costs():
    modes = [{"id": "fast", "duration": 1, "uses": {"fitter": 1}}]
    after, result = step(
        two_orders(), on("b", "job_changed", after=[{"project": "q", "job": "x"}], modes=modes, delay_cost=2)
    )
    assert (after.projects[0].jobs[1].delay_cost, spans(result)["b"][0][0]) == (2, "fast")
    assert spans(result)["b"][0][1] == spans(result)["x"][0][2]


def test_null_clears_a_field_and_survives_being_stored():
    (event,) = parse_events([on("b", "job_changed", due=None, name="Weld")])
    assert parse_events([event.to_dict()])[0].edits == {"due": None, "name": "Weld"}


def test_removing_a_job_keeps_the_order_of_those_around_it():
    data = factory([job("a", 2), job("b", 2, after=["a"]), job("c", 2, after=["b"])], [0, 2, 4])
    assert spans(repair(data, on("b", "job_removed"), on("a", "duration_change", by=5))) == {
        "a": [("a", 0, 7)],
        "c": [("a", 7, 9)],
    }


def test_a_held_project_frees_its_resources_and_goes_on_where_it_stopped():
    held, result = step(two_orders(), of("p", "project_held", at=2))
    assert spans(result) == {"a": [("a", 0, 2)], "x": [("a", 6, 9)]}
    later, _ = step(held, cut("fitter", 1, at=20))
    assert spans(repair(later, of("p", "project_resumed", at=30))) == {
        "a": [("a", 0, 2), ("a", 30, 32)],
        "b": [("a", 32, 34)],
        "x": [("a", 6, 9)],
    }


def test_a_hold_with_an_end_and_a_job_that_waits_for_a_held_project():
    assert spans(repair(two_orders(), of("p", "project_held", at=2, until=20)))["a"] == [("a", 0, 2), ("a", 20, 22)]
    link = of("q", "job_changed", job="x", after=[{"project": "p", "job": "b"}])
    result = repair(two_orders(), link, of("p", "project_held", at=2))
    assert "x" not in spans(result) and "q/x" in result.warnings[0]


@pytest.mark.parametrize("kind", ["project_closed", "project_cancelled"])
def test_a_project_that_leaves_keeps_its_budget_spent_and_the_others_past(kind):
    late, _ = step(two_orders(), on("a", "progress", at=12, finished=8))
    after, result = step(late, of("p", kind, at=12))
    assert (spans(result), after.resources[1].budget) == ({"x": [("a", 10, 13)]}, 3)
    assert spans(repair(after, cut("fitter", 1, at=14))) == {"x": [("a", 10, 13)]}


def test_years_of_closed_projects_leave_nothing_behind():
    current, sizes = parse_factory(factory([], [], [("fitter", 1)])), []
    for number in range(100, 140):
        at = 10 * number
        order = {
            "type": "project_added",
            "at": at,
            "project": {"id": f"o{number}", "jobs": [job("a", 3, {"fitter": 1})]},
        }
        current = step(current, order, iterations=10)[0]
        away = {"type": "absence", "at": at + 5, "resource": "fitter", "from": at + 1, "until": at + 2}
        current = step(current, away, cut("fitter", 0, at + 5, at + 2, at + 3), iterations=10)[0]
        current = step(current, of(f"o{number}", "project_closed", at=at + 9), iterations=10)[0]
        sizes.append(len(current.to_json()))
    assert len(set(sizes)) == 1


def test_resources_come_change_and_go():
    second = {"type": "resource_added", "at": 0, "resource": {"id": "temp", "capacity": 1}}
    modes = [{"id": "a", "duration": 3, "uses": {"fitter": 1}}, {"id": "t", "duration": 3, "uses": {"temp": 1}}]
    hired, result = step(
        two_orders(), second, of("q", "job_changed", job="x", modes=modes), on("a", "duration_change", by=3)
    )
    assert spans(result)["x"] == [("t", 6, 9)]
    gone, result = step(hired, {"type": "resource_removed", "at": 1, "resource": "temp"})
    assert ([own.id for own in gone.resources], spans(result)["x"][0][0]) == (["fitter", "cash"], "a")


def test_a_new_capacity_or_week_leaves_the_past_alone():
    data = factory([job("a", 5, {"crew": 2}), job("b", 5, {"crew": 1})], [0, 5], [("crew", 2)], MARCH)
    edit = {"type": "resource_changed", "at": 5, "resource": "crew", "capacity": 1, "week": ["mon", "tue", "wed"]}
    assert spans(repair(data, edit)) == {"a": [("a", 0, 5)], "b": [("a", 5, 12)]}


@pytest.mark.parametrize(
    ("event", "words"),
    [
        (on("a", "job_changed", after=["b"]), "cycle"),
        (on("a", "job_changed", after=["z"]), "unknown job 'z'"),
        (on("a", "job_changed", modes=[]), "has no mode"),
        (on("a", "job_changed"), "give at least one of"),
        ({"type": "resource_removed", "at": 0, "resource": "fitter"}, "job p/a cannot do without it"),
        ({"type": "resource_added", "resource": {"id": "cash", "capacity": 1}}, "already there"),
        ({"type": "absence", "resource": "cash"}, "is a budget"),
        ({"type": "calendar_changed", "shifts": ["06:00", "14:00"]}, "their number cannot change"),
        ({"type": "calendar_changed", "country": "Atlantis"}, "unknown country"),
    ],
)
def test_an_edit_that_cannot_hold_is_refused(event, words):
    with pytest.raises(InputError, match=words):
        repair(two_orders(MARCH), event)


def dates(own):
    label = own.calendar.label
    return {row.job: (label(row.start)[5:], label(row.finish - 1)[5:]) for row in own.baseline}, label(own.now)[5:]


@pytest.mark.parametrize(
    "edit",
    [{"holidays": ["2025-03-12"]}, {"week": ["mon", "tue", "wed", "thu", "fri", "sat"]}, {"workdays": ["2025-03-16"]}],
)
def test_dates_stay_when_the_calendar_is_edited(edit):
    data = factory([job("a", 6), job("b", 2, ready=14)], [0, 15], top=MARCH, due="2025-03-28")
    change = {"type": "calendar_changed", "at": "2025-03-11", **edit}
    after, result = step(data, change, on("b", "pin", at="2025-03-11", start="2025-03-24"))
    assert dates(after) == ({"a": ("03-03", "03-10"), "b": ("03-24", "03-25")}, "03-11")
    assert (after.calendar.label(after.projects[0].due - 1), points(result)) == ("2025-03-28", [(0, 0, 0)])


def test_a_new_holiday_lengthens_the_job_that_spans_it():
    after, _ = step(
        factory([job("a", 3), job("b", 1, after=["a"])], [0, 3], top=MARCH),
        {"type": "calendar_changed", "at": 0, "holidays": ["2025-03-04"]},
    )
    assert dates(after)[0] == {"a": ("03-03", "03-06"), "b": ("03-07", "03-07")}


def test_dates_stay_when_the_holidays_package_learns_of_more(monkeypatch):
    stored = step(factory([job("a", 2)], ["2025-03-24"], top={"calendar": {"start": "2025-03-03", "country": "DE"}}))[
        0
    ].to_dict()
    known, new_day = calendars.public_days, Calendar(start="2025-03-12").start
    for module in (calendars, working_days):
        monkeypatch.setattr(module, "public_days", lambda *key: (known(*key)[0] | {new_day}, known(*key)[1]))
    working_days.working_days.cache_clear()
    try:
        again = parse_factory(stored)
        assert (dates(again)[0], again.calendar.unfixed_news(again.calendar.start)) == (
            {"a": ("03-24", "03-25")},
            [new_day],
        )
        taken_in = step(again, {"type": "calendar_changed", "at": 0, "country": "DE"})[0]
        assert (dates(taken_in)[0], taken_in.baseline[0].start) == ({"a": ("03-24", "03-25")}, 14)
    finally:
        working_days.working_days.cache_clear()


def merged(base, change, *since):
    data = copy.deepcopy(base.to_dict())
    change(data)
    current = amend(base, parse_events(since, base.calendar))
    events, conflicts = edits(base, parse_edited(data), current)
    return conflicts or amend(current, parse_events(events, current.calendar))


def test_an_edit_and_a_later_report_on_the_same_job_both_stay():
    def change(data):
        data["projects"][0]["jobs"][1] |= {"delay_cost": 7, "after": []}
        data["projects"][0]["jobs"][1]["modes"][0]["uses"]["cash"] = 1

    found = (
        merged(parse_factory(two_orders()), change, on("b", "supply_delay", ready=9), on("b", "duration_change", by=1))
        .projects[0]
        .jobs[1]
    )
    assert (found.delay_cost, found.after, found.ready, found.modes[0].duration, found.modes[0].uses) == (
        7,
        [],
        9,
        3,
        {"fitter": 1, "cash": 1},
    )


def test_every_conflict_is_listed():
    def change(data):
        data["projects"][0]["jobs"][0]["modes"][0]["duration"] = 9
        data["projects"][0]["jobs"].pop()
        data["projects"][1]["due"] = 30

    since = on("a", "duration_change", by=1), on("b", "supply_delay", ready=9), of("q", "project_cancelled")
    assert sorted(place for place, _ in merged(parse_factory(two_orders()), change, *since)) == [
        "job p/a, mode a, duration",
        "job p/b",
        "project q",
    ]


def test_a_moved_row_becomes_a_pin():
    found = merged(parse_factory(two_orders()), lambda data: data["baseline"][2].update(start=20)).projects[1].jobs[0]
    assert (found.pinned, found.pin_start) == (True, 20)


@pytest.mark.parametrize("seed", range(40))
def test_the_events_of_an_edited_file_lead_to_that_file(seed):
    base, rng = random_factory(seed, 8, calendar=seed % 3 == 0)
    edited, kinds = (
        base,
        {
            "duration_change",
            "supply_delay",
            "capacity_change",
            "demand_change",
            "due_change",
            "pin",
            "job_added",
            "project_added",
            "project_cancelled",
            "absence",
            "job_changed",
            "job_removed",
            "project_changed",
            "resource_added",
            "factory_changed",
        },
    )
    for _ in range(6):
        edited = amend(edited, parse_events([random_event(rng, edited, kinds) | {"at": 0}]))
    events, conflicts = edits(base, edited, base)
    found = amend(base, parse_events(events, base.calendar))

    def content(own):
        jobs = {
            (project.id, job.id): (job.model_copy(update={"after": []}), set(job.links(project.id)))
            for project, job in own.jobs()
        }
        return jobs, [project.model_copy(update={"jobs": []}) for project in own.projects], own.resources, own.tracking

    assert (conflicts, content(found)) == ([], content(edited))
    assert edits(base, edited, found) == ([], [])


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"name": "anna"}, "called Anna"),
        ({"skills": ["Welding"]}, "Welding is a new skill, and does not count as welding"),
        ({"skills": ["weldng"]}, "does not count as welding"),
        ({"name": "Anne", "skills": ["welding", "wiring"]}, ""),
    ],
)
def test_a_name_or_a_skill_that_nearly_exists_is_doubted(fields, words):
    people = [{"id": "a", "name": "Anna", "capacity": 1, "skills": ["welding"]}, {"id": "b", "capacity": 1}]
    own = parse_factory({"resources": people, "baseline": []})
    added = {"type": "resource_added", "resource": {"id": "c", "capacity": 1, **fields}}
    for event in (added, {"type": "resource_changed", "resource": "b", **fields}):
        (amendment := Amendment(own)).apply_or_raise(parse_events([event]))
        warnings = "".join(amendment.take_warnings())
        assert words in warnings and bool(words) == bool(warnings)
