"""Work that was done out of order. What a job has skipped is still owed, so the jobs after it wait for that too."""

from collections.abc import Iterable, Iterator

from rebaseline.core.model.time.elapsed import ElapsedLag
from rebaseline.core.model.time.hours import DAY
from rebaseline.core.record.work import Tie, Work


def passed_on(skipped: Iterable[Tie], link: Tie) -> Iterator[Tie]:
    """The links that a job has skipped, as they bind a job that follows it by `link`.

    Each asks no more than the two links did together, so a plan that keeps all links keeps these too.
    """
    lead = link.lag if isinstance(link.lag, int) else _most_lead(link)
    for tie in skipped:
        if link.from_finish or not tie.to_finish:
            if isinstance(tie.lag, int):
                yield Tie(tie.before, tie.from_finish, link.to_finish, tie.lag + min(0, lead))
            elif lead >= 0 and not (link.to_finish and not tie.to_finish):
                yield Tie(tie.before, tie.from_finish, link.to_finish, tie.lag)
            else:
                yield Tie(tie.before, tie.from_finish, link.to_finish, _most_lead(tie) + min(0, lead))


def _most_lead(tie: Tie) -> int:
    """The periods that an elapsed lag reaches back at most, counted as if every day were worked."""
    if not isinstance(tie.lag, ElapsedLag):
        return min(0, int(tie.lag)) * 2  # As if every other period were an extra one.
    return min(0, tie.lag.minutes // DAY) * tie.lag.calendar.per_day


def add_owed_links(work: list[Work], now: int, let_go: bool) -> None:
    """Give the jobs that may still move a link to what the jobs before them have skipped."""
    skipped: dict[int, list[Tie]] = {}

    def is_ahead(tie: Tie, time: int) -> bool:
        source = work[tie.before].known(tie.from_finish)
        return source is None or source > time

    for position, current in enumerate(work):
        inherited = dict.fromkeys(
            tie for link in current.links if link.before in skipped for tie in passed_on(skipped[link.before], link)
        )
        if current.past:
            is_over = current.state == "done" or let_go
            broken = [
                tie
                for tie in current.links
                if (is_over or not tie.to_finish)
                and is_ahead(tie, current.past[-1].finish if tie.to_finish else current.past[0].start)
                and (is_ahead(tie, now) or (work[tie.before].known(tie.from_finish) or 0) + tie.lag > now)
            ]
            if owed := [*broken, *(tie for tie in inherited if is_over or not tie.to_finish)]:
                skipped[position] = owed
        if inherited and current.state != "done":
            added = [tie for tie in inherited if tie not in current.links and (tie.to_finish or not current.past)]
            current.links, current.owed = current.links + added, {work[tie.before].key for tie in added}
