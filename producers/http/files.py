"""The routes that take or give files."""

import datetime as dt
from typing import Literal

from fastapi import Depends, Response

from rebaseline.core.model.base import Model
from rebaseline.core.model.result import Result
from rebaseline.core.questions.quotes import Quote
from rebaseline.monitoring.report import report_html
from rebaseline.producers.files import formats, saving
from rebaseline.producers.files.interpretation import Interpretation, interpretation_of
from rebaseline.producers.files.known_layouts import layouts_of, read_as_before
from rebaseline.producers.http.access.rights import READ, Readable, Right, Writable, Writer
from rebaseline.producers.http.answers import answer, download
from rebaseline.producers.http.description import file_responses
from rebaseline.producers.http.inputs import FILE_OR_FORM, ONE, Care, OptionalIndex, Upload, Uploads, Wait, api_router
from rebaseline.producers.http.waiting import ACCEPTED, Turn, accepted, loaded
from rebaseline.producers.service import previews, publishing
from rebaseline.producers.service.exports import export_of
from rebaseline.producers.service.publishing import Update

router = api_router()


class DryRun(Model):
    files: list[Interpretation]


@router.post(
    "/uploads",
    status_code=201,
    response_model=Result,
    responses={200: {"model": DryRun, "description": "After a dry run."}},
    openapi_extra=FILE_OR_FORM,
    tags=["factories"],
)
def upload_factory(
    service: Writer, sources: Uploads, id: str | None = None, replace: bool = False, dry_run: bool = False
) -> Response:
    """Store a factory from any file that the command line reads. Several are joined, on resources of the same name."""
    if dry_run:
        return answer(DryRun(files=[interpretation_of(formats.to_be_stored(source)) for source in sources]))
    factories, warnings = [], list[str]()
    for source in sources:
        with formats.named(source, warnings.append):
            factories.append(formats.factory_to_load(source))
    factory = formats.joined_from(factories, warnings.append)
    outcome = service.load(factory, id, replace)
    service.factory(outcome.factory or factory.id).keep_layouts(layouts_of(sources))
    return loaded(service, outcome, warnings)


@router.get("/template", dependencies=READ, response_class=Response, responses=file_responses(), tags=["factories"])
def template(blank: bool = False) -> Response:
    """A filled workbook to start from. With `blank`, it has no name and no events."""
    from rebaseline.producers.files.template import template_bytes

    return download(template_bytes(dt.date.today(), blank), "plan.xlsx", [])


@router.post(
    "/uploads/columns", response_model=Interpretation, dependencies=[Depends(Right("write"))], tags=["factories"]
)
def preview_columns(source: Upload) -> Response:
    """How a file is read: each column's role, the rows skipped, the calendar and the first jobs. Nothing is stored."""
    return answer(interpretation_of(formats.to_be_stored(source)))


@router.get(ONE + "/export", response_class=Response, responses=file_responses(), tags=["factories"])
def export_factory(
    stored: Readable,
    format: Literal["xlsx", "csv", "xml", "json", "html"] = "xlsx",
    version: OptionalIndex = None,
    plan: OptionalIndex = None,
) -> Response:
    """The baseline as a file, or the version's `plan`, a proposal's included. `html` is the report.

    The header Rebaseline-Warnings lists, in JSON, what is not written.
    """
    factory, repaired, work, notes = export_of(stored, version, plan, f".{format}")
    if format == "html":
        data, notes = report_html(*repaired).encode(), []
    else:
        data = saving.factory_bytes(factory, f".{format}", notes, repaired, work)
    return download(data, f"{stored.name}-v{factory.version}{'' if plan is None else f'-plan{plan}'}.{format}", notes)


@router.post(ONE + "/export", response_class=Response, responses=file_responses(), tags=["factories"])
def export_into(
    stored: Readable, source: Upload, version: OptionalIndex = None, plan: OptionalIndex = None
) -> Response:
    """Your own Project file or task list, with the baseline's dates or those of a `plan`. Nothing is stored."""
    read_as_before(source, stored.layouts())
    saving.check_original(source, suffix := source.suffix if formats.is_table(source) else ".xml")
    factory, _, _, notes = export_of(stored, version, plan)
    data = saving.updated_bytes(source, factory, notes)
    return download(data, source.stem + suffix, notes)


@router.post(ONE + "/events/upload", tags=["events"], **ACCEPTED)
def upload_events(stored: Writable, source: Upload, wait: Wait = False) -> Response:
    with formats.events_placed(source):
        receipt = publishing.publish(stored, formats.events_from(formats.to_be_stored(source), stored.show()))
    warnings = source.warnings + publishing.repeat_warnings(receipt) + receipt.warnings
    return accepted(stored, receipt.model_copy(update={"warnings": warnings}), wait)


@router.post(ONE + "/update", response_model=Update, tags=["events"])
def update_factory(stored: Writable, source: Upload, dry_run: bool = False) -> Response:
    """Publish the edits in an exported file as events, or add the projects of another file.

    409 lists where edits clash with what came since.
    """
    read_as_before(source, stored.layouts())
    found = publishing.update(stored, formats.factory_from(source, True, stored.show()), dry_run)
    stored.keep_layouts(layouts_of([] if dry_run else [source]))
    return answer(found.model_copy(update={"warnings": source.warnings + found.warnings}))


@router.post(ONE + "/deliveries", response_model=Update, tags=["events"])
def update_deliveries(stored: Writable, source: Upload, dry_run: bool = False) -> Response:
    """Bring the deliveries up to date from a buyer's list of open orders, as CSV or Excel."""
    found = publishing.update_deliveries(stored, source, dry_run)
    return answer(found.model_copy(update={"warnings": source.warnings}))


@router.post(ONE + "/quote/upload", response_model=Quote, tags=["plans"])
def quote_file(stored: Readable, source: Upload, care: Care, _: Turn) -> Response:
    """A quote for an order in a file, such as a task list that names the factory's resources and skills."""
    found = previews.quote(stored, formats.order_from(read_as_before(source, stored.layouts()), stored.show()), care)[0]
    return answer(found.model_copy(update={"result": found.result.warned(source.warnings)}))
