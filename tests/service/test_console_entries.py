"""No entry is lost or changed: by a second tab, a lost answer, a reload, midnight or a day off. In real Chromium."""

import datetime as dt
import threading
import uuid
from contextlib import closing

import pytest
import uvicorn
from playwright.sync_api import expect

from rebaseline import Link
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.producers.http.access.admission import Admission
from rebaseline.producers.http.app import create_app
from rebaseline.producers.service.service import Service
from rebaseline.stack.embedded import free_port
from tests.support.browser import assert_usable, fill, lose_next_answer, open_form, report
from tests.support.builders import days_ago, factory, job, on, shop_floor, welders
from tests.support.harness import until

AHEAD = {"start": "2100-03-01"}  # A Monday.


@pytest.fixture
def load(service):
    return lambda data: service.client.load(data, uuid.uuid4().hex[:8]).factory


def settled(client, name):
    until(lambda: not client.waiting(name))
    assert client.rejected(name) == []
    return client.show(name)


def applied_events(client, name):
    """The events that no retraction has undone."""
    settled(client, name)
    history = client.history(name)
    events = (event for own in history for event in client.events(name, own.version))
    return [own for own in events if own.id not in {version.retracted for version in history}]


def jobs_of(client, name):
    return {own.id: own for _, own in settled(client, name).jobs()}


def two_tabs(open_page, address):
    first = open_page()
    second = open_page(beside=first)
    for page in (first, second):
        page.goto(address)
    return first, second


def test_two_tabs_edit_one_job_and_both_edits_stand(open_page, service, web, load):
    data = welders()
    data["projects"][0]["jobs"].append(job("parts", 1))
    data["baseline"].append({"project": "p", "job": "parts", "mode": "a", "start": 0})
    name = load(data)
    first, second = two_tabs(open_page, f"{web}/#/{name}")
    open_form(first, "job_changed", job="check", duration="9")
    open_form(second, "job_changed", job="check", needs="wire")
    first.locator("#field-after").get_by_label("parts").check()
    second.locator("#field-after").get_by_label("frame").uncheck()
    report(first)
    report(second)
    check = jobs_of(service.client, name)["check"]
    assert (check.modes[0].duration, check.modes[0].needs, check.after) == (9, {"wire": 1}, ["parts"])


def test_a_link_keeps_its_maximum_lag_when_the_form_edits_its_job(page, service, web, load):
    link = {"job": "frame", "max_lag": 0}
    jobs = [job("frame", 4), job("parts", 1), job("check", 1, after=[link])]
    name = load(factory(jobs, [0, 0, 4]))
    page.goto(f"{web}/#/{name}")
    open_form(page, "job_changed", job="check", duration="2")
    page.locator("#field-after").get_by_label("parts").check()
    report(page)
    check = jobs_of(service.client, name)["check"]
    assert (check.modes[0].duration, check.after) == (2, [Link(**link), "parts"])


def test_a_clash_is_refused_with_what_came_in_and_what_was_typed_stays(open_page, service, web, load):
    name = load(shop_floor(calendar=AHEAD))
    first, second = two_tabs(open_page, f"{web}/#/{name}")
    open_form(first, "job_changed", job="weld", duration="9", uses="bob", delay_cost="7")
    open_form(second, "job_changed", job="weld", duration="4", name="Weld it")
    report(first)
    second.locator("#publish").click()
    expect(second.locator("dialog .bad")).to_contain_text("was 3; you make it 4, but it has since become 9")
    expect(second.locator("#field-duration")).to_have_value("4")
    expect(second.locator("#field-delay_cost")).to_have_value("7")
    assert jobs_of(service.client, name)["weld"].name is None
    assert_usable(second)
    report(second)
    weld = jobs_of(service.client, name)["weld"]
    assert (weld.name, weld.modes[0].duration, weld.modes[0].uses, weld.delay_cost) == ("Weld it", 4, {"bob": 1}, 7)


def test_two_tabs_stretch_one_job_and_the_second_is_warned_first(open_page, service, web, load):
    name = load(shop_floor())
    first, second = two_tabs(open_page, f"{web}/#/{name}")
    for page in (first, second):
        open_form(page, "duration_change", job="weld", by="1")
    report(first)
    second.locator("#publish").click()
    expect(second.locator("#doubts")).to_contain_text("Nothing is stored yet")
    assert jobs_of(service.client, name)["weld"].modes[0].duration == 4
    second.locator("#anyway").click()
    until(lambda: jobs_of(service.client, name)["weld"].modes[0].duration == 5)


