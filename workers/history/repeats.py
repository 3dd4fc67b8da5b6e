"""Finds reports that a colleague seems to have made already, under another id."""

import datetime as dt
import json
from collections.abc import Sequence
from typing import Any

from rebaseline.core.amending.steps import Step
from rebaseline.core.messages import message
from rebaseline.workers.store.store import Store

_RECENT, _MOST_VERSIONS, _MOST_NAMED = dt.timedelta(days=4), 50, 100
_UNNAMED = "somebody"


def _gist(event: dict[str, Any]) -> str:
    gist = {name: value for name, value in event.items() if name not in ("id", "at", "note", "reporter", "saw")}
    if "by" in gist:  # Two guesses at one overrun would add up.
        gist["by"] = gist["by"] > 0
    if event["type"] == "job_added":
        gist = {"project": event["project"], "job": (event["job"].get("name") or event["job"]["id"]).casefold()}
    return json.dumps(gist, sort_keys=True)


def _sender(event: dict[str, Any]) -> str | None:
    """With no names, each change of duration from a form may be somebody else's. It alone would add up unseen."""
    return event.get("reporter") or (_UNNAMED if "saw" in event and "by" in event else None)


def repeats(store: Store, factory: str, steps: Sequence[Step]) -> dict[str, str]:
    """For each such event of `steps`, who made the earlier report."""
    subjects = {subject for step in steps if step.event and _sender(step.event) for subject in step.subjects}
    if not subjects:
        return {}
    writers, since = (
        sorted(store.journal.writers(factory, subjects))[-_MOST_VERSIONS:],
        dt.datetime.now(dt.UTC) - _RECENT,
    )
    recent = [summary.version for summary in store.versions.summaries(factory, writers) if summary.time > since]
    pages = store.journal.pages(factory, recent).values()
    undone, fresh = {page.retracted for page in pages}, {step.id for step in steps}
    reporters: dict[str, str] = {}
    found: dict[str, str] = {}
    for event in (step.event for step in (*(stored for page in pages for stored in page.steps), *steps)):
        if event and (sender := _sender(event)) and event["id"] not in undone:
            is_known = (gist := _gist(event)) in reporters
            first = reporters.setdefault(gist, sender)
            if (
                is_known
                and (first != sender or first == _UNNAMED)
                and event["id"] in fresh
                and len(found) < _MOST_NAMED
            ):
                found[event["id"]] = first
    return found


def repeat_warnings(found: dict[str, str]) -> list[str]:
    return [message("history.looks_repeated", name=name, who=who) for name, who in found.items()]
