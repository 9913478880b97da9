"""Any pair's forwards set against interest parity, and the plain chance of a break that they imply."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from core.analytics.forecast.sample import Sample
from core.arrays import Floats
from core.errors import InputError
from core.market.currencies import currency_of
from core.market.inputs import SPOT, MarketInputs
from core.market.otc_pairs import otc_pair
from core.market.tenors import nominal_years

_FAR_FROM_SPOT = 0.25  # in log price, between the forwards' spot and the history's
_WIDEST_BIAS = 1.5  # in log price, a year


@dataclass(frozen=True, eq=False)
class Curves:
    """One day's, at the forwards' tenors."""

    day: date
    tenors: tuple[str, ...]
    years: Floats
    premiums: Floats  # ln(forward/spot)
    biases: Floats  # the same, less what the two rates give


@dataclass(frozen=True)
class BreakChance:
    """If spot either stays or moves once by the size chosen, the chance of that by a tenor. NaN outside 0 to 1."""

    tenor: str
    premium: float  # forward/spot − 1
    chance: float  # if all of the premium is the price of a break
    bias: float  # forward/parity − 1
    chance_beyond_parity: float  # if only the bias is


def zero_rates(currency: str, percents: Mapping[str, float]) -> tuple[Floats, Floats]:
    """Years and continuous rates. Rates are simple to a year, and compound yearly beyond."""
    years, rates = np.array(sorted((nominal_years(tenor), percent / 100.0) for tenor, percent in percents.items())).T
    period = np.minimum(years, 1.0)
    return years, np.log1p(rates * period * (365.0 / currency_of(currency).deposit_days_per_year)) / period


def curves_until(sample: Sample, most: int) -> list[Curves]:
    """Oldest first, of the latest days that have spot, forwards and both currencies' rates."""
    pair, inputs, last = sample.pair, sample.inputs, sample.days[-1].item()
    days = sorted({one.day for one in inputs.forwards if one.pair == pair and one.tenor != SPOT and one.day <= last})
    whole = [
        day
        for day in days
        if SPOT in inputs.forwards_on(day, pair) and inputs.rates_on(day, pair[:3]) and inputs.rates_on(day, pair[3:])
    ]
    if not whole:
        raise InputError(
            f"The peg model needs {pair} SPOT and forwards, and {pair[:3]} and {pair[3:]} rates, all of one day up to "
            f"{last}. Add a forwards file and a rates file."
        )
    spot = inputs.forwards_on(whole[-1], pair)[SPOT]
    if not spot > 0.0 or abs(math.log(spot / sample.last_close)) > _FAR_FROM_SPOT:
        raise InputError(
            f"The forwards' {pair} spot on {whole[-1]} is {spot:g}, and the last close {sample.last_close:g}. "
            f"Give {pair[3:]} per {pair[:3]}, and forwards of a recent day."
        )
    return [_curves_on(inputs, pair, day) for day in whole[-most:]]


def _curves_on(inputs: MarketInputs, pair: str, day: date) -> Curves:
    quotes = inputs.forwards_on(day, pair)
    spot = quotes.pop(SPOT)
    tenors = tuple(sorted(quotes, key=nominal_years))
    years, mids = np.array([(nominal_years(tenor), quotes[tenor]) for tenor in tenors]).T
    outright = abs(mids[0] - spot) < 0.1 * spot and (np.abs(mids - spot) < spot * (0.05 + 0.5 * years)).all()
    forwards = mids if outright else spot + mids * otc_pair(pair).pip
    base, quote = (np.interp(years, *zero_rates(one, inputs.rates_on(day, one))) for one in (pair[:3], pair[3:]))
    premiums = np.log(np.where((forwards > 0.0) & (spot > 0.0), forwards / (spot or 1.0), np.nan))
    biases = premiums - (quote - base) * years
    if not (sound := np.abs(biases) < _WIDEST_BIAS * years + 0.05).all():
        tenor = tenors[sound.argmin()]
        raise InputError(f"{pair} {tenor} of {quotes[tenor]:g} on {day} is no forward. Give outright rates, or pips.")
    return Curves(day, tenors, years, premiums, biases)


def break_chances(sample: Sample, size: float) -> list[BreakChance]:
    """`size` is the move of the pair's rate: 0.2 if it would rise by a fifth."""
    if not (size > -1.0 and size and math.isfinite(size)):
        raise InputError(f"A break of {size:.0%} is not possible. Give the rate's move in percent, such as 20 or -10.")
    curves = curves_until(sample, 1)[0]

    def chance(move: float) -> float:
        return move / size if 0.0 <= move / size <= 1.0 else math.nan

    rows = zip(curves.tenors, np.expm1(curves.premiums).tolist(), np.expm1(curves.biases).tolist(), strict=True)
    return [BreakChance(tenor, premium, chance(premium), bias, chance(bias)) for tenor, premium, bias in rows]
