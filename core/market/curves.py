"""Forward and discount curves."""

import math
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from core.market.currencies import currency_of
from core.market.tenors import add_tenor, parse_tenor


@dataclass(frozen=True)
class LogLinearCurve:
    """A positive quantity by days from the trade date. The end segments run on; one knot alone is flat."""

    days: tuple[int, ...]
    logs: tuple[float, ...]

    @classmethod
    def through(cls, values: Mapping[int, float]) -> "LogLinearCurve":
        days = tuple(sorted(values))
        return cls(days, tuple(math.log(values[day]) for day in days))

    def at(self, days: float) -> float:
        knots, logs = self.days, self.logs
        if len(knots) == 1:
            return math.exp(logs[0])
        i = bisect_left(knots, days, 1, len(knots) - 1)
        share = (days - knots[i - 1]) / (knots[i] - knots[i - 1])
        return math.exp(logs[i - 1] + share * (logs[i] - logs[i - 1]))


NO_DISCOUNTING = LogLinearCurve((0,), (0.0,))


def deposit_curve(currency: str, trade_date: date, rates_percent: Mapping[str, float]) -> LogLinearCurve:
    """Discount factors from simple money-market rates by tenor. One tenor gives a flat continuous rate."""
    factors = {0: 1.0}
    for tenor, percent in rates_percent.items():
        days = (add_tenor(trade_date, parse_tenor(tenor)) - trade_date).days
        factors[days] = 1.0 / (1.0 + percent / 100.0 * days / currency_of(currency).deposit_days_per_year)
    return LogLinearCurve.through(factors)
