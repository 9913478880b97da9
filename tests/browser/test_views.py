"""The five views, against what `convert` prints."""

from functools import cache

import pytest

from core import BUCKETS, COLUMNS, SIDES, TENORS
from tests.constructed import constructed_june
from tests.reports.test_formats import pdf_text, sheet_cells
from tests.running import csv_rows, desk_on, run_cli
from tests.support import MAJORS, chain_2020, june_2026, shared

HALF_A_DIGIT = 0.00506  # the screen rounds to two decimals, and `convert` to four


@cache
def converted(side, path=None, *flags):
    rows = run_cli("convert", path or chain_2020(), "--side", side, "--view", "full", "--format", "csv", *flags).rows
    return {f"{row['name']}:{column}": float(row[column]) for row in rows for column in COLUMNS if row[column]}


def assert_shows(cells, expected):
    assert {name: float(text) for name, text in cells.items()} == pytest.approx(expected, abs=HALF_A_DIGIT)


def of_rows(vols, names, suffix=""):
    return {cell + suffix: vol for cell, vol in vols.items() if cell.partition(":")[0] in names}


@pytest.mark.parametrize("side", SIDES)
def test_every_view_shows_the_numbers_of_convert(visit, yen, side):
    screen, vols = visit(yen).click(side.title(), "#side"), converted(side)
    assert screen.text(".status .words").startswith(f"{side.title()} · cme conventions")
    assert_shows(screen.cells(), of_rows(vols, TENORS))
    assert_shows(screen.click("Full Tenor").cells(), vols)

    screen.click("Tenor Detail").click("2M", "[data-parameter=tenor]")
    assert_shows(screen.cells(), of_rows(vols, ("JPUV0", "2M", "JPUX0")))
    assert [trace["mode"] for trace in screen.traces()] == ["lines+markers", "lines", "markers", "lines", "markers"]
    assert screen.traces()[0]["y"] == pytest.approx([vols[f"2M:{bucket}"] for bucket in BUCKETS], abs=1e-4)

    screen.click("BAM Chart")
    drawn = SIDES if side == "settle" else SIDES[:3]
    assert_shows(screen.cells(), {k: v for one in drawn for k, v in of_rows(converted(one), ["2M"], f":{one}").items()})
    assert screen.traces()[0]["fill"] == "toself"

    both = screen.click("Bid/Ask + Spread").cells()
    assert len(both) == 7 * 11
    for place, edge in enumerate(("bid", "ask")):
        assert_shows({n: text.split("/")[place] for n, text in both.items()}, {n: converted(edge)[n] for n in both})
    spreads = {name: converted("ask")[name] - converted("bid")[name] for name in both}
    assert_shows(screen.click("Spread").cells(), spreads)


def test_real_settlements_show_six_pairs_and_say_why_there_is_no_bid(visit, june):
    screen = visit(june)
    for pair in MAJORS:
        vols = converted("settle", june_2026(30), "--pair", pair, "--conventions", "interbank")
        assert_shows(screen.click(pair).click("Interbank").cells(), of_rows(vols, TENORS))
    bid = screen.page.get_by_role("button", name="Bid", exact=True)
    assert (bid.get_attribute("aria-disabled"), screen.chosen("side")) == ("true", "Settle")
    assert "no bids and asks" in bid.get_attribute("title")
    assert "No bids and asks" in screen.click("Bid/Ask + Spread").text()


def test_american_series_are_chosen_on_the_page(visit, tmp_path):
    report = shared("data/stlcur-2015-10-29.txt")
    screen = visit(desk_on(tmp_path, report)).click("American")
    assert "American series" in screen.text(".status")
    assert_shows(
        screen.cells(), of_rows(converted("settle", report, "--pair", "EURUSD", "--exercise", "american"), TENORS)
    )


def test_a_click_on_2m_30_delta_put_lists_yen_calls_of_two_expiries(visit, yen):
    screen = visit(yen).click_cell("2M:30P")
    rows = screen.rows("Listed contracts")
    assert [row["CME terms, USD per unit Symbol"][:7] for row in rows] == ["JPUV0 C"] * 2 + ["JPUX0 C"] * 2
    for row in rows:
        assert row["CME terms, USD per unit Type"] == "JPY call"
        assert float(row["Inverted 1/Strike"]) == round(1 / float(row["CME terms, USD per unit Strike"]), 2)
        assert row["Inverted 1/Future"] == "106.76"
    assert "open" in screen.cell("2M:30P").get_attribute("class").split()
    assert len(screen.click_cell("2M:RR25").rows("Listed contracts")) == 8


