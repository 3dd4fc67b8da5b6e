"""What Project and Primavera say of a task beyond its two dates. 1 March 2027 is a Monday."""

import datetime as dt
from xml.etree import ElementTree

import pytest

import rebaseline
from rebaseline.core.checking.baseline import review, with_finishes
from rebaseline.core.model.parsing import parse_factory
from rebaseline.producers.files.conversion.work_time import WorkTime
from rebaseline.producers.files.formats import events_from, factory_from
from rebaseline.producers.files.saving import factory_bytes
from rebaseline.producers.files.source import Source
from tests.support.builders import factory, job
from tests.support.mpxj_peer import needs_java, read_plans
from tests.support.project_files import after, plan, read
from tests.support.saving import repaired


def tagged(tag, *inner, **fields):
    text = "".join(f"<{name}>{value}</{name}>" for name, value in fields.items())
    return f"<{tag}>{text}{''.join(inner)}</{tag}>"


def march(moment):
    return f"2027-03-{moment}:00:00"


def staff(names, *assignments, calendars=()):
    people = (
        tagged("Resource", UID=uid, Name=name, MaxUnits=1, CalendarUID=uid + 1 if calendars else -1)
        for uid, name in enumerate(names.split(), 1)
    )
    return tagged("Resources", *people) + tagged("Assignments", *assignments) + tagged("Calendars", *calendars)


def assigned(task, resource, *inner, **fields):
    return tagged("Assignment", *inner, UID=10 * task + resource, TaskUID=10 * task, ResourceUID=resource, **fields)


def saved(text, *events, name="plan.xml"):
    """Each task's start and finish, the notes, and the file."""
    data, notes = repaired(Source(name, text.encode()), *events)
    root = ElementTree.fromstring(data)
    tasks = root.findall("{*}Tasks/{*}Task")
    spans = {task.findtext("{*}Name"): " ".join(task.findtext(f"{{*}}{end}")[8:13] for end in ENDS) for task in tasks}
    return spans, notes, root


def values(root, path):
    return [element.text for element in root.iterfind("/".join(f"{{*}}{name}" for name in path.split("/")))]


def longer(job_id, by, **fields):
    return {"type": "duration_change", "job": job_id, "by": by, **fields}


def late(job_id, ready):
    return {"type": "supply_delay", "job": job_id, "ready": ready}


ENDS = "Start", "Finish"
MUST_FINISH = f"<ConstraintType>3</ConstraintType><ConstraintDate>{march('12T17')}</ConstraintDate>"


def test_a_task_that_must_finish_on_a_date_starts_earlier_when_it_grows():
    text = plan(("01T08", "02T17", 16), ("10T08", "12T17", 24, MUST_FINISH, after(1)))
    spans, notes, root = saved(text, longer("20", 2))
    assert (spans["T2"], notes) == ("08T08 12T17", "")
    assert values(root, "Tasks/Task/ConstraintDate") == [march("12T17")]
    spans, notes, root = saved(text, longer("20", 6))
    assert spans["T2"] == "03T08 15T17" and "keep their own constraints" in notes
    assert values(root, "Tasks/Task/ConstraintDate") == [march("12T17")]


def shift(uid, first, last):
    times = tagged("WorkingTimes", tagged("WorkingTime", FromTime=f"{first}:00:00", ToTime=f"{last}:00:00"))
    days = (tagged("WeekDay", times, DayType=day, DayWorking=1) for day in range(2, 7))
    return tagged("Calendar", tagged("WeekDays", *days), UID=uid, Name=f"Shift {uid}")


def test_two_shifts_that_never_meet_each_work_their_part():
    work, calendars = (assigned(1, 1), assigned(1, 2), assigned(2, 1)), (shift(2, "06", 14), shift(3, 14, 22))
    text = plan(
        ("01T06", "02T22", 32), ("03T06", "03T14", 8, after(1)), rest=staff("Early Late", *work, calendars=calendars)
    )
    spans, _, root = saved(text, late("10", "2027-03-03"))
    assert spans == {"T1": "03T06 04T22", "T2": "05T06 05T14"}
    assert values(root, "Tasks/Task/Duration") == ["PT32H0M0S", "PT8H0M0S"]
    assert values(root, "Assignments/Assignment/Start") == [march("03T06"), march("03T14")]


def test_shifts_with_no_other_task_need_no_jobs_of_their_own():
    calendars = shift(2, "06", 14), shift(3, 14, 22)
    text = plan(("01T06", "02T22", 32), rest=staff("Early Late", assigned(1, 1), assigned(1, 2), calendars=calendars))
    assert [list(job.modes[0].uses) for _, job in read(text)[0].jobs()] == [["Early", "Late"]]
    assert saved(text, late("10", "2027-03-03"))[0] == {"T1": "03T06 04T22"}


def craned(second):
    first_day = assigned(1, 1, Start=march("01T08"), Finish=march("01T17"), Work="PT8H0M0S")
    return plan(("01T08", "12T17", 80), second, rest=staff("Crane Ines", first_day, assigned(1, 2), assigned(2, 1)))


