"""A priced exotic."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from core.analytics.exotics.checks import mean_life_days, other_methods
from core.analytics.exotics.price import Exotic
from core.market.clock import CHICAGO
from core.reports.exotic_hedges import hedge_chart, hedge_facts, hedge_notes, hedge_table, textbook_table
from core.reports.exotic_record import exotic_record
from core.reports.grids import report_on
from core.reports.model import Cell, Chart, Column, Figure, Report, Row, Style, Table, Tone, Trace
from core.reports.pricing import facts_table
from core.surface.flags import Flag
from core.surface.grid.surface import Surface
from core.trades.exotic_terms import AVERAGE
from core.valuation.exotic.fits import MODEL_NAMES
from core.valuation.exotic.model_value import ModelValue
from core.valuation.horizon import Horizon
from core.valuation.smiles import smile_of

_HELD_HEADLINES = {"floor": "At least", "cap": "At most"}  # a bound is never shown under a model's name
_HELD_HINT = "The model's own value lies outside what the vanillas allow, so this is the bound"


def product_words(product: str) -> str:
    return product.replace("double-", "double ").replace("t-p", "t p").capitalize()


def deal_words(exotic: Exotic) -> str:
    deal, market = exotic.deal, exotic.market

    def rates(*levels: float | None) -> str:
        return " and ".join(f"{level:.{market.decimals}f}" for level in levels if level)

    strike = "struck at its average" if deal.strike == AVERAGE else rates(deal.level)
    option, barriers = f"{market.base} {deal.kind} {strike}", rates(deal.barrier, deal.lower, deal.upper)
    match deal.product:
        case "digital":
            words = f"Digital {option}"
        case "american":
            words = f"American {option}" + " on the future" * market.on_future
        case "asian":
            past = f" after {deal.past_fixings} at {rates(deal.past_average)}" if deal.past_fixings else ""
            words = f"Asian {option}, {deal.average or 'arithmetic'} over {deal.fixings} fixings{past}"
        case "compound":
            price = f"{100.0 * (deal.compound_strike or 0.0) / market.spot:.3g}%"
            words = f"{(deal.compound_kind or '').title()} at {price} in {deal.decision} days on a {option}"
        case "contingent-premium":
            words = f"{option}, paid for at {rates(*deal.triggers or ())}"
        case touch if deal.pays_cash:
            words = f"{product_words(touch)} {barriers}" + ", at the hit" * deal.pays_at_hit
        case knock:
            words = f"{option}, {knock.rpartition('-')[2]} at {barriers}"
    amount = f"paying {exotic.currency}" if deal.pays_cash else f"in {market.base}"
    return f"{words}, {amount} {exotic.amount:,.0f}, {expiry_words(market)}"


def expiry_words(market: Horizon) -> str:
    surface = market.surface
    return f"expiring {smile_of(surface, market.days).expiry:%a %d %b %Y}" if surface else f"for {market.days} days"


def _percent(exotic: Exotic) -> tuple[float, str]:
    """What turns a value into the market's percent, and of what."""
    if exotic.deal.pays_cash:
        return 100.0, "payout"
    return 100.0 * exotic.in_quote / exotic.market.spot, exotic.market.base


def lag_notes(used: Surface, latest: Surface) -> list[str]:
    if used.origin.time == latest.origin.time:
        return []
    time, spot = used.origin.time.astimezone(CHICAGO), f"{used.market.spot:.{used.pair.rate_decimals}f}"
    return [f"Worked out on the surface of {time:%H:%M:%S} Chicago, with spot at {spot}."]


def exotic_facts(exotic: Exotic, with_risk: bool = True) -> list[tuple[str, str]]:
    deal, market, chosen = exotic.deal, exotic.market, exotic.values[exotic.model]
    scale, digits = _percent(exotic)[0], 2 if deal.pays_cash else 3

    def worth(value: float) -> str:
        return f"{scale * value:.{digits}f}%, {exotic.currency} {exotic.amount * value:,.0f}"

    name = _HELD_HEADLINES[chosen.held] if chosen.held else MODEL_NAMES[exotic.model]
    facts = [(f"{name}, each payment" if deal.triggers else name, worth(exotic.value))]
    if deal.triggers:
        facts.append(("At worst", worth(len(deal.triggers) * exotic.value)))
    if with_risk and not math.isnan(exotic.spread):
        facts.append(("Model spread", worth(exotic.spread)))
    if with_risk and not (math.isnan(exotic.band) or deal.triggers):
        facts.append(("Band", f"±{scale * exotic.band / exotic.in_quote:.{digits}f}%"))
    if not math.isnan(chosen.touch_chance):
        facts.append(("Chance of a touch", f"{chosen.touch_chance:.1%}"))
        facts.append(("Mean life, flat", f"{mean_life_days(deal, market):.1f} of {market.days} days"))
    if with_risk and exotic.boundaries:
        facts.append(("Exercise now", "yes" if exotic.is_exercised else "no"))
        if not math.isnan(today := exotic.boundaries["flat"][1][0]):
            facts.append(("Boundary, flat", f"{today:.{market.decimals}f}"))
    levels = f"{market.spot:.{market.decimals}f} / {market.forward:.{market.decimals}f}"
    return [*facts, ("ATM", f"{100.0 * market.atm:.2f}"), ("Spot / fwd", levels)]


