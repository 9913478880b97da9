"""The board of a context's day, from the surfaces and histories that the other pages keep."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from core.analytics.board.board import Board, gather_board
from core.analytics.board.day import PairDay
from core.analytics.board.measures import Measure
from core.analytics.forecast.board import measures_with_spot
from core.analytics.sides import Sides
from core.desk.context import Context
from core.desk.earlier import last_settlement
from core.desk.forecasts import board_measures
from core.desk.past import history_points
from core.errors import NotFoundError, UnfinishedError
from core.market.pairs import PAIRS
from core.quotes.otc_run import OtcRun
from core.quotes.spot_history import SpotHistory


def desk_board(context: Context) -> Board:
    """Today's numbers never wait for the past: while that is converted, UnfinishedError holds a board without it."""
    desk, settled = context.desk, context.surface.side == "settle"
    key = f"board:{context.snapshot.id}:{settled}:{context.settings.key}:{context.query.text('otc')}:{desk.revision()}"
    return desk.derived.get(key, lambda: _made(context))  # a change of pair, or a second user, finds it made


def _made(context: Context) -> Board:
    held = set(context.selection.pairs).union(*(entry.pairs for entry in context.desk.entries()))
    try:
        return whole_board(context, [pair for pair in PAIRS if pair in held])
    except UnfinishedError as unfinished:
        raise unfinished.showing(unfinished.so_far()) from None


def whole_board(
    context: Context, pairs: Sequence[str] = (), otc: OtcRun | None = None, spot: Sequence[SpotHistory] = ()
) -> Board:
    """Of these pairs, or of all. `otc` and `spot` take the place of the stored ones. Raises UnfinishedError."""
    desk, inputs = context.desk, context.settings.inputs

    def day_of(pair: str) -> PairDay:
        own, cautions = _on_pair(context, pair), []
        if not (otc or own.snapshot.simulated):
            found = desk.store.otc_runs.history().cautions(own.surface.trade_date, pair, context.query.text("otc"))
            cautions = [f"{pair} OTC quotes. {caution}" for caution in found]
        return PairDay(own.surfaces, own.surface, None, last_settlement(own), otc or own.otc_run(), cautions)

    def with_past(day: PairDay) -> PairDay:
        return replace(day, history=history_points(desk, day.surface, context.settings)[0])

    def measures_of(days: Sequence[PairDay]) -> Sequence[Measure]:
        return measures_with_spot(spot, inputs) if spot else board_measures(desk, days, inputs)

    return gather_board(pairs or context.selection.pairs, day_of, with_past, measures_of)


def _on_pair(context: Context, pair: str) -> Context:
    """At Mid or Settle. A day's pairs may have come in different snapshots."""
    desk, selection, today = context.desk, context.selection, context.surface.trade_date
    if pair not in context.snapshot.pairs:
        with suppress(NotFoundError):
            selection = desk.select(today.isoformat(), pair)
    if pair in selection.snapshot.pairs:
        surfaces = desk.surfaces(selection.snapshot, pair, context.settings)
        surface = Sides.of(surfaces, context.surface.side if context.surface.side in surfaces else None).mid
        if surface.trade_date == today:
            return replace(context, selection=selection, surfaces=surfaces, surface=surface)
    raise NotFoundError(f"There are no {pair} prices on {today:%d %b %Y}.")
