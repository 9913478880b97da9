"""The rules that everything stored follows: a format version, atomic writes, and one writer at a time."""

import errno
import os
import shutil
import stat
import sys
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from core.errors import InputError
from core.legible import legible

FORMAT = 1
_UNFINISHED = ".unfinished"
_LOCK_SECONDS = 120
_PAUSES_SECONDS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 1.0, 2.0)


class UnreadableError(InputError):
    """A stored file that this release cannot open."""


class DamagedError(UnreadableError):
    """One that no release could."""


class StoreError(InputError):
    """The store cannot be written just now. The same may well succeed later."""


@dataclass(frozen=True)
class Problem:
    path: Path
    reason: str
    damaged: bool = False  # else it may be sound: out of reach, or of a later release

    @property
    def name(self) -> str:
        return legible(f"{self.path.parent.name}/{self.path.name}")

    def __str__(self) -> str:
        return legible(f"{self.path}: {self.reason}")


def check_format(header: Mapping[str, Any]) -> None:
    if header["format"] > FORMAT:
        raise UnreadableError(f"it was stored by a newer release (format {header['format']}). Upgrade to open it.")


@contextmanager
def decoding() -> Iterator[None]:
    """Damage can surface as nearly any exception of the zip, numpy and JSON readers."""
    try:
        yield
    except (UnreadableError, FileNotFoundError):
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):  # a bad offset gives that one
            raise UnreadableError(out_of_reach(error)) from error
        raise DamagedError(f"it is damaged ({error or type(error).__name__}). Import its source again.") from error


def out_of_reach(error: OSError) -> str:
    return f"it cannot be read ({error.strerror}). Check its permissions and its disk."


def write_atomically(path: Path, content: bytes) -> None:
    """A file of the store."""
    replace_file(path, content, lambda new: _share(new, 0o666))


def replace_file(path: Path, content: bytes, set_rights: Callable[[Path], object]) -> None:
    """Readers see the old file or the new one, never a part, even after a kill or a power cut."""
    unfinished = path.with_name(f".{uuid.uuid4().hex}{_UNFINISHED}")
    try:
        with unfinished.open("wb") as file:
            file.write(content)
            file.flush()
            _sync(file.fileno())
        set_rights(unfinished)
        move(unfinished, path)
    finally:
        remove(unfinished)
    sync_folder(path.parent)


def move(source: Path, target: Path) -> None:
    """In place of any file that is there."""
    try:
        _patiently(lambda: source.replace(target))
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        # One folder of the store is on another disk.
        replace_file(target, source.read_bytes(), lambda new: shutil.copymode(source, new))
        remove(source)


def remove(path: Path) -> None:
    _patiently(lambda: path.unlink(missing_ok=True))


def sync_folder(folder: Path) -> None:
    """Make the names in a folder outlast a power cut."""
    with suppress(OSError):  # Windows cannot open a folder, and does not need to
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            _sync(descriptor)
        finally:
            os.close(descriptor)


def _sync(descriptor: int) -> None:
    if sys.platform == "darwin":  # its fsync leaves the data in the drive's own cache
        import fcntl

        with suppress(OSError):  # network disks do not offer it
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def _patiently(action: Callable[[], object]) -> None:
    """Windows refuses to replace, move or delete a file while a reader or a virus scanner has it open."""
    for pause_seconds in _PAUSES_SECONDS if sys.platform == "win32" else ():
        with suppress(PermissionError):
            action()
            return
        time.sleep(pause_seconds)
    action()


@contextmanager
def writing_in(folder: Path) -> Iterator[None]:
    """Hold a folder of the store against other writers. The system releases the lock if the process dies."""
    from filelock import FileLock, Timeout

    try:
        with suppress(FileExistsError):
            folder.mkdir(parents=True)
            _share(folder, 0o777)
        with ExitStack() as held:
            # The file's lock reaches other hosts, and the folder's reaches accounts that may not open that file.
            with suppress(PermissionError):
                held.enter_context(FileLock(folder / ".lock", timeout=_LOCK_SECONDS))
                _share(folder / ".lock", 0o666)
            _lock_folder(folder, held)
            for leftover in folder.glob(f".*{_UNFINISHED}"):
                remove(leftover)
            yield
    except Timeout:
        raise StoreError(f"{folder}: another process has been writing here for minutes. Try again.") from None
    except OSError as error:
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        mend = "Free some space" if is_full else "Check its permissions"
        raise StoreError(
            f"{folder}: cannot store here ({error.strerror}). {mend}, or choose another --data-dir."
        ) from None


def _lock_folder(folder: Path, held: ExitStack) -> None:
    if sys.platform != "win32":
        import fcntl

        descriptor = os.open(folder, os.O_RDONLY)
        held.callback(os.close, descriptor)
        with suppress(OSError):  # some network disks lock only files
            fcntl.flock(descriptor, fcntl.LOCK_EX)


def _share(path: Path, rights: int) -> None:
    """Whoever may write in a folder may use what is made in it, whatever the maker's umask."""
    with suppress(OSError):  # another's file, or a disk without permissions
        above = path.parent.stat().st_mode
        shared = (stat.S_IRWXG if above & stat.S_IWGRP else 0) | (stat.S_IRWXO if above & stat.S_IWOTH else 0)
        if shared and not above & stat.S_ISVTX:
            path.chmod(path.stat().st_mode | (shared & rights))
