"""The week's answers and starting again, on the real service."""

import datetime as dt
import json
import uuid

import httpx
import openpyxl
import pytest

from rebaseline import ConflictError, Hazards, InputError
from rebaseline.workers.store import keys
from tests.support.builders import away, factory, gearboxes, job, on, overtime_shop, priced, welders

CALENDAR = {"start": "2026-03-02"}


def load(service, data):
    return service.client.load(data, uuid.uuid4().hex[:8]).factory


def report(service, name, *events):
    return service.client.wait(service.client.publish(name, events))


def two_orders(**top):
    """p builds in [0, 10), or in eight periods for 900, and is due at 12. q packs in [0, 5)."""
    data = factory([priced("build", (10, 0), (8, 900))], [0], top={"calendar": CALENDAR, **top}, due=12, late_cost=1000)
    data["projects"].append({"id": "q", "name": "Press", "due": 6, "jobs": [job("pack", 5)]})
    data["baseline"].append({"project": "q", "job": "pack", "mode": "a", "start": 0})
    return data


def eventful_month(service, name):
    """p is held up by its parts and pays for overtime. q takes longer, is given more time, and is closed."""
    longer = {"type": "duration_change", "id": "longer", "at": 0, "project": "q", "job": "pack", "by": 2}
    report(service, name, on("build", "supply_delay", id="parts", ready=5), longer)
    report(service, name, {"type": "due_change", "at": 6, "project": "q", "due": 8})
    report(service, name, {"type": "project_closed", "id": "closing", "at": 8, "project": "q"})


def assert_eventful(client, name):
    found = client.changes(name, 1)
    assert [(own.project, own.state, own.was, own.finish, own.by) for own in found.projects] == [
        ("p", "open", 10, 13, 3),
        ("q", "closed", 5, 7, 2),
    ]
    assert [own.moves[0].cause.event for own in found.projects] == ["parts", "longer"]
    assert (found.spent, [(own.amount, own.cause.event) for own in found.commitments]) == (900, [(900, "parts")])
    review = client.review(name)
    assert [(own.name, own.state, own.first_due, own.due, own.finish, own.late_by) for own in review.projects] == [
        ("Press", "closed", 6, 8, 7, 1),
        (None, "open", 12, 12, 13, 1),
    ]
    assert [(own.job, own.planned, own.actual) for own in review.jobs] == [("pack", 5, 7)]
    assert [(own.cause, own.lost) for own in review.losses] == [("supply_delay", 3), ("duration_change", 2)]


def test_each_finish_is_traced_to_its_own_news(service):
    eventful_month(service, name := load(service, two_orders()))
    client = service.client
    assert_eventful(client, name)
    assert [own.project for own in client.changes(name, 2).projects] == ["q"] and not client.changes(name, 4).projects
    assert (client.changes(name, "2026-03-09").since, client.changes(name, dt.date(2020, 1, 1)).since) == (2, 1)
    assert client.review(name, "2026-03").spent == 900
    assert (april := client.review(name, "2026-04")).spent == 0 and not april.losses + april.jobs
    for ask, words in ((client.changes, "neither a version"), (client.review, "not a month")):
        with pytest.raises(InputError, match=words):
            ask(name, "March")
    assert client.review(name, "2025-01").projects == []
    with pytest.raises(InputError, match="has not come yet"):
        client.changes(name, "2400-01-01")
    with pytest.raises(InputError, match="known: 'q', 'p'"):
        client.quote(name, {"like": "zzz"})
    with pytest.raises(InputError, match=r"since: .*version 9"):
        client.changes(name, 9)


def test_it_outlasts_the_history_a_backup_and_a_change_of_calendar(cluster, tmp_path):
    cluster.workers("one", HISTORY=2)
    client = cluster.client
    eventful_month(cluster, name := load(cluster, two_orders()))
    for _ in range(3):
        report(cluster, name, {"type": "factory_changed", "at": 8, "name": uuid.uuid4().hex})
    assert client.history(name)[0].version > 4
    client.backup(tmp_path / "backup")
    client.delete(name)
    client.restore(tmp_path / "backup")
    assert_eventful(client, name)
    quote = client.quote(name, {"like": "q", "id": "again"}, iterations=300)
    assert quote.p95 >= quote.p80 >= quote.options[0].finish == client.show(name).calendar.today() + 7
    report(cluster, name, {"type": "calendar_changed", "at": 8, "holidays": ["2026-03-03"]})
    closed, calendar = client.review(name).projects[0], client.show(name).calendar
    assert (calendar.label(closed.first_due, True), closed.first_due) == ("2026-03-09", 5)


