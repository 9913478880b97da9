"""Finds the files under a path, and takes them out of their archives."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from core.errors import InputError
from core.legible import legible
from core.readers import limits
from core.readers.archives import SavedFile, is_junk, members_of
from core.readers.paths import PathName, as_path
from core.readers.reading import Document, FileReport


def find_files(path: Path) -> Iterator[Path | FileReport]:
    """A file named outright is always read. A folder that cannot be listed gets a report."""
    if not path.is_dir():
        yield path
        return
    failures: list[OSError] = []
    seen: set[Path] = set()
    for folder, folders, names in os.walk(path, onerror=failures.append, followlinks=True):
        if (real := Path(folder).resolve()) in seen:  # a link back up the tree
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not is_junk(name))
        files = (Path(folder, name) for name in sorted(names) if not is_junk(name))
        yield from (file for file in files if file.is_file() or not file.exists())  # a pipe would never end
    yield from (_unopened(str(failure.filename), failure) for failure in failures)


def load(path: Path) -> Document | FileReport:
    try:
        status = path.stat()
        limits.check_size(str(path), status.st_size, limits.MAX_FILE_BYTES)
        return SavedFile(str(path), path.read_bytes(), saved=(status.st_mtime,))
    except OSError as error:
        return _unopened(str(path), error)
    except InputError as error:
        return FileReport(str(path), error=str(error))


def _unopened(name: str, error: OSError) -> FileReport:
    return FileReport(name, error=f"{name}: it cannot be opened ({error.strerror}). Check that you may read it.")


def unpack(document: Document) -> list[Document | FileReport]:
    """The document itself, or all that it holds. A damaged member gets a report, and the others are kept."""
    try:
        limits.check_size(document.name, len(document.content), limits.MAX_FILE_BYTES)
        return members_of(document)
    except InputError as error:
        return [FileReport(document.name, error=str(error))]


def load_document(name: PathName) -> Document:
    """One file that the user names."""
    path = as_path(name)
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name one file in it.")
    if not path.is_file():
        raise InputError(f"{path}: no such file. Check the path.")
    document = load(path)
    if isinstance(document, FileReport):
        raise InputError(document.error)
    return replace(document, name=legible(document.name))


def only_document(file: Document | PathName) -> Document:
    """For the readers that take one file: the document, or the one file that it packs."""
    document = file if isinstance(file, Document) else load_document(file)
    found = unpack(document)
    if isinstance(found[0], FileReport):
        raise InputError(found[0].error)
    if len(found) > 1:
        raise InputError(f"{document.name}: the archive holds {len(found):,} files. Give one of them.")
    return found[0]
