"""Workbooks, CSV and JSON, as they are really saved."""

import datetime as dt
import io
import json
import zipfile

import openpyxl
import pytest

import rebaseline
from rebaseline import InputError, TooLargeError
from rebaseline.core.checking.baseline import with_finishes
from rebaseline.core.model.parsing import parse_events, parse_factory
from rebaseline.producers.files.formats import events_from, factory_from
from rebaseline.producers.files.saving import factory_bytes
from rebaseline.producers.files.source import Source
from rebaseline.producers.files.tables.past_jobs import read_past, with_estimates
from tests.support.builders import factory, job, random_event, random_factory, step, workshop
from tests.support.harness import run

LIST = """Id,Name,Duration,Predecessors,Resources,Start,Delay cost
3,{0},2,,Fitter[2],2027-03-01,1.5
5,{1},5,3,"Fitter, Crane",2027-03-03,2
8,{2},1,"3,5SS+2",,2027-03-15,1
"""
PLAIN = LIST.format("Cut", "Weld", "Test")

pytestmark = pytest.mark.lowest


def read(content, name="plan.csv", **options):
    return factory_from(Source(name, content.encode() if isinstance(content, str) else content, **options))


def workbook(rows, *merged):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(data)
    return data.getvalue()


def test_a_plain_task_list_and_its_defaults():
    own = read(PLAIN).to_dict()
    assert [(r["id"], r["capacity"]) for r in own["resources"]] == [("Fitter", 2), ("Crane", 1)]
    assert [(row["job"], row["start"]) for row in own["baseline"]] == [("3", 0), ("5", 2), ("8", 10)]
    assert own["projects"][0]["jobs"][2]["after"] == ["3", {"job": "5", "type": "SS", "lag": 2}]
    assert own["projects"][0]["jobs"][0]["delay_cost"] == 1.5


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("utf-8-sig", ("下料", "焊接", "调试")),
        ("utf-16", ("下料", "焊接", "调试")),
        ("utf-16-be", ("下料", "焊接", "调试")),
        ("gb18030", ("下料", "焊接", "调试")),
        ("big5", ("下料", "焊接", "調試")),
        ("cp1252", ("Sägen", "Schweißen", "Contrôle qualité")),
        ("cp1252", ("Cut", "Weld", "Prüfung")),
    ],
)
def test_encodings(encoding, names):
    assert read(LIST.format(*names).replace("\n", "\r\n").encode(encoding)) == read(LIST.format(*names))
    data = json.dumps(workshop() | {"name": " ".join(names)}, ensure_ascii=False)
    assert read(data.encode(encoding), "f.json").name == " ".join(names)


@pytest.mark.parametrize(
    "text",
    [
        (
            "Our plan;;\n"
            "\n"
            "ID;NAME;duration;Predecessors;Resource Names;START;Delay Cost;Owner\n"
            "3.0;Cut;2d;;Fitter[200%];01.03.2027;1,5;x\n"
            "\n"
            "5;Weld;1w;3,0;Fitter, Crane;03.03.2027;2\n"
            "8;Test;8h;3,5SS+2 days;;15.03.2027;1\n"
        ),
        (
            "开始时间\t编号\t任务名称\t工期（天）\t前置任务\t资源\t延迟成本\n"
            "2027年3月1日\t３\tCut\t２天\t\tFitter【２】\t１．５\n"
            "2027/3/3\t5\tWeld\t5 个工作日\t３\tFitter、Crane\t2\n"
            "20270315\t8\tTest\t1\t３，５ＳＳ＋２\t\t1\n"
        ),
        PLAIN.replace("2027-03-01", "3/1/27")
        .replace("2027-03-03", "Wed 3/3/27 8:00 AM")
        .replace("2027-03-15", "03/15/2027"),
        PLAIN.replace("2027-03-01", "1 Mar 2027")
        .replace("2027-03-03", '"March 3, 2027"')
        .replace("2027-03-15", "46461"),
    ],
)
def test_other_spellings_give_the_same_factory(text):
    assert read(text) == read(PLAIN)


def test_a_stray_byte_in_utf8_is_refused_and_a_stray_nul_is_dropped():
    with pytest.raises(InputError, match="line 3: is not UTF-8"):
        read(LIST.format("Sägen", "Weld?", "Prüfung").encode().replace(b"?", b"\xe9"))
    assert read(PLAIN.replace("Cut", "Cut\0")) == read(PLAIN)


def test_a_workbook_with_a_title_merged_cells_and_real_dates():
    rows = [
        ["Spring plan"],
        [],
        ["Project", "Id", "Duration", "Start"],
        ["A", 1.0, 2, dt.date(2027, 3, 1)],
        [None, 2, 1, 46449],
        ["B", 1, 1, "2027-03-02"],
    ]
    own = read(workbook(rows, "A1:D1", "A4:A5"), "plan.xlsx")
    assert [(row.project, row.job, row.start) for row in own.baseline] == [("A", "1", 0), ("A", "2", 2), ("B", "1", 1)]


