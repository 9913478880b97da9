"""Options as they are asked for. Tenors, deltas and symbols become trades only on a market."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from core.errors import InputError
from core.trades.grammar import Delta, Level, Named, TypedVol
from core.trades.money import Notional
from core.trades.presets import BOUGHT_LESS_SOLD, BUTTERFLY_BY_STRIKES, KINDS, PRESETS, Kind, Preset

MOST_LEGS = 12
_STRIKE_COUNTS = ("one strike", "two different strikes", "three different strikes")


@dataclass(frozen=True)
class OtcLeg:
    """An OTC option on the pair's base currency."""

    sold: bool
    is_call: bool
    when: str | date  # a tenor, a listed series or an expiry date
    place: Level
    notional: Notional  # in the base currency, unless it names the other
    vol: TypedVol | None = None  # None: from the surface


@dataclass(frozen=True)
class ListedLeg:
    """Lots of a listed option or of a future, at CME's own prices."""

    sold: bool
    symbol: str  # JPUQ6 C0640 or 6JU6, in Globex's spelling
    lots: int
    pair: str | None  # None for a code that CME no longer uses, which only the day's prices can place
    vol: None = None

    @property
    def is_future(self) -> bool:
        return " " not in self.symbol


@dataclass(frozen=True)
class Ticket:
    """A preset with its deltas or its strikes, in any order; or, as the kind `legs`, free legs.

    Calls and puts are on the pair's base currency.
    """

    kind: Kind
    when: str | date  # a tenor, a listed series or an expiry date; a calendar's two stand either side of a comma
    notional: Notional  # of each leg; of the first, where they are free
    deltas: tuple[float | Named, ...] = ()  # negative for a put, zero for ATM
    strikes: tuple[Level, ...] = ()
    vol: TypedVol | None = None  # None: from the surface
    sold: bool = False  # turns every leg round
    legs: tuple[OtcLeg | ListedLeg, ...] = ()
    spot: float | None = None  # a reference to price on; None: the market's

    def __post_init__(self) -> None:
        if self.kind == "legs":
            if not 0 < len(self.legs) <= MOST_LEGS or self.deltas or self.strikes or self.vol:
                raise InputError(f"Give from 1 to {MOST_LEGS} legs, each with its own strike and vol.")
        else:
            self._check_preset()
        if [*self.deltas, *self.strikes, *(leg.place for leg in self.otc_legs)].count("solve") > 1:
            raise InputError("Only one strike can be solved for. Give the others.")
        if len(pairs := sorted({leg.pair for leg in self.listed_legs if leg.pair})) > 1:
            raise InputError(f"The contracts are on {' and '.join(pairs)}. A ticket is on one pair.")

    @property
    def pair(self) -> str | None:
        """The pair of its listed legs. A ticket without any can be priced on every pair."""
        return next((leg.pair for leg in self.listed_legs if leg.pair), None)

    @property
    def listed_legs(self) -> list[ListedLeg]:
        return [leg for leg in self.legs if isinstance(leg, ListedLeg)]

    @property
    def otc_legs(self) -> list[OtcLeg]:
        return [leg for leg in self.legs if isinstance(leg, OtcLeg)]

    @property
    def option_legs(self) -> list[OtcLeg | ListedLeg]:
        return [leg for leg in self.legs if isinstance(leg, OtcLeg) or not leg.is_future]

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
        return len({leg.sold for leg in self.option_legs}) <= 1

    @property
    def vol_meaning(self) -> str:
        if self.preset:
            return self.preset.vol_meaning
        if len(self.option_legs) == 1:
            return PRESETS["call"].vol_meaning
        return "the legs' vol, weighted by vega" if self.is_outright else BOUGHT_LESS_SOLD

    def places(self, rate_of: Callable[[Level], float]) -> list[Level]:
        """A preset's, from the low strike to the high. `solve` stays where it was written."""
        if self.strikes:
            return _around_solve(self.strikes, sorted((one for one in self.strikes if one != "solve"), key=rate_of))
        return self._delta_places()

    def _delta_places(self) -> list[Level]:
        both_kinds = len({one > 0.0 for one in self.deltas if one and not isinstance(one, str)}) > 1

        def order(one: float | Named) -> tuple[float, float]:
            if isinstance(one, str) or not one:
                return 0.0, 0.5  # as 50Δ; the strikes have the last word, once they are known
            return math.copysign(both_kinds, one), 1.0 - one if one > 0.0 else -one

        ordered = sorted((one for one in self.deltas if one != "solve"), key=order)
        return _around_solve(self.deltas, [one if isinstance(one, str) else Delta(one) for one in ordered])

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
        deltas = [(at, place.value) for at, place in enumerate(self._delta_places()) if isinstance(place, Delta)]
        return all(not delta or 0.0 < delta * preset.sign_at(at) < 1.0 for at, delta in deltas)


def _around_solve(given: tuple[Level, ...], ordered: list[Level]) -> list[Level]:
    others = iter(ordered)
    return [one if one == "solve" else next(others) for one in given]
