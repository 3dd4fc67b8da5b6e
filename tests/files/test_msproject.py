"""Microsoft Project XML, in and out."""

import sys
from collections import Counter
from xml.etree import ElementTree

import pytest

import rebaseline
from rebaseline import InputError
from rebaseline.core.checking.baseline import review, with_finishes
from rebaseline.core.model.parsing import parse_factory
from rebaseline.producers.files.formats import factory_from
from rebaseline.producers.files.saving import factory_bytes
from rebaseline.producers.files.source import Source
from tests.support.builders import factory, job
from tests.support.harness import run
from tests.support.mpxj_peer import needs_java, read_plans
from tests.support.project_files import after, plan, read

pytestmark = pytest.mark.lowest


def task(uid, level, start, hours, extra="", *links):
    tied = "".join(
        f"<PredecessorLink><PredecessorUID>{u}</PredecessorUID>"
        f"<Type>{t}</Type><LinkLag>{lag}</LinkLag></PredecessorLink>"
        for u, t, lag in links
    )
    return (
        f"<Task><UID>{uid}</UID><Name>T{uid}</Name><OutlineLevel>{level}</OutlineLevel><Start>"
        f"2027-03-{start:02}T08:00:00</Start><Duration>PT{hours}H0M0S</Duration>{extra}{tied}</Task>"
    )


FILE = f"""<Project xmlns="http://schemas.microsoft.com/project"><StartDate>2027-03-01T08:00:00</StartDate><Tasks>
{task(1, 1, 1, 24, "<Summary>1</Summary>")}
{task(2, 2, 1, 16, "<ActualStart>2027-03-01T08:00:00</ActualStart><RemainingDuration>PT8H0M0S</RemainingDuration>")}
{task(3, 2, 2, 12, "<Deadline>2027-03-09T17:00:00</Deadline>", (2, 3, 4800))}
{task(4, 1, 4, 0, "<Milestone>1</Milestone>", (1, 1, 0))}
</Tasks><Resources><Resource><UID>1</UID><Name>Fitter</Name><MaxUnits>1</MaxUnits></Resource>
<Resource><UID>2</UID><Name>Steel</Name><Type>0</Type></Resource></Resources><Assignments>
<Assignment><TaskUID>2</TaskUID><ResourceUID>1</ResourceUID><Units>0.5</Units></Assignment>
<Assignment><TaskUID>3</TaskUID><ResourceUID>1</ResourceUID><Units>1</Units></Assignment></Assignments></Project>"""


def test_import_lists_what_it_cannot_keep_and_the_overload_can_be_repaired():
    own, warnings = read(FILE)
    first, second, gate = own.projects[0].jobs
    assert (own.calendar.period, first.group, first.progress.remaining, second.due) == (240, ["T1"], 2, 14)
    assert (first.modes[0].uses, own.resources[0].capacity) == ({"Fitter": 0.5}, 1)
    assert (second.after[0].type, second.after[0].lag, gate.after, gate.modes[0].duration) == ("SS", 2, ["2", "3"], 0)
    assert "hold nothing up: Steel" in warnings and "periods of 240 minutes" in warnings
    assert "Fitter is overloaded" in review(own)[1].cause
    assert [row.start for row in rebaseline.solve(own, iterations=500).plan.rows] == [0, 4, 7]


def welder(most, *units, calendar=-1):
    work = (
        "<Assignment><TaskUID>{}0</TaskUID><ResourceUID>1</ResourceUID>"
        "<Units>{}</Units><Work>PT8H0M0S</Work></Assignment>"
    )
    return (
        f"<Resources><Resource><UID>1</UID><Name>Welder</Name><MaxUnits>{most}</MaxUnits><CalendarUID>{calendar}"
        f"</CalendarUID></Resource></Resources><Assignments>{''.join(work.format(*own) for own in enumerate(units, 1))}"
        "</Assignments>"
    )


def shown(own, *events):
    result = rebaseline.solve(own, list(events), iterations=500)
    jobs = {job.id: job for _, job in own.jobs()}
    return [
        (
            own.calendar.label(row.start, jobs[row.job].closes_its_day(row))[5:],
            own.calendar.label(row.finish, row.finish > row.start or jobs[row.job].closes_its_day(row))[5:],
        )
        for row in result.plan.rows
    ]


def longer(job, by):
    return {"type": "duration_change", "project": "main", "job": job, "by": by, "at": 0}


