"""Tables about listed contracts: the drilldown, and the quality of each expiry."""

import math
from collections.abc import Sequence
from dataclasses import replace

from core.analytics.history.marks import SeriesMoves
from core.reports.model import BAND, Cell, Column, Row, Table
from core.surface.flags import FAULTS, Flag, Reason, flags_in
from core.surface.grid.buckets import ATM, STRUCTURES
from core.surface.grid.drilldown import Drilldown
from core.surface.grid.quality import ExpiryQuality
from core.surface.grid.quotes import Quote
from core.surface.grid.surface import Surface

_LISTED, _OTC = "CME terms, USD per unit", "OTC terms"
_ROUTINE = {
    "in_the_money": ("ITM", "In the money: used for put-call parity only", (Reason.IN_THE_MONEY,)),
    "too_cheap": ("Cheap", "Cabinet, or under twice the smallest increment", (Reason.CABINET, Reason.UNDER_TWO_TICKS)),
    "unquoted": ("Unquoted", "No price, or only a bid or an ask", (Reason.NO_PRICE, Reason.ONE_SIDED)),
}


def kind_word(is_call: bool) -> str:
    return "Call" if is_call else "Put"


def column_words(column: str, atm_label: str) -> str:
    if column in STRUCTURES:
        return f"{column[2:]}Δ {'risk reversal' if column.startswith('RR') else 'butterfly'}"
    return atm_label if column == ATM else f"{column[:-1]}Δ {'call' if column.endswith('C') else 'put'}"


def _vol_columns() -> list[Column]:
    return [
        Column("vol", "Vol", 2, _OTC),
        Column("residual", "vs fit", 2, _OTC, signed=True, hint="The quote's vol minus the fitted vol"),
    ]


def drilldown_table(surface: Surface, drilldown: Drilldown) -> Table:
    pair, digits = surface.pair, surface.pair.listed_decimals
    # On Settle, the bids and asks are of another time.
    live, inverted = surface.side != "settle", pair.inverted
    columns = [
        Column("leg", "Leg" if len(drilldown.legs) > 1 else ""),
        Column("symbol", "Symbol", group=_LISTED),
        Column("type", "Type", group=_LISTED),
        Column("dte", "DTE", 0, _LISTED),
        Column("strike", "Strike", digits, _LISTED),
        Column("price", f"{surface.side.title()} price", digits + (surface.side == "mid"), _LISTED),
        Column("bid", "Bid" if live else "", digits, _LISTED),
        Column("ask", "Ask" if live else "", digits, _LISTED),
        Column("delta", "Delta", 2, _LISTED, hint="By the future, at the quote's vol"),
        Column("underlying", "Future", group=_LISTED),
        Column("future", "Future price", digits, _LISTED),
        Column("1/strike", "1/Strike" if inverted else "", pair.rate_decimals, "Inverted"),
        Column("1/future", "1/Future" if inverted else "", pair.rate_decimals, "Inverted"),
        Column("otc_delta", "Delta", 2, _OTC),
        *_vol_columns(),
        replace(BAND, name="cell_band", label=""),
    ]
    rows = []
    for leg in drilldown.legs:
        for quote in leg.contracts:
            future = quote.fit.underlying
            cells: list[Cell] = [leg.bucket, quote.symbol, f"{pair.currency} {kind_word(quote.is_call).lower()}"]
            cells += [quote.fit.dte, quote.strike, quote.price, quote.bid, quote.ask, quote.delta, future.symbol]
            cells += [future.shown, 1.0 / quote.strike, 1.0 / future.shown, quote.otc_delta]
            rows.append(Row([*cells, 100.0 * quote.vol, 100.0 * quote.residual, 100.0 * drilldown.band]))
    return Table("Listed contracts behind it", columns, rows)


def quotes_table(surface: Surface, quotes: Sequence[Quote]) -> Table:
    pair = surface.pair
    columns = [
        Column("symbol", "Symbol", group=_LISTED),
        Column("strike", "Strike", pair.listed_decimals, _LISTED),
        Column("price", surface.side.title(), pair.listed_decimals + (surface.side == "mid"), _LISTED),
        Column("otc_strike", "Strike", pair.rate_decimals, _OTC),
        Column("otc_delta", "Delta", 3, _OTC),
        *_vol_columns(),
        Column("outcome", "Outcome"),
    ]
    rows = [
        Row(
            (q.symbol, q.strike, q.price, q.otc_strike, q.otc_delta, 100.0 * q.vol, 100.0 * q.residual, q.reason.label),
            muted=not q.used and q.reason not in FAULTS,
        )
        for q in sorted(quotes, key=lambda quote: (quote.reason not in FAULTS, not quote.used))
    ]
    return Table(f"{quotes[0].fit.series.name} quotes", columns, rows, "faults first, then those used; vols in %")


def quality_table(surface: Surface, expiries: Sequence[ExpiryQuality], moves: SeriesMoves | None = None) -> Table:
    """`moves` are since the last settlement."""
    digits = surface.pair.listed_decimals
    columns = [
        Column("series", "Series"),
        Column("expiry", "Expiry"),
        Column("dte", "DTE", 0),
        Column("used", "Used", 0, hint="Quotes in the fit"),
        *(Column(name, label, 0, "Dropped", hint=hint) for name, (label, hint, _) in _ROUTINE.items()),
        Column("faulty", "Faulty", 0, "Dropped", hint="For any other reason; Findings names it"),
        Column("alpha", "α %", 2, "SABR"),
        Column("rho", "ρ", 2, "SABR"),
        Column("nu", "ν", 2, "SABR"),
        Column("rmse", "RMSE", 3, "Fit", hint="In vol points, between the 5Δ strikes"),
        Column("inside", "Inside %", 0, "Fit", hint="Share of fitted vols between the quote's bid and ask"),
        Column("call_put_gap", "C/P gap", 3, "Fit", hint="Mean gap between call and put vols at one strike, in points"),
        Column("underlying", "Symbol", group="Future"),
        Column("quoted", "Quoted", digits, "Future"),
        Column("implied", "By parity", digits, "Future"),
        Column("findings", "Findings"),
        Column("dropped_by_reason", ""),
        Column(
            "move",
            "Move" if moves else "",
            2,
            signed=True,
            hint="Of its vol at a fixed strike, since the last settlement",
        ),
    ]
    rows = []
    for expiry in expiries:
        fit, sabr, future = expiry.fit, expiry.fit.sabr, expiry.fit.underlying
        dropped = dict(expiry.dropped)
        routine = [sum(dropped.pop(reason, 0) for reason in reasons) for _, _, reasons in _ROUTINE.values()]
        still = Flag.STOOD_STILL if moves and fit.series.name in moves.still else 0
        words = [flag.word.replace("-", " ") for flag in flags_in(fit.flags | expiry.arbitrage | still)]
        findings = ", ".join(words + [f"{count} {reason.label}" for reason, count in dropped.items()])
        cells: list[Cell] = [fit.series.name, fit.series.expiry, fit.dte, fit.used, *routine, sum(dropped.values())]
        cells += [*((100.0 * sabr.alpha, sabr.rho, sabr.nu) if sabr else (None,) * 3), 100.0 * fit.rmse_vol]
        cells += [100.0 * expiry.inside_share, 100.0 * expiry.call_put_gap_vol, future.symbol, future.quoted]
        cells += [future.implied, findings, "; ".join(f"{n} {reason.label}" for reason, n in expiry.dropped.items())]
        cells.append(100.0 * moves.vols.get(fit.series.name, math.nan) if moves else None)
        rows.append(Row(cells, key=fit.series.name))
    return Table("Listed expiries", columns, rows)
