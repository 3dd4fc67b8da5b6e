"""MPXJ as an independent maker, scheduler and reader of Microsoft Project files. Java runs in a process of its own."""

import datetime as dt
import importlib
import json
import random
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

needs_java = pytest.mark.skipif(not shutil.which("java"), reason="MPXJ needs Java")
HOURS = ([(8, 12), (13, 17)], [(7, 12), (13, 18)], [(6, 14)], [(0, 24)], [(8.5, 12), (12.5, 17)])


def _asked(*arguments):
    output = subprocess.check_output([sys.executable, "-P", __file__, *map(str, arguments)], text=True)
    return json.loads(output.splitlines()[-1])


def make_plans(folder, count):
    """Random plans, scheduled by MPXJ: 0.xml, 1.xml and so on. Returns them as `read_plans` does."""
    return _asked("make", folder, count)


def read_plans(*paths):
    """For each file its tasks by unique id, its resources, and its days off in March 2027."""
    return _asked("read", *paths)


def java(name):
    return importlib.import_module("jpype").JClass(name if name.startswith("java.") else f"org.mpxj.{name}")


def _read(path):
    project = java("reader.UniversalProjectReader")().read(str(path))
    hours, march = java("TimeUnit").HOURS, (java("java.time.LocalDate").of(2027, 3, day) for day in range(1, 32))

    def in_hours(length):
        return length and length.convertUnits(hours, project.getProjectProperties()).getDuration()

    tasks = {
        str(own.getUniqueID()): {
            "name": str(own.getName()),
            "start": own.getStart() and str(own.getStart()),
            "finish": own.getFinish() and str(own.getFinish()),
            "hours": in_hours(own.getDuration()),
            "is_elapsed": bool(own.getDuration() and own.getDuration().getUnits().isElapsed()),
            "is_summary": bool(own.getSummary()),
            "kept": [str(own.getWBS()), str(own.getNotes()), str(own.getText(1)), str(own.getOutlineLevel())],
            "links": [
                [str(link.getPredecessorTask().getName()), str(link.getType()), str(link.getLag())]
                for link in own.getPredecessors()
            ],
            "work": [
                [str(one.getResource().getName()), float(one.getUnits()), in_hours(one.getWork())]
                for one in own.getResourceAssignments()
                if one.getResource()
            ],
        }
        for own in project.getTasks()
    }
    resources = {str(own.getName()): float(own.getMaxUnits() or 100) for own in project.getResources()}
    off = [day.getDayOfMonth() for day in march if not project.getDefaultCalendar().isWorkingDate(day)]
    month = (java("java.time.LocalDateTime").of(2027, number, 1, 12, 0) for number in (3, 4))
    worked = project.getDefaultCalendar().getWork(*month, hours).getDuration()
    return {"tasks": tasks, "resources": resources, "off": off, "hours_in_march": float(worked)}


def _schedule(project):
    """MPXJ counts an elapsed duration in working time, unless its task has a calendar that never stops."""
    elapsed = [own for own in project.getTasks() if own.getDuration() and own.getDuration().getUnits().isElapsed()]
    always = project.addCalendar()
    always.setUniqueID(java("java.lang.Integer")(99))
    for day in java("java.time.DayOfWeek").values():
        always.setWorkingDay(day, True)
        _fill(always.addCalendarHours(day), [(0, 24)])
    for task in elapsed:
        task.setCalendar(always)
    for task in (own for own in project.getTasks() if not own.getSummary()):
        task.setRemainingDuration(task.getDuration())
        task.setActualDuration(java("Duration").getInstance(0, task.getDuration().getUnits()))
    java("cpm.MicrosoftScheduler")().schedule(project, project.getProjectProperties().getStartDate())
    for task in elapsed:
        task.setCalendar(None)
    project.removeCalendar(always)


def _rescheduled(path):
    """As a program would that works the dates out again when it opens the file."""
    project = java("reader.UniversalProjectReader")().read(str(path))
    _schedule(project)
    java("mspdi.MSPDIWriter")().write(project, again := f"{path}.again.xml")
    return _read(again)


def reschedule(*paths):
    return _asked("reschedule", *paths)


def _date(days):
    return java("java.time.LocalDate").parse(str(dt.date(2027, 3, 1) + dt.timedelta(days)))


def _fill(hours, spans):
    for span in spans:
        hours.add(
            java("LocalTimeRange")(*(java("java.time.LocalTime").of(int(own) % 24, int(own % 1 * 60)) for own in span))
        )


def _recurring(rng):
    rule, kinds, days = java("RecurringData")(), java("RecurrenceType"), java("java.time.DayOfWeek")
    rule.setStartDate(_date(0))
    rule.setFinishDate(_date(200))
    rule.setUseEndDate(True)
    rule.setOccurrences(java("java.lang.Integer")(30))
    rule.setRecurrenceType(kind := rng.choice([kinds.DAILY, kinds.WEEKLY, kinds.MONTHLY, kinds.YEARLY]))
    rule.setFrequency(java("java.lang.Integer")({kinds.DAILY: 9, kinds.WEEKLY: rng.randint(1, 2)}.get(kind, 1)))
    rule.setMonthNumber(java("java.lang.Integer")(3))
    rule.setRelative(is_relative := kind != kinds.WEEKLY and kind != kinds.DAILY and rng.random() < 0.5)
    rule.setDayNumber(java("java.lang.Integer")(rng.randint(1, 5) if is_relative else rng.choice([4, 9, 17, 31])))
    rule.setDayOfWeek(day := days.of(rng.randint(1, 5)))
    rule.setWeeklyDay(day, True)
    return rule


