"""The routes that the shop floor uses: the progress sheet and the work list."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response

from rebaseline.core.model import limits
from rebaseline.core.shop.progress_sheet import ProgressSheet
from rebaseline.core.shop.work_list import WorkRow
from rebaseline.monitoring.report import work_list_html
from rebaseline.producers.files.saving import work_list_bytes
from rebaseline.producers.http.common import PROBLEMS, FactoryId, OptionalIndex, Service, answer, download

router = APIRouter(prefix="/api/v1/factories/{factory_id}", responses=PROBLEMS, tags=["shop"])
Whose = Annotated[str | None, Query(max_length=limits.TEXT_LENGTH, description="A person, team or machine.")]
Days = Annotated[int | None, Query(ge=1, le=limits.HORIZON, description="Working days. Default: ten periods.")]


@router.get("/progress-sheet", response_model=ProgressSheet)
def progress_sheet(
    client: Service, name: FactoryId, resource: Whose = None, now: Annotated[int, Query(ge=0, le=limits.HORIZON)] = 0
) -> Response:
    """What should have started or finished by today, each with the event that confirms it."""
    return answer(client.progress_sheet(name, resource, now=now))


@router.get("/work-list", response_model=list[WorkRow])
def work_list(
    client: Service,
    name: FactoryId,
    resource: Whose = None,
    days: Days = None,
    since: OptionalIndex = None,
    format: Literal["json", "xlsx", "csv", "html"] = "json",
) -> Response:
    """The released plan's coming work. Changes are marked against the release before, or that of version `since`."""
    work = client.work_list(name, resource, days, since=since)
    if format == "json":
        return answer(work.rows)
    data = work_list_html(work).encode() if format == "html" else work_list_bytes(work, f".{format}")
    return download(data, f"{name}-work-list.{format}", [])


@router.get("/work-list.ics", response_class=Response)
def work_feed(client: Service, name: FactoryId, resource: Whose = None, days: Days = None) -> Response:
    """The same as iCalendar. Instead of a token it takes the `key` in the address that the console gives."""
    feed = work_list_bytes(client.work_list(name, resource, days), ".ics")
    return download(feed, f"{name}.ics", [], "text/calendar; charset=utf-8")
