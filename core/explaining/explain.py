"""What a plan changes, with each change's cost and the chain back to its cause."""

from collections.abc import Sequence
from decimal import Decimal

from rebaseline.core.explaining.causes import Causes
from rebaseline.core.explaining.changes import JobChange, Reason, is_paused, newcomers
from rebaseline.core.explaining.roots import Roots
from rebaseline.core.messages import Language, joined, message, translated
from rebaseline.core.model.events import Event
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Key
from rebaseline.core.model.result import Plan
from rebaseline.core.model.time.extra_periods import regular_periods
from rebaseline.core.model.time.periods import in_units
from rebaseline.core.record.situation import Situation

_HEAD, _TAIL = 2, 2  # The steps that are kept from each end of a long chain.


def direct_changes(situation: Situation, plan: Plan, events: Sequence[Event]) -> list[JobChange]:
    """The changed jobs by start, each with only the first step of its chain."""
    causes = Causes(situation, plan.rows, events)
    reasons = _reasons(causes, plan)
    changes = []
    for key, work in causes.changed.items():
        after, reason = causes.new[key], reasons[key]
        costed = work.movable and work.base_start is not None and bool(work.rows)
        shift = causes.start(work) - (work.base_start or 0) if costed else 0
        counted = regular_periods(work.calendar, causes.start(work) - shift, causes.start(work)) or shift
        mode = causes.mode(work)
        rest = (
            causes.why_later(work, work.base_start or 0, after[-1].start, after[-1])
            if work.past and shift > 0
            else iter(())
        )
        change = JobChange(
            project=key[0],
            job=key[1],
            name=work.job.name,
            before=causes.old.get(key, []),
            after=after,
            shift=counted or causes.past_shift(work),
            switched=costed and mode.id != work.base_mode,
            newcomers=list(dict.fromkeys(work.newcomers(mode))) if costed else [],
            paused=is_paused(after),
            begun=not shift and causes.past_shift(work) != 0,
            time_cost=work.time_cost(causes.start(work)) if costed else Decimal(0),
            mode_cost=work.mode_cost(mode) if costed or (work.movable and not work.aims) else Decimal(0),
            chain=[reason],
            then=None if reason.job else next((step for step in rest if step.job), None),
        )
        changes.append(_against_the_shop(change) if costed and work.aims is not work.rows else change)
    return sorted(changes, key=lambda change: change.after[-1].start)


def _against_the_shop(change: JobChange) -> JobChange:
    """After a retraction its costs count from an earlier row, but people compare with the one that they have."""
    old, new = change.before[-1], change.after[-1]
    update = {"shift": new.start - old.start, "switched": new.mode != old.mode, "begun": False}
    return change.model_copy(update=update | {"newcomers": newcomers(change.before, change.after)})


def _reasons(causes: Causes, plan: Plan) -> dict[Key, Reason]:
    if plan.disturbed is None:
        return Roots(causes).reasons
    if plan.gained is not None:
        return _pulled(causes)
    return dict.fromkeys(causes.changed, Reason(code="replanned")) if plan.saved is None else _cut(causes)


def _pulled(causes: Causes) -> dict[Key, Reason]:
    later = {key for key in causes.changed if causes.new[key][-1].start > causes.old[key][-1].start}
    return {key: Reason(code="trade" if key in later else "pulled") for key in causes.changed}


def _cut(causes: Causes) -> dict[Key, Reason]:
    return {
        key: Reason(code="saves" if work.surcharge(causes.mode(work)) < 0 else "allows_saving")
        for key, work in causes.changed.items()
    }


def explain(
    before: Factory, plan: Plan, events: Sequence[Event] = (), language: Language = "en", whole: bool = False
) -> list[JobChange]:
    """`before` has the events applied and still the old baseline. With `whole`, every step of a chain is given."""
    changes = direct_changes(Situation(before), plan, events)
    reasons = {change.key: change.chain[0] for change in changes}
    wording = _Wording(before)
    explained = []
    for change in changes:
        chain = _chain(change.key, reasons)
        text = translated(wording.sentence(change, chain, whole), language)
        skipped = 0 if whole or len(chain) <= _HEAD + _TAIL + 1 else len(chain) - _HEAD - _TAIL
        update = {"chain": chain[:_HEAD] + chain[_HEAD + skipped :], "skipped": skipped, "text": text}
        explained.append(change.model_copy(update=update))
    return explained


