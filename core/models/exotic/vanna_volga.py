"""Vanna-volga: a flat value, plus what the smile charges for the three pillars that hedge its vega, vanna and volga."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from core.arrays import Floats
from core.models.exotic.claim import Claim
from core.models.exotic.closed_form import flat_values
from core.models.numerics import INV_SQRT_2PI
from core.models.vanilla.black import black_price, implied_vol

_BUMP = 1e-3  # of the vol as a share of itself, and of spot in stdevs


@dataclass(frozen=True, eq=False)
class Pillars:
    """The 25Δ put, ATM and the 25Δ call. Strikes are ln(K/F), so the smile moves with spot."""

    years: float
    log_strikes: Floats
    vols: Floats

    @property
    def atm(self) -> float:
        return float(self.vols[1])

    def smile(self, log_strikes: Floats, form: Literal["exact", "first", "second"] = "exact") -> Floats:
        """Vols: exact, or by Castagna and Mercurio's first or second approximation. NaN where there is none."""
        if form == "exact":
            option = (1.0, np.exp(log_strikes), self.years, log_strikes > 0.0)
            return implied_vol(black_price(self.atm, *option) + self.charges @ self._greeks(log_strikes), *option)
        shares = np.linalg.solve(np.vander(self.log_strikes).T, np.vander(log_strikes, 3).T)
        first = self.vols @ shares
        if form == "first":
            return first
        d1, d2 = self._d(self.log_strikes)
        lift = 2.0 * self.atm * (first - self.atm) + (d1 * d2 * (self.vols - self.atm) ** 2) @ shares
        with np.errstate(invalid="ignore"):
            return self.atm + lift / (self.atm + np.sqrt(self.atm**2 + np.multiply(*self._d(log_strikes)) * lift))

    def cost(self, claim: Claim, spots: Floats, quote_rate: float, base_rate: float) -> Floats:
        """Of the smile, for the claim's whole life and at each spot, in the quote currency."""
        step = _BUMP * self.atm
        room = np.minimum(1.0 - claim.lower / spots, claim.upper / spots - 1.0)
        move = np.clip(0.5 * room, 1e-12, step * math.sqrt(self.years))
        around = np.concatenate([spots * (1.0 - move), spots, spots * (1.0 + move)])
        down, level, up = (
            flat_values(claim, around, self.years, self.atm + shift, quote_rate, base_rate).reshape(3, -1)
            for shift in (-step, 0.0, step)
        )
        vegas = (up - down) / (2.0 * step)
        greeks = [vegas[1], (vegas[2] - vegas[0]) / (2.0 * move), (up[1] - 2.0 * level[1] + down[1]) / step**2]
        return np.where(room > 0.0, self.charges @ greeks, 0.0)

    def exposures(self, vega: float, vanna: float, volga: float) -> Floats:
        """The vega to each pillar of a position with these Greeks. Vanna is by the logarithm of spot."""
        greeks = self._greeks(self.log_strikes)
        return np.linalg.solve(greeks, [vega, vanna, volga]) * greeks[0]

    @cached_property
    def charges(self) -> Floats:
        """The market's price of a unit of vega, of vanna and of volga."""
        option = (1.0, np.exp(self.log_strikes), self.years, True)
        dearer = black_price(self.vols, *option) - black_price(self.atm, *option)
        return np.linalg.solve(self._greeks(self.log_strikes).T, dearer).astype(float)

    def _d(self, log_strikes: Floats) -> tuple[Floats, Floats]:
        stdev = self.atm * math.sqrt(self.years)
        return 0.5 * stdev - log_strikes / stdev, -0.5 * stdev - log_strikes / stdev

    def _greeks(self, log_strikes: Floats) -> Floats:
        d1, d2 = self._d(log_strikes)
        density = INV_SQRT_2PI * np.exp(-0.5 * d1 * d1)
        vega = density * math.sqrt(self.years)
        return np.array([vega, -density * d2 / self.atm, vega * d1 * d2 / self.atm])
