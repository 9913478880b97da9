"""The quick methods and rules of thumb that stand beside an exotic's value. All are at the flat vol."""

import math

import numpy as np

from core.market.conventions import DAYS_PER_YEAR
from core.models.exotic.american import barone_adesi_whaley, binomial_tree, breakeven_vol
from core.models.exotic.claim import Claim
from core.models.exotic.closed_form import expected_life, flat_values
from core.trades.exotic_terms import ExoticTerms
from core.valuation.exotic.values import lognormal_asian
from core.valuation.horizon import Horizon

_TREE_STEPS = 500


def other_methods(deal: ExoticTerms, horizon: Horizon) -> dict[str, float]:
    """Values by name."""
    if deal.product == "asian" and deal.average != "geometric":
        return {"Levy": lognormal_asian(deal, horizon, np.array([horizon.spot])).item()}
    if deal.product != "american":
        return {}
    option = (deal.is_call, horizon.spot, deal.level, *horizon.flat_terms)
    return {
        "Tree": binomial_tree(*option, _TREE_STEPS).value,
        "Barone-Adesi-Whaley": barone_adesi_whaley(*option),
        "European": flat_values(Claim.vanilla(deal.is_call, deal.level), horizon.spot, *horizon.flat_terms).item(),
    }


def mean_life_days(deal: ExoticTerms, horizon: Horizon) -> float:
    """Until the first touch or expiry. NaN with no barrier."""
    lower, upper = deal.barriers(horizon.spot)
    if (lower, upper) == (0.0, math.inf):
        return math.nan
    years, vol, quote, base = horizon.flat_terms
    return DAYS_PER_YEAR * expected_life(lower, upper, horizon.spot, years, vol, quote - base)


def exercise_vol(deal: ExoticTerms, horizon: Horizon) -> float:
    """The overnight vol below which an American is better exercised, by a desk's rule; NaN where there is none."""
    if deal.product != "american":
        return math.nan
    return breakeven_vol(deal.is_call, horizon.spot, deal.level, 1.0 / DAYS_PER_YEAR, *horizon.rates)
