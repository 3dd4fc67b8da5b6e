"""Turns what has changed in an ERP into events.

Only a change there makes news, so what a planner has edited here stays. But each event is worked out from the factory
as it is, so hearing the same change twice does nothing.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from math import ceil
from typing import Any

from rebaseline.core.amending.amend import Amendment
from rebaseline.core.messages import joined, lines, message, placed
from rebaseline.core.model.errors import InputError
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import parse_event
from rebaseline.core.model.parts import Project
from rebaseline.producers.connectors.connector import Facts, Order, Part, PurchaseLine, RefusedError
from rebaseline.producers.connectors.place import Place
from rebaseline.producers.connectors.routings import Routings, last_job, takes_by_job

_NOTHING = Decimal(0)


def _pieces(quantity: Decimal) -> float:
    return float(round(max(_NOTHING, quantity), 2))


def _unissued(facts: Facts) -> dict[str, Decimal]:
    """The stock, as if no open order had drawn on it. An ERP issues an order's parts at once, and jobs do not."""
    stock = {name: part.on_hand for name, part in facts.parts.items() if part.on_hand is not None}
    for order in (order for order in facts.orders.values() if not (order.is_done or order.is_cancelled)):
        stock |= {name: stock[name] + issued for name, issued in order.issued.items() if name in stock}
    return stock


