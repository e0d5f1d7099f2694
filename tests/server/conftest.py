import sys

import pytest


def _cluster(*, replicated):
    from tests.support.postgres import programs, running_cluster

    if sys.platform == "win32" or not programs():
        pytest.skip("needs PostgreSQL's programs: run .ci/postgres")
    return running_cluster(replicated=replicated)


@pytest.fixture(scope="session")
def cluster():
    """A primary and its synchronous replica, shared by the tests that leave both running."""
    with _cluster(replicated=True) as running:
        yield running


@pytest.fixture
def own_cluster():
    with _cluster(replicated=True) as running:
        yield running


@pytest.fixture(scope="session")
def unreplicated_cluster():
    with _cluster(replicated=False) as running:
        yield running


@pytest.fixture
def hosted_site(cluster):
    from tests.support.standbys import HostedSite

    return HostedSite(cluster)
