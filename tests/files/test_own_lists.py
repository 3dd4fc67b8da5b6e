"""Lists as planners keep them: with progress, slips, other languages, and dates of every spelling."""

import csv
import datetime as dt
import io
import json
import random
import re

import openpyxl
import pytest
from babel.dates import format_date

import rebaseline
from rebaseline import InputError
from rebaseline.core.checking.baseline import with_finishes
from rebaseline.core.model.parsing import parse_factory
from rebaseline.producers.files.cells import patching
from rebaseline.producers.files.cells.date_writing import written_like
from rebaseline.producers.files.cells.dates import parse_date
from rebaseline.producers.files.formats import events_from, factory_from
from rebaseline.producers.files.saving import factory_bytes, updated_bytes
from rebaseline.producers.files.source import Source
from rebaseline.producers.files.template import template_bytes
from tests.support.harness import run
from tests.support.saving import repaired
from tests.support.task_lists import book_of, read, told

MONDAY = dt.date(2027, 3, 1)
WORKDAYS = [day for day in (MONDAY + dt.timedelta(number) for number in range(200)) if day.weekday() < 5]


def long_list(header="Id,Name,Start,Finish,Predecessors", **changes):
    """Ten tasks of two days in a chain. A change such as r4 replaces the cells of that row from the third on."""
    rows = {
        f"r{n + 2}": f"{WORKDAYS[2 * n]},{WORKDAYS[2 * n + 1]},{n or ''}" for n in range(10)
    } | changes  # fmt: skip
    return "\n".join([header, *(f"{n},Step {'abcdefghij'[n - 1]},{cells}" for n, cells in enumerate(rows.values(), 1))])


def starts(own, *events):
    result = rebaseline.solve(own, [{"project": "main"} | event for event in events], iterations=500)
    return [own.calendar.label(row.start)[8:] for row in result.plan.rows]


@pytest.mark.parametrize(
    ("header", "done", "open_"),
    [
        ("% Complete", "100%", "0%"),
        ("Progress", "1", "0"),
        ("Fortschritt", "100", ""),
        ("Status", "Done", "Not started"),
        ("Estado", "Terminada", "Pendiente"),
    ],
)
def test_finished_tasks_keep_their_dates_though_they_overlapped(header, done, open_):
    rows = f"a,2027-03-01,2027-03-03,Ines,{done}\nb,2027-03-02,2027-03-03,Ines,{done}\n"
    rows += f"c,2027-03-04,2027-03-05,Ines,{open_}"
    own = read(f"Name,Start,Finish,Resources,{header}\n{rows}")[0]
    assert (own.now, starts(own)) == (3, ["01", "02", "04"])
    assert [bool(job.progress) for _, job in own.jobs()] == [True, True, False]


def test_actual_dates_and_primaveras_marks_are_progress():
    own = read("Name,Start,Finish,Actual Start Date,Actual End Date\na,2027-03-01,2027-03-02,2027-03-01,2027-03-02")[0]
    assert (own.now, own.projects[0].jobs[0].progress.finished) == (2, 2)
    text = (
        "Activity ID,Activity Name,Original Duration,Remaining Duration,Start,Finish\n"
        "A1,Cut,2,0,01-Mar-27 A,02-Mar-27 A\nA2,Weld,3,2,03-Mar-27 A,05-Mar-27\nA3,Test,2,2,08-Mar-27*,09-Mar-27\n"
    )
    own, warnings = read(text)
    assert list(told(own)) == ["Cut 01 02", "Weld 03 05", "Test 08 09"] and "row 4, column E (Start)" in warnings
    assert (own.now, [job.progress and job.progress.remaining for _, job in own.jobs()]) == (3, [None, 2, None])
    saved = repaired(Source("plan.csv", text.encode()), {"type": "supply_delay", "job": "A3", "ready": 6, "at": 3})[0]
    assert saved.decode() == text.replace("08-Mar-27*,09", "09-Mar-27*,10")


