"""The factory that a question is about, and its plans in the short form in which they travel."""

from typing import cast

from rebaseline.core.amending.amend import Amendment, with_a_baseline
from rebaseline.core.checking.baseline import judged, sound, taken_in
from rebaseline.core.checking.checker import Checker
from rebaseline.core.messages import message
from rebaseline.core.model.events import ProjectAdded
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.needs.crews import Cover, Crew
from rebaseline.core.model.parts import Mode
from rebaseline.core.model.result import Plan
from rebaseline.core.record.availability import round_the_clock
from rebaseline.core.record.situation import Situation
from rebaseline.core.record.work import Stretch

Place = tuple[str, int, Crew, Cover | None, Crew]  # Mode, start, people, stand-ins and bays.
Placing = list[Place | None]  # For each of a situation's `work` that may move.
STAND_IN = "\0"  # Before a skill, this names somebody who has only that. No id holds a control character.


class Scenario:
    """A factory with a sound baseline in period `now`, and perhaps a new order. Any process can build the same."""

    def __init__(self, factory: Factory, now: int = 0, order: ProjectAdded | None = None) -> None:
        amendment = Amendment(taken_in(with_a_baseline(factory))[0])
        amendment.advance(max(now, (order and order.at) or 0))
        self.factory, self.plan = sound(amendment.factory(), message("questions.asked_about"))
        self.order, self.warnings = order, list[str]()
        lenient = judged(Situation(self.factory), self.plan.rows)[0].situation
        self._leniency = lenient.let_go, lenient.lapsed
        if order:
            amendment = Amendment(self.factory)
            amendment.apply_or_raise([order])
            self.factory, self.warnings = amendment.factory(), amendment.take_warnings()
            self.order = cast(ProjectAdded, amendment.events[0])  # With its `at`.

    def situation(self, extra: str | None = None) -> Situation:
        """A fresh one, with one more unit of the resource `extra`. Which jobs are paused does not depend on that."""
        situation = Situation(self.factory, *self._leniency)
        steps = situation.availability.steps
        if extra in situation.budgets:
            situation.budgets[extra] += 1
        elif extra is not None and extra.startswith(STAND_IN):
            situation.availability.hire(extra, extra.removeprefix(STAND_IN))
        elif extra is not None:
            for name in steps.keys() & {extra, round_the_clock(extra)}:
                steps[name] = [(period, units + 1) for period, units in steps[name]]
        return situation


def soonest_finish(situation: Situation, project: str) -> int:
    """By links alone."""
    return max(work.soonest[1] for work in situation.work if work.key[0] == project)


def place_of(mode: Mode, start: int) -> Place:
    return mode.id, start, mode.crew, mode.cover, mode.bays


def baseline_placing(situation: Situation) -> Placing:
    return [
        place_of(base, work.base_start)
        if work.movable and work.base_start is not None and (base := work.base)
        else None
        for work in situation.work
    ]


def stretches_of(situation: Situation, placing: Placing) -> list[Stretch | None]:
    return [
        place and situation.placed(work, work.job.mode(place[0]).with_crew(*place[2:4]).in_bays(place[4]), place[1])
        for work, place in zip(situation.work, placing, strict=True)
    ]


def checked(checker: Checker, placing: Placing) -> Plan:
    """The whole plan with its costs."""
    situation = checker.situation
    stretches = dict(zip(situation.index, stretches_of(situation, placing), strict=True))
    return checker.plan([row for work in situation.listed() for row in work.rows_with(stretches.get(work.key))])
