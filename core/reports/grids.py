"""A surface's grids as tables. Vols are in percent."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from functools import reduce
from operator import or_

import numpy as np

from core.analytics.history.points import HistoryPoint
from core.analytics.history.series import GridChange
from core.arrays import Floats, Ints
from core.market.clock import CHICAGO
from core.market.conventions import CONVENTIONS, Conventions
from core.reports.contracts import column_words
from core.reports.model import MISSING, Column, Report, Row, Table
from core.reports.smiles import bam_chart, surface_chart, tenor_chart, term_structure_chart
from core.surface.flags import Flag, flag_words
from core.surface.grid.buckets import ATM, BUCKETS, COLUMNS, STRUCTURES
from core.surface.grid.cme_screen import widest_screen_gap
from core.surface.grid.grid import Grid
from core.surface.grid.surface import Origin, Surface
from core.surface.grid.surfaces import Surfaces
from core.surface.settings import choose

VIEWS = ("summary", "full")
SHOWS = ("vols", "strikes", "bands")
SPREAD_BUCKETS = ("10P", "15P", "20P", "25P", "35P", ATM, "35C", "25C", "20C", "15C", "10C")
_NEITHER = f"{MISSING}/{MISSING}"
_GROUPS = {"P": "Put", "C": "Call", "RR": "RR", "BF": "BF"}


def grid_column(name: str, conventions: Conventions, decimals: int = 2, signed: bool = False) -> Column:
    if name == ATM:
        return Column(name, conventions.atm_label, decimals, " ", signed, name)
    kind, delta = (name[:2], name[2:]) if name[:2] in _GROUPS else (name[-1], name[:-1])
    hint = {"RR": "Call minus put", "BF": "Broker strangle" if conventions.market_strangle else "Smile strangle"}
    return Column(name, f"{delta}Δ", decimals, _GROUPS[kind], signed, name, hint.get(kind, ""))


def context_of(surface: Surface) -> dict[str, str]:
    return _context(surface.trade_date, surface.origin, surface.pair.name, surface.side, surface.conventions.name)


def _context(day: date, origin: Origin, pair: str, side: str, conventions: str) -> dict[str, str]:
    time = origin.time.astimezone(CHICAGO).isoformat(timespec="seconds")
    return {"date": day.isoformat(), "time": time, "pair": pair, "side": side, "conventions": conventions}


def _origin_words(origin: Origin) -> str:
    return f"{origin.source} · {origin.time.astimezone(CHICAGO):%a %d %b %Y %H:%M:%S} Chicago"


def market_words(surface: Surface) -> str:
    """Spot, and the future behind the first expiry."""
    pair, market, future = surface.pair, surface.market, surface.pillars[0].underlying
    spot = f"{'implied spot' if market.spot_is_implied else 'spot'} {market.spot:.{pair.rate_decimals}f}"
    return f"{spot} · {future.symbol} {future.shown:.{pair.listed_decimals}f}"


def terms_words(surface: Surface) -> str:
    """The conventions, and any choice that departs from them."""
    words = [f"{surface.conventions.name} conventions"]
    words += [f"{surface.basis} basis"] if surface.basis != surface.conventions.basis else []
    words += ["refined smile"] if surface.smile_model == "refined" else []
    return " · ".join(words + (["American series"] if surface.exercise == "american" else []))


def status_of(surface: Surface, side: str = "") -> str:
    words = (side or surface.side.title(), terms_words(surface), _origin_words(surface.origin), market_words(surface))
    return " · ".join(words)


def _with_flag_words(table: Table) -> Table:
    """A file has no marks to hover over."""
    return _with_words(
        table, Column("flags", ""), lambda row: flag_words(reduce(or_, row.flags, 0) & ~Flag.INSIDE_BAND)
    )


def naming_inside_band(table: Table) -> Table:
    """For files: the columns of each row whose change or difference is inside its band."""

    def names(row: Row) -> str:
        return ";".join(one.name for one, bits in zip(table.columns, row.flags, strict=True) if bits & Flag.INSIDE_BAND)

    return _with_words(table, Column("inside_band", "", added=True), names)


def naming_contents(table: Table, holds: str) -> Table:
    """For a file whose columns are those of the vols: a last column says what its numbers are instead."""
    return _with_words(table, Column("holds", "", added=True), lambda _: holds)


def _with_words(table: Table, column: Column, words: Callable[[Row], str]) -> Table:
    rows = [replace(row, cells=[*row.cells, words(row)], flags=row.flags and (*row.flags, 0)) for row in table.rows]
    return replace(table, columns=[*table.columns, column], rows=rows)


def grid_remark(surface: Surface, table: Table) -> str:
    """Which currency a grid's puts and calls are on, and what its structures mean. Empty for any other table."""
    buckets = {column.bucket for column in table.columns if column.label} - {""}
    words = f"Puts and calls on {surface.pair.base}." * bool(buckets)
    if buckets.isdisjoint(STRUCTURES):
        return words
    if surface.side in ("bid", "ask"):
        return f"{words} RR and BF describe the {surface.side.title()} smile; they are not two-way prices."
    strangle = "broker strangle" if surface.conventions.market_strangle else "smile strangle"
    return f"{words} RR is call minus put; BF is the {strangle}."


