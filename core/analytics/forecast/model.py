"""What every model of spot history provides. θ is always the values of its estimate."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from core.analytics.forecast.estimates import Estimate
from core.analytics.forecast.garch import persistence_of
from core.analytics.forecast.sample import Sample, days_in
from core.arrays import Floats, Ints
from core.errors import InputError
from core.models.forecast.quotes import model_quotes
from core.models.forecast.transforms import risk_neutral
from core.models.transform.pricer import Complexes, LogTransform

_STALE_CLOSES = 5


class Model(ABC):
    name: ClassVar[str]
    title: ClassVar[str]
    caveat: ClassVar[str]  # the one line that a reader must know
    tenors: ClassVar[tuple[str, ...]] = ("1W", "2W", "1M", "2M", "3M", "6M", "9M", "1Y", "2Y")
    fewest_returns: ClassVar[int] = 250
    needs_bars: ClassVar[bool] = False
    by_tenor: ClassVar[bool] = False  # each tenor has an estimate of its own
    uses_quotes: ClassVar[bool] = False

    @property
    def usual_tenor(self) -> str:
        """Of its scorecard."""
        return "1M" if "1M" in self.tenors else self.tenors[0]

    def fit(self, sample: Sample, tenor: str) -> Estimate:
        """From all of the sample."""
        if self.needs_bars and not len(sample.path):
            raise InputError(f"{self.title} needs intraday bars of an hour or less. Add a file of them, or use hn.")
        if len(sample.returns) < self.fewest_returns:
            raise InputError(
                f"Too short a history for {self.title}: {len(sample.returns):,} daily returns of the "
                f"{self.fewest_returns:,} needed. Add a longer one."
            )
        return self.estimate(sample, tenor)

    def check_reach(self, sample: Sample, tenor: str) -> None:
        if days_in(tenor) > len(sample.returns):
            raise InputError("The history is shorter than the tenor.")

    @abstractmethod
    def estimate(self, sample: Sample, tenor: str) -> Estimate:
        """As `fit`, of a sample that has been checked."""

    @abstractmethod
    def variances(self, theta: Floats, sample: Sample, tenor: str) -> Floats:
        """At each close, the variance expected over the tenor after it."""

    @abstractmethod
    def log_transform(self, theta: Floats, sample: Sample, tenor: str) -> LogTransform:
        """At the last close."""

    def implied_variances(self, theta: Floats, sample: Sample, tenor: str) -> Floats:
        """As `variances`, risk-neutral: what stands for ATM through time."""
        return self.variances(theta, sample, tenor)

    def quotes(self, theta: Floats, sample: Sample, tenor: str) -> Floats:
        """By QUOTES, at the last close."""
        return model_quotes(self.log_transform(theta, sample, tenor), sample.terms(tenor))

    def persistence(self, theta: Floats) -> float:
        """The greater of the variance's two, real and risk-neutral. From 1 up it is not stationary."""
        return max(persistence_of(theta[1:5]), persistence_of(risk_neutral(theta)))


def annual(variances: Floats, tenor: str) -> Floats:
    """Variances over a tenor as vols."""
    return np.sqrt(np.where(variances > 0.0, variances, np.nan) * 252.0 / days_in(tenor))


def variance_of(log_transform: Callable[[Complexes], Complexes]) -> Floats:
    """Of the log price, from the transform's bend at zero."""
    u = 0.1
    values = log_transform(np.array([0.0, 1j * u])).real
    return 2.0 * (values[..., 0] - values[..., 1]) / u**2


def latest_quoted(model: Model, sample: Sample, tenor: str, count: int) -> Ints:
    """The closes to calibrate to."""
    closes = sample.quoted(tenor)[-count:]
    if len(closes) < count:
        raise InputError(
            f"{model.title} needs option quotes on {'one' if count == 1 else count} of the history's days, and "
            f"{len(closes) or 'none'} have them. Add listed prices of those days, or a spot file with ATM vols."
        )
    return closes


def calibration_note(sample: Sample, closes: Ints) -> str:
    first, last, age = sample.days[closes[0]], sample.days[closes[-1]], len(sample.returns) - closes[-1]
    stale = f" The last is {age:,} closes old, and only spot has moved the model since." * bool(age > _STALE_CLOSES)
    return f"Calibrated to the quotes of {first}{f' to {last}' * bool(last > first)}.{stale}"
