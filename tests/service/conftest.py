import uuid

import pytest

from tests.support.builders import workshop
from tests.support.harness import Cluster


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
