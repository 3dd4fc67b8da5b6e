"""Bays, one-crew rules and extra shifts in tables."""

import pytest

import rebaseline
from rebaseline import InputError
from rebaseline.core.amending.edits import edits
from rebaseline.core.model.parsing import parse_factory
from rebaseline.producers.files.conversion.joining import as_one_factory
from tests.support.builders import factory, job, random_factory, step, two_machines

pytestmark = pytest.mark.lowest
TYPED = """[Factory]
Calendar start,2027-03-01
[Resources]
Id,Name,Capacity,Skills
east,East bay,1,Hall
ann,Ann,1,Weld
[Jobs]
Id,Duration,Needs,Predecessors,Mode unbroken,Start,Picked bays
build,2,weld,,yes,2027-03-01,East bay
test,1,weld,build,,2027-03-03,
[Bays held]
Resource,From job,Until job
hall,build,test
[One crew rules]
Crew skill,Crew jobs,Further person cost
weld,"build, test",40
[Calendar extra shifts]
Resources,Extra shift dates,Extra shift cost
Ann,2027-03-06; 2027-03-13,300
"""


def read(tmp_path, text):
    (path := tmp_path / "shop.csv").write_text(text)
    return rebaseline.read_factory(path, warn=pytest.fail)


def test_as_a_planner_types_them(tmp_path):
    own = read(tmp_path, TYPED).to_dict()
    assert own["projects"][0]["occupies"] == [{"resource": "Hall", "from": "build", "until": "test"}]
    assert own["projects"][0]["same_people"] == [{"skill": "Weld", "jobs": ["build", "test"], "cost": 40}]
    assert own["calendar"]["extra_shifts"] == [
        {"resources": ["ann"], "dates": ["2027-03-06", "2027-03-13"], "cost": 300}
    ]
    assert own["baseline"][0]["bays"] == {"Hall": ["east"]} and own["projects"][0]["jobs"][0]["modes"][0]["unbroken"]


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("hall,build,test", "hall,build,tset", "Until job.*tset"),
        ("hall,build,test", "", "Picked bays.*no stay"),
        ("hall,build", "yard,build", "Resource.*yard"),
        ('"build, test"', '"build, ship"', "Crew jobs.*ship"),
        ("Ann,2027-03-06", "Ann,soon", "Extra shift dates.*soon"),
    ],
)
def test_a_fault_names_its_cell(tmp_path, old, new, fault):
    with pytest.raises(InputError, match=fault):
        read(tmp_path, TYPED.replace(old, new))


def test_an_extra_shift_as_an_event(tmp_path):
    (path := tmp_path / "events.csv").write_text(
        "Type,Resources,Extra shift dates,Extra shift cost\nextra_shift,Ann,2027-03-20,250\n"
    )
    (event,) = rebaseline.read_events(path, read(tmp_path, TYPED))
    assert (event.resources, str(event.dates[0]), event.cost) == (("ann",), "2027-03-20", 250)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_an_export_loads_again_without_loss(seed, suffix, tmp_path):
    own, _ = random_factory(seed, 8, people=True, bays=True, crew_rules=True, extra_shifts=True, unbroken=True)
    rebaseline.write_factory(own, path := tmp_path / f"plan{suffix}")
    assert rebaseline.read_factory(path, warn=pytest.fail) == own


def test_an_edit_of_a_picked_bay_is_refused_and_not_lost():
    base, _ = step(two_machines("hall", ("east", "west")))
    edited = base.to_dict()
    edited["baseline"][2]["bays"] = {"hall": ["west"]}
    ((place, cause),) = edits(base, parse_factory(edited), base).conflicts
    assert "m2/build" in place and "in place of the skill" in cause


def test_joined_files_keep_their_rules(tmp_path):
    first = read(tmp_path, TYPED)
    second = read(tmp_path, TYPED.replace("ann,Ann", "a.n.,Ann").replace("2027-03-06; ", ""))
    joined = as_one_factory([first, second.model_copy(update={"id": "other"})], warnings := [])
    assert [project.occupies for project in joined.projects] == 2 * [first.projects[0].occupies]
    assert [shift.resources for shift in joined.calendar.extra_shifts] == 2 * [("ann",)] and not warnings


def test_an_appointment_and_the_freeze_are_edited_in_their_cells(tmp_path):
    data = factory([job("visit", 1, appointment=True)], [4], top={"freeze": 5, "name_people_within": 20})
    rebaseline.write_factory(parse_factory(data), path := tmp_path / "plan.csv")
    text = path.read_text("utf-8-sig")
    path.write_text(text.replace(",yes", ",no").replace("Freeze periods,5", "Freeze periods,3"))
    edited = rebaseline.read_factory(path)
    assert (edited.freeze, edited.name_people_within, edited.projects[0].jobs[0].appointment) == (3, 20, False)
