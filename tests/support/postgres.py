"""Real PostgreSQL servers on loopback, in folders that are thrown away. Root runs them as nobody."""

import ctypes
import itertools
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import psutil
import psycopg

PASSWORD = "hunter2-Zq"
_SETTINGS = """
listen_addresses = '127.0.0.1'
unix_socket_directories = ''
shared_buffers = 32MB
dynamic_shared_memory_type = mmap
wal_keep_size = 64MB
wal_retrieve_retry_interval = 100ms
"""
_names = itertools.count()


@cache
def programs():
    """The folder of PostgreSQL's programs: on the PATH, where Debian puts them, or where .ci/postgres does."""
    places = [Path(found).resolve() for found in [shutil.which("initdb")] if found]
    places += sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), reverse=True)
    places += [Path(prefix, "postgres/bin/initdb") for prefix in (sys.prefix, "/opt/clickfill-tests")]
    return next((path.parent for path in places if path.with_name("pg_basebackup").exists()), None)


def _account():
    if os.geteuid():
        return {}
    import pwd

    nobody = pwd.getpwnam("nobody")
    return {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Node:
    """One server, with its own data."""

    def __init__(self, home):
        self.port, self._child = free_port(), None
        self._data, self._log = home / str(self.port), home / f"{self.port}.log"
        self._options = {"cwd": home, "env": {"PGPASSWORD": PASSWORD, "LC_ALL": "C"}, **_account()}

    def create(self):
        secret = self._data.with_suffix(".password")
        secret.write_text(PASSWORD, encoding="utf-8")
        secret.chmod(0o644)
        self._run("initdb", "-U", "venue", "-A", "scram-sha-256", f"--pwfile={secret}", "-E", "UTF8", "--no-sync")
        with (self._data / "postgresql.conf").open("a", encoding="utf-8") as file:
            file.write(_SETTINGS)
        self.start()

    def follow(self, primary):
        """Start afresh, as its replica."""
        shutil.rmtree(self._data, ignore_errors=True)
        place = ("-h", "127.0.0.1", "-p", str(primary.port), "-U", "venue")
        self._run("pg_basebackup", *place, "--write-recovery-conf", "--checkpoint=fast", "--no-sync")
        self.start()

    def _run(self, program, *arguments):
        command = [programs() / program, "-D", self._data, *arguments]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", **self._options)
        assert done.returncode == 0, done.stderr

    def start(self):
        with self._log.open("ab") as log:
            command = [programs() / "postgres", "-D", self._data, "-p", str(self.port)]
            self._child = subprocess.Popen(command, stdout=log, stderr=log, **self._options)
        self.wait_for("SELECT true")

    def sql(self, statement, database="postgres"):
        with psycopg.connect(url_of([self.port], database), autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def wait_for(self, question):
        give_up = time.monotonic() + 90
        while self._child.poll() is None and time.monotonic() < give_up:
            with suppress(psycopg.OperationalError):
                if self.sql(question) == [(True,)]:
                    return
            time.sleep(0.02)
        raise AssertionError(f"never true: {question}\n{self._log.read_text(encoding='utf-8')[-3000:]}")

    def kill(self):
        """Every process at once, as when its machine is lost."""
        if not self._child or self._child.poll() is not None:
            return
        self._child.send_signal(signal.SIGSTOP)
        others = psutil.Process(self._child.pid).children()
        for process in others:
            with suppress(psutil.Error):
                process.kill()
        self._child.kill()
        self._child.wait()
        # Or the system would keep its small segment of shared memory until it restarts.
        segment = (self._data / "postmaster.pid").read_text(encoding="utf-8").splitlines()[6].split()[1]
        ctypes.CDLL(None).shmctl(int(segment), 0, None)


class Cluster:
    def __init__(self, home, replicated):
        self.home = home
        self.primary, self.replica = Node(home), Node(home) if replicated else None
        self.nodes = [node for node in (self.primary, self.replica) if node]
        self.ports = [node.port for node in self.nodes]

    def start(self):
        self.primary.create()
        if self.replica:
            self.primary.sql("ALTER SYSTEM SET synchronous_standby_names = '*'")
            self.primary.sql("SELECT pg_reload_conf()")
            self.add_replica()

    def add_replica(self):
        self.replica.follow(self.primary)
        self.primary.wait_for("SELECT count(*) = 1 FROM pg_stat_replication WHERE sync_state = 'sync'")

    def fail_over(self, to_follow=None):
        """Kill the primary, promote the replica, and give that a new replica: by default, on the old machine."""
        self.primary.kill()
        self.primary, self.replica = self.replica, to_follow or self.primary
        self.nodes += [to_follow] if to_follow else []
        assert self.primary.sql("SELECT pg_promote()") == [(True,)]
        self.add_replica()

    def new_database(self):
        name = f"venue{next(_names)}"
        self.primary.sql(f"CREATE DATABASE {name}")
        return name


def pgbouncer():
    """The program, if it is installed. Debian puts it outside an ordinary user's PATH."""
    return shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")


@contextmanager
def pooler(node, mode):
    """The port of a PgBouncer in front of this server."""
    port = free_port()
    with tempfile.TemporaryDirectory(prefix="clickfill-pooler-") as home:
        Path(home).chmod(0o755)
        files = {
            "users": f'"venue" "{PASSWORD}"\n',
            "pooler.ini": f"[databases]\n* = host=127.0.0.1 port={node.port}\n[pgbouncer]\nlisten_addr = 127.0.0.1\n"
            f"listen_port = {port}\nunix_socket_dir =\nauth_type = scram-sha-256\n"
            f"auth_file = users\npool_mode = {mode}\n",
        }
        for name, text in files.items():
            Path(home, name).write_text(text, encoding="utf-8")
            Path(home, name).chmod(0o644)
        with subprocess.Popen([pgbouncer(), "--quiet", "pooler.ini"], cwd=home, **_account()) as child:
            try:
                while not _listens(port):
                    assert child.poll() is None
                    time.sleep(0.02)
                yield port
            finally:
                child.kill()


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def url_of(ports, database):
    return f"postgresql://venue:{PASSWORD}@{','.join(f'127.0.0.1:{port}' for port in ports)}/{database}"


@contextmanager
def running_cluster(*, replicated):
    # Not under the test's own folder, which nobody may not enter.
    with tempfile.TemporaryDirectory(prefix="clickfill-postgres-") as home:
        if account := _account():
            os.chown(home, account["user"], account["group"])
        cluster = Cluster(Path(home), replicated)
        try:
            cluster.start()
            yield cluster
        finally:
            for node in cluster.nodes:
                node.kill()
