"""What goes out comes back as no change. REBASELINE_SEEDS sets how many random factories are tried."""

import csv
import os

import pytest

import rebaseline
from rebaseline.core.amending.amend import prepared
from rebaseline.core.amending.edits import edits
from rebaseline.core.checking.baseline import outcome_of, with_finishes
from rebaseline.core.model.parsing import parse_events, parse_factory
from tests.support.builders import factory, job, on, random_event, random_factory, repair, step, welders
from tests.support.harness import run

SEEDS = range(int(os.environ.get("REBASELINE_SEEDS", "12")))
MARCH = {"calendar": {"start": "2027-03-01"}}
CALENDARS = [
    {"shifts": ["06:00", "14:00", "22:00"]},
    {"shifts": ["00:00", "12:00"]},
    {"period": "shift", "hours": ["16:00-24:00"]},
    {"period": 240, "hours": ["20:00-04:00"]},
    {"country": "CN", "start": "2025-09-26"},
]


def comes_back(own, path):
    rebaseline.write_factory(own, path)
    assert edits(own, rebaseline.read_factory(path, edited=True, warn=pytest.fail), own) == ([], [])
    again = rebaseline.read_factory(path, warn=pytest.fail)
    assert again.rows_by_job() == own.rows_by_job()
    assert again.model_copy(update={"baseline": own.baseline}).to_dict() == own.to_dict()


def keeps_its_starts(own, path):
    """A Project file has neither pauses nor promises, so the rest is worked out anew."""
    rebaseline.write_factory(own, path, warn=lambda _: None)
    again, written = rebaseline.read_factory(path, warn=lambda _: None), with_finishes(own)[0].rows_by_job()
    assert again.rows_by_job().keys() == written.keys()
    for row in again.baseline or ():
        was = written[row.project, row.job][0]
        assert was.start == was.finish or again.calendar.label(row.start)[:10] == own.calendar.label(was.start)[:10]


def states(seed):
    """The versions that the service would store, with a proposal at times, and each plan that could be exported."""
    own, rng = random_factory(
        seed, 7, calendar=seed % 4 > 0, people=seed % 3 == 0, shop_time=seed % 4 == 2, max_lags=seed % 5 == 1
    )
    data = own.to_dict() | {"release": "manual", "version": 1}
    if seed % 4 == 3:
        data["calendar"] |= rng.choice(CALENDARS)
    own = step(data, iterations=50)[0]
    for _ in range(12):
        event = random_event(rng, own, rng.choice((None, None, {"progress"}, {"supply_delay", "project_held"})))
        before, result = prepared(own, parse_events([event], own.calendar)).before, repair(own, event, iterations=50)
        if result.plans and rng.random() < 0.4:
            yield result.choosing(rng.randrange(len(result.plans))).applied_to(before).model_copy(update={"plan": 0})
            earlier = rng.choice((None, result.plan.rows or None))  # As after a retraction.
            own = before.model_copy(update={"stale": True, "earlier": earlier})
        else:
            own = outcome_of(result, before)
        yield (own := parse_factory(own.to_dict()))


@pytest.mark.parametrize("seed", SEEDS)
def test_an_untouched_export_of_any_state_gives_no_events_and_loads_as_it_was(seed, tmp_path):
    for number, own in enumerate(states(seed)):
        for suffix in (".csv", ".json", ".xlsx")[: 3 - number % 2]:
            comes_back(own, tmp_path / f"plan{suffix}")
        if own.calendar and own.calendar.unit != "shift":  # Otherwise a Project file has dates or times of its own.
            keeps_its_starts(own, tmp_path / "plan.xml")


@pytest.mark.parametrize("seed", SEEDS)
def test_maximum_lags_of_any_kind_come_back_as_they_were(seed, tmp_path):
    plan, _ = random_factory(seed, 9, calendar=seed % 3 > 0, shop_time=seed % 3 == 2, max_lags=True)
    assert any(any(linked.max_lags(project.id)) for project, linked in plan.jobs())
    for suffix in (".csv", ".json", ".xlsx"):
        comes_back(plan, tmp_path / f"plan{suffix}")
    rebaseline.write_factory(plan, tmp_path / "plan.xml", warn=(notes := []).append)
    assert any("maximum lags are not written" in note for note in notes)
    again = rebaseline.read_factory(tmp_path / "plan.xml", edited=True, within=plan, warn=lambda _: None)
    assert edits(plan, again, plan) == ([], [])


