"""The one form in which the grid and the simulation take a model.

    dS/S = carry·dt + L(t, ln(S/F))·√y dW,      dy = pull·(1 − y)·dt + swing·√y dZ,      y(0) = 1

y is Heston's variance over its own mean. Local vol has no swing; Heston's L² is that mean; a flat vol has neither.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from core.arrays import Floats
from core.models.transform.bates import Bates

# Where L² is tabulated, in ATM stdevs from the forward. Beyond the ends it is level.
NODES = np.sinh(np.linspace(-1.0, 1.0, 161) * np.arcsinh(12.0))
_SAME_TIME = 1e-9  # years


@dataclass(frozen=True, eq=False)
class Diffusion:
    """Each array but `times` has one entry for each step."""

    times: Floats  # years, from zero
    variances: Floats  # ATM, by the year
    squares: Floats  # L², steps by `NODES`
    pulls: Floats
    swings: Floats
    correlation: float = 0.0

    @classmethod
    def steady(cls, times: Floats, variances: Floats | float) -> "Diffusion":
        """With no smile."""
        none = np.zeros(len(times) - 1)
        return cls(times, none + variances, np.outer(none + variances, np.ones(len(NODES))), none, none)

    @classmethod
    def heston(cls, times: Floats, model: Bates) -> "Diffusion":
        return cls.steady(times, model.mean_variances(times)).stirred(model, 1.0)

    def stirred(self, model: Bates, mixing: float) -> "Diffusion":
        """With Heston's variance, its vol scaled by `mixing`. L is as it was."""
        means = model.mean_variances(self.times)
        pulls, swings = model.kappa * model.theta / means, mixing * model.sigma / np.sqrt(means)
        return replace(self, pulls=pulls, swings=swings, correlation=model.rho)

    @property
    def stdev(self) -> float:
        """ATM, to the end."""
        return float(np.sqrt(self.variances @ np.diff(self.times)))

    @property
    def scales(self) -> Floats:
        """The ATM stdev halfway through each step: the unit of `NODES`."""
        accrued = self.variances * np.diff(self.times)
        return np.sqrt(np.cumsum(accrued) - 0.5 * accrued)

    @property
    def is_local(self) -> bool:
        """Whether L depends on spot."""
        return bool((self.squares != self.squares[:, :1]).any())

    def index(self, years: float) -> int:
        """Of the nearest of `times`."""
        return int(np.abs(self.times - years).argmin())


def time_steps(stops: Sequence[float], count: int, marks: Sequence[float] = ()) -> Floats:
    """`count` steps up to each stop, shortest at both ends where values change fastest, and broken at each mark."""
    shares = 0.5 - 0.5 * np.cos(np.linspace(0.0, np.pi, count + 1))
    times = np.unique(
        np.concatenate([[0.0], marks, *(start + (end - start) * shares for start, end in pairwise([0, *stops]))])
    )
    return times[np.diff(times, prepend=-1.0) > _SAME_TIME]
