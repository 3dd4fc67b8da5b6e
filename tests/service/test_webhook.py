"""A receiver that applies the webhook's calls ends with the released plan, whatever happens in between."""

import pytest

from rebaseline.workers.releasing import webhook
from rebaseline.workers.store import keys
from rebaseline.workers.store.releases.outbox import Outbox
from rebaseline.workers.store.store import Store
from tests.support.builders import cut, factory, job, on, shop_floor
from tests.support.harness import Cluster
from tests.support.receiver import Receiver

ALL = ["cut", "weld", "paint", "dry", "pack"]
SHIFTS = {"start": "2100-03-01", "shifts": ["06:00", "14:00"]}


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("webhook"), HISTORY=2) as cluster:
        cluster.workers("one")
        yield cluster


class Shop:
    def __init__(self, cluster):
        self.cluster, self.client, self.store, self.erp = cluster, cluster.client, Store(cluster.url), Receiver()
        self.outbox = Outbox(self.store.connection)

    def report(self, *events):
        return self.client.wait(self.client.publish("f", events))

    def delay(self, *periods):
        for ready in periods:
            self.report(on("pack", "supply_delay", ready=ready))

    def switch_off(self):
        self.cluster.redis.delete(keys.GLOBAL["webhook"])  # As a week with no such worker does.

    def heard(self):
        calls = self.erp.hear(self.store)
        assert self.erp.has(self.client.show("f", calls[-1]["version"])) and self.client.status().untold == 0
        return [(own["version"], own["since"], [row["job"] for row in own["rows"]]) for own in calls]


@pytest.fixture
def shop(shared):
    for name in shared.client.factories():
        shared.client.delete(name)
    own = Shop(shared)
    own.outbox.open()
    return own


def test_the_answer_about_a_deleted_factory_settles_nothing_of_its_successor(shop):
    shop.client.load(factory([job("old", 2)], [1]))
    call = shop.outbox.take(30)
    content, digest = webhook.payload(shop.store, shop.outbox, call)
    shop.client.delete("f")
    shop.client.load(factory([job("new", 2)], [1]))
    assert shop.erp.hear(shop.store) == []  # It would overtake the call that is on its way.
    shop.erp(call.id, content)
    shop.outbox.end(call, digest)
    assert shop.heard() == [(1, None, ["new"])]


@pytest.mark.parametrize("release", ["auto", "manual"])
def test_a_restore_sends_the_whole_released_plan_under_a_new_id(shop, release, tmp_path):
    shop.client.load(shop_floor(release=release))
    shop.delay(*[15] * (release == "manual"))
    shop.client.backup(tmp_path / "all.gz")
    shop.delay(20)
    if release == "manual":
        shop.client.release("f")
    assert [own[1:] for own in shop.heard()] == [(None, ALL), (1, ["pack"])]
    for _ in range(2):
        shop.client.restore(tmp_path / "all.gz", replace=True)
        assert shop.heard() == [(1, None, ALL)]
    assert len(shop.erp.ids) == 4


def test_a_call_passes_over_versions_with_no_plan_however_many_are_pruned(shop, tmp_path):
    shop.client.load(shop_floor())
    shop.heard()
    assert shop.report(on("dry", "job_removed"), cut("bob", 0)).status == "infeasible"
    shop.delay(13, 12, 11)
    shop.client.backup(tmp_path / "all.gz")
    shop.report(cut("bob", 1))
    assert [own.version for own in shop.client.history("f")] == [5, 6]
    assert shop.heard() == [(6, 1, [])] and shop.erp.calls[-1]["removed"] == [{"project": "p", "job": "dry"}]
    shop.client.restore(tmp_path / "all.gz", replace=True)
    assert shop.heard() == [(1, None, ALL)]


def test_switching_it_on_or_moving_it_sends_the_whole_plan(shop):
    shop.switch_off()
    shop.client.load(shop_floor())
    shop.delay(15)
    shop.outbox.open()
    assert shop.heard() == [(2, None, ALL)]
    shop.outbox.open()
    shop.outbox.open("another", renewing=True)
    assert shop.erp.hear(shop.store) == []
    shop.outbox.open("another")
    assert shop.heard() == [(2, None, ALL)]


