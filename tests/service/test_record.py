"""Retraction, edited exports and previews, through a real server and real workers."""

import datetime as dt
import json
import uuid

import openpyxl
import pytest

from rebaseline import ConflictError, InputError, NotFoundError
from rebaseline.core.amending.amend import amend
from rebaseline.core.model.parsing import parse_events
from rebaseline.workers.history import retraction
from rebaseline.workers.store.store import Store
from tests.support.builders import cut, factory, job, on, overtime_shop, random_event, random_factory, spans, welders
from tests.support.harness import Cluster

MARCH = {"calendar": {"start": "2025-03-03"}}


def line(top=None, **project):
    jobs = [
        job("a", 5, {"fitter": 1}),
        job("b", 3, {"fitter": 1}, after=["a"]),
        job("c", 2, {"fitter": 1}, after=["b"]),
    ]
    return factory(jobs, [0, 5, 8], [("fitter", 1)], top, **project)


class Stored:
    def __init__(self, cluster, data):
        self.client = cluster.client
        self.name = self.client.load(data, uuid.uuid4().hex[:8]).factory

    def apply(self, *events):
        return self.client.wait(self.client.publish(self.name, events))

    def retract(self, event_id):
        return self.client.wait(self.client.retract(self.name, event_id))

    @property
    def factory(self):
        return self.client.show(self.name).model_copy(update={"version": None})


@pytest.fixture(scope="module")
def quick(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("quick"), ITERATIONS=300, RESTARTS=1) as cluster:
        cluster.workers("one")
        yield cluster


def test_a_wrong_year_is_warned_of_and_can_be_undone(service):
    shop, year = Stored(service, line(MARCH)), dt.date.today().year + 2
    receipt = shop.client.publish(shop.name, [on("b", "duration_change", at=f"{year}-03-04", by=1, id="typo")])
    assert "after today" in receipt.warnings[0] and receipt.warnings == shop.client.wait(receipt).warnings
    shop.apply(on("b", "supply_delay", at=2, ready=7))
    result = shop.retract("typo")
    assert (result.now, spans(result)["b"]) == (2, [("a", 7, 10)])


@pytest.mark.parametrize(
    ("later", "start"), [(on("c", "job_changed", at=6, name="C"), 6), (on("b", "supply_delay", at=4, ready=7), 7)]
)
def test_a_retraction_brings_jobs_back_as_far_as_the_present_allows(service, later, start):
    shop = Stored(service, line())
    shop.apply(on("a", "duration_change", at=4, by=20, id="typo"))
    shop.apply(later)
    assert spans(shop.retract("typo")) == {
        "a": [("a", 0, 5)],
        "b": [("a", start, start + 3)],
        "c": [("a", start + 3, start + 5)],
    }


def test_a_wrong_finish_is_retracted_days_later(service):
    shop = Stored(service, line())
    shop.apply(on("c", "progress", at=2, finished=2, id="wrong"))
    shop.apply(on("a", "job_changed", at=4, name="A"))
    assert spans(shop.retract("wrong"))["c"] == [("a", 8, 10)]


@pytest.mark.parametrize("seed", range(8))
def test_an_event_and_its_retraction_restore_the_factory(quick, seed):
    data, rng = random_factory(seed, 10, 5, calendar=seed % 2 == 0)
    shop = Stored(quick, data)
    for number in range(12):
        before = shop.factory
        shop.apply(random_event(rng, before) | {"id": f"e{number}"})
        if not before.stale and rng.random() < 0.7:
            shop.retract(f"e{number}")
            assert shop.factory == before


@pytest.mark.parametrize("seed", range(8))
def test_after_any_retractions_the_data_is_that_of_the_other_events(quick, seed):
    data, rng = random_factory(seed, 8)
    shop, kept = Stored(quick, data), {}
    kinds = {
        "duration_change",
        "supply_delay",
        "capacity_change",
        "demand_change",
        "due_change",
        "absence",
        "job_changed",
        "job_added",
        "job_removed",
        "project_held",
        "project_resumed",
        "resource_changed",
        "factory_changed",
    }

    def content(own):
        jobs = [(project.id, job.model_copy(update={"former": None})) for project, job in own.jobs()]
        projects = [project.model_copy(update={"jobs": []}) for project in own.projects]
        return own.now, own.tracking, jobs, projects, [own.model_copy(update={"spent": None}) for own in own.resources]

    for number in range(20):
        if kept and rng.random() < 0.35:
            rest = dict(kept)
            del rest[name := rng.choice(list(kept))]
            try:
                amend(data, parse_events(rest.values()))
            except InputError:
                with pytest.raises(ConflictError, match="depends on it"):
                    shop.retract(name)
                continue
            shop.retract(name)
            kept = rest
        else:
            kept[f"e{number}"] = random_event(rng, shop.factory, kinds) | {"id": f"e{number}"}
            shop.apply(kept[f"e{number}"])
        assert content(shop.factory) == content(amend(data, parse_events(kept.values())))


