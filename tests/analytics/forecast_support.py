"""Spot histories to test on: the real files, and ones simulated from known parameters."""

import math
from datetime import date
from functools import cache

import numpy as np

from core.market.inputs import ForwardQuote, MarketInputs, RateQuote
from core.market.tenors import nominal_years
from core.quotes.spot_history import SpotHistory, SpotSeries
from core.readers.document import Document
from core.readers.spot.reader import read_spot
from tests.support import shared

# λ, ω, β, α, γ: near the thesis's, with ω off its bound.
GARCH = np.array([1.0, 1e-6, 0.9, 2e-6, 120.0])
FORWARD_TENORS = ("1W", "1M", "3M", "6M", "1Y", "2Y", "3Y", "5Y")


@cache
def real(name):
    return read_spot(Document(name, shared(f"data/spot/{name}").read_bytes()))


def weekdays(count, first="2001-01-01"):
    return np.busday_offset(first, np.arange(count))


def daily(returns, pair="EURUSD", level=1.2, days=None, highs=None, lows=None, implied=None):
    closes = level * np.exp(np.append(0.0, np.cumsum(returns)))
    times = (weekdays(len(closes)) if days is None else np.array(days)).astype("datetime64[s]").astype(np.int64)
    highs, lows = (closes * (np.nan if one is None else one) for one in (highs, lows))
    return SpotHistory("made.csv", {pair: SpotSeries(times, closes, highs, lows, 0, implied or {})})


def garch_returns(seed, count, theta=GARCH):
    premium, omega, beta, alpha, gamma = theta
    h, returns = (omega + alpha) / (1 - beta - alpha * gamma**2), []
    for z in np.random.default_rng(seed).standard_normal(count).tolist():
        returns.append(premium * h + math.sqrt(h) * z)
        h = omega + beta * h + alpha * (z - gamma * math.sqrt(h)) ** 2
    return np.array(returns)


def bars(moves):
    """Days by five-minute moves, each day's from midnight UTC, and so well inside one trade date."""
    days, count = moves.shape
    times = weekdays(days).astype("datetime64[s]").astype(np.int64)[:, None] + 300 * np.arange(count)
    closes = 1.2 * np.exp(moves.ravel().cumsum())
    return SpotHistory("bars.csv", {"EURUSD": SpotSeries(times.ravel(), closes, closes, closes, 300)})


def pegged_inputs(days, bias, seed=0, friction=0.0, outright=False, rates=(4.0, 5.0)):
    """USDSAR curves whose forwards stand `bias(years)` above parity, in logs. Rates are flat and continuous."""
    random, forwards, quoted = np.random.default_rng(seed), [], []
    for day in days:
        forwards.append(ForwardQuote(day, "USDSAR", "SPOT", 3.75))
        for tenor in FORWARD_TENORS:
            years = nominal_years(tenor)
            noise = friction * math.sqrt(years) * random.standard_normal() * (tenor == "1W")
            forward = 3.75 * math.exp((rates[1] - rates[0]) / 100 * years + bias(years) + noise)
            forwards.append(ForwardQuote(day, "USDSAR", tenor, forward if outright else (forward - 3.75) * 1e4))
            for currency, rate in zip(("USD", "SAR"), rates, strict=True):
                period = min(years, 1.0)
                quoted.append(RateQuote(day, currency, tenor, math.expm1(rate / 100 * period) / period * 36000 / 365))
    return MarketInputs(tuple(forwards), tuple(quoted))


def pegged_spot(count=60):
    days = weekdays(count + 1, date(2025, 1, 1))
    return daily(1e-4 * (-1.0) ** np.arange(count), "USDSAR", 3.75, days), days.tolist()
