"""Between an OTC vol and a listed contract's premium, by the terms of a surface's own conversion."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Bools, Floats, Ints
from core.errors import InputError
from core.market.contracts import FutureContract, parse_future
from core.market.conventions import DAYS_PER_YEAR
from core.market.pairs import PAIRS
from core.models.vanilla.american import american_implied_vol, american_price
from core.models.vanilla.black import black_price, implied_vol
from core.surface.forwards.implied import reference_price
from core.surface.grid.surface import Surface
from core.trades.trade import ListedOption
from core.valuation.market import Market


class ListedTerms(NamedTuple):
    """Listed options, or one option at several spots. Prices and strikes are in USD per unit."""

    future: Floats
    strike: Floats
    years: Floats
    is_call: Bools
    usd_discount: Floats
    american: Bools
    inverted: bool
    otc_strike: Floats
    moneyness: Floats  # these two are as the conversion's `Terms` has them
    unit_per_usd: Floats

    @classmethod
    def of_rows(cls, surface: Surface, rows: Ints) -> "ListedTerms":
        chain, terms = surface.chain, surface.terms
        american = np.array([series.american for series in chain.series])[chain.series_index[rows]]
        listed = (terms.future, chain.strike, terms.years, chain.is_call, terms.usd_discount)
        otc = (terms.otc_strike, terms.moneyness, terms.unit_per_usd)
        return cls._make([*(one[rows] for one in listed), american, surface.pair.inverted, *(one[rows] for one in otc)])

    @classmethod
    def at_spots(cls, option: ListedOption, market: Market, spots: Floats) -> "ListedTerms":
        """The future and the forward each move in proportion to spot."""
        pair, carry, source = PAIRS[option.pair], market.carry(option.expiry), market.source
        power = -1.0 if pair.inverted else 1.0
        scales = (spots / market.spot) ** power
        future, forward = scales * _underlying_price(option, market), scales * carry.forward**power
        if isinstance(source, Surface) and source.basis == "additive":
            strike, premium_scale = option.strike - (future - forward), np.ones(len(spots))
        else:
            strike, premium_scale = option.strike * forward / future, forward / future
        discount = carry.base_discount if pair.inverted else carry.quote_discount
        own = (option.strike, carry.years, option.is_call, discount, option.series.american)
        otc = (strike**power, (strike / forward) ** power)
        unit_per_usd = premium_scale / ((strike if pair.inverted else forward) * discount)
        return cls._make([future, *(np.full(len(spots), one) for one in own), pair.inverted, *otc, unit_per_usd])

    def premiums(self, otc_vols: ArrayLike, future_shift: Floats | float = 0.0) -> Floats:
        """In USD per unit: the premiums that convert to these vols.

        `future_shift` moves the future by that share of itself, with each contract's vol on the future held still.
        """
        future, strike, years, discount = self.future, self.strike, self.years, self.usd_discount
        # The out-of-the-money twin has the same vol on the future, and no intrinsic value to drown it.
        twin_is_call = strike >= future
        unit_prices = black_price(otc_vols, 1.0, self.moneyness, years, twin_is_call != self.inverted)
        vols = implied_vol(unit_prices / self.unit_per_usd, future, strike, years, twin_is_call, discount)
        no_time_value = np.isnan(vols) & ((unit_prices < 1e-200) | (years == 0.0))
        option = (np.where(no_time_value, otc_vols, vols), future * (1.0 + future_shift), *self[1:5])
        american = self.american & (years > 0.0)
        return (
            np.where(american, american_price(*option), black_price(*option))
            if american.any()
            else black_price(*option)
        )

    def otc_vols(self, premiums: Floats) -> Floats:
        """The inverse of `premiums`. NaN where a premium determines no vol."""
        if self.american.any():
            european = black_price(american_implied_vol(premiums, *self[:5]), *self[:5])
            premiums = np.where(self.american, european, premiums)
        return implied_vol(premiums * self.unit_per_usd, 1.0, self.moneyness, self.years, self.is_call != self.inverted)


def future_price(contract: FutureContract, market: Market) -> float:
    """In USD per unit: its own price where the surface has one, and else the forward to its delivery."""
    pair, carry, surface = PAIRS[market.pair], market.carry(contract.last_trade), market.source
    if not isinstance(surface, Surface):
        return pair.flip(carry.forward)
    live = surface.side != "settle"
    # A series' own parity has vouched for its future, or has put it right.
    prices = [one.shown for one in surface.market.underlyings if one.symbol == contract.symbol]
    prices += [reference_price(one.price, live) for one in surface.chain.futures if one.contract == contract]
    on_curve = surface.market.forward_curve.at((contract.delivery - market.trade_date).days)
    return next((price for price in prices if price > 0.0), on_curve) * pair.flip(carry.forward_move)


def _underlying_price(option: ListedOption, market: Market) -> float:
    """A series on the surface starts from the price that its own vols were found with.

    The future then moves with the forward to the option's expiry, and with the rates from there to its own last day.
    """
    if (found := parse_future(option.series.underlying, market.trade_date)) is None:
        raise InputError(f"{option.series.name} delivers into {option.series.underlying!r}, which is not a future.")
    (pair, contract), price = found, math.nan
    if isinstance(surface := market.source, Surface) and option.series in surface.chain.series:
        price = surface.market.underlyings[surface.chain.series.index(option.series)].price
    price = future_price(contract, market.unmoved) if math.isnan(price) else price
    beyond = (market.quote_shift - market.base_shift) * (contract.last_trade - option.expiry).days / DAYS_PER_YEAR
    return price * pair.flip(market.carry(option.expiry).forward_move * math.exp(beyond))