def test_a_retraction_reads_no_version_that_does_not_bear_on_it(quick, monkeypatch):
    shop = Stored(quick, line())
    shop.apply(on("a", "duration_change", by=20, id="typo"))
    for number in range(25):
        shop.apply(on("c", "job_changed", at=number // 5, name=f"C{number}"))
    store, read = Store(quick.url), set()
    pages, states = store.journal.pages, store.versions.factory
    current = shop.client.show(shop.name)
    monkeypatch.setattr(store.journal, "pages", lambda name, versions: read.update(versions) or pages(name, versions))
    monkeypatch.setattr(store.versions, "factory", lambda name, version: read.add(version) or states(name, version))
    retraction.retraction(store, current, "typo")
    assert read == {1, 2}


def test_a_change_of_calendar_is_retracted_after_other_events(service):
    shop = Stored(service, line(MARCH))
    shop.apply({"id": "fair", "type": "calendar_changed", "at": 0, "holidays": ["2025-03-04"]})
    shop.apply(on("c", "supply_delay", at="2025-03-05", ready="2025-03-24"))
    assert [(own.job, own.shift) for own in shop.client.difference(shop.name, 1, 3)] == [("a", 0), ("b", 1), ("c", 7)]
    result = shop.retract("fair")
    assert (result.now, spans(result)) == (2, {"a": [("a", 0, 5)], "b": [("a", 5, 8)], "c": [("a", 15, 17)]})


def test_an_event_that_waits_behind_a_change_of_calendar_keeps_its_date(cluster):
    shop = Stored(cluster, line(MARCH))
    shop.client.publish(shop.name, [{"type": "calendar_changed", "at": 0, "holidays": ["2025-03-04"]}])
    receipt = shop.client.publish(shop.name, [on("c", "supply_delay", ready="2025-03-24")])
    cluster.workers("one")
    start = spans(shop.client.wait(receipt))["c"][0][1]
    assert shop.factory.calendar.label(start) == "2025-03-24"


def test_repair_does_not_plan_in_the_past(service):
    shop = Stored(service, line(MARCH | {"tracking": "reported"}))
    assert spans(shop.client.wait(shop.client.repair(shop.name)))["a"][0][1] == shop.factory.calendar.today()


def test_a_late_soft_date_shows_as_late_with_its_cost_apart(service):
    shop = Stored(service, line(due=10, late_cost=200))
    shop.apply(on("b", "supply_delay", ready=8))
    latest = shop.client.history(shop.name)[-1]
    assert (latest.status, latest.late_cost, latest.points[latest.chosen][1]) == ("late", 600, 606)
    assert next(own.state for own in shop.client.status().factories if own.id == shop.name) == "late"


def test_an_edited_workbook_keeps_what_was_reported_since(service, tmp_path):
    shop, path = Stored(service, line({"calendar": {"start": "2100-03-01"}})), tmp_path / "plan.xlsx"
    shop.apply(on("a", "job_changed", at=1, name="Cut"))
    assert service.run("show", shop.name, "-o", path).returncode == 0
    shop.apply(on("b", "supply_delay", at=2, ready="2100-03-15", id="parts"))
    book = openpyxl.load_workbook(path)
    jobs = book["Jobs"]
    duration = [cell.value for cell in jobs[1]].index("Duration") + 1
    jobs.cell(3, duration, 4)
    jobs.delete_rows(4)
    jobs.append(["p", "test", "Test", "b", "1", 1, "fitter"])
    book.save(path)
    trial = json.loads(service.run("update", shop.name, path, "--dry-run", "--json").stdout)
    assert ([own["type"] for own in trial["events"]], shop.client.show(shop.name).version) == (
        ["job_changed", "job_added", "job_removed"],
        3,
    )
    assert service.run("update", shop.name, path).returncode == 0
    assert [(row.job, row.start, row.finish) for row in shop.factory.baseline[1:]] == [("b", 10, 14), ("test", 14, 15)]
    assert "0 events" in service.run("update", shop.name, path).stdout

    shop.apply(on("b", "duration_change", at=2, by=5))
    refused = service.run("update", shop.name, path)
    assert (refused.returncode, shop.client.show(shop.name).version) == (1, 5)
    assert "job p/b, mode a, duration: was 3; the file makes it 4, but it has since become 9" in refused.stderr


def test_replacing_says_what_it_discards(service):
    shop = Stored(service, line())
    export = shop.client.show(shop.name)
    shop.apply(cut("fitter", 0, until=2) | {"id": "ill"})
    assert "discards version 2, with its events (ill)" in shop.client.load(export, replace=True).warnings[0]
    with pytest.raises(InputError, match="no export"):
        shop.client.update(shop.name, line())


def test_cutting_costs_is_a_preview_too(service):
    shop = Stored(service, overtime_shop())
    shop.apply(on("build", "supply_delay", ready=32))
    assert shop.apply(on("build", "supply_delay", ready=20)).money_to_save == 900
    shown = shop.client.cut_costs(shop.name, time_limit=0.2)
    assert (shown.plan.saved, shown.version, shop.client.result(shop.name).plan.spend) == (900, None, 900)
    assert "900 EUR" in service.run("cut-costs", shop.name, "--adopt").stdout
    assert (shop.factory.baseline, shop.client.history(shop.name)[-1].kind) == (shown.plan.rows, "cut_costs")
    assert [change.chain[0].code for change in shop.client.explain(shop.name)] == ["saves"]
    assert "No money can be saved" in service.run("cut-costs", shop.name, "--adopt").stdout
    assert shop.client.show(shop.name).version == 4


def test_pulling_forward_is_a_preview_until_that_very_plan_is_adopted(service):
    shop = Stored(service, line())
    shop.apply(on("a", "supply_delay", ready=9))
    assert shop.apply(on("a", "supply_delay", ready=0)).time_to_gain == 9
    shown, outdated = (shop.client.pull_forward(shop.name, 2, time_limit=0.2) for _ in range(2))
    assert (shown.plan.gained, shown.version, shop.client.show(shop.name).version) == (7, None, 3)
    assert service.run("adopt", shop.name, shown.preview).returncode == 0
    assert (shop.factory.baseline, shop.client.history(shop.name)[-1].kind) == (shown.plan.rows, "pull_forward")
    with pytest.raises(ConflictError, match="moved on"):
        shop.client.adopt(shop.name, outdated.preview)
    with pytest.raises(NotFoundError):
        shop.client.adopt(shop.name, "never")
    assert json.loads(service.run("pull-forward", shop.name, "--adopt", "--json").stdout)["version"] == 5


def test_the_journal_is_pruned_with_the_versions(tmp_path):
    with Cluster(tmp_path, HISTORY=3, ITERATIONS=100) as cluster:
        cluster.workers("one")
        shop = Stored(cluster, line())
        for number, name in enumerate("abcccc"):
            shop.apply(on(name, "job_changed", name=f"N{number}", id=f"e{number}"))
        assert cluster.redis.hgetall(f"rb:f:{shop.name}:subjects") == {b"job\x1fp\x1fc": b"5 6 7 "}
        with pytest.raises(ConflictError, match="no longer kept"):
            shop.retract("e1")


def test_a_shop_with_a_file_for_each_project(service, tmp_path):
    head = "Id,Duration,Start,Resources,Colour\n"
    for name, row in {
        "press": "a,2,2127-03-03,Fitter",
        "oven": "a,1,2127-03-05,Fitter",
        "mill": "a,1,2127-03-10,fitter",
    }.items():
        (tmp_path / f"{name}.csv").write_text(f"{head}{row},red\n")
    assert "2 projects" in service.run("load", tmp_path / "press.csv", tmp_path / "oven.csv", "--id", "files").stdout
    assert service.run("update", "files", tmp_path / "mill.csv").returncode == 0
    own = service.client.show("files")
    assert [(row.project, row.start) for row in own.baseline] == [("press", 0), ("oven", 2), ("mill", 5)]
    assert [one.id for one in own.resources] == ["Fitter"]
    assert "there is a project 'mill' already" in service.run("update", "files", tmp_path / "mill.csv").stderr
    longer = {"type": "duration_change", "project": "press", "job": "a", "by": 1}
    service.client.wait(service.client.publish("files", [longer]))
    service.run("show", "files", "--original", tmp_path / "oven.csv", "-o", tmp_path / "new.csv")
    assert (tmp_path / "new.csv").read_text() == f"{head}a,1,2127-03-06,Fitter,red\n"


def overtime(**top):
    """Ann fits in four periods, or Bob in two at a price. Each period late costs 10."""
    data = welders() | top
    data["projects"][0] |= {"due": 5, "late_cost": 10}
    data["projects"][0]["jobs"][0]["modes"].append({"id": "rush", "duration": 2, "uses": {"bob": 1}, "switch_cost": 3})
    return data


@pytest.mark.parametrize("release", ["auto", "manual"])
@pytest.mark.parametrize("news_between", [False, True])
def test_retracting_a_released_report_goes_back_to_the_earlier_starts_modes_and_people(service, release, news_between):
    shop, rename = Stored(service, overtime(release=release)), on("check", "job_changed", name="Check")
    client, name, first = shop.client, shop.name, shop.factory.baseline
    if shop.apply(on("frame", "supply_delay", ready=3, id="typo")).proposal:
        client.release(name)
    mistaken = shop.factory.baseline
    assert [row.span for row in mistaken] == [("rush", 3, 5), ("a", 5, 6)]
    if news_between:
        shop.apply(rename)
    result = shop.retract("typo")
    assert (result.plan.rows, bool(result.proposal)) == (first, release == "manual")
    assert [(own.shift, own.switched, own.chain[0].code) for own in client.explain(name)] == [
        (-3, True, "retracted"),
        (-1, False, "retracted"),
    ]
    if release == "manual":
        assert shop.apply(rename | {"name": "Test"}).plan.rows == first and shop.factory.baseline == mistaken
        client.release(name)
    assert (shop.factory.baseline, shop.factory.earlier) == (first, None)


def test_until_going_back_is_released_the_shop_is_taken_to_follow_the_plan_that_it_has(service):
    shop = Stored(service, line({"release": "manual"}))
    shop.apply(on("a", "supply_delay", ready=9, id="typo"))
    shop.client.release(shop.name)
    shop.retract("typo")
    assert spans(shop.apply(on("c", "job_changed", at=4, name="C")))["a"] == [("a", 4, 9)]


def test_a_pin_that_came_after_the_mistake_holds_the_job_where_it_was_pinned(service):
    shop = Stored(service, line())
    shop.apply(on("c", "supply_delay", ready=12, id="typo"))
    shop.apply(on("c", "pin"))
    assert spans(shop.retract("typo"))["c"] == [("a", 12, 14)]


@pytest.mark.parametrize(
    "mistake",
    [
        {"type": "resource_removed", "at": 2, "resource": "ann"},
        on("frame", "job_changed", modes=[{"id": "other", "duration": 1}]),
        on("frame", "progress", at=1, assigned={"weld": ["bob"]}),
    ],
)
def test_an_unreleased_mistake_that_rewrote_a_row_leaves_no_trace(service, mistake):
    shop = Stored(service, overtime(release="manual", now=1))
    shop.apply(on("frame", "progress", at=1, started=0))
    first = shop.factory.baseline
    shop.apply(mistake | {"id": "typo"})
    shop.apply(on("check", "job_changed", at=1, name="Check"))
    assert not shop.retract("typo").proposal and shop.factory.baseline == first


def test_an_edit_that_saw_a_retracted_value_stays(service):
    shop = Stored(service, line())
    shop.apply(on("c", "job_changed", name="Typo", id="typo"))
    shop.apply(on("c", "job_changed", name="Check", saw={"name": "Typo"}))
    shop.retract("typo")
    assert shop.factory.projects[0].jobs[2].name == "Check"


@pytest.mark.parametrize("way", ["release", "choose"])
def test_a_proposal_with_a_hold_can_be_released(service, way):
    shop = Stored(service, line({"release": "manual"}))
    result = shop.apply({"type": "project_held", "project": "p", "at": 2})
    if way == "choose":
        shop.client.choose(shop.name, 0, result.version)
    shop.client.release(shop.name)
    assert [(row.job, row.start, row.finish) for row in shop.factory.baseline] == [("a", 0, 2)]
