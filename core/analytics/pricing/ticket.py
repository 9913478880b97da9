"""What the user wants priced."""

import math
import re
from dataclasses import dataclass
from datetime import date
from typing import Literal, TypeAlias

from core.analytics.pricing.presets import BOUGHT_LESS_SOLD, BUTTERFLY_BY_STRIKES, KINDS, PRESETS, Kind, Preset
from core.errors import InputError

Named = Literal["ATMF", "ATMS", "solve"]  # the forward, spot, and the strike that makes the whole cost zero
MOST_LEGS = 12
_LARGEST_NOTIONAL = 1e15
_VOL_RANGE = (0.005, 3.0)  # below it, a fraction was typed for a percentage
_STRIKE_COUNTS = ("one strike", "two different strikes", "three different strikes")


@dataclass(frozen=True)
class Delta:
    value: float  # negative for a put, zero for ATM


Place: TypeAlias = Delta | float | Named  # where a leg is struck; a bare number is an OTC strike


@dataclass(frozen=True)
class Notional:
    amount: float
    currency: str | None = None  # None: the pair's base currency

    def __post_init__(self) -> None:
        if not 0.0 < self.amount < _LARGEST_NOTIONAL:
            raise InputError(f"A notional of {self.amount:g} cannot be priced. Give a positive amount, like 100m.")


@dataclass(frozen=True)
class TypedVol:
    """An OTC quote as fractions: an option's vol, or a structure's in the sense of `Ticket.vol_meaning`."""

    mid: float
    bid: float = math.nan
    ask: float = math.nan

    def __post_init__(self) -> None:
        if not math.isfinite(self.mid) or self.bid > self.mid or self.ask < self.mid:
            raise InputError("The vol's bid is above its ask. Write the lower first, like 7.1/7.3 or -0.6/-0.4.")

    def check_outright(self, name: str) -> None:
        for vol in (self.bid, self.mid, self.ask):
            if vol < _VOL_RANGE[0] or vol > _VOL_RANGE[1]:
                raise InputError(f"{vol * 100:g} is not a vol for a {name}. Give it in percent, like 7.2.")


@dataclass(frozen=True)
class Order:
    """One free leg, on the pair's base currency."""

    sold: bool
    is_call: bool
    when: str | date  # a tenor, a listed series or an expiry date
    place: Place
    notional: Notional
    vol: TypedVol | None = None  # None: from the surface


@dataclass(frozen=True)
class Ticket:
    """A preset with its deltas or its strikes, in any order; or, as the kind `legs`, free legs.

    Calls and puts are on the pair's base currency.
    """

    kind: Kind
    when: str | date  # a tenor, a listed series or an expiry date; a calendar's two stand either side of a comma
    notional: Notional  # of each leg; of the first, where they are free
    deltas: tuple[float | Named, ...] = ()  # negative for a put, zero for ATM
    strikes: tuple[float | Named, ...] = ()  # in OTC terms
    vol: TypedVol | None = None  # None: from the surface
    sold: bool = False  # turns every leg round
    legs: tuple[Order, ...] = ()
    spot: float | None = None  # a reference to price on; None: the market's

    def __post_init__(self) -> None:
        if self.kind == "legs":
            if not 0 < len(self.legs) <= MOST_LEGS or self.deltas or self.strikes or self.vol:
                raise InputError(f"Give from 1 to {MOST_LEGS} legs, each with its own strike and vol.")
        else:
            self._check_preset()
        if [*self.deltas, *self.strikes, *(leg.place for leg in self.legs)].count("solve") > 1:
            raise InputError("Only one strike can be solved for. Give the others.")

    @property
    def name(self) -> str:
        return self.kind.replace("-", " ")

    @property
    def preset(self) -> Preset | None:
        return BUTTERFLY_BY_STRIKES if self.kind == "butterfly" and self.strikes else PRESETS.get(self.kind)

    @property
    def whens(self) -> list[str | date]:
        return [self.when] if isinstance(self.when, date) else [*re.split(r"\s*[,;]\s*", self.when)]

    @property
    def is_outright(self) -> bool:
        """Whether its vol is a level. Where it both buys and sells, it is a difference."""
        if self.preset:
            return all(slot.weight > 0.0 for slot in self.preset.slots)
        return len({leg.sold for leg in self.legs}) == 1

    @property
    def vol_meaning(self) -> str:
        if self.preset:
            return self.preset.vol_meaning
        if len(self.legs) == 1:
            return PRESETS["call"].vol_meaning
        return "the legs' vol, weighted by vega" if self.is_outright else BOUGHT_LESS_SOLD

    def places(self, forward: float) -> list[Place]:
        """A preset's, from the low strike to the high. `solve` stays where it was written."""
        given = self.deltas or self.strikes
        both_kinds = len({one > 0.0 for one in self.deltas if one and not isinstance(one, str)}) > 1

        def order(one: float | Named) -> tuple[float, float]:
            if self.strikes:
                return 0.0, forward if isinstance(one, str) else one
            if isinstance(one, str) or not one:
                return 0.0, 0.5  # as 50Δ; the strikes have the last word, once they are known
            return math.copysign(both_kinds, one), 1.0 - one if one > 0.0 else -one

        ordered = iter(sorted((one for one in given if one != "solve"), key=order))
        found = [one if one == "solve" else next(ordered) for one in given]
        return [one if isinstance(one, str) or self.strikes else Delta(one) for one in found]

    def _check_preset(self) -> None:
        preset = self.preset
        if preset is None or self.legs:
            raise InputError(f"Unknown structure {self.kind!r}. Use one of {', '.join(KINDS)}.")
        if bool(self.deltas) == bool(self.strikes):
            raise InputError("Give either deltas or strikes" + (", not both." if self.deltas else "."))
        if len(self.whens) != preset.expiries:
            wanted = "one expiry" if preset.expiries == 1 else "two expiries, like 1M,3M"
            raise InputError(f"A {self.name} takes {wanted}.")
        given = self.deltas or self.strikes
        if not (len(given) == len(set(given)) == preset.places and self._deltas_suit(preset)):
            takes = preset.takes if self.deltas else _STRIKE_COUNTS[preset.places - 1]
            raise InputError(f"A {self.name} takes {takes}.")
        if self.vol and "solve" in given:
            raise InputError("A structure's vol needs its strikes. To solve for one, give each leg its own vol.")
        if "solve" in given and self.kind == "butterfly" and self.deltas:
            raise InputError("A butterfly by delta is sized by vega, and cannot be solved. Give strikes, or free legs.")
        if self.vol and self.is_outright:
            self.vol.check_outright(self.name)

    def _deltas_suit(self, preset: Preset) -> bool:
        """Each is ATM, or of its own leg's kind."""
        deltas = [(at, place.value) for at, place in enumerate(self.places(1.0)) if isinstance(place, Delta)]
        return all(not delta or 0.0 < delta * preset.sign_at(at) < 1.0 for at, delta in deltas)
