"""One tenor's OTC quotes as a smile that passes through all of them.

The smile is SABR with β = 1, times a cubic spline through what SABR misses. Three quotes leave it nothing to miss.
The spline ends level, so the wings beyond the quotes are SABR's and join without a kink.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from core.arrays import Floats
from core.errors import InputError
from core.market.conventions import screen_call_delta
from core.models.smile import otc_smile
from core.models.smile.sabr import SabrParameters, smile_vol
from core.models.smile.sabr_fit import fit_sabr
from core.models.vanilla.black import unit_price, unit_vega
from core.models.vanilla.delta import d1_at_delta
from core.quotes.otc_run import Strangle
from core.surface.grid.buckets import ATM, legs_of, lookup_delta, parse_delta

_CLOSEST_QUOTES = 0.01  # in ATM stdevs: nearer than this, two different vols would whip the spline
_STRANGLE_TOLERANCE = 1e-10  # in vol
_STRANGLE_STEPS = 40
_DENSITY_POINTS = 41


@dataclass(frozen=True)
class DeltaTerms:
    """What turns a delta and a vol into a strike."""

    years: float
    delta_discount: float  # the base currency's discount factor for spot delta, 1 for forward delta
    premium_adjusted: bool
    screen_discount: float | None = None  # the quote currency's discount factor, where columns follow CME's screen

    def forward_delta(self, delta: float) -> float:
        """The forward delta of the column that this delta heads."""
        if self.screen_discount is None:
            return delta / self.delta_discount
        return screen_call_delta(delta) / self.screen_discount

    def log_strike(self, delta: float, vol: float) -> float:
        stdev = vol * math.sqrt(self.years)
        return stdev * (0.5 * stdev - d1_at_delta(self.forward_delta(delta), stdev, self.premium_adjusted))


@dataclass(frozen=True, eq=False)
class OtcFit:
    vols: Mapping[str, float]  # by bucket: those quoted, and those that RR and BF imply
    sabr: SabrParameters
    leg: Floats  # as `otc_smile` takes it

    @property
    def has_butterfly_arbitrage(self) -> bool:
        """Whether call prices fail to be convex anywhere between the outermost quotes."""
        knots = self.leg[otc_smile.LOG_STRIKE]
        log_strikes = np.linspace(knots[0], knots[-1], _DENSITY_POINTS)
        prices = [unit_price(k, otc_smile.leg_stdev(self.leg, k), 1.0) for k in log_strikes.tolist()]
        return bool((np.diff(np.diff(prices) / np.diff(np.exp(log_strikes))) < -1e-9).any())


def wing_deltas(mids: Mapping[str, float]) -> list[str]:
    """The deltas (`25`) whose put and call are not quoted, but follow from ATM, RR and BF."""
    sizes = [column[2:] for column in mids if column.startswith("RR") and f"BF{column[2:]}" in mids and ATM in mids]
    return [size for size in sizes if not any(leg in mids for leg in legs_of(f"RR{size}"))]


def bucket_vols(mids: Mapping[str, float], smile_flies: Mapping[str, float]) -> dict[str, float]:
    """The quoted buckets, and the wings of each delta in `smile_flies`."""
    vols = {column: mid for column, mid in mids.items() if lookup_delta(column) is not None}
    for size, fly in smile_flies.items():
        vols[f"{size}P"] = mids[ATM] + fly - 0.5 * mids[f"RR{size}"]
        vols[f"{size}C"] = mids[ATM] + fly + 0.5 * mids[f"RR{size}"]
    return vols


def fit_quotes(mids: Mapping[str, float], strangle: Strangle, terms: DeltaTerms) -> OtcFit:
    """`mids` are by column. The InputError is a clause that says why they make no smile."""
    sizes = wing_deltas(mids)
    flies = np.array([mids[f"BF{size}"] for size in sizes])

    def through(smile_flies: Floats) -> OtcFit:
        return _through(bucket_vols(mids, dict(zip(sizes, smile_flies.tolist(), strict=True))), terms)

    fit = through(flies)
    if strangle == "smile" or not sizes:
        return fit
    # Broyden's method on the smile flies. Each moves its own strangle about one for one, hence the first Jacobian.
    strangles = [(parse_delta(f"{size}C"), mids[ATM] + mids[f"BF{size}"]) for size in sizes]
    misses = np.array([_strangle_miss(fit, delta, vol, terms) for delta, vol in strangles])
    jacobian = np.eye(len(sizes))
    for _ in range(_STRANGLE_STEPS):
        if not np.isfinite(misses).all():
            break
        if np.abs(misses).max() < _STRANGLE_TOLERANCE:
            return fit
        step = -np.linalg.solve(jacobian, misses)
        flies = flies + step
        fit = through(flies)
        misses = np.array([_strangle_miss(fit, delta, vol, terms) for delta, vol in strangles])
        jacobian += np.outer(misses, step) / (step @ step)
    raise InputError("no smile gives its broker strangles their price")


def _strangle_miss(fit: OtcFit, delta: float, vol: float, terms: DeltaTerms) -> float:
    """What the smile charges over the single vol for a strangle struck at that vol, in vol."""
    root_years = math.sqrt(terms.years)
    excess = vega = 0.0
    for sign in (-1.0, 1.0):
        log_strike = replace(terms, screen_discount=None).log_strike(sign * delta, vol)  # a trade's delta is true
        excess += unit_price(log_strike, otc_smile.leg_stdev(fit.leg, log_strike), sign)
        excess -= unit_price(log_strike, vol * root_years, sign)
        vega += unit_vega(log_strike, vol * root_years) * root_years
    return excess / vega


def _through(vols: Mapping[str, float], terms: DeltaTerms) -> OtcFit:
    deltas = {bucket: parse_delta(bucket) for bucket in vols}
    if ATM not in vols or not min(deltas.values()) < 0.0 < max(deltas.values()):
        raise InputError("a smile needs ATM with a put and a call, or with the RR and BF of one delta")
    root_years = math.sqrt(terms.years)
    points = []
    for bucket, vol in vols.items():
        if not vol > 0.0:
            raise InputError(f"its {bucket} vol comes to {vol * 100:.2f}")
        log_strike = terms.log_strike(deltas[bucket], vol)
        if math.isnan(log_strike) and terms.screen_discount is not None and deltas[bucket] > -0.25:
            continue  # CME's page may use a lower rate than ours, at which its furthest put still has a strike
        if math.isnan(log_strike):
            raise InputError(f"no strike has a delta of {bucket}")
        points.append((log_strike, vol * root_years))
    points.sort()
    log_strikes = np.array([log_strike for log_strike, _ in points])
    if np.diff(log_strikes).min() < _CLOSEST_QUOTES * vols[ATM] * root_years:
        raise InputError("two of its quotes fall on the same strike")
    premiums = [unit_price(k, stdev, 1.0 if k >= 0.0 else -1.0) for k, stdev in points]
    try:
        scaled = fit_sabr(np.exp(log_strikes), premiums, 1.0, 1.0)
    except ValueError:
        raise InputError("its quotes are too far from any smile") from None
    leg = np.zeros((4, len(points)))
    leg[otc_smile.SABR, :3] = shape = scaled.alpha, scaled.rho, scaled.nu
    leg[otc_smile.LOG_STRIKE] = log_strikes
    leg[otc_smile.RESIDUAL] = [math.log(stdev / smile_vol(k, 1.0, *shape)) for k, stdev in points]
    leg[otc_smile.SLOPE, 1:-1] = _inner_slopes(log_strikes, leg[otc_smile.RESIDUAL])
    return OtcFit(vols, SabrParameters(scaled.alpha / root_years, scaled.rho, scaled.nu / root_years), leg)


def _inner_slopes(x: Floats, y: Floats) -> Floats:
    """Those of the cubic spline whose ends are level."""
    inverse = 1.0 / np.diff(x)
    pulls = 3.0 * np.diff(y) * inverse**2
    system = np.diag(2.0 * (inverse[:-1] + inverse[1:])) + np.diag(inverse[1:-1], 1) + np.diag(inverse[1:-1], -1)
    return np.asarray(np.linalg.solve(system, pulls[:-1] + pulls[1:]), dtype=float)
