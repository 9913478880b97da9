"""One exotic, under the flat vol and under each smile model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from core.analytics.exotics.listed_hedge import ListedHedge, listed_hedge
from core.arrays import Floats
from core.errors import InputError
from core.result import Result
from core.surface.grid.bands import structure_band
from core.surface.grid.surface import Surface
from core.trades.exotic_terms import ExoticTerms
from core.trades.grammar import size_slips
from core.trades.money import USUAL_NOTIONAL, Money, Notional
from core.trades.trade import ExoticOption, Trade
from core.valuation.exotic.bounds import Bounds
from core.valuation.exotic.doubts import date_slips, deal_notes, surface_doubts
from core.valuation.exotic.fits import MODEL_NAMES
from core.valuation.exotic.model_value import (
    ModelValue,
    choose_model,
    headline_model,
    in_quote,
    model_value,
    side_value,
    value_bounds,
)
from core.valuation.exotic.risk import Curve, curve_of, greeks_of, pillar_vegas
from core.valuation.exotic.sides import markets_by_side
from core.valuation.exotic.values import exercise_boundary, models_for
from core.valuation.greeks import Greeks
from core.valuation.horizon import DEFAULT_MIXING, Horizon
from core.valuation.smiles import Source, smile_of


@dataclass(frozen=True, eq=False)
class Exotic(Result, report="exotics.exotic_report"):
    """As bought. What costs more than the values is worked out when first asked for."""

    deal: ExoticTerms
    market: Horizon
    model: str  # of the headline: the one chosen, unless that fails on this deal
    amount: float  # of the base currency, or of the payout
    values: dict[str, ModelValue]  # the flat one first
    flags: int
    notes: tuple[str, ...]
    sides: tuple[Horizon, ...] = ()  # on Bid and Ask, every market that a value may come from

    @property
    def value(self) -> float:
        return self.values[self.model].value

    @property
    def premium(self) -> Money:
        """What the headline's value comes to. For a contingent premium, it is due at each trigger."""
        return Money(self.amount * self.value, self.currency)

    @property
    def trade(self) -> Trade[ExoticOption]:
        """The deal as bought on this market at the headline's value, to be valued on any other."""
        deal, market = self.deal, self.market.market
        if deal.barrier:
            deal = replace(deal, direction="down" if deal.barriers(market.spot)[0] else "up")
        return Trade(ExoticOption(market.pair, deal, self.market.expiry), self.amount, market.trade_date, self.value)

    def __repr__(self) -> str:
        """Without the report, which would work out the risk and the hedge."""
        return (
            f"<Exotic: {self.market.pair} {self.deal.product}, {self.market.days} days, {self.premium} by {self.model}>"
        )

    @property
    def flat_value(self) -> float:
        return self.values["flat"].value

    @property
    def bounds(self) -> Bounds:
        """What the vanillas allow, in the unit of `value`. On Bid and Ask, that of any side's vanillas."""
        least, most = zip(*(value_bounds(self.deal, market) for market in self.sides or [self.market]), strict=True)
        return Bounds(min(least), max(most))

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
        return in_quote(self.deal, self.market)

    @cached_property
    def greeks(self) -> dict[str, Greeks]:
        """For one unit of `amount`: flat, and under the headline's model.

        A contingent premium's are of the option less its payments. A model that fails has none: neither its own slopes
        nor those of a bound would hedge the deal.
        """
        shown = {name: self.values[name] for name in self._shown}
        return {
            name: Greeks.filled(self.market.pair, math.nan)
            if found.fails
            else greeks_of(self.deal, self.market, name, found.value)
            for name, found in shown.items()
        }

    @cached_property
    def curves(self) -> dict[str, Curve]:
        return {name: curve_of(self.deal, self.market, name, self.values[name].value) for name in self._shown}

    @cached_property
    def band(self) -> float:
        """The half-width that the surface's own bands give, in the quote currency."""
        if not (surface := self.market.surface) or self.values[self.model].fails:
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
    deal: ExoticTerms,
    when: str | date | int,
    notional: Notional = USUAL_NOTIONAL,
    model: str | None = None,
    beside: Sequence[str] | None = None,
    mixing: float = DEFAULT_MIXING,
    opposite: Surface | None = None,
) -> Exotic:
    """On a surface or a `FlatMarket`; `when` may be a number of days. By default a surface has every model `beside`.

    A Bid is the lowest value that any side's vols give, and an Ask the highest. `opposite` is the other of those two
    surfaces; without it, that side's vols are estimated from this side's distance to Mid.
    """
    market = Horizon.of(source, when, mixing, deal.underlying == "future")
    market.check(deal)
    able, chosen = models_for(deal.product), choose_model(deal, market, model)
    amount, sides = _amount(deal, market, notional), markets_by_side(market, opposite)
    mid = sides.get("mid", market)  # Mid picks the headline, so that Bid and Ask are by the same model.
    headline = headline_model(deal, mid, chosen)
    wanted = {"flat", chosen, headline, *((able if market.surface else ()) if beside is None else beside)}
    values = {name: side_value(deal, market, sides, name) for name in able if name in wanted}
    if failure := values[chosen].failure or values["flat"].failure:
        raise InputError(failure)
    flags, doubts = surface_doubts(deal, market)
    size = notional.money((deal.payout_currency or market.quote) if deal.pays_cash else market.base)
    slips = [*size_slips(size, "payout" if deal.pays_cash else "notional"), *date_slips(market, deal.decision)]
    notes = [*slips, *deal_notes(deal, market), *doubts]
    for one in values.values():
        notes += [f"{MODEL_NAMES[one.model]} gives no value. {one.failure}"] if one.failure else one.notes
    exotic = Exotic(deal, market, headline, amount, values, flags, (), tuple(sides.values()))
    return replace(exotic, notes=(*notes, *_headline_notes(exotic, chosen, model_value(deal, mid, chosen))))


def _headline_notes(exotic: Exotic, chosen: str, judged: ModelValue) -> list[str]:
    """`judged` is the chosen model's value on Mid, or on the only side."""
    notes, shown, surface = [], exotic.values[exotic.model], exotic.market.surface
    if judged.held:
        way = "less" if judged.held == "floor" else "more"
        notes.append(f"{MODEL_NAMES[chosen]} gives {way} than the vanillas allow, and is held at their {judged.held}.")
    if exotic.model != chosen:
        notes.append(f"The headline and the risk are by {MODEL_NAMES[exotic.model].lower()} instead.")
    elif judged.fails:
        notes.append("No smile model can value this deal, so the headline is only a guide and has no Greeks.")
    if chosen == "flat" and surface and not math.isclose(exotic.bounds.hold(shown.value), shown.value, abs_tol=1e-6):
        notes.append("The flat value ignores the smile, and lies outside what the surface's vanillas allow.")
    if surface and shown.vols_side not in ("", surface.side):
        worth = "most" if surface.side == "ask" else "least"
        notes.append(
            f"This {surface.side.title()} is at the {shown.vols_side.title()} vols, where the deal is worth {worth}."
        )
    return notes


def _amount(deal: ExoticTerms, market: Horizon, notional: Notional) -> float:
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
