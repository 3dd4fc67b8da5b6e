"""Files that go out of a running service and come back, by the command line and the API."""

import json
import re
import uuid

import httpx
import icalendar
import pytest

import rebaseline
from tests.support.builders import ORDER, cut, days_ago, factory, job, on, queue, welders, workshop

ORDER_LIST = "Id,Duration,Needs,Resources,Predecessors\ncut,3,WELD,Big crane,\nwire,2,wire,,cut\n"


@pytest.fixture
def api(web):
    with httpx.Client(base_url=f"{web}/api/v1/factories", timeout=90) as client:
        yield client


def loaded(service, data):
    return service.client.load(data, uuid.uuid4().hex[:8]).factory


@pytest.fixture
def proposed(service):
    """Its proposal has two plans, and neither is the released one."""
    name = loaded(service, workshop() | {"release": "manual"})
    assert service.client.wait(service.client.publish(name, [cut("crew", 1, at=2, until=6)])).proposal
    return name


@pytest.mark.parametrize("suffix", [".xlsx", ".csv", ".json"])
@pytest.mark.parametrize("plan", [None, 0, 1])
def test_an_export_has_the_plan_that_is_named_and_comes_back_as_no_change(
    service, api, proposed, plan, suffix, tmp_path
):
    answer = api.get(f"/{proposed}/export", params={"format": suffix[1:]} | ({} if plan is None else {"plan": plan}))
    assert ("has the released plan" in answer.headers["Rebaseline-Warnings"]) == (plan is None)
    (path := tmp_path / f"plan{suffix}").write_bytes(answer.content)
    rows = (
        service.client.show(proposed, 1).baseline if plan is None else service.client.result(proposed).plans[plan].rows
    )
    assert [row.span for row in rebaseline.read_factory(path).baseline] == [row.span for row in rows]
    service.client.release(proposed)
    assert api.post(f"/{proposed}/update?filename={path.name}", content=answer.content).json()["events"] == []


def test_show_names_a_plan_and_only_a_moved_row_becomes_a_pin(service, proposed, tmp_path):
    path = tmp_path / "plan.json"
    assert "has the released plan" in service.run("show", proposed, "-o", path).stderr
    assert "has plans 0 to 1" in service.run("show", proposed, "--plan", 2).stderr
    assert service.run("show", proposed, "--plan", 1, "-o", path).stderr == ""
    data = json.loads(path.read_text())
    data["baseline"][-1] |= {"start": 12, "finish": 13}
    (pin,) = service.client.update(proposed, data, dry_run=True).events
    assert (pin["type"], pin["job"], pin["start"]) == ("pin", "check", 12)
    assert service.client.show(loaded(service, data)).plan is None


def test_the_users_own_file_gets_the_plan_that_is_named(service, api):
    own = b"Id,Duration,Start\na,2,0\n"
    data = {"release": "manual", "projects": [{"id": "main", "jobs": [job("a", 2)]}]}
    name = loaded(service, data | {"baseline": [{"project": "main", "job": "a", "mode": "a", "start": 0}]})
    service.client.wait(service.client.publish(name, [on("a", "supply_delay", ready=3) | {"project": "main"}]))
    released, proposal = (api.post(f"/{name}/export?filename=a.csv{plan}", content=own) for plan in ("", "&plan=0"))
    assert (released.content, proposal.content) == (own, own.replace(b",0", b",3"))
    assert "has the released plan" in released.headers["Rebaseline-Warnings"]


def test_a_task_list_is_read_against_the_stored_factory(service, api, tmp_path):
    data = welders()
    data["resources"].append({"id": "c1", "name": "Big crane", "capacity": 2})
    name = loaded(service, data)
    (path := tmp_path / "M2.csv").write_text(ORDER_LIST)
    done = service.run("update", name, path, "--dry-run", "--json")
    by_api = api.post(f"/{name}/update?filename=M2.csv&dry_run=true", content=ORDER_LIST).json()
    for (event,) in (json.loads(done.stdout)["events"], by_api["events"]):
        mode = event["project"]["jobs"][0]["modes"][0]
        assert (event["project"]["id"], mode["needs"], mode["uses"]) == ("M2", {"weld": 1}, {"c1": 1})
    assert (done.stderr, by_api["warnings"]) == ("", [])
    by_api = api.post(f"/{name}/quote/upload?filename=M2.csv", content=ORDER_LIST).json()
    for quote in (json.loads(service.run("quote", name, path, "--json").stdout), by_api):
        assert (quote["project"], quote["options"][0]["finish"]) == ("M2", 6)
    path.write_text(ORDER_LIST.replace("WELD", "wled"))
    assert "unknown skill 'wled'; did you mean 'weld'?" in service.run("quote", name, path).stderr
    path.write_text(ORDER_LIST.replace("Big crane", "Lathe"))
    assert "unknown resource 'Lathe'" in service.run("quote", name, path).stderr