SHOP = "Task,Start,End,Who,Machine,Status\nCut,2027-03-01,2027-03-02,Ann,Saw,Done\n"
SHOP += "Weld,2027-03-03,2027-03-04,Ann,Rig,Not started\nBend,2027-03-05,2027-03-05,Bob,Rig,Not started\n"


def test_people_and_machines_are_booked_and_time_alone_begins_no_task():
    own = read(SHOP)[0]
    assert list(told(own)) == ["Cut 01 02 Ann Saw", "Weld 03 04 Ann Rig", "Bend 05 05 Bob Rig"]
    assert sorted(starts(own, {"type": "duration_change", "job": "Bend", "by": 1, "at": "2027-03-08"})) == [
        "01",
        "08",
        "10",
    ]


def test_a_status_that_is_not_known_is_named_and_leaves_the_plan_to_be_believed():
    own, warnings = read(SHOP + "Pack,2027-03-01,2027-03-01,,,Purple\nOrder,2027-03-01,2027-03-01,,,Open")
    assert (own.tracking, starts(own)[3:]) == ("assumed", ["01", "03"]) and "go as planned: Purple" in warnings


def test_tasks_in_sequence_can_be_chained():
    text = "Name,Start,Finish\nWeld,2027-03-01,2027-03-02\nWire,2027-03-03,2027-03-04\nPaint,2027-03-03,2027-03-03\n"
    assert "give --chain" in read(text)[1] and "--chain" not in read(long_list())[1]
    own, warnings = read(text, chain=True)
    assert list(told(own)) == ["Weld 01 02", "Wire 03 04 Weld", "Paint 03 03 Weld"] and "--chain" not in warnings


def test_a_chained_task_waits_for_all_that_ran_side_by_side():
    text = "Name,Start,Finish\nFit,2027-03-01,2027-03-03\nWire,2027-03-01,2027-03-02\nTest,2027-03-04,2027-03-04\n"
    assert read(text, chain=True)[0].projects[0].jobs[2].after == ["Fit", "Wire"]


def test_the_one_column_of_words_beside_numbers_holds_the_names():
    rows = [f"{row},1,v0.{row},2027-03-0{row + 1},2027-03-1{row}" for row in range(5)]
    assert next(told(read("\n".join(["id,group,content,start,end", *rows]))[0])).startswith("v0.0")


def test_names_that_look_alike_are_pointed_out():
    names = ["DMU 80", "DMU80", "DMU 60", "Schulz", "Schultz", "Bay A", "Bay B", "Schulz / Yilmaz"]
    own, warnings = read("Task,Days,Resources\n" + "".join(f"t{row},1,{name}\n" for row, name in enumerate(names)))
    assert re.findall(r"'([^']*)' and '([^']*)' are read as two", warnings) == [
        ("DMU 80", "DMU80"),
        ("Schulz", "Schultz"),
    ]
    assert list(own.projects[0].jobs[-1].modes[0].uses) == ["Schulz", "Yilmaz"]


def test_a_machine_is_not_saved_among_the_people_when_its_column_is_not_read():
    text = SHOP.replace("Machine", "Kit")
    own = read(text, columns={"Kit": "equipment"})[0]
    assert updated_bytes(Source("plan.csv", text.encode()), own, []).decode() == text


@pytest.mark.parametrize("more", ["", ",Start,Finish", ",Beginn,Ende"])
def test_a_list_of_durations_is_saved_with_dates(more):
    text = f"Name,Duration,Predecessors{more}\nCut,2d,\nWeld,3d,Cut\n"
    own = read(text, start=MONDAY)[0]
    rows = [{"job": "Cut", "mode": "1", "start": 0}, {"job": "Weld", "mode": "1", "start": 2}]
    own = parse_factory(own.to_dict() | {"baseline": [{"project": "main", **row} for row in rows]})
    assert updated_bytes(Source("plan.csv", text.encode()), own, []).decode().splitlines() == [
        f"Name,Duration,Predecessors{more or ',Start,Finish'}",
        "Cut,2d,,2027-03-01,2027-03-02",
        "Weld,3d,Cut,2027-03-03,2027-03-05",
    ]


