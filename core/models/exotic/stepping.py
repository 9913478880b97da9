"""One step in time on a grid of spot by variance, for values going back or for probabilities going forward.

The generator is  y·P + Q  along spot,  V  along y,  and  M ⊗ W  across both, each factor being tridiagonal. Forward,
each is transposed, so probabilities and values agree on any grid and y = 0 needs no condition. With one level of y
the step is Crank and Nicolson's; with more, it is in 't Hout and Welfert's modified Craig-Sneyd.

Fields are spots by levels, with a border of zeros. A tridiagonal is rows of (below, on, above).
"""

import math
from typing import NamedTuple

import numpy as np

from core.arrays import Floats
from core.models.compile import kernel
from core.models.exotic.diffusion import NODES, Diffusion

_P, _Q, _M = range(3)
_V, _W = range(2)
_FIRST, _SECOND = range(2)
_LEVELS_REACH = 6.0  # stdevs of √y


class Mesh(NamedTuple):
    spots: Floats  # as shares of today's
    by_spot: Floats  # S·∂/∂S and ½S²·∂²/∂S²
    levels: Floats  # of y
    by_level: Floats  # ∂/∂y and ½·∂²/∂y²

    @property
    def home(self) -> int:
        """The column of a field at which y is one."""
        return 1 + int(np.abs(self.levels - 1.0).argmin())

    def field(self) -> Floats:
        return np.zeros((len(self.spots) + 2, len(self.levels) + 2))


def build_mesh(spots: Floats, diffusion: Diffusion, level_count: int) -> Mesh:
    """Differences are in spot itself, so forwards and parity are exact."""
    by_spot = _differences(spots) * np.array([spots, spots * spots])[:, :, None]
    if not diffusion.pulls.any():
        return Mesh(spots, by_spot, np.ones(1), np.zeros((2, 1, 3)))
    variance = widest = 0.0
    for span, pull, swing in zip(np.diff(diffusion.times), diffusion.pulls, diffusion.swings, strict=True):
        variance += -math.expm1(-pull * span) * (0.25 * swing * swing / pull - variance)
        widest = max(widest, math.sqrt(variance))
    width = min(max(widest, 0.02), 0.7)
    below, above = math.asinh(1.0 / width), math.asinh(_LEVELS_REACH * max(widest / width, 1.0))
    home = round(level_count * below / (below + above))
    levels = (1.0 + width * np.sinh((np.arange(level_count + 1) - home) * below / home)) ** 2
    return Mesh(spots, by_spot, levels, _differences(levels))


def _differences(nodes: Floats) -> Floats:
    """At the two ends the first is one-sided and the second is nil."""
    gaps, out = np.diff(nodes), np.zeros((2, len(nodes), 3))
    down, up = gaps[:-1], gaps[1:]
    out[:, 1:-1, 0] = np.array([-up, np.ones_like(up)]) / (down * (down + up))
    out[:, 1:-1, 2] = np.array([down, np.ones_like(up)]) / (up * (down + up))
    out[_FIRST, 0, 2], out[_FIRST, -1, 0] = 1.0 / gaps[0], -1.0 / gaps[-1]
    out[:, :, 1] = -out.sum(axis=2)
    return out


@kernel
def resample(places: Floats, shift: float, scale: float, nodes: Floats, values: Floats, out: Floats) -> None:
    """`values` at (places − shift)·scale, which rise; straight between nodes and level beyond them."""
    j = 0
    for i in range(len(places)):
        place = (places[i] - shift) * scale
        while j < len(nodes) - 2 and nodes[j + 1] < place:
            j += 1
        share = min(max((place - nodes[j]) / (nodes[j + 1] - nodes[j]), 0.0), 1.0)
        out[i] = values[j] + share * (values[j + 1] - values[j])


@kernel
def along_spot(by_spot: Floats, squares: Floats, carry: float, rate: float, out: Floats) -> None:
    """P, Q and M. A node whose differences are all nil is a barrier, and keeps its value."""
    for i in range(len(squares)):
        root = math.sqrt(squares[i]) if by_spot[_SECOND, i, 1] else 0.0
        for k in range(3):
            out[_P, i, k] = squares[i] * by_spot[_SECOND, i, k]
            out[_Q, i, k] = carry * by_spot[_FIRST, i, k]
            out[_M, i, k] = root * by_spot[_FIRST, i, k]
        if by_spot[_FIRST, i, 0] or by_spot[_FIRST, i, 2]:
            out[_Q, i, 1] -= rate


