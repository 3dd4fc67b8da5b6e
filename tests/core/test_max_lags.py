"""Maximum lags: in the model, the record, the checker and the plans."""

import random
from itertools import product

import pytest

import rebaseline
from rebaseline import InputError, PlanError
from rebaseline.core.amending.amend import amend
from rebaseline.core.amending.edits import edits
from rebaseline.core.checking.baseline import review, taken_in
from rebaseline.core.checking.checker import Checker
from rebaseline.core.explaining.explain import explain
from rebaseline.core.model.parsing import parse_events, parse_factory
from rebaseline.core.model.parts import Link
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.model.time.elapsed import ElapsedLag
from rebaseline.core.planning import Planning
from rebaseline.core.record.situation import Situation
from rebaseline.core.record.work import Tie
from tests.support.brute_force import SMALL_EVENTS, brute_force
from tests.support.builders import (
    away,
    cut,
    factory,
    job,
    on,
    points,
    queue,
    random_event,
    random_factory,
    repair,
    skilled,
    spans,
    step,
)

MONDAY = {"calendar": {"start": "2027-03-01"}}
OUT_OF_REACH = "the maximum lag from p/prime to p/paint has lapsed: it is out of reach"
LET_GO = "the maximum lag from p/prime to p/paint has lapsed: not all links to work that has begun can hold"


def within(name, max_lag, **fields):
    return [{"job": name, "max_lag": max_lag, **fields}]


def coats(max_lag=1, starts=(0, 2), top=None, **link):
    """Two periods of priming, and then two of painting in the booth."""
    jobs = [job("prime", 2, {"gun": 1}), job("paint", 2, {"booth": 1}, after=within("prime", max_lag, **link))]
    return factory(jobs, starts, [("gun", 1), ("booth", 1)], top)


def amended(data, *events):
    return amend(taken_in(parse_factory(data))[0], parse_events(events))


def max_lags(current):
    return {own.id: found for project, own in current.jobs() if (found := list(own.max_lags(project.id)))}


def watched(situation):
    return [(situation.work[tie.before].key[1], work.key[1]) for work in situation.work for tie in work.max_ties]


def starts(result):
    return {name: rows[0][1] for name, rows in spans(result).items()}


def plan_at(situation, **wanted):
    """Checked, with each open job at the given start."""
    rows = []
    for work in situation.work:
        placed = situation.placed(work, work.job.modes[0], wanted[work.key[1]]) if work.movable else None
        rows += work.rows_with(placed)
    return Checker(situation).plan(rows)


def told(before, events, language="en", **wanted):
    changes = explain(before, plan_at(Situation(before), **wanted), events, language)
    return {change.job: change.text for change in changes}


class TestModel:
    def test_it_is_written_only_when_given(self):
        assert "max_lag" not in Link(job="a").model_dump()
        assert max_lags(parse_factory(parse_factory(coats(0)).to_dict())) == {"paint": [(("p", "prime"), "FS", 0)]}

    @pytest.mark.parametrize(
        ("link", "message"),
        [
            ({"max_lag": 1, "lag": 2}, r"jobs\[paint\].after\[0\].*max_lag \(1\) is less than lag \(2\)"),
            ({"max_lag": -1}, r"max_lag \(-1\) is less than lag \(0\)"),
            ({"max_lag": True}, "should be a number"),
            ({"max_lag": 9000, "elapsed": "weeks", "top": MONDAY}, "p/paint.*past the limit of 100 years"),
            ({"max_lag": 1, "elapsed": "days"}, "needs the factory to have a calendar"),
        ],
    )
    def test_bad_ones_are_refused(self, link, message):
        with pytest.raises(InputError, match=message):
            parse_factory(coats(**link))

    @pytest.mark.parametrize("hours", [{}, {"period": 240, "hours": "08:00-12:00, 13:00-17:00"}])
    def test_the_reversed_lag_is_the_same_rule(self, hours):
        calendar = Calendar.model_validate({"start": "2027-03-04", **hours})
        for minutes, from_finish, to_finish in product((-3000, -60, 0, 59, 60, 1440, 4000), *2 * [(False, True)]):
            back = Tie(0, from_finish, to_finish, ElapsedLag(calendar, minutes, from_finish, to_finish)).reversed_lag()
            for source, target in product(range(9), repeat=2):
                holds = calendar.minute_of(target, to_finish) <= calendar.minute_of(source, from_finish) + minutes
                assert holds == (source >= target + back) == (target <= source - back)

    def test_an_added_job_keeps_it_on_both_sides(self):
        wipe = job("wipe", 1, after=within("prime", 2))
        current = amended(coats(), {"type": "job_added", "project": "p", "job": wipe, "before": within("paint", 0)})
        assert max_lags(current) == {
            "paint": [(("p", "prime"), "FS", 1), (("p", "wipe"), "FS", 0)],
            "wipe": [(("p", "prime"), "FS", 2)],
        }

    def test_a_removed_job_takes_its_own_along(self):
        jobs = [job("a", 1), job("b", 1, after=within("a", 2, lag=1)), job("c", 1, after=within("b", 0))]
        current = amended(factory(jobs, [0, 2, 3]), on("b", "job_removed"))
        assert (list(current.projects[0].jobs[1].links("p")), max_lags(current)) == ([(("p", "a"), "FS", 1)], {})

    @pytest.mark.parametrize("wanted", [0, 3, None])
    def test_a_file_that_changes_nothing_else_changes_it(self, wanted):
        base, edited = parse_factory(coats(1)), parse_factory(coats(wanted))
        assert max_lags(amended(base, *edits(base, edited, base).events)) == max_lags(edited) != max_lags(base)

    def test_two_edits_of_it_clash(self):
        found = edits(*(parse_factory(coats(max_lag)) for max_lag in (1, 2, 3)))
        assert [place for place, _ in found.conflicts] == ["job p/paint, after prime"]

    def test_an_edit_by_somebody_who_had_not_seen_it_keeps_it(self):
        data = factory([job("a", 1), job("b", 1), job("c", 1, after=within("a", 0))], [0, 0, 1])
        current = amended(data, on("c", "job_changed", after=["a", "b"], saw={"after": ["a"]}))
        assert (len(current.projects[0].jobs[2].after), max_lags(current)) == (2, {"c": [(("p", "a"), "FS", 0)]})


