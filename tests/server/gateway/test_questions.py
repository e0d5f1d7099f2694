import pytest

from clickfill_protocol import ReadQuotes, Refusal, TradesOf, WhoIsConnected
from clickfill_protocol.terms.records import Instrument
from tests.support.live import live_venue
from tests.support.markets import STOCKS


@pytest.mark.parametrize("firm", ["A", "K", "V", "OP"])
async def test_a_question_is_answered_only_for_its_role(live, firm):
    questions = {ReadQuotes("q", b"code,bid,ask\n1,2,3"): "A", TradesOf("7001"): "OP", WhoIsConnected(): "OP"}
    client = await live.client(firm)
    for question, allowed in questions.items():
        try:
            answered = bool(await client.ask(question))
        except Refusal as refusal:
            answered = refusal.code != "not_permitted"
        assert answered == (firm == allowed)


async def test_a_quotes_file_with_no_sizes_takes_each_instruments_own_minimum():
    async with live_venue(stocks=(*STOCKS, Instrument("AU01", "gold", ("A",), kind="gold"))) as live:
        file = ReadQuotes("q.csv", b"code,bid,ask\nAU01,15890,15910\n7001,27.5,28\n")
        quotes = (await (await live.client("A")).ask(file)).quotes
    assert [(quote.bid_qty, quote.ask_qty) for quote in quotes] == [(10, 10), (3000, 3000)]
