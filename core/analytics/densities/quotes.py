"""The quotes behind a date's smile, placed so that they can be drawn with it."""

import math
from dataclasses import dataclass

import numpy as np

from core.analytics.densities.density import Density
from core.analytics.densities.smiles import Smiles, sabr_stdevs
from core.arrays import Floats, Texts, freeze_arrays
from core.surface.grid.smile import Smile
from core.surface.grid.surface import Surface

_FIVE_DELTA_D1 = 1.645


@dataclass(frozen=True, eq=False)
class SmileQuotes:
    """One entry a used quote.

    A quote of another expiry is carried to this date at its forward delta, keeping its relative distance from the
    SABR fit. On a listed expiry nothing moves.
    """

    series: Texts
    symbols: Texts
    rates: Floats  # carried
    vols: Floats  # carried
    own_strikes: Floats  # in OTC terms, at the quote's own expiry
    own_vols: Floats
    weights: Floats  # in the spline, with a mean of 1 in each series
    quoted_range: tuple[float, float]  # the rates that every series covers
    rmse_vol: float  # of this method's smile, between the 5Δ strikes

    def __post_init__(self) -> None:
        freeze_arrays(self)


def smile_quotes(surface: Surface, smiles: Smiles, smile: Smile, density: Density) -> SmileQuotes:
    legs = [smiles.leg(fit) for fit, _ in smile.legs]
    rows, d1 = np.concatenate([leg.rows for leg in legs]), np.concatenate([leg.points.d1 for leg in legs])
    ratios = np.concatenate([leg.points.stdevs / sabr_stdevs(leg.smile, leg.points.d1) for leg in legs])
    stdevs = ratios * sabr_stdevs(smile, d1)
    rates = smile.forward * np.exp(stdevs * (0.5 * stdevs - d1))
    series = np.concatenate([np.full(len(leg.rows), leg.smile.name) for leg in legs])
    covered = [rates[series == leg.smile.name] for leg in legs]
    low, high = np.max([np.fmin.reduce(own) for own in covered]), np.min([np.fmax.reduce(own) for own in covered])
    misses = (np.interp(rates, density.rates, density.stdevs) - stdevs)[np.abs(d1) < _FIVE_DELTA_D1]
    root_years = math.sqrt(smile.years)
    return SmileQuotes(
        series=series,
        symbols=surface.chain.symbol[rows],
        rates=rates,
        vols=stdevs / root_years,
        own_strikes=surface.terms.otc_strike[rows],
        own_vols=surface.quote_vols[rows],
        weights=np.concatenate([leg.weights / leg.weights.mean() for leg in legs]),
        quoted_range=(float(low), float(high)),
        rmse_vol=math.sqrt(np.mean(misses**2)) / root_years if len(misses) else math.nan,
    )
