"""Between an OTC vol and a listed contract's premium, by the terms of a surface's own conversion."""

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Bools, Floats, Ints
from core.models.vanilla.american import american_implied_vol, american_price
from core.models.vanilla.black import black_price, implied_vol
from core.surface.grid.surface import Surface


def listed_premiums(surface: Surface, rows: Ints, otc_vols: ArrayLike, future_shift: Floats | float = 0.0) -> Floats:
    """In USD per unit, for these rows of the chain: the premiums that convert to these vols.

    `future_shift` moves the future by that share of itself, with each contract's vol on the future held still.
    """
    chain, terms = surface.chain, surface.terms
    future, strike, years, discount = (
        terms.future[rows],
        chain.strike[rows],
        terms.years[rows],
        terms.usd_discount[rows],
    )
    # The out-of-the-money twin has the same vol on the future, and no intrinsic value to drown it.
    twin_is_call = strike >= future
    unit_prices = black_price(otc_vols, 1.0, terms.moneyness[rows], years, twin_is_call != surface.pair.inverted)
    vols = implied_vol(unit_prices / terms.unit_per_usd[rows], future, strike, years, twin_is_call, discount)
    vols = np.where(np.isnan(vols) & (unit_prices < 1e-200), otc_vols, vols)  # no time value left to solve from
    option = (vols, future * (1.0 + future_shift), strike, years, chain.is_call[rows], discount)
    american = _is_american(surface, rows)
    return np.where(american, american_price(*option), black_price(*option)) if american.any() else black_price(*option)


def otc_vols(surface: Surface, rows: Ints, premiums: Floats) -> Floats:
    """The inverse of `listed_premiums`. NaN where a premium determines no vol."""
    chain, terms = surface.chain, surface.terms
    if (american := _is_american(surface, rows)).any():
        option = (
            terms.future[rows],
            chain.strike[rows],
            terms.years[rows],
            chain.is_call[rows],
            terms.usd_discount[rows],
        )
        premiums = np.where(american, black_price(american_implied_vol(premiums, *option), *option), premiums)
    unit_prices = premiums * terms.unit_per_usd[rows]
    return implied_vol(unit_prices, 1.0, terms.moneyness[rows], terms.years[rows], terms.otc_is_call[rows])


def _is_american(surface: Surface, rows: Ints) -> Bools:
    return np.array([series.american for series in surface.chain.series])[surface.chain.series_index[rows]]