def screen_remark(surface: Surface) -> str:
    """One line on how far CME's own page and the true deltas lie apart today. Empty under other conventions."""
    gap = widest_screen_gap(surface)
    if gap is None:
        return ""
    cell = f"{gap.tenor} {column_words(gap.bucket, surface.conventions.atm_label)}"
    size = f"{100.0 * abs(gap.vol_gap):.2f} {'higher' if gap.vol_gap > 0.0 else 'lower'}"
    if surface.conventions.screen_columns:
        words = f"These deltas are as on CME's page: the {cell} is {size} than the true one."
    else:
        words = f"CME's page places deltas otherwise: {cell} {size}. See CME screen."
    return " ".join([words, *CONVENTIONS["cme-screen"].caveats(surface.pair)])


def report_on(surface: Surface, name: str, tables: Sequence[Table], side: str = "") -> Report:
    """A report that names its surface, in words and in the leading columns of its CSV file."""
    context = context_of(surface) | ({"side": side.lower()} if side else {})
    tables = [
        replace(_with_flag_words(table), context=context, remark=table.remark or grid_remark(surface, table))
        for table in tables
    ]
    title = f"{surface.pair.name} {name}"
    return Report(title, tables, (), surface.notes, status_of(surface, side), surface.origin.simulated)


def report_at(stamp: HistoryPoint, name: str, tables: Sequence[Table]) -> Report:
    """As `report_on`, for a result that has not kept its surface."""
    context = _context(stamp.trade_date, stamp.origin, stamp.pair, stamp.side, stamp.conventions)
    tables = [replace(_with_flag_words(table), context=context) for table in tables]
    status = f"{stamp.side.title()} · {stamp.conventions} conventions · {_origin_words(stamp.origin)}"
    return Report(f"{stamp.pair} {name}", tables, status=status, simulated=stamp.origin.simulated)


def _table(
    title: str, unit: str, grid: Grid, columns: Sequence[Column], values: Floats, flags: Ints, dates: bool
) -> Table:
    """With `dates`, the days to expiry are shown too; files always have them."""
    leading = (
        Column("name", "Tenor"),
        Column("expiry", "Expiry"),
        Column("dte", "DTE" if dates else "", 0, hint="Calendar days to expiry"),
        Column("wdte", "WDTE" if dates else "", 0, hint="Federal Reserve business days to expiry"),
    )
    rows = [
        Row(
            (smile.name, smile.expiry, smile.dte, smile.wdte, *numbers),
            (0, 0, 0, 0, *bits),
            smile.name,
            muted=smile.listed,
        )
        for smile, numbers, bits in zip(grid.rows, values.tolist(), flags.tolist(), strict=True)
    ]
    return Table(title, (*leading, *columns), rows, unit, index=["name"])


def vol_table(surface: Surface, grid: Grid, dates: bool = False) -> Table:
    columns = [grid_column(name, surface.conventions) for name in COLUMNS]
    return _table("OTC-equivalent vol", "%", grid, columns, 100.0 * grid.vols, grid.flags, dates)


def band_table(surface: Surface, grid: Grid, dates: bool = False) -> Table:
    columns = [grid_column(name, surface.conventions) for name in COLUMNS]
    return _table("Bands", "± vol points", grid, columns, 100.0 * grid.bands, grid.flags, dates)


def strike_table(surface: Surface, grid: Grid, dates: bool = False) -> Table:
    pair = surface.pair
    columns = [grid_column(name, surface.conventions, pair.rate_decimals) for name in BUCKETS]
    columns.append(Column("forward", "Forward", pair.rate_decimals))
    values = np.column_stack([grid.strikes, [smile.forward for smile in grid.rows]])
    flags = np.column_stack([grid.buckets.flags, np.zeros(len(grid.rows), np.int64)])
    return _table("OTC strikes", f"{pair.quote} per {pair.base}", grid, columns, values, flags, dates)


def _strikes_under_every_column(surface: Surface, grid: Grid, dates: bool) -> Table:
    """The layout of the vols, which programs read. RR and BF have no strike."""
    columns = [grid_column(name, surface.conventions, surface.pair.rate_decimals) for name in COLUMNS]
    values = np.pad(grid.strikes, ((0, 0), (0, len(COLUMNS) - len(BUCKETS))), constant_values=np.nan)
    unit = f"{surface.pair.quote} per {surface.pair.base}"
    return _table("OTC strikes", unit, grid, columns, values, grid.flags, dates).hiding(*STRUCTURES)


