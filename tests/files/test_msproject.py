"""Microsoft Project XML, in and out."""

import json
import shutil
import subprocess
import sys

import pytest

import rebaseline
from rebaseline import InputError
from rebaseline.core.checking.baseline import review, with_finishes
from rebaseline.core.model.parsing import parse_factory
from rebaseline.producers.files.formats import factory_bytes, factory_from
from rebaseline.producers.files.source import Source
from tests.support.builders import factory, job

pytestmark = pytest.mark.lowest


def task(uid, level, start, hours, extra="", *links):
    tied = "".join(
        f"<PredecessorLink><PredecessorUID>{u}</PredecessorUID><Type>{t}</Type><LinkLag>{lag}</LinkLag></PredecessorLink>"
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
    source = Source("plan.xml", FILE.encode())
    own = factory_from(source)
    first, second, gate = own.projects[0].jobs
    assert (first.group, first.progress.remaining, first.modes[0].uses, own.resources[0].capacity) == (
        ["T1"],
        1,
        {"Fitter": 50},
        100,
    )
    assert (second.after[0].type, second.after[0].lag, gate.after, gate.modes[0].duration) == ("SS", 1, ["2", "3"], 0)
    assert all(
        words in "\n".join(source.warnings)
        for words in ("whole days: T3", "left out: Steel", "due date: T3", "percent: Fitter")
    )
    assert "Fitter is overloaded" in review(own)[1].cause
    assert [row.start for row in rebaseline.solve(own, iterations=500).plan.rows] == [0, 2, 4]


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


MPXJ = """
import json, sys, jpype, mpxj
jpype.startJVM()
project = jpype.JClass("org.mpxj.reader.UniversalProjectReader")().read(sys.argv[1])
holiday = jpype.JClass("java.time.LocalDate").of(2027, 3, 4)
print(json.dumps([[
    str(t.getName()), str(t.getStart()), str(t.getFinish()), str(t.getDuration()),
    bool(t.getSummary()), bool(t.getMilestone()),
    [[str(r.getPredecessorTask().getName()), str(r.getType()), str(r.getLag())] for r in t.getPredecessors()],
    [[str(a.getResource().getName()), float(a.getUnits())] for a in t.getResourceAssignments()],
] for t in project.getTasks()] + [bool(project.getDefaultCalendar().isWorkingDate(holiday))]))
"""


@pytest.mark.skipif(not shutil.which("java"), reason="MPXJ needs Java")
def test_mpxj_reads_an_export(tmp_path):
    rebaseline.write_factory(exported(), tmp_path / "plan.xml")
    output = subprocess.check_output([sys.executable, "-c", MPXJ, tmp_path / "plan.xml"], text=True)
    top, group, a, b, c, d, gate, works_on_the_holiday = json.loads(output.splitlines()[-1])
    assert (top[4], group[4], gate[5], works_on_the_holiday) == (True, True, True, False)
    assert a == ["装配 <&>", "2027-03-01T08:00", "2027-03-03T16:00", "3.0d", False, False, [], [["crew", 200]]]
    assert [own[6][0][1:] for own in (b, c, d, gate)] == [
        ["SS", "1.0d"],
        ["FF", "2.0d"],
        ["SF", "-1.0d"],
        ["FS", "0.0d"],
    ]
    assert c[1] == "2027-03-05T08:00"
