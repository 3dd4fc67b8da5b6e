"""Carries over what Primavera has and Microsoft Project lacks. It runs beside Java, on MPXJ's objects."""

from typing import Any

from rebaseline.producers.files.msproject.document import ACTIVITY_ID, ACTIVITY_TYPE, LEVEL_OF_EFFORT

_SPANNING_TYPES = {"LEVEL_OF_EFFORT", "WBS_SUMMARY", "HAMMOCK"}
_ROUND_THE_CLOCK = 7 * 24 * 60


def _java(name: str) -> Any:
    import jpype

    return jpype.JClass(name if name.startswith("java.") else f"org.mpxj.{name}")


def prepare(project: Any) -> None:
    for top in list(project.getChildTasks()):
        _drop_empty_headings(top)
    activities = [task for task in project.getTasks() if task.getActivityType() is not None]
    _write_field(project, ACTIVITY_ID, {task: task.getActivityID() for task in activities})
    spanning = (task for task in activities if str(task.getActivityType().name()) in _SPANNING_TYPES)
    _write_field(project, ACTIVITY_TYPE, dict.fromkeys(spanning, LEVEL_OF_EFFORT))
    for link in [link for task in activities for link in task.getPredecessors() if link.getLag().getDuration()]:
        _recount_lag(project, link)


def _drop_empty_headings(task: Any) -> None:
    """In Project's format, a WBS node with no activity beneath it would be a milestone."""
    for subtask in list(task.getChildTasks()):
        _drop_empty_headings(subtask)
    if task.getActivityType() is None and not task.hasChildTasks():
        task.remove()


def _write_field(project: Any, alias: str, values: dict[Any, Any]) -> None:
    """Into the last text field that is free."""
    used = project.getTasks().getPopulatedFields()
    fields = (_java("TaskField").valueOf(f"TEXT{number}") for number in range(30, 0, -1))
    if values and (field := next((field for field in fields if not used.contains(field)), None)):
        project.getCustomFields().getOrCreate(field).setAlias(alias)
        for task, value in values.items():
            task.set(field, value)


def _recount_lag(project: Any, link: Any) -> None:
    """Project counts every lag in its successor's calendar, or as elapsed time. Primavera has a setting for that."""
    before, after, units = link.getPredecessorTask(), link.getSuccessorTask(), _java("TimeUnit")
    setting = str(project.getProjectProperties().getRelationshipLagCalendar().name())
    calendars = {"PREDECESSOR": before.getEffectiveCalendar(), "PROJECT_DEFAULT": project.getDefaultCalendar()}
    counted_in, lag = calendars.get(setting), link.getLag().convertUnits(units.HOURS, project.getProjectProperties())
    point = before.getFinish() if str(link.getType())[0] == "F" else before.getStart()
    if setting == "TWENTY_FOUR_HOUR" or (counted_in and point and _never_rests(counted_in, point)):
        lag = _java("Duration").getInstance(lag.getDuration(), units.ELAPSED_HOURS)
    elif counted_in and point and counted_in != after.getEffectiveCalendar():
        lag = after.getEffectiveCalendar().getWork(point, counted_in.getDate(point, lag), units.HOURS)
    else:
        return
    after.removePredecessor(before, link.getType(), link.getLag())
    after.addPredecessor(_java("Relation").Builder().predecessorTask(before).type(link.getType()).lag(lag))


def _never_rests(calendar: Any, since: Any) -> bool:
    return bool(calendar.getWork(since, since.plusDays(7), _java("TimeUnit").MINUTES).getDuration() >= _ROUND_THE_CLOCK)
