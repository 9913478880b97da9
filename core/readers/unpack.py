"""Finds the files under a path, and takes them out of their archives."""

import gzip
import io
import os
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from core.errors import InputError
from core.readers import limits
from core.readers.reading import Document, FileReport

ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
_GZIP_MAGIC = b"\x1f\x8b"
_OFFICE_MEMBERS = {"[Content_Types].xml", "mimetype"}  # such a zip is one document, not an archive
_JUNK_NAMES = {"__macosx", "thumbs.db", "desktop.ini", "icon\r"}
_PIECE_BYTES = 8 * limits.MEGABYTE


def is_junk(name: str) -> bool:
    """Hidden files, Office lock files, and what macOS and Windows leave in folders."""
    return (name.startswith((".", "~$")) and name not in (".", "..")) or name.lower() in _JUNK_NAMES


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
        limits.check_size(str(path), path.stat().st_size, limits.MAX_FILE_BYTES)
        return Document(str(path), path.read_bytes())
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
        return _Unpacker(document.name).members(document, 0)
    except InputError as error:
        return [FileReport(document.name, error=str(error))]


def only_document(document: Document) -> Document:
    """For the readers that take one file: the document, or the one file that it packs."""
    found = unpack(document)
    if isinstance(found[0], FileReport):
        raise InputError(found[0].error)
    if len(found) > 1:
        raise InputError(f"{document.name}: the archive holds {len(found):,} files. Give one of them.")
    return found[0]


class _Unpacker:
    """Counts all that comes out of one file, so that nesting cannot get round the limits."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.size_bytes = 0
        self.files = 0

    def members(self, document: Document, depth: int) -> list[Document | FileReport]:
        content = document.content
        if content.startswith(_GZIP_MAGIC):
            opener = self._gzip
        elif content.startswith(ZIP_MAGIC):
            opener = self._zip
        elif content[257:263] in (b"ustar\0", b"ustar "):
            opener = self._tar
        else:
            return [document]
        try:
            found = list(opener(document))
        except (OSError, EOFError, zlib.error, zipfile.BadZipFile):
            return [_damaged(document.name)]
        if found and found[0] is document:
            return found
        if depth == limits.MAX_NESTING:
            raise InputError(f"{self.name}: archives are nested more than {limits.MAX_NESTING} deep. Unpack it first.")
        if not found:
            return [FileReport(document.name, error=f"{document.name}: the archive holds no files. Pack it again.")]
        nested = (self.members(one, depth + 1) if isinstance(one, Document) else [one] for one in found)
        return [member for members in nested for member in members]

    def _gzip(self, document: Document) -> Iterator[Document | FileReport]:
        pieces = []
        with gzip.GzipFile(fileobj=io.BytesIO(document.content)) as stream:
            while piece := stream.read(_PIECE_BYTES):
                self._count(len(piece), 0)
                pieces.append(piece)
        yield Document(document.name, b"".join(pieces))

    def _zip(self, document: Document) -> Iterator[Document | FileReport]:
        with zipfile.ZipFile(io.BytesIO(document.content)) as archive:
            entries = [entry for entry in archive.infolist() if not entry.is_dir() and _is_wanted(entry.filename)]
            # zipfile never gives more than the stated size, so this check comes before any work.
            self._count(sum(entry.file_size for entry in entries), len(entries))
            if _OFFICE_MEMBERS.intersection(archive.namelist()):
                yield document
                return
            for entry in sorted(entries, key=lambda entry: entry.filename):
                name = f"{document.name}/{entry.filename}"
                try:
                    with archive.open(entry) as stream:
                        yield Document(name, _read(stream))
                except RuntimeError:
                    cause = "has a password" if entry.flag_bits & 1 else "uses a compression that is not read"
                    yield FileReport(name, error=f"{name}: the archive {cause}. Unpack it first.")
                except (OSError, EOFError, zlib.error, zipfile.BadZipFile):
                    yield _damaged(name)

    def _tar(self, document: Document) -> Iterator[Document | FileReport]:
        import tarfile

        try:
            with tarfile.open(fileobj=io.BytesIO(document.content), mode="r:") as archive:
                for entry in archive:
                    if entry.isfile() and _is_wanted(entry.name) and (stream := archive.extractfile(entry)):
                        self._count(entry.size if entry.issparse() else 0, 1)  # the tar itself is already counted
                        yield Document(f"{document.name}/{entry.name}", _read(stream))
        except tarfile.TarError:
            yield _damaged(document.name)

    def _count(self, size_bytes: int, files: int) -> None:
        self.size_bytes += size_bytes
        self.files += files
        if self.size_bytes > limits.MAX_UNPACKED_BYTES:
            limit = limits.megabytes(limits.MAX_UNPACKED_BYTES)
            raise InputError(f"{self.name}: it unpacks to more than {limit}. Split it by date or by currency.")
        if self.files > limits.MAX_FILES:
            raise InputError(f"{self.name}: it holds more than {limits.MAX_FILES:,} files. Split it by date.")


def _read(stream: IO[bytes]) -> bytes:
    return b"".join(iter(lambda: stream.read(_PIECE_BYTES), b""))


def _is_wanted(member: str) -> bool:
    return not any(is_junk(part) for part in member.replace("\\", "/").split("/"))


def _damaged(name: str) -> FileReport:
    return FileReport(name, error=f"{name}: the file is cut short or damaged. Download or save it again.")
