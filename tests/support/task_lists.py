"""Makes task lists, and tells in brief how they were read."""

import io

import openpyxl

from rebaseline.core.checking.baseline import with_finishes
from rebaseline.producers.files.formats import factory_from
from rebaseline.producers.files.source import Source


def read(content, **options):
    source = (
        Source("plan.csv", content.encode(), **options) if isinstance(content, str) else Source("plan.xlsx", content)
    )
    return factory_from(source), "\n".join(source.warnings)


def told(factory):
    """Each job as: name, first and last day in March, the names that it follows, groups and resources."""
    factory, label = with_finishes(factory)[0], factory.calendar.label
    names, rows = {job.id: job.name or job.id for _, job in factory.jobs()}, factory.rows_by_job()
    for project, job in factory.jobs():
        row = rows[project.id, job.id][0]
        closes = job.closes_its_day(row)
        days = label(row.start, closes)[8:], label(row.finish, closes or row.finish > row.start)[8:]
        links = [
            names[key[1]] + f"{kind}{lag:+}" * (kind != "FS" or lag != 0) for key, kind, lag in job.links(project.id)
        ]
        yield " ".join([names[job.id], *days, *links, *(f"<{own}>" for own in job.group or ()), *job.modes[0].uses])


def book_of(sheets, change=lambda book: None):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(data)
    return data.getvalue()
