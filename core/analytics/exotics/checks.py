"""The quick methods and rules of thumb that stand beside an exotic's value. All are at the flat vol."""

import math

import numpy as np

from core.analytics.exotics.market import Market
from core.analytics.exotics.products import Deal
from core.analytics.exotics.values import lognormal_asian
from core.market.conventions import DAYS_PER_YEAR
from core.models.exotic.american import barone_adesi_whaley, binomial_tree, breakeven_vol
from core.models.exotic.claim import Claim
from core.models.exotic.closed_form import expected_life, flat_values

_TREE_STEPS = 500


def other_methods(deal: Deal, market: Market) -> dict[str, float]:
    """Values by name."""
    if deal.product == "asian" and deal.average != "geometric":
        return {"Levy": lognormal_asian(deal, market, np.array([market.spot])).item()}
    if deal.product != "american":
        return {}
    option = (deal.is_call, market.spot, deal.level, *market.flat_terms)
    return {
        "Tree": binomial_tree(*option, _TREE_STEPS).value,
        "Barone-Adesi-Whaley": barone_adesi_whaley(*option),
        "European": flat_values(Claim.vanilla(deal.is_call, deal.level), market.spot, *market.flat_terms).item(),
    }


def mean_life_days(deal: Deal, market: Market) -> float:
    """Until the first touch or expiry. NaN with no barrier."""
    lower, upper = deal.barriers(market.spot)
    if (lower, upper) == (0.0, math.inf):
        return math.nan
    years, vol, quote, base = market.flat_terms
    return DAYS_PER_YEAR * expected_life(lower, upper, market.spot, years, vol, quote - base)


def exercise_vol(deal: Deal, market: Market) -> float:
    """The overnight vol below which an American is better exercised, by a desk's rule; NaN where there is none."""
    if deal.product != "american":
        return math.nan
    return breakeven_vol(deal.is_call, market.spot, deal.level, 1.0 / DAYS_PER_YEAR, *market.rates)
