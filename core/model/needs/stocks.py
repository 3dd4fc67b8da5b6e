"""Materials, and the deliveries that are still to come."""

from decimal import Decimal
from operator import attrgetter
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.base import Amount, Duration, Id, Many, Model, ProjectId, Text, Use
from rebaseline.core.model.fields.editing import Kept, NotEdited
from rebaseline.core.model.fields.meanings import Meaning
from rebaseline.core.model.time.periods import Period, ReadyPeriod

MaterialId = Annotated[Id, Meaning.MATERIAL]
DeliveryId = Annotated[Id, Meaning.DELIVERY]
Pieces = Annotated[Use, Meaning.QUANTITY]  # Or metres or kilograms, to two decimal places.


class Count(Model):
    """What was in stock as period `at` began."""

    at: Period
    stock: Pieces


class Movement(Model):
    """Into the stock, or with a negative quantity out of it."""

    at: Period
    quantity: Annotated[Amount, Field(ge=-limits.UNITS * limits.JOBS, le=limits.UNITS * limits.JOBS, decimal_places=2)]


def _in_order(counts: list[Count]) -> list[Count]:
    return sorted(counts, key=attrgetter("at"))


class Material(Model):
    id: NotEdited[Id]
    name: Text | None = None
    stock: NotEdited[Pieces] = Field(0, description="As of period 0.")
    lead_time: Duration | None = Field(None, description="What is short counts as ordered now, and takes so long.")
    counts: Kept[Annotated[Many[Count], AfterValidator(_in_order)] | None] = None
    movements: Kept[Many[Movement] | None] = Field(
        None, description="Receipts, and what jobs that have left the factory took and gave."
    )

    def moved(self, at: int, quantity: int | Decimal) -> Self:
        movement = Movement.model_construct(at=at, quantity=Decimal(quantity))
        return self.model_copy(update={"movements": [*(self.movements or ()), movement]}) if quantity else self


class Trigger(Model):
    """So many periods after a job ends."""

    project: ProjectId
    job: Id
    lag: Duration = 0

    @property
    def key(self) -> tuple[str, str]:
        return self.project, self.job


class Delivery(Model):
    """An open order. Once it is received, it is one of its material's movements."""

    id: NotEdited[Id]
    material: NotEdited[MaterialId]
    quantity: Pieces
    date: ReadyPeriod | None = Field(None, description="As confirmed. It overrides `after`.")
    after: Trigger | None = None

    @model_validator(mode="after")
    def _has_a_time(self) -> Self:
        if self.date is None and self.after is None:
            raise ValueError(message("validation.delivery_without_date"))
        return self

    @property
    def trigger(self) -> Trigger | None:
        return self.after if self.date is None else None
