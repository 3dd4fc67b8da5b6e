"""Every report comes as text, JSON, a workbook, a page and a screen. The manual's example is one more."""

import io
import json
import re
import shutil

import httpx
import openpyxl
import pytest

from rebaseline.producers.reporting.registry import summaries
from tests.support.builders import cut, on, workshop
from tests.support.harness import ROOT, Cluster

ARGUMENTS = {"difference": [1, 2], "compare": [0, 1], "risk": ["--runs", 10]}


def cells(data):
    return [cell for sheet in openpyxl.load_workbook(io.BytesIO(data)) for row in sheet.values for cell in row if cell]


@pytest.mark.parametrize("report", summaries())
def test_a_report_is_written_in_each_form(service, name, report, tmp_path):
    hostile = on("=1+<script>alert(1)</script>", "pin")
    service.client.wait(service.client.publish(name, [cut("crew", 1, at=2, until=6), hostile], check=False))
    command = [report, name, *ARGUMENTS.get(report, [])]
    text, data = service.run(*command), service.run(*command, "--json")
    assert (text.returncode, data.returncode) == (0, 0) and text.stdout, text.stderr
    json.loads(data.stdout)
    for suffix in ("xlsx", "html"):
        assert service.run(*command, "--out", tmp_path / f"report.{suffix}").returncode == 0
    assert cells((tmp_path / "report.xlsx").read_bytes())
    assert "<script>alert" not in (tmp_path / "report.html").read_text()


def test_the_manuals_example_gets_its_command_its_route_and_its_screen(tmp_path, page):
    manual = (ROOT / "docs" / "contributing.md").read_text().partition("### A report")[2]
    module, entries = re.findall(r"```\w+\n(.*?)```", manual, re.DOTALL)[:2]
    package = shutil.copytree(ROOT / "rebaseline", tmp_path / "source" / "rebaseline")
    (package / "producers" / "reports" / "due_soon.py").write_text(module)
    with (package / "core" / "messages.toml").open("a") as catalogue:
        catalogue.write("\n" + entries)

    with Cluster(tmp_path) as cluster, pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(package.parent))
        cluster.forks = False
        data = workshop()
        data["projects"][0] |= {"name": "The press", "due": 9}
        cluster.client.load(data)
        assert re.search(r"p +9", cluster.run("due-soon", "f").stdout)
        assert cluster.run("due-soon", "f", "--days", 5).stdout == "No project is due by then.\n"
        route = f"{(web := cluster.web())}/api/v1/factories/f/due-soon"
        assert httpx.get(route).json() == {"p": 9}
        assert httpx.get(route, params={"days": "soon"}).status_code == 422
        assert "Due" in cells(httpx.get(route, params={"format": "xlsx"}).content)
        page.goto(f"{web}/#/f/due-soon")
        page.get_by_role("cell", name="The press").wait_for()
