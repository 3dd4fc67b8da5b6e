"""Each screen shows the version that it names, and a button says what it does. In real Chromium."""

import json
import re

import pytest
from playwright.sync_api import expect

from rebaseline import ConflictError
from tests.support.browser import assert_usable, fill, on_screen
from tests.support.builders import days_ago, factory, job, on, overtime_shop, queue, shop_floor, welders

AHEAD = {"start": "2100-03-01"}  # A Monday.
LATE_PARTS = on("weld", "supply_delay", id="late", ready=3)


def report(client, name, *events):
    return client.wait(client.publish(name, events))


def proposal(client, name, **top):
    client.load(shop_floor(**{"calendar": AHEAD, "release": "manual"} | top), name)
    return report(client, name, LATE_PARTS)


def test_a_taken_order_is_due_on_the_date_shown(page, service, web):
    service.client.load(queue() | {"calendar": AHEAD}, "promised")
    page.goto(f"{web}/#/promised")
    page.locator("#more").click()
    page.locator("#new-order").click()
    fill(page, name="rush", dueOn="2100-03-02")
    page.locator("#quote").click()
    page.locator("#option-0").click()
    shown = page.locator("#adopt-quote").inner_text()[-10:]
    page.locator("#adopt-quote").click()
    expect(page.locator(".projects tr", has_text="rush")).to_contain_text(f"{shown}{shown}0 working days")
    assert shown > "2100-03-02" and "rush" not in service.client.result("promised").late_projects


def test_a_released_plan_is_replaced_by_a_button_that_says_so_and_a_retraction_goes_back(page, service, web):
    client, asked = service.client, []
    proposal(client, "going-back")
    client.release("going-back", 0)
    page.goto(f"{web}/#/going-back/plan")
    page.locator("#choice-1").click()
    page.get_by_role("button", name="Release plan 1").click()
    expect(page.locator("#notice")).to_contain_text("Released.")
    page.on("dialog", lambda dialog: asked.append(dialog.message))
    page.locator("#tab-history").click()
    page.get_by_role("button", name="Retract").click()
    expect(page.locator("h1 ~ .badge.proposal")).to_be_visible()
    assert "A proposal will go back" in asked[0]
    assert [own.span for own in client.result("going-back").plan.rows] == [
        own.span for own in client.show("going-back", 1).baseline
    ]


def test_a_comparison_has_a_proposals_changes_and_each_versions_own_dates(page, service, web):
    proposal(service.client, "compared")
    page.goto(f"{web}/#/compared/history")
    weld = page.locator(".scroll tr", has_text="weld")
    dates = re.compile("2100-03-03 – 03-05.*2100-03-04 – 03-08")
    expect(weld).to_contain_text(dates)
    expect(page.locator("#becomes :checked")).to_have_text("Version 2 (proposal)")
    report(service.client, "compared", {"type": "calendar_changed", "holidays": ["2100-03-02", "2100-03-03"]})
    expect(page.locator("#version")).to_contain_text("Version 3")
    page.locator("#was").select_option("1")
    page.locator("#becomes").select_option("2")
    expect(weld).to_contain_text(dates)


def test_a_file_has_the_plan_on_screen_or_the_one_that_is_picked(page, service, web, tmp_path):
    plans = proposal(service.client, "saved").plans
    page.goto(f"{web}/#/saved/plan")
    page.locator("#choice-1").click()
    expect(page.locator("#choice-1")).to_have_attribute("aria-pressed", "true")
    page.locator("#more").click()
    with page.expect_download() as saved:
        page.locator("#excel").click()
    expect(page.locator("#notice")).to_contain_text("Plan 1 of version 2")
    saved.value.save_as(tmp_path / "saved.xlsx")
    assert service.run("convert", tmp_path / "saved.xlsx", tmp_path / "saved.json").returncode == 0
    rows = json.loads((tmp_path / "saved.json").read_text())["baseline"]
    assert [own["mode"] for own in rows] == [own.mode for own in plans[1].rows] != [own.mode for own in plans[0].rows]

    (tmp_path / "p.csv").write_text("id,name,duration,start\nweld,weld,3,2100-03-03\n")
    page.locator("#more").click()
    page.locator("#own-file").click()
    page.locator("#file").set_input_files(tmp_path / "p.csv")
    expect(page.locator("#saved-plan")).to_have_value("1")
    for choice, start in (("1", "2100-03-04"), ("", "2100-03-03")):
        page.locator("#saved-plan").select_option(choice)
        with page.expect_download() as saved:
            page.locator("#save").click()
        assert f"weld,weld,3,{start}" in saved.value.path().read_text()


