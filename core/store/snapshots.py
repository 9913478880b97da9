"""Snapshots on disk, one file each."""

import logging
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC
from pathlib import Path
from typing import Literal

from core.errors import InputError, NotFoundError
from core.market.clock import utc_now
from core.quotes.snapshot import Moment, Snapshot
from core.store.codec import Entry, decode, encode, read_entry
from core.store.disk import Problem, Shelf, UnreadableError, write_atomically, writing_in
from core.store.overlay import overlay

# `joined`: with what was stored for the same moment. `revised`: likewise, but prices differed, so the old one stays.
Outcome = Literal["added", "already stored", "joined", "revised"]
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Added:
    entry: Entry
    outcome: Outcome


class SnapshotStore:
    def __init__(self, folder: Path) -> None:
        self._shelf = Shelf(folder, "[!.]*.snapshot", read_entry)

    def version(self) -> int:
        return self._shelf.version()

    def entries(self) -> list[Entry]:
        """Newest first; of two at one moment, the later import."""
        return sorted(self._current().values(), key=lambda entry: (entry.moment, entry.stored_at), reverse=True)

    def problems(self) -> list[Problem]:
        return self._shelf.problems()

    def load(self, snapshot_id: str) -> Snapshot:
        """An id that has been joined into a larger snapshot leads to that one."""
        for path, entry in self._current().items():
            if snapshot_id in (entry.id, *entry.parts):
                with suppress(FileNotFoundError):
                    return self._read(path)
        raise NotFoundError(f"No snapshot has the id {snapshot_id!r}. It may have been deleted.")

    def add(self, snapshot: Snapshot) -> Added:
        if snapshot.simulated:
            raise InputError("Simulated snapshots are not stored: the store holds real data only.")
        with writing_in(self._shelf.folder):
            stored = self._at(snapshot.moment)
            for _, entry, _ in stored:
                if snapshot.id in (entry.id, *entry.parts):
                    return Added(entry, "already stored")
            if not stored:
                return Added(self._write(snapshot, set()), "added")
            path, entry, old = stored[0]
            whole, contradicted = overlay(old, snapshot)
            if whole.id == entry.id:
                return Added(entry, "already stored")
            if contradicted:
                return Added(self._write(whole, {snapshot.id}), "revised")
            written = self._write(whole, {*entry.parts, entry.id, snapshot.id})
            path.unlink()
            return Added(written, "joined")

    def delete(self, snapshot_id: str) -> None:
        with writing_in(self._shelf.folder):
            files = self._shelf.items()
            doomed = {part for entry in files.values() if entry.id == snapshot_id for part in (entry.id, *entry.parts)}
            if not doomed:
                raise NotFoundError(f"No stored snapshot has the id {snapshot_id!r}.")
            for path in (path for path, entry in files.items() if entry.id in doomed):
                path.unlink()

    def _current(self) -> dict[Path, Entry]:
        """A kill between writing a joined snapshot and removing its part leaves both; the part is then hidden."""
        files = self._shelf.items()
        absorbed = {part for entry in files.values() for part in entry.parts}
        return {path: entry for path, entry in files.items() if entry.id not in absorbed}

    def _read(self, path: Path) -> Snapshot:
        try:
            return decode(path.read_bytes())
        except UnreadableError as error:
            _log.warning("%s: %s", path, error)
            self._shelf.condemn(path, str(error))
            raise UnreadableError(f"{path}: {error}") from None

    def _at(self, moment: Moment) -> list[tuple[Path, Entry, Snapshot]]:
        """Those that can be read, the latest import first."""
        found = []
        for path, entry in self._current().items():
            if entry.moment == moment:
                with suppress(UnreadableError):
                    found.append((path, entry, self._read(path)))
        return sorted(found, key=lambda one: one[1].stored_at or moment.time, reverse=True)

    def _write(self, snapshot: Snapshot, parts: set[str]) -> Entry:
        entry = Entry.of(snapshot, tuple(sorted(parts - {snapshot.id})), utc_now())
        name = f"{snapshot.moment.time.astimezone(UTC):%Y-%m-%dT%H%M%SZ}-{snapshot.id}.snapshot"
        write_atomically(self._shelf.folder / name, encode(snapshot, entry))
        return entry
