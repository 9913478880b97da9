"""One smile for each listed expiry."""

import math
from dataclasses import dataclass

import numpy as np

from core.arrays import Bools, Floats, Ints
from core.market.calendars import working_days
from core.market.contracts import Series
from core.market.conventions import DAYS_PER_YEAR
from core.models.smile import robust_fit, sabr_fit
from core.models.smile.sabr import SabrParameters
from core.surface.flags import Flag, Reason
from core.surface.forwards.implied import Underlying
from core.surface.forwards.market import Forwards
from core.surface.smiles.convert import Terms

_FEWEST_QUOTES = 6  # twice the parameters
_FEWEST_ON_EACH_WING = 2
_NOISE_TICKS = 2.0  # what rounding and a sound smile's own unevenness can explain, beside half the spread
# A thin smile is pulled to its neighbours' shape as if that were known to this much in ρν√T and ν√T,
# and each premium to this many ticks.
_SHAPE_DEVIATION = 0.15
_PREMIUM_DEVIATION_TICKS = 0.2
_POOR_RMSE = 0.03  # of the vol. Real settlements reach 0.02
_FAILED_RMSE = 0.15
_NEAR_THE_MONEY = 0.5  # standard deviations: about 30Δ
Fits = tuple["ExpiryFit", ...]


@dataclass(frozen=True, slots=True)
class ExpiryFit:
    series: Series
    index: int  # of the series in its chain
    dte: int
    wdte: int
    underlying: Underlying
    used: int  # quotes
    rmse_vol: float  # between the 5Δ strikes
    leg: tuple[float, ...]  # as `blend` takes it, without the weight; empty if the fit failed
    flags: int
    failure: str = ""
    noise_vol: float = math.nan  # the RMSE that ticks and spreads could explain
    stdevs: tuple[float, float, float] = (math.nan,) * 3  # SABR's vol·√T near the 25Δ put, ATM and the 25Δ call
    passed_over: bool = False  # by tenors and prices
    bumps: tuple[float, ...] = ()  # of a refined smile; all zero where it had to stay SABR

    @property
    def thin(self) -> bool:
        return bool(self.flags & Flag.THIN)

    @property
    def atm_variance(self) -> float:
        return self.stdevs[1] ** 2

    def kernel_leg(self, weight: float) -> tuple[float, ...]:
        return (*self.leg, weight, *self.bumps)

    @property
    def sabr(self) -> SabrParameters | None:
        if not self.leg:
            return None
        root_years = math.sqrt(self.dte / DAYS_PER_YEAR)
        return SabrParameters(self.leg[0] / root_years, self.leg[1], self.leg[2] / root_years)


def fit_expiries(
    forwards: Forwards, terms: Terms, unit_prices: Floats, vols: Floats, reasons: Ints, guide: Fits
) -> Fits:
    """Fit each series that has a price, and mark its outliers in `reasons`.

    A thin series takes its shape from the same series in `guide` (Mid, for Bid and Ask), else from its neighbours.
    """
    book, chain = forwards.book, forwards.book.chain
    rows = np.flatnonzero(reasons == 0)
    series = chain.series_index[rows]
    quotes = np.empty((sabr_fit.QUOTE_ROWS, len(rows)))
    quotes[sabr_fit.STRIKE], quotes[sabr_fit.PRICE] = terms.moneyness[rows], unit_prices[rows]
    quotes[sabr_fit.STDEV] = vols[rows] * np.sqrt(terms.years[rows])
    tick, unit_per_usd = chain.pair.option_tick, terms.unit_per_usd[rows]
    quotes[sabr_fit.NOISE] = (_NOISE_TICKS * tick + 0.5 * book.spread[rows]) * unit_per_usd
    quotes[sabr_fit.OFF_TWIN] = 0.0 if guide else terms.parity_gap[rows] * unit_per_usd
    quotes[sabr_fit.WEIGHT] = 1.0
    edges = np.searchsorted(series, np.arange(len(chain.series) + 1))
    results = np.full((len(chain.series), robust_fit.RESULT_COLUMNS), np.nan)

    def fit(which: Ints, priors: Floats) -> None:
        found = np.empty((len(which), robust_fit.RESULT_COLUMNS))
        robust_fit.fit_expiries(quotes, edges[which], edges[which + 1], priors, found)
        results[which] = found

    def is_thin() -> Bools:
        kept, is_call = quotes[sabr_fit.WEIGHT], chain.is_call[rows]
        calls, puts = (np.bincount(series, kept * kind, len(chain.series)) for kind in (is_call, ~is_call))
        return (calls + puts < _FEWEST_QUOTES) | (np.minimum(calls, puts) < _FEWEST_ON_EACH_WING)

    thin = is_thin()
    full = np.flatnonzero(~thin)
    fit(full, np.full((len(full), 3), sabr_fit.USUAL_SHAPE))
    if not quotes[sabr_fit.WEIGHT].all():  # outliers may have thinned a series
        thin = is_thin()
    borrowers = np.flatnonzero(thin & (edges[1:] > edges[:-1]))
    if len(borrowers):
        priors = _borrowed_shapes(book.dte, borrowers, results, ~thin, guide)
        priors[:, 0] = (_PREMIUM_DEVIATION_TICKS * tick * unit_per_usd[edges[borrowers]] / _SHAPE_DEVIATION) ** 2
        fit(borrowers, priors)
    reasons[rows[quotes[sabr_fit.WEIGHT] == 0.0]] = Reason.OUTLIER.value

    fits = []
    priced = np.bincount(chain.series_index[book.reasons == 0], minlength=len(chain.series)).tolist()
    wings_only = results[:, robust_fit.NEAREST] > _NEAR_THE_MONEY * results[:, robust_fit.A]
    doubts = thin * Flag.THIN.value | wings_only * Flag.WINGS_ONLY.value
    for index, (result, doubt) in enumerate(zip(results.tolist(), doubts.tolist(), strict=True)):
        if priced[index]:
            fits.append(_expiry_fit(forwards, index, result, doubt))
            if fits[-1].failure:
                reasons[(chain.series_index == index) & (reasons == 0)] = Reason.NO_FIT.value
    return tuple(fits)


