"""The market round the options: USD discounting, each series' future, spot and the forward curve."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np

from core.arrays import Floats
from core.errors import InputError
from core.market.contracts import parse_future
from core.market.conventions import DAYS_PER_YEAR
from core.market.curves import NO_DISCOUNTING, LogLinearCurve, deposit_curve
from core.market.inputs import SPOT, MarketInputs
from core.market.pairs import Pair
from core.market.tenors import delivery_date, parse_tenor, spot_date
from core.models.american import american_implied_vol
from core.models.black import black_price
from core.surface.flags import Flag
from core.surface.implied import (
    Underlying,
    find_underlyings,
    implied_discount_curve,
    own_parity,
    reference_price,
    regress,
)
from core.surface.screen import Book

_LAST_DAYS = 2  # a future this close to delivery stopped trading hours before the others settled
_FORWARD_MISMATCH = 0.01  # under the additive basis, 1% in the forward is 1% of every vol
_RATE_MISMATCH = 0.02  # above the error of any rate that parity is allowed to give
_STRAY_FUTURE = 0.003  # off the line of the confirmed futures; it widens with the distance from them
_WIDEST_RATE_GAP = 0.08
_AMERICAN_ROUNDS = 12  # at most: each cuts the rate's error by half or more
_SETTLED_DISCOUNT = 2e-5


@dataclass(frozen=True)
class Market:
    pair: Pair
    trade_date: date
    underlyings: tuple[Underlying, ...]  # by series
    usd_curve: LogLinearCurve  # discount factors by days to expiry
    forward_curve: LogLinearCurve  # USD per unit, by days to the value date
    discount_source: str
    forward_source: str
    spot_is_implied: bool
    flags: int
    notes: tuple[str, ...]
    parity_futures: tuple[float, ...]  # by series: see `own_parity`
    parity_discounts: tuple[float, ...]

    def listed_forward(self, expiry: date) -> float:
        """To the OTC value date of an expiry, in USD per unit."""
        return self.forward_curve.at((spot_date(self.pair, expiry) - self.trade_date).days)

    def forward(self, expiry: date) -> float:
        return self.pair.flip(self.listed_forward(expiry))

    @property
    def spot(self) -> float:
        return self.forward(self.trade_date)

    def usd_discount(self, expiry: date) -> float:
        return self.usd_curve.at((expiry - self.trade_date).days)


def european_premiums(book: Book, premiums: Floats, future: Floats, discount: Floats) -> Floats:
    """American premiums without their right of early exercise; European ones as they are."""
    if not book.american:
        return premiums
    chain = book.chain
    terms = (future, chain.strike, book.dte[chain.series_index] / DAYS_PER_YEAR, chain.is_call, discount)
    return black_price(american_implied_vol(np.where(book.reasons == 0, premiums, np.nan), *terms), *terms)


def build_market(book: Book, inputs: MarketInputs) -> Market | None:
    """None where no future has a price, quoted or implied."""
    pair, series = book.chain.pair, book.chain.series_index
    usd_rates = inputs.rates_on(book.trade_date, "USD")
    given_curve = deposit_curve("USD", book.trade_date, usd_rates) if usd_rates else None
    mid, last_discounts = book.mid, np.zeros(len(book.dte))
    # Parity holds for European premiums only, and getting those from American ones needs parity's results.
    for _ in range(_AMERICAN_ROUNDS):
        notes: list[str] = []
        lines = regress(book, mid)
        curve = given_curve or implied_discount_curve(book, lines)
        discounts = np.array([(curve or NO_DISCOUNTING).at(days) for days in book.dte.tolist()])
        underlyings = find_underlyings(book, lines, discounts, notes)
        if not book.american or np.abs(discounts - last_discounts).max() < _SETTLED_DISCOUNT:
            break
        futures, last_discounts = np.array([underlying.price for underlying in underlyings]), discounts
        mid = european_premiums(book, book.mid, futures[series], discounts[series])

    futures_by_day = _futures_by_delivery(book, underlyings, notes)
    if not futures_by_day:
        return None
    flags = 0
    if curve is None:
        flags |= Flag.UNDISCOUNTED
        notes.append("No USD rate was given, and put-call parity gives none; premiums are not discounted.")
    if given_curve and (by_parity := implied_discount_curve(book, lines)):
        days = by_parity.days[-1]
        given, implied = (-math.log(one.at(days)) * DAYS_PER_YEAR / days for one in (given_curve, by_parity))
        if abs(given - implied) > _RATE_MISMATCH:
            notes.append(f"The USD rate given is {given:.2%}, but put-call parity implies {implied:.2%}. Check it.")
    forward_curve, source, spot_given = _forward_curve(book, inputs, given_curve, futures_by_day, notes)
    spot_day = (spot_date(pair, book.trade_date) - book.trade_date).days
    by_futures = LogLinearCurve.through(futures_by_day)
    gap = max((forward_curve.at(day) / by_futures.at(day) - 1.0 for day in (spot_day, *by_futures.days[:2])), key=abs)
    if abs(gap) > _FORWARD_MISMATCH:
        flags |= Flag.FORWARD_MISMATCH
        notes.append(f"The spot or forwards given are {abs(gap):.1%} from the futures. Check their date and time.")
    discount_source = "your USD rates" if given_curve else "put-call parity" if curve else "none"
    parity_futures, parity_discounts = own_parity(lines, underlyings, discounts)
    return Market(
        pair,
        book.trade_date,
        tuple(underlyings),
        curve or NO_DISCOUNTING,
        forward_curve,
        discount_source,
        source,
        not spot_given,
        flags,
        tuple(notes),
        tuple(parity_futures.tolist()),
        tuple(parity_discounts.tolist()),
    )


def _futures_by_delivery(book: Book, underlyings: list[Underlying], notes: list[str]) -> dict[int, float]:
    """Sound futures prices by days to delivery."""
    chain, today = book.chain, book.trade_date
    low, high = chain.pair.plausible_price
    contracts = {future.contract.symbol: future.contract for future in chain.futures}
    prices = {future.contract.symbol: reference_price(future.price, book.live) for future in chain.futures}
    confirmed = set()
    # The series that agree with their future come last, and so have the last word.
    for underlying in sorted(underlyings, key=lambda one: -one.flags):
        if not math.isnan(underlying.implied) and (known := parse_future(underlying.symbol, today)):
            contracts.setdefault(underlying.symbol, known[1])
            prices[underlying.symbol] = underlying.price
            confirmed.add(underlying.symbol)
    points = sorted(
        ((contract.delivery - today).days, prices[symbol], symbol)
        for symbol, contract in contracts.items()
        if low < prices[symbol] < high and today < contract.last_trade and (contract.delivery - today).days > _LAST_DAYS
    )
    trusted = {day: price for day, price, symbol in points if symbol in confirmed}
    if len(trusted) < 2:
        return {day: price for day, price, _ in points}
    # No option vouches for a serial or a distant future, so it must at least lie near the line of those vouched for.
    line = LogLinearCurve.through(trusted)
    for day, price, symbol in points:
        if _strays(line, day, price):
            notes.append(f"{symbol} at {price:g} is far from the other futures and is left out of the forward curve.")
        else:
            trusted[day] = price
    return trusted


def _strays(line: LogLinearCurve, day: int, price: float) -> bool:
    distance = min(abs(day - known_day) for known_day in line.days)
    unknown_carry = _WIDEST_RATE_GAP * distance / DAYS_PER_YEAR if len(line.days) == 1 else 0.0
    return abs(price / line.at(day) - 1.0) > _STRAY_FUTURE * (1.0 + distance / 90.0) ** 2 + unknown_carry


def _listed_rate(pair: Pair, otc_rate: float, what: str) -> float:
    low, high = sorted(pair.flip(price) for price in pair.plausible_price)
    if not low < otc_rate < high:
        raise InputError(
            f"{what} for {pair.name} is {otc_rate:g}, outside {low:.3g} to {high:.3g}. "
            "Give spot as the OTC rate, and forward points in pips."
        )
    return pair.flip(otc_rate)


def _forward_curve(
    book: Book, inputs: MarketInputs, usd_curve: LogLinearCurve | None, futures: dict[int, float], notes: list[str]
) -> tuple[LogLinearCurve, str, bool]:
    """The curve, its source in words, and whether spot was given."""
    pair, today = book.chain.pair, book.trade_date
    spot_day = (spot_date(pair, today) - today).days
    points = inputs.forwards_on(today, pair.name)
    spot = _listed_rate(pair, points.pop(SPOT), "The spot given") if SPOT in points else math.nan
    if math.isnan(spot) and book.chain.spot:
        spot = reference_price(book.chain.spot, book.live)
        if _strays(LogLinearCurve.through(futures), spot_day, spot):
            notes.append(f"Spot at {spot:g} is far from the futures and is left out of the forward curve.")
            spot = math.nan
    spot_given = not math.isnan(spot)
    foreign_rates = inputs.rates_on(today, pair.currency)
    front_day = min(futures)
    if inputs.forwards and not points and not spot_given:
        notes.append(f"The forwards given hold nothing for {pair.name} on {today}; the futures are used.")
    if inputs.rates and usd_curve is None:
        notes.append(f"The rates given hold no USD rate on {today}, so none of them is used.")

    if points:
        pips = {(delivery_date(pair, today, parse_tenor(tenor)) - today).days: mid for tenor, mid in points.items()}
        pips[spot_day] = 0.0
        front_pips = float(np.interp(front_day, sorted(pips), [pips[day] for day in sorted(pips)]))
        otc_spot = pair.flip(spot) if spot_given else pair.flip(futures[front_day]) - front_pips * pair.pip
        outrights = {day: _listed_rate(pair, otc_spot + mid * pair.pip, "A forward") for day, mid in pips.items()}
        return LogLinearCurve.through(outrights), "your forward points", spot_given
    if usd_curve and foreign_rates:
        foreign_curve = deposit_curve(pair.currency, today, foreign_rates)
        terms = {*usd_curve.days, *foreign_curve.days}
        growth = LogLinearCurve.through({spot_day + d: foreign_curve.at(d) / usd_curve.at(d) for d in terms})
        level = math.log(spot if spot_given else futures[front_day] / growth.at(front_day))
        return LogLinearCurve(growth.days, tuple(level + log for log in growth.logs)), "your rates", spot_given
    knots = {day: price for day, price in futures.items() if not spot_given or day > spot_day}
    if spot_given:
        knots[spot_day] = spot
    if len(knots) == 1:
        notes.append("One future and no spot: the forward curve is taken as flat, so strikes and spot are approximate.")
    return LogLinearCurve.through(knots), "futures", spot_given
