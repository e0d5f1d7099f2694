from clickfill_protocol import Withdraw
from clickfill_server.engine import Engine
from tests.support.markets import Floor, at, quote


def test_clocks_started_and_stopped_without_end_take_no_more_room_and_still_fall_due(monkeypatch):
    monkeypatch.setattr("clickfill_server.engine.ledger._MOST_DEADLINES", 20)
    floor = Floor()
    floor.do("B", Withdraw("7014"))
    for _ in range(100):
        floor.do("A", Withdraw("7001"))
        floor.do("A", quote("7001", "27.50", "28.90"))
    assert len(floor.engine._ledger.deadlines) <= 20
    floor.until("09:04:01")
    assert [breach[1:] for breach in floor.breaches()] == [("7014", "B", "late_requote")]


def test_an_opening_that_has_breaches_gives_none_of_their_ids_again():
    floor = Floor()
    floor.do("B", Withdraw("7014"))
    floor.until("09:04:01")
    floor.do("A", Withdraw("7001"))
    engine = Engine(floor.market.snapshot(), lambda update: None)
    engine.advance(at("09:08:00"))
    first, second = engine.market.breaches
    assert second.id == first.id + 1
