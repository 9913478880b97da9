"""The market round the options: USD discounting, each series' future, spot and the forward curve."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

import numpy as np

from core.arrays import Floats
from core.market.conventions import DAYS_PER_YEAR
from core.market.curves import NO_DISCOUNTING, LogLinearCurve, deposit_curve
from core.market.inputs import MarketInputs
from core.market.pairs import Pair
from core.market.tenors import spot_date
from core.models.vanilla.american import american_implied_vol
from core.models.vanilla.black import black_price
from core.surface.flags import Flag
from core.surface.forwards.curve import build_forwards
from core.surface.forwards.futures import futures_by_delivery
from core.surface.forwards.implied import Underlying, find_underlyings, implied_discount_curve, own_parity, regress
from core.surface.forwards.input_checks import ForwardCheck, question_forwards, question_usd_rates
from core.surface.forwards.trade_date import doubt_trade_date
from core.surface.forwards.units import series_in_wrong_units
from core.surface.smiles.screen import Book

_AMERICAN_ROUNDS = 12  # at most: each cuts the rate's error by half or more
_SETTLED_DISCOUNT = 2e-5


class ToDate(NamedTuple):
    """The market to one expiry."""

    listed_forward: float  # to its OTC value date, in USD per unit
    forward: float
    usd_discount: float
    flags: int  # the doubts about its date and forward, which hold even where its row is blank


@dataclass(frozen=True)
class Market:
    pair: Pair
    trade_date: date
    underlyings: tuple[Underlying, ...]  # by series
    usd_curve: LogLinearCurve  # discount factors by days to expiry
    forward_curve: LogLinearCurve  # USD per unit, by days to the value date
    discount_source: str
    forward_source: str
    spot_is_implied: bool
    flags: int
    notes: tuple[str, ...]
    parity_futures: tuple[float, ...]  # by series: see `own_parity`
    parity_discounts: tuple[float, ...]
    wrong_units: Mapping[int, str]  # the series that cannot be used, and why
    forward_check: ForwardCheck | None
    _dates: dict[date, ToDate] = field(default_factory=dict, init=False, repr=False, compare=False)

    def to(self, expiry: date) -> ToDate:
        """Kept, since Bid, Mid and Ask all ask for the same dates."""
        if (known := self._dates.get(expiry)) is None:
            day, check = (spot_date(self.pair, expiry) - self.trade_date).days, self.forward_check
            flags = self.flags & Flag.DOUBTFUL_DATE | (Flag.FORWARD_MISMATCH if check and check.fails(day) else 0)
            listed, discount = self.forward_curve.at(day), self.usd_curve.at((expiry - self.trade_date).days)
            known = self._dates[expiry] = ToDate(listed, self.pair.flip(listed), discount, int(flags))
        return known

    def listed_forward(self, expiry: date) -> float:
        return self.to(expiry).listed_forward

    def forward(self, expiry: date) -> float:
        return self.to(expiry).forward

    def usd_discount(self, expiry: date) -> float:
        return self.to(expiry).usd_discount

    @property
    def spot(self) -> float:
        return self.forward(self.trade_date)


def european_premiums(book: Book, premiums: Floats, future: Floats, discount: Floats) -> Floats:
    """American premiums without their right of early exercise; European ones as they are."""
    if not book.american:
        return premiums
    chain = book.chain
    terms = (future, chain.strike, book.dte[chain.series_index] / DAYS_PER_YEAR, chain.is_call, discount)
    return black_price(american_implied_vol(np.where(book.reasons == 0, premiums, np.nan), *terms), *terms)


def build_market(book: Book, inputs: MarketInputs) -> Market | None:
    """None where no future has a price, quoted or implied. Raises `WrongUnitsError` where no premium is credible."""
    pair, series = book.chain.pair, book.chain.series_index
    usd_rates = inputs.rates_on(book.trade_date, "USD")
    given_curve = deposit_curve("USD", book.trade_date, usd_rates) if usd_rates else None
    lines, last_discounts = regress(book, book.mid), np.zeros(len(book.dte))
    wrong_units = series_in_wrong_units(book, lines)
    # Parity holds for European premiums only, and getting those from American ones needs parity's results.
    for rounds_left in reversed(range(_AMERICAN_ROUNDS)):
        notes: list[str] = []
        for index in wrong_units:
            lines[index] = np.nan
        curve = given_curve or implied_discount_curve(book, lines)
        discounts = np.array([(curve or NO_DISCOUNTING).at(days) for days in book.dte.tolist()])
        underlyings = find_underlyings(book, lines, discounts, notes)
        if not (book.american and rounds_left) or np.abs(discounts - last_discounts).max() < _SETTLED_DISCOUNT:
            break
        futures, last_discounts = np.array([underlying.price for underlying in underlyings]), discounts
        lines = regress(book, european_premiums(book, book.mid, futures[series], discounts[series]))

    futures_by_day = futures_by_delivery(book, underlyings, notes)
    if not futures_by_day:
        return None
    flags = 0
    if curve is None:
        flags |= Flag.UNDISCOUNTED
        notes.append("No USD rate was given, and put-call parity gives none; premiums are not discounted.")
    if doubt := doubt_trade_date(book):
        flags |= Flag.DOUBTFUL_DATE
        notes.insert(0, doubt)
    questioned = question_usd_rates(book, given_curve, lines, notes) if given_curve else set()
    forwards = build_forwards(book, inputs, given_curve, futures_by_day, notes)
    if forwards.check:
        questioned |= question_forwards(book, forwards.check, notes)
        flags |= Flag.FORWARD_MISMATCH if forwards.check.spot_is_far else 0
    for index in questioned:
        underlyings[index] = replace(underlyings[index], flags=underlyings[index].flags | Flag.FORWARD_MISMATCH)
    discount_source = "your USD rates" if given_curve else "put-call parity" if curve else "none"
    parity_futures, parity_discounts = own_parity(lines, underlyings, discounts)
    return Market(
        pair,
        book.trade_date,
        tuple(underlyings),
        curve or NO_DISCOUNTING,
        forwards.curve,
        discount_source,
        forwards.source,
        forwards.spot_is_implied,
        flags,
        tuple(notes),
        tuple(parity_futures.tolist()),
        tuple(parity_discounts.tolist()),
        wrong_units,
        forwards.check,
    )
