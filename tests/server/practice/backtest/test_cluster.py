"""Backtests on a real Dask cluster, on loopback."""

import json
import os
import shutil
import socket
import subprocess
import sys
from contextlib import contextmanager

import pytest

import clickfill_server
from clickfill_protocol.errors import InputError
from clickfill_server.practice.backtest import cluster

ON_LOOPBACK = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
SMALL = ["--minutes=2", "--stocks=3", "--format=jsonl", "--lang=en"]
# Its quotes depend on a string's hash, and on random numbers.
STRATEGY = """
import os, random
from clickfill_protocol import Strategy

class Mine(Strategy):
    fault: str = "none"

    def on_second(self, market):
        if self.fault == "die":
            os._exit(1)
        if self.fault == "divide":
            1 / 0
        for book in market.books_of(self.firm):
            middle = self.midpoint(book)
            half = middle * (1 + hash(book.symbol) % 100 / 100 + random.random()) / 400
            yield self.quote(book, middle - half, middle + half)
"""


@contextmanager
def dask(*arguments, ready, **environment):
    """Run a scheduler or a worker, and give the last word of the line that says it is ready."""
    command = [sys.executable, "-m", "dask", *arguments, *ON_LOOPBACK]
    with subprocess.Popen(command, stderr=subprocess.PIPE, encoding="utf-8", env=os.environ | environment) as child:
        try:
            yield next(line for line in child.stderr if ready in line).split()[-1]
        finally:
            child.kill()


def worker(address, **environment):
    return dask("worker", address, "--no-nanny", "--nthreads=2", ready="Registered to", **environment)


@pytest.fixture
def address():
    with dask("scheduler", "--port=0", ready="Scheduler at") as address:
        yield address


@pytest.fixture
def backtest(tmp_path):
    def run(*options):
        command = [sys.executable, "-m", "clickfill_tui", "backtest", "mine.py", *SMALL, *options]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
        return done.returncode, done.stdout, done.stderr

    (tmp_path / "mine.py").write_text(STRATEGY, encoding="utf-8")
    return run


@pytest.mark.long
def test_a_cluster_gives_the_same_results(address, backtest):
    status, rows, _ = here = backtest("--seeds=1-2")
    assert status == 0
    assert sum(json.loads(row)["fills"] for row in rows.splitlines())
    with worker(address, PYTHONHASHSEED="7"):
        assert backtest("--seeds=1-2", f"--scheduler={address}") == here


@pytest.mark.long
@pytest.mark.parametrize(
    ("faults", "finished", "error"),
    [("none,die", 1, "process has died"), ("divide", 0, "mine.py, line 12: ZeroDivisionError")],
)
def test_a_mistake_reads_the_same_and_loses_no_finished_run(address, backtest, faults, finished, error):
    options = ["--seeds=1", "--jobs=1", f"--set=fault={faults}"]
    status, rows, errors = here = backtest(*options)
    assert (status, len(rows.splitlines())) == (1, finished)
    assert error in errors
    with worker(address):
        assert backtest(*options, f"--scheduler={address}") == here


@pytest.mark.long
@pytest.mark.parametrize("left_out", ["__pycache__", "*"], ids=["changed", "missing"])
def test_a_worker_with_other_code_is_refused(address, backtest, tmp_path, left_out):
    package = tmp_path / "other" / "clickfill_server"
    shutil.copytree(clickfill_server.__path__[0], package, ignore=shutil.ignore_patterns(left_out))
    (package / "__init__.py").write_text("# Another release.\n", encoding="utf-8")
    with worker(address, PYTHONPATH=str(package.parent)):
        status, rows, errors = backtest(f"--scheduler={address}")
    assert (status, rows, errors.count("\n")) == (1, "", 1)
    assert "does not have the same clickfill" in errors


def refusal(address):
    with pytest.raises(InputError) as refused, cluster.cluster_workers(address):
        pass
    return str(refused.value)


@pytest.mark.long
def test_a_cluster_with_no_workers_says_so(address, monkeypatch):
    monkeypatch.setattr(cluster, "WAIT_SECONDS", 3)
    assert f"dask worker {address}" in refusal(address)


@pytest.mark.long
@pytest.mark.parametrize("form", ["tcp://127.0.0.1:{}", "http://127.0.0.1:{}", "127.0.0.1:{}x"])
def test_an_address_with_no_scheduler_is_named(form, monkeypatch):
    monkeypatch.setattr(cluster, "WAIT_SECONDS", 1)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = form.format(unused.getsockname()[1])
        assert f"cannot reach a Dask scheduler at {address}" in refusal(address)


def test_without_dask_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert 'pip install "clickfill[cluster]"' in refusal("unused")


def test_a_cluster_cannot_record(backtest):
    status, _, errors = backtest("--scheduler=unused://", "--record=runs")
    assert status == 1
    assert "--record cannot be used with --scheduler" in errors
