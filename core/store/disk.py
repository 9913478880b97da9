"""The rules that everything stored follows: a format version, atomic writes, and one writer at a time."""

import os
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from core.errors import InputError

FORMAT = 1
_UNFINISHED = ".unfinished"
_LOCK_SECONDS = 120
_COARSEST_CLOCK_SECONDS = 2.5  # a folder's time stamp cannot be trusted to have moved within this
_Item = TypeVar("_Item")


class UnreadableError(InputError):
    """A stored file that this release cannot open."""


@dataclass(frozen=True)
class Problem:
    path: Path
    reason: str

    def __str__(self) -> str:
        return f"{self.path}: {self.reason}"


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
        raise UnreadableError(f"it is damaged ({error or type(error).__name__}). Import its source again.") from error


def write_atomically(path: Path, content: bytes) -> None:
    """Readers see the old file or the new one, never a part, even after a kill or a power cut."""
    unfinished = path.with_name(f".{uuid.uuid4().hex}{_UNFINISHED}")
    try:
        with unfinished.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
    with suppress(OSError):  # Windows cannot open a folder, and does not need to
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


@contextmanager
def writing_in(folder: Path) -> Iterator[None]:
    """Hold the folder against other writers. The system releases the lock if the process dies."""
    from filelock import FileLock, Timeout

    try:
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / ".lock", timeout=_LOCK_SECONDS):
            for leftover in folder.glob(f".*{_UNFINISHED}"):
                leftover.unlink()
            yield
    except Timeout:
        raise InputError(f"{folder}: another process has been writing here for minutes. Try again.") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot store here ({error.strerror}). Choose another --data-dir.") from None


class Shelf(Generic[_Item]):
    """The files of one kind in a folder that other processes change too. Each is decoded once."""

    def __init__(self, folder: Path, pattern: str, decode: Callable[[Path], _Item]) -> None:
        self.folder = folder
        self._pattern = pattern
        self._decode = decode
        self._version = 0
        self._state: tuple[int | None, dict[Path, tuple[tuple[int, int], _Item | Problem]]] = (None, {})

    def version(self) -> int:
        """Changes whenever `items` or `problems` would."""
        self._scan()
        return self._version

    def items(self) -> dict[Path, _Item]:
        return {path: item for path, (_, item) in self._scan().items() if not isinstance(item, Problem)}

    def problems(self) -> list[Problem]:
        return [item for _, item in self._scan().values() if isinstance(item, Problem)]

    def condemn(self, path: Path, reason: str) -> None:
        """Note damage that only a full read showed."""
        stamp, known = self._state
        if path in known:
            self._state = (stamp, known | {path: (known[path][0], Problem(path, reason))})
            self._version += 1

    def _scan(self) -> dict[Path, tuple[tuple[int, int], _Item | Problem]]:
        last_stamp, known = self._state
        try:
            stamp = self.folder.stat().st_mtime_ns
        except OSError:
            stamp = 0  # no folder, and so no files
        if stamp == last_stamp:
            return known
        found = {}
        for path in sorted(self.folder.glob(self._pattern)) if stamp else ():
            with suppress(FileNotFoundError):  # deleted meanwhile
                status = path.stat()
                version = (status.st_mtime_ns, status.st_size)
                found[path] = (
                    known[path] if path in known and known[path][0] == version else (version, self._read(path))
                )
        self._state = (stamp if abs(time.time() - stamp / 1e9) > _COARSEST_CLOCK_SECONDS else None, found)
        self._version += found != known
        return found

    def _read(self, path: Path) -> _Item | Problem:
        try:
            with decoding():
                return self._decode(path)
        except UnreadableError as error:
            return Problem(path, str(error))