TABLES = pytest.mark.parametrize("suffix", [".xlsx", ".csv", ".tsv"])


@TABLES
def test_a_proposal_with_a_report_keeps_the_released_rows(suffix, tmp_path):
    own = parse_factory(factory([job("cut", 3), job("weld", 3, after=["cut"])], [1, 4], top={"release": "manual"}))
    before = prepared(own, parse_events([on("cut", "progress", at=2, started=2)])).before
    released = before.model_copy(update={"stale": True, "version": 2})
    assert [row.start for row in released.baseline] == [1, 4]
    comes_back(released, tmp_path / f"plan{suffix}")


def delivery(start, finish=None, **fields):
    """It follows an order that ends on Monday 1 March. Period 5 is Monday 8 March."""
    data = factory([job("order", 1), job("robot", 0, after=["order"], **fields)], [0, start], top=MARCH)
    data["baseline"][0]["finish"], data["baseline"][1]["finish"] = 1, finish or start
    return parse_factory(data | {"stale": bool(finish) or None})


@TABLES
@pytest.mark.parametrize(
    ("own", "day"),
    [
        (delivery(5), "2027-03-05"),
        (delivery(5, ready=5), "2027-03-08"),
        (delivery(6, ready=5), "2027-03-08"),
        (delivery(5, ready=5, dated_by="end"), "2027-03-05"),
        (delivery(5, 6), "2027-03-08"),
    ],
)
def test_a_milestone_comes_back_at_its_own_end_of_its_day(own, day, suffix, tmp_path):
    comes_back(own, tmp_path / f"plan{suffix}")
    rebaseline.write_factory(own, tmp_path / "shown.csv")
    assert f"p,robot,,a,{day},{day}" in (tmp_path / "shown.csv").read_text().splitlines()


@pytest.mark.parametrize(("ready", "day"), [(0, "2027-03-05T16:00:00"), (5, "2027-03-08T08:00:00")])
def test_a_milestone_keeps_its_day_through_a_project_file(ready, day, tmp_path):
    rebaseline.write_factory(delivery(5, ready=ready), tmp_path / "plan.xml")
    rebaseline.write_factory(rebaseline.read_factory(tmp_path / "plan.xml"), tmp_path / "again.xml")
    assert all(f"<ManualStart>{day}<" in (tmp_path / own).read_text() for own in ("plan.xml", "again.xml"))


def test_a_late_delivery_is_dated_on_its_day_in_the_users_own_list(tmp_path):
    (tmp_path / "plan.csv").write_text(
        "Id,Name,Duration,Predecessors,Start,Finish\n1,Order,1,,2027-03-01,2027-03-01\n2,Robot,0,1,2027-03-01,2027-03-01\n"
    )
    (tmp_path / "late.csv").write_text("Type,At,Job,Ready\nsupply_delay,2027-03-01,2,2027-03-08\n")
    done = run("solve", tmp_path / "plan.csv", tmp_path / "late.csv", "-o", tmp_path / "new.csv")
    assert "main/2  2027-03-08" in done.stdout
    assert (tmp_path / "new.csv").read_text().endswith("2,Robot,0,1,2027-03-08,2027-03-08\n")


@pytest.mark.parametrize(
    ("own", "old", "new", "fields"),
    [
        (delivery(5, ready=5), ",2027-03-08\r\n\r\n[Absences]", ",2027-03-10\r\n\r\n[Absences]", {"ready": 7}),
        (delivery(5), "p,robot,,order,", "p,robot,,,", {"after": []}),
    ],
)
def test_an_edit_of_a_milestone_does_not_pin_it(own, old, new, fields, tmp_path):
    rebaseline.write_factory(own, path := tmp_path / "plan.csv")
    path.write_bytes(path.read_bytes().replace(old.encode(), new.encode()))
    expected = {"type": "job_changed", "project": "p", "job": "robot", **fields}
    assert edits(own, rebaseline.read_factory(path, edited=True), own).events == [expected]


ODD_TEXTS = [
    *("a\rb", "a\r\nb", "a\0b", "\r", "a\ufeffb", "end\x1a", "a_x000D_b", "a\x0bb"),
    *(" =1+1", "'=1", "' =1", "＝1", '"q"', '"', "a > b", "> a", "a >", "", " ", "Total", "[Jobs]", "Default role"),
    *("1.0", "a\nb", "Name", "none", "a\u2028b", "sep=;", "2027-03-04", "a;b\tc", "\u3000"),
]  # fmt: skip


