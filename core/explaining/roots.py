"""Picks one reason for each changed job, so that every chain ends at an event if it can, and none is a circle.

Chains grow outwards from their roots. A job may point only to one that has its reason already.
"""

from collections import defaultdict
from heapq import heappop, heappush
from itertools import count, islice

from rebaseline.core.explaining.causes import Causes, pointing
from rebaseline.core.explaining.changes import Reason
from rebaseline.core.model.parts import Key
from rebaseline.core.record.work import Work

_MOST_CANDIDATES = 12
_OLD_FACT, _GUESS = 100, 200  # Ranks: any link to this version's events comes first.
_GUESSES = ("overload", "catch_up", "due", "budget", "trade")


class Roots:
    def __init__(self, causes: Causes) -> None:
        self._causes = causes
        self.reasons: dict[Key, Reason] = {}
        self._rooted: set[Key] = set()  # Their chains end at an event.
        self._order = count()
        self._heap: list[tuple[int, int, Key, Reason]] = []
        self._waiting: dict[Key, list[tuple[int, Key, Reason]]] = defaultdict(list)
        self._nearby: dict[object, Key] = {}  # By project, by resource and of all: a job that has its reason.
        guesses: dict[Key, Reason] = {}
        for key, work in causes.changed.items():
            for place, reason in enumerate(islice(causes.candidates(work), _MOST_CANDIDATES)):
                target = reason.project or "", reason.job or ""
                if reason.job is not None:
                    self._waiting[target].append((place, key, reason))
                    if target not in causes.changed and reason.code in ("waits", "max_lag", "bay", "bay_taken"):
                        if event := self._relinking(key, target, reason):
                            self._offer(place, key, reason.model_copy(update={"event": event}))
                        else:
                            guesses.setdefault(key, reason)
                elif reason.event or reason.code not in _GUESSES:
                    self._offer(place if reason.event or reason.code == "retracted" else _OLD_FACT + place, key, reason)
                else:
                    guesses.setdefault(key, reason)
        self._spread()
        for key in sorted(causes.changed, key=lambda key: (key not in guesses, causes.new[key][-1].start)):
            if key not in self.reasons:
                self._offer(_GUESS, key, self._last_resort(causes.changed[key], guesses.get(key)))
                self._spread()

    def _relinking(self, key: Key, target: Key, reason: Reason) -> str | None:
        """The event behind a new link, or a new calendar. Either of the two jobs may list a maximum lag."""
        news = self._causes.news
        edit = news.id_of(target, "job_changed") if reason.code == "max_lag" else None
        if reason.code in ("bay", "bay_taken"):
            edit = news.id_of(target[0], "project_changed", "project_held") or news.id_of(key[0], "project_changed")
        return news.id_of(key, "job_changed") or edit or news.id_of(None, "calendar_changed")

    def _offer(self, rank: int, key: Key, reason: Reason) -> None:
        heappush(self._heap, (rank, next(self._order), key, reason))

    def _spread(self) -> None:
        while self._heap:
            _, _, key, reason = heappop(self._heap)
            if key not in self.reasons:
                self.reasons[key] = reason
                for place in self._places(self._causes.changed[key]) if self._leads_to_event(key) else ():
                    self._nearby.setdefault(place, key)
                for rank, other, link in self._waiting.pop(key, ()):
                    self._offer(rank if key in self._rooted else _OLD_FACT + rank, other, link)

    def _leads_to_event(self, key: Key) -> bool:
        reason = self.reasons[key]
        if reason.event or (reason.project, reason.job) in self._rooted:
            self._rooted.add(key)
        return key in self._rooted

    @staticmethod
    def _places(work: Work) -> list[object]:
        modes = work.job.modes
        skills = (("skill", skill) for mode in modes for skill in mode.needs or ())
        return [work.key[0], *(("resource", name) for mode in modes for name in mode.uses), *skills, None]

    def _last_resort(self, work: Work, guess: Reason | None) -> Reason:
        """Nothing in the plan holds the job where it is. It moved for the sake of the whole."""
        news = self._causes.news
        if event := news.id_of(None, "calendar_changed"):
            return Reason(code="calendar", event=event)
        if not work.movable and not self._causes.past_shift(work) and not guess:
            longer = (self._causes.new[work.key][-1].finish or 0) > (work.rows[-1].finish or 0)
            return Reason(code="longer" if longer else "shorter", event=news.last)
        if near := next((self._nearby[place] for place in self._places(work) if place in self._nearby), None):
            return pointing("absorbs", near)
        if work.movable and not work.past and (work.base_start or 0) < self._causes.now:
            guess = Reason(code="not_begun")
        return (guess or Reason(code="trade")).model_copy(update={"event": news.last})
