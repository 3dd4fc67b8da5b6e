"""Skills, hours, elapsed time and parts of units in tables."""

import pytest

import rebaseline
from rebaseline import InputError
from rebaseline.core.amending.edits import edits
from rebaseline.core.model.parsing import parse_edited, parse_factory
from tests.support.builders import on, random_event, random_factory, step, welders

SHOP = """[Factory]
Calendar start,2027-03-01
Period,30 minutes
Working hours,"Mon-Thu 07:00-12:00, 13:00-16:00; Fri 07:00-12:00"
Exceptions,2027-03-03 09:00-11:00; 2027-03-04 closed

[Resources]
Id,Name,Capacity,Skills
a,Ann,1,"Welding, Wiring"
b,Bob,1,Welding
crane,,1,

[Jobs]
Id,Duration,Predecessors,Resources,Needs,Start,Assigned
frame,1.5h,,crane[50%],"welding, Wiring",2027-03-01 07:00,"Ann, Bob"
gearbox,6 calendar weeks,,,,2027-03-01 07:00,
fit,1d,"frame+16eh, gearbox",,Welding[2],2027-04-12 07:00,"a[Welding], Bob"
"""


def read(tmp_path, text):
    (path := tmp_path / "shop.csv").write_text(text)
    return rebaseline.read_factory(path)


def test_a_shop_as_a_planner_writes_it(tmp_path):
    shop = read(tmp_path, SHOP)
    frame, gearbox, fit = (job.to_dict() for job in shop.projects[0].jobs)
    assert (
        frame["modes"][0] | {"duration": 3, "uses": {"crane": 0.5}, "needs": {"Welding": 1, "Wiring": 1}}
        == frame["modes"][0]
    )
    assert (gearbox["modes"][0]["duration"], gearbox["modes"][0]["elapsed"]) == (6, "weeks")
    assert (fit["modes"][0]["duration"], fit["after"][0]["lag"], fit["after"][0]["elapsed"]) == (16, 16, "hours")
    assert shop.baseline[0].assigned == {"Welding": ["b"], "Wiring": ["a"]}
    assert shop.calendar.label(36) == "2027-03-05 07:00"
    assert rebaseline.solve(shop, [], iterations=100).plan.time_cost == 0


@pytest.mark.parametrize(
    ("good", "bad", "fault"),
    [
        ('"Ann, Bob"', '"Ann, crane"', r"row 15, column G \(Assigned\): crane fills no need"),
        ('"Ann, Bob"', '"Ann, Bo"', r"row 15, column G \(Assigned\): unknown resource 'Bo'"),
        ("Welding[2]", "Weldng[2]", r"row 17, .*unknown skill 'Weldng'"),
        ("Welding[2]", "Welding[50%]", r"row 17, column E \(Needs\): 50% is not a whole number"),
        ("[50%]", "[33.3%]", r"row 15, column D \(Resources\): .*whole percents"),
        ("1.5h", "20min", r"row 15, column B \(Duration\): 20min is not a whole number of periods"),
        ("6 calendar weeks", "-6ew", r"row 16, column B"),
        ("Fri 07:00-12:00", "Fri", r"row 4 \(Working hours\): 'Fri' should end with hours"),
        ("Fri 07:00-12:00", "Fri 07:00-12:10", r"07:00-12:10 is not a whole number of periods"),
    ],
)
def test_faults_name_their_cell(tmp_path, good, bad, fault):
    with pytest.raises(InputError, match=fault):
        read(tmp_path, SHOP.replace(good, bad))


@pytest.mark.parametrize("seed", range(16))
def test_nothing_is_lost_in_a_table(tmp_path, seed):
    shop, rng = random_factory(seed, 8, people=True, shop_time=True)
    for _ in range(6):
        shop = step(shop, random_event(rng, shop), iterations=200)[0]
    rebaseline.write_factory(shop, path := tmp_path / f"f.{('csv', 'xlsx')[seed % 2]}")
    assert rebaseline.read_factory(path) == shop.model_copy(update={"baseline": shop.baseline or None})


def test_odd_names_and_former_hours_survive(tmp_path):
    name, skill = 'O"Neil [2], jr', "TIG[a], =1"
    data = parse_factory(welders() | {"calendar": {"start": "2027-03-01", "period": "hour"}}).to_json()
    shop = rebaseline.Factory.model_validate_json(data.replace("ann", name.replace('"', '\\"')).replace("weld", skill))
    pin = on("frame", "pin", start=20, assigned={skill: [name]})
    shop = step(shop, pin, {"type": "calendar_changed", "at": 9, "hours": {"fri": "08:00-12:00"}})[0]
    rebaseline.write_factory(shop, path := tmp_path / "f.csv")
    assert shop.calendar.former_hours and rebaseline.read_factory(path) == shop


def test_events_in_a_table(tmp_path):
    shop = read(tmp_path, SHOP)
    (path := tmp_path / "events.csv").write_text(
        "Type,Job,By,Resource,Demand,Skills,Assigned,Duration,Needs,Working hours\n"
        "duration_change,gearbox,14d\nduration_change,fit,2h\ndemand_change,fit,,crane,25%\n"
        'resource_changed,,,b,,"Welding, Wiring"\npin,frame,,,,,"a[Welding], b[Wiring]"\n'
        "job_added,extra,,,,,,2ed,Wiring\ncalendar_changed,,,,,,,,,08:00-16:00\n"
    )
    longer, later, demand, skills, pin, added, hours = (own.to_dict() for own in rebaseline.read_events(path, shop))
    assert (longer["by"], later["by"], demand["demand"], skills["skills"]) == (2, 4, 0.25, ["Welding", "Wiring"])
    assert pin["assigned"] == {"Welding": ["a"], "Wiring": ["b"]}
    assert (added["job"]["modes"][0]["elapsed"], added["job"]["modes"][0]["needs"]) == ("days", {"Wiring": 1})
    assert hours["hours"] == {"mon": ["08:00-16:00"]}


def test_other_people_in_an_edited_row_are_a_pin_and_a_deleted_person_is_not():
    base, data = parse_factory(welders()), welders()
    data["baseline"][0]["assigned"] = {"weld": ["bob"]}
    assert [own["assigned"] for own in edits(base, parse_edited(data), base).events] == [{"weld": ["bob"]}]
    data = welders() | {"resources": welders()["resources"][1:]}
    assert edits(base, parse_edited(data), base).events == [{"type": "resource_removed", "resource": "ann"}]
