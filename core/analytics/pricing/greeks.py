"""Garman-Kohlhagen's value and sensitivities, in closed form."""

import math
from dataclasses import dataclass

from core.models.numerics import pdf
from core.models.vanilla.black import unit_price
from core.models.vanilla.delta import forward_delta


@dataclass(frozen=True, slots=True)
class Greeks:
    """Plain derivatives of one option on one unit of the base currency, valued in the quote currency.

    Vols and rates are fractions, rates are continuous, and time is in years. The vol stays put as spot moves.
    """

    value: float
    spot_delta: float
    forward_delta: float
    spot_delta_adjusted: float  # less the premium, paid in the base currency
    forward_delta_adjusted: float
    gamma: float
    vega: float
    theta: float
    rho_quote: float
    rho_base: float
    vanna: float
    volga: float


def greeks(
    is_call: bool, strike: float, vol: float, years: float, spot: float, forward: float, base_discount: float
) -> Greeks:
    """For an option on a future, pass the future as both spot and forward, and the premium's discount factor."""
    sign, root_years = 1.0 if is_call else -1.0, math.sqrt(years)
    log_strike, stdev = math.log(strike / forward), vol * root_years
    d1 = 0.5 * stdev - log_strike / stdev
    d2 = d1 - stdev
    plain, adjusted = (forward_delta(log_strike, stdev, sign, kind) for kind in (False, True))
    present = spot * base_discount  # of the base currency to be delivered, in the quote currency
    vega = present * pdf(d1) * root_years
    base_rate = -math.log(base_discount) / years
    quote_rate = base_rate + math.log(forward / spot) / years
    return Greeks(
        value=present * unit_price(log_strike, stdev, sign),
        spot_delta=base_discount * plain,
        forward_delta=plain,
        spot_delta_adjusted=base_discount * adjusted,
        forward_delta_adjusted=adjusted,
        gamma=base_discount * pdf(d1) / (spot * stdev),
        vega=vega,
        theta=present * (base_rate * plain - quote_rate * adjusted) - 0.5 * vega * vol / years,
        rho_quote=years * present * adjusted,
        rho_base=-years * present * plain,
        vanna=-base_discount * pdf(d1) * d2 / vol,
        volga=vega * d1 * d2 / vol,
    )
