"""Charts as Plotly figures. `assets/charts.css` maps each of their colours to the theme in use."""

from collections.abc import Mapping
from html import escape
from typing import Any

import numpy as np
from dash import dcc, html

from components.nodes import Child, attributes
from components.panels import legend_line, panel
from core.reports.model import Band, Chart, Relief, Trace, Values

_SHADES = 10
_TONES = {
    "main": "11, 92, 184",
    "second": "168, 79, 0",
    "third": "10, 112, 85",
    "fourth": "116, 64, 187",
    "muted": "124, 135, 150",
    "alert": "184, 38, 38",
}
_CONFIG: Any = {"displayModeBar": False, "doubleClick": False, "showTips": False}
_MODES = {"line": "lines", "dashed": "lines", "marked": "lines+markers", "points": "markers", "crosses": "markers"}


def _list(values: Values) -> list[float]:
    return np.round(np.asarray(values, dtype=float), 6).tolist()


def _has_values(values: Values) -> bool:
    return bool(np.isfinite(values).any())


def _trace(trace: Trace, chart: Chart) -> dict[str, Any]:
    colour, value = f"rgb({_TONES[trace.tone]})", f"<b>%{{y:,.{chart.y_decimals}f}}</b>"
    # Plotly reads tags in its texts.
    labels = [escape(label, quote=False) for label in trace.labels]
    common = {
        "x": _list(trace.x),
        "y": _list(trace.y),
        "hovertext": labels,
        "customdata": list(trace.cells),
        "hovertemplate": ("%{hovertext}" if labels else f"{escape(trace.name, quote=False)} %{{x:,.5~r}}")
        + f": {value}<extra></extra>",
    }
    if trace.style == "bars":
        return common | {"type": "bar", "marker": {"color": colour}}
    symbol = {"crosses": "x", "points": "circle-open"}.get(trace.style, "circle")
    return common | {
        "type": "scatter",
        "mode": _MODES[trace.style],
        "line": {"color": colour, "width": 1.8, "dash": "5px,3px" if trace.style == "dashed" else "solid"},
        "marker": {"color": colour, "size": 5 if trace.style == "marked" else 6.5, "symbol": symbol},
    }


def _band(band: Band) -> dict[str, Any]:
    x, low, high = (np.asarray(values, dtype=float) for values in (band.x, band.low, band.high))
    known = np.isfinite(x + low + high)
    return {
        "type": "scatter",
        "mode": "none",
        "x": _list([*x[known], *x[known][::-1]]),
        "y": _list([*low[known], *high[known][::-1]]),
        "fill": "toself",
        "fillcolor": f"rgba({_TONES[band.tone]}, 0.14)",
        "hoverinfo": "skip",
    }


def _relief(relief: Relief) -> dict[str, Any]:
    low, high = relief.scale
    step = (high - low) / _SHADES
    return {
        "type": "contour",
        "x": _list(relief.x),
        "y": _list(relief.y),
        "z": np.round(relief.z, 3).tolist(),
        "showscale": False,
        # Unlabelled: placing labels on them takes longer than all the rest of the page.
        "contours": {"start": low + step, "end": high, "size": step},
        "line": {"width": 0.8},
        "hovertemplate": "<b>%{z:.2f}</b><extra></extra>",
    }


def _axis(ticks: Mapping[float, str], number_format: str = ",~r") -> dict[str, Any]:
    axis = {
        "fixedrange": True,
        "ticks": "",
        "tickangle": 0,
        "ticklabelstandoff": 3,
        "ticklabeloverflow": "allow",
    }
    labels = [escape(label, quote=False) for label in ticks.values()]
    return axis | (
        {"tickvals": list(ticks), "ticktext": labels, "zeroline": False} if ticks else {"tickformat": number_format}
    )


def figure(chart: Chart) -> dict[str, Any]:
    """The legend and titles are HTML, and margins are fixed: measuring text is most of Plotly's time."""
    data = [_relief(chart.relief)] if chart.relief else []
    data += [_band(band) for band in chart.bands] + [_trace(trace, chart) for trace in chart.traces]
    rule = {
        "type": "line",
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "line": {"color": f"rgb({_TONES['muted']})", "width": 1, "dash": "dot"},
    }
    label = {"yref": "paper", "y": 1, "yanchor": "bottom", "showarrow": False}
    layout = {
        "margin": {"l": 34 if chart.y_ticks else 52, "r": 22, "t": 18 if chart.verticals else 6, "b": 22},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "font": {"size": 11},
        "showlegend": False,
        "hovermode": "closest",
        "dragmode": False,
        "barmode": "overlay",
        "xaxis": _axis(chart.x_ticks),
        "yaxis": _axis(chart.y_ticks, ",~r" if chart.y_decimals else "~s"),
        "shapes": [rule | {"x0": x, "x1": x} for x in chart.verticals],
        "annotations": [label | {"x": x, "text": escape(text, quote=False)} for x, text in chart.verticals.items()],
    }
    return {"data": data, "layout": layout}


def chart_panel(chart: Chart, *below: Child, tools: Child = None, fill: bool = False, name: str = "") -> html.Section:
    """With a `name`, a click on a point opens its cell."""
    keys: list[tuple[str, str, str]] = [
        (trace.name, trace.style, trace.tone) for trace in chart.traces if trace.name and _has_values(trace.y)
    ]
    keys += [(band.name, "band", band.tone) for band in chart.bands if band.name and _has_values(band.low)]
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
