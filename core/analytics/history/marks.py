"""Listed series from one day to the next, and those that were left at the day before's vols."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from core.market.conventions import DAYS_PER_YEAR
from core.models.smile.sabr import smile_vol
from core.surface.grid.surface import Surface
from core.surface.smiles.line import LAST_MONTHLY_DTE

_QUIET_VOL = 0.0006  # a series that moved less is a suspect
_MOVED_VOL = 0.0015  # what its neighbours must lead one to expect,
_STILL_SHARE = 0.2  # and how little of that it made


class SeriesMark(NamedTuple):
    """One series' SABR smile, in the OTC pair's terms."""

    name: str
    dte: int
    future: float  # as an OTC rate
    tenors: Sequence[str]  # that rest on it
    level: float
    rho: float
    nu: float

    def vol_at(self, future: float) -> float:
        """At the strike that is at the money for that price of its future."""
        stdev = smile_vol(math.log(future / self.future), 1.0, self.level, self.rho, self.nu)
        return stdev / math.sqrt(self.dte / DAYS_PER_YEAR)


@dataclass(frozen=True)
class SeriesMoves:
    vols: Mapping[str, float]  # by series: the change at a fixed strike, as a fraction
    still: Mapping[str, SeriesMark]  # those that stood still while their neighbours moved

    @property
    def still_within_a_year(self) -> str:
        """Their names. The far quarterlies stand still on most days, and no tenor rests on them."""
        return ", ".join(name for name, mark in self.still.items() if mark.dte <= LAST_MONTHLY_DTE or mark.tenors)

    def is_under(self, tenor: str) -> bool:
        return any(tenor in mark.tenors for mark in self.still.values())


def marks_of(surface: Surface) -> tuple[SeriesMark, ...]:
    resting: dict[int, list[str]] = {fit.index: [] for fit in surface.fits}
    for row in surface.summary.rows:
        for fit, _ in row.legs:
            resting[fit.index].append(row.name)
    return tuple(
        SeriesMark(fit.series.name, fit.dte, surface.pair.flip(fit.underlying.price), resting[fit.index], *fit.leg[:3])
        for fit in surface.fits
        if fit.leg
    )


def series_moves(before: Sequence[SeriesMark], after: Sequence[SeriesMark]) -> SeriesMoves:
    earlier = {mark.name: mark for mark in before}
    marks = [mark for mark in after if mark.name in earlier]
    moves = [mark.vol_at(mark.future) - earlier[mark.name].vol_at(mark.future) for mark in marks]
    still = {}
    for quiet, group in groupby(range(len(marks)), key=lambda at: abs(moves[at]) < _QUIET_VOL):
        run = list(group)
        for at in run if quiet else ():
            expected = _expected_move(marks, moves, run, at)
            if expected >= _MOVED_VOL and abs(moves[at]) < _STILL_SHARE * expected:
                still[marks[at].name] = marks[at]
    return SeriesMoves({mark.name: move for mark, move in zip(marks, moves, strict=True)}, still)


def _expected_move(marks: Sequence[SeriesMark], moves: Sequence[float], run: Sequence[int], at: int) -> float:
    """The least that its neighbours imply; zero unless two moved the same way.

    They are the series either side of the quiet run, or the two on its one side. A move in a shorter series may be one
    event's, which fades as 1/T.
    """
    first, last = run[0], run[-1]
    if first > 0 and last + 1 < len(marks):
        one, other = moves[first - 1], moves[last + 1]
    elif first > 1:
        one, other = (moves[i] * marks[i].dte / marks[at].dte for i in (first - 1, first - 2))
    elif last + 2 < len(marks):
        one, other = moves[last + 1], moves[last + 2]
    else:
        return 0.0
    return min(abs(one), abs(other)) if one * other > 0.0 else 0.0