def test_a_form_starts_from_the_latest_data_under_a_proposal(page, service, web, load):
    client, name = service.client, load(shop_floor(calendar=AHEAD, release="manual"))
    client.wait(client.publish(name, [on("weld", "supply_delay", ready=3)]))
    page.goto(f"{web}/#/{name}/plan")
    open_form(page, "resource_changed", resource="bob", days_off="2100-03-09")
    report(page)
    open_form(page, "resource_changed", resource="bob")
    expect(page.locator("#field-days_off")).to_have_value("2100-03-09")
    fill(page, days_off="2100-03-09, 2100-03-10")
    report(page)
    assert [own.day for own in settled(client, name).resources[1].days_off] == [9, 10]
    expect(page.locator("#version")).to_contain_text("Version 2")


@pytest.mark.parametrize("clock", [{"period": 30}, {"shifts": ["06:00", "14:00", "22:00"]}])
def test_what_a_form_saw_is_no_clash_in_hours_or_shifts(page, service, web, load, clock):
    client, name = service.client, load(shop_floor(calendar=days_ago(6) | clock))
    told = [
        {"type": "progress", "project": "p", "job": "cut", "started": 0, "finished": 3},
        on("pack", "job_changed", ready=17, due=32, late_cost=1),
    ]
    client.wait(client.publish(name, told))
    page.goto(f"{web}/#/{name}")
    moment = f"{days_ago(-40)['start']}T14:00"
    for kind, fields in {
        "progress": {"remaining": "2"},
        "supply_delay": {"job": "pack", "ready": moment},
        "job_changed": {"job": "pack", "dueOn": moment},
        "due_change": {"dueOn": moment},
        "project_changed": {"dueOn": ""},
        "calendar_changed": {"holidays": days_ago(-50)["start"]},
    }.items():
        open_form(page, kind, **fields)
        page.locator("#publish").click()
        expect(page.locator("dialog .bad:not(:empty)").or_(page.locator("dialog #publish:disabled"))).to_have_count(0)
        if page.locator("#anyway").count():
            page.locator("#anyway").click()
        expect(page.locator("dialog")).to_have_count(0)
    assert len(applied_events(client, name)) == 8


def test_a_form_shows_events_that_still_wait(page, cluster):
    name = cluster.client.load(shop_floor()).factory
    cluster.client.publish(name, [on("cut", "duration_change", by=5)])
    page.goto(f"{cluster.web()}/#/{name}")
    open_form(page, "job_changed")
    expect(page.locator("#field-duration")).to_have_value("7")


def test_what_is_typed_for_each_mode_is_stored_and_outlasts_a_reload(page, service, web, load):
    client, name = service.client, load(shop_floor())
    page.goto(f"{web}/#/{name}")
    open_form(page, "job_changed", job="paint", duration="5", mode="b")
    expect(page.locator("#field-duration")).to_have_value("1")
    fill(page, duration="3")
    client.wait(client.publish(name, [on("paint", "job_changed", name="Lacquer")]))
    page.reload()
    expect(page.locator("#field-duration")).to_have_value("3")
    expect(page.locator("#so-far")).to_contain_text("a: 5 working days")
    report(page)
    paint = jobs_of(client, name)["paint"]
    assert (paint.name, [own.duration for own in paint.modes]) == ("Lacquer", [5, 3])
    page.reload()
    page.locator("#report").click()
    expect(page.locator("#field-type")).to_have_value("supply_delay")


