"""Switches, menus, fields and links. Each only changes the URL, from which the whole screen follows."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

from dash import dcc, html

from components.nodes import Child, address, attributes, flat, kept

_SEARCHED_FROM = 16  # choices


def setter(label: Child, changes: Mapping[str, str], style: str = "", **properties: Any) -> html.Button:
    """A button that sets URL parameters; an empty value removes one."""
    marks = attributes(data_set=urlencode(changes))
    return html.Button(flat(label), className=style, disable_n_clicks=True, **marks, **properties)


def stepper(sign: str, words: str, key: str, changes: Mapping[str, str], *, at_end: bool) -> html.Button:
    """To a neighbour, such as the `Previous day`."""
    marks = attributes(aria_label=words, aria_keyshortcuts=key, aria_disabled=at_end)
    return setter(sign, changes, title=f"There is no {words.lower()}." if at_end else f"{words}. Key: {key}", **marks)


def link(label: str, href: str, style: str = "") -> dcc.Link:
    return dcc.Link(label, href=address(href), className=style)


def onward(route: str, **own: str) -> dict[str, Any]:
    """The attributes of a link to another page, which takes the pair, the day and the other shared choices along."""
    query = f"?{urlencode(own)}"
    return {"href": address(route) + query * bool(own), "data-view": query}


def page_link(label: str, route: str, style: str = "", **own: str) -> html.A:
    return html.A(label, className=style, disable_n_clicks=True, **onward(route, **own))


def copy_button(label: str, text: str, key: str = "") -> html.Button:
    marks = attributes(data_copy=text, aria_keyshortcuts=key or None)
    return html.Button(label, title=key and f"Key: {key.upper()}", disable_n_clicks=True, **marks)


def switch(
    label: str,
    parameter: str,
    choices: Mapping[str, str],
    chosen: str,
    *,
    disabled: Mapping[str, str] | None = None,
    keys: Mapping[str, str] | None = None,
    also: Mapping[str, str] | None = None,
) -> html.Div:
    """`choices` are labels by value, and `disabled` reasons by value.

    Buttons, since dcc.RadioItems nests its inputs in options, which screen readers cannot use.
    """
    buttons = tuple(
        (value, text, (disabled or {}).get(value), (keys or {}).get(value)) for value, text in choices.items()
    )
    return _switch(label, parameter, buttons, chosen, tuple((also or {}).items()))


@kept
def _switch(
    label: str,
    parameter: str,
    choices: tuple[tuple[str, str, str | None, str | None], ...],
    chosen: str,
    also: tuple[tuple[str, str], ...],
) -> html.Div:
    buttons = []
    for value, text, reason, key in choices:
        marks = attributes(aria_pressed=str(value == chosen).lower(), aria_disabled=bool(reason), aria_keyshortcuts=key)
        title = reason or (key and f"Key: {key.upper()}")
        buttons.append(setter(text, {parameter: value, **dict(also)}, title=title, **marks))
    marks = attributes(aria_label=label, data_parameter=parameter)
    return html.Div(buttons, className="switch", role="group", disable_n_clicks=True, **marks)


def dropdown(label: str, name: str, choices: Mapping[str, str], chosen: str, **properties: Any) -> html.Div:
    """In a group that names it and takes the focus for it, since dcc.Dropdown has no label of its own."""
    options: Any = [{"label": text, "value": value} for value, text in choices.items()]
    searchable = len(choices) >= _SEARCHED_FROM
    control = dcc.Dropdown(options, chosen, clearable=False, searchable=searchable, maxHeight=420, **properties)
    width = {"--letters": max(map(len, choices.values()), default=0)}
    marks = attributes(aria_label=label, data_name=name)
    return html.Div(control, className="menu", style=width, role="group", tabIndex=0, disable_n_clicks=True, **marks)


def labelled(label: str, control: Child, style: str = "") -> html.Label:
    return html.Label(flat(html.Span(label), control), className=f"field {style}", disable_n_clicks=True)


def menu(label: str, name: str, choices: Mapping[str, str], chosen: str, *, bare: bool = False) -> Child:
    control = dropdown(label, name, choices, chosen, id={"parameter": name})
    return control if bare else html.Div([html.Span(label), control], className="field")


def field(label: str, name: str, value: str, example: str = "", size: int = 10) -> html.Label:
    """It goes to the URL on Enter, or when it is left. Until then a refresh leaves it alone."""
    width = {"--letters": size}
    box = dcc.Input(value, id={"field": name}, name=name, placeholder=example, debounce=True, style=width)
    return labelled(label, box)


def query_form(*fields: Child, submit: str = "", also: Mapping[str, str] | None = None) -> html.Div:
    """A row of fields. A change in one also sets the parameters in `also`."""
    button = submit and html.Button(submit, className="primary", disable_n_clicks=True)  # it takes the focus
    return html.Div(flat(fields, button), className="fields", **attributes(data_also=urlencode(also or {})))
