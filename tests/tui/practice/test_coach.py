from types import SimpleNamespace

import pytest

from clickfill_protocol import Click
from clickfill_tui.practice.trainer import fill_advice
from tests.support.markets import Floor


@pytest.mark.parametrize(("qty", "explained"), [(999, False), (1000, True)])
def test_a_fill_is_explained_once_it_costs_500_against_the_rivals_midpoint(qty, explained):
    floor = Floor()
    update = floor.do("A", Click(floor.enter("7001", "sell", "28.70", qty)))
    said = fill_advice(SimpleNamespace(market=floor.market, firm="A"), update)
    assert "midpoint at 28.20, cost you NT$500" in said if explained else said is None
