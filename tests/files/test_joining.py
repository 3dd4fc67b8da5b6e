"""One file for each project, joined on resources of the same name."""

import pytest

import rebaseline
from rebaseline import InputError
from rebaseline.core.checking.baseline import review, with_finishes
from tests.support.builders import random_factory
from tests.support.harness import run

PRESS = "Id,Duration,Start,Resources,After\ncut,2,2027-03-03,Fitter,\nweld,3,2027-03-05,Crane,cut\n"


def joined(tmp_path, **texts):
    for name, text in texts.items():
        (tmp_path / f"{name}.csv").write_text(text)
    return rebaseline.read_factory(*(tmp_path / f"{name}.csv" for name in texts), warn=lambda _: None)


def spans(factory):
    label = factory.calendar.label
    return {
        (row.project, row.job): (label(row.start)[8:], label(row.finish, True)[8:])
        for row in with_finishes(factory)[0].baseline
    }


def test_projects_share_resources_and_each_file_takes_its_own_new_dates(tmp_path):
    own = joined(tmp_path, press=PRESS, oven="Id,Duration,Start,Resources,Colour\ncut,3,2027-03-01,FITTER,red\n")
    assert [one.id for one in (*own.projects, *own.resources)] == ["press", "oven", "Fitter", "Crane"]
    assert spans(own) == {
        ("press", "cut"): ("03", "04"),
        ("press", "weld"): ("05", "09"),
        ("oven", "cut"): ("01", "03"),
    }
    assert "Fitter is overloaded" in review(own)[1].cause
    repaired = rebaseline.solve(own, iterations=500).applied_to(own)
    for name in ("press", "oven"):
        rebaseline.write_factory(
            repaired, tmp_path / f"new-{name}.csv", original=tmp_path / f"{name}.csv", warn=pytest.fail
        )
    assert (tmp_path / "new-press.csv").read_text() == PRESS.replace("03-05", "03-08").replace("03-03", "03-04")
    assert (tmp_path / "new-oven.csv").read_text() == (tmp_path / "oven.csv").read_text()


def test_each_project_keeps_its_own_week_and_its_dates_in_the_finer_period(tmp_path):
    own = joined(
        tmp_path,
        press=PRESS,
        oven="Id,Duration,Start,Finish\nfire,7,2027-03-01,2027-03-07\ncool,7,2027-03-08,2027-03-14\n",
        tool="Id,Duration,Start\ngrind,2h,2027-03-02 13:00\n",
        idea="Id,Duration,Resources\ndraw,3,Fitter\n",
    )
    assert review(own)[1].plan and spans(own) == {
        ("press", "cut"): ("03 08:00", "04 17:00"),
        ("press", "weld"): ("05 08:00", "09 17:00"),
        ("oven", "fire"): ("01 08:00", "07 17:00"),
        ("oven", "cool"): ("08 08:00", "14 17:00"),
        ("tool", "grind"): ("02 13:00", "02 15:00"),
        ("idea", "draw"): ("05 08:00", "07 17:00"),
    }


@pytest.mark.parametrize("seed", range(10))
def test_a_factory_is_none_the_worse_for_a_neighbour(tmp_path, seed):
    own = random_factory(seed, 8, people=seed % 2, shop_time=True)[0]
    own = rebaseline.solve(own, iterations=200).applied_to(own)
    rebaseline.write_factory(own, tmp_path / "shop.json")
    (tmp_path / "old.csv").write_text(f"Id,Duration,Start\nx,1,{own.calendar.start.year - 1}-12-01\n")
    both = rebaseline.read_factory(tmp_path / "shop.json", tmp_path / "old.csv", warn=lambda _: None)
    days = [
        [
            (row.job, one.calendar.date_of(row.start))
            for row in one.baseline
            if row.job != "x" and row.finish > row.start
        ]
        for one in (own, both)
    ]
    assert days[0] == days[1]


def test_what_cannot_be_joined(tmp_path):
    with pytest.raises(InputError, match="oven: has periods where the other files have dates"):
        joined(tmp_path, press=PRESS, oven="Id,Duration,Start\na,1,0")
    twice = run("convert", tmp_path / "press.csv", tmp_path / "press.csv", tmp_path / "out.json")
    assert twice.returncode == 1 and "there is a project 'press' already" in twice.stderr
    assert not (tmp_path / "out.json").exists()
