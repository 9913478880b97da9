"""A model's record on the user's own data. Every value comes from parameters fitted before its date."""

import math
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from core.analytics.forecast.model import Model, annual
from core.analytics.forecast.models.asv_c import CALIBRATION_DAYS
from core.analytics.forecast.sample import DAYS_A_YEAR, Sample, days_in
from core.arrays import Floats, freeze_arrays
from core.errors import InputError

FITTED_SHARE = 0.6
REALISED, QUOTED = "realised vol", "quoted ATM"
IMPLIED, TRAILING = "implied vol", "trailing realised"
PREVIOUS, FROZEN = "previous quote", "frozen quote"
Verdict = Literal["wins", "loses", "is level", "too few days"]
_SIGNIFICANCE = 0.05
_FEWEST_HORIZONS = 6  # that the days must span, for a verdict
_TRACK_YEARS = 5


@dataclass(frozen=True)
class Score:
    """The model against one rival, on the days that have both. Errors are root mean squares, as fractions."""

    target: str
    rival: str
    first: date
    last: date
    days: int
    model_error: float
    rival_error: float
    statistic: float  # Diebold and Mariano's; positive where the model does worse
    p_value: float
    bias: float  # the model's mean error: positive where it runs high

    @property
    def verdict(self) -> Verdict:
        if math.isnan(self.p_value):
            return "too few days"
        return "is level" if self.p_value > _SIGNIFICANCE else "loses" if self.statistic > 0 else "wins"


@dataclass(frozen=True)
class Scorecard:
    tenor: str
    fitted_until: date | None
    scores: tuple[Score, ...]
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Track:
    """By close. Vols are fractions, and NaN where there is none."""

    tenor: str
    days: tuple[date, ...]
    forecast: Floats
    implied: Floats
    realised: Floats  # over the tenor that followed

    def __post_init__(self) -> None:
        freeze_arrays(self)

    @property
    def gap(self) -> Floats:
        return self.implied - self.forecast


def diebold_mariano(errors: Floats, rival_errors: Floats, lags: int) -> tuple[float, float]:
    """The mean difference of squared errors over its Newey-West standard error, and the two-sided p-value."""
    losses = errors**2 - rival_errors**2
    centred = losses - losses.mean()
    variance = centred @ centred + sum(
        2.0 * (1.0 - lag / (lags + 1)) * (centred[lag:] @ centred[:-lag]) for lag in range(1, lags + 1)
    )
    statistic = float(losses.sum() / math.sqrt(variance)) if variance > 0.0 else 0.0
    return statistic, math.erfc(abs(statistic) / math.sqrt(2.0))


def realised_vols(sample: Sample, tenor: str) -> tuple[Floats, Floats]:
    """At each close, over the tenor before it and over the one after."""
    steps, sums = days_in(tenor), np.append(0.0, np.cumsum(sample.returns**2))
    windows = np.sqrt((sums[steps:] - sums[:-steps]) * DAYS_A_YEAR / steps)
    unknown = np.full(len(sums) - len(windows), np.nan)
    return np.append(unknown, windows), np.append(windows, unknown)


def scorecard(model: Model, sample: Sample, tenor: str) -> Scorecard:
    """The model is fitted once, on the first part. One that uses quotes also sees the next ten, which score none."""
    split, implied = int(FITTED_SHARE * len(sample.returns)), sample.quotes_of(tenor)[:, 0]
    seen = sample.quoted(tenor)[sample.quoted(tenor) >= split][:CALIBRATION_DAYS]
    known = int(seen[-1]) if model.uses_quotes and len(seen) else split
    try:
        theta = model.fit(sample.until(known), tenor).values
    except InputError as error:
        return Scorecard(tenor, None, (), (f"No scorecard: it cannot be fitted up to {sample.days[known]}. {error}",))
    trailing, following = realised_vols(sample, tenor)
    forecast = annual(model.variances(theta, sample, tenor), tenor)
    contests = [(REALISED, following, forecast, known, {IMPLIED: implied, TRAILING: trailing})]
    if len(seen):
        rivals = {PREVIOUS: np.append(np.nan, implied[:-1]), FROZEN: np.full(len(implied), implied[seen[-1]])}
        priced = annual(model.implied_variances(theta, sample, tenor), tenor)
        if model.uses_quotes:  # a calibrated smile is too curved for its expected vol to stand for ATM as it is
            priced *= model.quotes(theta, sample.until(known), tenor)[0] / priced[known]
        contests.append((QUOTED, implied, priced, int(seen[-1]) + 1, rivals))
    scores = []
    for target, truth, own, start, rivals in contests:
        for rival, other in rivals.items():
            closes = start + np.flatnonzero(np.isfinite(truth + own + other)[start:])
            if len(closes):
                errors = (own - truth)[closes], (other - truth)[closes]
                enough = len(closes) >= _FEWEST_HORIZONS * days_in(tenor)
                test = diebold_mariano(*errors, 2 * days_in(tenor)) if enough else (math.nan, math.nan)
                sizes = [math.sqrt(np.mean(one**2)) for one in errors]
                first, last = sample.days[closes[[0, -1]]].tolist()
                scores.append(
                    Score(target, rival, first, last, len(closes), sizes[0], sizes[1], *test, float(errors[0].mean()))
                )
    notes = [f"No {tenor} implied vol after {sample.days[split]} is at hand to score it against."] * (not len(seen))
    notes += [f"No scorecard: less than {tenor} of closes follows {sample.days[known]}."] * (not scores)
    return Scorecard(tenor, sample.days[known].item(), tuple(scores), tuple(notes))


def track(model: Model, sample: Sample, tenor: str) -> Track:
    """The last years' forecasts as they would have been made, with a new fit after every 252 returns."""
    count, quoted = len(sample.days), sample.quoted(tenor)
    start = max(count - _TRACK_YEARS * DAYS_A_YEAR, 0)
    refits = {model.fewest_returns, *range(DAYS_A_YEAR, count, DAYS_A_YEAR)}
    refits |= set(quoted[CALIBRATION_DAYS - 1 : CALIBRATION_DAYS].tolist() if model.uses_quotes else ())
    closes, forecast = sorted(close for close in refits if close < count), np.full(count, np.nan)
    for close, end in zip(closes, [*closes[1:], count], strict=False):
        if end > start:
            try:
                theta = model.fit(sample.until(close), tenor).values
            except InputError:  # too little was known then
                continue
            forecast[close:end] = annual(model.variances(theta, sample, tenor), tenor)[close:end]
    shown = start + np.flatnonzero(np.isfinite(forecast[start:]).cumsum())
    implied, following = sample.quotes_of(tenor)[:, 0], realised_vols(sample, tenor)[1]
    return Track(tenor, tuple(sample.days[shown].tolist()), forecast[shown], implied[shown], following[shown])
