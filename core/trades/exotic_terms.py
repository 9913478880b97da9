"""The terms of the exotics. Each states what it pays once, as claims, and knows nothing of models."""

import math
from dataclasses import dataclass, fields, replace
from typing import Literal

from core.errors import InputError
from core.models.exotic.claim import AT_EXPIRY, AT_TOUCH, ON_DEMAND, Claim

_OPTION, _SINGLE, _DOUBLE = ("kind", "strike"), ("barrier", "direction"), ("lower", "upper")
# The terms that each takes.
PRODUCTS: dict[str, tuple[str, ...]] = {
    "knock-out": (*_OPTION, *_SINGLE),
    "knock-in": (*_OPTION, *_SINGLE),
    "double-knock-out": (*_OPTION, *_DOUBLE),
    "double-knock-in": (*_OPTION, *_DOUBLE),
    "digital": (*_OPTION, "payout_currency"),
    "one-touch": (*_SINGLE, "pay", "payout_currency"),
    "no-touch": (*_SINGLE, "payout_currency"),
    "double-no-touch": (*_DOUBLE, "payout_currency"),
    "double-touch": (*_DOUBLE, "pay", "payout_currency"),
    "american": (*_OPTION, "underlying"),
    "asian": (*_OPTION, "average", "fixings", "past_fixings", "past_average"),
    "compound": (*_OPTION, "compound_kind", "compound_strike", "decision"),
    "contingent-premium": (*_OPTION, "triggers", "payout_currency"),
}
CHOICES: dict[str, tuple[str, ...]] = {
    "kind": ("call", "put"),
    "compound_kind": ("call", "put"),
    "direction": ("up", "down"),
    "pay": ("hit", "expiry"),
    "underlying": ("spot", "future"),
    "average": ("arithmetic", "geometric"),
}
AVERAGE = "average"  # as an Asian's strike
_OPTIONAL = ("direction", "pay", "payout_currency", "underlying", "average", "past_fixings", "past_average")
_MOST_FIXINGS = 2000
_MOST_TRIGGERS = 6


def pays_cash(product: str) -> bool:
    """Whether its notional is a payout."""
    return product == "digital" or product.endswith("touch")


