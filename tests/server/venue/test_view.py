"""What each firm is sent, judged on the frames themselves."""

from contextlib import suppress

import msgpack
import pytest
from msgspec.structs import replace

from clickfill_protocol import (
    Approved,
    CloseDay,
    Consent,
    Correct,
    Excuse,
    Market,
    Penalise,
    Refusal,
    ReportDefault,
    SetSafety,
    Withdraw,
)
from clickfill_protocol.terms.events import Excused, Penalised
from clickfill_protocol.wire.codec import encode
from clickfill_server.engine import Engine
from clickfill_server.venue.visibility import View, firms_seeing_more
from tests.support.deals import ERROR_ACCOUNT, deal
from tests.support.markets import ACTORS, Floor, at, opening, quote
from tests.support.random_day import STOCKS, random_commands, random_opening

DEALERS_OF = {stock.symbol: stock.dealers for stock in STOCKS}


def frames_sent(firm):
    frames = []

    def publish(update):
        if seen := view.update(update):
            frames.append(msgpack.unpackb(encode(seen)))

    engine = Engine(random_opening(1), publish)
    view = View(engine.market, ACTORS[firm])
    for step, (now, sender, command) in enumerate(random_commands(1, engine.market, 500)):
        try:
            engine.execute(ACTORS[sender], command, now)
        except Refusal:
            continue
        if step < 30 or step % 20 == 0:
            frames.append(msgpack.unpackb(encode(view.snapshot())))
    return frames


def maps_in(value):
    if isinstance(value, dict):
        yield value
        value = list(value.values())
    if isinstance(value, list):
        for item in value:
            yield from maps_in(item)


def secrets_in(frames, firm):
    """The kinds of other firms' private facts that these frames hold."""
    for frame in frames:
        for fields in maps_in(frame):
            ours = firm in (fields.get("broker"), fields.get("dealer"))
            if fields.get("account", f"account-{firm}") != f"account-{firm}":
                yield "account"
            if fields.get("ref", f"ref-{firm}") != f"ref-{firm}":
                yield "ref"
            if "open" in fields and "rank" in fields and not ours:
                if firm not in DEALERS_OF[fields["symbol"]] or "broker" in fields:
                    yield "order"
            elif "how" in fields and not ours:
                yield "party to a trade"
            elif "kind" in fields and "dealer" in fields and not ours:
                yield "clock or breach"
            if set(fields.get("positions", ())) - {firm}:
                yield "position"
            if "firm" in fields and {"duty_ratio_ppm", "safety"} & fields.keys() and fields["firm"] != firm:
                yield "ratio"
            quoting = (
                {fields["dealer"]} if "quote" in fields else {*fields.get("quotes", ()), *fields.get("quoted", ())}
            )
            if quoting - {firm} and frame["at"] < at("09:00:00"):
                yield "quote before the open"


@pytest.mark.parametrize("firm", ["A", "B", "C", "K", "L", "V"])
def test_a_firm_is_sent_no_other_firms_secrets(firm):
    assert set(secrets_in(frames_sent(firm), firm)) == set()


def test_a_firm_that_is_no_party_to_an_update_sees_it_as_the_public_does():
    updates = []
    engine = Engine(random_opening(2), updates.append)
    for now, sender, command in random_commands(2, engine.market, 500):
        with suppress(Refusal):
            engine.execute(ACTORS[sender], command, now)
    public, shared = View(engine.market, ACTORS["V"]), 0
    for update in updates:
        if not (inside := firms_seeing_more(engine.market, update)):
            continue
        parties, dealers = inside
        seen = {firm: View(engine.market, ACTORS[firm]).update(update) for firm in set("ABCKL") - parties}
        assert len({seen[firm] for firm in dealers if firm in seen}) <= 1
        for firm in seen.keys() - set(dealers):
            shared += 1
            assert seen[firm] == public.update(update)
    assert shared > 500


def test_an_operator_is_sent_everything():
    assert len(set(secrets_in(frames_sent("OP"), "V"))) == 8