ACTUALS = (
    "<PercentComplete>{}</PercentComplete><ActualStart>{}T08:00:00</ActualStart>"
    "<ActualFinish>{}T17:00:00</ActualFinish>"
)


@pytest.mark.parametrize(
    ("actuals", "warning"),
    [
        ((0, "2000-01-01", "2000-01-01"), "0% complete"),
        ((0, "2027-03-22", "2027-03-22"), "0% complete"),
        ((100, "2027-03-22", "2027-03-22"), "after the status date, 2027-03-01"),
    ],
)
def test_doubtful_actuals_do_not_move_now(actuals, warning):
    tasks = ("01T08", "02T17", 16), ("03T08", "03T17", 8, after(1)), ("22T08", "22T17", 8, ACTUALS.format(*actuals))
    own, warnings = read(plan(*tasks, top="<StatusDate>2027-03-01T08:00:00</StatusDate>"))
    assert own.now == 0 and warning in warnings and warnings.endswith("T3")
    assert shown(own, longer("10", 2))[1:] == [("03-05", "03-05"), ("03-22", "03-22")]


def test_a_milestone_keeps_its_day_with_or_without_a_link():
    tasks = (
        ("01T08", "05T17", 40),
        ("05T17", "05T17", 0, after(1)),
        ("05T17", "05T17", 0),
        ("08T08", "08T08", 0, after(1)),
    )
    own = read(plan(*tasks))[0]
    for again in (own, *(factory_from(Source(f"f{end}", factory_bytes(own, end, []))) for end in (".csv", ".xml"))):
        assert shown(again)[1:] == [("03-05", "03-05"), ("03-05", "03-05"), ("03-08", "03-08")]


def test_an_undated_task_is_placed_and_moves_nothing():
    tasks = ("01T08", "02T17", 16), ("04T08", "04T17", 8), ("", "", 16, after(1)), ("", "", 8)
    own, warnings = read(plan(*tasks, rest=welder(1, 1, 1, 1, 1)))
    assert shown(own) == [("03-01", "03-02"), ("03-04", "03-04"), ("03-05", "03-08"), ("03-03", "03-03")]
    assert "no dates are placed where they disturb nothing: T3, T4" in warnings
    assert own.projects[0].jobs[2].delay_cost == 0


def test_dates_win_over_a_duration_a_link_and_a_missed_deadline():
    tasks = ("01T08", "04T17", 16), ("03T08", "03T17", 8, "<Deadline>2027-03-01T17:00:00</Deadline>", after(1))
    own, warnings = read(plan(*tasks))
    assert shown(own) == [("03-01", "03-04"), ("03-03", "03-03")]
    assert "disagree with them: T1 (2027-03-01 to 2027-03-04)" in warnings and "the dates have: T2" in warnings


def test_a_resources_own_week_is_followed_in_a_repair():
    day = "<WeekDay><DayType>{}</DayType><DayWorking>{}</DayWorking></WeekDay>"
    calendars = (
        "<Calendars><Calendar><UID>2</UID>"
        f"<WeekDays>{day.format(4, 0)}{day.format(7, 1)}</WeekDays></Calendar></Calendars>"
    )
    own = read(
        plan(("01T08", "02T17", 16), ("03T08", "03T17", 8, after(1)), top=calendars, rest=welder(1, 1, calendar=2))
    )[0]
    assert shown(own, longer("10", 3)) == [("03-01", "03-06"), ("03-08", "03-08")]


def test_a_deadline_past_the_horizon_is_kept_at_it():
    own = read(plan(("01T08", "01T09", 1, "<Deadline>2149-12-31T17:00:00</Deadline>")))[0]
    assert own.projects[0].jobs[0].due == 100_000


def test_half_a_welder_cannot_do_two_halves():
    own = read(plan(("01T08", "01T17", 8), ("01T08", "01T17", 8), rest=welder(0.5, 0.5, 0.5)))[0]
    assert sorted(shown(own)) == [("03-01", "03-01"), ("03-02", "03-02")]


@pytest.mark.parametrize(
    "text",
    ['<!DOCTYPE p [<!ENTITY a "x">]><Project>&a;</Project>', "<Project>", "<html/>", FILE.replace("PT12H", "12 ")],
)
def test_unsafe_or_broken_xml_is_refused(text):
    with pytest.raises(InputError):
        factory_from(Source("plan.xml", text.encode()))


