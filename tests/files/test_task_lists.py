"""Task lists as people and other programs keep them: reading them, and writing new dates into them."""

import datetime as dt
import io
import json
import zipfile

import openpyxl
import pytest
from openpyxl.styles import Alignment, Font

import rebaseline
from rebaseline import InputError
from rebaseline.core.checking.baseline import review
from rebaseline.producers.files.cells.date_writing import written_like
from rebaseline.producers.files.cells.dates import parse_date
from rebaseline.producers.files.formats import factory_from
from rebaseline.producers.files.saving import updated_bytes
from rebaseline.producers.files.source import Source
from tests.support.harness import run
from tests.support.saving import repaired
from tests.support.task_lists import book_of, read, told

pytestmark = pytest.mark.lowest


def rows_of(text):
    return [line.split("|") for line in text.splitlines()]


def indented(book):
    for row in (3, 4):
        book["Plan"].cell(row, 1).alignment = Alignment(indent=1)


OUTLINED = ["Cut 01 02 <Frame> Ann", "Weld 03 15 Cut <Frame> Ann", "Paint 16 17 Cut Weld"]
PROGRAMS = {
    "Project, three sheets": book_of(
        {
            "Task_Table": rows_of(
                "ID|Unique ID|Active|Name|Duration|Start|Finish|Predecessors|Outline Level|Actual Start\n"
                "1|9|Yes|Frame|11 days|2027 March 01 8:00 AM|2027 March 15 5:00 PM||1|NA\n"
                "2|8|Yes|Cut|2 days?|2027 March 01 8:00 AM|2027 March 02 5:00 PM||2|NA\n"
                "3|7|Yes|Weld|72 hrs|2027 March 03 8:00 AM|2027 March 15 5:00 PM|2|2|NA\n"
                "4|6|No|Spare|1 day|2027 March 03 8:00 AM|2027 March 03 5:00 PM||1|NA\n"
                "5|5|Yes|Paint|0.1 mons|2027 March 16 8:00 AM|2027 March 17 5:00 PM|1,4|1|NA"
            ),
            "Resource_Table": rows_of("ID|Name|Type|Max Units\n1|Ann|Work|100%\n2|Steel|Material|"),
            "Assignment_Table": rows_of(
                "Task Name|Resource Name|Units\nCut|Ann|50%\nCut|Steel|4\nWeld|Ann|100%\nPaint|Unassigned|100%"
            ),
        }
    ),
    "GanttProject": (
        "ID,Name,Begin date,End date,Duration,Predecessors,Outline number,Resources,Assignments\n"
        "7,Frame,3/1/27,3/15/27,11,,1,,\n0,  Cut,3/1/27,3/2/27,2,,1.1,Ann,3:50.00\n"
        "1,  Weld,3/3/27,3/15/27,9,0,1.2,Ann,3:100.00\n"
        "2,Paint,3/16/27,3/17/27,2,7-FS=P0D,2,,\n\n\nID,Name,Default role,e-mail,Phone\n3,Ann,Default:0,,\n"
    ),
    "Smartsheet": book_of(
        {
            "Plan": rows_of(
                "Task Name|Duration|Start|Finish|Predecessors|Assigned To\nFrame|11d|03/01/27|03/15/27||\n"
                "Cut|2d|03/01/27|03/02/27||Ann\nWeld|9d|03/03/27|03/15/27|2|Ann\nPaint|2d|03/16/27|03/17/27|1FS +0d|"
            )
        },
        indented,
    ),
    "OpenProject": (
        "ID,Subject,Type,Status,Assignee,Start date,Finish date,Parent,Project,Follows\n"
        "11,Frame,Phase,New,,2027-03-01,2027-03-15,,Press,\n"
        "12,Cut,Task,New,Ann,2027-03-01,2027-03-02,Phase #11: Frame,Press,\n"
        "13,Weld,Task,New,Ann,2027-03-03,2027-03-15,11,Press,12\n14,Paint,Task,New,,2027-03-16,2027-03-17,,Press,11\n"
    ),
    "Asana": (
        "Task ID,Created At,Name,Assignee,Assignee Email,Start Date,Due Date,Parent task,Blocked By (Dependencies)\n"
        "1201,2027-01-05,Frame,,,2027-03-01,2027-03-15,,\n"
        "1202,2027-01-05,Cut,Ann,a@example.org,2027-03-01,2027-03-02,Frame,\n"
        "1203,2027-01-05,Weld,Ann,a@example.org,2027-03-03,2027-03-15,Frame,Cut\n"
        "1204,2027-01-05,Paint,,,2027-03-16,2027-03-17,,Frame\n"
    ),
    "Chinese": (
        "设备制造计划,,,,,\n序号,工作内容,计划开始时间,计划完成时间,紧前工作,负责人\n"
        "1,Frame,,,,\n1.1,Cut,2027年3月1日,2027年3月2日,,Ann\n"
        "1.2,Weld,2027年3月3日,2027年3月15日,1.1,Ann\n2,Paint,2027年3月16日,2027年3月17日,1,\n"
    ),
    "Spaces": (
        "Activity,Planned start date,Planned end date,Duration,Depends on,Resource\nFrame,2027-03-01,2027-03-15,,,\n"
        "   Cut,2027-03-01,2027-03-02,,,Ann\n   Weld,2027-03-03,2027-03-15,,Cut,Ann\n"
        "Paint,2027-03-16,2027-03-17,,Frame,\n"
    ),
}


