"""Edits, absences and the record in tables."""

import pytest

import rebaseline
from rebaseline.core.model.parsing import parse_events, parse_factory
from tests.support.builders import factory, job, random_event, random_factory, step
from tests.support.harness import run

MARCH = {"calendar": {"start": "2027-03-01"}}


@pytest.mark.parametrize("suffix", [".xlsx", ".csv", ".json"])
@pytest.mark.parametrize("seed", range(12))
def test_a_month_of_events_and_what_it_leaves_load_again_without_loss(seed, suffix, tmp_path):
    own, rng = random_factory(seed, 8, calendar=seed % 2 == 0)
    for number in range(15):
        events = parse_events([random_event(rng, own) | {"id": f"e{number}"}])
        rebaseline.write_events(events, tmp_path / f"events{suffix}")
        assert [event.to_dict() for event in rebaseline.read_events(tmp_path / f"events{suffix}", own)] == [
            events[0].to_dict()
        ]
        own = step(own, *events, iterations=50)[0]
    rebaseline.write_factory(own, tmp_path / f"plan{suffix}")
    assert rebaseline.read_factory(tmp_path / f"plan{suffix}", warn=pytest.fail) == own


def test_edits_as_a_planner_types_them(tmp_path):
    own = parse_factory(factory([job("a", 2), job("b", 1, due=4)], [0, 2], [("ann", 1)], MARCH))
    (tmp_path / "events.csv").write_text(
        "Type,Job,Resource,From,Until,Percent,Not started,Predecessors,Mode,Duration,Resources,Due,Capacity,Holidays\n"
        "absence,,ann,2027-03-03,2027-03-04\n"
        "progress,a,,,,40%\n"
        "progress,b,,,,,yes\n"
        "resource_added,,crane,,,,,,,,,,2\n"
        "job_changed,b,,,,,,a,quick,1,crane[2],none\n"
        "calendar_changed,,,,,,,,,,,,,2027-03-10\n"
    )
    events = [event.to_dict() for event in rebaseline.read_events(tmp_path / "events.csv", own)]
    assert (events[0]["from"], events[0]["until"], events[1]["percent"], events[2]["not_started"]) == (2, 4, 40, True)
    assert (events[3]["resource"]["capacity"], events[5]["holidays"]) == (2, ["2027-03-10"])
    assert (events[4]["after"], events[4]["due"], [mode["uses"] for mode in events[4]["modes"]]) == (
        ["a"],
        None,
        [{}, {"crane": 2}],
    )


def test_a_milestone_has_one_date_everywhere(tmp_path):
    data = factory(
        [job("kickoff", 0), job("a", 5), job("ship", 0, after=["a"])], [5, 0, 5], top=MARCH, due="2027-03-05"
    )
    rebaseline.write_factory(parse_factory(data), tmp_path / "plan.csv")
    lines = (tmp_path / "plan.csv").read_text().splitlines()
    assert {"p,ship,,a,2027-03-05,2027-03-05", "p,kickoff,,a,2027-03-08,2027-03-08"} <= set(lines)
    assert [row.start for row in rebaseline.read_factory(tmp_path / "plan.csv").baseline] == [5, 0, 5]
    (tmp_path / "late.jsonl").write_text('{"type": "duration_change", "at": 0, "project": "p", "job": "a", "by": 1}')
    assert "p/ship  2027-03-08" in run("solve", tmp_path / "plan.csv", tmp_path / "late.jsonl").stdout


def test_a_joiner_that_spells_an_id_stays_and_a_stray_one_goes(tmp_path):
    welder = "\U0001f469\u200d\U0001f3ed"
    (tmp_path / "events.csv").write_text(f"Type,Resource\nabsence,{welder}\nabsence,a\u200dnn\u200b\n", "utf-8")
    assert [own.resource for own in rebaseline.read_events(tmp_path / "events.csv")] == [welder, "ann"]
