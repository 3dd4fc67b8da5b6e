"""What happened in a run of versions."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import takewhile
from typing import Any

from rebaseline.core.explaining.event_lines import event_line
from rebaseline.core.messages import message
from rebaseline.core.model.errors import NotFoundError
from rebaseline.core.model.events import Event
from rebaseline.workers.store.records import Version
from rebaseline.workers.store.store import Store

_MOST_VERSIONS, _MOST_LINES = 100, 10


def dated_events(store: Store, factory: str, versions: Sequence[Version]) -> dict[int, list[dict[str, Any]]]:
    """Each version's events, with dates. That of a retraction is the one that it undid, while that is kept."""
    undone = {summary.version: summary.retracted for summary in versions if summary.retracted}
    holders = dict(zip(undone, store.inbox.fates(factory, list(undone.values())), strict=True))
    wanted = {summary.version for summary in versions if summary.events} | {
        holder for holder in holders.values() if isinstance(holder, int)
    }
    pages, found = store.journal.pages(factory, list(wanted)), dict[object, list[dict[str, Any]]]()
    for version in wanted:
        if version in pages:
            found[version] = [step.event for step in pages[version].steps if step.event]
        else:
            with suppress(NotFoundError):
                found[version] = [event.to_dict() for event in store.versions.events(factory, version)]
    return {summary.version: found.get(summary.version, []) for summary in versions} | {
        version: [event for event in found.get(holders[version], []) if event["id"] == name]
        for version, name in undone.items()
    }


def _is_unsettled(version: Version) -> bool:
    """Whether its events have yet to reach the shop's plan. Those that changed no row never will."""
    return bool(version.released and (version.proposal or version.chosen is None))


def events_behind(store: Store, factory: str, version: Version) -> list[Event] | None:
    """The events that a version's plans answer, where those are not just its own."""
    origin = version
    while origin.kind in ("choose", "release") and (found := store.versions.summaries(factory, [origin.version - 1])):
        origin = found[0]
    if origin is version and not _is_unsettled(origin):
        return None
    first = max(origin.released or origin.version - 1, origin.version - _MOST_VERSIONS) + 1
    *earlier, last = store.versions.summaries(factory, range(first, origin.version + 1)) or [origin]
    versions = [*reversed(list(takewhile(_is_unsettled, reversed(earlier)))), last]
    undone, events = {summary.retracted for summary in versions}, []
    for summary in versions:
        with suppress(NotFoundError):
            events += store.versions.events(factory, summary.version) if summary.events else []
    return [event for event in events if event.id not in undone]


def news_since(store: Store, factory: str, version: int) -> list[str]:
    """A line for each thing that has come in after that version, waiting events too."""
    waiting, latest = store.inbox.waiting(factory), store.versions.latest(factory)
    versions = store.versions.summaries(factory, range(max(version, latest - _MOST_VERSIONS) + 1, latest + 1))
    events, news = dated_events(store, factory, versions), list[str]()
    for summary in versions:
        prefix = message("history.version", version=summary.version) + message("history.retracted") * bool(
            summary.retracted
        )
        texts = [event_line(event) for event in events[summary.version]] or [
            summary.kind + f" ({summary.by})" * bool(summary.by)
        ]
        news += (prefix + text for text in texts)
    news += (
        message("history.waiting", event=event_line(entry.shown().event) or entry.kind)
        for entry in waiting[: _MOST_LINES + 1]
    )
    return news[:_MOST_LINES] + [message("history.more")] * (len(news) > _MOST_LINES)
