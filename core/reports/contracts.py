"""Tables about listed contracts: the drilldown, and the quality of each expiry."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from core.analytics.chain.coverage import rmse_coverage
from core.analytics.history.marks import SeriesMoves
from core.reports.model import BAND, MISSING, Cell, Column, Figure, Row, Table
from core.surface.flags import FAULTS, Flag, Reason, explain_flags, flags_in
from core.surface.grid.buckets import ATM, STRUCTURES
from core.surface.grid.drilldown import Drilldown
from core.surface.grid.quality import ExpiryQuality
from core.surface.grid.quotes import Quote
from core.surface.grid.surface import Surface
from core.surface.smiles.fit import ExpiryFit

_LISTED, _OTC = "CME terms, USD per unit", "OTC terms"
_ROUTINE = {
    "in_the_money": ("ITM", "In the money: used for put-call parity only", (Reason.IN_THE_MONEY,)),
    "too_cheap": ("Cheap", "Cabinet, or under twice the smallest increment", (Reason.CABINET, Reason.UNDER_TWO_TICKS)),
    "unquoted": ("Unquoted", "No price, or only a bid or an ask", (Reason.NO_PRICE, Reason.ONE_SIDED)),
}
_LOTS = "Open interest, in lots"
_RMSE_RANGE = "RMSE covers the used quotes from the 5Δ put to the 5Δ call. Further out, one tick is worth several vols"
_BROKER = (
    "This is the broker strangle, struck and priced at one vol, so it is not the mean of the smile's legs less ATM."
)


class Beside(NamedTuple):
    """A vol that a page shows beside the cell's own, as a fraction."""

    label: str
    vol: float
    signed: bool = False  # a change or a difference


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


def _price_decimals(surface: Surface, quotes: Iterable[Quote]) -> int:
    """For bids, mids and asks alike: one more than the tick's only where a mid needs it."""
    digits = surface.pair.listed_decimals
    return digits + any(abs(round(quote.price, digits) - quote.price) > 1e-12 for quote in quotes)


def _delta_columns(name: str, group: str, file_decimals: int, hint: str = "In percent") -> list[Column]:
    """People read 35.0, as on Price; the released files hold 0.35."""
    shown = Column(f"{name}_percent", "Delta", 1, group, hint=hint, added=True)
    return [Column(name, "", 2, file_decimals=file_decimals), shown]


def drilldown_facts(surface: Surface, drilldown: Drilldown, beside: Sequence[Beside] = ()) -> Table:
    """One row: the cell's vol, strike, forward and expiry."""
    smile, digits = drilldown.smile, surface.pair.rate_decimals
    facts: list[tuple[Column, Cell]] = [
        (Column("vol", f"{surface.side.title()} vol", 2), 100.0 * drilldown.vol),
        (BAND, 100.0 * drilldown.band),
        *((Column(one.label, one.label, 2, signed=one.signed), 100.0 * one.vol) for one in beside),
    ]
    for leg in drilldown.legs:
        if len(drilldown.legs) == 1:
            facts.append((Column("otc_strike", "OTC strike", digits), leg.point.strike))
        else:
            words = f"{BAND.text(100.0 * leg.point.vol)} at {BAND.text(Figure(leg.point.strike, digits))}"
            facts.append((Column(leg.bucket, column_words(leg.bucket, surface.conventions.atm_label)), words))
    if smile.delta_rule.screen_columns:
        facts.append((Column("true_delta", "True delta", hint=smile.delta_rule.true_label), _true_deltas(drilldown)))
    facts.append((Column("forward", "Forward", digits), smile.forward))
    facts.append((Column("expiry", "Expiry"), f"{smile.expiry:%a %d %b %Y} ({smile.dte}d)"))
    remarks = [f"Puts and calls on {surface.pair.base}, read by {smile.delta_rule.label}."]
    remarks += surface.conventions.caveats(surface.pair)
    remarks += [_BROKER] * (drilldown.column.startswith("BF") and surface.conventions.market_strangle)
    remark = " ".join([*remarks, explain_flags(drilldown.flags)]).strip()
    title = f"{surface.pair.name} {smile.name} {column_words(drilldown.column, surface.conventions.atm_label)}"
    row = Row([cell for _, cell in facts], (drilldown.flags, *(0,) * (len(facts) - 1)))
    return Table(title, [column for column, _ in facts], [row], "vols in %", filed=False, remark=remark)


def _true_deltas(drilldown: Drilldown) -> str:
    """The true delta of each leg, as in `6.2Δ put`."""
    points = [leg.point for leg in drilldown.legs]
    words = [
        MISSING if math.isnan(point.delta) else f"{100.0 * abs(point.delta):.1f}Δ {kind_word(point.is_call).lower()}"
        for point in points
    ]
    return ", ".join(words)


