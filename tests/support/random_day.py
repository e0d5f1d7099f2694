"""A seeded day of commands that crowd the rules' edges, some of them unlawful."""

import random

from clickfill_protocol import (
    Amend,
    Cancel,
    Click,
    FillPair,
    HaltTrading,
    NewOrder,
    Resume,
    SetQuote,
    Withdraw,
)
from clickfill_protocol.terms.records import Dealer, Instrument
from clickfill_protocol.terms.rulebook import Rulebook
from clickfill_protocol.terms.times import SECOND
from clickfill_server.engine.opening import opening_snapshot
from tests.support.markets import DAY, at

DEALERS = (Dealer("A", "Alder"), Dealer("B", "Birch", duty_ratio_ppm=10_000), Dealer("C", "Cedar", "", 0))
# Each trades across a change of tick or of minimum size; the second hovers by its halt line.
CENTRES = {"7001": 100_00, "7002": 20_00, "7003": 10_00}
STOCKS = (
    Instrument("7001", "one", ("A", "B", "C"), 100_00),
    Instrument("7002", "two", ("B", "A"), 13_45),
    Instrument("7003", "new", ("C", "A"), 5_00, listing_day=5),
)


def random_opening(seed):
    rules = Rulebook(on_deadline="record" if seed % 4 == 3 else "fill")
    return opening_snapshot(DAY, rules, DEALERS, STOCKS, lambda dealer, _: 4000 if dealer == "A" else 500_000)


def random_commands(seed, market, steps):
    """(time, firm, command), each chosen from `market` as it stands when it is asked for."""
    rng, now = random.Random(seed), at("08:29:50")
    for step in range(steps):
        if step == 25:
            now = at("09:00:00")
        elif step == steps - 40:
            now = max(now, at("14:55:00"))
        else:
            now += rng.choice([0, 0, 0, 0, 1, *[SECOND] * 6, 5 * SECOND, 5 * SECOND, 30 * SECOND, 60 * SECOND])
        yield now, *_command(rng, market, quoting=step < 20)


def _command(rng, market, quoting):
    book = market.books[rng.choice(list(CENTRES))]
    symbol, broker = book.symbol, rng.choice("KKKL")
    dealer = rng.choice("ABC" if rng.random() < 0.1 else book.instrument.dealers)

    def price(low, high):
        cents = CENTRES[symbol] * rng.randint(low, high) // 1000
        return cents if rng.random() < 0.02 else book.rules.round_down(cents)

    def qty():
        return rng.choice([1000, 1000, 2000, 3000, 6000, 1, 500, 500, 999, 1500, 2500, rng.randint(0, 4000)])

    roll = 0 if quoting else rng.random()
    resting = rng.choice([*book.sells, *book.buys] or [None])
    if market.halt or "operator" in book.halts:
        if roll > 0.7:
            return "OP", Resume("test", None if market.halt else symbol)
    elif roll > 0.992:
        return "OP", rng.choice([HaltTrading, HaltTrading, Resume])("test", rng.choice([symbol, None]))
    if roll < 0.25:
        bid, ask = (price(974, 985), price(1015, 1026)) if rng.random() < 0.8 else (price(970, 1020),) * 2
        ask += rng.choice([0, 50, 100]) if ask == bid else 0
        sizes = [rng.choice([book.rules.min_quote(p)] * 6 + [5500, 9000, 2999]) for p in (bid, ask)]
        both = {"bid": bid, "bid_qty": sizes[0], "ask": ask, "ask_qty": sizes[1]}
        sent = rng.choice(["", "", "", "", "bid", "ask"])
        return dealer, SetQuote(symbol, **{key: value for key, value in both.items() if key.startswith(sent)})
    if roll < 0.26:
        return dealer, Withdraw(symbol)
    if roll < 0.64 or not resting:
        limit = price(680, 1320) if rng.random() < 0.08 else price(972, 1028)
        side = rng.choice(["buy", "sell"])
        return broker, NewOrder(symbol, side, limit, qty(), f"ref-{broker}", f"account-{broker}")
    if roll < 0.72:
        terms = [
            {"price": price(972, 1028)},
            {"reduce_by": qty()},
            {"price": resting.price, "reduce_by": 500},
        ]
        return broker, Amend(resting.id, **rng.choice(terms))
    if roll < 0.79:
        return broker, Cancel(resting.id)
    if roll < 0.93:
        seen = [
            {},
            {},
            {"qty": qty()},
            {"price": resting.price, "max_qty": qty()},
            {"price": price(990, 1010)},
        ]
        return dealer, Click(resting.id, **rng.choice(seen))
    return dealer, FillPair(symbol)
