"""Real projects' status reports replayed, the cost of a retraction, and what pulling forward gains."""

import json
import statistics
import tempfile
import time
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import rebaseline
from benchmarks.measures import table
from rebaseline import Factory
from rebaseline.core.amending.amend import prepared
from rebaseline.core.checking.baseline import outcome_of, review
from rebaseline.core.model.parsing import parse_events, parse_factory
from rebaseline.core.record.situation import Situation
from rebaseline.core.search.effort import Effort
from rebaseline.core.solving import repaired
from rebaseline.producers.samples import sample_factory
from rebaseline.workers.history.retraction import retraction
from tests.support.harness import Cluster

_LATER_VERSIONS = (1, 30, 300)


def _after(factory: Factory, events: list[Any], effort: Effort) -> Factory:
    task = prepared(factory, parse_events(events))
    return outcome_of(repaired(task, effort), task.before)


def _end(factory: Factory) -> int:
    return max(row.finish or 0 for row in factory.baseline or [])


def _discrepancies(factory: Factory, reported: dict[str, dict[str, int]]) -> tuple[int, int]:
    """Jobs shown as begun that had not, and reports that the rows do not bear out."""
    situation, phantoms, lost = Situation(factory), 0, 0
    for work in situation.work:
        rows, facts = work.rows, reported.get(work.key[1])
        if facts is None:
            phantoms += rows[0].start < factory.now or rows[0].status is not None
        elif "finished" in facts:
            lost += (rows[0].start, rows[-1].finish) != (facts["started"], facts["finished"])
        else:
            ahead = sum(max(0, (row.finish or 0) - max(row.start, factory.now)) for row in rows)
            lost += (rows[0].start, ahead) != (facts["started"], facts["remaining"])
    return phantoms, lost


def _replays(folder: Path) -> Iterator[list[Any]]:
    for path in sorted(folder.glob("*.json")):
        data = json.loads(path.read_text())
        factory = review(parse_factory(data["factory"] | {"tracking": "reported"}))[0]
        project, original, forecasts, faults = factory.projects[0].id, _end(factory), {}, [0, 0, 0]
        for report in data["reports"]:
            common = {"type": "progress", "project": project, "at": report["at"]}
            tick = {"type": "factory_changed", "tracking": "reported", "at": report["at"]}
            factory = _after(
                factory,
                [tick, *(common | {"job": job} | progress for job, progress in report["jobs"].items())],
                Effort(iterations=5000),
            )
            forecasts[report["at"]] = _end(factory)
            faults = [
                sum(counts)
                for counts in zip(faults, (*_discrepancies(factory, report["jobs"]), bool(factory.stale)), strict=True)
            ]
        last = data["reports"][-1]["jobs"]
        real = max(progress.get("finished", 0) for progress in last.values())
        # Milestones are often left unreported.
        is_over = all("finished" in last.get(job.id, {}) for _, job in factory.jobs() if job.modes[0].duration)
        half = max((at for at in forecasts if at <= real / 2), default=None)
        errors = [(forecast - real) / real for forecast in (original, original if half is None else forecasts[half])]
        yield [path.stem, len(data["reports"]), *faults, real, *(errors if is_over else [float("nan")] * 2)]


def _dslib(options: Namespace) -> None:
    rows = list(_replays(options.data / "dslib"))
    known = [row for row in rows if row[-1] == row[-1]]
    means = [statistics.mean(abs(row[column]) for row in known) for column in (-2, -1)]
    total = [
        f"All; mean size over {len(known)}",
        *(sum(row[column] for row in rows) for column in range(1, 5)),
        "",
        *means,
    ]
    header = "Project", "Reports", "Falsely begun", "Lost", "No plan", "Real finish", "Baseline's error", "At half time"
    table(header, [*rows, total])


def _retraction(options: Namespace) -> None:
    """The work of a retraction apart from its search: the client does all of it as its check."""
    factory = sample_factory(0, projects=50)
    keys = [{"project": project.id, "job": job.id} for project, job in factory.jobs()]
    rows = []
    with tempfile.TemporaryDirectory() as folder, Cluster(Path(folder), ITERATIONS=200, RESTARTS=1) as cluster:
        cluster.workers("one")
        client = cluster.client
        for later in _LATER_VERSIONS:
            name = client.load(factory, f"f{later}").factory or ""
            client.wait(client.publish(name, [keys[40] | {"id": "typo", "type": "duration_change", "by": 20}]))
            for number in range(later):
                event = keys[41 + number % 500] | {"type": "job_changed", "delay_cost": number + 20, "at": number // 20}
                client.wait(client.publish(name, [event]))
        for later in _LATER_VERSIONS:
            times = []
            for _ in range(9):
                began = time.perf_counter()
                retraction(client._service.backend.store, client.show(f"f{later}"), "typo")
                times.append(1000 * (time.perf_counter() - began))
            rows.append([later, round(statistics.median(times)), round(max(times))])
    table(("Versions since", "Median, ms", "Worst of 9"), rows)


def _pulling(options: Namespace) -> None:
    def rows() -> Iterator[list[Any]]:
        for projects in (5, 20, 50):
            factory = sample_factory(0, projects=projects)
            slip = {"type": "supply_delay", "project": "P101", "job": "assembly"}
            usual = factory.rows_by_job()["P101", "assembly"][0].start
            factory = _after(factory, [slip | {"ready": usual + 17}], Effort(iterations=50_000))
            factory = _after(factory, [slip | {"ready": usual}], Effort(iterations=100))
            simple = rebaseline.solve(factory, iterations=1).time_to_gain or 0
            runs = [rebaseline.pull_forward(factory, seed=seed, time_limit=1).plans for seed in range(options.seeds)]
            long = rebaseline.pull_forward(factory, time_limit=10).plans[0]
            gains = [plans[0].gained or 0 for plans in runs]
            yield [12 * projects, simple, max(gains), min(gains), long.gained, runs[0][0].disturbed, len(runs[0])]

    table(("Jobs", "Left shift", "1 s, best", "1 s, worst", "10 s", "Jobs disturbed", "Plans"), rows())


def main(options: Namespace) -> None:
    parts = {"retraction": _retraction, "pulling": _pulling} | ({"dslib": _dslib} if options.data else {})
    for name in options.only.split(",") if options.only else parts:
        parts[name](options)
