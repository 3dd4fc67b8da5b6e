"""The progress sheet, the work list, and the further search on a proposal."""

import datetime as dt
import random

import pytest

import rebaseline
from rebaseline.core.amending.amend import Prepared, amend, prepared
from rebaseline.core.checking.baseline import judged, review
from rebaseline.core.explaining.changes import dated_difference
from rebaseline.core.improving import improved
from rebaseline.core.model.parsing import parse_events, parse_factory
from rebaseline.core.model.result import SearchReport
from rebaseline.core.record.recorded import taken_as_given
from rebaseline.core.record.situation import Situation
from rebaseline.core.repair import Repair
from rebaseline.core.search.effort import Effort
from rebaseline.core.shop.progress_sheet import progress_sheet
from rebaseline.core.shop.work_list import Release, work_list
from rebaseline.core.solving import repaired
from rebaseline.producers.samples import sample_factory
from tests.support.builders import (
    away,
    cut,
    days_ago,
    job,
    on,
    points,
    random_event,
    random_factory,
    shop_floor,
    step,
    welders,
)

THEN = dt.datetime(2027, 3, 1, tzinfo=dt.UTC)


def stored(data):
    return review(parse_factory(data))[0]


def asked(factory, *arguments):
    rows = progress_sheet(factory, *arguments).rows
    return {row.job: (row.as_planned.get("started"), row.as_planned.get("finished")) for row in rows}


@pytest.mark.parametrize("tracking", ["assumed", "reported"])
def test_the_sheet_asks_for_what_should_have_started_or_finished(tracking):
    factory = stored(shop_floor(tracking=tracking))
    assert asked(factory, None, 3) == {"cut": (0, 2), "weld": (2, None)}
    assert asked(factory, None, 5) == {"cut": (0, 2), "weld": (2, 5), "paint": (5, None)}
    assert asked(factory, "BOB", 5) == {"paint": (5, None)}
    with pytest.raises(rebaseline.InputError, match="unknown resource 'bobb'; did you mean 'bob'"):
        progress_sheet(factory, "bobb")


def test_with_whole_days_today_counts():
    assert asked(stored(shop_floor(calendar=days_ago(4)))) == {"cut": (0, 2), "weld": (2, 5)}


def test_a_job_is_asked_about_once_a_day_until_it_is_finished():
    reports = on("cut", "progress", at=3, finished=2), on("weld", "progress", at=3, not_started=True)
    factory = step(shop_floor(), *reports)[0]
    assert (asked(factory), asked(factory, None, 4)) == ({}, {"weld": (3, None)})
    factory = step(factory, on("weld", "progress", at=4, started=3, remaining=3))[0]
    assert [asked(factory, "ann", now) for now in (4, 6, 7)] == [{}, {}, {"weld": (None, 7)}]


def test_the_sheet_asks_about_the_released_plan_less_what_is_known_since():
    def sheet(*events):
        return asked(rebaseline.apply_events(plan, events), None, 4, plan)

    plan, longer = stored(shop_floor()), on("cut", "duration_change", by=5)
    added = {"type": "job_added", "project": "p", "job": job("rework", 1)}
    assert sheet(longer, added, on("weld", "supply_delay", ready=9)) == {"cut": (0, 2), "weld": (2, None)}
    assert sheet(longer, on("cut", "progress", at=1, started=0)) == {"cut": (None, 2), "weld": (2, None)}
    assert sheet(on("cut", "progress", at=1, remaining=2), on("weld", "job_removed")) == {"cut": (None, 3)}
    assert sheet(on("cut", "progress", at=3, finished=2), on("weld", "progress", at=4, not_started=True)) == {}


def test_a_sheets_row_has_its_report_its_crew_and_who_else_could():
    factory = step(welders(), on("frame", "progress", at=1, remaining=2))[0]
    frame, check = progress_sheet(factory, now=5).rows
    assert (frame.saw, frame.assigned) == ({"at": 1, "remaining": 2}, {"weld": ["ann"]})
    assert frame.to_dict()["candidates"] == {"weld": [{"id": "ann", "name": "ann"}, {"id": "bob", "name": "bob"}]}
    assert (check.saw, check.assigned, check.candidates) == ({}, None, None)


def test_the_sheet_dates_a_milestone_by_the_day_that_it_closes():
    data = shop_floor(calendar={"start": "2100-03-01"})
    data["projects"][0]["jobs"].append(job("welded", 0, after=["weld"]))
    data["baseline"].append({"project": "p", "job": "welded", "mode": "a", "start": 5})
    dates = {row.job: (row.starts, row.ends) for row in progress_sheet(stored(data), now=6).rows}
    assert dates["welded"] == ("2100-03-05", "2100-03-05")


def test_two_versions_are_each_dated_by_their_own_calendar():
    old = stored(shop_floor(calendar={"start": "2100-03-01"}))
    new = step(old, {"type": "calendar_changed", "at": 0, "holidays": ["2100-03-19"]})[0]
    assert [(own.job, own.before_dates, own.after_dates) for own in dated_difference(old, new)] == [
        ("pack", [("2100-03-19",) * 2], [("2100-03-22",) * 2])
    ]
    row = work_list(new, Release(new, THEN, old), "ann", 20).rows[-1]
    assert (row.starts, row.change, row.was) == ("2100-03-22", "moved", "2100-03-19 – 2100-03-19")


