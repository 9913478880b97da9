"""Which week each row is of, where the bulletin prints a month's weeklies under one heading.

Rows are in USD per unit. A row's place is that of its series in `Weeks.futures`, or NOWHERE.
"""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from core.arrays import Bools, Floats, Ints
from core.market.contracts import Series
from core.readers.cme.bulletin_smiles import Marks, agreed, measure, part
from core.readers.cme.scales import Rows, Underlying

NOWHERE = -1

_TWIN_TICKS = 1.25  # two premiums, each rounded to a tick
_TWIN_DELTA = (0.003, 0.06)  # two rounded deltas, and discounting for each year
# Costs are −2 log likelihood.
_EMPTY_WEEK_COST = 1.7  # times the logarithm of the later weeks' rows: open interest builds from the front
_NO_WEEK_COST = 12.0  # of a smile that is of none of the weeks
# Log vol moves between neighbouring expiries by the first, and by the second for each root of log time.
_VOL_STEP, _VOL_DRIFT = 0.025, 0.08
_OTHER_FUTURE = 0.003  # in mean delta: a smile that another future fits better by this much is not on this one
_MOST_SMILES = 6  # a month has five weeks at most
_LEAST_ROWS = 3  # of a smile whose week is a choice
_NEAR_D1 = 0.7
# Where deltas are worked out with a day less than their vols, `Marks.d1_ratio` is √(days / (days + 1)), less a little
# for discounting, and so tells the days to expiry. That is used only where the series of known expiry bear it out.
_RATIO_BIAS, _RATIO_ERROR, _RATIO_DAYS, _MOST_RATIO_COST = 0.997, 0.0025, 80, 9.0


@dataclass(frozen=True)
class Weeks:
    today: date
    futures: Mapping[Series, Underlying]  # the series that the rows may be of, by expiry
    known: Mapping[Series, tuple[Rows, Underlying]]  # all the pair's rows that have their series already

    @cached_property
    def known_marks(self) -> dict[date, Marks]:
        return {one.expiry: measure(rows, [against]) for one, (rows, against) in self.known.items()}

    @cached_property
    def known_levels(self) -> dict[date, float]:
        """The log standard deviation near the money, by expiry."""
        near = {expiry: one.log_stdev[np.abs(one.d1) < _NEAR_D1] for expiry, one in self.known_marks.items()}
        return {expiry: float(np.median(levels)) for expiry, levels in near.items() if len(levels)}

    @cached_property
    def deltas_tell_days(self) -> bool:
        near = [(day, marks) for day, marks in self.known_marks.items() if (day - self.today).days <= _RATIO_DAYS]
        misses = [miss for day, marks in near if not math.isnan(miss := self.ratio_miss(marks.d1_ratio(), day))]
        return bool(misses) and max(misses) < 2.0

    def ratio_miss(self, ratio: float, expiry: date) -> float:
        """In standard errors."""
        days = (expiry - self.today).days
        return abs(ratio - _RATIO_BIAS * math.sqrt(days / (days + 1))) / _RATIO_ERROR


def by_parity(rows: Rows, weeks: Weeks) -> Ints:
    """A row belongs to the series whose known option of the other side meets parity with it, with deltas that sum to
    one, provided that this holds of no other series or row."""
    matches = np.zeros((len(weeks.futures), len(rows)), bool)
    for matched, (series, against) in zip(matches, weeks.futures.items(), strict=True):
        twins = weeks.known[series][0][:, None] if series in weeks.known else rows[:0, None]
        gap = rows["side"] * against.discount * (against.future - rows["strike"])
        same_strike = twins["strike"] == rows["strike"]
        fits = (
            (same_strike & (twins["side"] == -rows["side"]))
            & (np.abs(rows["premium"] - twins["premium"] - gap) <= against.parity_slack(gap, _TWIN_TICKS))
            & (np.abs(rows["delta"] + twins["delta"] - 1.0) <= _TWIN_DELTA[0] + _TWIN_DELTA[1] * against.years)
        )
        matched[:] = fits[fits.sum(axis=1) == 1].any(axis=0)
        matched &= ~(same_strike & (twins["side"] == rows["side"])).any(axis=0)
    return np.where(matches.sum(axis=0) == 1, matches.argmax(axis=0), NOWHERE)


