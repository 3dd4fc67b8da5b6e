"""A plan's periods and money as people read them."""

from decimal import Decimal

from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Job, Key, Row

Dates = tuple[str, str]


def label(factory: Factory, period: int, end: bool = False) -> str:
    return factory.calendar.label(period, end) if factory.calendar else str(period)


def money_text(factory: Factory, amount: Decimal) -> str:
    return f"{amount:,.{2 if amount % 1 else 0}f} {factory.currency or ''}".rstrip()


def row_dates(factory: Factory, job: Job, row: Row) -> Dates:
    """When it starts and ends. A milestone has one date for both."""
    if (row.finish or 0) <= row.start:
        return (label(factory, row.start, job.closes_its_day(row)),) * 2
    return label(factory, row.start), label(factory, row.finish or 0, True)


def dates_by_job(factory: Factory) -> dict[Key, list[Dates]]:
    """A pair for each of `rows_by_job`."""
    jobs = {(project.id, job.id): job for project, job in factory.jobs()}
    return {key: [row_dates(factory, jobs[key], row) for row in rows] for key, rows in factory.rows_by_job().items()}


def is_redated(old: Factory, new: Factory) -> bool:
    """Whether a change of calendar gives any row other periods, dates or times. Each counts by its own."""

    def spans(factory: Factory) -> dict[Key, list[tuple[str, int, int | None]]]:
        return {key: [row.span for row in rows] for key, rows in factory.rows_by_job().items()}

    return old.calendar != new.calendar and (spans(old), dates_by_job(old)) != (spans(new), dates_by_job(new))
