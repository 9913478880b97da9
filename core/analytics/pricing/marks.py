"""The market that a ticket is priced on: a snapshot's sides, at its own spot or at a reference."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from core.analytics.sides import Sides
from core.arrays import Floats
from core.errors import InputError
from core.market.pairs import Pair
from core.surface.grid.smile import Smile
from core.surface.grid.surface import Surface

_FURTHEST_SPOT = 0.1  # from the market's; beyond it, another pair's rate or an inverted one was typed


@dataclass(frozen=True)
class Marks:
    """At a reference, forwards and the smile's strikes move in proportion to spot: each delta keeps its vol."""

    sides: Sides
    reference: float | None = None
    _smiles: dict[str | date, Smile] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not abs(self.move - 1.0) <= _FURTHEST_SPOT:
            near = f"{self.surface.market.spot:.{self.pair.rate_decimals}f}"
            raise InputError(
                f"A spot of {self.reference:g} is more than {_FURTHEST_SPOT:.0%} from the market's. "
                f"Give a {self.pair.name} rate near {near}."
            )

    @property
    def surface(self) -> Surface:
        return self.sides.mid

    @property
    def pair(self) -> Pair:
        return self.surface.pair

    @property
    def move(self) -> float:
        return 1.0 if self.reference is None else self.reference / self.surface.market.spot

    def smile(self, when: str | date) -> Smile:
        """Mid's."""
        if when not in self._smiles:
            smile = self.surface.smile(when)
            moved = self.reference and replace(smile, spot=self.reference, forward=smile.forward * self.move)
            self._smiles[when] = moved or smile
        return self._smiles[when]

    def at_delta(self, smile: Smile, delta: float) -> tuple[float, float]:
        """Mid's strike and vol."""
        readings = self.surface.at_deltas(smile.name, [delta])
        return readings.strikes.item() * self.move, readings.vols.item()

    def check_strike(self, smile: Smile, strike: float) -> None:
        if not smile.forward / 3.0 < strike < smile.forward * 3.0:
            near = f"{smile.forward:.{self.pair.rate_decimals}f}"
            raise InputError(f"{strike:g} is not a {self.pair.name} strike. Give it in OTC terms, near {near}.")

    def vols(self, smile: Smile, strikes: Sequence[float] | Floats, side: str = "mid") -> tuple[Floats, int]:
        """One side's vols, NaN where there is no such side; and all their flags."""
        surface = {"bid": self.sides.bid, "ask": self.sides.ask}.get(side, self.surface)
        if surface is None:
            return np.full(len(strikes), math.nan), 0
        readings = surface.at_strikes(smile.name, np.asarray(strikes) / self.move)
        return readings.vols[0], int(np.bitwise_or.reduce(readings.flags[0]))
