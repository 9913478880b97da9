"""Zip, tar, gzip and zstd, nested too, in bounded memory whatever they claim of their size."""

import calendar
import gzip
import io
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from core.errors import InputError
from core.readers import limits
from core.readers.reading import Document, FileReport

_ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
_OFFICE_MEMBERS = {"[Content_Types].xml", "mimetype"}  # such a zip is one document, not an archive
_JUNK_NAMES = {"__macosx", "thumbs.db", "desktop.ini", "icon\r"}
_PIECE_BYTES = 8 * limits.MEGABYTE
_TAR_BYTES = 2**16  # at a time; it copies what is left of them for each header
_SIP_BYTES = 64  # zipfile unpacks all the bzip2 or LZMA that it reads, and 64 bytes of those can make 90 MB
_UNMEASURED_BYTES = 256 * limits.MEGABYTE  # past this, an archive is measured to its end before any more is kept
_DAMAGE = (OSError, EOFError, zlib.error, zipfile.BadZipFile, tarfile.TarError)
_Found = Document | FileReport


@dataclass(frozen=True)
class SavedFile(Document):
    saved: tuple[float, ...] = ()  # when, in seconds; for a member, its archive's time and then its own


def saved_at(document: Document) -> tuple[float, ...]:
    """Empty for an upload, which does not say."""
    return document.saved if isinstance(document, SavedFile) else ()


def is_junk(name: str) -> bool:
    """Hidden files, Office lock files, and what macOS and Windows leave in folders."""
    return (name.startswith((".", "~$")) and name not in (".", "..")) or name.lower() in _JUNK_NAMES


def members_of(document: Document) -> list[_Found]:
    first = _Unpacker(document, _UNMEASURED_BYTES)
    found = first.members(document, 0, limits.MAX_FILE_BYTES)
    if first.size_bytes <= _UNMEASURED_BYTES:
        return found
    found.clear()
    return _Unpacker(document, first.size_bytes).members(document, 0, limits.MAX_FILE_BYTES)


def _open_zstd(packed: io.BytesIO) -> Any:
    import pyarrow  # it reports a frame that is cut short

    return pyarrow.CompressedInputStream(pyarrow.BufferReader(packed.getvalue()), "zstd")


_COMPRESSIONS: dict[re.Pattern[bytes], Callable[[io.BytesIO], Any]] = {
    re.compile(rb"\x1f\x8b"): gzip.open,
    re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18"): _open_zstd,  # or a frame to skip
}


def _is_packed(start: bytes) -> bool:
    return start.startswith(_ZIP_MAGIC) or _is_tar(start) or any(magic.match(start) for magic in _COMPRESSIONS)


def _is_tar(start: bytes) -> bool:
    return start[257:263] in (b"ustar\0", b"ustar ")


