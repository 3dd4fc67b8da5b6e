"""A task list that is read against a running factory."""

import rebaseline
from rebaseline.core.model.parsing import parse_factory
from rebaseline.producers.files.conversion.joining import with_projects_of
from rebaseline.producers.files.formats import order_from
from rebaseline.producers.files.source import Source
from tests.support.builders import welders

SIX_DAYS = {"calendar": {"start": "2027-03-01", "week": ["mon", "tue", "wed", "thu", "fri", "sat"]}}


def shop():
    data = welders() | SIX_DAYS
    data["resources"] += [{"id": own, "name": "Anna", "capacity": 1} for own in ("a1", "a2")]
    data["resources"].append({"id": "cash", "kind": "budget", "capacity": 9})
    return parse_factory(data)


def test_it_names_budgets_and_namesakes_by_id_and_adds_only_what_is_new(tmp_path):
    (tmp_path / "M2.csv").write_text('Id,Duration,Resources\nx,1,"a1, cash[4], Lathe"\n')
    listed = rebaseline.read_factory(tmp_path / "M2.csv", edited=True, within=shop(), warn=(notes := []).append)
    whole = with_projects_of(shop(), listed, notes)
    assert whole.projects[1].jobs[0].modes[0].uses == {"a1": 1, "cash": 4, "Lathe": 1}
    assert (whole.resources[:-1], whole.resources[-1].id) == (shop().resources, "Lathe")
    assert [note.rpartition(": ")[2] for note in notes] == ["Lathe 1"]


def test_a_dated_order_is_worked_in_the_factorys_own_week():
    source = Source("M2.csv", b"Id,Duration,Needs,Start,Finish\nx,2,wire,2027-03-12,2027-03-15\n")
    (own,) = order_from(source, shop()).project.jobs
    assert (own.ready, own.modes[0].duration, own.modes[0].uses, own.modes[0].needs) == (10, 2, {}, {"wire": 1})


def test_a_list_that_needs_the_factorys_skills_can_take_new_dates(tmp_path):
    (tmp_path / "p.csv").write_text(
        "Project,Id,Duration,Needs,Start\np,frame,4,weld,2027-03-08\np,check,1,,2027-03-12\n"
    )
    rebaseline.write_factory(shop(), tmp_path / "new.csv", original=tmp_path / "p.csv", warn=lambda _: None)
    assert (tmp_path / "new.csv").read_text().splitlines()[1:] == ["p,frame,4,weld,2027-03-01", "p,check,1,,2027-03-05"]
