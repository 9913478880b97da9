"""Imports from a watched folder, and remembers them: each file counts once, across restarts and processes."""

import hashlib
import json
import logging
import time
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from core.feeds.importing import is_one_file, origin_of
from core.legible import legible
from core.quotes.snapshot import Snapshot
from core.readers.files import read_paths
from core.readers.reading import FileReport, ReadOptions
from core.reports.snapshots import move_warnings, revision_remarks
from core.store.disk import FORMAT, UnreadableError, check_format, decoding, write_atomically, writing_in
from core.store.store import Store

_COMPANIONS = 40
_WAIT_SECONDS = 300  # well beyond the minute that a file without a last line end waits
_log = logging.getLogger(__name__)


@dataclass
class _Line:
    modified_ns: int
    digest: str
    reports: list[FileReport]  # of the file, or of an archive's members
    imported_at: float = 0.0  # in seconds since 1970
    # One that gave no options may need, or be needed by, one that comes later: DBN definitions and quotes.
    is_companion: bool = False

    @property
    def was_refused(self) -> bool:
        return all(report.error for report in self.reports)


def import_watched(
    store: Store, folder: Path, paths: Sequence[Path], from_before: Collection[Path], options: ReadOptions | None
) -> list[FileReport]:
    """Import those of `paths` that are news. Returns the latest account of every file, in the order they came.

    A file is news when it has been saved again. One `from_before` the watch began is so only if its content has
    changed too, since restoring a folder gives all its files new times.
    """
    file = store.folder / "watched" / f"{hashlib.sha256(bytes(folder.resolve())).hexdigest()[:16]}.json"
    with writing_in(file.parent):
        known = _load(file, folder)
        lines = {path: line for path, line in (known or {}).items() if _modified_ns(path) is not None}
        news, was = {}, {path: line.modified_ns for path, line in lines.items()}
        for path in paths:
            with suppress(FileNotFoundError), path.open("rb") as stream:
                line = _Line(path.stat().st_mtime_ns, hashlib.file_digest(stream, "sha256").hexdigest()[:16], [])
                old = lines.get(path)
                is_saved_again = was.get(path) != line.modified_ns and path not in from_before
                if old is None or old.was_refused or old.digest != line.digest or is_saved_again:
                    news[path] = line
                else:
                    old.modified_ns = line.modified_ns
        if news:
            is_first = known is None and all(path in from_before for path in news)
            news |= _overtakers(lines, news)
            lines = {path: line for path, line in lines.items() if path not in news} | news
            _import(store, lines, news.keys(), store.layouts.apply(options), is_first)
        if news or any(line.modified_ns != was[path] for path, line in lines.items()):
            by_name = {path.relative_to(folder).as_posix(): line for path, line in lines.items()}
            write_atomically(file, json.dumps({"format": FORMAT, "files": by_name}, default=vars).encode())
    return [report for line in lines.values() for report in line.reports]


def _modified_ns(path: Path) -> int | None:
    """None if it has gone, and 0 if it is only out of reach."""
    try:
        return path.stat().st_mtime_ns
    except OSError as error:
        return None if isinstance(error, FileNotFoundError) else 0


def _overtakers(lines: Mapping[Path, _Line], news: Mapping[Path, _Line]) -> dict[Path, _Line]:
    """Newer files that were imported while one of these waited to be whole. They are read again, to win over it."""
    retried = {path for path in news if path in lines and lines[path].digest == news[path].digest}
    waited = [(line.modified_ns, _came_at(path)) for path, line in news.items() if path not in retried]
    return {
        path: line
        for path, line in lines.items()
        if path not in news
        and time.time() - line.imported_at < _WAIT_SECONDS
        and _modified_ns(path) == line.modified_ns
        and any(line.modified_ns > modified_ns and line.imported_at > came_at for modified_ns, came_at in waited)
    }


def _came_at(path: Path) -> float:
    """On Windows `st_ctime` is when the file was created, which saving over it leaves as it was."""
    status = path.stat()
    return max(status.st_ctime, status.st_mtime)


def _load(file: Path, folder: Path) -> dict[Path, _Line] | None:
    with suppress(FileNotFoundError, UnreadableError), decoding():
        stored = json.loads(file.read_bytes())
        check_format(stored)
        return {
            folder / name: _Line(**line | {"reports": [_report(**report) for report in line["reports"]]})
            for name, line in stored["files"].items()
        }
    return None


def _report(ignored: Sequence[str] = (), **fields: Any) -> FileReport:
    return FileReport(**fields, ignored=tuple(ignored))


def _import(
    store: Store, lines: Mapping[Path, _Line], news: Collection[Path], options: ReadOptions, is_first: bool
) -> None:
    companions = [
        path
        for path, line in lines.items()
        if line.is_companion and path not in news and _modified_ns(path) == line.modified_ns
    ][-_COMPANIONS:]
    loaded = read_paths(sorted([*news, *companions]), options)
    snapshots, entries = loaded.snapshots, store.snapshots.entries()
    if is_first:  # with no record of what was read, whatever the store has held may since have been corrected
        held = {part for entry in entries for part in (entry.id, *entry.parts)}
        snapshots = [snapshot for snapshot in snapshots if snapshot.id not in held]
    if companions:  # they have had their say
        said = {snapshot.moment: snapshot for snapshot in read_paths(companions, options).snapshots}
        stored = {entry.moment for entry in entries}
        snapshots = [
            _without_futures_of(old, new) if old and new.moment in stored else new
            for new in snapshots
            if (old := said.get(new.moment)) is None or old.id != new.id
        ]
    origin, is_alone = origin_of(sorted(news)), is_one_file(loaded.reports)
    added = store.snapshots.add_all(snapshots, origin, is_one_file=is_alone) if snapshots else []
    by_path: dict[Path, list[FileReport]] = {path: [] for path in (*news, *companions)}
    for report in loaded.reports:
        own = Path(report.name)
        by_path[next(path for path in (own, *own.parents) if path in by_path)].append(report)
    for warning in move_warnings(added):
        _log.warning("%s", legible(f"{origin}: {warning}"))
    givers = (one for path in sorted(news) for one in by_path[path] if not one.error and (one.options or one.futures))
    if first := next(givers, None):
        first.warnings += [*move_warnings(added), *revision_remarks(added)]
    for path, reports in by_path.items():
        lines[path].reports = reports
        if path in news:
            lines[path].imported_at = time.time()
        lines[path].is_companion |= not any(report.options and not report.error for report in reports)


def _without_futures_of(old: Snapshot, new: Snapshot) -> Snapshot:
    chains = dict(new.chains)
    for name in chains.keys() & old.chains.keys():
        said = set(map(repr, old.chains[name].futures))  # NaN is not equal to itself
        futures = tuple(future for future in chains[name].futures if repr(future) not in said)
        spot = None if repr(chains[name].spot) == repr(old.chains[name].spot) else chains[name].spot
        chains[name] = replace(chains[name], futures=futures, spot=spot)
    return replace(new, chains=chains)
