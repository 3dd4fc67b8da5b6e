"""How one baseline differs from another, and why."""

from collections.abc import Container
from decimal import Decimal
from itertools import pairwise
from typing import Literal

from pydantic import Field

from rebaseline.core.amending.effects.settings import counted_like
from rebaseline.core.model.base import Amount, Model
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.needs.crews import beyond
from rebaseline.core.model.parts import Key, Row, same_rows
from rebaseline.core.record.labels import Dates, dates_by_job

Code = Literal[
    "parts", "release", "not_begun", "waits", "busy", "shortage", "overload", "pinned", "longer", "shorter", "demand",
    "reported", "new", "makes_room", "due", "budget", "catch_up", "trade", "away", "absorbs", "edited", "held",
    "calendar", "pulled", "not_started", "overdue", "follows", "skill", "retracted", "max_lag", "saves",
    "allows_saving", "delivery", "ordered", "gift", "one_go", "bay", "same_people", "one_crew", "extra_shift",
    "bay_taken", "bays_edited", "replanned",
]  # fmt: skip


class Reason(Model):
    """One step towards a cause. Where it names a job, that job's reason is the next step. No chain is a circle."""

    code: Code
    project: str | None = None
    job: str | None = None
    resource: str | None = None
    material: str | None = None
    delivery: str | None = None
    period: int | None = None
    event: str | None = Field(None, description="The event behind it, if that is one of this version's.")


class JobChange(Model):
    project: str
    job: str
    name: str | None = None
    before: list[Row]
    after: list[Row]
    before_dates: list[Dates] | None = Field(
        None, description="Between two versions: when each row starts and ends, by its own version's calendar."
    )
    after_dates: list[Dates] | None = None
    shift: int = Field(0, description="How much later the job, or the rest of a paused one, starts.")
    switched: bool = False
    newcomers: list[str] = Field([], description="The resources that are newly assigned to it.")
    paused: bool = False
    begun: bool = Field(False, description="Its shift lies in the past, and costs nothing.")
    time_cost: Amount = Decimal(0)
    mode_cost: Amount = Decimal(0)
    chain: list[Reason] = Field([], description="From this job back to the cause.")
    then: Reason | None = Field(None, description="For a paused job, what its rest waits for besides.")
    skipped: int = Field(0, description="Steps left out of the middle of a long chain.")
    text: str | None = None

    @property
    def key(self) -> Key:
        return self.project, self.job


def is_paused(rows: list[Row]) -> bool:
    """A job that passes straight to other people is not."""
    return any(row.finish != then.start or row.assigned == then.assigned for row, then in pairwise(rows))


def newcomers(old: list[Row], new: list[Row]) -> list[str]:
    """On a job's last row, and standing in before it."""
    covering = [row for row in new[1:-1] if row.status is None and all(row.crew != known.crew for known in old)]
    return list(dict.fromkeys(name for row in (*covering, new[-1]) for name in beyond(row.crew, old[-1].crew)))


def dated_difference(old: Factory, new: Factory) -> list[JobChange]:
    """Each has its own calendar, which alone may give a job other dates. Periods count by the new one."""
    before, after = dates_by_job(old), dates_by_job(new)
    is_comparable = old.calendar and old.calendar != new.calendar
    redated = {key for key, dates in after.items() if is_comparable and dates != before.get(key)}
    return [
        change.model_copy(update={"before_dates": before.get(change.key, []), "after_dates": after.get(change.key, [])})
        for change in difference(counted_like(old, new), new, redated)
    ]


def difference(old: Factory, new: Factory, also: Container[Key] = ()) -> list[JobChange]:
    """The jobs whose rows differ between two versions, added and removed ones included."""
    before, after = old.rows_by_job(), new.rows_by_job()
    names = {(project.id, job.id): job.name for factory in (old, new) for project, job in factory.jobs()}
    changes = []
    for key, name in names.items():
        was, now = before.get(key, []), after.get(key, [])
        if not same_rows(new.as_named(was), new.as_named(now)) or key in also:
            both = bool(was and now)
            moved_from = now[-2].finish if len(now) > len(was) > 0 else was[-1].start if was else 0
            changes.append(
                JobChange(
                    project=key[0],
                    job=key[1],
                    name=name,
                    before=was,
                    after=now,
                    shift=now[-1].start - (moved_from or 0) if both else 0,
                    switched=both and was[-1].mode != now[-1].mode,
                    newcomers=newcomers(was, now) if both and not new.is_provisional(was[0]) else [],
                    paused=is_paused(now),
                )
            )
    return changes
