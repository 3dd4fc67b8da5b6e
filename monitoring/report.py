"""Views of the console as single files, which can be mailed."""

from collections.abc import Sequence

from rebaseline.core.model.events import Event
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.result import Result
from rebaseline.core.shop.work_list import WorkList
from rebaseline.monitoring import assets
from rebaseline.monitoring.view import view_of


def report_html(before: Factory, events: Sequence[Event], result: Result) -> str:
    return assets.single_file("start/report.js", view_of(before, events, result))


def work_list_html(work: WorkList) -> str:
    return assets.single_file("start/printed.js", work.to_dict())
