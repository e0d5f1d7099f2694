"""The user's own files: where they are, and reading and writing them safely."""

import os
import tempfile
import tomllib
from pathlib import Path
from typing import Any

import platformdirs
import tomli_w

from clickfill_tui.errors import CannotRun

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
    """Empty if there is no such file. Notepad's encodings are read too."""
    try:
        raw = path.read_bytes()
        return tomllib.loads(raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except FileNotFoundError:
        return {}
    except (OSError, ValueError) as error:
        raise CannotRun(f"cannot read {path} ({error}): mend it, or delete it") from None


def write_toml(path: Path, content: dict[str, Any]) -> None:
    """Whole or not at all, and readable by its owner alone."""
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as file:
            file.write(tomli_w.dumps(content).encode())
        Path(file.name).replace(path)
    except OSError as error:
        raise CannotRun(f"cannot write {path}: {error.strerror}") from None
