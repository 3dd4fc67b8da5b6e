"""A version as a single file, which can be mailed."""

from collections.abc import Sequence

from rebaseline.core.model.events import Event
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.result import Result
from rebaseline.monitoring import assets
from rebaseline.monitoring.view import view_of


def report_html(before: Factory, events: Sequence[Event], result: Result) -> str:
    return assets.single_file("start/report.js", view_of(before, events, result))