def _calendar(project, rng, name):
    calendar, spans, count = project.addCalendar(), rng.choice(HOURS + HOURS[:1] * 2), rng.choice([4, 5, 5, 5, 6, 7])
    calendar.setName(name)
    for number, day in enumerate(java("java.time.DayOfWeek").values()):
        calendar.setWorkingDay(day, number < count)
        hours = calendar.addCalendarHours(day)
        _fill(hours, [] if number >= count else spans[:1] if number == 5 and rng.random() < 0.5 else spans)
    for days in rng.sample(range(1, 40), rng.randint(0, 3)):
        _fill(calendar.addCalendarException(_date(days)), rng.choice([[], [], spans[:1]]))
    if rng.random() < 0.5:
        calendar.addCalendarException(_recurring(rng))
    if rng.random() < 0.3:
        week, day = calendar.addWorkWeek(), java("java.time.DayOfWeek").of(rng.randint(1, 5))
        week.setName("Short")
        week.setDateRange(java("LocalDateRange")(_date(7), _date(27)))
        for own in java("java.time.DayOfWeek").values():
            week.setWorkingDay(own, works := own != day and own.getValue() <= count)
            _fill(week.addCalendarHours(own), spans if works else [])
    return calendar


def _length(rng, has_parts, is_elapsed):
    amount, units = rng.choice([1, 2, 3, 5] + [0.25, 0.5, 1.5] * has_parts), java("TimeUnit")
    return java("Duration").getInstance(float(amount), units.ELAPSED_DAYS if is_elapsed else units.DAYS)


def _resource(project, rng, name):
    """With units enough never to be overloaded."""
    (resource := project.addResource()).setName(name)
    always = (java("common.LocalDateTimeHelper").START_DATE_NA, java("common.LocalDateTimeHelper").END_DATE_NA)
    resource.getAvailability().add(java("Availability")(*always, java("java.lang.Double")(2000)))
    if rng.random() < 0.3:
        resource.setCalendar(_calendar(project, rng, name))
    else:
        resource.setCalendar(own := project.addDefaultDerivedCalendar())
        own.setParent(project.getDefaultCalendar())
        own.addCalendarException(_date(first := rng.randint(0, 9)), _date(first + 2))
    return resource


def _make(path, rng):
    project, has_parts, is_rich = java("ProjectFile")(), rng.random() < 0.6, rng.random() < 0.75
    project.setDefaultCalendar(_calendar(project, rng, "Plant"))
    other, start = _calendar(project, rng, "Other") if is_rich and rng.random() < 0.5 else None, _date(0).atTime(0, 0)
    project.getProjectProperties().setStartDate(start := project.getDefaultCalendar().getNextWorkStart(start))
    tasks, parent, crew = [], project, [_resource(project, rng, name) for name in "AB"[: is_rich * rng.randint(0, 2)]]
    for number in range(rng.randint(6, 14)):
        if rng.random() < 0.2:
            (parent := project.addTask()).setName(f"Part {number}")
        (task := parent.addTask()).setName(f"Task {number}")
        is_milestone, is_elapsed = rng.random() < 0.12, is_rich and rng.random() < 0.12
        length = (
            java("Duration").getInstance(0, java("TimeUnit").DAYS)
            if is_milestone
            else _length(rng, has_parts, is_elapsed)
        )
        task.setDuration(length)
        task.setMilestone(is_milestone)
        task.setNotes(f"Note {number}")
        task.setText(1, f"Order {number}")
        if other and not is_elapsed and rng.random() < 0.3:
            task.setCalendar(other)
        for resource in crew if not (is_milestone or is_elapsed or task.getCalendar()) else ():
            if rng.random() < 0.4:
                work, units = task.addResourceAssignment(resource), rng.choice([50, 100])
                hours = java("Duration").getInstance(8 * length.getDuration() * units / 100, java("TimeUnit").HOURS)
                work.setUnits(java("java.lang.Double")(units))
                work.setWork(hours)
                work.setRemainingWork(hours)
                work.setActualWork(java("Duration").getInstance(0, java("TimeUnit").HOURS))
        for before in rng.sample(tasks[-4:], min(len(tasks), rng.randint(0, 2))):
            kind = rng.choice(["FINISH_START"] * 5 + ["START_START", "FINISH_FINISH"])
            link = java("Relation").Builder().predecessorTask(before).type(java("RelationType").valueOf(kind))
            task.addPredecessor(
                link.lag(_length(rng, has_parts, is_elapsed or (is_rich and rng.random() < 0.3)))
                if rng.random() < 0.3
                else link
            )
        tasks.append(task)
    _schedule(project)
    java("mspdi.MSPDIWriter")().write(project, str(path))
    return _read(path)


if __name__ == "__main__":
    importlib.import_module("mpxj")
    importlib.import_module("jpype").startJVM("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC")  # For a short run.
    verb, *given = sys.argv[1:]
    if verb == "make":
        print(json.dumps([_make(Path(given[0], f"{own}.xml"), random.Random(own)) for own in range(int(given[1]))]))
    else:
        print(json.dumps(list(map(_read if verb == "read" else _rescheduled, given))))
