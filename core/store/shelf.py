"""The files of one kind, in a folder that other processes change too."""

import time
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Generic, NamedTuple, TypeAlias, TypeVar

from core.store.disk import DamagedError, Problem, UnreadableError, decoding, out_of_reach

_COARSEST_CLOCK_SECONDS = 2.5  # a folder's time stamp cannot be trusted to have moved within this
_GONE = "it has gone since it was last read. Check that its disk is mounted."
_Item = TypeVar("_Item")


class _Stamp(NamedTuple):
    modified_ns: int
    changed_ns: int  # moves with a change of owner too, but on Windows it is the time of creation
    size_bytes: int
    mode: int
    inode: int  # tells a file from the one that it replaced, however coarse the clock

    @classmethod
    def of(cls, path: Path) -> "_Stamp":
        status = path.stat()
        return cls(status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_mode, status.st_ino)


# A stamp of None has the file, or the folder, read again at the next look.
_Files: TypeAlias = dict[Path, tuple[_Stamp | None, _Item | Problem]]


@dataclass(frozen=True)
class _State(Generic[_Item]):
    stamp: _Stamp | None
    files: _Files[_Item]
    problems: list[Problem]
    version: int

    def after(self, stamp: _Stamp | None, files: _Files[_Item]) -> "_State[_Item]":
        if files == self.files:
            return replace(self, stamp=stamp)
        facts = [(path.name, own, isinstance(item, Problem)) for path, (own, item) in files.items()]
        problems = [item for _, item in files.values() if isinstance(item, Problem)]
        return _State(stamp, files, problems, zlib.crc32(repr(facts).encode()) if files else 0)

    def is_unmended(self) -> bool:
        """A file that is mended where it lies leaves its folder's stamp as it was."""
        with suppress(OSError):
            return all(self.files[problem.path][0] == _Stamp.of(problem.path) for problem in self.problems)
        return False


class Shelf(Generic[_Item]):
    """Each file is decoded once. What cannot be read is a problem, never just absent."""

    def __init__(self, folder: Path, pattern: str, decode: Callable[[Path], _Item]) -> None:
        self.folder = folder
        self._pattern = pattern
        self._decode = decode
        self._has_held_files = False
        self._state: _State[_Item] = _State(None, {}, [], 0)  # one value, since threads replace it

    def version(self) -> int:
        """Changes whenever `items` or `problems` would. Processes that see the same files agree on it."""
        return self._scan().version

    def items(self) -> dict[Path, _Item]:
        return {path: item for path, (_, item) in self._scan().files.items() if not isinstance(item, Problem)}

    def problems(self) -> list[Problem]:
        return list(self._scan().problems)

    def condemn(self, path: Path, error: UnreadableError) -> None:
        """Note trouble that only a full read showed."""
        state = self._state
        if path in state.files:
            self._state = state.after(state.stamp, state.files | {path: _failure(path, state.files[path][0], error)})

    def _scan(self) -> _State[_Item]:
        state = self._state
        stamp: _Stamp | None
        try:
            stamp = _Stamp.of(self.folder)
            if stamp == state.stamp and state.is_unmended():
                return state
            found = self._list(state.files)
            self._has_held_files = bool(found)
            ages_seconds = (time.time() - when_ns / 1e9 for when_ns in (stamp.modified_ns, stamp.changed_ns))
            if min(map(abs, ages_seconds)) <= _COARSEST_CLOCK_SECONDS:
                stamp = None
        except FileNotFoundError:
            stamp, found = None, {self.folder: (None, Problem(self.folder, _GONE))} if self._has_held_files else {}
        except OSError as error:
            stamp, found = None, {self.folder: (None, Problem(self.folder, out_of_reach(error)))}
        self._state = state = state.after(stamp, found)
        return state

    def _list(self, known: _Files[_Item]) -> _Files[_Item]:
        found: _Files[_Item] = {}
        # Not `glob`, which takes a folder that it may not read for an empty one.
        for path in sorted(path for path in self.folder.iterdir() if fnmatchcase(path.name, self._pattern)):
            with suppress(FileNotFoundError):  # deleted meanwhile
                stamp = _Stamp.of(path)
                if path in known and known[path][0] == stamp:
                    found[path] = known[path]
                    continue
                try:
                    with decoding():
                        found[path] = (stamp, self._decode(path))
                except UnreadableError as error:
                    found[path] = _failure(path, stamp, error)
        return found


def _failure(path: Path, stamp: _Stamp | None, error: UnreadableError) -> tuple[_Stamp | None, Problem]:
    damaged = isinstance(error, DamagedError)
    may_pass = not damaged and isinstance(error.__cause__, OSError) and not isinstance(error.__cause__, PermissionError)
    return None if may_pass else stamp, Problem(path, str(error), damaged)
