"""Greeks and the value across spot, by moving the market and pricing again. Models are fitted again too."""

import math
from dataclasses import dataclass, replace

import numpy as np

from core.analytics.exotics.bounds import deal_bounds
from core.analytics.exotics.market import Market
from core.analytics.exotics.products import Deal
from core.analytics.exotics.values import deal_values
from core.arrays import Floats

_POINT = 0.01  # one vol point, one percentage point of a rate, or 1% of spot
# Of spot in stdevs, and of the vol as a share of itself. A grid or a simulation needs moves that outweigh its noise.
_FINE_BUMP, _COARSE_BUMP = 0.005, 0.05
_RATE_BUMP = 1e-4
_DAY_BUMP = 0.1
_CURVE_STDEVS = 2.5
_BARRIER_STDEVS = 6.0  # a nearer barrier ends the curve
_PRICED_SPOTS, _DRAWN_SPOTS = 25, 121


@dataclass(frozen=True)
class Greeks:
    """For a unit of base or of payout, as bought. Deltas are in the base currency, and the rest in the quote."""

    delta: float
    gamma: float  # of delta, for 1% of spot
    vega: float  # for a point on every vol
    vanna: float  # of delta, for that point
    volga: float  # of vega, for that point
    theta: float  # for a calendar day
    rho_quote: float  # for 100 bp
    rho_base: float
    premium_adjusted_delta: float = math.nan  # delta less the deal's own value in the base currency


@dataclass(frozen=True, eq=False)
class Curve:
    spots: Floats
    values: Floats
    deltas: Floats

    @property
    def premium_adjusted_deltas(self) -> Floats:
        return self.deltas - self.values / self.spots


NO_GREEKS = Greeks(*[math.nan] * 8)


def greeks_of(deal: Deal, market: Market, model: str, payment: float = 0.0) -> Greeks:
    in_closed_form = model in ("flat", "vanna-volga") and deal.product not in ("american", "asian")
    bump, spot = _FINE_BUMP if in_closed_form else _COARSE_BUMP, market.spot
    lower, upper = (0.0, math.inf) if deal.is_knocked(spot) else deal.barriers(spot)
    move, shift = min(bump * market.stdev * spot, 0.5 * (spot - lower), 0.5 * (upper - spot)), bump * market.atm
    spots = spot + move * np.array([-1.0, 0.0, 1.0])
    level, down, up = (deal_values(deal, market.with_vols(by), model, spots, payment) for by in (0.0, -shift, shift))
    vegas = (up - down) / (2.0 * shift) * _POINT

    def gain(moved: Market) -> float:
        return float(deal_values(deal, moved, model, spots[1:2], payment)[0] - level[1])

    delta = float(level[2] - level[0]) / (2.0 * move)
    return Greeks(
        delta=delta,
        gamma=float(level[2] - 2.0 * level[1] + level[0]) / move**2 * spot * _POINT,
        vega=float(vegas[1]),
        vanna=float(vegas[2] - vegas[0]) / (2.0 * move),
        volga=float(up[1] - 2.0 * level[1] + down[1]) * (_POINT / shift) ** 2,
        theta=gain(market.later(_DAY_BUMP)) / _DAY_BUMP,
        rho_quote=gain(replace(market, quote_shift=_RATE_BUMP)) / _RATE_BUMP * _POINT,
        rho_base=gain(replace(market, base_shift=_RATE_BUMP)) / _RATE_BUMP * _POINT,
        premium_adjusted_delta=delta - float(level[1]) / spot,
    )


def pillar_vegas(market: Market, greeks: Greeks) -> Floats:
    """To the 25Δ put, ATM and the 25Δ call, for a whole unit of vol."""
    by_vol = (greeks.vega / _POINT, greeks.vanna * market.spot / _POINT, greeks.volga / _POINT**2)
    return market.smiles.pillars(market.days).exposures(*by_vol)


def curve_of(deal: Deal, market: Market, model: str, payment: float = 0.0) -> Curve:
    """Up to each barrier that is in reach. A smile model is held to its bounds at each spot."""
    from scipy.interpolate import CubicSpline  # slow to import, and JSON has no curve

    spot, stdev = market.spot, market.stdev
    lower, upper = (0.0, math.inf) if deal.is_knocked(spot) else deal.barriers(spot)
    low = lower * (1.0 + 1e-9) if lower > spot * math.exp(-_BARRIER_STDEVS * stdev) else None
    high = upper * (1.0 - 1e-9) if upper < spot * math.exp(_BARRIER_STDEVS * stdev) else None
    ends = (low or spot * math.exp(-_CURVE_STDEVS * stdev), high or spot * math.exp(_CURVE_STDEVS * stdev))
    priced, drawn = np.linspace(*ends, _PRICED_SPOTS), np.linspace(*ends, _DRAWN_SPOTS)
    values = deal_values(deal, market, model, priced, payment)
    if model != "flat":
        values = np.clip(values, *np.transpose([deal_bounds(deal, market, at, payment) for at in priced.tolist()]))
    spline = CubicSpline(priced, values)
    return Curve(drawn, spline(drawn), spline(drawn, 1))
