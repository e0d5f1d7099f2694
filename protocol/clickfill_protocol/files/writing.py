"""Writing files atomically, keeping their owner and permissions, and creating private files."""

import os
import shutil
import stat
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_ACCESS_LIST = "system.posix_acl_access"
_READER_SECONDS = 1.0


def replace_file(path: Path, content: bytes, *, durable: bool = True) -> None:
    """Write one of a venue's own files. A new one is private to the owner of its folder."""
    with replacing(path, durable=durable, for_folder_owner=True) as file:
        file.write(content)


@contextmanager
def replacing(path: Path, *, durable: bool = False, for_folder_owner: bool = False) -> Iterator[BinaryIO]:
    """Yield a file that replaces `path` if the block raises nothing, with the same owner, group and mode."""
    try:
        handle, name = tempfile.mkstemp(prefix=f"{path.name}.", suffix=".partial", dir=path.parent)
    except OSError as error:
        error.filename = str(path)
        raise
    partial = Path(name)
    try:
        with os.fdopen(handle, "w+b") as file:
            yield file
            if path.exists() and not _copy_access(path, handle):
                # Only root can give a file away. Anyone else keeps its owner by writing over it, once all is ready.
                file.seek(0)
                with path.open("wb") as original:
                    shutil.copyfileobj(file, original)
                    _flush(original, durable=durable)
                return
            if for_folder_owner and not path.exists():
                _give_to_owner_of(path.parent, handle)
            _flush(file, durable=durable)
        _move_over(partial, path)
        if durable:
            sync_folder(path.parent)
    finally:
        partial.unlink(missing_ok=True)


def sync_folder(path: Path) -> None:
    """Make a file's new name in this folder outlast a power cut."""
    if sys.platform != "win32":
        entries = os.open(path, os.O_RDONLY)
        try:
            os.fsync(entries)
        finally:
            os.close(entries)


def create_private(path: Path) -> None:
    """Create an empty file that is private to the owner of its folder. SQLite's side files follow it."""
    handle = os.open(path, os.O_CREAT | os.O_EXCL | os.O_WRONLY, 0o600)
    try:
        _give_to_owner_of(path.parent, handle)
    finally:
        os.close(handle)


def create_private_folder(path: Path) -> None:
    """Create a folder that is private to the owner of its parent, unless it exists."""
    with suppress(FileExistsError):
        path.mkdir(mode=0o700)
        _give_to_owner_of(path.parent, path)


def _move_over(partial: Path, path: Path) -> None:
    """Give a finished file its name. Windows refuses while the old one is open, so a reader gets a moment to finish."""
    give_up = time.monotonic() + (_READER_SECONDS if sys.platform == "win32" else 0)
    while True:
        try:
            partial.replace(path)
            return
        except OSError as error:
            if not isinstance(error, PermissionError) or time.monotonic() >= give_up:
                # The user has never heard of the partial file.
                raise OSError(error.errno, error.strerror, str(path)) from None
        time.sleep(0.02)


def _flush(file: BinaryIO, *, durable: bool) -> None:
    file.flush()
    if durable:
        os.fsync(file.fileno())


def _copy_access(original: Path, handle: int) -> bool:
    """Give an open file the original's owner, group, mode and access list. Return False if that cannot be done."""
    if sys.platform == "win32":
        return True
    status = original.stat()
    if not stat.S_ISREG(status.st_mode):
        return False
    try:
        os.fchown(handle, status.st_uid, status.st_gid)
        os.fchmod(handle, stat.S_IMODE(status.st_mode))
    except OSError:
        return False
    if sys.platform == "linux":
        with suppress(OSError):  # Most files have none.
            os.setxattr(handle, _ACCESS_LIST, os.getxattr(original, _ACCESS_LIST))
    return True


def _give_to_owner_of(folder: Path, made: int | Path) -> None:
    """Give what root has made to the folder's owner, since a service could not otherwise read it."""
    if sys.platform != "win32" and os.geteuid() == 0:
        status = folder.stat()
        with suppress(OSError):  # Some file systems have no owners.
            os.chown(made, status.st_uid, status.st_gid, follow_symlinks=isinstance(made, int))
