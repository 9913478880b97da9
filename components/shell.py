"""What stays in the browser from page to page, and the callbacks that run there. Their code is in `assets/`."""

from collections.abc import Mapping, Sequence

import dash
from dash import ALL, ClientsideFunction, Dash, Input, Output, State, dcc, html

from components.masthead import brand, exports, navigation, preferences
from components.page import Page
from core.reports.model import DISCLAIMER

_OFFLINE = "STALE: the server is not answering, so these numbers are not current. Trying again…"
# Dash Pages calls a page's layout when the URL changes. These make it do so at a refresh too, and tell it which
# parts of the screen the browser already has.
ROUTING_INPUTS: dict[str, Input | State] = {
    "refresh_": Input("refresh", "data"),
    "painted_": State("painted", "data", allow_optional=True),
}


def install_shell(app: Dash) -> None:
    footer = html.Footer(DISCLAIMER, id="disclaimer")
    offline = html.P(_OFFLINE, id="offline", role="alert", hidden=True)
    parts = [dash.page_container, footer, offline, dcc.Store(id="refresh")]
    app.layout = html.Div(parts, id="screen", disable_n_clicks=True)
    app.clientside_callback(
        ClientsideFunction("screen", "painted"),
        Output("offline", "hidden"),
        Input("painted", "data", allow_optional=True),
    )
    for function, changed in {
        "chosen": Input({"parameter": ALL}, "value"),
        "pointed": Input({"chart": ALL}, "clickData"),
    }.items():
        app.clientside_callback(ClientsideFunction("screen", function), changed, prevent_initial_call=True)


def masthead(groups: Mapping[str, Sequence[Page]], route: str, exportable: bool) -> html.Header:
    pages = [page for group in groups.values() for page in group]
    parts = [brand(), navigation(groups, route), exports() if exportable else None, preferences(pages)]
    return html.Header(parts, className="masthead", disable_n_clicks=True)
