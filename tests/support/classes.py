"""A class in a process of its own, and its desks as a page reaches them."""

import asyncio
import csv
import io
import json
import subprocess
import tempfile
from collections import Counter
from contextlib import asynccontextmanager, closing, contextmanager, suppress

import psutil
import pyte
from typer.testing import CliRunner
from websockets.asyncio.client import connect
from websockets.exceptions import ConnectionClosed

from clickfill_protocol.terms.times import SECOND
from clickfill_server.cli import app
from clickfill_server.journal.entries import DayOpened
from clickfill_server.journal.users import User, new_token
from clickfill_server.practice.classes.folder import ClassFolder, Options, actor_of, make_plan
from clickfill_server.practice.classes.serving import class_venue
from clickfill_server.practice.session import PracticeSession
from tests.support.live import until
from tests.support.markets import DAY, SERVER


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


def run_for(venue, seconds):
    for _ in range(seconds):
        venue.timeline.run_until(venue.market.at + SECOND)
    venue.flush(even_empty=True)


def do(venue, name, command):
    """Return the code of the command's refusal, or "accepted"."""
    before = Counter(venue.results)
    venue.execute(name, actor_of(name), command, _Unconnected(name))
    [outcome] = venue.results - before
    return outcome


class _Unconnected:
    def __init__(self, name):
        self.name, self.user = new_token(), User(name, actor_of(name), b"")

    def put(self, *frames):
        pass


@contextmanager
def class_in(path, trainees=2, stocks=2, seed=1):
    """A new class's venue in this process, recorded in that folder. Only `run_for` moves its time."""
    plan = make_plan(Options(trainees, stocks, "en", None, None, None), seed, DAY)
    with (folder := ClassFolder(path)).held(), closing(folder.draft(plan)) as db:
        session = PracticeSession(plan.benchmark_day(), plan.benchmark_day, alone=False)
        venue = class_venue(session, folder, db)
        venue.timeline.publish(DayOpened(venue.market.snapshot(), practice=True))
        folder.begin()
        yield venue
        venue.flush()
        assert not venue.failure