@pytest.mark.parametrize("program", PROGRAMS)
def test_one_plan_as_each_program_exports_it(program):
    own, warnings = read(PROGRAMS[program])
    assert list(told(own)) == OUTLINED and review(own)[1].plan and "win" not in warnings
    assert own.projects[0].jobs[0].modes[0].uses == {"Ann": 0.5 if program.startswith(("Project", "Gantt")) else 1}


@pytest.mark.parametrize(
    ("text", "jobs", "warning"),
    [
        (
            "Id,Start,Finish\na,2027-03-06,2027-03-07\nb,2027-03-08,2027-03-15",
            ["a 06 07", "b 08 15"],
            "taken as worked: 2027-03-06, 2027-03-07",
        ),
        (
            "Id,Start,Finish,Duration,After\na,2027-03-01,2027-03-07,7,\nb,2027-03-08,2027-03-14,7,a",
            ["a 01 07", "b 08 14 a"],
            "Fri, Sat, Sun",
        ),
        (
            "Id,Start,Finish,Duration\na,2027-03-01,2027-03-03,2",
            ["a 01 03"],
            "a in row 2, column D (Duration) (2027-03-01 to 2027-03-03)",
        ),
        (
            "Id,Start,Duration,After\na,2027-03-01,2,\nb,,1,a\nc,2027-03-15,1,b",
            ["a 01 02", "b 03 03 a", "c 15 15 b"],
            "disturb nothing: b in row 3",
        ),
        (
            "Id,Start,Duration,After\na,2027-03-01,0.5 days,\nb,2027-03-01,2 hrs,a\nc,2027-03-01,1,b",
            ["a 01 08:00 01 12:00", "b 01 13:00 01 15:00 a", "c 01 15:00 02 15:00 b"],
            "periods of 120 minutes",
        ),
        (
            "Id,Start,Finish\na,2027-03-01 09:00,2027-03-01 14:00\nb,2027-03-01 14:00,2027-03-02 18:00",
            ["a 01 09:00 01 14:00", "b 01 14:00 02 18:00"],
            "periods of 60 minutes",
        ),
        (
            "Id,Start,Duration,After\na,2027-03-01,4,\nb,2027-03-03,3 edays,aSS+50%\nc,2027-03-01,1,",
            ["a 01 04", "b 03 05 aSS+2", "c 01 01"],
            "",
        ),
        (
            "Id,Start,Duration,After\na,2027-03-01,3,\nb,2027-03-03,0,a\nc,2027-03-04,0,a\nd,2027-03-05 17:00,0,",
            ["a 01 03", "b 03 03 a", "c 04 04 a", "d 05 05"],
            "",
        ),
        (
            "Id,Start,Finish,After\na,2027-03-01,2027-03-02,\nb,2027-03-02,2027-03-04,a\nc,2027-03-04,2027-03-05,b",
            ["a 01 02", "b 02 04 aFS-1", "c 04 05 bFS-1"],
            "the lag that the dates have",
        ),
        (
            (
                "Name,Start,Duration,After\nCut,2027-03-01,1,\n"
                "Check,2027-03-02,1,1\nWeld,2027-03-03,1,2\nCheck,2027-03-04,1,3"
            ),
            ["Cut 01 01", "Check 02 02 Cut", "Weld 03 03 Check", "Check 04 04 Weld"],
            "",
        ),
        (
            "Name,Start,Due,Owner\na,2027-03-01,2027-03-04,Li\nb,,2027-03-02,Li",
            ["a 01 04 Li", "b 02 02 Li"],
            "as many tasks at a time",
        ),
        ("Id,Start,Duration\n1,2027-03-01,1\n1.1,2027-03-02,3", ["1 01 01", "1.1 02 04"], ""),
    ],
)
def test_a_valid_list_keeps_its_dates(text, jobs, warning):
    own, warnings = read(text)
    assert list(told(own)) == jobs and warning in warnings
    assert rebaseline.solve(own, iterations=200).plan.time_cost == 0


