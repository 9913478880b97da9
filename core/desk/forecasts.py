"""A desk's forecasts. Each is fitted once, in the background, and then set beside whatever the market shows."""

from collections.abc import Sequence
from datetime import date
from typing import TYPE_CHECKING

from core.analytics.board.day import PairDay
from core.analytics.board.measures import MEASURES, Measure
from core.analytics.forecast.board import SpotVols, spot_measures, spot_vols
from core.analytics.history.points import HistoryPoint
from core.desk.desk import Desk
from core.desk.past import history_points
from core.feeds.simulated.spot import simulated_history
from core.market.inputs import MarketInputs
from core.quotes.spot_history import SpotHistory
from core.surface.grid.surface import Surface
from core.surface.settings import Settings

if TYPE_CHECKING:
    from core.analytics.forecast.forecast import Forecaster


def fitted(
    desk: Desk,
    history: SpotHistory,
    pair: str,
    model: str,
    settings: Settings,
    surface: Surface | None = None,
    since: date | None = None,
    tenor: str | None = None,
) -> "Forecaster":
    """Up to the date of `surface`, and scored against those before it. Raises UnfinishedError while it is at work."""
    from core.analytics.forecast.forecast import Forecaster
    from core.analytics.forecast.models import find_model

    until, points = surface.trade_date if surface else None, list[HistoryPoint]()
    if surface and (find_model(model).uses_quotes or not history.simulated):  # a simulated history has its own ATM
        points = history_points(desk, surface, settings)[0]
        if surface.side != "settle":  # prices that still move would start a new fit at each tick
            points = [point for point in points if point.trade_date < surface.trade_date]
    quotes = hash(tuple((point.origin.time, point.vols.tobytes()) for point in points))
    key = f"forecast:{history.id}:{history.name}:{pair}:{model}:{since}:{until}:{tenor}:{settings.key}:{quotes}"
    making = desk.derived.get(
        key,
        lambda: Forecaster(
            history, pair, model, since=since, until=until, points=points, settings=settings, tenor=tenor
        ),
    )
    if making.steps_left:
        desk.backfills.collect(f"{key}:{id(making)}", making.steps, making.run)
    return making


def board_measures(desk: Desk, days: Sequence[PairDay], inputs: MarketInputs) -> tuple[Measure, ...]:
    """With what spot history adds. Raises UnfinishedError while that is worked out."""
    points, stored = (
        {f"{day.point.pair}:{day.point.trade_date}": day.point for day in days},
        desk.store.spot.histories(),
    )
    simulated = any(point.origin.simulated for point in points.values())

    def work_out(key: str) -> SpotVols:
        point = points[key]
        own = [simulated_history(desk.simulation.seed, point.pair, point.trade_date)] if simulated else stored
        return spot_vols(own, point, inputs)

    if not (simulated or stored):
        return MEASURES
    name = f"spot vols:{simulated or [one.id for one in stored]}:{inputs.id}"
    found, _ = desk.backfills.collect(name, list(points), work_out)
    return spot_measures(dict(zip(points.values(), found, strict=True)).__getitem__)
