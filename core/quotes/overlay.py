"""Two snapshots of one moment as one."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from core.quotes.builder import SnapshotBuilder
from core.quotes.snapshot import NUMBER_COLUMNS, PRICES, Chain, Future, Price, Snapshot


def overlay(old: Snapshot, new: Snapshot) -> tuple[Snapshot, bool]:
    """All that either holds, with `new` deciding where both speak; and whether it contradicted `old`."""
    yielded = {name: _yield_to(old.chains[name], new.chains[name]) for name in old.chains.keys() & new.chains.keys()}
    builder = SnapshotBuilder()
    builder.add_snapshot(replace(old, chains={**old.chains, **{name: chain for name, (chain, _) in yielded.items()}}))
    builder.add_snapshot(new)
    return builder.snapshots()[0], any(contradicted for _, contradicted in yielded.values())


def contradicts(old: Snapshot, new: Snapshot) -> bool:
    return any(_yield_to(old.chains[name], new.chains[name])[1] for name in old.chains.keys() & new.chains.keys())


def _yield_to(old: Chain, new: Chain) -> tuple[Chain, bool]:
    """`old` without the numbers that `new` gives, and with its dates."""
    series_by_name = {one.name: one for one in new.series}
    series = tuple(series_by_name.get(one.name, one) for one in old.series)
    contradicted = series != old.series

    rows_in_new = {contract: row for row, contract in enumerate(_contracts(new))}
    rows = np.array([rows_in_new.get(contract, -1) for contract in _contracts(old)], dtype=np.int64)
    columns: dict[str, Any] = {}
    for side in NUMBER_COLUMNS:
        mine, theirs = getattr(old, side), np.append(getattr(new, side), np.nan)[rows]
        contradicted |= bool((np.abs(mine - theirs) > 0.0).any())
        columns[side] = np.where(np.isnan(theirs), mine, np.nan)
    cabinet = old.cabinet & ~np.append(np.isfinite(new.settle), False)[rows]

    def less(mine: Price, theirs: Price) -> Price:
        nonlocal contradicted
        pairs = [(getattr(mine, side), getattr(theirs, side)) for side in PRICES]
        contradicted |= any(abs(own - other) > 0.0 for own, other in pairs)
        return Price(*(own if math.isnan(other) else math.nan for own, other in pairs))

    by_symbol = {one.contract.symbol: one for one in new.futures}
    futures = tuple(
        Future(other.contract, less(one.price, other.price)) if (other := by_symbol.get(one.contract.symbol)) else one
        for one in old.futures
    )
    contradicted |= [one.contract for one in futures] != [one.contract for one in old.futures]
    spot = less(old.spot, new.spot) if old.spot and new.spot else old.spot
    return replace(old, series=series, cabinet=cabinet, futures=futures, spot=spot, **columns), contradicted


def _contracts(chain: Chain) -> list[tuple[str, float, bool]]:
    names = [chain.series[index].name for index in chain.series_index.tolist()]
    return list(zip(names, chain.strike.tolist(), chain.is_call.tolist(), strict=True))
