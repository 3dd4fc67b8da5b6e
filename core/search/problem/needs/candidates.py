"""Who could work on each mode with needs, as arrays, and crews to and from their numbers."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.base import cents
from rebaseline.core.model.errors import TooLargeError
from rebaseline.core.model.needs.crews import Crew, Roster, crew_fault, fill_roles, people_of
from rebaseline.core.model.parts import Mode
from rebaseline.core.record.work import Work
from rebaseline.core.search.problem import arrays
from rebaseline.core.search.problem.records import Array, Table


class Candidates:
    """Modes are added in the kernels' order. `resources` numbers those in the profile, and grows here."""

    def __init__(self, roster: Roster, resources: dict[str, int], scales: dict[str, int]) -> None:
        self._roster, self._resources, self._scales = roster, resources, scales
        self._pools: dict[object, tuple[list[str], Array]] = {}
        self._names: dict[int, list[str]] = {}  # By mode.
        self._blocks: list[Array] = []
        self._marks: dict[str, list[int]] = {"is_opening": [], "stays": [], "is_known": []}
        self._owners: list[tuple[int, int, int, int]] = []  # Mode, roles, job, fee.
        self._wages: dict[int, int] = {}  # By candidate.
        self._opening_roles: dict[int, int] = defaultdict(int)  # Likewise.
        self._boundaries: dict[int, int] = {}  # By mode.
        self._count = 0

    def add(self, number: int, job: int, work: Work, mode: Mode, keeps_roles: bool) -> None:
        """With `keeps_roles`, the kernels say who has which."""
        names, block = self._pool(mode, work.pin_crew)
        self._names[number] = names
        self._blocks.append(block)
        fee = 0 if work.base_crew is None or work.is_provisional else cents(work.job.reassign_cost)
        self._owners.append((number, len(mode.roles), job, fee))
        if keeps_roles:
            roles = mode.roles
            self._boundaries[number] = sum(1 << role for role in range(1, len(roles)) if roles[role] != roles[role - 1])
            for skill, name in work.base_crew or ():
                for place in (place for place, other in enumerate(names, self._count) if other == name):
                    self._opening_roles[place] |= sum(1 << role for role, own in enumerate(roles) if own == skill)
        known = work.base_crew and work.base_crew + work.stand_ins
        for mark, crew in (
            ("is_opening", work.base_crew),
            ("stays", work.stayers or work.firm_crew),
            ("is_known", known),
        ):
            self._marks[mark] += [self._count + place for place in self.numbers(number, crew)] if crew else ()
        for place, name in enumerate(names if work.rates else (), self._count):
            if name in work.rates:
                self._wages[place] = cents(work.rates[name]) * work.duration(mode)
        self._count += len(names)
        if self._count > limits.CANDIDATES:
            raise TooLargeError(message("solving.too_many_candidates", limit=limits.CANDIDATES))

    def _pool(self, mode: Mode, pinned: Crew | None) -> tuple[list[str], Array]:
        roster, roles = self._roster, mode.roles
        key = pinned, *roles, *(use for use in mode.uses.items() if use[0] in roster.skills)
        if key not in self._pools:
            names = people_of(pinned) if pinned else roster.candidates(roles, mode.uses)
            block = arrays.Candidate.table(len(names))
            able = (
                {name: {skill for skill, one in pinned if one == name} for name in names} if pinned else roster.skills
            )
            block["roles"] = [
                sum(1 << role for role, skill in enumerate(roles) if skill in able[name]) for name in names
            ]
            block["use"]["row"] = [self._resources.setdefault(name, len(self._resources)) for name in names]
            block["person"] = block["use"]["row"]
            block["unit"] = [unit for _, units in groupby(names) for unit, _ in enumerate(units, 1)]
            block["use"]["units"] = [
                int((unit + mode.uses.get(name, 0)) * self._scales.get(name, 1))
                for name, unit in zip(names, block["unit"].tolist(), strict=True)
            ]
            self._pools[key] = names, block
        return self._pools[key]

    def tables(self, modes: Array) -> tuple[Table[arrays.Needs], Table[arrays.Candidate], Array]:
        """The needs of all modes, the candidates, and each candidate's mode."""
        if not self._blocks:
            return arrays.Needs.table(0), arrays.Candidate.table(0), np.zeros(0, np.int64)
        needs, sizes = arrays.Needs.table(len(modes)), np.array(list(map(len, self._blocks)))
        candidates: Any = np.frombuffer(bytearray().join(block.data for block in self._blocks), arrays.Candidate.dtype)
        numbers, roles, jobs, fees = np.array(self._owners).T
        needs["roles"][numbers], needs["end_candidate"][numbers] = roles, sizes.cumsum()
        needs["first_candidate"][numbers] = sizes.cumsum() - sizes
        for mark in ("is_opening", "stays"):
            candidates[mark][self._marks[mark]] = 1
        needs["boundaries"][list(self._boundaries)] = list(self._boundaries.values())
        candidates["opening_roles"][list(self._opening_roles)] = list(self._opening_roles.values())
        candidates["wage"][list(self._wages)] = list(self._wages.values())
        candidates["use"]["job"], candidates["fee"] = jobs.repeat(sizes), fees.repeat(sizes)
        candidates["fee"][self._marks["is_known"]] = 0
        # The work that would fall to each resource if every mode spread its own over its candidates.
        wanted = np.bincount(candidates["use"]["row"], (modes["duration"][numbers] * roles / sizes).repeat(sizes))
        candidates["demand"] = (wanted / wanted.max())[candidates["use"]["row"]]
        return needs, candidates, numbers.repeat(sizes)

    def numbers(self, number: int, crew: Crew) -> list[int]:
        """Among a mode's candidates, those of the crew that are there."""
        names, found, skills = self._names.get(number, []), list[int](), list[str]()
        for skill, name in crew:
            if name in names:
                place = names.index(name)
                while place in found:
                    place += 1
                if names[place : place + 1] == [name]:
                    found.append(place)
                    skills.append(skill * (number in self._boundaries))
        return [place for _, place in sorted(zip(skills, found, strict=True))]

    def staffed(self, number: int, work: Work, mode: Mode, places: Sequence[int]) -> Mode:
        """The mode with those of its candidates, each in a role."""
        if number not in self._names:
            return mode
        names = [self._names[number][place] for place in places if place >= 0]
        people, usual = sorted(names), work.pin_crew or work.base_crew or ()
        if self._boundaries.get(number) and not work.pin_crew:
            usual = tuple(sorted(zip(mode.roles, names, strict=False)))
        if people_of(usual) == people and not crew_fault(mode.roles, usual, self._roster.skills):
            return mode.with_crew(usual)
        return mode.with_crew(fill_roles(mode.roles, people, self._roster.skills, usual))
