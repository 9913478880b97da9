"""The conversion, from a snapshot to the surfaces of one pair: forwards, then smiles, then the grid."""

from collections.abc import Sequence
from dataclasses import replace

from core.errors import NotFoundError
from core.market.clock import SETTLEMENT, chicago_time
from core.market.pairs import find_pair
from core.quotes.snapshot import Chain, Snapshot
from core.surface.forwards.book import UnusableError
from core.surface.forwards.stage import find_forwards
from core.surface.grid.surface import Origin, Surface
from core.surface.grid.surfaces import NOT_ASKED, Surfaces
from core.surface.settings import SIDES, Settings, Side
from core.surface.smiles.stage import fit_smiles

__all__ = ["Surfaces", "build_surfaces", "build_with_fallback"]


def build_surfaces(
    snapshot: Snapshot, pair: str, settings: Settings | None = None, sides: Sequence[Side] = SIDES
) -> Surfaces:
    """A pure function of its arguments. Mid is also made where Bid or Ask is asked for."""
    settings = settings or Settings()
    known = find_pair(pair)
    if known.name not in snapshot.pairs:
        raise NotFoundError(f"This snapshot has no {known.name} options. It has {', '.join(snapshot.pairs) or 'none'}.")
    chain = snapshot.chains[known.name]
    leaning: list[Side] = [side for side in ("bid", "ask") if side in sides]
    results = _convert(snapshot, chain, settings, ["mid", *leaning]) if leaning or "mid" in sides else {}
    results |= _convert(snapshot, chain, settings, ["settle"]) if "settle" in sides else {}
    made = {side: result for side, result in results.items() if isinstance(result, Surface)}
    missing = {side: str(results.get(side, NOT_ASKED)) for side in SIDES if side not in made}
    if "mid" in results and "mid" in missing and "settle" in made and ((chain.bid > 0.0) | (chain.ask > 0.0)).any():
        made["settle"] = replace(made["settle"], no_live_side=missing["mid"])
    return Surfaces(known, made, missing)


def build_with_fallback(snapshot: Snapshot, pair: str, settings: Settings | None, sides: Sequence[Side]) -> Surfaces:
    """Only these sides; or Settle, where Mid is among them and none can be made."""
    surfaces = build_surfaces(snapshot, pair, settings, sides)
    return surfaces if surfaces.by_side or "mid" not in sides else build_surfaces(snapshot, pair, settings, ["settle"])


def _convert(snapshot: Snapshot, chain: Chain, settings: Settings, sides: list[Side]) -> dict[Side, Surface | str]:
    """Settle, or Mid and then the sides that lean on it. A side that cannot be made gives the reason."""
    moment, live = snapshot.moment, sides[0] == "mid"
    time = moment.time if live else min(moment.time, chicago_time(moment.settle_date, SETTLEMENT))
    origin = Origin(snapshot.id, time, snapshot.source, snapshot.simulated)
    try:
        forwards = find_forwards(chain, moment.trade_date if live else moment.settle_date, live, settings)
        smiles = fit_smiles(forwards, sides[0], settings, None)
        surface = Surface.of(smiles, origin, settings, None)
    except UnusableError as error:
        return dict.fromkeys(sides, str(error))
    results: dict[Side, Surface | str] = {sides[0]: surface}
    for side in sides[1:]:
        try:
            results[side] = Surface.of(fit_smiles(forwards, side, settings, smiles), origin, settings, surface)
        except UnusableError as error:
            results[side] = str(error)
    return results
