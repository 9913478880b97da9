"""The board of a context's day, from the surfaces and histories that the other pages keep."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from core.analytics.board.board import Board, board_of
from core.analytics.board.day import PairDay
from core.analytics.board.measures import MEASURES
from core.analytics.sides import Sides
from core.desk.context import Context
from core.desk.earlier import last_settlement
from core.desk.forecasts import board_measures
from core.desk.past import history_points
from core.errors import NotFoundError, UnfinishedError
from core.market.pairs import PAIRS


def desk_board(context: Context) -> Board:
    """Today's numbers never wait for the past: while that is converted, UnfinishedError holds a board without it."""
    desk, settled = context.desk, context.surface.side == "settle"
    key = f"board:{context.snapshot.id}:{settled}:{context.settings.key}:{context.query.text('otc')}:{desk.revision()}"
    return desk.derived.get(key, lambda: _made(context))  # a change of pair, or a second user, finds it made


def _made(context: Context) -> Board:
    desk = context.desk
    held = set(context.selection.pairs).union(*(entry.pairs for entry in desk.entries()))
    days, notes = pair_days(context, [pair for pair in PAIRS if pair in held])
    try:
        for place, day in enumerate(days):  # one pair's past at a time, so that each is shown as soon as it can be
            days[place] = with_history(context, day)
        return board_of(days, board_measures(desk, days, context.settings.inputs), notes)
    except UnfinishedError as unfinished:
        raise unfinished.showing(board_of(days, MEASURES, notes)) from None


def pair_days(context: Context, pairs: Iterable[str]) -> tuple[list[PairDay], list[str]]:
    """Each pair on the context's day, as yet without its past, and the notes on any that is missing."""
    days, notes = [], []
    for pair in pairs:
        try:
            own = _on_pair(context, pair)
        except NotFoundError as error:
            notes.append(str(error))
            continue
        if not own.snapshot.simulated:
            quotes = context.desk.store.otc_runs.history()
            cautions = quotes.cautions(own.surface.trade_date, pair, context.query.text("otc"))
            notes += [f"{pair} OTC quotes. {caution}" for caution in cautions]
        days.append(PairDay(own.surfaces, own.surface, None, last_settlement(own), own.otc_run()))
    return days, notes


def with_history(context: Context, day: PairDay) -> PairDay:
    """Raises UnfinishedError while the pair's past is converted."""
    return replace(day, history=history_points(context.desk, day.surface, context.settings)[0])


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
