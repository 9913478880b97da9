"""One pair on the board's day, with all that its measures read."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core.analytics.board.usual import usual_moves
from core.analytics.comparison.compare import Comparison, compare
from core.analytics.history.points import HistoryPoint, daily, summarise
from core.analytics.history.series import GridChange, grid_change, is_just_before
from core.arrays import Floats
from core.errors import InputError
from core.market.tenors import add_months
from core.quotes.otc_run import OtcRun
from core.surface.build import Surfaces
from core.surface.grid.surface import Surface

BOARD_TENORS = ("1W", "1M", "3M", "1Y")
_RANKED_MONTHS = 24  # as History does by default


@dataclass(frozen=True, eq=False)
class PairDay:
    surfaces: Surfaces
    surface: Surface  # Mid or Settle: from a settlement to a bid is half a spread, and no move
    history: Sequence[HistoryPoint] | None = ()  # None while it is being converted
    settlement: Surface | None = None  # what change is counted from; by default the history's day before
    run: OtcRun | None = None
    cautions: Sequence[str] = ()  # about the run

    @cached_property
    def point(self) -> HistoryPoint:
        return summarise(self.surface)

    @cached_property
    def past(self) -> list[HistoryPoint]:
        """The last point of each earlier day, oldest first."""
        today = self.surface.trade_date
        since = add_months(today, -_RANKED_MONTHS)
        earlier = [point for point in self.history or () if since <= point.trade_date < today]
        return daily(earlier) if earlier else []

    @cached_property
    def past_vols(self) -> Floats:
        """Days by tenors by columns."""
        return np.array([point.vols for point in self.past]).reshape(-1, *self.point.vols.shape)

    @cached_property
    def usual_moves(self) -> Floats:
        """Tenors by columns: how far each cell usually moves in a day."""
        return usual_moves(self.past, self.point)

    @cached_property
    def change(self) -> GridChange | None:
        if self.settlement:
            return grid_change(summarise(self.settlement), self.point)
        recent = self.past and is_just_before(self.past[-1].trade_date, self.surface.trade_date)
        return grid_change(self.past[-1], self.point) if recent else None

    @cached_property
    def comparison(self) -> Comparison | None:
        """Of the board's tenors alone, since each broker strangle costs a fit."""
        by_tenor = self.run.on(self.surface.trade_date, self.surface.pair.name) if self.run else {}
        quotes = sorted(quote for tenor in BOARD_TENORS for quote in by_tenor.get(tenor, {}).values())
        if not (self.run and quotes):
            return None
        try:
            return compare(self.surfaces, replace(self.run, quotes=tuple(quotes)), self.surface.side)
        except InputError:  # no listed expiry reaches its tenors, which Compare explains
            return None
