"""The listed side of a priced ticket: the verdict, the candidates, and their contracts."""

import math
from collections.abc import Sequence
from dataclasses import replace

from core.analytics.events.moves import MOST_NAMED, NAMED_OF_MANY
from core.analytics.pricing.candidates import BLEND, Candidate
from core.analytics.pricing.contracts import Contract
from core.analytics.pricing.price import Pricing
from core.market.pairs import Pair
from core.reports.contracts import kind_word
from core.reports.model import Cell, Column, Row, Table
from core.trades.money import Money
from core.words import with_the_rest

_LEVEL_VOL = 0.00005  # what shows as 0.00
_NAMED_CONTRACTS = 2  # more are counted


def verdict(pricing: Pricing) -> str:
    """One sentence on the best candidate; or, where every leg is listed, on their prices against the surface."""
    if not pricing.ticket.listed_legs:
        return _best_words(pricing)
    return f"For the OTC legs alone. {_best_words(pricing)}" if pricing.ticket.otc_legs else _own_words(pricing)


def _own_words(pricing: Pricing) -> str:
    if not pricing.options:
        delta = pricing.risk.spot_delta
        way = "long" if delta > 0.0 else "short"
        return f"Futures have no premium. Their delta is that of being {way} {Money(abs(delta), pricing.pair.base)}."
    at, paid = "To deal", pricing.dealt_usd
    if math.isnan(paid):
        at = "At settlement" if pricing.side == "settle" else "At mid, with no price to deal on"
        paid = sum(leg.premium_usd for leg in pricing.legs)
    over = paid - (-1.0 if pricing.ticket.sold else 1.0) * pricing.surface_quotes.mid.cash_usd
    way = "more" if (over > 0.0) == (paid > 0.0) else "less"
    gap = f"USD {abs(over):,.0f} {way} than" if round(over) else "the same as"
    return f"{at}, you {'pay' if paid > 0.0 else 'receive'} USD {abs(paid):,.0f}, which is {gap} on the surface."


def _best_words(pricing: Pricing) -> str:
    if not pricing.candidates:
        cause = pricing.listed.notes[-1]
        return f"Nothing listed can stand in: {cause[0].lower() + cause[1:] if cause[1].islower() else cause}"
    best = pricing.candidates[0]
    if not best.close:
        what = "a blend of " * (best.name == BLEND) + _series(best.contracts)
        return f"Nothing listed is close: the best, {what}, {_listing(_unmatched(best, far_only=True))}."
    trade = _trade_words(best.contracts)
    if unmatched := _unmatched(best, far_only=False):
        trade += f" ({'; '.join(unmatched)})"
    if abs((thin := best.thinnest).lots) > thin.open_interest:
        trade += f", but {thin.symbol} has an open interest of {thin.open_interest:,.0f}"
    return f"{_comparison(pricing, best)}: {trade}."


def _comparison(pricing: Pricing, best: Candidate) -> str:
    if math.isnan(best.over_surface_vol):
        return "Listed is close, but has no live price to deal on"
    if math.isnan(best.dearer_usd + best.dearer_vol):
        return "Listed is close, but the surface has no vol to set it against your quote"
    settled = best.contracts[0].price_source == "settle"
    listed, other = "At settlement, listed" if settled else "Listed", "your quote" if pricing.typed else "the surface"
    # Only a hair from zero can the two measures disagree in sign.
    if abs(best.dearer_vol) < _LEVEL_VOL or best.dearer_vol * best.dearer_usd <= 0.0:
        return f"{listed} is level with {other}"
    size, dearer = f"{100.0 * abs(best.dearer_vol):.2f} vol (USD {abs(best.dearer_usd):,.0f})", best.dearer_usd > 0.0
    if pricing.ticket.sold and pricing.ticket.is_outright:
        words = f"{listed} pays {size} {'less' if dearer else 'more'} than {other}"
    else:
        words = f"{listed} is {size} {'dearer' if dearer else 'cheaper'} than {other}"
    unsure = pricing.typed and best.expiry_gaps_days and abs(best.dearer_vol) < pricing.band_vol
    return words + (f", inside the surface's band of ±{100.0 * pricing.band_vol:.2f}" if unsure else "")


