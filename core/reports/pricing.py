"""A priced ticket."""

import math
from dataclasses import replace
from functools import partial

from core.analytics.pricing.price import Pricing
from core.analytics.pricing.quotes import TwoWay
from core.analytics.pricing.risk import Leg
from core.market.events import cut_of
from core.reports.contracts import kind_word
from core.reports.grids import report_on
from core.reports.listed import (
    candidate_contracts_table,
    candidates_table,
    hedge_facts,
    held_contracts_table,
    listed_table,
    lots_words,
    verdict,
)
from core.reports.model import BAND, Cell, Chart, Column, Figure, Report, Row, Table, Trace
from core.reports.pricing_record import pricing_record
from core.surface.flags import explain_flags
from core.surface.grid.surface import Surface
from core.trades.ticket import OtcLeg

_EVENTS_NAMED = 8


def ticket_words(pricing: Pricing) -> str:
    ticket, pair, digits = pricing.ticket, pricing.pair, pricing.pair.rate_decimals
    expiries = " and ".join(f"{expiry:%a %d %b %Y}" for expiry in pricing.expiries)
    if ticket.listed_legs:
        words = ", ".join(_leg_words(leg, pricing) for leg in pricing.legs)
        return f"{words[0].upper()}{words[1:]}, {'expiring' if pricing.options else 'trading until'} {expiries}"
    if ticket.preset or len(pricing.legs) == 1:
        amount = f"{ticket.notional.currency or pair.base} {ticket.notional.amount:,.0f}"
        strikes = "/".join(f"{strike:.{digits}f}" for strike in pricing.strikes)
        name = ticket.name if ticket.preset else kind_word(pricing.legs[0].is_call).lower()
        return f"{'Sell' if ticket.sold else 'Buy'} {pair.base} {name} {strikes} in {amount}, expiring {expiries}"
    return f"On {pair.base}: {', '.join(_leg_words(leg, pricing) for leg in pricing.legs)}, expiring {expiries}"


def _leg_words(leg: Leg, pricing: Pricing) -> str:
    if leg.contract:
        return lots_words(leg.contract.lots, leg.contract.symbol)
    strike, kind = f"{leg.strike:.{pricing.pair.rate_decimals}f}", kind_word(leg.is_call).lower()
    # Beside contracts, whose calls are on the currency that is not USD, the kind needs its currency.
    named = f"{pricing.pair.base} {kind} {strike}" if pricing.ticket.listed_legs else f"{strike} {kind}"
    return f"{'buy' if leg.base_notional > 0.0 else 'sell'} {named}"


def ticket_facts(pricing: Pricing) -> list[tuple[str, str]]:
    def cash(usd: float) -> str:
        return f"{'pay' if usd > 0 else 'receive'} USD {abs(usd):,.0f}" if round(usd) else "zero cost"

    mid_usd, digits = sum(leg.premium_usd for leg in pricing.legs), pricing.pair.rate_decimals
    facts = [(f"At {_middle(pricing).lower()}", cash(mid_usd))]
    if not math.isnan(pricing.dealt_usd):
        facts.append((f"At the {'bid' if pricing.ticket.sold else 'ask'}", cash(pricing.dealt_usd)))
    if not math.isnan(pricing.band_vol):
        whose = "CME's band" if pricing.typed else "Band"
        facts.append((whose, f"±{100.0 * pricing.band_vol:.2f} vol, USD {pricing.band_usd:,.0f}"))
    forwards = {leg.expiry: f"{leg.forward:.{digits}f}" for leg in pricing.options or pricing.legs}
    facts.append(("Forward", " / ".join(forwards[expiry] for expiry in pricing.expiries)))
    facts.append(("Delivery" if len(forwards) == 1 else "First delivery", f"{pricing.delivery:%d %b %Y}"))
    return facts + ([("Spot reference", f"{pricing.spot:.{digits}f}")] if pricing.ticket.spot else [])


def vol_fact(pricing: Pricing) -> tuple[str, str]:
    quotes = pricing.quotes
    sides = [quotes.mid] if math.isnan(quotes.bid.vol + quotes.ask.vol) else [quotes.bid, quotes.ask]
    return "Vol", "/".join(BAND.text(100.0 * side.vol) for side in sides)


def event_words(pricing: Pricing) -> str:
    """The events before an expiry, each with its implied move, and with the legs that hold it where not all do."""
    words = []
    for one in pricing.events[:_EVENTS_NAMED]:
        held = (not leg.is_future and one.event.instant < cut_of(leg.expiry, pair=pricing.pair) for leg in pricing.legs)
        legs = [str(number) for number, holds in enumerate(held, 1) if holds]
        which = f"leg{'s' * (len(legs) > 1)} {', '.join(legs)} only" if len(legs) < len(pricing.options) else ""
        details = "; ".join(filter(None, (one.move_words, which)))
        words.append(one.label + f" ({details})" * bool(details))
    more = len(pricing.events) - len(words)
    return ", ".join(words) + f" and {more} more" * bool(more)


def facts_table(title: str, facts: list[tuple[str, str]]) -> Table:
    return Table(title, [Column("item", "Item"), Column("value", "Value")], [Row(fact) for fact in facts])


def _middle(pricing: Pricing) -> str:
    return "Settle" if pricing.side == "settle" and not pricing.typed else "Mid"