class _Unpacker:
    """Counts all that comes out of one file, so that nesting cannot get round the limits."""

    def __init__(self, document: Document, kept_bytes: int) -> None:
        self.name = document.name
        self.size_bytes = 0
        self._files = 0
        self._kept_bytes = kept_bytes
        self._limit_bytes = limits.most_unpacked_bytes(len(document.content))

    def members(self, document: Document, depth: int, room_bytes: int) -> list[_Found]:
        """`room_bytes` is for a member and the archives round it, which are in memory together."""
        if not _is_packed(document.content):
            return [document]
        found: list[_Found] = []
        try:
            for one in self._open(document, room_bytes):
                if one is document:
                    return [document]
                if depth == limits.MAX_NESTING:
                    raise InputError(f"{self.name}: archives are nested more than {depth} deep. Unpack it first.")
                inner = (
                    self.members(one, depth + 1, room_bytes - len(one.content)) if isinstance(one, Document) else [one]
                )
                found += inner if self.size_bytes <= self._kept_bytes else []
                del one, inner  # else they would be held while the next is unpacked
        except _DAMAGE:
            return [_damaged(document.name)]
        return found or [
            FileReport(document.name, error=f"{document.name}: the archive holds no files. Pack it again.")
        ]

    def _open(self, document: Document, room_bytes: int) -> Iterator[_Found]:
        content = document.content
        if content.startswith(_ZIP_MAGIC):
            yield from self._zip(document, room_bytes)
            return
        opener = next((opener for magic, opener in _COMPRESSIONS.items() if magic.match(content)), lambda plain: plain)
        with opener(io.BytesIO(content)) as stream:
            start = stream.read(tarfile.BLOCKSIZE)
        with opener(io.BytesIO(content)) as stream:
            if _is_tar(start):
                yield from self._tar(document, stream, room_bytes)
            elif opener is _open_zstd and start.startswith(b"DBN"):  # its reader takes it piece by piece
                yield document
            else:
                yield SavedFile(document.name, self._read(stream.read, room_bytes), saved=saved_at(document))

    def _zip(self, document: Document, room_bytes: int) -> Iterator[_Found]:
        with zipfile.ZipFile(io.BytesIO(document.content)) as archive:
            entries = [entry for entry in archive.infolist() if not entry.is_dir() and _is_wanted(entry.filename)]
            self._check(self.size_bytes + sum(entry.file_size for entry in entries), len(entries))
            if _OFFICE_MEMBERS.intersection(archive.namelist()):
                for entry in entries:  # its own reader believes the sizes that it states
                    self._member(document, archive, entry, room_bytes)
                yield document
                return
            for entry in sorted(entries, key=lambda entry: entry.filename):
                name = f"{document.name}/{entry.filename}"
                try:
                    yield self._member(document, archive, entry, room_bytes)
                except RuntimeError:
                    cause = "has a password" if entry.flag_bits & 1 else "uses a compression that is not read"
                    yield FileReport(name, error=f"{name}: the archive {cause}. Unpack it first.")
                except InputError:
                    raise
                except Exception:  # each compression has an error of its own
                    yield _damaged(name)

    def _member(
        self, document: Document, archive: zipfile.ZipFile, entry: zipfile.ZipInfo, room_bytes: int
    ) -> Document:
        stream: Any
        with archive.open(entry) as stream:
            if entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                content = self._read(stream.read, room_bytes)
            else:
                stream.MIN_READ_SIZE = _SIP_BYTES
                content = self._read(lambda _: stream.read1(_SIP_BYTES), room_bytes)
        year, month, *rest = entry.date_time
        own = calendar.timegm((year, min(max(month, 1), 12), *rest))
        return SavedFile(f"{document.name}/{entry.filename}", content, saved=(*saved_at(document), own))

    def _tar(self, document: Document, stream: Any, room_bytes: int) -> Iterator[_Found]:
        try:
            with tarfile.open(fileobj=stream, mode="r|", bufsize=_TAR_BYTES) as archive:
                for entry in archive:
                    self._check(self.size_bytes + entry.size, 1)
                    if entry.isfile() and _is_wanted(entry.name) and (member := archive.extractfile(entry)):
                        name, saved = f"{document.name}/{entry.name}", (*saved_at(document), entry.mtime)
                        yield SavedFile(name, self._read(member.read, room_bytes), saved=saved)
        except tarfile.TarError:
            if not isinstance(stream, io.BytesIO):  # the members so far have met no checksum
                raise
            yield _damaged(document.name)
            return
        self._read(stream.read, room_bytes)  # a compression's checksum comes last

    def _read(self, read: Callable[[int], bytes], room_bytes: int) -> bytes:
        content = io.BytesIO()  # joining pieces would take twice the memory
        while piece := read(_PIECE_BYTES):
            self.size_bytes += len(piece)
            self._check(self.size_bytes, 0)
            if content.tell() + len(piece) > room_bytes:
                raise self._too_large(limits.MAX_FILE_BYTES)
            content.write(piece)
        return content.getvalue()

    def _check(self, size_bytes: int, more_files: int) -> None:
        self._files += more_files
        if size_bytes > self._limit_bytes:
            raise self._too_large(self._limit_bytes)
        if self._files > limits.MAX_FILES:
            raise InputError(f"{self.name}: it holds more than {limits.MAX_FILES:,} files. Split it by date.")

    def _too_large(self, limit_bytes: int) -> InputError:
        limit = limits.megabytes(limit_bytes)
        return InputError(f"{self.name}: it unpacks to more than {limit}. Split it by date or by currency.")


def _is_wanted(member: str) -> bool:
    return not any(is_junk(part) for part in member.replace("\\", "/").split("/"))


def _damaged(name: str) -> FileReport:
    return FileReport(name, error=f"{name}: the file is cut short or damaged. Download or save it again.")
