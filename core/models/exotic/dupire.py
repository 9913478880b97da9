"""Local vol from smiles.

Time is measured in ATM total variance τ, and a strike by z = ln(K/F)/√τ. At each z, total variance w = τ·f(z) runs
straight from one smile to the next, and from zero to the first. With primes for derivatives by z, Dupire's formula is

    L²·dt/dτ = (∂w/∂τ − z·f'/2) / g,      g = (1 − z·f'/2f)² − f'²/4f − τ·f'²/16 + f''/2.

A negative numerator is a calendar arbitrage, and a negative g a butterfly arbitrage. No local vol can follow either.
"""

from dataclasses import dataclass, replace

import numpy as np

from core.arrays import Bools, Floats
from core.models.exotic.diffusion import NODES, Diffusion

_RATIO_RANGE = (0.01, 400.0)  # of local to ATM variance: what stands in for an arbitrage
_LEAST_DENSITY = 0.01  # of g
_SLOWEST_CLOCK = 1e-3  # of the mean rate so far: how ATM variance grows where the market's does not
_WATCHED_D = 1.645  # arbitrage is reported from 5Δ to 5Δ


@dataclass(frozen=True, eq=False)
class LocalVol:
    diffusion: Diffusion
    calendar: Bools  # for each smile, whether there is such an arbitrage on the way to it
    butterfly: Bools


def rising(years: Floats, variances: Floats) -> Floats:
    """ATM total variances, held up where they would fall: the clock on which `local_vol` takes its smiles."""
    clock = variances.copy()
    for j in range(1, len(clock)):
        clock[j] = max(clock[j], clock[j - 1] * (1.0 + _SLOWEST_CLOCK * (years[j] / years[j - 1] - 1.0)))
    return clock


def local_vol(times: Floats, years: Floats, clock: Floats, variances: Floats) -> LocalVol:
    """`variances` are total, for the smile of each of `years`, at `NODES`·√clock."""
    middles = 0.5 * (times[1:] + times[:-1])
    after = np.searchsorted(years, middles)
    years, clock = np.append(0.0, years), np.append(0.0, clock)
    w = np.vstack([np.zeros(len(NODES)), variances])
    slope = np.gradient(w, NODES, axis=1, edge_order=2)
    bend = np.gradient(slope, NODES, axis=1, edge_order=2)

    now = np.interp(middles, years, clock)[:, None]
    span = np.diff(clock)[after, None]
    share = (now - clock[after, None]) / span
    f, f1, f2 = ((rows[after] + share * (rows[after + 1] - rows[after])) / now for rows in (w, slope, bend))
    growth = (w[after + 1] - w[after]) / span - 0.5 * NODES * f1
    density = (1.0 - 0.5 * NODES * f1 / f) ** 2 - 0.25 * f1 * f1 * (1.0 / f + 0.25 * now) + 0.5 * f2
    ratios = np.clip(growth / np.maximum(density, _LEAST_DENSITY), *_RATIO_RANGE)

    watched = np.square(NODES) < _WATCHED_D**2 * f
    calendar, butterfly = (
        np.bincount(after, (watched & (part < 0.0)).any(axis=1), len(variances)) > 0 for part in (growth, density)
    )
    steady = Diffusion.steady(times, np.diff(np.interp(times, years, clock)) / np.diff(times))
    return LocalVol(replace(steady, squares=steady.squares * ratios), calendar, butterfly)