@pytest.mark.parametrize("seed", range(12))
def test_confirming_all_as_planned_moves_nothing_and_empties_the_sheet(seed, monkeypatch):
    rng, now = random.Random(seed), 0
    monkeypatch.setattr(rebaseline.Calendar, "today", lambda _: now)
    factory = sample_factory(seed, seed, 2, dt.date(2021, 3, 1), with_people=seed % 2)
    factory = stored(factory.model_copy(update={"tracking": rng.choice(["assumed", "reported"])}))
    planned = [row.span for row in factory.baseline]
    for _ in range(4):
        now += rng.randint(1, 9)
        events = [row.as_planned for row in progress_sheet(factory).rows]
        due = (own for own in factory.deliveries if own.date <= now)
        events += ({"type": "delivery_received", "delivery": own.id, "date": own.date} for own in due)
        factory, result = step(factory, *events) if events else (factory, None)
        assert [row.span for row in factory.baseline] == planned and not (result and result.warnings)
        assert progress_sheet(factory).rows == []
    assert any(row.status == "confirmed" for row in factory.baseline)


def listed(plan, former=None, latest=None, **options):
    work = work_list(latest or plan, Release(plan, THEN, former), **options)
    return [[(row.resource, row.job, row.start, row.change) for row in rows] for rows in (work.rows, work.gone)]


def test_the_list_has_ten_periods_by_resource_and_no_budgets():
    factory = stored(shop_floor(now=2))
    assert listed(factory) == [[("ann", "weld", 2, None), ("bob", "paint", 5, None), (None, "dry", 7, None)], []]
    assert listed(factory, resource="Ann", days=13)[0] == [("ann", "weld", 2, None), ("ann", "pack", 14, None)]


def test_changes_are_marked_and_work_that_left_is_told():
    old = stored(shop_floor())
    new = step(old, on("weld", "duration_change", by=1), on("paint", "supply_delay", ready=10))[0]
    assert listed(new, old) == [
        [("ann", "cut", 0, None), ("ann", "weld", 2, "changed")],
        [("bob", "paint", 10, "moved"), (None, "dry", 11, "moved")],
    ]
    old = stored(welders())
    assert listed(step(old, away("ann", 0, 9))[0], old, days=4) == [
        [("bob", "frame", 0, "new")],
        [("ann", "frame", 0, "removed")],
    ]


def test_reported_work_leaves_the_list_and_overdue_work_stays():
    plan = stored(shop_floor())
    done = rebaseline.apply_events(plan, [on("cut", "progress", at=1, finished=1)])
    slow = rebaseline.apply_events(plan, [on("cut", "progress", at=3, remaining=2)])
    assert [[row[1] for row in listed(plan, latest=own, resource="ann")[0]] for own in (done, slow)] == [
        ["weld"],
        ["cut", "weld"],
    ]


def test_days_are_working_days_where_periods_are_hours():
    factory = stored(shop_floor(calendar={"start": "2100-03-01", "period": "hour"}))
    ends = [work_list(factory, Release(factory, THEN, None), days=days).ends for days in (None, 2)]
    assert ends == ["2100-03-02 10:00", "2100-03-02 17:00"]


@pytest.mark.parametrize("seed", [*range(40), 293, 827])
def test_events_that_are_held_back_in_turn_come_to_the_same_as_one_batch(seed):
    def front(before):
        return points(repaired(Prepared(before, [], []), Effort(iterations=300, restarts=2)))

    first, rng = random_factory(seed, 6, calendar=seed % 2, people=seed % 3 == 0)
    held = first = stored(first).model_copy(update={"release": "manual"})
    events = []
    for _ in range(5):
        events += parse_events([random_event(rng, held)], held.calendar)
        held = amend(taken_as_given(held), events[-1:]).model_copy(update={"stale": True})
        held = parse_factory(held.to_dict())  # It must also load again from an export.
    assert front(held) == front(prepared(first, events).before)
    assert progress_sheet(held).now == held.now and listed(first, latest=held, days=99)[1] == []


def test_searching_on_beats_a_quick_repair_and_leaves_the_best_alone():
    factory = sample_factory(0, projects=3)
    before = prepared(factory, parse_events([cut("fitter", 2, at=12, until=30)])).before
    plan = Repair(before).conclude([], SearchReport()).plan
    better = improved(before, plan, 5000, 1, lambda: None)
    assert (better.overrun, better.time_cost + better.mode_cost) < (plan.overrun, plan.time_cost + plan.mode_cost)
    assert judged(Situation(before), better.rows)[1] == []
    before = prepared(parse_factory(welders()), parse_events([away("ann", 2, 9, at=2)])).before
    assert improved(before, rebaseline.solve(before, iterations=2000).plan, 2000, 1, lambda: None) is None
