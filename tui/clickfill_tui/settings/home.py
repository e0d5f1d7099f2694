"""The user's own files: where they are, and reading and writing them safely."""

import os
import re
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

import platformdirs
import tomli_w

from clickfill_protocol.errors import InputError
from clickfill_protocol.files.writing import replacing
from clickfill_protocol.translation import _

_guest = False


def home() -> Path:
    return Path(os.environ.get("CLICKFILL_HOME") or platformdirs.user_config_dir("clickfill", appauthor=False))


def is_guest() -> bool:
    """Whether the user is in a browser, on a machine that is not theirs. They may then name no file and no program."""
    return _guest


def become_guest(own_home: str) -> None:
    global _guest
    _guest, os.environ["CLICKFILL_HOME"] = True, own_home


def preferences_path() -> Path:
    return home() / "preferences.toml"


def read_toml(path: Path) -> dict[str, Any]:
    """Empty if there is no such file."""
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"at line (\d+)", str(error))
        # The line itself is not shown, as it may hold a token.
        raise InputError(
            _(
                '{file}, line {line}: write each setting once, as name = "value", with plain quotes',
                file=path,
                line=found[1] if found else text.rstrip().count("\n") + 1,
            )
        ) from None


def read_text(path: Path) -> str:
    """In any of Notepad's encodings."""
    try:
        raw = path.read_bytes()
    except FileNotFoundError:
        return ""
    except OSError as error:
        raise InputError(
            _("cannot read {file} ({cause}): check who owns it", file=path, cause=error.strerror)
        ) from None
    for encoding in ("utf-16",) if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else ("utf-8-sig", "cp950"):
        with suppress(UnicodeDecodeError):
            return raw.decode(encoding)
    raise InputError(_("{file} is not text: save it as UTF-8, or delete it", file=path))


def write_toml(path: Path, content: dict[str, Any]) -> None:
    """Whole or not at all, and readable by its owner alone."""
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with replacing(path) as file:
            file.write(tomli_w.dumps(content).encode())
    except OSError as error:
        raise InputError(_("cannot write {file}: {cause}", file=path, cause=error.strerror)) from None
