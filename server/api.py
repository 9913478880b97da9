"""The JSON routes."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from typing import Any
from urllib.parse import quote

from flask import Blueprint, Response, request

from core.analytics.chain.ladder import pair_of_series
from core.analytics.history.expression import parse_expression
from core.analytics.pricing.price import price as price_ticket
from core.desk import Desk
from core.desk.answers import TICKET_TERMS, find_pairs, history_of, ladders_of, ticket_of
from core.desk.board import whole_board
from core.desk.context import Context, open_context
from core.desk.health import health
from core.desk.jobs import finished
from core.desk.query import OF_THE_SURFACE, Query
from core.errors import InputError, NotFoundError, UnfinishedError
from core.reports.board import board_report
from core.reports.chain import chain_report
from core.reports.expression import expression_report
from core.reports.grids import SHOWS, VIEWS, surface_report
from core.reports.model import Report
from core.reports.writers.formats import MEDIA_TYPES, render
from core.reports.writers.records import json_text

_PATIENCE_SECONDS = 30.0  # for past days to be converted; after that the reply is a 503, and the next call resumes
_ROUTES = ("surface", "history", "chain", "board", "price", "snapshots")


def json_response(value: Any, status: int = 200) -> Response:
    return Response(json_text(value), status, mimetype="application/json")


def provenance(context: Context) -> dict[str, str]:
    """Headers that name what a surface was made from."""
    surface, warning = context.surface, " ".join(context.selection.warnings)
    inputs = context.settings.inputs.id_on(surface.trade_date, surface.pair.name)
    headers = {"X-Snapshot-Id": context.snapshot.id, "X-Market-Inputs": inputs}
    return headers | ({"X-Warning": quote(warning, safe=" /:,()'", errors="replace")} if warning else {})


def answering_in_json(name: str) -> Blueprint:
    routes = Blueprint(name, __name__)

    @routes.errorhandler(InputError)
    @routes.errorhandler(UnfinishedError)
    def refuse(error: Exception) -> Response:
        status = 404 if isinstance(error, NotFoundError) else 400 if isinstance(error, InputError) else 503
        return json_response({"message": str(error)}, status)

    return routes


def _asked(*parameters: str) -> Query:
    """The request's query. An unknown parameter is refused, since its sender would take the answer for another."""
    query, known = Query.parse(request.query_string.decode(errors="replace")), (*parameters, "format")
    if unknown := [name for name in query.without(*known).values if not name.startswith("_")]:
        raise InputError(f"Unknown parameter {unknown[0]!r}. Use {', '.join(known)}.")
    return query


def api_routes(desk: Desk) -> Blueprint:
    routes = answering_in_json("api")

    def answer(query: Query, reports_of: Callable[[Context], Sequence[Report]]) -> Response:
        file_format, context = query.choice("format", ("json", "csv")), open_context(desk, query, exact=True)
        reports = finished(lambda: reports_of(context), _PATIENCE_SECONDS)
        content = render([replace(report, stale=context.selection.stale) for report in reports], file_format)
        return Response(content, mimetype=MEDIA_TYPES[file_format], headers=provenance(context))

    @routes.get("/api/v1/surface")
    def surface() -> Response:
        query = _asked(*OF_THE_SURFACE, "view", "show")
        view, show = query.choice("view", VIEWS), query.choice("show", SHOWS)
        return answer(query, lambda context: [surface_report(context.surface, view, show=show)])

    @routes.get("/api/v1/history")
    def history() -> Response:
        query = _asked("of", *(name for name in OF_THE_SURFACE if name != "pair"))
        if not query.text("of"):
            raise InputError("Say what the history is of, like of=EURUSD 3M ATM.")
        expression = parse_expression(query.text("of"))
        query = query.changed(pair=expression.pairs[0])
        return answer(query, lambda context: [expression_report(history_of(context, expression))])

    @routes.get("/api/v1/chain")
    def chain() -> Response:
        query = _asked(*OF_THE_SURFACE, "series")
        if not query.text("pair") and (named := pair_of_series(query.text("series"))):
            query = query.changed(pair=named.name)
        return answer(query, lambda context: list(map(chain_report, ladders_of(context, query.text("series")))))

    @routes.get("/api/v1/board")
    def board() -> Response:
        pairs = find_pairs(filter(None, request.args.getlist("pair")))
        query = _asked(*OF_THE_SURFACE, "otc").without("pair")
        query = query.changed(pair=pairs[0]) if pairs else query
        return answer(query, lambda context: [board_report(whole_board(context, pairs))])

    @routes.get("/api/v1/price")
    def price() -> Response:
        query = _asked(*OF_THE_SURFACE, *TICKET_TERMS, "leg")
        ticket = ticket_of(query.values, request.args.getlist("leg"))
        if not query.text("pair") and ticket.pair:
            query = query.changed(pair=ticket.pair)

        def priced(context: Context) -> list[Report]:
            return [price_ticket(context.surfaces, ticket, context.surface.side, desk.store.events.load()).to_report()]

        return answer(query, priced)

    @routes.get("/api/v1/snapshots")
    def snapshots() -> Response:
        fields = ("source", "pairs", "options", "has_live_quotes", "has_settlements")
        return json_response(
            [
                {"id": entry.id, **asdict(entry.moment), **{name: getattr(entry, name) for name in fields}}
                for entry in desk.entries()
            ]
        )

    @routes.get("/api/<path:rest>")
    def unknown(rest: str) -> Response:
        raise NotFoundError(f"There is no route /api/{rest}. Under /api/v1/ are {', '.join(_ROUTES)}.")

    @routes.get("/healthz")
    def healthz() -> Response:
        return json_response(health(desk))

    return routes
