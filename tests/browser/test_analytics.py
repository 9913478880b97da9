"""Compare, Price, Distribution and History."""

import json

import pytest
from playwright.sync_api import expect

from tests.browser.test_views import HALF_A_DIGIT, assert_shows, converted
from tests.reports.test_formats import pdf_text, sheet_cells
from tests.running import csv_rows, desk_on, run_cli
from tests.support import chain_2020, june_2026, shared

RUN = """\
tenor ATM RR25 BF25
1M 5.95/6.15 -0.9/-0.7 0.05/0.2
2M 5.7/5.9 -1.2/-1.0 0.1/0.3
3M 8.3/8.5 -1.7/-1.5 0.1/0.3
""".replace(" ", "\t")


def number(text):
    return float(text.replace(",", ""))


def add_run(screen):
    screen.page.get_by_role("button", name="Add", exact=True).click()


def test_pasted_otc_vols_are_asked_about_compared_and_turned_into_fair_premiums(visit, tmp_path):
    screen = visit(desk_on(tmp_path / "store", chain_2020()), "/compare")
    outcome = screen.page.locator("#outcome")
    screen.page.fill("textarea", RUN)
    screen.choose("pair", "USDJPY", ".upload")
    add_run(screen)
    expect(outcome).to_contain_text("Enter the date")
    screen.page.fill("input[name=day]", "2020-08-13")
    add_run(screen)
    expect(outcome).to_contain_text("Interbank conventions are assumed")

    (tmp_path / "run.txt").write_text(RUN)
    rows = run_cli("compare", chain_2020(), "--otc", tmp_path / "run.txt", "--format", "csv").rows
    screen.settle().click("Compare USDJPY on 13 Aug 2020")
    assert_shows(screen.cells(), {f"{row['tenor']}:{row['bucket']}": float(row["difference"]) for row in rows})
    classes = {t: screen.cell(f"{t}:ATM").get_attribute("class").split() for t in ("1M", "2M", "3M")}
    assert ("both" in classes["1M"], "sell-cme" in classes["2M"], "buy-cme" in classes["3M"]) == (True, True, True)
    exported = csv_rows(screen.download("CSV")[1].decode().split("\n\n")[1])
    assert [{name: row[name] for name in rows[0]} for row in exported] == rows
    assert {"sell-cme", "buy-cme"} < {row["through"] for row in exported}

    (two_months,) = (row for row in rows if (row["tenor"], row["bucket"]) == ("2M", "25P"))
    screen.click_cell("2M:25P")
    assert float(screen.text("#dock dd")) == pytest.approx(float(two_months["cme_mid"]), abs=HALF_A_DIGIT)
    assert f"CME minus OTC\n{float(two_months['difference']):+.2f}" in screen.text("#dock")
    assert "2M smiles" in screen.press("Escape").text()  # the drilldown took the chart's place

    screen.click("Price").click("Listed from an OTC run")
    verdicts = {
        series: {row["Verdict"] for row in screen.choose("series", series).rows("Fair")}
        for series in ("JPUV0", "JPUX0")
    }
    assert ("rich" in verdicts["JPUV0"], "cheap" in verdicts["JPUV0"], "cheap" in verdicts["JPUX0"]) == (
        True,
        False,
        True,
    )


def test_bloombergs_history_is_compared_with_the_real_days(visit, tmp_path):
    screen = visit(desk_on(tmp_path, june_2026()), "/compare")
    screen.drop(shared("data/otc/risk-reversals-2026.csv"))
    add_run(screen)
    expect(screen.page.locator("#outcome")).to_contain_text("EURJPY is left out")
    (row, _) = screen.settle().click("History", "#view").rows("By tenor")
    assert (row["Tenor"], row["Cells"]) == ("1M", "21")
    assert abs(float(row["Difference Median"])) < 0.07
    assert "Too short a history: 21 of the 30 days" in screen.text()


def test_the_simulated_run_gives_cases_and_a_cointegration_test(visit, simulated):
    screen = visit(simulated, "/compare")
    assert len(screen.cells()) == 90
    overall = screen.click("History", "#view").rows("By tenor")[-1]
    assert sum(int(share) for name, share in overall.items() if name.startswith("Alignment")) == pytest.approx(
        100, abs=2
    )
    assert 0 <= float(screen.rows("Cointegration")[4]["ATM"]) < 1


def test_price_shows_what_the_command_prints(visit, yen):
    flags = ("--tenor", "2M", "--delta", "25P", "--notional", "100m", "--format", "json")
    expected = json.loads(run_cli("price", chain_2020(), *flags).out)
    screen = visit(yen, "/price").choose("kind", "put").submit(expiry="2M", delta="25", notional="100m")
    quotes = {row["Premium"]: row for row in screen.rows("Price")}
    assert number(quotes["Cash, USD"]["Mid"]) == round(expected["premium_usd"])
    assert number(quotes["Vol, %"]["Bid"]) < round(expected["vol"], 2) < number(quotes["Vol, %"]["Ask"])
    (contract,) = screen.rows("Contracts")
    assert (contract["Type"], number(contract["Lots"])) == ("JPY call", expected["listed"][0]["lots"])
    assert len(screen.rows("Risk")) == 12
    assert [screen.submit(vol="7.1/7.3").rows("Price")[0][side] for side in ("Bid", "Ask")] == ["7.10", "7.30"]
    assert "is not a notional" in screen.submit(notional="lots").text()
    assert screen.page.input_value("input[name=vol]") == "7.1/7.3"


