"""Which maximum lags still hold, now that some starts and finishes are facts."""

from collections.abc import Iterator

from rebaseline.core.messages import message
from rebaseline.core.model.parts import Key, job_name
from rebaseline.core.record.work import Tie, Work


def lapse_of(before: Key, after: Key) -> str:
    return message("situation.max_lag_lapsed", before=job_name(before), job=job_name(after))


def settle_max_lags(jobs: list[Work], let_go: bool) -> tuple[bool, list[str]]:
    """Leave each job the `max_ties` that bind open work. Returns whether any was a deadline, and the warnings.

    One that counts from a fact is a deadline. One from open work can always be met by waiting, and stays.
    """
    has_deadlines, warnings = False, list[str]()
    for work in (work for work in jobs if work.max_ties):
        kept = []
        for tie in work.max_ties:
            before = jobs[tie.before]
            if (source := before.known(tie.from_finish)) is None:
                kept.append(tie)
            elif _soonest(work, tie) > source - tie.reversed_lag():
                if not before.state == work.state == "done":
                    warnings.append(message("situation.out_of_reach", lapse=lapse_of(before.key, work.key)))
            elif work.known(tie.to_finish) is None:
                has_deadlines = True
                if let_go:
                    warnings.append(message("situation.links_cannot_all_hold", lapse=lapse_of(before.key, work.key)))
                else:
                    kept.append(tie)
        work.max_ties = kept
    return has_deadlines, list(dict.fromkeys(warnings))


def _soonest(work: Work, tie: Tie) -> int:
    """The earliest that the job can be at its end of the tie. A pin outranks a deadline."""
    if work.pin_start is None:
        return work.soonest[tie.to_finish]
    modes = (mode for mode in work.job.modes if work.pin_mode in (None, mode.id))
    length = min((work.duration(mode, work.pin_start) for mode in modes), default=0)
    return max(work.soonest[tie.to_finish], work.pin_start + length * tie.to_finish)


def finishing_too_soon(jobs: list[Work]) -> Iterator[Key]:
    """The running jobs that, by going straight on, would end too long before a successor's place in the baseline."""
    for work in jobs:
        for tie in work.max_ties:
            before = jobs[tie.before]
            if tie.from_finish and before.state == "running" and work.aims and work.known(tie.to_finish) is None:
                target = (work.aims[-1].finish or 0) if tie.to_finish else work.aims[0].start
                if target + tie.reversed_lag() > before.past[-1].finish:
                    yield before.key
