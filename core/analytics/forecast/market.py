"""A forecast beside the market's ATM vols."""

import math
from dataclasses import dataclass

from core.analytics.forecast.forecast import Forecast, TenorForecast
from core.analytics.forecast.model import Model
from core.analytics.forecast.record import IMPLIED, REALISED, Scorecard
from core.analytics.forecast.verdict import Call, Grounds
from core.errors import InputError
from core.market.tenors import TENORS
from core.quotes.spot_days import is_recent
from core.surface.grid.buckets import ATM, COLUMNS
from core.surface.grid.surface import Surface


@dataclass(frozen=True)
class Gap:
    """Vols are fractions, and NaN where the market has none."""

    tenor: str
    market: float
    flags: int
    gap: float  # the market less the forecast
    grounds: Grounds

    @property
    def verdict(self) -> Call:
        return self.grounds.verdict(self.gap)


def grounds_of(model: Model, row: TenorForecast, card: Scorecard) -> Grounds:
    """From the model's longest record against realised vol."""
    scores = [score for score in card.scores if score.target == REALISED and score.verdict != "too few days"]
    if model.uses_quotes:
        return Grounds(lacking="the model is calibrated to the market")
    if not row.stationary or row.follows_spot:
        return Grounds(lacking="the fit is in doubt")
    if row.name != card.tenor or not scores:
        return Grounds(lacking=f"the model has too short a record at {row.name}")
    if any(score.rival == IMPLIED and score.verdict == "loses" for score in scores):
        return Grounds(lacking="the market has been the better forecast")
    longest = max(scores, key=lambda score: score.days)
    return Grounds(max(longest.model_error, row.forecast_band), longest.bias)


def gaps(forecast: Forecast, surface: Surface | None = None) -> list[Gap]:
    """Against the surface if it is of the forecast's time, and else against the quotes of the last close."""
    if surface and (surface.pair.name, surface.origin.simulated) != (forecast.pair, forecast.simulated):
        raise InputError("A forecast stands only beside a surface of its own pair, and both real or both simulated.")
    found, surface = [], surface.by_true_delta if surface else None
    for row in forecast.tenors:
        market, flags = row.quoted_atm, 0
        if surface and is_recent(forecast.last_close, surface.trade_date):
            market = math.nan
            if row.name in TENORS:
                cell = TENORS.index(row.name), COLUMNS.index(ATM)
                market, flags = float(surface.summary.vols[cell]), int(surface.summary.flags[cell])
        grounds = grounds_of(forecast.model, row, forecast.scorecard)
        found.append(Gap(row.name, market, flags, market - row.forecast, grounds))
    return found
