"""The Dash app, with its pages, routes and guards."""

from functools import partial
from pathlib import Path
from typing import Any

import dash
import flask
from dash import Dash, dcc, html
from werkzeug.middleware.dispatcher import DispatcherMiddleware

from components.page import Page
from components.shell import ROUTING_INPUTS, install_shell
from core.desk import Desk
from core.desk.query import Query
from pages import PAGES
from server.actions import ACTIONS
from server.api import api_routes, json_response
from server.config import Access
from server.exports import export_routes
from server.guards import guard
from server.layouts import with_layouts
from server.prefix import checked_prefix
from server.screens import Screens
from server.uploads import upload_routes

_ASSETS = Path(__file__).resolve().parents[1] / "assets"
_YEAR_SECONDS = 365 * 86_400
_INDEX = """<!DOCTYPE html>
<html lang="en" data-prefix="{%prefix%}">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="{%prefix%}/assets/icon.svg">{%css%}</head>
<body>{%app_entry%}<div hidden>{%config%}{%scripts%}{%renderer%}</div></body>
</html>"""


def create_app(desk: Desk, access: Access | None = None, path_prefix: str = "") -> Dash:
    if not (_ASSETS / "layout.css").is_file():  # Dash would serve a blank page without a word
        raise RuntimeError(f"{_ASSETS} is missing from this installation. Install Vol Converter again.")
    prefix, screens = checked_prefix(path_prefix), Screens(desk)
    server = flask.Flask(__name__, static_folder=None)
    server.extensions["screens"] = screens
    # Dash puts each asset's time stamp in its URL. Uncached, the icon is fetched again at every click.
    server.config["SEND_FILE_MAX_AGE_DEFAULT"] = _YEAR_SECONDS
    for routes in (api_routes(desk), export_routes(desk, screens.views), upload_routes(desk, with_layouts(ACTIONS))):
        server.register_blueprint(routes)

    app = Dash(
        __name__,
        server=server,  # type: ignore[arg-type]
        assets_folder=str(_ASSETS),
        use_pages=True,
        pages_folder="",
        include_pages_meta=False,
        routing_callback_inputs=ROUTING_INPUTS,
        requests_pathname_prefix=f"{prefix}/",
        title="Vol Converter",
        update_title=None,
        index_string=_INDEX.replace("{%prefix%}", prefix),
        shared_storage=None,
    )
    install_shell(app)
    dash.register_page("not_found_404", "/404", title=_title, layout=partial(_layout, None))
    for page in PAGES.values():
        dash.register_page(page.title, page.route, name=page.title, title=_title, layout=partial(_layout, page))
        if page.callbacks:
            page.callbacks(app, desk)
    with server.test_request_context():
        server.preprocess_request()  # Dash finishes setting up at its first request, and adds a script then
    guard(server, access or Access(), app.csp_hashes())
    if prefix:
        elsewhere = json_response({"message": f"Vol Converter is served under {prefix}/."}, 404)
        server.wsgi_app = DispatcherMiddleware(elsewhere, {prefix: server.wsgi_app})  # type: ignore[method-assign]
    return app


def _layout(page: Page | None, /, **given: Any) -> Any:
    """Dash's register of pages is one to a process, so the desk is that of the app that has the request."""
    if "painted_" not in given:  # Dash is collecting ids
        return html.Div(dcc.Store(id="painted"))
    painted, _ = given.pop("painted_"), given.pop("refresh_")
    layout, flask.g.title = flask.current_app.extensions["screens"].layout(page, Query.of(given), painted)
    return layout


def _title() -> str:
    return flask.g.get("title", "Vol Converter")
