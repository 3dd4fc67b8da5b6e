"""When can a new order be delivered, and what does each earlier date cost?"""

from collections.abc import Callable, Mapping
from decimal import Decimal
from itertools import count
from typing import Any, Literal, NamedTuple

from pydantic import Field

from rebaseline.core.amending.amend import dated
from rebaseline.core.checking.baseline import result_of
from rebaseline.core.checking.checker import Checker
from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.base import Amount, Id, Model, Text
from rebaseline.core.model.errors import InputError, unknown
from rebaseline.core.model.events import BaseEvent, Event, ProjectAdded
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import parse_event
from rebaseline.core.model.parts import Project
from rebaseline.core.model.result import Plan, Result, project_finishes
from rebaseline.core.model.time.extra_periods import regular_periods
from rebaseline.core.model.time.periods import EndPeriod
from rebaseline.core.questions.scenario import (
    Placing,
    Scenario,
    baseline_placing,
    checked,
    soonest_finish,
    stretches_of,
)
from rebaseline.core.questions.trials import Found, Keep, RunTrials, Thoroughness, Trial
from rebaseline.core.record.actuals import repeat_of
from rebaseline.core.record.situation import Situation

Former = Callable[[str], Project | None]  # Gives a repeat of a project that has left the factory.
Kind = Literal["nothing_moved", "nobody_late", "earlier"]
_NARROWINGS, _EARLIER_DATES = 3, 4


class Repeat(Model):
    """An order with the jobs of an earlier project, and none of its progress. It may have any field of a project."""

    like: Id
    id: Id | None = Field(None, description="Default: that project's, with a number.")
    name: Text | None = None
    due: EndPeriod | None = None


Order = Project | Repeat | Event | Mapping[str, Any]


class Delay(Model):
    """Another project that ends later than in the baseline, or one of its jobs that is later for its own due date."""

    project: str
    job: str | None = None
    by: int = Field(description="The periods by which it ends later.")
    finish: int
    due: int | None = None
    made_late: int = Field(description="Those of them that lie past its due date.")


class QuoteOption(Model):
    """Its costs are those that it adds for the other projects. `mode_cost` also has what the order itself spends."""

    kind: Kind
    finish: int = Field(description="Of the order.")
    moving_cost: Amount
    mode_cost: Amount
    late_cost: Amount
    overrun: Amount
    spend: Amount = Field(Decimal(0), description="What it adds to the plan's spend.")
    changed_jobs: int
    delays: list[Delay]

    @property
    def cost(self) -> Decimal:
        return self.moving_cost + self.mode_cost + self.late_cost


class Quote(Model):
    factory: str
    version: int | None = None
    project: str
    due: int | None = Field(None, description="The order's own.")
    options: list[QuoteOption] = Field(description="The latest finish first. With none, `result` has the cause.")
    p80: int | None = Field(None, description="The finish that holds with 80% certainty, under the chosen option.")
    p95: int | None = Field(None, description="Likewise, with 95%.")
    runs: int | None = Field(None, description="The simulated executions behind those two.")
    spread: float | None = Field(None, description="By which jobs varied in them, if none has a `duration_sd`.")
    result: Result = Field(description="Plan N is that of option N. `chosen` is the earliest with nobody made late.")


class _Offer(NamedTuple):
    option: QuoteOption
    plan: Plan
    placing: Placing
    outlay: tuple[int, Decimal]  # The periods past the order's own hard date; its late cost and all that is bought.

    @property
    def hurts(self) -> bool:
        return any(delay.made_late for delay in self.option.delays)

    @property
    def rank(self) -> tuple[int, Decimal, Decimal, int]:
        return self.option.finish, self.option.overrun, self.option.cost, self.option.changed_jobs

    def as_kind(self, kind: Kind) -> "_Offer":
        return self._replace(option=self.option.model_copy(update={"kind": kind}))


def _earliest(offers: list[_Offer]) -> _Offer:
    return min(offers, key=lambda offer: offer.rank)


def _earliest_harmless(offers: list[_Offer]) -> _Offer | None:
    """Of those that buy only what pays."""
    return min(
        (offer for offer in offers if not offer.hurts), key=lambda offer: (offer.outlay, offer.rank), default=None
    )


