"""The value and the Greeks of any trade."""

import math
from typing import Any

import numpy as np

from core.errors import InputError
from core.trades.money import Money
from core.trades.trade import ExoticOption, Forward, ListedFuture, Trade
from core.valuation.exotic.trades import exotic_greeks, exotic_value
from core.valuation.greeks import Greeks
from core.valuation.market import Market
from core.valuation.options import MarkedOption, option_greeks
from core.valuation.outrights import outright_greeks, outright_values


def trade_value(trade: Trade[Any], market: Market, vol: float | None = None, model: str | None = None) -> Money:
    """What the trade is worth as held, in `Trade.currency`, with no premium taken off.

    `vol` is a fraction, and stands in for the market's vol of a vanilla or a listed option. `model` values an
    exotic; by default it is the headline's, as on Exotics.
    """
    _check(trade, market)
    if isinstance(trade.product, Forward | ListedFuture):
        in_quote = outright_values(trade, market, np.array([market.spot])).item()
    elif isinstance(trade.product, ExoticOption):
        in_quote = exotic_value(trade, market, model)
    else:
        in_quote = _marked(trade, market, vol).cash()
    return market.convert(Money(in_quote, market.pair[3:]), trade.currency)


def trade_greeks(trade: Trade[Any], market: Market, vol: float | None = None, model: str | None = None) -> Greeks:
    """The Greeks of the trade as held.

    A vanilla or a listed option keeps its vol as spot moves. An exotic is priced again, with the smile following spot.
    """
    _check(trade, market)
    if isinstance(trade.product, Forward | ListedFuture):
        return outright_greeks(trade, market)
    if isinstance(trade.product, ExoticOption):
        return exotic_greeks(trade, market, model)
    return option_greeks(market.pair, [_marked(trade, market, vol)])


def _check(trade: Trade[Any], market: Market) -> None:
    if trade.product.pair != market.pair:
        raise InputError(f"The trade is on {trade.product.pair}, and the market is that of {market.pair}.")
    if (trade.trade_date - market.trade_date).days > market.days_on:
        raise InputError(f"The trade was dealt on {trade.trade_date}, after the market of {market.trade_date}.")


def _marked(trade: Trade[Any], market: Market, vol: float | None) -> MarkedOption:
    option = MarkedOption.of(trade, market, vol)
    market.check_strike(option.strike, trade.product.expiry)
    if math.isnan(option.vol):
        raise InputError(f"The surface has no vol at {option.strike:g} for {trade.product.expiry}. Give the vol.")
    return option
