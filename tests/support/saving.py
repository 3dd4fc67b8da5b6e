"""A user's own file, with a repair saved into it."""

import rebaseline
from rebaseline.producers.files.formats import factory_from
from rebaseline.producers.files.saving import updated_bytes


def repaired(source, *events):
    own = factory_from(source)
    events = [{"project": own.projects[0].id, "at": 0} | own_event for own_event in events]
    result, notes = rebaseline.solve(own, events, iterations=500), []
    return updated_bytes(source, result.applied_to(rebaseline.apply_events(own, events)), notes), "\n".join(notes)
