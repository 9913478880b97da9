"""A priced ticket, and a sheet of fair premiums."""

import math
from dataclasses import asdict, replace
from typing import Any

from core.analytics.pricing.fair import FairSheet
from core.analytics.pricing.price import Pricing, TwoWay
from core.market.pairs import Pair
from core.reports.contracts import kind_word
from core.reports.grids import context_of, report_on
from core.reports.model import BAND, Cell, Chart, Column, Figure, Report, Row, Table, Trace
from core.surface.flags import explain_flags, flag_words
from core.surface.grid.surface import Surface

_AMOUNT = Column("amount", "Amount", 0)


def ticket_words(pricing: Pricing) -> str:
    ticket, pair = pricing.ticket, pricing.pair
    amount = f"{ticket.notional.currency or pair.base} {ticket.notional.amount:,.0f}"
    strikes = "/".join(f"{strike:.{pair.rate_decimals}f}" for strike in pricing.strikes)
    direction = "Sell" if ticket.sold else "Buy"
    return f"{direction} {pair.base} {ticket.name} {strikes} in {amount}, expiring {pricing.expiry:%a %d %b %Y}"


def ticket_facts(pricing: Pricing) -> list[tuple[str, str]]:
    def cash(usd: float) -> str:
        return f"{'pay' if usd >= 0 else 'receive'} USD {abs(usd):,.0f}"

    mid_usd = (-1.0 if pricing.ticket.sold else 1.0) * pricing.quotes.mid.cash_usd
    facts = [(f"At {_middle(pricing).lower()}", cash(mid_usd))]
    if not math.isnan(pricing.dealt_usd):
        facts.append((f"At the {'bid' if pricing.ticket.sold else 'ask'}", cash(pricing.dealt_usd)))
    if not math.isnan(pricing.band_vol):
        whose = "CME's band" if pricing.ticket.vol else "Band"
        facts.append((whose, f"±{100.0 * pricing.band_vol:.2f} vol, USD {pricing.band_usd:,.0f}"))
    forward = f"{pricing.forward:.{pricing.pair.rate_decimals}f}"
    return [*facts, ("Forward", forward), ("Delivery", f"{pricing.delivery:%d %b %Y}")]


def _facts_table(title: str, facts: list[tuple[str, str]]) -> Table:
    return Table(title, [Column("item", "Item"), Column("value", "Value")], [Row(fact) for fact in facts])


def _middle(pricing: Pricing) -> str:
    return "Settle" if pricing.side == "settle" and not pricing.ticket.vol else "Mid"


def quotes_table(pricing: Pricing) -> Table:
    pair = pricing.pair
    measures = (
        ("Vol, %", "vol", 100.0, 2),
        (f"{pair.quote} pips", "pips", 1.0, 1),
        (f"% of {pair.base}", "percent_base", 1.0, 4),
        (f"% of {pair.quote}", "percent_quote", 1.0, 4),
        (f"Cash, {pair.base}", "cash_base", 1.0, 0),
        (f"Cash, {pair.quote}", "cash_quote", 1.0, 0),
    )

    def row(quotes: TwoWay, label: str, name: str, scale: float, decimals: int) -> Row:
        figures = [Figure(scale * getattr(side, name), decimals) for side in (quotes.bid, quotes.mid, quotes.ask)]
        return Row((label, *figures), (0, *(pricing.flags * (name == "vol"),) * 3))

    rows = [row(pricing.quotes, *measure) for measure in measures]
    if pricing.ticket.vol:
        rows.append(row(pricing.surface_quotes, "CME's vol, %", *measures[0][1:]))
    middle = _middle(pricing)
    columns = [Column("measure", "Premium"), Column("bid", "Bid", 2), Column("mid", middle, 2), Column("ask", "Ask", 2)]
    return Table("Price", columns, rows, f"{'your quote' if pricing.ticket.vol else 'from the surface'}, as bought")


