"""Legs that are typed as listed contracts, at CME's own prices."""

import math
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

import numpy as np

from core.errors import InputError
from core.quotes.snapshot import Price
from core.surface.flags import FAULTS
from core.surface.forwards.implied import reference_price
from core.surface.grid.surface import Surface
from core.trades.ticket import ListedLeg
from core.trades.trade import ListedFuture, ListedOption, Trade
from core.valuation.contracts import find_contract
from core.valuation.listed import ListedTerms, future_price
from core.valuation.market import Market
from core.valuation.options import MarkedOption


@dataclass(frozen=True, slots=True)
class HeldContract:
    """A listed leg in CME's terms. Prices are the market's own, in USD per unit, and NaN where there is none."""

    symbol: str
    lots: int  # negative where sold
    expiry: date  # or a future's last trading day
    strike: float  # NaN for a future
    bid: float
    price: float
    ask: float
    price_source: Literal["mid", "settle", "surface"]  # the last, where it has no sound price of its own
    open_interest: float


def listed_trade(market: Market, leg: ListedLeg) -> MarkedOption | Trade[ListedFuture]:
    """An option is marked at the vol of its own mid or settlement, and else at the surface's."""
    if leg.pair not in (None, market.pair):
        raise InputError(f"{leg.symbol} is a {leg.pair} contract, and this is {market.pair}. Choose {leg.pair}.")
    product, lots = find_contract(market, leg.symbol), -leg.lots if leg.sold else leg.lots
    if isinstance(product, ListedFuture):
        return Trade(product, lots, market.trade_date, future_price(product.contract, market))
    option = MarkedOption.of(Trade(product, lots, market.trade_date), market)
    if math.isnan(option.vol):
        raise InputError(f"The surface has no vol for {product.symbol}. Choose another contract.")
    mid = quoted_vols(option)[1]
    return option if math.isnan(mid) else replace(option, vol=mid)


def quoted_vols(option: MarkedOption) -> list[float]:
    """The OTC vols of its bid, mid and ask. At a spot reference, each keeps its distance from the surface."""
    market, product = option.market, option.trade.product
    assert isinstance(product, ListedOption)
    row = _row(market.surface, product)
    vols = ListedTerms.of_rows(market.surface, np.full(3, row)).otc_vols(np.array(_prices(market.surface, row)))
    moved, unmoved = (MarkedOption.of(option.trade, one).vol for one in (market, market.unmoved))
    return (vols + (moved - unmoved)).tolist()


def held_contract(held: MarkedOption | Trade[ListedFuture], market: Market) -> HeldContract:
    surface, trade = market.surface, held.trade if isinstance(held, MarkedOption) else held
    product, lots, live = trade.product, int(trade.quantity), surface.side != "settle"
    source: Literal["mid", "settle", "surface"] = "mid" if live else "settle"
    if isinstance(product, ListedFuture):
        quoted = [one.price for one in surface.chain.futures if one.contract == product.contract]
        bid, ask = (quoted[0].bid, quoted[0].ask) if quoted and live else (math.nan, math.nan)
        price = future_price(product.contract, market.unmoved)
        source = source if any(reference_price(one, live) == price for one in quoted) else "surface"
        return HeldContract(
            product.symbol, lots, product.contract.last_trade, math.nan, bid, price, ask, source, math.nan
        )
    assert isinstance(product, ListedOption) and isinstance(held, MarkedOption)
    bid, price, ask = _prices(surface, row := _row(surface, product))
    if math.isnan(quoted_vols(held)[1]):
        price, source = MarkedOption.of(held.trade, market.unmoved).dealt().price, "surface"
    interest = float(surface.chain.open_interest[row])
    return HeldContract(product.symbol, lots, product.expiry, product.strike, bid, price, ask, source, interest)


def _row(surface: Surface, option: ListedOption) -> int:
    chain = surface.chain
    of_series = chain.series_index == chain.series.index(option.series)
    return int(np.flatnonzero(of_series & (chain.is_call == option.is_call) & (chain.strike == option.strike))[0])


def _prices(surface: Surface, row: int) -> list[float]:
    """Bid, mid and ask; or the settlement between two blanks. All are blank where the quote is faulty."""
    chain, live = surface.chain, surface.side != "settle"
    bid, ask = (float(chain.bid[row]), float(chain.ask[row])) if live else (math.nan, math.nan)
    prices = (bid, reference_price(Price(bid, ask, float(chain.settle[row])), live), ask)
    return [price if price > 0.0 and surface.reasons[row] not in FAULTS else math.nan for price in prices]