def test_work_can_be_planned_from_today_but_not_before_progress():
    today = dt.date(2027, 2, 22)
    own = read(long_list(), today=today)[0]
    assert (own.calendar.start, own.now, next(told(own))) == (today, 0, "Step a 01 02")
    assert (
        updated_bytes(Source("plan.csv", long_list().encode()), own, notes := []).decode() == long_list() and not notes
    )
    assert (
        read(SHOP, today=today)[0].now == 7 and read(long_list(), today=dt.date(2027, 4, 1))[0].calendar.start == MONDAY
    )
    assert read("Id,Duration\na,2", today=today)[0].calendar.start == today
    assert read("Id,Duration,Start\na,2,3", today=today)[0].calendar is read("Id,Duration\na,2")[0].calendar is None


def test_plan_asks_for_a_start_and_then_gives_dates(tmp_path):
    (path := tmp_path / "plan.csv").write_text("Name,Duration\nCut,2\nWeld,3")
    assert "give --start today" in run("plan", path, "--iterations", 10).stderr
    planned = run("plan", path, "--iterations", 10, "--start", "2027-03-01", "--chain")
    assert "2027-03-05" in planned.stdout and "--start" not in planned.stderr


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        ({"r4": "2027-03-05,2026-03-08,2"}, "row 4, column D (Finish): is before the start. The cell is not read"),
        ({"r4": "2027-03-05,2027-02-30,2"}, "row 4, column D (Finish): there is no such date"),
        ({"r4": "soon,2027-03-08,2"}, "row 4, column C (Start): 'soon' is neither"),
        ({"r4": "2027-03-05,7,2"}, "row 4, column D (Finish): 7 is not a date"),
        ({"r4": "2027-03-05,2027-03-08,99"}, "row 4, column E (Predecessors): the link is left out: unknown job '99'"),
        ({"r4": "2027-03-05,2027-03-08,tep b"}, "'tep b' is taken for 'Step b'"),
        ({"r4": "2027-03-05,2027-03-08,5"}, "links that would form a cycle are left out: Step c in row 4"),
        (
            {"r4": "2027-03-04,2027-03-05,2"},
            "break a link to a predecessor, so the first repair moves them: Step c in row 4",
        ),
    ],
)
def test_one_slip_in_a_long_list_is_named_and_the_rest_is_read(change, warning):
    own, warnings = read(long_list(**change))
    assert warning in warnings and list(told(own))[4:] == list(told(read(long_list())[0]))[4:]


def test_a_cell_with_a_comma_and_no_quotes_is_put_together_and_saved_as_it_was():
    text = long_list().replace("Step j", "Pack, ship, bill").replace("2027-03-24,8", "2027-03-24,7,8")
    own, warnings = read(text)
    assert list(told(own))[8:] == ["Step i 23 24 Step g Step h", "Pack, ship, bill 25 26 Step i"]
    assert "row 11 has more cells than the header, so column B" in warnings
    saved = repaired(Source("plan.csv", text.encode()), {"type": "duration_change", "job": "10", "by": 1})[0]
    assert saved.decode() == text.replace("03-26", "03-29")


def test_counted_days_are_read_and_saved_in_their_own_words():
    text = "Tarefa,Início,Fim\nCut,Dia 1,Dia 2\nWeld,Semana 2,Semana 2\n"
    assert [(row.start, row.finish) for row in with_finishes(read(text)[0])[0].baseline] == [(0, 2), (5, 10)]
    saved = repaired(Source("plan.csv", text.encode()), {"type": "supply_delay", "job": "Cut", "ready": 3})[0]
    assert saved.decode() == text.replace("Dia 1,Dia 2", "Dia 4,Dia 5")


