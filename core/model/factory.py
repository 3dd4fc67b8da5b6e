"""A factory: projects that share resources, and their baseline."""

from collections.abc import Callable
from typing import Any, Self

from pydantic import ValidationError, ValidationInfo, model_validator

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.errors import InputError, TooLargeError
from rebaseline.core.model.parts import FactoryFields
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.model.time.periods import dates_by
from rebaseline.core.model.validation import check_factory

FORMAT = 3


class Factory(FactoryFields):
    @model_validator(mode="wrap")
    @classmethod
    def _checked(cls, data: Any, build: Callable[[Any], Self], info: ValidationInfo) -> Self:
        if not isinstance(data, dict):
            return build(data)
        _refuse_early(data)
        try:
            calendar = Calendar.model_validate(data["calendar"]) if data.get("calendar") else None
        except ValidationError:
            return build({"calendar": data["calendar"]})  # Raises, without a second fault for every date.
        with dates_by(calendar):
            factory = build(data)
        if not (info.context or {}).get("trusted"):
            check_factory(factory)
        # In place, since a constructor cannot return a copy. Each format only adds fields to the one before.
        factory.__dict__.update(format=FORMAT, calendar=factory.with_fixed_holidays().calendar)
        return factory


def _refuse_early(data: dict[str, Any]) -> None:
    if isinstance(data.get("format"), int) and data["format"] > FORMAT:
        raise InputError(message("validation.newer_format", given=data["format"], format=FORMAT), "format")
    projects = data.get("projects")
    if isinstance(projects, list):
        count = sum(len(p["jobs"]) for p in projects if isinstance(p, dict) and isinstance(p.get("jobs"), list))
        if count > limits.JOBS:
            raise TooLargeError(message("validation.too_many_jobs", count=count, limit=limits.JOBS), "projects")
