"""From files to the store, in a server that must go on answering."""

import copyreg
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import TypeVar

from core.apart import run_apart
from core.readers.files import read_documents
from core.readers.limits import MEGABYTE
from core.readers.reading import Document, FileReport, ReadOptions
from core.readers.tables.kind import Kind
from core.readers.tables.proposal import Layouts
from core.store.actor import Actor, acting_as, current_actor
from core.store.moves import LargeMoveError
from core.store.store import Store
from core.store.versions import Added
from core.words import with_the_rest

_Result = TypeVar("_Result")
_LIGHT_BYTES = MEGABYTE  # a day's files, which are read sooner than a process starts


@dataclass(frozen=True)
class Imported:
    added: list[Added]
    reports: list[FileReport]
    held_back: Sequence[str] = ()  # the large moves for which nothing was stored


def import_documents(
    store: Store, documents: Sequence[Document], options: ReadOptions | None = None, asks_first: bool = False
) -> Imported:
    """With the layouts that the store remembers."""
    size_bytes, options = sum(len(document.content) for document in documents), store.layouts.apply(options)
    imported, layouts = work_on(store, size_bytes, _import_documents, documents, options, asks_first)
    if options.layouts.seen is not None:  # another process notes the tables that it met in a copy
        options.layouts.seen.update(layouts.seen or {})
    return imported


def work_on(store: Store, size_bytes: int, job: Callable[..., _Result], *arguments: object) -> _Result:
    """Call `job(store, *arguments)`: in another process, unless the files that it reads are small."""
    if size_bytes <= _LIGHT_BYTES:
        return job(store, *arguments)
    try:
        with store.changes.noting_failure():
            return run_apart(_as_asked, store.folder, current_actor(), job, arguments)
    finally:
        store.changes.recover()  # that process may have been killed


def origin_of(names: Sequence[str | Path]) -> str:
    """The files of an import, for the log of changes."""
    return with_the_rest([PurePath(name).name for name in names[:1]], len(names))


def is_one_file(reports: Sequence[FileReport]) -> bool:
    """Whether all the prices that were read came from one file."""
    return sum(bool(report.options or report.futures) for report in reports if not report.error) == 1


def _as_asked(folder: Path, actor: Actor, job: Callable[..., _Result], arguments: Sequence[object]) -> _Result:
    with acting_as(actor):
        return job(Store(folder), *arguments)


def _import_documents(
    store: Store, documents: Sequence[Document], options: ReadOptions, asks_first: bool
) -> tuple[Imported, Layouts]:
    loaded = read_documents(documents, options)
    if not loaded.snapshots:
        return Imported([], loaded.reports), options.layouts
    origin, is_alone = origin_of([document.name for document in documents]), is_one_file(loaded.reports)
    try:
        added = store.snapshots.add_all(loaded.snapshots, origin, is_one_file=is_alone, asks_first=asks_first)
    except LargeMoveError as error:
        return Imported([], loaded.reports, error.moves), options.layouts
    return Imported(added, loaded.reports), options.layouts


def _kind_named(name: str) -> Kind:
    """The user can state a layout for these alone, so of any other only the name matters."""
    from core.readers.kinds import all_kinds

    return all_kinds().get(name) or Kind(name, name, {}, {})


copyreg.pickle(Kind, lambda kind: (_kind_named, (kind.name,)))  # it holds lambdas, so it travels by name
