"""Every field of the model goes through export, edit, retraction, a change of calendar and storage.

No test names a field. One that a cell holds is filled in by its type, and any other needs a value in `example`.
"""

import subprocess
import sys
from collections import defaultdict

import pytest
from pydantic import BaseModel

import rebaseline
from rebaseline.core.amending.amend import Amendment, amend
from rebaseline.core.amending.edits import edits
from rebaseline.core.amending.retraction import Mistake, is_as_before, replay_some
from rebaseline.core.model.events import (
    DeliveryChanged,
    FactoryChanged,
    JobChanged,
    MaterialChanged,
    ProjectChanged,
    ResourceChanged,
)
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.fields.meanings import PERIODS, Meaning, meanings
from rebaseline.core.model.needs.stocks import Delivery, Material
from rebaseline.core.model.parsing import parse_events, parse_factory
from rebaseline.core.model.parts import Job, Mode, Project, Resource
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.model.time.periods import with_dates
from rebaseline.workers.store.unpacking import unpack_factory
from tests.support.builders import job, skilled
from tests.support.harness import ROOT

pytestmark = pytest.mark.lowest
SAMPLES = dict.fromkeys(PERIODS, 7) | {
    Meaning.END: 60,
    Meaning.LENGTH: 2,
    Meaning.SPREAD: 1.5,
    Meaning.COST: 2.35,
    Meaning.RATE: 0.35,
    Meaning.QUANTITY: 2.5,
    Meaning.TEXT: "=2 words",
    Meaning.FLAG: True,
}
# Where the example has the part that is edited. Nothing else depends on these.
PLACES = {
    Factory: (),
    Resource: ("resources", 0),
    Material: ("materials", 0),
    Delivery: ("deliveries", 0),
    Project: ("projects", 0),
    Job: ("projects", 0, "jobs", 0),
    Mode: ("projects", 0, "jobs", 0, "modes", 1),
}
EVENTS = {Factory: FactoryChanged, Resource: ResourceChanged, Project: ProjectChanged, Job: JobChanged}
EVENTS |= {Material: MaterialChanged, Delivery: DeliveryChanged}
EDITABLE = [
    pytest.param(model, name, id=f"{model.__name__}.{name}")
    for model in PLACES
    for name in (EVENTS[model].seen_fields() if model in EVENTS else model.model_fields)
    if not model.model_fields[name].is_required()
]


def example():
    """Its budget is called "finish" and its material "until", so that a quantity could be taken for a date."""
    crew = {"weld": ["ann"]}
    spare = {"id": "spare", "capacity": 2, "skills": ["paint"], "week": ["mon", "tue"], "days_off": ["2027-06-01"]}
    spare |= {"changes": [{"from": 20, "until": 25, "capacity": 1}], "absences": [{"from": 30, "until": 32}]}
    link = {"project": "q", "job": "done", "type": "SS", "lag": 1, "max_lag": 90, "elapsed": "days"}
    edited = job("edited", 2, {}, (3, {"finish": 2.5}, 4), group=["Frame"], after=[link], dated_by="start")
    edited |= {"takes": {"until": 1.5}, "gives": {"until": 2}}
    edited["modes"][1] |= {"needs": {"weld": 1}, "elapsed": "days"}
    begun = skilled("begun", 6, {"weld": 1}, former=[{"id": "a", "until": 5, "duration": 3, "uses": {"finish": 1}}])
    begun["progress"] = {"started": 4, "remaining": 2, "mode": "a", "at": 7, "started_at": 5, "mode_at": 6}
    begun["progress"] |= {"not_before": 3, "crews": [{"from": 4, "assigned": crew, "at": 5}]}
    reports = [{"at": 5, "started": 3, "finished": 4, "remaining": 1, "percent": 10}]
    done = job("done", 1, progress={"started": 3, "finished": 4, "at": 6, "reports": reports})
    pinned = skilled("pinned", 1, {"weld": 1}, pinned=True, pin_mode="a", pin_assigned=crew)
    rows = [
        {"project": "p", "job": "edited", "mode": "a", "start": 7, "finish": 9},
        {"project": "q", "job": "begun", "mode": "a", "start": 4, "finish": 9, "status": "confirmed", "assigned": crew},
        {"project": "q", "job": "done", "mode": "a", "start": 3, "finish": 4, "status": "confirmed"},
        {"project": "q", "job": "pinned", "mode": "a", "start": 10, "finish": 11, "assigned": crew},
    ]
    rows[3]["bays"] = {"hall": ["bay"]}
    stay = {"resource": "hall", "from": "pinned", "until": "pinned"}
    rules = {
        "occupies": [{"resource": "bay", "from": "edited", "until": "edited"}],
        "same_people": [{"skill": "weld", "jobs": ["edited"], "cost": 4}],
    }
    promise = {"project": "q", "job": "begun", "mode": "a", "start": 3, "until": 5, "pause": True, "assigned": crew}
    data = {
        "id": "every",
        "calendar": {
            "start": "2027-03-01",
            "extra_shifts": [{"resources": ["ann"], "dates": ["2027-07-03"], "cost": 90}],
        },
        "policy": {"time": 2, "mode": 3},
        "tracking": "reported",
        "release": "manual",
        "resources": [
            spare,
            {"id": "ann", "capacity": 1, "skills": ["weld"]},
            {"id": "bay", "capacity": 2, "skills": ["hall"]},
            {"id": "finish", "kind": "budget", "capacity": 50, "spent": 4},
        ],
        "projects": [
            {"id": "p", "holds": [{"from": 4, "until": 5}], "jobs": [edited], **rules},
            {"id": "q", "jobs": [begun, done, pinned], "occupies": [stay]},
        ],
        "materials": [{"id": "until", "counts": [{"at": 5, "stock": 3}], "movements": [{"at": 6, "quantity": -0.5}]}],
        "deliveries": [{"id": "4711", "material": "until", "after": {"project": "q", "job": "pinned", "lag": 2}}],
        "baseline": rows,
        "promised": [promise],
        "earlier": [rows[0] | {"start": 8, "finish": 10}],
        "stale": True,
        "version": 2,
        "plan": 1,
    }
    for model, place in PLACES.items():
        for name, meaning in meanings(model).items():
            part_at(data, place).setdefault(name, SAMPLES.get(meaning))
    return data