@pytest.mark.parametrize(
    ("kind", "typed", "corrected", "arrives", "stored"),
    [
        ("supply_delay", {"ready": "4"}, {"ready": "3"}, True, lambda own: own.ready == 3),
        ("duration_change", {"by": "2"}, {}, True, lambda own: own.by == 2),
        ("duration_change", {"by": "2"}, {"by": "1"}, True, lambda own: own.by == 1),
        ("duration_change", {"by": "2"}, {"by": "1"}, False, lambda own: own.by == 1),
        (
            "job_added",
            {"name": "fix", "duration": "2"},
            {"duration": "3"},
            True,
            lambda own: own.job.modes[0].duration == 3,
        ),
    ],
)
def test_after_a_lost_answer_the_last_content_is_stored_once(
    page, service, web, load, kind, typed, corrected, arrives, stored
):
    name = load(shop_floor())
    page.goto(f"{web}/#/{name}")
    open_form(page, kind, **typed)
    lose_next_answer(page, arrives)
    page.locator("#publish").click()
    expect(page.locator("dialog .bad")).to_contain_text("No answer came")
    page.reload()
    expect(page.locator("#what-if")).to_be_disabled()
    fill(page, **corrected)
    report(page)
    (event,) = applied_events(service.client, name)
    assert stored(event)
    assert len(service.client.history(name)) == (4 if corrected and arrives else 2)


@pytest.mark.parametrize("token", ["p", "a"])
def test_a_sheet_is_corrected_after_a_lost_answer_by_a_planner_or_a_fitter(open_page, service, named_web, load, token):
    client, name = service.client, load(shop_floor(calendar=days_ago(6)))
    page = open_page(token=token * 16)
    page.goto(f"{named_web}/#/{name}/progress")
    page.locator("#onDate-0").click()
    page.locator("#asPlanned-1").click()
    lose_next_answer(page)
    page.locator("#send").click()
    expect(page.locator(".bad")).to_contain_text("No answer came")
    expect(page.locator("#version")).to_contain_text("Version 2")
    page.locator("#finished-0").fill(days_ago(6)["start"])
    page.locator("#send").click()
    expect(page.locator("#notice")).to_contain_text("What you sent first had arrived")
    jobs = jobs_of(client, name)
    assert (jobs["cut"].progress.finished, jobs["weld"].progress.finished) == (1, 5)
    assert sorted(own.job for own in applied_events(client, name)) == ["cut"] * (1 + (token == "a")) + ["weld"]


@pytest.mark.parametrize("is_live", [True, False])
def test_rows_that_a_colleague_has_reported_leave_the_sheet(page, service, web, load, is_live):
    client, name = service.client, load(shop_floor(calendar=days_ago(6)))
    if not is_live:
        page.route("**/stream", lambda route: route.abort())
    page.goto(f"{web}/#/{name}/progress")
    if not is_live:
        page.wait_for_load_state("networkidle")  # A page looks once more after it is drawn.
    page.locator("#rest").click()
    client.wait(client.publish(name, [on("weld", "progress", at=6, started=2, remaining=3)]))
    if not is_live:
        page.locator("#send").click()
    expect(page.locator("#overtaken")).to_contain_text("weld · p")
    expect(page.locator(".sheet-rows b")).to_have_text(["cut", "paint"])  # The plan no longer asks about paint.
    page.locator("#asPlanned-2").click()
    page.locator("#send").click()
    expect(page.locator("#confirmed")).to_be_visible()
    jobs = jobs_of(client, name)
    assert (jobs["cut"].progress.finished, jobs["weld"].progress.remaining, jobs["paint"].progress) == (2, 3, None)


def test_the_sheet_outlasts_a_reload_and_names_people(open_page, service, web, load):
    name, page = load(welders() | {"calendar": days_ago(2)}), open_page(phone=True)
    page.goto(f"{web}/#/{name}/progress")
    page.locator("#whatIsLeft-0").tap()
    page.locator("#left-0").fill("3")
    page.locator("#otherPeople-0").tap()
    page.locator("#seat-0-0").select_option("bob")
    page.locator("#crewFrom-0").fill(days_ago(1)["start"])
    page.reload()
    expect(page.locator("#left-0")).to_have_value("3")
    assert_usable(page)
    page.locator("#send").tap()
    expect(page.locator("#confirmed")).to_be_visible()
    told = jobs_of(service.client, name)["frame"].progress
    assert (told.remaining, [(own.from_, own.assigned) for own in told.crews]) == (3, [(1, {"weld": ["bob"]})])
    open_form(page, "progress")
    page.locator("#field-assigned-0").select_option("ann")
    report(page)
    assert jobs_of(service.client, name)["frame"].progress.crews[-1].assigned == {"weld": ["ann"]}


