"""A report as HTML for a notebook. Every text is escaped, since names of files and events are the user's."""

from collections.abc import Iterator
from html import escape

from core.reports.model import Column, Report, Row, Table, mark_of
from core.reports.writers.text import marks_line

_MOST_ROWS, _ROWS_AT_EACH_END = 40, 5
_MOST_NOTES = 8
_RULED = ' style="text-align:center;border-bottom:1px solid"'
_PLAIN = "tex2jax_ignore mathjax_ignore"  # else Jupyter would set what stands between two dollar signs as a formula


def to_html(report: Report) -> str:
    tables = [table for table in report.tables if table.printed]
    notes = list(report.notes[:_MOST_NOTES])
    if more := len(report.notes) - len(notes):
        notes.append(f"And {more} more, in to_report().notes.")
    heading = f"<p><b>{escape(' · '.join([*report.warnings, report.title]))}</b><br>{escape(report.status)}</p>"
    body = "".join(map(_table, tables))
    return f'<div class="{_PLAIN}">{heading}{body}{_small_print(marks_line(tables), *notes)}</div>'


def _small_print(*lines: str) -> str:
    text = "<br>".join(escape(line) for line in lines if line)
    return f"<p><small>{text}</small></p>" if text else ""


def _table(table: Table) -> str:
    caption = escape(", ".join(filter(None, (table.title, table.unit))))
    groups = [
        f'<th colspan="{span}"{_RULED if group.strip() else ""}>{escape(group)}</th>' for group, span in table.groups()
    ]
    labels = [f"<th{_aligned(column)}>{escape(column.label)}</th>" for column in table.columns if column.label]
    heads = [groups, labels] if any(group for group, _ in table.groups()) else [labels]
    head, body = "".join(f"<tr>{''.join(cells)}</tr>" for cells in heads), "".join(_rows(table))
    return f"<div>{caption}</div><table><thead>{head}</thead><tbody>{body}</tbody></table>{_small_print(table.remark)}"


def _aligned(column: Column) -> str:
    return f' style="text-align:{"left" if column.decimals is None else "right"}"'


def _rows(table: Table) -> Iterator[str]:
    """A long table shows its two ends, as a DataFrame does."""
    count = len(table.rows)
    if count <= _MOST_ROWS:
        yield from (_row(table, row) for row in table.rows)
        return
    yield from (_row(table, row) for row in table.rows[:_ROWS_AT_EACH_END])
    words = f"… {count - 2 * _ROWS_AT_EACH_END:,} more rows, in to_frame() …"
    yield f'<tr><td colspan="{len(table.shown)}" style="text-align:center">{words}</td></tr>'
    yield from (_row(table, row) for row in table.rows[-_ROWS_AT_EACH_END:])


def _row(table: Table, row: Row) -> str:
    cells = []
    for place in table.shown:
        column, mark = table.columns[place], mark_of(row.flags[place]) if row.flags else None
        text = column.text(row.cells[place]) + (mark.symbol if mark else "")
        cells.append(f"<td{_aligned(column)}>{escape(text)}</td>")
    return f"<tr>{''.join(cells)}</tr>"
