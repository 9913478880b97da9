"""One model's forecast for one pair, by tenor. It never feeds a surface."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

import numpy as np

from core.analytics.forecast.curves import BreakChance, break_chances
from core.analytics.forecast.estimates import Estimate
from core.analytics.forecast.model import Model, annual
from core.analytics.forecast.models import find_model
from core.analytics.forecast.models.peg import Peg
from core.analytics.forecast.record import Scorecard, Track, scorecard, track
from core.analytics.forecast.sample import DAYS_A_YEAR, Sample, sample_of
from core.analytics.history.points import HistoryPoint
from core.arrays import Floats, freeze_arrays
from core.errors import InputError
from core.market.conventions import find_conventions
from core.market.tenors import parse_tenor
from core.models.forecast.quotes import QUOTES
from core.quotes.spot_days import spot_days
from core.quotes.spot_history import SpotHistory, spot_pair
from core.result import Result
from core.surface.settings import Settings, choose

DEFAULT_BREAK = 0.2
_PEGGED_VOL = 0.01
_FAR_APART = 1.5
_MOST_LEAN = 0.5  # ten years of a major pair give under 0.2
_FOLLOWS_SPOT = (
    "The fit ties vol to the level of spot, as a short history often does by chance, so its RR and long tenors are "
    "not to be trusted, whatever their bands. Use a longer history."
)
_POOR_MISS = 5.0  # half a vol, or 25 basis points


@dataclass(frozen=True, eq=False)
class TenorForecast:
    """Vols are fractions. A band is the half-width of a 95% interval, from the parameters' errors alone."""

    name: str
    forecast: float  # of realised vol
    forecast_band: float
    quotes: Floats  # by QUOTES: ATM, RR25, BF25, RR10, BF10
    bands: Floats
    quoted_atm: float  # the market's at the last close, or NaN
    estimate: Estimate
    persistence: float

    def __post_init__(self) -> None:
        freeze_arrays(self)

    @property
    def stationary(self) -> bool:
        return not self.persistence >= 1.0 and not any("not stationary" in one for one in self.estimate.at_bounds)

    @property
    def follows_spot(self) -> bool:
        """With most of its memory in αγ², the variance is little more than a falling or rising line in log spot."""
        found = self.estimate.parameters
        return found.get("alpha", 0.0) * found.get("gamma", 0.0) ** 2 > _MOST_LEAN


@dataclass(frozen=True, eq=False)
class Forecast(Result, report="forecast.forecast_report"):
    pair: str
    model: Model
    source: str
    simulated: bool
    conventions: str
    first_close: date
    last_close: date
    spot: float
    returns: int
    tenors: tuple[TenorForecast, ...]
    scorecard: Scorecard
    track: Track
    break_size: float
    breaks: tuple[BreakChance, ...]  # for the peg model
    warnings: tuple[str, ...]  # what a reader must know: the model's weakness, and any sign that it is far off
    notes: tuple[str, ...]  # those, and the rest

    def at(self, tenor: str) -> TenorForecast:
        names = tuple(one.name for one in self.tenors)
        return self.tenors[names.index(choose("tenor", parse_tenor(tenor).usual_name, names))]

    @property
    def is_doubtful(self) -> bool:
        """Whether more is wrong than the model's own weakness."""
        return len(self.warnings) > 1

    @property
    def estimate(self) -> Estimate:
        """Where each tenor has its own, that of the scorecard's."""
        return next((one for one in self.tenors if one.name == self.scorecard.tenor), self.tenors[0]).estimate