class TestRecord:
    def test_between_open_jobs_it_is_no_deadline(self):
        situation = Situation(amended(coats(), on("paint", "supply_delay", ready=9)), let_go=True)
        assert (watched(situation), situation.has_deadlines, situation.warnings) == ([("prime", "paint")], False, [])

    def test_from_a_started_job_it_is_a_deadline_that_can_be_let_go(self):
        current = amended(coats(), on("paint", "supply_delay", at=1, ready=3))
        strict, lenient = Situation(current), Situation(current, let_go=True)
        assert (watched(strict), strict.has_deadlines, strict.warnings) == ([("prime", "paint")], True, [])
        assert (watched(lenient), lenient.warnings) == ([], [LET_GO])

    @pytest.mark.parametrize("event", [on("paint", "supply_delay", at=1, ready=4), on("paint", "pin", at=1, start=4)])
    def test_out_of_reach_it_lapses(self, event):
        situation = Situation(amended(coats(), event))
        assert (watched(situation), situation.has_deadlines, situation.warnings) == ([], False, [OUT_OF_REACH])

    @pytest.mark.parametrize("now", range(6))
    def test_time_that_passes_by_the_plan_warns_of_nothing(self, now):
        result = review(parse_factory(coats(0, top={"now": now})))[1]
        assert result.plan and not result.warnings

    @pytest.mark.parametrize(("now", "warnings"), [(6, [OUT_OF_REACH]), (7, [])])
    def test_one_that_facts_broke_is_told_until_both_jobs_are_done(self, now, warnings):
        situation = Situation(amended(coats(), on("paint", "progress", at=now, started=5)))
        assert (watched(situation), situation.warnings) == ([], warnings)

    def test_into_a_started_job_it_holds_the_open_one_back(self):
        situation = Situation(amended(coats(-3, (3, 0), {"now": 1}, type="SS", lag=-9)))
        assert plan_at(situation, prime=3)
        with pytest.raises(PlanError, match="maximum lag"):
            plan_at(situation, prime=2)

    def test_a_held_project_does_not_confuse_the_jobs(self):
        data = coats()
        data["projects"].insert(0, {"id": "q", "jobs": [job("x", 1), job("y", 1, after=within("x", 0))]})
        data["baseline"] += [{"project": "q", "job": name, "mode": "a", "start": at} for at, name in enumerate("xy")]
        assert watched(Situation(amended(data, {"type": "project_held", "project": "q"}))) == [("prime", "paint")]

    def test_closing_the_predecessors_project_says_that_it_lapses(self):
        data = factory([job("paint", 1, after=within("prime", 9, project="q"))], [8])
        data["projects"].append({"id": "q", "jobs": [job("prime", 2)]})
        data["baseline"].append({"project": "q", "job": "prime", "mode": "a", "start": 0})
        (warning,) = repair(data, {"type": "project_closed", "project": "q", "at": 3}).warnings
        assert warning.endswith("the maximum lag from q/prime to p/paint has lapsed: the project is closed")

    @pytest.mark.parametrize(("max_lag", "state"), [(0, "paused"), (3, "running")])
    def test_a_pause_whose_cause_has_gone_stays_if_a_maximum_lag_counts_on_it(self, max_lag, state):
        data = factory([job("a", 4, {"m": 1}), job("b", 1, after=within("a", max_lag))], [0, 4], [("m", 1)])
        paused = step(data, cut("m", 0, at=1, first=2, until=5))[0]
        assert [(row.start, row.finish) for row in paused.baseline] == [(0, 2), (5, 7), (7, 8)]
        assert Situation(amended(paused, cut("m", 1, at=1, first=2, until=5))).work[0].state == state


