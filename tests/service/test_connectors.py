"""A factory stays in step with a real Tryton, and with a folder of exports, whatever fails in between."""

import datetime as dt
import json
import os
import random
import re
from contextlib import closing, suppress
from dataclasses import replace
from decimal import Decimal

import pytest

from rebaseline import ConflictError, InputError, write_factory
from rebaseline.producers.connectors.folder import Folder
from rebaseline.producers.connectors.sync import sync
from rebaseline.producers.connectors.tryton import Tryton
from rebaseline.producers.connectors.tryton_rpc import TrytonRpc
from rebaseline.producers.service import publishing
from rebaseline.producers.service.service import Service
from rebaseline.stack.tryton_sample import SampleCompany, sample_routings, sample_shop
from rebaseline.stack.tryton_server import TrytonServer
from rebaseline.workers.store.callers.memos import Memos
from tests.support.harness import COMMAND, run, until
from tests.support.manual import blocks, run_commands

TODAY = dt.date.today()
ROUTINGS = sample_routings(TODAY)


def day(offset):
    return TODAY + dt.timedelta(offset)


class Killed(BaseException):
    pass


class Shop:
    def __init__(self, cluster, folder):
        self.cluster, self.client, self.folder = cluster, cluster.client, folder
        self.name = cluster.client.load(sample_shop(TODAY), f"erp-{os.getpid()}-{folder.name}").factory
        self.stored = Service.connect(cluster.url).factory(self.name)
        write_factory(ROUTINGS, folder / "routings.json")

    def show(self):
        until(lambda: not self.stored.waiting())
        return self.client.show(self.name)

    def applied(self):
        self.show()
        return [one.type for own in self.client.history(self.name) for one in self.stored.events(own.version)]

    def spans(self):
        factory, rows = self.show(), {}
        for row in factory.baseline:
            rows.setdefault(row.project, []).append(row)
        date = factory.calendar.date_of
        return {
            name: (date(min(row.start for row in own)), date(max(row.finish for row in own) - 1))
            for name, own in rows.items()
        }


@pytest.fixture
def shop(service, tmp_path):
    own = Shop(service, tmp_path)
    with closing(own.stored.backend):
        yield own
        own.stored.delete()


@pytest.fixture
def server(tmp_path):
    with TrytonServer(tmp_path / "tryton") as own:
        own.company = SampleCompany(own.rpc, TODAY)
        own.settings = {"TRYTON_URL": own.url, "TRYTON_USER": own.user, "TRYTON_PASSWORD": own.password}
        yield own


def in_tryton(server):
    return {one["number"]: (one["planned_start_date"], one["planned_date"]) for one in server.company.productions()}


def kinds(done):
    return [event["type"] for event in done.events]


def test_orders_stock_and_purchases_come_in_and_dates_go_back(shop, server):
    company, rpc, tryton = server.company, server.rpc, Tryton(server.rpc)
    rpc.page, asked = 1, in_tryton(server)

    def news():
        return sync(shop.stored, tryton, ROUTINGS)

    dry = sync(shop.stored, tryton, ROUTINGS, dry_run=True)
    assert (len(shop.show().projects), in_tryton(server), shop.stored.status().syncs) == (0, asked, None)
    assert (
        kinds(dry)
        == kinds(news())
        == [*["material_added"] * 2, *["project_added"] * 2, "delivery_added", *["stock_counted"] * 2]
    )
    factory = shop.show()
    assert [job.takes for job in factory.projects[0].jobs] == [{"STEEL": 400}, {"GEARBOX": 1}, None]
    assert [project.due for project in factory.projects] == [
        factory.calendar.period_of(day(n), end=True) for n in (28, 35)
    ]
    assert in_tryton(server) == shop.spans() != asked and (done := news()).events == done.dates == done.refused == []

    company.delay(company.line, 49)
    assert kinds(done := news()) == ["delivery_changed"] and done.dates[-1].finish > day(49)
    assert in_tryton(server) == shop.spans() and {one["state"] for one in company.productions()} == {"waiting"}

    rpc.call("production.draft", company.orders[:1])
    rpc.call("production.write", company.orders[:1], {"planned_date": day(63)})
    assert kinds(news()) == ["due_change"] and not news().events
    assert [one["state"] for one in company.productions()] == ["draft", "waiting"]

    line = company.buy("STEEL", 100, 7)
    assert kinds(news()) == ["delivery_added"]
    (move,) = company.coming(line)
    rpc.call("stock.move.copy", [move], {"quantity": 40, "origin": f"purchase.line,{line}"})
    rpc.call("stock.move.write", [move], {"quantity": 60})
    company.press("stock.move.do", [move])
    assert kinds(news()) == ["delivery_received"] and [one.quantity for one in shop.show().deliveries] == [1, 40]

    company.products["OVEN"] = company.add_product("OVEN", is_made=True)
    company.order("OVEN", 70)
    rpc.call("production.cancel", company.orders[:1])
    company.press("production.assign_force", company.orders[1:])
    assert [one["state"] for one in company.productions()] == ["cancelled", "assigned", "waiting"]
    company.delay(company.line, 56)
    shop.client.publish(shop.name, [{"type": "duration_change", "project": "2", "job": "test", "by": 40}])
    assert "project_cancelled" in kinds(news())
    status = shop.cluster.run("status").stdout
    assert "order 3: no project is called 'OVEN'" in status and "it is assigned, and Tryton changes only" in status, (
        status
    )

    company.press("production.run", company.orders[1:])
    assert not news().events  # Its parts have left Tryton's stock, but its jobs have yet to take them.
    company.press("production.do", company.orders[1:])
    assert kinds(news()) == ["project_closed", "stock_counted", "stock_counted"]
    assert {one.id: one.counts[-1].stock for one in shop.show().materials} == {"STEEL": 560, "GEARBOX": 0}


