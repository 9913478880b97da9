"""One model's value of a deal, held to the bounds that vanillas give."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

import numpy as np

from core.errors import InputError
from core.models.exotic.claim import Claim
from core.surface.flags import Flag
from core.surface.settings import choose
from core.trades.exotic_terms import ExoticTerms
from core.valuation.exotic.bounds import Bounds, deal_bounds, touch_chance_bounds
from core.valuation.exotic.doubts import miss_note
from core.valuation.exotic.fits import MODEL_NAMES, model_vols
from core.valuation.exotic.sides import for_side
from core.valuation.exotic.values import MODELS, asian_values, claim_values, deal_values, models_for
from core.valuation.horizon import Horizon

Held = Literal["floor", "cap", ""]
_VALUES_KEPT = 256
_STAND_INS = ("local", "slv", "vanna-volga", "heston")  # first, those that give the whole smile back
# A value that passes a bound by no more than its method's own error is moved to it, but is not marked. These are shares
# of the payout, or of one standard deviation of spot.
_ROUNDING, _GRID_ERROR = 1e-6, 5e-4
_GRID_ERROR_SHARE = 0.05  # of the value itself, which is the tighter limit far out of the money
_STANDARD_ERRORS = 3.0
_FAR_CHANCE = 0.1  # a barrier that is less likely to be touched lies well beyond the 25Δ pillars
_WING_CHANCE_GAP, _WING_VALUE_GAP = 0.2, 0.1  # as shares of local vol's


@dataclass(frozen=True)
class ModelValue:
    """`value` is in the quote currency for a unit of base, or a fraction of the payout. NaN where `failure` says why.

    A contingent premium's is the payment due at each trigger, in its currency and for a unit of base.
    """

    model: str
    value: float = math.nan
    error: float = 0.0  # the standard error, where it is simulated
    touch_chance: float = math.nan  # before expiry, under the quote currency's measure
    smile_miss: float = math.nan  # the root mean square miss of the five quotes at expiry, in vol
    flags: int = 0
    notes: tuple[str, ...] = ()
    failure: str = ""
    held: Held = ""  # the bound that `value` is, where the model's own value lies beyond it
    own_value: float = math.nan  # before it is held
    touch_chance_held: Held = ""
    fails: bool = False  # on this deal: it is held, or blind to the smile at a barrier
    vols_side: str = ""  # on Bid and Ask, the side whose vols gave it


def choose_model(deal: ExoticTerms, horizon: Horizon, model: str | None) -> str:
    """The model that was asked for; by default the product's first smile model, or the flat vol of a flat market."""
    able = models_for(deal.product)
    chosen = choose("model", model, MODELS) if model else able[1] if horizon.surface else "flat"
    if chosen not in able:
        raise InputError(f"{MODEL_NAMES[chosen]} does not price the {deal.product}. Use one of {', '.join(able)}.")
    return chosen


def headline_model(deal: ExoticTerms, horizon: Horizon, chosen: str) -> str:
    """The chosen model, unless it fails on this deal: then the first other that does not, and fits if any does."""
    if not model_value(deal, horizon, chosen).fails:
        return chosen
    doubtful = []
    for model in (model for model in _STAND_INS if model in models_for(deal.product)):
        found = model_value(deal, horizon, model)
        if not (found.failure or found.flags):
            return model
        if not (found.failure or found.fails):
            doubtful.append(model)
    return doubtful[0] if doubtful else chosen


def side_value(deal: ExoticTerms, horizon: Horizon, sides: Mapping[str, Horizon], model: str) -> ModelValue:
    """The lowest of the `sides` for a Bid, and the highest for an Ask. With no sides, the market's own."""
    found = {side: replace(model_value(deal, priced_on, model), vols_side=side) for side, priced_on in sides.items()}
    mid = found.get("mid") or model_value(deal, horizon, model)
    if not sides or mid.failure:
        return mid
    chosen = for_side(horizon, [value for value in found.values() if not value.failure], lambda value: value.value)
    notes = chosen.notes or mid.notes
    return replace(chosen, flags=chosen.flags | mid.flags, notes=notes, fails=mid.fails)


