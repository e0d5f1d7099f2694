"""Connecting through a pooler."""

import pytest

from clickfill_server.venue.stores.postgres import PostgresStore
from tests.support.postgres import pgbouncer, pooler, url_of
from tests.support.venues import SETTINGS, run_server

pytestmark = [pytest.mark.long, pytest.mark.skipif(not pgbouncer(), reason="needs PgBouncer: run .ci/postgres")]


@pytest.mark.parametrize("mode", ["transaction", "statement"])
def test_a_pooler_that_shares_sessions_gets_one_clear_refusal(hosted_site, mode):
    with pooler(hosted_site.cluster.primary, mode) as port:
        run = run_server("serve", url_of([port], hosted_site.database), "--port", 0)
    [said] = run.stderr.splitlines()
    assert (run.returncode, "is behind a pooler that shares sessions" in said) == (1, True)


def test_a_pooler_of_whole_sessions_works(hosted_site):
    with pooler(hosted_site.cluster.primary, "session") as port:
        assert PostgresStore(url_of([port], hosted_site.database)).read_settings().raw == SETTINGS.encode()