@pytest.mark.parametrize(
    ("first", "second", "project", "jobs"),
    [
        ("03-02", "", None, [2, None]),
        ("03-02", "03-05", None, [2, 5]),
        ("03-09", "", 7, [None, None]),
        ("03-03", "03-03", 3, [None, None]),
    ],
)
def test_whose_due_date_it_is(first, second, project, jobs):
    own = read(f"Id,Duration,Start,Due\na,2,2027-03-01,2027-{first}\nb,3,2027-03-03,{second and '2027-' + second}")[0]
    assert (own.projects[0].due, [job.due for job in own.projects[0].jobs]) == (project, jobs)


STRANGE = "Unser Plan\nVorgang,Anfang,Schluss,Farbe\nCut,2027-03-01,2027-03-02,rot\nWeld,2027-03-03,2027-03-15,blau\n"


def test_unknown_headers_can_be_named_and_are_listed_if_they_give_no_list(tmp_path):
    (path := tmp_path / "plan.csv").write_text("Vorgang,Lang\nCut,2\nWeld,9\n")
    refused = run("convert", path, tmp_path / "out.json")
    assert (
        refused.returncode == 1
        and 'plan.csv, row 1, column B (Lang): is perhaps Duration: --column "Lang=duration"' in refused.stderr
    )
    assert run("convert", path, tmp_path / "out.json", "--column", "Lang=duration").returncode == 0
    path.write_text(STRANGE)
    columns = [word for own in ("vorgang=Name", "Anfang=start", "Schluss=end") for word in ("--column", own)]
    assert run("convert", path, tmp_path / "out.json", *columns).returncode == 0
    assert list(told(rebaseline.read_factory(tmp_path / "out.json"))) == ["Cut 01 02", "Weld 03 15"]
    with pytest.raises(InputError, match="--column Anfang: unknown field 'stert'; did you mean 'start'"):
        read(STRANGE, columns={"Anfang": "stert"})


def test_a_bad_outline_level_is_refused_and_empty_rows_are_passed_over():
    text = (
        "Id,Name,Start,Duration,Level\n-,-,-,-,-\n1,Frame,2027-03-01,1,1\n"
        "2,Cut,2027-03-01,1,2\n3,Weld,2027-03-01,1,2\n4"
    )
    assert list(told(read(text)[0])) == ["Cut 01 01 <Frame>", "Weld 01 01 <Frame>"]
    with pytest.raises(InputError, match=r"row 3, column E \(Level\): 'n/a' is not a number"):
        read(text.replace("01,1,1", "01,1,n/a"))


@pytest.mark.parametrize(
    ("paint", "dry", "fit", "shown"),
    [
        ("05 17:00", "05 17:00|07 17:00", "08", "dry 06 06 paint"),
        ("02 17:00", "02 17:00|04 17:00", "05", "dry 03 04 paint"),
        ("01 17:00", "02 08:00|04 08:00", "04", "dry 02 03 paint"),
        ("02", "02|04", "05", "dry 03 04 paint"),
    ],
)
def test_elapsed_days_begin_as_a_day_closes_or_opens(paint, dry, fit, shown):
    start, finish = dry.split("|")
    own, warnings = read(
        f"Id,Duration,Start,Finish,After\npaint,,2027-03-01,2027-03-{paint},\n"
        f"dry,2 edays,2027-03-{start},2027-03-{finish},paint\nfit,1,2027-03-{fit},,dry"
    )
    assert list(told(own))[1] == shown and review(own)[1].plan and "win" not in warnings


