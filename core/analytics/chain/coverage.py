"""Which of a series' quotes its RMSE speaks for. It leaves out those beyond 5Δ, where a tick is worth vols."""

import math
from dataclasses import dataclass

import numpy as np

from core.surface.grid.quotes import used_rows
from core.surface.grid.surface import Surface
from core.surface.smiles.fit import ExpiryFit

_FIVE_DELTA_D1 = 1.645


@dataclass(frozen=True)
class Coverage:
    """NaN where there is no such quote."""

    rows: frozenset[int]  # of the chain
    low_strike: float  # in OTC terms
    high_strike: float
    worst_beyond: float  # the largest miss among the other used quotes, as a fraction


def rmse_coverage(surface: Surface, fit: ExpiryFit) -> Coverage:
    rows, smile = used_rows(surface, fit), surface.listed_smile(fit)
    strikes = surface.terms.otc_strike[rows]
    vols = smile.vols(strikes)
    stdevs = vols * math.sqrt(smile.years)
    inner = np.abs(0.5 * stdevs - np.log(strikes / smile.forward) / stdevs) <= _FIVE_DELTA_D1
    covered, misses = strikes[inner].tolist(), (surface.quote_vols[rows] - vols)[~inner].tolist()
    ends = min(covered, default=math.nan), max(covered, default=math.nan)
    return Coverage(frozenset(rows[inner].tolist()), *ends, max(misses, key=abs, default=math.nan))
