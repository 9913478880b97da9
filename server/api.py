"""The JSON routes."""

from dataclasses import asdict, replace
from typing import Any
from urllib.parse import quote

from flask import Blueprint, Response, request

from core.desk import Desk
from core.desk.context import Context, open_context
from core.desk.health import health
from core.desk.query import OF_THE_SURFACE, Query
from core.errors import InputError, NotFoundError, UnfinishedError
from core.reports.formats import MEDIA_TYPES, render
from core.reports.grids import SHOWS, VIEWS, surface_report
from core.reports.records import json_text

_PARAMETERS = (*OF_THE_SURFACE, "view", "show", "format")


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


def api_routes(desk: Desk) -> Blueprint:
    routes = answering_in_json("api")

    @routes.get("/api/v1/surface")
    def surface() -> Response:
        query = Query.parse(request.query_string.decode(errors="replace"))
        if unknown := [name for name in query.without(*_PARAMETERS).values if not name.startswith("_")]:
            raise InputError(f"Unknown parameter {unknown[0]!r}. Use {', '.join(_PARAMETERS)}.")
        view, file_format = query.choice("view", VIEWS), query.choice("format", ("json", "csv"))
        context = open_context(desk, query, exact=True)
        report = surface_report(context.surface, view, show=query.choice("show", SHOWS))
        report = replace(report, stale=context.selection.stale)
        return Response(render([report], file_format), mimetype=MEDIA_TYPES[file_format], headers=provenance(context))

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
        raise NotFoundError(f"There is no route /api/{rest}. Use /api/v1/surface or /api/v1/snapshots.")

    @routes.get("/healthz")
    def healthz() -> Response:
        return json_response(health(desk))

    return routes