def test_risk_names_its_spread_has_the_due_dates_of_jobs_and_goes_with_its_plan(page, service, web):
    client, jobs = service.client, [job("tight", 10, due=10), job("over", 3, due=2, late_cost=1)]
    client.load(factory(jobs, [0, 0]), "hazy")
    page.goto(f"{web}/#/hazy")
    expect(page.locator(".projects tbody tr")).to_contain_text(re.compile(r"1 working day lateover.*\d+%"))
    expect(page.locator(".jobs-due tbody tr")).to_contain_text([re.compile(r"over.*1 working day late\d+%"), "tight"])
    expect(page.locator("main")).to_contain_text("vary by 20%")
    assert_usable(page)
    page.locator("#tab-risk").click()
    page.locator("#runs").fill("5")
    page.locator("#supply_chance").fill("0")
    page.locator("#run").click()
    expect(page.locator("#findings")).to_contain_text("vary by 20%")
    page.locator("#spread").fill("0")
    page.locator("#run").click()
    expect(page.locator("#findings")).to_contain_text("Only jobs with a spread of their own")
    expect(page.locator("tr", has_text="p · tight")).to_contain_text("100%")

    page.locator("#tab-rejected").click()
    client.delete("hazy")
    client.load(factory([job("other", 1)], [0]), "hazy")  # It too is version 1.
    page.evaluate("location.hash = '#/hazy/risk'")
    expect(page.locator("#outdated")).to_be_visible()
    page.locator("#runs").fill("5")
    page.locator("#run").click()
    expect(page.locator("#findings table")).to_be_visible()
    report(client, "hazy", on("other", "duration_change", by=1))
    expect(page.locator("#outdated")).to_be_visible()
    expect(page.locator("table")).to_have_count(0)


def test_the_sheet_asks_about_the_released_plan(page, service, web):
    service.client.load(shop_floor(calendar=days_ago(3), release="manual"), "sheet")
    assert report(service.client, "sheet", on("weld", "supply_delay", at=1, ready=8)).proposal
    page.goto(f"{web}/#/sheet/progress")
    expect(page.locator("li", has_text="weld")).to_contain_text(f"should have started on {days_ago(1)['start']}")


def test_marks_and_reasons_outlast_a_release_of_other_work(page, service, web):
    client, marks = service.client, page.locator(".changed .badge")
    client.load(shop_floor(calendar=AHEAD), "marked")
    page.clock.install()
    page.goto(f"{web}/#/marked/work/bob")
    expect(page.locator("#work-span")).to_contain_text("version 1")
    page.goto("about:blank")
    report(client, "marked", on("paint", "supply_delay", ready=7))
    report(client, "marked", on("pack", "supply_delay", ready=15))
    page.goto(f"{web}/#/marked/work/bob")
    expect(marks).to_have_text("moved")
    report(client, "marked", on("pack", "supply_delay", ready=16))
    expect(page.locator("#work-span")).to_contain_text("version 4")
    expect(marks).to_have_text("moved")
    assert_usable(page)
    page.locator("#seen").click()
    expect(marks).to_have_count(0)

    report(client, "marked", on("paint", "supply_delay", id="wrong", ready=8))
    expect(marks).to_have_text("moved")
    page.clock.fast_forward("24:00:00")
    page.reload()
    expect(page.locator("#work-span")).to_contain_text("version 5")
    expect(marks).to_have_count(0)

    client.wait(client.retract("marked", "wrong"))
    report(client, "marked", on("pack", "supply_delay", ready=17))
    page.goto(f"{web}/#/marked/plan")
    page.locator("#gantt .job .name", has_text="paint").click()
    (reason,) = (own.text for own in client.explain("marked", 6) if own.job == "paint")
    expect(page.locator("#earlier-reason")).to_have_text(f"Why, in version 6{on_screen(reason)}")

    client.delete("marked")  # The version that was looked at is gone.
    client.load(shop_floor(calendar=AHEAD), "marked")
    page.goto(f"{web}/#/marked/work/bob")
    expect(page.locator("#work-span")).to_contain_text("version 1")


