"""QuickFIX's acceptance definitions that need only a session layer, run against that alone, over sockets."""

import asyncio
import re

import pytest

from clickfill_server.fix.messages.checks import NotAdmitted
from clickfill_server.fix.sessions.connection import real_time
from clickfill_server.fix.sessions.listener import Listener
from clickfill_server.fix.sessions.mailbox import Mailbox
from clickfill_server.fix.storage.state import Cursor, SessionRecord, open_state
from tests.support.fix import checked, fields, stamp, unframed
from tests.support.markets import DAY
from tests.support.quickfix import HOME

FOLDER = HOME / "test" / "definitions" / "server" / "fix44"
_CHOSEN = r"(1[a-e]|2[abceioqt]|4[ab]|6|7|10|11[a-c]|13b|14[acd])_|8_OnlyAdmin|AlreadyLoggedOn|SessionReset"
DEFINITIONS = sorted(path for path in FOLDER.glob("*.def") if re.match(_CHOSEN, path.name))
pytestmark = pytest.mark.skipif(not DEFINITIONS, reason="needs QuickFIX's definitions: run .ci/quickfix")
_TIMES, _TEXT = (52, 122), 58
# `unframed` has checked these.
_FRAME = (8, 9, 10)


class Nobody:
    """As QuickFIX's own acceptor is set up for these: it knows only TW, and starts each logon from 1."""

    def __init__(self, state, logon):
        if logon.sender != "TW":
            raise NotAdmitted("unknown")
        self.saved = SessionRecord("TW", "user", "firm", "session", real_time(), real_time(), Cursor(DAY, 0, 0))
        self.mailbox = Mailbox(state, self.saved, real_time)

    def begin(self, logon, log_out):
        pass

    def deliver(self, message):
        raise AssertionError("no definition here has an application message")

    async def wait_for_capacity(self):
        pass

    def end(self):
        self.mailbox.reset()


def completed(text):
    """With its times, and its length and checksum unless it has its own."""
    text = re.sub(r"<TIME([+-]\d+)?>", lambda match: stamp(int(match[1] or 0)), text)
    if not (match := re.fullmatch(r"(8=.*?\x01)(.*?)(10=\d+\x01)?", text)):
        return text.encode()
    head, body, checksum = match.groups()
    whole = (head + ("" if "\x019=" in text else f"9={len(body)}\x01") + body).encode()
    return whole + checksum.encode() if checksum else checked(whole)


def comparable(message):
    return {tag: tag in _TIMES or value for tag, value in message.items() if tag not in (_TEXT, *_FRAME)}


class Wire(asyncio.Protocol):
    held, closed = b"", False

    def data_received(self, data):
        self.held += data

    def connection_lost(self, error):
        self.closed = True


class Run:
    """The session's clock moves only while an answer is awaited and the gateway has nothing left to do."""

    def __init__(self, state):
        async def admit(logon):
            return Nobody(state, logon)

        self.seconds, self.wires = 0.0, {}
        self.listener = Listener(state, "ISLD", admit, lambda: self.seconds)

    async def heard(self, wire):
        for _ in range(400):
            for turn in range(30):
                await asyncio.sleep(0 if turn else 0.001)
            message, wire.held = unframed(wire.held)
            if message or wire.closed:
                return message
            self.seconds += 0.25
            self.listener.tick()
        raise AssertionError("nothing came")

    async def do(self, line, port):
        action, number, text = re.fullmatch(r"([iIeE])(\d,)?(.*)", line).groups()
        if (action, text) == ("i", "CONNECT"):
            self.wires[number] = await asyncio.get_running_loop().create_connection(Wire, "127.0.0.1", port)
        transport, wire = self.wires[number]
        if (action, text) == ("i", "DISCONNECT"):
            transport.close()
        elif action == "I":
            transport.write(completed(text))
        elif action == "E":
            assert comparable(await self.heard(wire) or {}) == comparable(fields(text.replace("\x01", "|")))
        elif action == "e":
            assert await self.heard(wire) is None


def test_there_are_35():
    assert len(DEFINITIONS) == 35


@pytest.mark.parametrize("path", DEFINITIONS, ids=lambda path: path.stem)
async def test_a_definition_passes(path, tmp_path):
    with open_state(tmp_path) as state:
        run = Run(state)
        async with run.listener.listen("127.0.0.1", 0, None) as port:
            for line in path.read_text(encoding="latin-1").split("\n"):
                if line.strip() and line[0] != "#":
                    await run.do(line.strip(), port)