class TestChecker:
    @pytest.mark.parametrize(("kind", "latest"), [("FS", 8), ("SS", 6), ("FF", 6), ("SF", 4)])
    def test_a_baseline_that_breaks_one_is_stale(self, kind, latest):
        assert review(parse_factory(coats(1, (5, latest), type=kind)))[1].plan
        stale, result = review(parse_factory(coats(1, (5, latest + 1), type=kind)))
        assert stale.stale and "job p/paint breaks its maximum lag from p/prime" in result.cause

    @pytest.mark.parametrize(("days", "is_sound"), [(0, False), (1, False), (2, True)])
    def test_a_weekend_counts_in_an_elapsed_one(self, days, is_sound):
        assert bool(review(parse_factory(coats(days, (3, 5), MONDAY, elapsed="days")))[1].plan) == is_sound

    @pytest.mark.parametrize("seed", range(12))
    def test_a_random_factorys_baseline_keeps_its_own(self, seed):
        current, _ = random_factory(seed, 10, shop_time=seed % 2, max_lags=True)
        assert max_lags(current) and review(current)[1].plan


class TestReasons:
    def test_a_job_that_is_pulled_later_names_its_successor(self):
        events = parse_events([on("paint", "supply_delay", ready=9, id="e")])
        before = amended(coats(0), *events)
        assert told(before, events, prime=7, paint=9) == {
            "prime": "7 days later: keeps within a maximum lag of paint, whose parts come on day 9",
            "paint": "7 days later: its parts come on day 9",
        }
        assert "与paint的间隔" in told(before, events, "zh", prime=7, paint=9)["prime"]

    def test_a_job_that_pushes_its_successor_does_not_blame_it(self):
        events = parse_events([cut("gun", 0, until=3) | {"id": "e"}])
        assert told(amended(coats(0), *events), events, prime=3, paint=5) == {
            "prime": "3 days later: gun is away from day 0",
            "paint": "3 days later: waits for prime, which lost gun from day 0",
        }

    def test_a_new_one_explains_whichever_job_moves(self):
        events = parse_events([on("paint", "job_changed", after=within("prime", 1), id="e")])
        before = amended(coats(None, (0, 6)), *events)
        assert told(before, events, prime=3, paint=6) == {"prime": "3 days later: keeps within a maximum lag of paint"}
        assert told(before, events, prime=0, paint=3) == {
            "paint": "3 days earlier: keeps within a maximum lag of prime"
        }


