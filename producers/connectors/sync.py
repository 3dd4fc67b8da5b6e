"""One sync: the ERP's news comes in, and the released plan's dates go out.

Whatever is about to be done is first noted in the place. So a sync that is cut off is finished by the next.
"""

import datetime as dt
import json
import uuid
from collections.abc import Iterator
from contextlib import suppress

from pydantic import Field

from rebaseline.core.checking.baseline import with_finishes
from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.base import MessageText, Model
from rebaseline.core.model.errors import InputError, RebaselineError, ServiceError
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Project
from rebaseline.core.record.labels import dates_by_job
from rebaseline.core.record.situation import held_projects
from rebaseline.producers.connectors.connector import Connector, Dates, Facts, RefusedError
from rebaseline.producers.connectors.news import News
from rebaseline.producers.connectors.place import KeptPlace, Write
from rebaseline.producers.connectors.routings import Routings
from rebaseline.producers.files.losses import some
from rebaseline.producers.service import publishing, weekly
from rebaseline.producers.service.stored import StoredFactory
from rebaseline.workers.store.callers.memos import SYNCS
from rebaseline.workers.store.records import SyncStatus

_MOST_REFUSED = 50


class NewDates(Model):
    order: str
    start: dt.date | None = None
    finish: dt.date | None = None
    former_start: dt.date | None = None
    former_finish: dt.date | None = None


class Synced(Model):
    factory: str
    events: list[dict] = Field(description="From the ERP.")
    dates: list[NewDates] = Field(description="To the ERP.")
    refused: list[MessageText]
    warnings: list[MessageText] = []


def sync(
    stored: StoredFactory,
    connector: Connector,
    routings: Factory | None = None,
    lead_days: int = 14,
    dry_run: bool = False,
) -> Synced:
    """`routings` has further projects for orders to copy. `lead_days` is for parts that have no lead time."""
    if stored.show().calendar is None:
        raise InputError(message("connectors.no_calendar"), message("connectors.factory", factory=stored.name))
    try:
        done = _Sync(stored, connector, dry_run).run(routings, lead_days)
    except RebaselineError as error:
        with suppress(ServiceError):
            if not dry_run:
                _note(stored, connector, trouble=str(error))
        raise
    if not dry_run:
        more = [message("baseline.more", count=len(done.refused) - _MOST_REFUSED)] * (len(done.refused) > _MOST_REFUSED)
        now = dt.datetime.fromtimestamp(stored.store.connection.now(), dt.UTC)
        _note(stored, connector, time=now, trouble=None, refused=done.refused[:_MOST_REFUSED] + more)
    return done


def _note(stored: StoredFactory, connector: Connector, **fields: object) -> None:
    known = stored.store.memos.get(stored.name, SYNCS) or {}
    status = SyncStatus.model_validate(known.get(connector.name, {"connector": connector.name}) | fields)
    stored.store.memos.put(stored.name, SYNCS, known | {connector.name: json.loads(status.to_coded())})


