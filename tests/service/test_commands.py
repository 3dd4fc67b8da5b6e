"""The installed command, on a running service."""

import datetime as dt
import json
import re

import rebaseline
from rebaseline.producers.samples import sample_under_way
from tests.support.builders import cut, on, workshop


def test_load_publish_show_history(service, files, tmp_path):
    assert service.run("load", files[0], "--id", "cli").returncode == 0
    assert "exists already" in service.run("load", files[0], "--id", "cli").stderr
    assert "paused, in mode b: a shortage of crew on day 2" in service.run("publish", "cli", files[1], "--wait").stdout
    (tmp_path / "shown.json").write_text(service.run("show", "cli", "--json").stdout)
    assert rebaseline.read_factory(tmp_path / "shown.json").version == 2
    assert service.run("load", tmp_path / "shown.json", "--id", "cli-copy").returncode == 0
    assert service.client.show("cli-copy").baseline == service.client.show("cli").baseline
    assert service.run("choose", "cli", 1).returncode == service.run("retract", "cli", "absence").returncode == 0
    history = json.loads(service.run("history", "cli", "--json").stdout)
    assert [(own["kind"], own["events"]) for own in history] == [
        ("load", []),
        ("repair", ["absence"]),
        ("choose", []),
        ("retract", []),
    ]
    assert "did you mean 'cli'" in service.run("show", "clii").stderr


def answers(service, *arguments):
    """What the command prints, as text and as JSON."""
    text, data = service.run(*arguments), service.run(*arguments, "--json")
    assert (text.returncode, data.returncode) == (0, 0), text.stderr + data.stderr
    return text.stdout, json.loads(data.stdout)


def costs(result):
    return [(plan["time_cost"], plan["mode_cost"]) for plan in result["plans"]]


def test_what_if_shows_the_repair_and_stores_nothing(service, name, files):
    text, result = answers(service, "what-if", name, files[1])
    assert sorted(costs(result)) == [(6, 4), (20, 0)] and "a shortage of crew on day 2" in text
    assert [line.version for line in service.client.history(name)] == [1]


def test_explain_gives_the_reasons_of_the_plan_that_is_named(service, name):
    assert answers(service, "explain", name) == ("No job has changed.\n", [])
    result = service.client.wait(service.client.publish(name, [cut("crew", 1, at=2, until=6)]))
    for number, plan in enumerate(result.plans):
        text, changes = answers(service, "explain", name, "--plan", number)
        assert [change["job"] for change in changes] == ["build", "check"] and "a shortage of crew" in text
        assert sum(change["time_cost"] for change in changes) == plan.time_cost


def test_proposal_shows_the_plans_until_one_is_released(service):
    service.client.load(workshop() | {"release": "manual"}, "proposing")
    service.client.wait(service.client.publish("proposing", [cut("crew", 1, at=2, until=6)]))
    text, result = answers(service, "proposal", "proposing")
    assert result["proposal"] and sorted(costs(result)) == [(6, 4), (20, 0)] and "rebaseline release" in text
    service.client.release("proposing")
    assert "has no proposal" in service.run("proposal", "proposing").stdout


def test_rejected_lists_each_event_with_its_reason(service, name, tmp_path):
    assert answers(service, "rejected", name) == ("No event has been rejected.\n", [])
    (tmp_path / "typo.jsonl").write_text(json.dumps(on("biuld", "duration_change", by=1, id="typo")))
    service.run("publish", name, tmp_path / "typo.jsonl", "--no-check", "--wait")
    text, (rejection,) = answers(service, "rejected", name)
    assert rejection["id"] == "typo" and "did you mean 'build'" in rejection["reason"] and rejection["reason"] in text


def test_risk_is_the_same_for_a_stored_factory_and_its_file(service, name, files):
    hazards = "--runs", 20, "--supply-chance", 1, "--supply-delay", 12
    (text, stored), (_, from_file) = (answers(service, "risk", factory, *hazards) for factory in (name, files[0]))
    (project,) = stored["projects"]
    assert [project] == from_file["projects"] and 0 < project["on_time"] < 1 and project["p50"] > project["planned"]
    assert f"{project['on_time']:.0%}" in text


def test_estimate_writes_the_mean_and_the_deviation_of_past_jobs(service, files, tmp_path):
    (past := tmp_path / "past.csv").write_text("Job,Duration\ncheck,2\ncheck,3\ncheck,4\n")
    text, (estimate,) = answers(service, "estimate", files[0], past, "-o", tmp_path / "estimated.json")
    assert (estimate["job"], estimate["records"], estimate["mean"], estimate["sd"]) == ("check", 3, 3, 1)
    check = rebaseline.read_factory(tmp_path / "estimated.json").projects[0].jobs[1]
    assert (check.modes[0].duration, check.duration_sd) == (3, 1) and "3.00" in text


def test_commands_on_a_chinese_factory_print_no_english(service, tmp_path):
    service.client.load(sample_under_way(dt.date.today(), 2, "zh").model_copy(update={"release": "manual"}), "中文")
    late = {"id": "迟", "type": "supply_delay", "project": "P101", "job": "装配", "ready": 45}
    (news := tmp_path / "迟.jsonl").write_text(json.dumps(late))
    for command, *rest in (
        ["publish", news, "--wait"],
        ["release"],
        ["history"],
        ["show"],
        ["changes"],
        ["work-list"],
        ["retract", "无"],
    ):
        done = service.run(command, "中文", *rest, LANGUAGE="zh")
        printed = re.sub(r"`.*?`|rebaseline .*|--[\w-]+|TIME_LIMIT", "", done.stdout + done.stderr)
        assert printed and re.findall("[a-z]{3,}", printed) == [], command