def drilldown_table(surface: Surface, drilldown: Drilldown) -> Table:
    pair, digits, interest = surface.pair, surface.pair.listed_decimals, surface.chain.open_interest
    quotes = [(leg.bucket, quote) for leg in drilldown.legs for quote in leg.contracts]
    # On Settle, the bids and asks are of another time.
    live, inverted, shown = surface.side != "settle", pair.inverted, _price_decimals(surface, (q for _, q in quotes))
    has_interest = any(not math.isnan(interest[quote.row]) for _, quote in quotes)
    columns = [
        Column("leg", "Leg" if len(drilldown.legs) > 1 else ""),
        Column("symbol", "Symbol", group=_LISTED),
        Column("type", "Type", group=_LISTED),
        Column("dte", "DTE", 0, _LISTED),
        Column("strike", "Strike", digits, _LISTED),
        Column("price", f"{surface.side.title()} price", shown, _LISTED, file_decimals=_filed_decimals(surface)),
        Column("bid", "Bid" if live else "", shown, _LISTED, file_decimals=digits + 2),
        Column("ask", "Ask" if live else "", shown, _LISTED, file_decimals=digits + 2),
        *_delta_columns("delta", _LISTED, 4, "In percent: by the future, at the quote's vol"),
        Column("open_interest", "OI" * has_interest, 0, _LISTED, hint=_LOTS, file_decimals=0, added=True),
        Column("underlying", "Future", group=_LISTED),
        Column("future", "Future price", digits, _LISTED),
        Column("1/strike", "1/Strike" if inverted else "", pair.rate_decimals, "Inverted"),
        Column("1/future", "1/Future" if inverted else "", pair.rate_decimals, "Inverted"),
        *_delta_columns("otc_delta", _OTC, 4),
        *_vol_columns(),
        replace(BAND, name="cell_band", label=""),
    ]
    rows = []
    for bucket, quote in quotes:
        future = quote.fit.underlying
        cells: list[Cell] = [bucket, quote.symbol, f"{pair.currency} {kind_word(quote.is_call).lower()}", quote.fit.dte]
        cells += [quote.strike, quote.price, quote.bid, quote.ask, quote.delta, 100.0 * quote.delta]
        cells += [float(interest[quote.row]), future.symbol, future.shown, 1.0 / quote.strike, 1.0 / future.shown]
        cells += [quote.otc_delta, 100.0 * quote.otc_delta, 100.0 * quote.vol, 100.0 * quote.residual]
        rows.append(Row([*cells, 100.0 * drilldown.band]))
    remark = f"A {pair.currency} call is a USD put." * inverted
    return Table("Listed contracts behind it", columns, rows, remark=remark)


def _filed_decimals(surface: Surface) -> int:
    return surface.pair.listed_decimals + 2 + (surface.side == "mid")


def quotes_table(surface: Surface, quotes: Sequence[Quote]) -> Table:
    pair, covered = surface.pair, rmse_coverage(surface, quotes[0].fit).rows
    digits = _price_decimals(surface, quotes)
    columns = [
        Column("symbol", "Symbol", group=_LISTED),
        Column("strike", "Strike", pair.listed_decimals, _LISTED),
        Column("price", surface.side.title(), digits, _LISTED, file_decimals=_filed_decimals(surface)),
        Column("otc_strike", "Strike", pair.rate_decimals, _OTC),
        *_delta_columns("otc_delta", _OTC, 5),
        *_vol_columns(),
        Column("in_rmse", "In RMSE", hint=_RMSE_RANGE, added=True),
        Column("outcome", "Outcome"),
    ]
    rows = []
    for q in sorted(quotes, key=lambda quote: (quote.reason not in FAULTS, not quote.used)):
        cells: list[Cell] = [q.symbol, q.strike, q.price, q.otc_strike, q.otc_delta, 100.0 * q.otc_delta, 100.0 * q.vol]
        cells += [100.0 * q.residual, "yes" if q.row in covered else "no" * q.used, q.reason.label]
        rows.append(Row(cells, muted=not q.used and q.reason not in FAULTS))
    return Table(f"{quotes[0].fit.series.name} quotes", columns, rows, "faults first, then those used; vols in %")


def covered_words(surface: Surface, fit: ExpiryFit) -> str:
    covered, rate = rmse_coverage(surface, fit), Column("", "", surface.pair.rate_decimals).text
    return f"{len(covered.rows)}, from {rate(covered.low_strike)} to {rate(covered.high_strike)}"


def quality_table(surface: Surface, expiries: Sequence[ExpiryQuality], moves: SeriesMoves | None = None) -> Table:
    """`moves` are since the last settlement."""
    pair, digits = surface.pair, surface.pair.listed_decimals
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
        Column("rmse_from", "", pair.rate_decimals, added=True),
        Column("rmse_to", "", pair.rate_decimals, added=True),
        Column("worst_beyond", "Past 5Δ", 2, "Fit", True, hint="The largest miss of a used quote past 5Δ", added=True),
        Column(
            "inside",
            "Inside %" * (surface.side != "settle"),
            0,
            "Fit",
            hint="Share of fitted vols between the quote's bid and ask",
        ),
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
            added=True,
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
        covered = rmse_coverage(surface, fit)
        cells += [covered.low_strike, covered.high_strike, 100.0 * covered.worst_beyond]
        cells += [100.0 * expiry.inside_share, 100.0 * expiry.call_put_gap_vol, future.symbol, future.quoted]
        cells += [future.implied, findings, "; ".join(f"{n} {reason.label}" for reason, n in expiry.dropped.items())]
        cells.append(100.0 * moves.vols.get(fit.series.name, math.nan) if moves else None)
        rows.append(Row(cells, key=fit.series.name))
    return Table("Listed expiries", columns, rows, remark=f"{_RMSE_RANGE}.")
