"""One exotic, under the flat vol and under each smile model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache

import numpy as np

from core.analytics.exotics.doubts import deal_notes, miss_note, surface_doubts, vanna_volga_note
from core.analytics.exotics.fits import MODEL_NAMES, model_vols
from core.analytics.exotics.listed_hedge import ListedHedge, listed_hedge
from core.analytics.exotics.market import DEFAULT_MIXING, Market, Source, smile_of
from core.analytics.exotics.products import Deal
from core.analytics.exotics.risk import Curve, Greeks, curve_of, greeks_of, pillar_vegas
from core.analytics.exotics.values import (
    MODELS,
    asian_values,
    claim_values,
    deal_values,
    exercise_boundary,
    models_for,
)
from core.analytics.pricing.ticket import Notional
from core.arrays import Floats
from core.errors import InputError
from core.models.exotic.claim import Claim
from core.surface.flags import Flag
from core.surface.grid.bands import structure_band
from core.surface.settings import choose

_USUAL_NOTIONAL = Notional(10e6)
_VALUES_KEPT = 32
_FURTHEST_STRIKE = 3.0  # times the forward, on a surface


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


@dataclass(frozen=True, eq=False)
class Exotic:
    """As bought. What costs more than the values is worked out when first asked for."""

    deal: Deal
    market: Market
    model: str
    amount: float  # of the base currency, or of the payout
    values: dict[str, ModelValue]  # the flat one first
    flags: int
    notes: tuple[str, ...]

    @property
    def value(self) -> float:
        return self.values[self.model].value

    @property
    def flat_value(self) -> float:
        return self.values["flat"].value

    @property
    def spread(self) -> float:
        """The model risk: the highest smile model less the lowest, of those not in doubt. NaN with fewer than two."""
        found = [one.value for one in self.values.values() if one.model != "flat" and not (one.failure or one.flags)]
        return max(found) - min(found) if len(found) > 1 else math.nan

    @property
    def currency(self) -> str:
        """Of `amount` times a value."""
        return self.deal.payout_currency or self.market.quote

    @property
    def in_quote(self) -> float:
        """What turns a value into the quote currency."""
        return _in_quote(self.deal, self.market)

    @cached_property
    def greeks(self) -> dict[str, Greeks]:
        """Flat, and under the chosen model. A contingent premium's are of the option less its payments."""
        return {name: greeks_of(self.deal, self.market, name, self.values[name].value) for name in self._shown}

    @cached_property
    def curves(self) -> dict[str, Curve]:
        return {name: curve_of(self.deal, self.market, name, self.values[name].value) for name in self._shown}

    @cached_property
    def band(self) -> float:
        """The half-width that the surface's own bands give, in the quote currency."""
        if not (surface := self.market.surface):
            return math.nan
        smile, pillars = smile_of(surface, self.market.days), self.market.smiles.pillars(self.market.days)
        vegas, strikes = pillar_vegas(self.market, self.greeks[self.model]), smile.forward * np.exp(pillars.log_strikes)
        return structure_band(smile, list(zip(vegas, strikes, pillars.vols, strict=True)))

    @cached_property
    def hedge(self) -> ListedHedge | None:
        return listed_hedge(self.deal, self.market, self.amount)

    @cached_property
    def boundaries(self) -> dict[str, tuple[Floats, Floats]]:
        """An American's, as days from now and rates."""
        models = self._shown if self.deal.product == "american" else []
        return {name: exercise_boundary(self.deal, self.market, name) for name in models}

    @property
    def is_exercised(self) -> bool:
        """Whether an American has no time value left."""
        intrinsic = (self.market.spot - self.deal.level) * (1.0 if self.deal.is_call else -1.0)
        return self.deal.product == "american" and self.value - intrinsic < 1e-9 * intrinsic

    @property
    def _shown(self) -> list[str]:
        return list(dict.fromkeys(["flat", self.model]))


