"""The Greeks of any trade, in a desk's units, and how to find them by moving the market."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np

from core.arrays import Floats
from core.errors import InputError
from core.valuation.market import Market

POINT = 0.01  # one vol point, one percentage point of a rate, or 1% of spot
_RATE_BUMP = 1e-4


@dataclass(frozen=True)
class Greeks:
    """In the terms of the OTC pair, whatever the product. Those of one pair can be added, and multiplied by a size."""

    delta: float  # base currency at spot
    gamma: float  # base currency of delta, for 1% of spot
    vega: float  # quote currency, for a point on every vol
    vanna: float  # base currency of delta, for that point
    volga: float  # quote currency of vega, for that point
    theta: float  # quote currency, for a calendar day
    rho_quote: float  # quote currency, for 100 bp on that currency's continuous rate
    rho_base: float
    premium_adjusted_delta: float  # delta, less the trade's own value in the base currency
    forward_delta: float  # base currency, to be delivered with the trade
    forward_delta_adjusted: float
    value: float  # quote currency
    pair: str

    @classmethod
    def filled(cls, pair: str, figure: float) -> "Greeks":
        """Every figure the same: zero for no position, or NaN where there is no value."""
        return cls(**dict.fromkeys(_FIGURES, figure), pair=pair)

    def __add__(self, other: "Greeks") -> "Greeks":
        if other.pair != self.pair:
            raise InputError(f"The Greeks of {other.pair} cannot be added to those of {self.pair}.")
        return Greeks(**{name: getattr(self, name) + getattr(other, name) for name in _FIGURES}, pair=self.pair)

    def __mul__(self, size: float) -> "Greeks":
        return Greeks(**{name: size * getattr(self, name) for name in _FIGURES}, pair=self.pair)

    __rmul__ = __mul__

    @property
    def units(self) -> dict[str, str]:
        """The unit of each figure, in words."""
        base, quote = self.pair[:3], self.pair[3:]
        return {
            "delta": base,
            "gamma": f"{base} of delta per 1% of spot",
            "vega": f"{quote} per vol point",
            "vanna": f"{base} of delta per vol point",
            "volga": f"{quote} of vega per vol point",
            "theta": f"{quote} per calendar day",
            **dict.fromkeys(("rho_quote", "rho_base"), f"{quote} per 100 bp"),
            "premium_adjusted_delta": f"{base}, less the premium",
            "forward_delta": base,
            "forward_delta_adjusted": f"{base}, less the premium",
            "value": quote,
        }


_FIGURES = [field.name for field in fields(Greeks)[:-1]]


def bumped_greeks(
    values: Callable[[Market, Floats], Floats],
    market: Market,
    spot: float,
    steps: tuple[float, float, float],
    base_discount: float,
) -> Greeks:
    """By differences of `values`, which gives quote currency on a market at each of some spots.

    `steps` are those of spot, of vol and of days. Each call of `values` is one short step of the work.
    """
    move, shift, days = steps
    spots = spot + move * np.array([-1.0, 0.0, 1.0])
    level, down, up = (values(market.moved(atm=by), spots) for by in (0.0, -shift, shift))
    vegas = (up - down) / (2.0 * shift) * POINT

    def gain(moved: Market) -> float:
        return float(values(moved, spots[1:2])[0] - level[1])

    delta = float(level[2] - level[0]) / (2.0 * move)
    adjusted = delta - float(level[1]) / spot
    return Greeks(
        delta=delta,
        gamma=float(level[2] - 2.0 * level[1] + level[0]) / move**2 * spot * POINT,
        vega=float(vegas[1]),
        vanna=float(vegas[2] - vegas[0]) / (2.0 * move),
        volga=float(up[1] - 2.0 * level[1] + down[1]) * (POINT / shift) ** 2,
        theta=gain(market.moved(days=days)) / days if days else math.nan,
        rho_quote=gain(market.moved(quote_rate=_RATE_BUMP)) / _RATE_BUMP * POINT,
        rho_base=gain(market.moved(base_rate=_RATE_BUMP)) / _RATE_BUMP * POINT,
        premium_adjusted_delta=adjusted,
        forward_delta=delta / base_discount,
        forward_delta_adjusted=adjusted / base_discount,
        value=float(level[1]),
        pair=market.pair,
    )
