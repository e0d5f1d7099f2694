"""Venues on disk, served in this process or in one of their own."""

import asyncio
import io
import json
import signal
import subprocess
from contextlib import asynccontextmanager

from clickfill_server.journal.reader import read_days
from clickfill_server.journal.sqlite import open_database
from clickfill_server.journal.users import Users
from clickfill_server.reports.catalogue import REPORTS
from clickfill_server.reports.days.archive import Archive
from clickfill_server.reports.formats import Format, write_rows
from clickfill_server.venue.starting import start_venue
from clickfill_server.venue.stores.folder import Folder
from tests.support.live import serving
from tests.support.markets import ACTORS, OPENING_QUOTES, SERVER, at

SETTINGS = """
[stocks.7001]
name = "青禾生技"
dealers = ["A", "B"]
prev_avg = "28.00"
inventory = { A = 100000, B = 100000 }

[stocks.7014]
name = "遠岫光電"
dealers = ["A", "B"]
prev_avg = "97.00"
inventory = { A = 100000, B = 100000 }

[stocks.7022]
name = "澄川精密"
dealers = ["B", "C"]
prev_avg = "20.00"
inventory = { B = 100000, C = 100000 }
"""


def run_server(*arguments, **options):
    return subprocess.run([*SERVER, *map(str, arguments)], capture_output=True, encoding="utf-8", timeout=60, **options)


async def quote_all(live):
    for dealer, command in OPENING_QUOTES:
        await live.do(dealer, command)


class Site:
    """A venue's folder, and its users' tokens."""

    def __init__(self, path, tokens=None, settings=SETTINGS):
        self.path, self.folder, self.tokens = path, Folder(path), tokens
        if tokens is None:
            self.folder.create(settings)
            with open_database(self.folder.database, write=True) as db:
                self.tokens = {firm: Users(db).add(f"user-{firm}", actor) for firm, actor in ACTORS.items()}

    def edit(self, old, new):
        text = self.folder.settings.read_text(encoding="utf-8")
        assert old in text
        self.folder.settings.write_text(text.replace(old, new, 1), encoding="utf-8")

    @asynccontextmanager
    async def served(self, clock, port=0):
        with start_venue(self.folder, clock and at(clock)) as venue:
            async with serving(venue, self.tokens, port=port) as live:
                yield live

    def report(self, name, day=-1):
        out = io.BytesIO()
        with open_database(self.folder.database) as db:
            write_rows(REPORTS[name].columns, REPORTS[name].rows(Archive(db), read_days(db)[day]), Format.jsonl, out)
        return [json.loads(line) for line in out.getvalue().splitlines()]


class Process:
    """`clickfill-server serve`, restarted on the same port."""

    def __init__(self, site, clock="2026-05-25T09:01", **options):
        self.site, self.port, self._clock, self._options, self.child = site, 0, clock, options, None
        self.log = site.path.parent / f"{site.path.name}.log"

    async def start(self):
        arguments = ["serve", str(self.site.path), "--port", str(self.port), "--clock", self._clock]
        with self.log.open("ab") as log:
            self.child = await asyncio.create_subprocess_exec(
                *SERVER, *arguments, stdout=subprocess.PIPE, stderr=log, **self._options
            )
        self.url = (await self.child.stdout.readline()).decode().strip()
        assert self.url, self.logged()
        self.port = int(self.url.rpartition(":")[2])

    def logged(self):
        return self.log.read_text(encoding="utf-8")

    def freeze(self):
        self.child.send_signal(signal.SIGSTOP)

    def thaw(self):
        self.child.send_signal(signal.SIGCONT)

    async def kill(self):
        if self.child.returncode is None:
            self.child.kill()
        await self.child.wait()

    async def __aenter__(self):
        await self.start()
        return self

    async def __aexit__(self, *_):
        await self.kill()


@asynccontextmanager
async def hosted(*arguments):
    child = await asyncio.create_subprocess_exec(*SERVER, *map(str, arguments), stdout=subprocess.PIPE)
    try:
        yield json.loads(await child.stdout.readline())
    finally:
        child.kill()
        await child.wait()
