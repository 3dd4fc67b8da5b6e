"""The planner's four steps and the Gantt chart, in real headless Chromium."""

import datetime as dt
import re

import pytest
from playwright.sync_api import expect

from rebaseline.producers.files.template import template_bytes
from rebaseline.producers.samples import sample_factory
from tests.support.browser import NASTY, assert_usable
from tests.support.builders import cut, days_ago, factory, job, on, shop_floor
from tests.support.harness import until

TEXTS = {
    "en-GB": (
        "1 working day late",
        "3 working days later",
        "Release plan",
        "moved",
        "Retract",
        "progress reports what has happened",
    ),
    "zh-CN": ("延期 1 个工作日", "推迟 3 个工作日", "发布方案", "改期", "撤回", "进度只能报告已发生的事"),
}


@pytest.mark.parametrize(("locale", "phone"), [("en-GB", False), ("zh-CN", True), ("en-GB", True), ("zh-CN", False)])
def test_the_four_steps(open_page, service, named_web, locale, phone):
    late, later, release, moved, retract, refusal = TEXTS[locale]
    data, client = shop_floor(calendar=days_ago(4), release="manual"), service.client
    data["projects"][0] |= {"name": NASTY, "due": 10}
    del data["projects"][0]["jobs"][4], data["baseline"][4], data["projects"][0]["jobs"][2]["modes"][1]
    name = client.load(data, f"day {locale} {phone}").factory
    page = open_page(phone, locale, "p" * 16)
    page.goto(f"{named_web}/#/{name}")

    page.locator("#to-confirm a").click()
    expect(page.locator(".sheet-rows li")).to_have_count(2)
    if phone:
        page.locator("#asPlanned-0").tap()
        page.locator("#whatIsLeft-1").tap()
    else:
        page.locator("#job-0").press("a")
        page.keyboard.press("l")
    page.keyboard.type("4\n")
    expect(page.locator("#send")).to_be_focused()
    assert_usable(page)
    page.locator("#send").tap() if phone else page.keyboard.press("Control+Enter")
    expect(page.locator("#confirmed")).to_be_visible()
    assert until(lambda: client.history(name)[1:])[0].reporters == ["Pia"] and len(client.events(name, 2)) == 2

    page.locator("#tab-projects").click()
    expect(page.locator(".projects tbody tr")).to_have_text(re.compile(f"{re.escape(NASTY)}.*{late}{later}\\d+%"))
    assert_usable(page)

    page.locator("#review").click()
    bar = page.locator(".gantt .is-moved").first
    bar.wait_for()
    chart, side = (page.locator(own).first.bounding_box() for own in (".gantt", ".gantt .side"))
    assert chart["width"] - side["width"] > 200 and side["x"] + side["width"] < bar.bounding_box()["x"] < chart["width"]
    assert_usable(page)
    assert not any(row.changed for row in client.work_list(name).rows)
    page.get_by_role("button", name=release).click()
    expect(page.locator(".banner.pending")).to_have_count(0)

    page.locator("#tab-work").click()
    page.locator("#days").wait_for()
    page.locator("#who").select_option("bob")
    expect(page.locator(".duties h2")).to_have_text(["Bob"])
    expect(page.locator(".changed .badge")).to_have_text(moved)
    assert_usable(page)

    page.locator("#tab-history").click()
    expect(page.locator(".happened li").first).to_contain_text("Pia")
    assert "console-" not in page.locator("main").inner_text()
    button = page.get_by_role("button", name=retract).first.bounding_box()
    assert button["x"] + button["width"] <= page.viewport_size["width"]
    assert_usable(page)
    page.locator("#report").click()
    page.locator("#field-type").select_option("progress")
    page.locator("#field-started").fill("2100-01-04")
    page.locator("#publish").click()
    expect(page.locator("dialog .bad")).to_contain_text(refusal)
    assert_usable(page)


