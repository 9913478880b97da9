"""The chain's futures and spot that a forward curve may rest on."""

import math
from typing import NamedTuple

from core.market.contracts import parse_future
from core.market.conventions import DAYS_PER_YEAR
from core.market.curves import LogLinearCurve
from core.market.tenors import spot_date
from core.surface.forwards.book import Book, UnusableError
from core.surface.forwards.implied import Underlying, reference_price

_LAST_DAYS = 2  # a future this close to delivery stopped trading hours before the others settled
_STRAY_FUTURE = 0.001  # off the line of the other futures; it widens with the distance from them
_STRAY_SPOT = 0.003  # at least: it is seldom taken at the futures' very moment
_WIDEST_RATE_GAP = 0.08
_FEWEST_TO_OUTVOTE = 4  # of three prices off one line, any may be the wrong one


class Listed(NamedTuple):
    """The chain's sound prices. Days count from the trade date."""

    futures: dict[int, float]  # by days to delivery
    spot_day: int
    spot: float | None
    stray_spot: float = math.nan  # one that was left out

    def curve(self, spot: float | None) -> LogLinearCurve:
        later = {day: price for day, price in self.futures.items() if day > self.spot_day}
        return LogLinearCurve.through(self.futures if spot is None else {self.spot_day: spot} | later)


def sound_prices(book: Book, underlyings: list[Underlying], notes: list[str]) -> Listed:
    futures = _futures_by_delivery(book, underlyings, notes)
    if not futures:
        raise UnusableError("no future has a price, and put-call parity implies none")
    spot_day = (spot_date(book.chain.pair, book.trade_date) - book.trade_date).days
    spot = reference_price(book.chain.spot, book.live) if book.chain.spot else math.nan
    if math.isnan(spot) or _is_stray(LogLinearCurve.through(futures), spot_day, spot, _STRAY_SPOT):
        return Listed(futures, spot_day, None, spot)
    return Listed(futures, spot_day, spot)


def _futures_by_delivery(book: Book, underlyings: list[Underlying], notes: list[str]) -> dict[int, float]:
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
    symbols = {
        (contract.delivery - today).days: symbol
        for symbol, contract in contracts.items()
        if low < prices[symbol] < high and today < contract.last_trade and (contract.delivery - today).days > _LAST_DAYS
    }
    points = {day: prices[symbol] for day, symbol in sorted(symbols.items())}
    trusted = {day: price for day, price in points.items() if symbols[day] in confirmed}
    # No option vouches for an expiring, a serial or a distant future, so it must at least lie near the others.
    if len(trusted) >= 2:
        line = LogLinearCurve.through(trusted)
        strays = [day for day, price in points.items() if day not in trusted and _is_stray(line, day, price)]
    else:
        strays = _outvoted(points, trusted)
    for day in strays:
        price = points.pop(day)
        notes.append(f"{symbols[day]} at {price:g} is far from the other futures and is left out of the forward curve.")
    return points


def _is_stray(line: LogLinearCurve, day: int, price: float, least_tolerance: float = 0.0) -> bool:
    miss = abs(price / line.at(day) - 1.0)
    if miss <= _STRAY_FUTURE:
        return False
    distance = min(abs(day - known_day) for known_day in line.days)
    return miss > max(_tolerance(distance), least_tolerance) + unknown_carry(line, day)


def unknown_carry(line: LogLinearCurve, day: int) -> float:
    """How far a sound price may lie from a line of one price, which has no slope."""
    return _WIDEST_RATE_GAP * abs(day - line.days[0]) / DAYS_PER_YEAR if len(line.days) == 1 else 0.0


def _tolerance(distance: int) -> float:
    return _STRAY_FUTURE * (1.0 + distance / 90.0) ** 2


def _outvoted(points: dict[int, float], trusted: dict[int, float]) -> list[int]:
    """Where the options give no line: the futures whose absence leaves the rest smooth."""
    logs = {day: math.log(price) for day, price in points.items()}
    strays = []
    while len(logs) >= _FEWEST_TO_OUTVOTE and _roughness(logs, 1.0):
        without = {out: {day: log for day, log in logs.items() if day != out} for out in logs if out not in trusted}
        strays.append(min(without, key=lambda out: _roughness(without[out], 0.0)))
        logs = without[strays[-1]]
    return strays


def _roughness(logs: dict[int, float], allowed: float) -> float:
    """The sum of the misses above `allowed`, in tolerances, of each price from the line of its two nearest."""
    days, total = list(logs), 0.0
    for i, day in enumerate(days):
        start = min(max(i - 1, 0), len(days) - 3)
        a, b = (other for other in days[start : start + 3] if other != day)
        on_line = logs[a] + (logs[b] - logs[a]) * (day - a) / (b - a)
        total += max(abs(logs[day] - on_line) / _tolerance(min(abs(day - a), abs(day - b))) - allowed, 0.0)
    return total
