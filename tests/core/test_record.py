"""The past, each rule on a case small enough to work out by hand."""

import datetime as dt

import pytest

import rebaseline
from rebaseline import InputError
from rebaseline.core.amending.amend import prepared
from rebaseline.core.explaining.explain import explain
from rebaseline.core.model.parsing import parse_events, parse_factory
from tests.support.builders import cut, factory, job, on, points, repair, spans, step

FITTER = [("fitter", 1)]


def line(*lengths, top=None, **project):
    """Jobs a, b, c one after another, on one fitter."""
    names = "abc"[: len(lengths)]
    jobs = [
        job(name, days, {"fitter": 1}, after=list(names[max(0, place - 1) : place]))
        for place, (name, days) in enumerate(zip(names, lengths, strict=True))
    ]
    return factory(jobs, [sum(lengths[:place]) for place in range(len(lengths))], FITTER, top, **project)


def texts(data, *events, whole=False):
    own = parse_factory(data)
    task = prepared(own, parse_events(events, own.calendar))
    return {
        change.job: change.text for change in explain(task.before, repair(data, *events).plan, task.events, whole=whole)
    }


def statuses(result):
    return {row.job: row.status for row in result.plan.rows}


def away(first, until, at=0, resource="fitter"):
    return {"type": "absence", "at": at, "resource": resource, "from": first, "until": until}


@pytest.mark.parametrize(("first", "until", "finish"), [(1, 5, 14), (0, 1, 11)])
@pytest.mark.parametrize("kind", ["absence", "capacity_change"])
def test_an_absence_that_is_reported_late_costs_its_own_length(kind, first, until, finish):
    event = away(first, until, at=8) if kind == "absence" else cut("fitter", 0, 8, first, until)
    found = spans(repair(line(10, 3), event))
    assert (found["a"][-1][2], found["b"]) == (finish, [("a", finish, finish + 3)])


def test_a_late_finish_report_keeps_the_work_that_followed():
    late, start = on("a", "progress", at=12, finished=6), on("b", "progress", at=12, started=6)
    once, first = step(line(5, 10, 2), late)
    assert spans(first) == spans(repair(once, start)) == spans(repair(line(5, 10, 2), late, start))
    assert spans(first) == {"a": [("a", 0, 6)], "b": [("a", 6, 16)], "c": [("a", 16, 18)]}
    assert statuses(first) == {"a": "confirmed", "b": "assumed", "c": None}
    assert once.projects[0].jobs[0].progress.started is None  # Nobody said when.


def test_a_job_is_assumed_by_the_promise_that_was_in_force_then():
    postponed, result = step(line(5, 10), on("a", "progress", at=12, remaining=3))
    assert spans(result)["b"] == [("a", 15, 25)]
    assert spans(repair(postponed, on("a", "progress", at=12, finished=6)))["b"] == [("a", 6, 16)]


def test_correcting_a_start_keeps_the_pause():
    paused, _ = step(line(5, 3), cut("fitter", 0, at=2, until=6))
    assert spans(repair(paused, on("a", "progress", at=6, started=1))) == {
        "a": [("a", 1, 2), ("a", 6, 10)],
        "b": [("a", 10, 13)],
    }


def test_a_job_waits_over_an_absence_with_no_calendar():
    assert spans(repair(factory([job("a", 10, {"fitter": 1})], [1], FITTER), away(9, 10))) == {"a": [("a", 1, 12)]}


def test_a_new_need_holds_from_when_it_was_reported():
    data = factory([job("a", 6, {"crew": 1}), job("b", 3, {"crew": 1})], [0, 0], [("crew", 2)])
    result = repair(data, on("a", "demand_change", at=4, resource="crew", demand=2))
    assert spans(result) == {"a": [("a", 0, 6)], "b": [("a", 0, 3)]}


def test_an_overloaded_past_that_came_with_the_file_is_believed():
    data = factory([job("a", 4, {"fitter": 1}), job("b", 4, {"fitter": 1})], [0, 0], FITTER, {"now": 5})
    assert spans(repair(step(data)[0], away(20, 21, at=6))) == {"a": [("a", 0, 4)], "b": [("a", 0, 4)]}


def test_when_tracking_is_reported_nothing_begins_or_ends_by_itself():
    data = line(5, 3, top={"tracking": "reported"})
    idle = repair(data, away(50, 51, at=7))
    assert (spans(idle), statuses(idle)) == ({"a": [("a", 7, 12)], "b": [("a", 12, 15)]}, {"a": None, "b": None})
    overdue = repair(data, on("a", "progress", at=7, started=0))
    assert (spans(overdue), statuses(overdue)) == (
        {"a": [("a", 0, 8)], "b": [("a", 8, 11)]},
        {"a": "confirmed", "b": None},
    )


@pytest.mark.parametrize("words", [{"not_started": True}, {"started": False}, {"percent": 0}])
def test_a_job_is_reported_as_not_started(words):
    waiting, result = step(line(5, 3), on("a", "progress", at=3, **words))
    assert spans(result)["a"] == [("a", 3, 8)]
    assert spans(repair(waiting, on("a", "progress", at=6, remaining=4)))["a"] == [("a", 3, 10)]


@pytest.mark.parametrize(("percent", "finish"), [(40, 14), (99, 9), (100, 8)])
def test_progress_as_a_percentage(percent, finish):
    assert spans(repair(line(10), on("a", "progress", at=8, percent=percent))) == {"a": [("a", 0, finish)]}


def test_an_older_report_does_not_undo_a_newer_one():
    done, _ = step(line(5, 3), on("a", "progress", at=8, finished=7))
    result = repair(done, on("a", "progress", at=4, started=1, remaining=9))
    assert spans(result)["a"] == [("a", 1, 7)]


