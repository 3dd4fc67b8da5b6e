"""Real headless Chromium, and axe's accessibility check."""

import re
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.harness import ROOT

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
AXE = ROOT / "node_modules" / "axe-core" / "axe.min.js"
NASTY = "<script>alert(1)</script><b>装配</b>"
expect.set_options(timeout=30_000)


@contextmanager
def chromium():
    if not CHROMIUM:
        pytest.skip("needs Chromium")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=CHROMIUM) as browser:
        yield browser


@contextmanager
def pages(browser):
    """Gives what opens one. The test fails on a script error, an alert, or a request that leaves this machine."""
    trouble = []

    def answer(dialog):
        if dialog.type != "confirm":
            trouble.append(dialog.message)
        dialog.accept()

    def note(request):
        if not request.url.startswith(("http://127.0.0.1", "https://127.0.0.1", "file:", "data:", "blob:")):
            trouble.append(request.url)

    def open_page(phone=False, locale="en-GB", token=None, beside=None):
        """With `beside`, another tab of that page's browser."""
        size = {"width": 375, "height": 740} if phone else {"width": 1400, "height": 1000}
        context = (
            beside.context
            if beside
            else browser.new_context(viewport=size, has_touch=phone, locale=locale, ignore_https_errors=True)
        )
        page = context.new_page()
        if token:
            page.add_init_script(f"sessionStorage.setItem('token', '{token}')")
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("dialog", answer)
        page.on("request", note)
        return page

    yield open_page
    for context in browser.contexts:
        context.close()
    assert trouble == []


def on_screen(text):
    """The console says working days where the API says days."""
    return re.sub(r"(\d) (days?)\b", r"\1 working \2", text)


def paste(cell, text):
    cell.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    cell.page.evaluate("(text) => navigator.clipboard.writeText(text)", text)
    cell.press("Control+v")


def fill(page, **fields):
    """The open event form's."""
    for name, value in fields.items():
        field = page.locator(f"#field-{name}")
        field.select_option(value) if field.evaluate("own => own.matches('select')") else field.fill(value)


def open_form(page, kind, **fields):
    page.locator("#report").click()
    fill(page, type=kind, **fields)


def report(page):
    page.locator("#publish").click()
    expect(page.locator("dialog")).to_have_count(0)


def lose_next_answer(page, arrives=True):
    """Of the next batch of events that the page sends."""

    def lose(route):
        if arrives:
            route.fetch()
        route.abort()

    page.route("**/events", lose, times=1)


def assert_usable(page):
    """Nothing sticks out sideways, and axe finds no breach of WCAG 2.1 AA. `make lint` installs axe."""
    assert page.evaluate("document.documentElement.scrollWidth - innerWidth") <= 0
    if AXE.exists():
        if not page.evaluate("'axe' in window"):
            page.evaluate(AXE.read_text())
        found = page.evaluate("axe.run({runOnly: ['wcag2a', 'wcag2aa', 'wcag21a', 'wcag21aa']})")["violations"]
        assert [(own["id"], own["nodes"][0]["html"], own["nodes"][0]["failureSummary"]) for own in found] == []
