"""What the board shows of each pair. A measure is one function and one entry in `MEASURES`: all else follows."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

from core.analytics.board.day import BOARD_TENORS, PairDay
from core.analytics.history.realised import realised_series
from core.analytics.history.series import percentile_of
from core.market.conventions import DAYS_PER_YEAR
from core.market.tenors import TENORS, nominal_years
from core.surface.flags import Flag
from core.surface.grid.buckets import ATM, COLUMNS

OF_THE_PAIR = ("",)  # the tenors of a measure that has none
_WINDOW_SLACK_DAYS = 10


@dataclass(frozen=True)
class Reading:
    """Vols and moves are fractions, and NaN where there is none."""

    value: float
    flags: int = 0
    change: float = math.nan
    change_flags: int = 0  # of either day, and whether it is inside its band
    band: float = math.nan  # of the change
    percentile: float = math.nan
    usual_move: float = math.nan  # the size of this cell's change on an ordinary day


@dataclass(frozen=True)
class Measure:
    name: str  # in files
    label: str  # for people
    read: Callable[[PairDay, str], Reading | None]  # of one pair and tenor
    route: str  # of the view that a click opens,
    parameters: Mapping[str, str] = field(default_factory=dict)  # and its parameters, where {tenor} is filled in
    group: str = ""
    hint: str = ""
    tenors: tuple[str, ...] = BOARD_TENORS
    signed: bool = True
    is_rate: bool = False  # an exchange rate; all else is shown in percent
    column: str = ""  # the grid's, where it is one: it then has a change and a percentile

    def view(self, pair: str, tenor: str, part: str = "") -> tuple[str, dict[str, str]]:
        """The route and parameters behind its value, or behind its `change` or `percentile`."""
        own = {"pair": pair, "tenor": tenor, "cell": ""}
        if part == "percentile":
            return "/history", own | {"column": self.column}
        own |= {name: value.format(tenor=tenor) for name, value in self.parameters.items()}
        return self.route, own | ({"show": "change"} if part == "change" else {})


def _grid_cell(column: str, day: PairDay, tenor: str) -> Reading:
    row, place = TENORS.index(tenor), COLUMNS.index(column)
    value, flags = float(day.point.vols[row, place]), int(day.point.flags[row, place])
    percentile = percentile_of(value, day.past_vols[:, row, place])
    if day.change is None:
        return Reading(value, flags, percentile=percentile)
    change, band = float(day.change.vols[row, place]), float(day.change.bands[row, place])
    change_flags = int(day.change.flags[row, place]) | Flag.INSIDE_BAND * (abs(change) <= band)
    return Reading(value, flags, change, change_flags, band, percentile, float(day.usual_moves[row, place]))


def _less_realised(day: PairDay, tenor: str) -> Reading | None:
    """Of the days that its window can hold, since the series works out every day's."""
    today, days = day.point.trade_date, DAYS_PER_YEAR * nominal_years(tenor)
    points = [point for point in day.past if (today - point.trade_date).days <= days + _WINDOW_SLACK_DAYS]
    if not points or (today - points[0].trade_date).days < 0.5 * days:
        return None
    series = realised_series([*points, day.point], tenor)
    return Reading(float(series.premium[-1]), int(series.implied_flags[-1]))


def _less_otc(column: str, day: PairDay, tenor: str) -> Reading | None:
    row = day.comparison.cell(tenor, column) if day.comparison else None
    return Reading(row.difference, row.flags | Flag.INSIDE_BAND * row.inside_band) if row else None


def _spot(day: PairDay, _: str) -> Reading:
    return Reading(day.point.spot, change=day.point.spot - day.change.before.spot if day.change else math.nan)


def _spot_move(day: PairDay, _: str) -> Reading | None:
    return Reading(day.change.spot_return) if day.change else None


_HINTS = {ATM: "At-the-money vol", "RR25": "25Δ call less put, on the pair's first currency", "BF25": "25Δ butterfly"}
_LABELS = {ATM: "ATM", "RR25": "25Δ RR", "BF25": "25Δ BF"}
MEASURES = (
    Measure("SPOT", "Spot", _spot, "/chain", tenors=OF_THE_PAIR, signed=False, is_rate=True),
    Measure("SPOT_MOVE", "Move %", _spot_move, "/history", {"show": "change"}, hint="Spot's move", tenors=OF_THE_PAIR),
    *(
        Measure(
            name,
            "Vol",
            partial(_grid_cell, name),
            "/",
            {"cell": f"{{tenor}}:{name}"},
            label,
            _HINTS[name],
            signed=False,
            column=name,
        )
        for name, label in _LABELS.items()
    ),
    Measure(
        "IMPLIED_LESS_REALISED",
        "realised",
        _less_realised,
        "/history",
        {"show": "realised", "tenor": "{tenor}"},
        "ATM less",
        "ATM less the futures' realised vol over the same length of time, up to today",
    ),
    *(
        Measure(
            "CME_LESS_OTC" if name == ATM else f"CME_LESS_OTC_{name}",
            name[:2] if name != ATM else name,
            partial(_less_otc, name),
            "/compare",
            {"tenor": "{tenor}", "cell": f"{{tenor}}:{name}"},
            "Less OTC",
            f"CME's {label} less OTC's, in the OTC run's terms",
        )
        for name, label in _LABELS.items()
    ),
)