def test_many_slips_or_one_in_a_short_list_are_refused():
    with pytest.raises(InputError, match="row 3, column D"):
        read(long_list(**{f"r{row}": "2027-03-03,2026-03-04," for row in range(3, 9)}))
    with pytest.raises(InputError, match="row 2, column C"):
        read("Name,Start,Finish\na,2027-03-03,2027-03-01")


SPELLINGS = [
    ("en", "yyyy-MM-dd"), ("en", "dd/MM/yyyy"), ("en", "M/d/yy"), ("en", "EEE M/d/yy"), ("en", "MMMM d, yyyy"),
    ("de", "EEEEEE dd.MM.yy"), ("de", "d. MMMM yyyy"), ("es", "EEE dd/MM/yy"), ("es", "d 'de' MMMM 'de' yyyy"),
    ("fr", "d MMM yyyy"), ("pt", "dd/MMM/yyyy"), ("ru", "d MMMM yyyy 'г.'"), ("pl", "d MMM yyyy"),
    ("tr", "d MMMM yyyy"),
    ("ja", "yyyy/M/d(EEE)"), ("ko", "yyyy년 M월 d일"), ("zh", "yyyy年M月d日"), ("it", "dd-MMM-yy"),
]  # fmt: skip


@pytest.mark.parametrize("seed", range(len(SPELLINGS)))
def test_a_copy_with_another_separator_encoding_and_spelling_reads_and_saves_alike(seed):
    rng, (language, pattern) = random.Random(seed), SPELLINGS[seed]
    tasks = [(f"Öl {n}", first := rng.randrange(150 - 20), first + rng.randrange(9)) for n in range(12)]

    def written(spell, delimiter=",", encoding="utf-8", shift=0):
        rows = [[name, *(spell(WORKDAYS[day + shift * (name == "Öl 0")]) for day in days)] for name, *days in tasks]
        csv.writer(text := io.StringIO(), delimiter=delimiter).writerows([["Was", "Ab", "Zum"], *rows])
        return Source("plan.csv", text.getvalue().encode(encoding))

    form = lambda day: format_date(day, pattern, language), rng.choice(",;\t"), rng.choice(("utf-8-sig", "utf-16"))
    own = factory_from(written(*form))
    assert own == factory_from(written(str))
    ready = WORKDAYS[tasks[0][1] + 3].isoformat()
    saved = repaired(written(*form), {"type": "supply_delay", "job": "Öl 0", "ready": ready})[0]
    assert factory_from(Source("plan.csv", saved)) == factory_from(written(str, shift=3))


@pytest.mark.parametrize(
    ("sample", "written"),
    [
        ("Mo 01.03.27", "Do 04.11.27"),
        ("mar 02/03/27", "jue 04/11/27"),
        ("1. Januar 2027", "4. November 2027"),
        ("01 September 2027 8:00 SA", "04 November 2027 1:30 CH"),
        ("2027/3/1(月)", "2027/11/4(木)"),
        ("3/1", "11/4"),
    ],
)
def test_a_date_is_written_in_its_cells_own_language(sample, written):
    order = "mdy" if sample == "3/1" else "dmy"
    assert written_like(sample, parse_date(sample, order, MONDAY), dt.datetime(2027, 11, 4, 13, 30), order) == written


@pytest.mark.parametrize(
    ("rows", "order"),
    [
        ("a,01/03/2027,05/03/2027,5", "day"),
        ("a,03/01/2027,03/05/2027,5", "month"),
        ("a,03/01/2027,03/02/2027,\nb,03/03/2027,03/04/2027,\nc,03/05/2027,03/08/2027,", "month"),
    ],
)
def test_the_rows_settle_the_order_of_day_and_month(rows, order):
    own, warnings = read(f"Name,Start,Finish,Duration\n{rows}")
    assert own.calendar.start == MONDAY and f"fit best with the {order} before" in warnings


