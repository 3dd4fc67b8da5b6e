import re
import uuid

import pytest

from tests.support.builders import workshop
from tests.support.harness import COMMAND, Cluster, Process, clean_environment, until

Cluster.forks = True


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """A server with two worker nodes, shared by the tests that break nothing."""
    with Cluster(tmp_path_factory.mktemp("service")) as cluster:
        cluster.workers("one", "two")
        yield cluster


@pytest.fixture
def cluster(tmp_path):
    """A server of the test's own, with no workers yet."""
    with Cluster(tmp_path) as own:
        yield own


@pytest.fixture
def name(service):
    """The id of a freshly loaded workshop."""
    return service.client.load(workshop(), uuid.uuid4().hex[:8]).factory


@pytest.fixture(scope="session")
def web(service):
    """The address of a web server on the shared service."""
    return service.web(FLOWER_URL=":5555")


@pytest.fixture
def up(tmp_path):
    started = []

    def start():
        log = tmp_path / f"up-{len(started)}.log"
        command = [*COMMAND, "up", "--workers", 1, "--port", 0, "--flower-port", 0]
        started.append(stack := Process(command, log, clean_environment(DATA_DIR=tmp_path / "data", ITERATIONS=5000)))
        stack.flower = until(lambda: re.search(r"Flower: +(\S+)", stack.output()), 240)[1]
        return stack

    yield start
    for stack in started:
        stack.kill()


@pytest.fixture(scope="session")
def named_web(service):
    """Likewise, with a token of 16 first letters for the planners Pia and Bob, and one for Ann's progress."""
    return service.web(TOKENS=f"Pia:write:{'p' * 16}, Ann:progress:{'a' * 16}, Bob:write:{'b' * 16}")


@pytest.fixture(scope="module")
def browser():
    from tests.support.browser import chromium  # The run with the oldest dependencies has no Playwright.

    with chromium() as own:
        yield own


@pytest.fixture
def open_page(browser):
    from tests.support.browser import pages

    with pages(browser) as opener:
        yield opener


@pytest.fixture
def page(open_page):
    return open_page()
