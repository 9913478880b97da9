"""What a product pays and when, in the one form that every model reads."""

import math
from typing import NamedTuple

from core.arrays import Floats

AT_EXPIRY, AT_TOUCH, ON_DEMAND = 0.0, 1.0, 2.0


class Claim(NamedTuple):
    """`asset` of the base currency and `cash` of the quote currency.

    At expiry, they are paid if spot ends between `low` and `high` and has touched neither `lower` nor `upper`. At a
    touch, they are paid as spot first reaches either barrier. On demand is American exercise.
    """

    asset: float
    cash: float
    low: float = 0.0
    high: float = math.inf
    lower: float = 0.0
    upper: float = math.inf
    paid: float = AT_EXPIRY

    @classmethod
    def vanilla(cls, is_call: bool, strike: float) -> "Claim":
        return cls(1.0, -strike, low=strike) if is_call else cls(-1.0, strike, high=strike)

    @property
    def european(self) -> "Claim":
        """The same payment at expiry, with no barrier."""
        return Claim(*self[:4])

    @property
    def has_barrier(self) -> bool:
        return self.lower > 0.0 or self.upper < math.inf

    def amount(self, spots: Floats) -> Floats:
        """In the quote currency."""
        return self.asset * spots + self.cash
