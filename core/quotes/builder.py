"""Collects what readers find, from any number of files and in any order, into snapshots."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from core.legible import legible
from core.market.contracts import FutureContract, Series, option_symbol
from core.market.pairs import PAIRS, Pair
from core.quotes.snapshot import NUMBER_COLUMNS, PRICES, Chain, Future, Moment, Price, Snapshot

_Columns = dict[str, NDArray[Any]]
# Scaling a strike leaves noise in its last bits, which must not make two contracts of one.
_DECIMALS = 14


@dataclass
class _Parts:
    options: list[tuple[Series, _Columns]] = field(default_factory=list)
    futures: dict[FutureContract, list[Price]] = field(default_factory=lambda: defaultdict(list))
    spots: list[Price] = field(default_factory=list)


@dataclass
class _Findings:
    notes: set[str]
    disputes: int = 0


class SnapshotBuilder:
    """Prices are in USD per unit. Each distinct `Moment` becomes one snapshot."""

    def __init__(self) -> None:
        self._parts: dict[Moment, dict[str, _Parts]] = defaultdict(lambda: defaultdict(_Parts))
        self._sources: dict[Moment, set[str]] = defaultdict(set)
        self._notes: dict[Moment, set[str]] = defaultdict(set)
        self.disputes: Counter[Moment] = (
            Counter()
        )  # found by `snapshots`: contracts given two different numbers or dates

    def add_options(
        self,
        moment: Moment,
        pair: Pair,
        series: Series,
        strike: ArrayLike,
        is_call: ArrayLike,
        *,
        symbol: ArrayLike | None = None,
        cabinet: ArrayLike = False,
        **numbers: ArrayLike,
    ) -> None:
        """Add rows of one series. `numbers` are any of bid, ask, settle, volume and open_interest."""
        if unknown := set(numbers) - set(NUMBER_COLUMNS):
            raise TypeError(f"unknown columns: {sorted(unknown)}")
        strikes = np.atleast_1d(np.asarray(strike, dtype=np.float64))
        if not len(strikes):
            return
        columns: _Columns = {name: np.full(len(strikes), numbers.get(name, np.nan), float) for name in NUMBER_COLUMNS}
        columns["strike"] = strikes
        columns["is_call"] = np.full(len(strikes), is_call, bool)
        columns["cabinet"] = np.full(len(strikes), cabinet, bool)
        if symbol is None:
            rows = zip(columns["is_call"].tolist(), np.nan_to_num(strikes).tolist(), strict=True)
            symbol = [option_symbol(pair, series.name, call, level) for call, level in rows]
        columns["symbol"] = np.atleast_1d(np.asarray(symbol, dtype=np.str_))
        self._parts[moment][pair.name].options.append((series, columns))

    def add_future(self, moment: Moment, pair: Pair, contract: FutureContract, price: Price) -> None:
        self._parts[moment][pair.name].futures[contract].append(price)

    def add_spot(self, moment: Moment, pair: Pair, price: Price) -> None:
        self._parts[moment][pair.name].spots.append(price)

    def add_source(self, moment: Moment, source: str) -> None:
        """Name the kind of source, for the status line."""
        self._sources[moment].add(source)

    def add_note(self, moment: Moment, note: str) -> None:
        """Keep with the snapshot something that was left out or assumed."""
        self._notes[moment].add(legible(note))

    def absorb(self, other: "SnapshotBuilder") -> None:
        """Take over all that `other` holds, so that a file which fails half-way can be dropped whole."""
        for moment, by_pair in other._parts.items():
            self._sources[moment] |= other._sources[moment]
            self._notes[moment] |= other._notes[moment]
            for name, parts in by_pair.items():
                mine = self._parts[moment][name]
                mine.options += parts.options
                mine.spots += parts.spots
                for contract, prices in parts.futures.items():
                    mine.futures[contract] += prices

    def add_snapshot(self, snapshot: Snapshot) -> None:
        """Add all of a finished snapshot, to join it with more files of the same moment."""
        moment = snapshot.moment
        self._sources[moment] |= set(snapshot.source.split(" + "))
        self._notes[moment] |= set(snapshot.notes)
        for chain in snapshot.chains.values():
            for index, series in enumerate(chain.series):
                rows = chain.series_index == index
                names = ("strike", "is_call", "symbol", "cabinet", *NUMBER_COLUMNS)
                self.add_options(moment, chain.pair, series, **{name: getattr(chain, name)[rows] for name in names})
            for future in chain.futures:
                self.add_future(moment, chain.pair, future.contract, future.price)
            if chain.spot:
                self.add_spot(moment, chain.pair, chain.spot)

    def snapshots(self, *, simulated: bool = False) -> list[Snapshot]:
        """Oldest first. One that holds futures alone has no `pairs`."""
        result = []
        for moment, by_pair in sorted(self._parts.items()):
            found = _Findings(set(self._notes[moment]))
            chains = {name: _chain(pair, by_pair[name], found) for name, pair in PAIRS.items() if name in by_pair}
            source = " + ".join(sorted(self._sources[moment]))
            result.append(Snapshot(moment, chains, source, simulated, tuple(sorted(found.notes))))
            self.disputes[moment] = found.disputes
        return result


def _chain(pair: Pair, parts: _Parts, found: _Findings) -> Chain:
    series = sorted({s for s, _ in parts.options}, key=lambda s: (s.expiry, s.american, s.name, s.underlying))
    futures = tuple(
        Future(contract, _agreed_price(contract.symbol, parts.futures[contract], found))
        for contract in sorted(parts.futures, key=lambda c: (c.delivery, c.last_trade))
    )
    spot = _agreed_price(f"{pair.name} spot", parts.spots, found) if parts.spots else None
    for names in ([one.name for one in series], [one.contract.symbol for one in futures]):
        found.disputes += len(names) - len(set(names))
    return Chain(pair, tuple(series), futures=futures, spot=spot, **_option_columns(parts, series, found))


def _agreed_price(name: str, prices: list[Price], found: _Findings) -> Price:
    fields = {}
    for side in PRICES:
        given = {round(float(getattr(p, side)), _DECIMALS) for p in prices if not math.isnan(getattr(p, side))}
        if len(given) > 1:
            found.disputes += 1
            found.notes.add(f"{name} is given more than one {side} ({min(given):g}, {max(given):g}); none is used.")
        fields[side] = given.pop() if len(given) == 1 else math.nan
    return Price(**fields)


def _option_columns(parts: _Parts, series: list[Series], found: _Findings) -> _Columns:
    if not parts.options:
        kinds = {"series_index": np.int64, "symbol": np.str_, "is_call": bool, "cabinet": bool}
        return {name: np.empty(0, kinds.get(name, float)) for name in (*kinds, "strike", *NUMBER_COLUMNS)}
    position = {one: index for index, one in enumerate(series)}
    blocks = [block for _, block in parts.options]
    columns = {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
    columns["series_index"] = np.repeat([position[s] for s, _ in parts.options], [len(b["strike"]) for b in blocks])
    for name in ("strike", "bid", "ask", "settle"):
        columns[name] = np.round(columns[name], _DECIMALS)
    columns = _sorted(columns, ("series_index", "strike", "is_call"))
    if not _repeats_previous(columns).any():
        return columns
    keys = ("series_index", "strike", "is_call", *NUMBER_COLUMNS, "cabinet", "symbol")
    return _merge_repeats(_sorted(columns, keys), found)


def _sorted(columns: _Columns, keys: tuple[str, ...]) -> _Columns:
    order = np.lexsort([columns[key] for key in reversed(keys)])
    return {name: column[order] for name, column in columns.items()}


def _repeats_previous(columns: _Columns) -> NDArray[np.bool_]:
    same = [columns[key][1:] == columns[key][:-1] for key in ("series_index", "strike", "is_call")]
    return np.concatenate([[False], np.logical_and.reduce(same)])


def _merge_repeats(columns: _Columns, found: _Findings) -> _Columns:
    """Rows of one contract become one where they agree or fill each other's gaps; conflicting rows all stay."""
    repeats = _repeats_previous(columns)
    starts = np.flatnonzero(~repeats)
    group = np.cumsum(~repeats) - 1
    highest = {name: np.fmax.reduceat(columns[name], starts) for name in NUMBER_COLUMNS}
    differs = {name: highest[name] > np.fmin.reduceat(columns[name], starts) for name in NUMBER_COLUMNS}
    found.disputes += int(np.logical_or.reduce(list(differs.values())).sum())
    agreed = ~np.logical_or.reduce([differs[name] for name in PRICES])[group]
    for name in NUMBER_COLUMNS:
        columns[name] = np.where(agreed, highest[name][group], columns[name])
    columns["cabinet"] = np.logical_or.reduceat(columns["cabinet"], starts)[group]
    return {name: column[~(repeats & agreed)] for name, column in columns.items()}
