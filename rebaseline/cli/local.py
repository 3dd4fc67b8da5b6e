"""Commands that solve a file in this process. Some also take a stored factory, which the workers search."""

from argparse import Namespace
from typing import Any

from rebaseline.cli.common.reading import events_of, factory_of, is_file, opened
from rebaseline.cli.common.results import print_plan, print_progress, print_result
from rebaseline.cli.common.terminal import warn
from rebaseline.cli.common.writing import check_outputs, write_outputs
from rebaseline.core.amending.amend import prepared, with_a_baseline
from rebaseline.core.checking.baseline import review, taken_in
from rebaseline.core.gc_pause import gc_paused
from rebaseline.core.messages import message, placed
from rebaseline.core.model.errors import InputError
from rebaseline.core.search.effort import Effort
from rebaseline.producers.files.cells.sheets import WORKBOOKS
from rebaseline.producers.files.formats import warning_placed
from rebaseline.producers.files.tables.grids import Repaired
from rebaseline.producers.files.tables.past_jobs import read_past, with_estimates


def _effort(options: Namespace) -> dict[str, Any]:
    return {name: getattr(options, name) for name in ("time_limit", "workers", "seed", "iterations", "restarts")}


@gc_paused()
def solve(options: Namespace) -> None:
    check_outputs(options)
    factory = factory_of(options)
    with events_of(options, factory) as (given, source):
        task = prepared(factory, given)
    task = task._replace(warnings=[warning_placed(source, warning) for warning in task.warnings])
    if len(task.events) < len(given):
        warn([message("cli.repeats_ignored", count=len(given) - len(task.events))])

    from rebaseline.core import solving  # Bad input is refused before numba loads.

    result = solving.repaired(task, Effort(**_effort(options)), progress=print_progress)
    repaired = Repaired(task.before, task.events, result)
    write_outputs(options, repaired, lambda: print_result(result, task.before, repaired.changes(), options.all_plans))


def _is_of_file(options: Namespace) -> bool:
    if (is_of_file := is_file(options.factory_file)) and options.adopt:
        raise InputError(message("cli.only_stored"), "--adopt")
    return is_of_file


def pull_forward(options: Namespace) -> None:
    _improve(options, options.freeze)


def cut_costs(options: Namespace) -> None:
    _improve(options)


@gc_paused()
def _improve(options: Namespace, *arguments: int | str) -> None:
    """By the function that is called as the command is, on a file or on a stored factory."""
    name = "replan" if options.command == "plan" else options.command.replace("-", "_")
    check_outputs(options)
    if _is_of_file(options):
        factory = with_a_baseline(factory_of(options))

        from rebaseline.core import solving

        result = getattr(solving, name)(factory, *arguments, **_effort(options), progress=print_progress)
        shown = Repaired(review(factory)[0], [], result)
    else:
        from rebaseline.producers.service import previews
        from rebaseline.producers.service.service import Service

        stored = Service.connect().factory(str(options.factory_file))
        trial = getattr(previews, name)(stored, *arguments, Effort(**_effort(options)), print_progress)
        shown = Repaired(trial.before, [], trial.result)
        if options.adopt and trial.result.plan and trial.result.plan.disturbed:
            shown = shown._replace(result=previews.adopt(stored, trial.result.preview or ""))
    write_outputs(options, shown, lambda: print_result(shown.result, shown.before, shown.changes()))


@gc_paused()
def plan(options: Namespace) -> None:
    if not _is_of_file(options):
        if options.past:
            raise InputError(message("cli.only_file"), "--past")
        _improve(options, options.objective)
        return
    check_outputs(options)
    factory = factory_of(options)
    if factory.calendar is None and options.factory_file.suffix.lower() in (*WORKBOOKS, ".csv", ".tsv"):
        warn([placed(str(options.factory_file), message("task_lists.no_dates"))])
    if options.past:
        with opened(options.past, options) as source:
            factory = with_estimates(factory, read_past(source, factory), source.warnings)[0]

    from rebaseline.core import planning, solving

    result = solving.plan(factory, options.objective, **_effort(options), progress=print_progress)
    before = planning.unplanned(taken_in(factory)[0])
    write_outputs(options, Repaired(before, [], result), lambda: print_plan(result, before))
