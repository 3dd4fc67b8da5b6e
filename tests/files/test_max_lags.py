"""A link's maximum lag in each kind of file. Every baseline here keeps to it."""

import pytest

import rebaseline
from rebaseline import InputError
from rebaseline.core.amending.edits import edits
from rebaseline.core.checking.baseline import with_finishes
from rebaseline.core.model.parsing import parse_events, parse_factory
from tests.files.test_round_trips import MARCH, TABLES, comes_back
from tests.support.builders import factory, job, on

HOURS = {"calendar": {"start": "2027-03-01", "period": "hour", "hours": ["08:00-16:00"]}}
LIST = "Id,Duration,Predecessors,Start\n1,2d,,2027-03-01\n2,1d,{},2027-03-04\n"


def painting(top=MARCH, start=3, **link):
    jobs = [job("prime", 2), job("coat", 1, after=[{"job": "prime", **link}])]
    return with_finishes(parse_factory(factory(jobs, [0, start], top=top)))[0]


def read(tmp_path, text, warn=lambda _: None):
    (tmp_path / "plan.csv").write_text(text, encoding="utf-8")
    return rebaseline.read_factory(tmp_path / "plan.csv", warn=warn)


def lags(plan):
    """Of the last job's last link."""
    link = plan.projects[-1].jobs[-1].after[-1]
    return link.type, link.lag, link.max_lag, link.elapsed


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("1FS+0..2", ("FS", 0, 2, None)),
        ("1+1..1", ("FS", 1, 1, None)),
        ("1 ss + 1d .. 2 weeks", ("SS", 1, 10, None)),
        ("1FS-1..2w", ("FS", -5, 10, None)),
        ("1FS-1w..+2", ("FS", -5, 10, None)),
        ("1FS+0…2", ("FS", 0, 2, None)),
        ("１ＦＳ＋１．．３天", ("FS", 1, 3, None)),
        ("1FS+50..150%", ("FS", 1, 3, None)),
        ("1FS+1..3ed", ("FS", 1, 3, "days")),
        ("1FS+0d..1ew", ("FS", 0, 1, "weeks")),
        ("1FS+4eh..2ed", ("FS", 4, 48, "hours")),
        ("1FS+1", ("FS", 1, None, None)),
    ],
)
def test_a_range_gives_the_lag_and_the_maximum_lag(cell, expected, tmp_path):
    assert lags(read(tmp_path, LIST.format(cell))) == expected


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("1FS+3..1", "less than its lag"),
        ("1FS+1d..3ed", "mixes working and elapsed time"),
        ("1FS+0ed..3d", "mixes working and elapsed time"),
        ("1FS+1..", "the least gap and the most"),
        ("1FS+..3", "the least gap and the most"),
        ("1FS+1..2..3", "the least gap and the most"),
        ("1FS+0..3 moons", "unknown unit"),
    ],
)
def test_a_bad_range_is_refused_in_its_cell(cell, cause, tmp_path):
    with pytest.raises(InputError, match=f"row 3.*Predecessors.*{cause}"):
        read(tmp_path, LIST.format(cell))


def test_an_id_that_looks_like_a_range_is_an_id(tmp_path):
    plan = read(tmp_path, "Id,Duration,Predecessors\n1,1,\n1FS+0..0.5,1,\n3,1,1FS+0..0.5\n")
    assert plan.projects[0].jobs[-1].after == ["1FS+0..0.5"] and plan.calendar is None


def test_the_period_is_fine_enough_for_a_maximum_lag(tmp_path):
    plan = read(tmp_path, LIST.format("1FS+1d..12h"))
    assert plan.calendar.minutes == 240 and lags(plan) == ("FS", 2, 3, None)


def test_a_summary_row_passes_on_its_lag_but_not_its_maximum(tmp_path):
    text = "Id,Level,Duration,Predecessors\nframe,1,,\ncut,2,1,\nweld,2,1,cut\ncoat,1,1,frameFS+1..2\n"
    plan = read(tmp_path, text, warn=(notes := []).append)
    assert lags(plan) == ("FS", 1, None, None)
    assert any("maximum lags to or from summary rows are left out" in note and "coat" in note for note in notes)


@pytest.mark.parametrize(("cell", "expected"), [("+0..2", (-1, 2, None)), ("+0..2ed", (-1, 2, "days"))])
def test_a_link_that_gives_way_to_the_dates_keeps_its_maximum(cell, expected, tmp_path):
    rows = (f"{n},2,{after},2027-03-0{n},2027-03-0{n + 1}\n" for n, after in enumerate(("", 1, 2, f"3FS{cell}"), 1))
    plan = read(tmp_path, "Id,Duration,Predecessors,Start,Finish\n" + "".join(rows))
    assert lags(plan) == ("FS", *expected)


def test_joining_counts_a_maximum_lag_in_the_common_period(tmp_path):
    (tmp_path / "fine.csv").write_text("Id,Duration,Start\n1,4h,2027-03-01\n")
    (tmp_path / "days.csv").write_text(LIST.format("1FS+1..2"))
    plan = rebaseline.read_factory(tmp_path / "fine.csv", tmp_path / "days.csv", warn=lambda _: None)
    assert plan.calendar.per_day == 2 and lags(plan) == ("FS", 2, 4, None)