def _chain(key: Key, reasons: dict[Key, Reason]) -> list[Reason]:
    chain = []
    while key in reasons:
        chain.append(reasons[key])
        key = chain[-1].project or "", chain[-1].job or ""
    return chain


class _Wording:
    def __init__(self, factory: Factory) -> None:
        self._calendar = factory.calendar
        self._jobs = {(project.id, job.id): job.name or job.id for project, job in factory.jobs()}
        self._projects = {project.id: project.name or project.id for project in factory.projects}
        self._occupiers = {project.id: project for project in factory.projects if project.occupies}
        self._resources = {resource.id: resource.name or resource.id for resource in factory.resources}
        self._materials = {material.id: material.name or material.id for material in factory.materials}

    def sentence(self, change: JobChange, chain: list[Reason], whole: bool) -> str:
        """Unless `whole`, it names only the nearest cause and the root."""
        count, unit = in_units(self._calendar, abs(change.shift))
        unit = message(f"unit.{'day' if unit == 'period' else unit}{'s' * (count != 1)}")
        last, has_handover = change.after[-1], len({row.start for row in change.after}) > 1
        is_covered = not any(name in change.newcomers for _, name in last.crew)
        is_moved = change.before and change.before[0].bays not in (None, change.after[0].bays)
        entered = self._entered(change) if is_moved else []
        joining = [name for name in change.newcomers if name not in entered]
        bays = joined((self._resources.get(bay, bay) for bay in entered), "and")
        kinds = {
            "added": not change.before,
            "paused": change.paused,
            "started_later" if change.begun else "later": change.shift > 0,
            "started_earlier" if change.begun else "earlier": change.shift < 0,
            "other_bay": entered,
            "switched": change.switched or (not change.before and change.mode_cost),
            "covered" if is_covered else "handed_over" if has_handover else "reassigned": joining,
        }
        people = joined((self._resources[name] for name in joining), "and")
        head = [
            message(
                f"reason.{kind}",
                count=count,
                unit=unit,
                mode=last.mode,
                people=people,
                when=self._when(last.start),
                bays=bays,
            )
            for kind in [kind for kind, holds in kinds.items() if holds] or ["changed"]
        ]
        steps = [self._step(chain[0].code, chain[0], change.project, False)]
        if whole or len(chain) <= 2:
            steps += (self._step(reason.code, reason, change.project, True) for reason in chain[1:])
        else:
            steps += (
                self._step("root", chain[-2], change.project, False),
                self._step(chain[-1].code, chain[-1], change.project, True),
            )
        then = change.then and self._step(change.then.code, change.then, change.project, False)
        sentence = joined([joined(head, "comma"), joined(steps, "comma")], "colon")
        return sentence + message("reason.then", text=then) if then else sentence

    def _entered(self, change: JobChange) -> list[str]:
        """The bays that its project enters with this job."""
        project = self._occupiers.get(change.project)
        stays = project.stays({change.key: change.after}) if project else ()
        return [bay for entry, bay in stays if entry.from_ == change.job]

    def _step(self, phrase: str, reason: Reason, project: str, later_step: bool) -> str:
        job = self._jobs.get((reason.project or "", reason.job or ""), "")
        if job.isdigit():
            job = message("reason.numbered", job=job)
        if reason.project not in (None, project):
            job += f" ({self._projects[reason.project or '']})"
        resource = self._resources.get(reason.resource or "")
        parts = {"material": self._materials.get(reason.material or ""), "delivery": reason.delivery}
        section = "chained" if later_step else "reason"
        return message(f"{section}.{phrase}", job=job, when=self._when(reason.period or 0), resource=resource, **parts)

    def _when(self, period: int) -> str:
        return self._calendar.label(period) if self._calendar else message("reason.period", count=period)
