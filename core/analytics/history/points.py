"""What a history keeps of each surface: small enough that a year of them loads at once."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property
from statistics import median
from typing import Any

import numpy as np

from core.analytics.history.marks import SeriesMark, marks_of
from core.arrays import Floats, Ints, freeze_arrays
from core.errors import InputError
from core.market.contracts import parse_future
from core.market.conventions import find_conventions
from core.market.pairs import find_pair
from core.market.tenors import TENORS, lookup_tenor, parse_tenor
from core.quotes.snapshot import Snapshot
from core.result import Result
from core.surface.build import build_with_fallback
from core.surface.forwards.implied import reference_price
from core.surface.grid.bands import RowErrors
from core.surface.grid.buckets import COLUMNS, bucket_name, lookup_delta
from core.surface.grid.surface import Origin, Surface
from core.surface.settings import SIDES, Settings, Side, choose

RECORD_VERSION = 1
_ROLL_DAYS = 9  # before its delivery, by when trading is moving to the next future
_FUTURES_KEPT = 3
_SHAPE = (len(TENORS), len(COLUMNS))
_BLANK_ROW = RowErrors(math.nan, math.nan, None, 0, 0, None)


@dataclass(frozen=True, eq=False)
class HistoryPoint(Result, report="history.point_report"):
    origin: Origin
    pair: str
    trade_date: date
    side: Side
    conventions: str
    spot: float  # in OTC terms
    spot_is_implied: bool
    vols: Floats  # TENORS by COLUMNS; fractions, NaN where blank
    flags: Ints
    futures: tuple[tuple[str, float], ...]  # quarterlies, nearest first: symbol and USD per unit
    bands: Floats = field(default_factory=lambda: np.full(_SHAPE, np.nan))
    marks: tuple[SeriesMark, ...] = ()
    smile_model: str = "sabr"
    errors: tuple[RowErrors, ...] = ()  # by tenor: what the band of a change follows from

    def __post_init__(self) -> None:
        freeze_arrays(self)

    @cached_property
    def weekend_scales(self) -> Floats:
        """By tenor, what makes a vol comparable with other days'.

        Vols are quoted by calendar days, so a 1D that spans a weekend spreads one day's variance over three.
        """
        rules, pair = find_conventions(self.conventions), find_pair(self.pair)
        expiry = rules.expiry(pair, self.trade_date, parse_tenor(TENORS[0]))
        dte, scales = (expiry - self.trade_date).days, np.ones(len(TENORS))
        scales[0] = math.sqrt(dte / (rules.variance_days(pair, self.trade_date, expiry) or dte))
        return scales

    @property
    def errors_net_of_weekends(self) -> list[RowErrors]:
        return [
            row._replace(unknown_vol=scale * row.unknown_vol, tick_vol=scale * row.tick_vol)
            for row, scale in zip(self.errors, self.weekend_scales.tolist(), strict=True)
        ]

    def to_record(self) -> dict[str, Any]:
        """Strict JSON data: a blank vol is None."""
        return {
            "version": RECORD_VERSION,
            "snapshot_id": self.origin.snapshot_id,
            "time": self.origin.time.isoformat(),
            "source": self.origin.source,
            "simulated": self.origin.simulated,
            "pair": self.pair,
            "trade_date": self.trade_date.isoformat(),
            "side": self.side,
            "conventions": self.conventions,
            "spot": self.spot,
            "spot_is_implied": self.spot_is_implied,
            "vols": [None if math.isnan(vol) else vol for vol in self.vols.ravel().tolist()],
            "flags": self.flags.ravel().tolist(),
            "futures": [list(future) for future in self.futures],
            "bands": [None if math.isnan(band) else band for band in self.bands.ravel().tolist()],
            "marks": [list(mark) for mark in self.marks],
            "smile": self.smile_model,
            "errors": [None if math.isnan(row.unknown_vol) else list(row) for row in self.errors],
        }

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "HistoryPoint":
        try:
            if record["version"] != RECORD_VERSION:
                raise ValueError(f"version {record['version']}, not {RECORD_VERSION}")
            time = datetime.fromisoformat(record["time"])
            return cls(
                origin=Origin(record["snapshot_id"], time, record["source"], record["simulated"]),
                pair=record["pair"],
                trade_date=date.fromisoformat(record["trade_date"]),
                side=choose("side", record["side"], SIDES),
                conventions=record["conventions"],
                spot=float(record["spot"]),
                spot_is_implied=record["spot_is_implied"],
                vols=np.array(record["vols"], dtype=float).reshape(_SHAPE),
                flags=np.array(record["flags"], dtype=np.int64).reshape(_SHAPE),
                futures=tuple((symbol, float(price)) for symbol, price in record["futures"]),
                # The first records had none of these.
                bands=np.array(record.get("bands", [None] * math.prod(_SHAPE)), dtype=float).reshape(_SHAPE),
                marks=tuple(SeriesMark(*mark) for mark in record.get("marks", ())),
                smile_model=record.get("smile", "sabr"),
                errors=tuple(RowErrors(*row) if row else _BLANK_ROW for row in record.get("errors", ())),
            )
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise InputError(f"A history record cannot be read ({error}). Summarise its snapshot again.") from None


def summarise(surface: Surface) -> HistoryPoint:
    market, grid = surface.market, surface.summary
    return HistoryPoint(
        origin=surface.origin,
        pair=surface.pair.name,
        trade_date=surface.trade_date,
        side=surface.side,
        conventions=surface.conventions.name,
        spot=market.spot,
        spot_is_implied=market.spot_is_implied,
        vols=grid.vols,
        flags=grid.flags,
        futures=_quarterlies(surface),
        bands=grid.bands,
        marks=marks_of(surface),
        smile_model=surface.smile_model,
        errors=tuple(RowErrors.of(row) if row.legs else _BLANK_ROW for row in grid.rows),
    )


def _quarterlies(surface: Surface) -> tuple[tuple[str, float], ...]:
    """Where options deliver into a future, its price is the conversion's, which put-call parity has checked."""
    today, (low, high) = surface.trade_date, surface.pair.plausible_price
    prices = {
        one.contract.symbol: reference_price(one.price, surface.side != "settle") for one in surface.chain.futures
    }
    used = defaultdict(list)
    for underlying in surface.market.underlyings:
        if not math.isnan(underlying.price):
            used[underlying.symbol].append(underlying.price)
    prices |= {symbol: median(values) for symbol, values in used.items()}
    dated = sorted(
        (known[1].delivery, known[1].symbol, float(price))
        for symbol, price in prices.items()
        if low < price < high and (known := parse_future(symbol, today))
    )
    live = [(symbol, price) for day, symbol, price in dated if day.month % 3 == 0 and (day - today).days > _ROLL_DAYS]
    return tuple(live[:_FUTURES_KEPT])


