"""An event that is sent again, and another one under its id."""

import httpx
import pytest

import rebaseline
from tests.support.builders import on, shop_floor

CALENDAR = {"start": "2100-03-01"}
LATE = {"type": "supply_delay", "id": "late", "project": "p", "job": "pack", "ready": "2100-03-22"}
WARNING = "event late: another event has this id already, so this one is not applied; send it under a new id"


def verdicts(client, *events, check=True):
    receipts = [client.publish("f", [own], check=check) for own in events]
    assert all(own.repeated == own.ids for own in receipts)
    return [bool(own.different) for own in receipts]


def test_what_the_sender_gave_decides(cluster, monkeypatch):
    client = cluster.client
    client.load(shop_floor(calendar=CALENDAR))
    assert client.publish("f", [LATE]).different == []
    monkeypatch.setattr(rebaseline.Calendar, "today", lambda _: 1)
    typed = rebaseline.SupplyDelay(id="late", project="p", job="pack", ready=15)
    same = LATE, typed, LATE | {"ready": 15}, LATE | {"reporter": "Bob", "note": None}, LATE | {"at": "2100-03-01"}
    others = LATE | {"ready": 16}, LATE | {"job": "dry"}, LATE | {"at": "2100-03-02"}, LATE | {"note": "steel"}
    for check in (True, False):
        assert verdicts(client, *same, LATE | {"at": 0, "ready": 15}, check=check) == [False] * 6
        assert verdicts(client, *others, check=check) == [True] * 4
    client.publish("f", [LATE | {"id": "bare", "at": 0, "ready": 15}], check=False)  # It waits with periods.
    assert verdicts(client, *(LATE | {"id": "bare", "at": own} for own in ("2100-03-01", 1))) == [False, True]


def test_ids_within_one_batch(cluster):
    cluster.client.load(shop_floor(calendar=CALENDAR))
    twin = LATE | {"id": "twin"}
    receipt = cluster.client.publish("f", [LATE, twin, twin | {"ready": 15}, LATE | {"ready": 16}])
    assert (receipt.ids, sorted(receipt.repeated)) == (["late", "twin"], ["late", "twin"])
    assert (receipt.different, receipt.warnings[0]) == (["late"], WARNING)


def test_it_outlasts_a_new_calendar_pruning_and_a_restore(cluster, tmp_path):
    client, bad = cluster.client, on("nothing", "pin", id="bad")
    cluster.workers("one", HISTORY=1)
    client.load(shop_floor(calendar=CALENDAR))
    adopted = on("dry", "duration_change", by=1, id="adopted")
    client.adopt("f", client.what_if("f", [adopted], time_limit=0.1).preview)
    client.wait(client.publish("f", [LATE, bad], check=False))
    client.wait(client.publish("f", [{"type": "calendar_changed", "holidays": ["2100-03-22"]}]))
    client.backup(tmp_path / "all.gz")
    client.restore(tmp_path / "all.gz", replace=True)
    assert [own.version for own in client.history("f")] == [4]
    assert verdicts(client, LATE, bad, adopted) == [False] * 3
    assert verdicts(client, LATE | {"ready": "2100-03-23"}, bad | {"job": "cut"}, adopted | {"by": 2}) == [True] * 3
    with pytest.raises(rebaseline.InputError, match=r"event bad: another event has this id.*\nrejected bad"):
        client.wait(client.publish("f", [bad | {"job": "cut"}]))


def test_a_caller_who_waits_is_warned_too(service, web):
    client = service.client
    client.load(shop_floor(calendar=CALENDAR), "repeats")
    path, other = f"{web}/api/v1/factories/repeats/events", LATE | {"ready": "2100-03-23"}
    answers = [httpx.post(f"{path}?wait=true", json=own, timeout=90).json() for own in (LATE, other, LATE)]
    assert [(own["version"], own["warnings"]) for own in answers] == [(2, []), (2, [WARNING]), (2, [])]
    assert httpx.post(path, json=other).json()["different"] == ["late"]
    assert client.wait(client.publish("repeats", [other])).warnings == [WARNING]


def test_a_clash_may_lie_with_a_waiting_event_or_be_cured_by_one(cluster):
    client = cluster.client
    client.load(shop_floor())
    client.publish("f", [on("pack", "supply_delay", ready=15)])
    with pytest.raises(rebaseline.RebaselineError, match="it has since become"):
        client.publish("f", [on("pack", "supply_delay", ready=16, saw={"ready": 0})])
    client.publish("f", [on("pack", "supply_delay", ready=16, saw={"ready": 15})])
    assert len(client.waiting("f")) == 2
