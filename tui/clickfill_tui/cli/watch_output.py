"""The output of `clickfill watch`: printing each line, and running the user's command on it."""

import asyncio
import json
import os
import signal
import subprocess
import sys
from contextlib import suppress

from clickfill_protocol.terms.safe_text import safe
from clickfill_protocol.terms.times import in_taipei
from clickfill_protocol.translation import _
from clickfill_tui.cli.watcher import News, Watcher
from clickfill_tui.settings.credentials import Credentials

_AT_ONCE, _MOST_WAITING, _RUN_SECONDS = 8, 1000, 60
# How long a watcher that is stopping waits for the commands that are still running.
_LAST_SECONDS = 10


async def print_news(credentials: Credentials, command: str | None, silence: float, *, as_json: bool) -> None:
    runner = CommandRunner(command) if command else None

    def tell(news: News) -> None:
        line = json_line(news) if as_json else text_line(news)
        print(line, flush=True)
        if runner:
            runner.start(line)

    async with credentials.connect() as client:
        watcher = Watcher(client, tell, silence)
        print(_("Watching as {user}. Ctrl+C stops.", user=safe(client.user)), file=sys.stderr, flush=True)
        try:
            await watcher.run()
        except ConnectionError:
            if runner:
                await runner.finish()
            raise


def text_line(news: News) -> str:
    return f"{in_taipei(news.at):%Y-%m-%d %H:%M:%S}  {safe(news.text)}"


def json_line(news: News) -> str:
    """Return a line of JSON. Chinese is not escaped, unless the line holds something a terminal might act on."""
    when = in_taipei(news.at)
    fields = {"kind": news.kind, "symbol": news.symbol, "date": f"{when:%Y-%m-%d}", "time": f"{when:%H:%M:%S}"}
    whole = {**fields, **news.details, "text": news.text}
    line = json.dumps(whole, ensure_ascii=False)
    return line if safe(line) == line else json.dumps(whole)


class CommandRunner:
    """The runner of the user's shell command, once for each line and in the background."""

    def __init__(self, command: str, seconds: float = _RUN_SECONDS) -> None:
        self._command, self._seconds = command, seconds
        self._slots = asyncio.Semaphore(_AT_ONCE)
        self._tasks: set[asyncio.Task[None]] = set()

    def start(self, line: str) -> None:
        if len(self._tasks) >= _MOST_WAITING:
            _warn(_("--run is {n:,} lines behind, so it was not given this one", n=_MOST_WAITING))
            return
        task = asyncio.create_task(self._run(line))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    async def finish(self) -> None:
        if self._tasks:
            await asyncio.wait(self._tasks, timeout=_LAST_SECONDS)

    async def _run(self, line: str) -> None:
        environment = {name: value for name, value in os.environ.items() if name != "CLICKFILL_TOKEN"}
        async with self._slots:
            try:
                # Its output goes to stderr, so that stdout has only the watcher's lines.
                child = await asyncio.create_subprocess_shell(
                    self._command, stdin=asyncio.subprocess.PIPE, stdout=2, env=environment, start_new_session=True
                )
            except OSError as error:
                _warn(_("--run could not be started: {why}", why=error.strerror))
                return
            try:
                await asyncio.wait_for(child.communicate(f"{line}\n".encode()), self._seconds)
                if child.returncode:
                    _warn(_("--run ended with status {n}", n=child.returncode))
            except TimeoutError:
                _warn(_("--run was stopped after {n:g} seconds", n=self._seconds))
            finally:
                if child.returncode is None:
                    _stop(child)
                    await child.wait()


def _stop(child: asyncio.subprocess.Process) -> None:
    """End a shell, with whatever it started."""
    with suppress(ProcessLookupError, PermissionError):
        if sys.platform == "win32":
            # kill() would end only the shell. The whole path, since Windows looks in the current folder first.
            taskkill = os.path.expandvars(r"%SystemRoot%\System32\taskkill.exe")
            with suppress(OSError):
                subprocess.run([taskkill, "/F", "/T", "/PID", str(child.pid)], capture_output=True, check=False)
            child.kill()
        else:
            os.killpg(child.pid, signal.SIGKILL)


def _warn(text: str) -> None:
    print(f"clickfill: {text}", file=sys.stderr, flush=True)
