"""Amounts, each with its currency."""

from dataclasses import dataclass

from core.errors import InputError

_LARGEST_NOTIONAL = 1e15


@dataclass(frozen=True, slots=True)
class Money:
    """Two currencies do not add up. `Market.convert` turns one into the other."""

    amount: float
    currency: str

    def __add__(self, other: "Money") -> "Money":
        if other.currency != self.currency:
            raise InputError(f"{other.currency} cannot be added to {self.currency}. Convert one of them first.")
        return Money(self.amount + other.amount, self.currency)

    def __sub__(self, other: "Money") -> "Money":
        return self + other * -1.0

    def __mul__(self, factor: float) -> "Money":
        return Money(self.amount * factor, self.currency)

    __rmul__ = __mul__

    def __str__(self) -> str:
        return f"{self.currency} {self.amount:z,.0f}"


@dataclass(frozen=True)
class Notional:
    """A size as it is typed, which may leave its currency to the product."""

    amount: float
    currency: str | None = None

    def __post_init__(self) -> None:
        if not 0.0 < self.amount < _LARGEST_NOTIONAL:
            raise InputError(f"A notional of {self.amount:g} cannot be priced. Give a positive amount, like 100m.")

    def money(self, usual_currency: str) -> Money:
        return Money(self.amount, self.currency or usual_currency)


USUAL_NOTIONAL = Notional(10e6)
