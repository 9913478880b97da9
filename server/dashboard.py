"""The Dash app, with its routes and guards."""

from importlib import metadata, resources
from pathlib import Path

from dash import Dash
from flask import Flask, Response, send_file

from core.desk import Desk
from pages.registry import ACTIONS
from pages.screen import Screens, register_screen
from server.api import api_routes
from server.config import Access
from server.guards import guard
from server.uploads import upload_routes

_ASSETS = Path(__file__).resolve().parents[1] / "assets"
_PLOTLY_ROUTE = f"/vendor/plotly-{metadata.version('plotly')}.js"
_YEAR_SECONDS = 365 * 86_400
_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="/assets/icon.svg">{%css%}</head>
<body>{%app_entry%}<div hidden>{%config%}{%scripts%}{%renderer%}</div></body>
</html>"""


def create_app(desk: Desk, access: Access | None = None) -> Dash:
    if not (_ASSETS / "layout.css").is_file():  # Dash would serve a blank page without a word
        raise RuntimeError(f"{_ASSETS} is missing from this installation. Install Vol Converter again.")
    server = Flask(__name__, static_folder=None)
    # Dash puts each asset's time stamp in its URL. Uncached, the icon is fetched again at every click.
    server.config["SEND_FILE_MAX_AGE_DEFAULT"] = _YEAR_SECONDS
    screens = Screens(desk)
    server.register_blueprint(api_routes(desk, screens))
    server.register_blueprint(upload_routes(desk, ACTIONS))

    @server.get(_PLOTLY_ROUTE)
    def plotly_library() -> Response:
        return send_file(str(resources.files("plotly") / "package_data" / "plotly.min.js"))

    app = Dash(
        __name__,
        server=server,  # type: ignore[arg-type]
        assets_folder=str(_ASSETS),
        use_pages=False,
        title="Vol Converter",
        update_title=None,
        index_string=_INDEX,
        meta_tags=[{"name": "plotly", "content": _PLOTLY_ROUTE}],
        shared_storage=None,
    )
    register_screen(app, screens)
    guard(server, access or Access(), app.csp_hashes())
    return app
