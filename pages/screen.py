"""The one callback: from a URL to the three regions of the screen. The server keeps nothing about a browser."""

import hashlib
import logging
from dataclasses import replace
from typing import Any
from urllib.parse import urlsplit

from dash import ClientsideFunction, Dash, Input, Output, dcc, html
from markupsafe import Markup

from components.drilldown import dock, drilldown_panel
from components.markup import h
from components.panels import empty_state, notice, progress
from core.desk import Desk
from core.errors import InputError, NotFoundError
from core.market.clock import in_live_hours
from core.reports.model import DISCLAIMER
from core.store.backfill import UnfinishedError
from core.store.cache import ResultCache
from pages.cell import open_cell
from pages.context import Context, open_context
from pages.header import header
from pages.page import Page, View
from pages.query import OF_THE_SURFACE, SHARED, Query
from pages.registry import find_page

_VIEWS_KEPT = 96
_REFRESH_SECONDS, _BUSY_SECONDS, _PATIENCE_SECONDS = 3.0, 0.3, 2.0
_FIRST_START = ("Getting ready", "A first start compiles the numerical kernels. This takes about half a minute, once.")
_log = logging.getLogger(__name__)


class Screens:
    def __init__(self, desk: Desk) -> None:
        self.desk = desk
        self._views = ResultCache(_VIEWS_KEPT)

    def view(self, page: Page, context: Context) -> View:
        """Drawn once for all who look at the same thing. A page sees no parameter that is not in the key."""
        draw = page.draw
        if draw is None:
            raise NotFoundError(f"The {page.title} page has nothing to export.")
        own = context.query.without(*OF_THE_SURFACE, "cell", "page", "seen")
        if page.tenor_follows_cell and (row := context.query.text("cell").partition(":")[0]):
            own = own.changed(tenor=row)
        key = f"{page.route}?{own.encoded()}:{context.key}:{self.desk.revision()}"
        return self._views.get(key, lambda: draw(replace(context, query=own)))

    def answer(self, href: str, painted: str) -> dict[str, Any]:
        """`painted` is the version that the browser has; if it still holds, the regions are not sent again."""
        desk, address = self.desk, urlsplit(href)
        reply = {"href": href, "version": "", "now": desk.clock().timestamp(), "wait": _BUSY_SECONDS, "shared": SHARED}
        if not desk.warm_up.wait(_PATIENCE_SECONDS):
            return reply | {"regions": {"view": progress(*_FIRST_START)}, "title": "Vol Converter"}
        query = Query.parse(address.query)
        page, context, failure = None, None, None
        try:
            page = find_page(address.path)
            context = open_context(desk, query)
        except Exception as error:
            failure = error
        facts = (context.key, context.selection.feed) if context else (failure, desk.feed_status())
        version = hashlib.sha256(repr((href, facts, desk.revision(), in_live_hours(desk.clock()))).encode()).hexdigest()
        settled = reply | {"version": version, "wait": _REFRESH_SECONDS}
        if version == painted:
            return settled

        try:
            if page and page.draw_without_surface:
                view = page.draw_without_surface(desk, query)
            elif page and context:
                view = self.view(page, context)
            else:
                view = _explain(failure, page)
        except UnfinishedError as unfinished:
            words = f"{unfinished.done} of {unfinished.total} snapshots are converted. Each is converted only once."
            view, settled = View(progress("Building the history", words, unfinished.done, unfinished.total)), reply
        except Exception as error:
            view = _explain(error, page)
        title = " ".join(filter(None, (context.surface.pair.name if context else "", page.title if page else "")))
        regions = {
            "header": header(desk, address.path, page, query, context, view.report is not None),
            "view": h("h1.unseen", title or "Vol Converter") + view.body,
            "dock": _drilldown(page, context) if page and context and query.text("cell") else "",
        }
        return settled | {"regions": regions, "title": f"{title} · Vol Converter".removeprefix(" · ")}


def _explain(error: Exception | None, page: Page | None) -> View:
    ways_out = [
        h("a.button", "Reset this view", href=page.route if page else "/"),
        h("a.button", "Data", href="/data"),
    ]
    if isinstance(error, InputError):
        title = "Nothing to show" if isinstance(error, NotFoundError) else "This cannot be shown"
        return View(empty_state(title, str(error), ways_out))
    _log.error("A page could not be drawn.", exc_info=error)
    return View(empty_state("Something went wrong", "This is a fault of ours; the server's log has it.", ways_out))


def _drilldown(page: Page, context: Context) -> Markup:
    try:
        cell = open_cell(page, context)
    except InputError as error:
        return dock("Drilldown", None, notice(str(error), kind="error"))
    return drilldown_panel(cell.title, cell.surface, cell.drilldown, cell.beside)


def register_screen(app: Dash, screens: Screens) -> None:
    """`assets/screen.js` writes each URL to the request store, and paints what arrives in the reply store."""
    app.layout = html.Div(
        [
            dcc.Store(id="request"),
            dcc.Store(id="reply"),
            html.Header(id="header"),
            html.Main(id="view"),
            html.Aside(id="dock", **{"aria-label": "Drilldown"}),  # type: ignore[arg-type]
            html.Footer(DISCLAIMER, id="disclaimer"),
        ],
        id="screen",
    )

    @app.callback(Output("reply", "data"), Input("request", "data"), prevent_initial_call=True)
    def reply(request: dict[str, Any]) -> dict[str, Any]:
        return screens.answer(str(request["href"]), str(request["painted"])) | {"number": request["number"]}

    app.clientside_callback(ClientsideFunction("screen", "receive"), Input("reply", "data"))