def _borrowed_shapes(dte: Ints, borrowers: Ints, results: Floats, full: Bools, guide: Fits) -> Floats:
    """ρν√T and ν√T change slowly with maturity, so they are interpolated in ln T and held flat at the ends."""
    priors = np.full((len(borrowers), 3), sabr_fit.USUAL_SHAPE)
    lenders = full & (results[:, robust_fit.RMSE_STDEV] < _FAILED_RMSE * results[:, robust_fit.A])
    if lenders.any():
        for column, source in ((1, robust_fit.N1), (2, robust_fit.N2)):
            priors[:, column] = np.interp(np.log(dte[borrowers]), np.log(dte[lenders]), results[lenders, source])
    guides = {fit.index: fit.leg for fit in guide if fit.leg}
    for prior, index in zip(priors, borrowers.tolist(), strict=True):
        if index in guides:
            rho, nu = guides[index][1:3]
            prior[1:] = rho * nu, nu * math.sqrt(1.0 - rho * rho)
    return priors


def _expiry_fit(forwards: Forwards, index: int, result: list[float], doubts: int) -> ExpiryFit:
    book, market = forwards
    level, n1, n2, used, rmse, noise, lowest, highest, _, put, atm, call = result
    series, underlying, dte = book.chain.series[index], market.underlyings[index], int(book.dte[index])
    flags = underlying.flags | market.flags
    root_years = math.sqrt(dte / DAYS_PER_YEAR)
    rmse_vol = rmse / root_years
    failure = ""
    leg: tuple[float, ...] = ()
    if index in market.wrong_units:
        failure = market.wrong_units[index]
    elif math.isnan(underlying.price):
        failure = f"its future, {underlying.symbol}, has no price and put-call parity implies none"
    elif not used > 0:
        failure = "it has no usable out-of-the-money quote"
    elif math.isnan(level):
        failure = "the fit did not converge"
    elif rmse > max(_FAILED_RMSE * level, noise):
        failure = f"the best smile misses its quotes by {rmse_vol * 100:.2f} vol"
    elif math.isnan(rmse):
        failure = "all its usable quotes lie beyond 5Δ"
    else:
        nu = math.hypot(n1, n2)
        leg = (level, n1 / nu, nu, lowest, highest)
        flags |= doubts | misfit_flag(rmse, level, noise)
    if failure:
        flags, used = flags | Flag.NO_FIT, 0
    wdte, noise_vol, stdevs = working_days(book.trade_date, series.expiry), noise / root_years, (put, atm, call)
    return ExpiryFit(series, index, dte, wdte, underlying, int(used), rmse_vol, leg, flags, failure, noise_vol, stdevs)


def misfit_flag(rmse: float, level: float, noise: float) -> int:
    """All three in one unit."""
    return Flag.POOR_FIT if rmse > max(_POOR_RMSE * level, 0.5 * noise) else 0
