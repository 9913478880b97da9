"""What a layout would make of a file, before anything is stored; and the layouts that are remembered."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from core.analytics.comparison.quotes import column_order
from core.errors import InputError
from core.market.inputs import SPOT
from core.market.tenors import nominal_years
from core.quotes.snapshot import Snapshot
from core.readers.events.reader import read_events
from core.readers.files import read_documents
from core.readers.kinds import all_kinds
from core.readers.market_inputs import read_market_inputs
from core.readers.otc.reader import read_otc
from core.readers.reading import Document, ReadOptions
from core.readers.spot.reader import read_spot
from core.readers.tables.layout import IGNORE
from core.readers.tables.proposal import Layouts, ignored_note
from core.reports.events import calendar_table
from core.reports.model import Column, Row, Table
from core.reports.spot import spot_table
from core.store.layouts import Remembered
from core.surface.build import build_surfaces

_ROWS_SHOWN = 30
_DAY, _PAIR, _TENOR = Column("date", "Date"), Column("pair", "Pair"), Column("tenor", "Tenor")


@dataclass(frozen=True)
class Trial:
    table: Table
    notes: Sequence[str]


def try_layout(kind: str, document: Document, layouts: Layouts) -> Trial:
    """Raises InputError where the file would be refused."""
    return _TRIALS[kind](document, layouts)


def _chain(document: Document, layouts: Layouts) -> Trial:
    loaded = read_documents([document], ReadOptions(layouts=layouts))
    snapshots, report = loaded.snapshots or loaded.usable(), loaded.reports[0]
    columns = (
        _DAY,
        _PAIR,
        Column("contract", "Contract"),
        Column("expiry", "Expiry"),
        Column("options", "Options", 0),
        Column("atm", "ATM vol", 2),
    )
    rows = [row for pair in snapshots[-1].chains for row in _contracts(snapshots[-1], pair)]
    title = f"The last of {len(snapshots):,} snapshots" if snapshots[1:] else "The snapshot"
    notes = report.warnings + [ignored_note(report.ignored)] * bool(report.ignored)
    return Trial(Table(title, columns, rows[:_ROWS_SHOWN], remark=_more(rows)), notes)


def _contracts(snapshot: Snapshot, pair: str) -> list[Row]:
    chain, day, vols = snapshot.chains[pair], snapshot.moment.trade_date, {}
    with suppress(InputError):  # its futures may be in another file
        surface = build_surfaces(snapshot, pair, sides=["mid", "settle"]).pick(None)
        vols = {fit.series.name: 100 * surface.at_deltas(fit.series.name, [0.0]).vols[0, 0] for fit in surface.pillars}
    options = [
        Row((day, pair, one.name, one.expiry, int((chain.series_index == place).sum()), vols.get(one.name)))
        for place, one in enumerate(chain.series)
    ]
    return options + [Row((day, pair, f.contract.symbol, f.contract.last_trade, None, None)) for f in chain.futures]


def _otc(document: Document, layouts: Layouts) -> Trial:
    run = read_otc(document, layouts=layouts)
    day, names = run.quotes[-1].day, sorted({quote.column for quote in run.quotes}, key=column_order)
    rows = []
    for pair in run.pairs:
        expiries = run.expiries(day, pair)
        for tenor in sorted(expiries, key=expiries.__getitem__):
            mids = {name: 100 * quote.mid for name, quote in run.on(day, pair)[tenor].items()}
            rows.append(Row((day, pair, tenor, expiries[tenor], *map(mids.get, names))))
    columns = (_DAY, _PAIR, _TENOR, Column("expiry", "Expiry"), *(Column(name, name, 2) for name in names))
    title = f"{len(run.quotes):,} quotes: the last day's mids"
    return Trial(Table(title, columns, rows[:_ROWS_SHOWN], remark=_more(rows)), run.notes)


def _inputs(document: Document, layouts: Layouts) -> Trial:
    notes: list[str] = []
    inputs = read_market_inputs(document, None, layouts, notes.append)
    found = [(q.day, q.pair, q.tenor, q.mid, "spot" if q.tenor == SPOT else "pips") for q in inputs.forwards]
    found += [(q.day, q.currency, q.tenor, q.percent, "percent") for q in inputs.rates]
    found.sort(key=lambda one: (-one[0].toordinal(), one[1], 0.0 if one[2] == SPOT else nominal_years(one[2])))
    columns = (_DAY, Column("name", "Of"), _TENOR, Column("value", "Value", 4), Column("unit", "Unit"))
    return Trial(Table("Forwards and rates", columns, list(map(Row, found[:_ROWS_SHOWN])), remark=_more(found)), notes)


def _spot(document: Document, layouts: Layouts) -> Trial:
    history = read_spot(document, layouts)
    return Trial(spot_table([history]), history.notes)


def _events(document: Document, layouts: Layouts) -> Trial:
    notes: list[str] = []
    return Trial(calendar_table(read_events(document, layouts, notes.append)[:_ROWS_SHOWN]), notes)


def _more(rows: Sequence[object]) -> str:
    return f"And {len(rows) - _ROWS_SHOWN:,} more." if len(rows) > _ROWS_SHOWN else ""


_TRIALS: dict[str, Callable[[Document, Layouts], Trial]] = {
    "chain": _chain,
    "otc": _otc,
    "inputs": _inputs,
    "spot": _spot,
    "events": _events,
}
TRIED_KINDS = tuple(_TRIALS)


def layouts_table(remembered: Sequence[Remembered]) -> Table:
    columns = (Column("source", "Confirmed on"), Column("kind", "Of"), Column("layout", "Roles and constants"))
    titles, rows = {name: kind.title for name, kind in all_kinds().items()}, []
    for one in remembered:
        pairs = [pair for pair in one.layout.columns if pair[1] != IGNORE] + list(one.layout.given)
        kind = titles.get(one.layout.kind, one.layout.kind)
        rows.append(Row((one.source, kind, ", ".join(map("=".join, pairs))), key=one.id))
    return Table("Remembered layouts", columns, rows)
