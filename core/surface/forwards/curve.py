"""The forward curve, from the user's points or rates, else from the futures."""

import math
from typing import NamedTuple

import numpy as np

from core.errors import InputError
from core.market.curves import LogLinearCurve, deposit_curve
from core.market.inputs import SPOT, MarketInputs
from core.market.pairs import Pair
from core.market.tenors import delivery_date, parse_tenor
from core.surface.forwards.book import Book
from core.surface.forwards.futures import Listed

_FULL_CURVE_DAYS = 360  # points this long cover the standard tenors, so where they end needs no note
_FLAT_NOTE = "One future and no spot: the forward curve is taken as flat, so strikes and spot are approximate."
_Found = tuple[LogLinearCurve, str]  # a curve, and its source in words


class ForwardCurve(NamedTuple):
    curve: LogLinearCurve  # USD per unit, by days to the value date
    source: str
    spot_is_implied: bool
    own_spot: bool  # the user's
    given: bool  # it rests on something of the user's


def forward_curve(
    book: Book, inputs: MarketInputs, usd_curve: LogLinearCurve | None, listed: Listed, notes: list[str]
) -> ForwardCurve:
    """`usd_curve` is the user's own, if any."""
    pair, today, futures, spot_day = book.chain.pair, book.trade_date, listed.futures, listed.spot_day
    points, foreign_rates = inputs.forwards_on(today, pair.name), inputs.rates_on(today, pair.currency)
    by_rates = bool(usd_curve and foreign_rates)
    if inputs.forwards and not points:
        instead = "your rates" if by_rates else "the futures"
        notes.append(f"The forwards given hold nothing for {pair.name} on {today}; {instead} are used.")
    own_spot = _listed_rate(pair, points.pop(SPOT), "The spot given") if SPOT in points else None
    if inputs.rates and usd_curve is None:
        notes.append(f"The rates given hold no USD rate on {today}, so none of them is used.")
    elif not (points or foreign_rates) and any(rate.currency == pair.currency for rate in inputs.rates):
        notes.append(f"The rates given hold no {pair.currency} rate on {today}; forwards come from the futures.")
    if not (own_spot or math.isnan(listed.stray_spot)):
        notes.append(f"Spot at {listed.stray_spot:g} is far from the futures and is left out of the forward curve.")

    spot = own_spot or listed.spot
    if points:
        curve, source = _from_points(book, points, spot, listed, notes)
    elif usd_curve and foreign_rates:
        foreign_curve = deposit_curve(pair.currency, today, foreign_rates)
        terms = {*usd_curve.days, *foreign_curve.days}
        growth = LogLinearCurve.through({spot_day + d: foreign_curve.at(d) / usd_curve.at(d) for d in terms})
        level = math.log(spot or futures[min(futures)] / growth.at(min(futures)))
        curve, source = LogLinearCurve(growth.days, tuple(level + log for log in growth.logs)), "your rates"
    else:
        curve, source = listed.curve(spot), "futures"
        if len(curve.days) == 1:
            notes.append(_FLAT_NOTE)
    return ForwardCurve(curve, source, not spot, bool(own_spot), bool(own_spot or points or by_rates))


def _from_points(book: Book, points: dict[str, float], spot: float | None, sound: Listed, notes: list[str]) -> _Found:
    pair, today, spot_day, listed = book.chain.pair, book.trade_date, sound.spot_day, sound.curve(sound.spot)
    tenors = {(delivery_date(pair, today, parse_tenor(tenor)) - today).days: tenor for tenor in points}
    pips = dict(sorted(({day: points[tenor] for day, tenor in tenors.items()} | {spot_day: 0.0}).items()))
    last = max(tenors)
    if spot:
        otc_spot = pair.flip(spot)
    else:
        tie = min(listed.days[0], last)
        otc_spot = pair.flip(listed.at(tie)) - float(np.interp(tie, list(pips), list(pips.values()))) * pair.pip
    outrights = {day: _listed_rate(pair, otc_spot + mid * pair.pip, "A forward") for day, mid in pips.items()}

    source, end = "your forward points", tenors[last]
    stops_short = last < book.dte[book.chain.series_index[book.reasons == 0]].max()
    if len(listed.days) > 1:
        # The last segment of a short curve is mostly rounding, and a year magnifies it.
        later = [day for day in listed.days if day > last] or [last + 1]
        outrights |= {day: outrights[last] * listed.at(day) / listed.at(last) for day in later}
        onward = "the futures' carry"
    else:
        # One future has no carry to lend, but without spot it still sets the level.
        scale = 1.0 if spot else listed.at(listed.days[0]) / LogLinearCurve.through(outrights).at(listed.days[0])
        outrights, onward = {day: scale * rate for day, rate in outrights.items()}, "their own last slope"
    if stops_short:
        source += f" to {end}, then {onward}"
        if last < _FULL_CURVE_DAYS:
            notes.append(f"The forward points given end at {end}; later forwards follow {onward}.")
    return LogLinearCurve.through(outrights), source


def _listed_rate(pair: Pair, otc_rate: float, what: str) -> float:
    low, high = sorted(pair.flip(price) for price in pair.plausible_price)
    if not low < otc_rate < high:
        raise InputError(
            f"{what} for {pair.name} is {otc_rate:g}, outside {low:.3g} to {high:.3g}. "
            "Give spot as the OTC rate, and forward points in pips."
        )
    return pair.flip(otc_rate)
