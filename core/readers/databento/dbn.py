"""Databento's DBN files. Definitions, quotes and statistics come in separate files, so all are read together."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import timedelta

import numpy as np

from core.arrays import Ints
from core.errors import InputError
from core.quotes.builder import SnapshotBuilder
from core.readers.databento.dbn_account import Instruments
from core.readers.databento.dbn_file import Header, is_dbn, read_header, read_pieces
from core.readers.databento.dbn_records import DATASET, NEVER_NS, SECOND_NS, Records, round_up
from core.readers.databento.dbn_sampling import backdated, sampled, thinned
from core.readers.reading import Document, FileReport, Reading

FORMAT = "Databento DBN"
SCHEMAS = ("definition", "bbo-1m", "bbo-1s", "mbp-1", "statistics")
# Over all the snapshots of one import, at about 250 bytes each: 18 days of 11,500 contracts every half hour.
MAX_SAMPLED_ROWS = 10_000_000


@dataclass
class _File:
    document: Document
    report: FileReport
    header: Header
    end_ns: int  # up to when no news of a quote means no change
    records: Records = field(default_factory=Records)


def recognises(document: Document) -> bool:
    return is_dbn(document.content)


def read(documents: Sequence[Document], reading: Reading) -> None:
    interval_ns = reading.options.interval // timedelta(microseconds=1) * 1000
    files = []
    for document in documents:
        report = reading.report(document, FORMAT)
        with _reported(report):
            if reading.options.interval < timedelta(seconds=1):
                raise InputError("the interval between snapshots must be at least a second.")
            header = _checked(read_header(document))
            files.append(_File(document, report, header, _end_ns(document, header)))
    ends_ns = np.unique([file.end_ns for file in files])
    for file in files:
        with _reported(file.report):
            file.records = _load(file.document, interval_ns, ends_ns)
    definitions = backdated(Records.joined(Records(file.records.definitions) for file in _sound(files)).definitions)
    instruments = Instruments(definitions)
    for file in _sound(files):
        with _reported(file.report):
            instruments.account(file.records, file.header.symbols, file.report)
    files = _sound(files)
    _mark_coverage([file for file in files if len(file.records.quotes)])
    records = replace(Records.joined(file.records for file in files), definitions=definitions)
    try:
        reading.builder.absorb(_snapshots(records, interval_ns, files))
    except InputError as error:
        for file in files:
            file.report.error = f"{file.report.name}: {error}"


@contextmanager
def _reported(report: FileReport) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        report.error = f"{report.name}: {error}"


def _sound(files: list[_File]) -> list[_File]:
    return [file for file in files if not file.report.error]


def _checked(header: Header) -> Header:
    if header.dataset != DATASET:
        raise InputError(f"it holds the dataset {header.dataset}, not CME's FX options. Ask Databento for {DATASET}.")
    if header.schema and header.schema not in SCHEMAS:
        raise InputError(f"the schema {header.schema} is not read. Ask Databento for one of {', '.join(SCHEMAS)}.")
    return header


def _end_ns(document: Document, header: Header) -> int:
    """The end of the range asked for. A recording, or a request with a record limit, ends with its last quote."""
    if header.end_ns < NEVER_NS and not header.limit:
        return header.end_ns
    last_ns = max((int(piece.quotes["time"].max(initial=0)) for piece in read_pieces(document)), default=0)
    return round_up(last_ns, SECOND_NS)


def _load(document: Document, interval_ns: int, ends_ns: Ints) -> Records:
    pieces = read_pieces(document)
    return Records.joined(replace(piece, quotes=thinned(piece.quotes, interval_ns, ends_ns)) for piece in pieces)


def _mark_coverage(files: list[_File]) -> None:
    """A quote lapses where its file ends, unless another file goes on from there with its instrument."""
    files = sorted(files, key=lambda file: file.end_ns, reverse=True)
    for index, file in enumerate(files):
        quotes = file.records.quotes
        quotes["valid_until"] = file.end_ns
        for later in files[:index]:
            if later.header.start_ns <= file.end_ns < later.end_ns:
                quotes["valid_until"] = np.maximum(quotes["valid_until"], _covered_until(later, file))


def _covered_until(later: _File, earlier: _File) -> Ints:
    """For each quote of the earlier file, how far the later one answers for its instrument; 0 if it does not."""
    ids, theirs = earlier.records.quotes["id"], later.records.quotes
    same_request = bool(earlier.header.symbols) and set(earlier.header.symbols) <= set(later.header.symbols)
    return np.where(same_request | np.isin(ids, theirs["id"]), theirs["valid_until"].min(), 0)


def _snapshots(records: Records, interval_ns: int, files: list[_File]) -> SnapshotBuilder:
    builder, notes, rows, count = SnapshotBuilder(), set(), 0, 0
    for snapshot in sampled(records, interval_ns, FORMAT):
        count += 1
        rows += sum(map(len, snapshot.chains.values()))
        if rows > MAX_SAMPLED_ROWS:
            raise InputError(
                f"the snapshots would hold more than {MAX_SAMPLED_ROWS:,} prices. "
                "Choose a longer --interval, or import fewer days at a time."
            )
        builder.add_snapshot(snapshot)
        notes |= set(snapshot.notes)
    if not count:
        raise InputError(_why_nothing(records, files))
    for file in [file for file in files if len(file.records.definitions)][:1]:
        file.report.warnings += sorted(notes)
    return builder


def _why_nothing(records: Records, files: list[_File]) -> str:
    if not len(records.quotes) + len(records.statistics):
        return "definitions hold no prices. Import them together with a bbo-1m, bbo-1s, mbp-1 or statistics file."
    if not any(file.report.options and len(file.records.quotes) for file in files) and len(records.quotes):
        return "only futures are quoted. Import the options' quotes and definitions together with them."
    return (
        "no option has a settlement, or a quote while Globex was open, with a plausible strike in USD per unit. "
        "Check the dates and symbols asked for."
    )
