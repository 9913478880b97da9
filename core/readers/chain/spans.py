"""A script that asks for one contract after another, or a column of last updates, gives each row its own time."""

from collections import defaultdict
from datetime import date, datetime

import numpy as np

from core.arrays import Ints
from core.market.clock import trade_date_at
from core.readers.chain.rows import Rows
from core.readers.tables.columns import distinct


def join_times(rows: Rows) -> None:
    """Where no contract comes round again within a trade date, its rows all get the last of their times."""
    instants = {place: stamp for place, stamp in enumerate(rows.stamps) if isinstance(stamp, datetime)}
    if len(instants) < 2:
        return
    kept = rows.kept.nonzero()[0]
    stamp = rows.stamp[kept]
    days: dict[date, list[int]] = defaultdict(list)
    for place in filter(instants.__contains__, np.unique(stamp).tolist()):
        days[trade_date_at(instants[place])].append(place)
    if all(len(places) == 1 for places in days.values()):
        return
    day_of = np.zeros(len(rows.stamps), np.int64)
    for number, places in enumerate(days.values(), 1):
        day_of[places] = number
    contract = contract_codes(rows, kept)
    once_a_day, once_a_time = (
        np.bincount(day_of[stamp[distinct(when, contract)[0]]]) for when in (day_of[stamp], stamp)
    )
    target = np.arange(len(rows.stamps))
    for number, places in enumerate(days.values(), 1):
        settle_dates = {rows.settle_dates[place] for place in places if place in rows.settle_dates}
        if len(places) > 1 and once_a_day[number] == once_a_time[number] and len(settle_dates) < 2:
            target[places] = last = max(places, key=instants.__getitem__)
            rows.starts[last] = min(map(instants.__getitem__, places))
            if settle_dates:
                rows.settle_dates[last] = settle_dates.pop()
    rows.stamp[kept] = target[stamp]
    if len(days) > 1 and contract.max() + 1 == once_a_time.sum():
        rows.table.warnings.append(
            f"No contract repeats, yet the times lie in {len(days)} trade dates, so each date has only a part of the "
            "chain. If they are times of last change, give all the rows the time of the capture."
        )


def contract_codes(rows: Rows, kept: Ints) -> Ints:
    strikes = np.where(rows.is_option[kept], np.nan_to_num(rows.numbers["strike"][kept]), 0.0)
    return distinct(
        rows.alike[rows.contract[kept]],
        rows.is_call[kept].astype(np.int64),
        np.where(strikes > 0.0, 0, rows.suffix.codes[kept]),
        np.unique(strikes, return_inverse=True)[1],
    )[1]
