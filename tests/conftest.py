import json

import pytest

from tests.support.builders import cut, workshop


@pytest.fixture
def files(tmp_path):
    """The workshop and its absence, as files."""
    (tmp_path / "factory.json").write_text(json.dumps(workshop()))
    (tmp_path / "events.jsonl").write_text(json.dumps(cut("crew", 1, at=2, until=6) | {"id": "absence"}) + "\n")
    return tmp_path / "factory.json", tmp_path / "events.jsonl"


def pytest_addoption(parser):
    parser.addoption("--seeds", type=int, help="run the seeded tests only with the seeds below this")
    parser.addoption("--pictures", help="the folder in which the test of the tutorial leaves its pictures")


def pytest_collection_modifyitems(config, items):
    """The long tests go first, so that no core waits for the last of them."""
    items.sort(key=lambda item: item.path.parent.name != "service")
    if seeds := config.option.seeds:
        items[:] = [own for own in items if not hasattr(own, "callspec") or own.callspec.params.get("seed", 0) < seeds]
