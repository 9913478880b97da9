"""The chain file: one row a contract, or calls and puts side by side."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from core.errors import InputError
from core.quotes import chain_layout
from core.quotes.cells import nearest_names
from core.quotes.chain_captures import add_rows, find_moments
from core.quotes.chain_rows import Rows, nothing_usable, read_rows
from core.quotes.chain_units import convert_units
from core.quotes.headers import Table, find_tables
from core.quotes.reading import Document, FileReport, Reading
from core.quotes.tables import Sheet, first_rows, read_sheets

FORMAT = "chain file"
# More times than this, with fewer options than that at each, are ticks or times of last change.
_MANY_TIMES, _FEW_OPTIONS = 20, 4


def recognises(document: Document) -> bool:
    return any(map(chain_layout.is_header, first_rows(document)))


def read(documents: Sequence[Document], reading: Reading) -> None:
    read_chains(documents, reading, FORMAT, _tables, from_exchange=False)


def _tables(sheet: Sheet) -> list[Table]:
    tables = find_tables(sheet, chain_layout.read_header, chain_layout.role_of)
    return [chain_layout.with_settlements(chain_layout.one_row_a_contract(table)) for table in tables]


def read_chains(
    documents: Sequence[Document],
    reading: Reading,
    format_name: str,
    tables_of: Callable[[Sheet], list[Table]],
    from_exchange: bool,
) -> None:
    """All the files are parsed before any is added, because one capture may be spread over several."""
    files: list[tuple[FileReport, list[Rows]]] = []
    for document in documents:
        report = reading.report(document, format_name)
        try:
            files.append((report, _parse(document, report, tables_of, from_exchange)))
        except InputError as error:
            report.error, report.warnings = str(error), []
    moments = find_moments([rows for _, tables in files for rows in tables])
    for report, tables in files:
        try:
            for rows in tables:
                _refuse_ticks(rows, len({moments[stamp] for stamp in rows.stamps if stamp in moments}))
        except InputError as error:
            report.error, report.warnings = str(error), []
            continue
        for rows in tables:
            report.options += int((rows.kept & rows.is_option).sum())
            is_future = np.array([one.listed is not None for one in rows.contracts])[rows.contract] & ~rows.is_option
            report.futures += int((rows.kept & is_future).sum())
            report.warnings += rows.table.warnings
            for moment in add_rows(reading.builder, rows, moments):
                reading.builder.add_source(moment, format_name)
                for warning in rows.table.warnings:
                    reading.builder.add_note(moment, f"{nearest_names(report.name)[0]}: {warning}")
        report.warnings = list(dict.fromkeys(report.warnings))


def _parse(
    document: Document, report: FileReport, tables_of: Callable[[Sheet], list[Table]], from_exchange: bool
) -> list[Rows]:
    parsed, unusable = [], []
    for sheet in read_sheets(document):
        tables = tables_of(sheet)
        if not tables:
            report.warnings.append(f"Sheet {sheet.tab!r} has no header of a chain, and is left out.")
        for table in tables:
            rows = read_rows(table) if len(table) else None
            if rows:
                convert_units(rows, from_exchange)
            if rows and rows.kept.any():
                # The text has served, and a year of files would hold much of it.
                rows.table = replace(rows.table, columns={}, sheet=replace(sheet, columns=[]))
                parsed.append(rows)
            else:
                unusable.append(table)
                report.warnings += table.warnings
    if not parsed:
        if unusable:
            raise nothing_usable(max(unusable, key=len))
        raise InputError(f"{document.name}: the header cannot be read. Keep each column's name on one line.")
    return parsed


def _refuse_ticks(rows: Rows, times: int) -> None:
    if times > _MANY_TIMES and 0 < (rows.kept & rows.is_option).sum() < _FEW_OPTIONS * times:
        raise rows.table.error(
            0,
            f"the rows have {times:,} different times, with hardly any options at each. "
            f"Give all the rows of one capture the same {rows.table.names['time']!r}.",
        )
