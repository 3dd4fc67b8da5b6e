"""Bays, crews, gaps and extra shifts on the console's pages and in its forms. In real Chromium."""

from playwright.sync_api import expect

from tests.support.browser import assert_usable, fill, open_form, report
from tests.support.builders import POSTPONED, away, gearboxes, one_welder, two_machines, welders

AHEAD = {"calendar": {"start": "2100-03-01"}}  # A Monday.


def opened(page, service, web, name, data, *events):
    service.client.load(data | AHEAD, name)
    if events:
        service.client.wait(service.client.publish(name, events))
    page.goto(f"{web}/#/{name}/plan")


def published(page, service, name, version):
    report(page)
    expect(page.locator("#version")).to_contain_text(f"Version {version}")
    return service.client.show(name)


def test_the_chart_shows_who_stands_in_which_bay(page, service, web):
    opened(page, service, web, "stays", two_machines("hall", ("east", "west")), POSTPONED)
    stays = page.locator(".line.stay")
    expect(stays).to_have_text(["eastBay2100-03-012100-03-16", "westBay2100-03-092100-03-11"])
    reason = next(change.text for change in service.client.explain("stays") if change.project == "m2")
    expect(page.locator(".stacked tr", has_text="m2")).to_contain_text(reason)
    page.locator("#choice-1").click()
    page.locator("#grouping").select_option("resource")
    expect(stays).to_have_text(["m1Bay2100-03-012100-03-16", "m2Bay2100-03-172100-03-19"])
    expect(page.locator(".load h3")).to_have_text(["east"])
    assert_usable(page)
    listed = service.client.work_list("stays", resource="west", days=30)
    assert [(row.project, row.bays, row.change) for row in listed.rows] == [("m2", ["west"], "new")]


def test_a_cover_is_told_in_the_servers_words(page, service, web):
    opened(page, service, web, "cover", welders(), away("ann", 1, 2, at=1))
    (change,) = service.client.explain("cover")
    assert "handed back" in change.text
    expect(page.locator(".stacked tr", has_text="frame")).to_contain_text(change.text)


def test_a_projects_bays_and_crews_are_edited_row_by_row(page, service, web):
    data = one_welder(7)
    opened(page, service, web, "rules", data | {"resources": [*data["resources"], {"id": "bay", "capacity": 1}]})
    open_form(page, "project_changed")
    page.locator("#field-occupies-add").click()
    fill(page, **{"occupies-0-resource": "bay", "occupies-0-until": "guard", "same_people-0-cost": ""})
    assert_usable(page)
    (project,) = published(page, service, "rules", 2).to_dict()["projects"]
    assert project["occupies"] == [{"resource": "bay", "from": "frame", "until": "guard"}]
    assert project["same_people"] == [{"skill": "weld", "jobs": ["frame", "guard"]}]
    expect(page.locator(".events")).to_contain_text("bays held bay (frame – guard), one crew weld (frame, guard)")
    open_form(page, "project_changed")
    page.locator("#field-same_people-0-remove").click()
    (project,) = published(page, service, "rules", 3).projects
    assert project.occupies and not project.same_people


def test_a_job_gets_a_greatest_gap_and_is_done_in_one_go(page, service, web):
    opened(page, service, web, "gaps", one_welder(7))
    open_form(page, "job_changed", job="guard")
    page.locator("#field-gaps-add").click()
    fill(page, **{"gaps-0-max_lag": "2"})
    page.locator("#field-unbroken").check()
    guard = published(page, service, "gaps", 2).projects[0].jobs[1]
    assert [(link.job, link.lag, link.max_lag) for link in guard.after] == [("frame", 0, 2)] and guard.modes[0].unbroken
    open_form(page, "job_changed", job="guard")
    page.locator("#field-gaps-0-remove").click()
    assert published(page, service, "gaps", 3).projects[0].jobs[1].after == ["frame"]


def test_an_extra_shift_is_reported_and_taken_back(page, service, web):
    opened(page, service, web, "saturday", welders())
    open_form(page, "extra_shift", dates="2100-03-06", cost="400")
    page.locator("#field-resources").get_by_label("ann").check()
    (shift,) = published(page, service, "saturday", 2).calendar.extra_shifts
    assert (shift.resources, str(shift.dates[0]), shift.cost) == (("ann",), "2100-03-06", 400)
    page.locator("#tab-history").click()
    page.get_by_role("button", name="Retract").click()
    expect(page.locator("#version")).to_contain_text("Version 3")
    assert service.client.show("saturday").calendar.extra_shifts is None


def test_a_delivery_follows_a_job(page, service, web):
    opened(page, service, web, "follows", gearboxes())
    open_form(page, "delivery_added", orderNumber="4712", quantity="1", afterJob='["p","cheap"]', afterLag="5")
    assert published(page, service, "follows", 2).deliveries[1].after.lag == 5
    open_form(page, "delivery_changed", delivery="4712", afterLag="8")
    after = published(page, service, "follows", 3).deliveries[1].after
    assert (after.job, after.lag) == ("cheap", 8)
    expect(page.locator("#stocks path.comes")).to_have_count(2)
    expect(page.locator("#stocks path.goes")).to_have_count(2)
