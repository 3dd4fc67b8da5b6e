"""The tutorial is followed in a browser, in both languages, and the how-to pages' commands are run."""

import datetime as dt
import re

import pytest

from rebaseline.core.messages import catalogue
from tests.support.harness import ROOT, Process, until
from tests.support.manual import blocks, run_commands

OUTCOMES = {
    "every-day.md": "Released plan",
    "late-part.md": "P101/assembly",
    "monday-meeting.md": "First due date against finish",
    "own-plan.md": "its edits come to 0 events",
    "rush-order.md": "P200/acceptance|P200/concept",
    "erp.md": "MO-17,",
    "run-for-a-plant.md": "Restored 0 factories",
}
TUTORIALS = {
    "en": ("first-factory.md", "Workshop", "EUR", "Conveyor", "overtime"),
    "zh": ("first-factory.zh.md", "车间", "CNY", "输送机", "加班"),
}


@pytest.mark.parametrize("name", sorted(page.name for page in (ROOT / "docs" / "how-to").glob("*.md")))
def test_the_commands_of_a_how_to_page_work(service, tmp_path, name):
    # Those for Tryton are run in test_connectors.py.
    commands = [block for block in blocks(f"how-to/{name}", "sh") if "connect tryton" not in block]
    starts_up = any("rebaseline up\n" in block for block in commands)
    place = {"DATA_DIR": tmp_path / "data"} if starts_up else {"REDIS_URL": service.url}
    try:
        assert re.search(OUTCOMES[name], run_commands(commands, tmp_path, **place))
    finally:
        for factory in {"practice", "tasks"} & set(service.client.factories()):
            service.client.delete(factory)


@pytest.mark.parametrize("language", TUTORIALS)
def test_the_tutorial_leads_to_a_released_repair(open_page, tmp_path, request, language):
    from playwright.sync_api import expect

    from tests.support.browser import fill, paste
    from tests.support.harness import COMMAND, clean_environment

    name, factory, currency, project, overtime = TUTORIALS[language]
    manual, (people, jobs) = (ROOT / "docs/tutorial" / name).read_text(), blocks(f"tutorial/{name}", "tsv")
    start, *commands = blocks(f"tutorial/{name}", "sh")
    settings = {"DATA_DIR": tmp_path / "data", "ITERATIONS": 5000}
    command = [*COMMAND, *start.split()[1:], "--workers", 1, "--port", 0, "--flower-port", 0]
    stack = Process(command, tmp_path / "up.log", clean_environment(**settings))
    request.addfinalizer(stack.kill)
    page = open_page(locale={"en": "en-GB", "zh": "zh-CN"}[language])
    page.set_viewport_size({"width": 1280, "height": 720})

    def press(word, within=page, role="button"):
        """By the words that the tutorial has in bold."""
        label = catalogue()[f"console.{word}"][language == "zh"]
        label = label if "{" not in label else {"en": "Release", "zh": "发布"}[language]
        assert f"**{label}**" in manual
        within.get_by_role(role, name=re.compile(f"^{label}( plan \\d|方案 \\d)?$")).click()

    def reach(version):
        expect(page.locator("#version")).to_contain_text(re.compile(f"^\\D*{version} "))

    def picture(subject):
        if folder := request.config.option.pictures:
            page.locator("#notice").evaluate("(own) => own.replaceChildren()")
            page.screenshot(path=f"{folder}/{subject}{'.zh' * (language == 'zh')}.png")

    page.goto(until(lambda: "Redis: " in stack.output() and re.search(r"http://\S+", stack.output()), 240)[0])
    press("newFactory")
    page.locator("#factory-name").fill(factory)
    page.locator("#factory-currency").fill(currency)
    press("create")
    paste(page.locator("#cell-0-name"), people)
    press("saveList")
    reach(2)
    press("list.projects", page.locator(".pills"), "link")
    page.locator("#cell-0-due").fill(str(dt.date.today() + dt.timedelta(weeks=3)))
    page.locator("#cell-0-name").fill(project)
    page.locator("#cell-0-late_cost").fill("200")
    press("saveList")
    reach(3)
    press("list.jobs", page.locator(".pills"), "link")
    page.locator("#cell-0-duration").wait_for()
    paste(page.locator("#cell-0-name"), jobs)
    press("saveList")
    reach(4)
    expect(page.locator(".list tbody tr").first).to_contain_text(re.compile(r"\d{4}-\d\d-\d\d"))
    picture("jobs")
    page.locator("#row-2-more").click()
    press("allFields")
    fill(page, mode=overtime, duration="2", modePrice="300")
    press("publish")
    reach(5)
    press("review", role="link")
    press("releasePlan")
    reach(6)
    page.locator("#tab-lists").click()
    press("partsLate", page.locator(".list tbody tr").nth(2))
    fill(page, delay="4")
    picture("late")
    press("publish")
    reach(7)
    page.locator("#tab-plan").click()
    expect(page.locator(".option button")).to_have_count(2)
    picture("options")
    page.locator(".option button", has_text=f"300 {currency}").click()
    press("releasePlan")
    reach(8)
    page.locator("#tab-work").click()
    expect(page.locator(".duties .changed").first).to_contain_text(overtime)
    picture("work")
    printed = run_commands(commands, tmp_path, **settings)
    assert project in printed and ("what happened" in printed) == (language == "en")
