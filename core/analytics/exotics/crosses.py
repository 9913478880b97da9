"""Cross vols, baskets and quantos from several surfaces, at their ATM vols."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import combinations, product

import numpy as np

from core.analytics.exotics.triangle import (
    basket_vol,
    cross_vol,
    implied_correlation,
    quanto_price,
    realised_correlation,
)
from core.errors import InputError
from core.market.otc_pairs import market_name
from core.models.vanilla.black import black_price
from core.result import Result
from core.surface.grid.surface import Surface
from core.trades.money import Notional
from core.valuation.exotic.sides import for_side, markets_by_side
from core.valuation.horizon import Horizon
from core.valuation.market import days_to

CROSS_PRODUCTS = ("cross", "basket", "quanto", "quanto-digital")
_TRADING_DAYS_A_DAY = 5.0 / 7.0
_SHORTEST_WINDOW = 20  # returns


@dataclass(frozen=True)
class Triangle:
    first: int  # of the markets
    second: int
    name: str  # of the cross
    correlation: float  # of the two pairs as they are quoted
    usd_correlation: float  # of the two currencies' prices in USD
    vol: float  # of the cross
    origin: str  # of the correlation, in words


@dataclass(frozen=True)
class CrossOption:
    product: str
    is_call: bool
    strike: float  # a basket's is in percent of its forward value
    vol: float
    value: float  # a fraction of the notional
    plain_value: float  # of a basket's parts bought one by one; of a quanto with no change of drift
    currency: str  # of the notional


@dataclass(frozen=True)
class Crosses(Result, report="crosses.crosses_report"):
    markets: tuple[Horizon, ...]
    triangles: tuple[Triangle, ...]  # the first with each later one, then the second, and so on
    sides: tuple["Crosses", ...] = ()  # on Bid and Ask, one for Mid and one for each mix of the pairs' sides

    @property
    def flags(self) -> list[int]:
        """Of each ATM vol."""
        return [int(market.smiles.quotes(market.days).flags[2]) for market in self.markets]

    @property
    def all_flags(self) -> int:
        return int(np.bitwise_or.reduce(self.flags))

    def cross_vol_at(self, correlation: float) -> float:
        """Of the first two pairs."""
        first, second = self.markets[:2]
        return cross_vol(first.atm, second.atm, _turn(first, second) * correlation)

    def amount(self, notional: Notional, currency: str) -> float:
        """The notional in an option's currency, converted at spot. One that names no currency is already in it."""
        in_usd = {_other(market): 1.0 / market.spot if market.base == "USD" else market.spot for market in self.markets}
        in_usd["USD"] = 1.0
        if (given := notional.currency or currency) not in in_usd:
            raise InputError(f"A notional in {given} is in none of these pairs. Give it in {' or '.join(in_usd)}.")
        return notional.amount * (in_usd[given] / in_usd[currency])

    def basket(self, is_call: bool, strike: float = 100.0, weights: Sequence[float] = ()) -> CrossOption:
        """On the currencies' value in USD. `weights` are shares of its forward value, equal by default."""
        return self._for_side(lambda side: side._basket(is_call, strike, weights))

    def quanto(self, is_call: bool, strike: float, digital: bool = False) -> CrossOption:
        """On the first pair, paid in the second's other currency: the notional times the gain over the strike."""
        return self._for_side(lambda side: side._quanto(is_call, strike, digital))

    def _for_side(self, price: Callable[["Crosses"], CrossOption]) -> CrossOption:
        return for_side(self.markets[0], map(price, self.sides or [self]), lambda option: option.value)

    def _basket(self, is_call: bool, strike: float, weights: Sequence[float]) -> CrossOption:
        shares = np.array(weights or np.ones(len(self.markets)), dtype=float)
        if len(shares) != len(self.markets) or not (shares > 0.0).all():
            raise InputError(f"Give {len(self.markets)} positive weights, one for each pair.")
        if not 100.0 / 3.0 < strike < 300.0:
            raise InputError(f"{strike:g} is not a basket's strike. Give it in percent of the forward value, like 100.")
        matrix, vols, market = np.eye(len(shares)), [one.atm for one in self.markets], self.markets[0]
        for one in self.triangles:
            matrix[one.first, one.second] = matrix[one.second, one.first] = one.usd_correlation
        vol = basket_vol(shares, vols, matrix)
        whole, *parts = black_price([vol, *vols], 1.0, strike / 100.0, market.years, is_call, _discount(market, True))
        return CrossOption(
            "basket", is_call, strike, vol, float(whole), float(np.average(parts, weights=shares)), "USD"
        )

    def _quanto(self, is_call: bool, strike: float, digital: bool) -> CrossOption:
        if len(self.markets) != 2:
            raise InputError("A quanto takes two pairs: the option's, and that of the currency in which it pays.")
        (under, payer), triangle = self.markets, self.triangles[0]
        if not under.forward / 3.0 < strike < 3.0 * under.forward:
            raise InputError(
                f"{strike:g} is not a {under.pair} strike. Give a rate near {under.forward:.{under.decimals}f}."
            )
        shared = triangle.usd_correlation * payer.atm
        fx_vol, lean = (triangle.vol, shared - under.atm) if under.base == "USD" else (payer.atm, -shared)
        option = (is_call, under.forward, strike, under.years, under.atm, fx_vol)
        value, plain = (
            quanto_price(*option, correlation, _discount(payer, False), digital) / (1.0 if digital else strike)
            for correlation in (min(max(lean / fx_vol, -1.0), 1.0) if fx_vol else 0.0, 0.0)
        )
        return CrossOption(
            "quanto-digital" if digital else "quanto", is_call, strike, under.atm, value, plain, _other(payer)
        )


