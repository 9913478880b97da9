"""Charts of a surface. Vols are in percent."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from core.analytics.chain.coverage import rmse_coverage
from core.analytics.events.moves import EventMove, held_words
from core.arrays import Floats
from core.market.tenors import TENORS
from core.reports.model import Band, Chart, Relief, Style, Tone, Trace
from core.surface.build import Surfaces
from core.surface.flags import FAULTS, Flag
from core.surface.grid.buckets import ATM, BUCKET_DELTAS, BUCKETS
from core.surface.grid.quotes import Quote, quotes_of, used_rows
from core.surface.grid.smile import Smile
from core.surface.grid.surface import Surface
from core.surface.smiles.fit import ExpiryFit

VOL_UNIT = "vol, %"
_TENOR_TICKS = 18
_LABELLED_FIRST = ("1M", "1Y", "1W", "3M", "6M", "2Y", "18M")
_LONG_TENOR_DAYS = {"15M": 456, "18M": 548, "2Y": 730, "3Y": 1096}  # for the far quarterlies
_EVENTS_ON_A_LINE = 2
_OFF_THE_LINE = Flag.OUT_OF_LINE | Flag.FAR_OFF_LINE
_WING = (0.02, 0.03, 0.04, 0.05, 0.075, 0.10, 0.125, 0.15, 0.20, 0.25, 0.30, 0.35, 0.40)
_FINE_DELTAS = (*(-delta for delta in _WING), 0.0, *reversed(_WING))


def delta_axis(deltas: Sequence[float] | Floats) -> Floats:
    """Puts run from 0 to ATM at 50, and calls on to 100."""
    signed = 100.0 * np.asarray(deltas)
    return np.where(signed == 0.0, 50.0, np.where(signed < 0.0, -signed, 100.0 - signed))


_BUCKET_X = delta_axis(BUCKET_DELTAS)
DELTA_TICKS = dict(zip(_BUCKET_X.tolist(), BUCKETS, strict=True))
SPARSE_DELTA_TICKS = {x: name for x, name in DELTA_TICKS.items() if name[:2] in ("10", "25", "40", "AT")}


def cell_name(row: str, column: str, side: str = "") -> str:
    """As the URL has it. Without a side, the cell is on whichever is chosen."""
    return f"{row}:{column}:{side}" if side else f"{row}:{column}"


def spaced(labels: Mapping[float, str], most: int) -> dict[float, str]:
    """Those ticks, given in rising order, that leave each other room."""
    room, ticks = (max(labels) - min(labels)) / most, {min(labels): labels[min(labels)]}
    for place, label in labels.items():
        if place - max(ticks) >= room:
            ticks[place] = label
    return ticks


def tenor_ticks(smiles: Sequence[Smile]) -> dict[float, str]:
    """Time runs as its square root, which gives the weeklies room. Where labels would crowd, the most quoted stay."""
    days = {name: dte for name, dte in _LONG_TENOR_DAYS.items() if dte <= smiles[-1].dte}
    days |= {smile.name: smile.dte for smile in smiles if not smile.listed}
    room = (math.sqrt(max(smiles[-1].dte, *days.values())) - math.sqrt(smiles[0].dte)) / _TENOR_TICKS
    ticks: dict[float, str] = {}
    for name in (name for name in dict.fromkeys((*_LABELLED_FIRST, *days)) if name in days):
        if all(abs(math.sqrt(days[name]) - place) >= room for place in ticks):
            ticks[math.sqrt(days[name])] = name
    return dict(sorted(ticks.items()))


def _event_marks(surface: Surface, events: Sequence[EventMove]) -> tuple[Trace, dict[float, str]]:
    """A point on each expiry that first holds an event, and a labelled line at the first such."""
    held: dict[str, list[EventMove]] = {}
    for move in events:
        held.setdefault(move.series.name, []).append(move)
    places = [math.sqrt(surface.grid.row(name).dte) for name in held]
    labels = [f"{held_words(its)} {its[0].move_words}".strip() for its in held.values()]
    nearest = next(iter(held.values()))
    line = f"{held_words(nearest, _EVENTS_ON_A_LINE)} {nearest[0].move_words}".strip()
    vols, cells = [100.0 * surface.grid.vol(name, ATM) for name in held], [cell_name(name, ATM) for name in held]
    hovers = [f"{name} holds {label}" for name, label in zip(held, labels, strict=True)]
    return Trace("Events", places, vols, "points", "fourth", hovers, cells), {places[0]: line}


def term_structure_chart(surface: Surface, settle: Surface | None = None, events: Sequence[EventMove] = ()) -> Chart:
    def trace(source: Surface, name: str, rows: Sequence[Smile], style: Style, tone: Tone) -> Trace:
        vols = [100.0 * source.grid.vol(smile.name, ATM) for smile in rows]
        labels = [f"{smile.name} {smile.expiry:%a %d %b}" for smile in rows]
        cells = [cell_name(smile.name, ATM) for smile in rows] if source is surface else []
        # A settlement of the day before is drawn tenor over tenor.
        return Trace(
            name, np.sqrt([surface.grid.row(smile.name).dte for smile in rows]), vols, style, tone, labels, cells
        )

    tenors = surface.summary.rows
    sound = [smile for smile in surface.grid.rows if smile.listed and not smile.flags & _OFF_THE_LINE]
    traces = [trace(surface, "Tenors", tenors, "marked", "main"), trace(surface, "Listed", sound, "points", "second")]
    if settle is not None and settle is not surface:
        traces.insert(0, trace(settle, "Settle", settle.summary.rows, "dashed", "muted"))
    ticks = tenor_ticks(surface.grid.rows)
    vols, bands = 100.0 * np.array([(surface.grid.vol(r.name, ATM), surface.grid.band(r.name, ATM)) for r in tenors]).T
    band = Band("Band", np.sqrt([smile.dte for smile in tenors]), vols - bands, vols + bands)
    if doubted := [smile for smile in surface.grid.rows if smile.listed and smile.flags & _OFF_THE_LINE]:
        traces.append(trace(surface, "Off the line", doubted, "crosses", "alert"))
    verticals: dict[float, str] = {}
    if events:
        marks, verticals = _event_marks(surface, events)
        traces.append(marks)
    return Chart("ATM term structure", VOL_UNIT, traces, [band], x_ticks=ticks, verticals=verticals)


def surface_chart(surface: Surface) -> Chart:
    places = [float(place) for place in range(len(TENORS))]
    relief = Relief(_BUCKET_X, places, 100.0 * surface.summary.buckets.vols)
    ticks = dict(zip(places, TENORS, strict=True))
    return Chart("Surface", VOL_UNIT, relief=relief, x_ticks=SPARSE_DELTA_TICKS, y_ticks=ticks)


def spread_chart(bid: Surface, ask: Surface) -> Chart:
    days = [smile.dte for smile in bid.summary.rows]
    looks: dict[str, Tone] = {"10P": "second", ATM: "main", "10C": "third"}
    traces = []
    for bucket, tone in looks.items():
        spreads = [100.0 * (ask.summary.vol(tenor, bucket) - bid.summary.vol(tenor, bucket)) for tenor in TENORS]
        labels, cells = [f"{tenor} {bucket}" for tenor in TENORS], [cell_name(tenor, bucket) for tenor in TENORS]
        traces.append(Trace(bucket, np.sqrt(days), spreads, "marked", tone, labels, cells))
    return Chart("Spread by tenor", "vol points", traces, x_ticks=tenor_ticks(bid.summary.rows))


def smile_trace(
    surface: Surface, name: str, style: Style, tone: Tone, by_side: bool = False, by_strike: bool = False
) -> Trace:
    """Labelled with the row's name or, among the sides of one row, with its side."""
    row, label = surface.grid.select([name]).buckets, surface.side.title() if by_side else name
    labels = [
        f"{label} {bucket}, strike {strike:.{surface.pair.rate_decimals}f}"
        for bucket, strike in zip(BUCKETS, row.strikes[0].tolist(), strict=True)
    ]
    cells = [cell_name(name, bucket, surface.side if by_side else "") for bucket in BUCKETS]
    return Trace(label, row.strikes[0] if by_strike else _BUCKET_X, 100.0 * row.vols[0], style, tone, labels, cells)


