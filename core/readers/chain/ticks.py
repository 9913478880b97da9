"""Databento's CSV has a row for each change, where a chain file has whole captures."""

from collections import defaultdict
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import numpy as np

from core.errors import InputError
from core.market.clock import trade_date_at
from core.readers import limits
from core.readers.chain.rows import Rows
from core.readers.chain.spans import contract_codes
from core.readers.tables.cells import name_key


def sampled(rows: Rows, interval: timedelta) -> Rows:
    """As for DBN: each contract's last quote at every multiple of the interval, and at the end of each trade date."""
    kept = rows.kept.nonzero()[0]
    if name_key(rows.table.names["time"]) not in ("tsrecv", "tsevent") or "bid" not in rows.table.names:
        return rows
    if not len(kept) or not all(isinstance(stamp, datetime) for stamp in rows.stamps):
        return rows
    contract, used = contract_codes(rows, kept), np.unique(rows.stamp[kept])
    if len(kept) == len(used) * (contract.max() + 1):  # whole captures after all
        return rows
    instants = [stamp for stamp in rows.stamps if isinstance(stamp, datetime)]
    seconds = np.array([instant.timestamp() for instant in instants])[rows.stamp[kept]]
    days: dict[date, list[int]] = defaultdict(list)
    for place in used.tolist():
        days[trade_date_at(instants[place])].append(place)
    step, taken = interval.total_seconds(), []
    stops: list[datetime] = []
    for places in days.values():
        own = np.isin(rows.stamp[kept], places).nonzero()[0]
        own = own[seconds[own].argsort(kind="stable")]
        times = seconds[own]
        latest, start = np.full(contract.max() + 1, -1), 0
        ends = [*np.arange(np.ceil(times[0] / step) * step, times[-1], step).tolist(), float(times[-1])]
        if (len(stops) + len(ends)) * len(latest) > limits.MAX_ROWS:
            raise InputError(f"{rows.table.sheet.file}: it makes too many snapshots. Choose a longer --interval.")
        for stop, end in zip(ends, np.searchsorted(times, ends, "right").tolist(), strict=True):
            latest[contract[own[start:end]]], start = kept[own[start:end]], end
            stops.append(datetime.fromtimestamp(stop, UTC))
            taken.append(latest[latest >= 0])
    chosen = np.concatenate(taken)
    return replace(
        rows,
        table=rows.table.take(chosen),
        stamps=list(stops),
        stamp=np.repeat(np.arange(len(stops)), list(map(len, taken))),
        suffix=rows.suffix.take(chosen),
        numbers={name: column[chosen] for name, column in rows.numbers.items()},
        starts={},
        settle_dates={},
        **{name: getattr(rows, name)[chosen] for name in ("kept", "contract", "is_option", "is_call", "cabinet")},
    )
