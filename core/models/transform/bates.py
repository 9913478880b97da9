"""Bates's model: Heston's variance with Merton's jumps. Either part may be left out.

With a = φ − φ², b = κ − ρσφ and d = √(b² + σ²a), in a form that neither divides by σ early nor crosses a branch cut:

    m = −a/(b + d),   h = (1 − e^(−dT))/(2d),   N = 1 + σ²·m·h
    ln ψ = κθ·(m·T − 2·ln N/σ²) − v0·a·h/N + λT·(e^(φμ + φ²δ²/2) − 1 − φ·(e^(μ + δ²/2) − 1))
"""

import math
from typing import NamedTuple

import numpy as np

from core.arrays import Floats
from core.models.compile import kernel
from core.models.transform.pricer import Complexes, Inverted, gap_at, invert, time_value
from core.models.vanilla.black import implied_stdev, unit_vega

# A fit cannot afford the pricer's search for a step, so it takes one that is safe out to 10Δ.
_PERIOD_STDEVS = 28.0
_PERIOD_JUMPS = 4.0  # of the largest likely jump
_TAIL = 2e-8  # the last node's share of a premium, in stdevs
_MOST_NODES = 2048


class Bates(NamedTuple):
    """Fractions, by the year. With `sigma` zero the variance stays at `v0`, which is Merton's model."""

    v0: float
    kappa: float = 0.0
    theta: float = 0.0
    sigma: float = 0.0
    rho: float = 0.0
    intensity: float = 0.0
    jump_mean: float = 0.0  # of the logarithm
    jump_stdev: float = 0.0

    def mean_variances(self, times: Floats) -> Floats:
        """Of the diffusion, from each of these years to the next."""
        decays = self.kappa * np.diff(times)
        return self.theta - (self.v0 - self.theta) * np.exp(-self.kappa * times[:-1]) * np.expm1(-decays) / decays

    def at(self, years: float, forward: float = 1.0, discount: float = 1.0) -> Inverted:
        terms, shift, level = np.array(self, dtype=float), math.log(forward), math.log(discount)
        return invert(lambda phi: level + shift * phi + _exponents(phi, float(years), terms))


# Numba's own complex functions guard against overflow, which doubles their cost; these arguments are moderate.
@kernel
def _over(z: complex) -> complex:
    scale = 1.0 / (z.real * z.real + z.imag * z.imag)
    return complex(z.real * scale, -z.imag * scale)


@kernel
def _exp(z: complex) -> complex:
    size = math.exp(z.real)
    return complex(size * math.cos(z.imag), size * math.sin(z.imag))


@kernel
def _sqrt(z: complex) -> complex:
    larger = math.sqrt(0.5 * (math.sqrt(z.real * z.real + z.imag * z.imag) + abs(z.real)))
    lesser = 0.5 * z.imag / larger
    return complex(larger, lesser) if z.real >= 0.0 else complex(abs(lesser), math.copysign(larger, z.imag))


@kernel
def _diffusion(phi: complex, years: float, terms: Floats, slopes: Complexes) -> complex:
    """Its part of ln ψ. Writes the derivatives by the first five terms to `slopes`."""
    v0, kappa, theta, sigma, rho = terms[0], terms[1], terms[2], terms[3], terms[4]
    a = phi - phi * phi
    if sigma == 0.0 or a == 0.0:
        slopes[0] = -0.5 * a * years
        return v0 * slopes[0]
    s, b, pull = sigma * sigma, kappa - rho * sigma * phi, kappa * theta
    d = _sqrt(b * b + s * a)
    over_d, over_sum, over_s, decay = _over(d), _over(b + d), 1.0 / s, _exp(-d * years)
    m, h = -a * over_sum, 0.5 * (1.0 - decay) * over_d
    n = 1.0 + s * m * h
    over_n = _over(n)
    log_n = complex(0.5 * math.log(n.real * n.real + n.imag * n.imag), math.atan2(n.imag, n.real))
    by_pull, by_v0 = m * years - 2.0 * over_s * log_n, -a * h * over_n

    by_n = -(2.0 * pull * over_s + v0 * by_v0) * over_n
    by_sum = -(pull * years + by_n * s * h) * m * over_sum  # b + d, through m
    by_d = by_sum + (by_n * s * m - v0 * a * over_n) * (0.5 * years * decay - h) * over_d
    by_b = by_sum + by_d * b * over_d
    by_s = 0.5 * by_d * a * over_d + by_n * m * h + 2.0 * pull * over_s * over_s * log_n
    slopes[0], slopes[1], slopes[2] = by_v0, by_b + theta * by_pull, kappa * by_pull
    slopes[3], slopes[4] = 2.0 * sigma * by_s - rho * phi * by_b, -sigma * phi * by_b
    return pull * by_pull + v0 * by_v0


