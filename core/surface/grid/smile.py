"""The smile of one date, in the OTC pair's terms."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats, Ints
from core.market.conventions import DAYS_PER_YEAR, DeltaRule
from core.models.numerics import INV_SQRT_2PI
from core.models.smile import blend
from core.models.vanilla.delta import delta_at_strike
from core.surface.grid.interpolate import Legs
from core.surface.smiles.fit import ExpiryFit


@dataclass(frozen=True, slots=True)
class Smile:
    """As fitted: `Surface` also keeps Bid and Ask on their side of Mid."""

    name: str  # a tenor, a listed series or a date
    listed: bool
    expiry: date
    dte: int
    wdte: int
    spot: float
    forward: float
    base_discount: float
    delta_rule: DeltaRule
    legs: Legs  # empty where the row is blank
    flags: int
    earlier: ExpiryFit | None = None  # the listed expiry that a listed one must not undercut
    unknown: tuple[float, ...] = ()  # as `Blend` has it
    unit_tick: float = math.nan  # one tick of premium, undiscounted and per unit of forward

    def __repr__(self) -> str:
        return f"<Smile {self.name}: expiry {self.expiry}, forward {self.forward:.6g}>"

    @property
    def years(self) -> float:
        return self.dte / DAYS_PER_YEAR

    @property
    def quote_discount(self) -> float:
        return self.base_discount * self.spot / self.forward

    @property
    def delta_discount(self) -> float:
        return self.base_discount if self.delta_rule.spot else 1.0

    @property
    def column_discount(self) -> float:
        """The factor that turns a forward delta into the kind that places a grid's columns."""
        return self.quote_discount if self.delta_rule.screen_columns else self.delta_discount

    @property
    def errors(self) -> tuple[float, float]:
        """In ATM vol: what interpolation leaves unknown, and one tick. NaN where the row is blank."""
        if not self.legs:
            return math.nan, math.nan
        variances, root_years = [fit.atm_variance for fit, _ in self.legs], math.sqrt(self.years)
        stdev = math.sqrt(sum(variance * weight for variance, (_, weight) in zip(variances, self.legs, strict=True)))
        unknown = sum(variance * weight for variance, weight in zip(variances, self.unknown, strict=False))
        return abs(unknown) / (2.0 * stdev * root_years), self.unit_tick / (INV_SQRT_2PI * root_years)

    @property
    def bumps(self) -> int:
        return len(self.legs[0][0].bumps) if self.legs else 0

    def kernel_legs(self, bumps: int | None = None) -> tuple[float, ...]:
        """The three rows that `blend` reads, flattened. A blank row must be told how many bumps the others have."""
        legs, none = self.legs, (0.0,) * (blend.LEG_COLUMNS + (self.bumps if bumps is None else bumps))
        first = legs[0][0].kernel_leg(legs[0][1]) if legs else none
        second = legs[1][0].kernel_leg(legs[1][1]) if len(legs) > 1 else none
        return first + second + (self.earlier.kernel_leg(1.0) if self.earlier else none)

    def read_strikes(self, strikes: ArrayLike) -> tuple[Floats, Ints]:
        """Vols and flags at OTC strikes; NaN where the row is blank."""
        log_strikes = np.log(np.array(strikes, dtype=float, ndmin=1) / self.forward)
        if not self.legs:
            return np.full(len(log_strikes), np.nan), np.full(len(log_strikes), self.flags)
        stdevs, found = blend.read_strikes(np.reshape(self.kernel_legs(), (3, -1)), log_strikes)
        return stdevs / math.sqrt(self.years), found | self.flags

    def vols(self, strikes: ArrayLike) -> Floats:
        return self.read_strikes(strikes)[0]

    def delta(self, strike: float, vol: float, is_call: bool) -> float:
        """The option's true delta under this smile's rule, even where the columns are placed as on CME's screen."""
        adjusted = self.delta_rule.premium_adjusted
        return delta_at_strike(strike, self.forward, vol, self.years, is_call, self.delta_discount, adjusted)
