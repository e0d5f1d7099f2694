"""The peer for a backtest's requotes: the same loop in NautilusTrader. It prints its requotes a second of CPU time.

This runs in an environment of its own, so it imports nothing of clickfill's. Everything that would slow the peer is
off: logging, risk checks, latency, the closing analysis, and the margin on orders, which clickfill does not have.
Making its data is not timed.
"""

import sys
import time

from nautilus_trader.backtest.engine import BacktestEngine
from nautilus_trader.config import BacktestEngineConfig, LoggingConfig, RiskEngineConfig
from nautilus_trader.model.currencies import USD
from nautilus_trader.model.data import QuoteTick
from nautilus_trader.model.enums import AccountType, OmsType, OrderSide
from nautilus_trader.model.objects import Money, Price, Quantity
from nautilus_trader.test_kit.providers import TestInstrumentProvider
from nautilus_trader.trading.strategy import Strategy

STOCK = TestInstrumentProvider.equity()
SIZE = Quantity.from_int(3000)
PRICES = [(Price(99 - step / 100, 2), Price(101 + step / 100, 2)) for step in (0, 1)]
# 50 ms between quotes, as between a clickfill strategy's.
STEP_NS = 50_000_000


class Requote(Strategy):
    def on_start(self) -> None:
        self.orders, self.turn, self.moved = [], 0, 0
        self.subscribe_quote_ticks(STOCK.id)

    def on_quote_tick(self, tick: QuoteTick) -> None:
        self.turn = 1 - self.turn
        if self.orders:
            for order, price in zip(self.orders, PRICES[self.turn], strict=True):
                self.modify_order(order, price=price)
            return
        for side, price in zip((OrderSide.BUY, OrderSide.SELL), PRICES[self.turn], strict=True):
            self.orders.append(self.order_factory.limit(STOCK.id, side, SIZE, price))
            self.submit_order(self.orders[-1])

    def on_order_updated(self, event: object) -> None:
        self.moved += 1


def requotes_a_second(count: int, *, frozen: bool) -> float:
    # Its limit on changes to orders holds even with risk checks off.
    risk = RiskEngineConfig(bypass=True, max_order_modify_rate="1000000/00:00:01")
    logging = LoggingConfig(bypass_logging=True)
    engine = BacktestEngine(BacktestEngineConfig(logging=logging, risk_engine=risk, run_analysis=False))
    engine.add_venue(
        STOCK.id.venue,
        OmsType.NETTING,
        AccountType.MARGIN,
        [Money(10**9, USD)],
        base_currency=USD,
        frozen_account=frozen,
    )
    engine.add_instrument(STOCK)
    bid, ask = Price(99.5, 2), Price(100.5, 2)
    engine.add_data([QuoteTick(STOCK.id, bid, ask, SIZE, SIZE, n * STEP_NS, n * STEP_NS) for n in range(1, count + 2)])
    engine.add_strategy(strategy := Requote())
    start = time.process_time()
    engine.run()
    seconds = time.process_time() - start
    assert strategy.moved == 2 * count, strategy.moved
    return count / seconds


if __name__ == "__main__":
    print(requotes_a_second(int(sys.argv[1]), frozen="frozen" in sys.argv))