def test_a_fitters_phone_opens_on_the_sheet(open_page, service, named_web):
    name = service.client.load(shop_floor(calendar=days_ago(6)), "fitter").factory
    page = open_page(phone=True, token="a" * 16)
    page.goto(f"{named_web}/#/{name}")
    page.locator("#who").select_option("ann")
    expect(page.locator(".sheet-rows b")).to_have_text(["cut", "weld"])
    page.locator("#onDate-0").tap()
    page.locator("#finished-0").fill(days_ago(4)["start"])
    page.locator("#notStarted-1").tap()
    service.client.wait(service.client.publish(name, [on("pack", "pin")]))  # News must not wipe the answers.
    page.locator("#send").tap()
    events = until(lambda: service.client.show(name).version == 3 and service.client.events(name))
    assert [(own.job, own.started, own.finished, own.not_started, own.reporter) for own in events] == [
        ("cut", 0, 3, None, "Ann"),
        ("weld", None, None, True, "Ann"),
    ]


def test_news_does_not_replace_the_proposal_on_show(page, service, web):
    client = service.client
    name = client.load(shop_floor(release="manual"), "looked-at").factory
    client.wait(client.publish(name, [on("weld", "supply_delay", ready=3)]))
    page.goto(f"{web}/#/{name}/plan")
    page.locator("#choice-1").click()
    client.wait(client.publish(name, [on("pack", "supply_delay", ready=15)]))
    expect(page.locator("#news")).to_contain_text("a job is postponed: p · pack")
    page.get_by_role("button", name="Release plan 1").click()
    expect(page.locator("#news")).to_contain_text("Nothing was released.")
    page.locator("#show-latest").click()
    expect(page.locator("#version")).to_contain_text("Version 3")
    page.locator("#choice-1").click()
    page.get_by_role("button", name="Release plan 1").click()
    assert until(lambda: not (own := client.show(name)).stale and own).baseline == client.result(name, 3).plans[1].rows


