"""The static hedges of a barrier or a touch."""

from dataclasses import replace

from core.analytics.exotics.hedges import textbook_hedges
from core.analytics.exotics.price import Exotic
from core.market.pairs import find_pair
from core.reports.listed import contracts_table
from core.reports.model import Chart, Column, Row, Table, Tone, Trace
from core.valuation.smiles import smile_of

_SHOWN = ("symbol", "expiry", "lots", "otc_strike", "price", "cost_usd")
_TONES: tuple[Tone, ...] = ("main", "second")
_POOR_SHARE = 0.5  # of the unhedged risk


def _usd(exotic: Exotic, amount: float) -> float:
    """From the quote currency."""
    return amount / exotic.market.spot if exotic.market.base == "USD" else amount


def hedge_table(exotic: Exotic) -> Table:
    table = contracts_table(
        find_pair(exotic.market.pair), exotic.hedge.contracts if exotic.hedge else (), "Static hedge"
    )
    hidden = [column.name for column in table.columns if column.name not in _SHOWN]
    return replace(table.hiding(*hidden), unit="for a seller to hold, and unwind at the touch", name="hedge")


def hedge_facts(exotic: Exotic) -> list[tuple[str, str]]:
    if not (hedge := exotic.hedge) or not hedge.contracts:
        return []
    return [
        ("Cost", f"USD {hedge.cost_usd:z,.0f}"),
        *([("And on deposit", f"USD {_usd(exotic, hedge.deposit):,.0f}")] if hedge.deposit else []),
        ("Typical miss", f"USD {_usd(exotic, hedge.typical_miss):,.0f}"),
        ("Unhedged", f"USD {_usd(exotic, hedge.unhedged):,.0f}"),
        ("Worst at a barrier", f"USD {_usd(exotic, hedge.worst_miss):+z,.0f}"),
    ]


def hedge_notes(exotic: Exotic) -> list[str]:
    hedge, surface = exotic.hedge, exotic.market.surface
    if not (hedge and surface):
        return []
    if not hedge.contracts:
        return ["No whole lots of listed options help to hedge this deal."]
    notes, expiry = [], smile_of(surface, exotic.market.days).expiry
    if hedge.until < expiry:
        notes.append(f"The hedge ends on {hedge.until:%d %b %Y}. From then to {expiry:%d %b %Y} the deal is bare.")
    if hedge.typical_miss > _POOR_SHARE * hedge.unhedged:
        notes.append("The listed strikes and expiries hedge this deal poorly: over half of its risk remains.")
    if short := [one.symbol for one in hedge.contracts if abs(one.lots) > one.open_interest]:
        notes.append(f"The hedge needs more than the open interest of {', '.join(short)}.")
    return notes + ["The hedge's options are American, and are valued as European."] * (surface.exercise == "american")


def hedge_chart(exotic: Exotic) -> Chart | None:
    if not (hedge := exotic.hedge) or not hedge.contracts:
        return None
    traces = [
        Trace(f"Touch at {level:.{exotic.market.decimals}f}", hedge.days, _usd(exotic, 1.0) * misses, tone=tone)
        for (level, misses), tone in zip(hedge.misses.items(), _TONES, strict=False)
    ]
    return Chart("Hedge less deal, at the touch", "USD", traces, x_title="Days from now", y_decimals=0)


def textbook_table(exotic: Exotic) -> Table | None:
    quote, amount = exotic.market.quote, exotic.amount
    columns = [
        Column("hedge", "Hedge"),
        Column("options", "Options", 0),
        Column("cost", f"Cost, {quote}", 0),
        Column("worst_miss", "Worst at the barrier", 0, signed=True),
    ]
    rows = [
        Row((one.name, len(one.options), amount * one.cost, amount * one.worst_miss))
        for one in textbook_hedges(exotic.deal, exotic.market)
    ]
    return Table("Textbook hedges", columns, rows, "in OTC options, at the flat vol") if rows else None
