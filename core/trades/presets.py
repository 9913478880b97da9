"""The named structures, as data: each is a list of legs, as bought."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal[
    "call",
    "put",
    "straddle",
    "strangle",
    "risk-reversal",
    "butterfly",
    "call-spread",
    "put-spread",
    "calendar",
    "call-calendar",
    "put-calendar",
    "call-seagull",
    "put-seagull",
    "legs",
]


@dataclass(frozen=True)
class Slot:
    is_call: bool
    weight: float  # in notionals; negative where the structure's buyer sells it
    place: int | None = 0  # which of the ticket's deltas or strikes, from the lowest strike; None is ATM
    expiry: int = 0  # which of the ticket's expiries, from the nearest


@dataclass(frozen=True)
class Preset:
    slots: tuple[Slot, ...]
    deltas: str  # where none are given
    takes: str  # its deltas, in words
    vol_meaning: str  # both as shown and as typed
    by_vega: bool = False  # whether its vol weighs the legs by their vegas, and not equally

    @property
    def places(self) -> int:
        return len({slot.place for slot in self.slots} - {None})

    @property
    def expiries(self) -> int:
        return len({slot.expiry for slot in self.slots})

    def sign_at(self, place: int) -> int:
        """Of the delta that belongs there: 1 for a call, −1 for a put, and 0 where both share the strike."""
        return sum({1 if slot.is_call else -1 for slot in self.slots if slot.place == place})


def _calendar(takes: str, *kinds: bool) -> Preset:
    slots = tuple(Slot(is_call, weight, 0, expiry) for expiry, weight in enumerate((-1, 1)) for is_call in kinds)
    return Preset(slots, "ATM", takes, "the far expiry's vol minus the near one's")


_CALL, _PUT = True, False
_ONE_CALL, _ONE_PUT, _ONLY_ATM = "one delta, like 25C or ATM", "one delta, like 25P or ATM", "ATM as its delta"
_WINGS = "a put's and a call's delta, like 25 or 10P,25C"
BOUGHT_LESS_SOLD = "the bought legs' vol minus the sold legs', each weighted by vega"

PRESETS: dict[Kind, Preset] = {
    "call": Preset((Slot(_CALL, 1),), "ATM", _ONE_CALL, "the option's vol"),
    "put": Preset((Slot(_PUT, 1),), "ATM", _ONE_PUT, "the option's vol"),
    "straddle": Preset((Slot(_PUT, 1), Slot(_CALL, 1)), "ATM", _ONLY_ATM, "the vol of both legs"),
    "strangle": Preset((Slot(_PUT, 1), Slot(_CALL, 1, 1)), "25", _WINGS, "one vol for both legs"),
    "risk-reversal": Preset((Slot(_PUT, -1), Slot(_CALL, 1, 1)), "25", _WINGS, "the call's vol minus the put's"),
    "butterfly": Preset(
        (Slot(_PUT, 1), Slot(_PUT, -1, None), Slot(_CALL, -1, None), Slot(_CALL, 1, 1)),
        "25",
        _WINGS,
        "the wings' vol minus the body's",
    ),
    "call-spread": Preset(
        (Slot(_CALL, 1), Slot(_CALL, -1, 1)),
        "ATM,25",
        "two different call deltas, like ATM,25C",
        "the low strike's vol minus the high strike's",
    ),
    "put-spread": Preset(
        (Slot(_PUT, -1), Slot(_PUT, 1, 1)),
        "ATM,25",
        "two different put deltas, like ATM,25P",
        "the high strike's vol minus the low strike's",
    ),
    "calendar": _calendar(_ONLY_ATM, _PUT, _CALL),
    "call-calendar": _calendar(_ONE_CALL, _CALL),
    "put-calendar": _calendar(_ONE_PUT, _PUT),
    "call-seagull": Preset(
        (Slot(_PUT, -1), Slot(_CALL, 1, 1), Slot(_CALL, -1, 2)),
        "25",
        "a put's delta and two calls', like 25P,ATM,25C",
        BOUGHT_LESS_SOLD,
        by_vega=True,
    ),
    "put-seagull": Preset(
        (Slot(_PUT, -1), Slot(_PUT, 1, 1), Slot(_CALL, -1, 2)),
        "25",
        "two puts' deltas and a call's, like 25P,ATM,25C",
        BOUGHT_LESS_SOLD,
        by_vega=True,
    ),
}
KINDS = tuple(PRESETS)
BUTTERFLY_BY_STRIKES = Preset(
    (Slot(_CALL, 1), Slot(_CALL, -2, 1), Slot(_CALL, 1, 2)), "", "", PRESETS["butterfly"].vol_meaning
)
