"""Garman-Kohlhagen's value and Greeks, in closed form. Each option's vol stays put as spot moves."""

import math
from collections.abc import Iterable

from core.market.conventions import DAYS_PER_YEAR
from core.models.numerics import pdf
from core.models.vanilla.black import unit_price
from core.models.vanilla.delta import forward_delta
from core.valuation.greeks import POINT, Greeks
from core.valuation.market import Carry


def unit_value(is_call: bool, strike: float, vol: float, carry: Carry) -> float:
    """The quote currency that an option on one unit of base is worth."""
    log_strike, stdev = math.log(strike / carry.forward), vol * math.sqrt(carry.years)
    return carry.spot * carry.base_discount * unit_price(log_strike, stdev, 1.0 if is_call else -1.0)


def unit_vega(strike: float, vol: float, carry: Carry) -> float:
    """The derivative of `unit_value` by the vol, which is a hundred times that for a vol point."""
    root_years = math.sqrt(carry.years)
    d1 = 0.5 * (stdev := vol * root_years) - math.log(strike / carry.forward) / stdev
    return carry.spot * carry.base_discount * pdf(d1) * root_years


def vanilla_greeks(pair: str, options: Iterable[tuple[float, bool, float, float, Carry]]) -> Greeks:
    """The sum for options on one market. Each is its amount of base, whether it is a call, strike, vol and carry."""
    rows = [(option[0], option[-1].spot, _derivatives(*option[1:])) for option in options]
    if not rows:
        return Greeks.filled(pair, 0.0)
    total = {name: float(sum(amount * own[name] for amount, _, own in rows)) for name in rows[0][2]}
    total["gamma"] *= rows[0][1]
    total["volga"] *= POINT**2
    total["theta"] /= DAYS_PER_YEAR
    for name in ("gamma", "vega", "vanna", "rho_quote", "rho_base"):
        total[name] *= POINT
    return Greeks(**total, pair=pair)


def _derivatives(is_call: bool, strike: float, vol: float, carry: Carry) -> dict[str, float]:
    """By whole units of spot, vol, rate and year, under the names of the Greeks that they become."""
    years, spot, forward, base_discount = carry[:4]
    sign, log_strike, stdev = 1.0 if is_call else -1.0, math.log(strike / forward), vol * math.sqrt(years)
    d1 = 0.5 * stdev - log_strike / stdev
    d2 = d1 - stdev
    plain, adjusted = (forward_delta(log_strike, stdev, sign, kind) for kind in (False, True))
    present = spot * base_discount  # of the base currency to be delivered, in the quote currency
    vega = unit_vega(strike, vol, carry)
    base_rate = -math.log(base_discount) / years
    quote_rate = base_rate + math.log(forward / spot) / years
    return {
        "value": unit_value(is_call, strike, vol, carry),
        "delta": base_discount * plain,
        "forward_delta": plain,
        "premium_adjusted_delta": base_discount * adjusted,
        "forward_delta_adjusted": adjusted,
        "gamma": base_discount * pdf(d1) / (spot * stdev),
        "vega": vega,
        "theta": present * (base_rate * plain - quote_rate * adjusted) - 0.5 * vega * vol / years,
        "rho_quote": years * present * adjusted,
        "rho_base": -years * present * plain,
        "vanna": -base_discount * pdf(d1) * d2 / vol,
        "volga": vega * d1 * d2 / vol,
    }
