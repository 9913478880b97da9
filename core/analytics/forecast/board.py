"""What spot history adds to the board: the gap at one month, and realised vol."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial

from core.analytics.board.day import BOARD_TENORS, PairDay
from core.analytics.board.measures import MEASURES, Measure, Reading
from core.analytics.forecast.verdict import Grounds
from core.analytics.history.points import HistoryPoint
from core.analytics.history.realised import realised_series
from core.errors import InputError
from core.market.inputs import MarketInputs
from core.market.tenors import TENORS
from core.quotes.spot_days import is_recent
from core.quotes.spot_history import SpotHistory, best_history
from core.surface.flags import Flag
from core.surface.grid.buckets import ATM, COLUMNS
from core.surface.settings import Settings

_TENOR = "1M"


@dataclass(frozen=True)
class SpotVols:
    """One pair's on one trade date. They do not move with the market, so they are worked out once."""

    forecast: float = math.nan
    grounds: Grounds = field(default_factory=Grounds)
    realised: Mapping[str, float] = field(default_factory=dict)  # by tenor; empty leaves it to the futures


def spot_vols(histories: Sequence[SpotHistory], point: HistoryPoint, inputs: MarketInputs) -> SpotVols:
    vols, day = SpotVols(), point.trade_date
    if history := best_history([one for one in histories if one.simulated == point.origin.simulated], point.pair, day):
        from core.analytics.forecast.forecast import Forecaster, TenorForecast  # SciPy's optimisers are slow to import
        from core.analytics.forecast.market import grounds_of

        series = {} if history.simulated else {one: realised_series([point], one, history) for one in BOARD_TENORS}
        vols = SpotVols(realised={tenor: float(one.realised[-1]) for tenor, one in series.items() if one.of_spot})
        with suppress(InputError):  # the Forecast page says why there is none
            making = Forecaster(history, point.pair, until=day, settings=Settings(inputs=inputs))
            row = making.run(_TENOR) if is_recent(making.sample.days[-1].item(), day) else None
            if isinstance(row, TenorForecast) and row.stationary and not row.follows_spot:  # a cell cannot explain
                vols = replace(vols, forecast=row.forecast, grounds=grounds_of(making.model, row, making.scorecard))
    return vols


def spot_measures(vols_of: Callable[[HistoryPoint], SpotVols]) -> tuple[Measure, ...]:
    """The board's measures, with these."""

    def less_realised(plain: Measure, day: PairDay, tenor: str) -> Reading | None:
        realised = vols_of(day.point).realised
        return _atm_less(realised[tenor], day, tenor) if realised else plain.read(day, tenor)

    def less_forecast(day: PairDay, tenor: str) -> Reading:
        vols = vols_of(day.point)
        gap = _atm_less(vols.forecast, day, tenor)
        has_no_verdict = math.isfinite(gap.value) and not vols.grounds.verdict(gap.value)
        return replace(gap, flags=gap.flags | Flag.INSIDE_BAND) if has_no_verdict else gap

    measures = list(MEASURES)
    place, plain = next((at, one) for at, one in enumerate(measures) if one.name == "IMPLIED_LESS_REALISED")
    hint = (
        "ATM less Heston-Nandi's forecast from spot history: a MODEL. ≈ where its record, on Forecast, gives no verdict"
    )
    gap = Measure("IMPLIED_LESS_MODEL", "MODEL", less_forecast, "/forecast", {}, plain.group, hint, (_TENOR,))
    of_spot = f"{plain.hint}. Spot's, where its history reaches today"
    measures[place : place + 1] = [replace(plain, read=partial(less_realised, plain), hint=of_spot), gap]
    return tuple(measures)


def measures_with_spot(histories: Sequence[SpotHistory], inputs: MarketInputs) -> tuple[Measure, ...]:
    """As `spot_measures`, for a caller that waits while each pair's model is fitted."""
    return spot_measures(cache(partial(spot_vols, histories, inputs=inputs)))


def _atm_less(vol: float, day: PairDay, tenor: str) -> Reading:
    cell = TENORS.index(tenor), COLUMNS.index(ATM)
    return Reading(float(day.point.vols[cell]) - vol, int(day.point.flags[cell]))
