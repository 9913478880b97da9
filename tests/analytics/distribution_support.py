"""Surfaces for the tests of distributions and histories: real ones, and ones made from a known smile."""

import json
from datetime import date
from functools import cache

import numpy as np
from scipy.stats import norm

from core import PAIRS, Settings, build_surfaces, read_paths
from core.market.contracts import listed_series, parse_future
from core.quotes.builder import SnapshotBuilder
from core.quotes.snapshot import Moment, Price
from tests.constructed import DAYS
from tests.support import shared
from tests.surface.markets import constructed_day, real_days

TODAY = date(2026, 9, 14)


@cache
def real_surface(day, pair, conventions="cme"):
    return build_surfaces(real_days()[day], pair, Settings(conventions))["settle"]


@cache
def constructed_surface(day, pair, conventions="cme"):
    return build_surfaces(constructed_day(f"2026-06-{DAYS[day]:02d}"), pair, Settings(conventions))["settle"]


@cache
def surfaces_2020(conventions="cme"):
    snapshot = read_paths([shared("cases/usdjpy-2020-08-13/chain.csv")]).usable()[-1]
    return build_surfaces(snapshot, "USDJPY", Settings(conventions))


def derosa_case(kind):
    (case,) = (one for one in json.loads(shared("cases/derosa-vanillas.json").read_text()) if one["kind"] == kind)
    return case


def black_call(forward, strike, stdev):
    d1 = np.log(forward / strike) / stdev + stdev / 2
    return forward * norm.cdf(d1) - strike * norm.cdf(d1 - stdev)


def made_surface(vol_of, pair="EURUSD", future=1.15, conventions="cme", today=TODAY, **sizes):
    """Unrounded settlements at zero rates. `vol_of(days, x)` is the vol x ATM deviations above the future."""
    builder, moment, known = SnapshotBuilder(), Moment.settlement(today), PAIRS[pair]
    x = np.linspace(-3.0, 3.0, 31) + 0.03
    for series in listed_series(known, today):
        days = (series.expiry - today).days
        root_years = np.sqrt(days / 365)
        strikes = future * np.exp(x * vol_of(days, 0.0) * root_years)
        calls = black_call(future, strikes, vol_of(days, x) * root_years)
        builder.add_options(moment, known, series, strikes, True, settle=calls, **sizes)
        builder.add_options(moment, known, series, strikes, False, settle=calls - future + strikes, **sizes)
        builder.add_future(moment, known, parse_future(series.underlying, today)[1], Price(settle=future))
    return build_surfaces(builder.snapshots()[0], pair, Settings(conventions))["settle"]
