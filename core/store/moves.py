"""Changes of stored prices so large that the file is more likely a wrong one than a correction."""

from collections.abc import Iterator, Sequence
from math import isnan

from core.errors import InputError
from core.quotes.snapshot import Chain, Snapshot

FUTURE_LIMIT = 0.02  # of its price
ATM_LIMIT = 0.01  # one vol


class LargeMoveError(InputError):
    """Nothing was stored, since the importer wished to be asked first."""

    def __init__(self, moves: Sequence[str]) -> None:
        super().__init__(" ".join(moves))
        self.moves = tuple(moves)


def large_moves(old: Snapshot, new: Snapshot) -> list[str]:
    """A sentence for each pair, with its largest moves."""
    sentences = []
    for name, chain in old.chains.items():
        if name in new.chains and chain.digest != new.chains[name].digest:
            moves = [*_future_moves(chain, new.chains[name]), *_atm_moves(old, new, name)]
            sentences += [f"{name}, {old.moment.trade_date:%a %d %b %Y}: {', and '.join(moves)}."] if moves else []
    return sentences


def _future_moves(old: Chain, new: Chain) -> Iterator[str]:
    before, after = _levels(old), _levels(new)
    sizes = {key: abs(after[key] / before[key] - 1.0) for key in before if key in after}
    if sizes and sizes[key := max(sizes, key=sizes.__getitem__)] > FUTURE_LIMIT:
        yield f"the future {key[0]} goes from {before[key]:g} to {after[key]:g} ({after[key] / before[key] - 1:+.1%})"


def _levels(chain: Chain) -> dict[tuple[str, str], float]:
    levels = {(one.contract.symbol, side): level for one in chain.futures for side, level in vars(one.price).items()}
    return {key: level for key, level in levels.items() if level > 0.0}


def _atm_moves(old: Snapshot, new: Snapshot, pair: str) -> Iterator[str]:
    before = _atm_vols(old, pair)
    after = _atm_vols(new, pair) if before else {}
    sizes = {key: abs(after[key] - before[key]) for key in before if key in after}
    if before and not after:
        yield "its options no longer give a surface"
    elif sizes and sizes[key := max(sizes, key=sizes.__getitem__)] > ATM_LIMIT:
        yield f"the ATM vol of {key[0]} goes from {100 * before[key]:.2f} to {100 * after[key]:.2f}"


def _atm_vols(snapshot: Snapshot, pair: str) -> dict[tuple[str, str], float]:
    """By listed series and side. A short tenor would not do: it rightly jumps when the weeklies are added."""
    from core.surface.build import build_surfaces

    try:
        surfaces = build_surfaces(snapshot, pair, sides=["mid", "settle"])
    except InputError:  # it has futures alone, say
        return {}
    vols = {
        (fit.series.name, surface.side): float(surface.at_deltas(fit.series.name, [0.0]).vols[0, 0])
        for surface in surfaces
        for fit in surface.pillars
    }
    return {key: vol for key, vol in vols.items() if not isnan(vol)}