def test_a_loose_workbook():
    tasks = rows_of(
        "No|Task|Start|End\n一|Frame||\n1|Cut|2027-03-01|2027-03-02\n"
        "二|Finish|2027-03-08|\n1|Paint|2027-03-15|2027-03-15"
    )
    own, warnings = read(book_of({"Notes": [["ours"]], "Gantt": tasks}))
    assert list(told(own)) == ["Cut 01 02 <Frame>", "Finish 08 08 <Frame>", "Paint 15 15 <Frame>"]
    assert "go by their rows: Cut in sheet Gantt, row 3, Paint" in warnings and "last a day: Finish" in warnings
    assert "sheet B, row 1: only the first list" in read(book_of({"A": tasks, "B": tasks}))[1]


def test_an_undated_subtask_waits_for_its_parents_start():
    text = (
        "Task ID,Name,Section/Column,Due Date,Parent task\n"
        "1,Order,Buy,2027-03-01,\n2,Build,Make,2027-03-16,\n3,Cut,Make,,Build"
    )
    assert list(told(read(text)[0])) == ["Order 01 01 <Buy>", "Cut 16 16 <Make> <Build>"]


def test_a_choice_overrides_a_known_header():
    text = "Id,Start,Real start,Duration\na,2027-03-01,2027-03-08,1"
    assert list(told(read(text, columns={"Real start": "start"})[0])) == ["a 08 08"]
    assert read(text, columns={"Start": "none"})[0].baseline is None


def test_an_events_fault_names_its_cell_and_case_is_ignored(tmp_path):
    (tmp_path / "plan.csv").write_text("Id,Duration,Start,Resources\na,1,0,Fitter")
    (events := tmp_path / "events.csv").write_text("Type,Resource,Until\nabsence,FITTER,2\nabsence,Fiter,2")
    refused = run("solve", tmp_path / "plan.csv", events)
    assert f"error: {events}, row 3, column B (Resource): unknown resource 'Fiter'" in refused.stderr
    assert refused.stderr.count("error") == 1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gb18030"])
def test_a_list_comes_back_with_only_its_schedule_changed(encoding):
    text = (
        '设备计划;;\r\nNo;Name;Duration;Start;End;After;Level;"备注"\r\n1;机架;{};Mon 1.3.27;{};;1;\r\n'
        '2;下料;{};Mon 1.3.27;{};;2;"a;""b""\nc"\r\n\r\n'
        '3;焊接;1 day;"{}";{};2;2; x \r\n4;调试;2 days;Thu 25.3.27;Fri 26.3.27;1;1;=1+1'
    )
    old = text.format("3 days", "Wed 3.3.27", "16 hrs", "Tue 2.3.27", "Wed 3.3.27", "Wed 3.3.27")
    new = text.format("6 days", "Mon 8.3.27", "40 hrs", "Fri 5.3.27", "Mon 8.3.27", "Mon 8.3.27")
    source = Source("plan.csv", old.encode(encoding))
    assert repaired(source) == (source.data, "")
    assert repaired(source, {"type": "duration_change", "job": "2", "by": 3}) == (new.encode(encoding), "")


@pytest.mark.parametrize("program", PROGRAMS)
def test_each_programs_export_takes_a_repair(program):
    content = PROGRAMS[program]
    source = Source("plan.csv", content.encode()) if isinstance(content, str) else Source("plan.xlsx", content)
    cut, _, paint = (job.id for job in factory_from(source).projects[0].jobs)
    extra = {"id": "77", "name": "Pack", "after": [paint], "modes": [{"id": "1", "duration": 1}]}
    data, notes = repaired(
        source, {"type": "duration_change", "job": cut, "by": 1}, {"type": "job_added", "job": extra}
    )
    own, warnings = read(data.decode() if isinstance(content, str) else data)
    assert list(told(own)) == [
        "Cut 01 03 <Frame> Ann",
        "Weld 04 16 Cut <Frame> Ann",
        "Paint 17 18 Cut Weld",
        "Pack 19 19 Paint",
    ]
    assert notes == "new jobs are added at the end: Pack" and "win" not in warnings