def _values_remark(exotic: Exotic) -> str:
    values, words = exotic.values.values(), []
    if any(value.held for value in values):
        (scale, of), digits = _percent(exotic), 2 if exotic.deal.pays_cash else 4
        allowed = " to ".join(dict.fromkeys(f"{scale * bound:.{digits}f}%" for bound in exotic.bounds))
        words.append(f"Vanillas allow {allowed} of {of}; a model outside that is held at the floor or the cap.")
    if any(value.flags for value in values):
        words.append("The spread leaves out a model that is in doubt.")
    return " ".join(words)


def _counts_in_base(exotic: Exotic) -> bool:
    """Whether the deal pays cash in the base currency, so that its own value is a holding of that currency."""
    return exotic.deal.pays_cash and exotic.currency == exotic.market.base


def values_table(exotic: Exotic, due: Sequence[str] = ()) -> Table:
    """`due` are models still being worked out, whose rows are blank."""
    deal, market, (scale, of) = exotic.deal, exotic.market, _percent(exotic)
    values, digits = exotic.values.values(), 2 if deal.pays_cash else 4
    columns = [
        Column("model", "Model"),
        Column("percent", f"% of {of}", digits),
        Column("error", "±" * any(one.error for one in values), digits, hint="The simulation's standard error"),
        Column("pips", "" if deal.pays_cash else f"{market.quote} pips", 1),
        Column("cash", exotic.currency, 0),
        Column("less_flat", "Less flat", digits, signed=True, hint=f"In percent of {of}: what the smile is worth"),
        Column("touch_chance", "" if math.isnan(exotic.values["flat"].touch_chance) else "Touch %", 1),
        Column("smile_miss", "Miss", 2, hint="Of the smile's five vols at this expiry, root mean square"),
        Column("held", "Held at" if any(one.held for one in values) else "", hint=_HELD_HINT, added=True),
    ]

    def amounts(value: float, error: float | None) -> list[Cell]:
        pips = None if deal.pays_cash else value * exotic.in_quote * 10**market.decimals
        return [scale * value, scale * error if error else "", pips, exotic.amount * value]

    rows = []
    for one in [*values, *map(ModelValue, due)]:
        gap = "" if one.model == "flat" else scale * (one.value - exotic.flat_value)
        cells = [MODEL_NAMES[one.model], *amounts(one.value, one.error), gap, 100.0 * one.touch_chance]
        chance_flags = Flag.POOR_FIT.value if one.touch_chance_held else 0
        flags = (0, exotic.flags | one.flags, 0, 0, 0, 0, chance_flags, 0, 0)
        rows.append(Row([*cells, 100.0 * one.smile_miss, one.held], flags))
    if due or not math.isnan(exotic.spread):
        rows.append(Row(["Spread", *amounts(math.nan if due else exotic.spread, None), "", "", "", ""]))
    for name, value in other_methods(deal, market).items():
        rows.append(Row([name, *amounts(value, None), scale * (value - exotic.flat_value), "", "", ""], muted=True))
    unit = "due at each trigger" if deal.triggers else "as bought"
    return Table("Value", columns, rows, unit, remark=_values_remark(exotic), name="value")


