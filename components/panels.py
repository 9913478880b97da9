"""Panels, messages and headline figures."""

from collections.abc import Sequence
from typing import Literal

from markupsafe import Markup

from components.markup import Child, h


def panel(title: str, *content: Child, unit: str = "", tools: Child = None, style: str = "") -> Markup:
    heading = h("h2", title, unit and h("span.unit", unit))
    return h(f"section.panel.{style}", h("div.panel-head", heading, h("div.tools", tools)), content)


def columns(*panels: Child, style: str = "") -> Markup:
    return h(f"div.columns.{style}", panels)


def bar(left: Child, right: Child = None) -> Markup:
    """A page's own controls, above its panels."""
    return h("div.bar", left, right and h("div.tools", right))


def notes_line(notes: Sequence[str]) -> Markup | None:
    return notice(" ".join(notes)) if notes else None


def notice(*content: Child, kind: Literal["info", "warning", "error"] = "info") -> Markup:
    return h(f"p.notice.{kind}", content, role="alert" if kind == "error" else None)


def empty_state(title: str, explanation: str, *actions: Child) -> Markup:
    return h("section.panel.empty", h("h2", title), h("p", explanation), h("div.fields", actions), role="alert")


def progress(title: str, words: str, done: int | None = None, total: int | None = None) -> Markup:
    meter = h("progress", value=done, max=total, aria_label=title)
    return h("section.panel.empty", h("h2", title), meter, h("p", words), role="status")


def facts(*items: tuple[str, str], style: str = "") -> Markup:
    """Labelled figures in a row."""
    return h(f"dl.facts.{style}", [h("div", h("dt", label), h("dd", value)) for label, value in items])


def footnotes(notes: Sequence[str]) -> Markup | None:
    return h("ul.footnotes", [h("li", note) for note in notes]) if notes else None