@TABLES
@pytest.mark.parametrize("text", ODD_TEXTS, ids=ascii)
def test_any_text_comes_back_as_it_was(text, suffix, tmp_path):
    name = text if text.strip() and text.isprintable() else "x"
    jobs = [job(name, 2, {name: 1}, name=text, group=[text, "b", text], duration_sd=1.234)]
    data = factory(jobs, [0], [{"id": name, "name": text, "capacity": 1}], {"name": text}, name=text)
    data["projects"][0]["id"] = data["baseline"][0]["project"] = name
    data["projects"].append({"id": "q" if name == "Total" else "Total", "jobs": []})
    comes_back(step(data, iterations=1)[0], tmp_path / f"plan{suffix}")


@TABLES
def test_what_a_table_cannot_tell_apart_is_no_edit(suffix, tmp_path):
    people = [{"id": "ann", "capacity": 1, "skills": [], "days_off": []}]
    own = parse_factory(factory([job("a", 2, group=[], duration_sd=1 / 3)], [0], people, MARCH))
    rebaseline.write_factory(own, tmp_path / f"plan{suffix}")
    assert edits(own, rebaseline.read_factory(tmp_path / f"plan{suffix}", edited=True), own) == ([], [])


def test_no_cell_of_a_csv_file_can_be_taken_for_a_formula(tmp_path):
    own = parse_factory(factory([job(f"j{n}", 1, name=f"{gap}=1+1") for n, gap in enumerate(("", " ", "\n"))], [0] * 3))
    rebaseline.write_factory(own, tmp_path / "plan.csv")
    with (tmp_path / "plan.csv").open(newline="") as file:
        cells = [cell for row in csv.reader(file) for cell in row if "=1+1" in cell]
    assert len(cells) == 6 and not any(cell.lstrip().startswith("=") for cell in cells)


@TABLES
def test_reported_people_survive_in_a_factory_and_have_columns_among_events(suffix, tmp_path):
    own = parse_factory(welders() | MARCH)
    report = on("frame", "progress", at=2, id="e", assigned={"weld": ["bob"]}, saw={}, **{"from": 1})
    rebaseline.write_events(events := parse_events([report]), path := tmp_path / f"events{suffix}")
    assert rebaseline.read_events(path, own) == events
    assert suffix == ".xlsx" or "bob[weld]" in path.read_text()
    (tmp_path / "typed.csv").write_text("Id,Type,At,Job,Assigned,From\ne,progress,2027-03-03,frame,Bob,2027-03-02\n")
    assert rebaseline.read_events(tmp_path / "typed.csv", own) == parse_events([report | {"saw": None}])
    later = [on("frame", "progress", at=at, **facts) for at, facts in ((3, {"percent": 50}), (6, {"percent": 100}))]
    after = step(own, report, *later)[0]
    assert after.projects[0].jobs[0].progress.crews
    comes_back(after, tmp_path / f"plan{suffix}")


def test_a_project_file_leaves_out_the_jobs_that_have_no_dates(tmp_path):
    data = factory([job("a", 2, after=["new"]), job("new", 1)], [3, 0], top=MARCH | {"stale": True})
    data["projects"].append({"id": "q", "holds": [{"from": 0}], "jobs": [job("x", 1)]})
    data["baseline"].pop()
    rebaseline.write_factory(parse_factory(data), tmp_path / "plan.xml", warn=(notes := []).append)
    assert notes == [f"{tmp_path / 'plan.xml'}: jobs that have no dates now are not written: p/new, q/x"]
    assert [(row.job, row.start) for row in rebaseline.read_factory(tmp_path / "plan.xml").baseline] == [("a", 3)]


def test_people_who_are_added_to_the_progress_in_a_file_are_reported():
    own = step(welders(), on("frame", "progress", at=2, started=0))[0]
    data = own.to_dict()
    data["projects"][0]["jobs"][0]["progress"]["crews"] = [{"from": 1, "at": 2, "assigned": {"weld": ["bob"]}}]
    assert edits(own, parse_factory(data), own).events == [
        {"type": "progress", "project": "p", "job": "frame", "assigned": {"weld": ["bob"]}, "from": 1}
    ]
