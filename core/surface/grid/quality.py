"""How far each listed expiry's smile can be trusted."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from core.surface.flags import ARBITRAGE, Reason
from core.surface.grid.surface import Surface
from core.surface.grid.surfaces import Surfaces
from core.surface.smiles.fit import ExpiryFit

_NEAR_THE_MONEY = 0.7  # standard deviations: about 25Δ. Deeper, a tick moves an in-the-money vol too far


@dataclass(frozen=True)
class ExpiryQuality:
    fit: ExpiryFit
    dropped: dict[Reason, int]  # most frequent first
    inside_share: float  # of the used quotes, those whose bid and ask vols hold the fitted vol; NaN on Settle
    call_put_gap_vol: float  # the mean distance between call and put vols at the same strike, near the money
    arbitrage: int  # flags


def assess(surfaces: Surfaces, side: str) -> list[ExpiryQuality]:
    surface = surfaces[side]
    two_way = side != "settle" and "bid" in surfaces and "ask" in surfaces
    result = []
    for fit in surface.fits:
        rows = np.flatnonzero(surface.chain.series_index == fit.index)
        reasons = surface.reasons[rows]
        dropped = {Reason(code): count for code, count in Counter(reasons.tolist()).most_common() if code}
        used, inside = rows[reasons == Reason.USED], math.nan
        if two_way and len(used):
            fitted = surface.listed_smile(fit).vols(surface.terms.otc_strike[used])
            bid, ask = surfaces["bid"].quote_vols[used], surfaces["ask"].quote_vols[used]
            inside = float(np.mean(~(fitted < bid - 1e-9) & ~(fitted > ask + 1e-9)))
        arbitrage = surface.grid.row_flags(fit.series.name) & ARBITRAGE
        result.append(ExpiryQuality(fit, dropped, inside, _call_put_gap(surface, fit, rows), arbitrage))
    return result


def _call_put_gap(surface: Surface, fit: ExpiryFit, rows: np.ndarray) -> float:
    chain = surface.chain
    puts = rows[:-1][chain.strike[rows[:-1]] == chain.strike[rows[1:]]]
    put_vols, call_vols = surface.quote_vols[puts], surface.quote_vols[puts + 1]
    reach = _NEAR_THE_MONEY * np.fmin(put_vols, call_vols) * math.sqrt(surface.listed_smile(fit).years)
    gaps = np.abs(call_vols - put_vols)[np.abs(np.log(surface.terms.moneyness[puts])) < reach]
    gaps = gaps[np.isfinite(gaps)]
    return float(gaps.mean()) if len(gaps) else math.nan
