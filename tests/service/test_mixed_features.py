"""Random mixes of features on the real service, with the record's rules as invariants.

REBASELINE_STEPS sets about how many steps are run, and REBASELINE_TEST_SEED which.
"""

import os
import random
from collections import Counter
from contextlib import suppress
from functools import partial
from itertools import count

import pytest
from hypothesis import HealthCheck, Phase, note, seed, settings, strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

import rebaseline
from rebaseline import ConflictError, InputError
from rebaseline.core.amending.amend import amend
from rebaseline.core.checking.baseline import review
from rebaseline.core.explaining.changes import difference
from rebaseline.core.model.parsing import parse_events
from rebaseline.core.model.result import project_finishes
from rebaseline.core.record.labels import dates_by_job
from rebaseline.core.record.situation import Situation
from rebaseline.monitoring.view import view_of
from rebaseline.workers.releasing import webhook
from rebaseline.workers.store.releases.outbox import Outbox
from rebaseline.workers.store.store import Store
from tests.support.builders import random_event, random_factory, random_job, random_report
from tests.support.harness import Cluster
from tests.support.receiver import Receiver

STEPS_IN_A_RUN = 40
DICE = st.integers(0, 2**32)
RUNS = count()


def placed(rows):
    return sorted((row.project, row.job, row.mode, row.start, row.finish, row.crew) for row in rows)


def plain_predecessors(factory):
    return {
        (project.id, job.id): [key for key, kind, lag in job.links(project.id) if (kind, lag) == ("FS", 0)]
        for project, job in factory.jobs()
    }


