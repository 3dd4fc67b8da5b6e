"""Data that release 81ab931 wrote. The file was written once, and must never be written again.

format-2.tar.xz holds three invented factories as the server's keys and as a backup, two exports, and in expected.json
what that release answered. The keys are commands, in Latin-1 and with no times, since a preview would have expired.

plant: skills, progress, a hold, a retraction, a proposal, a waiting event, and unanswered calls of the webhook.
held:  a proposal that holds a project with no end, which that release could not release.
asked: a preview.
"""

import json
import tarfile

import pytest

import rebaseline
from rebaseline.core.model.result import project_finishes
from rebaseline.workers.store import keys
from rebaseline.workers.store.releases.outbox import Outbox
from rebaseline.workers.store.store import Store
from tests.support.formats import check_versions, holds
from tests.support.harness import ROOT, until
from tests.support.receiver import Receiver

NAMES = ["asked", "held", "plant"]


@pytest.fixture
def old(tmp_path):
    with tarfile.open(ROOT / "tests" / "data" / "format-2.tar.xz") as archive:
        archive.extractall(tmp_path / "old", filter="data")
    return tmp_path / "old"


@pytest.fixture
def expected(old):
    found = json.loads((old / "expected.json").read_text("utf-8"))
    plan = found["held"]["results"][1]["plans"][0]  # That release showed it with dates for the held jobs.
    plan["rows"] = [row for row in plan["rows"] if row["project"] != "press" or row["job"] == "frame"]
    return found


def put_keys(cluster, old):
    for command in json.loads((old / "keys.json").read_text()):
        cluster.redis.execute_command(command[0], *(word.encode("latin-1") for word in command[1:]))


def check_whole(client, expected):
    for name in NAMES:
        check_versions(client, name, expected[name])
        assert [own.event for own in client.waiting(name)] == expected[name]["waiting"]


def check_repeats_are_told_apart(client):
    """An applied, a rejected and a waiting event."""
    frame = {"project": "press", "job": "frame", "type": "progress"}
    events = [
        frame | {"id": "begun", "started": 0, "remaining": 3},
        {"id": "bad", "type": "pin", "at": "2024-03-06", "project": "press", "job": "nothing"},
        frame | {"id": "done", "at": "2024-03-14", "finished": "2024-03-14"},
    ]
    ids, same = [own["id"] for own in events], client.publish("plant", events)
    assert (same.repeated, same.different) == (ids, [])
    assert client.publish("plant", [own | {"job": "test"} for own in events]).different == ids


def check_the_weeks_answers(client, expected):
    """That release kept no timeline."""
    first, shops = expected["plant"]["factories"][0], client.show("plant", client.history("plant")[-1].in_force)
    was, finishes = (project_finishes(own.baseline) for own in (rebaseline.Factory.model_validate(first), shops))
    moved = {name: (was[name], finish) for name, finish in finishes.items() if finish != was[name]}
    changes = client.changes("plant", 1).projects
    assert {own.project: (own.was, own.finish) for own in changes if own.by} == moved != {}
    assert [own.first_due for own in client.review("plant").projects] == [own.get("due") for own in first["projects"]]


def check_work_goes_on(cluster, erp):
    client = cluster.client
    cluster.workers("one")
    until(lambda: not client.waiting("plant"))
    client.wait(client.retract("plant", "parts"))
    longer = {"type": "duration_change", "at": "2024-03-14", "project": "oven", "job": "test", "by": 1}
    assert client.wait(client.publish("plant", [longer])).proposal
    client.release("plant")
    press, oven = client.show("plant").projects
    assert (press.jobs[0].progress.finished, oven.jobs[1].ready, oven.jobs[2].modes[0].duration) == (9, 0, 3)
    client.release("held")
    assert {row.job for row in client.show("held").baseline if row.project == "press"} == {"frame"}
    erp.hear(Store(cluster.url))
    assert all(erp.has(client.show(name)) for name in NAMES) and client.status().untold == 0
    assert int(cluster.redis.get(keys.GLOBAL["format"])) == 3


def test_the_servers_keys(old, expected, cluster):
    put_keys(cluster, old)
    client, store, erp = cluster.client, Store(cluster.url), Receiver()
    check_whole(client, expected)
    check_the_weeks_answers(client, expected)
    check_repeats_are_told_apart(client)
    shown = expected["preview"]
    client.what_if("asked", [], time_limit=0.1)
    assert holds(client.adopt("asked", shown["preview"]).plan.to_dict(), shown["plans"][shown["chosen"]])
    Outbox(store.connection).open()
    calls = erp.hear(store)
    assert {name: [(own["version"], own["since"]) for own in calls if own["factory"] == name] for name in NAMES} == {
        "asked": [(2, None), (3, 2)],
        "held": [(1, None)],
        "plant": [(3, None), (7, 3)],
    }
    assert erp.ids.isdisjoint(expected["calls"])
    check_work_goes_on(cluster, erp)
    check_the_weeks_answers(client, expected)


@pytest.mark.lowest
@pytest.mark.parametrize("is_written_anew", [False, True])
def test_a_backup(old, expected, cluster, is_written_anew):
    if is_written_anew:  # From the old keys, as the first step of an upgrade may.
        put_keys(cluster, old)
        cluster.client.backup(old / "backup.gz")
    Outbox(Store(cluster.url).connection).open()
    assert cluster.client.restore(old / "backup.gz", replace=True) == NAMES
    check_whole(cluster.client, expected)
    check_repeats_are_told_apart(cluster.client)
    check_work_goes_on(cluster, Receiver())


@pytest.mark.parametrize("suffix", ["xlsx", "json"])
def test_an_export(old, expected, cluster, suffix):
    path = old / f"plant.{suffix}"
    assert holds(rebaseline.read_factory(path, warn=pytest.fail).to_dict(), expected["plant"]["factories"][-1])
    cluster.client.restore(old / "backup.gz")
    assert cluster.client.update("plant", rebaseline.read_factory(path, edited=True), dry_run=True).events == []
    assert rebaseline.solve(rebaseline.read_factory(path), iterations=500).plan