@dataclass(frozen=True)
class ExoticTerms:
    """Calls and puts are on the base currency, and levels are OTC rates. Give the terms that `PRODUCTS` lists."""

    product: str
    kind: Literal["call", "put"] | None = None
    strike: float | Literal["average"] | None = None  # an Asian struck at its average is on the last spot
    barrier: float | None = None
    direction: Literal["up", "down"] | None = None  # by default from spot; stated, it may say that spot has crossed
    lower: float | None = None
    upper: float | None = None
    pay: Literal["hit", "expiry"] | None = None  # by default a one-touch pays at the hit, and a double touch at expiry
    payout_currency: str | None = None  # by default the quote currency
    underlying: Literal["spot", "future"] | None = None
    average: Literal["arithmetic", "geometric"] | None = None
    fixings: int | None = None  # still to come, evenly spaced with the last at expiry
    past_fixings: int | None = None
    past_average: float | None = None
    compound_kind: Literal["call", "put"] | None = None  # the right to buy the option, or to sell it
    compound_strike: float | None = None  # its price then, in the quote currency per unit of base
    decision: int | None = None  # days until that choice
    triggers: tuple[float, ...] | None = None  # each, when touched, makes one payment of premium due

    def __post_init__(self) -> None:
        if self.product not in PRODUCTS:
            raise InputError(f"Unknown product {self.product!r}. Use one of {', '.join(PRODUCTS)}.")
        object.__setattr__(self, "triggers", None if self.triggers is None else tuple(self.triggers))
        for name in (one.name for one in fields(self)[1:]):
            self._check(name, getattr(self, name))
        if self.lower and self.upper and self.lower >= self.upper:
            raise InputError(f"The lower barrier, {self.lower:g}, must be below the upper, {self.upper:g}.")
        if bool(self.past_fixings) != bool(self.past_average):
            raise InputError("Part-way through the fixings, give both the number of past fixings and their average.")
        if (self.fixings or 0) > _MOST_FIXINGS or len(self.triggers or ()) > _MOST_TRIGGERS:
            raise InputError(f"At most {_MOST_FIXINGS:,} fixings, or {_MOST_TRIGGERS} triggers, can be priced.")

    def _check(self, name: str, value: object) -> None:
        words = name.replace("_", " ")
        if value is None or (isinstance(value, tuple) and not value):
            if name in PRODUCTS[self.product] and name not in _OPTIONAL:
                raise InputError(f"The {self.product} needs its {words}.")
        elif name not in PRODUCTS[self.product]:
            takes = ", ".join(one.replace("_", " ") for one in PRODUCTS[self.product])
            raise InputError(f"The {self.product} takes no {words}. Its terms are {takes}.")
        elif name in CHOICES:
            if value not in CHOICES[name]:
                raise InputError(f"Unknown {words} {value!r}. Use {' or '.join(CHOICES[name])}.")
        elif name != "payout_currency" and (self.product, name, value) != ("asian", "strike", AVERAGE):
            for number in value if isinstance(value, tuple) else (value,):
                if isinstance(number, str) or not 0.0 < number < math.inf:
                    raise InputError(f"The {words} must be a positive number, not {number!r}.")

    @property
    def is_call(self) -> bool:
        return self.kind == "call"

    @property
    def level(self) -> float:
        """The strike; NaN where there is no fixed one."""
        return math.nan if self.strike is None or self.strike == AVERAGE else float(self.strike)

    @property
    def levels(self) -> list[float]:
        """Every rate that the terms name."""
        levels = (self.level, self.barrier, self.lower, self.upper, self.past_average, *(self.triggers or ()))
        return [level for level in levels if level and level > 0.0]

    @property
    def pays_cash(self) -> bool:
        return pays_cash(self.product)

    @property
    def pays_at_hit(self) -> bool:
        return self.pay == "hit" if self.pay else self.product == "one-touch"

    def barriers(self, spot: float) -> tuple[float, float]:
        """The nearest below and above: zero and infinity where there is none."""
        if self.barrier:
            up = self.direction == "up" if self.direction else self.barrier >= spot
            return (0.0, self.barrier) if up else (self.barrier, math.inf)
        triggers = self.triggers or ()
        lower = self.lower or max((level for level in triggers if level < spot), default=0.0)
        return lower, self.upper or min((level for level in triggers if level > spot), default=math.inf)

    def is_knocked(self, spot: float) -> bool:
        lower, upper = self.barriers(spot)
        return not lower < spot < upper

    def claims(self, spot: float, base: str) -> list[tuple[float, Claim]]:
        """With their weights. A compound's are those of the option under it, and an Asian has none.

        A contingent premium's first is the vanilla, and the others each pay one unit of premium.
        """
        # A barrier that spot has crossed stays crossed wherever spot is moved to.
        lower, upper = (0.0, 0.0) if self.is_knocked(spot) else self.barriers(spot)
        payout = Claim(1.0, 0.0) if self.payout_currency == base else Claim(0.0, 1.0)
        vanilla = Claim.vanilla(self.is_call, self.level)
        plain = payout if self.pays_cash else vanilla
        untouched = plain._replace(lower=lower, upper=upper, paid=AT_EXPIRY)
        match self.product:
            case "knock-out" | "double-knock-out" | "no-touch" | "double-no-touch":
                return [(1.0, untouched)]
            case "one-touch" | "double-touch" if self.pays_at_hit:
                return [(1.0, untouched._replace(paid=AT_TOUCH))]
            case "knock-in" | "double-knock-in" | "one-touch" | "double-touch":
                return [(1.0, plain), (-1.0, untouched)]
            case "digital":
                return [(1.0, payout._replace(low=vanilla.low, high=vanilla.high))]
            case "american":
                return [(1.0, vanilla._replace(paid=ON_DEMAND))]
            case "contingent-premium":
                touch = ExoticTerms("one-touch", barrier=spot, payout_currency=self.payout_currency)
                each = [replace(touch, barrier=level).claims(spot, base)[0] for level in self.triggers or ()]
                return [(1.0, vanilla), *each]
        return [(1.0, vanilla)] if self.product == "compound" else []


Deal = ExoticTerms  # its released name
