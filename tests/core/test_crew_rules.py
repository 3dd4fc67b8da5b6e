"""One crew for several jobs, as a hard rule or at a cost."""

import pytest

from rebaseline import InputError
from rebaseline.core.model.parsing import parse_factory
from tests.support.builders import away, on, one_welder, points, repair, spans

pytestmark = pytest.mark.lowest
ANN_IS_OUT = away("ann", 2, 6, at=2)


def test_each_further_person_costs_the_rules_price():
    assert points(repair(one_welder(7), ANN_IS_OUT)) == [(0, 0, 8), (0, 20, 0)]


def test_a_hard_rule_waits_for_the_same_person():
    result = repair(one_welder(None), ANN_IS_OUT)
    assert points(result) == [(0, 20, 0)] and spans(result)["guard"] == [("a", 6, 8)]


def test_a_baseline_with_two_people_pays_too():
    data = one_welder(7)
    data["baseline"][1]["assigned"] = {"weld": ["bob"]}
    assert points(repair(data)) == [(0, 0, 1)]  # Handing the guard to Ann is cheaper than the 7.
    data["projects"][0]["jobs"][1]["reassign_cost"] = 50
    assert points(repair(data, {"type": "factory_changed", "at": 1, "name": "F"})) == [(0, 0, 7)]


def test_a_hard_rule_that_the_past_has_broken_lapses_with_a_warning():
    result = repair(one_welder(None), on("guard", "progress", at=3, started=2, assigned={"weld": ["bob"]}))
    assert result.status == "on_time" and any("weld" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("field", "value", "named"), [("skill", "wled", "wled"), ("jobs", ["frame", "gaurd"], "gaurd")]
)
def test_a_rule_names_only_what_there_is(field, value, named):
    data = one_welder(None)
    data["projects"][0]["same_people"][0][field] = value
    with pytest.raises(InputError, match=named):
        parse_factory(data)
