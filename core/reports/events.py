"""The calendar, and what a surface prices for each event."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from core.analytics.events.moves import EventMove, EventMoves, first_to_hold, held_words
from core.market.events import Event, cut_of
from core.reports.grids import grid_remark, report_on, vol_table
from core.reports.model import Cell, Column, Report, Row, Table
from core.reports.smiles import term_structure_chart
from core.surface.grid.surface import Surface

MOVE_REMARK = "A move is one standard deviation. Without weeklies either side, an event's own move does not show."


def clock_words(event: Event) -> str:
    return "" if event.clock is None else f"{event.clock:%H:%M}"


def calendar_table(events: Sequence[Event]) -> Table:
    """Its CSV file can be read back."""
    columns = [Column("date", "Date"), Column("time", "New York"), Column("name", "Event")]
    columns += [Column("currency", "Currency"), Column("source", "Source")]
    rows = [Row((one.day, clock_words(one), one.name, one.currency or "All", one.source), key=one.id) for one in events]
    return Table("Events", columns, rows, remark="An event with no time is taken to come after that day's cut.")


def moves_table(moves: Sequence[EventMove]) -> Table:
    columns = [
        Column("event", "Event"),
        Column("event_date", "Date"),
        Column("event_time", "New York"),
        Column("series", "First expiry"),
        Column("expiry", "Expires"),
        Column("move", "%", 2, "Its move"),
        Column("move_pips", "Pips", 0, "Its move"),
        Column("average_move", "%", 2, "Any day around it"),
        Column("working_days", "Of days", 0, "Any day around it"),
    ]
    rows = []
    for one in moves:
        cells: list[Cell] = [one.event.name, one.event.day, clock_words(one.event), one.series.name, one.series.expiry]
        cells += [100.0 * one.move, one.move_pips, 100.0 * one.average_move, one.working_days]
        rows.append(Row(cells, (0, 0, 0, 0, 0, one.flags, 0, one.flags, 0), one.series.name))
    return Table("Events", columns, rows, remark=MOVE_REMARK)


def moves_report(moves: EventMoves) -> Report:
    report = report_on(moves.surface, "Events", [moves_table(moves)])
    return replace(report, charts=[term_structure_chart(moves.surface, events=moves)])


def _event_words(surface: Surface, moves: Sequence[EventMove]) -> dict[str, str]:
    """By row: each event at its first listed expiry, and at a tenor that holds it sooner."""
    held: dict[str, list[EventMove]] = {}
    row_of = first_to_hold([(cut_of(row.expiry, row.listed, pair=surface.pair), row) for row in surface.grid.rows])
    for move in moves:
        first = row_of(move.event)
        for name in {move.series.name, *([first.name] if first.expiry < move.series.expiry else [])}:
            held.setdefault(name, []).append(move)
    return {
        name: f"{held_words(its)} {its[0].move_words if surface.grid.row(name).listed else ''}".strip()
        for name, its in held.items()
    }


def full_tenor_table(surface: Surface, moves: Sequence[EventMove] = ()) -> Table:
    """The full grid, with weekdays, each series' open interest, and the events."""
    table, chain, words = vol_table(surface, surface.grid, dates=True), surface.chain, _event_words(surface, moves)
    known = ~np.isnan(chain.open_interest)
    totals = np.bincount(chain.series_index[known], chain.open_interest[known], len(chain.series)).tolist()
    counted = set(chain.series_index[known].tolist())
    lots = {fit.series.name: totals[fit.index] if fit.index in counted else None for fit in surface.fits}
    columns = [
        table.columns[0],
        Column("weekday", "Day", added=True),
        *table.columns[1:],
        Column("open_interest", "OI" * bool(counted), 0, hint="Open interest, in lots", file_decimals=0, added=True),
        Column("events", "Events" * bool(words), hint=MOVE_REMARK, added=True),
    ]
    rows = [
        replace(
            row,
            cells=[row.cells[0], f"{smile.expiry:%a}", *row.cells[1:], lots.get(row.key, ""), words.get(row.key, "")],
            flags=[0, *row.flags, 0, 0],
            note=words.get(row.key, ""),
        )
        for row, smile in zip(table.rows, surface.grid.rows, strict=True)
    ]
    return replace(table, columns=columns, rows=rows, remark=grid_remark(surface, table))


def full_tenor_report(surface: Surface, moves: Sequence[EventMove] = ()) -> Report:
    report = report_on(surface, "Full Tenor", [full_tenor_table(surface, moves)])
    return replace(report, charts=(term_structure_chart(surface, events=moves),))
