# The public API. __init__.py reads this list too.
from .core.amending.amend import apply_events as apply_events
from .core.analysis import bottlenecks as bottlenecks, expedite as expedite, quote as quote
from .core.explaining.changes import JobChange as JobChange, Reason as Reason
from .core.explaining.comparison import Comparison as Comparison, Finishes as Finishes, compare as compare
from .core.model.decision import (
    ChainStep as ChainStep,
    DisturbedJob as DisturbedJob,
    FinishChange as FinishChange,
    MovedAppointment as MovedAppointment,
    Option as Option,
    UnavoidableLateness as UnavoidableLateness,
)
from .core.model.errors import (
    BacklogFullError as BacklogFullError,
    ConflictError as ConflictError,
    InputError as InputError,
    NotFoundError as NotFoundError,
    PlanError as PlanError,
    RebaselineError as RebaselineError,
    ServiceError as ServiceError,
    TooLargeError as TooLargeError,
)
from .core.model.events import (
    AbsenceReport as AbsenceReport,
    CalendarChanged as CalendarChanged,
    CapacityChange as CapacityChange,
    DeliveryAdded as DeliveryAdded,
    DeliveryCancelled as DeliveryCancelled,
    DeliveryChanged as DeliveryChanged,
    DeliveryReceived as DeliveryReceived,
    DemandChange as DemandChange,
    DueChange as DueChange,
    DurationChange as DurationChange,
    Event as Event,
    ExtraShiftReport as ExtraShiftReport,
    FactoryChanged as FactoryChanged,
    JobAdded as JobAdded,
    JobChanged as JobChanged,
    JobRemoved as JobRemoved,
    MaterialAdded as MaterialAdded,
    MaterialChanged as MaterialChanged,
    MaterialRemoved as MaterialRemoved,
    Pin as Pin,
    ProgressReport as ProgressReport,
    ProjectAdded as ProjectAdded,
    ProjectCancelled as ProjectCancelled,
    ProjectChanged as ProjectChanged,
    ProjectClosed as ProjectClosed,
    ProjectHeld as ProjectHeld,
    ProjectResumed as ProjectResumed,
    ResourceAdded as ResourceAdded,
    ResourceChanged as ResourceChanged,
    ResourceRemoved as ResourceRemoved,
    StockCounted as StockCounted,
    SupplyDelay as SupplyDelay,
    Unpin as Unpin,
)
from .core.model.factory import Factory as Factory
from .core.model.needs.project_rules import Occupation as Occupation, SamePeople as SamePeople
from .core.model.needs.stocks import Delivery as Delivery, Material as Material
from .core.model.parts import (
    Absence as Absence,
    Change as Change,
    Job as Job,
    Link as Link,
    Mode as Mode,
    Progress as Progress,
    Project as Project,
    Resource as Resource,
    Row as Row,
    Span as Span,
    Weights as Weights,
)
from .core.model.result import (
    LateProject as LateProject,
    Plan as Plan,
    Rejection as Rejection,
    Result as Result,
    SearchProgress as SearchProgress,
    SearchReport as SearchReport,
)
from .core.model.time.calendar import Calendar as Calendar
from .core.questions.bottlenecks import Bottleneck as Bottleneck, Bottlenecks as Bottlenecks, Saving as Saving
from .core.questions.quotes import Delay as Delay, Quote as Quote, QuoteOption as QuoteOption, Repeat as Repeat
from .core.risk.report import (
    Culprit as Culprit,
    Hazards as Hazards,
    JobRisk as JobRisk,
    ProjectRisk as ProjectRisk,
    Risk as Risk,
)
from .core.shop.progress_sheet import ProgressSheet as ProgressSheet, SheetRow as SheetRow
from .core.shop.work_list import WorkList as WorkList, WorkRow as WorkRow
from .core.solving import (
    cut_costs as cut_costs,
    plan as plan,
    pull_forward as pull_forward,
    risk as risk,
    solve as solve,
)
from .core.weekly.buying import Expediting as Expediting, OpenDelivery as OpenDelivery, Shortage as Shortage
from .core.weekly.changes import Changes as Changes, Commitment as Commitment, ProjectChange as ProjectChange
from .core.weekly.lives import Expense as Expense, Move as Move
from .core.weekly.review import JobReview as JobReview, Loss as Loss, ProjectReview as ProjectReview, Review as Review
from .core.weekly.timeline import Cause as Cause
from .core.weekly.workload import (
    LoadReport as LoadReport,
    ResourceLoad as ResourceLoad,
    SkillLoad as SkillLoad,
    Wait as Wait,
    Week as Week,
    load_report as load_report,
)
from .producers.client import Client as Client
from .producers.files.formats import read_events as read_events, read_factory as read_factory
from .producers.files.saving import write_events as write_events, write_factory as write_factory
from .producers.service.publishing import Receipt as Receipt, Update as Update
from .workers.store.records import (
    FactoryStatus as FactoryStatus,
    ServiceStatus as ServiceStatus,
    Version as Version,
    Waiting as Waiting,
    WorkerStatus as WorkerStatus,
)

__version__: str
