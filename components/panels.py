"""Panels, messages and headline figures."""

from collections.abc import Sequence
from typing import Literal

from dash import html

from components.nodes import Child, attributes, flat


def panel(title: str, *content: Child, unit: str = "", tools: Child = None, style: str = "") -> html.Section:
    heading = html.H2(flat(title, unit and html.Span(unit, className="unit")))
    head = html.Div(flat(heading, tools_of(tools)), className="panel-head")
    return html.Section(flat(head, content), className=f"panel {style}")


def tools_of(tools: Child) -> html.Div | None:
    present = flat(tools)
    return html.Div(present, className="tools") if any(one is not None for one in present) else None


def columns(*panels: Child, style: str = "") -> html.Div:
    return html.Div(flat(panels), className=f"columns {style}")


def stack(*panels: Child, style: str = "") -> html.Div:
    return html.Div(flat(panels), className=f"stack {style}")


def bar(left: Child, right: Child = None) -> html.Div:
    """A page's own controls, above its panels."""
    return html.Div(flat(left, tools_of(right)), className="bar")


def hint(words: str) -> html.P:
    return html.P(words, className="hint")


def legend_line(*keys: Child) -> html.P:
    return html.P([html.Span(key) if isinstance(key, str) else key for key in flat(keys)], className="legend")


def notes_line(notes: Sequence[str]) -> html.P | None:
    return notice(" ".join(notes)) if notes else None


def notice(*content: Child, kind: Literal["info", "warning", "error"] = "info") -> html.P:
    return html.P(flat(content), className=f"notice {kind}", role="alert" if kind == "error" else None)


def empty_state(title: str, explanation: str, *actions: Child) -> html.Section:
    content = [html.H2(title), html.P(explanation), html.Div(flat(actions), className="fields")]
    return html.Section(content, className="panel empty", role="alert")


def progress(title: str, words: str, done: int | None = None, total: int | None = None) -> html.Section:
    meter = html.Progress(value=None if done is None else str(done), max=total, **attributes(aria_label=title))
    return html.Section([html.H2(title), meter, html.P(words)], className="panel empty", role="status")


def facts(*items: tuple[str, str], style: str = "") -> html.Dl:
    """Labelled figures in a row."""
    return html.Dl([html.Div([html.Dt(label), html.Dd(value)]) for label, value in items], className=f"facts {style}")


def headline(title: str, *items: tuple[str, str]) -> html.Div:
    return html.Div([html.H2(title), facts(*items, style="lead")], className="headline")


def footnotes(notes: Sequence[str]) -> html.Ul | None:
    return html.Ul([html.Li(note) for note in notes], className="footnotes") if notes else None
