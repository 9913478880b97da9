"""Imports the files that appear in a folder, once they are whole."""

import logging
import math
import signal
import sys
import time
from pathlib import Path

from core.errors import InputError
from core.feeds.importing import work_on
from core.feeds.ledger import import_watched
from core.feeds.repeater import Repeater
from core.legible import legible
from core.readers import limits
from core.readers.reading import FileReport, ReadOptions
from core.readers.unpack import find_files
from core.store.actor import Actor, acting_as
from core.store.disk import out_of_reach
from core.store.store import Store

_QUIET_SECONDS = 2.0
_MID_LINE_QUIET_SECONDS = 60.0  # text that ends inside a line may have been cut inside a number
_UNFINISHED_SUFFIXES = (".part", ".partial", ".crdownload", ".download", ".tmp", ".filepart")
_BINARY_STARTS = (b"%PDF", b"PK", b"\x1f\x8b", b"\x28\xb5\x2f\xfd", b"DBN")  # their readers notice a cut
_RETRY_SECONDS = 10.0
_MOST_FILES, _MOST_BYTES = limits.MAX_FILES // 2, limits.MAX_IMPORT_BYTES // 20  # at once, before they are unpacked
_GONE = "has gone. Check that its disk is mounted."
_Version = tuple[int, int]  # a file's size and time
_log = logging.getLogger(__name__)


class Watcher:
    def __init__(self, folder: Path, store: Store, options: ReadOptions | None = None) -> None:
        if not folder.is_dir():
            raise InputError(f"{folder}: --watch needs a folder that exists.")
        self.folder = folder
        self.reports: dict[str, FileReport] = {}  # the latest of each file
        self.imports = 0
        self._store = store
        self._options = options
        self._seen: dict[Path, tuple[_Version, float]] = {}  # and since when
        self._done: dict[Path, _Version] = {}
        self._at_start: dict[Path, _Version] | None = None
        self._layouts = store.layouts.version()
        self._unreadable = self._failure = ""
        self._retry_at = -math.inf
        self._repeater = Repeater("Watching a folder", 0.5, lambda: self.look(time.monotonic()))

    def start(self) -> None:
        self._repeater.start()

    def stop(self) -> None:
        self._repeater.stop()

    @property
    def trouble(self) -> str:
        """Why files that appear may not be reaching the store."""
        return self._failure or self._unreadable

    def look(self, now_seconds: float) -> None:
        if (layouts := self._store.layouts.version()) != self._layouts:  # a file that was refused may now be read
            refused = {Path(report.name) for report in self.reports.values() if report.error}
            refused |= {folder for path in refused for folder in path.parents}
            self._layouts, self._done = layouts, {path: one for path, one in self._done.items() if path not in refused}
        ready = self._ready(now_seconds)
        if not ready:
            self._failure = ""
        elif now_seconds >= self._retry_at:
            try:
                self._import(ready)
            except Exception as error:  # a full disk, say: the files stay due
                failure = f"The files in {self.folder} are not being imported. {error}"
                if failure != self._failure:
                    _log.warning("%s", legible(failure), exc_info=not isinstance(error, InputError))
                self._failure, self._retry_at = failure, now_seconds + _RETRY_SECONDS
            else:
                self._failure = ""

    def _ready(self, now_seconds: float) -> dict[Path, _Version]:
        seen, ready, unreadable = {}, {}, []
        for path in (
            find_files(self.folder) if self.folder.is_dir() else [FileReport("", error=f"{self.folder} {_GONE}")]
        ):
            if isinstance(path, FileReport):
                unreadable.append(path.error)
                continue
            if path.suffix.lower() in _UNFINISHED_SUFFIXES:
                continue
            try:
                status = path.stat()
                version, last = (status.st_size, status.st_mtime_ns), self._seen.get(path)
                seen[path] = last if last and last[0] == version else (version, now_seconds)
                if self._done.get(path) != version and status.st_size and _is_whole(path, now_seconds - seen[path][1]):
                    ready[path] = version
            except OSError as error:
                if not isinstance(error, FileNotFoundError):  # else it has gone again
                    unreadable.append(f"{path}: {out_of_reach(error)}")
        if self._at_start is None:
            self._at_start = {path: version for path, (version, _) in seen.items()}
        self._seen, self._unreadable = seen, next(iter(unreadable), "")
        return ready

    def _import(self, ready: dict[Path, _Version]) -> None:
        """The oldest first, as many as one reading takes."""
        paths, size_bytes = [], 0
        for path in sorted(ready, key=lambda path: ready[path][1])[:_MOST_FILES]:
            if size_bytes < _MOST_BYTES:
                paths.append(path)
                size_bytes += ready[path][0]
        from_before = {path for path in paths if (self._at_start or {}).get(path) == ready[path]}
        with acting_as(Actor("the watched folder")):
            reports = work_on(self._store, size_bytes, import_watched, self.folder, paths, from_before, self._options)
        for report in reports:
            if report.error and self.reports.get(report.name) != report:
                _log.warning("%s", legible(report.error))
        self._done |= {path: ready[path] for path in paths}
        self.reports = {report.name: report for report in reports}
        self.imports += 1


def _is_whole(path: Path, quiet_seconds: float) -> bool:
    if quiet_seconds < _QUIET_SECONDS:
        return False
    with path.open("rb") as file:
        if _is_open_for_writing(file.fileno()):
            return False
        if file.read(4).startswith(_BINARY_STARTS) or quiet_seconds >= _MID_LINE_QUIET_SECONDS:
            return True
        file.seek(max(file.seek(0, 2) - 2, 0))
        return file.read().rstrip(b"\0").endswith((b"\n", b"\r"))


def _is_open_for_writing(descriptor: int) -> bool:
    """Linux grants a read lease only on a file that nobody is writing. Elsewhere we cannot tell."""
    if sys.platform != "linux":
        return False
    import fcntl

    try:
        fcntl.fcntl(descriptor, fcntl.F_SETSIG, signal.SIGURG)  # the default signal of a broken lease would kill us
        fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_UNLCK)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False
