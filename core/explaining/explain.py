"""What a plan changes, with each change's cost and the chain back to its cause."""

from collections.abc import Sequence
from decimal import Decimal

from rebaseline.core.explaining.causes import Causes
from rebaseline.core.explaining.changes import JobChange, Reason
from rebaseline.core.explaining.phrases import PHRASES, Language
from rebaseline.core.model.events import Event
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Key
from rebaseline.core.model.result import Plan
from rebaseline.core.record.situation import Situation

_HEAD, _TAIL = 2, 2  # The steps that are kept from each end of a long chain.


def direct_changes(situation: Situation, plan: Plan, events: Sequence[Event]) -> list[JobChange]:
    """The changed jobs by start, each with only the first step of its chain."""
    causes = Causes(situation, plan.rows, events)
    changes = []
    for work in situation.work:
        if not causes.differs(work.key):
            continue
        after = causes.new[work.key]
        costed = work.movable and work.base_start is not None
        shift = causes.start(work) - (work.base_start or 0) if costed else 0
        switched = costed and after[-1].mode != work.base_mode
        changes.append(
            JobChange(
                project=work.key[0],
                job=work.key[1],
                name=work.job.name,
                before=causes.old.get(work.key, []),
                after=after,
                shift=shift,
                switched=switched,
                paused=len(after) > 1,
                time_cost=abs(shift) * (work.job.delay_cost if shift > 0 else work.job.advance_cost),
                mode_cost=work.job.mode(after[-1].mode).switch_cost if switched else Decimal(0),
                chain=[causes.reason(work)],
            )
        )
    return sorted(changes, key=lambda change: change.after[-1].start)


def explain(
    before: Factory, plan: Plan, events: Sequence[Event] = (), language: Language = "en", whole: bool = False
) -> list[JobChange]:
    """`before` has the events applied and still the old baseline. With `whole`, long chains are not shortened."""
    changes = direct_changes(Situation(before), plan, events)
    reasons = {change.key: change.chain[0] for change in changes}
    wording = _Wording(before, language)
    explained = []
    for change in changes:
        chain = _chain(change.key, reasons)
        skipped = 0 if whole or len(chain) <= _HEAD + _TAIL + 1 else len(chain) - _HEAD - _TAIL
        change = change.model_copy(update={"chain": chain[:_HEAD] + chain[_HEAD + skipped :], "skipped": skipped})
        explained.append(change.model_copy(update={"text": wording.sentence(change)}))
    return explained


def _chain(key: Key, reasons: dict[Key, Reason]) -> list[Reason]:
    chain, seen = [], set()
    while key in reasons and key not in seen:
        seen.add(key)
        chain.append(reasons[key])
        key = chain[-1].project or "", chain[-1].job or ""
    if key in seen and len(chain) > 1:  # Two jobs that changed places name each other.
        chain.pop()
    return chain


class _Wording:
    def __init__(self, factory: Factory, language: Language) -> None:
        self._phrases, self._calendar = PHRASES[language], factory.calendar
        self._jobs = {(project.id, job.id): job.name or job.id for project, job in factory.jobs()}
        self._projects = {project.id: project.name or project.id for project in factory.projects}
        self._resources = {resource.id: resource.name or resource.id for resource in factory.resources}

    def sentence(self, change: JobChange) -> str:
        comma, colon = self._phrases["joints"]
        unit = self._phrases["shift" if self._calendar and self._calendar.shifts else "day"][abs(change.shift) != 1]
        kinds = {
            "added": not change.before,
            "paused": change.paused,
            "later": change.shift > 0,
            "earlier": change.shift < 0,
            "switched": change.switched,
        }
        head = [
            self._phrases[kind][0].format(count=abs(change.shift), unit=unit, mode=change.after[-1].mode)
            for kind in [kind for kind, holds in kinds.items() if holds] or ["changed"]
        ]
        steps = [self._step(reason, change.project, place > 0) for place, reason in enumerate(change.chain)]
        if change.skipped:
            steps.insert(_HEAD, self._phrases["skipped"][0].format(count=change.skipped))
        return comma.join(head) + colon + comma.join(steps)

    def _step(self, reason: Reason, project: str, later_step: bool) -> str:
        job = self._jobs.get((reason.project or "", reason.job or ""), "")
        if job.isdigit():
            job = self._phrases["numbered"][0].format(job=job)
        if reason.project not in (None, project):
            job += f" ({self._projects[reason.project or '']})"
        period = reason.period or 0
        when = self._calendar.label(period) if self._calendar else self._phrases["period"][0].format(count=period)
        resource = self._resources.get(reason.resource or "")
        return self._phrases[reason.code][later_step].format(job=job, when=when, resource=resource)
