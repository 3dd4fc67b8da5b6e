"""Points a factory's open jobs at the rows that an earlier plan had for them."""

from rebaseline.core.amending.effects.settings import counted_like
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.needs.crews import crew_fault, crew_of
from rebaseline.core.model.parts import Row, group_rows, same_rows
from rebaseline.core.record.situation import Situation
from rebaseline.core.record.work import Work


def aimed_at(factory: Factory, old: Factory) -> Factory:
    """With those rows as its `earlier`. Jobs that the old plan lacks, and those that have begun, keep their own."""
    situation, rows = Situation(factory), counted_like(old, factory).rows_by_job()
    works = (work for work in situation.work if work.state == "open" and work.rows and work.key in rows)
    earlier = [row for work in works if (row := _as_far_as_it_fits(situation, work, rows[work.key][0])) != work.rows[0]]
    return factory.model_copy(update={"earlier": earlier or None})


def left_behind(aimed: Factory, rows: list[Row]) -> int:
    """How many open jobs a plan has elsewhere than they are aimed at."""
    planned = group_rows(rows)
    aims = {work.key: work.aims for work in Situation(aimed).work if work.state == "open" and work.aims}
    return sum(not same_rows(aimed.as_named(own), aimed.as_named(planned[key])) for key, own in aims.items())


def _as_far_as_it_fits(situation: Situation, work: Work, old: Row) -> Row:
    """A mode, people or bays that are no longer to be had give way to the baseline's."""
    own, skills = work.rows[0], situation.availability.skills
    if all(mode.id != old.mode for mode in work.job.modes):
        old = own.model_copy(update={"start": old.start})
    mode = work.job.mode(old.mode)
    crews = (row.assigned for row in (old, own) if not crew_fault(mode.roles, row.crew, skills))
    bays = own.bays if crew_fault(work.picks, crew_of(old.bays), skills) else old.bays
    row = Row.trusted(*work.key, mode.id, old.start, old.start, None, next(crews, None), bays)
    return row.model_copy(update={"finish": situation.placed(work, work.job.mode_of(row), old.start).finish})
