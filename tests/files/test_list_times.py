"""A task list's own dates and durations settle its week and its hours. All of these are invented."""

import datetime as dt
import io

import pytest
import xlsxwriter

from rebaseline.producers.files.source import Source
from tests.support.saving import repaired
from tests.support.task_lists import read, told

pytestmark = pytest.mark.lowest


def shift_list(*spans, hours=None, zone=""):
    """A chain on one machine. Each span has two days of June and their hours, such as `07 22 08 06`."""
    lines = ["Id,Start,Finish,After,Resources" + ",Duration" * bool(hours)]
    for number, span in enumerate(spans, 1):
        times = "2027-06-{} {}:00{zone},2027-06-{} {}:00{zone}".format(*span.split(), zone=zone)
        lines.append(f"{number},{times},{number - 1 or ''},Lathe" + f",{hours}h" * bool(hours))
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize(
    ("old", "ready", "new", "options"),
    [
        (["07 05 07 13", "07 13 07 21"], "07 13", ["07 13 07 21", "08 05 08 13"], {}),
        (["07 14 07 22", "07 22 08 06"], "07 20", ["07 20 08 04", "08 04 08 12"], {"hours": 8}),
        (["07 08 07 16", "07 16 08 00"], "07 16", ["07 16 08 00", "08 08 08 16"], {}),
        (["07 08 07 12", "07 13 07 17"], "07 13", ["07 13 07 17", "08 08 08 12"], {"zone": "+09:00"}),
        (["07 08 07 12", "07 13 07 17"], "07 13", ["07 13 07 17", "08 08 08 12"], {"zone": "+05:30"}),
    ],
    ids=["two shifts", "a night", "midnight", "an offset", "half an hour's offset"],
)
def test_tasks_keep_their_hours_when_they_move(old, ready, new, options):
    source = Source("plan.csv", shift_list(*old, **options).encode())
    assert repaired(source) == (source.data, "")
    data, notes = repaired(
        source, {"type": "supply_delay", "job": "1", "ready": "2027-06-{}T{}:00".format(*ready.split())}
    )
    assert data.decode() == shift_list(*new, **options) and "read back" not in notes


def test_hours_that_are_not_the_usual_ones_are_named():
    assert "working hours of 05:00-21:00" in read(shift_list("07 05 07 13", "07 13 07 21"))[1]


def test_one_offset_gives_the_time_zone():
    assert read(shift_list("07 08 07 12", zone="-05:00"))[0].calendar.timezone == "Etc/GMT+5"


def test_holidays_do_not_make_friday_a_day_off():
    rows = ["a,4,2027-05-10,2027-05-13", "b,4,2027-05-17,2027-05-21", "c,4,2027-05-24,2027-05-28"]
    assert read("\n".join(["Id,Days,Start,End", *rows]))[0].calendar.week == ("mon", "tue", "wed", "thu", "fri")


@pytest.mark.parametrize(("starts", "week"), [((7, 10, 16, 22), 7), ((7, 10, 18, 28), 5)])
def test_with_no_finishes_the_next_start_shows_the_week(starts, week):
    rows = [f"t{start},2027-06-{start:02},{days}" for start, days in zip(starts, (3, 6, 6, 2), strict=True)]
    assert len(read("\n".join(["Task,Start,Days", *rows]))[0].calendar.week) == week


@pytest.mark.parametrize("both", ["Ann & 李四", "Ann/李四", "Ann和李四", "Ann and 李四"])
def test_joined_names_are_parted_if_each_is_named_alone(both):
    own = read(f"Task,Days,Resources\na,1,Ann\nb,1,李四\nc,1,{both}\nd,1,R&D\n")[0]
    assert [list(job.modes[0].uses) for _, job in own.jobs()][2:] == [["Ann", "李四"], ["R&D"]]


def test_a_row_whose_formulas_span_the_next_ones_is_a_summary_and_keeps_them():
    with xlsxwriter.Workbook(data := io.BytesIO(), {"default_date_format": "yyyy-mm-dd"}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Task", "Start", "End"])
        for row, (name, first, last) in enumerate([("Frame", 1, 5), ("Cut", 1, 2), ("Weld", 3, 5)], 1):
            sheet.write_row(row, 0, [name, dt.date(2027, 3, first), dt.date(2027, 3, last)])
        sheet.write_formula("B2", "=MIN(B3:B4)", None, 46447)
        sheet.write_formula("C2", "=MAX(C3:C4)", None, 46451)
    saved, notes = repaired(Source("plan.xlsx", data.getvalue()), {"type": "duration_change", "job": "Weld", "by": 2})
    assert (list(told(read(saved)[0])), notes) == (["Cut 01 02 <Frame>", "Weld 03 09 <Frame>"], "")


def test_a_list_with_ids_and_no_names_is_inferred_too():
    assert list(told(read("Nr,Anfang,Ende\n1,2027-03-01,2027-03-02\n")[0])) == ["1 01 02"]
