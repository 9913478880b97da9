"""A SABR fit of a 40-strike smile, beside QuantLib's SABRInterpolation."""

import math
from dataclasses import dataclass

import numpy as np
import QuantLib as ql

from benchmarks.timing import Result, best_seconds, duration
from core.arrays import Floats
from core.models.smile.sabr import SabrParameters
from core.models.smile.sabr_fit import fit_sabr
from core.models.vanilla.black import black_price, implied_vol

SMILES = 200
STRIKES = 40
TARGET = 3.0
FORWARD = 1.15
TICK = 5e-5


@dataclass(frozen=True)
class Quotes:
    years: float
    strikes: Floats
    premiums: Floats
    strike_list: list[float]
    vol_list: list[float]

    def cost(self, fit: SabrParameters) -> float:
        """The method's objective, squared premium error, computed by QuantLib alone."""
        total = 0.0
        for strike, premium in zip(self.strike_list, self.premiums.tolist(), strict=True):
            vol = ql.sabrVolatility(strike, FORWARD, self.years, fit.alpha, 1.0, fit.nu, fit.rho)
            kind = ql.Option.Call if strike >= FORWARD else ql.Option.Put
            total += (ql.blackFormula(kind, strike, FORWARD, vol * math.sqrt(self.years)) - premium) ** 2
        return total


def _quotes(random: np.random.Generator) -> Quotes:
    """An FX smile of a month to a year, out to about 5Δ, with premiums rounded to the half tick."""
    years, alpha, rho = random.uniform(1 / 12, 1.0), random.uniform(0.06, 0.12), random.uniform(-0.4, 0.4)
    nu = random.uniform(0.5, 0.9) / math.sqrt(years)
    strikes = FORWARD * np.exp(np.linspace(-2.0, 2.0, STRIKES) * alpha * math.sqrt(years))
    vols = [ql.sabrVolatility(strike, FORWARD, years, alpha, 1.0, nu, rho) for strike in strikes.tolist()]
    premiums = np.round(black_price(vols, FORWARD, strikes, years, strikes >= FORWARD) / TICK) * TICK
    quoted_vols = implied_vol(premiums, FORWARD, strikes, years, strikes >= FORWARD)
    return Quotes(years, strikes, premiums, strikes.tolist(), quoted_vols.tolist())


def quantlib_fit(strikes: list[float], vols: list[float], forward: float, years: float) -> SabrParameters:
    """β fixed at 1 and vega weights, the nearest QuantLib comes to premium errors. One start, near the answer."""
    alpha, nu = vols[len(vols) // 2], 0.6 / math.sqrt(years)
    fit = ql.SABRInterpolation(strikes, vols, years, forward, alpha, 1.0, nu, 0.0, False, True, False, False, True)
    fit(forward, True)  # it calibrates on first use
    return SabrParameters(fit.alpha(), fit.rho(), fit.nu())


def measure() -> list[Result]:
    """We start from premiums, so our time includes 40 implied vols; QuantLib is handed the vols."""
    random = np.random.default_rng(1)
    smiles = [_quotes(random) for _ in range(SMILES)]

    def ours() -> list[SabrParameters]:
        return [fit_sabr(smile.strikes, smile.premiums, FORWARD, smile.years) for smile in smiles]

    def theirs() -> list[SabrParameters]:
        return [quantlib_fit(smile.strike_list, smile.vol_list, FORWARD, smile.years) for smile in smiles]

    our_seconds, their_seconds = best_seconds([ours, theirs], 15)
    fits = zip(smiles, ours(), theirs(), strict=True)
    no_worse = sum(smile.cost(our) <= smile.cost(their) * (1.0 + 1e-9) for smile, our, their in fits)
    ratio = their_seconds / our_seconds
    return [
        Result(
            f"SABR fit, {STRIKES} strikes",
            duration(our_seconds / SMILES),
            f"QuantLib {duration(their_seconds / SMILES)}",
            f"{ratio:.1f}× faster (target {TARGET:g}×); premium error no larger on {no_worse} of {SMILES} smiles",
            ratio >= TARGET and no_worse == SMILES,
        )
    ]
