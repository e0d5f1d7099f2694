"""A benchmark of an order's round trip through the FIX gateway, compared with the websocket."""

import asyncio
import itertools
import statistics
import tempfile
import time

from benchmarks.floor import Floor, frame_of, served
from benchmarks.workload import BROKER, PRICES, STOCKS
from clickfill_protocol import NewOrder, format_price
from clickfill_server.fix.messages.checks import COMP_ID
from clickfill_server.fix.messages.codec import Fields, encode, timestamp
from clickfill_server.fix.sessions.connection import real_time

_TURN, _BURST = 50, 5000
_ACCEPTED = b"\x01150=0\x01"


class _Client:
    """A minimal FIX client."""

    def __init__(self, stream: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self.stream, self.writer, self._seqs = stream, writer, itertools.count(1)

    def message(self, kind: str, fields: Fields) -> bytes:
        header: Fields = [(34, next(self._seqs)), (49, "BENCH"), (56, COMP_ID), (52, timestamp(real_time()))]
        return encode(kind, header + fields)

    def order(self, name: str, symbol: str) -> bytes:
        return self.message("D", [(11, name), (55, symbol), (54, 1), (38, 1000), (40, 2), (44, _price(symbol))])

    async def until(self, marker: bytes) -> None:
        """Read until `marker` arrives. A refused order never sends its acceptance, so it times out and cannot count."""
        async with asyncio.timeout(30):
            await self.stream.readuntil(marker)


def _price(symbol: str) -> str:
    return format_price(PRICES[symbol])


async def orders(floor: Floor) -> dict[str, float]:
    """Measure the median time to an order's acceptance, by FIX and by websocket in turns, and then a burst by FIX."""
    with (
        tempfile.TemporaryDirectory() as state,
        served("clickfill_server", "fix", floor.url, "--port=0", f"--state={state}") as gateway,
    ):
        client = _Client(*await asyncio.open_connection(*gateway.url.split(":")))
        client.writer.write(client.message("A", [(98, 0), (108, 0), (554, floor.tokens[BROKER])]))
        await client.until(b"\x0135=h\x01")
        by_fix, by_websocket = await _round_trips(floor, client)
        stocks = zip(range(_BURST), itertools.cycle(STOCKS))
        burst = b"".join(client.order(f"burst-{number}", stock.symbol) for number, stock in stocks)
        start = time.perf_counter()
        client.writer.write(burst)
        for _ in range(_BURST):
            await client.until(_ACCEPTED)
        a_second = _BURST / (time.perf_counter() - start)
        client.writer.close()
    assert not floor.refused()
    return {"fix_order_ms": by_fix, "websocket_order_ms": by_websocket, "fix_orders_a_second": a_second}


async def _round_trips(floor: Floor, client: _Client) -> tuple[float, float]:
    by_fix, by_websocket = [], []
    for at in range(0, len(STOCKS), _TURN):
        for stock in (turn := STOCKS[at : at + _TURN]):
            message, start = client.order(stock.symbol, stock.symbol), time.perf_counter()
            client.writer.write(message)
            await client.until(_ACCEPTED)
            by_fix.append(time.perf_counter() - start)
        for stock in turn:
            frame, start = frame_of(NewOrder(stock.symbol, "buy", PRICES[stock.symbol], 1000)), time.perf_counter()
            await floor.lines[BROKER].send(frame)
            by_websocket.append(time.perf_counter() - start)
    return statistics.median(by_fix) * 1000, statistics.median(by_websocket) * 1000