def test_versions_of_a_release_that_kept_no_timeline_are_worked_out_again(service):
    eventful_month(service, name := load(service, two_orders()))
    with service.client._service.backend.store.connection.use() as server:
        server.delete(keys.part(name, "timeline"), keys.part(name, "details"))
        server.hdel(keys.part(name, "meta"), "status")
    assert_eventful(service.client, name)
    report(service, name, {"type": "factory_changed", "at": 8, "name": "upgraded"})
    assert_eventful(service.client, name)


def test_retracted_news_costs_no_days_and_a_retracted_closing_keeps_the_first_due_date(service):
    eventful_month(service, name := load(service, two_orders()))
    for event in ("closing", "longer"):
        service.client.wait(service.client.retract(name, event))
    review = service.client.review(name)
    assert [own.cause for own in review.losses] == ["supply_delay"]
    assert (review.projects[0].state, review.projects[0].first_due, review.projects[0].finish) == ("finished", 6, 5)


def test_a_proposal_moves_nothing_until_it_is_released(service):
    client, name = service.client, load(service, two_orders(release="manual"))
    report(service, name, on("build", "supply_delay", id="parts", ready=2))
    report(service, name, {"type": "duration_change", "id": "longer", "at": 0, "project": "q", "job": "pack", "by": 1})
    assert client.changes(name, 1).projects == []
    client.release(name)
    moves = [(own.by, own.moves[0].version, own.moves[0].cause.event) for own in client.changes(name, 1).projects]
    assert moves == [(2, 4, "parts"), (1, 4, "longer")]


def test_each_report_is_a_command_a_workbook_a_page_and_a_route(service, web, tmp_path):
    eventful_month(service, name := load(service, two_orders()))
    parts, people = load(service, gearboxes()), load(service, welders())
    asked = {
        "changes": (name, ["--since", "1"], "since=1", "supply_delay p/build", "Finishes"),
        "review": (name, [], "", "closed", "Finished jobs"),
        "expedite": (parts, [], "", "p ends 5 periods sooner", "Open deliveries"),
        "load-report": (people, ["--weeks", "1"], "weeks=1", "40%", "Work and capacity"),
    }
    for command, (own, flags, query, words, sheet) in asked.items():
        assert words in service.run(command, own, *flags).stdout
        printed = json.loads(service.run(command, own, *flags, "--json", "-o", tmp_path / "out.xlsx").stdout)
        assert printed == httpx.get(f"{web}/api/v1/factories/{own}/{command}?{query}").json()
        assert sheet in openpyxl.load_workbook(tmp_path / "out.xlsx").sheetnames
        assert "<html" in httpx.get(f"{web}/api/v1/factories/{own}/{command}?format=html").text
    assert httpx.get(f"{web}/api/v1/factories/{name}/changes?since=soon").status_code == 422
    assert httpx.get(f"{web}/api/v1/factories/{name}/changes?since=2026-03-09").json()["since"] == 2
    assert "80% certainty" in service.run("quote", name, "--like", "q", "--iterations", "300").stdout
    asking = httpx.post(f"{web}/api/v1/factories/{name}/quote?iterations=300", json={"like": "q"}, timeout=60)
    assert asking.json()["project"] == "q-2"


def test_options_are_compared_and_a_late_one_has_its_dates_moved(service, web):
    report(service, name := load(service, overtime_shop()), on("build", "supply_delay", ready=32))
    assert f"rebaseline compare {name} 0 1 --version 2" in service.run("options", name).stdout
    assert "Plan 1: Spend nothing: p ships 2 periods late" in service.run("compare", name, "0", "1").stdout
    found = httpx.get(f"{web}/api/v1/factories/{name}/compare?first=0&second=1").json()
    assert found == service.client.compare(name, 0, 1).to_dict() and found["projects"][0]["second"] == 42
    assert "move-due-dates" in service.run("choose", name, "1").stdout
    service.run("move-due-dates", name)
    assert service.client.show(name).projects[0].due == 42 and not service.client.result(name).plan.late


