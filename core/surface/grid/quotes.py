"""The quotes of one listed series, each beside the smile fitted to them."""

import math
from dataclasses import dataclass

import numpy as np

from core.arrays import Ints
from core.models.vanilla.delta import delta_at_strike
from core.surface.flags import Reason
from core.surface.grid.surface import Surface
from core.surface.smiles.fit import ExpiryFit


@dataclass(frozen=True, slots=True)
class Quote:
    """One contract on one side. Vols are fractions, and NaN where there is none."""

    row: int  # in the chain
    fit: ExpiryFit
    reason: Reason
    # In CME's terms, unadjusted:
    symbol: str
    is_call: bool
    strike: float
    price: float
    bid: float
    ask: float
    delta: float  # by the future
    # In the OTC pair's terms:
    otc_is_call: bool
    otc_strike: float
    otc_delta: float
    vol: float
    fitted_vol: float

    @property
    def residual(self) -> float:
        return self.vol - self.fitted_vol

    @property
    def used(self) -> bool:
        return self.reason is Reason.USED


def used_rows(surface: Surface, fit: ExpiryFit) -> Ints:
    return np.flatnonzero((surface.chain.series_index == fit.index) & (surface.reasons == Reason.USED.value))


def quotes_of(surface: Surface, fit: ExpiryFit, rows: Ints | None = None) -> list[Quote]:
    """These rows of the chain, or every row of the series; by listed strike."""
    chain, terms, smile = surface.chain, surface.terms, surface.listed_smile(fit)
    rows = np.flatnonzero(chain.series_index == fit.index) if rows is None else rows
    columns = (
        *(rows, surface.reasons[rows], chain.symbol[rows], chain.is_call[rows], chain.strike[rows]),
        *(surface.premiums[rows], chain.bid[rows], chain.ask[rows], terms.otc_is_call[rows], terms.otc_strike[rows]),
        *(surface.quote_vols[rows], smile.vols(terms.otc_strike[rows])),
    )
    future, discount = fit.underlying.price, surface.market.usd_discount(fit.series.expiry)
    quotes = []
    for values in zip(*(column.tolist() for column in columns), strict=True):
        row, reason, symbol, is_call, strike, price, bid, ask, otc_is_call, otc_strike, vol, fitted = values
        delta = otc_delta = math.nan
        if vol > 0.0:
            delta = delta_at_strike(strike, future, vol, smile.years, is_call, discount)
            otc_delta = smile.delta(otc_strike, vol, otc_is_call)
        listed = (symbol, is_call, strike, price, bid, ask, delta)
        quotes.append(Quote(row, fit, Reason(reason), *listed, otc_is_call, otc_strike, otc_delta, vol, fitted))
    return quotes
