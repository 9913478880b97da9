"""The units of CME's printed reports. They differ by product and by year, so they are read off the prices."""

import itertools
import math
from dataclasses import dataclass
from datetime import date
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from core.arrays import Bools, Floats, Ints
from core.market.contracts import Series
from core.market.conventions import DAYS_PER_YEAR
from core.market.pairs import Pair
from core.quotes.builder import SnapshotBuilder
from core.quotes.snapshot import Moment
from core.readers.scale import Parity, premium_power, rate_power, strikes_in_usd

CALL, PUT, UNMARKED = 1, -1, 0
# The premium is NaN at the cabinet price. The delta has no sign, and is NaN where none is printed.
ROW = np.dtype([(name, float) for name in ("strike", "premium", "side", "delta", "volume", "open_interest")])
Rows = NDArray[Any]  # of ROW

PREMIUM_SCALES = tuple(10.0**-power for power in range(9))
# The deltas of 2018 have a day less to run than their vols. A weekend would make it three.
MOST_DELTA_LAG = 3
# The USD rate is not known yet. This one, give or take the margin, covers every year of the reports.
_TYPICAL_RATE, _RATE_MARGIN = 0.025, 0.04
_PARITY_TICKS = 3.0  # two rounded premiums, a rounded future and some slack
_AMERICAN_PARITY = 0.01  # of the future, a year: the most that early exercise adds
_FUTURE_MISMATCH = 0.03  # more than a quarter's carry, less than the gap between AUD and NZD
_PLAUSIBLE_VOLS = (0.015, 0.5)  # at the money; the ceiling rises in the wings
_SHARE_THAT_MUST_FIT = 0.7
_DISCOUNT_FACTORS = (0.7, 1.1)

normal_cdf = np.vectorize(NormalDist().cdf, otypes=[float])


class UnreadableError(Exception):
    """A block cannot be used. The message is the reason, as a clause."""


class NoFutureError(UnreadableError):
    """It could be used, given the price of its future."""


@dataclass(frozen=True)
class Underlying:
    """What a block's prices are held against."""

    pair: Pair
    future: float  # USD per unit; NaN where unknown
    years: float  # to the options' expiry
    american: bool = False

    @classmethod
    def of(cls, pair: Pair, series: Series, trade_date: date, future: float) -> "Underlying":
        return cls(pair, future, (series.expiry - trade_date).days / DAYS_PER_YEAR, series.american)

    @property
    def discount(self) -> float:
        return math.exp(-_TYPICAL_RATE * self.years)

    def d1_stretch(self, lag_days: int) -> float:
        """How much larger d1 is in a delta that is worked out with that many days less to run than its vol."""
        return math.sqrt(1.0 + lag_days / (self.years * DAYS_PER_YEAR))

    def parity_slack(self, gap: Floats, ticks: float = _PARITY_TICKS) -> Floats:
        """How far call minus put may lie from its estimate."""
        early = _AMERICAN_PARITY * self.years * self.future if self.american else 0.0
        return ticks * self.pair.option_tick + _RATE_MARGIN * self.years * np.abs(gap) + early


def price_scale(pair: Pair, printed: float) -> float:
    """The power of ten that makes a printed rate a plausible price of the pair; NaN if none does."""
    power = rate_power(pair, printed)
    return math.nan if power is None else 10.0**-power


def with_true_strikes(pair: Pair, rows: Rows) -> Rows:
    """The rows with their strikes in USD per unit."""
    if (power := rate_power(pair, float(np.median(rows["strike"])))) is None:
        raise UnreadableError(f"its strikes are not {pair.currency} prices in any unit")
    rows = rows.copy()
    rows["strike"] = np.round(strikes_in_usd(pair, rows["strike"], power), 12)
    return rows


def with_premiums_times(rows: Rows, scale: float) -> Rows:
    rows = rows.copy()
    rows["premium"] *= scale
    return rows


def _parity(rows: Rows) -> Parity:
    rows = rows[(rows["side"] != UNMARKED) & (rows["premium"] > 0.0)]
    return Parity.of(np.zeros(len(rows), np.int64), rows["strike"], rows["side"] == CALL, rows["premium"])


def parity_gaps(rows: Rows) -> tuple[Floats, Floats]:
    """The strikes that have both prices, in order, and call minus put at each."""
    return _parity(rows)[1:]


def implied_future(strikes: Floats, gaps: Floats, against: Underlying) -> float:
    """By parity at the five strikes nearest the money, where discounting matters least."""
    nearest = np.argsort(np.abs(gaps))[:5]
    return float(np.median(strikes[nearest] + gaps[nearest] / against.discount))


def off_parity(strikes: Floats, gaps: Floats, against: Underlying) -> Bools:
    """The strikes that disagree with the rest about the future."""
    own = Underlying(against.pair, implied_future(strikes, gaps, against), against.years, against.american)
    return np.abs(gaps - own.discount * (own.future - strikes)) > own.parity_slack(gaps)


