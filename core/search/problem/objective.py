"""What a plan costs. A repair, a first baseline, a quote and pulling forward differ only in this value."""

from typing import NamedTuple

from rebaseline.core.search.problem.arrays import FAR

PERIOD = 100  # What a period costs, where the aim is time and not money.


class Due(NamedTuple):
    """In the factory's periods. The fields are those of `arrays.DueDate`."""

    due: int = FAR
    late_cost: int = 0
    hard_due: int = FAR
    weight: int = 0


class Objective(NamedTuple):
    due_dates: list[Due]  # One for each project, and then one for each of `Encoding.dated`.
    policy: tuple[float, float] = (1, 1)  # The weights on time cost and on mode cost by which a plan is adopted.
    shift_weight: int = 0  # On the jobs' costs of delay and advance, and on robustness.
    switch_weight: int = 0  # On the costs of other modes and people.
    move_cost: int = 0  # Added to the mode cost for each job that moves at all.
    makespan_cost: int = 0  # For each period of the last finish.
    spend_overrun: int = 0  # What a cent of spend adds to the overrun, and so ranks above all time.

    @property
    def is_regular(self) -> bool:
        """Whether no job can make a plan dearer by ending sooner. Then there is no baseline to stay near."""
        return not (self.shift_weight or self.switch_weight or self.move_cost)
