"""Shorthand for trades agreed off the system."""

from clickfill_protocol import (
    Negotiate,
)
from clickfill_protocol.terms.records import Instrument
from tests.support.markets import STOCKS

ERROR_ACCOUNT = "92000000001"


OTHERS = (*STOCKS, Instrument("AU", "gold", ("A",), kind="gold"), Instrument("F1", "fund", ("A",), kind="fund"))


def deal(kind, qty=100_000, price=28_00, side="sell", firm="K", symbol="7001", **more):
    return Negotiate(symbol, kind, firm, side, price, qty, **more)
