"""Picks from a Pareto set the few plans that differ in what a manager cares about, and gives each a title."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal

from rebaseline.core.messages import joined, message
from rebaseline.core.model.decision import DisturbedJob, FinishChange, Option
from rebaseline.core.model.parts import Key, Row, group_rows, same_rows
from rebaseline.core.model.result import Plan, project_finishes
from rebaseline.core.model.time.extra_periods import regular_periods
from rebaseline.core.model.time.hours import DAY
from rebaseline.core.model.time.periods import length_text
from rebaseline.core.record.labels import money_text
from rebaseline.core.record.situation import Situation
from rebaseline.core.record.work import Work

MOST_OPTIONS = 5
_MOST_EXAMINED, _MOST_NAMED = 8, 2  # Plans, and names in one part of a title.
_NEAR_DAYS, _NEAR_PERIODS = 14, 10  # With a calendar, and without.


def _total(plan: Plan) -> Decimal:
    return plan.time_cost + plan.mode_cost


def _candidates(plans: Sequence[Plan], chosen: int) -> list[int]:
    """The policy's choice, the best by each thing that matters, and the cheapest for each set of late projects."""
    aims: list[Callable[[Plan], Decimal | int]] = [
        lambda plan: sum(late.periods for late in plan.late),
        lambda plan: plan.spend,
        lambda plan: plan.mode_cost,
        lambda plan: plan.time_cost - plan.late_cost,
    ]
    by_total = sorted(range(len(plans)), key=lambda index: (_total(plans[index]), index != chosen))
    best = [
        by_total[values.index(min(values))] for values in ([aim(plans[index]) for index in by_total] for aim in aims)
    ]
    by_late_ones: dict[frozenset[str], int] = {}
    for index in (chosen, *best, *by_total):
        by_late_ones.setdefault(frozenset(late.project for late in plans[index].late), index)
    return list(dict.fromkeys([chosen, *best, *by_late_ones.values()]))[:_MOST_EXAMINED]


def _some(texts: Sequence[str]) -> str:
    more = [message("options.more", count=len(texts) - _MOST_NAMED)] * (len(texts) > _MOST_NAMED)
    return joined([*texts[:_MOST_NAMED], *more], "comma")


def _jobs(count: int) -> str:
    return message("options.one_job") if count == 1 else message("options.jobs", count=count)


