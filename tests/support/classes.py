"""A class in a process of its own, and its desks as a page reaches them."""

import asyncio
import csv
import io
import json
import subprocess
import tempfile
from contextlib import asynccontextmanager, suppress

import psutil
import pyte
from typer.testing import CliRunner
from websockets.asyncio.client import connect
from websockets.exceptions import ConnectionClosed

from clickfill_server.cli import app
from tests.support.live import until
from tests.support.markets import SERVER


class Class:
    def __init__(self, child, ready, log):
        self.child, self.ready, self._log = child, ready, log
        self.url, self.tokens, self.links = ready["url"], ready["tokens"], ready.get("links", {})
        self.origin = self.links.get("instructor", "").partition("/#")[0]

    def desks(self):
        return psutil.Process(self.child.pid).children()

    def logged(self):
        self._log.seek(0)
        return self._log.read().decode()


@asynccontextmanager
async def a_class(*arguments):
    """It ends by SIGKILL."""
    with tempfile.TemporaryFile("a+b") as log:
        command = [*SERVER, "class", "--trainees=2", "--port=0", *map(str, arguments)]
        child = await asyncio.create_subprocess_exec(*command, stdout=subprocess.PIPE, stderr=log)
        try:
            line = await child.stdout.readline()
            log.seek(0)
            assert line, log.read().decode()
            yield Class(child, json.loads(line), log)
        finally:
            with suppress(ProcessLookupError):
                child.kill()
            await child.wait()


def exported(folder, *options):
    content = CliRunner().invoke(app, ["results", str(folder), *options], catch_exceptions=False).stdout_bytes
    assert content.startswith(b"\xef\xbb\xbf")
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Page:
    def __init__(self, socket):
        self.socket, self.told, self.screen = socket, [], pyte.Screen(120, 36)

    async def listen(self):
        stream = pyte.ByteStream(self.screen)
        with suppress(ConnectionClosed):
            async for message in self.socket:
                self.told.append(json.loads(message)) if isinstance(message, str) else stream.feed(message)

    def text(self):
        return "\n".join("".join(row[x].data for x in range(120)) for row in self.screen.buffer.values())

    async def send(self, kind, **fields):
        await self.socket.send(json.dumps({"type": kind, **fields}))

    async def sees(self, text):
        await until(lambda: text in self.text(), self.text)

    async def ending(self):
        await asyncio.wait_for(self.socket.wait_closed(), 20)
        return self.socket.close_reason


@asynccontextmanager
async def page_of(hosted, token, origin=None, **options):
    url = hosted.origin.replace("http", "ws", 1) + "/desk"
    async with connect(
        url, origin=hosted.origin if origin is None else origin or None, proxy=None, **options
    ) as socket:
        page = Page(socket)
        listening = asyncio.create_task(page.listen())
        await page.send("hello", token=token, columns=120, rows=36)
        try:
            yield page
        finally:
            listening.cancel()
