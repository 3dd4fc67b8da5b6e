"""Data that release e919992 wrote. The files were written once, and must never be written again.

format-1.tar.xz holds one invented factory as a data folder, a backup and three exports, and in expected.json what that
release answered about each version.
"""

import json
import tarfile

import pytest

import rebaseline
from rebaseline.workers.settings import embedded_url
from tests.support.formats import check_versions, holds
from tests.support.harness import ROOT, until


@pytest.fixture
def old(tmp_path):
    with tarfile.open(ROOT / "tests" / "data" / "format-1.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    (tmp_path / "folder").rename(tmp_path / "data")
    return tmp_path


def check_whole(client, expected):
    for line in expected["history"]:
        line["status"] = "late" if line["late_projects"] else line["status"]  # A soft date now shows as late.
    check_versions(client, "plant", expected)
    assert [client.show("plant").calendar.label(period) for period in range(80)] == expected["dates"]
    assert (
        client.result("plant").plan.late_cost
        == 30 * sum(own.finish - own.due for own in client.result("plant").plan.late)
        > 0
    )


def check_work_goes_on(client):
    before = client.show("plant")
    applied = next(own for line in client.history("plant") for own in client.events("plant", line.version))
    assert [client.publish("plant", [applied.to_dict() | own]).different for own in ({}, {"note": "other"})] == [
        [],
        [applied.id],
    ]
    idle = {"type": "job_changed", "at": before.now, "project": "P101", "job": "frame", "name": "Frame"}
    rows = client.wait(client.publish("plant", [idle])).plan.rows
    assert [row.span for row in rows if row.start < before.now] == [
        row.span for row in before.baseline if row.start < before.now
    ]
    client.wait(client.retract("plant", "parts"))
    assert (
        client.show("plant").rows_by_job()["P101", "assembly"][0].start
        < 45
        <= before.rows_by_job()["P101", "assembly"][0].start
    )
    jobs = {job.id: job for job in client.show("plant").projects[0].jobs}
    assert (jobs["assembly"].ready, jobs["frame"].name, jobs["design"].progress.remaining) == (0, "Frame", 3)


def test_a_data_folder(old, up):
    up()
    with rebaseline.Client(embedded_url(old / "data")) as client:
        until(lambda: client.status().workers)
        check_whole(client, json.loads((old / "expected.json").read_text()))
        check_work_goes_on(client)


@pytest.mark.lowest
def test_a_backup(old, cluster):
    assert cluster.client.restore(old / "backup.gz") == ["plant"]
    check_whole(cluster.client, json.loads((old / "expected.json").read_text()))
    cluster.client.backup(old / "again.gz")
    cluster.client.restore(old / "again.gz", replace=True)
    check_whole(cluster.client, json.loads((old / "expected.json").read_text()))
    cluster.workers("one")
    check_work_goes_on(cluster.client)


@pytest.mark.parametrize("suffix", ["xlsx", "csv", "json"])
def test_an_export(old, cluster, suffix):
    expected = json.loads((old / "expected.json").read_text())["factories"][-1]
    del expected["version"]
    factory = rebaseline.read_factory(old / f"plant.{suffix}", warn=pytest.fail)
    assert holds(factory.to_dict(), expected)
    result = cluster.client.load(factory)
    assert (result.cause, result.warnings) == (None, [])
    assert holds(cluster.client.show("plant").to_dict()["baseline"], expected["baseline"])


def test_a_backup_with_waiting_and_rejected_events(cluster):
    assert cluster.client.restore(ROOT / "tests" / "data" / "format-1.backup.gz") == ["f"]
    assert [(own.kind, own.events) for own in cluster.client.history("f")] == [("load", []), ("repair", ["absence"])]
    assert [(plan.time_cost, len(plan.rows)) for plan in cluster.client.result("f").plans] == [(6, 3), (20, 3)]
    assert ([own.id for own in cluster.client.rejected("f")], cluster.client.status().backlog) == (["bad"], 1)
