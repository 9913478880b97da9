"""Put-call parity, solved for the discount curve and the futures together."""

from typing import NamedTuple

import numpy as np

from core.arrays import Floats
from core.market.conventions import DAYS_PER_YEAR
from core.market.curves import NO_DISCOUNTING, LogLinearCurve
from core.models.vanilla import parity
from core.models.vanilla.american import american_implied_vol
from core.models.vanilla.black import black_price
from core.surface.flags import Flag
from core.surface.forwards.book import Book
from core.surface.forwards.discounting import implied_discount_curve, series_in_wrong_units
from core.surface.forwards.implied import FEWEST_TO_OVERRULE, Underlying, find_underlyings

_AMERICAN_ROUNDS = 12  # at most: each cuts the rate's error by half or more
_SETTLED_DISCOUNT = 2e-5
_OWN_SLOPE_ERRORS = 3.0


class Parity(NamedTuple):
    lines: Floats  # see `_regress`
    wrong_units: dict[int, str]
    usd_curve: LogLinearCurve | None  # the one given, else the one implied
    underlyings: list[Underlying]
    notes: list[str]
    own_futures: Floats  # see `_own_parity`
    own_discounts: Floats


def solve_parity(book: Book, given_usd: LogLinearCurve | None) -> Parity:
    """Parity holds for European premiums only, and getting those from American ones needs its results: hence rounds."""
    series, last_discounts = book.chain.series_index, np.zeros(len(book.dte))
    lines = _regress(book, book.mid)
    wrong_units = series_in_wrong_units(book, lines)
    for rounds_left in reversed(range(_AMERICAN_ROUNDS)):
        for index in wrong_units:
            lines[index] = np.nan
        curve = given_usd or implied_discount_curve(book, lines)
        discounts = np.array([(curve or NO_DISCOUNTING).at(days) for days in book.dte.tolist()])
        underlyings, notes = find_underlyings(book, lines, discounts)
        if not (book.american and rounds_left) or np.abs(discounts - last_discounts).max() < _SETTLED_DISCOUNT:
            break
        futures, last_discounts = np.array([underlying.price for underlying in underlyings]), discounts
        lines = _regress(book, european_premiums(book, book.mid, futures[series], discounts[series]))
    return Parity(lines, wrong_units, curve, underlyings, notes, *_own_parity(lines, underlyings, discounts))


def european_premiums(book: Book, premiums: Floats, future: Floats, discount: Floats) -> Floats:
    """American premiums without their right of early exercise; European ones as they are."""
    if not book.american:
        return premiums
    chain = book.chain
    terms = (future, chain.strike, book.dte[chain.series_index] / DAYS_PER_YEAR, chain.is_call, discount)
    return black_price(american_implied_vol(np.where(book.reasons == 0, premiums, np.nan), *terms), *terms)


def _regress(book: Book, european_mid: Floats) -> Floats:
    """One row of `parity` results a series; NaN where a series has no strike with both kinds."""
    puts = book.puts[(european_mid[book.puts] >= book.floor) & (european_mid[book.puts + 1] >= book.floor)]
    chain = book.chain
    results = np.full((len(chain.series), parity.RESULT_COLUMNS), np.nan)
    gap, spread = european_mid[puts + 1] - european_mid[puts], book.spread[puts + 1] + book.spread[puts]
    parity.regress_parity(chain.series_index[puts], chain.strike[puts], gap, spread, chain.pair.option_tick, results)
    return results


def _own_parity(lines: Floats, underlyings: list[Underlying], discounts: Floats) -> tuple[Floats, Floats]:
    """The future and discount factor that each series' single quotes are judged against.

    They are the series' own where it has enough strikes: if all of it disagrees with the market, no quote is to blame.
    """
    counts, slopes = lines[:, parity.COUNT], lines[:, parity.DISCOUNT]
    own_slope = np.abs(slopes - discounts) > _OWN_SLOPE_ERRORS * lines[:, parity.DISCOUNT_ERROR]
    discounts = np.where(own_slope & (counts >= FEWEST_TO_OVERRULE) & (slopes > 0.0), slopes, discounts)
    mismatched = np.array([bool(underlying.flags & Flag.PARITY_MISMATCH) for underlying in underlyings])
    own_future = (counts >= FEWEST_TO_OVERRULE) | (mismatched & (counts > 0))
    implied = lines[:, parity.MEAN_STRIKE] + lines[:, parity.MEAN_GAP] / discounts
    return np.where(own_future, implied, [underlying.price for underlying in underlyings]), discounts
