"""A shop that carries out a plan day by day and knows what really happened. It shares no code with the product."""

import random
from collections import defaultdict

from tests.support.builders import job, step


def planned_shop(seed, count=12):
    """Two projects on three resources, with plain links and a sound baseline."""
    rng = random.Random(seed)
    jobs = []
    for number in range(count):
        uses = {name: 1 for name in ("ann", "bob", "bay") if rng.random() < 0.4}
        after = [own["id"] for own in rng.sample(jobs, min(len(jobs), rng.randint(0, 2)))]
        jobs.append(job(f"j{number}", rng.randint(1, 5), uses, after=after))
    resources = [{"id": "ann", "capacity": 1}, {"id": "bob", "capacity": 1}, {"id": "bay", "capacity": 2}]
    rows = [{"project": "p", "job": own["id"], "mode": "a", "start": rng.randint(0, count)} for own in jobs]
    data = {"id": "f", "resources": resources, "projects": [{"id": "p", "jobs": jobs}], "baseline": rows}
    return step(data, iterations=50)[0], rng


class Shop:
    """Nobody starts early. Whoever is under way goes first, and then whoever was due first."""

    def __init__(self, factory, rng, today):
        self.today, self.jobs = today, {own.id: own for _, own in factory.jobs()}
        self.capacity = {own.id: own.capacity for own in factory.resources}
        self.due = {row.job: row.start for row in factory.baseline}
        self.length = {
            name: max(1, own.modes[0].duration + rng.choice((0, 0, 0, -1, 2, 4))) for name, own in self.jobs.items()
        }
        self.parts = {name: self.due[name] + rng.randint(1, 4) for name in self.jobs if rng.random() < 0.15}
        self.away = [
            (rng.choice(("ann", "bob")), first, first + rng.randint(1, 3)) for first in rng.sample(range(today), 3)
        ]
        self.days = defaultdict(list)  # On which each job was worked.
        for day in range(today):
            self._work(day)

    def is_done(self, name, by=10**9):
        return len(self.days[name]) == self.length[name] and self.days[name][-1] < by

    def _work(self, day):
        free, away = dict(self.capacity), {name for name, first, end in self.away if first <= day < end}
        order = sorted(self.jobs, key=lambda name: (not self.days[name], self.due[name], int(name[1:])))
        for name in (name for name in order if not self.is_done(name)):
            uses, is_under_way = self.jobs[name].modes[0].uses.keys(), bool(self.days[name])
            may_start = (
                day >= max(self.due[name], self.parts.get(name, 0))
                and all(self.is_done(before, day) for before in self.jobs[name].after)
                and all(free[own] and own not in away for own in uses)
            )
            if is_under_way or may_start:
                free |= {own: free[own] - 1 for own in uses}
                if not uses & away:
                    self.days[name].append(day)

    def course(self):
        """Each job that has begun, with its start and, if it is done, its finish."""
        return {
            name: (days[0], days[-1] + 1 if self.is_done(name) else None) for name, days in self.days.items() if days
        }

    def causes(self):
        """Reports of why things went otherwise, and none of how they went."""
        reports = [{"type": "absence", "resource": name, "from": first, "until": end} for name, first, end in self.away]
        reports += [self._of(name, "supply_delay", ready=day) for name, day in self.parts.items()]
        changes = {name: self.length[name] - own.modes[0].duration for name, own in self.jobs.items()}
        return [
            own | {"at": self.today}
            for own in reports + [self._of(name, "duration_change", by=by) for name, by in changes.items() if by]
        ]

    def status_reports(self, rng):
        """What foremen would say on various days, each true when it was said, and the last of them today."""
        reports = [
            {"type": "absence", "resource": name, "from": first, "until": end, "at": min(end, self.today)}
            for name, first, end in self.away
        ]
        for name in self.jobs:
            for at in {*rng.sample(range(self.today), 2), self.today}:
                worked = [day for day in self.days[name] if day < at]
                if not worked:
                    reports.append(self._of(name, "progress", at=at, not_started=True))
                    continue
                state = (
                    {"finished": worked[-1] + 1}
                    if self.is_done(name, at)
                    else {"remaining": self.length[name] - len(worked)}
                )
                parts = [{"started": worked[0], **state}] if rng.random() < 0.5 else [{"started": worked[0]}, state]
                reports += [self._of(name, "progress", at=at, **part) for part in parts]
        return reports

    @staticmethod
    def _of(name, kind, **fields):
        return {"type": kind, "project": "p", "job": name, **fields}