class News:
    """It moves the place on past each fact that it could use. One that is refused comes up again in the next sync."""

    def __init__(self, factory: Factory, place: Place, routings: Routings, lead_days: int) -> None:
        assert factory.calendar
        self._amendment, self._calendar, self._place = Amendment(factory), factory.calendar, place
        self._amendment.catch_up()
        self._draft, self._seen = self._amendment.draft, place.seen
        self._routings, self._lead_days = routings, lead_days
        self._received, self._claimed = (
            defaultdict[str, Decimal](Decimal),
            {line.number for line in place.seen.lines.values()},
        )
        self.events: list[dict[str, Any]] = []
        self.refused: list[str] = []

    def hear(self, facts: Facts) -> None:
        before = _unissued(self._seen)
        for name, part in facts.parts.items():
            with self._trying(message("connectors.part", part=name)):
                self._part(name, part)
        for key, order in facts.orders.items():
            with self._trying(message("connectors.order", order=order.number)):
                self._order(key, order)
        for key in sorted(self._place.projects.keys() - facts.orders.keys()):
            with self._trying(message("connectors.order", order=self._place.projects[key])):
                self._missing_order(key)
        ended = {key: line.model_copy(update={"open": _NOTHING}) for key, line in self._seen.lines.items()}
        for key, line in (ended | facts.lines).items():
            with self._trying(message("connectors.purchase", purchase=line.number)):
                self._line(key, line)
        heard = facts.model_copy(update={"orders": self._seen.orders})
        for name, stock in _unissued(heard).items():
            with self._trying(message("connectors.stock", part=name)):
                self._stock(name, stock, before.get(name))
                self._seen.parts[name] = facts.parts[name]

    @contextmanager
    def _trying(self, subject: str) -> Iterator[None]:
        try:
            yield
        except (InputError, RefusedError) as error:
            self.refused.append(placed(subject, joined(lines(str(error))[:3], "semicolon")))
        except ArithmeticError:
            self.refused.append(message("connectors.too_large", subject=subject))

    def _report(self, kind: str, **fields: Any) -> None:
        event = {"type": kind, **fields}
        self._amendment.apply(parse_event(event | {"id": "erp", "at": self._draft.now}, self._calendar))
        self.events.append(event)

    def _part(self, name: str, part: Part) -> None:
        days = self._lead_days if part.lead_days is None else part.lead_days
        lead_time, seen = ceil(days * len(self._calendar.week) / 7) * self._calendar.per_day, self._seen.parts.get(name)
        if (material := self._draft.materials.get(name)) is None:
            self._report("material_added", material={"id": name, "name": part.name, "lead_time": lead_time})
        elif part.lead_days not in (None, seen and seen.lead_days) and material.lead_time != lead_time:
            self._report("material_changed", material=name, lead_time=lead_time)
        self._seen.parts[name] = part.model_copy(update={"on_hand": seen and seen.on_hand})

    def _order(self, key: str, order: Order) -> None:
        name, seen = self._place.projects.get(key, order.number), self._seen.orders.get(key)
        if order.is_done or order.is_cancelled:
            if name in self._draft.projects and key in self._place.projects:
                self._report("project_closed" if order.is_done else "project_cancelled", project=name)
            self._forget(key)
            return
        if key not in self._place.projects and name in self._place.projects.values():
            raise RefusedError(message("connectors.number_taken"))
        if name not in self._draft.projects:
            if seen is None:  # Otherwise a planner has closed it first.
                self._add(name, order)
        else:
            if seen and order.due != seen.due:
                self._move_due(name, order)
            if seen and order.parts != seen.parts:
                self._retake(name, dict.fromkeys(seen.parts, _NOTHING) | order.parts)
        self._place.projects[key], self._seen.orders[key] = name, order

    def _missing_order(self, key: str) -> None:
        if self._place.projects[key] in self._draft.projects:
            raise RefusedError(message("connectors.order_gone"))
        self._forget(key)

    def _forget(self, key: str) -> None:
        self._seen.orders.pop(key, None)
        self._place.projects.pop(key, None)

    def _add(self, name: str, order: Order) -> None:
        model = self._routings.project_for(order.product)
        project, takes = model.to_dict(), takes_by_job(model, order.parts)
        for job in project["jobs"]:
            job["takes"] = takes[job["id"]] or None
            if order.product in self._draft.materials and job["id"] == last_job(model):
                job["gives"] = job.get("gives", {}) | {order.product: _pieces(order.quantity)}
        due = order.due and str(order.due)
        self._report("project_added", project=project | {"id": name, "name": order.name, "due": due})

    def _move_due(self, name: str, order: Order) -> None:
        if self._draft.projects[name].due != (order.due and self._calendar.period_of(order.due, end=True)):
            self._report("due_change", project=name, due=order.due and str(order.due))

    def _retake(self, name: str, parts: dict[str, Decimal]) -> None:
        jobs = [self._draft.jobs[name, job] for job in self._draft.members[name]]
        takes = takes_by_job(Project.model_construct(id=name, jobs=jobs), parts) if jobs else {}
        for job in jobs:
            if takes[job.id] != {part: float(units) for part, units in (job.takes or {}).items()}:
                self._report("job_changed", project=name, job=job.id, takes=takes[job.id] or None)

    def _line(self, key: str, line: PurchaseLine) -> None:
        if line == (seen := self._seen.lines.get(key)) or line.part not in self._draft.materials:
            return
        name, left = seen.number if seen else self._delivery_for(line), _pieces(line.open)
        if (known := self._draft.deliveries.get(name)) and seen and line.received > seen.received:
            # No more than is missing here, since a planner may have reported the receipt first.
            came = line.received - seen.received
            if (came := min(came, known.quantity - line.open) if left else came) > 0:
                self._report("delivery_received", delivery=name, quantity=_pieces(came))
                self._received[line.part] += came
        if (known := self._draft.deliveries.get(name)) and (not left or known.material != line.part):
            self._report("delivery_cancelled", delivery=name)
        if left:
            self._open_line(name, line, seen)
            self._seen.lines[key] = line.model_copy(update={"number": name})
        else:
            self._seen.lines.pop(key, None)

    def _delivery_for(self, line: PurchaseLine) -> str:
        for name in (line.number, f"{line.purchase}/{line.part}", line.purchase):
            if (
                (known := self._draft.deliveries.get(name))
                and known.material == line.part
                and name not in self._claimed
            ):
                break
        else:
            name = line.number
        self._claimed.add(name)
        return name

    def unknown_deliveries(self) -> list[str]:
        """Those that only a planner has entered. One of them may be a purchase under another number."""
        parts = {line.part for line in self._seen.lines.values()}
        return [
            one.id for one in self._draft.deliveries.values() if one.material in parts and one.id not in self._claimed
        ]

    def _open_line(self, name: str, line: PurchaseLine, seen: PurchaseLine | None) -> None:
        fields: dict[str, Any] = {"quantity": _pieces(line.open), "date": line.date and str(line.date)}
        if (known := self._draft.deliveries.get(name)) is None:
            if line.date is None:
                raise RefusedError(message("connectors.no_date"))
            self._report("delivery_added", delivery={"id": name, "material": line.part} | fields)
            return
        if line.date is None or (seen and seen.date == line.date):
            del fields["date"]
        read = parse_event({"type": "delivery_changed", "delivery": name} | fields, self._calendar)
        if changes := {
            field: value for field, value in fields.items() if getattr(read, field) != getattr(known, field)
        }:
            self._report("delivery_changed", delivery=name, **changes)

    def _stock(self, name: str, stock: Decimal, before: Decimal | None) -> None:
        """A count is needed unless receipts explain the change.

        A receipt and its stock may be exported at different times. Whichever is first, it must count once.
        """
        came, surplus = self._received[name], self._place.surplus
        if came and stock == before and surplus.pop(name, 0) < came:
            return
        if name in self._draft.materials and (before is None or stock != before + came):
            if before is not None and stock != before:
                surplus[name] = stock - before - came
            ours = set(self._place.projects.values())
            begun = [work for work in self._draft.situation().work if work.key[0] in ours and work.state != "open"]
            taken = sum((work.job.takes or {}).get(name, 0) for work in begun)
            given = sum((work.job.gives or {}).get(name, 0) for work in begun if work.state == "done")
            self._report("stock_counted", material=name, stock=_pieces(stock - taken + given))