class Forecaster:
    """A forecast in the making, as named steps, so that a caller can show progress. Each is worked out once."""

    def __init__(
        self,
        history: SpotHistory,
        pair: str,
        model: str = "hn",
        *,
        since: date | None = None,
        until: date | None = None,
        points: Iterable[HistoryPoint] = (),
        settings: Settings | None = None,
        tenor: str | None = None,
    ) -> None:
        if since and until and since > until:
            raise InputError(f"The period starts on {since}, after its end on {until}. Swap the two dates.")
        self.model, self._history, settings = find_model(model), history, settings or Settings()
        self._spot = spot_days(history, spot_pair(pair), since, until)
        points = [one for one in points if one.pair == self._spot.pair]
        if any(one.origin.simulated != history.simulated for one in points):
            raise InputError("A forecast cannot mix simulated and real data. Choose one.")
        if self.model.uses_quotes and any(find_conventions(point.conventions).screen_columns for point in points):
            raise InputError("A calibration needs quotes at true deltas. Summarise each surface's `by_true_delta`.")
        self.sample = sample_of(self._spot, points, settings.inputs, settings.rules.by_true_delta.name)
        tenors, usual = self.model.tenors, self.model.usual_tenor
        self.tenor = choose(f"{self.model.name} tenor", parse_tenor(tenor).usual_name, tenors) if tenor else usual
        self._work: dict[str, Callable[[], Any]] = {name: partial(self._tenor, name) for name in tenors}
        self._work["scorecard"] = partial(scorecard, self.model, self.sample, self.tenor)
        self._work["track"] = partial(track, self.model, self.sample, self.tenor)
        self._done: dict[str, Any] = {}
        self._estimates: dict[str, Estimate] = {}

    @property
    def steps(self) -> list[str]:
        return list(self._work)

    @property
    def scorecard(self) -> Scorecard:
        card: Scorecard | InputError = self.run("scorecard")
        return Scorecard(self.tenor, None, (), (f"No scorecard: {card}",)) if isinstance(card, InputError) else card

    def run(self, step: str) -> Any:
        """Its result, or the error that says why it has none."""
        if step not in self._done:
            try:
                self._done[step] = self._work[step]()
            except InputError as error:
                self._done[step] = error
        return self._done[step]

    def result(self, break_size: float = DEFAULT_BREAK) -> Forecast:
        model, sample, spot = self.model, self.sample, self._spot
        found = {name: self.run(name) for name in model.tenors}
        tenors = [one for one in found.values() if isinstance(one, TenorForecast)]
        if not tenors:
            raise InputError(f"{spot.source}, {spot.pair}: {found[self.tenor]}")
        pegged = isinstance(model, Peg)
        warnings = [
            f"{model.title}'s weakness: {model.caveat[0].lower()}{model.caveat[1:]}",
            *_by_tenor({one.name: _faults(one) for one in tenors}),
        ]
        warnings += (
            [] if pegged else _against_lately(sample, min(tenors, key=lambda one: one.name != model.usual_tenor))
        )
        notes = _by_tenor({one.name: _remarks(one.estimate) for one in tenors})
        if failed := {name: [str(one)] for name, one in found.items() if isinstance(one, InputError)}:
            notes += [f"Left out. {words}" for words in _by_tenor(failed, always=True)]
        if np.datetime64(spot.last_day) > sample.days[-1]:
            notes.append(f"The closes after {sample.days[-1]} give no return.")
        card = self.scorecard
        return Forecast(
            pair=spot.pair,
            model=model,
            source=spot.source,
            simulated=spot.simulated,
            conventions=sample.conventions.name,
            first_close=sample.days[0].item(),
            last_close=sample.days[-1].item(),
            spot=sample.last_close,
            returns=len(sample.returns),
            tenors=tuple(tenors),
            scorecard=card,
            track=self.run("track"),
            break_size=break_size,
            breaks=tuple(break_chances(sample, break_size)) if pegged else (),
            warnings=tuple(warnings),
            notes=(*warnings, *notes, *card.notes, *spot.notes, *self._history.notes),
        )

    def _tenor(self, name: str) -> TenorForecast:
        model, sample, key = self.model, self.sample, name if self.model.by_tenor else ""
        if key not in self._estimates:
            self._estimates[key] = model.fit(sample, name)
        estimate = self._estimates[key]
        model.check_reach(sample, name)

        def outputs(theta: Floats) -> Floats:
            return np.append(annual(model.variances(theta, sample, name)[-1], name), model.quotes(theta, sample, name))

        values, bands = outputs(estimate.values), estimate.band(outputs)
        bands[bands == 0.0] = np.nan  # of a quote that was not calibrated
        quoted = float(sample.quotes_of(name)[-1, QUOTES.index("ATM")])
        persistence = model.persistence(estimate.values)
        return TenorForecast(
            name, float(values[0]), float(bands[0]), values[1:], bands[1:], quoted, estimate, persistence
        )


def forecast(
    history: SpotHistory,
    pair: str,
    model: str = "hn",
    *,
    since: date | None = None,
    until: date | None = None,
    points: Iterable[HistoryPoint] = (),
    settings: Settings | None = None,
    tenor: str | None = None,
    break_size: float = DEFAULT_BREAK,
) -> Forecast:
    """From the closes of `since` to `until`, both included.

    `points` are past surfaces, to score against and calibrate to. `settings` gives the conventions, forwards and
    rates. `tenor` is the scorecard's, and `break_size` the move of a broken peg, as a fraction.
    """
    asked = Forecaster(history, pair, model, since=since, until=until, points=points, settings=settings, tenor=tenor)
    return asked.result(break_size)


def _against_lately(sample: Sample, row: TenorForecast) -> list[str]:
    """A history that spans another regime draws every forecast towards it."""
    year, quarter = (math.sqrt(DAYS_A_YEAR * np.mean(sample.returns[-days:] ** 2)) for days in (DAYS_A_YEAR, 63))
    notes = [f"{sample.pair} looks pegged. Its past moves say nothing of a break: see the peg model."] * (
        year < _PEGGED_VOL
    )
    if row.forecast > _FAR_APART * max(year, quarter) or row.forecast < min(year, quarter) / _FAR_APART:
        notes.append(
            f"The forecast is far from what was realised: {100 * quarter:.2f} over three months and {100 * year:.2f} "
            "over a year. If the history spans another regime, start it later."
        )
    return notes


def _faults(row: TenorForecast) -> list[str]:
    faults = ["The fit is not stationary, so long tenors mean nothing."] * (not row.stationary)
    faults += [_FOLLOWS_SPOT] * row.follows_spot
    return faults + ["The calibration does not come close to its quotes."] * (row.estimate.miss > _POOR_MISS)


def _remarks(estimate: Estimate) -> list[str]:
    bounds = [f"The fit is at its bounds: {'; '.join(dict.fromkeys(estimate.at_bounds))}."] * bool(estimate.at_bounds)
    return list(dict.fromkeys([*bounds, *estimate.notes]))


def _by_tenor(notes: dict[str, list[str]], always: bool = False) -> list[str]:
    """Each note once, behind its tenors unless it holds for all."""
    tenors: dict[str, list[str]] = {}
    for tenor, own in notes.items():
        for note in own:
            tenors.setdefault(note, []).append(tenor)
    return [f"{', '.join(own)}: " * (always or len(own) < len(notes)) + note for note, own in tenors.items()]
