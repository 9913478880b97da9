"""The monthlies' line: where the term structure leads after the last series within a year."""

from collections.abc import Sequence
from dataclasses import dataclass

from core.surface.smiles.fit import ExpiryFit

LAST_MONTHLY_DTE = 372  # later series are the far quarterlies, whose marks the exchange leaves untouched for weeks
_SERIES_IN_LINE = 4
_STEEPEST = 2.0  # forward variance against the mean so far: more is an event or a fault, and does not go on


@dataclass(frozen=True)
class Line:
    """The forward variance across the last four series, run on."""

    last: ExpiryFit
    growth_per_day: float  # of the last series' total variance, for each working day

    @classmethod
    def through(cls, fits: Sequence[ExpiryFit]) -> "Line":
        first, last = fits[-_SERIES_IN_LINE:][0], fits[-1]
        mean = 1.0 / max(last.wdte, 1)
        if last.wdte == first.wdte:
            return cls(last, mean)
        forward = (1.0 - first.atm_variance / last.atm_variance) / (last.wdte - first.wdte)
        return cls(last, min(max(forward, mean / _STEEPEST), mean * _STEEPEST))

    def weight(self, days_on: float) -> float:
        """Total variance, in that of the last series."""
        return 1.0 + self.growth_per_day * days_on

    def stdev(self, wdte: int) -> float:
        return (self.last.atm_variance * self.weight(wdte - self.last.wdte)) ** 0.5
