"""The broker run, as a table and as aligned text for a chat. Vols are in percent."""

from dataclasses import replace

from core.analytics.board.run import RUN_COLUMNS, BrokerRun
from core.market.clock import CHICAGO
from core.reports.grids import report_on, terms_words
from core.reports.model import SIMULATED, Cell, Column, Report, Row, Table
from core.reports.writers.text import aligned_lines, marks_line
from core.surface.grid.buckets import ATM

_WITH_CHANGE = RUN_COLUMNS[:3]  # a chat's window is narrow
_VOL = Column("vol", "Vol", 2).text


def run_table(run: BrokerRun) -> Table:
    """Two-way prices are text, padded so that their slashes align."""
    surface, columns = run.surface, [Column("tenor", "Tenor")]
    cells: dict[str, list[tuple[Cell, int]]] = {tenor: [(tenor, 0)] for tenor in run.quotes}
    for name in RUN_COLUMNS:
        label = name if name == ATM else f"{name[2:]}{name[:2]}"
        quotes = {tenor: row[name] for tenor, row in run.quotes.items()}
        width = max(len(_VOL(100.0 * quote.ask)) for quote in quotes.values())
        columns.append(Column(name, label, 2))
        for tenor, quote in quotes.items():
            two_way = f"{_VOL(100.0 * quote.bid)}/{_VOL(100.0 * quote.ask):<{width}}"
            cells[tenor].append((two_way if run.two_way else 100.0 * quote.mid, quote.flags))
        if run.since and name in _WITH_CHANGE:
            columns.append(Column(f"{name}_change", "Chg", 2, signed=True, hint="Of the mid, in vol points"))
            for tenor, quote in quotes.items():
                cells[tenor].append((100.0 * quote.change, quote.change_flags))
    rows = [Row([cell for cell, _ in row], [flags for _, flags in row], tenor) for tenor, row in cells.items()]
    strangle = "broker" if surface.conventions.market_strangle else "smile"
    remarks = [f"RR is {surface.pair.base} calls over puts; BF is the {strangle} strangle."]
    remarks += ["Both cross each leg's spread."] * run.two_way
    if run.since:
        remarks.append(f"Chg is since {run.since.trade_date:%d %b} {run.since.side}, 1D net of weekends.")
    return Table("Broker run", columns, rows, _prices(run), remark=" ".join(remarks))


def _prices(run: BrokerRun) -> str:
    return "bid/ask, %" if run.two_way else f"{run.surface.side}, %"


def run_text(run: BrokerRun) -> str:
    surface, table = run.surface, run_table(run)
    warnings = f"{SIMULATED} " * surface.origin.simulated
    spot = f"{'implied ' * surface.market.spot_is_implied}spot {surface.market.spot:.{surface.pair.rate_decimals}f}"
    lines = [
        f"{warnings}{surface.pair.name} vols from CME options, {_prices(run)}, indicative",
        f"{surface.origin.time.astimezone(CHICAGO):%a %d %b %Y %H:%M} Chicago · {spot} · {terms_words(surface)}",
        *aligned_lines(table),
        *table.remark.replace(". ", ".\n").splitlines(),
        marks_line([table]),
    ]
    return "\n".join(filter(None, lines)) + "\n"


def _numbers_table(run: BrokerRun) -> Table:
    """The run with each bid and ask as a number of its own. A column's plain name holds the mid."""
    parts = {"": "mid", "_bid": "bid", "_ask": "ask", "_change": "change"}
    columns = [Column("tenor", ""), *(Column(name + ending, "", 2) for name in RUN_COLUMNS for ending in parts)]
    rows = []
    for tenor, quotes in run.quotes.items():
        vols = [100.0 * getattr(quotes[name], part) for name in RUN_COLUMNS for part in parts.values()]
        rows.append(Row((tenor, *vols), (0, *(quotes[name].flags for name in RUN_COLUMNS for _ in parts))))
    return Table("Broker run, as numbers", columns, rows, "%", printed=False, index=["tenor"])


def run_report(run: BrokerRun) -> Report:
    tables = [replace(run_table(run), filed=False), _numbers_table(run)]
    return report_on(run.surface, "Broker Run", tables, "Bid/Ask" if run.two_way else "")