def _unmatched(one: Candidate, far_only: bool) -> list[str]:
    gaps, words = one.gaps, []
    if one.expiry_gaps_days and (gaps.expiry_days.far > 1.0 or not far_only):
        sides = (_days_words(one.expiry_gaps_days, -1, "earlier"), _days_words(one.expiry_gaps_days, 1, "later"))
        words.append(f"expires {' and '.join(filter(None, sides))}")
    if gaps.strike_pips.far > 1.0:
        words.append(f"is struck {gaps.strike_pips.value:,.0f} pips away")
    for gap, name in ((gaps.vega_share, "vega"), (gaps.notional_share, "notional")):
        if gap.far > 1.0:
            words.append(f"has {gap.value:.0%} of the {name}" if gap.value < 10.0 else f"has many times the {name}")
    if not far_only and any(contract.american for contract in one.contracts):
        words.append("can be exercised early")
    return words if one.name == BLEND else words + _event_words(one)


def _days_words(gaps: Sequence[int], sign: int, way: str) -> str:
    days = sorted(sign * gap for gap in gaps if sign * gap > 0)
    return f"{f'{days[0]} to ' * (len(days) > 1)}{days[-1]} day{'s' * (days[-1] > 1)} {way}" if days else ""


def _event_words(one: Candidate) -> list[str]:
    partly = "partly " * (one.name == BLEND)
    events = {"misses": one.misses, "adds": one.adds}
    return [f"{partly}{verb} {_some_of(labels)}" for verb, labels in events.items() if labels]


def _some_of(labels: Sequence[str]) -> str:
    return _listing(labels) if len(labels) <= MOST_NAMED else with_the_rest(labels[:NAMED_OF_MANY], len(labels))


def _listing(words: Sequence[str]) -> str:
    comma = "," * any(" and " in word for word in words)
    return f"{', '.join(words[:-1])}{comma} and {words[-1]}" if len(words) > 1 else words[0]


def _series(contracts: Sequence[Contract]) -> str:
    return _listing(list(dict.fromkeys(one.series for one in sorted(contracts, key=lambda one: one.expiry))))


def _trade_words(contracts: Sequence[Contract]) -> str:
    if len(contracts) > _NAMED_CONTRACTS:
        return f"trade {len(contracts)} options in {_series(contracts)}"
    return ", ".join(lots_words(one.lots, one.symbol) for one in contracts)


def lots_words(lots: int, symbol: str) -> str:
    return f"{'buy' if lots > 0 else 'sell'} {abs(lots):,} {symbol}" if lots else "none"


def candidates_table(pricing: Pricing, brief: bool = False) -> Table:
    """`brief` leaves out what `candidate_facts` tells of one."""
    left, typed = "Unmatched", pricing.typed
    worse = "Positive is worse for you than your OTC quote, each measured from the surface"
    columns = [
        Column("candidate", "Candidate"),
        Column("close", "Close"),
        Column("contracts", "Lots and contracts"),
        Column("open_interest", "OI", 0, hint="Open interest of the contract that has the least for its lots"),
        Column("vol", "Vol %", 2, hint="Of the prices you would deal on"),
        Column("over_surface", "vs surface", 2, signed=True, hint="At the contracts' own strikes and expiries"),
        Column("dearer_vol", "vs your vol" * typed, 2, signed=True, hint=worse),
        Column("cost_usd", "USD paid", 0, hint="Before fees; negative is received"),
        Column("dearer_usd", "USD dearer", 0, signed=True, hint=worse if typed else "Than its value on the surface"),
        Column("days_early", "Days early", 0, left, hint="The most days by which a contract expires before its leg"),
        Column("days_late", "Days late", 0, left, hint="The most days by which a contract expires after its leg"),
        Column("strike_gap_pips", "Pips", 0, left, hint="Between the strikes, for the worst leg"),
        Column("vega_gap_usd", "Vega, USD", 0, left, True, hint="Listed minus OTC, per vol point"),
        Column("matching_lots", "Futures", 0, left, True, hint="To buy, so as to have the OTC position's delta"),
        Column("events", "Events" * any(one.misses or one.adds for one in pricing.candidates), None, left),
        Column("hedge_lots", "Delta hedge", 0, signed=True, hint="Futures to buy, so as to have no delta"),
        Column("future", "Future"),
    ]
    rows = []
    for at, one in enumerate(pricing.candidates):
        lots = _trade_words(one.contracts).removeprefix("trade ")
        days = (0, *one.expiry_gaps_days)
        cells: list[Cell] = [one.name, "yes" if one.close else "no", lots, one.thinnest.open_interest, 100.0 * one.vol]
        cells += [100.0 * one.over_surface_vol, 100.0 * one.dearer_vol, one.cost_usd, one.dearer_usd]
        cells += [-min(days), max(days)]
        cells += [one.gaps.strike_pips.value, one.vega_gap_usd, one.matching_lots, "; ".join(_event_words(one))]
        rows.append(Row([*cells, one.hedge_lots, one.future], key=str(at), muted=not one.close))
    table = Table("Listed candidates", columns, rows, "best first", name="candidates")
    return table.hiding("matching_lots", "events", "hedge_lots", "future") if brief else table


