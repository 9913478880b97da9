"""The real snapshots of a desk, stored or given as files, and which of them is the latest."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime

from core.errors import InputError, NotFoundError
from core.market.clock import utc_now
from core.market.pairs import PAIRS
from core.quotes.snapshot import Snapshot
from core.store.codec import Entry
from core.store.snapshots import SnapshotStore

_POSTDATED = "dated in the future when they came. Check the file's date, and delete it on the Data page."


@dataclass(frozen=True)
class Newest:
    snapshot: Snapshot
    pairs: tuple[str, ...]  # of all that it was chosen from
    warnings: tuple[str, ...]  # why something newer is not shown


class Catalogue:
    def __init__(self, store: SnapshotStore, given: Sequence[Snapshot], load: Callable[[str], Snapshot]) -> None:
        self.given = {snapshot.id: snapshot for snapshot in given}
        self._store = store
        self._load = load
        self._given_entries = [Entry.of(snapshot) for snapshot in given]
        self._opened_at = utc_now()
        self._listing: tuple[int, list[Entry], set[str]] = (-1, [], set())

    def entries(self) -> list[Entry]:
        """Those that have options, newest first."""
        return self._listed()[0]

    def credible(self) -> list[Entry]:
        """Less those that were dated in the future, and the versions that have been replaced."""
        entries, postdated = self._listed()
        return [entry for entry in entries if entry.id not in postdated and not entry.is_replaced]

    def resolve(self, key: str) -> Entry | None:
        """The entry with this id, or else the one that it has been joined into."""
        entries = self.entries()
        own = next((entry for entry in entries if entry.id == key), None)
        return own or next((entry for entry in entries if key in entry.parts), None)

    def successor(self, key: str) -> Entry | None:
        """The current version, if the one with this id has been replaced."""
        if (old := self.resolve(key)) is None or not old.is_replaced:
            return None
        same = (one for one in self.entries() if (one.moment, one.is_postdated) == (old.moment, old.is_postdated))
        return next(same)

    def latest(self, pair: str | None) -> Newest | None:
        """None only where there is no real data at all. Files named at the start come before what was stored then."""

        def counts(entry: Entry) -> bool:
            return (
                not self.given or entry.id in self.given or bool(entry.stored_at and entry.stored_at > self._opened_at)
            )

        entries, postdated = self._listed()
        entries = list(filter(counts, entries))
        early = [entry for entry in entries if entry.id in postdated]
        found = self.newest([entry for entry in entries if entry.id not in postdated] + early, pair)
        if found is None and (problems := self._store.problems()):  # else it would pass for an empty store
            raise NotFoundError(f"The stored prices cannot be shown. {problems[0]}")
        if found and found.snapshot.id in postdated:
            return replace(found, warnings=(*found.warnings, f"These prices were {_POSTDATED}"))
        if found and early and early[0].moment > found.snapshot.moment:
            passed = f"The snapshot of {early[0].moment.trade_date:%a %d %b %Y} is passed over. Its prices were"
            return replace(found, warnings=(*found.warnings, f"{passed} {_POSTDATED}"))
        return found

    def newest(self, entries: list[Entry], pair: str | None) -> Newest | None:
        """The first of these that can be read and, if any does, has the pair."""
        present = {name for entry in entries for name in entry.pairs}
        for entry in sorted(entries, key=lambda entry: pair not in entry.pairs):
            with suppress(InputError):  # it is now among the store's problems
                snapshot = self._load(entry.id)
                pairs = tuple(name for name in PAIRS if name in present)
                return Newest(snapshot, pairs, self._unread(snapshot.moment.time))
        return None

    def _unread(self, since: datetime) -> tuple[str, ...]:
        return tuple(f"This may not be the latest. {one.name}: {one.reason}" for one in self._store.unread(since)[-1:])

    def _listed(self) -> tuple[list[Entry], set[str]]:
        version, listing = self._store.version(), self._listing
        if version != listing[0]:
            stored = [entry for entry in self._store.entries() if entry.pairs]
            ids = {entry.id for entry in stored}
            entries = stored + [entry for entry in self._given_entries if entry.id not in ids]
            entries.sort(key=lambda entry: entry.moment, reverse=True)
            self._listing = listing = (version, entries, {entry.id for entry in entries if entry.is_postdated})
        return listing[1:]


def replaced_warning(current: Entry) -> str:
    cause = f"the import of {current.origin}" if current.origin else "a later import"
    return f"This is an earlier version of these prices. It was replaced by {cause}."
