"""The values that come in, each as a short account to read and as all its rows for a DataFrame."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import UTC, date
from functools import partial

import numpy as np

from core.analytics.comparison.quotes import column_order
from core.errors import NotFoundError
from core.market.clock import CHICAGO
from core.market.pairs import find_pair
from core.market.tenors import nominal_years
from core.quotes.otc_run import OtcQuote, OtcRun
from core.quotes.snapshot import NUMBER_COLUMNS, Chain, Price, Snapshot
from core.quotes.spot_history import SpotHistory, SpotSeries, spot_pair
from core.reports.model import Column, LazyRows, Report, Row, Table
from core.reports.spot import spot_table

_EXACT_DECIMALS = 12  # a price passes through unchanged, and a yen option's has ten decimals
_PAIRS_NAMED = 8


def _exact(*names: str) -> list[Column]:
    return [Column(name, "", 6, file_decimals=_EXACT_DECIMALS) for name in names]


def _pair_words(pairs: tuple[str, ...]) -> str:
    return f"{len(pairs)} pairs" if len(pairs) > _PAIRS_NAMED else " ".join(pairs)


def snapshot_report(snapshot: Snapshot, pair: str = "") -> Report:
    """Its contracts, under the columns of a chain file. A `pair` keeps only that pair's."""
    moment, chains = snapshot.moment, list(snapshot.chains.values())
    if pair:
        chains = [chain for chain in chains if chain.pair is find_pair(pair)]
        if not chains:
            raise NotFoundError(f"This snapshot has no {pair} prices. It has {', '.join(snapshot.chains) or 'none'}.")
    time = moment.time.astimezone(CHICAGO)
    context = {"time": time.isoformat(timespec="seconds"), "settle_date": moment.settle_date.isoformat()}
    columns = [Column(name, "") for name in ("pair", "symbol", "type", "expiry")]
    columns += [*_exact("strike"), Column("underlying", ""), *_exact("bid", "ask", "settle")]
    columns += [Column("volume", "", 0), Column("open_interest", "", 0), Column("cabinet", "")]
    rows = LazyRows(lambda: (row for chain in chains for row in _contract_rows(chain)))
    contracts = Table("Contracts", columns, rows, "USD per unit", context, printed=False, name="contracts")
    pairs = _pair_words(tuple(chain.pair.name for chain in chains if len(chain)))
    words = (f"{sum(map(len, chains)):,} options", pairs, snapshot.source)
    title, status = f"Prices of {time:%a %d %b %Y %H:%M:%S} Chicago", " · ".join(filter(None, words))
    return Report(title, [_chains_table(chains), contracts], (), snapshot.notes, status, snapshot.simulated)


def _chains_table(chains: list[Chain]) -> Table:
    columns = [Column("pair", "Pair"), *(Column(name, name.title(), 0) for name in ("options", "series", "futures"))]
    columns += [Column("first_expiry", "First expiry"), Column("last_expiry", "Last expiry")]
    rows = []
    for chain in chains:
        expiries = [series.expiry for series in chain.series]
        counts = (len(chain), len(chain.series), len(chain.futures))
        rows.append(Row((chain.pair.name, *counts, min(expiries, default=None), max(expiries, default=None))))
    return Table("By pair", columns, rows, filed=False, name="pairs", index=["pair"])


def _contract_rows(chain: Chain) -> Iterator[Row]:
    """The spot, the futures, and then the options."""
    pair = chain.pair
    others: list[tuple[str, str, date | None, Price]] = []
    if chain.spot:
        others.append((f"{pair.currency}USD", "S", None, chain.spot))
    others += [(future.contract.symbol, "F", future.contract.last_trade, future.price) for future in chain.futures]
    for symbol, kind, expiry, price in others:
        yield Row((pair.name, symbol, kind, expiry, None, "", price.bid, price.ask, price.settle, None, None, ""))
    arrays = (chain.series_index, chain.symbol, chain.is_call, chain.cabinet, chain.strike)
    numbers = (getattr(chain, name) for name in NUMBER_COLUMNS)
    lists = (array.tolist() for array in (*arrays, *numbers))
    for place, symbol, is_call, is_cabinet, strike, *values in zip(*lists, strict=True):
        series = chain.series[place]
        terms = (symbol, "C" if is_call else "P", series.expiry, strike, series.underlying)
        yield Row((pair.name, *terms, *values, "yes" if is_cabinet else ""))


def otc_report(run: OtcRun) -> Report:
    """A row for each quote. `low` and `high` are its bid and ask, or two standard deviations either side."""
    columns = [Column(name, name.title()) for name in ("date", "pair", "tenor", "bucket")]
    columns += [Column(name, name.title(), 2, file_decimals=6) for name in ("mid", "low", "high")]

    def rows() -> Iterator[Row]:
        for quote in sorted(run.quotes, key=_market_order):
            vols = (100.0 * vol for vol in (quote.mid, quote.low, quote.high))
            yield Row((quote.day, quote.pair, quote.tenor, quote.column, *vols))

    context = {"conventions": run.conventions, "strangle": run.strangle}
    days = dict.fromkeys(f"{quote.day:%d %b %Y}" for quote in (*run.quotes[:1], *run.quotes[-1:]))
    terms = f"{run.conventions} conventions, {run.strangle} strangles"
    status = " · ".join(filter(None, (f"{len(run.quotes):,} quotes", _pair_words(run.pairs), " to ".join(days), terms)))
    table = Table("OTC quotes", columns, LazyRows(rows), "vol, %", context)
    return Report(run.name, [table], (), run.notes, status, run.simulated)


def _market_order(quote: OtcQuote) -> tuple[object, ...]:
    """A run keeps its quotes in the order of their names, in which 1Y comes before 2W."""
    return quote.day, quote.pair, nominal_years(quote.tenor), column_order(quote.column)


def spot_report(history: SpotHistory, pair: str = "") -> Report:
    """A row for each close of each pair that it holds. A `pair` gives that one alone, and may be a cross."""
    if pair:
        history = replace(history, series={spot_pair(pair): history.of(spot_pair(pair))})
    held = history.series
    tenors = sorted({tenor for series in held.values() for tenor in series.implied}, key=nominal_years)
    has_bars = any(series.bar_seconds for series in held.values())
    when = "time" if has_bars else "date"
    columns = [Column(when, ""), Column("pair", ""), *_exact("close", "high", "low")]
    columns += [Column(f"ATM {tenor}", "", 2, file_decimals=6) for tenor in tenors]
    rows = LazyRows(partial(_close_rows, held, tenors, has_bars))
    closes = Table("Closes", columns, rows, printed=False, name="closes", index=[when])
    account = [replace(spot_table([history]), filed=False)] if held else []
    count = sum(len(series.times) for series in held.values())
    status = " · ".join(filter(None, (f"{count:,} {'bars' if has_bars else 'closes'}", _pair_words(tuple(held)))))
    return Report(history.name, [*account, closes], (), history.notes, status, history.simulated)


def _close_rows(held: Mapping[str, SpotSeries], tenors: list[str], has_bars: bool) -> Iterator[Row]:
    for pair, series in held.items():
        unknown = np.full(len(series.times), np.nan)
        vols = (100.0 * series.implied.get(tenor, unknown) for tenor in tenors)
        numbers = np.column_stack([series.closes, series.highs, series.lows, *vols]).tolist()
        for start, values in zip(series.times.astype("datetime64[s]").tolist(), numbers, strict=True):
            yield Row((start.replace(tzinfo=UTC) if has_bars else start.date(), pair, *values))
