"""Someone who does what a page says.

The lines of its `sh` blocks are run, and a block with `title="NAME"` is saved as that file. In the numbered steps after
a line that starts a program, <kbd>a key</kbd> is pressed, `code` is typed, and **bold** must come on to the screen, all
in the order written. If a line's comment names a user whose token a practice server printed, the line signs in with it.
"""

import json
import os
import re
import shlex
import subprocess
import time
from contextlib import ExitStack

from clickfill_tui.dealer.filling.orders import SETTLE_SECONDS
from clickfill_tui.widgets.text_box import HELD_SECONDS
from tests.support.terminal import PYTHON, Terminal

_PARTS = re.compile(r'^```(?:sh|\w+ title="(.+)")\n((?s:.*?))^```|^\d+\. (.*(?:\n   +.*)*)', re.MULTILINE)
_MARKS = re.compile(r"<kbd>(.+?)</kbd>|`(.+?)`|\*\*(.+?)\*\*")
_KEYS = {"Space": " ", "Enter": "\r", "Tab": "\t", "Esc": "\x1b", "Backspace": "\x7f"} | {
    name: f"\x1b[{letter}" for name, letter in zip(("Up", "Down", "Right", "Left"), "ABCD", strict=True)
}
_TOO_LATE = re.compile("changed just as you pressed|按鍵時剛好變動")
_TOO_SOON = re.compile("Too soon: pause|按得太快")
# A server's first line on stdout, which may follow the erasing of its progress bar.
_READY = re.compile(rb"(?:^|\x1b\[2K)(\{.*\}|[\w:/.]*:\d+)\r\n", re.MULTILINE)
_PAGE_URL = "ws://127.0.0.1:8642"
_INSTALLS = "uvx --from . "
_PROGRAMS = {"clickfill": "clickfill_tui", "clickfill-server": "clickfill_server"}
_COMMANDS = "".join(f'{name}() {{ {shlex.quote(PYTHON)} -m {module} "$@"; }}\n' for name, module in _PROGRAMS.items())
_COMMANDS += f'python() {{ {shlex.quote(PYTHON)} "$@"; }}\n'
# Bash reads the line, and tells what it would have started.
_ECHO = "".join(rf"""{name}() {{ printf '%s\0' "$CLICKFILL_TOKEN" "$@"; }}; """ for name in _PROGRAMS)
# The commands that go on until they are stopped.
_SERVERS = ("serve", "class", "sandbox", "fix")
_DESKS = ("sandbox", "drill", "connect", "review", "keys")
_WATCHERS = ("watch", "autoquote")


def parts(text):
    """Each block and step, as a file's name, a block's text and a step's text."""
    return _PARTS.findall(text)


def sections(path):
    """The commands and steps of each section that has any."""
    return [parts(text) for text in re.split(r"^#+ ", path.read_text(encoding="utf-8"), flags=re.M) if "```sh" in text]


class Reader(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self._folder, self._url, self._desk, self._last_key = folder, _PAGE_URL, None, None
        self._env = {"HOME": str(folder), "CLICKFILL_HOME": str(folder / "home")}
        self._exports, self._tokens, self._left = "", {}, False

    def follows(self, section):
        for name, block, step in section:
            if name:
                (self._folder / name).write_text(block, encoding="utf-8")
                continue
            for line in re.sub(r"\\\n|(?<=\|)\n", " ", block).splitlines():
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
        for user in self._tokens.keys() & set(re.findall(r"\w+", line.partition(" # ")[2], re.ASCII)):
            self._env["CLICKFILL_TOKEN"] = self._tokens[user]
        words = shlex.split(line, comments=True)
        start = re.match(r"(?:\w+=(?:\$\(.*?\)|\S*) +)*(clickfill(?:-server)?)(?: +([^\s#]+))?", line)
        program, command = start.groups("sandbox") if start else ("", "")
        is_brief = {"-h", "--list", "--version", "--install-completion"} & set(words)
        if line.startswith(_INSTALLS):
            # Installing takes the network, so only what uv would then start is run. `.ci/wheel` installs.
            self._runs(line.removeprefix(_INSTALLS))
        elif words[:1] == ["export"]:
            self._exports += f"{line}\n"
        elif program == "clickfill-server" and command in _SERVERS and not is_brief:
            self._serves(*self._arguments(line))
        elif program == "clickfill" and (command in (*_DESKS, *_WATCHERS) or command[0] == "-") and not is_brief:
            self._opens(*self._arguments(line))
        else:
            self._leaves()
            # --install-completion asks which shell started it; the last command keeps bash there to be found.
            self._bash(f"set -eo pipefail\n{_COMMANDS}{line}\ntrue")

    def _arguments(self, line):
        return self._bash(f"{_ECHO}\n{line}").split("\0")[:-1]

    def _serves(self, token, *arguments):
        self._leaves()
        ports = ["--port", 0, *(["--web-port", 0] if "--web" in arguments else [])]
        ports += ["--fix", 0] if "--fix" in arguments else []
        server = self._starts(*arguments, *ports, program="clickfill_server", env={"CLICKFILL_TOKEN": token})
        server.waits(lambda: _READY.search(server.written))
        said = _READY.search(server.written)[1].decode()
        if said.startswith("{"):
            self._url, self._tokens = json.loads(said)["url"], json.loads(said)["tokens"]
        elif arguments[0] == "serve":
            self._url = said
        self._desk = server

    def _opens(self, token, *arguments):
        self._leaves()
        is_practice = not {*_DESKS[2:], *_WATCHERS} & set(arguments)
        seeded = ("--seed", 1) if is_practice and "--seed" not in arguments else ()
        # The duty takes half a minute to come.
        hurried = ("--speed", 6) if "duty" in arguments else ()
        desk = self._desk = self._starts(*arguments, *seeded, *hurried, env={"CLICKFILL_TOKEN": token})
        if not {"keys", *_WATCHERS} & set(arguments):
            desk.waits(lambda: re.search(r"SANDBOX|模擬交易|Drills|練習課程|REVIEW|回放", desk.text()))

    def _presses(self, key):
        # As a person does, who reads a preview or a question before answering it.
        if key == self._last_key or (key, self._last_key) == ("Enter", "q"):
            self._pauses(HELD_SECONDS)
        elif key in ("f", "p"):
            self._pauses(SETTLE_SECONDS)
        if key == "Ctrl+C":
            self._desk.interrupts()
            self._desk.ends()
        else:
            self._desk.writes((chr(ord(key[5]) - 64) if key.startswith("Ctrl+") else _KEYS.get(key, key)).encode())
        if key == "Esc":
            # Or the next key would be taken with it.
            self._pauses(0)
        self._left = key == "q" or (key, self._last_key) == ("Enter", "q")
        self._last_key = key

    def _types(self, text):
        # A key just before it would be taken as part of the paste.
        self._pauses(0)
        self._desk.writes(text.encode())
        # It arrives as a paste, which would swallow an Enter on its heels.
        self._pauses(0)
        self._last_key = None

    def _sees(self, text):
        desk, key = self._desk, self._last_key
        again = _TOO_LATE if key in ("f", "p") else _TOO_SOON if key == "Enter" else None
        desk.waits(lambda: text in desk.text() or (again and again.search(desk.text())))
        if text not in desk.text():
            # The market moved under the key, or it came too soon, and the desk says to press again.
            self._presses(key)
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
        command, env = ["bash", "-c", self._exports + script], {**os.environ, **self._env}
        run = subprocess.run(command, cwd=self._folder, env=env, capture_output=True, encoding="utf-8")
        assert run.returncode == 0, f"{script}\n{run.stderr}"
        return run.stdout
