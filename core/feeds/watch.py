"""Imports the files that appear in a folder, once they are whole."""

import logging
import signal
import sys
import time
from collections import deque
from contextlib import suppress
from pathlib import Path

from core.errors import InputError
from core.feeds.repeater import Repeater
from core.readers.files import read_paths
from core.readers.reading import FileReport, ReadOptions
from core.store.snapshots import SnapshotStore

_QUIET_SECONDS = 2.0
_MID_LINE_QUIET_SECONDS = 60.0  # text that ends inside a line may have been cut inside a number
_UNFINISHED_SUFFIXES = (".part", ".partial", ".crdownload", ".download", ".tmp", ".filepart")
_BINARY_STARTS = (b"%PDF", b"PK", b"\x1f\x8b", b"\x28\xb5\x2f\xfd", b"DBN")  # their readers notice a cut
_COMPANIONS = 40
_log = logging.getLogger(__name__)


class Watcher:
    def __init__(self, folder: Path, store: SnapshotStore, options: ReadOptions | None = None) -> None:
        if not folder.is_dir():
            raise InputError(f"{folder}: --watch needs a folder that exists.")
        self.folder = folder
        self.reports: dict[str, FileReport] = {}  # the latest of each file
        self.imports = 0
        self._store = store
        self._options = options
        self._seen: dict[Path, tuple[tuple[int, int], float]] = {}  # its size and stamp, and since when
        self._done: dict[Path, tuple[int, int]] = {}
        # Files that gave no options may need, or be needed by, one that comes later: DBN definitions and quotes.
        self._companions: deque[Path] = deque(maxlen=_COMPANIONS)
        self._repeater = Repeater("Watching a folder", 0.5, lambda: self.look(time.monotonic()))

    def start(self) -> None:
        self._repeater.start()

    def stop(self) -> None:
        self._repeater.stop()

    def look(self, now_seconds: float) -> None:
        seen, ready = {}, []
        for path in self.folder.rglob("*"):
            hidden = any(part.startswith((".", "~$")) for part in path.relative_to(self.folder).parts)
            with suppress(OSError):  # gone again, or locked by its writer
                if hidden or path.suffix.lower() in _UNFINISHED_SUFFIXES or not path.is_file():
                    continue
                status = path.stat()
                version, last = (status.st_size, status.st_mtime_ns), self._seen.get(path)
                seen[path] = last if last and last[0] == version else (version, now_seconds)
                if self._done.get(path) != version and status.st_size and _is_whole(path, now_seconds - seen[path][1]):
                    ready.append(path)
        self._seen = seen
        if ready:
            self._done |= {path: seen[path][0] for path in ready}
            self._import(sorted({*ready, *(p for p in self._companions if p in seen and self._done[p] == seen[p][0])}))

    def _import(self, paths: list[Path]) -> None:
        try:
            loaded = read_paths(paths, self._options)
            for snapshot in loaded.snapshots:
                self._store.add(snapshot)
            reports = loaded.reports
        except InputError as error:
            reports = [FileReport(str(path), error=str(error)) for path in paths]
        for report in reports:
            if report.error and self.reports.get(report.name) != report:
                _log.warning("%s", report.error)
        self.reports = self.reports | {report.name: report for report in reports}
        self.imports += 1
        fruitful = {report.name for report in reports if report.options and not report.error}
        self._companions.extend(path for path in paths if str(path) not in fruitful and path not in self._companions)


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