def test_a_resource_that_is_needed_elsewhere_is_held_only_for_its_part():
    text = craned(("02T08", "04T17", 24))
    assert saved(text)[:2] == ({"T1": "01T08 12T17", "T2": "02T08 04T17"}, "")
    spans, notes, root = saved(text, late("10", "2027-03-02"))
    assert spans == {"T1": "02T08 15T17", "T2": "03T08 05T17"} and "maximum lags" not in notes
    assert values(root, "Assignments/Assignment/Finish")[0] == march("02T17")
    assert review(read(ElementTree.tostring(root, "unicode"))[0])[1].plan


def test_otherwise_it_is_held_throughout_with_a_warning():
    own, warnings = read(craned(("15T08", "17T17", 24)))
    assert [job.id for _, job in own.jobs()] == ["10", "20"] and "held for the whole task" in warnings


def test_a_split_task_leaves_its_gap_to_others_and_stays_split_when_it_moves():
    by_day = (
        tagged("TimephasedData", Type=1, Start=march(first), Finish=march(last), Value=f"PT{hours}H0M0S")
        for first, last, hours in (("01T08", "02T17", 16), ("03T08", "05T17", 0), ("08T08", "09T17", 16))
    )
    text = plan(
        ("01T08", "09T17", 32), ("03T08", "05T17", 24), rest=staff("Ines", assigned(1, 1, *by_day), assigned(2, 1))
    )
    assert saved(text)[0] == {"T1": "01T08 09T17", "T2": "03T08 05T17"} and "dates win" not in read(text)[1]
    spans, _, root = saved(text, late("10", "2027-03-02"))
    assert spans == {"T1": "02T08 10T17", "T2": "04T08 08T17"}
    assert values(root, "Tasks/Task/Duration")[0] == "PT32H0M0S"
    assert values(root, "Assignments/Assignment/TimephasedData/Value") == ["PT16H0M0S", "PT0H0M0S", "PT16H0M0S"]
    assert review(read(ElementTree.tostring(root, "unicode"))[0])[1].plan


def test_the_rest_of_a_task_that_began_out_of_sequence_follows_its_predecessor():
    wire = f"<ActualStart>{march('01T08')}</ActualStart><RemainingDuration>PT32H0M0S</RemainingDuration>"
    test = f"<Stop>{march('04T17')}</Stop><Resume>{march('11T08')}</Resume><ActualStart>{march('03T08')}</ActualStart>"
    text = plan(
        ("01T08", "10T17", 64, wire),
        ("03T08", "15T17", 40, test, "<RemainingDuration>PT24H0M0S</RemainingDuration>", after(1)),
        ("16T08", "16T17", 8, after(2)),
        top=f"<StatusDate>{march('04T17')}</StatusDate>",
    )
    assert read(text)[1] == "" and saved(text)[0]["T2"] == "03T08 15T17"
    spans, notes, root = saved(text, longer("10", 5, at="2027-03-05"))
    assert (spans["T2"], spans["T3"], notes) == ("03T08 22T17", "23T08 23T17", "")
    assert (
        values(root, "Tasks/Task/Resume") == [march("18T08")] and values(root, "Tasks/Task/Duration")[1] == "PT40H0M0S"
    )
    assert values(root, "Tasks/Task/PredecessorLink/Type") == ["1", "1"]


def test_progress_goes_into_assignments_too():
    text = plan(("01T08", "04T17", 32), rest=staff("Ines", assigned(1, 1, Work="PT32H0M0S", ActualWork="PT0H0M0S")))
    report = {"type": "progress", "job": "10", "started": "2027-03-01", "remaining": 3, "at": "2027-03-02"}
    own = rebaseline.apply_events(read(text)[0], [report | {"project": "main"}])
    for root in saved(text, report)[2], ElementTree.fromstring(factory_bytes(own, ".xml", [])):
        found = [
            values(root, f"Assignments/Assignment/{name}") for name in ("ActualWork", "RemainingWork", "ActualStart")
        ]
        assert found == [["PT8H0M0S"], ["PT24H0M0S"], [march("01T08")]]


def test_a_task_that_lies_elsewhere_than_in_its_file_is_named():
    """Periods of one minute would be too many for a plan of a year."""
    text = plan(("01T08", "02T17", 16), ("03T08", "04T17", 16)).replace("03T08:00", "03T08:07")
    warning = "task 2: T2 starts on 2027-03-03 08:08, and not on 2027-03-03 08:07 as the file has it, since times are"
    assert warning in read(text.replace("2027-03-04", "2028-03-06"))[1]
    assert "as the file has it" not in read(text)[1]


def nights(hours, **resource):
    calendar = {"start": "2027-03-01", "period": "hour", "hours": hours}
    data = factory(
        [job("bake", 16, {"oven": 1})], [0], [{"id": "oven", "capacity": 1, **resource}], {"calendar": calendar}
    )
    return with_finishes(parse_factory(data))[0]


