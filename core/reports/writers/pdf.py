"""Reports as a document: each on a page of its own, landscape A4."""

import io
import math
import threading
from collections.abc import Sequence
from typing import Any

from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4, landscape
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import CondPageBreak, KeepInFrame, KeepTogether, PageBreak, Paragraph, SimpleDocTemplate, Spacer
from reportlab.platypus import Table as Layout

from core.reports.model import DISCLAIMER, Chart, Report, Table
from core.reports.writers.pdf_chart import INK, QUIET, draw_chart
from core.reports.writers.pdf_table import SMALL, draw_table, is_long, is_prose, natural_width
from core.reports.writers.pdf_text import BOLD, FONT, markup

_PAGE = landscape(A4)
_MARGIN = 34
_WIDTH, _HEIGHT = (side - 2 * _MARGIN - 12 for side in _PAGE)
_GUTTER = 12.0
_SQUEEZE = 1.1  # how much wider than the page a row may be by nature
_HEADING_AND_THREE_ROWS = 100
_CHART_HEIGHT = 205
_SMALL_CHART = (225.0, 130.0)  # beside a table
_PAGE_SCALES = (1.0, 1.1, 1.2, 1.3, 1.45)  # beyond the last, the print would be too small
_HOPELESS_PAGES = 2.5
_ALERT = HexColor("#A33B00")
_TITLE = ParagraphStyle("title", fontName=BOLD, fontSize=15, leading=19, textColor=INK)
_ONE_AT_A_TIME = threading.Lock()  # documents share each embedded font, and its place in the font's file
_BARE = [(f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")]


def to_pdf(reports: Sequence[Report]) -> bytes:
    out = io.BytesIO()
    margins = {f"{edge}Margin": _MARGIN for edge in ("left", "right", "top", "bottom")}
    document = SimpleDocTemplate(out, pagesize=_PAGE, title=reports[0].title, author="Vol Converter", **margins)
    warnings = " ".join(dict.fromkeys(word for report in reports for word in report.warnings))

    def frame(canvas: Any, _: Any) -> None:
        left, right = _MARGIN + 6, _PAGE[0] - _MARGIN - 6
        canvas.setFont(FONT, 7)
        canvas.setFillColor(QUIET)
        canvas.drawString(left, 20, DISCLAIMER)
        canvas.drawRightString(right, 20, f"Page {canvas.getPageNumber()}")
        if warnings:
            canvas.setFont(BOLD, 11)
            canvas.setFillColor(_ALERT)
            canvas.drawRightString(right, _PAGE[1] - _MARGIN + 6, warnings)

    with _ONE_AT_A_TIME:
        story = [part for report in reports for part in (*_story(report), PageBreak())]
        document.build(story[:-1], onFirstPage=frame, onLaterPages=frame)
    return out.getvalue()


def _story(report: Report) -> list[Any]:
    """A report that runs a little over a page is laid out on a larger one, and shrunk."""
    for scale in _PAGE_SCALES:
        parts = [part for block in _blocks(report, scale * _WIDTH) for part in block]
        pages = _height(parts, scale * _WIDTH) / _HEIGHT
        if pages <= scale:
            return [KeepInFrame(_WIDTH, _HEIGHT, parts, mode="shrink", fakeWidth=False)]
        if pages > _HOPELESS_PAGES:
            break
    story: list[Any] = []
    for block in _blocks(report, _WIDTH):
        height = _height(block, _WIDTH)
        story += [KeepTogether(block)] if height < 0.5 * _HEIGHT else [CondPageBreak(_HEADING_AND_THREE_ROWS), *block]
    return story


def _blocks(report: Report, width: float) -> list[list[Any]]:
    """Charts follow the first row of figures. After several small tables, a lone one stands beside the next."""
    blocks = [[Paragraph(markup(report.title), _TITLE), Paragraph(markup(report.status), SMALL)]]
    rows, charts = _rows([table for table in report.tables if table.printed], width), list(report.charts)
    first = next((at for at, row in enumerate(rows) if not is_prose(row[0])), len(rows) - 1)
    for at, row in enumerate(rows):
        blocks.append(_side_by_side(row, charts.pop() if at > first and charts else None, width))
        beside = len(charts) == 1 < len(row) and at + 1 < len(rows) and _fits(rows[at + 1], width - _SMALL_CHART[0])
        if at == first and not beside:
            blocks += [[_chart_row(charts[start : start + 2], width)] for start in range(0, len(charts), 2)]
            charts = []
    return [*blocks, [Spacer(0, 8), *(Paragraph(markup(note), SMALL) for note in report.notes)]]


def _height(parts: Sequence[Any], width: float) -> float:
    return float(sum(part.wrap(width, math.inf)[1] + part.getSpaceBefore() + part.getSpaceAfter() for part in parts))


def _rows(tables: Sequence[Table], width: float) -> list[list[Table]]:
    """Short tables share a row while they fit. A grid has its own."""
    rows: list[list[Table]] = []
    for table in tables:
        if rows and _fits([*rows[-1], table], width):
            rows[-1].append(table)
        else:
            rows.append([table])
    return rows


def _fits(row: Sequence[Table], width: float) -> bool:
    grids = any(column.bucket for table in row for column in table.columns)
    alone = grids or any(is_long(table) or is_prose(table) for table in row)
    return not alone and sum(natural_width(table) + _GUTTER for table in row) <= _SQUEEZE * width


def _side_by_side(row: Sequence[Table], chart: Chart | None, width: float) -> list[Any]:
    if len(row) == 1 and chart is None:
        return draw_table(row[0], width)
    naturals = [natural_width(table) for table in row] + [_SMALL_CHART[0]] * bool(chart)
    widths = [(width - _GUTTER * (len(naturals) - 1)) * natural / sum(naturals) for natural in naturals]
    cells: list[Any] = [draw_table(table, own) for table, own in zip(row, widths, strict=False)]
    if chart:
        cells.append(draw_chart(chart, widths[-1], max(_SMALL_CHART[1], _height(cells[0], widths[0]) - _GUTTER)))
    spans = [own + _GUTTER for own in widths[:-1]] + widths[-1:]
    return [Layout([cells], spans, style=[*_BARE, ("VALIGN", (0, 0), (-1, -1), "TOP")], spaceBefore=8, hAlign="LEFT")]


def _chart_row(charts: Sequence[Chart], width: float) -> Layout:
    drawings = [draw_chart(chart, width / len(charts), _CHART_HEIGHT) for chart in charts]
    return Layout([drawings], spaceBefore=8, style=_BARE, hAlign="LEFT")
