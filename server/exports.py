"""A page's view as a file."""

import re
from contextlib import suppress
from dataclasses import replace

from flask import Blueprint, Response, request

from components.cell import open_cell
from core.desk import Desk
from core.desk.context import open_context
from core.desk.jobs import finished
from core.desk.query import Query
from core.errors import InputError, NotFoundError
from core.reports.model import Report
from core.reports.writers.formats import MEDIA_TYPES, render
from core.surface.settings import choose
from pages import find_page
from server.api import answering_in_json, provenance
from server.views import Views

_PATIENCE_SECONDS = 60.0


def export_routes(desk: Desk, views: Views) -> Blueprint:
    routes = answering_in_json("exports")

    @routes.get("/export/<kind>")
    def export(kind: str) -> Response:
        file_format, query = choose("format", kind, ("pdf", "csv", "xlsx")), Query.parse(request.query_string.decode())
        page, context = find_page(query.text("page", "/")), open_context(desk, query)
        stale, warnings = context.selection.stale, context.selection.warnings
        with suppress(NotFoundError):  # the tick that was on screen may be gone, or held by another worker
            context = open_context(desk, query.changed(snapshot=query.text("seen", "-")))
        if (report := finished(lambda: views.drawn(page, context), _PATIENCE_SECONDS).report) is None:
            raise NotFoundError("This view has nothing to export.")
        if page.drills and query.text("cell"):
            with suppress(InputError):  # then the page shows a message, and no contracts
                cell = open_cell(page, context)
                report = replace(report, tables=[*report.tables, cell.facts, cell.contracts])
        report = replace(report, stale=stale, notes=[*warnings, *report.notes])
        name = _file_name(report, f"{context.surface.trade_date}")
        headers = {"Content-Disposition": f'attachment; filename="{name}.{file_format}"'} | provenance(context)
        return Response(render([report], file_format), mimetype=MEDIA_TYPES[file_format], headers=headers)

    return routes


def _file_name(report: Report, day: str) -> str:
    stem = report.file_stem or f"{report.title} {report.status.partition(' ')[0]} {day}"
    words = f"{' '.join(report.warnings)} {stem}"
    return re.sub(r"[^A-Za-z0-9]+", "-", words).strip("-")
