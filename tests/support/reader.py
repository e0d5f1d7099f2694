"""Someone who does what a page says.

The lines of its `sh` blocks are run. In the numbered steps after one that opens a desk, <kbd>a key</kbd> is pressed,
`code` is typed, and **bold** must come on to the screen, all in the order written.
"""

import os
import re
import shlex
import subprocess
import time
from contextlib import ExitStack

from clickfill_tui.dealer.filling.orders import SETTLE_SECONDS
from clickfill_tui.widgets.text_box import HELD_SECONDS
from tests.support.markets import ROOT
from tests.support.terminal import PYTHON, Terminal

_PARTS = re.compile(r"^```sh\n((?s:.*?))^```|^\d+\. (.*(?:\n   .*)*)", re.MULTILINE)
_MARKS = re.compile(r"<kbd>(.+?)</kbd>|`(.+?)`|\*\*(.+?)\*\*")
_KEYS = {"Space": " ", "Enter": "\r", "Down": "\x1b[B"}
_TOO_LATE = re.compile("changed just as you pressed|按鍵時剛好變動")
_PAGE_URL = "ws://127.0.0.1:8642"
_SERVER = f'clickfill-server() {{ {shlex.quote(PYTHON)} -m clickfill_server "$@"; }}'
# Bash reads the line, and tells what it would have started.
_ECHO = r"""clickfill() { printf '%s\0' "$CLICKFILL_TOKEN" "$@"; }"""


def sections(path):
    """The commands and steps of each section that has any."""
    parts = re.split(r"^#+ ", path.read_text(encoding="utf-8"), flags=re.MULTILINE)
    return [_PARTS.findall(part) for part in parts if "```sh" in part]


class Reader(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self._folder, self._url, self._desk, self._last_key = folder, _PAGE_URL, None, None
        self._env = {"HOME": str(folder), "CLICKFILL_HOME": str(folder / "home")}
        self._left = False

    def follows(self, section):
        for block, step in section:
            for line in block.splitlines():
                self._runs(line.replace(_PAGE_URL, self._url))
            for key, typed, shown in _MARKS.findall(" ".join(step.split())):
                if key:
                    self._presses(key)
                elif typed:
                    self._types(typed)
                else:
                    self._sees(shown)
        self._leaves()

    def _runs(self, line):
        words = shlex.split(line, comments=True)
        if words[:2] == ["make", "run"]:
            # Setting .venv up takes the network, so only what make would then start is run.
            planned = self._bash(f"make --dry-run --no-print-directory -C {shlex.quote(str(ROOT))} {line[5:]}")
            [started] = (line for line in planned.splitlines() if line.startswith(".venv/bin/clickfill"))
            self._runs(started.removeprefix(".venv/bin/"))
        elif words[:2] == ["clickfill-server", "serve"]:
            server = self._starts(*words[1:], "--port", 0, program="clickfill_server")
            server.waits(lambda: re.search(r"^ws://.*\r\n", server.written.decode(), re.MULTILINE))
            self._url = re.search(r"^ws://\S+", server.written.decode(), re.MULTILINE)[0]
        elif words[0] == "clickfill-server":
            self._leaves()
            self._bash(f"{_SERVER}\n{line}")
        elif "--install-completion" in words:
            # It asks which shell started it; the second command keeps bash there to be found.
            self._bash(f"{shlex.quote(PYTHON)} -m clickfill_tui {shlex.join(words[1:])} && true")
        else:
            self._opens(*self._bash(f"{_ECHO}\n{line}").split("\0")[:-1])

    def _opens(self, token, *arguments):
        self._leaves()
        seeded = () if "connect" in arguments else ("--seed", 1)
        # The duty takes half a minute to come.
        hurried = ("--speed", 6) if "duty" in arguments else ()
        self._desk = self._starts(*arguments, *seeded, *hurried, env={"CLICKFILL_TOKEN": token})
        self._desk.waits(lambda: re.search(r"SANDBOX|模擬交易|Drills|練習課程", self._desk.text()))

    def _presses(self, key):
        # As a person does, who reads a preview or a question before answering it.
        if key == self._last_key or (key, self._last_key) == ("Enter", "q"):
            self._pauses(HELD_SECONDS)
        elif key in ("f", "p"):
            self._pauses(SETTLE_SECONDS)
        self._desk.writes(_KEYS.get(key, key).encode())
        self._left = key == "q" or (key, self._last_key) == ("Enter", "q")
        self._last_key = key

    def _types(self, text):
        self._desk.writes(text.encode())
        # It arrives as a paste, which would swallow an Enter on its heels.
        self._pauses(0)
        self._last_key = None

    def _sees(self, text):
        desk = self._desk
        desk.waits(lambda: text in desk.text() or (self._last_key in ("f", "p") and _TOO_LATE.search(desk.text())))
        if text not in desk.text():
            # The market moved under the key, and the guide says to press again.
            self._presses(self._last_key)
            desk.sees(text)

    def _pauses(self, seconds):
        until = time.monotonic() + seconds + 0.15
        self._desk.waits(lambda: time.monotonic() > until)

    def _leaves(self):
        if self._desk and self._last_key and self._left:
            assert self._desk.ends() == 0, self._desk.text()
        self._desk = self._last_key = None

    def _starts(self, *arguments, env=(), **options):
        return self.enter_context(Terminal(*arguments, cwd=self._folder, env={**self._env, **dict(env)}, **options))

    def _bash(self, script):
        env = {**os.environ, **self._env}
        run = subprocess.run(["bash", "-c", script], cwd=self._folder, env=env, capture_output=True, encoding="utf-8")
        assert run.returncode == 0, f"{script}\n{run.stderr}"
        return run.stdout
