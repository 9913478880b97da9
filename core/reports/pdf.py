"""Reports as a document: each on a page of its own, landscape A4."""

import io
from collections.abc import Sequence
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4, landscape
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import CondPageBreak, KeepTogether, PageBreak, Paragraph, SimpleDocTemplate, Spacer
from reportlab.platypus import Table as Layout

from core.reports.model import DISCLAIMER, Report, Table, mark_of, marks_in
from core.reports.pdf_chart import FONT, INK, QUIET, RULE, draw_chart

_PAGE = landscape(A4)
_MARGIN = 34
_WIDTH = _PAGE[0] - 2 * _MARGIN - 12
_BOLD = f"{FONT}-Bold"
_SIZE, _PADDING, _WRAP_BEYOND = 8.0, 3.0, 260.0
_HEADING_AND_THREE_ROWS = 100
_ALERT = HexColor("#A33B00")
_TITLE = ParagraphStyle("title", fontName=_BOLD, fontSize=15, leading=19, textColor=INK)
_HEADING = ParagraphStyle("heading", fontName=_BOLD, fontSize=9.5, leading=12, spaceBefore=9, spaceAfter=3)
_SMALL = ParagraphStyle("small", fontName=FONT, fontSize=8, leading=10.5, textColor=QUIET)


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
            canvas.setFont(_BOLD, 11)
            canvas.setFillColor(_ALERT)
            canvas.drawRightString(right, _PAGE[1] - _MARGIN + 6, warnings)

    story = [part for report in reports for part in (*_story(report), PageBreak())]
    document.build(story[:-1], onFirstPage=frame, onLaterPages=frame)
    return out.getvalue()


def _story(report: Report) -> list[Any]:
    story: list[Any] = [Paragraph(escape(report.title), _TITLE), Paragraph(escape(report.status), _SMALL)]
    for index, table in enumerate(table for table in report.tables if table.printed):
        unit = f' <font name="{FONT}" size="8" color="{QUIET.hexval()}">{escape(table.unit)}</font>'
        parts = [
            CondPageBreak(_HEADING_AND_THREE_ROWS),
            Paragraph(escape(table.title) + unit, _HEADING),
            _layout(table),
        ]
        if marks := marks_in([table]):
            legend = " &nbsp; ".join(f"{mark.symbol} {mark.meaning}" for mark in marks)
            parts += [Spacer(0, 3), Paragraph(legend, _SMALL)]
        story += [KeepTogether(parts[1:])] if index and len(table.rows) < 20 else parts
        if index == 0:
            story += _charts(report)
    return [*story, Spacer(0, 8), *(Paragraph(escape(note), _SMALL) for note in report.notes)]


def _charts(report: Report) -> list[Any]:
    rows = [report.charts[start : start + 2] for start in range(0, len(report.charts), 2)]
    bare = [(side, (0, 0), (-1, -1), 0) for side in ("LEFTPADDING", "RIGHTPADDING")]
    return [
        Layout([[draw_chart(chart, _WIDTH / len(row), 205) for chart in row]], spaceBefore=8, style=bare)
        for row in rows
    ]


def _layout(table: Table) -> Layout:
    columns = [table.columns[index] for index in table.shown]
    lines: list[list[Any]] = [[column.label for column in columns]]
    style: list[tuple[Any, ...]] = []
    if any(column.group for column in columns):
        lines.insert(0, [])
        for group, span in table.groups():
            cells = ((len(lines[0]), 0), (len(lines[0]) + span - 1, 0))
            style += [("SPAN", *cells), ("ALIGN", *cells, "CENTER" if span > 1 else "RIGHT")]
            style += [("LINEBEFORE", cells[0], (cells[0][0], -1), 0.4, RULE)] if lines[0] else []
            lines[0] += [group] + [""] * (span - 1)
    headers, marked = len(lines), []
    for row in table.rows:
        marks = [mark_of(row.flags[index]) if row.flags else None for index in table.shown]
        texts = [table.columns[index].text(row.cells[index]) for index in table.shown]
        lines.append([text + mark.symbol if mark else text for mark, text in zip(marks, texts, strict=True)])
        marked += [((place, len(lines) - 1), mark.symbol) for place, mark in enumerate(marks) if mark]
        style += [("TEXTCOLOR", (0, len(lines) - 1), (-1, len(lines) - 1), QUIET)] if row.muted else []

    natural = [
        min(max(stringWidth(line[place], _BOLD, _SIZE) for line in lines[headers - 1 :]), _WRAP_BEYOND) + 2 * _PADDING
        for place in range(len(columns))
    ]
    scale = min(_WIDTH / sum(natural), 1.8)
    size, padding = _SIZE * min(scale, 1.0), 1.6 * _PADDING * min(scale, 1.0)
    wrapping = ParagraphStyle("cell", fontName=FONT, fontSize=size, leading=size + 1.5)
    for place, width in enumerate(natural):
        if width >= _WRAP_BEYOND:
            for line in lines[headers:]:
                line[place] = Paragraph(escape(line[place]), wrapping)
    everything, head = ((0, 0), (-1, -1)), ((0, 0), (-1, headers - 1))
    base = [
        ("FONT", *everything, FONT, size, size + 1.5),
        ("TEXTCOLOR", *everything, INK),
        ("VALIGN", *everything, "MIDDLE"),
        ("LEFTPADDING", *everything, 0.6 * padding),
        ("RIGHTPADDING", *everything, padding),
        *((f"{edge}PADDING", *everything, 2.4) for edge in ("TOP", "BOTTOM")),
        ("FONT", *head, _BOLD, size, size + 1.5),
        ("BACKGROUND", *head, HexColor("#E9EDF3")),
        ("LINEBELOW", (0, headers - 1), (-1, -1), 0.3, RULE),
        *(("ALIGN", (at, 0), (at, -1), "RIGHT") for at, column in enumerate(columns) if column.decimals is not None),
    ]
    # A mark hangs into the padding, so that the digits stay aligned.
    style += [("RIGHTPADDING", at, at, padding - stringWidth(symbol, FONT, size)) for at, symbol in marked]
    return Layout(lines, [width * scale for width in natural], style=base + style, repeatRows=headers, hAlign="LEFT")
