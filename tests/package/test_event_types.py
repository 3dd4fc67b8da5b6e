"""What follows from an event type's class, so that a new one is covered without being named."""

import pytest

import rebaseline
from rebaseline.core.messages import catalogue
from rebaseline.core.model import events
from rebaseline.core.model.parsing import EVENT_TYPES
from rebaseline.monitoring.forms import event_forms
from rebaseline.producers.files.tables import vocabulary


def test_each_class_with_a_type_is_an_event():
    classes = [own for own in vars(events).values() if isinstance(own, type) and issubclass(own, events.BaseEvent)]
    assert {own for own in classes if "type" in own.model_fields} == set(EVENT_TYPES.values())


@pytest.mark.parametrize("kind", EVENT_TYPES)
def test_it_is_public_and_has_a_title_columns_and_a_labelled_form(kind):
    model, fields = EVENT_TYPES[kind], [field["name"] for field in event_forms()[kind]]
    assert getattr(rebaseline, model.__name__) is model
    assert vocabulary.EVENT_TYPES[vocabulary.simplified(kind)] == kind and f"console.{kind}" in catalogue()
    columns = {field.name: column for column, field in vocabulary.plain_fields(model).items()}
    assert [name for name in fields if vocabulary.simplified(columns.get(name, name)) not in vocabulary.COLUMNS] == []


def test_the_scaling_benchmark_has_a_stream_of_each_type_that_applies():
    from benchmarks.scaling import event_trials  # `make lowest` collects this file, and lacks what benchmarks need.

    trials = dict(event_trials(20))
    for apply in trials.values():
        apply()
    assert {name.split(",")[0] for name in trials} == EVENT_TYPES.keys()


def test_a_form_shows_each_field_by_its_type():
    def form(kind):
        return {field["name"]: (field["kind"], field["optional"], field["isEnd"]) for field in event_forms()[kind]}

    assert form("capacity_change") == {
        "resource": ("resource", False, False),
        "capacity": ("count", False, False),
        "from": ("date", True, False),
        "until": ("date", True, True),
    }
    assert form("job_added") == {"project": ("project", False, False)}
    assert (form("job_changed")["delay_cost"], form("job_changed")["due"]) == (
        ("cost", False, False),
        ("date", True, True),
    )
