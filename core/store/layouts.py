"""The layouts that the user has confirmed, one JSON file for each header."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from pathlib import Path

from core.errors import NotFoundError
from core.readers.reading import ReadOptions
from core.readers.tables.layout import Layout
from core.readers.tables.proposal import NO_LAYOUTS, Layouts
from core.store.changes import ChangeLog
from core.store.disk import FORMAT, check_format

_stated = ContextVar("stated layouts", default=NO_LAYOUTS)


@contextmanager
def stating(layouts: Layouts) -> Iterator[None]:
    """For one request: what the user states stands over the remembered layouts, in whatever reads by them."""
    token = _stated.set(layouts)
    try:
        yield
    finally:
        _stated.reset(token)


@dataclass(frozen=True)
class Remembered:
    layout: Layout
    source: str  # the name of the file on which it was confirmed

    @property
    def id(self) -> str:
        """A hash of the kind and the header."""
        return hashlib.sha256(json.dumps([self.layout.kind, *self.layout.header]).encode()).hexdigest()[:16]


class LayoutStore:
    def __init__(self, changes: ChangeLog) -> None:
        self._shelf = changes.shelf("layouts", "[!.]*.json", _read)

    def all(self) -> list[Remembered]:
        return sorted(self._shelf.items().values(), key=lambda one: (one.layout.kind, one.source))

    def version(self) -> int:
        return self._shelf.version()

    def under(self, stated: Layouts = NO_LAYOUTS) -> Layouts:
        """What is remembered now, under what is stated."""
        ambient, remembered = _stated.get(), tuple(one.layout for one in self.all())
        return Layouts(stated.stated + ambient.stated, remembered, ambient.seen if stated.seen is None else stated.seen)

    def apply(self, options: ReadOptions | None = None) -> ReadOptions:
        options = options or ReadOptions()
        return replace(options, layouts=self.under(options.layouts))

    def add(self, layout: Layout, source: str) -> None:
        """`layout` names every column of its table. It replaces any other for the same header."""
        one = Remembered(layout.lasting(), source)
        content = json.dumps({"format": FORMAT, "source": source, **one.layout.record()})
        self._shelf.put(f"{one.id}.json", content.encode(), f"Remembered the layout of {source}")

    def delete(self, layout_id: str) -> None:
        found = next((one for one in self.all() if one.id == layout_id), None)
        if found is None:
            raise NotFoundError(f"No layout has the id {layout_id!r}. It may have been forgotten already.")
        self._shelf.delete(lambda one: one.id == layout_id, f"Forgot the layout of {found.source}")


def _read(path: Path) -> Remembered:
    stored = json.loads(path.read_bytes())
    check_format(stored)
    # Earlier releases stored a pair or a type too.
    return Remembered(Layout.from_record(stored).lasting(), str(stored["source"]))
