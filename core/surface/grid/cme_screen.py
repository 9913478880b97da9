"""How far CME's own page lies from the grid by true deltas."""

from dataclasses import dataclass, replace

import numpy as np

from core.surface.grid.buckets import BUCKET_DELTAS, BUCKETS
from core.surface.grid.grid import read_deltas
from core.surface.grid.surface import Surface

# The 5Δ put of CME's page can lie many vols further out, or have no strike, so it would always be the cell named.
_BUCKETS, _DELTAS = BUCKETS[1:-1], BUCKET_DELTAS[1:-1]


@dataclass(frozen=True)
class ScreenGap:
    """The Summary cell, from the 10Δ put to the 10Δ call, in which the two ways of placing columns differ most."""

    tenor: str
    bucket: str
    vol_gap: float  # CME's page less the vol at the true delta, as a fraction


def widest_screen_gap(surface: Surface) -> ScreenGap | None:
    """The gap is that of Mid or Settle. It is None under conventions other than CME's, and for a blank Summary."""
    if surface.conventions.by_true_delta.name != "cme":
        return None
    rows = (surface.mid or surface).summary.rows
    rule = rows[0].delta_rule
    true, screen = (
        read_deltas([replace(row, delta_rule=replace(rule, screen_columns=on)) for row in rows], _DELTAS).vols
        for on in (False, True)
    )
    gaps = screen - true
    if np.isnan(gaps).all():
        return None
    row, column = divmod(int(np.nanargmax(np.abs(gaps))), len(_BUCKETS))
    return ScreenGap(rows[row].name, _BUCKETS[column], float(gaps[row, column]))
