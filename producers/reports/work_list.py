"""The released plan's coming work."""

from collections.abc import Iterator
from functools import partial
from itertools import groupby
from typing import NamedTuple

from pydantic import Field

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.base import Model, Text
from rebaseline.core.model.factory import Factory
from rebaseline.core.shop.work_list import WorkList, WorkRow
from rebaseline.monitoring import assets
from rebaseline.producers.files.saving import table_bytes
from rebaseline.producers.files.work_lists import calendar_feed, change_text, work_grid
from rebaseline.producers.reporting.report import Alert, Report, Section, Table
from rebaseline.producers.service.releasing import work_list_of


class Scope(Model):
    resource: Text | None = Field(None, description="Only this person, team or machine, by id or name.")
    days: int | None = Field(None, ge=1, le=limits.HORIZON, description="Working days. Default: ten periods.")
    since: int | None = Field(
        None, ge=0, le=10**12, description="Mark the changes since this version. Default: the release before."
    )


class _Row(NamedTuple):
    mark: bool
    start: str
    finish: str
    project: str
    job: str
    others: str
    change: str


class _Gone(NamedTuple):
    who: str | None
    start: str
    finish: str
    project: str
    job: str
    change: str


def _layout(work: WorkList, factory: Factory) -> Iterator[Section]:
    def common(row: WorkRow) -> tuple[str, str, str, str]:
        place = f" ({', '.join(row.bays)})" if row.bays else ""
        return row.starts, row.ends, row.project_name + place, row.name

    if work.stale:
        yield Alert(message("report.work-list.stale"))
    heading = message(
        "report.work-list.heading",
        name=work.name,
        version=work.version,
        starts=work.starts,
        ends=work.ends,
        rows=len(work.rows),
    )
    yield heading + (message("report.work-list.marks", version=work.since) if work.since else "")
    for (_, name), rows in groupby(work.rows, lambda row: (row.resource, row.resource_name)):
        shown = [_Row(row.changed, *common(row), ", ".join(row.others), change_text(row)) for row in rows]
        yield Table(shown, name or message("console.noResource"))
    yield Table(
        [_Gone(row.resource_name, *common(row), change_text(row)) for row in work.gone], message("console.gone")
    )


def _sheet(suffix: str, work: WorkList) -> bytes:
    return table_bytes({"Work list": work_grid(work)}, suffix)


REPORT = Report(
    Scope,
    lambda stored, scope: work_list_of(stored, scope.resource, scope.days, scope.since),
    list[WorkRow],
    _layout,
    as_json=lambda work: work.rows,
    files={
        ".html": lambda work: assets.single_file("start/printed.js", work.to_dict()).encode(),
        ".xlsx": partial(_sheet, ".xlsx"),
        ".csv": partial(_sheet, ".csv"),
        ".ics": calendar_feed,
    },
    form=None,  # The console's own remembers what its reader has seen.
)
