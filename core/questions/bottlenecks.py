"""Which resources hold the plan up? Each is given one more unit, and the factory is planned again."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from pydantic import Field

from rebaseline.core.model import limits
from rebaseline.core.model.base import Amount, Model
from rebaseline.core.model.errors import ConflictError, InputError, TooLargeError, unknown
from rebaseline.core.model.parts import Span
from rebaseline.core.model.result import Plan, project_finishes
from rebaseline.core.questions.standing import Placing, Standing, baseline_placing, checked
from rebaseline.core.questions.trials import Ask, Thoroughness, Trial
from rebaseline.core.questions.weeks import weeks_with

_OPENINGS, _CONTROLS, _REPEATS = 2, 4, 2
_SHARE_OF_MOVES = 0.4  # There are many searches, and all but the first go on from a good plan.


class Saving(Model):
    lateness: Amount = Field(description="Periods past due dates, hard or soft, each times its project's weight.")
    periods: int = Field(description="By which projects end sooner, summed.")


class Bottleneck(Model):
    resource: str
    name: str | None = None
    saved: Saving = Field(description="By one more unit. A figure within the noise is given as 0.")
    weeks: list[Span] = Field(description="Those in which the plan that saves this uses the unit. None for a budget.")


class Bottlenecks(Model):
    factory: str
    version: int | None = None
    now: int
    lateness: Amount = Field(description="Of the baseline.")
    replanning: Saving = Field(description="What planning afresh saves with no more units. The rest is on top of it.")
    noise: Saving = Field(description="By how much such plans differ from seed to seed.")
    bottlenecks: list[Bottleneck] = Field(description="The greatest saving first.")
    tried: list[str]
    untried: list[str] = Field(description="Less busy resources, past the limit on how many are tried.")


class _Run(NamedTuple):
    lateness: Decimal
    finishes: int
    plan: Plan
    placing: Placing

    @property
    def score(self) -> tuple[Decimal, int]:
        return self.lateness, self.finishes


def find_bottlenecks(
    standing: Standing, ask: Ask, thoroughness: Thoroughness, resources: Sequence[str] = ()
) -> Bottlenecks:
    study = _Study(standing, ask, thoroughness)
    names = study.named(resources) or study.suspects()
    tried, untried = names[: limits.RESOURCES_TRIED], names[limits.RESOURCES_TRIED :]
    today = study.today
    start = min(study.replanned([None] * _OPENINGS, today), key=lambda run: run.score)
    runs = study.replanned([None] * _CONTROLS + [*tried], start)
    controls, by_resource = runs[:_CONTROLS], {name: [run] for name, run in zip(tried, runs[_CONTROLS:], strict=True)}
    hopeful = [name for name in tried if any(_saving(controls, by_resource[name], by_resource[name][0]))]
    for name, run in zip(_REPEATS * hopeful, study.replanned(_REPEATS * hopeful, start), strict=True):
        by_resource[name].append(run)
    best = {name: min(by_resource[name], key=lambda run: run.score) for name in hopeful}
    best = study.trimmed({name: run for name, run in best.items() if any(_saving(controls, by_resource[name], run))})
    # A plan that has no use for its extra unit shows only what the search can find by luck.
    controls += [run for name, run in best.items() if not study.needs(name, run)]
    titles, found = {own.id: own.name for own in standing.factory.resources}, []
    for name, run in best.items():
        if any(saved := _saving(controls, by_resource[name], run)):
            weeks = study.weeks(name, run)
            found.append(Bottleneck(resource=name, name=titles[name], saved=_as_saving(*saved), weeks=weeks))
    usual = min(controls, key=lambda run: run.score)
    return Bottlenecks(
        factory=standing.factory.id,
        version=standing.factory.version,
        now=standing.factory.now,
        lateness=today.lateness,
        replanning=_as_saving(today.lateness - usual.lateness, today.finishes - usual.finishes),
        noise=_as_saving(*(max(own) - min(own) for own in zip(*(run.score for run in controls), strict=True))),
        bottlenecks=sorted(found, key=lambda own: (-own.saved.lateness, -own.saved.periods)),
        tried=tried,
        untried=untried,
    )


def _saving(controls: list[_Run], runs: list[_Run], best: _Run) -> list[Decimal]:
    """In each measure, what `best` saves if all of `runs` beat all controls by more than those differ, and else 0."""
    saved = []
    for measure in range(2):
        usual, worst = [Decimal(run.score[measure]) for run in controls], max(run.score[measure] for run in runs)
        is_clear = min(usual) - worst > max(usual) - min(usual) and best.lateness <= min(
            run.lateness for run in controls
        )
        saved.append(max(Decimal(0), min(usual) - best.score[measure]) * is_clear)
    return saved


def _as_saving(lateness: Decimal | int, periods: Decimal | int) -> Saving:
    return Saving(lateness=Decimal(lateness), periods=int(periods))


class _Study:
    def __init__(self, standing: Standing, ask: Ask, thoroughness: Thoroughness) -> None:
        self._standing, self._ask, self._situation = standing, ask, standing.situation()
        self._open = [work for work in self._situation.work if work.movable]
        self._moves, self._next_seed = thoroughness.moves(self._situation, _SHARE_OF_MOVES), 1_000 * thoroughness.seed
        self.today = self._run(None, baseline_placing(self._situation))

    def named(self, resources: Sequence[str]) -> list[str]:
        known = [own.id for own in self._standing.factory.resources]
        for name in resources:
            if name not in known:
                raise InputError(unknown("resource", name, known), "resources")
        if len(set(resources)) > limits.RESOURCES_TRIED:
            raise TooLargeError(
                f"{len(set(resources)):,} resources; the limit is {limits.RESOURCES_TRIED}", "resources"
            )
        return list(dict.fromkeys(resources))

    def suspects(self) -> list[str]:
        """All that open jobs could ever run short of, the busiest in the baseline first."""
        situation, most, busy = self._situation, Counter[str](), Counter[str]()
        for work in situation.work:
            for name in {name for mode in work.job.modes for name in mode.uses}:
                if work.state != "done" or work.past[-1].finish > situation.now or name in situation.budgets:
                    most[name] += max(mode.uses.get(name, 0) for mode in work.job.modes)
        for row in self.today.plan.rows:
            for name, units in situation.by_key[row.project, row.job].job.mode(row.mode).uses.items():
                busy[name] += units * max(0, (row.finish or 0) - max(row.start, situation.now))
        wanted = {name for work in self._open for mode in work.job.modes for name, units in mode.uses.items() if units}
        least = {name: min(units for _, units in steps) for name, steps in situation.availability.steps.items()}
        return sorted(
            (name for name, units in (least | situation.budgets).items() if name in wanted and most[name] > units),
            key=lambda name: -busy[name] / max(1, situation.availability.nominal.get(name, limits.UNITS)),
        )

    def replanned(self, extras: Sequence[str | None], start: _Run) -> list[_Run]:
        seeds, self._next_seed = self._next_seed, self._next_seed + len(extras)
        trials = [
            Trial(aim="replan", moves=self._moves, seed=seed, known=[start.placing], extra=extra)
            for seed, extra in enumerate(extras, seeds)
        ]
        return self._runs(trials)

    def trimmed(self, runs: dict[str, _Run]) -> dict[str, _Run]:
        names = [name for name, run in runs.items() if self._overloaded(name, run)]
        trials = [Trial(aim="trim", moves=0, known=[runs[name].placing], extra=name) for name in names]
        return runs | dict(zip(names, self._runs(trials), strict=True))

    def needs(self, name: str, run: _Run) -> bool:
        situation = self._situation
        if name not in situation.budgets:
            return bool(self._overloaded(name, run))
        modes = {(row.project, row.job): row.mode for row in run.plan.rows}
        return (
            sum(work.job.mode(modes[work.key]).uses.get(name, 0) for work in situation.work) > situation.budgets[name]
        )

    def weeks(self, name: str, run: _Run) -> list[Span]:
        """Weeks in a row are one span."""
        spans: list[list[int]] = []
        for first, until in weeks_with(self._standing.factory.calendar, self._overloaded(name, run)):
            if spans and spans[-1][1] == first:
                spans[-1][1] = until
            else:
                spans.append([max(first, self._situation.now), until])
        return [Span.model_construct(from_=first, until=until) for first, until in spans]

    def _overloaded(self, name: str, run: _Run) -> list[int]:
        """The periods in which the plan needs more of a renewable resource than there really is."""
        situation, availability = self._situation, self._situation.availability
        changes: dict[int, int] = defaultdict(int, situation.finished_today()[name])
        for row in run.plan.rows if name in availability.steps else ():
            if (work := situation.by_key[row.project, row.job]).state not in ("done", "held"):
                changes[row.start] += (units := work.job.mode(row.mode).uses.get(name, 0))
                changes[row.finish or 0] -= units
        overloads = availability.overloads(name, changes, situation.now) if changes else ()
        return [own for first, end, _ in overloads for own in range(first, end) if availability.works((name,), own)]

    def _runs(self, trials: list[Trial]) -> list[_Run]:
        runs = []
        for trial, found in zip(trials, self._ask(trials), strict=True):
            if found.placing is None:
                raise ConflictError(f"{self._standing.factory.id} cannot be planned again: {found.cause}")
            runs.append(self._run(trial.extra, found.placing))
        return runs

    def _run(self, extra: str | None, placing: Placing) -> _Run:
        plan = checked(self._standing.situation(extra) if extra else self._situation, placing)
        weights = {own.id: own.weight for own in self._standing.factory.projects}
        lateness = sum((weights[own.project] * (own.finish - own.due) for own in plan.late), Decimal(0))
        return _Run(lateness, sum(project_finishes(plan.rows).values()), plan, placing)
