"""Picks from a Pareto set the few plans that differ in what a manager cares about, and gives each a title."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from operator import le

from rebaseline.core.messages import joined, message
from rebaseline.core.model.decision import MOST_OPTIONS, DisturbedJob, FinishChange, MovedAppointment, Option
from rebaseline.core.model.parts import Key, Row, group_rows
from rebaseline.core.model.result import Plan, project_finishes
from rebaseline.core.model.time.extra_periods import regular_periods
from rebaseline.core.model.time.hours import DAY
from rebaseline.core.model.time.periods import length_text, when
from rebaseline.core.record.labels import money_text
from rebaseline.core.record.situation import Situation
from rebaseline.core.record.work import Work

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
        self.appointments: list[MovedAppointment] = []
        self.people: set[str] = set()
        self._rows, calendar = group_rows(plan.rows), situation.factory.calendar
        for work in situation.work:
            if work.state != "done" and situation.is_changed(work, new := self._rows[work.key]):
                self._note_near_work(work, new)
                if work.job.appointment and work.rows and not work.past and new[0].start != work.rows[0].start:
                    times = {"was": work.rows[0].start, "start": new[0].start}
                    self.appointments.append(MovedAppointment(project=work.key[0], job=work.key[1], **times))
                if work.movable:
                    self._note_way_of_working(work, new)
        self.moved, self.switched = self._counts["moved"], self._counts["switched"] + self._counts["reassigned"]
        held = situation.held_projects
        finishes = (
            FinishChange(
                project=name,
                was=was,
                finish=finish,
                by=regular_periods(calendar, finish if was is None else was, finish),
            )
            for name, finish in project_finishes(plan.rows).items()
            if finish != (was := old_finishes.get(name)) and name not in held
        )
        self.finishes = sorted(finishes, key=lambda change: -abs(change.by))

    def _near_work(self, work: Work, rows: list[Row]) -> set[tuple[str | None, str, int]]:
        """Who is on it, in which mode, in each of the coming periods."""
        return {
            (name, row.mode, period)
            for row in (self._situation.factory.as_named(rows) if work.is_provisional else rows)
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
        self._counts["moved"] += work.base_start not in (None, start)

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

    def _moved_appointments(self) -> list[str]:
        texts = []
        for moved in self.appointments:
            job = self._situation.by_key[moved.project, moved.job].job
            subject, row = f"{self._projects[moved.project]} · {job.name or job.id}", self._rows[moved.project, job.id]
            day = when(self._situation.factory.calendar, moved.start, job.closes_its_day(row[0]))
            texts.append(message("options.appointment_moves", subject=subject, when=day))
        return [_some(texts)] if texts else []

    @property
    def figures(self) -> tuple[Decimal | int, ...]:
        """All that an option shows. Less is better."""
        late = sum(late.periods for late in self._plan.late), len(self._plan.late), self._plan.late_cost
        counts = len(self.appointments), len(self.jobs), len(self.people), self.moved, self.switched
        return self.extra_spend, *late, sum(change.by for change in self.finishes), *counts

    def is_beaten_by(self, other: "_Difference") -> bool:
        return other.figures != self.figures and all(map(le, other.figures, self.figures))

    def title_parts(self, is_about_money: bool) -> list[str]:
        """What is done and who is late, and then what may tell it from the other options."""
        head = joined([self._action(is_about_money), self._outcome()], "colon")
        return [
            joined([head, *self._moved_appointments()], "semicolon"),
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


def _differences(situation: Situation, plans: Sequence[Plan], indices: Iterable[int]) -> dict[int, _Difference]:
    factory, now = situation.factory, situation.now
    near = now + (factory.calendar.periods_in(_NEAR_DAYS * DAY, now) if factory.calendar else _NEAR_PERIODS)
    old_finishes = project_finishes(factory.baseline or [])
    return {index: _Difference(situation, plans[index], old_finishes, near) for index in indices}


def _title_parts(found: Mapping[int, _Difference]) -> dict[int, list[str]]:
    is_about_money = any(difference.extra_spend for difference in found.values())
    return {index: difference.title_parts(is_about_money) for index, difference in found.items()}


def _as_options(situation: Situation, plans: Sequence[Plan], found: Mapping[int, _Difference]) -> list[Option]:
    titles = _titles(list(_title_parts(found).values()))
    return [
        Option(
            plan=index,
            title=title,
            extra_spend=difference.extra_spend,
            late_cost=plans[index].late_cost,
            finishes=difference.finishes,
            moved=difference.moved,
            switched=difference.switched,
            jobs=[DisturbedJob(project=project, job=job) for project, job in difference.jobs],
            people=[resource.id for resource in situation.factory.resources if resource.id in difference.people],
            appointments=difference.appointments,
        )
        for (index, difference), title in zip(found.items(), titles, strict=True)
    ]


def options_of(situation: Situation, plans: Sequence[Plan], chosen: int) -> list[Option]:
    """The policy's choice comes first. Plans that would read alike count as one."""
    found, distinct = _differences(situation, plans, _candidates(plans, chosen)), dict[tuple[str, ...], int]()
    for index, parts in _title_parts(found).items():
        distinct.setdefault(tuple(parts), index)
    others = list(distinct.values())[1:]
    worthy = [index for index in others if not any(found[index].is_beaten_by(found[one]) for one in distinct.values())]
    kept = [chosen, *(worthy or others[:1])][:MOST_OPTIONS]
    return _as_options(situation, plans, {index: found[index] for index in kept})


def described(situation: Situation, plans: Sequence[Plan], indices: Iterable[int]) -> list[Option]:
    """Any of the plans, as options."""
    return _as_options(situation, plans, _differences(situation, plans, indices))
