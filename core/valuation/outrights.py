"""Forwards and futures."""

import math
from dataclasses import replace
from datetime import date, timedelta

from core.arrays import Floats
from core.market.pairs import PAIRS
from core.market.tenors import spot_date
from core.surface.grid.surface import Surface
from core.trades.trade import Forward, ListedFuture, Trade
from core.valuation.greeks import Greeks, bumped_greeks
from core.valuation.listed import future_price
from core.valuation.market import Market

_STEP = 1e-3  # of spot, of vol and of a day


def outright_values(trade: Trade[Forward | ListedFuture], market: Market, spots: Floats) -> Floats:
    """In the quote currency, at each spot. A future with no price of its own was dealt at the unmoved market's."""
    product, scales = trade.product, spots / market.spot
    if isinstance(product, ListedFuture):
        dealt = future_price(product.contract, market.unmoved) if math.isnan(trade.price) else trade.price
        price, size = future_price(product.contract, market), trade.notional.amount
        # A future's gain is paid each day, so it is not discounted.
        return (
            size * (price / scales - dealt) * spots if PAIRS[product.pair].inverted else size * (price * scales - dealt)
        )
    carry = market.carry(last_day := _last_day(product, market))
    market.check_strike(product.rate, last_day)
    forward = carry.forward
    if isinstance(surface := market.source, Surface):
        listed = surface.market.forward_curve.at((product.delivery - market.trade_date).days)
        forward = surface.pair.flip(listed) * carry.forward_move
    return trade.quantity * (forward * scales - product.rate) * carry.quote_discount


def outright_greeks(trade: Trade[Forward | ListedFuture], market: Market) -> Greeks:
    carry = market.carry(_last_day(trade.product, market))
    steps = (_STEP * market.spot, _STEP, _STEP if carry.years else 0.0)
    greeks = bumped_greeks(
        lambda moved, spots: outright_values(trade, moved, spots), market, market.spot, steps, carry.base_discount
    )
    # The value is a straight line in spot, so a second difference holds nothing but rounding.
    return replace(greeks, gamma=0.0, theta=greeks.theta if carry.years else 0.0)


def _last_day(product: Forward | ListedFuture, market: Market) -> date:
    """The day on which it becomes a spot trade. Options are discounted to that day, so put-call parity holds."""
    if isinstance(product, ListedFuture):
        return product.contract.last_trade
    day, surface = product.delivery, market.source
    while isinstance(surface, Surface) and day > market.trade_date:
        if day.weekday() < 5 and spot_date(surface.pair, day) <= product.delivery:
            break
        day -= timedelta(1)
    return day
