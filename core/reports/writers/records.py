"""Reports for programs: CSV, JSON and pandas."""

import csv
import io
from collections.abc import Iterator, Sequence
from datetime import date
from typing import TYPE_CHECKING, Any

import orjson

from core.reports.model import Column, Report, Table

if TYPE_CHECKING:
    import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_FLAGS = Column("flags", "")
_Stored = tuple[str | float | date | None, int]


def _filed(reports: Sequence[Report]) -> list[tuple[Table, list[str]]]:
    """The tables of a file in their order, each with its report's warnings."""
    tables = [(table, report.warnings) for report in reports for table in report.tables if table.filed]
    return sorted(tables, key=lambda one: one[0].added)


def flat_rows(table: Table, warnings: Sequence[str]) -> tuple[list[str], Iterator[list[_Stored]]]:
    """The header, and each row behind its context. Warnings go in `flags`, which only added columns follow."""
    columns = [*table.columns, *[_FLAGS] * (bool(warnings) and all(one.name != "flags" for one in table.columns))]
    order = sorted(range(len(columns)), key=lambda place: columns[place].added)
    header = [*table.context, *(columns[place].name for place in order)]
    context: list[_Stored] = [(value, 0) for value in table.context.values()]

    def rows() -> Iterator[list[_Stored]]:
        for row in table.rows:
            given = (*row.cells, "")
            cells = context + [columns[place].stored(given[place]) for place in order]
            if warnings:
                at = header.index("flags")
                cells[at] = (";".join(filter(None, (*warnings, str(cells[at][0] or "")))), 0)
            yield cells

    return header, rows()


def _csv_text(value: str | float | date | None, decimals: int) -> str:
    if value is None:
        return ""
    if isinstance(value, str):  # a spreadsheet must not run it
        return f"'{value}" if value.startswith(_FORMULA_STARTS) else value
    return value.isoformat() if isinstance(value, date) else f"{value:z.{decimals}f}"


def to_csv(reports: Sequence[Report]) -> str:
    """Tables with the same columns share a header; others follow after a blank line."""
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    last_header: list[str] = []
    for table, warnings in _filed(reports):
        header, rows = flat_rows(table, warnings)
        if header != last_header:
            writer.writerows([[], header] if last_header else [header])
            last_header = header
        writer.writerows([_csv_text(*cell) for cell in row] for row in rows)
    return out.getvalue()


def rounded(value: str | float | date | None, decimals: int) -> str | float | date | None:
    """A cell at its file's precision. Adding zero turns a negative zero into a plain one."""
    return round(value, decimals) + 0.0 if isinstance(value, float) else value


def table_records(table: Table, warnings: Sequence[str] = ()) -> list[dict[str, Any]]:
    """One dict a row, with the CSV file's keys and precision."""
    header, rows = flat_rows(table, warnings)
    return [{name: rounded(*cell) for name, cell in zip(header, row, strict=True)} for row in rows]


def to_records(reports: Sequence[Report]) -> list[dict[str, Any]]:
    return [row for table, warnings in _filed(reports) for row in table_records(table, warnings)]


def json_text(value: Any) -> str:
    """Dates are ISO text and NaN is null."""
    options = orjson.OPT_APPEND_NEWLINE | orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_INDENT_2
    return orjson.dumps(value, option=options).decode()


def to_json(reports: Sequence[Report]) -> str:
    """The rows of the tables. Reports that have a record give that instead: one object, or a list of several."""
    stale = {"stale": True}
    records = [report.record(report) | (stale if report.stale else {}) for report in reports if report.record]
    if not records:
        return json_text(to_records(reports))
    return json_text(records[0] if len(records) == 1 else records)


def to_frame(reports: Sequence[Report]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame.from_records(to_records(reports))
