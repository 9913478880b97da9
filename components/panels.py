"""Panels, messages and headline figures."""

from collections.abc import Sequence
from typing import Literal

from markupsafe import Markup

from components.markup import Child, h


def panel(title: str, *content: Child, unit: str = "", tools: Child = None, style: str = "") -> Markup:
    heading = h("h2", title, unit and h("span.unit", unit))
    return h(f"section.panel.{style}", h("div.panel-head", heading, tools and h("div.tools", tools)), content)


def columns(*panels: Child, style: str = "") -> Markup:
    return h(f"div.columns.{style}", panels)


def notice(*content: Child, kind: Literal["info", "warning", "error"] = "info") -> Markup:
    return h(f"p.notice.{kind}", content, role="alert" if kind == "error" else None)


def empty_state(title: str, explanation: str, *actions: Child) -> Markup:
    return h("section.panel.empty", h("h2", title), h("p", explanation), h("div.fields", actions), role="alert")


def progress(done: int, total: int) -> Markup:
    bar = h("progress", value=done, max=total, aria_label="Snapshots converted")
    words = h(
        "p", f"{done} of {total} snapshots converted. Each is converted once; this page opens when they are done."
    )
    return h("section.panel.empty", h("h2", "Building the history"), bar, words, role="status")


def facts(*items: tuple[str, str], style: str = "") -> Markup:
    """Labelled figures in a row."""
    return h(f"dl.facts.{style}", [h("div", h("dt", label), h("dd", value)) for label, value in items])


def footnotes(notes: Sequence[str]) -> Markup | None:
    return h("ul.footnotes", [h("li", note) for note in notes]) if notes else None
