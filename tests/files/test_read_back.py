"""A save is checked by reading it back, and a file that the plan did not come from is refused."""

import pytest

import rebaseline
from rebaseline import InputError
from rebaseline.producers.files.formats import factory_from
from rebaseline.producers.files.lists.updating import ListUpdate
from rebaseline.producers.files.msproject.updating import ProjectUpdate
from rebaseline.producers.files.saving import factory_bytes, updated_bytes
from rebaseline.producers.files.source import Source
from tests.support.saving import repaired

LONGER = {"type": "duration_change", "job": "1", "by": 1}


def task_list(first="Cut", second="Weld", name="plan.csv"):
    rows = f"1,{first},2,2027-03-01,2027-03-02,\n2,{second},1,2027-03-03,2027-03-03,1\n"
    return Source(name, f"Id,Name,Duration,Start,Finish,After\n{rows}".encode())


def project_file(*names):
    return Source("plan.xml", factory_bytes(factory_from(task_list(*names)), ".xml", []))


@pytest.mark.parametrize(("make", "update"), [(task_list, ListUpdate), (project_file, ProjectUpdate)])
def test_dates_that_did_not_reach_the_file_are_named(make, update, monkeypatch):
    source = make()
    assert "read back" not in repaired(source, LONGER)[1]
    monkeypatch.setattr(update, "write", lambda _: source.data)
    assert repaired(source, LONGER)[1].endswith("do not have the plan's dates: Cut, Weld")


def test_a_save_that_cannot_be_read_says_so(monkeypatch):
    source = task_list()
    monkeypatch.setattr(ListUpdate, "write", lambda _: source.data.replace(b"03-03", b"13-33"))
    assert "cannot be read back" in repaired(source, LONGER)[1]


@pytest.mark.parametrize("make", [task_list, project_file])
def test_a_file_with_the_same_ids_and_other_names_is_refused(make):
    with pytest.raises(InputError, match="none of its jobs' names"):
        updated_bytes(make("Invite", "Cook"), factory_from(make()), [])


def test_a_file_in_which_some_jobs_were_renamed_is_saved():
    renamed = task_list("Saw", "WELD", "copy.csv")
    assert updated_bytes(renamed, factory_from(task_list()), []) == renamed.data


def test_the_refused_file_is_left_as_it_was(tmp_path):
    (party := tmp_path / "party.csv").write_bytes(data := task_list("Invite", "Cook").data)
    with pytest.raises(InputError, match=r"party\.csv"):
        rebaseline.write_factory(factory_from(task_list()), party, original=party)
    assert party.read_bytes() == data