@pytest.fixture
def eve(service, monkeypatch):
    """A web server whose day is yesterday, and what makes midnight pass there."""
    today, port = Calendar.today, free_port("127.0.0.1")
    monkeypatch.setattr(Calendar, "today", lambda own: today(own) - 1)
    with closing((own := Service.connect(service.url)).backend):
        server = uvicorn.Server(uvicorn.Config(create_app(own, Admission()), port=port, log_config=None))
        (thread := threading.Thread(target=server.run)).start()
        until(lambda: server.started)
        yield f"http://127.0.0.1:{port}", monkeypatch.undo
        server.should_exit = server.force_exit = True
        thread.join()


def test_after_midnight_the_sheet_is_filed_under_today_and_the_work_list_moves_on(eve, open_page, service, load):
    (web, pass_midnight), name = eve, load(shop_floor(calendar=days_ago(4)))
    sheet, work = open_page(), open_page()
    sheet.goto(f"{web}/#/{name}/progress")
    sheet.locator("#rest").click()
    work.clock.install()
    work.goto(f"{web}/#/{name}/work")
    expect(work.locator("#work-span")).to_contain_text(f"{days_ago(1)['start']} to")
    pass_midnight()
    work.clock.fast_forward("01:00")
    expect(work.locator("#work-span")).to_contain_text(f"{days_ago(0)['start']} to")
    sheet.locator("#send").click()
    expect(sheet.locator("#today")).to_contain_text(days_ago(0)["start"])
    events = applied_events(service.client, name)
    assert [(own.job, own.at, own.started, own.finished) for own in events] == [("cut", 4, 0, 2), ("weld", 4, 2, None)]


def test_a_date_on_which_nobody_works_gets_a_message_first(page, service, web, load):
    today = dt.datetime.now(dt.UTC).date()
    monday = today - dt.timedelta(today.weekday() + 14)
    before, saturday, sunday, later = (str(monday + dt.timedelta(days)) for days in (-4, 5, 6, 26))
    name = load(factory([job("long", 40, {"ann": 1})], [0], [("ann", 1)], {"calendar": {"start": str(monday)}}))
    page.goto(f"{web}/#/{name}")
    open_form(page, "progress", started=saturday, finished=sunday)
    page.locator("#publish").click()
    expect(page.locator("dialog .bad")).to_contain_text(f"{saturday} is not a working day")
    fill(page, started=before, finished="")
    page.locator("#publish").click()
    expect(page.locator("dialog .bad")).to_contain_text(f"{before} is before the calendar's start")
    fill(page, type="due_change", dueOn=later)
    page.locator("#publish").click()
    expect(page.locator("#doubts")).to_contain_text(f"it counts as {monday + dt.timedelta(25)}")
    fill(page, type="capacity_change", **{"from": later})
    page.locator("#publish").click()
    expect(page.locator("#doubts")).to_contain_text(f"{later} is not a working day")
    assert settled(service.client, name).version == 1
    page.locator("#anyway").click()
    expect(page.locator("#version")).to_contain_text("Version 2")
    assert service.client.show(name).baseline[0].finish == 40


def test_rework_before_a_job_that_is_taken_to_be_done_is_warned_of_first(page, service, web, load):
    name = load(shop_floor(now=6))
    page.goto(f"{web}/#/{name}")
    open_form(page, "job_added", name="fix", duration="2", before="weld")
    page.locator("#publish").click()
    expect(page.locator("#doubts")).to_contain_text("weld")
    assert settled(service.client, name).version == 1
    page.locator("#anyway").click()
    until(lambda: "fix" in jobs_of(service.client, name))


def test_a_dragged_job_that_should_have_begun_moves_unless_it_has(page, service, web, load):
    client, name = service.client, load(shop_floor(calendar=days_ago(1)))
    page.goto(f"{web}/#/{name}/plan")
    page.locator("#gantt .job .name", has_text="cut").click()
    for key in ("Shift+ArrowRight", "Shift+ArrowRight", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#caution")).to_contain_text("also reports that it has not started")
    page.locator("#preview-adopt").click()
    expect(page.locator("#version")).to_contain_text("Version 2")
    assert client.show(name).baseline[0].span == ("a", 2, 4)

    client.wait(client.publish(name, [on("weld", "progress", at=1, started=1)]))
    open_form(page, "pin", job="weld", start=days_ago(-5)["start"])
    expect(page.locator("#caution")).to_contain_text("so it cannot be moved")
    page.locator("#publish").click()
    assert not jobs_of(client, name)["weld"].pinned
