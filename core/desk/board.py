"""The board of a context's day, from the surfaces and histories that the other pages keep."""

from contextlib import suppress
from dataclasses import replace
from weakref import WeakKeyDictionary

from core.analytics.board.board import Board, board_of
from core.analytics.board.day import PairDay
from core.analytics.board.measures import MEASURES
from core.analytics.sides import Sides
from core.desk.context import Context
from core.desk.desk import Desk
from core.desk.earlier import last_settlement
from core.desk.forecasts import board_measures
from core.desk.past import history_points
from core.errors import NotFoundError
from core.market.pairs import PAIRS
from core.store.backfill import UnfinishedError

_BOARDS_KEPT = 6
_BOARDS: WeakKeyDictionary[Desk, dict[str, Board]] = WeakKeyDictionary()


def desk_board(context: Context) -> tuple[Board, bool]:
    """And whether more is to come. Today's numbers never wait for the past to be converted."""
    desk, settled = context.desk, context.surface.side == "settle"
    key = f"{context.snapshot.id}:{settled}:{context.settings.key}:{context.query.text('otc')}:{desk.revision()}"
    kept = _BOARDS.setdefault(desk, {})  # a change of pair, or a second user, finds it made
    if found := kept.get(key):
        return found, False
    found, busy = _made(context)
    if not busy:
        _BOARDS[desk] = dict([*kept.items(), (key, found)][-_BOARDS_KEPT:])
    return found, busy


def _made(context: Context) -> tuple[Board, bool]:
    desk, days, notes, busy = context.desk, [], [], False
    for pair in PAIRS:
        try:
            own = _on_pair(context, pair)
        except NotFoundError as error:
            notes.append(str(error))
            continue
        if not own.snapshot.simulated:
            cautions = desk.store.otc_runs.history().cautions(own.surface.trade_date, pair, context.query.text("otc"))
            notes += [f"{pair} OTC quotes. {caution}" for caution in cautions]
        day = PairDay(own.surfaces, own.surface, None, last_settlement(own), own.otc_run())
        try:  # one pair's past at a time, so that the page stays quick meanwhile
            days.append(day if busy else replace(day, history=history_points(desk, own.surface, own.settings)[0]))
        except UnfinishedError:
            days.append(day)
            busy = True
    if not busy:
        with suppress(UnfinishedError):
            return board_of(days, board_measures(desk, days, context.settings.inputs), notes), False
    return board_of(days, MEASURES, notes), True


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