def test_a_proposed_hold_lists_the_jobs_that_it_takes_off_the_plan(page, service, web):
    service.client.load(shop_floor(calendar=AHEAD, release="manual"), "shelved")
    report(service.client, "shelved", {"type": "project_held", "project": "p", "at": 2})
    page.goto(f"{web}/#/shelved/plan")
    expect(page.get_by_text("No finish date until the hold ends: p.")).to_be_visible()
    taken_off = page.locator("tr", has_text="taken off the plan")
    expect(taken_off).to_have_count(4)
    expect(taken_off.first).to_contain_text("2100-03-03 – 03-05")


def test_a_job_that_changes_its_people_as_it_begins_shows_no_day_before_its_start(page, service, web):
    data = welders(after=["cut"]) | {"calendar": AHEAD, "now": 2}
    data["projects"][0]["jobs"].append(job("cut", 2))
    for row in data["baseline"]:
        row["start"] += 2
    data["baseline"].append({"project": "p", "job": "cut", "mode": "a", "start": 0})
    service.client.load(data, "at-once")
    away = {"type": "absence", "resource": "ann", "at": 2, "from": 2, "until": 9}
    report(service.client, "at-once", on("frame", "progress", at=2, started=2), away)
    page.goto(f"{web}/#/at-once/plan")
    frame = page.locator("tr", has_text="now with bob")
    expect(frame.locator("td").nth(2)).to_have_text("2100-03-03 – 03-08bob")


@pytest.mark.parametrize(
    ("name", "events", "words"),
    [
        ("surely-late", [on("a", "supply_delay", ready=4)], "even with enough people and machines: p."),
        ("maybe-late", [on("a", "duration_change", by=1)], "though perhaps not in every plan: p."),
        ("no-plan", [on("a", "pin"), on("a", "supply_delay", ready=4)], "It is certain that there is no plan"),
    ],
)
def test_the_page_says_whether_lateness_or_having_no_plan_is_proven(page, service, web, name, events, words):
    service.client.load(factory([job("a", 3, {"r": 1}), job("b", 3, {"r": 1})], [0, 3], [("r", 1)], due=6), name)
    report(service.client, name, *events)
    page.goto(f"{web}/#/{name}")
    expect(page.get_by_text(words)).to_be_visible()


def test_the_options_come_first_and_a_late_one_says_what_cannot_be_helped(page, service, web):
    service.client.load(overtime_shop() | {"calendar": AHEAD}, "deciding")
    result = report(service.client, "deciding", on("build", "supply_delay", ready=33))
    page.goto(f"{web}/#/deciding/plan")
    titles = ["Pay 900 EUR for b: p ships 1 day late", "Spend nothing: p ships 3 days late"]
    expect(page.locator(".option button")).to_have_text(list(map(on_screen, titles)))
    assert [option.title for option in result.options] == titles
    page.get_by_role("button", name=on_screen(titles[1])).click()
    expect(page.locator(".verdict")).to_contain_text("3 working days late")
    expect(page.locator(".unavoidable")).to_contain_text("p is at least 1 working day late in any plan")
    assert_usable(page)
    page.locator("#adopt").click()
    expect(page.locator(".option", has_text=on_screen(titles[1]))).to_contain_text("adopted")
    page.locator("#move-due-dates").click()
    expect(page.locator(".verdict")).to_contain_text("Every project meets its due date")
    assert service.client.show("deciding").projects[0].due == 43


def test_due_dates_are_moved_only_to_a_released_plan_that_misses_them(service):
    client, data = service.client, overtime_shop() | {"calendar": AHEAD, "release": "manual"}
    data["projects"][0]["jobs"][0] |= {"due": 41, "late_cost": 1}
    client.load(data, "agreed")
    with pytest.raises(ConflictError, match="no plan that misses"):
        client.move_due_dates("agreed")
    proposed = report(client, "agreed", on("build", "supply_delay", ready=33))
    with pytest.raises(ConflictError, match="has a proposal"):
        client.move_due_dates("agreed")
    released = client.release("agreed", proposed.options[1].plan)
    with pytest.raises(ConflictError, match=f"version {released.version}"):
        client.move_due_dates("agreed", proposed.version)
    moved = client.wait(client.move_due_dates("agreed", released.version))
    (project,) = client.show("agreed").projects
    assert (project.due, project.jobs[0].due, moved.proposal, moved.plan.rows) == (43, 43, None, released.plan.rows)
