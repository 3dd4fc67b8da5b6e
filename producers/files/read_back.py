"""Checks a file that has been given new dates, by reading it as the next upload would."""

from collections.abc import Callable

from rebaseline.core.messages import message
from rebaseline.core.model.errors import InputError
from rebaseline.core.model.parts import job_name
from rebaseline.producers.files.conversion.revision import Revision
from rebaseline.producers.files.losses import Losses


def date_warnings(reread: Callable[[], Revision]) -> list[str]:
    """`reread` holds the saved file against the plan, so nothing should be left to write."""
    try:
        revision = reread()
    except InputError as error:
        return [message("files.saved_unreadable", cause=error.faults[0][1])]
    losses = Losses()
    for change in revision.changes():
        if change.is_moved:
            losses.add(message("files.saved_dates_differ"), change.job.name or job_name(change.key))
    return losses.warnings()
