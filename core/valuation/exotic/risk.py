"""Greeks and the value across spot, by moving the market and pricing again. Models are fitted again too."""

import math
from dataclasses import dataclass, replace

import numpy as np

from core.arrays import Floats
from core.trades.exotic_terms import ExoticTerms
from core.valuation.exotic.bounds import deal_bounds
from core.valuation.exotic.values import deal_values
from core.valuation.greeks import POINT, Greeks, bumped_greeks
from core.valuation.horizon import Horizon
from core.valuation.market import Market

# Of spot in stdevs, and of the vol as a share of itself. A grid or a simulation needs moves that outweigh its noise.
_FINE_BUMP, _COARSE_BUMP = 0.005, 0.05
_DAY_BUMP = 0.1
_CURVE_STDEVS = 2.5
_BARRIER_STDEVS = 6.0  # a nearer barrier ends the curve
_PRICED_SPOTS, _DRAWN_SPOTS = 25, 121


@dataclass(frozen=True, eq=False)
class Curve:
    spots: Floats
    values: Floats
    deltas: Floats

    @property
    def premium_adjusted_deltas(self) -> Floats:
        return self.deltas - self.values / self.spots


def steps_of(deal: ExoticTerms, horizon: Horizon, model: str) -> tuple[float, float, float]:
    """The moves of spot, of vol and of days by which Greeks are found. Spot stays short of every barrier."""
    in_closed_form = model in ("flat", "vanna-volga") and deal.product not in ("american", "asian")
    bump, spot = _FINE_BUMP if in_closed_form else _COARSE_BUMP, horizon.spot
    lower, upper = (0.0, math.inf) if deal.is_knocked(spot) else deal.barriers(spot)
    move = min(bump * horizon.stdev * spot, 0.5 * (spot - lower), 0.5 * (upper - spot))
    return move, bump * horizon.atm, min(_DAY_BUMP, 0.5 * (horizon.days - horizon.market.days_on))


def greeks_of(deal: ExoticTerms, horizon: Horizon, model: str, payment: float = 0.0) -> Greeks:
    """For a unit of base or of payout, as bought."""

    def values(market: Market, spots: Floats) -> Floats:
        return deal_values(deal, replace(horizon, market=market), model, spots, payment)

    base_discount = horizon.discount * horizon.forward / horizon.spot
    return bumped_greeks(values, horizon.market, horizon.spot, steps_of(deal, horizon, model), base_discount)


def pillar_vegas(horizon: Horizon, greeks: Greeks) -> Floats:
    """To the 25Δ put, ATM and the 25Δ call, for a whole unit of vol."""
    by_vol = (greeks.vega / POINT, greeks.vanna * horizon.spot / POINT, greeks.volga / POINT**2)
    return horizon.smiles.pillars(horizon.days).exposures(*by_vol)


def curve_of(deal: ExoticTerms, horizon: Horizon, model: str, payment: float = 0.0) -> Curve:
    """Up to each barrier that is in reach. A smile model is held to its bounds at each spot."""
    from scipy.interpolate import CubicSpline  # slow to import, and JSON has no curve

    spot, stdev = horizon.spot, horizon.stdev
    lower, upper = (0.0, math.inf) if deal.is_knocked(spot) else deal.barriers(spot)
    low = lower * (1.0 + 1e-9) if lower > spot * math.exp(-_BARRIER_STDEVS * stdev) else None
    high = upper * (1.0 - 1e-9) if upper < spot * math.exp(_BARRIER_STDEVS * stdev) else None
    ends = (low or spot * math.exp(-_CURVE_STDEVS * stdev), high or spot * math.exp(_CURVE_STDEVS * stdev))
    priced, drawn = np.linspace(*ends, _PRICED_SPOTS), np.linspace(*ends, _DRAWN_SPOTS)
    values = deal_values(deal, horizon, model, priced, payment)
    if model != "flat":
        values = np.clip(values, *np.transpose([deal_bounds(deal, horizon, at, payment) for at in priced.tolist()]))
    spline = CubicSpline(priced, values)
    return Curve(drawn, spline(drawn), spline(drawn, 1))
