"""Forms and buttons that change what is stored. `assets/uploads.js` posts them to an action of `server/actions.py`."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

from dash import dcc, html

from components.controls import dropdown, labelled
from components.nodes import Child, attributes, flat
from components.panels import hint
from core.store.actor import READ_ONLY, current_actor


def upload_form(action: str, label: str, *entries: Child, submit: str = "", many: bool = False) -> html.Div | html.P:
    """Posts its files and entries. Without `submit`, a chosen or dropped file goes at once."""
    if current_actor().read_only:
        return hint(READ_ONLY)
    zone = dcc.Upload(label, multiple=many, disable_click=True, className="drop", className_active="drop")
    button = submit and html.Div(post_button(submit, action, style="primary"), className="fields")
    marks = attributes(data_form=action, data_at_once=not submit)
    return html.Div(flat(html.Label(zone, className="zone"), entries, button), className="upload", **marks)


def post_button(
    label: str, action: str, values: Mapping[str, str] | None = None, question: str = "", style: str = ""
) -> html.Button:
    """Posts these values and the form that it is in, once any question is confirmed."""
    return html.Button(label, className=style, disable_n_clicks=True, **posting(action, values, question))


def anyway_button(label: str) -> html.Button:
    """Sends the last upload again, with the field `anyway`."""
    return html.Button(label, disable_n_clicks=True, **attributes(data_anyway=True))


def posting(action: str, values: Mapping[str, str] | None = None, question: str = "") -> dict[str, Any]:
    if current_actor().read_only:
        return {"disabled": True, "title": READ_ONLY}
    return attributes(data_post=action, data_values=urlencode(values or {}), data_confirm=question or None)


def _kept(action: str, name: str) -> dict[str, Any]:
    """What is entered outlasts a refresh of the page."""
    return {"id": {"action": action, "entry": name}, "persistence": True, "persistence_type": "memory"}


def text_entry(action: str, label: str, name: str, example: str = "", size: int = 10, value: str = "") -> html.Label:
    box = dcc.Input(value, name=name, placeholder=example, style={"--letters": size}, **_kept(action, name))
    return labelled(label, box)


def menu_entry(action: str, label: str, name: str, choices: Mapping[str, str], chosen: str = "") -> html.Div:
    control = dropdown(label, name, choices, chosen, **_kept(action, name))
    return html.Div([html.Span(label), control], className="field")


def paste_box(action: str, label: str, example: str) -> html.Label:
    rows = example.count("\n") + 1
    box = dcc.Textarea("", name="pasted", rows=rows, placeholder=example, spellCheck=False, **_kept(action, "pasted"))
    return labelled(label, box, "wide")
