"""What the user wants priced."""

import math
from dataclasses import dataclass
from datetime import date
from typing import Literal

from core.errors import InputError

Kind = Literal["call", "put", "straddle", "strangle", "risk-reversal", "butterfly", "call-spread", "put-spread"]
KINDS: tuple[Kind, ...] = (
    "call",
    "put",
    "straddle",
    "strangle",
    "risk-reversal",
    "butterfly",
    "call-spread",
    "put-spread",
)
# What the vol of each kind is, both as shown and as typed.
VOL_MEANINGS: dict[Kind, str] = {
    "call": "the option's vol",
    "put": "the option's vol",
    "straddle": "the vol of both legs",
    "strangle": "one vol for both legs",
    "risk-reversal": "the call's vol minus the put's",
    "butterfly": "the wings' vol minus the body's",
    "call-spread": "the low strike's vol minus the high strike's",
    "put-spread": "the high strike's vol minus the low strike's",
}
OUTRIGHT_KINDS: tuple[Kind, ...] = ("call", "put", "straddle", "strangle")
# How many deltas and strikes each kind takes, and an example of each.
_SHAPES: dict[Kind, tuple[int, str, int, str]] = {
    "call": (1, "one delta, like 25C or ATM", 1, "one strike"),
    "put": (1, "one delta, like 25P or ATM", 1, "one strike"),
    "straddle": (1, "ATM as its delta", 1, "one strike"),
    "strangle": (2, "a put's and a call's delta, like 25 or 10P,25C", 2, "two different strikes"),
    "risk-reversal": (2, "a put's and a call's delta, like 25 or 10P,25C", 2, "two different strikes"),
    "butterfly": (2, "a put's and a call's delta, like 25 or 10P,25C", 3, "three different strikes"),
    "call-spread": (2, "two different call deltas, like ATM,25C", 2, "two different strikes"),
    "put-spread": (2, "two different put deltas, like ATM,25P", 2, "two different strikes"),
}
_LARGEST_NOTIONAL = 1e15
_VOL_RANGE = (0.005, 3.0)  # below it, a fraction was typed for a percentage


@dataclass(frozen=True)
class Notional:
    amount: float
    currency: str | None = None  # None: the pair's base currency

    def __post_init__(self) -> None:
        if not 0.0 < self.amount < _LARGEST_NOTIONAL:
            raise InputError(f"A notional of {self.amount:g} cannot be priced. Give a positive amount, like 100m.")


@dataclass(frozen=True)
class TypedVol:
    """An OTC quote as fractions, in the sense of `VOL_MEANINGS`."""

    mid: float
    bid: float = math.nan
    ask: float = math.nan

    def __post_init__(self) -> None:
        if not math.isfinite(self.mid) or self.bid > self.mid or self.ask < self.mid:
            raise InputError("The vol's bid is above its ask. Write the lower first, like 7.1/7.3 or -0.6/-0.4.")


@dataclass(frozen=True)
class Ticket:
    """Calls and puts are on the pair's base currency. Give deltas or strikes, in any order."""

    kind: Kind
    when: str | date  # a tenor, a listed series or an expiry date
    notional: Notional  # of each leg
    deltas: tuple[float, ...] = ()  # negative for a put, zero for ATM
    strikes: tuple[float, ...] = ()  # in OTC terms
    vol: TypedVol | None = None  # None: from the surface
    sold: bool = False

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"Unknown structure {self.kind!r}. Use one of {', '.join(KINDS)}.")
        if bool(self.deltas) == bool(self.strikes):
            raise InputError("Give either deltas or strikes" + (", not both." if self.deltas else "."))
        delta_count, delta_example, strike_count, strike_example = _SHAPES[self.kind]
        if self.strikes:
            if not len(self.strikes) == len(set(self.strikes)) == strike_count:
                raise InputError(f"A {self.name} takes {strike_example}.")
        elif not (len(self.deltas) == len(set(self.deltas)) == delta_count and self._deltas_suit()):
            raise InputError(f"A {self.name} takes {delta_example}.")
        if self.vol and self.kind in OUTRIGHT_KINDS:
            for vol in (self.vol.bid, self.vol.mid, self.vol.ask):
                if vol < _VOL_RANGE[0] or vol > _VOL_RANGE[1]:
                    raise InputError(f"{vol * 100:g} is not a vol for a {self.name}. Give it in percent, like 7.2.")

    @property
    def name(self) -> str:
        return self.kind.replace("-", " ")

    def _deltas_suit(self) -> bool:
        low, high = min(self.deltas), max(self.deltas)
        if not all(abs(delta) < 1.0 for delta in self.deltas):
            return False
        if self.kind == "straddle":
            return low == 0.0
        if self.kind.startswith("call"):
            return low >= 0.0
        return high <= 0.0 if self.kind.startswith("put") else low < 0.0 < high
