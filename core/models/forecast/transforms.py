"""ln Ψ(φ) = ln E[discount · S^φ] of each model, from a spot of 1."""

import cmath
import math

import numpy as np

from core.arrays import Floats
from core.models.compile import kernel
from core.models.transform.pricer import Complexes

NO_JUMPS = np.zeros(5)
NO_FACTORS = np.zeros((0, 6))


@kernel
def affine_terms(garch: Floats, jumps: Floats, factors: Floats, steps: int, phi: Complexes) -> Complexes:
    """The rows A, C and D of ln Ψ = A + C·h + D·ℓ, for Heston-Nandi with self-exciting jumps and rate factors.

    `garch` is (ω, β, α, γ*), `jumps` (ω, β, α, mean, stdev), and each factor (start, ω, β, α, σ, is domestic).
    """
    omega, beta, alpha, gamma = garch[0], garch[1], garch[2], garch[3]
    mean_jump = math.expm1(jumps[3] + 0.5 * jumps[4] ** 2)
    terms, loadings = np.empty((3, len(phi)), np.complex128), np.empty(len(factors), np.complex128)
    for j in range(len(phi)):
        p = phi[j]
        a = c = d = 0j
        product = 1 + 0j
        for i in range(len(factors)):
            loadings[i] = 0j
        for _ in range(steps):
            a += omega * c + jumps[0] * d
            g = alpha * c
            for i in range(len(factors)):
                b = loadings[i]
                g += factors[i, 3] * b
                a += b * (factors[i, 1] + 0.5 * factors[i, 4] ** 2 * b)
                loadings[i] = factors[i, 2] * b + (p - 1.0 if factors[i, 5] else -p)
            rest, lean = 1.0 - 2.0 * g, p - 2.0 * gamma * g
            # One logarithm serves many steps, and is taken before their product can turn past its branch.
            product *= rest
            if not abs(product.imag) < product.real < 1e100:
                a, product = a - 0.5 * cmath.log(product), 1 + 0j
            half_inverse = rest.conjugate() * (0.5 / (rest.real**2 + rest.imag**2))
            c = beta * c - 0.5 * p + gamma * gamma * g + lean * lean * half_inverse
            if jumps[3] or jumps[4]:
                size = cmath.exp(jumps[2] * d + p * (jumps[3] + 0.5 * p * jumps[4] ** 2))
                d = jumps[1] * d - p * mean_jump + size - 1.0
        for i in range(len(factors)):
            a += loadings[i] * factors[i, 0]
        terms[0, j], terms[1, j], terms[2, j] = a - 0.5 * cmath.log(product), c, d
    return terms


def garch_log_transform(
    garch: Floats,
    variance: float,
    steps: int,
    phi: Complexes,
    jumps: Floats = NO_JUMPS,
    intensity: float = 0.0,
    factors: Floats = NO_FACTORS,
) -> Complexes:
    """`variance` and `intensity` are those of the first step."""
    a, c, d = affine_terms(np.array(garch), np.array(jumps), np.array(factors), steps, phi)
    return a + c * variance + d * intensity


def risk_neutral(theta: Floats) -> Floats:
    """(λ, ω, β, α, γ) as (ω, β, α, γ*)."""
    return np.array([theta[1], theta[2], theta[3], theta[4] + theta[0] + 0.5])


def summed_mean(first: Floats | float, constant: float, persistence: float, steps: int) -> Floats:
    """The expected sum over `steps` of x, where the next x is expected at constant + persistence·x."""
    powers = persistence ** np.arange(steps)
    return np.asarray(first * powers.sum() + constant * powers[:-1].cumsum().sum())


def summed_variance(garch: Floats, first: Floats | float, steps: int) -> Floats:
    """`garch` is (ω, β, α, γ)."""
    omega, beta, alpha, gamma = garch
    return summed_mean(first, omega + alpha, beta + alpha * gamma * gamma, steps)


def summed_rate_log_transform(block: Floats, steps: int, weight: Complexes) -> Complexes:
    """ln E[exp(weight·Σr)] of an AR(1)-GARCH rate. `block` is (μ0, μ1, λ, ω, β, α, γ, the rate, its variance)."""
    level, memory, premium, omega, beta, alpha, gamma, rate, variance = block.tolist()
    a = b = c = np.zeros_like(weight)
    for _ in range(steps):
        rest = 1.0 - 2.0 * alpha * c
        a = a + level * b + omega * c - 0.5 * np.log(rest)
        c = premium * b + c * (beta + alpha * gamma**2) + (b - 2.0 * alpha * gamma * c) ** 2 / (2.0 * rest)
        b = memory * b + weight
    return a + b * rate + c * variance


def rates_log_transform(domestic: Floats, foreign: Floats, steps: int, phi: Complexes) -> Complexes:
    """What two independent rates add. The domestic one also discounts."""
    return summed_rate_log_transform(domestic, steps, phi - 1.0) + summed_rate_log_transform(foreign, steps, -phi)


def cir_log_transform(process: Floats, years: Floats | float, weight: Complexes | float) -> Complexes:
    """ln E[exp(−weight·∫y)] of a square-root process (κ, mean, σ, start), in years."""
    kappa, mean, sigma, start = process.tolist()
    g = np.sqrt(kappa**2 + 2.0 * sigma**2 * np.asarray(weight, complex))
    excess = 2.0 * weight / (g + kappa)  # (g − κ)/σ², which keeps its digits as σ falls
    spent = -np.expm1(-g * years)
    bend = -0.5 * sigma**2 * excess * spent / g
    # ln(1 + x)/x. NumPy's complex log1p loses a small x.
    ratio = np.where(np.abs(bend) < 1e-4, 1.0 - bend / 2.0 + bend**2 / 3.0, np.log(1.0 + bend) / (bend + (bend == 0.0)))
    return -kappa * mean * excess * (years - ratio * spent / g) - start * weight * spent / (g * (1.0 + bend))


def pegged_log_transform(theta: Floats, years: float, phi: Complexes) -> Complexes:
    """θ is the variance's process, the jumps' (rate, mean, stdev), and the domestic and foreign rates' processes."""
    variance, (rate, mean, stdev), domestic, foreign = np.split(theta, [4, 7, 11])
    return (
        cir_log_transform(variance, years, 0.5 * (phi - phi * phi))
        + cir_log_transform(domestic, years, 1.0 - phi)
        + cir_log_transform(foreign, years, phi)
        + rate * years * np.expm1(phi * (mean + 0.5 * phi * stdev**2))
    )
