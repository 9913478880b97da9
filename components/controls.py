"""Switches, menus and forms. Each only changes the URL, from which the whole screen follows."""

from collections.abc import Mapping
from urllib.parse import urlencode

from markupsafe import Markup

from components.markup import Child, h


def setter(label: Child, changes: Mapping[str, str], style: str = "", **attributes: str | bool | None) -> Markup:
    """A button that sets URL parameters; an empty value removes one."""
    return h(f"button.{style}", label, type="button", data_set=urlencode(changes), **attributes)


def switch(
    label: str,
    parameter: str,
    choices: Mapping[str, str],
    chosen: str,
    *,
    disabled: Mapping[str, str] | None = None,
    keys: Mapping[str, str] | None = None,
    also: Mapping[str, str] | None = None,
) -> Markup:
    """`choices` are labels by value, and `disabled` reasons by value."""
    buttons = []
    for value, text in choices.items():
        reason, key = (disabled or {}).get(value), (keys or {}).get(value)
        buttons.append(
            setter(
                text,
                {parameter: value, **(also or {})},
                aria_pressed=str(value == chosen).lower(),
                aria_disabled=reason and "true",
                aria_keyshortcuts=key,
                title=reason or (key and f"Key: {key.upper()}"),
            )
        )
    return h("div.switch", buttons, role="group", aria_label=label, data_parameter=parameter)


def menu(label: str, name: str, choices: Mapping[str, str], chosen: str, *, bare: bool = False) -> Markup:
    options = [h("option", text, value=value, selected=value == chosen) for value, text in choices.items()]
    select = h("select", options, name=name, aria_label=label)
    return select if bare else h("label.field", h("span", label), select)


def field(label: str, name: str, value: str, example: str = "", size: int = 10, kind: str = "text") -> Markup:
    box = h("input", type=kind, name=name, value=value, placeholder=example, size=size, autocomplete="off")
    return h("label.field", h("span", label), box)


def query_form(*fields: Child, submit: str = "") -> Markup:
    """Its fields become URL parameters when it is submitted, or when one of its menus changes."""
    return h("form.fields", fields, submit and h("button.primary", submit, type="submit"), data_query=True)


def upload_form(action: str, label: str, *fields: Child, submit: str = "", many: bool = False) -> Markup:
    """Posts its files and fields. Without `submit`, a chosen or dropped file goes at once."""
    picker = h("input", type="file", name="files", multiple=many)
    return h(
        "form.upload",
        h("label.drop", h("span", label), picker, h("b", data_keep=True)),
        fields,
        submit and h("div.fields", h("button.primary", submit, type="submit")),
        h("div.outcome", role="status", data_keep=True),
        data_post=action,
        data_at_once=not submit,
    )


def paste_box(label: str, example: str) -> Markup:
    box = h("textarea", name="pasted", rows=example.count("\n") + 1, placeholder=example, spellcheck="false")
    return h("label.field.wide", h("span", label), box)


def delete_button(action: str, question: str, **values: str) -> Markup:
    inputs = [h("input", type="hidden", name=name, value=value) for name, value in values.items()]
    button = h("button.quiet", "Delete", type="submit", title=question)
    return h("form.inline", inputs, button, h("span.outcome", data_keep=True), data_post=action, data_confirm=question)
