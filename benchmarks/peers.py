"""The baselines, each run as its own process: `python -m benchmarks.peers echo`, or `table URL`."""

import asyncio
import os
import sys
from contextlib import suppress

import msgpack
from textual.app import App, ComposeResult
from textual.widgets import DataTable
from websockets.asyncio.server import ServerConnection, serve
from websockets.exceptions import ConnectionClosed

from clickfill_protocol import Client, Quoted, connect, format_price
from clickfill_server.cli import process


async def echo() -> None:
    async def answer(socket: ServerConnection) -> None:
        with suppress(ConnectionClosed):
            async for frame in socket:
                await socket.send(msgpack.packb(msgpack.unpackb(frame)))

    async with serve(answer, "127.0.0.1", 0, compression=None) as server:
        print(f"ws://127.0.0.1:{next(iter(server.sockets)).getsockname()[1]}", flush=True)
        await server.serve_forever()


class Board(App[None]):
    def __init__(self, client: Client) -> None:
        super().__init__()
        self._client, self._table = client, DataTable[str]()

    def compose(self) -> ComposeResult:
        yield self._table

    def on_mount(self) -> None:
        for column in ("code", "name", "bid", "ask"):
            self._table.add_column(column, key=column)
        for book in self._client.market.books.values():
            self._table.add_row(book.symbol, book.instrument.name, "00.00", "00.00", key=book.symbol)
        self.run_worker(self._follow())

    async def _follow(self) -> None:
        async for update in self._client.updates():
            for event in update.events:
                if isinstance(event, Quoted) and event.quote.bid and event.quote.ask:
                    self._table.update_cell(event.symbol, "bid", format_price(event.quote.bid.price))
                    self._table.update_cell(event.symbol, "ask", format_price(event.quote.ask.price))


async def table(url: str) -> None:
    async with connect(url, os.environ["CLICKFILL_TOKEN"]) as client:
        await Board(client).run_async()


if __name__ == "__main__":
    process.run(echo()) if sys.argv[1] == "echo" else asyncio.run(table(sys.argv[2]))
