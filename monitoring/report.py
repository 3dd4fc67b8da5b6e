"""The console's views of one version, as a single file that can be mailed."""

from collections.abc import Sequence

from rebaseline.core.model.events import Event
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.result import Result
from rebaseline.monitoring import assets
from rebaseline.monitoring.view import view_of


def report_html(before: Factory, events: Sequence[Event], result: Result) -> str:
    library = assets.chart_library().read_text(encoding="utf-8").replace("</script", "<\\/script")
    return assets.page(
        view_of(before, events, result), f"<script>{library}</script><script>{assets.script(live=False)}</script>"
    )
