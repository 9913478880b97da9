"""The sides of one pair."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from core.errors import NotFoundError
from core.market.conventions import Conventions
from core.market.pairs import Pair
from core.result import Result
from core.surface.grid.surface import Surface
from core.surface.settings import SIDES, Side, choose

NOT_ASKED = "it was not asked for"


@dataclass(frozen=True)
class Surfaces(Result, report="grids.sides_report"):
    """The sides of one pair that could be made, and the reason for each that could not."""

    pair: Pair
    by_side: Mapping[Side, Surface]
    missing: Mapping[Side, str]

    def __getitem__(self, side: str) -> Surface:
        known = choose("side", side, SIDES)
        if known not in self.by_side:
            raise NotFoundError(f"{self.pair.name} has no {known.title()} surface: {self.missing[known]}.")
        return self.by_side[known]

    def __contains__(self, side: str) -> bool:
        return side in self.by_side

    def __iter__(self) -> Iterator[Surface]:
        return (self.by_side[side] for side in SIDES if side in self.by_side)

    def read_under(self, conventions: Conventions) -> "Surfaces":
        """Each side as `Surface.read_under` gives it."""
        if all(surface.conventions == conventions for surface in self):
            return self
        return replace(self, by_side={surface.side: surface.read_under(conventions) for surface in self})

    @property
    def by_true_delta(self) -> "Surfaces":
        """Each side as `Surface.by_true_delta` gives it."""
        return next((self.read_under(surface.conventions.by_true_delta) for surface in self), self)

    def pick(self, side: str | None = None) -> Surface:
        """That side; by default Mid, else Settle."""
        if side is None and not self.by_side:
            reasons = "; ".join(dict.fromkeys(why for why in self.missing.values() if why != NOT_ASKED))
            raise NotFoundError(f"{self.pair.name} has nothing usable: {reasons or 'no side was asked for'}.")
        return self[side or ("mid" if "mid" in self else "settle")]
