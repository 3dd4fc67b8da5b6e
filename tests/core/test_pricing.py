"""Priced episodes: their steps in a fine calendar, and what becomes of the overloads that they leave."""

import numpy as np
import pytest

from rebaseline.core.search.episodes.episode import _grain

DAYS = np.arange(200) % 10 + 1


@pytest.mark.parametrize("periods", [8, 12, 24, 32])
def test_the_grain_of_whole_days_is_a_day(periods):
    assert _grain(periods * DAYS) == (periods, 0)
    assert _grain(periods * np.append(DAYS, [4, 6] * 10)) == (periods, 0)  # Most are an even number of days.


def test_a_few_odd_hours_keep_the_grain_and_bring_fine_steps():
    grain, fine_share = _grain(np.append(8 * DAYS[:150], [3, 12, 20, 39] * 4))
    assert grain == 8
    assert 0.1 < fine_share < 0.3