def candidate_facts(one: Candidate) -> list[tuple[str, str]]:
    facts = [("Events", "; ".join(_event_words(one)))] * bool(one.misses or one.adds)
    facts.append(("To match the OTC delta", lots_words(one.matching_lots, one.future)))
    return [*facts, ("Or, for no delta", lots_words(one.hedge_lots, one.future))]


def contracts_table(pair: Pair, contracts: Sequence[Contract], title: str) -> Table:
    columns = [
        Column("symbol", "Contract"),
        Column("type", "Type"),
        Column("expiry", "Expiry", added=True),
        Column("lots", "Lots", 0, signed=True, hint="Positive is bought"),
        Column("open_interest", "Open int.", 0, added=True),
        Column("notional", f"Notional, {pair.currency}", 0),
        Column("strike", "Strike", pair.listed_decimals),
        Column("otc_strike", "As OTC strike", pair.rate_decimals),
        Column("strike_gap_pips", "Gap, pips", 0, signed=True),
        Column("price", "Price", pair.listed_decimals),
        Column("price_source", "At"),
        Column("vol", "Vol %", 2),
        Column("surface_vol", "Surface", 2, hint="At the contract's own strike and expiry", added=True),
        Column("cost_usd", "USD paid", 0),
    ]
    rows = []
    for one in contracts:
        cells: list[Cell] = [one.symbol, f"{pair.currency} {kind_word(one.is_call).lower()}", one.expiry, one.lots]
        cells += [one.open_interest, one.notional, one.strike, one.otc_strike, one.strike_gap_pips, one.price]
        rows.append(Row([*cells, one.price_source, 100.0 * one.vol, 100.0 * one.surface_vol, one.cost_usd]))
    return Table(title, columns, rows, "in CME's terms")


def candidate_contracts_table(pair: Pair, one: Candidate) -> Table:
    """Its header differs from the listed equivalent's, so that a program cannot take the one for the other."""
    table = contracts_table(pair, one.contracts, one.name)
    rows = [Row([one.name, *row.cells]) for row in table.rows]
    return replace(table, columns=[Column("candidate", ""), *table.columns], rows=rows)


def held_contracts_table(pricing: Pricing) -> Table:
    """The legs that were typed as listed contracts."""
    pair, live = pricing.pair, pricing.side != "settle"
    columns = [
        Column("contract", "Contract"),
        Column("lots", "Lots", 0, signed=True, hint="Positive is bought"),
        Column("expiry", "Expiry", hint="Of a future, its last trading day"),
        Column("notional", f"Notional, {pair.currency}", 0),
        Column("strike", "Strike", pair.listed_decimals),
        Column("bid", "Bid" if live else "", pair.listed_decimals),
        Column("price", "Price", pair.listed_decimals + 1 if live else pair.listed_decimals),
        Column("ask", "Ask" if live else "", pair.listed_decimals),
        Column("price_source", "At"),
        Column("open_interest", "Open int.", 0),
    ]
    rows = []
    for one in (leg.contract for leg in pricing.legs if leg.contract):
        cells: list[Cell] = [one.symbol, one.lots, one.expiry, one.lots * pair.contract_size, one.strike]
        rows.append(Row([*cells, one.bid, one.price, one.ask, one.price_source, one.open_interest]))
    return Table("Listed legs", columns, rows, "in CME's terms", added=True, name="contracts")


def listed_table(pricing: Pricing) -> Table:
    return contracts_table(pricing.pair, pricing.listed.contracts, "Listed equivalent")


def hedge_facts(pricing: Pricing) -> list[tuple[str, str]]:
    """Of the listed equivalent."""
    listed = pricing.listed
    if not listed.contracts:
        return []
    gap = f", {listed.expiry_gap_days:+d}d" if listed.expiry_gap_days else ""
    return [
        ("Cost at quoted prices", f"USD {listed.cost_usd:z,.0f}"),
        ("Delta hedge", lots_words(listed.hedge_lots, listed.future)),
        ("Or, to match the OTC delta", lots_words(listed.matching_lots, listed.future)),
        ("Vega, listed minus OTC", f"USD {listed.vega_gap_usd:+z,.0f}"),
        ("Listed expiry", f"{listed.expiry:%a %d %b %Y}{gap}"),
    ]
