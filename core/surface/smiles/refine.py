"""The refined smile: each SABR fit, plus a smooth curve through what it misses."""

import math
from dataclasses import replace

import numpy as np

from core.arrays import Floats, Ints
from core.market.conventions import DAYS_PER_YEAR
from core.models.numerics import INV_SQRT_2PI
from core.models.smile import blend
from core.models.smile.residual import BUMPS, fit_heights
from core.models.vanilla.black import black_price
from core.surface.flags import Flag
from core.surface.forwards.book import Book
from core.surface.smiles.convert import Terms
from core.surface.smiles.fit import ExpiryFit, Fits, misfit_flag

_ERROR_TICKS = 0.3  # rounding: √(1/12)
_ERROR_SPREADS = 0.15  # a mid lies about this far from the value
_FIVE_DELTA_D1 = 1.645
_CHECKED_STDEVS = np.sinh(np.linspace(-2.5, 2.5, 161))  # out to six


def refine_fits(fits: Fits, book: Book, terms: Terms, vols: Floats, reasons: Ints) -> Fits:
    """The quotes are those that SABR used."""
    used = np.flatnonzero(reasons == 0)
    series = book.chain.series_index[used]
    return tuple(_refined(fit, book, terms, vols, used[series == fit.index]) if fit.leg else fit for fit in fits)


def _refined(fit: ExpiryFit, book: Book, terms: Terms, vols: Floats, rows: Ints) -> ExpiryFit:
    level, root_years = fit.leg[blend.LEVEL], math.sqrt(fit.dte / DAYS_PER_YEAR)
    log_strikes, quoted = np.log(terms.moneyness[rows]), vols[rows] * root_years
    d1 = 0.5 * quoted - log_strikes / quoted
    premium_errors = np.hypot(_ERROR_TICKS * book.chain.pair.option_tick, _ERROR_SPREADS * book.spread[rows])
    errors = premium_errors * terms.unit_per_usd[rows] / (INV_SQRT_2PI * np.exp(-0.5 * d1 * d1))
    heights = fit_heights(log_strikes / level, (quoted - _stdevs(fit, log_strikes)) / level, errors / level)
    refined = replace(fit, bumps=tuple(heights.tolist()))
    if (_concave(refined) & ~_concave(fit)).any():
        return replace(fit, bumps=(0.0,) * BUMPS)
    fitted = _stdevs(refined, log_strikes)
    misses = (fitted - quoted)[np.abs(0.5 * fitted - log_strikes / fitted) <= _FIVE_DELTA_D1]
    rmse_vol = math.sqrt(np.mean(misses**2)) / root_years if len(misses) else fit.rmse_vol
    flags = fit.flags & ~Flag.POOR_FIT | misfit_flag(rmse_vol, level / root_years, fit.noise_vol)
    return replace(refined, rmse_vol=rmse_vol, flags=flags)


def _stdevs(fit: ExpiryFit, log_strikes: Floats) -> Floats:
    return blend.leg_stdevs(np.array(fit.kernel_leg(1.0)), log_strikes)


def _concave(fit: ExpiryFit) -> np.ndarray:
    """At each strike checked, whether a butterfly there would pay its buyer."""
    log_strikes = _CHECKED_STDEVS * fit.leg[blend.LEVEL]
    strikes = np.exp(log_strikes)
    slopes = np.diff(black_price(_stdevs(fit, log_strikes), 1.0, strikes, 1.0, True)) / np.diff(strikes)
    return ~(np.diff(slopes) > -1e-10)
