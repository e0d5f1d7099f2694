import json

from clickfill_server.replay import replay


def test_a_scenario_shows_the_register_with_its_prices_and_times_as_they_are_written(tmp_path):
    stock = {"symbol": "7001", "dealers": ["A"], "prev_avg": "28.00", "offer_price": "21.00", "dealer_cap": 500}
    quote = {"symbol": "7001", "bid": "27.50", "bid_qty": 3000, "ask": "28.90", "ask_qty": 3000}
    order = {"ref": "a", "symbol": "7001", "side": "sell", "price": "27.90", "qty": 1}
    lines = [
        {"market": {"date": "2026-05-25", "instruments": [stock]}},
        {"at": "08:40:00", "as": "A", "do": "quote", **quote},
        {"at": "09:01:00", "as": "K", "do": "order", **order},
        {"at": "09:02:00", "as": "A", "do": "click", "order": "a"},
        {"at": "09:03:00", "do": "sanction", "firm": "A", "reason": "x", "fine": "50000"},
        {"at": "09:04:00", "do": "incident", "reason": "slow"},
    ]
    (tmp_path / "day").write_text("\n".join(map(json.dumps, lines)), encoding="utf-8")
    review, refused, fine, fault = (line for line in replay(tmp_path / "day") if line["event"] != "phase")
    assert (review["entry"], review["price"], review["offer_price"]) == ("offer_review", "28.90", "21.00")
    assert (refused["code"], fine["fine"], fine["day"]) == ("over_limit", "50000.00", "2026-05-25")
    assert (fault["at"], fault["owed"][0]) == ("09:04:00", {"stage": "announce", "due": "09:24:00"})
