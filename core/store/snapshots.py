"""Snapshots on disk, one file each."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC
from pathlib import Path
from typing import Literal

from core.errors import InputError, NotFoundError
from core.market.clock import utc_now
from core.quotes.builder import SnapshotBuilder
from core.quotes.snapshot import Snapshot
from core.store.codec import Entry, decode, encode, read_entry
from core.store.disk import Problem, Shelf, UnreadableError, write_atomically, writing_in

# `joined`: with what was stored for the same moment. `revised`: kept beside it, because their prices differ.
Outcome = Literal["added", "already stored", "joined", "revised"]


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
            stored = []
            for path, entry in self._current().items():
                if entry.moment == snapshot.moment:
                    with suppress(UnreadableError):
                        stored.append((path, entry, self._read(path)))
            for _, entry, _ in stored:
                if snapshot.id in (entry.id, *entry.parts):
                    return Added(entry, "already stored")
            for path, entry, old in sorted(stored, key=lambda one: str(one[1].stored_at), reverse=True):
                if joined := _join(old, snapshot):
                    if joined.id == entry.id:
                        return Added(entry, "already stored")
                    parts = {*entry.parts, entry.id, snapshot.id} - {joined.id}
                    written = self._write(joined, tuple(sorted(parts)))
                    path.unlink()
                    return Added(written, "joined")
            return Added(self._write(snapshot, ()), "revised" if stored else "added")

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
            self._shelf.condemn(path, str(error))
            raise UnreadableError(f"{path}: {error}") from None

    def _write(self, snapshot: Snapshot, parts: tuple[str, ...]) -> Entry:
        entry = Entry.of(snapshot, parts, utc_now())
        name = f"{snapshot.moment.time.astimezone(UTC):%Y-%m-%dT%H%M%SZ}-{snapshot.id}.snapshot"
        write_atomically(self._shelf.folder / name, encode(snapshot, entry))
        return entry


def _join(old: Snapshot, new: Snapshot) -> Snapshot | None:
    """Both as one, or None where they contradict each other."""
    builder = SnapshotBuilder()
    builder.add_snapshot(old)
    builder.add_snapshot(new)
    joined = builder.snapshots()[0]
    agree = _repeats(joined) <= _repeats(old) + _repeats(new) and set(joined.notes) <= {*old.notes, *new.notes}
    return joined if agree else None


def _repeats(snapshot: Snapshot) -> int:
    """How many contracts, series and futures stand twice, which is how the builder keeps a contradiction."""
    count = 0
    for chain in snapshot.chains.values():
        contracts = list(zip(chain.series_index.tolist(), chain.strike.tolist(), chain.is_call.tolist(), strict=True))
        for names in (contracts, [one.name for one in chain.series], [one.contract.symbol for one in chain.futures]):
            count += len(names) - len(set(names))
    return count
