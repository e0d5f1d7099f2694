"""Reading and writing the TOML files in the user's folder, and guest mode for desks that run in a browser."""

import os
from pathlib import Path
from typing import Any

import tomli_w

from clickfill_protocol.errors import InputError
from clickfill_protocol.files.user_folder import load_toml
from clickfill_protocol.files.writing import replacing
from clickfill_protocol.translation import _, language, translate

_guest = False


def is_guest() -> bool:
    """Return whether the user is in a browser, on someone else's machine. A guest may name no file or program."""
    return _guest


def become_guest(own_home: str) -> None:
    """Make this process a guest's, with a separate folder for the guest's files."""
    global _guest
    _guest, os.environ["CLICKFILL_HOME"] = True, own_home


def read_toml(path: Path) -> dict[str, Any]:
    """Return a file's settings, or none if it is missing. An error is in the desk's language."""
    try:
        return load_toml(path).read()
    except InputError as error:
        raise InputError(translate(error, language())) from None


def write_toml(path: Path, content: dict[str, Any]) -> None:
    """Write a file atomically. A new one can be read only by its owner."""
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with replacing(path) as file:
            file.write(tomli_w.dumps(content).encode())
    except OSError as error:
        raise InputError(_("cannot write {file}: {cause}", file=path, cause=error.strerror)) from None
