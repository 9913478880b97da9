"""A desk's real snapshots as a list, each read from the store only when its prices are needed."""

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any

from core.desk.desk import Desk
from core.errors import InputError, NotFoundError
from core.quotes.snapshot import Chain, Snapshot
from core.store.codec import Entry


class StoredSnapshot(Snapshot):
    """Its moment and its pairs come from the store's listing, so that choosing among years of snapshots reads none."""

    _load: Callable[[], Snapshot]

    @classmethod
    def of(cls, entry: Entry, load: Callable[[], Snapshot]) -> "StoredSnapshot":
        snapshot = cls.__new__(cls)
        vars(snapshot).update(moment=entry.moment, source=entry.source, id=entry.id, pairs=entry.pairs, _load=load)
        return snapshot

    @cached_property
    def pairs(self) -> tuple[str, ...]:
        return super().pairs

    @cached_property
    def chains(self) -> Mapping[str, Chain]:
        return self._read().chains

    @cached_property
    def notes(self) -> tuple[str, ...]:
        return self._read().notes

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickled or copied, it is an ordinary snapshot."""
        return Snapshot, (self.moment, self.chains, self.source, self.simulated, self.notes)

    def _read(self) -> Snapshot:
        try:
            return self._load()
        except InputError as error:  # a damaged file is left out, as a day without prices is
            raise NotFoundError(str(error)) from None


def current_entries(desk: Desk) -> list[Entry]:
    """Oldest first. As on the pages, prices that were dated in the future count only where there are no others."""
    return (desk.catalogue.credible() or desk.entries())[::-1]


def snapshots_of(desk: Desk) -> list[Snapshot]:
    """Oldest first."""
    return [
        desk.catalogue.given.get(entry.id) or StoredSnapshot.of(entry, partial(desk.fetch, entry.id))
        for entry in current_entries(desk)
    ]