def part_at(whole, place):
    for step in place:
        whole = getattr(whole, step) if isinstance(whole, BaseModel) else whole[step]
    return whole


def parts_of(value):
    """At any depth, but for the calendar, whose fields hold no periods and have tests of their own."""
    if isinstance(value, list):
        yield from (part for item in value for part in parts_of(item))
    elif isinstance(value, BaseModel) and not isinstance(value, Calendar):
        yield value
        yield from parts_of([field for _, field in value])


def test_the_example_sets_every_field():
    left = defaultdict(set)
    for part in parts_of(parse_factory(example())):
        at_default = {name for name, value in part if value == type(part).model_fields[name].default}
        left[type(part)] = left.get(type(part), at_default) & at_default
    assert {(model, name) for model, names in left.items() for name in names} == {(Factory, "format")}


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".json"])
def test_export(suffix, tmp_path):
    rebaseline.write_factory(whole := parse_factory(example()), path := tmp_path / f"every{suffix}")
    assert rebaseline.read_factory(path, warn=pytest.fail) == whole


def test_storage():
    whole = parse_factory(example())
    checked = Factory.model_validate_json(whole.to_json())
    assert repr(opened := unpack_factory(whole.to_json().encode())) == repr(checked) and opened == whole


def test_a_holiday_leaves_each_period_on_its_date_and_changes_nothing_else():
    whole = parse_factory(example())
    moved = amend(whole, parse_events([{"type": "calendar_changed", "at": 7, "holidays": ["2027-03-02"]}]))
    dated = with_dates(whole.to_dict(), Factory, whole.calendar) | {"calendar": moved.calendar.to_dict()}
    read_again, unmoved = parse_factory(dated), amend(whole, [])
    assert amend(read_again, []) == moved
    for old, new in zip(parts_of(unmoved), parts_of(moved), strict=True):
        schemas = type(old).model_json_schema(by_alias=False)["properties"]
        for name, value in old:
            if type(value) is int:
                is_period = "2027-03-01" in str(schemas[name])
                assert getattr(new, name) == value - (is_period and value > 0), f"{type(old).__name__}.{name}"


@pytest.mark.parametrize(("model", "name"), EDITABLE)
@pytest.mark.parametrize("is_cleared", [False, True])
def test_edit_and_retraction(model, name, is_cleared):
    def value_in(whole):
        return getattr(part_at(whole, PLACES[model]), name) or None

    del part_at(data := example(), PLACES[model])[name]
    sides = amend(parse_factory(data), []), amend(parse_factory(example()), [])
    base, edited = reversed(sides) if is_cleared else sides
    (event,), conflicts = edits(base, edited, base)
    if name in event:
        event["saw"] = {name: getattr(part_at(base, PLACES[model]), name)}
    amendment = Amendment(base)
    amendment.apply_or_raise(parse_events([event]))
    current, (step,) = amendment.factory(), amendment.steps
    assert not conflicts and value_in(current) == value_in(edited) != value_in(base)

    restored, mistake = replay_some(base, [], current, set(step.subjects), base.now), Mistake(step, base, base, True)
    assert value_in(restored) == value_in(base)
    assert is_as_before(restored, base, mistake) and not is_as_before(current, base, mistake)


def test_new_fields_need_only_their_line_in_the_model():
    """The tests above, on a model that has some more."""
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-v",
        "-p",
        "tests.support.more_fields",
        __file__,
        "-k",
        "not new_fields",
    ]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert run.returncode == 0 and "Job.inspected_by] PASSED" in run.stdout, run.stdout