@pytest.mark.parametrize("suffix", [".xlsx", ".csv", ".json"])
@pytest.mark.parametrize(
    ("top", "link", "written"),
    [
        ({}, {"max_lag": 1}, "FS+0..1"),
        (MARCH, {"type": "SF", "lag": -3, "max_lag": 4}, "SF-3..4"),
        (MARCH, {"max_lag": 1, "elapsed": "weeks"}, "FS+0ew..1ew"),
        (HOURS, {"max_lag": 12}, "FS+0..12h"),
        (HOURS, {"lag": 1, "max_lag": 90, "elapsed": "minutes"}, "FS+1emin..90emin"),
    ],
)
def test_an_untouched_export_is_no_change(top, link, written, suffix, tmp_path):
    comes_back(painting(top, **link), path := tmp_path / f"plan{suffix}")
    assert suffix != ".csv" or written in path.read_text()


@pytest.mark.parametrize("max_lag", [0, -1])
def test_a_maximum_lag_need_not_be_positive(max_lag, tmp_path):
    comes_back(painting(HOURS, 1, lag=-2, max_lag=max_lag), tmp_path / "plan.csv")


@pytest.mark.parametrize(("typed", "max_lag"), [("FS+1..4", 4), ("FS+1", None)])
def test_an_edited_maximum_lag_is_one_event(typed, max_lag, tmp_path):
    rebaseline.write_factory(plan := painting(lag=1, max_lag=2), path := tmp_path / "plan.csv")
    path.write_bytes(path.read_bytes().replace(b"FS+1..2", typed.encode()))
    [event] = parse_events(edits(plan, rebaseline.read_factory(path, edited=True), plan).events)
    assert (event.type, event.job) == ("job_changed", "coat")
    assert event.after == painting(lag=1, max_lag=max_lag).projects[0].jobs[1].after


def test_a_table_of_events_takes_ranges(tmp_path):
    (tmp_path / "events.csv").write_text(
        "Type,At,Job,Duration,Predecessors,Before\n"
        "job_changed,0,coat,,primeFS+1..3,\njob_added,0,sand,1,primeFS+0..1,coatSS+1..2ed\n"
    )
    changed, added = rebaseline.read_events(tmp_path / "events.csv", painting())
    links = [*changed.after, *added.job.after, *added.before]
    assert [(link.lag, link.max_lag, link.elapsed) for link in links] == [(1, 3, None), (0, 1, None), (1, 2, "days")]


@TABLES
def test_events_come_back_with_their_maximum_lags(suffix, tmp_path):
    link = {"job": "prime", "max_lag": 0}
    added = {"type": "job_added", "at": 0, "project": "p", "job": job("sand", 1, after=[link])}
    events = parse_events([on("coat", "job_changed", id="a", after=[link]), added | {"id": "b"}])
    rebaseline.write_events(events, path := tmp_path / f"events{suffix}")
    assert rebaseline.read_events(path, painting()) == events and events[0].after[0].max_lag == 0


def with_link(plan, **fields):
    data = plan.to_dict()
    data["projects"][0]["jobs"][-1]["after"][-1] |= fields
    return parse_factory(data)


@pytest.mark.parametrize(
    ("fields", "cell"),
    [
        ({}, "1FS + 1..2"),
        ({"max_lag": 3}, "1FS+1d..3d"),
        ({"lag": 0}, "1FS+0d..2d"),
        ({"max_lag": None}, "1FS+1d"),
        ({"lag": 0, "max_lag": 41, "elapsed": "hours"}, "1FS+0d..41eh"),
    ],
)
def test_the_users_own_list_gets_a_changed_maximum_lag(fields, cell, tmp_path):
    plan = with_link(read(tmp_path, LIST.format("1FS + 1..2")), **fields)
    rebaseline.write_factory(plan, tmp_path / "new.csv", original=tmp_path / "plan.csv", warn=pytest.fail)
    assert (tmp_path / "new.csv").read_text() == LIST.format(cell)
    assert lags(rebaseline.read_factory(tmp_path / "new.csv", warn=lambda _: None)) == lags(plan)


def test_a_project_export_names_the_loss_and_removes_nothing(tmp_path):
    plan, path = painting(lag=1, max_lag=2), tmp_path / "plan.xml"
    rebaseline.write_factory(plan, path, warn=(notes := []).append)
    assert notes == [f"{path}: maximum lags are not written, since Project has none: p/coat"]
    assert lags(rebaseline.read_factory(path)) == ("FS", 1, None, None)
    assert edits(plan, rebaseline.read_factory(path, edited=True, within=plan), plan) == ([], [])


def test_the_users_own_project_file_names_the_loss_and_keeps_its_link(tmp_path):
    rebaseline.write_factory(painting(lag=1), original := tmp_path / "plan.xml")
    plan, notes = rebaseline.read_factory(original), []
    rebaseline.write_factory(plan, tmp_path / "same.xml", original=original)
    rebaseline.write_factory(
        with_link(plan, max_lag=2), path := tmp_path / "new.xml", original=original, warn=notes.append
    )
    assert notes == [f"{path}: maximum lags are not written, since Project has none: coat"]
    assert path.read_bytes() == (tmp_path / "same.xml").read_bytes()
