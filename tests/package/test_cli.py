"""The installed command, as a user meets it."""

import json
import os
import subprocess

import pytest

import rebaseline
from rebaseline import InputError
from rebaseline.cli.arguments import build_parser
from rebaseline.core.model.parsing import parse_events, parse_factory
from tests.support.builders import factory, job, on, workshop
from tests.support.harness import COMMAND, ROOT, clean_environment, run


def test_solve_prints_only_json(files, tmp_path):
    done = run("solve", *files, "--json", "--workers", 2, "--seed", 3, "-o", tmp_path / "new.json")
    result = json.loads(done.stdout)
    assert (result["status"], result["chosen"], [plan["time_cost"] for plan in result["plans"]]) == (
        "on_time",
        0,
        [6, 20],
    )
    assert rebaseline.read_factory(tmp_path / "new.json").to_dict()["baseline"] == result["plans"][0]["rows"]


def test_the_papers_example():
    folder = ROOT / "examples" / "paper"
    baseline = rebaseline.read_factory(folder / "factory.json").baseline
    assert [(int(row.mode), row.start) for row in baseline] == list(
        zip([2, 2, 1, 2, 2, 2, 1, 2, 1], [0, 0, 2, 3, 6, 3, 10, 12, 14], strict=True)
    )
    assert "every hard due date is met" in run("solve", folder / "factory.json", folder / "events.jsonl").stdout


def broken(change):
    data = workshop()
    change(data)
    return data


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (factory([job("a", 1, after=["b"]), job("b", 1, after=["a"])], [0, 1]), "cycle: p/a -> p/b -> p/a"),
        (factory([job("weld", 1), job("b", 1, after=["wled"])], [0, 1]), "unknown job 'wled'; did you mean 'weld'?"),
        (factory([job("a", 1, delay_cots=1)], [0]), "jobs[a]: unknown field 'delay_cots'; did you mean 'delay_cost'?"),
        (factory([job("a", 1, after=[{"job": "a", "lagg": 1}])], [0]), "did you mean 'lag'?"),
        (factory([job("a", 1, {"crw": 1})], [0], [("crew", 1)]), "did you mean 'crew'?"),
        (broken(lambda data: data["resources"].append(data["resources"][0])), "repeated resource id 'crew'"),
        (factory([job("a", 1) | {"modes": []}], [0]), "job p/a: has no mode"),
        (
            factory([job("a", 1, {"crew": 3})], [0], [("crew", 2)]),
            "fits no resource: mode a needs 3 of crew, which has 2",
        ),
        (broken(lambda data: data["baseline"].pop()), "baseline: lacks a row for job p/check"),
        (factory([job("a", 1, delay_cost=0.001)], [0]), "no more than 2 decimal places"),
        (factory([job("a", True)], [0]), "should be a number"),
        (factory([job("a", 10**9)], [0]), "(the limit)"),
        (workshop() | {"now": "2027-03-01"}, "has no calendar"),
        (workshop() | {"format": 4, "future": 1}, "format 4 is newer"),
        ({"projects": [{"id": "p", "jobs": [{}] * 20_001}]}, "the limit is 20,000"),
    ],
)
def test_a_bad_factory_gets_one_line(data, words):
    with pytest.raises(InputError) as caught:
        parse_factory(data)
    assert words in str(caught.value) and "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("event", "words"),
    [
        ({"type": "suply_delay"}, "did you mean 'supply_delay'?"),
        (on("build", "supply_delay", redy=3), "did you mean 'ready'?"),
        (on("build", "supply_delay", ready="19/03/2027"), "or a date such as 2027-03-04"),
        (on("build", "duration_change"), "either by or durations"),
        (on("build", "progress", at=1, finished=9), "after now"),
        ({"type": "job_added", "project": "p", "job": job("x", 1, after=["check"]), "before": ["build"]}, "cycle"),
    ],
)
def test_a_bad_event_gets_one_line(event, words):
    with pytest.raises(InputError) as caught:
        rebaseline.solve(workshop(), parse_events([event]))
    assert words in str(caught.value) and "\n" not in str(caught.value)


def test_errors_reach_the_terminal_as_one_line(files, tmp_path):
    files[1].write_text('{"type": "unpin"\n')
    for done, words in (
        (run("solve", *files), "events.jsonl, line 2, column 1: is not JSON"),
        (run("solve", tmp_path / "absent.json"), "absent.json: cannot be read"),
        (run("solve", files[0], "--time-limit", "nan"), "--time-limit"),
        (run("load", files[0], DATA_DIR=tmp_path), "rebaseline up"),
        (run("status", REDIS_URL="http://:hidden@x"), "should look like redis://"),
    ):
        assert (done.returncode > 0, done.stdout, done.stderr.count("\n")) == (True, "", 1)
        assert words in done.stderr and "hidden" not in done.stderr


def test_every_public_name_resolves():
    assert all(getattr(rebaseline, name) for name in rebaseline.__all__)


@pytest.mark.parametrize("command", ["plan", "solve", "pull-forward"])
def test_the_file_is_written_though_nobody_reads_what_is_printed(command, tmp_path):
    (tmp_path / "plan.csv").write_text("Id,Duration,Start,Colour\na,2,0,red\n")  # Its last column gives a warning.
    reader, writer = os.pipe()
    os.close(reader)
    words = [*COMMAND, command, tmp_path / "plan.csv", "--iterations", "50", "-o", tmp_path / "out.json"]
    done = subprocess.run(words, stdout=writer, stderr=writer, env=clean_environment() | {"PYTHONUNBUFFERED": "1"})
    os.close(writer)
    assert (done.returncode, rebaseline.read_factory(tmp_path / "out.json").baseline[0].finish) == (0, 2)


@pytest.mark.parametrize(("command", "name"), [("solve", "events"), ("what-if", "events"), ("quote", "order")])
def test_a_file_that_may_be_left_out_may_still_follow_a_flag(command, name):
    options = build_parser().parse_args([command, "plant", "--json", "news.json", "--seed", "3"])
    assert (getattr(options, f"{name}_file").name, options.json, options.seed) == ("news.json", True, 3)
