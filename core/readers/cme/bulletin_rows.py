"""What the bulletin leaves unsaid about a row: its side, or the future behind it.

Strikes are in USD per unit throughout.
"""

import math
from dataclasses import replace

import numpy as np

from core.readers.cme import scales
from core.readers.cme.scales import CALL, PUT, UNMARKED, NoFutureError, Rows, Underlying, UnreadableError

_PAIRS_FOR_A_FUTURE = 3
_BROKEN_PAIRS_SHARE = 0.1  # more than this, and the block is not the calls and puts of one series
_SIDE_MARGIN = (0.03, 0.08)  # in d1, and more for each year: a printed delta may or may not be discounted
_TWIN_DELTA = 0.005


def spans_the_money(rows: Rows) -> bool:
    """Whether there are enough deltas, near enough to a half, to leave no doubt where the future is."""
    distances = np.abs(rows["delta"][np.unique(rows["strike"], return_index=True)[1]] - 0.5)
    return bool((distances < 0.45).sum() >= 10 and (distances < 0.15).sum() >= 4)


def future_from_deltas(rows: Rows) -> tuple[float, float]:
    """The future that the deltas of one series point to, and its rough error, as d1 is nearly linear in log strike."""
    rows = rows[(rows["delta"] > 0.05) & (rows["delta"] < 0.95)]
    marked = bool(len(rows)) and rows["side"][0] != UNMARKED
    rows = rows[np.unique(rows["strike"], return_index=True)[1]]
    rows = rows[np.sort(np.argsort(np.abs(rows["delta"] - 0.5))[:4])]
    if len(rows) < (2 if marked else 3):
        return math.nan, math.inf
    logs, d1 = np.log(rows["strike"]), scales.printed_d1(rows["delta"])
    # Without sides only the size of d1 is known; it changes sign between some two strikes, or beyond them all.
    splits = [np.abs(d1) * np.where(np.arange(len(rows)) < split, 1.0, -1.0) for split in range(len(rows) + 1)]
    lines = []
    for signed in [d1 * rows["side"]] if marked else splits:
        slope, intercept = np.polyfit(logs - logs[0], signed, 1)
        if slope < -1.0:
            lines.append((float(np.abs(intercept + slope * (logs - logs[0]) - signed).max()), -1.0 / slope, intercept))
    if not lines:
        return math.nan, math.inf
    miss, stdev, intercept = min(lines)
    future = math.exp(logs[0] + intercept * stdev - 0.5 * stdev**2)
    return future, future * stdev * (0.02 + miss + 0.2 * float(np.abs(d1).min()))


def future_from_twins(rows: Rows, against: Underlying) -> float:
    """The future under marked rows of several expiries, with premiums as printed; NaN where it does not show.

    A call and a put of one strike whose deltas sum to one are of one expiry, and so meet parity.
    """
    calls, puts = (rows[(rows["side"] == side) & (np.abs(rows["delta"] - 0.5) < 0.48)] for side in (CALL, PUT))
    same_strike = calls["strike"][:, None] == puts["strike"]
    at_call, at_put = np.nonzero(same_strike & (np.abs(calls["delta"][:, None] + puts["delta"] - 1.0) < _TWIN_DELTA))
    firsts = np.unique(calls["strike"][at_call], return_index=True)[1]
    twins = np.concatenate([calls[at_call[firsts]], puts[at_put[firsts]]])
    if len(scales.parity_gaps(twins)[0]) < _PAIRS_FOR_A_FUTURE:
        return math.nan
    twins = scales.with_premiums_times(twins, scales.premium_scale(twins, against))
    return scales.implied_future(*scales.parity_gaps(twins), against)


def with_sides(rows: Rows, against: Underlying, future_is_sure: bool) -> Rows:
    """Unmarked rows, with premiums in USD per unit, as calls and puts. Those in doubt stay UNMARKED."""
    rows = rows[np.lexsort((rows["delta"], np.nan_to_num(rows["premium"]), rows["strike"]))]
    cheap = np.flatnonzero(rows["strike"][1:] == rows["strike"][:-1])
    strikes, excess = rows["strike"][cheap], np.diff(np.nan_to_num(rows["premium"]))[cheap]
    # A few unmarked deltas fit a future on either side of them, so an estimate needs parity's word as well.
    if math.isnan(against.future) or not (future_is_sure or len(cheap) >= _PAIRS_FOR_A_FUTURE):
        raise NoFutureError("its calls and puts are not marked, and no futures price tells them apart")
    broken = np.zeros(len(cheap), bool)
    if len(cheap):
        # Of two rows at a strike the dearer is in the money, by the discounted distance to the future.
        if len(cheap) >= _PAIRS_FOR_A_FUTURE:
            gaps = np.where(strikes < against.future, excess, -excess)
            against = replace(against, future=scales.implied_future(strikes, gaps, against))
        broken = np.abs(excess - against.discount * np.abs(against.future - strikes)) > against.parity_slack(excess)
        if broken.sum() > _BROKEN_PAIRS_SHARE * len(cheap):
            raise UnreadableError("its calls and puts are not marked, and its rows do not pair off by put-call parity")

    as_call, as_put = (scales.misfit(rows, rows["premium"], side, against) for side in (CALL, PUT))
    margin = _SIDE_MARGIN[0] + _SIDE_MARGIN[1] * against.years
    out_of_the_money = np.where(rows["strike"] < against.future, PUT, CALL)
    sides = np.select(
        [~(rows["premium"] > 0.0), as_call + margin < as_put, as_put + margin < as_call],
        [out_of_the_money, CALL, PUT],
        UNMARKED,
    )
    sides[cheap] = np.where(broken, UNMARKED, out_of_the_money[cheap])
    sides[cheap + 1] = -sides[cheap]
    rows["side"] = sides
    return rows
