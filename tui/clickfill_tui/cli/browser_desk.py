"""The workstation that `clickfill-server class --web` starts for a browser. Its first input line names the user."""

import os
import sys

import msgspec
from msgspec import Struct

from clickfill_protocol.errors import InputError
from clickfill_protocol.translation import Language, set_language
from clickfill_tui.keys.browser_driver import listen_to_page
from clickfill_tui.settings.credentials import Credentials
from clickfill_tui.settings.home import become_guest
from clickfill_tui.settings.preferences import PreferencesFile


class _Start(Struct):
    url: str
    token: str
    home: str
    # The language, unless the user has chosen one.
    lang: Language
    columns: int
    rows: int


def _main() -> None:
    if sys.platform != "win32":
        os.nice(5)  # The server gets the processor before any desk does.
    # Not sys.stdin, whose lock Python wants as it exits, while a thread still waits on it.
    lines = os.fdopen(os.dup(0), "rb")
    start = msgspec.json.decode(lines.readline(), type=_Start)
    become_guest(start.home)
    listen_to_page(lines, start.columns, start.rows)

    from clickfill_tui.app import run_workstation

    try:
        set_language(PreferencesFile().now.lang or start.lang)
        run_workstation(Credentials(start.url, start.token))
    except (InputError, ConnectionError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    _main()
