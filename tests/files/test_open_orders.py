"""Parts in tables: a buyer's list of open orders, events, and task lists that name a factory's materials."""

import pytest

import rebaseline
from rebaseline import InputError
from rebaseline.core.model.parsing import parse_factory
from rebaseline.producers.files.formats import order_from
from rebaseline.producers.files.open_orders import order_events
from rebaseline.producers.files.source import Source
from tests.support.builders import gearboxes

PLANT = parse_factory(gearboxes() | {"calendar": {"start": "2027-03-01"}})


def read(text, plant=PLANT):
    events = order_events(source := Source("orders.csv", text.encode()), plant)
    return events, source.warnings


def test_a_list_changes_what_differs_adds_further_lines_and_passes_over_other_parts():
    text = "Open orders\nPO number;Supplier;Part;Qty;Confirmed\n4711;Acme;GEARBOX;1;22.03.2027\n"
    text += "4711;Acme;gearbox;2,5;30.03.2027\n4712;Acme;coffee;9;22.03.2027\n4713;Acme;gearbox;1;\n"
    events, warnings = read(text)
    after = rebaseline.apply_events(PLANT, events)
    assert [(own.id, own.quantity, own.date) for own in after.deliveries] == [
        ("4711", 1, 15),
        ("4711/gearbox", 2.5, 21),
    ]
    assert [warning.rpartition(": ")[2] for warning in warnings] == ["Supplier", "coffee", "4713"]
    assert read(text, after)[0] == []


def test_a_delivery_that_the_list_lacks_stays_with_a_warning():
    events, (warning,) = read("订单号,物料,数量,交期\n")
    assert events == [] and warning.endswith("report them as received or cancelled: 4711")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Order,Material,Quantity,Date\n4711,gearbox,many,2027-03-22\n", r"row 2, column C \(Quantity\)"),
        ("Order,Material,Date\n4711,gearbox,2027-03-22\n", "Delivery quantity"),
        ("just words\n", "has no list of orders"),
    ],
)
def test_a_bad_list_is_refused_with_the_place(text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_events_about_parts_in_a_table(tmp_path):
    (path := tmp_path / "news.csv").write_text(
        "Type,At,Material id,Delivery id,Delivery quantity,Date of delivery,Stock on hand,"
        "Job,Delivery lag,Takes parts\n"
        "material_added,0,bolt,,,,7\n"
        "delivery_added,0,bolt,9,2.5,,,cheap,2d\n"
        "delivery_changed,0,,4711,,2027-03-22\n"
        "job_changed,0,,,,,,dear,,bolt[8]\n"
    )
    after = rebaseline.apply_events(PLANT, rebaseline.read_events(path, PLANT, warn=pytest.fail))
    assert [own.to_dict() for own in after.deliveries] == [
        {"id": "4711", "material": "gearbox", "quantity": 1, "date": 15},
        {"id": "9", "material": "bolt", "quantity": 2.5, "after": {"project": "p", "job": "cheap", "lag": 2}},
    ]
    assert (after.materials[1].stock, after.projects[0].jobs[1].takes) == (7, {"bolt": 8})


def test_an_order_as_a_task_list_may_take_the_factorys_materials():
    order = order_from(Source("rush.csv", b"Id,Duration,Takes parts\nmount,2,gearbox[2]\n"), PLANT)
    assert order.project.jobs[0].takes == {"gearbox": 2}


def test_a_users_own_sheets_and_columns_about_parts_are_passed_over(tmp_path):
    (path := tmp_path / "plan.csv").write_text(
        "[Jobs]\nId,Duration,Takes,Material id\nweld,2,ages,steel\n[Materials]\nMaterial id,Due\nsteel,soon\n"
    )
    plant = rebaseline.read_factory(path, warn=len)
    assert (plant.materials, len(plant.projects), plant.projects[0].jobs[0].takes) == ([], 1, None)
