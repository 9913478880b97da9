"""Every pair at a glance. Each cell opens the view that it comes from."""

from functools import lru_cache

from dash import html

from components.controls import page_link
from components.grid import Control, opens, table_panel
from components.nodes import Child, address
from components.page import Page, View
from components.panels import columns, footnotes, hint, panel, stack
from components.shading import move_heat
from core.analytics.board.board import Board
from core.analytics.events.moves import event_moves, foremost
from core.desk.board import desk_board
from core.desk.context import Context
from core.errors import UnfinishedError
from core.reports.board import board_report, cell_views, headlines

_ROW_PIXELS = 21  # so that 24 rows fit 768 pixels
_EVENTS_SHOWN = 3
_BUSY = "The past days are being converted, once. Percentiles and realised vols follow."


def layout(context: Context) -> View:
    try:
        board = desk_board(context)
    except UnfinishedError as unfinished:
        raise unfinished.showing(_view(context, unfinished.so_far, _BUSY)) from None
    return _view(context, board)


def _view(context: Context, board: Board, *first_notes: str) -> View:
    report = board_report(board)
    table = report.named["scan"]
    prefix = address("")
    controls = {at: _opens(prefix, route, **own) for at, (route, own) in cell_views(board)}
    styles = dict(move_heat(table))
    for line, row in enumerate(table.rows):
        styles[line, 0] = f"{'first' * bool(row.cells[0])} {'here' * (row.key == context.surface.pair.name)}"
    scan = table_panel(table, styles, style="board", controls=controls, row_pixels=_ROW_PIXELS)
    notes = footnotes([*first_notes, *board.notes])
    beside = stack(_moves(board), _events(context), panel("Notes", notes, style="scrolls"))
    return View(columns(beside, scan, style="board"), report)


@lru_cache(maxsize=1024)
def _opens(prefix: str, route: str, **own: str) -> Control:
    """Writing these hundreds of addresses anew would be most of the page's time."""
    return opens(route, **own)


def _moves(board: Board) -> Child:
    lines = []
    for words, cell in headlines(board):
        route, own = cell.measure.view(cell.pair, cell.tenor, "change" if board.moves else "") if cell else ("", {})
        lines.append(html.Li(page_link(words, route, **own) if cell else words))
    return panel("What stands out", html.Ul(lines, className="told"))


def _events(context: Context) -> Child:
    surface = context.surface
    moves = foremost(event_moves(surface, context.desk.store.events.load()), _EVENTS_SHOWN)
    lines = [html.Li(page_link(one.brief, "/full", cell=f"{one.series.name}:ATM")) for one in moves]
    listing = html.Ul(lines, className="told") if lines else hint("None before the last expiry. Add yours on Data.")
    return panel("Next events", listing, unit=surface.pair.name)


PAGE = Page("/board", "Board", "o", layout, follows=())
