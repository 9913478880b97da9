"""Both markets' smiles of one tenor, as curves over delta."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from core.analytics.comparison.otc_surface import otc_surface, quotes_for
from core.analytics.comparison.quotes import column_order, delta_position, is_structure, otc_ranges
from core.analytics.sides import Sides, read_under
from core.arrays import Floats, freeze_arrays
from core.errors import NotFoundError
from core.market.tenors import parse_tenor
from core.quotes.otc_run import OtcRun
from core.surface.build import Surfaces
from core.surface.grid.buckets import bucket_name, parse_delta

# No 45Δ: once premium-adjusted or discounted, it can lie on the far side of ATM.
_WING = tuple(step / 40.0 for step in range(2, 17))
_DELTAS = (*(-delta for delta in _WING), 0.0, *reversed(_WING))


@dataclass(frozen=True, slots=True)
class OtcMark:
    """A quote to draw on the curves."""

    bucket: str
    position: float
    low: float
    mid: float
    high: float
    derived: bool


@dataclass(frozen=True, eq=False)
class Overlay:
    """In the run's terms. Vols are fractions; a curve that does not exist is all NaN."""

    tenor: str
    expiry: date
    delta_label: str
    buckets: tuple[str, ...]  # the name of each point: 5P, 7.5P … ATM … 5C
    positions: Floats  # 10P is 10, ATM is 50 and 10C is 90
    cme_bid: Floats
    cme_mid: Floats
    cme_ask: Floats
    otc_mid: Floats
    marks: tuple[OtcMark, ...]
    notes: tuple[str, ...]

    def __post_init__(self) -> None:
        freeze_arrays(self)


def overlay(surfaces: Surfaces, run: OtcRun, tenor: str, side: str | None = None) -> Overlay:
    """For one of the run's own tenors."""
    sides = Sides.of(read_under(surfaces, run.conventions), side)
    quotes, name = quotes_for(sides.mid, run), str(parse_tenor(tenor))
    if name not in quotes:
        raise NotFoundError(f"The OTC run has no {name} on this day. Choose one of {', '.join(quotes)}.")
    expiry = run.expiries(sides.mid.trade_date, sides.mid.pair.name)[name]
    smile, otc = sides.mid.smile(expiry), otc_surface(sides.mid, run, [name])
    bid, mid, ask = (
        surface.at_deltas(expiry, _DELTAS).vols[0] if surface else np.full(len(_DELTAS), np.nan)
        for surface in (sides.bid, sides.mid, sides.ask)
    )
    readings = otc.smile(expiry).at_deltas(_DELTAS)
    smile_vols = otc.tenors[name].fit.vols if otc.tenors else {}
    ranges = otc_ranges(quotes[name], smile_vols if run.strangle == "broker" else None)
    marks = tuple(
        OtcMark(bucket, delta_position(parse_delta(bucket)), one.low, one.mid, one.high, bucket not in quotes[name])
        for bucket, one in sorted(ranges.items(), key=lambda item: column_order(item[0]))
        if not is_structure(bucket)
    )
    return Overlay(
        tenor=name,
        expiry=smile.expiry,
        delta_label=smile.delta_rule.label,
        buckets=tuple(map(bucket_name, _DELTAS)),
        positions=np.array([delta_position(delta) for delta in _DELTAS]),
        cme_bid=bid,
        cme_mid=mid,
        cme_ask=ask,
        otc_mid=readings.vols[0],
        marks=marks,
        notes=otc.notes,
    )
