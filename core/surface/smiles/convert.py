"""From listed premiums on a future to OTC options on spot, and their vols."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Bools, Floats, Ints, freeze_arrays
from core.market.conventions import DAYS_PER_YEAR, Basis
from core.models.vanilla.black import implied_vol
from core.surface.flags import Reason
from core.surface.forwards.book import Book
from core.surface.forwards.market import Market
from core.surface.forwards.parity import european_premiums
from core.surface.smiles.screen import parity_gaps, screen_against_market


@dataclass(frozen=True, eq=False)
class Terms:
    """Each row of a chain as an OTC option. It is the same for Bid, Mid and Ask."""

    future: Floats  # USD per unit
    usd_discount: Floats
    years: Floats
    otc_is_call: Bools
    otc_strike: Floats
    moneyness: Floats  # OTC strike over OTC forward
    unit_per_usd: Floats  # turns a listed premium into the undiscounted OTC premium per unit of forward
    reasons: Ints
    parity_gap: Floats  # the listed premium less what its twin implies; zero where they agree

    def __post_init__(self) -> None:
        freeze_arrays(self)


def otc_terms(book: Book, market: Market, basis: Basis) -> Terms:
    """Move each strike from the future to the forward, and invert the pairs that OTC quotes the other way up.

    Inverted, one listed call on a unit is K puts on a dollar struck at 1/K, so the premium per dollar is V/K, which
    spot turns into the quote currency. Undiscounted and per unit of the inverted forward, that is V / (K·D_usd).
    """
    chain, rows = book.chain, book.chain.series_index
    future = np.array([underlying.price for underlying in market.underlyings])[rows]
    dates = [market.to(series.expiry) for series in chain.series]
    forward = np.array([one.listed_forward for one in dates])[rows]
    discount = np.array([one.usd_discount for one in dates])[rows]
    reasons = screen_against_market(book, future, discount)
    for index in market.wrong_units:
        reasons[(rows == index) & (book.reasons == 0)] = Reason.WRONG_UNITS.value
    if basis == "additive":
        strike, premium_scale = chain.strike - (future - forward), np.ones(len(chain))
    else:
        strike, premium_scale = chain.strike * forward / future, forward / future
    strike = np.where((strike > 0.0) & (reasons != Reason.BAD_STRIKE.value), strike, np.nan)
    if chain.pair.inverted:
        is_call, otc_strike, moneyness, per_unit = ~chain.is_call, 1.0 / strike, forward / strike, strike
    else:
        is_call, otc_strike, moneyness, per_unit = chain.is_call, strike, strike / forward, forward
    years = book.dte[rows] / DAYS_PER_YEAR
    gaps = parity_gaps(book, np.array(market.parity_futures)[rows], np.array(market.parity_discounts)[rows])
    unit_per_usd = premium_scale / (per_unit * discount)
    return Terms(future, discount, years, is_call, otc_strike, moneyness, unit_per_usd, reasons, gaps)


def unit_prices_and_vols(book: Book, terms: Terms, premiums: Floats) -> tuple[Floats, Floats]:
    """NaN where a quote has no sound price. In-the-money quotes get their vols too, for the checks."""
    european = european_premiums(book, premiums, terms.future, terms.usd_discount)
    unit_prices = np.where(book.reasons == 0, european * terms.unit_per_usd, np.nan)
    return unit_prices, implied_vol(unit_prices, 1.0, terms.moneyness, terms.years, terms.otc_is_call)
