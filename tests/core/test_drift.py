"""Between plans of equal cost, a job keeps its start, its mode and its people."""

import pytest

from rebaseline.core.model.parsing import parse_factory
from tests.support.builders import cut, factory, job, on, random_event, random_factory, repair, spans, step, welders


def test_a_free_job_is_not_moved_for_the_sake_of_robustness():
    jobs = [job("a", 3), job("free", 2, after=["a"], delay_cost=0, duration_sd=1), job("other", 1)]
    own = factory(jobs, [0, 3, 1])
    for ready in range(2, 6):
        own, result = step(own, on("other", "supply_delay", ready=ready))
        assert spans(result)["free"] == [("a", 3, 5)]


def test_a_free_job_that_must_move_moves_least_and_takes_no_other_along():
    jobs = [job(name, 2, {"m": 1}, delay_cost=0, advance_cost=0, duration_sd=1, after=["x"]) for name in "abc"]
    result = repair(factory([job("x", 1), *jobs], [0, 1, 3, 5], [("m", 1)]), cut("m", 0, first=1, until=2))
    assert [row.start for row in result.plan.rows] == [0, 7, 3, 5]


def test_of_two_equally_dear_plans_the_one_that_moves_nothing_is_chosen():
    jobs = [job("x", 1), job("a", 1, {"m": 1}, (1, {}, 2), after=["x"], duration_sd=1)]
    result = repair(factory(jobs, [0, 1], [("m", 1)]), cut("m", 0, until=3))
    assert len(result.plans) == 2 and spans(result)["a"] == [("b", 1, 2)]


def test_people_stay_though_a_change_would_be_free():
    data = welders(reassign_cost=0)
    for seed in range(5):
        assert repair(data, on("check", "supply_delay", ready=5 + seed)).plan.rows[0].assigned == {"weld": ["ann"]}


@pytest.mark.parametrize("seed", range(25))
def test_news_in_one_part_of_a_factory_changes_nothing_in_another_where_all_is_free(seed):
    calm = random_factory(seed, 25, 5, people=seed % 2)[0].to_dict()
    busy, rng = random_factory(seed + 1000, 25, 5)
    events = [random_event(rng, busy, {"duration_change", "supply_delay"}) | {"at": 0} for _ in range(4)]
    for project in calm["projects"]:
        project.pop("due", None)
        for own in project["jobs"]:
            own |= {"delay_cost": 0, "advance_cost": 0, "reassign_cost": 0}
            own["modes"] = [mode | {"switch_cost": 0} for mode in own["modes"]]
    text = parse_factory(calm).to_json()
    for name in ("p", "q", "r1", "r2", "cash"):
        text = text.replace(f'"{name}"', f'"calm {name}"')
    calm, both = type(busy).model_validate_json(text), busy.to_dict()
    for part in ("resources", "projects", "baseline"):
        both[part] += calm.to_dict()[part]
    for plan in repair(both, *events).plans:
        assert [row for row in plan.rows if row.project.startswith("calm")] == calm.baseline