def test_dates_that_could_be_the_first_of_each_month_are_left_to_the_user():
    with pytest.raises(InputError, match="give --date-order"):
        read("Name,Start,Finish\n" + "\n".join(f"t{n},{n}/1/2027,{n + 1}/1/2027" for n in range(1, 9)))


def test_a_range_with_no_year_is_read_and_saved_in_its_one_cell():
    text = "Plan 2027,\n阶段,时间\n下料,3.1-3.5\n焊接,3.8-3.17\n"
    own, warnings = read(text)
    assert list(told(own)) == ["下料 01 05", "焊接 08 17"] and "in or around 2027" in warnings
    saved = repaired(Source("plan.csv", text.encode()), {"type": "supply_delay", "job": "焊接", "ready": "2027-03-10"})[
        0
    ]
    assert saved.decode() == text.replace("3.8-3.17", "3.10-3.19")


@pytest.mark.parametrize(
    ("text", "jobs"),
    [
        ("Cut,2027-03-01,2027-03-02\nWeld,2027-03-03,2027-03-05", ["Cut 01 02", "Weld 03 05"]),
        ("Name,Duration,Anfang\nCut,2 Tage,2027-03-01", ["Cut 01 02"]),
        ("Name,Duration,Finish\nCut,3,2027-03-09", ["Cut 05 09"]),
        ("Tarea,Fecha\nCut,2027-03-02\nWeld,2027-03-04", ["Cut 02 02", "Weld 04 04"]),
        ("Item,Actividad,Start,Finish\n1,Cut,2027-03-01,2027-03-02", ["Cut 01 02"]),
        ('Name,Start,Finish\n"Cut\nlong",2027-03-01,2027-03-02', ["Cut\nlong 01 02"]),
        (
            "Id,Start,Duration,Predecessors\n1,2027-03-01,2 días,\n2,2027-03-04,1 jour,1EA+1 Tag",
            ["1 01 02", "2 04 04 1FS+1"],
        ),
        ("Name,Start,Finish\nCut,2027-03-01,2027-03-02\n,,\nLegend,red,is late", ["Cut 01 02"]),
    ],
)
def test_what_the_headings_leave_open_is_told_by_the_values(text, jobs):
    assert list(told(read(text)[0])) == jobs


def test_bold_rows_and_merged_names_shape_the_outline():
    days = [dt.date(2027, 3, day) for day in range(1, 6)]
    rows = [["Task", "Start", "Finish", "Who"], ["Frame", days[0], days[4]], ["Cut", days[1], days[2], "Ann"]]
    rows += [["", days[1], days[2], "Bob"], ["Weld", days[3], days[3], "Ann"]]

    def style(book):
        book["Plan"]["A2"].font = openpyxl.styles.Font(bold=True)
        book["Plan"].merge_cells("A3:A4")

    data = book_of({"Plan": rows}, style)
    assert list(told(read(data)[0])) == ["Cut 02 03 <Frame> Ann Bob", "Weld 04 04 <Frame> Ann"]
    saved = repaired(Source("plan.xlsx", data), {"type": "supply_delay", "job": "Cut", "ready": "2027-03-08"})[0]
    assert next(told(read(saved)[0])) == "Cut 08 09 <Frame> Ann Bob"


def test_a_row_that_may_be_a_summary_is_named():
    text = "Name,Start,Finish,Who\nFrame,2027-03-01,2027-03-05,Cy\nCut,2027-03-01,2027-03-02,Ann"
    text += "\nWeld,2027-03-03,2027-03-04,Ann"
    assert "are read as tasks: Frame in row 2" in read(text)[1]
    assert (
        next(told(read(text.replace("\nCut", "\n  Cut").replace("\nWeld", "\n  Weld"))[0])) == "Cut 01 02 <Frame> Ann"
    )


