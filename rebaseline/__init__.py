"""Rebaseline repairs factory schedules. The public API is what this module exports; all else is private.

Names load on first use, so the command line starts at once and a producer never loads numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rebaseline.core.amending.amend import apply_events
    from rebaseline.core.analysis import bottlenecks, quote
    from rebaseline.core.explaining.changes import JobChange, Reason
    from rebaseline.core.model.errors import (
        BacklogFullError,
        ConflictError,
        InputError,
        NotFoundError,
        PlanError,
        RebaselineError,
        ServiceError,
        TooLargeError,
    )
    from rebaseline.core.model.events import (
        AbsenceReport,
        CalendarChanged,
        CapacityChange,
        DemandChange,
        DueChange,
        DurationChange,
        Event,
        FactoryChanged,
        JobAdded,
        JobChanged,
        JobRemoved,
        Pin,
        ProgressReport,
        ProjectAdded,
        ProjectCancelled,
        ProjectChanged,
        ProjectClosed,
        ProjectHeld,
        ProjectResumed,
        ResourceAdded,
        ResourceChanged,
        ResourceRemoved,
        SupplyDelay,
        Unpin,
    )
    from rebaseline.core.model.factory import Factory
    from rebaseline.core.model.parts import (
        Absence,
        Change,
        Job,
        Link,
        Mode,
        Progress,
        Project,
        Resource,
        Row,
        Span,
        Weights,
    )
    from rebaseline.core.model.result import LateProject, Plan, Rejection, Result, SearchProgress, SearchReport
    from rebaseline.core.model.time.calendar import Calendar
    from rebaseline.core.questions.bottlenecks import Bottleneck, Bottlenecks, Saving
    from rebaseline.core.questions.quotes import Delay, Quote, QuoteOption
    from rebaseline.core.risk.report import Culprit, Hazards, JobRisk, ProjectRisk, Risk
    from rebaseline.core.shop.progress_sheet import ProgressSheet, SheetRow
    from rebaseline.core.shop.work_list import WorkList, WorkRow
    from rebaseline.core.solving import plan, pull_forward, risk, solve
    from rebaseline.producers.client import Client
    from rebaseline.producers.files.formats import read_events, read_factory
    from rebaseline.producers.files.saving import write_events, write_factory
    from rebaseline.producers.service.publishing import Receipt, Update
    from rebaseline.workers.store.records import FactoryStatus, ServiceStatus, Version, Waiting, WorkerStatus

__version__ = "0.1.0"

__all__ = [
    "Absence",
    "AbsenceReport",
    "BacklogFullError",
    "Bottleneck",
    "Bottlenecks",
    "Calendar",
    "CalendarChanged",
    "CapacityChange",
    "Change",
    "Client",
    "ConflictError",
    "Culprit",
    "Delay",
    "DemandChange",
    "DueChange",
    "DurationChange",
    "Event",
    "Factory",
    "FactoryChanged",
    "FactoryStatus",
    "Hazards",
    "InputError",
    "Job",
    "JobAdded",
    "JobChange",
    "JobChanged",
    "JobRemoved",
    "JobRisk",
    "LateProject",
    "Link",
    "Mode",
    "NotFoundError",
    "Pin",
    "Plan",
    "PlanError",
    "Progress",
    "ProgressReport",
    "ProgressSheet",
    "Project",
    "ProjectAdded",
    "ProjectCancelled",
    "ProjectChanged",
    "ProjectClosed",
    "ProjectHeld",
    "ProjectResumed",
    "ProjectRisk",
    "Quote",
    "QuoteOption",
    "Reason",
    "RebaselineError",
    "Receipt",
    "Rejection",
    "Resource",
    "ResourceAdded",
    "ResourceChanged",
    "ResourceRemoved",
    "Result",
    "Risk",
    "Row",
    "Saving",
    "SearchProgress",
    "SearchReport",
    "ServiceError",
    "ServiceStatus",
    "SheetRow",
    "Span",
    "SupplyDelay",
    "TooLargeError",
    "Unpin",
    "Update",
    "Version",
    "Waiting",
    "Weights",
    "WorkList",
    "WorkRow",
    "WorkerStatus",
    "apply_events",
    "bottlenecks",
    "plan",
    "pull_forward",
    "quote",
    "read_events",
    "read_factory",
    "risk",
    "solve",
    "write_events",
    "write_factory",
]
# Searched in turn for a name, the lightest first.
_MODULES = (
    "core.model.errors",
    "core.model.time.calendar",
    "core.model.parts",
    "core.model.factory",
    "core.model.events",
    "core.model.result",
    "core.explaining.changes",
    "core.risk.report",
    "core.questions.quotes",
    "core.questions.bottlenecks",
    "core.shop.progress_sheet",
    "core.shop.work_list",
    "core.amending.amend",
    "producers.files.formats",
    "producers.files.saving",
    "workers.store.records",
    "producers.client",
    "core.solving",
    "core.analysis",
)


def __getattr__(name: str) -> Any:
    for module in _MODULES if name in __all__ else ():
        if (value := getattr(import_module(f"rebaseline.{module}"), name, None)) is not None:
            globals()[name] = value
            return value
    if name[:1].isupper():  # Every type of event is public.
        for event in import_module("rebaseline.core.model.parsing").EVENT_TYPES.values():
            if event.__name__ == name:
                return event
    raise AttributeError(f"module 'rebaseline' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
