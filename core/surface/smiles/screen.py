"""The tests of a quote that need its future and discount factor."""

import numpy as np

from core.arrays import Floats, Ints
from core.surface.flags import Reason
from core.surface.forwards.book import Book, first_that_applies

# A deep option is mostly discounted intrinsic value, and our discount factor is an estimate.
_DEEP_SLACK = 0.005
_INTRINSIC_SLACK_TICKS = 2.0
_PARITY_SLACK_TICKS = 5.0
# Twins further apart than this put the out-of-the-money one in doubt, for the fit to judge.
_TWIN_TICKS = 1.25
_TWIN_SLACK = 0.001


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
    return first_that_applies(book.reasons, tests)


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
