"""A priced exotic for programs."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from core.analytics.exotics.checks import exercise_vol, mean_life_days, other_methods
from core.analytics.exotics.market import Market
from core.analytics.exotics.price import Exotic
from core.reports.exotic_hedges import hedge_notes
from core.reports.grids import context_of
from core.surface.flags import flag_words


def market_record(market: Market) -> dict[str, Any]:
    surface = market.surface
    return context_of(surface) | {"simulated": surface.origin.simulated} if surface else {"pair": market.pair}


def exotic_record(exotic: Exotic) -> dict[str, Any]:
    """For `exotic --format json`. Vols are in percent, as everywhere outside the library."""
    deal, market, hedge = exotic.deal, exotic.market, exotic.hedge
    record = {
        **market_record(market),
        **{name: term for name, term in asdict(deal).items() if term is not None},
        "days": market.days,
        "spot": market.spot,
        "forward": market.forward,
        "vol": 100.0 * market.atm,
        "model": exotic.model,
        "value": exotic.value,
        "flat_value": exotic.flat_value,
        "spread": exotic.spread,
        "band": math.nan if deal.triggers else exotic.band / exotic.in_quote,
        "notional": exotic.amount,
        "cash": exotic.amount * exotic.value,
        "cash_currency": exotic.currency,
        "knocked": deal.is_knocked(market.spot),
        "touch_chance": exotic.values[exotic.model].touch_chance,
        "mean_life_days": mean_life_days(deal, market),
        "models": {
            model: {"value": one.value, "error": one.error, "touch_chance": one.touch_chance}
            | {"smile_miss": 100.0 * one.smile_miss, "failure": one.failure}
            | {"held": one.held, "own_value": one.own_value, "fails": one.fails, "vols_side": one.vols_side}
            for model, one in exotic.values.items()
        },
        "other_methods": other_methods(deal, market),
        "greeks": asdict(exotic.greeks[exotic.model]),
        "flat_greeks": asdict(exotic.greeks["flat"]),
        "flags": flag_words(exotic.flags | exotic.values[exotic.model].flags),
        "notes": [*exotic.notes, *hedge_notes(exotic)],
    }
    if hedge and hedge.contracts:
        names = ("symbol", "lots", "otc_strike", "price", "cost_usd")
        record["hedge"] = {
            name: getattr(hedge, name)
            for name in ("until", "cost_usd", "deposit", "typical_miss", "worst_miss", "unhedged")
        }
        record["hedge"]["contracts"] = [{name: getattr(one, name) for name in names} for one in hedge.contracts]
    if exotic.boundaries:
        days = np.arange(market.days)
        own, flat = (np.interp(days, *exotic.boundaries[name]).tolist() for name in (exotic.model, "flat"))
        record["boundary"] = [{"days": day, "rate": own[day], "flat_rate": flat[day]} for day in days.tolist()]
        record |= {"exercise_now": exotic.is_exercised, "overnight_breakeven_vol": 100.0 * exercise_vol(deal, market)}
    return record | {"held": exotic.values[exotic.model].held, "bounds": exotic.bounds._asdict()}
