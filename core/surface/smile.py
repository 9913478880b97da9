"""The smile of one date, in the OTC pair's terms."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats, Ints
from core.market.conventions import DAYS_PER_YEAR, DeltaRule
from core.models import blend
from core.models.delta import delta_at_strike
from core.surface.fit import ExpiryFit
from core.surface.interpolate import Legs

_NO_LEG = (0.0,) * blend.LEG_COLUMNS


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

    @property
    def years(self) -> float:
        return self.dte / DAYS_PER_YEAR

    @property
    def quote_discount(self) -> float:
        return self.base_discount * self.spot / self.forward

    @property
    def delta_discount(self) -> float:
        return self.base_discount if self.delta_rule.spot else 1.0

    def kernel_legs(self) -> tuple[float, ...]:
        """The three rows that `blend` reads, flattened."""
        legs = self.legs
        first = (*legs[0][0].leg, legs[0][1]) if legs else _NO_LEG
        second = (*legs[1][0].leg, legs[1][1]) if len(legs) > 1 else _NO_LEG
        return first + second + ((*self.earlier.leg, 1.0) if self.earlier else _NO_LEG)

    def read_strikes(self, strikes: ArrayLike) -> tuple[Floats, Ints]:
        """Vols and flags at OTC strikes; NaN where the row is blank."""
        log_strikes = np.log(np.array(strikes, dtype=float, ndmin=1) / self.forward)
        if not self.legs:
            return np.full(len(log_strikes), np.nan), np.full(len(log_strikes), self.flags)
        stdevs, found = blend.read_strikes(np.reshape(self.kernel_legs(), (3, blend.LEG_COLUMNS)), log_strikes)
        return stdevs / math.sqrt(self.years), found | self.flags

    def vols(self, strikes: ArrayLike) -> Floats:
        return self.read_strikes(strikes)[0]

    def delta(self, strike: float, vol: float, is_call: bool) -> float:
        """Under this smile's delta rule."""
        adjusted = self.delta_rule.premium_adjusted
        return delta_at_strike(strike, self.forward, vol, self.years, is_call, self.delta_discount, adjusted)