def test_what_is_ambiguous_names_its_option():
    dates, number = "id,duration,start\n1,1,03/04/2027\n", "id;duration;delay cost\n1;1;1,250\n"
    for text, option in ((dates, "--date-order"), (number, "--decimal")):
        with pytest.raises(InputError, match=option):
            read(text)
    assert [read(dates, date_order=order).calendar.start.month for order in ("dmy", "mdy")] == [4, 3]
    assert [read(number, decimal=mark).projects[0].jobs[0].delay_cost for mark in ("point", "comma")] == [1250, 1.25]


def test_all_faults_at_once_by_sheet_row_and_column():
    rows = [
        ["Id", "Duration", "Predecessors", "Delay cost"],
        ["a", "soon", None, "#REF!"],
        ["b", -1, "z", "=1+1"],
        ["a", 1],
    ]
    with pytest.raises(InputError) as caught:
        read(workbook(rows), "plan.xlsx")
    assert sorted(place for place, _ in caught.value.faults) == [
        f"sheet Sheet, row {row}, column {column}"
        for row, column in (
            (2, "B (Duration)"),
            (2, "D (Delay cost)"),
            (3, "B (Duration)"),
            (3, "C (Predecessors)"),
            (3, "D (Delay cost)"),
            (4, "A (Id)"),
        )
    ]


def test_workbooks_that_would_swell_are_refused():
    bomb = io.BytesIO()
    with zipfile.ZipFile(bomb, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(201 * 2**20))
    book, sparse = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = "id"
    book.save(sparse)
    for data in (bomb, sparse):
        with pytest.raises(TooLargeError):
            read(data.getvalue(), "plan.xlsx")


def awkward():
    ids = [
        "1.0",
        "=SUM(A1)",
        "a,b",
        " x ",
        'say "hi"',
        "３",
        "5SS+2",
        "P/Q",
        "[Jobs]",
        "装配（一）",
        "'-1",
        "Total",
        "none",
    ]
    jobs = [
        job(own, 1, {"c[1], d": 1}, name=own, after=ids[:n], group=["g", "h"], duration_sd=1.125)
        for n, own in enumerate(ids)
    ]
    jobs[-1]["after"] = [{"job": own, "project": "p", "type": "SF", "lag": -1} for own in ids[:-1]]
    calendar = {
        "start": "2027-03-01",
        "shifts": ["00:00", "12:00"],
        "country": "CN",
        "holidays": ["2027-03-02", "2027-04-01"],
    }
    return parse_factory(
        factory(jobs, range(len(ids)), [("c[1], d", 1)], {"calendar": calendar, "policy": {"time": 1.5}}, due=0)
    )


@pytest.mark.parametrize("suffix", [".xlsx", ".csv", ".json"])
@pytest.mark.parametrize("seed", range(8))
def test_a_factory_loads_again_without_loss(seed, suffix):
    own, rng = random_factory(seed, 8, 5, calendar=seed % 2 == 0)
    for _ in range(8):
        own, _ = step(own, random_event(rng, own), iterations=200)
    own = with_finishes(awkward() if seed == 0 else own)[0]
    assert read(factory_bytes(own, suffix, []), f"any{suffix}").to_dict() == own.to_dict()


@pytest.mark.parametrize("suffix", [".xlsx", ".csv", ".json", ".jsonl"])
def test_events_load_again_without_loss(suffix, tmp_path):
    own, rng = random_factory(1, 8)
    extra = [
        {"type": "duration_change", "project": "p", "job": "1.0", "durations": {"a": 2}, "note": "=x"},
        {"type": "due_change", "project": "p", "due": None},
    ]
    events = parse_events([random_event(rng, own) for _ in range(60)] + extra)
    rebaseline.write_events(events, tmp_path / f"events{suffix}")
    assert rebaseline.read_events(tmp_path / f"events{suffix}", own) == events


def test_text_never_becomes_a_formula():
    book = openpyxl.load_workbook(io.BytesIO(factory_bytes(awkward(), ".xlsx", [])))
    assert {cell.data_type for sheet in book for row in sheet.rows for cell in row if cell.value == "=SUM(A1)"} == {"s"}
    assert ",=SUM" not in factory_bytes(awkward(), ".csv", []).decode()


def test_a_rush_order_in_a_table_of_events():
    text = "类型,项目,作业,工期,前置任务,资源名称,交期\n插单,R,,,,,9\n新增作业,R,a,2,,crew[2],\n新增作业,R,b,1,a,,\n"
    result = rebaseline.solve(
        workshop(), events_from(Source("e.csv", text.encode()), parse_factory(workshop())), iterations=2000
    )
    assert [(row.job, row.start) for row in result.plan.rows if row.project == "R"] == [("a", 5), ("b", 7)]


