"""What the pages work out, for callers that wait for the whole answer: the library, commands and the API."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from core.analytics.chain.ladder import Ladder, ladder
from core.analytics.history.expression import Expression, ExpressionHistory, expression_history
from core.analytics.history.points import HistoryPoint
from core.desk.context import Context, open_context
from core.desk.earlier import snapshot_before
from core.desk.past import history_points
from core.errors import InputError
from core.market.pairs import find_pair
from core.trades.parse_legs import parse_legs
from core.trades.parse_ticket import parse_ticket
from core.trades.ticket import Ticket

TICKET_TERMS = ("structure", "tenor", "delta", "strike", "notional", "vol", "direction", "spot")


def history_of(context: Context, expression: Expression) -> ExpressionHistory:
    """Up to the context's snapshot, and on its side if the query names one. Raises UnfinishedError."""
    left_out: list[str] = []

    def points_of(pair: str) -> list[HistoryPoint]:
        is_open = pair == context.surface.pair.name
        own = context if is_open else open_context(context.desk, context.query.changed(pair=pair), exact=True)
        points, reasons = history_points(own.desk, own.surface, own.settings)
        left_out.extend(f"A snapshot is left out: {reason}" for reason in reasons)
        return points

    history = expression_history(expression, points_of)
    return replace(history, notes=(*dict.fromkeys(left_out), *history.notes))


def ladders_of(context: Context, series: str = "") -> list[Ladder]:
    """Of one series, or of the series nearest a tenor or a date; by default, of every expiry."""
    surface, before = context.surface, snapshot_before(context)
    return [ladder(surface, name, before) for name in ([series] if series else [f.series.name for f in surface.fits])]


def ticket_of(terms: Mapping[str, str], legs: Sequence[str] = ()) -> Ticket:
    """From typed terms, named as in TICKET_TERMS; or from free legs, which take only a notional and a spot."""
    structure, tenor, delta, strike, notional, vol, direction, spot = (terms.get(name, "") for name in TICKET_TERMS)
    if not legs:
        return parse_ticket(structure, tenor or "1M", delta, strike, notional or "10m", vol, direction, spot)
    if clash := [name for name in TICKET_TERMS if terms.get(name) and name not in ("notional", "spot")]:
        raise InputError(f"Free legs take no {clash[0]}. Write it in each leg, like 'sell put 1M 25d @7.2'.")
    return parse_legs(legs, notional or "10m", spot)


def find_pairs(texts: Iterable[str]) -> list[str]:
    """The pairs' names, each once. A text may hold several, with commas."""
    return list(dict.fromkeys(find_pair(name).name for text in texts for name in text.split(",")))
