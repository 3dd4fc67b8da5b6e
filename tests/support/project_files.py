"""Makes and reads small Microsoft Project files."""

from rebaseline.producers.files.formats import factory_from
from rebaseline.producers.files.source import Source


def read(text):
    return factory_from(source := Source("plan.xml", text.encode())), "\n".join(source.warnings)


def plan(*tasks, top="", rest=""):
    """Each task is its start and finish in March 2027, such as "01T08", its hours, and further XML."""
    elements = (
        f"<Task><UID>{10 * uid}</UID><ID>{uid}</ID><Name>T{uid}</Name><OutlineLevel>1</OutlineLevel>"
        + (f"<Start>2027-03-{start}:00:00</Start><Finish>2027-03-{finish}:00:00</Finish>" if start else "")
        + f"<Duration>PT{hours}H0M0S</Duration>{''.join(extra)}</Task>"
        for uid, (start, finish, hours, *extra) in enumerate(tasks, 1)
    )
    return f"<Project><StartDate>2027-03-01T08:00:00</StartDate>{top}<Tasks>{''.join(elements)}</Tasks>{rest}</Project>"


def after(number):
    return f"<PredecessorLink><PredecessorUID>{10 * number}</PredecessorUID><Type>1</Type></PredecessorLink>"
