"""Charts as Plotly figures, for pages and for `plot()`. `assets/charts.css` maps each colour to a page's theme."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from html import escape
from typing import Any

import numpy as np

from core.errors import NotFoundError
from core.reports.model import Band, Chart, Relief, Report, Trace, Values

_SHADES = 10
_TONES = {
    "main": "11, 92, 184",
    "second": "168, 79, 0",
    "third": "10, 112, 85",
    "fourth": "116, 64, 187",
    "muted": "124, 135, 150",
    "alert": "184, 38, 38",
}
_MODES = {"line": "lines", "dashed": "lines", "marked": "lines+markers", "points": "markers", "crosses": "markers"}


def _list(values: Values) -> list[float]:
    return np.round(np.asarray(values, dtype=float), 6).tolist()


def has_values(values: Values) -> bool:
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


def report_figure(report: Report, which: str | int = 0) -> Any:
    """A page's figure, with what the page writes around it in HTML: its title, its legend and its units."""
    from plotly.graph_objects import Figure

    chart = _chosen(report, which)
    plain = figure(chart)
    parts: list[Band | Trace] = [*chart.bands, *chart.traces]
    for drawn, part in zip(plain["data"][bool(chart.relief) :], parts, strict=True):
        is_keyed = bool(part.name) and has_values(drawn["y"])
        drawn |= {"name": escape(part.name, quote=False), "showlegend": is_keyed}
        if chart.x_is_time:
            drawn["x"] = [_time_at(place) for place in drawn["x"]]
    if chart.relief:
        plain["data"][0] |= {"showscale": True, "colorscale": "Blues", "colorbar": {"tickformat": ".2f"}}
    layout = {name: plain["layout"][name] for name in ("hovermode", "barmode", "shapes", "annotations")}
    x_axis = {} if chart.x_is_time else plain["layout"]["xaxis"]
    y_title = "" if chart.relief else chart.unit
    for name, axis, title in (("xaxis", x_axis, chart.x_title), ("yaxis", plain["layout"]["yaxis"], y_title)):
        layout[name] = axis | {"fixedrange": False, "title": {"text": escape(title, quote=False)}}
    layout["title"] = {"text": _title(report, chart)}
    return Figure(plain["data"], layout | {"template": "plotly_white", "showlegend": True})


def _title(report: Report, chart: Chart) -> str:
    """A map has no axis for its unit, so its title says it."""
    own = f"{chart.title}, {chart.unit}" if chart.relief else chart.title
    heading = " · ".join([*report.warnings, report.title, *([] if own in report.title else [own])])
    return f"{escape(heading, quote=False)}<br><sup>{escape(report.status, quote=False)}</sup>"


def _time_at(place: float) -> datetime:
    """On an axis of time, a place is a date's ordinal plus the share of that day, to the minute."""
    return datetime.fromordinal(int(place)) + timedelta(minutes=round(place % 1.0 * 24 * 60))


def _chosen(report: Report, which: str | int) -> Chart:
    if not report.charts:
        raise NotFoundError(f"{report.title} has no chart. Its numbers are in to_frame().")
    for place, chart in enumerate(report.charts):
        if which.lower() in chart.title.lower() if isinstance(which, str) else which == place:
            return chart
    titles = ", ".join(f"{place} {chart.title!r}" for place, chart in enumerate(report.charts))
    raise NotFoundError(f"{report.title} has no chart {which!r}. It has {titles}.")
