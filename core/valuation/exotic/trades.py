"""A dated exotic, on a market that may be of a later day or moved."""

import math
from dataclasses import replace

import numpy as np

from core.arrays import Floats
from core.errors import InputError
from core.trades.exotic_terms import ExoticTerms
from core.trades.trade import ExoticOption, Trade
from core.valuation.exotic.model_value import ModelValue, choose_model, headline_model, in_quote, model_value
from core.valuation.exotic.risk import greeks_of, steps_of
from core.valuation.exotic.values import deal_values
from core.valuation.greeks import Greeks, bumped_greeks
from core.valuation.horizon import Horizon
from core.valuation.market import Market


def exotic_value(trade: Trade[ExoticOption], market: Market, model: str | None) -> float:
    """In the quote currency, as held."""
    deal, horizon, found = _valued(trade, market, model)
    if deal.triggers:
        spots, payment = np.array([horizon.spot]), _payment(trade, market, found)
        return trade.quantity * deal_values(deal, horizon, found.model, spots, payment).item()
    return trade.quantity * found.value * in_quote(deal, horizon)


def exotic_greeks(trade: Trade[ExoticOption], market: Market, model: str | None) -> Greeks:
    """As held. They are NaN where the model fails on this trade, since the slopes of a bound would not hedge it."""
    deal, horizon, found = _valued(trade, market, model)
    if found.fails:
        return Greeks.filled(market.pair, math.nan)
    if not horizon.on_future:
        return trade.quantity * greeks_of(deal, horizon, found.model, _payment(trade, market, found))

    def values(moved: Market, spots: Floats) -> Floats:
        """The future follows spot, time and rates, so that these Greeks add to those of other trades."""
        on_future = _horizon(trade.product, moved)
        return deal_values(deal, on_future, found.model, spots * (on_future.spot / moved.spot))

    steps, base_discount = steps_of(deal, horizon, found.model), market.carry(trade.product.expiry).base_discount
    return trade.quantity * bumped_greeks(values, market, market.spot, steps, base_discount)


def _valued(trade: Trade[ExoticOption], market: Market, model: str | None) -> tuple[ExoticTerms, Horizon, ModelValue]:
    horizon = _horizon(trade.product, market)
    deal = _terms_today(trade, horizon)
    horizon.check(deal)
    if (least := horizon.smiles.quotes(horizon.days).vols.min()) <= 0.0:
        raise InputError(f"A vol of {100.0 * least:.2f}% cannot be priced. Give a smaller move.")
    chosen = choose_model(deal, horizon, model)
    found = model_value(deal, horizon, chosen if model else headline_model(deal, horizon, chosen))
    if found.failure:
        raise InputError(found.failure)
    return deal, horizon, found


def _horizon(option: ExoticOption, market: Market) -> Horizon:
    if not (carry := market.carry(option.expiry)).years:
        raise InputError("An exotic is not valued at its expiry. Value it on an earlier day.")
    if on_future := option.terms.underlying == "future":
        market = market.at_spot(market.source_spot * carry.forward_move)
    return Horizon(market, (option.expiry - market.trade_date).days, on_future=on_future)


def _terms_today(trade: Trade[ExoticOption], horizon: Horizon) -> ExoticTerms:
    """The terms count from the trade's date. What has happened since is refused wherever it would have to be known."""
    deal, market = trade.product.terms, horizon.market
    elapsed = (market.trade_date - trade.trade_date).days
    if deal.fixings and (elapsed or market.days_on >= horizon.days / deal.fixings):
        raise InputError("Fixings may have passed since this Asian's date. Date it again, with its past fixings.")
    low, high = sorted((market.source_spot, market.spot))
    if deal.triggers and (elapsed or any(low <= level <= high for level in deal.triggers if low < high)):
        raise InputError("A trigger may have been touched since the trade's date. Date it again, with those left.")
    if deal.decision and deal.decision - elapsed <= market.days_on:
        raise InputError("The compound's decision has passed. Value the option that it gave, if any.")
    return replace(deal, decision=deal.decision - elapsed) if deal.decision else deal


def _payment(trade: Trade[ExoticOption], market: Market, found: ModelValue) -> float:
    """What a contingent premium pays at each trigger: its price, or else the payment that funds it before any move."""
    if not (trade.product.terms.triggers and math.isnan(trade.price)):
        return trade.price
    return _valued(trade, market.unmoved, found.model)[2].value