def by_smiles(rows: Rows, weeks: Weeks) -> tuple[Rows, Ints, bool]:
    """The rows with their sides, their places, and whether any week was chosen, for lack of a row known to be of it.

    Parity places what it can. The rest are parted into smiles, and the smiles are given weeks in order of variance.
    """
    known = [weeks.known[one][0] if one in weeks.known else rows[:0] for one in weeks.futures]
    every = np.concatenate([rows, *known])
    places = np.concatenate([by_parity(rows, weeks), np.repeat(range(len(known)), list(map(len, known)))])
    marks = measure(every, list(weeks.futures.values()))
    every[marks.source] = marks.rows
    smiles, levels = part(marks)
    order = np.argsort(levels)[:_MOST_SMILES]
    members = [smiles == smile for smile in order]
    costs = [_possible(marks, one, places[marks.source], weeks) for one in members]
    ways = [way for way in itertools.product(*costs) if (np.diff([week for week in way if week != NOWHERE]) > 0).all()]
    sizes = np.array([one.sum() for one in members])

    def cost(way: tuple[int, ...]) -> float:
        own = sum(one[week] for one, week in zip(costs, way, strict=True))
        return own + _term_cost(np.array(way, int), levels[order], sizes, weeks)

    fewest_left, chosen = min(way.count(NOWHERE) for way in ways), False
    for smile, week in enumerate(agreed((cost(way), way) for way in ways)):
        is_choice = any(way[smile] != week for way in ways if way.count(NOWHERE) == fewest_left)
        if week is None or week == NOWHERE or (is_choice and sizes[smile] < _LEAST_ROWS):
            continue
        chosen |= (places[marks.source[members[smile]]] == NOWHERE).all()
        taken = every[places == week][["strike", "side"]].tolist()
        for row in marks.source[members[smile]]:
            if places[row] == NOWHERE and every[row][["strike", "side"]].item() not in taken:
                places[row] = week
    return every[: len(rows)], places[: len(rows)], bool(chosen)


def _possible(marks: Marks, members: Bools, places: Ints, weeks: Weeks) -> dict[int, float]:
    """The weeks that a smile can be, with their costs: that of its rows which have one, or else any on its future."""
    costs = {NOWHERE: _NO_WEEK_COST}
    if len(placed := places[members & (places != NOWHERE)]):
        votes = np.bincount(placed)
        return costs | {int(votes.argmax()): 0.0} if votes.max() >= 0.8 * len(placed) else costs
    misses = marks.delta_miss[:, members].mean(axis=1)
    by_future = np.array([one.underlying for one in weeks.futures])
    ratio = marks.d1_ratio(members) if weeks.deltas_tell_days else math.nan
    for week, series in enumerate(weeks.futures):
        if misses[by_future == series.underlying].min() <= misses.min() + _OTHER_FUTURE:
            costs[week] = (
                0.0 if math.isnan(ratio) else min(weeks.ratio_miss(ratio, series.expiry) ** 2, _MOST_RATIO_COST)
            )
    return costs


def _term_cost(way: Ints, levels: Floats, sizes: Ints, weeks: Weeks) -> float:
    """Of giving the smiles those weeks: for the weeks that stay empty, and for the jumps in vol between expiries."""
    series = list(weeks.futures)
    empty = [week for week, one in enumerate(series) if week not in way and one not in weeks.known]
    gaps = sum(math.log1p(sizes[way > week].sum()) for week in empty)
    own = {series[week].expiry: level for week, level in zip(way, levels, strict=True) if week != NOWHERE}
    points = sorted((own | weeks.known_levels).items())
    log_days = np.log([max(int(np.busday_count(weeks.today, expiry)), 1) for expiry, _ in points])
    log_vols = np.array([level for _, level in points]) - 0.5 * log_days
    surprises = np.diff(log_vols) ** 2 / (_VOL_STEP**2 + _VOL_DRIFT**2 * np.diff(log_days))
    # Student's t with three degrees of freedom, since a central bank's meeting makes a large jump.
    jumps = 4.0 * np.log1p(surprises / 3.0).sum()
    return float(jumps + _EMPTY_WEEK_COST * gaps)
