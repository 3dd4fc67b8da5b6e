"""Proposals, releases, named tokens, work lists and the webhook, through a real server and real workers."""

import base64
import datetime as dt
import io
import json
import threading
import uuid
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import icalendar
import openpyxl
import pytest
from standardwebhooks import Webhook

import rebaseline
from rebaseline.core.search.effort import Effort
from rebaseline.producers.samples import sample_factory
from rebaseline.producers.service import previews
from rebaseline.producers.service.access import Caller
from rebaseline.producers.service.service import Service
from tests.support.builders import cut, days_ago, job, on, points, repair, shop_floor
from tests.support.harness import run, until

LATE = on("weld", "supply_delay", ready=3)
FIVE = [
    LATE,
    on("cut", "progress", at=1, started=0, remaining=2),
    on("weld", "duration_change", at=1, by=1),
    {"type": "job_added", "at": 2, "project": "p", "job": job("rework", 1, {"bob": 1}, after=["cut"])},
    on("paint", "supply_delay", at=2, ready=8),
]


def load(client, **top):
    return client.load(shop_floor(**{"release": "manual"} | top), uuid.uuid4().hex[:8]).factory


def report(client, name, *events):
    return client.wait(client.publish(name, events))


def starts(rows):
    return {row.job: row.start for row in rows}


def test_five_reports_make_one_proposal_and_the_shop_waits_for_its_release(service, tmp_path):
    client = service.client
    name = load(client)
    first = client.show(name).baseline
    for event in FIVE:
        proposal = report(client, name, event)
    assert proposal.proposal and points(proposal) == points(repair(shop_floor(), *FIVE))
    assert client.show(name).baseline == first and not any(row.changed for row in client.work_list(name).rows)
    assert {own.job: own.shift for own in client.explain(name)}["weld"] == 1
    for suffix in ("xlsx", "json"):
        assert service.run("show", name, "-o", tmp_path / f"export.{suffix}").returncode == 0
        exported = rebaseline.read_factory(tmp_path / f"export.{suffix}", edited=True)
        assert exported.release == "manual" and client.update(name, exported).events == []
    assert client.risk(name, rebaseline.Hazards(runs=2)).projects[0].planned == proposal.plan.makespan

    done = service.run("release", name, "--plan", 1, "--version", 6, USER="Pia")
    assert done.returncode == 0 and "Released plan 1 as version 7." in done.stdout
    assert client.show(name).baseline == proposal.plans[1].rows and not client.show(name).stale
    assert [(own.kind, own.by, own.proposal) for own in client.history(name)[-2:]] == [
        ("repair", None, True),
        ("release", "Pia", None),
    ]
    rows = json.loads(service.run("work-list", name, "--resource", "Bob", "--json").stdout)
    assert [(row["job"], row["change"]) for row in rows] == [("rework", "new"), ("paint", "moved")]
    assert client.release(name).version == 7
    assert "supply_delay p/paint: ready 8" in service.run("history", name).stdout


def test_a_release_says_what_has_come_in_since(cluster):
    client = cluster.client
    (worker,) = cluster.workers("one", HISTORY=2)
    name = load(client)
    shown = report(client, name, LATE)
    for ready in (6, 7, 8):
        report(client, name, on("paint", "supply_delay", ready=ready) | {"reporter": "Bob"})
    assert client.work_list(name).version == 1  # It outlasts the two versions that are kept.
    with pytest.raises(rebaseline.ConflictError, match=r"version 5: supply_delay p/paint: ready 8 \(Bob\)"):
        client.release(name, version=shown.version)
    worker.kill()
    client.publish(name, [on("pack", "pin")])
    refused = cluster.run("release", name)
    assert refused.returncode == 1 and "waiting: pin p/pack" in refused.stderr
    client.backup(cluster.folder / "all.gz")
    client.restore(cluster.folder / "all.gz", replace=True)
    assert (client.work_list(name).version, client.result(name).proposal) == (1, True)


def test_what_changes_no_row_needs_no_approval(service):
    client = service.client
    name = load(client)
    assert not report(client, name, on("cut", "progress", started=0)).proposal
    assert report(client, name, LATE | {"id": "late"}).proposal
    assert client.choose(name, 1, 3).proposal and client.work_list(name).version == 1
    assert not client.wait(client.retract(name, "late")).proposal and not client.show(name).stale
    report(client, name, LATE)
    assert not report(client, name, {"type": "factory_changed", "release": "auto"}).proposal
    assert starts(client.work_list(name).rows)["weld"] == 3
    with pytest.raises(rebaseline.ConflictError, match="releases each plan by itself"):
        client.release(name)


@pytest.mark.parametrize("release", ["auto", "manual"])
def test_adopting_a_what_if_stores_the_plan_that_was_shown(service, release):
    client = service.client
    name = load(client, release=release)
    shown, other = (client.what_if(name, [LATE | {"id": "late"}], time_limit=0.1) for _ in range(2))
    assert client.show(name).version == 1
    assert client.adopt(name, shown.preview, 1).events == ["late"]
    assert client.show(name).baseline == shown.plans[1].rows and client.work_list(name).version == 2
    with pytest.raises(rebaseline.ConflictError, match="version 2: supply_delay p/weld"):
        client.adopt(name, other.preview)