def test_from_template_to_repaired_workbook(tmp_path):
    assert run("template", tmp_path / "plan.xlsx").returncode == 0
    done = run("solve", tmp_path / "plan.xlsx", "-o", tmp_path / "new.xlsx", "--json", "--time-limit", 0.2)
    result = json.loads(done.stdout)
    assert result["events"] == ["e1", "e2", "e3"] and "warning" not in done.stderr
    assert openpyxl.load_workbook(tmp_path / "new.xlsx").sheetnames[:4] == ["Schedule", "Changes", "Pareto", "Gantt"]
    assert (
        rebaseline.read_factory(tmp_path / "new.xlsx").to_dict()["baseline"]
        == result["plans"][result["chosen"]]["rows"]
    )
    assert run("convert", tmp_path / "plan.xlsx", tmp_path / "events.jsonl").returncode == 0
    assert len(rebaseline.read_events(tmp_path / "events.jsonl", rebaseline.read_factory(tmp_path / "plan.xlsx"))) == 3


def test_estimates_from_past_jobs():
    past = "Task,Start,Finish\nBuild,2026-03-02,2026-03-06\nbuild,2026-03-06,2026-03-16\nBuild,2026-04-01,2026-04-13\n"
    own = parse_factory(workshop())
    build = with_estimates(own, read_past(Source("past.csv", past.encode()), own), [])[0].projects[0].jobs[0]
    assert (build.modes[0].duration, build.duration_sd, build.modes[1].duration) == (7, 2, 8)


def test_estimates_keep_milestones_and_count_elapsed_time_by_the_clock():
    jobs = [job("robot", 0), job("anodise", 14), job("cure", 1), job("fit", 2)]
    jobs[1]["modes"][0]["elapsed"], jobs[2]["modes"][0]["elapsed"] = "days", "hours"
    own = parse_factory(factory(jobs, [0] * 4, top={"calendar": {"start": "2027-03-01"}}))
    past = (
        "Job,Start,Finish,Duration\nrobot,2027-03-01,2027-03-01,\nanodise,2027-03-01,2027-03-12,\nanodise,,,2ew\n"
        "cure,2027-03-01 15:00,2027-03-02 09:00,\ncure,,,3\nfit,2027-03-01,2027-03-01,\nfit,,,9ed\n"
    )
    estimated = with_estimates(own, read_past(Source("past.csv", past.encode()), own), notes := [])[0]
    found = [(own.modes[0].duration, own.modes[0].elapsed, own.duration_sd) for _, own in estimated.jobs()]
    assert found == [(0, None, 0), (13, "days", 1.01), (18, "hours", 0), (1, None, 0)]  # √2 days are 1.01 periods.
    assert [note.rpartition(": ")[2] for note in notes] == ["cure", "fit"]


PSPLIB = """jobs (incl. supersource/sink ):  4
****
PRECEDENCE RELATIONS:
jobnr. #modes #successors successors
 1 1 2 2 3
 2 2 1 4
 3 1 1 4
 4 1 0
****
REQUESTS/DURATIONS:
jobnr. mode duration R 1 N 1
----
 1 1 0 0 0
 2 1 2 3 5
   2 4 1 1
 3 1 3 2 0
 4 1 0 0 0
****
RESOURCEAVAILABILITIES:
 R 1 N 1
 3 5
****
"""


def test_psplib_and_mista(tmp_path):
    (tmp_path / "tiny.mm").write_text(PSPLIB)
    (tmp_path / "two.txt").write_text("2\n0\n3\ntiny.mm\n1\n3\ntiny.mm\n2\n3\t-1\n")
    plan = json.loads(run("plan", tmp_path / "tiny.mm", "--objective", "makespan", "--json").stdout)["plans"][0]
    assert (plan["makespan"], plan["rows"][1]) == (
        4,
        {"project": "p1", "job": "2", "mode": "2", "start": 0, "finish": 4},
    )
    both = rebaseline.read_factory(tmp_path / "two.txt")
    assert ([own.id for own in both.resources], both.projects[1].release) == (["R1", "p1-N1", "p2-N1"], 1)
    with pytest.raises(InputError, match="job 3, mode 1"):
        read(PSPLIB.replace(" 3 1 3 2 0", " 3 1 3 2"), "tiny.mm")


@pytest.mark.parametrize("encoding", ["klingon", "utf\0-8"])
def test_an_unknown_encoding_is_refused(encoding):
    with pytest.raises(InputError, match="--encoding: unknown encoding"):
        factory_from(Source("plan.csv", b"Id,Duration\na,1\n", encoding=encoding))


def test_money_has_headings_of_its_own_and_a_column_called_cost_may_hold_anything(tmp_path):
    (path := tmp_path / "plan.csv").write_text(
        "[Factory]\nCurrency,beads\n[Resources]\nId,Capacity,Cost,Resource cost\nann,1,dear,2.5\n"
        "[Jobs]\nId,Duration,Resources,Cost,Mode cost\nweld,2,ann,see quote,900\n"
        "[Events]\nType,Resource,Cost,Resource cost\nresource_changed,ann,ask,3\n"
    )
    read = rebaseline.read_factory(path, warn=len)
    assert (read.currency, read.resources[0].cost, read.projects[0].jobs[0].modes[0].cost) == (None, 2.5, 900)
    assert [event.edits for event in rebaseline.read_events(path, read, warn=len)] == [{"cost": 3}]