@kernel
def along_level(by_level: Floats, levels: Floats, pull: float, swing: float, correlation: float, out: Floats) -> None:
    """V and W. Where the drift would outrun the diffusion, just enough is added to keep the weights positive."""
    for j in range(len(levels)):
        drift, spread, cross = pull * (1.0 - levels[j]), swing * swing * levels[j], 0.0
        if 0 < j < len(levels) - 1:
            spread = max(spread, drift * (levels[j + 1] - levels[j]), drift * (levels[j - 1] - levels[j]))
            cross = correlation * swing * levels[j]
        for k in range(3):
            out[_V, j, k] = drift * by_level[_FIRST, j, k] + spread * by_level[_SECOND, j, k]
            out[_W, j, k] = cross * by_level[_FIRST, j, k]


@kernel
def transpose(bands: Floats) -> None:
    for band in range(len(bands)):
        for i in range(bands.shape[1] - 1):
            bands[band, i, 2], bands[band, i + 1, 0] = bands[band, i + 1, 0], bands[band, i, 2]


@kernel
def _add_generator(
    field: Floats, x: Floats, y: Floats, levels: Floats, along: float, across: float, out: Floats
) -> None:
    mixed = np.zeros(len(levels) + 2)
    for i in range(x.shape[1]):
        p0, p1, p2, q0, q1, q2 = x[_P, i, 0], x[_P, i, 1], x[_P, i, 2], x[_Q, i, 0], x[_Q, i, 1], x[_Q, i, 2]
        m0, m1, m2 = across * x[_M, i, 0], across * x[_M, i, 1], across * x[_M, i, 2]
        for j in range(len(levels)):
            below, on, above = field[i, j + 1], field[i + 1, j + 1], field[i + 2, j + 1]
            spread = p0 * below + p1 * on + p2 * above
            out[i + 1, j + 1] += along * (levels[j] * spread + q0 * below + q1 * on + q2 * above)
            mixed[j + 1] = m0 * below + m1 * on + m2 * above
        if len(levels) > 1:
            for j in range(len(levels)):
                own = y[_V, j, 0] * field[i + 1, j] + y[_V, j, 1] * field[i + 1, j + 1]
                own += y[_V, j, 2] * field[i + 1, j + 2]
                cross = y[_W, j, 0] * mixed[j] + y[_W, j, 1] * mixed[j + 1] + y[_W, j, 2] * mixed[j + 2]
                out[i + 1, j + 1] += along * own + cross


@kernel
def _solve(given: Floats, x: Floats, y: Floats, levels: Floats, weight: float, ratios: Floats, out: Floats) -> None:
    """(1 − weight·(yP + Q))·(1 − weight·V)·out = given, by Thomas's elimination along each axis."""
    count = x.shape[1]
    for i in range(count):
        p0, p1, p2 = weight * x[_P, i, 0], weight * x[_P, i, 1], weight * x[_P, i, 2]
        q0, q1, q2 = weight * x[_Q, i, 0], weight * x[_Q, i, 1], weight * x[_Q, i, 2]
        for j in range(len(levels)):
            below = levels[j] * p0 + q0
            pivot = 1.0 / (1.0 - levels[j] * p1 - q1 - below * ratios[i, j + 1])
            ratios[i + 1, j + 1] = (levels[j] * p2 + q2) * pivot
            out[i + 1, j + 1] = (given[i + 1, j + 1] + below * out[i, j + 1]) * pivot
    for i in range(count, 0, -1):
        for j in range(len(levels)):
            out[i, j + 1] += ratios[i, j + 1] * out[i + 1, j + 1]
    if len(levels) == 1:
        return
    ratio = np.zeros(len(levels) + 1)
    for j in range(len(levels)):
        below = weight * y[_V, j, 0]
        pivot = 1.0 / (1.0 - weight * y[_V, j, 1] - below * ratio[j])
        ratio[j + 1] = weight * y[_V, j, 2] * pivot
        for i in range(count):
            out[i + 1, j + 1] = (out[i + 1, j + 1] + below * out[i + 1, j]) * pivot
    for j in range(len(levels), 0, -1):
        for i in range(count):
            out[i + 1, j] += ratio[j] * out[i + 1, j + 1]


@kernel
def change(field: Floats, x: Floats, y: Floats, levels: Floats, span: float, damped: bool, work: Floats) -> None:
    """Of `field` over one step, left in work[1]. On entry work[0] holds any source, times the span.

    A damped step is fully implicit, to smooth a payoff's corners.
    """
    source, result, ratios = work[0], work[1], work[2]
    implicit = 1.0 if damped else 0.5 if len(levels) == 1 else 1.0 / 3.0
    _add_generator(field, x, y, levels, span, span, source)
    _solve(source, x, y, levels, implicit * span, ratios, result)
    if implicit < 0.5:
        _add_generator(result, x, y, levels, (0.5 - implicit) * span, 0.5 * span, source)
        _solve(source, x, y, levels, implicit * span, ratios, result)


@kernel
def squares_at(logs: Floats, log_growth: float, scale: float, squares: Floats, out: Floats) -> None:
    """One step's L² at the logarithms of a mesh's spots."""
    resample(logs, log_growth, 1.0 / scale, NODES, squares, out)