def killed_at(number, monkeypatch, action):
    """It dies just after so many steps that change either side. Returns whether it got that far."""
    steps = iter(range(number - 1, -1, -1))

    def fatal(original, counts=lambda *_: True):
        def step(*arguments, **options):
            found = original(*arguments, **options)
            if counts(*arguments) and next(steps) == 0:
                raise Killed
            return found

        return step

    with monkeypatch.context() as patch, suppress(Killed):
        patch.setattr(TrytonRpc, "call", fatal(TrytonRpc.call, lambda _, method, *__: "search" not in method))
        patch.setattr(Memos, "put", fatal(Memos.put))
        patch.setattr(publishing, "publish", fatal(publishing.publish))
        action()
        return False
    return True


def test_killed_after_any_step_it_loses_nothing_and_repeats_nothing(shop, server, monkeypatch):
    def news():
        return sync(shop.stored, Tryton(server.rpc), ROUTINGS)

    news()
    before, dues, step, was_draft = len(shop.applied()), [project.due for project in shop.show().projects], 0, False
    while True:
        server.company.delay(server.company.line, 28 + 7 * (step := step + 1))
        was_killed = killed_at(step, monkeypatch, news)
        was_draft |= any(one["state"] == "draft" for one in server.company.productions())
        shop.show()
        assert not news().refused and shop.applied()[before:] == ["delivery_changed"] * step
        assert in_tryton(server) == shop.spans() and {one["state"] for one in server.company.productions()} == {
            "waiting"
        }
        if not was_killed:
            break
    assert step > 8 and was_draft and [project.due for project in shop.show().projects] == dues


def test_it_watches_through_an_outage_and_a_restore_sends_the_whole_plan(cluster, server, tmp_path):
    cluster.workers("one")
    shop = Shop(cluster, tmp_path)
    command = "connect", "tryton", shop.name, "--routings", tmp_path / "routings.json"
    assert "does not let 'admin' in" in cluster.run(*command, **server.settings | {"TRYTON_PASSWORD": "no"}).stderr
    watcher = cluster.spawn("watcher", [*COMMAND, *command, "--watch", 0.3], **server.settings)
    until(lambda: len(shop.spans()) == 2 and in_tryton(server) == shop.spans())
    first, dues = shop.spans(), [project.due for project in shop.show().projects]
    server.child.kill_group()
    until(lambda: "cannot be reached" in (shop.stored.status().syncs[0].trouble or ""))
    assert "FAILING: Tryton cannot be reached" in cluster.run("status").stdout
    shop.client.backup(tmp_path / "all.gz")
    shop.client.publish(
        shop.name, [{"type": "supply_delay", "project": name, "job": "frame", "ready": str(day(70))} for name in first]
    )
    server.__enter__()
    until(lambda: in_tryton(server) == shop.spans() != first and shop.stored.status().syncs[0].trouble is None)
    watcher.kill()
    shop.client.restore(tmp_path / "all.gz", replace=True)
    done = json.loads(cluster.run(*command, "--json", **server.settings).stdout)
    assert (done["events"], len(done["dates"]), in_tryton(server)) == ([], 2, first)
    assert [project.due for project in shop.show().projects] == dues


