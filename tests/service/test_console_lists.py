"""Lists are edited in place and pasted into, and actions stand beside what they change. In real Chromium."""

import datetime as dt
import uuid

import pytest
from playwright.sync_api import expect

from tests.support.browser import assert_usable, fill, lose_next_answer, paste, report
from tests.support.builders import days_ago, factory, job, on, shop_floor
from tests.support.harness import until

AHEAD = {"start": "2100-03-01"}  # A Monday.


@pytest.fixture
def opened(page, web, service):
    def open_at(tab, data=None, own=page):
        name = service.client.load(data or shop_floor(calendar=AHEAD), uuid.uuid4().hex[:8]).factory
        own.goto(f"{web}/#/{name}/{tab}")
        return lambda: until(lambda: not service.client.waiting(name)) and service.client.show(name)

    return open_at


def save(page):
    page.locator("#save-list").click()
    expect(page.locator("#unsaved")).to_contain_text("Type in any cell")


def jobs_of(stored):
    return {own.name or own.id: own for _, own in stored.jobs()}


def test_pasted_jobs_go_by_names_in_any_order_and_a_slip_is_pointed_out(page, opened):
    stored = opened("lists/jobs")
    paste(
        page.locator("#cell-5-name"),
        'After\tName\tDuration\tCost\n"Crate, big"\tShip\t2 weeks\t9\nPACK\t"Crate, big"\t3ed\n',
    )
    expect(page.get_by_text("were left out: Cost")).to_be_visible()
    page.locator("#cell-6-who").fill("Anne")
    page.locator("#save-list").click()
    expect(page.get_by_role("alert")).to_contain_text(
        "Crate, big, People, machines or skills: Nothing is called “Anne”"
    )
    expect(page.locator("#cell-6-who")).to_be_focused()
    assert stored().version == 1
    page.locator("#cell-6-who").fill("ann, Bob x 0.5")
    page.locator("#cell-2-duration").fill("4")
    page.reload()
    expect(page.locator("#unsaved")).to_contain_text("3")
    assert_usable(page)
    save(page)
    jobs = jobs_of(stored())
    crate, ship = jobs["Crate, big"], jobs["Ship"]
    assert (crate.after, ship.after, ship.modes[0].duration) == (["pack"], ["Crate, big"], 10)
    assert (crate.modes[0].elapsed, crate.modes[0].uses) == ("days", {"ann": 1, "bob": 0.5})
    assert [mode.duration for mode in jobs["paint"].modes] == [4, 1] and stored().version == 2


def test_pasted_dates_are_read_together_and_a_near_duplicate_is_doubted(page, opened):
    stored = opened("lists/projects")
    paste(page.locator("#cell-1-name"), "Oven\t03/04/2100\n")
    page.locator("#save-list").click()
    expect(page.get_by_role("alert")).to_contain_text("“03/04/2100” is not a date, or could be two")
    paste(page.locator("#cell-1-name"), "Oven\t06/04/2100\t12,5\nP\t22/04/2100\n")
    expect(page.locator("#cell-1-due")).to_have_value("2100-04-06")
    page.locator("#save-list").click()
    expect(page.locator("#doubts")).to_contain_text("P: there is already somebody or something called p")
    page.locator("#cell-2-name").fill("Press")
    save(page)
    found = stored()
    dues = [(own.id, str(found.calendar.date_of(own.due - 1)), own.late_cost) for own in found.projects[1:]]
    assert dues == [("Oven", "2100-04-06", 12.5), ("Press", "2100-04-22", None)]


def test_a_colleagues_edit_stays_and_a_lost_answer_counts_once(page, opened, service):
    stored = opened("lists/resources")
    page.locator("#cell-0-capacity").fill("2")
    page.locator("#cell-0-days_off").fill("2100-04-05 to 2100-04-07")
    theirs = {"type": "resource_changed", "resource": "ann", "capacity": 3, "days_off": ["2100-05-03"]}
    service.client.wait(service.client.publish(stored().id, [theirs]))
    page.locator("#save-list").click()
    expect(page.get_by_role("alert")).to_contain_text("what you typed is kept")
    lose_next_answer(page)
    page.locator("#save-list").click()
    expect(page.get_by_role("alert")).to_contain_text("No answer came")
    save(page)
    expect(page.locator("#cell-0-days_off")).to_have_value("2100-04-05 to 2100-04-07, 2100-05-03")
    assert (stored().resources[0].capacity, stored().version) == (2, 3)


