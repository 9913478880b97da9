"""HTML in which all text is escaped."""

from collections.abc import Iterable
from html import escape
from typing import Literal, TypeAlias

from markupsafe import Markup

Child: TypeAlias = "str | Iterable[Child] | Literal[False] | None"
_VOID_TAGS = frozenset({"input", "br"})


def _html(children: Iterable[Child]) -> str:
    parts: list[str] = []
    for child in children:
        if child:
            parts.append(
                child if isinstance(child, Markup) else escape(child) if isinstance(child, str) else _html(child)
            )
    return "".join(parts)


def join(*children: Child) -> Markup:
    return Markup(_html(children))


def h(tag: str, *children: Child, **attributes: str | int | bool | None) -> Markup:
    """`h("div.panel", text, data_key=1)`. An attribute that is None or False is left out."""
    name, _, classes = tag.partition(".")
    opening = f'{name} class="{classes.replace(".", " ").strip()}"' if classes else name
    for key, value in attributes.items():
        if value is not None and value is not False:
            opening += f' {key.replace("_", "-")}="{"" if value is True else escape(str(value))}"'
    return Markup(f"<{opening}>" if name in _VOID_TAGS else f"<{opening}>{_html(children)}</{name}>")
