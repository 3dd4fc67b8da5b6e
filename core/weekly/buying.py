"""For the buyer: when each open delivery is needed, and what has yet to be ordered."""

from collections.abc import Mapping

from pydantic import Field

from rebaseline.core.model.base import Model, Use
from rebaseline.core.model.time.extra_periods import regular_lag, regular_periods
from rebaseline.core.record.situation import Situation
from rebaseline.core.weekly.pegging import Pegging, times_of

Gains = Mapping[str, Mapping[str, int]]  # By delivery and by project.


class OpenDelivery(Model):
    delivery: str
    material: str
    quantity: Use
    date: int | None = Field(None, description="When the plan expects it. Absent while its project is on hold.")
    confirmed: bool
    overdue: bool
    needed_by: int | None = Field(None, description="The start of the first job that takes any of it.")
    slack: int | None = Field(None, description="The periods by which it could come later with no job waiting.")
    project: str | None = Field(None, description="Of that job.")
    job: str | None = None
    gains: dict[str, int] = Field(
        {}, description="The periods that that project gains if it comes at once, by a short search."
    )


class Shortage(Model):
    """What a job needs, and nobody has ordered."""

    material: str
    quantity: Use
    project: str
    job: str
    needed_by: int
    order_by: int = Field(description="The last period in which to order it, by the lead time.")


class Expediting(Model):
    factory: str
    version: int | None = None
    now: int
    deliveries: list[OpenDelivery] = Field(description="Those that gain most first, and then those with least slack.")
    untried: int = Field(0, description="In a very large factory: those that were not tried for gains.")
    to_order: list[Shortage] = Field(description="The most urgent first.")


def buyers_list(situation: Situation, gains: Gains, untried: int) -> Expediting:
    """The factory's baseline is sound."""
    factory, pegging = situation.factory, Pegging(situation, times_of(situation.factory.rows_by_job()))
    needs, deliveries, calendar = pegging.first_needs(), [], factory.calendar
    for delivery in factory.deliveries:
        date, need = pegging.arrival(delivery), needs.get(delivery.id)
        deliveries.append(
            OpenDelivery(
                delivery=delivery.id,
                material=delivery.material,
                quantity=delivery.quantity,
                date=date,
                confirmed=delivery.date is not None,
                overdue=date is not None and date < factory.now,
                needed_by=need and need.period,
                slack=need and regular_periods(calendar, max(date or 0, factory.now), need.period),
                project=need and need.job[0],
                job=need and need.job[1],
                gains=dict(gains.get(delivery.id, {})),
            )
        )
    shortages = [
        Shortage(
            material=name,
            quantity=quantity,
            project=key[0],
            job=key[1],
            needed_by=period,
            order_by=max(factory.now, period - regular_lag(calendar, situation.supply.materials[name].lead_time or 0)),
        )
        for name, unordered in pegging.unordered.items()
        for period, key, quantity in unordered
    ]

    def urgency(own: OpenDelivery) -> tuple[bool, int, bool, int]:
        is_taken_to_have_come = own.overdue and factory.tracking == "assumed"
        return is_taken_to_have_come, -sum(own.gains.values()), own.slack is None, own.slack or 0

    return Expediting(
        factory=factory.id,
        version=factory.version,
        now=factory.now,
        deliveries=sorted(deliveries, key=urgency),
        untried=untried,
        to_order=sorted(shortages, key=lambda shortage: shortage.order_by),
    )