def test_dragging_a_bar_or_its_end_previews_and_so_do_the_keys(page, service, web):
    client = service.client
    name = client.load(shop_floor(calendar={"start": "2100-03-01"}), "dragged").factory
    page.goto(f"{web}/#/{name}/plan")
    paint = page.locator("#gantt .job", has_text="paint")
    expect(paint.locator(".side")).to_have_text("paint2100-03-082100-03-09Bob")
    assert page.locator("#gantt .backdrop .off").count() >= 4
    bar = paint.locator(".bar").bounding_box()
    x, y = bar["x"] + 5, bar["y"] + 5
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + bar["width"], y)
    page.mouse.up()
    expect(page.locator("#field-start")).to_have_value("2100-03-10")
    page.locator("#preview-adopt").click()
    expect(page.locator("#version")).to_contain_text("Version 2")
    assert client.show(name).projects[0].jobs[2].pin_start == 7
    expect(page.locator("#gantt .link")).to_have_count(2)
    expect(page.locator(".details")).to_contain_text("Afterweld")

    page.locator("#gantt").focus()
    for key in ("End", "Alt+Shift+ArrowRight", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#field-by")).to_have_value("1")
    expect(page.locator("dialog")).to_contain_text("it now takes longer")
    assert client.show(name).version == 2


def test_only_what_is_in_view_is_drawn_and_it_can_be_searched_folded_and_regrouped(page, service, web):
    jobs = [job(f"j{n}", 1, {f"r{n % 3}": 1}, group=[f"part {n // 100}"]) for n in range(1500)]
    jobs[-1] |= {"name": "A very long name " * 9, "pinned": True}
    resources = [(f"r{n}", 1) for n in range(3)]
    service.client.load(factory(jobs, [n // 3 for n in range(1500)], resources), "large")
    page.set_viewport_size({"width": 1400, "height": 700})
    page.goto(f"{web}/#/large/plan")
    page.locator(".gantt .job").first.click()
    page.keyboard.press("End")
    expect(page.locator(".gantt .badge")).to_be_in_viewport(ratio=1)
    assert page.locator(".gantt .badge").bounding_box()["y"] < page.locator(".details").bounding_box()["y"]
    assert page.locator(".gantt .line").count() < 50
    expect(page.locator(".load").first.locator(".units")).to_have_text(["0", "1"])
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator(".gantt .job").count() == 1500
    page.locator("#search").fill("j77 r2")
    expect(page.locator(".gantt .body .text")).to_have_text(
        ["p", "part 0", "j77", "part 7", "j770", "j773", "j776", "j779"]
    )
    page.locator(".gantt .heading .name", has_text="part 7").click()
    expect(page.locator(".gantt .body .text")).to_have_text(["p", "part 0", "j77", "part 7"])
    page.locator("#search").fill("")
    page.locator("#grouping").select_option("resource")
    page.locator("#collapse").click()
    expect(page.locator(".gantt .body .text")).to_have_text(["r0", "r1", "r2"])


def test_an_empty_console_leads_on_and_a_better_plan_is_offered(page, cluster, tmp_path):
    cluster.workers("one", ITERATIONS=1)
    page.goto(web := cluster.web())
    with page.expect_download() as saved:
        page.locator("#template").click()
    saved.value.save_as(tmp_path / "plan.xlsx")
    assert_usable(page)
    page.locator("#sample").click()
    expect(page.locator(".projects tbody tr")).to_have_count(5)
    page.goto(web)
    page.locator("#upload").click()
    page.locator("#file").set_input_files(tmp_path / "plan.xlsx")
    page.locator("dialog button.primary").click()
    expect(page.locator("h1")).to_have_text("plan")  # It has neither the example's name nor its events.
    expect(page.locator("dialog")).to_have_count(0)
    (tmp_path / "filled.xlsx").write_bytes(template_bytes(dt.date.today()))
    page.goto(web)
    page.locator("#upload").click()
    page.locator("#file").set_input_files(tmp_path / "filled.xlsx")
    page.locator("dialog button.primary").click()
    page.locator("#report-sheet").click()
    expect(page.locator("#version")).to_contain_text("Version 2")

    cluster.client.load(factory([job("a", 2), job("b", 1, after=["a"])], [0, 1], due=1, late_cost=1), "overlap")
    page.goto(f"{web}/#/overlap")
    expect(page.locator("h1 + .badge")).to_have_text("Needs repair")
    page.locator("#language").click()
    expect(page.locator(".bad")).to_contain_text("基准计划需要修复：作业 p · b 违反了与 p · a 的先后关系")
    page.locator("#repair").click()
    expect(page.locator("#version")).to_contain_text("版本 2")
    page.goto(web)
    expect(page.locator("#tile-attention b")).not_to_have_text("0")

    name = cluster.client.load(sample_factory(1).model_copy(update={"release": "manual"})).factory
    page.goto(f"{web}/#/{name}/plan")
    page.locator(".gantt").wait_for()
    cluster.client.publish(name, [cut("fitter", 2, at=2, until=30)])
    page.locator("#show-better, #plan-1 + .badge.proposal, tr .badge.proposal").first.click()
    expect(page.locator("tr[aria-current]")).to_contain_text("后续找到")


def test_the_work_list_prints_a_page_for_each(page, service, tmp_path):
    service.client.load(shop_floor(name=NASTY), "printed")
    assert service.run("work-list", "printed", "-o", tmp_path / "work.html").returncode == 0
    page.goto((tmp_path / "work.html").as_uri())
    expect(page.locator(".duties h2")).to_have_text(["Ann", "Bob", "No resource"])
    assert len(re.findall(rb"/Type /Page\b", page.pdf())) == 3


def test_the_options_show_their_last_column_at_any_width(page, service, web):
    data = shop_floor(calendar={"start": "2100-03-01"}, release="manual")
    data["projects"][0] |= {"due": 1, "late_cost": 100}
    name = service.client.load(data, "columns").factory
    service.client.wait(service.client.publish(name, [on("weld", "supply_delay", ready=3)]))
    page.goto(f"{web}/#/{name}/plan")
    page.locator("#all-plans").click()
    expect(page.locator(".options th")).to_have_count(7)
    for width in (375, 760, 920, 1100):
        page.set_viewport_size({"width": width, "height": 800})
        expect(page.locator(".options .scroll")).to_be_visible()
        assert page.locator(".options .scroll").evaluate("own => own.scrollWidth - own.clientWidth") == 0, width
