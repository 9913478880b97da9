"""What must be said beside an exotic's value, or a model's fit."""

import math
from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from core.surface.flags import Flag, explain_flags
from core.surface.grid.surface import Surface
from core.trades.exotic_terms import ExoticTerms
from core.trades.grammar import expiry_slips
from core.valuation.exotic.fits import MODEL_NAMES, arbitrages
from core.valuation.horizon import Horizon
from core.valuation.smiles import Smiles, smile_of

_LARGEST_MISS = {"local": 0.0003, "slv": 0.0005}  # in vol: these should give the smile back
_POOR_MISS = 0.004  # the others can only come near it
_FAR_LEVEL = 3.0  # times spot


def date_slips(horizon: Horizon, decision_days: int | None = None) -> list[str]:
    """Warnings of an expiry, or of a compound's decision, on a weekend. A flat market has no calendar."""
    days = [horizon.days, *filter(None, [decision_days])] if horizon.surface else []
    return [slip for count in days for slip in expiry_slips(horizon.market.trade_date + timedelta(count))]


def deal_notes(deal: ExoticTerms, horizon: Horizon) -> list[str]:
    spot, notes = f"{horizon.spot:.{horizon.decimals}f}", []
    if deal.is_knocked(horizon.spot):
        lower, upper = deal.barriers(horizon.spot)
        crossed = lower if horizon.spot <= lower else upper
        notes.append(f"Spot, at {spot}, has already crossed the barrier at {crossed:g}: this is the knocked value.")
    far = [level for level in deal.levels if abs(math.log(level / horizon.spot)) > math.log(_FAR_LEVEL)]
    return notes + [f"{level:g} is very far from spot, at {spot}. Levels are OTC rates." for level in far]


def surface_doubts(deal: ExoticTerms, horizon: Horizon) -> tuple[int, list[str]]:
    """The flags of the vols that the deal rests on, and of any arbitrage on the way to its expiry."""
    if not (surface := horizon.surface):
        return 0, []
    at_levels = smile_of(surface, horizon.days).read_strikes([horizon.forward, *deal.levels])[1]
    flags = int(np.bitwise_or.reduce([*horizon.smiles.quotes(horizon.days).flags[1:-1], *at_levels]))
    found, notes = arbitrage_doubts(horizon.smiles, (horizon.days,))
    return flags | found, [*filter(None, [explain_flags(flags)]), *notes]


def arbitrage_doubts(smiles: Smiles, ends: tuple[int, ...]) -> tuple[int, list[str]]:
    if not isinstance(surface := smiles.source, Surface):
        return 0, []

    def dates(days: Sequence[int]) -> str:
        return ", ".join(f"{surface.trade_date + timedelta(day):%d %b %Y}" for day in days)

    found = dict(zip((Flag.CALENDAR_ARBITRAGE, Flag.BUTTERFLY_ARBITRAGE), arbitrages(smiles, ends), strict=True))
    notes = [
        f"The surface has a {flag.word.replace('-', ' ')} on the way to {dates(days)}. No model can follow it; "
        "local and stochastic-local vol are held within bounds there."
        for flag, days in found.items()
        if days
    ]
    return sum(flag.value for flag, days in found.items() if days), notes


def miss_note(model: str, miss: float) -> str:
    if model == "flat" or miss <= _LARGEST_MISS.get(model, _POOR_MISS):
        return ""
    by = "so far that some have no vol" if math.isnan(miss) else f"by {100.0 * miss:.2f} vol"
    return f"{MODEL_NAMES[model]} fits poorly: it misses the smile's vanillas {by}."
