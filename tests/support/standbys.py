"""A venue on PostgreSQL, and its servers: each a process, with its own lines to the database."""

import asyncio
import subprocess
import tempfile
from contextlib import AsyncExitStack, asynccontextmanager, closing, contextmanager, suppress

from clickfill_server.journal.postgres.lease import Lease
from clickfill_server.journal.users import Users
from clickfill_server.venue.stores import copying
from clickfill_server.venue.stores.folder import Folder
from clickfill_server.venue.stores.postgres import PostgresStore
from tests.support.machines import SERVER_ON
from tests.support.markets import ACTORS, SERVER
from tests.support.postgres import url_of
from tests.support.venues import SETTINGS, Process, Site
from tests.support.wires import Proxy


class HostedSite:
    def __init__(self, cluster):
        self.cluster, self.database = cluster, cluster.new_database()
        self.url = url_of(cluster.ports, self.database)
        self.store = PostgresStore(self.url)
        self.store.create(SETTINGS)
        with self.store.open(write=True) as db:
            self.tokens = {firm: Users(db).add(f"user-{firm}", actor) for firm, actor in ACTORS.items()}

    def sql(self, statement):
        return self.cluster.primary.sql(statement, self.database)

    def copied(self, path):
        """Verified, in a folder."""
        copying.back_up(self.store, Folder(path))
        return Site(path, self.tokens)


@contextmanager
def claimed(site, name="a"):
    """Its database, taken at once from whoever had it."""
    with closing(site.store.for_serving(needs_replica=False)) as db:
        db.connect()
        assert (lease := Lease(db, name)).claim(lease.look())
        yield db


class Line(Proxy):
    """To the database. It can fail at the very statement that holds some bytes."""

    hides_closing = True

    def __init__(self, port):
        super().__init__(f":{port}")
        self._marker, self._how, self.sprung = None, None, False

    def fail_at(self, marker, how):
        """It loses the "statement", or its "reply", or only its "end", so that it is run but not committed."""
        self._marker, self._how = marker, how

    def tamper(self, data, direction):
        if direction != "up" or not self._marker or self._marker not in data:
            return data
        self._marker, self.sprung = None, True
        self.losing.add("down" if self._how == "reply" else "up")
        if self._how == "end":
            assert data.endswith(b"S\0\0\0\4")
            return data[:-5]
        return data if self._how == "reply" else b""


class Server(Process):
    def __init__(self, site, name, lines, log, clock, machine):
        self.site, self.name, self.lines, self._log, self.clock = site, name, lines, log, clock
        self.port, self.child, self.line, self.machine = 0, None, lines[0], machine

    async def start(self):
        """Returns once it is serving, or is ready to."""
        where = url_of([line.port for line in self.lines], self.site.database) + "?sslmode=disable"
        arguments = ["serve", where, f"--port={self.port}", f"--name={self.name}"]
        command = (
            [*SERVER_ON, self.machine.path, *arguments]
            if self.machine
            else [*SERVER, *arguments, f"--clock={self.clock}"]
        )
        self.child = await asyncio.create_subprocess_exec(*command, stdout=subprocess.PIPE, stderr=self._log)
        self.url = (await self.child.stdout.readline()).decode().strip()
        assert self.url, self.logged()[-3000:]
        self.port = int(self.url.rpartition(":")[2])

    def logged(self):
        self._log.seek(0)
        return self._log.read().decode()

    async def stop(self):
        self.child.terminate()
        assert await self.child.wait() == 0

    async def kill(self):
        if self.child:
            with suppress(ProcessLookupError):
                self.child.kill()
            await self.child.wait()

    async def page(self, path):
        """The status, and the text."""
        reader, writer = await asyncio.open_connection("127.0.0.1", self.port)
        writer.write(f"GET /{path} HTTP/1.1\r\nHost: here\r\n\r\n".encode())
        head, _, text = (await reader.read()).decode().partition("\r\n\r\n")
        writer.close()
        return int(head.split()[1]), text

    async def says(self, words, path="health"):
        async with asyncio.timeout(90):
            while words not in (answer := await self.page(path))[1]:  # noqa: ASYNC110
                await asyncio.sleep(0.02)
        return answer


@asynccontextmanager
async def servers_of(site, names="ab", clock="2026-05-25T09:01", machines=None):
    """The first is serving, and the others stand by. With a machine for each name, the venue is live."""
    async with AsyncExitStack() as stack:
        servers = []
        for name in names:
            lines = [await stack.enter_async_context(Line(port)) for port in site.cluster.ports]
            log = stack.enter_context(tempfile.TemporaryFile("a+b"))  # noqa: SIM115
            server = Server(site, name, lines, log, clock, machines and machines[name])
            stack.push_async_callback(server.kill)
            await server.start()
            servers.append(server)
        yield servers
        assert [server.logged() for server in servers if "Traceback" in server.logged()] == []


def urls(servers):
    return ",".join(server.url for server in servers)
