"""All that a model may know at a close. Cutting a sample short is the only way that time is handled."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from core.analytics.history.points import HistoryPoint, daily
from core.arrays import Floats, Ints
from core.market.conventions import Conventions, find_conventions
from core.market.inputs import MarketInputs
from core.market.otc_pairs import otc_pair
from core.market.pairs import PAIRS
from core.market.tenors import TENORS, nominal_years, parse_tenor
from core.models.forecast.quotes import QUOTES, QuoteTerms
from core.quotes.spot_days import SpotDays
from core.surface.grid.buckets import COLUMNS

DAYS_A_YEAR, DAYS_A_MONTH = 252, 21
_OLDEST_RATE_DAYS = 45
_FINEST_SECONDS = 300  # finer returns measure the bid-ask bounce
_COARSEST_SECONDS = 3600


def days_in(tenor: str) -> int:
    """Business days, which are the models' steps."""
    span = parse_tenor(tenor)
    return span.months * DAYS_A_MONTH + span.days * 5 // 7


@dataclass(frozen=True, eq=False)
class Sample:
    pair: str
    days: np.ndarray  # of the closes
    returns: Floats  # one fewer
    quotes: Mapping[str, Floats]  # by tenor: closes by QUOTES, and NaN where there is none
    path: Floats  # the summed log returns at each intraday bar; empty for daily closes
    ends: Ints  # each close's place in `path`
    last_close: float
    inputs: MarketInputs
    conventions: Conventions
    memo: dict[object, Floats] = field(default_factory=dict)  # what a model works out from the sample alone

    def until(self, close: int) -> "Sample":
        """As it was at that close."""
        kept = slice(close + 1)
        return replace(
            self,
            days=self.days[kept],
            returns=self.returns[:close],
            quotes={tenor: values[kept] for tenor, values in self.quotes.items()},
            path=self.path[: self.ends[close] + 1],
            ends=self.ends[kept],
            last_close=self.last_close * math.exp(-self.returns[close:].sum()),
            memo={},
        )

    def quoted(self, tenor: str, column: int = 0) -> Ints:
        """The closes that have this quote."""
        return np.flatnonzero(np.isfinite(self.quotes_of(tenor)[:, column]))

    def quotes_of(self, tenor: str) -> Floats:
        return self.quotes[tenor] if tenor in self.quotes else np.full((len(self.days), len(QUOTES)), np.nan)

    def short_rates(self, currency: str) -> Floats:
        """At each close, the latest rate nearest one month, continuous. NaN where there is no recent one."""
        given = sorted({one.day for one in self.inputs.rates if one.currency == currency})
        if not given:
            return np.full(len(self.days), np.nan)
        curves = [self.inputs.rates_on(day, currency) for day in given]
        percents = np.array([one[min(one, key=lambda tenor: abs(nominal_years(tenor) - 1 / 12))] for one in curves])
        dates = np.array(given, "datetime64[D]")
        latest = np.searchsorted(dates, self.days, side="right") - 1
        recent = (latest >= 0) & (self.days - dates[latest] <= np.timedelta64(_OLDEST_RATE_DAYS, "D"))
        return np.where(recent, np.log1p(percents[latest] / 100.0), np.nan)

    @cached_property
    def excess(self) -> Floats:
        """The returns less the day before's carry, where both rates are known."""
        carry = self.short_rates(self.pair[3:]) - self.short_rates(self.pair[:3])
        return self.returns - np.nan_to_num(carry[:-1]) / DAYS_A_YEAR

    @cached_property
    def _base_rate(self) -> float:
        return float(np.nan_to_num(self.short_rates(self.pair[:3])[-1]))

    def terms(self, tenor: str) -> QuoteTerms:
        rules, years = self.conventions, days_in(tenor) / DAYS_A_YEAR
        rule = rules.delta_rule_by_length(otc_pair(self.pair), days_in(tenor) - DAYS_A_YEAR)
        discount = math.exp(-self._base_rate * years) if rule.spot else 1.0
        return QuoteTerms(years, rule.premium_adjusted, rules.market_strangle, discount)


def sample_of(spot: SpotDays, points: Iterable[HistoryPoint], inputs: MarketInputs, conventions: str) -> Sample:
    """A close with no return is left out. A listed surface's quotes come before the spot file's own."""
    kept = np.isfinite(spot.returns)
    kept[0] = True
    days = spot.days[kept]
    quotes: dict[str, Floats] = defaultdict(lambda: np.full((len(days), len(QUOTES)), np.nan))
    for tenor, vols in spot.implied.items():
        quotes[tenor][:, 0] = vols[kept]
    places, columns = {day: at for at, day in enumerate(days.tolist())}, [COLUMNS.index(name) for name in QUOTES]
    for point in daily(listed) if (listed := list(points)) else ():
        for tenor, vols in zip(TENORS, point.vols[:, columns], strict=True):
            if point.trade_date in places and math.isfinite(vols[0]):
                quotes[tenor][places[point.trade_date]] = vols
    has_bars = 0 < spot.bar_seconds <= _COARSEST_SECONDS
    path, ends = _intraday(spot, kept) if has_bars else (np.empty(0), np.zeros(len(days), np.int64))
    rules = find_conventions("interbank" if conventions == "cme" and spot.pair not in PAIRS else conventions)
    returns, last_close = spot.returns[kept][1:], float(spot.closes[kept][-1])
    return Sample(spot.pair, days, returns, dict(quotes), path, ends, last_close, inputs, rules)


def _intraday(spot: SpotDays, kept: np.ndarray) -> tuple[Floats, Ints]:
    logs, stride = np.log(spot.bar_closes), max(_FINEST_SECONDS // spot.bar_seconds, 1)
    moves = [np.zeros(1)]
    for day in np.flatnonzero(kept)[1:]:
        first, last = spot.last_bars[day - 1 : day + 1]
        moves.append(np.diff(logs[last:first:-stride][::-1], prepend=logs[first]))
    return np.concatenate(moves).cumsum(), np.cumsum([len(one) for one in moves]) - 1