def test_the_freeze_is_lifted_for_one_what_if(service):
    client = service.client
    name = load(service, overtime_shop() | {"freeze": 25})
    sooner = [{"type": "due_change", "project": "p", "due": 28}]
    assert client.what_if(name, sooner).plan.late_cost == 2000
    lifted = client.what_if(name, sooner, lift_freeze=True)
    assert client.compare(name, 0, 0, preview=lifted.preview).first.extra_spend == 900
    client.adopt(name, lifted.preview)
    assert (client.show(name).freeze, client.show(name).baseline[0].mode) == (25, "b")


def test_provisional_people_are_on_no_work_list_and_need_no_approval(service):
    data = welders() | {"name_people_within": 5, "release": "manual"}
    data["baseline"][0]["start"], data["baseline"][1]["start"] = 6, 10
    result = report(service, name := load(service, data), away("ann", 6, 12))
    assert not result.proposal and result.plan.rows[0].assigned == {"weld": ["bob"]}
    assert [(row.resource, row.changed) for row in service.client.work_list(name).rows] == [(None, False)]
    assert not report(service, name, {"type": "factory_changed", "at": 2, "name": "later"}).proposal
    assert [row.resource for row in service.client.work_list(name).rows] == ["bob", None]


def test_a_job_that_moves_beyond_the_named_weeks_is_moved_on_the_work_list_and_not_taken_off(service):
    report(service, name := load(service, welders() | {"name_people_within": 5}), on("frame", "supply_delay", ready=7))
    assert [(row.change, row.start) for row in service.client.work_list(name, "ann").gone] == [("moved", 7)]


def test_a_quote_is_promised_for_no_date_before_its_finish(service):
    client, name = service.client, load(service, welders())
    preview = client.quote(name, {"like": "p"}, iterations=300).result.preview
    with pytest.raises(InputError, match="due: lies before the finish"):
        client.adopt(name, preview, due=2)
    service.run("adopt", name, preview, "--due", "9")
    assert client.show(name).projects[1].due == 9


def test_planning_afresh_and_going_back_are_previews_and_keep_the_history(service, web):
    client, name = service.client, load(service, factory([job("a", 2), job("b", 2, after=["a"])], [5, 20]))
    afresh = client.replan(name, time_limit=0.2)
    assert (afresh.plan.makespan, afresh.plan.disturbed, client.show(name).version) == (4, 2, 1)
    client.adopt(name, afresh.preview)
    assert "planned afresh" in client.explain(name)[0].text
    report(service, name, on("a", "progress", at=1, started=0))
    preview = httpx.post(f"{web}/api/v1/factories/{name}/revert", json={"version": 1}, timeout=60).json()
    assert [row["start"] for row in preview["plans"][0]["rows"]] == [0, 20]
    assert preview["warnings"] == [] and "money_to_save" not in preview
    service.run("revert", name, "1", "--adopt")
    with pytest.raises(ConflictError):
        client.adopt(name, preview["preview"])
    service.run("plan", name, "--adopt", "--time-limit", "0.2")
    assert [own.kind for own in client.history(name)] == ["load", "replan", "repair", "revert", "replan"]
    assert [(move.cause.kind, move.by) for move in client.changes(name, 1).projects[0].moves] == [
        ("replan", -18),
        ("revert", 18),
        ("replan", -18),
    ]


def test_a_project_that_waits_for_a_held_one_has_no_finish_until_that_goes_on(service):
    client, data = service.client, two_orders()
    data["projects"][0]["jobs"].append(job("ship", 1, after=["build", {"project": "q", "job": "pack"}]))
    data["baseline"].append({"project": "p", "job": "ship", "mode": "a", "start": 10})
    name = load(service, data)
    result = report(service, name, {"type": "project_held", "project": "q", "at": 1})
    assert [option.finishes for option in result.options] == [[]]
    assert [(own.finish, own.late_by) for own in client.review(name).projects] == [(None, None)] * 2
    assert [own.moves for own in client.changes(name, 1).projects if own.moves] == []
    assert [own.on_time for own in client.risk(name, Hazards(runs=2), 30).projects] == [None, None]
    report(service, name, {"type": "project_resumed", "project": "q", "at": 8})
    assert [(own.project, own.was, own.finish) for own in client.changes(name, 1).projects] == [
        ("q", 5, 12),
        ("p", 11, 13),
    ]
