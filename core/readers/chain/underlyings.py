"""The future's price, where it stands in a column beside the options and has no row of its own."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from core.market.contracts import FutureContract, Series, parse_future
from core.market.pairs import Pair
from core.quotes.builder import SnapshotBuilder
from core.quotes.snapshot import Moment, Price
from core.readers.chain.rows import Rows
from core.readers.chain.units import future_in_usd
from core.readers.tables.columns import grouped
from core.readers.tables.dates import Stamp

_SAME_PRICE = 5e-4  # a share of it: what a future may move while one chain is taken


def futures_with_rows(tables: Sequence[Rows], moments: dict[Stamp, Moment]) -> set[tuple[Moment, str]]:
    found = set()
    for rows in tables if any(_has_column(rows) for rows in tables) else ():
        for row in (rows.kept & ~rows.is_option).nonzero()[0].tolist():
            if isinstance(future := rows.contracts[rows.contract[row]].listed, FutureContract):
                found.add((moments[rows.stamps[rows.stamp[row]]], future.symbol))
    return found


def add_underlyings(
    builder: SnapshotBuilder, rows: Rows, moments: dict[Stamp, Moment], known: set[tuple[Moment, str]]
) -> int:
    """Adds the futures that are not `known`, to it too, and returns their number."""
    added, doubtful = 0, set()
    for (moment, pair), by_future in _prices(rows, moments).items():
        levels = {symbol: float(np.median(prices)) for symbol, prices in by_future.items()}
        is_spot = len(levels) > 1 and len(set(levels.values())) == 1
        for symbol, level in levels.items():
            if (moment, symbol) in known or not (future := parse_future(symbol, moment.trade_date)):
                continue
            price = future_in_usd(pair, level)
            if is_spot or math.isnan(price) or np.ptp(by_future[symbol]) > _SAME_PRICE * level:
                doubtful.add(symbol)
                continue
            is_live = bool((rows.numbers["bid"] > 0.0).any())
            builder.add_future(moment, pair, future[1], Price(price, price) if is_live else Price(settle=price))
            known.add((moment, symbol))
            added += 1
    if doubtful:
        rows.table.warnings.append(
            f"{rows.table.names['future_price']!r} is not used for {', '.join(sorted(doubtful))}: it must give each "
            "future one price of its own, in USD per unit. It may be spot, or each expiry's forward."
        )
    return added


def _has_column(rows: Rows) -> bool:
    return "future_price" in rows.table.names


def _prices(rows: Rows, moments: dict[Stamp, Moment]) -> dict[tuple[Moment, Pair], dict[str, list[float]]]:
    """By future: the price beside each of its series."""
    found: dict[tuple[Moment, Pair], dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    if _has_column(rows):
        prices, count = rows.numbers["future_price"], len(rows.contracts)
        priced = (rows.kept & rows.is_option & (prices > 0.0)).nonzero()[0]
        for key, members in grouped(rows.stamp[priced] * count + rows.alike[rows.contract[priced]], priced):
            pair, series, *_ = rows.contracts[key % count]
            assert isinstance(series, Series)
            found[moments[rows.stamps[key // count]], pair][series.underlying].append(float(np.median(prices[members])))
    return found