def test_the_sheet_and_a_comparison_while_a_proposal_waits(service):
    client = service.client
    name = load(client, calendar={"start": "2100-03-01"})
    added = {"type": "job_added", "at": 0, "project": "p", "job": job("rework", 1, {"bob": 1})}
    assert report(client, name, on("cut", "duration_change", by=2), added).proposal
    sheet = client.progress_sheet(name, now=2)
    assert (sheet.version, [(row.job, row.start, row.finish) for row in sheet.rows]) == (
        1,
        [("cut", 0, 2), ("weld", 2, 5)],
    )
    changes = {own.job: (own.before_dates, own.after_dates) for own in client.difference(name, 1, 2)}
    assert changes["cut"] == ([("2100-03-01", "2100-03-02")], [("2100-03-01", "2100-03-04")])
    assert changes["rework"][0] == []
    client.publish(name, [on("cut", "progress", at=2, started=0, finished=2)])
    assert [row.job for row in client.progress_sheet(name, now=2).rows] == ["weld"]


def test_a_progress_token_cannot_move_the_clock_past_today(service, named_web):
    def status(name, at, token="a", check="true"):
        path, event = f"{named_web}/api/v1/factories/{name}/events?check={check}", on("cut", "progress", at, started=0)
        return httpx.post(path, json=event, headers={"Authorization": f"Bearer {token * 16}"}).status_code

    dated, plain = load(service.client, calendar=days_ago(3)), load(service.client)
    assert [status(dated, at, check=own) for at in (5, "2172-03-02") for own in ("true", "false")] == [422] * 4
    assert [status(plain, at) for at in (26, 2000)] == [422] * 2
    assert [(service.client.waiting(own), service.client.show(own).version) for own in (dated, plain)] == [([], 1)] * 2
    assert [status(dated, 3), status(dated, None), status(dated, 5, "p"), status(plain, 12)] == [202] * 4


def test_nobody_evicts_anothers_preview(service):
    name = load(service.client)
    everybody = Service.connect(service.url)
    pia, reader, bob = (
        everybody.for_caller(own).factory(name) for own in (Caller(name="Pia"), Caller("read"), Caller(name="Bob"))
    )

    def preview(stored):
        return previews.what_if(stored, [LATE], Effort(0.01)).result.preview

    kept = preview(pia)
    for other in (reader, bob):
        first, *_ = [preview(other) for _ in range(21)]
        with pytest.raises(rebaseline.NotFoundError, match="the last 20 are kept"):
            previews.adopt(pia, first)
    assert previews.adopt(pia, kept).version == 2


def test_a_quote_builds_on_the_proposal_and_releases_it(service):
    client = service.client
    name = load(client)
    report(client, name, on("cut", "duration_change", by=1))
    quote = client.quote(name, {"id": "rush", "jobs": [job("fit", 1, {"ann": 1})]}, iterations=500)
    assert quote.options[0].finish == 7 and "builds on the proposal" in quote.result.warnings[0]
    client.adopt(name, quote.result.preview, 0)
    assert starts(client.work_list(name, "ann").rows) == {"cut": 0, "weld": 3, "fit": 6}


def test_idle_workers_add_better_plans_and_change_none(cluster):
    cluster.workers("one", ITERATIONS=1)
    client = cluster.client
    name = client.load(sample_factory(0).model_copy(update={"release": "manual"})).factory
    shown = report(client, name, cut("fitter", 2, at=2, until=30))
    later = until(lambda: (own := client.result(name)).improved and own)
    assert (later.version, later.chosen, later.plans[: len(shown.plans)]) == (2, shown.chosen, shown.plans)
    better = later.plans[later.improved]
    assert (better.overrun, better.time_cost + better.mode_cost) < (
        shown.plan.overrun,
        shown.plan.time_cost + shown.plan.mode_cost,
    )
    assert client.release(name, later.improved, 2).plan == better and client.show(name).baseline == better.rows


