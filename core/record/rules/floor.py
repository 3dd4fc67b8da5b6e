"""Which projects stand in which bays, while the past is replayed."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from rebaseline.core.model.base import Quantity
from rebaseline.core.model.needs.crews import crew_of
from rebaseline.core.model.parts import Key, Mode
from rebaseline.core.record.rules.bays import Stay
from rebaseline.core.record.work import Work


class Floor:
    def __init__(self, stays: Iterable[Stay]) -> None:
        self._opened_by: dict[Key, list[Stay]] = defaultdict(list)
        for stay in stays:
            self._opened_by[stay.opener.key].append(stay)
        self._open: dict[str, list[Work]] = defaultdict(list)  # By resource, the closer of each stay.
        self._closing: dict[Key, list[str]] = defaultdict(list)
        self._ended: set[Key] = set()

    def __bool__(self) -> bool:
        return bool(self._opened_by)

    def entering(self, work: Work, mode: Mode) -> list[tuple[str, Work]]:
        """The bays that the job's start takes, each with the job whose finish frees it."""
        picks = tuple(bay for bay in mode.crew if bay[0] in work.picks)
        picks = picks if len(picks) == len(work.picks) else crew_of(work.rows[0].bays if work.rows else None)
        stays = (stay for stay in self._opened_by.get(work.key, ()) if stay.closer.key not in self._ended)
        return [(name, stay.closer) for stay in stays if (name := stay.bay(picks))]

    def note_start(self, work: Work, mode: Mode) -> None:
        for name, closer in self.entering(work, mode):
            self._open[name].append(closer)
            self._closing[closer.key].append(name)

    def note_finish(self, work: Work) -> list[str]:
        """Returns the bays that it frees."""
        self._ended.add(work.key)
        for name in (freed := self._closing.pop(work.key, [])):
            self._open[name] = [closer for closer in self._open[name] if closer is not work]
        return freed

    def closers(self, name: str, period: int) -> list[Work]:
        """A rule that came later has no bearing on that period."""
        return [closer for closer in self._open.get(name, ()) if (closer.project.occupies_since or 0) <= period]


def has_room(
    capacity: Quantity, project: str, wanted: tuple[int, Quantity], closers: list[Work], used: Mapping[str, Quantity]
) -> bool:
    """For a project that wants to hold and to use so much more. `used` is by project."""
    held = Counter(closer.key[0] for closer in closers)
    others = sum(max(held[name], used.get(name, 0)) for name in {*used, *held} - {project})
    own = max(held[project] + wanted[0], used.get(project, 0) + wanted[1])
    return own <= max(capacity - others, held[project], used.get(project, 0))
