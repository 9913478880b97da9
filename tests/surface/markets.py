"""Markets for the surface tests: real ones, read once, and made-up ones priced by QuantLib."""

import math
from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import QuantLib as ql

from core.market.contracts import Series, parse_future, parse_series, underlying_future
from core.market.pairs import PAIRS
from core.market.tenors import spot_date
from core.quotes.builder import SnapshotBuilder
from core.quotes.snapshot import Moment, Price
from core.readers.files import read_paths
from core.surface.build import build_surfaces
from core.surface.grid.buckets import BUCKETS
from core.surface.settings import Settings
from tests.constructed import constructed_june
from tests.support import MAJORS, shared

TODAY = date(2026, 6, 10)
USD_RATE, FOREIGN_RATE = 0.04, 0.01  # continuous
SPOTS = {"EURUSD": 1.15, "USDJPY": 1 / 160, "USDCAD": 0.72}  # USD per unit
MONTHS = ("N6", "Q6", "U6", "Z6", "H7", "M7", "U7")
PRICES = ("bid", "ask", "settle")


@cache
def real_day(day):
    return read_paths([shared(f"data/settlements-2026-06/{day}")]).usable()[0]


def real_days():
    return [real_day(folder.name) for folder in sorted(shared("data/settlements-2026-06").iterdir())]


@cache
def constructed_day(day):
    """Made-up settlements, to stand in for `real_day` where no real figure is checked."""
    return read_paths([constructed_june(date.fromisoformat(day).day)]).usable()[0]


@cache
def chain_of_2020():
    return read_paths([shared("cases/usdjpy-2020-08-13/chain.csv")]).usable()[0]


def true_forward(pair, value_date, today=TODAY):
    """USD per unit."""
    years = (value_date - spot_date(PAIRS[pair], today)).days / 365
    return SPOTS[pair] * math.exp((USD_RATE - FOREIGN_RATE) * years)


def flat(log_strike, years):
    return 0.10


def skewed(log_strike, years):
    return ql.sabrVolatility(math.exp(log_strike), 1.0, years, 0.09, 1.0, 0.7 / math.sqrt(years), 0.3)


def european(vol, future, strike, years, is_call, discount):
    kind = ql.Option.Call if is_call else ql.Option.Put
    return ql.blackFormula(kind, float(strike), future, vol * math.sqrt(years), discount)


def made_up(name="EURUSD", smile=flat, expiries=MONTHS, today=TODAY, spot=False, price=european):
    """Unrounded premiums a tick either side of mid. `smile` gives the listed vol by ln(K/future) and years.

    An expiry is a monthly's code or a date.
    """
    pair, builder = PAIRS[name], SnapshotBuilder()
    moment = Moment.settlement(today)
    for expiry in expiries:
        if isinstance(expiry, date):
            series = Series(f"S{expiry:%m%d}", expiry, underlying_future(pair, expiry).symbol)
        else:
            series = parse_series(pair.monthly_root + expiry, today)[1]
        series = replace(series, american=price is not european)
        contract = parse_future(series.underlying, today)[1]
        future, years = true_forward(name, contract.delivery, today), (series.expiry - today).days / 365
        builder.add_future(moment, pair, contract, Price(future, future, future))
        strikes = future * np.exp(np.linspace(-2.45, 2.45, 24) * 0.1 * math.sqrt(years))
        for is_call in (False, True):
            discount = math.exp(-USD_RATE * years)
            mid = np.array(
                [price(smile(math.log(k / future), years), future, k, years, is_call, discount) for k in strikes]
            )
            bid, ask = np.maximum(mid - pair.option_tick, 0.0), mid + pair.option_tick
            builder.add_options(moment, pair, series, strikes, is_call, bid=bid, ask=ask, settle=mid)
    if spot:
        builder.add_spot(moment, pair, Price(*[SPOTS[name]] * 3))
    return builder.snapshots()[0]


def changed(snapshot, pair, **fields):
    return replace(snapshot, chains={pair: replace(snapshot.chains[pair], **fields)})


def scaled(snapshot, pair, factors, columns=PRICES):
    """With the prices of some rows multiplied. A factor of NaN takes a quote away."""
    fields = {name: getattr(snapshot.chains[pair], name).copy() for name in columns}
    for column in fields.values():
        column[list(factors)] *= list(factors.values())
    return changed(snapshot, pair, **fields)


def with_future(snapshot, pair, symbol, factor):
    futures = [
        replace(future, price=Price(*(factor * getattr(future.price, side) for side in PRICES)))
        if future.contract.symbol == symbol
        else future
        for future in snapshot.chains[pair].futures
    ]
    return changed(snapshot, pair, futures=tuple(futures))


def row_of(snapshot, pair, symbol):
    return snapshot.chains[pair].symbol.tolist().index(symbol)


def largest_move(before, after, but=()):
    """In vol points, over every bucket of the rows that lean on no series in `but`. Infinite if one is lost."""
    names = [
        row.name for row in before.grid.rows if row.legs and not any(fit.series.name in but for fit, _ in row.legs)
    ]
    moves = np.abs(before.grid.select(names).vols - after.grid.select(names).vols)[:, : len(BUCKETS)]
    return 100 * np.nan_to_num(moves, nan=np.inf).max()


@cache
def june_surfaces(smile="sabr"):
    """All 126 pair-days."""
    return [build_surfaces(day, pair, Settings(smile=smile)).pick() for day in real_days() for pair in MAJORS]


@cache
def report_of_2015():
    return read_paths([shared("data/stlcur-2015-10-29.txt")]).usable()[0]


def without_series(snapshot, pair, *names):
    chain = snapshot.chains[pair]
    gone = np.isin(chain.series_index, [at for at, series in enumerate(chain.series) if series.name in names])
    return scaled(snapshot, pair, dict.fromkeys(np.flatnonzero(gone).tolist(), np.nan))


def remarked(snapshot, pair, name, shift, side="settle"):
    """With one series priced again by QuantLib, its vols moved by `shift` of ln(K/future) in standard deviations."""
    surface = build_surfaces(snapshot, pair)[side]
    chain, fit = surface.chain, next(fit for fit in surface.fits if fit.series.name == name)
    rows = np.flatnonzero(chain.series_index == fit.index)
    years, future, discount = fit.dte / 365, fit.underlying.price, surface.market.usd_discount(fit.series.expiry)
    vols = surface.listed_smile(fit).vols(surface.terms.otc_strike[rows])
    fields = {column: getattr(chain, column).copy() for column in PRICES}
    for row, vol in zip(rows, vols, strict=True):
        terms = (future, chain.strike[row], years, chain.is_call[row], discount)
        stdevs_out = np.clip(math.log(chain.strike[row] / future) / fit.leg[0], -2.0, 2.0)
        for column in fields.values():
            column[row] += european(vol + shift(stdevs_out), *terms) - european(vol, *terms)
    return changed(snapshot, pair, **fields)