@pytest.mark.parametrize("resource", [{}, {"week": ["mon", "wed"]}, {"days_off": ["2027-03-02"]}])
def test_a_night_shift_is_exported_split_at_midnight(resource):
    own = nights(["22:00-06:00"], **resource)
    again, warnings = read(factory_bytes(own, ".xml", []).decode())
    last = dt.date(2027, 4, 1)
    assert WorkTime.of(again.calendar, last).week == WorkTime.of(own.calendar, last).week
    assert (
        again.projects[0].jobs[0].modes[0].duration * again.calendar.minutes == 16 * 60 and "dates win" not in warnings
    )


@needs_java
def test_mpxj_counts_a_night_shifts_hours_and_a_day_has_five_spans_at_most(tmp_path):
    (path := tmp_path / "nights.xml").write_bytes(factory_bytes(nights(["22:00-06:00"]), ".xml", []))
    assert read_plans(path)[0]["hours_in_march"] == 23 * 8
    notes = []
    root = ElementTree.fromstring(
        factory_bytes(nights([f"{hour}:00-{hour + 1}:00" for hour in range(6, 18, 2)]), ".xml", notes)
    )
    assert max(map(len, root.iterfind(".//{*}WorkingTimes"))) == 5 and "shortest breaks are left out" in notes[0]


def primavera(*tasks, links, lags="rcal_Predecessor"):
    """Each task is its type, first and last day in March, and hours. Its key is from 501, and its id from A1."""
    day = "((0||0(s|08:00|f|12:00)())(0||1(s|13:00|f|17:00)()))"
    week = "".join(f"(0||{number}(){day if 1 < number < 7 else '()'})" for number in range(1, 8))
    tables = {
        "PROJECT": ["proj_id proj_short_name clndr_id export_flag", "1 MILL 1 Y"],
        "CALENDAR": [
            "clndr_id default_flag clndr_name clndr_type day_hr_cnt clndr_data",
            f"1 Y Days CA_Base 8 (0||CalendarData()((0||DaysOfWeek()({week}))))",
        ],
        "SCHEDOPTIONS": ["schedoptions_id proj_id sched_calendar_on_relationship_lag", f"1 1 {lags}"],
        "PROJWBS": ["wbs_id proj_id wbs_name", "1 1 Mill"],
        "TASK": [
            "task_id proj_id wbs_id clndr_id task_type status_code task_code task_name target_drtn_hr_cnt "
            "remain_drtn_hr_cnt early_start_date early_end_date",
            *(
                f"{500 + n} 1 1 1 TT_{kind} TK_NotStart A{n} T{n} {hours} {hours} "
                f"2027-03-{first}~08:00 2027-03-{last}~17:00"
                for n, (kind, first, last, hours) in enumerate(tasks, 1)
            ),
        ],
        "TASKPRED": [
            "task_pred_id pred_task_id task_id proj_id pred_proj_id pred_type lag_hr_cnt",
            *(f"{n} 50{one} 50{other} 1 1 PR_{kind} {lag}" for n, (one, other, kind, lag) in enumerate(links, 1)),
        ],
    }
    lines = ["ERMHDR 19.12 2027-02-26 Project a a a a USD"]
    for name, (fields, *rows) in tables.items():
        lines += [f"%T {name}", f"%F {fields}", *(f"%R {row}" for row in rows)]
    return "\n".join([*lines, "%E"]).replace(" ", "\t").replace("~", " ")


@needs_java
def test_a_level_of_effort_stretches_and_events_may_name_an_activity_id_or_its_key():
    tasks = ("Task", "01", "02", 16), ("Task", "03", "05", 24), ("LOE", "01", "05", 40)
    text = primavera(*tasks, links=[(1, 2, "FS", 0), (1, 3, "SS", 0), (2, 3, "FF", 0)])
    spans, _, root = saved(text, longer("A2", 2), longer("502", 1), name="plan.xer")
    assert [spans[name] for name in ("T1", "T2", "T3")] == ["01T08 02T17", "03T08 10T17", "01T08 10T17"]
    again = read(ElementTree.tostring(root, "unicode"))[0]
    assert [(job.id, job.alias) for _, job in again.jobs()] == [("501", "A1"), ("502", "A2")]
    assert factory_from(Source("plan.csv", factory_bytes(again, ".csv", []))) == with_finishes(again)[0]
    assert events_from(Source("news.csv", b"Type,Job,By\nduration_change,A1,1"), again)[0].job == "501"


@needs_java
def test_a_lag_counts_in_the_calendar_that_primavera_names():
    text = primavera(("Task", "04", "05", 16), ("Task", "08", "08", 8), links=[(1, 2, "FS", 48)], lags="rcal_24Hour")
    assert saved(text, late("501", "2027-03-08"), name="plan.xer")[0]["T2"] == "12T08 12T17"
