"""A trade is a product, a size and a date. Each product names its OTC pair, such as USDJPY."""

import math
from dataclasses import dataclass
from datetime import date
from typing import Generic, TypeAlias, TypeVar

from core.errors import InputError
from core.market.contracts import FutureContract, Series, option_symbol
from core.market.pairs import PAIRS
from core.trades.exotic_terms import ExoticTerms
from core.trades.money import Money


def _check_rate(name: str, rate: float) -> None:
    if not 0.0 < rate < math.inf:
        raise InputError(f"The {name} must be a positive number, not {rate!r}.")


@dataclass(frozen=True)
class Vanilla:
    """A European OTC option on the base currency."""

    pair: str
    is_call: bool
    strike: float
    expiry: date

    def __post_init__(self) -> None:
        _check_rate("strike", self.strike)


@dataclass(frozen=True)
class ExoticOption:
    """A barrier counts as untouched unless the market's spot is past it. Days count from the trade's date."""

    pair: str
    terms: ExoticTerms
    expiry: date

    def __post_init__(self) -> None:
        # Spot will move, so it cannot be left to say on which side the barrier is.
        if self.terms.barrier and not self.terms.direction:
            raise InputError("The barrier of a trade needs its direction: up or down.")


@dataclass(frozen=True)
class Forward:
    """The purchase of the base currency at an outright rate."""

    pair: str
    rate: float
    delivery: date

    def __post_init__(self) -> None:
        _check_rate("rate", self.rate)


@dataclass(frozen=True)
class ListedOption:
    """In CME's terms: a call is on the currency that is not USD, and the strike is in USD per unit of it."""

    pair: str
    series: Series
    is_call: bool
    strike: float

    def __post_init__(self) -> None:
        _check_rate("strike", self.strike)

    @property
    def symbol(self) -> str:
        return option_symbol(PAIRS[self.pair], self.series.name, self.is_call, self.strike)

    @property
    def expiry(self) -> date:
        return self.series.expiry


@dataclass(frozen=True)
class ListedFuture:
    pair: str
    contract: FutureContract

    @property
    def symbol(self) -> str:
        return self.contract.symbol


Product: TypeAlias = Vanilla | ExoticOption | Forward | ListedOption | ListedFuture
_Product = TypeVar("_Product", bound=Product, covariant=True)


@dataclass(frozen=True)
class Trade(Generic[_Product]):
    """`quantity` is negative when sold. It counts lots of a listed product, and else the base currency or the payout.

    `price` is what one unit was dealt at, in the currency of `Trade.currency`, or NaN where it is not known. A future
    is worth its gain since that price, and a contingent premium pays that price at each trigger.
    """

    product: _Product
    quantity: float
    trade_date: date
    price: float = math.nan

    def __post_init__(self) -> None:
        if not math.isfinite(self.quantity):
            raise InputError(f"A quantity of {self.quantity:g} cannot be held. Give a number, negative if sold.")

    @property
    def is_listed(self) -> bool:
        return isinstance(self.product, ListedOption | ListedFuture)

    @property
    def currency(self) -> str:
        """The currency of its price and of its value."""
        if isinstance(self.product, ExoticOption) and self.product.terms.payout_currency:
            return self.product.terms.payout_currency
        return "USD" if self.is_listed else self.product.pair[3:]

    @property
    def notional(self) -> Money:
        """The amount that its price is paid on, negative when sold."""
        if self.is_listed:
            pair = PAIRS[self.product.pair]
            return Money(self.quantity * pair.contract_size, pair.currency)
        pays_cash = isinstance(self.product, ExoticOption) and self.product.terms.pays_cash
        return Money(self.quantity, self.currency if pays_cash else self.product.pair[:3])