def exported():
    links = [{"job": "a", "type": kind, "lag": lag} for kind, lag in (("SS", 1), ("FF", 2), ("SF", -1))]
    jobs = [
        job("a", 3, {"crew": 2}, name="装配 <&>", group=["Build"], progress={"started": 0, "remaining": 2, "at": 1}),
        *(job(name, 2, {"crew": 1}, after=[link]) for name, link in zip("bcd", links, strict=True)),
        job("gate", 0, after=["d"], ready=9),
    ]
    crew = {
        "id": "crew",
        "capacity": 3,
        "days_off": ["2027-03-19"],
        "changes": [{"from": 20, "until": 22, "capacity": 1}],
    }
    top = {"calendar": {"start": "2027-03-01", "holidays": ["2027-03-04"]}, "now": 1}
    return with_finishes(parse_factory(factory(jobs, [0, 1, 3, 5, 9], [crew], top, due=12)))[0]


def test_an_export_loads_again():
    own, notes = exported(), []
    again = with_finishes(factory_from(Source("plan.xml", factory_bytes(own, ".xml", notes))))[0]
    assert (again.baseline, again.projects, again.calendar, again.now, notes) == (
        own.baseline,
        own.projects,
        own.calendar,
        1,
        [],
    )
    assert again.resources[0].days_off == own.resources[0].days_off


@needs_java
def test_mpxj_reads_exports(tmp_path):
    halves = plan(("01T08", "02T17", 16), ("03T08", "05T17", 24, "<WBS>A.7</WBS>", after(1)), rest=welder(1, 0.5, 1))
    (tmp_path / "own.xml").write_text(halves)
    (tmp_path / "late.csv").write_text(
        "Type,Job,By,At,Duration,Resources,Predecessors\nduration_change,10,2,0\njob_added,x,,0,1,welder,20\n"
    )
    rebaseline.write_factory(exported(), tmp_path / "0.xml")
    rebaseline.write_factory(read(halves)[0], tmp_path / "1.xml")
    done = run("solve", tmp_path / "own.xml", tmp_path / "late.csv", "-o", tmp_path / "2.xml", "--iterations", 500)
    assert "new jobs are added at the end: x" in done.stderr
    fresh, converted, repaired = read_plans(*(tmp_path / f"{own}.xml" for own in range(3)))

    top, group, a, *others = fresh["tasks"].values()
    assert top["is_summary"] and group["is_summary"] and 4 in fresh["off"]
    assert [a[own] for own in ("name", "start", "finish", "work")] == [
        "装配 <&>",
        "2027-03-01T08:00",
        "2027-03-03T16:00",
        [["crew", 200, 48]],
    ]
    assert [own["links"][0][1:] for own in others] == [["SS", "1.0d"], ["FF", "2.0d"], ["SF", "-1.0d"], ["FS", "0.0d"]]

    assert converted["resources"] == {"Welder": 100}
    assert [converted["tasks"][uid]["work"] for uid in ("10", "20")] == [[["Welder", 50, 8]], [["Welder", 100, 24]]]

    assert [
        (uid, own["start"][8:], own["finish"][8:], own["hours"], own["work"]) for uid, own in repaired["tasks"].items()
    ] == [
        ("10", "01T08:00", "04T17:00", 32, [["Welder", 50, 16]]),
        ("20", "05T08:00", "09T17:00", 24, [["Welder", 100, 8]]),
        ("21", "10T08:00", "10T17:00", 8, [["Welder", 100, 8]]),
    ]
    assert repaired["tasks"]["20"]["kept"][0] == "A.7" and repaired["tasks"]["21"]["links"][0][0] == "T2"


def test_only_the_schedule_changes_in_the_users_file(tmp_path):
    extras = (
        "<Priority>7</Priority><Notes>a&#13;\nb &lt;</Notes>"
        "<ExtendedAttribute><FieldID>188743731</FieldID><Value>Order 1</Value></ExtendedAttribute>"
    )
    (path := tmp_path / "own.xml").write_text(
        plan(("01T08", "01T17", 8, extras), ("01T08", "01T17", 8, extras), rest=welder(1, 1, 1))
    )
    assert "into this file: notes, priorities, custom fields" in run("convert", path, tmp_path / "same.xml").stderr
    done = run("solve", path, "-o", tmp_path / "new.xml", "--iterations", 500)
    old, same, new = (
        Counter((own.tag.rpartition("}")[2], own.text) for own in ElementTree.parse(tmp_path / name).iter())
        for name in ("own.xml", "same.xml", "new.xml")
    )
    assert same == old and "Start No Earlier Than" in done.stderr
    assert {tag for tag, _ in (new - old) + (old - new)} == {"Start", "Finish", "ConstraintType", "ConstraintDate"}
    assert review(read((tmp_path / "new.xml").read_text())[0])[1].status == "on_time"


