"""The surfaces that make a two-way price."""

from dataclasses import dataclass, replace

from core.market.conventions import find_conventions
from core.quotes.otc_run import Strangle
from core.surface.build import Surfaces
from core.surface.grid.surface import Surface


@dataclass(frozen=True)
class Sides:
    """Bid, Mid and Ask; or Settle as `mid`, alone. A settlement is never set between live prices of another time."""

    bid: Surface | None
    mid: Surface
    ask: Surface | None

    @classmethod
    def of(cls, surfaces: Surfaces, side: str | None) -> "Sides":
        """Any live side gives all three."""
        picked = surfaces.pick(side)
        if picked.side == "settle":
            return cls(None, picked, None)
        return cls(surfaces.by_side.get("bid"), surfaces["mid"], surfaces.by_side.get("ask"))

    @property
    def live(self) -> bool:
        return self.mid.side != "settle"


def read_under(surfaces: Surfaces, conventions: str, strangle: Strangle | None = None) -> Surfaces:
    """The same fitted smiles, read by other deltas, ATM, tenor dates and strangle. The basis stays as it was."""
    rules = find_conventions(conventions)
    if strangle:
        rules = replace(rules, market_strangle=strangle == "broker")
    return surfaces.read_under(rules)
