"""A small FIX client that shares no code with the gateway, and gateways to point it at."""

import asyncio
import re
import subprocess
from contextlib import asynccontextmanager, suppress
from datetime import UTC, datetime, timedelta

from clickfill_protocol.client.link import Address
from clickfill_server.fix.gateway import open_gateway
from tests.support.markets import SERVER
from tests.support.venues import Process

_MESSAGE = re.compile(rb"8=FIX\.4\.4\x019=(\d+)\x01(.*?\x01)10=(\d{3})\x01", re.DOTALL)


def stamp(seconds=0):
    return f"{datetime.now(UTC) + timedelta(seconds=seconds):%Y%m%d-%H:%M:%S.%f}"[:-3]


def checked(data):
    return data + b"10=%03d\x01" % (sum(data) % 256)


def framed(body):
    """From fields written as 35=0|34=2|."""
    body = (body if isinstance(body, bytes) else body.encode("latin-1")).replace(b"|", b"\x01")
    return checked(b"8=FIX.4.4\x019=%d\x01" % len(body) + body)


def fields(text):
    return {int(tag): value for tag, _, value in (field.partition("=") for field in text.split("|") if field)}


def unframed(data):
    """The first whole message, checked, and the bytes after it."""
    if not (match := _MESSAGE.match(data)):
        return None, data
    assert (int(match[1]), match[0]) == (len(match[2]), checked(data[: match.end(2)]))
    return fields(match[2].decode("ascii").replace("|", "/").replace("\x01", "|")), data[match.end() :]


def has(message, text):
    """A value that ends in a colon need only begin the message's, and an empty one must be absent."""
    for tag, value in fields(text).items():
        found = message.get(tag, "")
        assert (found[: len(value)] if value.endswith(":") else found) == value, (tag, message)
    return message


def check_quantities(report):
    """Hold FIX's rules for OrderQty (38), CumQty (14) and LeavesQty (151) in an accepted order's report."""
    total, filled, leaves = (int(report[tag]) for tag in (38, 14, 151))
    assert 0 <= filled <= total, report
    assert leaves == (total - filled if report[39] in "012" else 0), report
    assert (378 in report) == (report[150] == "D"), report


class Peer:
    """It sends what it is told to, and nothing else. Its numbers carry on from one connection to the next."""

    def __init__(self, port, token, name="OMS"):
        self.port, self.token, self.name, self.seq, self.writer = port, token, name, 1, None

    async def connect(self, **options):
        self._stream, self.writer = await asyncio.open_connection("127.0.0.1", self.port, **options)
        self._held = b""

    async def log_on(self, more="", **options):
        await self.connect(**options)
        self.send("A", f"98=0|108=0|554={self.token}|{more}")
        return await self.next()

    def send(self, kind, body="", seq=None):
        header = f"35={kind}|34={seq or self.seq}|49={self.name}|56=CLICKFILL|52={stamp()}|"
        self.writer.write(framed(header + body + "|" * bool(body and body[-1] != "|")))
        self.seq += seq is None

    def enter(self, name, side=1, price="28.00", qty=1000, more=""):
        self.send("D", f"11={name}|55=7001|54={side}|38={qty}|40=2|44={price}|60={stamp()}|{more}")

    def cancel(self, name, original):
        self.send("F", f"11={name}|41={original}|55=7001|60={stamp()}")

    def replace(self, name, original, price, qty, more=""):
        self.send("G", f"11={name}|41={original}|55=7001|38={qty}|40=2|44={price}|60={stamp()}|{more}")

    async def next(self):
        """None once the gateway has closed the connection."""
        while True:
            message, self._held = unframed(self._held)
            if message:
                if message[35] == "8" and message[37] != "NONE":
                    check_quantities(message)
                return message
            data = b""
            with suppress(ConnectionError):
                data = await asyncio.wait_for(self._stream.read(65536), 40)
            if not data:
                return None
            self._held += data

    async def next_report(self):
        """Passing over news of the day's phase."""
        while (message := await self.next()) and message[35] == "h":
            pass
        return message

    async def expect(self, *texts):
        """Gives the last."""
        return [has(await self.next() or {}, text) for text in texts][-1]

    async def expect_nothing(self):
        """A status request waits for all before it, and for all that the venue has sent."""
        self.send("H", "11=nothing|54=1|55=7001")
        await self.expect("150=I|11=nothing")

    async def log_out(self):
        self.send("5")
        await self.expect("35=5")
        assert await self.next() is None
        self.close()

    def close(self):
        if self.writer:
            self.writer.close()


class Door:
    def __init__(self, port, tokens):
        self.port, self.tokens, self.peers = port, tokens, []

    def peer(self, firm="K", name="OMS"):
        self.peers.append(Peer(self.port, self.tokens.get(firm, firm), name))
        return self.peers[-1]

    async def logged_on(self, firm="K", name="OMS"):
        peer = self.peer(firm, name)
        has(await peer.log_on(), "35=A")
        await peer.expect("35=h")
        return peer


@asynccontextmanager
async def gateway(live, folder, port=0, tls=None):
    async with open_gateway(Address(live.url, None, insecure=False), folder, "127.0.0.1", port, tls) as serving:
        door = Door(serving.port, live.tokens)
        door.failed = serving.failed
        try:
            yield door
        finally:
            for peer in door.peers:
                peer.close()


class GatewayProcess(Process):
    """`clickfill-server fix`, restarted on the same port."""

    def __init__(self, url, folder):
        self.url, self.folder, self.port, self.log = url, folder, 0, folder.with_suffix(".log")

    async def start(self):
        arguments = ["fix", self.url, "--port", str(self.port), "--state", str(self.folder)]
        with self.log.open("ab") as log:
            self.child = await asyncio.create_subprocess_exec(*SERVER, *arguments, stdout=subprocess.PIPE, stderr=log)
        address = (await self.child.stdout.readline()).decode()
        assert address, self.logged()
        self.port = int(address.rpartition(":")[2])