def _bound(offers: list[_Offer]) -> int:
    """A date from which on no plan is looked for."""
    harmless = _earliest_harmless(offers)
    return harmless.option.finish if harmless else max(offer.plan.makespan for offer in offers) + 1


def _repeated(order: Mapping[str, Any], factory: Factory, former: Former) -> dict[str, Any]:
    """The project that it is `like`, with its other fields in place of that one's."""
    projects, like = {project.id: project for project in factory.projects}, str(order["like"])
    if (model := repeat_of(projects[like]) if like in projects else former(like)) is None:
        raise InputError(unknown("project", like, projects), "like")
    name = next(name for number in count(2) if (name := f"{like[: limits.ID_LENGTH - 10]}-{number}") not in projects)
    given = {field: value for field, value in order.items() if field != "like" and value is not None}
    return model.to_dict() | {"id": name, "name": None} | given


def parse_order(order: Order, factory: Factory, former: Former = lambda project: None) -> ProjectAdded:
    """A project, one that is `like` another, or the event that adds one."""
    if isinstance(order, Repeat) or (isinstance(order, Mapping) and "like" in order):
        order = _repeated(dict(order), factory, former)
    is_event = isinstance(order, BaseEvent) or (isinstance(order, Mapping) and "type" in order)
    plain = order if is_event else {"type": "project_added", "project": order}
    (event,) = dated([parse_event(plain, factory.calendar)], factory)
    if not isinstance(event, ProjectAdded):
        raise InputError(message("questions.not_an_order", type=event.type), "type")
    if not event.project.jobs:
        raise InputError(message("questions.empty_order"), "project.jobs")
    return event


def quote_for(scenario: Scenario, run_trials: RunTrials, thoroughness: Thoroughness) -> Quote:
    assert scenario.order
    situation, order = scenario.situation(), scenario.order.project
    if any(work.key[0] == order.id for work in situation.held):
        raise InputError(message("questions.order_held"), message("place.project", project=order.id))
    trial = Trial(aim="rush", moves=thoroughness.moves(situation), seed=thoroughness.seed)
    offers, cause = _Inquiry(scenario, situation, run_trials, trial).offers()
    if offers:
        chosen = max((place for place, offer in enumerate(offers) if offer.option.kind != "earlier"), default=0)
        result = result_of([offer.plan for offer in offers], chosen, situation, scenario.warnings)
    else:
        result = Result(status="infeasible", cause=cause, now=situation.now, warnings=scenario.warnings)
    factory = scenario.factory
    return Quote(
        factory=factory.id,
        version=factory.version,
        project=order.id,
        due=order.due,
        options=[offer.option for offer in offers],
        result=result.model_copy(update={"factory": factory.id, "events": [scenario.order.id]}),
    )