def in_order(points: Iterable[HistoryPoint]) -> list[HistoryPoint]:
    """Oldest first, and each time once: all of a day's live snapshots hold the same settlement."""
    points = list(points)
    if not points:
        raise InputError("There is no history yet. Import snapshots of several days.")
    check_comparable(points)
    sides = {point.side for point in points}
    if len(sides) > 1 and sides != {"mid", "settle"}:
        raise InputError(f"A history cannot mix the sides {' and '.join(sorted(sides))}. Choose one.")
    by_time = {(point.trade_date, point.origin.time): point for point in points}
    return [by_time[key] for key in sorted(by_time)]


def check_comparable(points: list[HistoryPoint]) -> None:
    kinds = {
        (one.pair, one.conventions, one.smile_model, "simulated" if one.origin.simulated else "real") for one in points
    }
    for values in zip(*kinds, strict=True):
        if len(set(values)) > 1:
            raise InputError(f"A history cannot mix {' and '.join(sorted(set(values)))} surfaces. Choose one.")


def past_point(snapshot: Snapshot, pair: str, settings: Settings | None, side: Side) -> HistoryPoint:
    """One snapshot of a history on this side. Settle stands in for a missing Mid. Raises NotFoundError."""
    return summarise(build_with_fallback(snapshot, pair, settings, [side]).pick(None if side == "mid" else side))


def daily(points: Iterable[HistoryPoint]) -> list[HistoryPoint]:
    """The last point of each trade date, oldest first."""
    return list({point.trade_date: point for point in in_order(points)}.values())


def tenor_index(tenor: str) -> int:
    name = str(lookup_tenor(tenor)).replace("12M", "1Y")
    return TENORS.index(choose("history tenor", name if name in TENORS else tenor, TENORS))


def column_index(column: str) -> int:
    delta = lookup_delta(column)
    return COLUMNS.index(choose("column", column if delta is None else bucket_name(delta), COLUMNS))