class _Sync:
    def __init__(self, stored: StoredFactory, connector: Connector, dry_run: bool) -> None:
        self._stored, self._connector, self._is_dry = stored, connector, dry_run
        self._kept = KeptPlace(stored, connector.name)
        self._place, self._refused, self._warnings = self._kept.place, list[str](), list[str]()

    def run(self, routings: Factory | None, lead_days: int) -> Synced:
        stored, place = self._stored, self._place
        if not self._is_dry:
            self._publish()
            self._recover()
        factory = stored.with_waiting().before
        facts = self._connector.read(place.projects, place.seen.lines, [material.id for material in factory.materials])
        self._pass_over_echoes(facts)
        self._notice_a_new_start(facts)
        news = News(factory, place, Routings(factory, self._former, routings), lead_days)
        news.hear(facts)
        self._refused += news.refused
        self._warnings += facts.warnings
        if any(event["type"] == "delivery_added" for event in news.events) and (others := news.unknown_deliveries()):
            self._warnings.append(message("connectors.unknown_deliveries", names=some(others)))
        mark = uuid.uuid4().hex[:8]
        events = place.events = [{"id": f"erp-{mark}-{number}"} | event for number, event in enumerate(news.events, 1)]
        if not self._is_dry:
            self._kept.save()
            self._await(self._publish())
        dates = list(self._write_back(facts))
        return Synced(factory=stored.name, events=events, dates=dates, refused=self._refused, warnings=self._warnings)

    def _former(self, project: str) -> Project | None:
        with suppress(InputError):
            return weekly.former_order(self._stored, project)
        return None

    def _publish(self) -> publishing.Receipt | None:
        """Their ids make it safe to send them again. One that no longer applies goes to the rejected list."""
        receipt, events = None, self._place.events
        for first in range(0, len(events), limits.BATCH):
            receipt = publishing.publish(self._stored, events[first : first + limits.BATCH], check=False)
        self._place.events = []
        self._kept.save()
        return receipt

    def _await(self, receipt: publishing.Receipt | None) -> None:
        try:
            if receipt:
                result = publishing.wait(self._stored, receipt)
                self._refused += (
                    message("advice.about_event", event=one.id, warning=one.reason) for one in result.rejected
                )
                self._warnings += [message("connectors.no_plan", cause=result.cause)] * (
                    not result.plans and bool(result.cause)
                )
                self._warnings += [message("connectors.proposal_waits")] * bool(result.proposal)
        except ServiceError as error:  # The events are stored, and a later sync writes the dates.
            self._warnings.append(str(error))

    def _recover(self) -> None:
        for key, write in self._place.writes.items():
            if write.note is not None:
                try:
                    self._connector.recover(key, write.note)
                    write.note = None
                except RefusedError as error:
                    self._refused.append(
                        message("connectors.half_changed", order=self._place.projects.get(key, key), cause=error)
                    )
        self._kept.save()

    def _pass_over_echoes(self, facts: Facts) -> None:
        place = self._place
        for key, write in place.writes.items() if self._connector.overwrites_due else ():
            if key in facts.orders and key in place.seen.orders and facts.orders[key].due == write.finish:
                place.seen.orders[key] = place.seen.orders[key].model_copy(update={"due": write.finish})
        place.writes = {key: write for key, write in place.writes.items() if write.note is not None}

    def _notice_a_new_start(self, facts: Facts) -> None:
        stored, place = self._stored, self._place
        life, version = stored.store.memos.life(stored.name), stored.version()
        later = stored.store.versions.summaries(
            stored.name, range(place.version + 1, version + 1) if place.version else ()
        )
        if any(summary.kind == "load" for summary in later):  # It has been replaced, and may lack anything.
            place.seen = Facts()
        if life != place.life and self._connector.overwrites_due:
            # After a restore, dates that we wrote later than the backup cannot be told from a person's.
            for key, seen in place.seen.orders.items():
                if key in facts.orders and (due := facts.orders[key].due) != seen.due:
                    place.seen.orders[key] = seen.model_copy(update={"due": due})
                    self._warnings.append(message("connectors.perhaps_ours", order=seen.number, due=due))
        place.life, place.version = life, version

    def _write_back(self, facts: Facts) -> Iterator[NewDates]:
        """The plan is compared with what the ERP holds, so whatever differs is sent, also after a restore."""
        planned = _released_dates(self._stored)
        for key, order in facts.orders.items():
            dates = planned.get(self._place.projects.get(key, ""))
            is_heard = self._place.seen.orders.get(key) == order and key not in self._place.writes
            if dates is None or dates == order.planned or not is_heard:
                continue
            try:
                note = self._connector.prepare(key, order)
                if not self._is_dry:
                    self._write(key, facts, dates, note)
            except RefusedError as error:
                self._refused.append(
                    message(
                        "connectors.dates_refused",
                        order=order.number,
                        start=dates.start,
                        finish=dates.finish,
                        cause=error,
                    )
                )
                continue
            was = order.planned
            yield NewDates(order=order.number, **dates._asdict(), former_start=was.start, former_finish=was.finish)
        if not self._is_dry:
            self._recover()

    def _write(self, key: str, facts: Facts, dates: Dates, note: str) -> None:
        write = self._place.writes[key] = Write(finish=dates.finish, note=note)
        self._kept.save()
        self._connector.write(key, facts.orders[key], dates)
        write.note = None


def _released_dates(stored: StoredFactory) -> dict[str, Dates]:
    """Of each project, from its first start to its last finish."""
    plan = stored.show(stored.status().latest.in_force)
    found: dict[str, Dates] = {}
    for (project, _), spans in dates_by_job(with_finishes(plan)[0]).items():
        first, last = (dt.date.fromisoformat(str(label)[:10]) for label in (spans[0][0], spans[-1][1]))
        start, finish = found.get(project, (first, last))
        found[project] = Dates(min(first, start or first), max(first, last, finish or last))
    held = held_projects(plan)
    return {project: dates for project, dates in found.items() if project not in held}
