import shutil
from pathlib import Path

from clickfill_protocol import Inject
from tests.support.classes import class_in, do, exported, run_for


async def test_equal_scores_share_a_rank_and_new_columns_follow_the_old(tmp_path):
    with class_in(tmp_path, trainees=3):
        pass
    rows = exported(tmp_path)
    assert [(row["rank"], row["trainee"]) for row in rows] == [("1", "T01"), ("1", "T02"), ("1", "T03")]
    assert list(rows[0])[14:] == ["market_time", "final", "score", "profit", "luck", "edge", "risk"]


async def test_the_results_stop_at_the_close(tmp_path):
    with class_in(tmp_path) as venue:
        run_for(venue, 90)
        do(venue, "instructor", Inject("close"))
        run_for(venue, 0)
        at_close = exported(tmp_path)
        run_for(venue, 300)
    assert exported(tmp_path) == at_close
    assert at_close[0]["market_time"].endswith("09:16:30")


def test_a_class_stored_with_its_fair_values_gives_the_same_scores(tmp_path):
    """Never regenerate this: add a folder for each new format."""
    kept = shutil.copytree(Path(__file__).parent / "formats" / "2", tmp_path / "class")
    assert [(row["trainee"], row["score"], row["total"]) for row in exported(kept)] == [
        ("T01", "-13733.83", "-12135.00"),
        ("T02", "-17047.07", "-17265.00"),
    ]