def _places(surface: Surface, fit: ExpiryFit, quotes: Sequence[Quote]) -> Floats:
    """Each quote's place on the delta axis, by its strike on the fitted smile; NaN beyond 2Δ."""
    strikes = surface.at_deltas(fit.series.name, _FINE_DELTAS).strikes[0]
    known = np.isfinite(strikes)
    if not known.any():
        return np.full(len(quotes), np.nan)
    rising, axis = np.maximum.accumulate(strikes[known]), delta_axis(_FINE_DELTAS)[known]
    return np.interp([quote.otc_strike for quote in quotes], rising, axis, left=np.nan, right=np.nan)


def _nearest_cells(surface: Surface, fit: ExpiryFit, quotes: Sequence[Quote]) -> list[str]:
    """Where a click on each quote drills."""
    name = fit.series.name
    strikes = np.nan_to_num(surface.grid.strikes[surface.grid.position(name)], nan=np.inf)
    return [cell_name(name, BUCKETS[int(np.abs(strikes - quote.otc_strike).argmin())]) for quote in quotes]


def tenor_chart(surface: Surface, tenor: str) -> Chart:
    """The tenor and the listed expiries that make it, with their quotes. On an expiry, the two curves coincide."""
    traces = []
    tones: tuple[Tone, ...] = ("second", "third")
    for (fit, _), tone in zip(surface.smile(tenor).legs, tones, strict=False):
        name, quotes = fit.series.name, quotes_of(surface, fit, used_rows(surface, fit))
        places = _places(surface, fit, quotes)
        nearest = _nearest_cells(surface, fit, quotes)
        vols = np.where(np.isnan(places), np.nan, [100.0 * quote.vol for quote in quotes])
        traces.append(smile_trace(surface, name, "dashed", tone))
        traces.append(Trace(f"{name} quotes", places, vols, "points", tone, [q.symbol for q in quotes], nearest))
    traces.insert(0, smile_trace(surface, tenor, "marked", "main"))
    return Chart(f"{tenor} smile and its listed expiries", VOL_UNIT, traces, x_ticks=DELTA_TICKS)


