"""A chain's live or settlement prices, and the tests of them that need no market."""

from collections import Counter
from dataclasses import dataclass
from datetime import date

import numpy as np

from core.arrays import Bools, Floats, Ints, freeze_arrays
from core.errors import NotFoundError
from core.market.calendars import working_days
from core.quotes.snapshot import Chain
from core.surface.flags import Reason
from core.surface.settings import Exercise
from core.words import with_the_rest

_STRIKE_RANGE = 20.0  # a strike this many times outside the future's plausible range is no strike
_GRACE_WORKING_DAYS = 1  # the day after an expiry, a file may still hold the series' last prices
_STEEPEST_TIME_VALUE = 0.75  # premium by strike; intrinsic value has a slope of one
_FEWEST_STEPS = 2
_SERIES_NAMED = 3


class UnusableError(NotFoundError):
    """The prices give no surface. The message is the reason, as `Surfaces.missing` holds it."""


@dataclass(frozen=True)
class Book:
    """One array entry a chain row."""

    chain: Chain
    live: bool
    american: bool
    trade_date: date
    dte: Ints  # by series
    mid: Floats  # the settlement, where not live
    spread: Floats
    reasons: Ints
    puts: Ints  # rows of the sound puts whose next row is the sound call of the same strike

    def __post_init__(self) -> None:
        freeze_arrays(self)

    @property
    def floor(self) -> float:
        """Far wings sit at the smallest increment whatever they are worth, so a premium must be twice that."""
        return 2.0 * self.chain.pair.smallest_increment * (1.0 - 1e-9)


def open_book(chain: Chain, trade_date: date, live: bool, exercise: Exercise | None) -> Book:
    """Where no exercise style is asked for, the European series, or failing those the American."""
    if not any(np.isfinite(prices).any() for prices in ((chain.bid, chain.ask) if live else (chain.settle,))):
        raise UnusableError(f"the data has no {'bids and asks' if live else 'settlements'}")
    book = _screened(chain, live, exercise == "american", trade_date)
    if exercise is None and book.reasons.all() and any(series.american for series in chain.series):
        book = _screened(chain, live, True, trade_date)
    if book.reasons.all():
        raise UnusableError(why_unusable(book, book.reasons))
    return book


def _screened(chain: Chain, live: bool, american: bool, trade_date: date) -> Book:
    series = chain.series_index
    dte = np.array([(one.expiry - trade_date).days for one in chain.series], dtype=np.int64)
    low, high = chain.pair.plausible_price
    same_strike = (series[1:] == series[:-1]) & (chain.strike[1:] == chain.strike[:-1])
    repeated = np.zeros(len(chain), bool)
    repeated[1:] = same_strike & (chain.is_call[1:] == chain.is_call[:-1])
    repeated[:-1] |= repeated[1:]
    tests = [
        (Reason.OTHER_EXERCISE, np.array([one.american != american for one in chain.series])[series]),
        (Reason.EXPIRED, dte[series] <= 0),
        (Reason.BAD_STRIKE, ~((chain.strike > low / _STRIKE_RANGE) & (chain.strike < high * _STRIKE_RANGE))),
    ]
    if live:
        # Many sources write an absent side as zero.
        has_bid, has_ask = (np.isfinite(side) & (side != 0.0) for side in (chain.bid, chain.ask))
        mid, spread = 0.5 * (chain.bid + chain.ask), chain.ask - chain.bid
        tests += [
            (Reason.NO_PRICE, ~(has_bid | has_ask)),
            (Reason.CONFLICTING_ROWS, repeated),
            (Reason.ONE_SIDED, ~(has_bid & has_ask)),
            (Reason.CROSSED, spread < 0.0),
        ]
    else:
        mid, spread = chain.settle, np.zeros(len(chain))
        tests += [
            (Reason.CABINET, chain.cabinet),
            (Reason.NO_PRICE, ~np.isfinite(mid)),
            (Reason.CONFLICTING_ROWS, repeated),
        ]
    reasons = first_that_applies(np.zeros(len(chain), np.int64), tests)
    puts = np.flatnonzero(same_strike & (reasons[1:] == 0) & (reasons[:-1] == 0))
    return Book(chain, live, american, trade_date, dte, mid, spread, reasons, puts)


def first_that_applies(reasons: Ints, tests: list[tuple[Reason, Bools]]) -> Ints:
    result = np.zeros_like(reasons)
    for reason, failed in reversed(tests):
        result[failed] = reason.value
    return np.where(reasons == 0, result, reasons)


def why_unusable(book: Book, reasons: Ints) -> str:
    if (reasons == Reason.OTHER_EXERCISE.value).all():
        return f"the data has no {'American' if book.american else 'European'} series"
    counts = Counter(reasons.tolist()).most_common(4)
    tally = ", ".join(f"{count} {Reason(code).label}" for code, count in counts)
    hint = ", so bid and ask may be swapped" if counts[0][0] == Reason.CROSSED else ""
    return f"no quote is usable ({tally}){hint}"


def doubt_trade_date(book: Book) -> str:
    """A note if series that expired well before the trade date still have time value; else empty."""
    series, today = book.chain.series, book.trade_date
    alive = [
        one
        for index, one in enumerate(series)
        if one.expiry < today and working_days(one.expiry, today) > _GRACE_WORKING_DAYS and _has_time_value(book, index)
    ]
    if not alive:
        return ""
    names = with_the_rest([series.name for series in alive[:_SERIES_NAMED]], len(alive))
    return (
        f"CHECK THE TRADE DATE, {today}: there is still time value in {names}, which expired as early as "
        f"{alive[0].expiry}. If all the prices are that old, every vol is too high; if only those are, remove them."
    )


def _has_time_value(book: Book, index: int) -> bool:
    """Judged without the future, which has moved since a series' final settlement."""
    chain, steps = book.chain, 0
    priced = (chain.series_index == index) & (book.mid >= book.floor) & np.isfinite(book.mid)
    for kind, direction in ((chain.is_call, -1.0), (~chain.is_call, 1.0)):
        rises, widths = direction * np.diff(book.mid[priced & kind]), np.diff(chain.strike[priced & kind])
        steps += int(((rises > 0.0) & (rises < _STEEPEST_TIME_VALUE * widths)).sum())
    return steps >= _FEWEST_STEPS