def test_a_task_that_lies_elsewhere_than_in_the_list_is_named_with_the_cause():
    sheets = "[Resources]\nId,Capacity,Days off\nAnn,1,2027-03-03\n[Jobs]\nName,Start,Finish,Resources\n"
    warning = (
        "row 6, column C (Finish): main/Cut ends on 2027-03-02, and not on 2027-03-03 as the file has it, since one"
    )
    assert warning in read(sheets + "Cut,2027-03-01,2027-03-03,Ann")[1]
    assert "as the file has it" not in read(long_list())[1]


def test_a_finish_that_is_edited_in_an_export_is_named():
    text = factory_bytes(read(long_list())[0].model_copy(update={"version": 1}), ".csv", []).decode()
    for edited, count in ((text, 0), (text.replace("2027-03-01,2027-03-02", "2027-03-01,2027-03-04"), 1)):
        factory_from(source := Source("plan.csv", edited.encode()), edited=True)
        assert len(source.warnings) == count
    assert "row 3, column F (Finish): Step a ends on 2027-03-02, and not on 2027-03-04" in source.warnings[0]


def test_a_plan_is_saved_into_the_filled_template():
    source = Source("plan.xlsx", template_bytes(MONDAY))
    own = factory_from(source)
    events = events_from(source, own)
    result = rebaseline.solve(own, events, iterations=3000)
    planned = result.choosing(0).applied_to(rebaseline.apply_events(own, events))
    assert {row.mode for row in planned.baseline} != {row.mode for row in own.baseline}
    again = factory_from(Source("plan.xlsx", updated_bytes(source, planned, notes := [])))
    spans = [[(row.job, row.mode, row.start, row.assigned) for row in plan.baseline] for plan in (again, planned)]
    assert spans[0] == spans[1] and "Events sheet stays" in str(notes) and "plan's dates" not in str(notes)


def test_a_save_that_would_change_another_cell_is_refused(monkeypatch):
    patched = patching._Delimited.patched
    monkeypatch.setattr(patching._Delimited, "patched", lambda *given: patched(*given).replace(b"Step c", b"Step x"))
    with pytest.raises(InputError, match="would change in row 4, B"):
        repaired(Source("plan.csv", long_list().encode()), {"type": "duration_change", "job": "9", "by": 1})


def test_a_file_of_events_keeps_its_ids_when_it_comes_again_or_grows():
    def ids(text, day=1):
        source = Source("news.csv", f"Type,Job,By,Ready\n{text}".encode(), today=dt.date(2027, 3, day))
        return [event.id for event in events_from(source, read(long_list())[0])]

    longer, late = "duration_change,1,2,\n", "supply_delay,1,,2027-03-09\n"
    assert ids(longer) == ids(longer, 2) == ids(longer + late)[:1] and len(set(ids(longer * 2))) == 2
    assert ids(late) == ids(late) != ids(late, 2)


def test_a_dry_run_shows_the_reading_and_takes_corrections(tmp_path):
    (path := tmp_path / "plan.csv").write_text(
        "Unser Plan\nWas,Ab,Zum,Farbe\nRahmen\n" + "Cut,2027-03-01,2027-03-02,Ann\n" * 3 + ",,,\nStand,Mai"
    )
    shown = run("load", path, "--dry-run")
    assert (
        shown.returncode == 0
        and "Rows skipped: 3, 8." in shown.stdout
        and "working Mon, Tue, Wed, Thu, Fri" in shown.stdout
    )
    assert [line.split()[:4] for line in shown.stdout.splitlines() if "Farbe" in line] == [
        ["D", "Farbe", "not", "read"]
    ]
    shown = run("convert", path, tmp_path / "out.json", "--dry-run", "--json", "--column", "D=resources")
    (found,) = json.loads(shown.stdout)["files"]
    assert [column.get("field") for column in found["columns"]] == ["name", "start", "finish", "resources"]
    assert found["jobs"][0]["resources"] == ["Ann"] and not (tmp_path / "out.json").exists()
    path.write_text("Name,Duration\nCut,soon")
    refused = run("load", path, "--dry-run")
    assert refused.returncode == 1 and "row 2, column B" in refused.stderr and "Duration" in refused.stdout