def legs_table(pricing: Pricing) -> Table:
    pair = pricing.pair
    columns = [
        Column("leg", "Leg"),
        Column("strike", "Strike", pair.rate_decimals),
        Column("base_notional", pair.base, 0),
        Column("vol", "Vol %", 2),
        Column("delta", "Delta %", 1, hint=pricing.delta_label),
        Column("premium_usd", "USD paid", 0),
        BAND,
    ]
    rows = [
        Row(
            (
                kind_word(leg.is_call),
                leg.strike,
                leg.base_notional,
                100.0 * leg.vol,
                100.0 * leg.delta,
                leg.premium_usd,
                100.0 * leg.band_vol,
            ),
            (0, 0, 0, leg.flags, 0, 0, 0),
        )
        for leg in pricing.legs
    ]
    return Table("Legs", columns, rows, f"{pricing.delta_label}; negative is sold")


def risk_table(pricing: Pricing) -> Table:
    columns = [
        Column("greek", "Greek"),
        _AMOUNT,
        Column("percent", "%", 2, hint="Of the notional"),
        Column("unit", "Unit"),
    ]
    rows = [Row((line.label, line.value, line.percent_of_notional, line.unit)) for line in pricing.risk.lines]
    return Table("Risk", columns, rows, f"of the position, at {_middle(pricing).lower()}")


def listed_table(pricing: Pricing) -> Table:
    pair = pricing.pair
    columns = [
        Column("symbol", "Contract"),
        Column("type", "Type"),
        Column("lots", "Lots", 0, signed=True, hint="Positive is bought"),
        Column("notional", f"Notional, {pair.currency}", 0),
        Column("strike", "Strike", pair.listed_decimals),
        Column("otc_strike", "As OTC strike", pair.rate_decimals),
        Column("strike_gap_pips", "Gap, pips", 0, signed=True),
        Column("price", "Price", pair.listed_decimals),
        Column("price_source", "At"),
        Column("vol", "Vol %", 2),
        Column("cost_usd", "USD paid", 0),
    ]
    rows = []
    for one in pricing.listed.contracts:
        cells: list[Cell] = [one.symbol, f"{pair.currency} {kind_word(one.is_call).lower()}", one.lots, one.notional]
        cells += [one.strike, one.otc_strike, one.strike_gap_pips, one.price, one.price_source, 100.0 * one.vol]
        rows.append(Row([*cells, one.cost_usd]))
    return Table("Listed equivalent", columns, rows, "in CME's terms")


def hedge_facts(pricing: Pricing) -> list[tuple[str, str]]:
    listed = pricing.listed

    def futures(lots: int) -> str:
        return f"{'buy' if lots > 0 else 'sell'} {abs(lots):,} {listed.future}" if lots else "none"

    if not listed.contracts:
        return []
    return [
        ("Cost at quoted prices", f"USD {_AMOUNT.text(listed.cost_usd)}"),
        ("Delta hedge", futures(listed.hedge_lots)),
        ("Or, to match the OTC delta", futures(listed.matching_lots)),
        ("Vega, listed minus OTC", f"USD {listed.vega_gap_usd:+z,.0f}"),
        (
            "Listed expiry",
            f"{listed.expiry:%a %d %b %Y}" + (f", {listed.expiry_gap_days:+d}d" if listed.expiry_gap_days else ""),
        ),
    ]


def pricing_report(pricing: Pricing, surface: Surface) -> Report:
    ticket = _facts_table("Ticket", [("Trade", ticket_words(pricing)), *ticket_facts(pricing)])
    tables = [ticket, quotes_table(pricing), legs_table(pricing), risk_table(pricing)]
    if facts := hedge_facts(pricing):
        tables += [listed_table(pricing), _facts_table("Hedge and mismatch", facts)]
    notes = [f"The vol shown is {pricing.vol_meaning}."] if len(pricing.legs) > 1 else []
    notes += pricing.notes
    notes += filter(None, [explain_flags(pricing.flags), *pricing.listed.notes])
    return replace(report_on(surface, "Price", tables), charts=(value_chart(pricing),), notes=notes)


