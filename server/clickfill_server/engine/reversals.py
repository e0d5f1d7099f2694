"""Cancelling an earlier day's trade: what it did is taken back, on the day that this is done."""

from msgspec.structs import replace

from clickfill_protocol.rules.holdings import holdings_of
from clickfill_protocol.terms.aftermarket import quarter_of
from clickfill_protocol.terms.bookkeeping import Adjustment, Recounted
from clickfill_protocol.terms.records import Trade
from clickfill_protocol.terms.times import IDS_PER_DAY, in_taipei
from clickfill_server.engine.ledger import Ledger
from clickfill_server.engine.past import ClosedDay
from clickfill_server.engine.positions import adjust, holders, sum_up


def day_of_trade(ledger: Ledger, trade: Trade) -> ClosedDay:
    """It may read the journal, and so be refused. Over a weekend, the trade's day is still the market's."""
    day = in_taipei(trade.at).date()
    if day == ledger.market.date:
        return sum_up(ledger.market, ledger.opening, [trade.symbol])
    return ledger.past.closed_day(day)


def in_todays_shares(ledger: Ledger, trade: Trade) -> tuple[int, int]:
    """What the trade's shares have become through corporate actions, and the dividends that they have had."""
    shares, dividend = trade.qty, 0
    for action in ledger.past.actions_since(trade.symbol, in_taipei(trade.at).date()):
        shares, dividend = action.shares_after(shares), dividend + action.dividend_on(shares)
    return shares, dividend


def reverse(ledger: Ledger, trade: Trade, closed: ClosedDay) -> None:
    market, holdings = ledger.market, holdings_of(ledger.market, trade.symbol)
    kind = holdings.instrument.kind if holdings else "stock"
    rules = closed.rules.get(kind) or market.rules_of(trade.symbol)
    amount, (shares, dividend) = rules.amount(trade.price, trade.qty), in_todays_shares(ledger, trade)
    for firm in holders(trade, closed.gains):
        gain = closed.gains.get(firm, {}).get(trade.id % IDS_PER_DAY, 0)
        sign = 1 if trade.side_of(firm) == "buy" else -1
        back = Adjustment(market.at, trade.symbol, firm, "reversal", sign * shares, -sign * amount, trade=trade.id)
        tax = rules.tax(amount) if sign > 0 else 0
        adjust(ledger, replace(back, cost=sign * amount - gain, realised=-gain, tax=-tax, dividend=sign * dividend))
    day = in_taipei(trade.at).date()
    # The market's own day is counted only as the next one opens, and gold never.
    if day < market.date and kind != "gold":
        for firm in holders(trade, {}):
            if counted := market.after.trades.get(quarter_of(day), {}).get(firm):
                ledger.write(Recounted(firm, quarter_of(day), counted - 1))
