"""Stochastic-local vol: L² = local variance / E[y | spot], found while stepping the probabilities forward."""

import math
from dataclasses import dataclass, replace

import numpy as np

from core.arrays import Floats
from core.models.compile import kernel
from core.models.exotic.diffusion import NODES, Diffusion
from core.models.exotic.grid import LEVELS
from core.models.exotic.stepping import along_level, along_spot, build_mesh, change, resample, squares_at, transpose
from core.models.vanilla.black import implied_vol

# In stdevs to the last date. The nodes crowd the forward, where all the early probability lies.
_PLACES = 0.1 * np.sinh(np.linspace(-1.0, 1.0, 401) * math.asinh(12.0 / 0.1))
_NEGLIGIBLE = 1e-9  # a probability too small to estimate from: such a node takes after its inner neighbour
_LEAST_LEVEL = 0.01
_DAMPED_STEPS = 2


@dataclass(frozen=True, eq=False)
class Spread:
    """A diffusion, and where it takes spot."""

    diffusion: Diffusion
    spots: Floats  # as shares of the forward
    chances: Floats  # times by spots

    def vols(self, years: float, log_strikes: Floats) -> Floats:
        """Prices are exact at the nodes, and their vols are smooth between them."""
        gains = (self.spots - self.spots[:, None]) * np.where(self.spots > 1.0, 1.0, -1.0)[:, None]
        premiums = np.maximum(gains, 0.0) @ self.chances[self.diffusion.index(years)]
        return np.interp(
            log_strikes, np.log(self.spots), implied_vol(premiums, 1.0, self.spots, years, self.spots > 1.0)
        )


def fit_leverage(target: Diffusion) -> Spread:
    """`target` has the local variances to be matched as its L², and the variance that is to stir them, if any."""
    logs = target.stdev * _PLACES
    mesh, squares = build_mesh(np.exp(logs), target, LEVELS), target.squares.copy()
    field, chances = mesh.field(), np.zeros((len(target.times), len(logs)))
    field[1 + len(logs) // 2, mesh.home] = chances[0, len(logs) // 2] = 1.0
    steps = np.column_stack([np.diff(target.times), target.scales, target.pulls, target.swings])
    _roll_forward(field, logs, *mesh[1:], steps, squares, target.correlation, chances)
    return Spread(replace(target, squares=squares), mesh.spots, chances)


@kernel
def _mean_levels(field: Floats, moved: Floats, levels: Floats, out: Floats) -> None:
    """E[y | spot] halfway through a step, from the middle outward."""
    middle = len(out) // 2
    for side in (1, -1):
        last = 1.0
        for offset in range(middle + 1):
            i, mass, moment = middle + side * offset, _NEGLIGIBLE, _NEGLIGIBLE * last
            for j in range(len(levels)):
                chance = max(field[i + 1, j + 1] + 0.5 * moved[i + 1, j + 1], 0.0)
                mass, moment = mass + chance, moment + chance * levels[j]
            out[i] = last = max(moment / mass, _LEAST_LEVEL)


@kernel
def _roll_forward(
    field: Floats,
    logs: Floats,
    by_spot: Floats,
    levels: Floats,
    by_level: Floats,
    steps: Floats,
    squares: Floats,
    correlation: float,
    chances: Floats,
) -> None:
    """Each step is taken twice: the first, guided by the step before, says where the second will go."""
    x, y, local = np.empty((3, len(logs), 3)), np.empty((2, len(levels), 3)), np.empty(len(logs))
    work, means, row = np.zeros((3, field.shape[0], field.shape[1])), np.empty(len(logs)), np.empty(len(NODES))
    for n in range(len(steps)):
        span, scale = steps[n, 0], steps[n, 1]
        along_level(by_level, levels, steps[n, 2], steps[n, 3], correlation, y)
        transpose(y)
        for _ in range(2):
            _mean_levels(field, work[1], levels, means)
            resample(NODES, 0.0, scale, logs, means, row)
            for k in range(len(row)):
                row[k] = squares[n, k] / row[k]
            squares_at(logs, 0.0, scale, row, local)
            along_spot(by_spot, local, 0.0, 0.0, x)
            transpose(x)
            work[0].fill(0.0)
            change(field, x, y, levels, span, n < _DAMPED_STEPS, work)
        for k in range(len(row)):
            squares[n, k] = row[k]
        for i in range(len(logs)):
            for j in range(len(levels)):
                field[i + 1, j + 1] += work[1, i + 1, j + 1]
                chances[n + 1, i] += field[i + 1, j + 1]