def crosses(
    surfaces: Sequence[Surface],
    when: str | date | int,
    correlations: Sequence[float] = (),
    cross_vols: Sequence[float] = (),
    spots: Sequence[Mapping[date, float]] = (),
) -> Crosses:
    """From correlations of the pairs as quoted, or cross vols, or each pair's past spots for realised correlations."""
    names = [surface.pair.name for surface in surfaces]
    if len(set(names)) < max(len(names), 2):
        raise InputError("A cross needs two or more different pairs.")
    if len({surface.trade_date for surface in surfaces}) > 1:
        days = ", ".join(f"{one.pair.name} {one.trade_date}" for one in surfaces)
        raise InputError(f"The surfaces are of different days ({days}). Choose a day that has them all.")
    if sum(map(bool, (correlations, cross_vols, spots))) != 1:
        raise InputError("Give one of a correlation, like 0.55 or realised, and a cross vol.")
    markets = tuple(Horizon.of(surface, days_to(surfaces[0], when)) for surface in surfaces)
    couples = list(combinations(range(len(markets)), 2))
    if not spots and len(correlations or cross_vols) != len(couples):
        order = ", ".join(f"{names[i]} with {names[j]}" for i, j in couples)
        raise InputError(
            f"Give {len(couples)} {'correlation' if correlations else 'cross vol'}(s), in this order: {order}."
        )
    if not all(by_side := [markets_by_side(market) for market in markets]):
        return _crosses(markets, correlations, cross_vols, spots)
    # A cross vol, a basket or a quanto can fall as one pair's vol rises, so every mix of Bid and Ask is tried.
    sides = [_crosses(tuple(pair["mid"] for pair in by_side), correlations, cross_vols, spots)]
    for mix in product(*((pair["bid"], pair["ask"]) for pair in by_side)):
        with suppress(InputError):  # no correlation gives the cross vol at this mix
            sides.append(_crosses(mix, correlations, cross_vols, spots))
    each = zip(*(side.triangles for side in sides), strict=True)
    triangles = tuple(for_side(markets[0], found, lambda triangle: round(triangle.vol, 12)) for found in each)
    return Crosses(markets, triangles, tuple(sides))


def _crosses(
    markets: tuple[Horizon, ...],
    correlations: Sequence[float],
    cross_vols: Sequence[float],
    spots: Sequence[Mapping[date, float]],
) -> Crosses:
    triangles = []
    for n, (i, j) in enumerate(combinations(range(len(markets)), 2)):
        first, second = markets[i], markets[j]
        turn = _turn(first, second)
        if spots:
            window = max(round(first.days * _TRADING_DAYS_A_DAY), _SHORTEST_WINDOW)
            correlation, count = realised_correlation(spots[i], spots[j], window)
            origin = f"realised over {count} returns"
        elif correlations:
            correlation, origin = correlations[n], "as given"
        else:
            correlation, origin = turn * implied_correlation(first.atm, second.atm, cross_vols[n]), "implied"
        vol = cross_vol(first.atm, math.copysign(second.atm, turn), correlation)
        name = market_name(_other(first), _other(second))
        triangles.append(Triangle(i, j, name, correlation, turn * correlation, vol, origin))
    return Crosses(markets, tuple(triangles))


def _turn(first: Horizon, second: Horizon) -> float:
    """Between the correlation of two pairs as quoted and that of their currencies' prices in USD."""
    return 1.0 if (first.base == "USD") == (second.base == "USD") else -1.0


def _other(market: Horizon) -> str:
    """The currency that is not USD."""
    return market.pair.replace("USD", "")


def _discount(market: Horizon, of_usd: bool) -> float:
    return market.discount * (1.0 if (market.quote == "USD") == of_usd else market.forward / market.spot)
