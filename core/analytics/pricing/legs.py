"""The legs of a ticket, struck on the market as trades."""

import math
from collections.abc import Sequence

import numpy as np

from core.arrays import Floats
from core.errors import InputError
from core.market.pairs import Pair
from core.models.vanilla.black import black_price
from core.models.vanilla.delta import strike_from_delta
from core.surface.flags import Flag
from core.surface.grid.buckets import bucket_name
from core.surface.grid.smile import Smile
from core.trades.grammar import Delta, Level
from core.trades.ticket import OtcLeg
from core.trades.trade import Trade, Vanilla
from core.valuation.market import Market
from core.valuation.options import MarkedOption

_SOLVE_STDEVS = 6.0  # either side of the forward
_SOLVE_POINTS, _SOLVE_ROUNDS = 129, 4  # each round narrows the bracket 128-fold; a chord then leaves only rounding


def strike_legs(market: Market, legs: Sequence[OtcLeg], listed_cash: float = 0.0) -> list[MarkedOption]:
    """On Mid, or at each typed vol's mid. A solved leg also pays for `listed_cash`, in the quote currency."""
    options = {at: _struck(market, leg, leg.place) for at, leg in enumerate(legs) if leg.place != "solve"}
    for at, leg in enumerate(legs):
        if at not in options:
            others_cash = sum(option.cash() for option in options.values()) + listed_cash
            options[at] = _struck(market, leg, solve_strike(market, leg, others_cash))
    return [options[at] for at in range(len(legs))]


def solve_strike(market: Market, leg: OtcLeg, others_cash: float, side: str = "mid") -> float:
    """The strike at which this leg, at that side's vols, pays for the others. Of several, the nearest the forward."""
    smile, verb = market.smile(leg.when), "sell" if leg.sold else "buy"
    if not (others_cash > 0.0 if leg.sold else others_cash < 0.0):
        other_way = f"{'receive' if leg.sold else 'cost'} money, as it does when you {verb} it. Turn it round"
        cause = other_way if others_cash else "cost nothing. Add a leg for it to pay for"
        raise InputError(f"No strike for the solved leg makes the cost zero: the other legs {cause}.")
    if not leg.vol:
        _refuse_blank(market, smile)

    def vols(strikes: Floats) -> Floats:
        return np.full(len(strikes), getattr(leg.vol, side)) if leg.vol else market.vols(smile.name, strikes, side)[0]

    reach = min(_SOLVE_STDEVS * vols(np.array([smile.forward])).item() * math.sqrt(smile.years), 1.0)
    low, high = smile.forward * math.exp(-reach), smile.forward * math.exp(reach)
    for _ in range(_SOLVE_ROUNDS):
        strikes = np.linspace(low, high, _SOLVE_POINTS)
        values = black_price(vols(strikes), smile.forward, strikes, smile.years, leg.is_call, smile.quote_discount)
        costs = others_cash + _signed(leg) * values / (strikes if _in_quote(market.surface.pair, leg) else 1.0)
        crossings = np.flatnonzero(costs[:-1] * costs[1:] <= 0.0)
        if not len(crossings):
            ends = " and ".join(f"{end:.{market.decimals}f}" for end in (low, high))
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


def _struck(market: Market, leg: OtcLeg, place: Level) -> MarkedOption:
    smile, vol = market.smile(leg.when), leg.vol.mid if leg.vol else math.nan
    if not leg.vol:
        _refuse_blank(market, smile)
    if isinstance(place, Delta):
        delta = place.value
        strike, vol = (strike_at_vol(smile, delta, vol), vol) if leg.vol else market.at_delta(leg.when, delta)
        if math.isnan(vol):
            raise _no_strike(smile, delta)
    else:
        market.check_strike(strike := market.rate_at(place, leg.when), smile.expiry)
        vol = vol if leg.vol else market.vols(leg.when, [strike])[0].item()
        if math.isnan(vol):
            raise InputError(f"The surface has no vol as far out as {strike:g}. Move the strike in, or type a vol.")
    amount = _signed(leg) / (strike if _in_quote(market.surface.pair, leg) else 1.0)
    trade = Trade(Vanilla(market.pair, leg.is_call, strike, smile.expiry), amount, market.trade_date)
    return MarkedOption.of(trade, market, vol, leg.when)


def _signed(leg: OtcLeg) -> float:
    return -leg.notional.amount if leg.sold else leg.notional.amount


def _in_quote(pair: Pair, leg: OtcLeg) -> bool:
    """Such a notional turns into base at the leg's own strike."""
    currency = leg.notional.currency
    if currency not in (None, pair.base, pair.quote):
        raise InputError(f"A {pair.name} notional is in {pair.base} or {pair.quote}, not in {currency}.")
    return currency == pair.quote


def _no_strike(smile: Smile, delta: float) -> InputError:
    wanted = f"{smile.delta_rule.label} of {bucket_name(delta)}"
    return InputError(f"No strike has a {wanted} on {smile.expiry}. Choose another delta, or give a strike.")


def _refuse_blank(market: Market, smile: Smile) -> None:
    if smile.legs:
        return
    last = market.surface.pillars[-1]
    days = market.surface.timeline.reach_dte - last.dte
    beyond = f"is more than {days} days past the last usable listed expiry, {last.series.expiry}"
    cause = beyond if smile.flags & Flag.OUT_OF_RANGE else "has no usable fit"
    raise InputError(f"{smile.name} {cause}. Choose another expiry, or type the vol of a single option.")