def test_adopt_can_promise_the_quoted_date(service, tmp_path):
    name = loaded(service, queue())
    (tmp_path / "order.json").write_text(json.dumps(ORDER))
    preview = re.search(r"rebaseline adopt \S+ (\S+)", service.run("quote", name, tmp_path / "order.json").stdout)[1]
    assert service.run("adopt", name, preview, "--promise").returncode == 0
    assert service.client.show(name).projects[-1].due == 7


def test_publish_tells_a_repeat_from_another_event_under_its_id(service, name, tmp_path):
    events = [on("check", "supply_delay", id=own, ready=7) for own in ("same", "other")]
    service.client.wait(service.client.publish(name, events))
    (tmp_path / "events.json").write_text(json.dumps([events[0], events[1] | {"ready": 9}]))
    for flags in ((), ("--wait",)):
        known, changed, *_ = service.run("publish", name, tmp_path / "events.json", *flags).stderr.splitlines()
        assert known.endswith("1 event known already, and not applied again: same") and "other" in changed


def test_a_sheet_of_events_is_applied_once_but_a_programs_json_each_time(service, name, tmp_path):
    (sheet := tmp_path / "events.csv").write_text("Type,At,Job,By\nduration_change,0,check,1")
    (lines := tmp_path / "events.jsonl").write_text(json.dumps(on("check", "duration_change", by=10)))
    before = service.client.show(name).projects[0].jobs[-1].modes[0].duration
    said = [service.run("publish", name, path, "--wait").stderr for path in (sheet, sheet, lines, lines)]
    assert ["in a file already" in text for text in said] == [False, True, False, False]
    assert service.client.show(name).projects[0].jobs[-1].modes[0].duration == before + 21


def test_a_difference_gives_each_version_its_own_dates(service):
    name = loaded(service, factory([job("a", 2)], [0], top={"calendar": {"start": "2100-03-01"}}))
    service.client.wait(service.client.publish(name, [{"type": "calendar_changed", "holidays": ["2100-03-02"]}]))
    line = service.run("difference", name, 1, 2).stdout.splitlines()[1]
    assert re.fullmatch("p/a +2100-03-01 to 2100-03-02 +2100-03-01 to 2100-03-03", line)


def test_no_text_can_break_the_feed(service, api):
    text = "a\r\nEND:VCALENDAR\u2028;,\\\0"
    people = [{"id": "ann", "name": text, "capacity": 1}, {"id": "bob", "name": text, "capacity": 1}]
    jobs = [job("a", 2, {"ann": 1, "bob": 1}, name=text)]
    name = loaded(service, factory(jobs, [1], people, {"name": text, "calendar": days_ago(0)}, name=text))
    feed = icalendar.Calendar.from_ical(api.get(f"/{name}/work-list.ics").content)
    plain = "a\nEND:VCALENDAR\u2028;,\\ "
    assert [own["summary"] for own in feed.walk("vevent")] == [f"{plain} ({plain})"] * 2
    assert feed["x-wr-calname"].startswith("a END:VCALENDAR ")


def test_a_project_file_comes_back_as_no_change_but_its_edits_are_refused(service, api):
    name = loaded(service, workshop() | {"release": "manual", "calendar": {"start": "2100-03-01"}})
    assert service.client.wait(service.client.publish(name, [cut("crew", 1, at=2, until=6)])).proposal
    export, path = api.get(f"/{name}/export?format=xml").content, f"/{name}/update?filename=plan.xml"
    assert api.post(path, content=export).json()["events"] == []
    assert "edit an .xlsx export" in api.post(path, content=export.replace(b">check<", b">test<")).text
