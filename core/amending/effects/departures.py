"""The events by which jobs leave the factory. What they drew stays spent, and whom they held up stays held up."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from rebaseline.core.amending.draft import Draft
from rebaseline.core.amending.effects.stocks import merge_old_movements, settle_parts
from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.errors import InputError
from rebaseline.core.model.events import JobRemoved, ProjectCancelled, ProjectClosed
from rebaseline.core.model.parts import Key, Link, Mode, Project, job_name
from rebaseline.core.model.promises import Window, renewed
from rebaseline.core.model.time.elapsed import Elapsed
from rebaseline.core.record.actuals import Departure, actual_of, repeat_of
from rebaseline.core.record.rules.max_lags import lapse_of
from rebaseline.core.record.situation import lag_of
from rebaseline.core.record.work import Stretch


def _past(draft: Draft, key: Key) -> list[Stretch]:
    work = draft.situation().by_key.get(key) if draft.may_have_begun(key, draft.now) else None
    return work.past if work else []


def keep_waiting(draft: Draft, keys: Iterable[Key]) -> None:
    """What held these jobs up is about to go from the record. Their promises take its place, up to now."""
    now = draft.now
    for key in [key for key in keys if draft.may_have_begun(key, now)]:
        past, rows = _past(draft, key), draft.rows.get(key, [])
        windows = [Window(mode.id, start, finish, True, mode.crew) for mode, start, finish in past]
        if past and (past[-1].finish > now or draft.situation().by_key[key].state == "done"):
            windows[-1] = Window(past[-1].mode.id, past[-1].start, crew=past[-1].mode.crew)
        if (kept := renewed(windows, rows, now)) != draft.promise(key):
            draft.put_plan(key, rows, kept)


def keep_waiting_for_bays(draft: Draft, project: Project) -> None:
    """Before its bays go from the record."""
    if any(draft.may_have_begun((project.id, entry.from_), draft.now) for entry in project.occupies or ()):
        keep_waiting(draft, [work.key for work in draft.situation().delayed if work.key in draft.jobs])


def owing(draft: Draft, skipped: set[Key], followers: Iterable[Key]) -> list[Key]:
    """The jobs that stand still for one of these, which one of their `followers` has skipped."""
    if not any(draft.jobs[key].begun_report for key in followers):
        return []
    return [
        work.key for work in draft.situation().delayed if work.key in draft.jobs and not skipped.isdisjoint(work.owed)
    ]


def _rivals(draft: Draft, leaving: set[Key]) -> Iterator[Key]:
    """The jobs that stood still while one of those that leave held a resource of theirs."""
    held: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for mode, start, finish in (stretch for key in leaving for stretch in _past(draft, key)):
        for name in mode.uses.keys() & draft.situation().availability.steps.keys():
            held[name].append((start, finish))
    for work in draft.situation().delayed if held else ():
        if work.key in draft.jobs and work.key not in leaving:
            since = work.promise[0].start
            until = work.past[-1].start if work.state in ("running", "done") else draft.now
            names = [name for mode in work.job.modes for name in mode.uses]
            names += (name for window in work.promise for _, name in window.crew)
            spans = (span for name in names for span in held.get(name, ()))
            if any(start < until and since < finish for start, finish in spans):
                yield work.key


def _remove(draft: Draft, leaving: list[Key], are_done: bool = False) -> None:
    gone = set(leaving)
    followers = [
        follower
        for follower in dict.fromkeys(follower for key in leaving for follower in draft.followers(key))
        if follower not in gone
    ]
    spent = {key: _spent_mode(draft, key, are_done) for key in leaving}
    lags = {follower: _lag_ends(draft, follower, gone) for follower in followers} if are_done else {}
    waiting = [debtor for debtor in owing(draft, gone, [*leaving, *followers]) if debtor not in gone]
    keep_waiting(draft, dict.fromkeys([*followers, *waiting, *_rivals(draft, gone)]))
    if draft.materials:
        settle_parts(draft, {key: _times(draft, key, are_done) for key in leaving})
    for follower in followers:
        job = draft.jobs[follower]
        after = [
            entry for entry, (before, _, _) in zip(job.after, job.links(follower[0]), strict=True) if before not in gone
        ]
        draft.update_job(follower, after=after, ready=max(job.ready, lags.get(follower, 0)))
    for key, mode in spent.items():
        for name, units in mode.uses.items() if mode else ():
            if (resource := draft.resources[name]).kind == "budget" and units:
                draft.update_resource(name, spent=min(limits.UNITS, (resource.spent or 0) + units))
        draft.drop_job(key)


def _times(draft: Draft, key: Key, is_done: bool) -> tuple[int | None, int | None]:
    """Its start and its finish, as far as they have come."""
    if not (past := _past(draft, key)):
        return (draft.now, draft.now) if is_done else (None, None)
    has_ended = is_done or draft.situation().by_key[key].state == "done"
    return past[0].start, min(draft.now, past[-1].finish) if has_ended else None


def _spent_mode(draft: Draft, key: Key, is_done: bool) -> Mode | None:
    if past := _past(draft, key):
        return past[-1].mode
    job, rows = draft.jobs[key], draft.rows.get(key)
    return None if not is_done else job.mode(rows[-1].mode) if rows else job.modes[0]


def _lag_ends(draft: Draft, key: Key, gone: set[Key]) -> int:
    """Until when links from finished jobs still hold up a job that has not begun, if that is after now."""
    ends = [0]
    for before, kind, lag in () if _past(draft, key) else draft.jobs[key].links(key[0]):
        if before in gone and kind[1] == "S" and lag:
            past = _past(draft, before)
            time = (past[-1].finish if kind[0] == "F" else past[0].start) if past else draft.now
            ends.append(
                min(limits.HORIZON, min(time, draft.now) + lag_of(lag, kind, draft.jobs[before], draft.calendar))
            )
    return max(ends) if max(ends) > draft.now else 0


def job_removed(draft: Draft, event: JobRemoved, at: int) -> None:
    """Jobs that waited for its finish now wait for the jobs whose finish it waited for.

    Its maximum lags go with it: they were about its own work.
    """
    job, project = draft.job(key := (event.project, event.job)), draft.projects[event.project]
    for entry in (entry for entry in project.occupies or () if job.id in (entry.from_, entry.until)):
        raise InputError(message("effects.job_holds_bay", job=job_name(key), resource=entry.resource), "job")
    if any(job.id in rule.jobs for rule in project.same_people or ()):
        rules = project.same_people or ()
        left = [rule.model_copy(update={"jobs": [name for name in rule.jobs if name != job.id]}) for rule in rules]
        draft.update_project(project.id, same_people=[rule for rule in left if rule.jobs] or None)
    earlier = [(before, lag) for before, kind, lag in job.links(key[0]) if kind == "FS"]
    later = [
        follower
        for follower in draft.followers(key)
        if any(link[:2] == (key, "FS") for link in draft.jobs[follower].links(follower[0]))
    ]
    _remove(draft, [key])
    for follower in later:
        linked = {before for before, _, _ in draft.jobs[follower].links(follower[0])}
        bridges = [
            before[1] if before[0] == follower[0] and not lag else _link_from(before, lag)
            for before, lag in earlier
            if before not in linked
        ]
        draft.network.link([(before, follower) for before, _ in earlier], {})
        draft.update_job(follower, after=[*draft.jobs[follower].after, *bridges])


def _link_from(before: Key, lag: int | Elapsed) -> Link:
    amount, unit = (lag, None) if isinstance(lag, int) else lag
    return Link(project=before[0], job=before[1], lag=amount, elapsed=unit)


def _note_departure(draft: Draft, event: ProjectCancelled | ProjectClosed) -> None:
    project, is_closed = draft.project(event.project), isinstance(event, ProjectClosed)
    keys = [(project.id, job) for job in draft.members[project.id]]
    jobs = [actual_of(draft.situation(), draft.situation().by_key[key]) for key in keys if _past(draft, key)]
    ends = [job.finish for job in jobs if job.finish is not None]
    departure = Departure.model_construct(
        kind="closed" if is_closed else "cancelled",
        event=event.id,
        at=draft.now,
        due=project.due,
        finish=(max(ends) if ends and len(ends) == len(keys) else draft.now) if is_closed else None,
        jobs=jobs,
        order=repeat_of(project.model_copy(update={"jobs": [draft.jobs[key] for key in keys]})),
    )
    draft.departures.append((departure, draft.calendar))


def project_cancelled(draft: Draft, event: ProjectCancelled, at: int) -> None:
    name = draft.project(event.project).id
    _note_departure(draft, event)
    keep_waiting_for_bays(draft, draft.projects[name])
    _remove(draft, [(name, job) for job in draft.members[name]])
    draft.drop_project(name)


def project_closed(draft: Draft, event: ProjectClosed, at: int) -> None:
    name = draft.project(event.project).id
    keys, known = [(name, job) for job in draft.members[name]], draft.situation().by_key
    if unfinished := [key for key in keys if known[key].state != "done"]:
        more = message("effects.and_more", count=len(unfinished) - 1) if unfinished[1:] else ""
        draft.warnings.append(message("effects.closed_unfinished", job=job_name(unfinished[0]), more=more))
    draft.warnings += _open_max_lags(draft, keys)
    _note_departure(draft, event)
    keep_waiting_for_bays(draft, draft.projects[name])
    _remove(draft, keys, are_done=True)
    draft.drop_project(name)
    _forget_old_changes(draft)


def _open_max_lags(draft: Draft, closing: list[Key]) -> Iterator[str]:
    """A warning for each maximum lag that still binds a job of another project."""
    situation, gone = draft.situation(), set(closing)
    for key in dict.fromkeys(key for before in closing for key in draft.followers(before) if key not in gone):
        for tie in situation.by_key[key].max_ties:
            if (before := situation.work[tie.before].key) in gone:
                yield message("effects.project_closed", lapse=lapse_of(before, key))


def _forget_old_changes(draft: Draft) -> None:
    """Absences and shortages from before any job that is left was due concern nobody. Earlier versions keep them."""
    merge_old_movements(draft, since := draft.first_due())
    for resource in [resource for resource in draft.resources.values() if resource.changes or resource.absences]:
        changes = [change for change in resource.changes if change.until is None or change.until > since]
        absences = [absence for absence in resource.absences or () if absence.until > since] or None
        if changes != resource.changes or absences != (resource.absences or None):
            draft.update_resource(resource.id, changes=changes, absences=absences)
