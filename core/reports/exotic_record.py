"""A priced exotic for programs."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from core.analytics.exotics.checks import exercise_vol, mean_life_days, other_methods
from core.analytics.exotics.price import Exotic
from core.reports.model import Report
from core.surface.flags import flag_words

_GREEKS = ("delta", "gamma", "vega", "vanna", "volga", "theta", "rho_quote", "rho_base", "premium_adjusted_delta")


def exotic_record(exotic: Exotic, report: Report) -> dict[str, Any]:
    """For `exotic --format json`. Vols are in percent, as everywhere outside the library."""
    deal, market, hedge = exotic.deal, exotic.market, exotic.hedge
    record = {
        **report.origin,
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
        "cash": exotic.premium.amount,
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
        "greeks": {name: getattr(exotic.greeks[exotic.model], name) for name in _GREEKS},
        "flat_greeks": {name: getattr(exotic.greeks["flat"], name) for name in _GREEKS},
        "flags": flag_words(exotic.flags | exotic.values[exotic.model].flags),
        "notes": report.notes,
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