def test_a_webhook_that_was_off_with_a_call_unanswered_comes_right(shop):
    shop.client.load(shop_floor())
    shop.heard()
    shop.delay(15)
    shop.erp.status = 500
    assert shop.erp.hear(shop.store) == shop.erp.hear(shop.store) and len(shop.erp.ids) == 2
    shop.switch_off()
    shop.delay(16, 17, 18)
    shop.erp.status = 204
    shop.outbox.open(renewing=True)
    assert shop.heard() == [(5, None, ALL)]


@pytest.mark.parametrize("release", ["auto", "manual"])
def test_times_that_only_the_calendar_changed_are_sent_and_marked(shop, release):
    shop.client.load(shop_floor(calendar=SHIFTS, release=release))
    shop.heard()
    shop.report({"type": "calendar_changed", "at": 0, "shifts": ["07:00", "14:00"]})
    assert {"cut", "weld", "pack"} <= set(shop.heard()[0][2])
    assert shop.erp.plans["f"]["p", "cut"][0]["starts"] == "2100-03-01 07:00"
    row = shop.client.work_list("f").rows[0]
    assert (row.starts, row.change, row.was) == ("2100-03-01 07:00", "moved", "2100-03-01 06:00 – 2100-03-01 22:00")


@pytest.mark.parametrize("release", ["auto", "manual"])
def test_a_holiday_that_only_numbers_periods_anew_is_sent_and_marks_nothing(shop, release):
    shop.client.load(shop_floor(calendar={"start": "2100-03-01"}, release=release))
    shop.heard()
    shop.report({"type": "calendar_changed", "at": 0, "holidays": ["2100-03-16"]})
    assert shop.heard() == [(2, 1, ["pack"])]
    assert [(row["start"], row["starts"]) for row in shop.erp.plans["f"]["p", "pack"]] == [(13, "2100-03-19")]
    assert not any(row.changed for row in shop.client.work_list("f", days=20).rows)


def test_a_milestone_has_the_day_that_it_closes_and_a_new_status_is_sent(shop):
    jobs = [job("begin", 0), job("build", 5, after=["begin"]), job("ship", 0, after=["build"])]
    shop.client.load(factory(jobs, [0, 0, 5], top={"calendar": {"start": "2100-03-01"}}))
    shop.heard()
    dates = [(row["starts"][-2:], row["ends"][-2:]) for row in shop.erp.calls[0]["rows"]]
    assert dates == [("01", "01"), ("01", "05"), ("05", "05")]
    shop.report(on("build", "progress", at=1, started=0))
    assert "build" in shop.heard()[0][2] and shop.erp.plans["f"]["p", "build"][0]["status"] == "confirmed"


@pytest.mark.lowest
def test_a_receiver_that_is_down_holds_up_no_other_and_misses_nothing(shop):
    mes = Receiver("mes")
    Outbox(shop.store.connection, "mes").open()
    try:
        shop.client.load(shop_floor())
        mes.status = 503
        for ready in (15, 16, 17, 18):
            shop.delay(ready)
            assert shop.erp.hear(shop.store)[-1]["version"] == ready - 13 and mes.hear(shop.store)[-1]["version"] == 1
        status = shop.client.status()
        assert (status.untold, status.warnings) == (1, ["the webhook mes has releases to answer"])
        mes.status = 204
        assert [own["version"] for own in mes.hear(shop.store)] == [1, 2, 3, 4, 5]
        assert mes.has(shop.client.show("f")) and not mes.ids & shop.erp.ids and shop.client.status().untold == 0
        shop.delay(19)
        shop.client.delete("f")
        assert shop.cluster.redis.keys(keys.part("f", "*")) == [] == mes.hear(shop.store)
    finally:
        shop.cluster.redis.delete(keys.GLOBAL["webhook"] + keys.suffix("mes"))