def _sizes_differ(pricing: Pricing) -> bool:
    return len({leg.notional if isinstance(leg, OtcLeg) else leg.lots for leg in pricing.ticket.option_legs}) > 1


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
    has_listed = any(leg.contract for leg in pricing.options)
    if pricing.typed or has_listed:
        rows.append(row(pricing.surface_quotes, "Surface's vol, %" if has_listed else "CME's vol, %", *measures[0][1:]))
    middle = _middle(pricing)
    columns = [Column("measure", "Premium"), Column("bid", "Bid", 2), Column("mid", middle, 2), Column("ask", "Ask", 2)]
    source = "your quote" if all(order.vol for order in pricing.orders) else "your vols and the surface's"
    way = "as bought" if pricing.ticket.preset or pricing.ticket.is_outright else "as written"
    remarks = [f"The vol is {pricing.vol_meaning}."] * (len(pricing.options) > 1)
    if _sizes_differ(pricing):
        remarks.append("Pips and % are of the first leg's notional.")
    source = "listed legs at their own prices" if has_listed else source if pricing.typed else "from the surface"
    return Table("Price", columns, rows, f"{source}, {way}", remark=" ".join(remarks), name="price")


def legs_table(pricing: Pricing) -> Table:
    pair = pricing.pair
    columns = [
        Column("direction", "You", added=True),
        Column("leg", f"On {pair.base}"),
        Column("expiry", "Expiry", added=True),
        Column("strike", "Strike", pair.rate_decimals),
        Column("base_notional", "", 0),
        Column("size", f"Notional, {pair.base}", 0, added=True),
        Column("vol", "Vol %", 2),
        Column("delta", "", 1),
        Column("held_delta", "Delta %", 1, signed=True, hint=f"{pricing.delta_label}, as held", added=True),
        Column("held_delta_base", f"Delta, {pair.base}", 0, signed=True, added=True),
        Column("vega_usd", "Vega, USD", 0, signed=True, hint="Per vol point", added=True),
        Column("premium_usd", "USD paid", 0, hint="Negative is received"),
        BAND,
    ]
    rows = []
    for leg in pricing.legs:
        size = abs(leg.base_notional)
        kind = "Forward" if leg.is_future else kind_word(leg.is_call)
        cells: list[Cell] = ["Buy" if leg.base_notional > 0.0 else "Sell", kind, leg.expiry]
        cells += [leg.strike, leg.base_notional, size, 100.0 * leg.vol, 100.0 * leg.delta, 100.0 * leg.held_delta]
        cells += [leg.held_delta * size, leg.vega_usd, leg.premium_usd, 100.0 * leg.band_vol]
        rows.append(Row(cells, [leg.flags * (column.name == "vol") for column in columns]))
    return Table(
        "Legs",
        columns,
        rows,
        f"as held{', in OTC terms' if pricing.ticket.listed_legs else ''}; {pricing.delta_label}",
        name="legs",
    )


def risk_table(pricing: Pricing) -> Table:
    columns = [
        Column("greek", "Greek"),
        Column("amount", "Amount", 0),
        Column("percent", "%", 2, hint="Of the notional"),
        Column("unit", "Unit"),
    ]
    rows = [Row((line.label, line.value, line.percent_of_notional, line.unit)) for line in pricing.risk.lines]
    remark = "% is of the first leg's notional." * _sizes_differ(pricing)
    return Table("Risk", columns, rows, f"of the position, at {_middle(pricing).lower()}", remark=remark, name="risk")


def price_tables(pricing: Pricing) -> list[Table]:
    """The premium and the risk. Futures alone have no premium."""
    return [quotes_table(pricing), risk_table(pricing)] if pricing.options else [risk_table(pricing)]


def price_notes(pricing: Pricing) -> list[str]:
    return [*pricing.notes, *filter(None, [explain_flags(pricing.flags)])]


def pricing_report(pricing: Pricing, surface: Surface | None = None, chosen: int = 0) -> Report:
    """`chosen` is the candidate whose contracts are printed. Files of data have them all, after the nearest."""
    surface = surface or pricing.surface
    assert surface is not None
    lead = Table("Verdict", [Column("verdict", " ")], [Row((verdict(pricing),))], added=True)
    facts = [("Trade", ticket_words(pricing)), *ticket_facts(pricing)]
    facts += [("Events", event_words(pricing))] * bool(pricing.events)
    tables = [lead, facts_table("Ticket", facts), *price_tables(pricing)]
    tables.insert(-1, legs_table(pricing))
    if pricing.ticket.listed_legs:
        tables.append(held_contracts_table(pricing))
    if hedge := hedge_facts(pricing):
        nearest = (listed_table(pricing), facts_table("Hedge and mismatch", hedge))
        tables += [replace(table, printed=False) for table in nearest]
    if pricing.candidates:
        tables.append(replace(candidates_table(pricing), added=True))
    for at, one in enumerate(pricing.candidates):
        tables.append(replace(candidate_contracts_table(pricing.pair, one), printed=at == chosen, added=True))
    report, record = report_on(surface, "Price", tables), partial(pricing_record, pricing, surface.smile_model)
    return replace(report, charts=(value_chart(pricing),), notes=price_notes(pricing), main="legs", record=record)


def value_chart(pricing: Pricing) -> Chart:
    curve = pricing.curve
    traces = [
        Trace("Today", curve.spots, curve.today_usd),
        Trace(
            "At expiry"
            if len(pricing.expiries) == 1 and pricing.expiry == min(leg.expiry for leg in pricing.legs)
            else "At the first expiry",
            curve.spots,
            curve.expiry_usd,
            "dashed",
            "second",
        ),
    ]
    return Chart("Value across spot", "USD", traces, verticals={pricing.spot: "spot"}, y_decimals=0)
