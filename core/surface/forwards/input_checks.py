"""The user's spot, forwards and rates, set against what the futures and the options say."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.arrays import Floats
from core.market.conventions import DAYS_PER_YEAR
from core.market.curves import LogLinearCurve
from core.market.tenors import spot_date
from core.models.vanilla import parity
from core.surface.forwards.book import Book
from core.surface.forwards.discounting import implied_discount_curve
from core.surface.forwards.futures import unknown_carry

LEVEL_MISMATCH = 0.01  # under the additive basis, 1% in the forward is 1% of every vol
_CURVE_NOISE = 0.0015  # rounding, and a year-end turn between two futures
_CARRY_MISMATCH = 0.005  # a year: room for the cross-currency basis, which deposit rates leave out
_DISCOUNT_MISMATCH = 0.01  # a year, beyond the error of parity's rate
_RATE_ERRORS = 3.0
_RATE_MISMATCH = 0.02  # above the error of any rate that parity is allowed to give
_DAYS_PAST_LAST = 31  # as far as tenors are extrapolated
_OFF_NOTE = "The points or rates given put the forward {} from the futures, {}. Check their signs, tenors and date."


@dataclass(frozen=True)
class ForwardCheck:
    """Forwards taken at another hour differ from the futures by one level throughout; wrong ones differ in carry."""

    given: LogLinearCurve
    listed: LogLinearCurve  # through the sound futures, and the chain's own spot
    spot_day: int
    own_spot: bool  # else the curve took its level from `listed`

    def gap(self, day: int) -> float:
        return self.given.at(day) / self.listed.at(day) - 1.0

    @cached_property
    def level(self) -> float:
        """The gap that the user's spot explains."""
        return self.gap(self.spot_day) if self.own_spot else 0.0

    @cached_property
    def spot_is_far(self) -> bool:
        return abs(self.level) > LEVEL_MISMATCH + unknown_carry(self.listed, self.spot_day)

    def fails(self, day: int) -> bool:
        """For a value date, in days from the trade date."""
        gap = self.gap(day)
        if self.spot_is_far or abs(gap) > LEVEL_MISMATCH + unknown_carry(self.listed, day):
            return True
        slack = _CURVE_NOISE + _CARRY_MISMATCH * (day - self.spot_day) / DAYS_PER_YEAR
        return len(self.listed.days) > 1 and not min(self.level, 0.0) - slack <= gap <= max(self.level, 0.0) + slack


def question_forwards(book: Book, check: ForwardCheck, notes: list[str]) -> set[int]:
    """The series whose forward fails the check."""
    pair, today, series = book.chain.pair, book.trade_date, book.chain.series
    in_use = np.unique(book.chain.series_index[book.reasons == 0]).tolist()
    days = {index: (spot_date(pair, series[index].expiry) - today).days for index in in_use}
    failed = [index for index, day in days.items() if check.fails(day)]
    # A tenor has a forward of its own, so a wrong point between two expiries, or past the last, still shows.
    reach = max(days.values()) + _DAYS_PAST_LAST
    if check.spot_is_far:
        notes.append(f"The spot given is {abs(check.level):.1%} from the futures. Check its date and time.")
    elif failed:
        worst = max(abs(check.gap(days[index])) for index in failed)
        first, last = series[failed[0]].name, series[failed[-1]].name
        where = first if first == last else f"{len(failed)} expiries from {first} to {last}"
        notes.append(_OFF_NOTE.format(f"up to {worst:.1%}", f"at {where}"))
    elif between := [day for day in (*check.given.days, reach) if day <= reach and check.fails(day)]:
        day = max(between, key=lambda day: abs(check.gap(day)))
        notes.append(_OFF_NOTE.format(f"{abs(check.gap(day)):.1%}", f"{day} days out"))
    return set(failed)


def question_usd_rates(book: Book, given: LogLinearCurve, lines: Floats, notes: list[str]) -> set[int]:
    """The series whose discount factor parity contradicts. Premiums, and so vols, are off by as much."""
    implied = implied_discount_curve(book, lines)
    if implied is None:
        return set()
    known, last = lines[:, parity.DISCOUNT] > 0.0, implied.days[-1]
    rate_error = float((lines[known, parity.DISCOUNT_ERROR] * DAYS_PER_YEAR / book.dte[known]).min())
    slack = _DISCOUNT_MISMATCH + _RATE_ERRORS * rate_error
    dte = book.dte.tolist()
    gaps = {index: abs(math.log(given.at(days) / implied.at(days))) for index, days in enumerate(dte) if days > 0}
    failed = {i for i, gap in gaps.items() if gap > _CURVE_NOISE + slack * dte[i] / DAYS_PER_YEAR}
    # Past its last slope, parity's curve is a guess: it can only carry on a doubt that it raised there.
    if not any(dte[index] == last for index in failed):
        failed = {index for index in failed if dte[index] < last}
    days = min(dte[max(failed, key=gaps.__getitem__)], last) if failed else last
    yours, by_parity = (-math.log(curve.at(days)) * DAYS_PER_YEAR / days for curve in (given, implied))
    if failed or abs(yours - by_parity) > _RATE_MISMATCH:
        notes.append(f"The USD rate given is {yours:.2%}, but put-call parity implies {by_parity:.2%}. Check it.")
    return failed
