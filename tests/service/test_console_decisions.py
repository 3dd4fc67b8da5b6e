"""Options side by side, the freeze, the week's screens and starting again. In real Chromium."""

from pathlib import Path

from playwright.sync_api import expect

from tests.support.browser import assert_usable, fill, open_form, report
from tests.support.builders import factory, gearboxes, job, on, overtime_shop, welders

AHEAD = {"calendar": {"start": "2100-03-01"}}  # A Monday.


def opened(page, service, web, name, data, *events, tab="plan"):
    service.client.load(data | AHEAD, name)
    for event in events:
        service.client.wait(service.client.publish(name, [event]))
    page.goto(f"{web}/#/{name}/{tab}")


def from_menu(page, item):
    page.locator("#more").click()
    page.locator(f"#{item}").click()


def test_two_options_are_compared_and_the_front_is_one_step_away(page, service, web):
    opened(page, service, web, "sides", overtime_shop(), on("build", "supply_delay", ready=32))
    expect(page.locator("#choice-1")).to_be_visible()
    expect(page.locator("#plan-1")).to_be_hidden()
    page.locator("#compare").click()
    rows = page.locator("details.folded").first.locator("tbody tr")
    expect(rows).to_have_text(
        ["p2100-04-232100-04-232100-04-27", "p · build2100-04-14 – 04-23 (b)2100-04-14 – 04-27 (a)"]
    )
    page.locator("#all-plans").click()
    expect(page.locator("#plan-1")).to_be_visible()
    assert_usable(page)


def test_a_freeze_is_set_and_lifted_for_a_what_if(page, service, web):
    opened(page, service, web, "frozen", overtime_shop())
    from_menu(page, "settings")
    fill(page, freeze="25")
    report(page)
    expect(page.locator("#version")).to_contain_text("Version 2")
    open_form(page, "due_change", dueOn="2100-04-07")
    page.locator("#what-if").click()
    expect(page.locator("dialog .verdict")).to_contain_text("2 working days late")
    page.locator("#lift").check()
    page.locator("#what-if").click()
    expect(page.locator("dialog")).to_contain_text("Pay 900 EUR for b: everyone on time")


def test_a_closed_project_is_reviewed_and_quoted_again(page, service, web):
    longer, closed = on("frame", "duration_change", by=2), {"type": "project_closed", "at": 8, "project": "p"}
    opened(page, service, web, "ended", welders(), longer, closed, tab="changes")
    page.locator("#since").fill("2100-03-01")
    expect(page.locator("#findings")).to_contain_text("2100-03-052100-03-092 working days")
    assert_usable(page)
    with page.expect_download() as saved:
        page.locator("#report-page").click()
    assert (
        "2100-03-09" in Path(saved.value.path()).read_text() and saved.value.suggested_filename == "ended-changes.html"
    )
    page.locator("#tab-review").click()
    expect(page.locator("#findings")).to_contain_text("frame14 working days6 working days2 working days")
    from_menu(page, "new-order")
    expect(page.locator("#field-like")).to_have_value("p")
    fill(page, name="again")
    page.locator("#quote").click()
    expect(page.locator("#safe-dates")).to_contain_text("holds with 80% certainty")
    page.locator("#promised").select_option(index=2)
    safe = int(page.locator("#promised").input_value())
    page.locator("#adopt-quote").click()
    expect(page.locator("#version")).to_contain_text("Version 4")
    assert service.client.show("ended").projects[0].due == safe > service.client.result("ended").plan.makespan
    assert [own.modes[0].duration for own in service.client.show("ended").projects[0].jobs] == [6, 1]


def test_the_load_and_the_buyers_list_on_a_phone(open_page, service, web):
    opened(page := open_page(phone=True), service, web, "loaded", welders(), tab="load-report")
    expect(page.locator("#findings tr", has_text="weld").first).to_contain_text("40%")
    assert_usable(page)
    opened(page, service, web, "chased", gearboxes(), tab="expedite")
    page.locator("#run").click()
    expect(page.locator("#findings")).to_contain_text("p ends 5 working days sooner")
    assert_usable(page)


def test_a_factory_is_planned_afresh_and_goes_back(page, service, web):
    opened(page, service, web, "afresh", factory([job("a", 2)], [20]))
    from_menu(page, "replan")
    page.locator("#preview-adopt").click()
    expect(page.locator("#version")).to_contain_text("Version 2")
    assert service.client.show("afresh").baseline[0].start == 0
    page.locator("#tab-history").click()
    page.locator("#revert-1").click()
    page.locator("#preview-adopt").click()
    expect(page.locator("#version")).to_contain_text("Version 3")
    assert service.client.show("afresh").baseline[0].start == 20


def test_a_task_list_is_quoted(page, service, web, tmp_path):
    opened(page, service, web, "listed", welders())
    (tmp_path / "order.csv").write_text("Id,Name,Duration,Needs,Predecessors\n1,Frame,3,weld,\n2,Check,1,,1\n")
    from_menu(page, "upload-order")
    page.locator("dialog input[type=file]").set_input_files(tmp_path / "order.csv")
    page.locator("#quote").click()
    expect(page.locator("#adopt-quote")).to_contain_text("2100-03-04")