class TestPlans:
    @pytest.mark.parametrize(
        ("link", "baseline", "prime"),
        [
            ({"max_lag": 1}, (0, 2), 6),
            ({"max_lag": 0}, (0, 2), 7),
            ({"max_lag": -1, "lag": -2}, (0, 1), 8),
            ({"max_lag": 3, "type": "SS"}, (0, 2), 6),
            ({"max_lag": 2, "type": "FF"}, (0, 2), 7),
            ({"max_lag": 5, "type": "SF"}, (0, 2), 6),
        ],
    )
    def test_a_delayed_job_pulls_its_predecessor_later(self, link, baseline, prime):
        result = repair(coats(starts=baseline, **link), on("paint", "supply_delay", ready=9))
        assert starts(result) == {"prime": prime, "paint": 9}

    def test_the_pull_goes_back_through_a_chain(self):
        jobs = [job("a", 1), job("b", 2, after=within("a", 1)), job("c", 1, after=within("b", 0))]
        assert starts(repair(factory(jobs, [0, 1, 3]), on("c", "supply_delay", ready=10))) == {"a": 6, "b": 8, "c": 10}

    def test_an_elapsed_one_cannot_span_the_weekend(self):
        result = repair(coats(1, top=MONDAY, elapsed="days"), on("paint", "supply_delay", ready=5))
        assert starts(result) == {"prime": 4, "paint": 6}

    def test_the_predecessor_waits_for_the_only_painter(self):
        jobs = [job("prime", 1, {"gun": 1}), skilled("paint", 1, {"paint": 1}, after=within("prime", 0))]
        resources = [
            {"id": "gun", "capacity": 1, "days_off": ["2027-03-04"]},
            {"id": "ann", "capacity": 1, "skills": ["paint"]},
        ]
        data = factory(jobs, [0, 1], resources, MONDAY)
        data["baseline"][1]["assigned"] = {"paint": ["ann"]}
        assert starts(repair(data, away("ann", 0, 4))) == {"prime": 4, "paint": 5}

    def test_a_deadline_puts_the_dearer_job_second(self):
        data = coats(1)
        data["projects"][0]["jobs"].append(job("other", 1, {"booth": 1}, delay_cost=50))
        data["baseline"].append({"project": "p", "job": "other", "mode": "a", "start": 4})
        result = repair(data, cut("booth", 0, at=1, until=3))
        assert (starts(result), result.warnings) == ({"prime": 0, "paint": 3, "other": 5}, [])

    def test_a_deadline_that_no_plan_meets_lapses(self):
        current, result = step(coats(1), cut("booth", 0, at=1, until=6))
        assert (starts(result), result.warnings) == ({"prime": 0, "paint": 6}, [LET_GO])
        assert review(current)[1].plan

    def test_a_pinned_successor_pulls_its_predecessor(self):
        assert starts(repair(coats(1), on("paint", "pin", start=9))) == {"prime": 6, "paint": 9}

    def test_two_pins_that_break_one_are_infeasible(self):
        result = repair(coats(1), on("prime", "pin"), on("paint", "pin", start=9))
        assert result.status == "infeasible" and "pin" in result.cause

    def test_an_impossible_cycle_is_infeasible(self):
        jobs = [job("a", 1), job("b", 3, after=["a"]), job("c", 1, after=["b", *within("a", 3)])]
        assert repair(factory(jobs, [0, 1, 4]), on("b", "duration_change", by=1)).status == "infeasible"
        jobs[1] = job("b", 4, after=["a"])
        assert rebaseline.plan({"projects": [{"id": "p", "jobs": jobs}]}, iterations=500).status == "infeasible"

    @pytest.mark.parametrize("objective", ["delay", "makespan"])
    def test_a_first_plan_keeps_it(self, objective):
        data = coats(0) | {"baseline": None}
        data["projects"][0]["jobs"][1]["ready"] = 6
        assert starts(rebaseline.plan(data, objective, iterations=2000, restarts=2)) == {"prime": 4, "paint": 6}

    def test_pulling_forward_takes_both_jobs_and_no_further_than_it_allows(self):
        data = coats(0, (8, 10))
        data["projects"][0]["jobs"][1]["ready"] = 6
        assert starts(rebaseline.pull_forward(data, iterations=2000)) == {"prime": 4, "paint": 6}

    def test_a_quote_keeps_it(self):
        order = {"id": "rush", "jobs": [job("mix", 1), job("pour", 3, {"fitter": 1}, after=within("mix", 0))]}
        found = rebaseline.quote(queue(), order)
        assert found.options[0].finish == 11
        for plan in found.result.plans:
            rows = {row.job: row for row in plan.rows}
            assert rows["mix"].finish == rows["pour"].start

    @pytest.mark.parametrize("seed", range(40))
    def test_the_front_equals_brute_force(self, seed):
        features = {"calendar": seed % 4 == 1, "people": seed % 4 == 2, "shop_time": seed % 4 == 3}
        current, rng = random_factory(seed, 3, max_lags=True, **features)
        events = [random_event(rng, current, SMALL_EVENTS) for _ in range(2)]
        project, last = list(current.jobs())[-1]
        events.insert(0, on(last.id, "supply_delay", ready=rng.randint(2, 6)) | {"project": project.id})
        result, before = repair(current, *events, iterations=20_000), amended(current, *events)
        horizon = max([before.now + 12, *(plan.makespan + 2 for plan in result.plans)])
        assert points(result) == (
            brute_force(Situation(before), horizon) or brute_force(Situation(before, True), horizon)
        )


def test_cycle_structures_are_numbered_along_the_links():
    jobs = [job("a", 1), job("b", 1, after=["a"]), job("c", 1, after=[{"job": "b", "max_lag": 1}])]
    jobs += [job("d", 1, after=[{"job": "c", "max_lag": 0}]), job("e", 1, after=["a", "d"])]
    cycles = Planning(parse_factory(factory(jobs, range(5)))).problem.cycles.tolist()
    assert cycles[0] < cycles[1] == cycles[2] == cycles[3] < cycles[4]


def test_many_tight_cycles_on_the_same_machines_are_placed_one_by_one():
    """Listed step by step, so that placing in that order tangles them all."""
    rng, jobs = random.Random(0), []
    for number, chain in product(range(8), range(25)):
        after = [{"job": f"{chain}.{number - 1}", "max_lag": 0}] if number else []
        jobs.append(job(f"{chain}.{number}", rng.randint(1, 9), {rng.choice("xy"): 1}, after=after))
    data = factory(jobs, [0] * len(jobs), [("x", 1), ("y", 1)]) | {"baseline": None}
    assert Planning(parse_factory(data)).first.fault == 0