def price_exotic(
    source: Source,
    deal: Deal,
    when: str | date | int,
    notional: Notional = _USUAL_NOTIONAL,
    model: str | None = None,
    beside: Sequence[str] | None = None,
    mixing: float = DEFAULT_MIXING,
) -> Exotic:
    """On a surface or a `FlatMarket`; `when` may be a number of days. By default a surface has every model `beside`."""
    market = Market.of(source, when, mixing, deal.underlying == "future")
    _check(deal, market)
    able = models_for(deal.product)
    chosen = choose("model", model, MODELS) if model else able[1] if market.surface else "flat"
    if chosen not in able:
        raise InputError(f"{MODEL_NAMES[chosen]} does not price the {deal.product}. Use one of {', '.join(able)}.")
    wanted = {"flat", chosen, *((able if market.surface else ()) if beside is None else beside)}
    amount, values = (
        _amount(deal, market, notional),
        {one: model_value(deal, market, one) for one in able if one in wanted},
    )
    if failure := values[chosen].failure or values["flat"].failure:
        raise InputError(failure)
    flags, doubts = surface_doubts(deal, market)
    notes = [*deal_notes(deal, market), *doubts]
    for one in values.values():
        notes += [f"{MODEL_NAMES[one.model]} gives no value. {one.failure}"] if one.failure else one.notes
    return Exotic(deal, market, chosen, amount, values, flags, tuple(notes))


@lru_cache(_VALUES_KEPT)
def model_value(deal: Deal, market: Market, model: str) -> ModelValue:
    try:
        value, error = _value(deal, market, model)
        misses = (
            model_vols(market.smiles, (market.days,), model, market.mixing) - market.smiles.quotes(market.days).vols
        )
    except InputError as failure:
        return ModelValue(model, failure=str(failure))
    if not math.isfinite(value):
        return ModelValue(model, failure="These terms are beyond what it can resolve.")
    lower, upper = deal.barriers(market.spot)
    alive, chance = Claim(0.0, 1.0, lower=lower, upper=upper), math.nan
    if alive.has_barrier:
        chance = max(1.0 - claim_values([alive], market, model, np.array([market.spot])).item() / market.discount, 0.0)
    miss = float(np.sqrt(np.mean(misses**2)))
    notes = tuple(filter(None, (miss_note(model, miss), vanna_volga_note(deal, market, model))))
    return ModelValue(model, value, error, chance, miss, Flag.POOR_FIT.value if notes else 0, notes)


def _value(deal: Deal, market: Market, model: str) -> tuple[float, float]:
    spots = np.array([market.spot])
    if deal.product == "asian":
        values, errors = asian_values(deal, market, model, spots)
        return values.item(), errors.item()
    if deal.triggers:
        claims = [claim for _, claim in deal.claims(market.spot, market.base)]
        vanilla, *touches = claim_values(claims, market, model, spots).ravel().tolist()
        if sum(touches) < 1e-6 * _in_quote(deal, market):
            raise InputError(
                "The triggers are out of reach, so no payment at them can fund the option. Give nearer ones."
            )
        return vanilla / sum(touches), 0.0
    return deal_values(deal, market, model, spots).item() / _in_quote(deal, market), 0.0


def _in_quote(deal: Deal, market: Market) -> float:
    return market.spot if deal.payout_currency == market.base else 1.0


def _check(deal: Deal, market: Market) -> None:
    if deal.payout_currency not in (None, market.base, market.quote):
        raise InputError(f"A payout in {deal.payout_currency} is in neither currency of {market.pair}.")
    if deal.decision and deal.decision >= market.days:
        raise InputError(f"The decision, in {deal.decision} days, must come before the expiry, in {market.days}.")
    if market.surface and abs(math.log(deal.level / market.forward)) > math.log(_FURTHEST_STRIKE):
        near = f"{market.forward:.{market.decimals}f}"
        raise InputError(f"{deal.level:g} is not a {market.pair} strike. Give it in OTC terms, near {near}.")


def _amount(deal: Deal, market: Market, notional: Notional) -> float:
    if deal.pays_cash:
        payout = deal.payout_currency or market.quote
        if notional.currency not in (None, payout):
            raise InputError(
                f"The notional is in {notional.currency}, but the payout currency is {payout}. Change one."
            )
    elif notional.currency == market.quote:
        return notional.amount / (market.spot if math.isnan(deal.level) else deal.level)
    elif notional.currency not in (None, market.base):
        raise InputError(f"A notional in {notional.currency} is in neither currency of {market.pair}.")
    return notional.amount
