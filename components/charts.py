"""A chart in its panel, with its legend."""

from typing import Any

from dash import dcc, html

from components.nodes import Child, attributes
from components.panels import legend_line, panel
from core.reports.model import Chart
from core.reports.writers.figures import figure, has_values

_CONFIG: Any = {"displayModeBar": False, "doubleClick": False, "showTips": False}


def chart_panel(chart: Chart, *below: Child, tools: Child = None, fill: bool = False, name: str = "") -> html.Section:
    """With a `name`, a click on a point opens its cell."""
    keys: list[tuple[str, str, str]] = [
        (trace.name, trace.style, trace.tone) for trace in chart.traces if trace.name and has_values(trace.y)
    ]
    keys += [(band.name, "band", band.tone) for band in chart.bands if band.name and has_values(band.low)]
    key = legend_line([html.Span(label, className=f"key {style} {tone}") for label, style, tone in keys])
    if chart.relief:
        low, high = chart.relief.scale
        key = legend_line(f"{low:.1f}", html.Span(f"{high:.1f} and over", className="key scale"))
    named: dict[str, Any] = {"id": {"chart": name}} if name else {}
    graph = dcc.Graph(figure=figure(chart), config=_CONFIG, responsive=True, **named)
    marks = attributes(aria_label=f"Chart: {chart.title}")
    plot = html.Div(graph, className="plot", role="img", disable_n_clicks=True, **marks)
    axis = chart.x_title and html.P(chart.x_title, className="axis-title")
    return panel(chart.title, plot, axis, below, unit=chart.unit, tools=[key, tools], style="fill" if fill else "")
