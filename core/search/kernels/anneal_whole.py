"""The inner loops for first baselines, whose moves place the whole list again."""

from rebaseline.core.search.kernels.anneal import judge
from rebaseline.core.search.kernels.job_list.passes import begin_whole, rebuild, relist
from rebaseline.core.search.kernels.job_list.serial import sort_window, undo_reorder
from rebaseline.core.search.kernels.job_list.whole_moves import cross, move_project, queue_projects
from rebaseline.core.search.kernels.machine.jit import entry, kernel
from rebaseline.core.search.kernels.machine.random_numbers import between, exponential, uniform
from rebaseline.core.search.kernels.machine.references import by_reference
from rebaseline.core.search.kernels.schedule.ledger import energy
from rebaseline.core.search.kernels.state import Archive, Search, WholeScratch
from rebaseline.core.search.problem.arrays import Array


@kernel
def _try_whole(s: Search, w: WholeScratch, archive: Archive, ceiling: float, justifies: bool) -> bool:
    is_kept = rebuild(s, w, justifies) and judge(s, archive, ceiling)
    if not is_kept:
        undo_reorder(s)
    return is_kept


@entry
def anneal_by_queue(
    search: Search, w: WholeScratch, archive: Archive, queue: Array, moves: int, temperature: float
) -> None:
    """Of projects that take their turns one after another, as in `queue[0]`. The first try is that queue itself."""
    s = by_reference(search)
    for tried in range(moves):
        ceiling = energy(s) + temperature * exponential(s.rng) if tried else 1e300
        begin_whole(s, w)
        queue_projects(s, w, queue, tried > 0)
        if _try_whole(s, w, archive, ceiling, False):
            for place in range(queue.shape[1]):
                queue[0, place] = queue[1, place]


@entry
def anneal_by_project(search: Search, w: WholeScratch, archive: Archive, moves: int, temperature: float) -> None:
    """The first try moves no project, and only justifies the plan."""
    s = by_reference(search)
    for tried in range(moves):
        ceiling = energy(s) + temperature * exponential(s.rng) if tried else 1e300
        begin_whole(s, w)
        if tried:
            move_project(s, w)
        if _try_whole(s, w, archive, ceiling, True):
            relist(s, w)
            sort_window(s)


@entry
def breed(
    search: Search, w: WholeScratch, archive: Archive, brood: Array, energies: Array, children: int, pressure: float
) -> None:
    """Cross rows of starts. A child competes with the parent that it resembles, or by `pressure` with the worse one."""
    s = by_reference(search)
    for _ in range(children):
        mother = between(s.rng, 0, len(brood))
        father = (mother + between(s.rng, 1, len(brood))) % len(brood)
        begin_whole(s, w)
        cross(s, w, brood[mother], brood[father])
        if not _try_whole(s, w, archive, 1e300, True):
            continue
        likeness = 0
        for index in range(len(s.jobs)):
            start = s.jobs[index].start
            likeness += abs(start - brood[father, index]) - abs(start - brood[mother, index])
        takes_mother = energies[mother] >= energies[father] if uniform(s.rng) < pressure else likeness >= 0
        rival = mother if takes_mother else father
        if energy(s) <= energies[rival]:
            energies[rival] = energy(s)
            for index in range(len(s.jobs)):
                brood[rival, index] = s.jobs[index].start
