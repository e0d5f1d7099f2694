import pytest

from tests.support.venues import run_server


@pytest.mark.parametrize("venue", ["venue", "postgresql://desk:hunter2@127.0.0.1:1/venue"])
def test_a_venue_given_before_the_reports_name_gets_the_right_order(venue):
    run = run_server("report", venue, "trades")
    assert run.returncode == 1
    assert run.stderr == "clickfill-server: the report's name comes first: clickfill-server report trades VENUE\n"


@pytest.mark.parametrize("name", ["missing/list.csv", "folder"])
def test_an_output_that_cannot_be_written_is_named_as_it_was_typed(name, site, tmp_path):
    (tmp_path / "folder").mkdir()
    run = run_server("report", "list", site.path, "-o", tmp_path / name)
    assert run.returncode == 1
    assert run.stderr.startswith(f"clickfill-server: {tmp_path / name}: ")
    assert list(tmp_path.glob("*.partial")) == []
