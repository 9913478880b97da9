"""European options under any model that has a transform Ψ(φ) = E[discount · S_T^φ].

With k = ln(K/F) and ψ(φ) = Ψ(φ) / (Ψ(0)·F^φ), Lewis's formula gives an undiscounted premium per unit of forward as
Black's at a stdev s, plus

    e^(k/2)/π · ∫₀^∞ Re[e^(−iuk)·gap(u)] du,    gap(u) = (e^(−s²(u² + ¼)/2) − ψ(½ + iu)) / (u² + ¼).

Taking s² = −8·ln ψ(½) makes the gap zero at u = 0. Its poles cancel, so the trapezoid rule converges geometrically:
a step h errs only by the two models' difference in price at the log strikes k ± 2π/h. One set of values of Ψ then
serves every strike.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from core.arrays import Floats
from core.errors import InputError
from core.models.compile import kernel
from core.models.vanilla.black import implied_stdev, unit_price

Complexes: TypeAlias = NDArray[np.complex128]
LogTransform: TypeAlias = Callable[[Complexes], Complexes]

_FIRST_PERIOD = 64.0  # 2π/h, in stdevs
_FIRST_NODES = 128
_MOST_NODES = 1 << 19
_TOLERANCE = 1e-9  # of a premium, in stdevs
_PROBES = np.linspace(-6.0, 6.0, 7)  # where the step is judged, in stdevs


@kernel
def gap_at(u: float, stdev: float, psi: complex) -> complex:
    """`psi` is ψ(½ + iu)."""
    weight = u * u + 0.25
    return (math.exp(-0.5 * stdev * stdev * weight) - psi) * (1.0 / weight)


@kernel
def integral(gaps: Complexes, step: float, log_strike: float) -> float:
    """What a model adds to Black's unit price. `gaps` are at step, 2·step and so on."""
    if abs(log_strike) * step > math.pi:  # past half a period the sum repeats itself, and the truth is nil
        return 0.0
    turn, total = complex(math.cos(step * log_strike), -math.sin(step * log_strike)), 0j
    for j in range(len(gaps) - 1, -1, -1):
        total = (total + gaps[j]) * turn
    return math.exp(0.5 * log_strike) * step / math.pi * total.real


@kernel
def time_value(gaps: Complexes, step: float, stdev: float, log_strike: float) -> float:
    """The unit price of the out-of-the-money option."""
    return unit_price(log_strike, stdev, math.copysign(1.0, log_strike)) + integral(gaps, step, log_strike)


@kernel
def _gaps(u: Floats, stdev: float, psi: Complexes) -> Complexes:
    gaps = np.empty(len(u), np.complex128)
    for j in range(len(u)):
        gaps[j] = gap_at(u[j], stdev, psi[j])
    return gaps


@kernel
def _read(gaps: Complexes, step: float, stdev: float, log_strikes: Floats) -> tuple[Floats, Floats]:
    values, stdevs = np.empty(len(log_strikes)), np.empty(len(log_strikes))
    for i in range(len(log_strikes)):
        values[i] = max(time_value(gaps, step, stdev, log_strikes[i]), 0.0)
        resolved = values[i] > 100.0 * _TOLERANCE * stdev
        stdevs[i] = implied_stdev(values[i], 1.0, math.exp(log_strikes[i])) if resolved else math.nan
    return values, stdevs


@dataclass(frozen=True, eq=False)
class Inverted:
    """One expiry of a model, ready to give any strike. Results have the shape of the strikes."""

    discount: float
    forward: float
    stdev: float  # of the nearest Black model
    step: float
    gaps: Complexes

    def prices(self, strikes: ArrayLike, is_call: ArrayLike) -> Floats:
        """Discounted premiums."""
        given = np.asarray(strikes, dtype=float)
        intrinsic = np.maximum(np.where(is_call, self.forward - given, given - self.forward), 0.0)
        return self.discount * (self.forward * self._read(given)[0] + intrinsic)

    def vols(self, strikes: ArrayLike, years: float) -> Floats:
        """Black's vols. NaN so far out that the premium is lost in rounding."""
        return self._read(np.asarray(strikes, dtype=float))[1] / math.sqrt(years)

    def _read(self, strikes: Floats) -> tuple[Floats, Floats]:
        values, stdevs = _read(self.gaps, self.step, self.stdev, np.log(strikes.ravel() / self.forward))
        return values.reshape(strikes.shape), stdevs.reshape(strikes.shape)


def invert(log_transform: LogTransform) -> Inverted:
    """`log_transform` gives ln Ψ at an array of complex φ, on any branch of the logarithm.

    The range is doubled and the step halved until neither matters, so fat tails and near-atoms only cost more nodes.
    """
    log_discount, log_asset, log_half = log_transform(np.array([0.0, 1.0, 0.5], complex)).real.tolist()
    log_forward, variance = log_asset - log_discount, 4.0 * (log_discount + log_asset) - 8.0 * log_half
    if not 0.0 < variance < math.inf:
        raise InputError("The model's parameters give it no finite, positive variance.")
    stdev = math.sqrt(variance)

    def gaps_at(u: Floats) -> Complexes:
        phi = 0.5 + 1j * u
        with np.errstate(under="ignore"):
            return _gaps(u, stdev, np.exp(log_transform(phi) - log_discount - phi * log_forward))

    step = 2.0 * math.pi / (_FIRST_PERIOD * stdev)
    gaps = gaps_at(step * np.arange(1.0, _FIRST_NODES + 1.0))
    while (count := len(gaps)) <= _MOST_NODES and np.isfinite(gaps).all():
        coarse = gaps[1::2].copy()
        if step * np.abs(gaps[-count // 8 :]).sum() > _TOLERANCE * stdev:
            gaps = np.concatenate([gaps, gaps_at(step * np.arange(count + 1.0, 2.0 * count + 1.0))])
        elif any(
            abs(integral(gaps, step, k) - integral(coarse, 2.0 * step, k)) > 10.0 * _TOLERANCE * stdev
            for k in (stdev * _PROBES).tolist()
        ):
            gaps = np.column_stack([gaps_at(step * (np.arange(count) + 0.5)), gaps]).ravel()
            step *= 0.5
        else:
            return Inverted(math.exp(log_discount), math.exp(log_forward), stdev, step, gaps)
    raise InputError("The model's parameters give a distribution too sharp or too heavy-tailed to price.")