def test_named_tokens_their_limits_and_a_colleagues_repeat(service, named_web):
    name = load(service.client, calendar={"start": "2100-03-01"})
    pia, ann, bob = (
        httpx.Client(base_url=f"{named_web}/api/v1/factories/{name}", headers={"Authorization": f"Bearer {own * 16}"})
        for own in "pab"
    )
    progress, longer = on("cut", "progress", started=0), on("weld", "duration_change", by=2)
    refused = [ann.post("/events", json=[progress, LATE]), ann.post("/release"), ann.post("/repair")]
    assert [own.status_code for own in refused] == [403] * 3 and service.client.show(name).version == 1
    assert ann.post("/events?wait=true", json=progress | {"reporter": "Pia"}).status_code == 200
    assert pia.post("/events?wait=true", json=longer).json()["warnings"] == []
    again = bob.post("/events", json=longer | {"by": 3, "id": "again"}).json()
    assert again["warnings"] == ["event again: it looks like a repeat of what Pia reported; if so, retract one"]
    assert service.client.wait(rebaseline.Receipt(**again)).warnings == again["warnings"]
    assert bob.post("/retract?wait=true", json={"event": "again"}).status_code == 200
    assert [pia.post("/release", json={"version": 5}).status_code for _ in range(2)] == [200, 409]
    assert [(own.reporters, own.by, own.repeats) for own in service.client.history(name)[1:]] == [
        (["Ann"], None, None),
        (["Pia"], None, None),
        (["Bob"], None, {"again": "Pia"}),
        (None, "Bob", None),
        (None, "Pia", None),
    ]
    feed = f"{named_web}/" + ann.get("/work?resource=ann").json()["feed"]
    others = feed.replace("=ann", "=bob"), feed.replace(".ics", ""), feed[:-1]
    assert [httpx.get(own).status_code for own in (feed, *others)] == [200, 401, 401, 401]


@pytest.mark.parametrize(
    ("command", "settings", "words"),
    [
        ("serve", {"TOKENS": "Ann:boss:" + "a" * 16}, "REBASELINE_TOKENS, entry 1: should be NAME:ROLE:TOKEN"),
        ("worker", {"ITERATIONS": "many"}, "REBASELINE_ITERATIONS: should be a whole number, not 'many'"),
        ("worker", {"STEP_LIMIT": "0.5"}, "REBASELINE_STEP_LIMIT: should be from 1 to 86,400 seconds"),
        ("worker", {"HISTORY": "-1"}, "REBASELINE_HISTORY: should be a number of versions"),
        ("worker", {"WEBHOOK_URL": "ftp://127.0.0.1/"}, "REBASELINE_WEBHOOK_URL: should be an http"),
        ("worker", {"WEBHOOK_URL": "http://127.0.0.1/"}, "REBASELINE_WEBHOOK_SECRET: should be 16"),
    ],
)
def test_a_bad_setting_stops_the_start(command, settings, words):
    done = run(command, **settings)
    assert done.returncode == 1 and words in done.stderr


@pytest.mark.lowest
def test_the_work_list_as_a_sheet_and_a_feed(service, web):
    data = shop_floor(calendar={"start": "2100-03-01"})
    data["projects"][0]["jobs"][1]["name"] = nasty = "=1+1; 焊接,\nEND:VEVENT"
    name = service.client.load(data, "feed").factory
    api = httpx.Client(base_url=f"{web}/api/v1/factories/{name}")

    def entries():
        found = icalendar.Calendar.from_ical(api.get("/work-list.ics?resource=ann").content).walk("VEVENT")
        return {str(own["uid"]): (str(own["summary"]), own["dtstart"].dt.day, own["dtend"].dt.day) for own in found}

    before = entries()
    report(service.client, name, LATE)
    assert list(before.values()) == [("cut (p)", 1, 3), (f"{nasty} (p)", 3, 6)]
    assert entries() == dict(zip(before, [("cut (p)", 1, 3), (f"{nasty} (p)", 4, 9)], strict=True))
    for path in ("/work-list?format=xlsx", "/export"):
        row = openpyxl.load_workbook(io.BytesIO(api.get(path).content))["Work list"][3]
        assert (row[0].value, row[1].value, row[5].value) == ("Ann", dt.datetime(2100, 3, 4), nasty)
        assert row[5].data_type == "s" and row[10].value == "moved, was 2100-03-03 – 2100-03-05"
    assert api.get("/work-list?resource=nobody").status_code == 422


def test_the_webhook_is_signed_in_order_and_repeated_until_it_answers(cluster):
    calls, others, answers, secret = [], [], [500, 302], "whsec_" + base64.b64encode(b"k" * 24).decode()

    class Erp(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            if is_mes := self.path.startswith("/mes"):
                others.append(Webhook(b"m" * 16).verify(body, dict(self.headers))["version"])
            else:
                calls.append((self.headers["webhook-id"], Webhook(secret).verify(body, dict(self.headers))))
            self.send_response(answers.pop(0) if answers and not is_mes else 204)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Erp) as erp:
        threading.Thread(target=erp.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{erp.server_port}/hook?key=hush"
        mes = {"WEBHOOKS__MES__URL": address.replace("hook", "mes"), "WEBHOOKS__MES__SECRET": "m" * 16}
        (worker,) = cluster.workers("one", WEBHOOK_URL=address, WEBHOOK_SECRET=secret, LOG_LEVEL="INFO", **mes)
        name = load(cluster.client)
        report(cluster.client, name, on("pack", "supply_delay", ready=15))
        cluster.client.release(name)
        until(lambda: len(calls) >= 4 and cluster.client.status().untold == 0)
        erp.shutdown()
    assert [own["version"] for _, own in calls] == [1, 1, 1, 3] and len(dict(calls)) == 2 and others == [1, 3]
    assert [(row["job"], row["start"]) for row in calls[-1][1]["rows"]] == [("pack", 15)]
    assert "status 500" in worker.output() and "hush" not in worker.output()