def value_chart(pricing: Pricing) -> Chart:
    curve = pricing.curve
    traces = [
        Trace("Today", curve.spots, curve.today_usd),
        Trace("At expiry", curve.spots, curve.expiry_usd, "dashed", "second"),
    ]
    return Chart("Value across spot", "USD", traces, verticals={pricing.spot: "spot"}, y_decimals=0)


def pricing_record(pricing: Pricing, surface: Surface) -> dict[str, Any]:
    """For `price --format json`. Vols are in percent, as everywhere outside the library."""

    def in_percent(record: dict[str, Any]) -> dict[str, Any]:
        record = {key: 100.0 * value if key.split("_")[-1] == "vol" else value for key, value in record.items()}
        return record | ({"flags": flag_words(record["flags"])} if "flags" in record else {})

    hedge = {key: value for key, value in vars(pricing.listed).items() if key not in ("contracts", "notes")}
    names = ["side", "expiry", "delivery", "dte", "spot", "forward", "base_notional", "quote_notional"]
    names += ["vol", "vol_meaning", "premium_usd", "dealt_usd", "band_vol", "band_usd", "flags"]
    return {
        **context_of(surface),
        "smile": surface.smile_model,
        "simulated": surface.origin.simulated,
        "structure": pricing.ticket.kind,
        "direction": "sell" if pricing.ticket.sold else "buy",
        "strike": pricing.strikes[0] if len(pricing.strikes) == 1 else None,
        "strikes": pricing.strikes,
        **in_percent({name: getattr(pricing, name) for name in names}),
        "quotes": {side: in_percent(quote) for side, quote in asdict(pricing.quotes).items()},
        "legs": [in_percent(asdict(leg)) for leg in pricing.legs],
        "risk": {line.key: line.value for line in pricing.risk.lines},
        "listed": [in_percent(asdict(contract)) for contract in pricing.listed.contracts],
        "listed_totals": hedge,
        "notes": pricing.notes + pricing.listed.notes,
    }


def fair_table(sheet: FairSheet, pair: Pair) -> Table:
    digits, live = pair.listed_decimals, sheet.side != "settle"
    columns = [
        Column("symbol", "Contract"),
        Column("expiry", "Expiry"),
        Column("strike", "Strike", digits),
        Column("otc_strike", "As OTC strike", pair.rate_decimals),
        Column("bid", "Bid" if live else "", digits, "Premium, USD per unit"),
        Column("fair", "Fair", digits + 1, "Premium, USD per unit"),
        Column("ask", "Ask" if live else "", digits, "Premium, USD per unit"),
        Column("settle", "" if live else "Settle", digits, "Premium, USD per unit"),
        Column("market_vol", "CME", 2, "Vol, %"),
        Column("otc_vol", "OTC", 2, "Vol, %"),
        Column("gap_ticks", f"{sheet.side.title()} less fair", 1, "Ticks", signed=True),
        Column("edge_usd", "Edge to deal", 2, "USD a lot", hint="From selling a rich bid or buying a cheap ask"),
        Column("verdict", "Verdict"),
    ]
    rows = []
    for one in sheet.contracts:
        cells: list[Cell] = [one.symbol, one.expiry, one.strike, one.otc_strike, one.bid, one.fair, one.ask, one.settle]
        cells += [100.0 * one.market_vol, 100.0 * one.otc_vol, one.gap_ticks, one.edge_usd if one.verdict else None]
        flags = (0,) * 5 + (one.flags,) + (0,) * 7
        rows.append(Row([*cells, one.verdict or one.fault], flags, muted=one.in_the_money))
    return Table("Fair premiums at the OTC run's mids", columns, rows)
