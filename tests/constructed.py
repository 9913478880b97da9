"""Constructed settlement files, for tests of behaviour. Every price is made up, and QuantLib computes the premiums.

The files have the names, columns and trade dates of the real ones of June 2026. Nothing here imports the product.
"""

import atexit
import math
import random
import shutil
import tempfile
from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path

import QuantLib as ql

DAYS = (1, 2, 3, 4, 5, 8, 9, 10, 11, 12, 15, 16, 17, 18, 22, 23, 24, 25, 26, 29, 30)
USD_RATE = 0.04  # continuous, as are the foreign rates
_HEADER = "session,root,type,symbol,expiry,right,strike,settle,settle_flag,oi"
_STRIKES_REACH_STDEVS = 2.6


@dataclass(frozen=True)
class _Product:
    future_root: str
    option_root: str
    level: float  # USD per unit, on the first day
    foreign_rate: float
    vol: float
    rho: float  # SABR's, in CME's terms
    tick: float  # of settlements, and a hundredth of the step between strikes
    symbol_unit: float  # of the strike in an option's symbol


_PRODUCTS = {
    "EURUSD": _Product("6E", "EUU", 1.16, 0.02, 0.065, -0.15, 5e-5, 1e-3),
    "USDJPY": _Product("6J", "JPU", 0.00625, 0.01, 0.09, 0.25, 5e-7, 1e-5),
    "GBPUSD": _Product("6B", "GBU", 1.34, 0.038, 0.07, -0.2, 1e-4, 1e-4),
    "AUDUSD": _Product("6A", "ADU", 0.70, 0.042, 0.085, -0.25, 5e-5, 1e-3),
    "USDCAD": _Product("6C", "CAU", 0.72, 0.023, 0.06, -0.1, 5e-5, 1e-4),
    "USDCHF": _Product("6S", "CHU", 1.26, 0.0, 0.075, 0.2, 1e-4, 1e-3),
}

# The last trade date of each future. The Canadian dollar's is a day later.
_FUTURES = {
    "M6": date(2026, 6, 15),
    "U6": date(2026, 9, 14),
    "Z6": date(2026, 12, 14),
    "H7": date(2027, 3, 15),
    "M7": date(2027, 6, 14),
    "U7": date(2027, 9, 13),
}
# Each monthly option's expiry and future.
_SERIES = {
    "N6": (date(2026, 7, 2), "U6"),
    "Q6": (date(2026, 8, 7), "U6"),
    "U6": (date(2026, 9, 4), "U6"),
    "V6": (date(2026, 10, 9), "Z6"),
    "Z6": (date(2026, 12, 4), "Z6"),
    "H7": (date(2027, 3, 5), "H7"),
    "M7": (date(2027, 6, 4), "M7"),
    "U7": (date(2027, 9, 3), "U7"),
}


def constructed_june(day=None):
    """The folder of one day of the month, or of all. It stands in for `june_2026` where no real figure is checked."""
    for each in [day] if day else DAYS:
        _write_day(each)
    return _folder() / f"2026-06-{day:02d}" if day else _folder()


@cache
def _folder():
    parent = Path(tempfile.mkdtemp(prefix="volconverter-tests-"))
    atexit.register(shutil.rmtree, parent)
    return parent / "constructed-2026-06"


@cache
def _write_day(day):
    today = date(2026, 6, day)
    (folder := _folder() / str(today)).mkdir(parents=True)
    for pair, product in _PRODUCTS.items():
        spot, vol = _spot_and_vol(pair, day)
        prices, future_rows = {}, []
        for code, last_day in _FUTURES.items():
            if last_day >= today:
                carry = (USD_RATE - product.foreign_rate) * (last_day - today).days / 365
                prices[code] = _on_tick(spot * math.exp(carry), product)
                expiry = date.fromordinal(last_day.toordinal() + (1 if pair == "USDCAD" else 0))
                future_rows.append(f"FUT,{product.future_root}{code},{expiry},,,{prices[code]:.9f},3,50000")
        option_rows = [
            row
            for code, (expiry, future) in _SERIES.items()
            for row in _option_rows(product, code, expiry, today, prices[future], vol)
        ]
        for root, rows in ((product.future_root, future_rows), (product.option_root, option_rows)):
            (folder / f"{root}.csv").write_text("\n".join([_HEADER, *(f"{today},{root},{row}" for row in rows), ""]))


def _spot_and_vol(pair, day):
    """A seeded walk, in which the dollar's own move is most of each currency's."""
    product, log_spot, log_vol = _PRODUCTS[pair], 0.0, 0.0
    for step in DAYS[1 : DAYS.index(day) + 1]:
        dollar, own = random.Random(step), random.Random(f"{pair} {step}")
        log_spot += product.vol / math.sqrt(252) * (0.9 * dollar.gauss() + 0.44 * own.gauss())
        log_vol += 0.015 * own.gauss()
    return product.level * math.exp(log_spot), product.vol * math.exp(log_vol)


def _option_rows(product, code, expiry, today, future, vol):
    years = (expiry - today).days / 365
    stdev, discount = vol * math.sqrt(years), math.exp(-USD_RATE * years)
    # Strikes are closer together in the nearest series, and further apart in the furthest, as CME lists them.
    step = product.tick * (50 if years < 0.1 else 100 if years < 0.4 else 200)
    lowest, highest = (round(future * math.exp(side * _STRIKES_REACH_STDEVS * stdev) / step) for side in (-1, 1))
    for right, kind in (("C", ql.Option.Call), ("P", ql.Option.Put)):
        for strike in (step * count for count in range(lowest, highest + 1)):
            smile = ql.sabrVolatility(strike, future, years, vol, 1.0, 0.6 / math.sqrt(years), product.rho)
            premium = ql.blackFormula(kind, strike, future, smile * math.sqrt(years), discount)
            settle = max(_on_tick(premium, product), product.tick)
            symbol = f"{product.option_root}{code} {right}{int(strike / product.symbol_unit + 1e-6):04d}"
            interest = round(1000 * math.exp(-0.5 * (math.log(strike / future) / stdev) ** 2)) + today.day
            yield f"OPT,{symbol},{expiry},{right},{strike:.7g},{settle:.9f},3,{interest}"


def _on_tick(price, product):
    return round(price / product.tick) * product.tick
