"""A table in a document, with its heading and the lines under it."""

from typing import Any

from reportlab.lib.colors import HexColor
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Paragraph, Spacer
from reportlab.platypus import Table as Layout

from core.reports.model import Table, mark_of, marks_in
from core.reports.writers.pdf_chart import INK, QUIET, RULE
from core.reports.writers.pdf_text import BOLD, FONT, is_plain, markup, text_width
from core.words import shortened

SMALL = ParagraphStyle("small", fontName=FONT, fontSize=8, leading=10.5, textColor=QUIET)
_HEADING = ParagraphStyle("heading", fontName=BOLD, fontSize=9.5, leading=12, spaceBefore=8, spaceAfter=3)
_SENTENCE = ParagraphStyle("sentence", fontName=FONT, fontSize=10, leading=13, textColor=INK)
_SIZE, _PADDING, _WRAP_BEYOND = 8.0, 3.0, 180.0
_LONG_ROWS = 20
_LONGEST_CELL = 600  # letters: a row that is taller than a page cannot be laid out


def is_prose(table: Table) -> bool:
    """One column of sentences, with a blank heading."""
    return [table.columns[index].label for index in table.shown] == [" "]


def is_long(table: Table) -> bool:
    """Whether it may have to run over a page."""
    return len(table.rows) >= _LONG_ROWS


def natural_width(table: Table) -> float:
    return sum(_widths(table))


def draw_table(table: Table, width: float) -> list[Any]:
    unit = f' <font name="{FONT}" size="8" color="{QUIET.hexval()}">{markup(table.unit)}</font>'
    heading = Paragraph(markup(table.title) + unit, _HEADING)
    if is_prose(table):
        return [heading, *(Paragraph(markup(str(row.cells[table.shown[0]])), _SENTENCE) for row in table.rows)]
    under = [markup(table.remark), *(f"{mark.symbol} {mark.meaning}" for mark in marks_in([table]))]
    legend = [Spacer(0, 3), Paragraph(" &nbsp; ".join(filter(None, under)), SMALL)] if any(under) else []
    layout = _layout(table, width)
    return [heading, *legend[::-1], layout] if is_long(table) else [heading, layout, *legend]


def _widths(table: Table) -> list[float]:
    widths = []
    for index in table.shown:
        column = table.columns[index]
        texts = {column.label, *(column.text(row.cells[index]) for row in table.rows)}
        widths.append(min(max(text_width(text, BOLD, _SIZE) for text in texts), _WRAP_BEYOND) + 2 * _PADDING)
    return widths


def _layout(table: Table, width: float) -> Layout:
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
        texts = [shortened(table.columns[index].text(row.cells[index]), _LONGEST_CELL) for index in table.shown]
        lines.append([text + mark.symbol if mark else text for mark, text in zip(marks, texts, strict=True)])
        marked += [((place, len(lines) - 1), mark.symbol) for place, mark in enumerate(marks) if mark]
        style += [("TEXTCOLOR", (0, len(lines) - 1), (-1, len(lines) - 1), QUIET)] if row.muted else []

    natural = _widths(table)
    scale = min(width / sum(natural), 1.8)
    size, padding = _SIZE * min(scale, 1.0), 1.6 * _PADDING * min(scale, 1.0)
    wrapping = ParagraphStyle("cell", fontName=FONT, fontSize=size, leading=size + 1.5)
    heading = ParagraphStyle("label", wrapping, fontName=BOLD)
    for number, line in enumerate(lines):
        for place, text in enumerate(line):
            # Only a paragraph can wrap, or change its font.
            if not is_plain(text) or (number >= headers and natural[place] >= _WRAP_BEYOND):
                line[place] = Paragraph(markup(text), wrapping if number >= headers else heading)
    everything, head = ((0, 0), (-1, -1)), ((0, 0), (-1, headers - 1))
    base = [
        ("FONT", *everything, FONT, size, size + 1.5),
        ("TEXTCOLOR", *everything, INK),
        ("VALIGN", *everything, "MIDDLE"),
        ("LEFTPADDING", *everything, 0.6 * padding),
        ("RIGHTPADDING", *everything, padding),
        *((f"{edge}PADDING", *everything, 2.0) for edge in ("TOP", "BOTTOM")),
        ("FONT", *head, BOLD, size, size + 1.5),
        ("BACKGROUND", *head, HexColor("#E9EDF3")),
        ("LINEBELOW", (0, headers - 1), (-1, -1), 0.3, RULE),
        *(("ALIGN", (at, 0), (at, -1), "RIGHT") for at, column in enumerate(columns) if column.decimals is not None),
    ]
    # A mark hangs into the padding, so that the digits stay aligned.
    style += [("RIGHTPADDING", at, at, padding - text_width(symbol, FONT, size)) for at, symbol in marked]
    return Layout(lines, [own * scale for own in natural], style=base + style, repeatRows=headers, hAlign="LEFT")
