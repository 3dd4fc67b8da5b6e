"""Turns how far each task has come into reports, so that it still ends where its file has it."""

import math
from collections.abc import Mapping

from rebaseline.core.model.parts import Key
from rebaseline.producers.files.conversion.dates import Keeper
from rebaseline.producers.files.plain import Plain


def reports_of(
    keeper: Keeper, shares_left: Mapping[Key, float | None], now: int, is_now_stated: bool
) -> tuple[dict[Key, Plain], int]:
    """For the tasks that have begun, and the period that they show to have come. A share of None is not known."""
    availability, reports = keeper.availability, dict[Key, Plain]()
    now = max([now, *(keeper.spans[key][share == 0] for key, share in shares_left.items())])
    for key, share in shares_left.items():
        (start, finish), mode = keeper.spans[key], keeper.mode(key)
        if share == 0 or start == finish:
            reports[key] = {"started": start, "finished": finish}
        elif share is None:
            reports[key] = {"started": start}
        else:
            work = availability.worked(mode, start, finish)
            reported = availability.finish(mode, start, work - min(work, max(1, math.ceil(round(work * share, 6)))))
            reported = min(reported, now) if is_now_stated else reported
            reports[key] = {"started": start, "remaining": availability.worked(mode, reported, finish), "at": reported}
    return reports, max([now, *(report.get("at", 0) for report in reports.values())])