def test_every_structure_prices_from_the_form_as_it_opens(visit, simulated):
    legs = {
        "put": 1,
        "straddle": 2,
        "strangle": 2,
        "risk-reversal": 2,
        "butterfly": 4,
        "call-spread": 2,
        "put-spread": 2,
    }
    screen = visit(simulated, "/price")
    assert {kind: len(screen.choose("kind", kind).rows("Legs")) for kind in legs} == legs


def test_the_ticket_follows_the_last_change_and_outlasts_the_toolbar_and_other_pages(visit, simulated):
    screen = visit(simulated, "/price", permissions=["clipboard-read"]).submit(notional="77m", delta="25P")
    assert screen.text(".panel > .headline").startswith("Buy EUR put")
    assert screen.choose("kind", "call").rows("Legs")[0]["Delta %"] == "+25.0"
    screen.choose("kind", "straddle").choose("direction", "sell").click("USDJPY").click("Ask")
    assert screen.page.input_value("input[name=delta]") == ""
    headline = screen.click("Summary").click("Price").text(".panel > .headline")
    assert headline.startswith("Sell USD straddle")
    assert "in USD 77,000,000" in headline
    assert "At the bid\nreceive" in headline
    assert "Sell USD straddle" in screen.press("c").page.evaluate("navigator.clipboard.readText()")
    assert "Sell USD straddle" in screen.download("CSV")[1].decode()


@pytest.mark.parametrize("server", ["simulated", "yen", "june"])
def test_each_smile_gives_a_whole_distribution(visit, request, server):
    screen = visit(request.getfixturevalue(server), "/distribution?pair=USDJPY").choose("expiry", "3M")
    forward = number(screen.text("#view .panel:has(.grid) .unit").split()[-1])
    day = screen.text("#view .panel:has(.grid) h2")[:15]
    screen.submit(level=f"{forward * 0.95:.0f}")
    for method in ("sabr", "spline", "malz", "shimko", "generalised"):
        rows = [number(row["Implied"]) for row in screen.choose("method", method).rows(day)]
        above, below, mean, mass = rows[0], rows[1], rows[2], rows[-1]
        assert (above + below, mean, mass) == pytest.approx((100, forward, 1), rel=0.0011)
        assert 2 < below < 25
    assert screen.page.locator(".js-plotly-plot").count() == 3


def test_history_on_the_real_days(visit, june):
    days = run_cli("convert", june_2026(), "--pair", "USDJPY", "--format", "csv").rows
    expected = [float(row["RR25"]) for row in days if row["name"] == "3M"]
    screen = visit(june, "/history?pair=USDJPY").choose("tenor", "3M").choose("column", "RR25")
    assert screen.traces()[0]["y"] == pytest.approx(expected, abs=1e-4)
    assert f"Percentile\n{100 * sum(vol < expected[-1] for vol in expected) / 20:.0f}" in screen.text()
    exported = csv_rows(screen.download("CSV")[1].decode().split("\n\n")[0])
    assert [float(row["vol"]) for row in reversed(exported)] == expected

    first, last = (converted("settle", june_2026(day), "--pair", "USDJPY") for day in (1, 30))
    change = screen.click("Change").choose("from", "20260601T190000").rows("From Mon 01 Jun")[6]
    assert float(change["ATM"]) == pytest.approx(last["3M:ATM"] - first["3M:ATM"], abs=HALF_A_DIGIT)
    assert "no weeklies" in screen.click("Forward vols").text()
    assert 1 < float(screen.click("Realised").choose("tenor", "2W").rows("2W by day")[0]["Realised"]) < 15


def test_history_on_the_simulated_market_finds_its_events(visit, simulated):
    spans = visit(simulated, "/history?show=forward").rows("Forward vols")
    events = [row["To"] for row in spans if row["Event day's move %"] != "–"]
    assert events
    assert len(events) < 4


@pytest.mark.parametrize(
    "href",
    ["/quality", "/compare", "/compare?show=history", "/price", "/price?show=fair", "/distribution"]
    + [f"/history?show={show}" for show in ("series", "change", "forward", "realised")],
)
def test_the_further_pages_export_what_they_show(visit, simulated, href):
    screen = visit(simulated, href)
    shown = screen.page.locator(
        "#view .ag-center-cols-container [row-index='0'] .ag-cell:not(.text)"
    ).first.text_content()
    assert shown in pdf_text(screen.download("PDF")[1])
    numbers = [cell.value for cell in sheet_cells(screen.download("Excel")[1]) if isinstance(cell.value, int | float)]
    assert min(abs(value - number(shown)) for value in numbers) <= HALF_A_DIGIT
    assert "SIMULATED" in screen.download("CSV")[1].decode()