class _Difference:
    """Between one plan and the baseline."""

    def __init__(self, situation: Situation, plan: Plan, old_finishes: dict[str, int], near: int) -> None:
        self._situation, self._plan, self._near = situation, plan, near
        self._names = {resource.id: resource.name or resource.id for resource in situation.factory.resources}
        self._projects = {project.id: project.name or project.id for project in situation.factory.projects}
        self.extra_spend, self._bought, self._counts = Decimal(0), Counter[str](), Counter[str]()
        self.jobs: list[Key] = []
        self.people: set[str] = set()
        rows, calendar = group_rows(plan.rows), situation.factory.calendar
        for work in situation.work:
            if work.state != "done" and not same_rows(work.rows, new := rows[work.key]):
                self._note_near_work(work, new)
                if work.movable:
                    self._note_way_of_working(work, new)
        self.moved, self.switched = self._counts["moved"], self._counts["switched"] + self._counts["reassigned"]
        finishes = (
            FinishChange(
                project=name,
                was=was,
                finish=finish,
                by=regular_periods(calendar, finish if was is None else was, finish),
            )
            for name, finish in project_finishes(plan.rows).items()
            if finish != (was := old_finishes.get(name))
        )
        self.finishes = sorted(finishes, key=lambda change: -abs(change.by))

    def _near_work(self, work: Work, rows: list[Row]) -> set[tuple[str | None, str, int]]:
        """Who is on it, in which mode, in each of the coming periods."""
        return {
            (name, row.mode, period)
            for row in rows
            if row.start < self._near and any(mode.id == row.mode for mode in work.job.modes)
            for name in (None, *(name for name, _ in self._situation.availability.needs(work.job.mode_of(row))))
            for period in range(
                max(row.start, self._situation.now), min(max(row.finish or 0, row.start + 1), self._near)
            )
        }

    def _note_near_work(self, work: Work, rows: list[Row]) -> None:
        if changed := self._near_work(work, work.rows) ^ self._near_work(work, rows):
            self.jobs.append(work.key)
            self.people |= {name for name, _, _ in changed if name and name in self._names}

    def _note_way_of_working(self, work: Work, rows: list[Row]) -> None:
        old, new = work.aims[-1:], rows[-1]
        if not work.past and old and (old[0].mode, old[0].assigned) == (new.mode, new.assigned):  # By far the most.
            self._counts["moved"] += new.start != work.base_start
            return
        mode, start, _ = self._situation.open_stretch(work, rows)
        self.extra_spend += (surcharge := work.surcharge(mode))
        if surcharge > 0:
            is_dearer_mode = mode.cost > (work.base.cost if work.base else 0)
            hired = (self._names[name] for name in (*work.newcomers(mode), *mode.uses) if name in work.rates)
            self._bought[mode.id if is_dearer_mode else next(hired, mode.id)] += int(100 * surcharge)
        if work.base_mode not in (None, mode.id):
            self._counts["switched"] += 1
        elif work.newcomers(mode):
            self._counts["reassigned"] += 1
        self._counts["moved"] += start != work.base_start

    def _way_of_working(self) -> str:
        changes = [
            message(code, jobs=_jobs(self._counts[kind]))
            for kind, code in (("switched", "options.switch"), ("reassigned", "options.reassign"))
            if self._counts[kind]
        ]
        if changes:
            return message("options.change", changes=joined(changes, "and"))
        return message("options.only_move", jobs=_jobs(self.moved)) if self.moved else message("options.keep")

    def _action(self, is_about_money: bool) -> str:
        money = money_text(self._situation.factory, abs(self.extra_spend))
        if self.extra_spend > 0:
            return message("options.pay", money=money, what=_some([name for name, _ in self._bought.most_common()]))
        if self.extra_spend < 0:
            return message("options.save", money=money)
        return message("options.spend_nothing") if is_about_money else self._way_of_working()

    def _outcome(self) -> str:
        texts, calendar = [], self._situation.factory.calendar
        for late in sorted(self._plan.late, key=lambda late: -late.periods):
            job = late.job and self._situation.by_key[late.project, late.job].job
            subject = self._projects[late.project] + (f" · {job.name or job.id}" if job else "")
            code = "options.job_late" if job else "options.ships_late"
            texts.append(message(code, subject=subject, by=length_text(calendar, late.periods)))
        return _some(texts) if texts else message("options.on_time")

    def _shifts(self) -> str:
        """Of the projects that are not late, the largest first."""
        calendar, late = self._situation.factory.calendar, {late.project for late in self._plan.late if not late.job}
        texts = [
            message(
                "options.later" if change.by > 0 else "options.sooner",
                subject=self._projects[change.project],
                by=length_text(calendar, abs(change.by)),
            )
            for change in self.finishes
            if change.by and change.project not in late
        ]
        return _some(texts) if texts else message("options.no_other_finish" if late else "options.no_finish")

    def title_parts(self, is_about_money: bool) -> list[str]:
        """What is done and who is late, and then what may tell it from the other options."""
        return [
            joined([self._action(is_about_money), self._outcome()], "colon"),
            self._shifts(),
            message("options.disturbs", jobs=_jobs(len(self.jobs))),
            message(
                "options.in_all",
                switched=self.switched,
                moved=self.moved,
            ),
        ]


def _titles(parts: list[list[str]]) -> Iterator[str]:
    """Each has a further part only where that tells it from options that are alike so far."""
    for own in parts:
        alike, shown = [other for other in parts if other[0] == own[0]], own[:1]
        for place in range(1, len(own)):
            shown += [own[place]] * any(other[place] != own[place] for other in alike)
            alike = [other for other in alike if other[place] == own[place]]
        yield joined(shown, "semicolon")


def options_of(situation: Situation, plans: Sequence[Plan], chosen: int) -> list[Option]:
    """The policy's choice comes first. Plans that would read alike count as one."""
    factory, now = situation.factory, situation.now
    near = now + (factory.calendar.periods_in(_NEAR_DAYS * DAY, now) if factory.calendar else _NEAR_PERIODS)
    old_finishes = project_finishes(factory.baseline or [])
    found = {index: _Difference(situation, plans[index], old_finishes, near) for index in _candidates(plans, chosen)}
    is_about_money, distinct = (
        any(difference.extra_spend for difference in found.values()),
        dict[tuple[str, ...], int](),
    )
    for index, difference in found.items():
        distinct.setdefault(tuple(difference.title_parts(is_about_money)), index)
    kept = list(distinct.items())[:MOST_OPTIONS]
    return [
        Option(
            plan=index,
            title=title,
            extra_spend=found[index].extra_spend,
            late_cost=plans[index].late_cost,
            finishes=found[index].finishes,
            moved=found[index].moved,
            switched=found[index].switched,
            jobs=[DisturbedJob(project=project, job=job) for project, job in found[index].jobs],
            people=[resource.id for resource in factory.resources if resource.id in found[index].people],
        )
        for (_, index), title in zip(kept, _titles([list(parts) for parts, _ in kept]), strict=True)
    ]
