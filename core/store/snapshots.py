"""Snapshots on disk, one file each."""

import logging
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import TypeVar

from core.errors import InputError, NotFoundError
from core.legible import legible
from core.market.clock import CHICAGO, utc_now
from core.quotes.snapshot import Moment, Snapshot
from core.store.changes import ChangeLog
from core.store.codec import Entry, decode, decode_deliveries, read_entry, visible
from core.store.disk import Problem, UnreadableError, decoding
from core.store.edit import Change, Edit
from core.store.moves import LargeMoveError
from core.store.versions import NAME_TIME, Added, Versions, time_name

_Decoded = TypeVar("_Decoded")
_log = logging.getLogger(__name__)


class SnapshotStore:
    def __init__(self, changes: ChangeLog) -> None:
        self._changes = changes
        self._shelf = changes.shelf("snapshots", "[!.]*.snapshot", read_entry)
        self._shelf.undo = self._undo

    def version(self) -> int:
        return self._shelf.version()

    def entries(self) -> list[Entry]:
        """Newest first; of two at one moment, the later import."""
        entries = sorted(visible(self._shelf.items()).values(), key=lambda entry: (entry.moment, entry.stored_at))
        lines: dict[tuple[Moment, bool], list[int]] = defaultdict(list)
        for place, entry in enumerate(entries):
            lines[entry.moment, entry.is_postdated].append(place)
        for places in (places for places in lines.values() if len(places) > 1):
            for version, place in enumerate(places, 1):
                entries[place] = replace(entries[place], version=version, versions=len(places))
        return entries[::-1]

    def problems(self) -> list[Problem]:
        return self._shelf.problems()

    def unread(self, since: datetime | None) -> list[Problem]:
        """The problems that may hide a snapshot of this time or later."""
        start = f"{since.astimezone(UTC):{NAME_TIME}}" if since else ""
        return [problem for problem in self.problems() if problem.path.name >= start]  # the folder's name sorts last

    def load(self, snapshot_id: str) -> Snapshot:
        """An id that has been joined into a larger snapshot leads to that one."""
        files = visible(self._shelf.items())
        holders = [path for path, entry in files.items() if snapshot_id in (entry.id, *entry.parts)]
        for path in sorted(holders, key=lambda path: (files[path].id == snapshot_id, files[path].stored_at))[::-1]:
            with suppress(FileNotFoundError):
                return self._read(path, decode)
        for problem in self.problems():
            if snapshot_id in problem.path.stem.split("-") or problem.path == self._shelf.folder:
                raise NotFoundError(str(problem))
        raise NotFoundError(f"No snapshot has the id {snapshot_id!r}. It may have been deleted.")

    def add(self, snapshot: Snapshot) -> Added:
        """What comes last decides: prices that were replaced come back when they are added again."""
        return self.add_all([snapshot])[0]

    def add_all(
        self,
        snapshots: Iterable[Snapshot],
        origin: str = "",
        progress: Callable[[int], None] | None = None,
        *,
        is_one_file: bool = False,
        asks_first: bool = False,
    ) -> list[Added]:
        """As one change in the log, which names their `origin`: the files that they came from.

        With `asks_first`, a large move of stored prices raises LargeMoveError, and nothing is stored.
        """
        added: list[Added] = []
        with self._shelf.changing() as edit, self._versions(edit) as versions:
            for snapshot in snapshots:
                added.append(versions.add(_real(snapshot), utc_now(), legible(origin), is_one_file, judged=True))
                if progress:
                    progress(len(added))
            if asks_first and (moves := [move for one in added for move in one.moves]):
                raise LargeMoveError(moves)
            edit.change.what = _account(added, origin)
        return added

    def record(self, snapshot: Snapshot) -> None:
        """Add a feed's snapshot. These would crowd all else out of the log, so a new moment is not logged."""
        what = f"Recorded the feed at {_when(snapshot.moment.time)}"
        with self._shelf.changing(what) as edit, self._versions(edit) as versions:
            edit.is_logged = (
                versions.add(_real(snapshot), utc_now(), "the feed", False, judged=False).outcome != "added"
            )

    def delete(self, snapshot_id: str) -> None:
        with self._shelf.changing() as edit:
            files = self._shelf.items()
            entry = next((entry for entry in files.values() if entry.id == snapshot_id), None)
            if entry is None:
                raise NotFoundError(f"No stored snapshot has the id {snapshot_id!r}.")
            edit.change.what = f"Deleted the snapshot of {_when(entry.moment.time)} ({entry.id})"
            shown = visible(files)
            for path, one in files.items():
                if one.id == entry.id or (one.id in entry.parts and path not in shown):
                    edit.remove(path.name, time_name(entry))

    def _undo(self, change: Change, edit: Edit) -> None:
        with self._versions(edit) as versions:
            versions.undo(change, self._changes)

    @contextmanager
    def _versions(self, edit: Edit) -> Iterator[Versions]:
        versions = Versions(edit, self._shelf.folder, lambda path: self._read(path, decode_deliveries))
        yield versions
        versions.finish()

    def _read(self, path: Path, decoder: Callable[[bytes], _Decoded]) -> _Decoded:
        try:
            with decoding():
                return decoder(path.read_bytes())
        except UnreadableError as error:
            _log.warning("%s: %s", path, error)
            self._shelf.condemn(path, error)
            raise type(error)(f"{path}: {error}") from None


def _real(snapshot: Snapshot) -> Snapshot:
    if snapshot.simulated:
        raise InputError("Simulated snapshots are not stored: the store holds real data only.")
    return snapshot


def _when(time: datetime) -> str:
    return f"{time.astimezone(CHICAGO):%a %d %b %Y %H:%M}"


def _account(added: list[Added], origin: str) -> str:
    changed = [one for one in added if one.outcome != "already stored"]
    times = sorted(one.entry.moment.time for one in changed)
    counts = ", ".join(f"{count} {outcome}" for outcome, count in Counter(one.outcome for one in changed).items())
    span = " to ".join(dict.fromkeys(map(_when, times[:1] + times[-1:])))
    return f"Imported {origin or 'prices'} for {span} ({counts})" if changed else ""