GANTT_PROJECT = """<?xml version="1.0" encoding="UTF-8"?>
<project name="Press" company="" webLink="" view-date="2027-03-01" view-index="0" version="3.0" locale="en">
<calendars><day-types><day-type id="0"/><day-type id="1"/>
<default-week id="1" name="default" sun="1" mon="0" tue="0" wed="0" thu="0" fri="0" sat="1"/></day-types></calendars>
<tasks><taskproperties/>
<task id="0" name="Cut" meeting="false" start="2027-03-04" duration="3" complete="0">
<depend id="1" type="2" difference="0" hardness="Strong"/></task>
<task id="1" name="Weld" meeting="false" start="2027-03-09" duration="2" complete="0"/></tasks>
<resources><resource id="0" name="Ann" function="Default:0" contacts="" phone=""/></resources>
<allocations><allocation task-id="1" resource-id="0" function="Default:0" responsible="true" load="50.0"/></allocations>
<vacations/><roles roleset-name="Default"/></project>"""


@needs_java
def test_other_planning_formats_come_through_mpxj():
    own = factory_from(Source("press.gan", GANTT_PROJECT.encode()))
    cut, weld = own.projects[0].jobs
    assert shown(own) == [("03-04", "03-08"), ("03-09", "03-10")]
    assert (weld.name, weld.after, weld.modes[0].uses) == ("Weld", [cut.id], {"Ann": 0.5})
    with pytest.raises(InputError, match="is not readable as a Primavera export"):
        factory_from(Source("press.xer", b"nothing"))


@needs_java
def test_a_projectlibre_file_is_read():
    """Such a file has Java's serialised objects, and then the same plan in Project's format."""
    head = b"\xac\xed\x00\x05t\x00\x051.0.0" + bytes(600) + b"@@@@@@@@@@ProjectLibreSeparator_MSXML@@@@@@@@@@"
    own = factory_from(Source("press.pod", head + factory_bytes(read(plan(("01T08", "02T17", 16)))[0], ".xml", [])))
    assert shown(own) == [("03-01", "03-02")]


@needs_java
def test_a_primavera_heading_with_no_activity_is_no_job():
    tables = {
        "PROJECT": ["proj_id proj_short_name export_flag", "1 MILL Y"],
        "PROJWBS": ["wbs_id proj_id wbs_name parent_wbs_id", "1 1 Mill ", "2 1 Frame 1", "3 1 Later 1", "4 1 Site 3"],
        "TASK": [
            "task_id proj_id wbs_id task_type status_code task_name target_drtn_hr_cnt early_start_date early_end_date",
            "7 1 2 TT_Task TK_NotStart Saw 8 2027-03-01~08:00 2027-03-01~17:00",
            "8 1 2 TT_Mile TK_NotStart Gate 0 2027-03-02~08:00 2027-03-02~08:00",
        ],
    }
    lines = [f"ERMHDR 19.12 2027-02-26 Project a {'a' * 200} a a USD"]  # MPXJ refuses a very short file.
    for name, (fields, *rows) in tables.items():
        lines += [f"%T {name}", f"%F {fields}", *(f"%R {row}" for row in rows)]
    text = "\n".join([*lines, "%E"]).replace(" ", "\t").replace("~", " ")
    assert [job.name for _, job in factory_from(Source("mill.xer", text.encode())).jobs()] == ["Saw", "Gate"]


def test_a_start_no_later_than_holds_its_task():
    latest = "<ConstraintType>5</ConstraintType><ConstraintDate>2027-03-04T08:00:00</ConstraintDate>"
    own, warnings = read(plan(("01T08", "02T17", 16), ("03T08", "04T17", 16, latest, after(1))))
    slips = [[{"type": "duration_change", "at": 0, "project": "main", "job": "10", "by": by}] for by in (1, 2)]
    assert [rebaseline.solve(own, slip, iterations=200).status for slip in slips] == ["on_time", "late"]
    assert "becomes a due date" in warnings


def test_without_mpxj_they_say_what_to_do(monkeypatch):
    monkeypatch.setitem(sys.modules, "mpxj", None)
    with pytest.raises(InputError, match=r"pip install 'rebaseline\[mpxj\]'.*Save As > XML"):
        factory_from(Source("press.mpp", b""))
