"""The installed command, on a running service."""

import json

import rebaseline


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
