"""Databento's binary records as arrays: the few fields that we use, alike for every DBN version."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from core.arrays import Floats, Ints
from core.errors import InputError
from core.readers.databento.dbn_layouts import DEFINITION_RTYPE, LAYOUTS, STATISTIC_RTYPE

Table: TypeAlias = NDArray[Any]

DATASET = "GLBX.MDP3"
INSTALL_EXTRA = 'install the databento extra: pip install ".[databento]" in the checkout'
SECOND_NS = 10**9
DAY_NS = 86_400 * SECOND_NS
NEVER_NS = 2**63 - 1
SETTLEMENT, VOLUME, OPEN_INTEREST = 3, 6, 9  # values of `stat_type`

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_NO_PRICE = 2**63 - 1
_LAST_TIME_NS = 47_482 * DAY_NS  # the year 2100; a missing time lies beyond it
_DOUBTFUL_BOOK = 4
_FINAL, _ROUNDED, _INTRADAY = 1, 4, 8
_DELETE = 2

# A time is `ts_recv`, in nanoseconds; a missing one is -1. A missing price is NaN.
_KEY = [("time", "i8"), ("id", "i8")]
DEFINITION = np.dtype(
    [
        *_KEY,
        ("symbol", "S24"),
        ("product", "S11"),
        ("kind", "S1"),
        ("strike", "i8"),
        ("expiration", "i8"),
        ("underlying", "S21"),
        ("deleted", "?"),
    ]
)
QUOTE = np.dtype([*_KEY, ("bid", "f8"), ("ask", "f8"), ("valid_until", "i8")])
STATISTIC = np.dtype([*_KEY, ("day", "i8"), ("kind", "i8"), ("value", "f8"), ("rank", "i1"), ("deleted", "?")])


def to_instant(time_ns: int) -> datetime:
    return _EPOCH + timedelta(microseconds=time_ns // 1000)


def to_ns(instant: datetime) -> int:
    return (instant - _EPOCH) // timedelta(microseconds=1) * 1000


def round_up(time_ns: int, step_ns: int) -> int:
    return -(-time_ns // step_ns) * step_ns


def to_date(day: int) -> date:
    """The date that many days after 1970-01-01."""
    return _EPOCH.date() + timedelta(days=day)


@dataclass(frozen=True)
class Records:
    definitions: Table = field(default_factory=lambda: np.empty(0, DEFINITION))
    quotes: Table = field(default_factory=lambda: np.empty(0, QUOTE))
    statistics: Table = field(default_factory=lambda: np.empty(0, STATISTIC))

    @property
    def tables(self) -> tuple[Table, Table, Table]:
        return self.definitions, self.quotes, self.statistics

    @classmethod
    def joined(cls, parts: Iterable["Records"]) -> "Records":
        """In order of time; records of one time keep their order."""
        tables = [np.concatenate(kind) for kind in zip(cls().tables, *(part.tables for part in parts), strict=True)]
        return cls(*(table[np.argsort(table["time"], kind="stable")] for table in tables))

    def split(self, time_ns: int) -> tuple["Records", "Records"]:
        """Those up to and at that time, and the rest. The records must be in order of time."""
        cuts = [(table, bisect_right(table["time"], time_ns)) for table in self.tables]
        return Records(*(table[:cut] for table, cut in cuts)), Records(*(table[cut:] for table, cut in cuts))


def last_of_each(keys: Ints) -> Ints:
    """The position of the last occurrence of each key, in ascending order."""
    order = np.argsort(keys, kind="stable")
    ordered = keys[order]
    return np.sort(order[np.append(ordered[1:] != ordered[:-1], True)]) if len(keys) else order


def decode(data: bytes, version: int) -> tuple[Records, int]:
    """The whole records in `data`, and how many bytes they take. Records of other kinds are passed over."""
    octets = np.frombuffer(data, np.uint8)
    size = 4 * data[0] if data else 0
    if 16 <= size <= len(data) and (octets[::size] == data[0]).all() and (octets[1::size] == data[1]).all():
        # A file of one schema is a plain matrix, with no need to walk it.
        rows = octets[: len(data) // size * size].reshape(-1, size)
        return _convert(rows, version), rows.size
    starts: dict[tuple[int, int], list[int]] = defaultdict(list)
    position = 0
    while position < len(data) and position + (size := 4 * data[position]) <= len(data):
        if size < 16:
            raise InputError("a record is shorter than its own header")
        starts[size, data[position + 1]].append(position)
        position += size
    parts = [_convert(sliding_window_view(octets, size)[at], version) for (size, _), at in starts.items()]
    return Records.joined(parts), position


@cache
def _record_types() -> frozenset[int]:
    import databento_dbn as dbn

    return frozenset(map(int, dbn.RType.variants()))


def _convert(rows: NDArray[np.uint8], version: int) -> Records:
    rtype = int(rows[0, 1])
    if rtype not in _record_types():
        raise InputError("a record is of no known type")
    layout = LAYOUTS[version].get(rtype)
    if layout is None:
        return Records()
    if rows.shape[1] < layout.itemsize:
        raise InputError(f"a record is too short for DBN version {version}")
    # A record may end in the gateway's send time.
    raw = rows[:, : layout.itemsize].view(layout)[:, 0]
    if (raw["ts_recv"] > _LAST_TIME_NS).any():
        raise InputError("a record has no valid time")
    if rtype == DEFINITION_RTYPE:
        return Records(definitions=_definitions(raw))
    return Records(statistics=_statistics(raw)) if rtype == STATISTIC_RTYPE else Records(quotes=_quotes(raw))


def _table(raw: Table, dtype: np.dtype[Any], **columns: Any) -> Table:
    table = np.empty(len(raw), dtype)
    for name, column in {"time": raw["ts_recv"], "id": raw["instrument_id"], **columns}.items():
        table[name] = column
    return table


def _prices(units: Ints) -> Floats:
    return np.where(units == _NO_PRICE, np.nan, units / 1e9)


def _definitions(raw: Table) -> Table:
    return _table(
        raw,
        DEFINITION,
        symbol=raw["raw_symbol"],
        product=raw["asset"],
        kind=np.where(raw["user_defined_instrument"] == b"Y", b"T", raw["instrument_class"]),
        strike=raw["strike_price"],
        expiration=np.where(raw["expiration"] > _LAST_TIME_NS, -1, raw["expiration"].astype(np.int64)),
        underlying=raw["underlying"],
        deleted=raw["security_update_action"] == b"D",
    )


def _quotes(raw: Table) -> Table:
    quotes = _table(raw, QUOTE, bid=_prices(raw["bid_px_00"]), ask=_prices(raw["ask_px_00"]), valid_until=NEVER_NS)
    doubtful = raw["flags"] & _DOUBTFUL_BOOK != 0
    quotes["bid"][doubtful] = quotes["ask"][doubtful] = np.nan
    return quotes


def _statistics(raw: Table) -> Table:
    daily_settlement = (raw["stat_type"] == SETTLEMENT) & (raw["stat_flags"] & _INTRADAY == 0)
    raw = raw[
        (daily_settlement | np.isin(raw["stat_type"], (VOLUME, OPEN_INTEREST))) & (raw["ts_ref"] <= _LAST_TIME_NS)
    ]
    is_price, flags, quantity = raw["stat_type"] == SETTLEMENT, raw["stat_flags"], raw["quantity"]
    lots = np.where(quantity == np.iinfo(quantity.dtype).max, np.nan, quantity)
    table = _table(
        raw,
        STATISTIC,
        day=raw["ts_ref"] // DAY_NS,
        kind=raw["stat_type"],
        value=np.where(is_price, _prices(raw["price"]), lots),
        # A final settlement beats a preliminary one; then an exact one beats its copy rounded to the trading tick.
        rank=is_price * (2 * (flags & _FINAL != 0) + (flags & _ROUNDED == 0)),
        deleted=raw["update_action"] == _DELETE,
    )
    return table[table["deleted"] | ~np.isnan(table["value"])]
