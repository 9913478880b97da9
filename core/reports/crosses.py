"""Cross vols and correlations, and the baskets and quantos priced from them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from core.analytics.exotics.crosses import Crosses, CrossOption
from core.reports.exotics import expiry_words, market_report
from core.reports.model import Chart, Column, Report, Row, Table, Trace
from core.surface.flags import explain_flags, flag_words
from core.trades.grammar import size_slips
from core.trades.money import USUAL_NOTIONAL, Notional
from core.valuation.exotic.doubts import date_slips


def triangles_table(crosses: Crosses) -> Table:
    columns = [
        Column("cross", "Cross"),
        Column("cross_vol", "Vol %", 2),
        Column("correlation", "Correlation", 3, hint="Of the two pairs as they are quoted"),
        Column("origin", "From"),
        Column("usd_correlation", "In USD", 3, hint="The correlation of the two currencies' prices in USD"),
        *(one for side in ("first", "second") for one in (Column(side, "Pair"), Column(f"{side}_vol", "ATM", 2))),
    ]
    rows = []
    for one in crosses.triangles:
        (first, first_flags), (second, second_flags) = (
            (crosses.markets[i], crosses.flags[i]) for i in (one.first, one.second)
        )
        cells = (one.name, 100.0 * one.vol, one.correlation, one.origin, one.usd_correlation)
        flags = (0, first_flags | second_flags, 0, 0, 0, 0, first_flags, 0, second_flags)
        rows.append(Row((*cells, first.pair, 100.0 * first.atm, second.pair, 100.0 * second.atm), flags))
    return Table("Cross", columns, rows, expiry_words(crosses.markets[0]))


def _option_words(crosses: Crosses, option: CrossOption) -> str:
    kind, market = "call" if option.is_call else "put", crosses.markets[0]
    if option.product == "basket":
        parts = ", ".join(one.pair.replace("USD", "") for one in crosses.markets)
        return f"Basket {kind} on {parts} at {option.strike:g}% of forward"
    return f"{option.product.replace('-', ' ').capitalize()} {market.pair} {kind} {option.strike:.{market.decimals}f}"


def options_table(crosses: Crosses, options: Sequence[CrossOption], notional: Notional) -> Table:
    columns = [
        Column("option", "Option"),
        Column("vol", "Vol %", 2),
        Column("percent", "% of notional", 4),
        Column("currency", "In"),
        Column("cash", "Cash", 0),
        Column("plain_percent", "Plain, %", 4, hint="A basket's parts one by one; a quanto with no change of drift"),
        Column("notional", "Notional", 0, hint="In the option's currency", added=True),
    ]
    rows = [
        Row(
            (
                _option_words(crosses, one),
                100.0 * one.vol,
                100.0 * one.value,
                one.currency,
                crosses.amount(notional, one.currency) * one.value,
                100.0 * one.plain_value,
                crosses.amount(notional, one.currency),
            ),
            (0, 0, crosses.all_flags, 0, 0, 0, 0),
        )
        for one in options
    ]
    size = f"{notional.amount:,.0f}"
    size = (
        f"{notional.currency} {size}, converted at spot" if notional.currency else f"{size} in each option's currency"
    )
    return Table("Baskets and quantos", columns, rows, f"as bought, on a notional of {size}")


def correlation_chart(crosses: Crosses) -> Chart:
    """Of the first cross."""
    triangle, correlations = crosses.triangles[0], np.linspace(-1.0, 1.0, 81)
    vols = [100.0 * crosses.cross_vol_at(correlation) for correlation in correlations.tolist()]
    traces = [
        Trace("", correlations, vols),
        Trace("", [triangle.correlation], [100.0 * triangle.vol], "points", "second"),
    ]
    pairs = " with ".join(market.pair for market in crosses.markets[:2])
    return Chart(f"{triangle.name} vol by correlation", "vol, %", traces, x_title=f"Correlation of {pairs}")


def crosses_notes(crosses: Crosses) -> list[str]:
    flagged = zip(crosses.markets, map(explain_flags, crosses.flags), strict=True)
    notes = [f"{market.pair}: {words}" for market, words in flagged if words]
    if crosses.sides:
        notes.append("A Bid is the lowest result of any mix of the pairs' Bid and Ask vols, and an Ask the highest.")
    return notes


def crosses_report(
    crosses: Crosses, options: Sequence[CrossOption] = (), notional: Notional = USUAL_NOTIONAL, with_charts: bool = True
) -> Report:
    tables = [triangles_table(crosses), *([options_table(crosses, options, notional)] if options else [])]
    slips = [slip for option in options[:1] for slip in size_slips(notional.money(option.currency))]
    notes = [*slips, *date_slips(crosses.markets[0]), *crosses_notes(crosses)]
    report, record = market_report(crosses.markets[0], "Crosses", tables), partial(_record, crosses, options, notional)
    return replace(report, charts=[correlation_chart(crosses)] if with_charts else [], notes=notes, record=record)


def _record(crosses: Crosses, options: Sequence[CrossOption], notional: Notional, report: Report) -> dict[str, Any]:
    """For `exotic --format json`, with at most one option. Its value is a fraction of the notional."""
    record = {
        **report.origin,
        "days": crosses.markets[0].days,
        "vols": {market.pair: 100.0 * market.atm for market in crosses.markets},
        "crosses": [
            {"cross": one.name, "vol": 100.0 * one.vol, "correlation": one.correlation, "origin": one.origin}
            for one in crosses.triangles
        ],
        "flags": flag_words(crosses.all_flags),
        "notes": report.notes,
    }
    for one in options:
        record |= {"product": one.product, "kind": "call" if one.is_call else "put", "strike": one.strike}
        record |= {"vol": 100.0 * one.vol, "value": one.value, "flat_value": one.value, "plain_value": one.plain_value}
        amount = crosses.amount(notional, one.currency)
        record |= {"notional": amount, "cash": amount * one.value, "cash_currency": one.currency}
    return record