class _Inquiry:
    """First finds how early the order can end, whatever else moves. Then repairs the baseline to fit several dates."""

    def __init__(self, scenario: Scenario, situation: Situation, run_trials: RunTrials, trial: Trial) -> None:
        assert scenario.order
        self._scenario, self._run_trials, self._trial = scenario, run_trials, trial
        self._situation, self._order = situation, scenario.order.project.id
        self._checker, self._old_finishes = Checker(situation), project_finishes(scenario.plan.rows)
        self._due = scenario.order.project.due
        self._old_rows, self._soonest = scenario.factory.rows_by_job(), soonest_finish(self._situation, self._order)

    def offers(self) -> tuple[list[_Offer], str | None]:
        found = self._run_trials([self._like(keep="jobs"), self._like(keep="nothing")])
        unmoved = self._offers(found[:1])
        if not (met := unmoved + self._offers(found[1:])):
            return [], found[1].cause
        if not (unmoved and unmoved[0].option.finish == self._soonest):
            met += self._narrowed(met)
            met += self._hurting(met)
        harmless = _earliest_harmless(met)
        offers = [offer.as_kind("nothing_moved") for offer in unmoved]
        offers += [harmless.as_kind("nobody_late")] if harmless else []
        earlier: list[_Offer] = []
        for offer in sorted(met, key=lambda offer: offer.rank):
            is_in_time = not harmless or offer.option.finish < harmless.option.finish
            if is_in_time and (not earlier or offer.rank[1:3] < earlier[-1].rank[1:3]):
                earlier.append(offer)
        return offers + earlier[::-1], None

    def _narrowed(self, met: list[_Offer]) -> list[_Offer]:
        """Close in on the earliest date with nobody late, from what links alone allow and from the best so far."""
        first, new = _earliest(met).option.finish, list[_Offer]()
        dates = {self._soonest, (first + _bound(met)) // 2}
        if self._due is not None and self._situation.factory.weighs_money:  # To meet it may be all that pays.
            dates |= {self._due} if first < self._due < max(offer.option.finish for offer in met) else set()
        for _ in range(_NARROWINGS):
            new += self._fitted(sorted(dates), "dates", met + new)
            last = _bound(met + new)
            first = max([first, *(date + 1 for date in dates if date < last)])
            if not (dates := {first + (last - first) * third // 3 for third in (1, 2) if first < last}):
                break
        return new

    def _hurting(self, met: list[_Offer]) -> list[_Offer]:
        """For a few dates from the earliest of all to that with nobody late, and for the one that is wanted."""
        first, last = _earliest(met).option.finish, _bound(met)
        dates = {first + (last - first) * step // _EARLIER_DATES for step in range(_EARLIER_DATES)} - {last}
        wanted = {self._due} if self._due is not None and first < self._due < last else set()
        return self._fitted(sorted(dates | wanted), "nothing", met)

    def _fitted(self, dates: list[int], keep: Keep, met: list[_Offer]) -> list[_Offer]:
        known = [offer.placing for offer in met]
        return self._offers(
            self._run_trials([self._like(aim="fit", keep=keep, by=date, known=known) for date in dates])
        )

    def _like(self, **changes: Any) -> Trial:
        return self._trial.model_copy(update=changes)

    def _offers(self, found: list[Found]) -> list[_Offer]:
        return [self._offer(run.placing) for run in found if run.placing]

    def _offer(self, placing: Placing) -> _Offer:
        plan, today = checked(self._checker, placing), self._scenario.plan
        projects = {project.id: project for project in self._scenario.factory.projects}
        before, after = self._old_finishes, project_finishes(plan.rows)
        ends = [
            (project, None, before[project.id], after[project.id])
            for project in projects.values()
            if project.id in before
        ]
        job_ends = {(row.project, row.job): row.finish or 0 for row in plan.rows}
        with_dates = (work for work in self._situation.work if work.job.due is not None and work.key in self._old_rows)
        delays, overrun, late_cost = [], Decimal(0), Decimal(0)
        for project, job, old, new in (
            *ends,
            *(
                (work.project, work.job, self._old_rows[work.key][-1].finish or 0, job_ends[work.key])
                for work in with_dates
            ),
        ):
            due, rate = (job or project).due, (job or project).late_cost
            late = 0 if due is None else max(0, new - max(old, due))
            overrun, late_cost = overrun + project.weight * late * (rate is None), late_cost + (rate or 0) * late
            if late or (new > old and not job):
                name = job.id if job else None
                delays.append(Delay(project=project.id, job=name, by=new - old, finish=new, due=due, made_late=late))
        option = QuoteOption(
            kind="earlier",
            finish=after[self._order],
            moving_cost=plan.time_cost - plan.late_cost - today.time_cost + today.late_cost,
            mode_cost=plan.mode_cost - today.mode_cost,
            late_cost=late_cost,
            overrun=overrun,
            spend=plan.spend - today.spend,
            changed_jobs=sum(
                old not in (None, new) for old, new in zip(baseline_placing(self._situation), placing, strict=True)
            ),
            delays=sorted(delays, key=lambda delay: (-delay.made_late, -delay.by)),
        )
        return _Offer(option, plan, placing, self._outlay(projects[self._order], option.finish, placing))

    def _outlay(self, order: Project, finish: int, placing: Placing) -> tuple[int, Decimal]:
        stretches = zip(self._situation.work, stretches_of(self._situation, placing), strict=True)
        bought = sum(
            (max(Decimal(0), work.surcharge(stretch.mode)) for work, stretch in stretches if stretch), Decimal(0)
        )
        late = 0 if order.due is None else max(0, regular_periods(self._situation.factory.calendar, order.due, finish))
        return (late, bought) if order.late_cost is None else (0, bought + order.late_cost * late)
