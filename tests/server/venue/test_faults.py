"""The long run. CLICKFILL_FAULTS says how long, and CLICKFILL_SEED in what order."""

import os

import pytest

from tests.support.faults import fault_run

FAULTS, SEED = int(os.environ.get("CLICKFILL_FAULTS", "11")), int(os.environ.get("CLICKFILL_SEED", "1"))


@pytest.mark.long
@pytest.mark.timeout(120 + 30 * FAULTS)
async def test_no_fill_is_lost_or_doubled_over_faults_of_every_kind(own_cluster, tmp_path):
    tally = await fault_run(own_cluster, tmp_path / "copy", seed=SEED, count=FAULTS)
    print(f"{FAULTS} faults: {tally}")
    assert (tally["lost"], tally["doubled"]) == (0, 0)
    assert tally["days"] == 1 + tally.get("new_day", 0)
    assert tally["trades"] > 5 * FAULTS
    assert tally["takeovers"] > FAULTS / 2
