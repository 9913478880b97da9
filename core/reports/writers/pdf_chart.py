"""A chart as a vector drawing."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from reportlab.graphics.shapes import Circle, Drawing, Group, Line, Polygon, PolyLine, Rect, String
from reportlab.lib.colors import Color, HexColor, linearlyInterpolatedColor

from core.reports.model import Chart, Relief, Trace, Values
from core.reports.writers.pdf_text import BOLD, FONT, runs_of, text_width

INK, QUIET, RULE = HexColor("#18202B"), HexColor("#5B6675"), HexColor("#D3D9E2")
_TONES = {
    "main": HexColor("#0B63C5"),
    "second": HexColor("#B45A00"),
    "third": HexColor("#0B7A5C"),
    "fourth": HexColor("#7B46C2"),
    "muted": HexColor("#7C8796"),
    "alert": HexColor("#C22E2E"),
}
_LOW, _HIGH = HexColor("#EEF4FB"), HexColor("#2F7BD0")


@dataclass(frozen=True)
class _Axis:
    low: float
    high: float
    start: float  # on the page
    end: float

    @classmethod
    def over(cls, series: list[Values], start: float, end: float, margin: float) -> "_Axis":
        values = np.concatenate([[np.nan], *series])
        values = values[np.isfinite(values)]
        low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
        room = margin * (high - low) or 0.5
        return cls(low - room, high + room, start, end)

    def at(self, value: float) -> float:
        return self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start)

    def ticks(self, given: Mapping[float, str]) -> dict[float, str]:
        if given:
            return {value: label for value, label in given.items() if self.low <= value <= self.high}
        rough = (self.high - self.low) / 7
        power = math.floor(math.log10(rough))
        step = next(size * 10.0**power for size in (1, 2, 5, 10) if size * 10.0**power >= rough)
        counts = range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        return {count * step: f"{count * step:,.{max(-power, 0)}f}" for count in counts}


def _text(
    x: float, y: float, text: str, anchor: str = "start", usual_font: str = FONT, size: float = 7, ink: Color = QUIET
) -> Group:
    group = Group()
    x -= {"start": 0.0, "middle": 0.5, "end": 1.0}[anchor] * text_width(text, usual_font, size)
    for font, stretch in runs_of(text, usual_font):
        group.add(String(x, y, stretch, fontName=font, fontSize=size, fillColor=ink))
        x += text_width(stretch, font, size)
    return group


def draw_chart(chart: Chart, width: float, height: float) -> Drawing:
    drawing = Drawing(width, height)
    xs = [trace.x for trace in chart.traces] + [band.x for band in chart.bands]
    ys = [trace.y for trace in chart.traces] + [edge for band in chart.bands for edge in (band.low, band.high)]
    ys += [[0.0] for trace in chart.traces if trace.style == "bars"]
    if chart.relief:
        xs, ys = [chart.relief.x], [chart.relief.y]
    y = _Axis.over(ys, 26, height - 30, 0.056)
    widest = max((text_width(label, FONT, 7) for label in y.ticks(chart.y_ticks).values()), default=0.0)
    x = _Axis.over(xs, widest + 10, width - 18, 0.028)
    drawing.add(_text(0, height - 10, chart.title, usual_font=BOLD, size=9.5, ink=INK))
    drawing.add(_text(text_width(chart.title, BOLD, 9.5) + 5, height - 10, chart.unit))
    for value, label in y.ticks(chart.y_ticks).items():
        drawing.add(Line(x.start, y.at(value), x.end, y.at(value), strokeColor=RULE, strokeWidth=0.3))
        drawing.add(_text(x.start - 4, y.at(value) - 2.5, label, "end"))
    for value, label in x.ticks(chart.x_ticks).items():
        drawing.add(_text(x.at(value), y.start - 10, label, "middle"))
    drawing.add(_text(0.5 * (x.start + x.end), 4, chart.x_title, "middle"))
    for value, label in x.ticks(chart.verticals).items() if chart.verticals else ():
        drawing.add(Line(x.at(value), y.start, x.at(value), y.end, strokeColor=QUIET, strokeDashArray=(1, 2)))
        drawing.add(_text(x.at(value) + 3, y.end - 7, label))
    legend = [(trace.name, _TONES[trace.tone]) for trace in chart.traces if trace.name]
    if chart.relief:
        legend += _draw_relief(drawing, chart.relief, x, y)
    for band in chart.bands:
        tone = _TONES[band.tone]
        fill = Color(tone.red, tone.green, tone.blue, 0.15)
        for low, high in zip(_runs(band.x, band.low, x, y), _runs(band.x, band.high, x, y), strict=False):
            drawing.add(
                Polygon([value for point in low + high[::-1] for value in point], fillColor=fill, strokeColor=None)
            )
        legend += [(band.name, fill)] if band.name else []
    for trace in chart.traces:
        _draw_trace(drawing, trace, x, y)
    left = x.start
    for name, colour in legend:
        drawing.add(Rect(left, height - 22, 8, 4, fillColor=colour, strokeColor=None))
        drawing.add(_text(left + 11, height - 22.5, name))
        left += 21 + text_width(name, FONT, 7)
    return drawing


def _runs(xs: Values, ys: Values, x: _Axis, y: _Axis) -> Iterator[list[tuple[float, float]]]:
    """Points on the page, split where a value is missing."""
    run: list[tuple[float, float]] = []
    for across, up in (*zip(xs, ys, strict=True), (math.nan, math.nan)):
        if math.isfinite(across + up):
            run.append((x.at(across), y.at(up)))
        elif run:
            yield run
            run = []


def _draw_trace(drawing: Drawing, trace: Trace, x: _Axis, y: _Axis) -> None:
    tone = _TONES[trace.tone]
    for run in _runs(trace.x, trace.y, x, y):
        if trace.style in ("line", "dashed", "marked") and len(run) > 1:
            dashes = (3, 2) if trace.style == "dashed" else None
            drawing.add(PolyLine(run, strokeColor=tone, strokeWidth=1.1, strokeDashArray=dashes))
        for across, up in run:
            if trace.style == "bars":
                drawing.add(Line(across, y.at(0.0), across, up, strokeColor=tone, strokeWidth=6))
            elif trace.style == "crosses":
                for slope in (2, -2):
                    drawing.add(Line(across - 2, up - slope, across + 2, up + slope, strokeColor=tone, strokeWidth=0.7))
            elif trace.style in ("points", "marked"):
                drawing.add(Circle(across, up, 1.6, fillColor=tone, strokeColor=None))


def _draw_relief(drawing: Drawing, relief: Relief, x: _Axis, y: _Axis) -> list[tuple[str, Color]]:
    """Returns the key to its shades."""
    low, high = relief.scale
    across, up = (
        [axis.start, *(axis.at(0.5 * (a + b)) for a, b in pairwise(values)), axis.end]
        for axis, values in ((x, relief.x), (y, relief.y))
    )
    for (row, column), value in np.ndenumerate(relief.z):
        if math.isfinite(value):
            fill = linearlyInterpolatedColor(_LOW, _HIGH, low, high, min(value, high))
            size = (across[column + 1] - across[column], up[row + 1] - up[row])
            drawing.add(Rect(across[column], up[row], *size, fillColor=fill, strokeColor=fill, strokeWidth=0.2))
    steps = np.linspace(low, high, 5).tolist()
    return [
        (f"{value:.2f}" + " and over" * (value == high), linearlyInterpolatedColor(_LOW, _HIGH, low, high, value))
        for value in steps
    ]
