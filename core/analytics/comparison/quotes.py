"""One tenor of each market, as ranges by column."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

from core.analytics.comparison.cases import VolRange
from core.analytics.comparison.otc_fit import bucket_vols, wing_deltas
from core.analytics.sides import Sides
from core.quotes.otc_run import OtcQuote
from core.surface.grid.buckets import ATM, STRUCTURES, legs_of, parse_delta
from core.surface.grid.grid import market_strangle, read_deltas
from core.surface.grid.surface import Surface


@dataclass(frozen=True, slots=True)
class CmeCell:
    vols: VolRange
    strike: float  # on Mid; NaN for a structure
    flags: int


def is_structure(column: str) -> bool:
    return column[:2] in ("RR", "BF")


def column_order(column: str) -> tuple[int, float]:
    """From the put wing to the call wing, then the risk reversals and butterflies from the money outwards."""
    if is_structure(column):
        return (1 if column.startswith("RR") else 2), -float(column[2:])
    return 0, delta_position(parse_delta(column))


def delta_position(delta: float) -> float:
    """A place on a delta axis that runs from 0 to 100: 10P is 10, ATM is 50 and 10C is 90."""
    return 50.0 if delta == 0.0 else round(100.0 * (1.0 - delta if delta > 0.0 else -delta), 9)


def otc_ranges(quotes: Mapping[str, OtcQuote], smile_vols: Mapping[str, float] | None) -> dict[str, VolRange]:
    """The quotes, and the columns that follow from them.

    `smile_vols` are the OTC smile's buckets where BF is a broker strangle (empty if it has no smile), else None.
    A column that follows is as wide as the trades that would make it: a wing is ATM, BF and half the RR.
    """
    ranges = {
        column: _floored(column, VolRange(quote.low, quote.mid, quote.high))
        for column, quote in quotes.items()
        if not math.isnan(quote.mid)
    }
    mids = {column: one.mid for column, one in ranges.items()}
    sizes = wing_deltas(mids)
    vols = bucket_vols(mids, {size: mids[f"BF{size}"] for size in sizes}) if smile_vols is None else smile_vols
    for column in STRUCTURES:
        legs = legs_of(column)
        if column not in mids and all(leg in mids for leg in legs) and (column[:2] == "RR" or smile_vols is None):
            ranges[column] = _structure(column, ranges)
    for size in sizes:
        atm, fly, reversal = ranges[ATM], ranges[f"BF{size}"], ranges[f"RR{size}"]
        below, above = atm.mid - atm.low + fly.mid - fly.low, atm.high - atm.mid + fly.high - fly.mid
        down, up = 0.5 * (reversal.mid - reversal.low), 0.5 * (reversal.high - reversal.mid)
        for bucket, less, more in ((f"{size}P", up, down), (f"{size}C", down, up)):
            if (vol := vols.get(bucket, 0.0)) > 0.0:
                ranges[bucket] = _floored(bucket, VolRange(vol - below - less, vol, vol + above + more))
    return ranges


def _floored(column: str, vols: VolRange) -> VolRange:
    """An RR or BF can be negative, but a vol cannot."""
    return replace(vols, low=0.0) if vols.low < 0.0 and not is_structure(column) else vols


def cme_cells(sides: Sides, expiry: date, columns: Sequence[str], broker: bool) -> dict[str, CmeCell]:
    """A structure's bid and ask are made of its legs' sides, never read off the Bid and Ask grids."""
    buckets = sorted({leg for column in columns for leg in legs_of(column)}, key=column_order)
    deltas = [parse_delta(bucket) for bucket in buckets]
    mid = sides.mid.at_deltas(expiry, deltas)
    flags, outer = mid.flags[0], []
    for surface in (sides.bid, sides.ask):
        if surface is None:
            outer.append([math.nan] * len(buckets))
            continue
        readings = read_deltas([surface.smile(expiry)], deltas).kept_to_side(surface.side, mid)
        flags = flags | readings.flags[0]
        outer.append(readings.vols[0].tolist())
    ranges = dict(zip(buckets, map(VolRange, outer[0], mid.vols[0].tolist(), outer[1]), strict=True))
    cells = {
        bucket: CmeCell(ranges[bucket], strike, bits)
        for bucket, strike, bits in zip(buckets, mid.strikes[0].tolist(), flags.tolist(), strict=True)
    }
    for column in filter(is_structure, columns):
        bits = 0
        for leg in legs_of(column):
            bits |= cells[leg].flags
        if broker and column.startswith("BF"):
            vols = _broker_strangle(sides, expiry, parse_delta(f"{column[2:]}C")).minus(ranges[ATM])
        else:
            vols = _structure(column, ranges)
        cells[column] = CmeCell(vols, math.nan, bits)
    return cells


def broker_strangle_vol(surface: Surface | None, when: str | date, delta: float) -> float:
    """The one vol at which the strangle is both struck and priced."""
    if surface is None:
        return math.nan
    smile = surface.smile(when)
    return market_strangle(smile, delta) + read_deltas([smile], [0.0]).vols.item()


def _broker_strangle(sides: Sides, expiry: date, delta: float) -> VolRange:
    bid, mid, ask = (broker_strangle_vol(surface, expiry, delta) for surface in (sides.bid, sides.mid, sides.ask))
    return VolRange(mid if bid > mid else bid, mid, mid if ask < mid else ask)


def _structure(column: str, ranges: Mapping[str, VolRange]) -> VolRange:
    put, call = ranges[f"{column[2:]}P"], ranges[f"{column[2:]}C"]
    return call.minus(put) if column.startswith("RR") else call.mean_with(put).minus(ranges[ATM])