def check_parity(rows: Rows, against: Underlying) -> None:
    """Refuse calls and puts, in USD per unit, that are not of one series on this future."""
    strikes, gaps = parity_gaps(rows)
    if not len(strikes):
        return
    if off_parity(strikes, gaps, against).mean() > 0.5:
        raise UnreadableError("its calls and puts do not meet put-call parity")
    implied = implied_future(strikes, gaps, against)
    if abs(implied / against.future - 1.0) > _FUTURE_MISMATCH:
        raise UnreadableError(f"put-call parity puts its future at {implied:.5g}, not at {against.future:.5g}")


def premium_scale(rows: Rows, against: Underlying, *others: Underlying) -> float:
    """What one printed unit of premium is worth. Strikes are in USD per unit. Mixed rows may be against `others`."""
    parity = _parity(rows)
    if not math.isnan(slope := parity.slope()):
        if slope < 0.0 and 0 <= (power := premium_power(slope)) < len(PREMIUM_SCALES):
            # `check_parity` looks closer once the series is known, and allows for early exercise.
            factor = parity.verdict(against.pair, slope, lambda series: 0.0).factor
            if _DISCOUNT_FACTORS[0] < factor < _DISCOUNT_FACTORS[1]:
                return PREMIUM_SCALES[power]
        raise UnreadableError("its calls and puts meet put-call parity in no unit")
    priced = rows[rows["premium"] > 0.0]
    if not len(priced):
        return 1.0
    if math.isnan(against.future):
        raise NoFutureError("neither a futures price nor put-call parity shows the unit of its premiums")
    premiums = np.outer(PREMIUM_SCALES, priced["premium"])
    fits = np.zeros(premiums.shape, bool)
    for side, one in itertools.product((CALL, PUT), (against, *others)):
        fits |= (priced["side"] != -side) & np.isfinite(misfit(priced, premiums, side, one))
    possible: Ints = np.flatnonzero(fits.mean(axis=1) >= _SHARE_THAT_MUST_FIT)
    if len(possible) != 1:
        units = "more than one unit" if len(possible) else "no unit"
        raise UnreadableError(f"its premiums fit a future at {against.future:.5g} in {units}")
    return PREMIUM_SCALES[possible[0]]


def printed_d1(deltas: Floats) -> Floats:
    """The d1 of a call with each delta. Three decimals say nothing beyond 0.001."""
    inverse = NormalDist().inv_cdf
    return np.array([inverse(delta) if delta > 0.0 else math.nan for delta in np.clip(deltas, 0.001, 0.999).tolist()])


def misfit(rows: Rows, premiums: Floats, side: int, against: Underlying) -> Floats:
    """How far, in d1, the delta that each premium implies is from the printed one.

    It is infinite where the premium cannot be that option's, and zero where it can and no more is known.
    """
    from core.models.vanilla.black import implied_vol  # numba is slow to import, and parity seldom leaves a need for it

    pair, future, years = against.pair, against.future, against.years
    strikes, printed = rows["strike"], printed_d1(rows["delta"])
    vols = implied_vol(premiums, future, strikes, years, side == CALL, against.discount)
    stdevs = np.where(vols > 0.0, vols, np.nan) * math.sqrt(years)
    d1 = np.clip(side * (np.log(future / strikes) / stdevs + 0.5 * stdevs), -3.1, 3.1)
    nearest = np.clip(printed, *np.sort([d1, d1 * against.d1_stretch(MOST_DELTA_LAG)], axis=0))
    miss = np.where(np.isnan(printed), 0.0, np.abs(nearest - printed))
    low, high = _PLAUSIBLE_VOLS
    modelled = (vols > low) & (vols < high * (1.0 + 0.5 * np.abs(d1))) & (miss <= 0.1 + 0.15 * np.abs(d1))

    # Rounding and the unknown rate hide the vol of a deep option, and of one at the floor price.
    intrinsic = side * (future - strikes) * against.discount
    deep = (np.abs(premiums - intrinsic) <= (0.1 + _RATE_MARGIN * years) * intrinsic) & ~(rows["delta"] < 0.7)
    at_floor = (intrinsic < 0.0) & (premiums < 1.01 * pair.option_tick) & ~(rows["delta"] > 0.05)
    tradable = premiums > 0.49 * pair.option_tick
    return np.where(tradable & (deep | at_floor), 0.0, np.where(tradable & modelled, miss, np.inf))


def add_rows(builder: SnapshotBuilder, moment: Moment, pair: Pair, series: Series, rows: Rows) -> None:
    """Hand over rows that have their sides, in USD per unit."""
    builder.add_options(
        moment,
        pair,
        series,
        rows["strike"],
        rows["side"] == CALL,
        cabinet=np.isnan(rows["premium"]),
        settle=rows["premium"],
        volume=rows["volume"],
        open_interest=rows["open_interest"],
    )
