"""Reads a stored factory. It was checked before it was stored, so the parts that make up most of it are not again."""

from decimal import Decimal
from functools import lru_cache
from typing import Any

from pydantic_core import from_json

from rebaseline.core.gc_pause import gc_paused
from rebaseline.core.model.base import exact_units, unchecked
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Job, Mode, Row

_MODE_FIELDS, _JOB_FIELDS = set(Mode.model_fields), set(Job.model_fields)
_BLANK_MODE, _BLANK_JOB = ({name: field.default for name, field in model.model_fields.items()} for model in (Mode, Job))
_SIMPLE_JOB = {"id", "name", "after", "ready", "delay_cost", "advance_cost", "duration_sd", "pinned", "modes"}


@lru_cache(maxsize=4096)
def _cost(number: float) -> Decimal:
    return Decimal(str(number))


def _job(plain: dict[str, Any]) -> Job | dict[str, Any]:
    """One with parts of other kinds is left to pydantic."""
    for mode in plain["modes"]:
        mode["switch_cost"] = _cost(mode["switch_cost"])
        if float in map(type, mode["uses"].values()):
            mode["uses"] = {name: exact_units(Decimal(str(units))) for name, units in mode["uses"].items()}
    plain["modes"] = [unchecked(Mode, _MODE_FIELDS, _BLANK_MODE | mode) for mode in plain["modes"]]
    if not plain.keys() <= _SIMPLE_JOB or dict in map(type, plain["after"]):
        return plain
    plain["delay_cost"], plain["advance_cost"] = _cost(plain["delay_cost"]), _cost(plain["advance_cost"])
    return unchecked(Job, _JOB_FIELDS, _BLANK_JOB | plain)


def unpack_rows(plain: list[Any]) -> list[Row]:
    """Format 1 had a list for each row of a plan."""
    return [Row.trusted(*row) if isinstance(row, list) else Row.trusted(**{"finish": None} | row) for row in plain]


@gc_paused()
def unpack_factory(text: bytes) -> Factory:
    plain = from_json(text)
    for project in plain["projects"]:
        project["jobs"] = list(map(_job, project["jobs"]))
    if "baseline" in plain:
        plain["baseline"] = unpack_rows(plain["baseline"])
    return Factory.model_validate(plain, context={"trusted": True})
