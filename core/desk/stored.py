"""A desk's real snapshots as a list, each read from the store only when its prices are needed."""

from collections.abc import Mapping

from core.desk.desk import Desk
from core.errors import InputError, NotFoundError
from core.quotes.snapshot import Chain, Snapshot
from core.store.codec import Entry


class _StoredSnapshot(Snapshot):
    """Its moment and its pairs come from the store's listing, so that choosing among years of snapshots reads none."""

    _desk: Desk
    _entry: Entry

    def __init__(self, desk: Desk, entry: Entry) -> None:
        vars(self).update(_desk=desk, _entry=entry, moment=entry.moment, source=entry.source, id=entry.id)

    @property
    def pairs(self) -> tuple[str, ...]:
        return self._entry.pairs

    @property
    def chains(self) -> Mapping[str, Chain]:
        return self._read().chains

    @property
    def notes(self) -> tuple[str, ...]:
        return self._read().notes

    def _read(self) -> Snapshot:
        try:
            return self._desk.snapshot(self._entry.id)
        except InputError as error:  # a damaged file is left out, as a day without prices is
            raise NotFoundError(str(error)) from None


def current_entries(desk: Desk) -> list[Entry]:
    """Oldest first. As on the pages, prices that were dated in the future count only where there are no others."""
    return (desk.catalogue.credible() or desk.entries())[::-1]


def snapshots_of(desk: Desk) -> list[Snapshot]:
    """Oldest first."""
    return [desk.catalogue.given.get(entry.id) or _StoredSnapshot(desk, entry) for entry in current_entries(desk)]
