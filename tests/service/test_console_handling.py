"""The console bears double clicks, slips and many tabs, and its main button is the safe one. In real Chromium."""

import os
import re
import uuid

from playwright.sync_api import expect

from tests.support.browser import assert_usable
from tests.support.builders import days_ago, factory, job, on, shop_floor

AHEAD = {"start": "2100-03-01"}


def opened(page, web, service, tab=""):
    name = service.client.load(shop_floor(calendar=AHEAD), uuid.uuid4().hex[:8]).factory
    page.goto(f"{web}/#/{name}/{tab}")
    expect(page.locator("#more")).to_be_visible()
    return name


def test_a_factory_is_started_and_deleted_on_screen(page, web, service, name):
    page.goto(web)
    expect(page.locator("#sample")).to_be_visible()
    page.locator("#new-factory").click()
    page.locator("#factory-name").fill(name)
    page.locator("#create").click()
    expect(page.get_by_text("already a factory of that name")).to_be_visible()
    page.locator("#factory-name").fill(own := f"车间/{name}")
    page.get_by_label("Sat").check()
    assert_usable(page)
    page.locator("#create").click()
    expect(page.locator("h1")).to_have_text(own)
    assert service.client.show(own).calendar.week[-1] == "sat"
    for button, is_left in (("#keep", True), ("#delete", False)):
        page.locator("#more").click()
        page.locator("#delete-factory").click()
        page.locator(button).click()
        expect(page.locator("dialog")).to_have_count(0)
        assert (own in service.client.factories()) == is_left


def test_eight_tabs_all_hear_the_news_also_when_the_first_is_closed(open_page, web, service):
    name = opened(first := open_page(), web, service)
    others = [open_page(beside=first) for _ in range(7)]
    for page in others:
        page.goto(f"{web}/#/{name}/history")
        expect(page.locator("#version")).to_contain_text("Version 1")
    for version in (2, 3):
        service.client.wait(service.client.publish(name, [on("pack", "supply_delay", ready=14 + version)]))
        for page in others:
            expect(page.locator("#version")).to_contain_text(f"Version {version}")
        first.close()


def test_the_menu_closes_and_a_form_follows_its_kind(page, web, service):
    opened(page, web, service)
    for leave in (lambda: page.keyboard.press("Escape"), page.locator("h1").click):
        page.locator("#more").click()
        expect(page.locator("#new-order")).to_be_visible()
        leave()
        expect(page.locator("#new-order")).to_be_hidden()
    page.locator("#report").click()
    expect(page.locator("dialog .primary:visible")).to_have_id(
        "what-if"
    )  # Here, a report would go to the shop at once.
    page.locator("#field-type").select_option("project_added")
    expect(page.locator("dialog h2")).to_have_text("Quote an order")
    expect(page.locator("dialog .primary:visible")).to_have_id("quote")


def test_the_work_list_outlives_a_slip(page, web, service):
    name = opened(page, web, service, "work/nobody")
    expect(page.get_by_role("alert").filter(has_text="nobody")).to_be_visible()
    page.locator("#who").select_option("bob")
    expect(page.locator(".duties")).to_contain_text("paint")
    for days in ("0", "1"):
        page.locator("#days").fill(days)
        page.locator("#days").dispatch_event("change")
    expect(page.locator("main h2")).to_have_text("Bob")
    expect(page.locator(".duties")).to_have_count(0)
    page.goto(f"{web}/#/{name}/history")
    page.get_by_role("link", name="Version 1").click()
    expect(page).to_have_url(re.compile("/plan$"))


def test_a_double_click_retracts_once(page, web, service):
    name, asked = opened(page, web, service, "history"), []
    page.on("request", lambda request: asked.append(request.url))
    service.client.wait(service.client.publish(name, [on("pack", "supply_delay", ready=20)]))
    page.locator(".happened button").evaluate("(button) => { button.click(); button.click(); }")
    expect(page.locator("#version")).to_contain_text("Version 3")
    assert sum(url.endswith("/retract") for url in asked) == 1


