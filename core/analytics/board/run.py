"""A broker's run from the listed market: ATM, risk reversals and butterflies by tenor, two-way."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from core.analytics.comparison.quotes import cme_cells
from core.analytics.history.points import summarise
from core.analytics.history.series import grid_change
from core.analytics.sides import Sides
from core.result import Result
from core.surface.build import Surfaces
from core.surface.flags import Flag
from core.surface.grid.buckets import ATM, COLUMNS
from core.surface.grid.surface import Surface

RUN_COLUMNS = (ATM, "RR25", "BF25", "RR10", "BF10")


@dataclass(frozen=True)
class RunQuote:
    """Fractions, and NaN where there is none. A structure's bid and ask cross the spread of each leg."""

    bid: float
    mid: float  # the settlement, where there is no live side
    ask: float
    flags: int
    change: float = math.nan  # of the mid
    change_flags: int = 0


@dataclass(frozen=True)
class BrokerRun(Result, report="broker_run.run_report"):
    surface: Surface  # Mid or Settle
    two_way: bool
    since: Surface | None
    quotes: Mapping[str, Mapping[str, RunQuote]]  # by tenor, then `RUN_COLUMNS`


def broker_run(surfaces: Surfaces, since: Surface | None = None, side: str | None = None) -> BrokerRun:
    """Any live side gives the two-way run. `since` is the surface that change is counted from."""
    sides = Sides.of(surfaces, side)
    mid, quotes = sides.mid, {}
    change = grid_change(summarise(since), summarise(mid)) if since else None
    moved = change.flags | change.inside_band * Flag.INSIDE_BAND.value if change else None
    for line, smile in enumerate(mid.summary.rows):
        if smile.legs:
            cells, row = cme_cells(sides, smile.expiry, RUN_COLUMNS, mid.conventions.market_strangle), {}
            for name in RUN_COLUMNS:
                vols, place = cells[name].vols, (line, COLUMNS.index(name))
                move = (float(change.vols[place]), int(moved[place])) if change and moved is not None else (math.nan, 0)
                row[name] = RunQuote(vols.low, vols.mid, vols.high, cells[name].flags, *move)
            quotes[smile.name] = row
    return BrokerRun(mid, sides.bid is not None and sides.ask is not None, since, quotes)
