"""Random plans that MPXJ has scheduled keep their dates through import, `solve` and export."""

import datetime as dt

import pytest

import rebaseline
from rebaseline.core.checking.baseline import review
from rebaseline.producers.files.conversion.revision import Side
from rebaseline.producers.files.msproject.reading import ProjectImport
from rebaseline.producers.files.source import Source
from tests.support.mpxj_peer import make_plans, needs_java, read_plans, reschedule

pytestmark = needs_java
PLANS = 24


@pytest.fixture(scope="module")
def plans(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plans")
    return {folder / f"{number}.xml": own for number, own in enumerate(make_plans(folder, PLANS))}


def quiet(path):
    return rebaseline.read_factory(path, warn=lambda _: None)


def solved(path, *events):
    own = quiet(path)
    result = rebaseline.solve(own, list(events), iterations=300, restarts=1)
    return result.applied_to(rebaseline.apply_events(own, list(events))), result


def jobs_of(plan):
    return {uid: own for uid, own in plan["tasks"].items() if not own["is_summary"]}


def differences(factory, plan, path, keeps_hours=True):
    """The close of one working span and the opening of the next are the same time."""
    time = ProjectImport(Source("plan.xml", path.read_bytes())).timing.clock.time
    side = Side(factory, {}, time)
    for uid, task in jobs_of(plan).items():
        for ours, theirs in zip(side.span(("main", uid)), (task["start"], task["finish"]), strict=True):
            theirs = dt.datetime.fromisoformat(theirs)
            is_same_day = (
                task["is_elapsed"] or ours.date() == theirs.date() or dt.time() in (ours.time(), theirs.time())
            )
            is_same_time = not time.minutes_between(*sorted((ours, theirs))) or not keeps_hours
            is_within_a_period = task["is_elapsed"] and time.minutes_between(theirs, ours) < (
                factory.calendar.minutes or 1440
            )
            if not (is_same_day and (is_same_time or (is_within_a_period and theirs < ours))):
                yield path.name, task["name"], ours, theirs


def test_with_no_event_nothing_moves(plans):
    written = []
    for path, plan in plans.items():
        factory, result = solved(path)
        assert result.plan.time_cost == 0 and not list(differences(factory, plan, path))
        rebaseline.write_factory(factory, own := path.with_suffix(".own.xml"), original=path, warn=pytest.fail)
        rebaseline.write_factory(factory, fresh := path.with_suffix(".fresh.xml"), warn=lambda _: None)
        rebaseline.write_factory(factory, table := path.with_suffix(".csv"))
        assert quiet(table) == factory
        written += own, fresh
    assert len({quiet(path).calendar.period for path in plans}) > 3
    again = iter(read_plans(*written))
    for path, plan in plans.items():
        assert next(again) == plan
        assert not list(differences(quiet(path), next(again), path, keeps_hours=quiet(path).calendar.is_timed))


def test_a_repair_goes_into_the_file_and_stands_when_it_is_scheduled_again(plans):
    repaired = {}
    for path, plan in plans.items():
        uid, own = (
            next(uid for uid, own in jobs_of(plan).items() if own["hours"] and not own["is_elapsed"]),
            quiet(path),
        )
        event = {"type": "duration_change", "project": "main", "job": uid, "by": 2 * own.calendar.per_day, "at": 0}
        repaired[path] = solved(path, event)[0]
        rebaseline.write_factory(repaired[path], path.with_suffix(".new.xml"), original=path, warn=lambda _: None)
    written = [path.with_suffix(".new.xml") for path in plans]
    standing = 0
    for path, new, again in zip(plans, read_plans(*written), reschedule(*written), strict=True):
        assert not list(differences(repaired[path], new, path))
        assert [(own["kept"], own["links"]) for own in new["tasks"].values()] == [
            (own["kept"], own["links"]) for own in plans[path]["tasks"].values()
        ]
        assert new != plans[path] and review(quiet(path.with_suffix(".new.xml")))[1].plan
        # With one calendar and no elapsed time, Project's rules and these agree exactly.
        if not repaired[path].resources and not any(
            own["is_elapsed"] or "ed" in str(own["links"]) for own in new["tasks"].values()
        ):
            milestones = {own["name"] for own in again["tasks"].values() if not own["hours"]}  # They may pass a night.
            assert not [own for own in differences(repaired[path], again, path) if own[1] not in milestones]
            standing += 1
    assert standing > 3
