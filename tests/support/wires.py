"""The network between a client and a server, for tests that need it to misbehave or to be read raw."""

import asyncio
from contextlib import asynccontextmanager, suppress

import msgpack
from websockets.asyncio.client import connect


class Proxy:
    """Passes bytes on to a loopback port, until told to lose them or to cut the line."""

    hides_closing = False

    def __init__(self, url):
        self._port = int(url.rpartition(":")[2])
        self.losing = set()  # "up", towards the server, and "down"
        self.refusing, self.lost, self.bytes_a_second = False, 0, None
        self._writers = set()

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._accept, "127.0.0.1", 0)
        self.port = self._server.sockets[0].getsockname()[1]
        self.url = f"ws://127.0.0.1:{self.port}"
        return self

    async def __aexit__(self, *_):
        self._server.close()
        self.cut()

    def cut(self):
        self.losing.clear()
        for writer in self._writers:
            writer.transport.abort()
        self._writers.clear()

    async def _accept(self, reader, writer):
        # Python 3.11 prints a traceback for a handler that is cancelled as the loop ends.
        with suppress(OSError, asyncio.CancelledError):
            if not self.refusing:
                far_reader, far_writer = await asyncio.open_connection("127.0.0.1", self._port)
                self._writers |= {writer, far_writer}
                await asyncio.gather(self._pass(reader, far_writer, "up"), self._pass(far_reader, writer, "down"))
        writer.close()

    async def _pass(self, reader, writer, direction):
        with suppress(OSError):
            while data := await reader.read(4096 if self.bytes_a_second else 65536):
                if self.bytes_a_second:
                    await asyncio.sleep(len(data) / self.bytes_a_second)
                if direction in self.losing:
                    # Pings and heartbeats are shorter than any request or update.
                    self.lost += len(data) > 50
                elif not writer.is_closing():
                    writer.write(self.tamper(data, direction))
        # On a line that loses everything, the far end does not learn that this one has closed.
        if direction not in self.losing or not self.hides_closing:
            writer.close()

    def tamper(self, data, direction):
        return data


class Raw:
    """A client written from docs/reference/protocol.md, with none of the project's code."""

    def __init__(self, socket):
        self.socket, self.frames = socket, []

    async def send(self, **fields):
        await self.socket.send(msgpack.packb(fields))

    async def next(self, *types):
        while True:
            self.frames.append(await self.socket.recv())
            if (message := msgpack.unpackb(self.frames[-1]))["type"] in types:
                return message

    async def ask(self, id, **command):
        await self.send(type="request", id=id, command=command)
        return await self.next("accepted", "refused")


@asynccontextmanager
async def raw(url, token=None, hello=(), **options):
    async with connect(url, proxy=None, close_timeout=0.1, ping_interval=None, **options) as socket:
        client = Raw(socket)
        if token:
            await client.send(type="hello", version=1, token=token, **dict(hello))
            await client.next("heartbeat")
        yield client


QUOTE = {"do": "quote", "symbol": "7001", "bid": 27_50, "bid_qty": 3000}


KILL = {"do": "kill_switch", "on": True}


async def pour(client, commands):
    """In one write, as from a script that does not wait."""
    for number, command in enumerate(commands):
        client.socket.protocol.send_binary(msgpack.packb({"type": "request", "id": number, "command": command}))
    await client.socket.ping()