def test_the_manuals_commands_for_tryton_work(shop, server):
    (commands,) = (block for block in blocks("how-to/erp.md", "sh") if "connect tryton" in block)
    settings = server.settings | {"REDIS_URL": shop.cluster.url}
    assert "Nothing was changed" in run_commands(commands.replace("presses", shop.name), shop.folder, **settings)
    assert in_tryton(server) == shop.spans() != {}


def test_the_demo_shows_the_circle():
    done = run("demo", "--tryton", "--workers", 1, "--port", 0, "--flower-port", 0, ITERATIONS=5000)
    before, after = done.stdout.split("supplier slips")
    assert done.returncode == 0 and f"now comes on {day(35)}" in after
    assert max(re.findall(r"waiting +\S+ +(\S+)", after)) > str(day(35)) and f"waiting  {TODAY}" in before


def export(folder, **tables):
    for name, text in tables.items():
        (path := folder / f"{name}.csv").write_text(text)
        os.utime(path, (when := path.stat().st_mtime - 5, when))


ORDERS = f"Open orders\nOrder,Product,Due,Status\nA,PRESS,{day(35)},\nB,PRESS,,\n"


def test_a_folder_of_exports_takes_the_same_path(shop, tmp_path):
    def news(*flags, **tables):
        export(tmp_path, **tables)
        return shop.cluster.run(
            "connect", "folder", shop.name, tmp_path, "--routings", tmp_path / "routings.json", *flags
        )

    parts = "Order,Part,Quantity\nA, STEEL ,5\nA,GEARBOX,1\nB,BOLT,2.5\n"
    purchases = f"PO;Artikel;Quantity;Received;Date\n7;GEARBOX;2;;{day(21):%d.%m.%Y}\n8;PENCIL;1;;\n"
    tables = {"orders": ORDERS, "components": parts, "stock": "Part,Stock\nSTEEL,4\nSTEEL,5\n", "purchases": purchases}
    assert "purchases.csv: has no column for the part" in news(**tables).stderr and not shop.show().projects
    flags = "--column", "Artikel=part"
    assert "To the ERP: the dates of 2 orders" in news(*flags).stdout
    rows = [f"{name},{start},{finish}" for name, (start, finish) in shop.spans().items()]
    assert (tmp_path / "planned-dates.csv").read_text("utf-8-sig").split() == ["Order,Start,Finish", *rows]
    factory = shop.show()
    assert factory.projects[1].jobs[0].takes == {"STEEL": 1, "BOLT": Decimal("2.5")} and len(factory.deliveries) == 1
    bad = news(*flags, purchases=purchases.replace(";2;", ";two;"), orders=ORDERS.replace(",,", ",,done"))
    assert (bad.returncode, shop.show()) == (1, factory) and "purchases.csv, row 2, column C" in bad.stderr
    done = news(*flags, purchases=purchases.replace(";2;", ";2;1"), orders=ORDERS.replace("B,PRESS,,\n", ""))
    assert "7/GEARBOX has brought 1" in done.stdout and "order B: the ERP no longer lists it" in done.stderr


def test_what_a_planner_edits_stays_and_a_receipt_reported_twice_counts_once(shop, tmp_path):
    def news(received):
        export(tmp_path, purchases=f"Order,Part,Quantity,Received,Date\n7,GEARBOX,5,{received},{day(21)}\n")
        return kinds(sync(shop.stored, Folder(tmp_path), ROUTINGS))

    export(tmp_path, orders=ORDERS, components="Order,Part,Quantity\nA,GEARBOX,1\nA,STEEL,1\n")
    news(0)
    edits = {"type": "delivery_changed", "date": 40}, {"type": "delivery_received", "quantity": 2}
    shop.client.publish(
        shop.name, [*(edit | {"delivery": "7/GEARBOX"} for edit in edits), {"type": "project_closed", "project": "B"}]
    )
    assert (news(0), news(2), news(3)) == ([], [], ["delivery_received"])
    assert [(one.quantity, one.date) for one in shop.show().deliveries] == [(2, 40)]
    shop.client.load(sample_shop(TODAY), shop.name, replace=True)
    assert {"project_added", "delivery_added"} <= set(news(3))


