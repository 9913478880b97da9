"""A sheet of fair premiums."""

from dataclasses import replace

from core.analytics.pricing.fair import FairSheet
from core.reports.grids import report_on
from core.reports.model import Cell, Column, Report, Row, Table


def fair_report(sheet: FairSheet) -> Report:
    return replace(report_on(sheet.surface, "Fair Premiums", [fair_table(sheet)]), notes=sheet.notes)


def fair_table(sheet: FairSheet) -> Table:
    pair = sheet.surface.pair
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