@pytest.mark.parametrize("firm", ACTORS)
def test_a_dealers_approvals_excuses_and_penalties_are_told_to_it_and_operators_only(firm):
    floor = Floor()
    floor.do("A", SetSafety(max_quote_move_ppm=1))
    floor.do("A", replace(quote("7001", "27.55", "28.90"), approved=True))
    floor.do("A", Withdraw("7001"))
    floor.until("09:05:00")
    floor.do("OP", Excuse(floor.market.breaches[0].id, "a power cut"))
    floor.do("OP", Penalise("A", "notice", "a formal notice"))
    seen = filter(None, map(View(floor.market, ACTORS[firm]).update, floor.updates))
    private = {Approved, Excused, Penalised}
    told = {type(event) for update in seen for event in update.events} & private
    assert told == (private if firm in ("A", "OP") else set())


async def test_what_a_firm_carries_from_earlier_days_and_its_settings_are_for_it_and_operators(site):
    site.edit("A = 100000", "A = 0")
    site.edit("[stocks.7001]", '[brokers.K]\ncommission = "0.001"\n[stocks.7001]')
    async with site.served("08:40:00") as live:
        await live.do("A", quote("7001", "27.50", None))
        live.jump("09:01:00")
        await live.enter("7001", "sell", "27.50", 1000)
        await live.do("OP", Excuse(next(b.id for b in live.market.breaches if b.dealer == "A"), "a power cut"))
        await live.do("OP", Penalise("A", "notice", "a formal notice"))
        live.jump("2026-05-26T08:40")
        markets = {firm: (await live.client(firm)).market for firm in ACTORS}

    def who_sees(fact):
        return {firm for firm, market in markets.items() if fact(market)}

    assert who_sees(lambda market: any(breach.dealer == "A" for breach in market.after.breaches)) == {"A", "OP"}
    assert who_sees(lambda market: market.after.excusals) == {"A", "OP"}
    assert who_sees(lambda market: market.after.penalties) == {"A", "OP"}
    assert who_sees(lambda market: market.after.trades) == {"A", "OP"}
    assert who_sees(lambda market: market.books["7001"].restocks) == {"A", "OP"}
    assert who_sees(lambda market: market.snapshot().brokers) == {"K", "OP"}


@pytest.mark.parametrize("then", ["the open", "a cancelled day"])
def test_prices_that_were_gone_before_the_open_are_never_shown(then):
    def seen(firm):
        return View(floor.market, ACTORS[firm]).snapshot().books[0].quoted

    floor = Floor("08:45:00", inventory=0)
    for firm in "AB":
        floor.do(firm, Withdraw("7001"))
    floor.do("B", quote("7001", "27.00", None))
    if then == "a cancelled day":
        floor.do("OP", CloseDay("a typhoon"))
    floor.until("09:01:00")
    public = {"B": (27_00, 0)} if then == "the open" else {}
    assert (seen("V"), seen("A")) == (public, {**public, "A": (27_50, 28_90)})
    if then == "the open":
        floor.do("A", quote("7001", "27.05", "28.00"))
        floor.do("A", Withdraw("7001"))
        assert seen("V") == {**public, "A": (27_05, 28_00)}


@pytest.mark.parametrize("firm", ACTORS)
def test_each_firms_replica_follows_and_is_told_only_its_own(firm):
    floor = Floor()
    for _ in range(2):
        floor.enter("7001", "buy", "28.90", 1200, account="SECRET")
    for sender, command in [
        ("K", Correct(1, "change", qty=1000)),
        ("A", Consent(1)),
        ("K", ReportDefault(1, 1000, 4)),
        ("K", Correct(2, "error_account", account=ERROR_ACCOUNT)),
        ("A", deal("dealer", 777, 28_90, "buy", "B", reason="x")),
        ("OP", Correct(1, "cancel")),
        ("C", Withdraw("7022")),
    ]:
        floor.do(sender, command)
    view = View(floor.market, ACTORS[firm])
    replica, seen = (
        Market(View(Market(opening()), ACTORS[firm]).snapshot(), firm),
        list(filter(None, map(view.update, floor.updates))),
    )
    for update in seen:
        replica.apply(update)
    expected = view.snapshot()
    assert replace(replica.snapshot(), seq=expected.seq, at=expected.at) == expected
    sent = b"".join(map(encode, [*seen, expected]))
    assert (b"SECRET" in sent) == (ERROR_ACCOUNT.encode() in sent) == (firm in ("K", "OP"))
    assert (msgpack.packb("negotiated") in sent) == (firm in ("A", "B", "OP"))