def test_a_workbook_keeps_its_looks_and_what_is_lost_is_named():
    def dress(book):
        book["Plan"]["C3"].font, book["Plan"]["C3"].number_format = Font(bold=True), "dd.mm.yyyy"

    rows = [
        ["Id", "Duration", "Start", "Resources", "After", "Cost"],
        [1, 2, dt.date(2027, 3, 1), "Ann", None, 7],
        [2, 1, dt.date(2027, 3, 3), None, 1, 8],
    ]
    with (
        zipfile.ZipFile(io.BytesIO(book_of({"Plan": rows, "Notes": [["ours"]]}, dress))) as plain,
        zipfile.ZipFile(data := io.BytesIO(), "w") as made,
    ):
        for name in plain.namelist():  # openpyxl cannot write a formula with its value.
            made.writestr(
                name,
                plain.read(name).replace(b"<v>46449", b"<f>C2+B2</f><v>46449").replace(b"<v>8", b"<f>F2+1</f><v>8"),
            )
        made.writestr("xl/media/logo.png", b"logo")
    away = {"type": "absence", "resource": "Ann", "from": 1, "until": 2}
    source = Source("plan.xlsx", data.getvalue())
    own = factory_from(source)
    result, notes = rebaseline.solve(own, [away | {"at": 0}], iterations=200), []
    new = updated_bytes(source, result.applied_to(rebaseline.apply_events(own, [away | {"at": 0}])), notes)
    book = openpyxl.load_workbook(io.BytesIO(new))
    cell = book["Plan"]["C3"]
    assert (cell.value, cell.font.bold, cell.number_format) == (dt.datetime(2027, 3, 4), True, "dd.mm.yyyy")
    assert (book["Plan"]["F3"].value, book["Notes"]["A1"].value) == ("=F2+1", "ours")
    assert zipfile.ZipFile(io.BytesIO(new)).read("xl/media/logo.png") == b"logo"
    # With no Finish column, nothing in the file shows that Ann's absence makes her job end later.
    assert [own[:24] for own in notes] == [
        "formulas for dates and d",
        "changes to these resourc",
        "when the saved file is r",
    ]


def test_a_note_that_holds_a_picture_is_passed_over_and_saved_again():
    text = f'Id,Duration,Start,Notes\n1,2,2027-03-01,"{"iVBOR," * 50_000}"\n'
    data, _ = repaired(Source("plan.csv", text.encode()), {"type": "duration_change", "job": "1", "by": 1})
    assert data.decode() == text.replace("1,2,", "1,3,")


def test_the_command_saves_the_list_itself_unless_told_otherwise(tmp_path):
    (path := tmp_path / "plan.csv").write_text(
        "Id,Duration,Start,After,Colour\na,2,2027-03-01,,red\nb,1,2027-03-02,a,blue\n"
    )
    assert run("solve", path, "-o", tmp_path / "own.csv", "--iterations", 200).returncode == 0
    assert (tmp_path / "own.csv").read_text() == path.read_text().replace("03-02", "03-03")
    done = run("solve", path, "-o", tmp_path / "tables.csv", "--tables", "--iterations", 200, "--json")
    assert (
        rebaseline.read_factory(tmp_path / "tables.csv").to_dict()["baseline"]
        == json.loads(done.stdout)["plans"][0]["rows"]
    )
    assert "[Schedule]" in (tmp_path / "tables.csv").read_text()


@pytest.mark.parametrize(
    ("sample", "written"),
    [
        ("2027-03-15", "2027-11-04"),
        ("3/15/27", "11/4/27"),
        ("15.03.2027 08:00", "04.11.2027 13:30"),
        ("Monday, March 15th, 2027 8:00 AM", "Thursday, November 4, 2027 1:30 PM"),
        ("15-MAR-27", "04-NOV-27"),
        ("2027年3月15日 星期一", "2027年11月4日 星期四"),
        ("2027/3/15 上午8:00", "2027/11/4 下午1:30"),
        ("20270315", "20271104"),
    ],
)
def test_a_date_is_written_as_the_list_writes_it(sample, written):
    assert written_like(sample, parse_date(sample, None), dt.datetime(2027, 11, 4, 13, 30), None) == written
