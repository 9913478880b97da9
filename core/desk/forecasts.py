"""A desk's forecasts. Each is fitted once, in the background, and then set beside whatever the market shows."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from core.analytics.board.day import PairDay
from core.analytics.board.measures import MEASURES, Measure
from core.analytics.forecast.board import SpotVols, spot_measures, spot_vols
from core.analytics.history.points import HistoryPoint
from core.desk.context import Context
from core.desk.desk import SIMULATION, Desk
from core.desk.jobs import Job
from core.desk.past import history_points
from core.errors import InputError, NotFoundError
from core.feeds.simulated.spot import simulated_history
from core.market.inputs import MarketInputs
from core.market.tenors import lookup_date
from core.quotes.spot_history import SpotHistory, spot_pair
from core.surface.grid.surface import Surface

if TYPE_CHECKING:  # the models import SciPy's optimisers, which would slow the server's start
    from core.analytics.forecast.forecast import Forecast, Forecaster
    from core.analytics.forecast.model import Model


@dataclass(frozen=True)
class Asked:
    """What a URL means. A history or a tenor that does not suit the pair or the model gives way to one that does."""

    pair: str
    model: "Model"
    tenor: str
    histories: Mapping[str, SpotHistory]  # those that give the pair, by key
    source: str  # the key of the one chosen


class _Fit(Job[Any]):
    def __init__(self, forecaster: "Forecaster") -> None:
        super().__init__()
        self.forecaster = forecaster


def asked_of(context: Context) -> Asked:
    from core.analytics.forecast.models import find_model
    from core.analytics.forecast.sources import best_for, histories_for

    desk, query, surface = context.desk, context.query, context.surface
    model, pair = find_model(query.text("model", "hn")), surface.pair.name
    with suppress(InputError):  # said when the fit is asked for, so that the page keeps its controls
        pair = spot_pair(query.text("other", pair))
    stored = histories_for(model, pair, desk.store.spot.histories(), desk.inputs())
    histories = {history.id: history for history in stored}
    until = surface.trade_date if pair == surface.pair.name and not surface.origin.simulated else None
    best = best_for(model, pair, stored, until)
    source = best.id if best else ""
    if surface.origin.simulated and pair == surface.pair.name:
        histories[SIMULATION] = simulated_history(desk.simulation.seed, pair, surface.trade_date)
        chosen = desk.entries() or desk.feed  # with real prices at hand, the simulated market is shown only on request
        source = SIMULATION if chosen or not best else source
    tenor = query.text("horizon") if query.text("horizon") in model.tenors else model.usual_tenor
    return Asked(pair, model, tenor, histories, query.text("spot") if query.text("spot") in histories else source)


def fitted(context: Context, asked: Asked) -> tuple["Forecast", Surface | None]:
    """With the market that it may stand beside. Raises UnfinishedError while it is being fitted."""
    from core.analytics.forecast.forecast import DEFAULT_BREAK, Forecaster

    desk, query, model = context.desk, context.query, asked.model
    pair, since = spot_pair(query.text("other", asked.pair)), lookup_date(query.text("since"))
    if query.text("since") and not since:
        raise InputError(f"{query.text('since')!r} is not a date. Write it as YYYY-MM-DD.")
    if not asked.source:
        raise NotFoundError(f"No stored spot history gives {pair}. The ECB's file of daily rates gives most pairs.")
    history, surface = asked.histories[asked.source], context.surface
    beside = surface if (pair, history.simulated) == (surface.pair.name, surface.origin.simulated) else None
    inputs = MarketInputs() if history.simulated else desk.inputs()
    # Only the peg model reads spot and forward points, so a new quote leaves the other fits alone.
    settings = replace(context.settings, inputs=inputs if model.name == "peg" else MarketInputs(rates=inputs.rates))
    until, points = beside.trade_date if beside else None, list[HistoryPoint]()
    if beside and (model.uses_quotes or not history.simulated):  # a simulated history has its own ATM vols
        points = history_points(desk, beside, context.settings)[0]
        if context.selection.feed:  # prices that still move would start a new fit at each tick
            points = [point for point in points if point.trade_date < beside.trade_date or point.side == "settle"]
    quotes = hash(tuple((point.trade_date, point.vols.tobytes()) for point in points))
    key = f"forecast:{history.id, history.name, pair, model.name, since, until, asked.tenor, settings.key, quotes}"
    choices: dict[str, Any] = {"since": since, "until": until, "points": points, "settings": settings}
    fit = desk.jobs.job(key, lambda: _Fit(Forecaster(history, pair, model.name, tenor=asked.tenor, **choices)))
    desk.jobs.results(fit, fit.forecaster.steps, fit.forecaster.run)
    size = query.number("break")
    return fit.forecaster.result(DEFAULT_BREAK if size is None else size / 100.0), beside


def board_measures(desk: Desk, days: Sequence[PairDay], inputs: MarketInputs) -> tuple[Measure, ...]:
    """With what spot history adds. Raises UnfinishedError while that is worked out."""
    points, stored = (
        {f"{day.point.pair}:{day.point.trade_date}": day.point for day in days},
        desk.store.spot.histories(),
    )
    simulated = any(point.origin.simulated for point in points.values())
    rates = MarketInputs(rates=inputs.rates)  # the board's model reads no spot or forward points

    def work_out(key: str) -> SpotVols:
        point = points[key]
        own = [simulated_history(desk.simulation.seed, point.pair, point.trade_date)] if simulated else stored
        return spot_vols(own, point, rates)

    if not (simulated or stored):
        return MEASURES
    name = f"spot vols:{simulated or [one.id for one in stored]}:{rates.id}"
    found = desk.jobs.results(desk.jobs.job(name, Job[SpotVols]), list(points), work_out)
    vols = {points[key]: SpotVols() if isinstance(result, str) else result for key, result in found.items()}
    return spot_measures(vols.__getitem__)
