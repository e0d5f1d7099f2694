"""Writing files so that only their owner can read them, and a crash leaves none half done."""

import os
import sys
import tempfile
from pathlib import Path


def replace_file(path: Path, content: bytes, *, durable: bool = True) -> None:
    """A reader finds the old content or the new. Only its owner can read it."""
    handle, partial = tempfile.mkstemp(prefix=f"{path.name}.", suffix=".partial", dir=path.parent)
    try:
        with os.fdopen(handle, "wb") as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(handle)
        Path(partial).replace(path)
        if durable:
            sync_folder(path.parent)
    finally:
        Path(partial).unlink(missing_ok=True)


def sync_folder(path: Path) -> None:
    """So that a file's new name outlasts a power cut."""
    if sys.platform != "win32":
        entries = os.open(path, os.O_RDONLY)
        try:
            os.fsync(entries)
        finally:
            os.close(entries)


def create_private(path: Path) -> None:
    """An empty file that only its owner can read. SQLite gives its side files the same mode."""
    os.close(os.open(path, os.O_CREAT | os.O_EXCL | os.O_WRONLY, 0o600))
