"""The folder of the user's own files, such as preferences, and the language that is saved there."""

import os
from pathlib import Path

from clickfill_protocol.errors import InputError
from clickfill_protocol.files.text import decode_text
from clickfill_protocol.files.toml import TomlText
from clickfill_protocol.translation import Phrase


def home() -> Path:
    """Return the user's folder: CLICKFILL_HOME, or else the system's usual place for settings."""
    import platformdirs  # A server needs it only to choose a message's language.

    return Path(os.environ.get("CLICKFILL_HOME") or platformdirs.user_config_dir("clickfill", appauthor=False))


def preferences_path() -> Path:
    return home() / "preferences.toml"


def saved_language() -> object:
    """Return the preferences' `lang`, unchecked, or None. Raise `InputError` if the file cannot be read."""
    return load_toml(preferences_path()).read().get("lang")


def read_own_file(path: Path) -> bytes:
    """Return the content of one of the user's files, which is empty if the file is missing."""
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return b""
    except OSError as error:
        raise InputError(
            Phrase("cannot read {file} ({cause}): check who owns it", file=path, cause=error.strerror)
        ) from None


def load_toml(path: Path) -> TomlText:
    """Return one of the user's TOML files, empty if it is missing. Any but the preferences may hold a token."""
    return TomlText(str(path), decode_text(str(path), read_own_file(path)), secret=path != preferences_path())
