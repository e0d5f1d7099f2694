import pytest

from clickfill_protocol import AutoQuoter, ClaimQuoting, KillSwitch, QuoteStyle, SetSafety, Strategy, connect
from clickfill_protocol.client.strategy_driver import StrategyDriver
from clickfill_protocol.strategy.runner import StrategyRunner
from tests.support.live import until
from tests.support.markets import quote
from tests.support.team import reviewed, running, with_team
from tests.support.wires import Proxy


def holder(live, symbol="7001"):
    claim = live.market.team_of("A").claims.get(symbol)
    return claim and claim.user


def bid(live):
    shown = live.market.books["7001"].quotes["A"].bid
    return shown and shown.price


def quoter_on(client, warnings, width=20_000, symbols=("7001",)):
    quoter = AutoQuoter(client, lambda *warning: warnings.append(warning))
    for symbol in symbols:
        quoter.turn_on(symbol, QuoteStyle(width))
    return quoter


async def test_a_second_auto_quoter_is_turned_off_and_sends_no_quote_that_stands(live):
    amy, ben, warnings = await with_team(live).client("amy"), await live.client("ben"), []
    async with running(quoter_on(amy, warnings)) as first:
        await until(lambda: bid(live) == 27_90)
        async with running(quoter_on(ben, warnings, 45_000)) as second:
            await until(lambda: warnings)
            await ben.send(SetSafety())
            assert (warnings, len(first), len(second), bid(live)) == ([("7001", "taken")], 1, 0, 27_90)
            first.turn_off("7001")
            await until(lambda: not holder(live))
            second.turn_on("7001", QuoteStyle(45_000))
            await until(lambda: bid(live) < 27_70)
        await until(lambda: not holder(live))


async def test_a_stock_given_up_and_wanted_again_is_said_to_be_taken_if_a_colleague_has_it(live):
    amy, ben, warnings = await with_team(live).client("amy"), await live.client("ben"), []
    async with running(quoter_on(amy, warnings)) as quoter:
        await until(lambda: bid(live) == 27_90)
        quoter.turn_off("7001")
        await until(lambda: not holder(live))
        await ben.send(ClaimQuoting(("7001",)))
        quoter.turn_on("7001", QuoteStyle(20_000))
        await until(lambda: warnings)
        assert (warnings, holder(live)) == ([("7001", "taken")], "ben")


async def test_after_a_colleagues_kill_switch_everything_stays_off(live):
    amy, warnings = await with_team(live).client("amy"), []
    async with running(quoter_on(amy, warnings, symbols=("7001", "7014"))) as quoter:
        await until(lambda: bid(live) == 27_90)
        await live.do("hana", KillSwitch(on=True))
        await live.do("hana", KillSwitch(on=False))
        await amy.send(SetSafety())
        await until(lambda: not len(quoter))
        assert (warnings, bid(live)) == ([("7001", "killed")], None)


@pytest.mark.parametrize("meanwhile", [None, quote("7001", "27.55", "28.85")])
async def test_a_claim_outlasts_a_lost_link_unless_a_colleague_quotes_meanwhile(live, meanwhile):
    warnings = []
    async with (
        Proxy(live.url) as proxy,
        connect(proxy.url, with_team(live).tokens["amy"]) as amy,
        running(quoter_on(amy, warnings)) as quoter,
    ):
        await until(lambda: bid(live) == 27_90)
        proxy.refusing = True
        proxy.cut()
        await reviewed(live, lambda: live.market.team_of("A").disconnected)
        await live.do("B", quote("7001", "26.00", "27.00"))
        if meanwhile:
            await live.do("ben", meanwhile)
        proxy.refusing = False
        await until(lambda: warnings or bid(live) < 27_00)
        await amy.send(SetSafety())
        assert (warnings, len(quoter)) == (([("7001", "claim_lost")], 0) if meanwhile else ([], 1))
        assert (bid(live) == 27_55) == bool(meanwhile)


class Stubborn(Strategy):
    firm = "A"

    def on_book(self, market, book):
        return self.quote(book, 28_10, 28_40, 20_000)

    def on_refused(self, market, command, refusal):
        return command


async def test_a_strategy_claims_what_it_quotes_and_yields_to_a_hand_quote(live):
    amy, stopped = await with_team(live).client("amy"), []
    runner = StrategyRunner(Stubborn(), amy.market, ["7001"])
    async with running(StrategyDriver(amy, runner, lambda *news: stopped.append(news))):
        await until(lambda: bid(live) == 28_10)
        await live.do("ben", quote("7001", "27.55", "28.85"))
        await until(lambda: stopped)
        await amy.send(SetSafety())
        assert (stopped, bid(live)) == ([(["7001"], "hand_quote")], 27_55)


async def test_with_a_server_that_takes_no_claims_it_quotes_as_before(live):
    client = await live.client("A")
    client.claim = None
    async with running(quoter_on(client, [])):
        await until(lambda: bid(live) == 27_90)
        assert not live.market.teams
