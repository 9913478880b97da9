"""What the tables of the views hold, on the screen and in files."""

from dataclasses import replace

import pytest

from core import Document, build_surfaces, compare, drill_down, read_otc
from core.feeds.simulated import SimulatedMarket
from core.feeds.simulated.dealer import otc_run
from core.reports.comparison import difference_table, rows_table
from core.reports.contracts import Beside, drilldown_facts, drilldown_table, quality_table, quotes_table
from core.reports.events import full_tenor_report
from core.reports.grids import report_on, surface_report
from core.reports.smiles import term_structure_chart
from core.reports.writers.formats import render
from core.reports.writers.records import to_csv
from core.surface.grid.quality import assess
from core.surface.grid.quotes import quotes_of
from tests.reports.test_formats import pdf_text
from tests.running import WEDNESDAY_MORNING, csv_rows
from tests.support import shared
from tests.surface.markets import constructed_day, real_day

LEADING = "date,time,pair,side,conventions,"


def simulated():
    return build_surfaces(SimulatedMarket().snapshot(WEDNESDAY_MORNING, "USDJPY"), "USDJPY")


def shown(table, line=0):
    return {table.columns[at].name: table.columns[at].text(table.rows[line].cells[at]) for at in table.shown}


def header(surface, *tables):
    return to_csv([report_on(surface, "", tables)]).splitlines()[0].removeprefix(LEADING)


def test_released_columns_keep_their_places_and_new_ones_follow():
    surfaces = simulated()
    surface, cell = surfaces["mid"], drill_down(surfaces["mid"], "2M", "30P")
    assert header(surface, drilldown_facts(surface, cell), drilldown_table(surface, cell)).startswith(
        "leg,symbol,type,dte,strike,price,bid,ask,delta,underlying,future,1/strike,1/future,otc_delta,vol,residual,"
    )
    assert header(surface, quotes_table(surface, quotes_of(surface, surface.fits[3]))).startswith(
        "symbol,strike,price,otc_strike,otc_delta,vol,residual,outcome,flags,"
    )
    assert ",nu,rmse,inside," in header(surface, quality_table(surface, assess(surfaces, "mid")))
    released, full = (
        to_csv([report]).splitlines() for report in (surface_report(surface, "full"), full_tenor_report(surface))
    )
    assert full[0] == released[0] + ",weekday,open_interest,events"
    assert all(new.startswith(old) and "SIMULATED" in old for old, new in zip(released[1:], full[1:], strict=True))


def test_the_drilldown_shows_delta_in_percent_prices_alike_and_open_interest():
    surface = simulated()["mid"]
    table = drilldown_table(surface, drill_down(surface, "2M", "35P"))
    row, filed = shown(table), csv_rows(to_csv([report_on(surface, "", [table])]))[0]
    assert -45 < float(row["otc_delta_percent"]) < -25 and "otc_delta" not in row
    assert float(filed["otc_delta"]) == pytest.approx(float(row["otc_delta_percent"]) / 100, abs=6e-4)
    assert len(row["price"]) == len(row["bid"]) == len(row["ask"]) == len("0.0000390")
    assert float(row["price"]) == pytest.approx((float(row["bid"]) + float(row["ask"])) / 2, abs=1e-12)
    assert int(filed["open_interest"]) == surface.chain.open_interest[surface.chain.symbol == row["symbol"]]


def test_a_change_has_its_plus_sign_and_the_pdf_has_the_cell():
    surface = build_surfaces(constructed_day("2026-06-30"), "USDJPY").pick()
    cell = drill_down(surface, "2M", "30P")
    facts = drilldown_facts(surface, cell, [Beside("Since 29 Jun", 0.0042, signed=True), Beside("OTC", 0.08)])
    assert (shown(facts)["Since 29 Jun"], shown(facts)["OTC"]) == ("+0.42", "8.00")
    report = surface_report(surface)
    text = pdf_text(render([replace(report, tables=[*report.tables, facts, drilldown_table(surface, cell)])], "pdf"))
    for words in (f"{cell.legs[0].point.strike:.2f}", f"{cell.smile.forward:.2f}", "USDJPY 2M 30"):
        assert words in text
    assert "Puts and calls on USD. RR is call minus put" in text and "Puts and calls on USD, read by" in text


@pytest.mark.parametrize("pair", ["EURUSD", "USDJPY", "USDCHF"])
def test_the_term_chart_labels_a_month_and_what_lies_past_a_year(pair):
    surface = build_surfaces(real_day("2026-06-30"), pair).pick()
    labels = list(term_structure_chart(surface).x_ticks.values())
    assert {"1W", "1M", "3M", "6M", "1Y"} <= set(labels)
    assert (labels[-1] != "1Y") == (surface.grid.rows[-1].dte >= 456)


def test_compare_heads_settlements_as_such_and_calls_no_risk_reversal_dear():
    run = read_otc(Document("rr.csv", shared("data/otc/risk-reversals-2026.csv").read_bytes()))
    settled = compare(build_surfaces(real_day("2026-06-30"), "USDJPY"), run)
    table = rows_table([settled])
    assert [column.label for column in table.columns if column.group == "CME"] == ["", "Settle", ""]
    assert (
        "CME is dearer" not in difference_table(settled).remark
        and "USD calls dearer" in difference_table(settled).remark
    )
    market = SimulatedMarket()
    live = compare(simulated(), otc_run(market, market.snapshot(WEDNESDAY_MORNING, "USDJPY").moment))
    assert [column.label for column in rows_table([live]).columns if column.group == "CME"] == ["Bid", "Mid", "Ask"]
