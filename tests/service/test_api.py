"""The HTTP API, through a real web server."""

import json
import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import quote

import httpx
import pytest
import yaml
from prometheus_client.parser import text_string_to_metric_families

from tests.support.builders import cut, job, on, workshop
from tests.support.harness import ROOT

ABSENCE = cut("crew", 1, at=2, until=6) | {"id": "absence"}


@pytest.fixture
def api(web):
    with httpx.Client(base_url=f"{web}/api/v1", timeout=90) as client:
        yield client


@pytest.mark.lowest
def test_from_load_to_retraction(api):
    path = "/factories/" + quote("a/b 装配%", safe="")
    assert api.post("/factories", json=workshop() | {"id": "a/b 装配%"}).status_code == 201
    assert len(api.post(f"{path}/what-if", json=ABSENCE).json()["plans"]) == 2
    assert api.post(f"{path}/events?wait=true", json=ABSENCE).json()["version"] == 2
    again = api.post(f"{path}/events", json=[ABSENCE])
    assert (again.status_code, again.json()["repeated"]) == (202, ["absence"])
    assert (
        api.get(f"{path}/versions/2/explain?plan=1").json()[0]["text"]
        == "paused, 4 days later: a shortage of crew on day 2"
    )
    assert [api.post(f"{path}/choose", json={"version": 2, "plan": 1}).status_code for _ in range(2)] == [200, 409]
    assert [own["shift"] for own in api.get(f"{path}/difference?old=1&new=3").json()] == [4, 4]
    assert api.post(f"{path}/retract?wait=true", json={"event": "absence"}).json()["version"] == 4
    assert api.get(path).json()["baseline"] == api.get(f"{path}?version=1").json()["baseline"]
    assert api.post(f"{path}/risk", json={"runs": 5}).json()["projects"][0]["due"] == 15
    exported = api.get(f"{path}/export")
    assert exported.headers["content-disposition"].isascii()
    assert api.post("/uploads?filename=x.xlsx&id=uploaded", content=exported.content).status_code == 201
    assert [api.delete(path).status_code for _ in range(2)] == [204, 404]


def test_an_edited_export_and_good_news(api, name):
    path = f"/factories/{name}"
    edited = api.get(f"{path}/export?format=json").json()
    edited["projects"][0]["name"] = "Press"
    late = on("build", "supply_delay", at=0, ready=6)
    api.post(f"{path}/events?wait=true", json=late)
    preview = api.post(f"{path}/update?filename=x.json&dry_run=true", json=edited).json()
    assert ([own["type"] for own in preview["events"]], "receipt" in preview) == (["project_changed"], False)
    assert api.post(f"{path}/update?filename=x.json", json=edited).json()["receipt"]["factory"] == name
    recovered = api.post(f"{path}/events?wait=true", json=late | {"ready": 1}).json()
    assert (recovered["time_to_gain"], api.get(path).json()["projects"][0]["name"]) == (5, "Press")
    adoption = {"preview": api.post(f"{path}/pull-forward", json={}).json()["preview"]}
    assert [api.post(f"{path}/adopt", json=adoption).status_code for _ in range(2)] == [200, 409]
    assert min(row["start"] for row in api.get(path).json()["baseline"]) == 1


def test_errors_name_the_field_and_the_cause(api, name):
    refused = api.post(f"/factories/{name}/events", json=[ABSENCE, on("check", "supply_delay", ready=-1)])
    assert (refused.status_code, refused.json()["errors"][0]["field"]) == (422, "event 2, ready")
    assert api.post(f"/factories/{name}/events", content=b"{").status_code == 422
    assert api.post(f"/factories/{name}/events", json=[{}] * 10_001).status_code == 413
    assert api.get(f"/factories/{name}/versions/x").json()["errors"][0]["field"] == "version"
    assert len(api.get(f"/factories/{name}/versions").json()) == 1


def test_the_stream_announces_new_versions(api, service, name):
    with api.stream("GET", f"/stream?factory={name}") as stream:
        lines = stream.iter_lines()
        next(lines)
        service.client.publish(name, [ABSENCE])
        assert any(line.startswith("data:") and json.loads(line[5:]).get("events") == ["absence"] for line in lines)


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Host": "rebound.example"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_another_sites_page_cannot_drive_it(api, service, name, headers):
    assert api.post(f"/factories/{name}/events", json=ABSENCE, headers=headers).status_code == 403
    assert service.client.publish(name, [ABSENCE]).repeated == []


def test_tokens(service, name):
    url = service.web(READ_TOKEN="r" * 16, WRITE_TOKEN="w" * 16)

    def statuses(token):
        client = httpx.Client(base_url=url, headers={"Authorization": f"Bearer {token}"}, timeout=90)
        path = f"/api/v1/factories/{name}"
        answers = (
            client.get(path),
            client.get("/metrics"),
            client.post(f"{path}/what-if", json=[]),
            client.post(f"{path}/bottlenecks", json={}),
            client.post(f"{path}/quote", json={"id": "new", "jobs": [job("fit", 1)]}),
            client.post(f"{path}/events", json=[]),
        )
        return [own.status_code for own in answers]

    assert [statuses(letter * 16) for letter in "xrw"] == [[401] * 6, [200] * 5 + [403], [200] * 5 + [202]]
    assert httpx.get(f"{url}/%61pi/v1/factories").status_code == 401


def test_metrics_and_the_alert_rules_that_use_them(web, service, name):
    service.client.wait(service.client.publish(name, [ABSENCE]))
    samples = [
        own for family in text_string_to_metric_families(httpx.get(f"{web}/metrics").text) for own in family.samples
    ]
    positive = {own.name for own in samples if own.value > 0}
    assert {
        "rebaseline_rounds_total",
        "rebaseline_moves_per_second",
        "rebaseline_event_to_baseline_seconds_count",
    } <= positive
    rules = yaml.safe_load((ROOT / "monitoring" / "alerts.yml").read_text())["groups"][0]["rules"]
    assert {re.search(r"rebaseline_\w+", rule["expr"])[0] for rule in rules} <= {own.name for own in samples}


def test_health_and_readiness(cluster, web):
    url = cluster.web()
    assert [httpx.get(own).status_code for own in (f"{web}/readyz", f"{url}/readyz", f"{url}/healthz")] == [
        200,
        503,
        200,
    ]
    cluster.server.kill()
    assert httpx.get(f"{url}/api/v1/factories").status_code == 503
    assert "rebaseline_redis_up 0" in httpx.get(f"{url}/metrics").text


def test_schemathesis_finds_no_server_error(cluster, tmp_path):
    cluster.workers("one")
    cluster.client.load(workshop(), "packaging")
    command = [
        Path(sys.executable).with_name("schemathesis"),
        "run",
        f"{cluster.web()}/openapi.json",
        "--checks",
        "not_a_server_error",
    ]
    options = ["--phases", "examples,fuzzing", "--max-examples", "12", "--seed", "1", "--suppress-health-check", "all"]
    options += ["--request-timeout", "150"]
    endless_or_final = ["--exclude-path", "/api/v1/stream", "--exclude-method", "DELETE"]
    done = subprocess.run([*command, *options, *endless_or_final], capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 0, done.stdout[-4000:]
