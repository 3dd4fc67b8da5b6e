"""The shortcuts that keep events cheap agree with the plain way, and oversized JSON is refused unread."""

import json
import random
from graphlib import CycleError, TopologicalSorter

import pytest

from rebaseline import InputError, TooLargeError
from rebaseline.core.amending.amend import Amendment, amend
from rebaseline.core.model import limits
from rebaseline.core.model.parsing import parse_event, parse_events, parse_factory
from rebaseline.core.record.availability import Availability
from rebaseline.producers.files.json_files import json_values
from tests.support.builders import factory, job, on, workshop


def is_acyclic(links):
    try:
        TopologicalSorter(links).prepare()
    except CycleError:
        return False
    return True


@pytest.mark.parametrize("seed", range(30))
def test_a_link_is_refused_just_when_it_closes_a_cycle(seed):
    rng, links = random.Random(seed), {f"j{n}": [] for n in range(6)}
    amendment = Amendment(parse_factory(factory([job(name, 1) for name in links], [5] * 6)))
    for number in range(80):
        name, (after, before) = rng.choice(list(links)), (rng.sample(list(links), rng.randint(0, 2)) for _ in "ab")
        if rng.random() < 0.15 and len(links) > 3:
            event = on(name, "job_removed")
            wanted = {
                own: [*(x for x in earlier if x != name), *(links[name] if name in earlier else ())]
                for own, earlier in links.items()
                if own != name
            }
        elif rng.random() < 0.7:
            event, wanted = on(name, "job_changed", after=after), links | {name: after}
        else:
            new = f"new{number}"
            event = {"type": "job_added", "project": "p", "job": job(new, 1, after=after), "before": before}
            wanted = links | {new: after} | {own: [*links[own], new] for own in before}
        faults = list(amendment.faults([parse_event(event)]))
        assert not faults if is_acyclic(wanted) else "cycle" in faults[0][1]
        links = links if faults else wanted
        found = {own.id: set(own.after) for own in amendment.factory().projects[0].jobs}
        assert found == {own: set(earlier) for own, earlier in links.items()}


@pytest.mark.parametrize("seed", range(30))
def test_capacities_and_absences_are_what_each_event_made_them(seed):
    rng, capacities, away, events = random.Random(seed), [2] * 40, set(), []
    for _ in range(25):
        first, until = sorted(rng.sample(range(35), 2))
        if rng.random() < 0.3:
            events.append({"type": "absence", "resource": "crew", "from": first, "until": until})
            away.update(range(first, until))
        else:
            units, until = rng.randint(1, 3), rng.choice([until] * 5 + [None])
            events.append(
                {"type": "capacity_change", "resource": "crew", "capacity": units, "from": first, "until": until}
            )
            capacities[first:until] = [units] * ((until or 40) - first)
    together = singly = parse_factory(workshop())
    together = amend(together, parse_events(events))
    for event in parse_events(events):
        singly = amend(singly, [event])
    availability = Availability(together)
    assert [availability.capacity("crew", period) for period in range(40)] == capacities
    assert {period for period in range(40) if not availability.works(("crew",), period)} == away
    assert together == singly


def test_a_refused_batch_names_a_hundred_faults():
    with pytest.raises(InputError) as refusal:
        amend(parse_factory(workshop()), parse_events([on("bild", "pin")] * 500))
    assert [cause for _, cause in refusal.value.faults] == ["unknown job 'bild'; did you mean 'build'?"] * 100


@pytest.mark.parametrize("text", ["[]", " [ 1 ,\n{} ] ", "[[1],[]]", "[1,]", "[,1]", "[1 2]", "[1", "[", "[1]]"])
def test_an_array_is_read_as_json_reads_it(text):
    try:
        wanted = json.loads(text)
    except ValueError:
        with pytest.raises(InputError, match="line 1, column"):
            json_values(text)
    else:
        assert json_values(text) == [(1, wanted)]


def test_only_marks_outside_strings_count_toward_the_limits(monkeypatch):
    monkeypatch.setattr(limits, "JSON_CONTAINERS", 5)
    value = {"a": ['{[{["{[{[' * 200_000, "\\", "{{{{{{"]}
    assert json_values(json.dumps(value)) == [(1, value)]
    with pytest.raises(TooLargeError, match="objects and arrays"):
        json_values(json.dumps(value | {"b": [{}] * 3}))


def test_a_repeated_field_among_many_is_named():
    with pytest.raises(InputError, match="'id' is repeated"):
        json_values("{" + "".join(f'"x{n}": 0, ' for n in range(20_000)) + '"id": 1, "id": 2}')


@pytest.mark.parametrize("names", ["bab", "abbc", "abcbd", "abb", "bb"])
def test_the_field_that_repeats_first_is_named(names):
    with pytest.raises(InputError, match="'b' is repeated"):
        json_values("{" + ", ".join(f'"{name}": 0' for name in names) + "}")
