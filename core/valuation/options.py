"""A vanilla or a listed option on a market, at one vol, in OTC terms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from core.arrays import Floats
from core.errors import InputError
from core.market.pairs import PAIRS
from core.models.vanilla.black import black_price
from core.surface.grid.smile import Smile
from core.surface.grid.surface import Surface
from core.trades.money import Money
from core.trades.trade import ListedOption, Trade, Vanilla
from core.valuation.greeks import Greeks, bumped_greeks
from core.valuation.listed import ListedTerms
from core.valuation.market import Carry, Market
from core.valuation.vanilla import unit_value, unit_vega, vanilla_greeks

_STEP = 1e-3  # of a standard deviation, of the vol and of a day


@dataclass(frozen=True)
class MarkedOption:
    """A listed option has the kind, the strike and the amount of the OTC option that is worth the same."""

    trade: Trade[Vanilla | ListedOption]
    market: Market
    when: str | date  # the tenor, series or date whose smile it is read from
    carry: Carry
    is_call: bool
    strike: float
    amount: float  # of the base currency; negative where sold
    vol: float

    @classmethod
    def of(
        cls, trade: Trade[Vanilla | ListedOption], market: Market, vol: float | None = None, when: str | date = ""
    ) -> "MarkedOption":
        """By default at the market's vol, which is NaN where the surface has none."""
        option, carry = trade.product, market.carry(trade.product.expiry)
        is_call, strike, amount = option.is_call, option.strike, trade.quantity
        if isinstance(option, ListedOption):
            terms = ListedTerms.at_spots(option, market, np.array([market.spot]))
            is_call, strike = option.is_call != terms.inverted, terms.otc_strike.item()
            usd_per_unit_price = carry.base_discount * (1.0 if terms.inverted else carry.spot)
            amount = trade.notional.amount / (terms.unit_per_usd.item() * usd_per_unit_price)
            fits = market.source.fits if isinstance(market.source, Surface) else ()
            when = next((fit.series.name for fit in fits if fit.series == option.series and fit.leg), "")
        when = when or option.expiry
        if vol is None:
            vol = market.vols(when, [strike])[0].item() if carry.years else 0.0
        if vol <= 0.0 < carry.years:
            raise InputError(f"A vol of {100.0 * vol:.2f}% cannot be priced. Give a positive one, or a smaller move.")
        return cls(trade, market, when, carry, is_call, strike, amount, vol)

    @property
    def smile(self) -> Smile:
        return self.market.smile(self.when)

    def times(self, factor: float) -> "MarkedOption":
        return replace(
            self, trade=replace(self.trade, quantity=factor * self.trade.quantity), amount=factor * self.amount
        )

    def dealt(self) -> Trade[Vanilla | ListedOption]:
        """The trade, with its price at this vol."""
        paid = self.market.convert(Money(self.cash(), self.market.pair[3:]), self.trade.currency)
        return replace(self.trade, price=paid.amount / self.trade.notional.amount)

    def unit_value(self, vol: float) -> float:
        """The quote currency that it is worth for each unit of base, bought."""
        if self.trade.is_listed or not self.carry.years:
            return self.values(self.market, np.array([self.market.spot]), vol).item() / self.amount
        return unit_value(self.is_call, self.strike, vol, self.carry)

    def cash(self, vol: float | None = None) -> float:
        """The quote currency that it costs as held, by default at its own vol."""
        return self.amount and self.amount * self.unit_value(self.vol if vol is None else vol)

    def vega(self, vol: float | None = None) -> float:
        """The quote currency that it gains as held, for a whole unit of vol."""
        return self.amount * unit_vega(self.strike, self.vol if vol is None else vol, self.carry)

    def values(self, market: Market, spots: Floats, vol: float | None = None) -> Floats:
        """The quote currency that it is worth on a moved market, at each spot. Its vol moves only as ATM does."""
        option = self.trade.product
        vol = (self.vol if vol is None else vol) + (market.vol_move.atm - self.market.vol_move.atm)
        if isinstance(option, ListedOption):
            usd = self.trade.notional.amount * ListedTerms.at_spots(option, market, spots).premiums(vol)
            return usd * spots if PAIRS[option.pair].inverted else usd
        carry = market.carry(option.expiry)
        forwards = spots * carry.growth
        return self.amount * black_price(vol, forwards, self.strike, carry.years, self.is_call, carry.quote_discount)


def option_greeks(pair: str, options: Sequence[MarkedOption]) -> Greeks:
    """The sum for options on one market, each with its vol held still as spot moves."""
    if not all(option.carry.years for option in options):
        raise InputError("An option has no Greeks at its expiry. Value it on an earlier day.")
    otc = [(one.amount, one.is_call, one.strike, one.vol, one.carry) for one in options if not one.trade.is_listed]
    return sum((_listed_greeks(one) for one in options if one.trade.is_listed), vanilla_greeks(pair, otc))


def _listed_greeks(option: MarkedOption) -> Greeks:
    """By differences, since its future is delivered after it expires and it may be American."""
    market, carry = option.market, option.carry
    steps = (_STEP * option.vol * math.sqrt(carry.years) * market.spot, _STEP * option.vol, _STEP)
    return bumped_greeks(option.values, market, market.spot, steps, carry.base_discount)
