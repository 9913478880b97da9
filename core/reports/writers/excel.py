"""Reports as a workbook: numbers stay numbers, and text stays text."""

import io
import re
from collections.abc import Sequence
from datetime import date

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from core.reports.model import DISCLAIMER, Figure, Report, Table, mark_of

_BOLD, _TITLE = Font(bold=True), Font(bold=True, size=13)
_QUIET, _FLAGGED = Font(color="5B6675"), Font(italic=True)
_HEADER_FILL, _RULE = PatternFill("solid", fgColor="E9EDF3"), Border(bottom=Side(style="thin", color="9AA5B4"))
_RIGHT = Alignment(horizontal="right")


def to_excel(reports: Sequence[Report]) -> bytes:
    """One sheet for each title, so that the days of one pair follow each other. Flagged cells are in italics."""
    workbook = Workbook()
    workbook.remove(workbook.active)
    for title in dict.fromkeys(report.title for report in reports):
        sheet = workbook.create_sheet(re.sub(r"[\[\]:*?/\\']", " ", title)[:31])
        sheet.sheet_view.showGridLines = False
        line = 1
        for report in (report for report in reports if report.title == title):
            _put(sheet, line, 1, " · ".join([*report.warnings, title]), _TITLE)
            _put(sheet, line + 1, 1, report.status, _QUIET)
            line += 3
            for table in report.tables:
                line = _write_table(sheet, line, table) + 1
            for note in report.notes:
                _put(sheet, line, 1, note, _QUIET)
                line += 1
            line += 1
        _put(sheet, line, 1, DISCLAIMER, _QUIET)
    out = io.BytesIO()
    workbook.save(out)
    return out.getvalue()


def _put(sheet: Worksheet, line: int, place: int, value: str | float | date | None, font: Font | None = None) -> None:
    cell = sheet.cell(line, place)
    if isinstance(value, str):
        cell.value = ILLEGAL_CHARACTERS_RE.sub("", value)
        cell.data_type = "s"  # never a formula
    else:
        cell.value = value
    if font:
        cell.font = font


def _write_table(sheet: Worksheet, line: int, table: Table) -> int:
    """Returns the next free line."""
    _put(sheet, line, 1, ", ".join(filter(None, (table.title, table.unit))), _BOLD)
    for index, column in enumerate(table.columns):
        _put(sheet, line + 1, index + 1, column.name, _BOLD)
        header = sheet.cell(line + 1, index + 1)
        header.fill, header.border = _HEADER_FILL, _RULE
        if column.decimals is not None:
            header.alignment = _RIGHT
        for at, row in enumerate(table.rows, line + 2):
            cell = row.cells[index]
            value, decimals = column.stored(cell)
            value = round(value, decimals) if isinstance(value, float) else value
            _put(sheet, at, index + 1, value, _FLAGGED if row.flags and mark_of(row.flags[index]) else None)
            shown = cell.decimals if isinstance(cell, Figure) else column.decimals
            if isinstance(value, int | float):
                sheet.cell(at, index + 1).number_format = "#,##0" + ("." + "0" * shown if shown else "")
        widest = max([len(column.name), *(len(column.text(row.cells[index])) for row in table.rows)])
        dimension = sheet.column_dimensions[get_column_letter(index + 1)]
        dimension.width = min(max(widest + 3, dimension.width if line > 4 else 7), 44)
    line += 2 + len(table.rows)
    if table.remark:
        _put(sheet, line, 1, table.remark, _QUIET)
    return line + bool(table.remark)
