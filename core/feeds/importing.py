"""From files to the store, in a server that must go on answering."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import TypeVar

from core.apart import run_apart
from core.readers.files import read_documents
from core.readers.limits import MEGABYTE
from core.readers.reading import Document, FileReport, ReadOptions
from core.store.actor import Actor, acting_as, current_actor
from core.store.snapshots import Added
from core.store.store import Store

_Result = TypeVar("_Result")
_LIGHT_BYTES = MEGABYTE  # a day's files, which are read sooner than a process starts


@dataclass(frozen=True)
class Imported:
    added: list[Added]
    reports: list[FileReport]


def import_documents(store: Store, documents: Sequence[Document], options: ReadOptions | None = None) -> Imported:
    """With the layouts that the store remembers."""
    size_bytes = sum(len(document.content) for document in documents)
    return work_on(store, size_bytes, _import_documents, documents, options)


def work_on(store: Store, size_bytes: int, job: Callable[..., _Result], *arguments: object) -> _Result:
    """Call `job(store, *arguments)`: in another process, unless the files that it reads are small."""
    if size_bytes <= _LIGHT_BYTES:
        return job(store, *arguments)
    with store.changes.noting_failure():
        return run_apart(_as_asked, store.folder, current_actor(), job, arguments)


def origin_of(names: Sequence[str | Path]) -> str:
    """The files of an import, for the log of changes."""
    more = len(names) - 1
    return PurePath(names[0]).name + (f" and {more:,} more" if more else "") if names else ""


def _as_asked(folder: Path, actor: Actor, job: Callable[..., _Result], arguments: Sequence[object]) -> _Result:
    with acting_as(actor):
        return job(Store(folder), *arguments)


def _import_documents(store: Store, documents: Sequence[Document], options: ReadOptions | None) -> Imported:
    loaded = read_documents(documents, store.layouts.apply(options))
    origin = origin_of([document.name for document in documents])
    return Imported(store.snapshots.add_all(loaded.snapshots, origin) if loaded.snapshots else [], loaded.reports)
