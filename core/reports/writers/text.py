"""Reports as plain text, for a terminal or a chat."""

from collections.abc import Sequence

from core.reports.model import Report, Table, mark_of, marks_in


def to_text(reports: Sequence[Report]) -> str:
    blocks = []
    for report in reports:
        heading = " · ".join(filter(None, (*report.warnings, report.title, report.status)))
        blocks.append(heading + "\n" + "\n\n".join(_table_text(table) for table in report.tables if table.printed))
    blocks.append(marks_line([table for report in reports for table in report.tables]))
    return "\n\n".join(filter(None, blocks)) + "\n"


def marks_line(tables: Sequence[Table]) -> str:
    return "   ".join(f"{mark.symbol} {mark.meaning}" for mark in marks_in(tables))


def _table_text(table: Table) -> str:
    return "\n".join([", ".join(filter(None, (table.title, table.unit))), *aligned_lines(table)])


def aligned_lines(table: Table) -> list[str]:
    """The headings and the rows. A grid's columns go by their names, and need no heading over them."""
    columns: list[list[str]] = []
    groups = last_group = ""
    for index in table.shown:
        column = table.columns[index]
        marks = [mark_of(row.flags[index]) if row.flags else None for row in table.rows]
        cells = [f"{column.name if column.bucket else column.label} "] + [
            column.text(row.cells[index]) + (mark.symbol if mark else " ")
            for row, mark in zip(table.rows, marks, strict=True)
        ]
        if (group := "" if column.bucket else column.group) != last_group:
            start = sum(len(one[0]) + 1 for one in columns)
            if (lacking := len(groups) + 1 - start) > 0 and groups:  # the heading before is wider than its columns
                columns[-1] = [cell + " " * lacking for cell in columns[-1]]
                start += lacking
            groups, last_group = groups.ljust(start) + group, group
        width = max(map(len, cells))
        columns.append([cell.ljust(width) if column.decimals is None else cell.rjust(width) for cell in cells])
    lines = [groups, *(" ".join(line) for line in zip(*columns, strict=True))]
    return [line.rstrip() for line in lines if line.strip()]