def change_table(surface: Surface, change: GridChange) -> Table:
    """Tenor against tenor: each is counted from its own trade date."""
    columns = [grid_column(name, surface.conventions, signed=True) for name in COLUMNS]
    title = f"Change since the settlement of {change.before.trade_date:%a %d %b %Y}"
    values, flags = 100.0 * change.vols, change.flags | change.inside_band * Flag.INSIDE_BAND.value
    return naming_inside_band(_table(title, "vol points", surface.summary, columns, values, flags, False))


def _two_way(bid: Surface, ask: Surface) -> tuple[Floats, Floats, Ints]:
    places = [COLUMNS.index(name) for name in SPREAD_BUCKETS]
    low, high = bid.summary, ask.summary
    return 100.0 * low.vols[:, places], 100.0 * high.vols[:, places], (low.flags | high.flags)[:, places]


def spread_table(bid: Surface, ask: Surface) -> Table:
    bids, asks, flags = _two_way(bid, ask)
    columns = [grid_column(name, bid.conventions) for name in SPREAD_BUCKETS]
    return _table("Ask minus bid", "vol points", bid.summary, columns, asks - bids, flags, False)


def bid_ask_table(bid: Surface, ask: Surface) -> Table:
    """Two columns for each bucket."""
    bids, asks, flags = _two_way(bid, ask)
    columns = [
        Column(f"{name} {side}", side, 2, name, bucket=name) for name in SPREAD_BUCKETS for side in ("bid", "ask")
    ]
    values = np.stack([bids, asks], axis=2).reshape(len(bids), -1)
    return _table("Bid and ask vol", "%", bid.summary, columns, values, np.repeat(flags, 2, axis=1), False)


def joined_bid_ask_table(bid: Surface, ask: Surface) -> Table:
    """`bid/ask` as text in each cell."""
    table, (bids, asks, _) = spread_table(bid, ask), _two_way(bid, ask)
    text = table.columns[-1].text
    rows = []
    for row, lows, highs in zip(table.rows, bids.tolist(), asks.tolist(), strict=True):
        cells = [f"{text(low)}/{text(high)}".replace(_NEITHER, MISSING) for low, high in zip(lows, highs, strict=True)]
        rows.append(replace(row, cells=[*row.cells[:4], *cells]))
    return replace(table, title="Bid/ask vol", unit="%", rows=rows)


def sides_table(surfaces: Sequence[Surface], tenor: str) -> Table:
    """One tenor, with a row for each side, the highest first."""
    order = sorted(surfaces, key=lambda surface: ("ask", "mid", "bid", "settle").index(surface.side))
    tables = [vol_table(surface, surface.summary.select([tenor])) for surface in order]
    rows = [
        replace(table.rows[0], cells=[surface.side.title(), *table.rows[0].cells[1:]], side=surface.side)
        for surface, table in zip(order, tables, strict=True)
    ]
    return replace(tables[0], title=f"{tenor} vol", columns=[Column("name", "Side"), *tables[0].columns[1:]], rows=rows)


def surface_report(surface: Surface, view: str = "summary", charts: bool = False, show: str = "vols") -> Report:
    """What `convert` and the API give."""
    full = view == "full"
    layouts = {"vols": vol_table, "strikes": _strikes_under_every_column, "bands": band_table}
    table = layouts[choose("show", show, SHOWS)](surface, surface.grid if full else surface.summary, full)
    report = report_on(surface, "Full Tenor" if full else "Summary", [table])
    return replace(report, charts=(term_structure_chart(surface), surface_chart(surface))) if charts else report


def charted_report(surface: Surface, view: str = "summary", show: str = "vols", tenor: str = "") -> Report:
    """What a `Surface` shows of itself. With a `tenor`, that tenor's smile is the first chart."""
    report = surface_report(surface, choose("view", view, VIEWS), True, show)
    return replace(report, charts=[tenor_chart(surface, tenor), *report.charts]) if tenor else report


def sides_report(surfaces: Surfaces, view: str = "summary", show: str = "vols", tenor: str = "1M") -> Report:
    """Every side's grid. A notebook shows only the usual side's, and the chart is of one tenor on them all."""
    missing = [f"There is no {side.title()}: {why}." for side, why in surfaces.missing.items()]
    if not surfaces.by_side:
        return Report(f"{surfaces.pair.name}, with no side", [], notes=missing)
    usual, tables = surfaces.pick(), []
    for surface in surfaces:
        table = surface_report(surface, choose("view", view, VIEWS), show=show).tables[0]
        title = f"{surface.side.title()}: {table.title}"
        tables.append(replace(table, title=title, printed=surface is usual, name="sides", index=["side", "name"]))
    status = status_of(usual, "/".join(surface.side.title() for surface in surfaces))
    charts, notes = [bam_chart(surfaces, tenor, True, False)], [*usual.notes, *missing]
    return Report(f"{surfaces.pair.name} Sides", tables, charts, notes, status, usual.origin.simulated, main="sides")
