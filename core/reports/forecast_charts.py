"""A forecast's charts. Vols are in percent."""

from collections.abc import Sequence

import numpy as np

from core.analytics.forecast.forecast import Forecast
from core.analytics.forecast.market import Gap
from core.analytics.forecast.record import Track
from core.analytics.forecast.sample import days_in
from core.reports.history import day_axis
from core.reports.model import Band, Chart, Trace
from core.reports.smiles import VOL_UNIT


def term_chart(found: Forecast, against: Sequence[Gap]) -> Chart:
    names = [row.name for row in found.tenors]
    x = np.sqrt([days_in(name) for name in names]).tolist()
    vols, bands = 100.0 * np.array([(row.forecast, row.forecast_band) for row in found.tenors]).T
    traces = [Trace("Forecast", x, vols, "marked", "second", names)]
    if np.isfinite(market := 100.0 * np.array([one.market for one in against])).any():
        known = np.flatnonzero(np.isfinite(market))
        traces.append(
            Trace("Market ATM", np.take(x, known), market[known], "marked", "main", [names[at] for at in known])
        )
    for place, vol, gap in zip(x, vols, against, strict=True):
        if not gap.grounds.lacking:  # the band alone would make a gap look far larger than the model's real error
            ends = [max(vol - 100.0 * gap.grounds.error, 0.0), vol + 100.0 * gap.grounds.error]
            traces.append(Trace(f"Its error at {gap.tenor}", [place] * 2, ends, "marked", "muted", [gap.tenor] * 2))
    band = Band("Band", x, np.maximum(vols - bands, 0.0), vols + bands, "second")
    return Chart("Forecast by tenor", VOL_UNIT, traces, [band], x_ticks=dict(zip(x, names, strict=True)))


def track_charts(track: Track) -> list[Chart]:
    """From the first day that has an implied vol, if any has."""
    quoted = np.flatnonzero(np.isfinite(track.gap))
    shown = slice(quoted[0] if len(quoted) > 1 else 0, None)
    x, ticks, labels = day_axis(track.days[shown])
    traces = [
        Trace("Realised after", x, 100.0 * track.realised[shown], "line", "muted", labels),
        Trace("Forecast", x, 100.0 * track.forecast[shown], "line", "second", labels),
    ]
    if len(quoted) < 2:
        return [Chart(f"{track.tenor} forecast, and what followed", VOL_UNIT, traces, x_ticks=ticks, x_is_time=True)]
    at, named = np.take(x, quoted - quoted[0]), [labels[place] for place in quoted - quoted[0]]
    traces.append(Trace("Market ATM", at, 100.0 * track.implied[quoted], "line", "main", named))
    zero = Trace("", [x[0], x[-1]], [0.0, 0.0], "dashed", "muted", ["", ""])
    gap = Trace(
        "Market less forecast", at, 100.0 * track.gap[quoted], "marked" if len(at) < 70 else "line", "main", named
    )
    return [
        Chart(f"{track.tenor} gap through time", "vol points", [gap, zero], x_ticks=ticks, x_is_time=True),
        Chart(f"{track.tenor} forecast, and what followed", VOL_UNIT, traces, x_ticks=ticks, x_is_time=True),
    ]
