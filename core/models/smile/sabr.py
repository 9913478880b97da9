"""Hagan's lognormal SABR formula.

With β = 1, ν1 = ρν and ν2 = ν√(1 − ρ²):

    vol = α · R(z, ρ) · (1 + (ν1·α/4 + (2·ν2² − ν1²)/24)·T),    z = −(ν/α)·ln(K/F),
    R = z/χ,    χ = ln((√(1 − 2ρz + z²) + z − ρ) / (1 − ρ)).

R is 0/0 at the money and loses its digits beside it, so a series takes over there.
"""

import math
from dataclasses import dataclass

from core.models.compile import kernel

_SERIES_BELOW = 1e-3  # |z| at which the series' first dropped term and the logarithm's rounding are both 1e-13


@dataclass(frozen=True, slots=True)
class SabrParameters:
    alpha: float
    rho: float
    nu: float


@kernel
def shape(z: float, rho: float) -> tuple[float, float, float]:
    """R and its derivatives by z and by ρ."""
    if abs(z) < _SERIES_BELOW:
        second, third = (2.0 - 3.0 * rho * rho) / 12.0, rho * (5.0 - 6.0 * rho * rho) / 24.0
        by_z = -0.5 * rho + z * (2.0 * second + 3.0 * third * z)
        return 1.0 + z * (-0.5 * rho + z * (second + z * third)), by_z, -0.5 * z * (1.0 + rho * z)
    root = math.sqrt(1.0 - 2.0 * rho * z + z * z)
    # χ(z, ρ) = −χ(−z, −ρ): take the form whose terms do not cancel.
    side = 1.0 if z >= rho else -1.0
    above, below = root + side * (z - rho), 1.0 - side * rho
    inverse_chi = side / math.log(above / below)
    ratio = z * inverse_chi
    chi_by_rho = 1.0 / below - (1.0 + side * z / root) / above
    return ratio, (1.0 - ratio / root) * inverse_chi, -ratio * chi_by_rho * inverse_chi


@kernel
def smile_vol(log_strike: float, years: float, alpha: float, rho: float, nu: float) -> float:
    """The vol for β = 1. Unchecked: it turns negative where ν²T is large and |ρ| is near 1."""
    drift = 1.0 + (0.25 * rho * nu * alpha + (2.0 - 3.0 * rho * rho) * nu * nu / 24.0) * years
    return alpha * drift * shape(-nu / alpha * log_strike, rho)[0]


def sabr_vol(forward: float, strike: float, years: float, parameters: SabrParameters, beta: float = 1.0) -> float:
    """Hagan's vol for any β. Raises ValueError where the parameters are invalid or the expansion breaks down."""
    alpha, rho, nu = parameters.alpha, parameters.rho, parameters.nu
    if not (forward > 0 and strike > 0 and years >= 0 and alpha > 0 and nu >= 0 and abs(rho) < 1 and 0 <= beta <= 1):
        raise ValueError(f"Invalid SABR inputs: F={forward}, K={strike}, T={years}, beta={beta}, {parameters}")
    log_ratio, bend = math.log(forward / strike), 1.0 - beta
    level = alpha / (forward * strike) ** (bend / 2.0)
    drift = (bend * level) ** 2 / 24.0 + rho * beta * nu * level / 4.0 + (2.0 - 3.0 * rho**2) * nu**2 / 24.0
    backbone = 1.0 + (bend * log_ratio) ** 2 / 24.0 + (bend * log_ratio) ** 4 / 1920.0
    vol = level / backbone * shape(nu / level * log_ratio, float(rho))[0] * (1.0 + drift * years)
    if not vol > 0.0:
        raise ValueError(f"Hagan's expansion gives no positive vol at T={years} with {parameters}")
    return vol