def test_a_job_that_is_finished_today_holds_its_fitter_today():
    data = factory(
        [job("a", 3, {"fitter": 1}), job("b", 1, {"fitter": 1})], [0, 3], FITTER, {"calendar": {"start": "2025-03-03"}}
    )
    assert spans(repair(data, on("a", "progress", at="2025-03-06", finished="2025-03-06")))["b"] == [("a", 4, 5)]


@pytest.mark.parametrize(
    ("events", "words"),
    [
        ([on("a", "progress", started=0), on("a", "supply_delay", at=3, ready=30)], "needs the parts (p/b)"),
        ([on("a", "supply_delay", at=3, ready=30)], "now starts afresh"),
        ([on("b", "supply_delay", at=3, ready="2024-01-15")], "a later year"),
        ([cut("fitter", 0, 2, "2025-03-07", "2025-03-06")], "swapped"),
        ([on("a", "progress", at=5, finished=5), on("a", "duration_change", at=5, by=2)], "job_added"),
        ([on("a", "unpin")], "not pinned"),
        ([on("a", "duration_change", by=0)], "changes nothing"),
        ([{"type": "project_resumed", "at": 0, "project": "p"}], "did you mean project_held"),
        ([on("a", "progress", at=4, remaining=3), on("a", "progress", at=2, remaining=9)], "a later report"),
        ([on("b", "duration_change", at=str(dt.date(dt.date.today().year + 2, 3, 5)), by=1)], "after today"),
    ],
)
def test_an_event_that_cannot_do_what_was_meant_gets_a_warning(events, words):
    (warning,) = repair(line(5, 3, top={"calendar": {"start": "2025-03-03"}}), *events).warnings
    assert words in warning


def test_an_ordinary_event_gets_no_warning():
    assert repair(line(5, 3), on("b", "supply_delay", at=1, ready=9), away(2, 3, at=1)).warnings == []


def test_reasons_lead_to_the_absence_and_not_round_in_a_circle():
    jobs = [job("a", 6, {"ann": 1}, (6, {"bob": 1}, 1), delay_cost=2), job("x", 2, {"bob": 1}, delay_cost=10)]
    assert texts(factory(jobs, [0, 3], [("ann", 1), ("bob", 1)]), cut("ann", 0, at=2, until=20)) == {
        "a": "paused, 2 days later, in mode b: ann is away from day 2; then yields bob to x",
        "x": "1 day earlier: makes room for a, which lost ann from day 2",
    }


def test_one_line_names_the_nearest_cause_and_the_root():
    report = on("a", "progress", at=2, started=2)
    assert texts(line(5, 3, 2), report)["a"] == "started 2 days later: its progress was reported"
    assert (
        texts(line(5, 3, 2), report)["c"]
        == "2 days later: waits for b, and it all goes back to a, whose progress was reported"
    )
    assert (
        texts(line(5, 3, 2), report, whole=True)["c"]
        == "2 days later: waits for b, which waits for a, whose progress was reported"
    )


def test_a_jobs_own_due_date():
    def shop(**date):
        return factory(
            [job("a", 2, {"m": 1}, delay_cost=5), job("fat", 2, {"m": 1}, due=4, **date)], [0, 2], [("m", 1)]
        )

    outage = cut("m", 0, until=2)
    assert spans(repair(shop(), outage)) == {"a": [("a", 4, 6)], "fat": [("a", 2, 4)]}
    soft = repair(shop(late_cost=3), outage).plan
    assert (soft.time_cost, soft.late_cost, [(own.job, own.hard) for own in soft.late]) == (18, 6, [("fat", False)])
    hard = repair(shop(), cut("m", 0, until=3))
    assert (hard.status, hard.late_projects, points(hard)[0][0]) == ("late", ["p"], 1)
    first = rebaseline.plan(
        factory([job("a", 1, {"m": 1}), job("fat", 5, {"m": 1}, due=5)], [0, 1], [("m", 1)]), iterations=2000
    )
    assert spans(first)["fat"] == [("a", 0, 5)]


@pytest.mark.parametrize(
    ("events", "cures"),
    [
        ([on("b", "pin"), on("c", "pin"), on("a", "duration_change", by=2)], ["unpin", "unpin"]),
        ([cut("fitter", 0)], ["capacity_change"]),
        ([cut("fitter", 0, first=6)], ["capacity_change"]),
        ([on("b", "demand_change", resource="cash", demand=9)], ["capacity_change"]),
    ],
)
def test_an_infeasible_result_offers_the_events_that_cure_it(events, cures):
    data = line(5, 3, 2)
    data["resources"].append({"id": "cash", "kind": "budget", "capacity": 4})
    stale, result = step(data, *events)
    assert [own["type"] for own in result.cures] == cures
    assert repair(stale, *result.cures).plan


def test_a_stale_baseline_still_shows_what_was_reported():
    stale, result = step(line(5, 3), on("b", "pin"), on("a", "progress", at=4, started=2))
    assert (result.status, [row.span for row in stale.baseline]) == ("infeasible", [("a", 2, 7), ("a", 5, 8)])


@pytest.mark.parametrize(
    "fields", [{"not_started": True, "started": 1}, {"percent": 20, "remaining": 1}, {"percent": 120}, {}]
)
def test_a_report_that_contradicts_itself_is_refused(fields):
    with pytest.raises(InputError):
        parse_events([on("a", "progress", **fields)])


def test_a_job_that_comes_earlier_names_the_good_news():
    late, _ = step(line(5, 3, due=8), on("a", "supply_delay", ready=9))
    assert texts(late, on("a", "supply_delay", ready=0)) == {
        "a": "9 days earlier: its parts come on day 0",
        "b": "9 days earlier: can follow a sooner, whose parts come on day 0",
    }
