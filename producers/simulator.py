"""A seeded, believable stream of disruptions for any factory."""

import math
import random
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from rebaseline.core.messages import localized, message
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Job, Key
from rebaseline.producers.client import Client
from rebaseline.producers.service.publishing import Receipt

Plain = dict[str, Any]
_LOOKAHEAD = 12  # News is mostly about the jobs that come next.
_KINDS = (
    "supply_delay",
    "duration_change",
    "capacity_change",
    "demand_change",
    "job_added",
    "due_change",
    "project_added",
    "progress",
)
_SHARES = (28, 24, 22, 6, 8, 4, 4, 4)


class Disruptor:
    """The stream depends only on the seed and on the factory as it was at first, not on the repairs."""

    def __init__(self, factory: Factory, seed: int, pace: float = 0.6) -> None:
        self._rng = random.Random(f"{seed} {factory.id}")
        self._factory, self._pace, self._now = factory, pace, factory.now
        self._today = factory.calendar.today() if factory.calendar else math.inf  # No news comes from the future.
        self._prefix, self._count = f"sim-{seed}-{factory.version or 1}", 0
        self._jobs: dict[Key, Job] = {(project.id, job.id): job for project, job in factory.jobs()}
        rows = factory.rows_by_job()
        self._starts = {key: rows[key][0].start if key in rows else factory.now for key in self._jobs}
        self._dues = {project.id: project.due for project in factory.projects if project.due is not None}
        self._renewables = [r for r in factory.resources if r.kind == "renewable" and r.capacity]
        self._orders = [project for project in factory.projects if project.jobs]

    def __iter__(self) -> Iterator[Plain]:
        while self._orders:
            self._now += self._rng.random() < self._pace and self._now < self._today
            coming = sorted(
                (key for key, start in self._starts.items() if start > self._now), key=self._starts.__getitem__
            )
            kind = self._rng.choices(_KINDS, _SHARES)[0] if len(coming) > 3 else "project_added"
            key = self._rng.choice(coming[:_LOOKAHEAD] or list(self._jobs))
            if fields := getattr(self, f"_{kind}")(key):
                self._count += 1
                yield {
                    "id": f"{self._prefix}-{self._count}",
                    "type": kind,
                    "at": self._now,
                    **fields,
                    "note": localized(message(f"simulated.{kind}")),
                }

    def _supply_delay(self, key: Key) -> Plain:
        self._starts[key] += self._rng.randint(2, 6)
        return {"project": key[0], "job": key[1], "ready": self._starts[key]}

    def _duration_change(self, key: Key) -> Plain:
        return {"project": key[0], "job": key[1], "by": self._rng.choice((1, 1, 2, 2, 3, 4))}

    def _capacity_change(self, key: Key) -> Plain | None:
        mode = self._jobs[key].modes[0]
        needed = [r for r in self._renewables if mode.uses.get(r.id) or set(r.skills or ()) & set(mode.roles)]
        if not needed:
            return None
        resource, start = self._rng.choice(needed), self._now + self._rng.randint(0, 3)
        if resource.skills and resource.capacity == 1:
            return {"type": "absence", "resource": resource.id, "from": start, "until": start + self._rng.randint(2, 5)}
        capacity = max(0, resource.capacity - self._rng.randint(1, max(1, int(resource.capacity) // 2)))
        return {"resource": resource.id, "capacity": capacity, "from": start, "until": start + self._rng.randint(2, 5)}

    def _demand_change(self, key: Key) -> Plain | None:
        mode = self._jobs[key].modes[0]
        for resource in self._renewables:
            if 0 < (units := mode.uses.get(resource.id, 0)) < resource.capacity:
                return {"project": key[0], "job": key[1], "mode": mode.id, "resource": resource.id, "demand": units + 1}
        return None

    def _job_added(self, key: Key) -> Plain:
        job = self._jobs[key]
        crew = {r.id: 1 for r in self._renewables if job.modes[0].uses.get(r.id)}
        rework: Plain = {
            "id": f"rework-{self._factory.version or 1}-{self._count + 1}",
            "name": "Rework" if (job.name or "").isascii() else "返工",
            "after": job.to_dict()["after"],
            "modes": [{"id": "standard", "duration": self._rng.randint(1, 3), "uses": crew}],
        }
        if roles := job.modes[0].roles:
            rework["modes"][0]["needs"] = {roles[0]: 1}
        return {"project": key[0], "job": rework, "before": [key[1]]}

    def _due_change(self, key: Key) -> Plain | None:
        if key[0] not in self._dues:
            return None
        self._dues[key[0]] = max(self._now, self._dues[key[0]] + self._rng.choice((-2, 3, 5)))
        return {"project": key[0], "due": self._dues[key[0]]}

    def _progress(self, key: Key) -> Plain | None:
        begun = [
            job_key
            for job_key, start in self._starts.items()
            if 0 < self._now - start <= 2 and not self._jobs[job_key].after
        ]
        if not begun:
            return None
        project, job = self._rng.choice(begun)
        return {"project": project, "job": job, "remaining": self._rng.randint(1, 4)}

    def _project_added(self, key: Key) -> Plain:
        model = self._rng.choice(self._orders)
        project_id = f"{model.id:.150}-r{self._factory.version or 1}-{self._count + 1}"
        lead = self._now + 1 - min(self._starts[model.id, job.id] for job in model.jobs)
        jobs = []
        for job in model.jobs:
            after = [link for link in job.after if isinstance(link, str) or link.project is None]
            fresh = job.model_copy(
                update={"after": after, "ready": 0, "progress": None, "pinned": False, "due": None, "former": None}
            )
            self._jobs[project_id, job.id], self._starts[project_id, job.id] = (
                fresh,
                self._starts[model.id, job.id] + lead,
            )
            jobs.append(fresh.to_dict())
        # The order brings its own share of each budget with it, so its modes draw on none.
        budgets = {resource.id for resource in self._factory.resources if resource.kind == "budget"}
        for plain in jobs:
            thrifty = [mode for mode in plain["modes"] if not budgets & mode["uses"].keys()] or plain["modes"]
            plain["modes"] = [m | {"uses": {r: u for r, u in m["uses"].items() if r not in budgets}} for m in thrifty]
        due = max(self._starts[project_id, job.id] for job in model.jobs) + 10
        self._dues[project_id] = due
        order = {"id": project_id, "name": model.name, "release": self._now, "due": due, "late_cost": 20, "jobs": jobs}
        return {"project": order}


def feed(
    client: Client,
    factory_ids: Sequence[str],
    seed: int,
    count: int,
    rate: float,
    sleep: Callable[[float], object] = time.sleep,
) -> Iterator[tuple[Plain, Receipt]]:
    """Publish `count` events, to factories picked at random, at about `rate` a second (0: flat out)."""
    rng = random.Random(seed)
    streams = {name: iter(Disruptor(client.show(name), seed)) for name in factory_ids}
    while count and streams:
        name = rng.choice(list(streams))
        if (event := next(streams[name], None)) is None:
            del streams[name]
            continue
        count -= 1
        yield event, client.publish(name, [event], check=False)
        if rate and count:
            sleep(rng.expovariate(1) / rate)
