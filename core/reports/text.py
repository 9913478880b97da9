"""Reports as plain text, for a terminal or a chat."""

from collections.abc import Sequence

from core.reports.model import Report, Table, mark_of, marks_in


def to_text(reports: Sequence[Report]) -> str:
    blocks = []
    for report in reports:
        heading = " · ".join(filter(None, (*report.warnings, report.title, report.status)))
        blocks.append(heading + "\n" + "\n\n".join(_table_text(table) for table in report.tables if table.printed))
    if marks := marks_in([table for report in reports for table in report.tables]):
        blocks.append("   ".join(f"{mark.symbol} {mark.meaning}" for mark in marks))
    return "\n\n".join(blocks) + "\n"


def _table_text(table: Table) -> str:
    columns = []
    for index in table.shown:
        column = table.columns[index]
        marks = [mark_of(row.flags[index]) if row.flags else None for row in table.rows]
        cells = [f"{column.name if column.bucket else column.label} "] + [
            column.text(row.cells[index]) + (mark.symbol if mark else " ")
            for row, mark in zip(table.rows, marks, strict=True)
        ]
        width = max(map(len, cells))
        columns.append([cell.ljust(width) if column.decimals is None else cell.rjust(width) for cell in cells])
    lines = [" ".join(line).rstrip() for line in zip(*columns, strict=True)]
    return "\n".join([", ".join(filter(None, (table.title, table.unit))), *lines])