def bam_chart(surfaces: Surfaces, tenor: str, with_settle: bool, by_strike: bool) -> Chart:
    looks: dict[str, tuple[Style, Tone]] = {
        "ask": ("marked", "second"),
        "mid": ("marked", "main"),
        "bid": ("marked", "third"),
        "settle": ("dashed" if "mid" in surfaces else "marked", "fourth"),
    }
    traces = {
        side: smile_trace(surfaces[side], tenor, *look, True, by_strike)
        for side, look in looks.items()
        if side in surfaces and (side != "settle" or with_settle)
    }
    bands = []
    if "bid" in traces and "ask" in traces:
        bid, ask, mid = traces["bid"], traces["ask"], traces["mid"]
        # By strike the three have different abscissae, so the band's edges are read at Mid's.
        low, high = (np.interp(mid.x, side.x, side.y) if by_strike else side.y for side in (bid, ask))
        bands.append(Band("", mid.x, low, high))
    x_title, ticks = ("OTC strike", {}) if by_strike else ("", DELTA_TICKS)
    return Chart(f"{tenor} smile", VOL_UNIT, list(traces.values()), bands, x_title=x_title, x_ticks=ticks)


def fit_chart(surfaces: Surfaces, side: str, fit: ExpiryFit, quotes: Sequence[Quote]) -> Chart:
    """The quotes of one series against its smile, by OTC strike."""
    surface = surfaces[side]

    def points(name: str, chosen: Sequence[Quote], style: Style, tone: Tone) -> Trace:
        labels = [quote.symbol + ("" if quote.used else f", {quote.reason.label}") for quote in chosen]
        strikes, vols = [quote.otc_strike for quote in chosen], [100.0 * quote.vol for quote in chosen]
        return Trace(name, strikes, vols, style, tone, labels, _nearest_cells(surface, fit, chosen))

    used = sorted((quote for quote in quotes if quote.used), key=lambda quote: quote.otc_strike)
    traces, bands = [points("Used", used, "points", "second")], []
    if faults := [quote for quote in quotes if quote.reason in FAULTS and quote.vol > 0.0]:
        traces.append(points("Dropped as faulty", faults, "crosses", "alert"))
    if used:
        strikes = np.linspace(used[0].otc_strike, used[-1].otc_strike, 80)
        traces.insert(
            0,
            Trace(
                "Refined fit" if any(fit.bumps) else "SABR fit",
                strikes,
                100.0 * surface.listed_smile(fit).vols(strikes),
            ),
        )
        if side != "settle" and "bid" in surfaces and "ask" in surfaces:
            low, high = (100.0 * surfaces[edge].quote_vols[[quote.row for quote in used]] for edge in ("bid", "ask"))
            bands.append(Band("Bid to ask", [quote.otc_strike for quote in used], low, high))
    verticals = {surface.listed_smile(fit).forward: "forward"}
    if (covered := rmse_coverage(surface, fit)).rows:
        verticals |= {covered.low_strike: "RMSE from", covered.high_strike: "to"}
    title = f"{fit.series.name} quotes against the fit"
    return Chart(title, VOL_UNIT, traces, bands, x_title="OTC strike", verticals=verticals)
