"""Random factories that need a repair."""

import rebaseline
from rebaseline.core.amending.amend import amend
from rebaseline.core.model.parsing import parse_events
from rebaseline.core.repair import Repair
from tests.support.builders import cut, random_event, random_factory


def disrupted(seed, **fixed):
    """A factory that needs a repair, and has one. Each feature is on for half of the seeds, so that any two meet."""
    features = {name: seed >> bit & 1 for bit, name in enumerate(("people", "calendar", "max_lags", "shop_time"))}
    features |= {"money": seed.bit_count() % 2, "parts": (seed & 7).bit_count() % 2}
    features |= {
        "bays": (seed & 11).bit_count() % 2,
        "unbroken": seed % 3 == 2,
        "extra_shifts": seed % 3 != 0 and seed > 4,
        "crew_rules": seed & 5 == 5 or seed == 3,
    }
    plant, rng = random_factory(seed, 14, 4, **features | fixed)
    for _ in range(50):
        changed = amend(plant, parse_events([cut("r1", 1, plant.now, plant.now + 1, plant.now + 3)]))
        for _ in range(2):
            changed = amend(changed, parse_events([random_event(rng, changed)]))
        if Repair(changed).problem and (result := rebaseline.solve(changed, iterations=50)).plan:
            return changed, result
    raise AssertionError(f"seed {seed} gives no case that has a repair")
