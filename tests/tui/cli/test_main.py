"""The installed command, in a pseudo-terminal."""

import asyncio
import os
import signal
import subprocess
import sys

import psutil
import pytest

from tests.support.terminal import Terminal

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX pseudo-terminal")


@pytest.mark.parametrize("ending", ["q", "\x03", "SIGTERM", "SIGHUP", "SIGKILL"])
def test_the_sandbox_opens_fills_on_one_key_and_leaves_no_process(ending, tmp_path):
    if ending == "SIGHUP" and signal.getsignal(signal.SIGHUP) is signal.SIG_IGN:
        pytest.skip("under nohup, the desk inherits that this signal is ignored")
    with Terminal("--seed", "1", cwd=tmp_path) as terminal:
        terminal.sees("SANDBOX", "OPEN", "shares of")
        [server] = psutil.Process(terminal.process.pid).children()
        terminal.types("f")
        terminal.sees("Filled: ")
        if len(ending) == 1:
            terminal.types(ending)
        else:
            os.kill(terminal.process.pid, getattr(signal, ending))
        status = terminal.ends()
        assert status == 0 or len(ending) > 1
        terminal.waits(lambda: not server.is_running() or server.status() == psutil.STATUS_ZOMBIE)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["--market", "missing.json"], "cannot read missing.json"), (["--speed", "0"], "--speed is 0: use a number")],
)
def test_bad_arguments_get_one_line_and_no_screen(arguments, message, tmp_path):
    with Terminal(*arguments, cwd=tmp_path) as terminal:
        assert terminal.ends() == 1
        assert terminal.text().strip().startswith(f"clickfill: {message}")


async def test_connect_asks_for_the_token_saves_it_privately_and_uses_it_again(live, home):
    def sign_in(*options, token=""):
        with Terminal("--lang", "zh-TW", "connect", live.url, *options) as terminal:
            if token:
                terminal.sees("Token for")
                terminal.types(f"{token}\n")
            terminal.sees("我的委託")
            terminal.types("q")
            return terminal.ends()

    assert await asyncio.to_thread(sign_in, "--save", token=live.tokens["K"]) == 0
    assert (home / "profiles.toml").stat().st_mode & 0o077 == 0
    assert await asyncio.to_thread(sign_in) == 0


def test_without_a_terminal_it_says_so():
    run = subprocess.run([sys.executable, "-m", "clickfill_tui"], capture_output=True, encoding="utf-8")
    assert run.returncode == 1
    assert "needs a terminal" in run.stderr
