"""Each report's route, and the private ones behind its screen."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

from fastapi import Body, Depends, Query, Response

from rebaseline.core.model.base import Model
from rebaseline.core.model.fields.meanings import Meaning, meanings
from rebaseline.core.model.parsing import parse_model
from rebaseline.producers.files.work_lists import calendar_feed
from rebaseline.producers.http.access.rights import READ, Feed, Readable
from rebaseline.producers.http.answers import answer, download
from rebaseline.producers.http.description import file_responses
from rebaseline.producers.http.inputs import ONE, Days, Whose, api_router, from_query
from rebaseline.producers.http.waiting import TURN
from rebaseline.producers.reporting.registry import report_named, summaries
from rebaseline.producers.reporting.rendering import file_bytes, for_screen
from rebaseline.producers.reporting.report import Report
from rebaseline.producers.service.releasing import work_list_of

router = api_router(tags=["reports"])
SCREENS = [name for name in summaries() if report_named(name).form]
Format = Annotated[Literal["json", "xlsx", "csv", "html"], Query()]


def _parameters(report: Report[Any, Any], is_posted: bool) -> Any:
    """The dependency that reads them."""
    if not is_posted:
        return from_query(report.parameters)

    async def read(body: Any, query: Annotated[Model, from_query(report.web_query)]) -> Model:
        return parse_model(report.parameters, dict(query) | dict(body))

    read.__annotations__["body"] = Annotated[report.web_body or report.parameters, Body()]
    return Depends(read)


def _add(name: str, summary: str, report: Report[Any, Any]) -> None:
    route: Callable[..., Any] = router.post if report.web_body else router.get
    turn = [TURN] * report.searches

    @route(
        f"{ONE}/{name}",
        name=name.replace("-", "_"),
        response_model=report.returns,
        responses=file_responses(),
        dependencies=[*READ, *turn],
        description=f"{summary.capitalize()}.",
    )
    def run(
        stored: Readable, given: Annotated[Model, _parameters(report, bool(report.web_body))], format: Format = "json"
    ) -> Response:
        result = report.run(stored, given)
        if format == "json":
            return answer(report.as_json(result))
        return download(
            file_bytes(name, report, result, stored.show(), f".{format}"), f"{stored.name}-{name}.{format}", []
        )

    if not (form_of := report.form):
        return

    @router.get(f"{ONE}/screens/{name}", include_in_schema=False)
    def form(stored: Readable) -> Response:
        model: type[Model] = report.parameters
        shares = meanings(model, Meaning.SHARE)
        factory = stored.show()
        inputs = report.inputs if factory.calendar else {}
        fields = [[field, value, field in shares, inputs.get(field)] for field, value in form_of(factory).items()]
        return answer({"fields": fields, "searches": report.searches, "posts": bool(report.web_body)})

    @router.post(f"{ONE}/screens/{name}", include_in_schema=False, dependencies=[*READ, *turn])
    def screen(stored: Readable, given: Annotated[Model, _parameters(report, True)]) -> Response:
        result, factory = report.run(stored, given), stored.show()
        sections = for_screen(report.layout(result, factory), factory)
        return answer({"version": getattr(result, "version", factory.version), "sections": sections})


for _name, _summary in summaries().items():
    _add(_name, _summary, report_named(_name))


@router.get(ONE + "/work-list.ics", response_class=Response, responses=file_responses("text/calendar"))
def work_feed(stored: Feed, resource: Whose = None, days: Days = None) -> Response:
    """The work list as iCalendar. Instead of a token it takes the `key` in the address that the console gives."""
    feed = calendar_feed(work_list_of(stored, resource, days))
    return download(feed, f"{stored.name}.ics", [], "text/calendar; charset=utf-8")
