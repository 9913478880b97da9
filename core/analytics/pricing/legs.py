"""Free legs, struck on the market. Every ticket is priced through here."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.analytics.pricing.greeks import Greeks, greeks
from core.analytics.pricing.marks import Marks
from core.analytics.pricing.ticket import Delta, Order
from core.arrays import Floats
from core.errors import InputError
from core.market.pairs import Pair
from core.models.vanilla.black import black_price
from core.models.vanilla.delta import strike_from_delta
from core.surface.flags import Flag
from core.surface.grid.buckets import bucket_name
from core.surface.grid.smile import Smile

_SOLVE_STDEVS = 6.0  # either side of the forward
_SOLVE_POINTS, _SOLVE_ROUNDS = 129, 4  # each round narrows the bracket 128-fold; a chord then leaves only rounding


@dataclass(frozen=True, slots=True)
class Part:
    """One leg, struck."""

    smile: Smile
    is_call: bool
    strike: float
    vol: float  # mid: the typed one, else the surface's
    amount: float  # of the base currency; negative where sold

    def greeks(self, vol: float | None = None) -> Greeks:
        """Of one unit, bought."""
        market = (self.smile.years, self.smile.spot, self.smile.forward, self.smile.base_discount)
        return greeks(self.is_call, self.strike, self.vol if vol is None else vol, *market)

    def cash(self, vol: float | None = None) -> float:
        """Paid, in the quote currency."""
        return self.amount * self.greeks(vol).value

    @property
    def vega(self) -> float:
        """As held, in the quote currency per unit of vol."""
        return self.amount * self.greeks().vega


def strike_legs(marks: Marks, orders: Sequence[Order]) -> list[Part]:
    """On Mid, or at each typed vol's mid."""
    parts = {at: _struck(marks, order, order.place) for at, order in enumerate(orders) if order.place != "solve"}
    for at, order in enumerate(orders):
        if at not in parts:
            parts[at] = _struck(marks, order, solve_strike(marks, order, sum(part.cash() for part in parts.values())))
    return [parts[at] for at in range(len(orders))]


def solve_strike(marks: Marks, order: Order, others_cash: float, side: str = "mid") -> float:
    """The strike at which this leg, at that side's vols, pays for the others. Of several, the nearest the forward."""
    smile, verb = marks.smile(order.when), "sell" if order.sold else "buy"
    if not (others_cash > 0.0 if order.sold else others_cash < 0.0):
        other_way = f"{'receive' if order.sold else 'cost'} money, as it does when you {verb} it. Turn it round"
        cause = other_way if others_cash else "cost nothing. Add a leg for it to pay for"
        raise InputError(f"No strike for the solved leg makes the cost zero: the other legs {cause}.")
    if not order.vol:
        _refuse_blank(marks, smile)

    def vols(strikes: Floats) -> Floats:
        return np.full(len(strikes), getattr(order.vol, side)) if order.vol else marks.vols(smile, strikes, side)[0]

    reach = min(_SOLVE_STDEVS * vols(np.array([smile.forward])).item() * math.sqrt(smile.years), 1.0)
    low, high = smile.forward * math.exp(-reach), smile.forward * math.exp(reach)
    for _ in range(_SOLVE_ROUNDS):
        strikes = np.linspace(low, high, _SOLVE_POINTS)
        values = black_price(vols(strikes), smile.forward, strikes, smile.years, order.is_call, smile.quote_discount)
        costs = others_cash + _signed(order) * values / (strikes if _in_quote(marks.pair, order) else 1.0)
        crossings = np.flatnonzero(costs[:-1] * costs[1:] <= 0.0)
        if not len(crossings):
            ends = " and ".join(f"{end:.{marks.pair.rate_decimals}f}" for end in (low, high))
            raise InputError(f"No strike between {ends} makes the cost zero. Change a notional, or another strike.")
        at = crossings[np.abs(strikes[crossings] - smile.forward).argmin()]
        low, high = strikes[at : at + 2].tolist()
    return low + (high - low) * float(costs[at] / (costs[at] - costs[at + 1]) if costs[at] else 0.0)


def strike_at_vol(smile: Smile, delta: float, vol: float) -> float:
    adjusted = smile.delta_rule.premium_adjusted
    try:
        return strike_from_delta(delta, smile.forward, vol, smile.years, smile.delta_discount, adjusted)
    except ValueError:
        raise _no_strike(smile, delta) from None


def _struck(marks: Marks, order: Order, place: Delta | float | str) -> Part:
    smile, vol = marks.smile(order.when), order.vol.mid if order.vol else math.nan
    if not order.vol:
        _refuse_blank(marks, smile)
    if isinstance(place, Delta):
        strike, vol = (strike_at_vol(smile, place.value, vol), vol) if order.vol else marks.at_delta(smile, place.value)
        if math.isnan(vol):
            raise _no_strike(smile, place.value)
    else:
        strike = {"ATMF": smile.forward, "ATMS": smile.spot}[place] if isinstance(place, str) else place
        marks.check_strike(smile, strike)
        vol = vol if order.vol else marks.vols(smile, [strike])[0].item()
        if math.isnan(vol):
            raise InputError(f"The surface has no vol as far out as {strike:g}. Move the strike in, or type a vol.")
    return Part(smile, order.is_call, strike, vol, _signed(order) / (strike if _in_quote(marks.pair, order) else 1.0))


def _signed(order: Order) -> float:
    return -order.notional.amount if order.sold else order.notional.amount


def _in_quote(pair: Pair, order: Order) -> bool:
    """Such a notional turns into base at the leg's own strike."""
    currency = order.notional.currency
    if currency not in (None, pair.base, pair.quote):
        raise InputError(f"A {pair.name} notional is in {pair.base} or {pair.quote}, not in {currency}.")
    return currency == pair.quote


def _no_strike(smile: Smile, delta: float) -> InputError:
    wanted = f"{smile.delta_rule.label} of {bucket_name(delta)}"
    return InputError(f"No strike has a {wanted} on {smile.expiry}. Choose another delta, or give a strike.")


def _refuse_blank(marks: Marks, smile: Smile) -> None:
    if smile.legs:
        return
    last = marks.surface.pillars[-1]
    days = marks.surface.timeline.reach_dte - last.dte
    beyond = f"is more than {days} days past the last usable listed expiry, {last.series.expiry}"
    cause = beyond if smile.flags & Flag.OUT_OF_RANGE else "has no usable fit"
    raise InputError(f"{smile.name} {cause}. Choose another expiry, or type the vol of a single option.")
