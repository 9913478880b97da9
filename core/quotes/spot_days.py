"""One pair's spot history by trade date, with all that is doubtful in it named."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

import numpy as np

from core.arrays import Bools, Floats, Ints, freeze_arrays
from core.errors import InputError
from core.market.clock import DAY_ROLL, chicago_time
from core.quotes.spot_history import SpotHistory, SpotSeries

LONGEST_GAP_DAYS = 5  # weekdays that one return may span
_DAY_SECONDS = 86_400
_LEAST_COVERAGE = 0.85  # of the weekdays, long gaps aside. Holidays take 2 to 6%
_SPIKE = 15.0  # times the usual move around it
_LEAST_SPIKE = 0.03  # in log price
_SPIKE_LEFT = 0.15  # the share of a bad price's move that the next one leaves undone
_NEIGHBOURS = 20  # either side, for the usual move
_CHANGE_OF_UNIT = 1.5  # in log price: 4.5 times. Devaluations have reached three
_LARGE_MOVE = 0.08
_STALE_CLOSES = 5
_UNFINISHED_SECONDS = 3 * 3600  # before its close, for the last day's bars to end
_NAMED = 4


@dataclass(frozen=True, eq=False)
class SpotDays:
    """One entry a trade date. A day of bars ends at 17:00 New York."""

    pair: str
    source: str
    days: np.ndarray  # of datetime64[D]
    closes: Floats
    highs: Floats
    lows: Floats
    returns: Floats  # the log change up to each close; NaN for the first, across a long gap and at a change of unit
    implied: Mapping[str, Floats]
    bar_seconds: int
    bar_closes: Floats
    last_bars: Ints  # each day's, in `bar_closes`
    notes: tuple[str, ...]
    simulated: bool

    def __post_init__(self) -> None:
        freeze_arrays(self)

    @property
    def last_day(self) -> date:
        return self.days[-1].item()


def is_recent(last_close: date, trade_date: date) -> bool:
    """Whether what is known at that close may stand beside a market of that date."""
    return bool(0 <= np.busday_count(last_close, trade_date) <= LONGEST_GAP_DAYS)


def spot_days(history: SpotHistory, pair: str, since: date | None = None, until: date | None = None) -> SpotDays:
    """The closes from `since` to `until`, both included. Nothing outside them has any effect."""
    series = history.of(pair)
    if not len(series.times):
        raise InputError(f"{history.name}: {pair[:3]} and {pair[3:]} have no date in common. Choose another pair.")
    days, closing_times = _trade_dates(series)
    rows = np.flatnonzero((days >= np.datetime64(since or date.min)) & (days <= np.datetime64(until or date.max)))
    notes = _named("Closes at weekends, left out", days[rows][~np.is_busday(days[rows])])
    rows = rows[np.is_busday(days[rows])]
    spikes = _spikes(np.log(series.closes[rows]))
    notes += _named("Impossible jumps that the next price undoes, left out", days[rows][spikes])
    rows = rows[~spikes]
    if series.bar_seconds and len(rows) and closing_times[rows[-1]] - series.times[rows[-1]] > _UNFINISHED_SECONDS:
        notes.append(f"The bars of {days[rows[-1]]} stop before its close, so that day is left out.")
        rows = rows[days[rows] < days[rows[-1]]]
    dates, firsts = np.unique(days[rows], return_index=True)
    if len(dates) < 2:
        raise InputError(
            f"{history.name} has fewer than two {pair} closes{' in that period' * bool(since or until)}. "
            f"It runs from {days[0]} to {days[-1]}."
        )
    lasts = np.append(firsts[1:], len(rows)) - 1
    closes = series.closes[rows][lasts]
    returns, doubts = _returns(history.name, dates, closes)
    return SpotDays(
        pair=pair,
        source=history.name,
        days=dates,
        closes=closes,
        highs=np.maximum.reduceat(series.highs[rows], firsts),
        lows=np.minimum.reduceat(series.lows[rows], firsts),
        returns=returns,
        implied={tenor: vols[rows][lasts] for tenor, vols in series.implied.items()},
        bar_seconds=series.bar_seconds,
        bar_closes=series.closes[rows],
        last_bars=lasts,
        notes=(*notes, *doubts),
        simulated=history.simulated,
    )


def _trade_dates(series: SpotSeries) -> tuple[np.ndarray, Ints]:
    """Of each row, and when that date closes. A weekend's bars belong to Monday."""
    if not series.bar_seconds:
        return (series.times // _DAY_SECONDS).astype("datetime64[D]"), series.times
    first, last = (datetime.fromtimestamp(int(time), UTC).date() for time in series.times[[0, -1]])
    dates = np.arange(np.datetime64(first - timedelta(1)), np.datetime64(last + timedelta(5)))
    dates = dates[np.is_busday(dates)]
    closes = np.array([int(chicago_time(day, DAY_ROLL).timestamp()) for day in dates.tolist()])
    places = np.searchsorted(closes, series.times, side="right")
    return dates[places], closes[places] - series.bar_seconds


def _spikes(log_prices: Floats) -> Bools:
    moves, found = np.diff(log_prices), np.zeros(len(log_prices), bool)
    undone = np.abs(moves[:-1] + moves[1:]) < _SPIKE_LEFT * np.abs(moves[:-1])
    for at in np.flatnonzero(undone & (np.abs(moves[:-1]) > _LEAST_SPIKE)).tolist():
        usual = np.median(np.abs(moves[max(at - _NEIGHBOURS, 0) : at + _NEIGHBOURS]))
        found[at + 1] = abs(moves[at]) > _SPIKE * usual
    return found


def _returns(name: str, days: np.ndarray, closes: Floats) -> tuple[Floats, list[str]]:
    returns, spans = np.diff(np.log(closes)), np.busday_count(days[:-1], days[1:])
    long, rescaled = spans > LONGEST_GAP_DAYS, np.abs(returns) > _CHANGE_OF_UNIT
    if long.mean() > 0.5 or (len(spans) > _NEIGHBOURS and (~long).sum() < _LEAST_COVERAGE * spans[~long].sum()):
        raise InputError(
            f"{name} has {len(days):,} closes for {spans.sum() + 1:,} weekdays, and every model counts a close as one "
            "day. Give daily closes."
        )
    gaps = [f"{start} to {end}" for start, end in zip(days[:-1][long], days[1:][long], strict=True)]
    notes = _named(f"Gaps of more than {LONGEST_GAP_DAYS} weekdays, whose returns are left out", gaps)
    if missing := int((spans[~long] - 1).sum()):
        notes.append(f"Weekdays with no close, such as holidays: {missing:,}.")
    notes += _named("Impossible jumps, as from a change of unit, left out", days[1:][rescaled & ~long])
    returns[long | rescaled] = np.nan
    large = np.flatnonzero(np.abs(returns) > _LARGE_MOVE)
    notes += _named("Very large moves, kept", [f"{np.expm1(returns[at]):+.0%} on {days[at + 1]}" for at in large])
    edges = np.flatnonzero(np.diff(np.concatenate([[0], returns == 0.0, [0]]))).reshape(-1, 2)
    stale = [f"{days[start]} to {days[end]}" for start, end in edges if end - start >= _STALE_CLOSES]
    return np.append(np.nan, returns), notes + _named("The same close repeated, kept", stale)


def _named(what: str, cases: Sequence[str] | np.ndarray) -> list[str]:
    more = f" and {len(cases) - _NAMED:,} earlier" if len(cases) > _NAMED else ""
    return [f"{what}: {', '.join(map(str, cases[-_NAMED:]))}{more}."] if len(cases) else []
