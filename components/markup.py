"""HTML in which all text is escaped."""

from collections.abc import Iterable
from typing import Literal, TypeAlias

from markupsafe import Markup, escape

Child: TypeAlias = "str | Iterable[Child] | Literal[False] | None"
_VOID_TAGS = frozenset({"input", "br"})


def join(*children: Child) -> Markup:
    return Markup("".join([escape(c) if isinstance(c, str) else join(*c) for c in children if c]))


def h(tag: str, *children: Child, **attributes: str | int | bool | None) -> Markup:
    """`h("div.panel", text, data_key=1)`. An attribute that is None or False is left out."""
    name, *classes = tag.split(".")
    opening = [name, f'class="{" ".join(filter(None, classes))}"'] if any(classes) else [name]
    for key, value in attributes.items():
        if value is not None and value is not False:
            opening.append(f'{key.replace("_", "-")}="{"" if value is True else escape(value)}"')
    closing = "" if name in _VOID_TAGS else f"{join(*children)}</{name}>"
    return Markup(f"<{' '.join(opening)}>{closing}")
