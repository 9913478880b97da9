"""Markets with known answers, for the comparison and pricing tests."""

import math
from datetime import UTC, date, datetime, timedelta
from functools import cache

import numpy as np
import QuantLib as ql

from core.feeds.simulated import SimulatedMarket
from core.market.contracts import Series, listed_series, underlying_future
from core.market.inputs import MarketInputs, RateQuote
from core.market.pairs import PAIRS
from core.market.tenors import spot_date
from core.quotes.builder import SnapshotBuilder
from core.quotes.otc_run import OtcQuote, OtcRun
from core.quotes.snapshot import Moment, Price
from core.surface.build import build_surfaces
from core.surface.settings import Settings

WEDNESDAY = date(2021, 4, 7)  # 89 and 90 days on, an expiry's value date is as far from spot as it is from today
NOON = datetime(2026, 6, 10, 16, tzinfo=UTC)


def flat_surfaces(pair_name, spot, usd_rate, foreign_rate, vol, conventions="cme", day=WEDNESDAY, basis="ratio"):
    """Settlements of one vol, priced by QuantLib. Rates are continuous, ACT/365."""
    pair, moment, builder = PAIRS[pair_name], Moment.settlement(day), SnapshotBuilder()
    builder.add_spot(moment, pair, Price(settle=pair.flip(spot)))
    step = 50 * pair.option_tick
    expiry = day + timedelta(days=90)  # the textbook's, which must not be interpolated
    for series in (*listed_series(pair, day), Series("90DAYS", expiry, underlying_future(pair, expiry).symbol)):
        contract, years = underlying_future(pair, series.expiry), (series.expiry - day).days / 365
        carry_years = (contract.delivery - spot_date(pair, day)).days / 365
        future = pair.flip(spot) * math.exp((usd_rate - foreign_rate) * carry_years)
        builder.add_future(moment, pair, contract, Price(settle=future))
        strikes = step * (round(future / step) + np.arange(-30, 31))
        for kind in (ql.Option.Put, ql.Option.Call):
            prices = [ql.blackFormula(kind, k, future, vol * years**0.5, math.exp(-usd_rate * years)) for k in strikes]
            builder.add_options(moment, pair, series, strikes, kind == ql.Option.Call, settle=prices)
    inputs = MarketInputs(rates=(RateQuote(day, "USD", "360D", 100 * math.expm1(usd_rate * 360 / 365)),))
    return build_surfaces(builder.snapshots()[0], pair_name, Settings(conventions, basis, inputs=inputs))


@cache
def simulated_snapshot():
    return SimulatedMarket().snapshot(NOON)


@cache
def simulated(pair, conventions="cme", basis=None):
    return build_surfaces(simulated_snapshot(), pair, Settings(conventions, basis))


def run_of(surfaces, grid, conventions="cme", strangle="smile", side=None):
    """`grid` is by tenor, then column, in percent: a mid, or (low, mid, high)."""
    surface, quotes = surfaces.pick(side), []
    for tenor, columns in grid.items():
        for column, quote in columns.items():
            low, mid, high = quote if isinstance(quote, tuple) else (math.nan, quote, math.nan)
            quotes.append(
                OtcQuote(surface.trade_date, surface.pair.name, tenor, column, mid / 100, low / 100, high / 100)
            )
    return OtcRun("test run", tuple(quotes), conventions, strangle, simulated=surface.origin.simulated)


def grid_of(surface, tenors, columns):
    """A surface's own grid, as `run_of` takes it."""
    return {tenor: {column: 100 * surface.grid.vol(tenor, column) for column in columns} for tenor in tenors}
