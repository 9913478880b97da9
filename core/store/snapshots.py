"""Snapshots on disk, one file each."""

import logging
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Literal

from core.errors import InputError, NotFoundError
from core.market.clock import CHICAGO, utc_now
from core.quotes.overlay import overlay
from core.quotes.snapshot import Snapshot
from core.store.changes import ChangeLog
from core.store.codec import Entry, decode, encode, read_entry
from core.store.disk import DamagedError, Problem, UnreadableError, decoding
from core.store.edit import Edit

# `joined`: with what was stored for the same moment. `revised`: likewise, but prices differed, so the old one stays.
Outcome = Literal["added", "already stored", "joined", "revised"]
_NAME_TIME = "%Y-%m-%dT%H%M%SZ"
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Added:
    entry: Entry
    outcome: Outcome


class SnapshotStore:
    def __init__(self, changes: ChangeLog) -> None:
        self._shelf = changes.shelf("snapshots", "[!.]*.snapshot", read_entry)

    def version(self) -> int:
        return self._shelf.version()

    def entries(self) -> list[Entry]:
        """Newest first; of two at one moment, the later import."""
        return sorted(self._current().values(), key=lambda entry: (entry.moment, entry.stored_at), reverse=True)

    def problems(self) -> list[Problem]:
        return self._shelf.problems()

    def unread(self, since: datetime | None) -> list[Problem]:
        """The problems that may hide a snapshot of this time or later."""
        start = f"{since.astimezone(UTC):{_NAME_TIME}}" if since else ""
        return [problem for problem in self.problems() if problem.path.name >= start]  # the folder's name sorts last

    def load(self, snapshot_id: str) -> Snapshot:
        """An id that has been joined into a larger snapshot leads to that one."""
        for path, entry in self._current().items():
            if snapshot_id in (entry.id, *entry.parts):
                with suppress(FileNotFoundError):
                    return self._read(path)
        for problem in self.problems():
            if snapshot_id in problem.path.stem.split("-") or problem.path == self._shelf.folder:
                raise NotFoundError(str(problem))
        raise NotFoundError(f"No snapshot has the id {snapshot_id!r}. It may have been deleted.")

    def add(self, snapshot: Snapshot) -> Added:
        """What comes last decides: prices that were replaced come back when they are added again."""
        return self.add_all([snapshot])[0]

    def add_all(
        self, snapshots: Iterable[Snapshot], origin: str = "", progress: Callable[[int], None] | None = None
    ) -> list[Added]:
        """As one change in the log, which names their `origin`: the files that they came from."""
        added: list[Added] = []
        with self._shelf.changing() as edit:
            for snapshot in snapshots:
                if snapshot.simulated:
                    raise InputError("Simulated snapshots are not stored: the store holds real data only.")
                edit.change.what = edit.change.what or f"Imported {origin or _when(snapshot.moment.time)}"
                added.append(self._add(snapshot, edit))
                edit.change.what = _account(added, origin)
                if progress:
                    progress(len(added))
        return added

    def record(self, snapshot: Snapshot) -> None:
        """Add a feed's snapshot. These would crowd all else out of the log, so a new moment is not logged."""
        with self._shelf.changing(f"Recorded the feed at {_when(snapshot.moment.time)}") as edit:
            if self._add(snapshot, edit).outcome == "added":
                edit.change.steps.clear()

    def delete(self, snapshot_id: str) -> None:
        with self._shelf.changing() as edit:
            files = self._shelf.items()
            entry = next((entry for entry in files.values() if entry.id == snapshot_id), None)
            if entry is None:
                raise NotFoundError(f"No stored snapshot has the id {snapshot_id!r}.")
            edit.change.what = f"Deleted the snapshot of {_when(entry.moment.time)} ({entry.id})"
            for path in (path for path, one in files.items() if one.id in (entry.id, *entry.parts)):
                edit.remove(path.name, _topic(entry))

    def _add(self, snapshot: Snapshot, edit: Edit) -> Added:
        fresh = Entry.of(snapshot, (), utc_now())
        versions = {path: entry for path, entry in self._current().items() if entry.moment == snapshot.moment}
        if stamps := [entry.stored_at for entry in versions.values() if entry.stored_at]:  # hosts' clocks differ
            fresh = replace(fresh, stored_at=max(utc_now(), max(stamps) + timedelta(microseconds=1)))
        # What came too early is of another day, so the real prices do not build on it.
        latest = self._latest({path: one for path, one in versions.items() if one.is_postdated == fresh.is_postdated})
        if latest is None:
            return Added(self._write(snapshot, set(), fresh.stored_at, edit), "added")
        path, entry, old = latest
        if snapshot.id in (entry.id, *entry.parts):
            return Added(entry, "already stored")
        whole, contradicted = overlay(old, snapshot)
        if whole.id == entry.id:
            return Added(entry, "already stored")
        parts = {snapshot.id} - {one.id for one in versions.values()}  # an earlier version stays in the list
        parts.update(*(one.parts for one in versions.values() if one.id == whole.id))
        if contradicted:
            return Added(self._write(whole, parts, fresh.stored_at, edit), "revised")
        written = self._write(whole, {*parts, *entry.parts, entry.id}, fresh.stored_at, edit)
        edit.remove(path.name, _topic(entry))
        return Added(written, "joined")

    def _current(self) -> dict[Path, Entry]:
        """A kill between writing a joined snapshot and removing its part leaves both; the part is then hidden."""
        files = self._shelf.items()
        absorbed = {part for entry in files.values() for part in entry.parts}
        return {path: entry for path, entry in files.items() if entry.id not in absorbed}

    def _read(self, path: Path) -> Snapshot:
        try:
            with decoding():
                return decode(path.read_bytes())
        except UnreadableError as error:
            _log.warning("%s: %s", path, error)
            self._shelf.condemn(path, error)
            raise type(error)(f"{path}: {error}") from None

    def _latest(self, versions: dict[Path, Entry]) -> tuple[Path, Entry, Snapshot] | None:
        """The last import that is not damaged."""
        for path, entry in sorted(versions.items(), key=lambda one: one[1].stored_at or one[1].moment.time)[::-1]:
            with suppress(DamagedError):
                return path, entry, self._read(path)
        return None

    def _write(self, snapshot: Snapshot, parts: set[str], stored_at: datetime | None, edit: Edit) -> Entry:
        entry = Entry.of(snapshot, tuple(sorted(parts - {snapshot.id})), stored_at)
        edit.write(f"{_topic(entry)}-{snapshot.id}.snapshot", encode(snapshot, entry), _topic(entry))
        return entry


def _topic(entry: Entry) -> str:
    return f"{entry.moment.time.astimezone(UTC):{_NAME_TIME}}"


def _when(time: datetime) -> str:
    return f"{time.astimezone(CHICAGO):%a %d %b %Y %H:%M}"


def _account(added: list[Added], origin: str) -> str:
    changed = [one for one in added if one.outcome != "already stored"]
    times = sorted(one.entry.moment.time for one in changed)
    counts = ", ".join(f"{count} {outcome}" for outcome, count in Counter(one.outcome for one in changed).items())
    span = " to ".join(dict.fromkeys(map(_when, times[:1] + times[-1:])))
    return f"Imported {origin or 'prices'} for {span} ({counts})" if changed else ""
