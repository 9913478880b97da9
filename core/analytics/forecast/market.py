"""A forecast beside the market's ATM vols."""

import math
from dataclasses import dataclass

from core.analytics.forecast.forecast import Forecast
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
    gap: float  # the market less the forecast: positive where vol is rich


def gaps(forecast: Forecast, surface: Surface | None = None) -> list[Gap]:
    """Against the surface if it is of the forecast's time, and else against the quotes of the last close."""
    if surface and (surface.pair.name, surface.origin.simulated) != (forecast.pair, forecast.simulated):
        raise InputError("A forecast stands only beside a surface of its own pair, and both real or both simulated.")
    found = []
    for row in forecast.tenors:
        market, flags = row.quoted_atm, 0
        if surface and is_recent(forecast.last_close, surface.trade_date):
            market = math.nan
            if row.name in TENORS:
                cell = TENORS.index(row.name), COLUMNS.index(ATM)
                market, flags = float(surface.summary.vols[cell]), int(surface.summary.flags[cell])
        found.append(Gap(row.name, market, flags, market - row.forecast))
    return found
