"""Which quotes may be used, and the reason for each that may not."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from core.arrays import Bools, Floats, Ints
from core.quotes.snapshot import Chain
from core.surface.flags import Reason

_STRIKE_RANGE = 20.0  # a strike this many times outside the future's plausible range is no strike
# A deep option is mostly discounted intrinsic value, and our discount factor is an estimate.
_DEEP_SLACK = 0.005
_INTRINSIC_SLACK_TICKS = 2.0
_PARITY_SLACK_TICKS = 5.0
# Twins further apart than this put the out-of-the-money one in doubt, for the fit to judge.
_TWIN_TICKS = 1.25
_TWIN_SLACK = 0.001


@dataclass(frozen=True)
class Book:
    """A chain's live or settlement prices after the tests that need no market: one array entry a chain row."""

    chain: Chain
    live: bool
    american: bool
    trade_date: date
    dte: Ints  # by series
    mid: Floats  # the settlement, where not live
    spread: Floats
    reasons: Ints
    puts: Ints  # rows of the sound puts whose next row is the sound call of the same strike

    @property
    def floor(self) -> float:
        """Far wings sit at the smallest increment whatever they are worth, so a premium must be twice that."""
        return 2.0 * self.chain.pair.smallest_increment * (1.0 - 1e-9)


def _first_that_applies(reasons: Ints, tests: list[tuple[Reason, Bools]]) -> Ints:
    result = np.zeros_like(reasons)
    for reason, failed in reversed(tests):
        result[failed] = reason.value
    return np.where(reasons == 0, result, reasons)


def open_book(chain: Chain, live: bool, american: bool, trade_date: date) -> Book:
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
    reasons = _first_that_applies(np.zeros(len(chain), np.int64), tests)
    puts = np.flatnonzero(same_strike & (reasons[1:] == 0) & (reasons[:-1] == 0))
    return Book(chain, live, american, trade_date, dte, mid, spread, reasons, puts)


def screen_against_market(book: Book, future: Floats, discount: Floats) -> Ints:
    """The book's reasons, and those that need each row's future and discount factor. They hold for every side."""
    chain = book.chain
    tick = chain.pair.option_tick
    moneyness = np.where(chain.is_call, future - chain.strike, chain.strike - future)
    carry = 1.0 if book.american else discount
    intrinsic = carry * np.maximum(moneyness, 0.0)
    slack = np.where(moneyness > 0.0, _INTRINSIC_SLACK_TICKS * tick + _DEEP_SLACK * intrinsic, 0.0)
    tests = [
        (Reason.NO_FUTURE, np.isnan(future)),
        (Reason.BELOW_INTRINSIC, (book.mid + 0.5 * book.spread < intrinsic - slack) | (book.mid < 0.5 * book.spread)),
        (Reason.ABOVE_BOUND, book.mid + 0.5 * book.spread >= carry * np.where(chain.is_call, future, chain.strike)),
        (Reason.IN_THE_MONEY, (moneyness > 0.0) | ((moneyness == 0.0) & ~chain.is_call)),
        (Reason.UNDER_TWO_TICKS, book.mid < book.floor),
    ]
    return _first_that_applies(book.reasons, tests)


def parity_gaps(book: Book, future: Floats, discount: Floats) -> Floats:
    """Each premium less the one that parity gives from its twin; zero where they agree or there is no twin."""
    gaps = np.zeros(len(book.chain))
    if book.american:
        return gaps
    puts, calls, tick = book.puts, book.puts + 1, book.chain.pair.option_tick
    forward_value = discount[puts] * (future[puts] - book.chain.strike[puts])
    gap = book.mid[calls] - book.mid[puts] - forward_value
    # The out-of-the-money one is normally the tighter; where it is not, its width is no excuse.
    deep_spread = book.spread[np.where(forward_value > 0.0, calls, puts)]
    spreads = np.minimum(book.spread[calls] + book.spread[puts], 2.0 * deep_spread)
    slack = np.maximum(_TWIN_TICKS * tick, 0.5 * (tick + spreads))
    gap = np.where(np.abs(gap) > slack + _TWIN_SLACK * np.abs(forward_value), gap, 0.0)
    gaps[calls], gaps[puts] = gap, -gap
    return gaps


def name_off_parity(book: Book, gaps: Floats, reasons: Ints) -> None:
    """Name the faults that no fit sees: in the money, or sunk so low as to pass for a far wing."""
    tick = book.chain.pair.option_tick
    for position in np.flatnonzero(gaps[book.puts]).tolist():
        put = int(book.puts[position])
        outer, deep, inwards = (put + 1, put, -1) if reasons[put] == Reason.IN_THE_MONEY.value else (put, put + 1, 1)
        if reasons[deep] != Reason.IN_THE_MONEY.value:
            continue
        if reasons[outer] == Reason.UNDER_TWO_TICKS.value and 0 <= position + inwards < len(book.puts):
            # The twin is believed if it implies a premium above the floor, but below that of the next strike in.
            inner = book.puts[position + inwards] + outer - put
            if reasons[inner] == 0 and book.floor + tick <= book.mid[outer] - gaps[outer] <= book.mid[inner]:
                reasons[outer] = Reason.OUTLIER.value
        slack = _PARITY_SLACK_TICKS * tick + book.spread[outer] + book.spread[deep] + _DEEP_SLACK * book.mid[deep]
        if reasons[outer] in (Reason.USED, Reason.UNDER_TWO_TICKS) and abs(gaps[deep]) > slack:
            reasons[deep] = Reason.OFF_PARITY.value
