"""Which resources and skills hold the plan up? Each is given one more unit, and the factory is planned again."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from operator import sub
from statistics import fmean
from typing import NamedTuple

from pydantic import Field

from rebaseline.core.checking.bays import held_bays, placed_by
from rebaseline.core.checking.checker import Checker
from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.base import Amount, Model
from rebaseline.core.model.errors import ConflictError, InputError, TooLargeError, unknown
from rebaseline.core.model.parts import Span, group_rows
from rebaseline.core.model.result import Plan, project_finishes
from rebaseline.core.model.time.weeks import weeks_with
from rebaseline.core.questions.scenario import STAND_IN, Placing, Scenario, baseline_placing, checked
from rebaseline.core.questions.trials import RunTrials, Thoroughness, Trial

_OPENINGS, _CONTROLS, _REPEATS = 2, 4, 2
_SHARE_OF_MOVES = 0.4  # There are many searches, and all but the first go on from a good plan.


class Saving(Model):
    lateness: Amount = Field(description="Periods past due dates, hard or soft, each times its project's weight.")
    periods: int = Field(description="By which projects end sooner, summed.")
    money: Amount = Field(Decimal(0), description="Late costs and spend, in a factory that weighs money.")


class Bottleneck(Model):
    resource: str | None = None
    skill: str | None = Field(
        None, description="Set instead of `resource`. One more unit is somebody with only this skill."
    )
    name: str | None = None
    saved: Saving = Field(description="By one more unit. A figure within the noise is given as 0.")
    weeks: list[Span] = Field(description="Those in which the plan that saves this uses the unit. None for a budget.")
    projects: list[str] = Field([], description="Those that end sooner in that plan, the greatest gain first.")


class Bottlenecks(Model):
    factory: str
    version: int | None = None
    now: int
    lateness: Amount = Field(description="Of the baseline.")
    late: list[str] = Field([], description="The projects that make up that lateness.")
    replanning: Saving = Field(description="What planning afresh saves with no more units. The rest is on top of it.")
    noise: Saving = Field(description="By how much such plans differ from seed to seed.")
    bottlenecks: list[Bottleneck] = Field(description="The greatest saving first.")
    tried: list[str]
    untried: list[str] = Field(description="Less busy resources and skills, past the limit on how many are tried.")


class _Run(NamedTuple):
    lateness: Decimal
    finishes: int
    money: Decimal
    rank: tuple[Decimal | int, ...]  # As planning afresh compares plans. The finishes come last.
    plan: Plan
    placing: Placing
    periods: list[int]  # In which it uses its extra unit of a renewable resource.
    needs_extra: bool

    @property
    def score(self) -> tuple[Decimal, Decimal, Decimal]:
        return self.lateness, Decimal(self.finishes), self.money


def find_bottlenecks(
    scenario: Scenario, run_trials: RunTrials, thoroughness: Thoroughness, resources: Sequence[str] = ()
) -> Bottlenecks:
    study = _Study(scenario, run_trials, thoroughness)
    names = study.named(resources) or study.suspects()
    tried, untried = names[: limits.RESOURCES_TRIED], names[limits.RESOURCES_TRIED :]
    today = study.today
    start = min(study.replanned([None] * _OPENINGS, today), key=lambda run: run.rank)
    runs = study.replanned([None] * _CONTROLS + [*tried], start)
    controls, by_resource = runs[:_CONTROLS], {name: [run] for name, run in zip(tried, runs[_CONTROLS:], strict=True)}
    hopeful = [name for name in tried if any(_saving(controls, by_resource[name], by_resource[name][0]))]
    for name, run in zip(_REPEATS * hopeful, study.replanned(_REPEATS * hopeful, start), strict=True):
        by_resource[name].append(run)
    best = {name: min(by_resource[name], key=lambda run: run.rank) for name in hopeful}
    best = study.trimmed({name: run for name, run in best.items() if any(_saving(controls, by_resource[name], run))})
    # A plan that has no use for its extra unit shows only what the search can find by luck.
    controls += [run for run in best.values() if not run.needs_extra]
    usual = min(controls, key=lambda run: run.rank)
    titles, found = {resource.id: resource.name for resource in scenario.factory.resources}, []
    for name, run in best.items():
        if any(saved := _saving(controls, by_resource[name], run)):
            subject = {"skill": _shown(name)} if name.startswith(STAND_IN) else {"resource": name, "name": titles[name]}
            found.append(
                Bottleneck(**subject, saved=_as_saving(*saved), weeks=study.weeks(run), projects=_sooner(usual, run))
            )
    return Bottlenecks(
        factory=scenario.factory.id,
        version=scenario.factory.version,
        now=scenario.factory.now,
        lateness=today.lateness,
        late=list(dict.fromkeys(late.project for late in today.plan.late)),
        replanning=_as_saving(*map(sub, today.score, usual.score)),
        noise=_as_saving(*(max(scores) - min(scores) for scores in zip(*(run.score for run in controls), strict=True))),
        bottlenecks=sorted(found, key=lambda one: (-one.saved.money, -one.saved.lateness, -one.saved.periods)),
        tried=list(map(_shown, tried)),
        untried=list(map(_shown, untried)),
    )


def _sooner(usual: _Run, run: _Run) -> list[str]:
    before, after = project_finishes(usual.plan.rows), project_finishes(run.plan.rows)
    gains = {project: before[project] - finish for project, finish in after.items() if finish < before[project]}
    return sorted(gains, key=lambda project: -gains[project])


def _shown(name: str) -> str:
    return name.removeprefix(STAND_IN)


def _saving(controls: list[_Run], runs: list[_Run], best: _Run) -> list[Decimal]:
    """In each measure, what `best` saves if all of `runs` beat all controls by more than those differ, and else 0."""
    saved = []
    for measure in range(3):
        usual, worst = [run.score[measure] for run in controls], max(run.score[measure] for run in runs)
        is_clear = min(usual) - worst > max(usual) - min(usual)
        is_clear &= best.rank[:-1] <= min(run.rank[:-1] for run in controls)
        saved.append(max(Decimal(0), min(usual) - best.score[measure]) * is_clear)
    return saved


def _as_saving(lateness: Decimal, periods: Decimal, money: Decimal) -> Saving:
    return Saving(lateness=lateness, periods=int(periods), money=money)


class _Study:
    def __init__(self, scenario: Scenario, run_trials: RunTrials, thoroughness: Thoroughness) -> None:
        self._scenario, self._run_trials, self._situation = scenario, run_trials, scenario.situation()
        self._open = [work for work in self._situation.work if work.movable]
        self._moves, self._next_seed = thoroughness.moves(self._situation, _SHARE_OF_MOVES), 1_000 * thoroughness.seed
        self._weighs_money = scenario.factory.weighs_money
        self.today = self._run(None, baseline_placing(self._situation))

    def named(self, resources: Sequence[str]) -> list[str]:
        """Resources or skills. A name that is both stands for both."""
        known = [resource.id for resource in self._scenario.factory.resources]
        known += dict.fromkeys(
            STAND_IN + skill for skills in self._situation.availability.skills.values() for skill in skills
        )
        shown = set(map(_shown, known))
        for name in resources:
            if name not in shown:
                raise InputError(unknown("resource_or_skill", name, shown), "resources")
        if len(set(resources)) > limits.RESOURCES_TRIED:
            raise TooLargeError(
                message("questions.too_many_resources", count=len(set(resources)), limit=limits.RESOURCES_TRIED),
                "resources",
            )
        return [extra for name in dict.fromkeys(resources) for extra in (name, STAND_IN + name) if extra in known]

    def suspects(self) -> list[str]:
        """All that open jobs could ever run short of, the busiest in the baseline first."""
        situation, most, busy = self._situation, defaultdict[str, float](float), defaultdict[str, float](float)
        for work in situation.work:
            for name in {name for mode in work.job.modes for name in mode.uses}:
                if work.state != "done" or work.past[-1].finish > situation.now or name in situation.budgets:
                    most[name] += float(max(mode.uses.get(name, 0) for mode in work.job.modes))
        for row in self.today.plan.rows:
            periods = max(0, (row.finish or 0) - max(row.start, situation.now))
            for name, units in situation.by_key[row.project, row.job].job.mode_of(row).uses.items():
                busy[name] += (
                    float(units) * periods / float(situation.availability.nominal.get(name, limits.UNITS) or 1)
                )
        wanted = {name for work in self._open for mode in work.job.modes for name, units in mode.uses.items() if units}
        for name, stay, claim in held_bays(situation, placed_by(group_rows(self.today.plan.rows))):
            wanted.update([name] * (stay.pick is None))
            most[name] += 1
            periods = min(claim.end, self.today.plan.makespan) - max(claim.start, situation.now)
            busy[name] += periods / float(situation.availability.nominal[name] or 1)
        least = {name: min(units for _, units in steps) for name, steps in situation.availability.steps.items()}
        found = [name for name, units in (least | situation.budgets).items() if name in wanted and most[name] > units]
        skills = situation.availability.skills
        needed = (skill for work in self._open for mode in work.job.modes for skill in (*mode.roles, *work.picks))
        for skill in dict.fromkeys(needed):
            busy[STAND_IN + skill] = fmean(busy[name] for name in skills if skill in skills[name])
            found.append(STAND_IN + skill)
        return sorted(found, key=lambda name: -busy[name])

    def replanned(self, extras: Sequence[str | None], start: _Run) -> list[_Run]:
        seeds, self._next_seed = self._next_seed, self._next_seed + len(extras)
        trials = [
            Trial(aim="replan", moves=self._moves, seed=seed, known=[start.placing], extra=extra)
            for seed, extra in enumerate(extras, seeds)
        ]
        return self._runs(trials)

    def trimmed(self, runs: dict[str, _Run]) -> dict[str, _Run]:
        names = [name for name, run in runs.items() if run.periods]
        trials = [Trial(aim="trim", moves=0, known=[runs[name].placing], extra=name) for name in names]
        return runs | dict(zip(names, self._runs(trials), strict=True))

    def weeks(self, run: _Run) -> list[Span]:
        """Weeks in a row are one span."""
        spans: list[list[int]] = []
        for first, until in weeks_with(self._scenario.factory.calendar, run.periods):
            if spans and spans[-1][1] == first:
                spans[-1][1] = until
            else:
                spans.append([max(first, self._situation.now), until])
        return [Span.model_construct(from_=first, until=until) for first, until in spans]

    def _runs(self, trials: list[Trial]) -> list[_Run]:
        runs = []
        for trial, found in zip(trials, self._run_trials(trials), strict=True):
            if found.placing is None:
                raise ConflictError(
                    message("questions.cannot_plan_again", factory=self._scenario.factory.id, cause=found.cause)
                )
            runs.append(self._run(trial.extra, found.placing))
        return runs

    def _run(self, extra: str | None, placing: Placing) -> _Run:
        checker = Checker(self._scenario.situation(extra) if extra else self._situation)
        plan, periods = checked(checker, placing), _periods_at_full(checker, extra)
        weights = {project.id: project.weight for project in self._scenario.factory.projects}
        lateness = sum((weights[late.project] * late.periods for late in plan.late), Decimal(0))
        needs_extra = bool(periods) or checker.budgets_left.get(extra or "", 1) < 1
        finishes, money = sum(project_finishes(plan.rows).values()), (plan.late_cost + plan.spend) * self._weighs_money
        rank = (plan.overrun, money, finishes) if self._weighs_money else (lateness, finishes)
        return _Run(lateness, finishes, money, rank, plan, placing, periods, needs_extra)


def _periods_at_full(checker: Checker, name: str | None) -> list[int]:
    """Those in which the plan last checked could not do with one unit less of a renewable resource."""
    situation, availability = checker.situation, checker.situation.availability
    if name is None or name not in availability.steps:
        return []
    changes = defaultdict(int, checker.bay_loads.get(name) or checker.load_changes[name])
    changes[0] += 1
    overloads = availability.overloads(name, changes, situation.now)
    return [
        period for first, end, _ in overloads for period in range(first, end) if availability.works((name,), period)
    ]