def test_a_file_that_was_corrected_is_asked_for_again(page, web, tmp_path):
    (path := tmp_path / "list.csv").write_text("Name,Duration\nCut,2\n")
    page.goto(web)
    page.locator("#upload").click()
    page.locator("#file").set_input_files(path)
    expect(page.locator(".as-read")).to_be_visible()
    path.write_text("Name,Duration\nCut,3\nWeld,1\n")
    os.utime(path, (1, 1))
    page.locator("dialog button.primary").click()
    expect(page.get_by_text("Choose it again")).to_be_visible()


def test_notes_on_a_file_name_controls_and_not_flags(page, web, tmp_path):
    (path := tmp_path / "list.csv").write_bytes(
        "Was,Ab,Zum\nSägen,2127-03-03,2127-03-04\nB,2127-03-05,2127-03-05\n".encode("cp1252")
    )
    page.goto(web)
    page.locator("#upload").click()
    page.locator("#file").set_input_files(path)
    expect(page.locator(".as-read")).to_contain_text("you can let each task wait")
    expect(page.locator(".as-read")).not_to_contain_text("--")


def test_a_drag_scrolls_at_the_edge_and_outlasts_news(page, web, service):
    name = opened(page, web, service, "plan")
    for _ in range(4):
        page.locator("#zoomIn").click()
    chart, bar = page.locator("#gantt"), page.locator("#gantt .movable").first
    bar.hover()
    page.mouse.down()
    box = chart.bounding_box()
    page.mouse.move(box["x"] + box["width"] - 5, bar.bounding_box()["y"] + 5, steps=3)
    page.wait_for_function("() => document.querySelector('#gantt').scrollLeft > 100")
    with page.expect_response("**/view?*"):
        service.client.wait(service.client.publish(name, [on("pack", "supply_delay", ready=15)]))
    page.mouse.up()
    expect(page.locator("#field-type")).to_have_value("pin")
    expect(page.locator("#version")).to_contain_text("Version 2")


def test_a_finger_reads_the_load_of_anybody_and_a_new_job_stands_in_its_place(open_page, web, service):
    name = opened(page := open_page(phone=True), web, service, "plan")
    idle = {"type": "resource_added", "resource": {"id": "cy", "name": "Cy", "capacity": 2, "skills": ["wiring"]}}
    rework = {"type": "job_added", "project": "p", "job": job("grind", 1, after=["cut"]), "before": ["weld"]}
    service.client.wait(service.client.publish(name, [idle, rework]))
    expect(page.locator("#gantt .job .name")).to_have_text(["cut", "grind", "weld", "paint", "dry", "pack"])
    page.locator("#loadOf").select_option(label="All with the skill wiring")
    page.locator("#loadDays").select_option("14")
    page.locator(".load svg").last.tap()
    expect(page.locator(".load h3").last).to_have_text(re.compile(r"Cy 2100-03-0\d: 0 / 2"))
    assert_usable(page)


def test_an_overload_has_its_colour(page, web, service):
    overloaded = factory([job("a", 2, {"ann": 1}), job("b", 2, {"ann": 1})], [0, 1], [{"id": "ann", "capacity": 1}])
    page.goto(f"{web}/#/{service.client.load(overloaded, uuid.uuid4().hex[:8]).factory}/plan")
    expect(page.locator(".load path.overload")).to_have_count(1)


def test_printing_waits_for_the_days_that_were_typed_and_gives_each_person_a_sheet(page, web, service):
    opened(page, web, service, "work")
    page.evaluate("window.print = () => { window.printed = document.querySelector('main').innerText; }")
    page.locator("#days").fill("20")
    page.locator("#print").click()
    assert "pack" in page.wait_for_function("() => window.printed").json_value()
    page.emulate_media(media="print")
    expect(page.locator("nav.tabs")).to_be_hidden()
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf())) == page.locator(".duties").count() == 3


def test_a_wrong_tap_on_the_sheet_is_undone(open_page, web, service):
    name = service.client.load(shop_floor(calendar=days_ago(3)), uuid.uuid4().hex[:8]).factory
    (page := open_page(phone=True)).goto(f"{web}/#/{name}/progress")
    page.locator("#notStarted-0").tap()
    expect(page.locator("#send")).to_be_enabled()
    page.locator("#undo-0").tap()
    expect(page.locator("#send")).to_be_disabled()