@lru_cache(_VALUES_KEPT)
def model_value(deal: ExoticTerms, horizon: Horizon, model: str) -> ModelValue:
    """The flat value is not held: it is the market's point of reference, and answers to vanillas at its own vol."""
    try:
        own, error = _own_value(deal, horizon, model)
        quotes = horizon.smiles.quotes(horizon.days)
        misses = model_vols(horizon.smiles, (horizon.days,), model, horizon.mixing) - quotes.vols
    except InputError as failure:
        return ModelValue(model, failure=str(failure))
    if not math.isfinite(own):
        return ModelValue(model, failure="These terms are beyond what it can resolve.")
    miss, (chance, chance_held) = float(np.sqrt(np.mean(misses**2))), _touch_chance(deal, horizon, model)
    if model == "flat":
        return ModelValue(model, max(own, 0.0), error, chance, miss, own_value=own)
    value = value_bounds(deal, horizon).hold(own)
    payout = horizon.discount * (horizon.forward / horizon.spot if deal.payout_currency == horizon.base else 1.0)
    size = min(value, abs(payout - value)) if deal.pays_cash else value
    held = _held(model, own, value, size, _unit(deal, horizon), error)
    blind = _wing_note(deal, horizon, value, chance) if model == "vanna-volga" and not held else ""
    notes = tuple(filter(None, (miss_note(model, miss), blind)))
    flags = Flag.POOR_FIT.value if notes or held else 0
    return ModelValue(model, value, error, chance, miss, flags, notes, "", held, own, chance_held, bool(held or blind))


@lru_cache(_VALUES_KEPT)
def value_bounds(deal: ExoticTerms, horizon: Horizon) -> Bounds:
    """In the unit of a `ModelValue`."""
    least, most = deal_bounds(deal, horizon, horizon.spot)
    unit = 1.0 if deal.triggers else in_quote(deal, horizon)
    return Bounds(least / unit, most / unit)


def in_quote(deal: ExoticTerms, horizon: Horizon) -> float:
    """What turns a value into the quote currency."""
    return horizon.spot if deal.payout_currency == horizon.base else 1.0


def _unit(deal: ExoticTerms, horizon: Horizon) -> float:
    """The payout, or one standard deviation of spot, in the unit of a `ModelValue`."""
    return 1.0 if deal.pays_cash else horizon.spot * horizon.stdev / in_quote(deal, horizon)


def _wing_note(deal: ExoticTerms, horizon: Horizon, value: float, chance: float) -> str:
    """Catches vanna-volga inside its bounds but far from right, at a barrier that its three pillars cannot see.

    It is tested against local vol, which follows the whole smile. For a EURUSD 3M one-touch three standard deviations
    down, it gives 1.4% where local vol gives 2.2%.
    """
    if not chance < _FAR_CHANCE or (local := model_value(deal, horizon, "local")).failure or local.flags:
        return ""
    chance_differs = abs(chance - local.touch_chance) > _WING_CHANCE_GAP * local.touch_chance
    value_differs = abs(value - local.value) > _WING_VALUE_GAP * local.value + _ROUNDING * _unit(deal, horizon)
    return (
        "Vanna-volga fails here: the barrier is too far beyond its pillars." if chance_differs and value_differs else ""
    )


def _held(model: str, own: float, value: float, size: float, unit: float, error: float = 0.0) -> Held:
    """`size` is what a grid's error scales with: the value, or for a payout that is all but sure, the rest of it."""
    grid_error = 0.0 if model == "vanna-volga" else min(_GRID_ERROR * unit, _GRID_ERROR_SHARE * size)
    if abs(own - value) <= _ROUNDING * unit + grid_error + _STANDARD_ERRORS * error:
        return ""
    return "floor" if own < value else "cap"


def _touch_chance(deal: ExoticTerms, horizon: Horizon, model: str) -> tuple[float, Held]:
    lower, upper = deal.barriers(horizon.spot)
    if not (alive := Claim(0.0, 1.0, lower=lower, upper=upper)).has_barrier:
        return math.nan, ""
    own = 1.0 - claim_values([alive], horizon, model, np.array([horizon.spot])).item() / horizon.discount
    if model == "flat":
        return max(own, 0.0), ""
    chance = touch_chance_bounds(lower, upper, horizon).hold(own)
    return chance, _held(model, own, chance, min(chance, 1.0 - chance), 1.0)


def _own_value(deal: ExoticTerms, horizon: Horizon, model: str) -> tuple[float, float]:
    """With its standard error."""
    spots = np.array([horizon.spot])
    if deal.product == "asian":
        values, errors = asian_values(deal, horizon, model, spots)
        return values.item(), errors.item()
    if deal.triggers:
        claims = [claim for _, claim in deal.claims(horizon.spot, horizon.base)]
        vanilla, *touches = claim_values(claims, horizon, model, spots).ravel().tolist()
        if abs(sum(touches)) < 1e-6 * in_quote(deal, horizon):
            raise InputError(
                "The triggers are out of reach, so no payment at them can fund the option. Give nearer ones."
            )
        return vanilla / sum(touches), 0.0
    return deal_values(deal, horizon, model, spots).item() / in_quote(deal, horizon), 0.0