class Plant(RuleBasedStateMachine):
    def __init__(self, cluster, folder, tally):
        super().__init__()
        self.client, self.store, self.folder, self.tally = cluster.client, Store(cluster.url), folder, tally
        self.name, self.receiver, self.ids, self.numbers = f"plant{next(RUNS)}", Receiver(), [], count()
        self.backup = None

    def teardown(self):
        for name in self.client.factories():
            self.client.delete(name)

    def rng(self, dice):
        self.tally["steps"] += 1
        return random.Random(f"{self.dice} {dice} {next(self.numbers)}")

    @property
    def factory(self):
        return self.client.show(self.name)

    @property
    def released(self):
        return self.client.show(self.name, self.client.factory_status(self.name).latest.in_force)

    def keys(self):
        return [(project.id, job.id) for project, job in self.factory.jobs()]

    def apply(self, *events):
        """The Result, or None if the batch is refused, which must change nothing."""
        events, before = [{"id": f"e{next(self.numbers)}"} | own for own in events], self.factory
        note(f"publish {events}")
        try:
            receipt = self.client.publish(self.name, events)
        except InputError:
            assert self.factory == before and not self.client.waiting(self.name)
            return None
        shops, result = self.released, self.client.wait(receipt, 30)
        self.ids += receipt.ids
        assert not result.rejected
        if self.factory.release == "manual" and not {"calendar_changed", "extra_shift"} & {
            own["type"] for own in events
        }:
            released = self.released
            assert released == shops or (released.name_people_within is not None and not difference(shops, released))
        return result

    def load(self, rng, **options):
        flavour = {name: rng.random() < 0.5 for name in ("calendar", "people", "money", "parts")}
        flavour |= {name: rng.random() < 0.3 for name in ("shop_time", "max_lags", "unbroken", "bays", "extra_shifts")}
        flavour["calm"] = rng.random() < 0.3
        flavour["crew_rules"] = flavour["people"] and rng.random() < 0.5
        data = random_factory(rng.randrange(10**9), rng.randint(3, 9), 4, **flavour)[0].to_dict()
        data |= {"release": rng.choice(("auto", "manual")), "tracking": rng.choice(("assumed", "reported"))}
        note(f"load {data}")
        self.client.load(data, self.name, **options)
        self.ids = []

    @initialize(dice=DICE)
    def begin(self, dice):
        self.dice = dice
        self.load(self.rng(dice))

    @rule(dice=DICE)
    def news(self, dice):
        rng = self.rng(dice)
        self.apply(*(random_event(rng, self.factory) for _ in range(rng.choice((1, 1, 3)))))

    @rule(dice=DICE, kind=st.sampled_from(("project_held", "project_resumed", "absence", "capacity_change", "pin")))
    def trouble(self, dice, kind):
        self.apply(random_event(self.rng(dice), self.factory, {kind}))

    @rule(dice=DICE)
    def report(self, dice):
        rng, factory = self.rng(dice), self.factory
        if keys := self.keys():
            self.apply(random_report(rng, factory, rng.choice(keys), max(0, factory.now + rng.randint(-2, 2))))

    @rule(dice=DICE)
    def switch_release(self, dice):
        self.apply({"type": "factory_changed", "at": 0, "release": self.rng(dice).choice(("auto", "manual", "manual"))})

    @rule(dice=DICE)
    def reports_give_one_record_in_any_order(self, dice):
        rng, factory = self.rng(dice), self.factory
        if not (keys := self.keys()):
            return
        jobs, days = rng.choices(keys, k=2), rng.sample(range(factory.now + 1, factory.now + 9), 5)
        reports = parse_events(random_report(rng, factory, rng.choice(jobs), at) for at in days)
        note(f"in any order {[own.to_dict() for own in reports]}")
        first, second = (amend(factory, rng.sample(reports, len(reports))) for _ in range(2))
        assert first.projects == second.projects

    @rule(dice=DICE)
    def news_that_bears_on_nothing_moves_nothing(self, dice):
        rng, before, last = self.rng(dice), self.factory, self.client.result(self.name)
        if not before.stale and not last.plan.late:
            result = self.apply({"type": "factory_changed", "at": before.now, "name": f"N{rng.random()}"})
            assert placed(result.plan.rows) == placed(before.baseline) and not result.proposal
            self.tally["stayed"] += 1

    @rule(dice=DICE)
    def two_edits_both_stand_or_the_second_is_refused(self, dice):
        rng, factory = self.rng(dice), self.factory
        if not (jobs := list(factory.jobs())):
            return
        project, job = rng.choice(jobs)
        seen, edits = job.to_dict()["modes"], []
        for _ in range(2):
            name = rng.choice(("duration", "switch_cost"))
            edits.append((name, int(seen[0][name]) + rng.randint(1, 2)))
        target = {"type": "job_changed", "at": factory.now, "project": project.id, "job": job.id}
        results = [
            self.apply(target | {"modes": [seen[0] | {name: value}, *seen[1:]], "saw": {"modes": seen}})
            for name, value in edits
        ]
        clash = edits[0][0] == edits[1][0] and edits[0] != edits[1]
        assert [own is not None for own in results] == [True, not clash]
        mode = next(own for one, own in self.factory.jobs() if (one.id, own.id) == (project.id, job.id)).modes[0]
        assert all(getattr(mode, name) == value for name, value in edits[: 2 - clash])

    @rule(dice=DICE)
    def any_plan_of_a_proposal_can_be_released(self, dice):
        rng, result = self.rng(dice), self.client.result(self.name)
        if result.plans and (result.proposal or self.factory.release == "auto"):
            note(f"release {(index := rng.randrange(len(result.plans)))}")
            (self.client.release if result.proposal else self.client.choose)(self.name, index, result.version)
            assert self.released.baseline == result.plans[index].rows
            self.tally["released"] += bool(result.proposal)

    @rule(dice=DICE, releases=st.booleans(), goes_on=st.booleans())
    def taking_a_report_back_goes_back(self, dice, releases, goes_on):
        """With other news between, the old plan must be on offer at no cost of moving."""
        rng, before, last = self.rng(dice), self.factory, self.client.result(self.name)
        event = random_event(rng, before)
        if self.keys() and rng.random() < 0.3:
            event = random_report(rng, before, rng.choice(self.keys()), before.now + rng.randint(0, 2))
        if before.stale or (result := self.apply(event)) is None:
            return
        mistake = self.ids[-1]
        if releases and result.proposal:
            note("release")
            self.client.release(self.name, rng.randrange(len(result.plans)))
        if goes_on:
            self.apply({"type": "factory_changed", "at": before.now, "name": f"N{rng.random()}"})
        note(f"retract {mistake}")
        result = self.client.wait(self.client.retract(self.name, mistake), 30)
        if result.now > before.now:  # The mistake closed today, so the news between came on a later day.
            assert goes_on and event["type"] == "calendar_changed"
        elif not goes_on or not (last.plan.late or (result.plan and result.plan.late)):
            assert placed(result.plan.rows) == placed(before.baseline)
            self.tally["went back"] += 1

    @rule(dice=DICE)
    def retract_any(self, dice):
        rng = self.rng(dice)
        with suppress(ConflictError):
            if self.ids:
                note(f"retract {(name := self.ids.pop(rng.randrange(len(self.ids))))}")
                self.client.wait(self.client.retract(self.name, name), 30)

    @rule(dice=DICE, suffix=st.sampled_from((".json", ".csv", ".xlsx")))
    def an_untouched_export_is_no_change(self, dice, suffix):
        rng, path, plans = self.rng(dice), self.folder / f"export{suffix}", self.client.result(self.name).plans
        own = self.client.show(self.name, plan=rng.choice((None, rng.randrange(len(plans)))) if plans else None)
        rebaseline.write_factory(own, path)
        assert self.client.update(self.name, rebaseline.read_factory(path, edited=True), dry_run=True).events == []
        assert placed(rebaseline.read_factory(path).baseline or ()) == placed(own.baseline)

    @rule(dice=DICE)
    def adopt_a_preview(self, dice):
        rng, factory, kind = self.rng(dice), self.factory, self.dice % 3
        if not self.client.result(self.name).plans:
            return
        if kind == 0:
            note(f"quote {(order := {'id': f'o{next(self.numbers)}', 'jobs': [random_job(rng, 'x', [], 3)]})}")
            with suppress(ConflictError):  # It may fit no budget.
                shown = self.client.quote(self.name, order, iterations=100).result
                if shown.plans:
                    self.client.adopt(self.name, shown.preview, promise=True)
                    (row,) = self.factory.rows_by_job()[order["id"], "x"]
                    assert self.factory.projects[-1].due == row.finish
            return
        version = rng.choice([own.version for own in self.client.history(self.name) if own.chosen is not None])
        revert = partial(self.client.revert, version=version)
        others = self.client.pull_forward, self.client.cut_costs, self.client.replan, revert
        with suppress(InputError):
            event = random_event(rng, factory) | {"id": f"e{next(self.numbers)}"}
            note(f"adopt {event if kind == 1 else 'a pull forward, a cost cut or a new start'}")
            shown = (
                self.client.what_if(self.name, [event], time_limit=0.02)
                if kind == 1
                else rng.choice(others)(self.name, time_limit=0.02)
            )
            if shown.plans:
                self.ids += self.client.adopt(self.name, shown.preview).events
                assert self.released.baseline == shown.plan.rows

    @rule(dice=DICE)
    def back_up_or_restore(self, dice):
        self.rng(dice)
        if self.backup is None:
            self.client.backup(self.folder / "backup")
            self.backup = self.factory, list(self.ids)
        else:
            note("restore")
            self.client.restore(self.folder / "backup", replace=True)
            (factory, self.ids), self.backup = self.backup, None
            assert self.factory == factory

    @rule(dice=DICE)
    def start_anew(self, dice):
        rng = self.rng(dice)
        if rng.random() < 0.15:
            self.client.delete(self.name)
            self.load(rng)

    @rule(dice=DICE)
    def the_webhook_has_a_bad_day(self, dice):
        """A call may be refused, or be applied and its answer lost."""
        arrives = self.rng(dice).random() < 0.5
        outbox = Outbox(self.store.connection)
        webhook.deliver_next(
            self.store,
            outbox,
            lambda *call: (arrives and self.receiver(*call), webhook.Answer(503))[1],
            longest_pause=0,
        )

    @rule(dice=DICE)
    def the_receiver_ends_with_the_released_plan(self, dice):
        self.rng(dice)
        self.tally["calls"] += len(self.receiver.hear(self.store))
        if (plan := self.released).stale:  # With no plan there is no release.
            return
        held = self.receiver.plans[self.name]
        assert self.receiver.has(plan)
        assert {key: [(row["starts"], row["ends"]) for row in rows] for key, rows in held.items()} == dates_by_job(plan)

    @rule(dice=DICE)
    def screens_show_the_version_that_they_name(self, dice):
        rng, client, shops = self.rng(dice), self.client, self.released
        result, listed = client.result(self.name), client.work_list(self.name, days=200)
        assert listed.version == client.progress_sheet(self.name).version == shops.version
        if shops.calendar == self.factory.calendar:
            assert {(own.project, own.job, own.mode, own.start, own.finish) for own in listed.rows} <= {
                own[:5] for own in placed(shops.baseline)
            }
            if result.proposal and shops.name_people_within is None:
                changed = {own[:2] for own in set(placed(shops.baseline)) ^ set(placed(result.plan.rows))}
                assert {own.key for own in client.difference(self.name, shops.version, result.version)} == changed
        snapshot = self.client._service.factory(self.name).explained()
        assert len(view_of(snapshot.before, snapshot.events, result)["jobs"]) == len(self.keys())
        assert all(own.text for own in client.explain(self.name))
        if result.plans and rng.random() < 0.3:
            assert client.risk(self.name, rebaseline.Hazards(runs=2), 30).version == result.version

    @rule(dice=DICE)
    def the_weeks_answers_agree_with_the_released_plan(self, dice):
        rng, client, latest = self.rng(dice), self.client, self.client.result(self.name)
        projects = {own.project: own for own in client.review(self.name).projects if own.state == "open"}
        moves = client.changes(self.name, rng.randint(1, latest.version)).projects
        assert all(own.moves[0].was == own.was and own.moves[-1].finish == own.finish for own in moves if own.moves)
        if latest.plan and not latest.proposal:
            finishes = project_finishes(latest.plan.rows)
            reviewed = {name: own.finish for name, own in projects.items() if own.finish is not None}
            assert reviewed == {name: finishes.get(name) for name in reviewed}
            assert client.load_report(self.name, 2).late == list(dict.fromkeys(own.project for own in latest.plan.late))

    @invariant()
    def skipped_work_is_still_owed(self):
        snapshot = self.client._service.factory(self.name).explained()
        before = plain_predecessors(snapshot.before)
        for index in range(len(snapshot.result.plans)):
            rows = snapshot.with_plan(index).rows_by_job()
            for key in (key for key, own in rows.items() if not own[0].status):
                waiting = list(before[key])
                for other in waiting:
                    assert other in rows and rows[other][-1].finish <= rows[key][0].start, (key, other)
                    waiting += (own for own in before[other] if own not in waiting)

    @invariant()
    def the_chosen_plan_is_sound_and_comes_true(self):
        snapshot = self.client._service.factory(self.name).explained()
        if snapshot.result.plan:
            planned = snapshot.forecast
            again = review(planned)[1]
            assert again.plan and placed(again.plan.rows) == placed(planned.baseline), again.cause
            supply = Situation(planned).supply  # Parts that nobody has ordered do not come.
            is_open = supply.ordered or supply.overdrawn or any(own.is_held for own in planned.projects)
            if planned.tracking == "assumed" and not is_open:
                later = Situation(planned.model_copy(update={"now": planned.now + 500}))
                assert placed(row for work in later.work for row in work.rows_with(None)) == placed(planned.baseline)


@pytest.fixture
def plant(tmp_path):
    with Cluster(tmp_path, options=("--appendfsync", "no"), ITERATIONS=200, RESTARTS=1) as cluster:
        cluster.workers("one")
        Outbox(Store(cluster.url).connection).open()
        yield cluster


def test_the_rules_hold_in_any_mix_of_features(plant, tmp_path):
    tally, runs = Counter(), int(os.environ.get("REBASELINE_STEPS", "1000")) // STEPS_IN_A_RUN
    options = settings(
        max_examples=runs,
        stateful_step_count=STEPS_IN_A_RUN,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    machine = seed(int(os.environ.get("REBASELINE_TEST_SEED", "0")))(lambda: Plant(plant, tmp_path, tally))
    run_state_machine_as_test(machine, settings=options)
    print(dict(tally))
    assert all(tally[own] for own in ("stayed", "released", "went back", "calls")), tally
