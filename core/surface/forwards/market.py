"""The market round the options: USD discounting, each series' future, spot and the forward curve."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import NamedTuple

from core.market.curves import LogLinearCurve
from core.market.pairs import Pair
from core.market.tenors import spot_date
from core.surface.flags import Flag
from core.surface.forwards.book import Book
from core.surface.forwards.implied import Underlying
from core.surface.forwards.input_checks import ForwardCheck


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
    parity_futures: tuple[float, ...]  # by series: what its single quotes are judged against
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

    def flags_at(self, expiry: date) -> int:
        return self.to(expiry).flags

    @cached_property
    def spot(self) -> float:
        return self.forward(self.trade_date)


class Forwards(NamedTuple):
    """What this stage hands on."""

    book: Book
    market: Market
