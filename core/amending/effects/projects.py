"""The events that add, change, hold or resume a project."""

from rebaseline.core.amending.draft import Draft
from rebaseline.core.amending.effects.departures import keep_waiting_for_bays
from rebaseline.core.amending.effects.jobs import check_jobs
from rebaseline.core.messages import message
from rebaseline.core.model.errors import InputError
from rebaseline.core.model.events import DueChange, ProjectAdded, ProjectChanged, ProjectHeld, ProjectResumed
from rebaseline.core.model.parsing import parse_model
from rebaseline.core.model.parts import Span
from rebaseline.core.model.validation import project_faults, raise_faults, repeats


def project_added(draft: Draft, event: ProjectAdded, at: int) -> None:
    project = event.project
    if project.id in draft.projects:
        raise InputError(message("effects.repeated_project_id", project=project.id), "project")
    raise_faults(repeats("job", (job.id for job in project.jobs), "project"))
    raise_faults(project_faults(project, {job.id: None for job in project.jobs}, draft.resources, draft.skills))
    check_jobs(draft, jobs := {(project.id, job.id): job for job in project.jobs})
    draft.put_project(project)
    for key, job in jobs.items():
        draft.put_job(key, job)


def due_change(draft: Draft, event: DueChange, at: int) -> None:
    draft.update_project(event.project, due=event.due)


def project_changed(draft: Draft, event: ProjectChanged, at: int) -> None:
    old = draft.project(event.project)
    new = old.model_copy(update=event.edits)
    if event.edits.keys() & {"occupies", "same_people"}:
        raise_faults(project_faults(new, draft.members[old.id], draft.resources, draft.skills))
    if new.occupies != old.occupies:
        keep_waiting_for_bays(draft, old)
        new = new.model_copy(update={"occupies_since": at if at and new.occupies else None})
    draft.put_project(new)


def _holds(draft: Draft, project: str, at: int) -> tuple[list[Span], Span | None]:
    """Those that are over by period `at`, and the first of the rest."""
    holds = draft.project(project).holds or []
    count = len(holds)
    while count and ((until := holds[count - 1].until) is None or until > at):
        count -= 1
    return holds[:count], holds[count] if count < len(holds) else None


def project_held(draft: Draft, event: ProjectHeld, at: int) -> None:
    over, current = _holds(draft, event.project, at)
    hold = parse_model(Span, {"from": min(at, current.from_) if current else at, "until": event.until})
    draft.update_project(event.project, holds=[*over, *([hold] if hold.until != hold.from_ else [])] or None)


def project_resumed(draft: Draft, event: ProjectResumed, at: int) -> None:
    over, current = _holds(draft, event.project, at)
    ended = [current.model_copy(update={"until": at})] if current and current.from_ < at else []
    draft.update_project(event.project, holds=[*over, *ended] or None)