def test_a_folders_own_words_are_asked_about_and_never_guessed(shop, tmp_path):
    def news(states=(), *more):
        columns = [("Artikel", "product"), ("Artikel", "part"), *more]
        return sync(shop.stored, Folder(tmp_path, columns=columns, states=states), ROUTINGS)

    export(
        tmp_path, orders="Order,Artikel,Termin,Status\nA,PRESS,,storniert\n", stock="Artikel,Stock\n", Bestellungen=""
    )
    with pytest.raises(InputError, match="row 2, column D: the status 'storniert' is not known"):
        news()
    with pytest.raises(InputError, match="unknown heading 'termn'; did you mean 'termin'"):
        news([("storniert", "cancelled")], ("Termn", "due"))
    done = news([("storniert", "cancelled")])
    assert not done.events and "Termin not read, and no column for due" in done.warnings[0]
    assert done.warnings[1].endswith("Bestellungen.csv")


@pytest.mark.parametrize("first", ["stock", "purchases"])
def test_a_known_delivery_is_not_doubled_whichever_export_tells_of_its_receipt_first(shop, tmp_path, first):
    def news(**tables):
        export(tmp_path, **tables)
        return sync(shop.stored, Folder(tmp_path))

    def tables(came):
        return {
            "stock": f"Part,Stock\nBOLT,{1 + came}\n",
            "purchases": f"PO,Line,Part,Qty,Received,Date\n7,10,BOLT,5,{came},{day(9)}\n",
        }

    entered = {"type": "delivery_added", "delivery": {"id": "7", "material": "BOLT", "quantity": 5, "date": 3}}
    shop.client.publish(shop.name, [{"type": "material_added", "material": {"id": "BOLT"}}, entered])
    assert kinds(news(**tables(0))) == ["delivery_changed", "stock_counted"]
    for done in ({first: tables(2)[first]}, tables(2)):
        news(**done)
        (bolt,) = shop.show().materials
        assert bolt.counts[-1].stock + sum(one.quantity for one in bolt.movements or ()) == 3
    assert [(one.id, one.quantity) for one in shop.show().deliveries] == [("7", 3)]


def test_of_two_that_run_at_once_only_one_acts(shop, tmp_path):
    class Overtaken(Folder):
        def read(self, *known):
            facts = super().read(*known)
            sync(shop.stored, Folder(tmp_path), ROUTINGS)
            return facts

    export(tmp_path, orders=ORDERS, components="Order,Part,Quantity\nA,GEARBOX,1\nA,STEEL,1\n")
    with pytest.raises(ConflictError, match="another connector"):
        sync(shop.stored, Overtaken(tmp_path), ROUTINGS)
    assert shop.applied().count("project_added") == 2 and not shop.stored.rejected()


@pytest.mark.parametrize("seed", range(3))
def test_however_syncs_are_cut_off_the_deliveries_end_as_the_erp_has_them(shop, tmp_path, monkeypatch, seed):
    rng, lines = random.Random(seed), {number: [9, 0, 7] for number in range(4)}
    shop.client.publish(shop.name, [{"type": "material_added", "material": {"id": "BOLT"}}])
    shop.stored = replace(shop.stored, timeout=0.01)  # It does not wait for the repairs.
    for turn in range(16):
        line = lines[rng.randrange(4)]
        line[1:] = min(8, line[1] + rng.randrange(3) * (turn > 0)), 7 * rng.randrange(1, 4)
        rows = "".join(f"{number},BOLT,{total},{came},{day(days)}\n" for number, (total, came, days) in lines.items())
        export(tmp_path, purchases=f"Order,Part,Quantity,Received,Date\n{rows}")
        killed_at(
            rng.randrange(1, 5) if 0 < turn < 15 else 99, monkeypatch, lambda: sync(shop.stored, Folder(tmp_path))
        )
    factory = shop.show()
    expected = [(total - came, factory.calendar.period_of(day(days))) for total, came, days in lines.values()]
    assert [(one.quantity, one.date) for one in factory.deliveries] == expected and not shop.stored.rejected()
    assert sum(one.quantity for one in factory.materials[0].movements) == sum(line[1] for line in lines.values())
