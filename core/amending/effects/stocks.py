"""The events about materials and their deliveries."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from decimal import Decimal
from operator import attrgetter

from rebaseline.core.amending.draft import Draft
from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.base import Quantity, exact_units
from rebaseline.core.model.errors import InputError, TooLargeError
from rebaseline.core.model.events import (
    DeliveryAdded,
    DeliveryCancelled,
    DeliveryChanged,
    DeliveryReceived,
    MaterialAdded,
    MaterialChanged,
    MaterialRemoved,
    StockCounted,
)
from rebaseline.core.model.needs.stocks import Count, Delivery
from rebaseline.core.model.parts import Key, job_name
from rebaseline.core.model.time.extra_periods import regular_lag
from rebaseline.core.model.validation import delivery_faults, raise_faults


def material_added(draft: Draft, event: MaterialAdded, at: int) -> None:
    if event.material.id in draft.materials:
        raise InputError(message("effects.repeated_material_id", material=event.material.id), "material")
    if len(draft.materials) >= limits.MATERIALS:
        raise TooLargeError(message("effects.too_many_materials", limit=limits.MATERIALS))
    draft.put_material(event.material)


def material_changed(draft: Draft, event: MaterialChanged, at: int) -> None:
    draft.put_material(draft.material(event.material).model_copy(update=event.edits))


def material_removed(draft: Draft, event: MaterialRemoved, at: int) -> None:
    name = draft.material(event.material).id
    for key in draft.naming(("material", name)):
        raise InputError(message("effects.job_needs_it", job=job_name(key), what=name), "material")
    for delivery in list(draft.orders[name]):
        draft.drop_delivery(delivery)
    draft.drop_material(name)


def stock_counted(draft: Draft, event: StockCounted, at: int) -> None:
    """It has all that was reported for its period before it."""
    material = draft.material(event.material)
    counts, when = list(material.counts or ()), attrgetter("at")
    counts[bisect_left(counts, at, key=when) : bisect_right(counts, at, key=when)] = [Count(at=at, stock=event.stock)]
    movements = [movement for movement in material.movements or () if movement.at != at] or None
    taken = sum((draft.jobs[key].takes or {}).get(material.id, 0) for key in set(draft.naming(("taking", str(at)))))
    update = {"counts": counts, "movements": movements}
    draft.put_material(material.model_copy(update=update).moved(at, taken))


def _put(draft: Draft, delivery: Delivery) -> None:
    if delivery.date is None and delivery.after is None:
        raise InputError(message("validation.delivery_without_date"), "date")
    raise_faults(delivery_faults(delivery, draft.materials, draft.members))
    draft.put_delivery(delivery)


def delivery_added(draft: Draft, event: DeliveryAdded, at: int) -> None:
    if event.delivery.id in draft.deliveries:
        raise InputError(message("effects.repeated_delivery_id", delivery=event.delivery.id), "delivery")
    if len(draft.deliveries) >= limits.DELIVERIES:
        raise TooLargeError(message("effects.too_many_deliveries", limit=limits.DELIVERIES))
    _put(draft, event.delivery)


def delivery_changed(draft: Draft, event: DeliveryChanged, at: int) -> None:
    _put(draft, draft.delivery(event.delivery).model_copy(update=event.edits))


def delivery_received(draft: Draft, event: DeliveryReceived, at: int) -> None:
    """What is left of the order stays open."""
    delivery, date = draft.delivery(event.delivery), at if event.date is None else event.date
    if date > draft.now:
        when = message("effects.after_now", when=draft.when(date), now=draft.when(draft.now))
        raise InputError(message("effects.receipt_in_future", when=when), "date")
    quantity = delivery.quantity if event.quantity is None else event.quantity
    draft.put_material(draft.materials[delivery.material].moved(date, quantity))
    if (rest := delivery.quantity - quantity) > 0:
        draft.put_delivery(delivery.model_copy(update={"quantity": exact_units(Decimal(rest))}))
    else:
        draft.drop_delivery(delivery.id)


def delivery_cancelled(draft: Draft, event: DeliveryCancelled, at: int) -> None:
    draft.drop_delivery(draft.delivery(event.delivery).id)


def settle_parts(draft: Draft, times: dict[Key, tuple[int | None, int | None]]) -> None:
    """For jobs that are about to leave, with the start and the finish of each that has one."""
    for key, (start, finish) in times.items():
        job = draft.jobs[key]
        if start is not None:
            _move(draft, start, ((name, -units) for name, units in (job.takes or {}).items()))
        if start is not None and finish is not None:
            gifts = (job.gives or {}).items()
            _move(draft, finish, (gift for gift in gifts if start == finish or not _is_counted(draft, gift[0], finish)))
    for delivery in list(draft.deliveries.values()):
        if delivery.after and delivery.after.key in times:
            finish = times[delivery.after.key][1]
            if delivery.date is None and finish is None:
                job_text = job_name(delivery.after.key)
                draft.warnings.append(message("effects.delivery_goes_too", delivery=delivery.id, job=job_text))
                draft.drop_delivery(delivery.id)
            else:
                due = min(limits.HORIZON, (finish or 0) + regular_lag(draft.calendar, delivery.after.lag))
                date = due if delivery.date is None else delivery.date
                draft.put_delivery(delivery.model_copy(update={"date": date, "after": None}))


def _is_counted(draft: Draft, material: str, period: int) -> bool:
    return any(count.at == period for count in draft.materials[material].counts or ())


def _move(draft: Draft, period: int, quantities: Iterable[tuple[str, Quantity]]) -> None:
    for name, quantity in quantities:
        draft.put_material(draft.materials[name].moved(period, quantity))


def merge_old_movements(draft: Draft, since: int) -> None:
    """Those from before any job that is left was due matter only by their sum."""
    for material in list(draft.materials.values()):
        counts = [count for count in material.counts or () if count.at < since][-1:]
        first = counts[0].at if counts else 0
        counts += [count for count in material.counts or () if count.at >= since]
        old = [movement for movement in material.movements or () if movement.at < since]
        if len(old) > 1 or len(counts) < len(material.counts or ()):
            recent = [movement for movement in material.movements or () if movement.at >= since]
            merged = material.model_copy(update={"counts": counts or None, "movements": recent or None})
            draft.put_material(merged.moved(since - 1, sum(one.quantity for one in old if one.at >= first)))
