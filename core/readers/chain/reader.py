"""The chain file: one row a contract, or calls and puts side by side."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from core.arrays import Ints
from core.errors import InputError
from core.market.contracts import FutureContract
from core.quotes.snapshot import Moment
from core.readers.chain.batches import Batch, batches, needs_no_context
from core.readers.chain.captures import add_rows, find_moments
from core.readers.chain.layout import CHAIN, check_chain
from core.readers.chain.rows import Rows, nothing_usable, read_rows
from core.readers.chain.shape import as_chain
from core.readers.chain.spans import join_times
from core.readers.chain.ticks import sampled
from core.readers.chain.underlyings import add_underlyings, futures_with_rows
from core.readers.chain.units import convert_units
from core.readers.reading import Document, FileReport, Reading
from core.readers.straddles import holds_straddles
from core.readers.tables.cells import nearest_names
from core.readers.tables.dates import Stamp
from core.readers.tables.proposal import Layouts
from core.readers.tables.reader import find_tables, has_table, is_header
from core.readers.tables.sheets import Sheet, first_rows, is_text, read_sheets
from core.readers.tables.table import Table
from core.readers.tables.workbook import is_workbook

FORMAT = "chain file"
# More times than this, with fewer options than that at each, are ticks or times of last change.
_MANY_TIMES, _FEW_OPTIONS = 20, 4
_HEADER_BYTES = 512


class Parsed(NamedTuple):
    report: FileReport
    tables: list[Rows]


def recognises(document: Document) -> bool:
    first_line = document.content[:_HEADER_BYTES].partition(b"\n")[0]
    if _is_plain_header(first_line):
        return True
    rows = list(first_rows(document))
    return any(is_header(row, CHAIN) for row in rows) and not holds_straddles(rows)


def fits(document: Document, layouts: Layouts) -> bool:
    """Whether the user's layouts make a chain of a file that no reader recognises."""
    if not layouts or not (is_text(document.content) or is_workbook(document.content)):
        return False
    return any(has_table(sheet, CHAIN, layouts) for sheet in read_sheets(document))


@lru_cache(maxsize=64)
def _is_plain_header(line: bytes) -> bool:
    """A history is hundreds of files with one first line."""
    text = line.decode("latin-1").rstrip()
    return text.isascii() and text.isprintable() and is_header(text.split(","), CHAIN)


def read(documents: Sequence[Document], reading: Reading) -> None:
    files, tables_of = [], partial(chain_tables, reading.options.layouts)
    for batch in batches(documents):
        joined = _parse_joined(batch, reading) if len(batch.documents) > 1 else None
        files += [joined] if joined else [parse(one, reading, FORMAT, tables_of, False) for one in batch.documents]
    add_files(files, reading)


def chain_tables(layouts: Layouts, sheet: Sheet) -> list[Table]:
    return list(map(as_chain, find_tables(sheet, CHAIN, layouts, check_chain)))


def _parse_joined(batch: Batch, reading: Reading) -> Parsed | None:
    try:
        tables = [
            table for sheet in read_sheets(batch.joined()) for table in chain_tables(reading.options.layouts, sheet)
        ]
        if len(tables) != 1 or tables[0].proposal.head.title or not len(tables[0]) or not needs_no_context(tables[0]):
            return None
        rows, origins = read_rows(tables[0]), batch.origins(tables[0])
    except InputError:
        return None
    if origins is None:
        return None
    convert_units(rows, False, origins)
    if rows.table.warnings or not np.bincount(origins, minlength=len(batch.documents)).all():
        return None
    reports = [reading.report(document, FORMAT) for document in batch.documents]
    _count(rows, reports, origins)
    return Parsed(reports[0], [_without_text(rows)])


def parse(
    document: Document,
    reading: Reading,
    format_name: str,
    tables_of: Callable[[Sheet], list[Table]],
    from_exchange: bool,
) -> Parsed:
    """A file that fails has its error in its report, and no rows."""
    report = reading.report(document, format_name)
    parsed, unusable = [], []
    try:
        for sheet in read_sheets(document):
            tables = tables_of(sheet)
            if not tables:
                report.warnings.append(f"Sheet {sheet.tab!r} has no header of a chain, and is left out.")
            for table in tables:
                rows = read_rows(table) if len(table) else None
                if rows:
                    join_times(rows)
                    rows = sampled(rows, reading.options.interval)
                    convert_units(rows, from_exchange)
                if rows and rows.kept.any():
                    parsed.append(_without_text(rows))
                else:
                    unusable.append(table)
                    report.warnings += table.warnings
        if unusable and not parsed:
            raise nothing_usable(max(unusable, key=len))
        if not parsed:
            raise InputError(f"{document.name}: the header cannot be read. Keep each column's name on one line.")
    except InputError as error:
        return _failed(report, error)
    for rows in parsed:
        _count(rows, [report], np.zeros(len(rows.kept), np.int64))
    return Parsed(report, parsed)


def _failed(report: FileReport, error: InputError) -> Parsed:
    report.error, report.warnings, report.options, report.futures = str(error), [], 0, 0
    return Parsed(report, [])


def _without_text(rows: Rows) -> Rows:
    """The text has served, and a year of files would hold much of it."""
    rows.table = replace(rows.table, columns={}, sheet=replace(rows.table.sheet, columns=[]))
    return rows


def _count(rows: Rows, reports: list[FileReport], origins: Ints) -> None:
    is_future = np.array([isinstance(one.listed, FutureContract) for one in rows.contracts])[rows.contract]
    counts = (np.bincount(origins[rows.kept & kind], minlength=len(reports)) for kind in (rows.is_option, is_future))
    for report, options, futures in zip(reports, *counts, strict=True):
        report.options += int(options)
        report.futures += int(futures)
        report.ignored = tuple(dict.fromkeys(report.ignored + rows.table.ignored))


def add_files(files: list[Parsed], reading: Reading) -> None:
    """All the files are parsed before any is added, because one capture may be spread over several."""
    moments = find_moments([rows for file in files for rows in file.tables])
    futures = futures_with_rows([rows for file in files for rows in file.tables], moments)
    for report, tables in files:
        try:
            for rows in tables:
                _refuse_ticks(rows, moments)
        except InputError as error:
            _failed(report, error)
            continue
        for rows in tables:
            report.futures += add_underlyings(reading.builder, rows, moments, futures)
            report.warnings += rows.table.warnings
            for moment in add_rows(reading.builder, rows, moments):
                reading.builder.add_source(moment, report.format)
                for warning in rows.table.warnings:
                    reading.builder.add_note(moment, f"{nearest_names(report.name)[0]}: {warning}")
        report.warnings = list(dict.fromkeys(report.warnings))


def _refuse_ticks(rows: Rows, moments: dict[Stamp, Moment]) -> None:
    if len(rows.stamps) <= _MANY_TIMES:
        return
    used = (rows.stamps[place] for place in np.unique(rows.stamp[rows.kept]).tolist())
    times = len({moments[stamp] for stamp in used if isinstance(stamp, datetime)})
    if times > _MANY_TIMES and 0 < (rows.kept & rows.is_option).sum() < _FEW_OPTIONS * times:
        raise rows.table.error(
            0,
            f"the rows have {times:,} different times, with hardly any options at each. "
            f"Give all the rows of one capture the same {rows.table.names['time']!r}.",
        )
