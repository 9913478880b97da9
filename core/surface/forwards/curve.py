"""The forward curve, from the user's points or rates, else from the futures."""

import math
from dataclasses import dataclass

import numpy as np

from core.errors import InputError
from core.market.curves import LogLinearCurve, deposit_curve
from core.market.inputs import SPOT, MarketInputs
from core.market.pairs import Pair
from core.market.tenors import delivery_date, parse_tenor, spot_date
from core.surface.forwards.futures import is_stray
from core.surface.forwards.implied import reference_price
from core.surface.forwards.input_checks import ForwardCheck
from core.surface.smiles.screen import Book

_STRAY_SPOT = 0.003  # at least: it is seldom taken at the futures' very moment
_FULL_CURVE_DAYS = 360  # points this long cover the standard tenors, so where they end needs no note


@dataclass(frozen=True)
class Forwards:
    curve: LogLinearCurve  # USD per unit, by days to the value date
    source: str
    spot_is_implied: bool
    check: ForwardCheck | None = None  # where the curve rests on anything the user gave


def build_forwards(
    book: Book, inputs: MarketInputs, usd_curve: LogLinearCurve | None, futures: dict[int, float], notes: list[str]
) -> Forwards:
    """`usd_curve` is the user's own, if any."""
    pair, today = book.chain.pair, book.trade_date
    spot_day = (spot_date(pair, today) - today).days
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

    chain_spot = _chain_spot(book, futures, spot_day, [] if own_spot else notes)
    listed, spot = _through(futures, spot_day, chain_spot), own_spot or chain_spot
    if points:
        curve, source = _from_points(book, points, spot_day, spot, listed, notes)
    elif usd_curve and foreign_rates:
        foreign_curve = deposit_curve(pair.currency, today, foreign_rates)
        terms = {*usd_curve.days, *foreign_curve.days}
        growth = LogLinearCurve.through({spot_day + d: foreign_curve.at(d) / usd_curve.at(d) for d in terms})
        level = math.log(spot or futures[min(futures)] / growth.at(min(futures)))
        curve, source = LogLinearCurve(growth.days, tuple(level + log for log in growth.logs)), "your rates"
    else:
        curve, source = _through(futures, spot_day, own_spot) if own_spot else listed, "futures"
        if len(curve.days) == 1:
            notes.append(
                "One future and no spot: the forward curve is taken as flat, so strikes and spot are approximate."
            )
    given = own_spot or points or by_rates
    return Forwards(curve, source, not spot, ForwardCheck(curve, listed, spot_day, bool(own_spot)) if given else None)


def _chain_spot(book: Book, futures: dict[int, float], spot_day: int, notes: list[str]) -> float | None:
    spot = reference_price(book.chain.spot, book.live) if book.chain.spot else math.nan
    if math.isnan(spot):
        return None
    if is_stray(LogLinearCurve.through(futures), spot_day, spot, _STRAY_SPOT):
        notes.append(f"Spot at {spot:g} is far from the futures and is left out of the forward curve.")
        return None
    return spot


def _through(futures: dict[int, float], spot_day: int, spot: float | None) -> LogLinearCurve:
    if spot is None:
        return LogLinearCurve.through(futures)
    return LogLinearCurve.through({spot_day: spot} | {day: price for day, price in futures.items() if day > spot_day})


def _from_points(
    book: Book, points: dict[str, float], spot_day: int, spot: float | None, listed: LogLinearCurve, notes: list[str]
) -> tuple[LogLinearCurve, str]:
    """The curve, and its source in words."""
    pair, today = book.chain.pair, book.trade_date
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
        outrights, onward = _tied_to_lone_future(outrights, listed, spot), "their own last slope"
    if stops_short:
        source += f" to {end}, then {onward}"
        if last < _FULL_CURVE_DAYS:
            notes.append(f"The forward points given end at {end}; later forwards follow {onward}.")
    return LogLinearCurve.through(outrights), source


def _tied_to_lone_future(outrights: dict[int, float], listed: LogLinearCurve, spot: float | None) -> dict[int, float]:
    """One future has no carry to lend, but without spot it still sets the level."""
    day = listed.days[0]
    scale = 1.0 if spot else listed.at(day) / LogLinearCurve.through(outrights).at(day)
    return {day: scale * rate for day, rate in outrights.items()}


def _listed_rate(pair: Pair, otc_rate: float, what: str) -> float:
    low, high = sorted(pair.flip(price) for price in pair.plausible_price)
    if not low < otc_rate < high:
        raise InputError(
            f"{what} for {pair.name} is {otc_rate:g}, outside {low:.3g} to {high:.3g}. "
            "Give spot as the OTC rate, and forward points in pips."
        )
    return pair.flip(otc_rate)