@kernel
def _jumps(phi: complex, years: float, terms: Floats, slopes: Complexes) -> complex:
    """As `_diffusion`, for the last three."""
    count, mean, stdev = terms[5] * years, terms[6], terms[7]
    if count == 0.0:
        return 0j
    one, growth = _exp(phi * (mean + 0.5 * stdev * stdev * phi)), math.exp(mean + 0.5 * stdev * stdev)
    slopes[5] = years * (one - 1.0 - phi * (growth - 1.0))
    slopes[6], slopes[7] = count * phi * (one - growth), count * stdev * phi * (phi * one - growth)
    return terms[5] * slopes[5]


@kernel
def _exponents(phi: Complexes, years: float, terms: Floats) -> Complexes:
    out, slopes = np.empty(len(phi), np.complex128), np.empty(len(terms), np.complex128)
    for j in range(len(phi)):
        out[j] = _diffusion(phi[j], years, terms, slopes) + _jumps(phi[j], years, terms, slopes)
    return out


@kernel
def vols_and_slopes(terms: Floats, years: Floats, log_strikes: Floats, vols: Floats, slopes: Floats) -> None:
    """Fills `vols`, expiries by strikes, and `slopes`, their derivatives by each term."""
    strikes, gaps = log_strikes.shape[1], np.empty(_MOST_NODES, np.complex128)
    moves, turns = np.zeros(len(terms), np.complex128), np.empty((2, strikes), np.complex128)
    for row in range(len(years)):
        t = years[row]
        at_zero = (_diffusion(0.5 + 0j, t, terms, moves) + _jumps(0.5 + 0j, t, terms, moves)).real
        stdev = math.sqrt(-8.0 * at_zero)
        step = 2.0 * math.pi / (_PERIOD_STDEVS * stdev + _PERIOD_JUMPS * (abs(terms[6]) + 2.0 * terms[7]))
        for column in range(strikes):
            turns[0, column], turns[1, column] = 1.0, _exp(-1j * step * log_strikes[row, column])
            for term in range(len(terms)):
                slopes[row, column, term] = 2.0 * math.exp(at_zero) * moves[term].real  # half the node at u = 0
        count = 0
        while count < _MOST_NODES:
            u = step * (count + 1)
            smooth, weight = _diffusion(complex(0.5, u), t, terms, moves), 1.0 / (u * u + 0.25)
            psi = _exp(smooth + _jumps(complex(0.5, u), t, terms, moves))
            gaps[count] = gap_at(u, stdev, psi)
            for column in range(strikes):
                turns[0, column] *= turns[1, column]
                turned = weight * psi * turns[0, column]
                for term in range(len(terms)):
                    slopes[row, column, term] += (turned * moves[term]).real
            count += 1
            if not math.exp(smooth.real) * weight * step > _TAIL * stdev:  # jumps only shrink ψ, and not steadily
                break
        for column in range(strikes):
            k = log_strikes[row, column]
            implied = implied_stdev(time_value(gaps[:count], step, stdev, k), 1.0, math.exp(k))
            vols[row, column] = implied / math.sqrt(t)
            scale = -step / math.pi * math.exp(0.5 * k) / (unit_vega(k, implied) * math.sqrt(t))
            for term in range(len(terms)):
                slopes[row, column, term] *= scale