def greeks_table(exotic: Exotic) -> Table:
    market = exotic.market
    cash, per_quote = ("USD", 1.0 / market.spot) if market.base == "USD" else (market.quote, 1.0)
    deltas, remark = [("delta", "Delta", 1.0, market.base)], ""
    if _counts_in_base(exotic):
        deltas = [
            ("premium_adjusted_delta", "Delta, net", 1.0, f"{market.base}, no payout"),
            ("delta", "Delta", 1.0, f"{market.base}, with payout"),
        ]
        remark = (
            f"Net delta is premium-adjusted: it hedges the deal's value in {market.base}. Delta hedges it in "
            f"{market.quote}, so it includes the payout's own value. Gamma and vanna are of the latter."
        )
    lines = (
        *deltas,
        ("gamma", "Gamma", 1.0, f"{market.base} per 1%"),
        ("vega", "Vega", per_quote, f"{cash} per vol"),
        ("theta", "Theta", per_quote, f"{cash} per day"),
        ("vanna", "Vanna", 1.0, f"{market.base} per vol"),
        ("volga", "Volga", per_quote, f"{cash} per vol²"),
        ("rho_base", f"Rho, {market.base}", per_quote, f"{cash} per 100 bp"),
        ("rho_quote", f"Rho, {market.quote}", per_quote, f"{cash} per 100 bp"),
    )
    models = [Column(model, MODEL_NAMES[model], 0) for model in exotic.greeks]
    rows = [
        Row([label, *(Figure(exotic.amount * scale * getattr(one, key), 0) for one in exotic.greeks.values()), unit])
        for key, label, scale, unit in lines
    ]
    whose = "of the option less its payments" if exotic.deal.triggers else "as bought"
    return Table(
        "Risk", [Column("greek", "Greek"), *models, Column("unit", "Unit")], rows, whose, remark=remark, name="risk"
    )


def spot_charts(exotic: Exotic) -> list[Chart]:
    """Value, then delta."""
    market, curves, (scale, of) = exotic.market, exotic.curves, _percent(exotic)
    ends = curves["flat"].spots[[0, -1]]
    marks = {level: "barrier" for level in exotic.deal.barriers(market.spot) if np.isclose(level, ends).any()}
    values, deltas, in_base = [], [], _counts_in_base(exotic)
    for model, curve in reversed(curves.items()):
        look = _look(exotic, model)
        # A payout in the base currency is a share of itself at each spot.
        in_quote = curve.spots if in_base else exotic.in_quote
        slopes = curve.premium_adjusted_deltas if in_base else curve.deltas
        values.append(Trace(MODEL_NAMES[model], curve.spots, scale * curve.values / in_quote, *look))
        deltas.append(Trace(MODEL_NAMES[model], curve.spots, exotic.amount * slopes / 1e6, *look))
    marks[market.spot] = "spot"
    delta_unit = f"{market.base} millions, net of the payout" if in_base else f"{market.base} millions"
    return [
        Chart("Value across spot", f"% of {of}", values, verticals=marks),
        Chart("Delta across spot", delta_unit, deltas, verticals=marks),
    ]


def boundary_chart(exotic: Exotic) -> Chart | None:
    market, boundaries = exotic.market, exotic.boundaries
    if all(np.isnan(rates).all() for _, rates in boundaries.values()):
        return None
    traces = [Trace(MODEL_NAMES[name], *boundaries[name], *_look(exotic, name)) for name in reversed(boundaries)]
    traces.append(Trace("Today's rate", [0.0, market.days], [market.spot] * 2, "dashed", "muted"))
    unit = f"exercise {'above' if exotic.deal.is_call else 'below'} it"
    return Chart("Exercise boundary", unit, traces, x_title="Days from now", y_decimals=market.decimals)


def _look(exotic: Exotic, model: str) -> tuple[Style, Tone]:
    return ("line", "main") if model == exotic.model else ("dashed", "second")


def market_report(market: Horizon, name: str, tables: Sequence[Table]) -> Report:
    if market.surface:
        return report_on(market.surface, name, tables)
    quote, base = market.rates
    terms = f"spot {market.spot:g} · vol {market.atm:.2%} · {market.quote} {quote:z.3%} · {market.base} {base:z.3%}"
    named = [replace(table, context={"pair": market.pair}) for table in tables]
    return Report(f"{market.pair} {name}", named, status=f"Flat market · {terms}")


def exotic_report(exotic: Exotic, with_charts: bool = True) -> Report:
    """The charts take longer than the rest, since they price the deal at many spots."""
    facts = [("Trade", deal_words(exotic)), *exotic_facts(exotic)]
    tables = [facts_table("Ticket", facts), values_table(exotic), greeks_table(exotic)]
    if exotic.hedge and exotic.hedge.contracts:
        tables += [hedge_table(exotic), facts_table("How the hedge holds", hedge_facts(exotic))]
    tables += filter(None, [textbook_table(exotic)])
    charts = [*spot_charts(exotic), *filter(None, [hedge_chart(exotic), boundary_chart(exotic)])] if with_charts else []
    notes = [*exotic.notes, *hedge_notes(exotic)]
    return replace(
        market_report(exotic.market, "Exotic", tables),
        charts=charts,
        notes=notes,
        main="value",
        record=partial(exotic_record, exotic),
    )
