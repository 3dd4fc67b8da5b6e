"""The manual's links lead somewhere, and its generated parts are those of the code."""

import re

from docs.generate import REFERENCE, up_to_date
from tests.support.harness import ROOT

PAGES = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]


def anchors(page):
    return {
        re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
        for title in re.findall("^#+ (.*)", page.read_text(), re.M)
    }


def test_each_link_leads_to_a_file_and_a_heading():
    links = [
        (page, *link.partition("#")[::2])
        for page in PAGES
        for link in re.findall(r"\]\((?!https:)(.*?)\)", page.read_text())
    ]
    targets = [(page.name, page.parent / (path or page.name), anchor) for page, path, anchor in links]
    assert len(targets) > 100
    assert [own for own in targets if not own[1].exists() or (own[2] and own[2] not in anchors(own[1]))] == []


def test_make_docs_has_been_run():
    assert [page.name for page in REFERENCE.glob("*.md") if up_to_date(page.read_text()) != page.read_text()] == []