def test_parts_are_listed_ordered_and_received_by_touch(open_page, opened):
    page = open_page(phone=True)
    stored = opened("lists/materials", shop_floor(calendar=days_ago(1)), page)
    page.locator("#cell-0-name").fill("Gearbox")
    page.locator("#cell-0-stock").fill("2")
    save(page)
    page.locator("#list-deliveries").tap()
    expect(page.get_by_text("have not come yet")).to_be_visible()
    paste(page.locator("#cell-0-name"), f"4711\tgearbox\t3\t{dt.date.today() + dt.timedelta(9)}\n")
    expect(page.locator("#unsaved")).to_contain_text("1")
    assert_usable(page)
    page.locator("#what-if-list").tap()
    page.locator("#preview-adopt").tap()
    expect(page.locator("#version")).to_contain_text("Version 3")
    expect(page.locator("#unsaved")).to_contain_text("Type in any cell")
    page.locator("#row-0-delivery_received").tap()
    report(page)
    assert stored().deliveries == []
    page.locator("#list-materials").tap()
    expect(page.locator("#cell-0-stock")).to_have_value("5")


@pytest.mark.parametrize(("now", "late_by", "start"), [(0, 3, 17), (0, 7, 21), (4, 3, 17)])
def test_a_wait_for_parts_ends_so_much_later_and_does_not_begin_again(page, opened, now, late_by, start):
    wait = {"id": "gearbox", "modes": [{"id": "a", "duration": 2, "elapsed": "weeks"}]}
    data = factory(
        [wait, job("fit", 2, {"ann": 1}, after=["gearbox"])],
        [0, 14],
        [{"id": "ann", "capacity": 1}],
        {"calendar": days_ago(now), "now": now},
    )
    stored = opened("lists/jobs", data)
    page.locator("#row-0-supply_delay").click()
    expect(page.locator("#so-far")).to_contain_text(f"The plan has the parts on {stored().calendar.date_of(14)}")
    fill(page, delay=str(late_by))
    report(page)
    assert [row.start for row in stored().baseline] == [0, start]


def test_a_late_project_says_why_and_its_date_is_moved_from_there(page, opened, service):
    data = shop_floor(calendar=AHEAD)
    data["projects"][0] |= {"name": "Press", "late_cost": 1}
    stored = opened("projects", data)
    busy = {"type": "capacity_change", "at": 0, "resource": "ann", "capacity": 0, "from": 8, "until": 18}
    service.client.wait(service.client.publish(stored().id, [busy]))
    expect(page.locator(".lateness summary")).to_have_text("Press: 3 working days late, ends 2100-03-25")
    expect(page.locator(".lateness")).to_contain_text(
        "pack could start on 2100-03-11, but waits 10 working days for Ann"
    )
    expect(page.locator("#late-0-tryExtraShift")).to_be_visible()
    assert_usable(page)
    page.locator("#late-0-agreeDate").click()
    report(page)
    expect(page.locator(".lateness")).to_have_count(0)
    assert stored().projects[0].due == 19


def test_messages_have_names_and_labels_in_place_of_ids_and_fields(page, opened, service, web):
    data = shop_floor(calendar=AHEAD, now=6)
    data["projects"][0]["name"], data["projects"][0]["jobs"][1]["name"] = "Press", "Welding"
    stored = opened("projects", data)
    name, done = stored().id, on("weld", "progress", at=6, started=2, finished=5)
    service.client.wait(service.client.publish(name, [done, on("weld", "duration_change", at=6, by=1)]))
    expect(page.get_by_text("Duration changes: Press · Welding is reported finished")).to_contain_text(
        "for rework add a job"
    )
    service.client.publish(name, [on("nothing", "supply_delay", at=6, ready=9, id="unseen-id")], check=False)
    (rejection,) = until(lambda: service.client.rejected(name))
    page.goto(f"{web}/#/{name}/rejected")
    expect(page.locator("#findings tbody")).to_contain_text(f"{rejection.arrived.astimezone():%Y-%m-%d %H:%M}")
    expect(page.locator("#findings")).not_to_contain_text("unseen-id")
