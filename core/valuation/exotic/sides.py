"""The vols behind a Bid or an Ask. A deal that is short of vol or of smile is worth least at the Ask vols."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TypeVar

from core.surface.grid.surface import Surface
from core.surface.grid.surfaces import Surfaces
from core.valuation.horizon import Horizon
from core.valuation.market import Market

_Priced = TypeVar("_Priced")
_OPPOSITES = {"bid": "ask", "ask": "bid"}


def markets_by_side(horizon: Horizon, opposite: Surface | None = None) -> dict[str, Horizon]:
    """For a Bid or an Ask, the markets of its own side, of Mid and of the opposite side. Empty for any other.

    With no `opposite` surface, this side's smiles stand in for it, mirrored in Mid's.
    """
    if not (surface := horizon.surface) or not surface.mid:
        return {}
    mid = Market.of(surface.mid)
    other = Market.of(opposite) if opposite else replace(mid, away_from=surface)
    sides = {surface.side: horizon.market, "mid": mid, _OPPOSITES[surface.side]: other}
    return {side: replace(horizon, market=market) for side, market in sides.items()}


def opposite_surface(surfaces: Surfaces, surface: Surface) -> Surface | None:
    """The Ask of a Bid, or the Bid of an Ask, where there is one."""
    return next((other for other in surfaces if other.side == _OPPOSITES.get(surface.side)), None)


def for_side(horizon: Horizon, priced: Iterable[_Priced], value_of: Callable[[_Priced], float]) -> _Priced:
    """The highest for an Ask, and else the lowest."""
    is_ask = horizon.surface is not None and horizon.surface.side == "ask"
    return (max if is_ask else min)(priced, key=value_of)
