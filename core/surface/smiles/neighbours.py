"""Each expiry's smile, judged against the others.

A real event adds variance to one span and takes none from the next, and it may bend the smile that follows it. A
wrong mark moves variance from one span to its neighbour, or has a shape that neither neighbour shares.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, pairwise
from statistics import median
from typing import NamedTuple

from core.market.conventions import DAYS_PER_YEAR
from core.surface.flags import Flag
from core.surface.smiles.fit import ExpiryFit, Fits
from core.surface.smiles.line import LAST_MONTHLY_DTE, Line

_FAR_OFF_VOL = 0.003
_LAST_OFF_VOL = 0.005  # wider, since an election in the last month can lift it by 0.003
_LONGEST_MONTH_DAYS = 35
_ODD_SHARE = 0.02  # of the vol
_ODD_NOISE = 0.35  # of a fit's noise: about 1.5 ticks at the money
_BF_TOLERANCES = 0.6  # BF is the steadier of the two
_WITNESSES = 3  # on each side, for the line of RR and of BF
_SHORTEST_SPAN = 10  # working days: single days differ too much in variance to judge by
_DRAINED, _HEALED, _EVENT = 0.6, 0.8, 1.5  # a span's variance a day, against that of the spans around
_UNSOUND = Flag.POOR_FIT | Flag.THIN | Flag.WINGS_ONLY


class _Mark(NamedTuple):
    fit: ExpiryFit
    variance: float
    shape: tuple[float, float]  # RR and BF near 25Δ, as shares of ATM; BF scaled to RR's tolerance
    tolerance: float  # as a share of ATM

    @classmethod
    def of(cls, fit: ExpiryFit) -> "_Mark":
        put, atm, call = fit.stdevs
        noise = _ODD_NOISE * fit.noise_vol * math.sqrt(fit.dte / DAYS_PER_YEAR) / atm
        shape = ((call - put) / atm, (0.5 * (call + put) / atm - 1.0) / _BF_TOLERANCES)
        return cls(fit, atm * atm, shape, max(_ODD_SHARE, noise))


def pillars_of(fits: Sequence[ExpiryFit]) -> list[ExpiryFit]:
    """One good fit for each date: of two series that expire together, the better quoted."""
    ordered = sorted(fits, key=lambda fit: (fit.dte, fit.used))
    return list({fit.dte: fit for fit in ordered if fit.leg and not fit.passed_over}.values())


def judge_fits(fits: Fits, guide: Fits) -> Fits:
    """Bid and Ask take the verdicts on Mid, their `guide`, so that all three rest on the same series."""
    if guide:
        doubts = {fit.index: fit.flags & (Flag.OUT_OF_LINE | Flag.FAR_OFF_LINE) for fit in guide}
        odd = {fit.index for fit in guide if fit.passed_over}
    else:
        near = [fit for fit in pillars_of(fits) if fit.dte <= LAST_MONTHLY_DTE]
        odd = _odd_series(near)
        doubts = dict.fromkeys(odd, Flag.OUT_OF_LINE.value)
        doubts |= _off_the_line([fit for fit in near if fit.index not in odd], fits)
    return tuple(
        replace(fit, flags=fit.flags | doubts[fit.index], passed_over=fit.index in odd)
        if fit.leg and doubts.get(fit.index)
        else fit
        for fit in fits
    )


def _off_the_line(near: Sequence[ExpiryFit], fits: Sequence[ExpiryFit]) -> dict[int, int]:
    """The far series, and the last monthly, which has no sound series after it to be judged by."""

    def is_off(fit: ExpiryFit, line: Line, limit: float) -> bool:
        return abs(fit.stdevs[1] - line.stdev(fit.wdte)) > limit * math.sqrt(fit.dte / DAYS_PER_YEAR)

    if not near:
        return {}
    line, far = Line.through(near), (fit for fit in fits if fit.leg and fit.dte > LAST_MONTHLY_DTE)
    doubts = {fit.index: Flag.FAR_OFF_LINE.value for fit in far if is_off(fit, line, _FAR_OFF_VOL)}
    ends_the_year = len(near) > 2 and near[-2].dte + _LONGEST_MONTH_DAYS >= near[-1].dte > 300
    if ends_the_year and is_off(near[-1], Line.through(near[:-1]), _LAST_OFF_VOL):
        doubts[near[-1].index] = Flag.OUT_OF_LINE.value
    return doubts


def _odd_series(fits: Sequence[ExpiryFit]) -> set[int]:
    """One at a time and the worst first, since a wrong series makes its neighbours look odd too."""
    marks, odd = [_Mark.of(fit) for fit in fits], set()
    while len(marks) > 2:
        sound = [at for at, mark in enumerate(marks) if not mark.fit.flags & _UNSOUND]
        ends = [(0.0, 0), *((mark.variance, mark.fit.wdte) for mark in marks)]
        rates = [(high - low) / max(end - start, 1) for (low, start), (high, end) in pairwise(ends)]
        inner = range(sound[0] + 1, sound[-1]) if sound else ()
        size, worst = max(((_oddness(marks, sound, rates, at), at) for at in inner), default=(0.0, 0))
        if size < 1.0:
            break
        odd.add(marks.pop(worst).fit.index)
    return odd


def _oddness(marks: Sequence[_Mark], sound: Sequence[int], rates: Sequence[float], at: int) -> float:
    """In tolerances. `rates[at]` is the variance a working day of the span that ends at `marks[at]`."""
    before, mark, after = marks[at - 1], marks[at], marks[at + 1]
    into, out_of = rates[at], rates[at + 1]
    usual = min(rates[at - 1], rates[at + 2]) if at + 2 < len(rates) else rates[at - 1]
    if into > _EVENT * max(usual, out_of) and out_of > _DRAINED * usual:
        return 0.0
    size = 1.0 if mark.fit.flags & Flag.POOR_FIT else 0.0
    days_in, days_out = mark.fit.wdte - before.fit.wdte, after.fit.wdte - mark.fit.wdte
    if min(into, out_of) < _DRAINED * usual and min(days_in, days_out) >= _SHORTEST_SPAN:
        across = (after.variance - before.variance) / (days_in + days_out)
        if across > _HEALED * usual > 0.0:
            miss = math.sqrt(mark.variance / (before.variance + days_in * across)) - 1.0
            size = max(size, abs(miss) / mark.tolerance)
    if not mark.fit.thin:  # whose shape is its neighbours' anyway
        for which, own in enumerate(mark.shape):
            one, other = own - before.shape[which], own - after.shape[which]
            if one * other > 0.0 and min(abs(one), abs(other)) > mark.tolerance:
                size = max(size, abs(own - _trend(marks, sound, at, which)) / mark.tolerance)
    return size


def _trend(marks: Sequence[_Mark], sound: Sequence[int], at: int, which: int) -> float:
    """Theil and Sen's line in 1/√T through the sound series around one, which a second wrong one cannot tilt."""
    around = [i for i in sound if i < at][-_WITNESSES:] + [i for i in sound if i > at][:_WITNESSES]
    points = [(marks[i].fit.dte ** -0.5 - marks[at].fit.dte ** -0.5, marks[i].shape[which]) for i in around]
    slope = median((y2 - y1) / (x2 - x1) for (x1, y1), (x2, y2) in combinations(points, 2))
    return median(y - slope * x for x, y in points)