def test_a_point_of_a_smile_drills_down_on_its_own_side(visit, yen):
    screen = visit(yen, "/bam?tenor=3M&side=ask")
    box = screen.page.locator(".scatterlayer .point").nth(len(BUCKETS) + BUCKETS.index("25C")).bounding_box()
    screen.page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, delay=50)
    screen.page.wait_for_selector("#dock h2")
    assert screen.text("#dock h2") == "USDJPY 3M 25Δ call"
    assert screen.text("#dock dt") == "Mid vol"


def test_summary_switches_to_strikes_and_to_the_change(visit, constructed):
    screen = visit(constructed, "/?pair=USDJPY")
    strikes = [float(screen.click("Strikes").cells()[f"1M:{bucket}"]) for bucket in ("25P", "ATM", "25C")]
    assert 150 < strikes[0] < strikes[1] < strikes[2] < 170
    today, before = (converted("settle", constructed_june(day), "--pair", "USDJPY") for day in (30, 29))
    assert_shows(
        screen.click("Change").cells(), {name: vol - before[name] for name, vol in of_rows(today, TENORS).items()}
    )
    assert "Mon 29 Jun 2026" in screen.text()


def test_the_look_up_answers_on_each_side_and_explains_a_bad_entry(visit, yen):
    screen = visit(yen).submit(expiry="2020-10-13", at="30P")
    rows = screen.rows("Tue 13 Oct 2020")
    assert_shows({row["Side"]: row["Vol %"] for row in rows}, {s.title(): converted(s)["2M:30P"] for s in SIDES})
    by_strike = screen.submit(at=rows[1]["Strike"]).rows("Tue 13 Oct 2020")
    assert float(by_strike[1]["Vol %"]) == pytest.approx(float(rows[1]["Vol %"]), abs=0.011)
    assert "in OTC terms" in screen.submit(at="0.0094").text(".lookup")


def test_flags_are_marked_with_a_reason_and_a_legend_and_a_gap_is_a_dash(visit, yen):
    screen, sign = visit(yen), "(element, part) => getComputedStyle(element, part).content"
    cell = screen.cell("1D:ATM")
    cell.hover()
    assert (cell.evaluate(sign, "::after"), cell.get_attribute("title")[:5]) == ('"†"', "Thin:")
    assert screen.page.locator(".legend").get_by_text("thin").evaluate(sign, "::before") == '"†"'
    assert screen.rows("OTC-equivalent")[-1]["ATM"] == "–"


def test_quality_lists_each_expiry_and_the_quotes_of_one(visit, yen):
    screen = visit(yen, "/quality")
    expiries = {row["Series"]: row for row in screen.rows("Listed expiries")}
    assert (len(expiries), expiries["2JYQ0"]["Findings"]) == (16, "thin")
    quotes = screen.click("JPUX0").rows("JPUX0 quotes")
    assert (
        sum(row["Outcome"] == "used" for row in quotes)
        == int(expiries["JPUX0"]["Used"])
        == len(screen.traces()[-1]["x"])
    )


@pytest.mark.parametrize("href", ["/?side=ask", "/tenor?tenor=2M", "/full", "/bid-ask", "/bid-ask?show=spread", "/bam"])
def test_exports_hold_the_numbers_on_screen(visit, simulated, href):
    screen = visit(simulated, href)
    on_screen = [number for text in screen.cells().values() for number in text.split("/")]
    name, content = screen.download("CSV")
    rows = csv_rows(content.decode())
    in_csv = [float(value) for row in rows for value in list(row.values())[9 : list(row).index("flags")]]
    assert in_csv == pytest.approx(list(map(float, on_screen)), abs=HALF_A_DIGIT)
    assert name.startswith("SIMULATED-EURUSD")
    in_sheet = [cell.value for cell in sheet_cells(screen.download("Excel")[1]) if "." in cell.number_format]
    run_changes = 30 * href.startswith("/bid-ask")  # the broker run follows, with three for each tenor
    assert in_sheet[: len(in_sheet) - run_changes] == in_csv
    text = pdf_text(screen.download("PDF")[1])
    assert "SIMULATED" in text
    assert " ".join(on_screen[:11]) in " ".join(text.replace("*", "").replace("†", "").split())


def test_copy_gives_a_labelled_grid_for_a_sheet(visit, simulated):
    screen = visit(simulated, permissions=["clipboard-read"]).press("c")
    status, _, header, *rows = screen.page.evaluate("navigator.clipboard.readText()").splitlines()
    assert status.startswith("EURUSD Summary · SIMULATED")
    assert rows[-1].endswith("\textrapolated")
    assert dict(zip(header.split("\t"), rows[4].split("\t"), strict=True))["RR25"] == screen.cells()["1M:RR25"]
