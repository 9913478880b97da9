"""One DBN file, plain or zstd-compressed, read piece by piece so that its ticks are never all in memory."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO

from core.errors import InputError
from core.readers.databento.dbn_layouts import LAYOUTS
from core.readers.databento.dbn_records import INSTALL_EXTRA, NEVER_NS, Records, decode
from core.readers.limits import MAX_SMALL_BYTES, MAX_UNPACKED_BYTES, MEGABYTE
from core.readers.reading import Document

_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_ZSTD_SKIPPABLE_MAGIC = b"\x2a\x4d\x18"  # after one free byte; parallel compressors start with such a frame
_PIECE_BYTES = 4 * 2**20
_PRELUDE_BYTES = 8  # DBN, the version, and the length of the metadata
_FIXED_BYTES = 108  # of the metadata, which end with the count of the symbols asked for
_SYMBOL_WIDTH = slice(45, 47)  # within those, from version 2 on
_FIRST_SYMBOL_BYTES = 22  # in version 1
_MOST_SYMBOLS = 500_000
_MOST_SYMBOLS_BYTES = 50 * MEGABYTE
_NO_MAPPINGS = bytes(12)  # the counts of partial symbols, of unknown ones and of mappings
_DAMAGED_HEADER = "the file's header is damaged. Download it again."


@dataclass(frozen=True)
class Header:
    version: int
    dataset: str
    schema: str  # empty in a recording of the live feed, which mixes them
    symbols: tuple[str, ...]  # as they were asked for
    start_ns: int
    end_ns: int  # NEVER_NS where it is open
    limit: int  # the most records asked for; 0 for all


def is_dbn(content: bytes) -> bool:
    """Any zstd file counts: those that hold anything else have been unpacked by now."""
    plain = len(content) > 3 and content.startswith(b"DBN") and content[3] < 9  # text would go on with a tab or more
    return plain or _is_zstd(content)


def read_header(document: Document) -> Header:
    with _explained(), _opened(document.content) as stream:
        return _header(stream)


def read_pieces(document: Document) -> Iterator[Records]:
    with _explained(), _opened(document.content) as stream:
        version = _header(stream).version
        rest, unpacked = b"", 0
        while piece := stream.read(_PIECE_BYTES):
            unpacked += len(piece)
            _check_size(unpacked)
            data = rest + piece
            try:
                records, used = decode(data, version)
            except InputError as error:
                raise InputError(f"the file is damaged: {error}. Download it again.") from None
            rest = data[used:]
            yield records
        if rest:
            raise EOFError


def _is_zstd(content: bytes) -> bool:
    return content.startswith(_ZSTD_MAGIC) or content[1:4] == _ZSTD_SKIPPABLE_MAGIC


def _opened(content: bytes) -> IO[bytes]:
    if not _is_zstd(content):
        return io.BytesIO(content)
    import pyarrow  # reports a truncated frame, which the extra's own decompressor passes over

    return pyarrow.CompressedInputStream(pyarrow.BufferReader(content), "zstd")


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError):
        raise InputError("the file is truncated or damaged. Download it again.") from None


def _check_size(unpacked_bytes: int) -> None:
    if unpacked_bytes > MAX_UNPACKED_BYTES:
        raise InputError(
            f"it unpacks to more than {MAX_UNPACKED_BYTES / 2**20:,.0f} MB. "
            "Ask Databento for one file a day, or for bbo-1m in place of mbp-1."
        )


def _header(stream: IO[bytes]) -> Header:
    prelude = _exactly(stream, _PRELUDE_BYTES)
    if not prelude.startswith(b"DBN"):
        raise InputError("it is compressed with zstd but is not a DBN file. Unpack it first.")
    try:
        import databento_dbn as dbn
    except ImportError:
        raise InputError(f"to read Databento files, {INSTALL_EXTRA}") from None
    if prelude[3] not in LAYOUTS:
        raise InputError(f"DBN version {prelude[3]} is not known. Save the file as version {max(LAYOUTS)} or older.")
    try:
        metadata = dbn.Metadata.decode(_metadata(prelude, stream))
    except (dbn.DBNError, ValueError):
        raise InputError(_DAMAGED_HEADER) from None
    schema, end_ns = str(metadata.schema or ""), min(metadata.end or NEVER_NS, NEVER_NS)
    return Header(
        prelude[3], metadata.dataset, schema, tuple(metadata.symbols), metadata.start, end_ns, metadata.limit or 0
    )


def _metadata(prelude: bytes, stream: IO[bytes]) -> bytes:
    """Without the mappings, which are not used. The decoder believes every count, and aborts when memory runs out."""
    size = int.from_bytes(prelude[4:], "little")
    if size > MAX_SMALL_BYTES:
        raise InputError(_DAMAGED_HEADER)
    fixed = _exactly(stream, _FIXED_BYTES)
    count = int.from_bytes(fixed[-4:], "little")
    width = _FIRST_SYMBOL_BYTES if prelude[3] == 1 else int.from_bytes(fixed[_SYMBOL_WIDTH], "little")
    rest = size - _FIXED_BYTES - count * width
    if count > _MOST_SYMBOLS or count * width > _MOST_SYMBOLS_BYTES or rest < len(_NO_MAPPINGS):
        raise InputError(_DAMAGED_HEADER)
    body = fixed + _exactly(stream, count * width) + _NO_MAPPINGS
    while rest:
        rest -= len(_exactly(stream, min(rest, _PIECE_BYTES)))
    return prelude[:4] + len(body).to_bytes(4, "little") + body


def _exactly(stream: IO[bytes], size_bytes: int) -> bytes:
    if len(content := stream.read(size_bytes)) < size_bytes:
        raise EOFError
    return content
