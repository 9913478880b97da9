"""The conventions `cme-screen`, against a real copy of CME's page."""

import math
from datetime import date

import numpy as np
import pytest
import QuantLib as ql
from scipy.optimize import brentq, least_squares
from scipy.special import ndtr, ndtri

from core import Document, Flag, Settings, build_surfaces, compare, distribution, drill_down, price, read_otc
from core.analytics.comparison.otc_surface import otc_surface
from core.analytics.history.forward_vol import forward_vols
from core.market.pairs import PAIRS
from core.market.tenors import parse_tenor
from core.reports.contracts import drilldown_facts
from core.reports.grids import screen_remark
from core.surface.grid.buckets import BUCKETS
from core.surface.grid.cme_screen import widest_screen_gap
from core.trades.parse_ticket import parse_ticket
from tests.constructed import constructed_june
from tests.running import run_cli
from tests.support import shared
from tests.surface import markets
from tests.surface.markets import constructed_day, made_up, real_day

REAL_PAGE, PAGE_DAY = "data/cme-published/vol-converter-eurusd-2026-11-17.txt", date(2026, 11, 17)
CALL_DELTAS = np.array([95, 90, 85, 80, 75, 70, 65, 60, 50, 40, 35, 30, 25, 20, 15, 10, 5]) / 100
SCREEN = Settings("cme-screen")


def real_row(tenor):
    lines = shared(REAL_PAGE).read_text(encoding="utf-8").splitlines()
    cells = next(line.split("\t") for line in lines if line.startswith(f"{tenor}\t"))
    return np.array([float(cell.replace(",", ".")) for cell in cells[1:18]])


def sabr(alpha, nu, rho):
    return lambda log_strike, years: ql.sabrVolatility(math.exp(log_strike), 1.0, years, alpha, 1.0, nu, rho)


def screen_vols(smile, rate, years):
    """By QuantLib and SciPy alone: the vol at which D·N(d1) is each call delta."""

    def miss(vol, d1):
        stdev = vol * math.sqrt(years)
        return smile(stdev * (0.5 * stdev - d1), years) - vol

    return np.array([brentq(miss, 0.01, 0.3, args=(d1,)) for d1 in ndtri(CALL_DELTAS * math.exp(rate * years))])


@pytest.mark.parametrize("tenor", ["1M", "2M", "3M", "6M", "9M", "1Y"])
def test_a_sabr_smile_and_a_rate_give_every_cell_of_the_real_page(tenor, monkeypatch):
    expiry = SCREEN.rules.expiry(PAIRS["EURUSD"], PAGE_DAY, parse_tenor(tenor))
    years, published = (expiry - PAGE_DAY).days / 365, real_row(tenor)
    start, limits = (0.065, 0.6 / years**0.4, -0.25, 0.043), ([0.04, 0.1, -0.6, 0.0], [0.09, 3.0, 0.1, 0.048])
    fit = least_squares(lambda x: 100 * screen_vols(sabr(*x[:3]), x[3], years) - published, start, bounds=limits)
    monkeypatch.setattr(markets, "USD_RATE", fit.x[3])
    snapshot = made_up("EURUSD", sabr(*fit.x[:3]), [expiry], PAGE_DAY)
    on_screen, true = (
        100 * build_surfaces(snapshot, "EURUSD", Settings(name, "ratio"))["settle"].grid_of([tenor]).buckets.vols[0]
        for name in ("cme-screen", "cme")
    )
    assert np.abs(on_screen - published).max() <= 0.01
    assert np.abs(true - published).max() > 0.01


@pytest.mark.parametrize(
    ("conventions", "expected", "at_5p"),
    [
        ("cme-screen", (13.64, 9.68, 7.70, 6.78, 6.63, 7.08, 7.64), 0.15),
        ("cme", (9.96, 8.81, 7.49, 6.76, 6.65, 7.11, 7.67), 0.01),
    ],
)
def test_the_one_year_case(conventions, expected, at_5p):
    file = shared("cases/more-files/01-cme-delta-1y.csv")
    rows = run_cli("convert", file, "--view", "full", "--conventions", conventions, "--format", "csv").rows
    row = next(row for row in rows if row["name"] == "EUUX7")
    vols = [float(row[bucket]) for bucket in ("5P", "10P", "25P", "ATM", "25C", "10C", "5C")]
    assert vols[0] == pytest.approx(expected[0], abs=at_5p)
    assert vols[1:] == pytest.approx(expected[1:], abs=min(at_5p, 0.04))


def test_compare_sets_a_copy_of_cmes_page_against_our_grid_under_the_same_rule():
    copy = shared("cases/more-files/02-cme-summary-view-pasted.txt")
    ran = run_cli("compare", constructed_june(25), "--otc", copy, "--format", "csv")
    rows = {row["bucket"]: row for row in ran.rows if row["tenor"] == "1M"}
    grid = build_surfaces(constructed_day("2026-06-25"), "EURUSD", SCREEN).pick().summary
    for bucket, pasted in (("25P", 6.60), ("ATM", 6.00), ("25C", 5.90)):
        assert float(rows[bucket]["otc_mid"]) == pasted
        assert float(rows[bucket]["cme_mid"]) == pytest.approx(100 * grid.vol("1M", bucket), abs=1e-4)


def test_the_real_pages_smile_is_struck_where_cmes_rule_puts_it():
    surfaces = build_surfaces(made_up(expiries=("H7", "M7", "Z7"), today=PAGE_DAY), "EURUSD")
    run = read_otc(Document("eurusd-2026-11-17.txt", shared(REAL_PAGE).read_bytes()))
    smile, market = otc_surface(surfaces.pick(), run).smile("1Y"), surfaces.pick().smile("1Y")
    readings = smile.at_deltas([-0.10, 0.0, 0.10])
    stdevs = readings.vols[0] * math.sqrt(market.years)
    call_deltas = market.quote_discount * ndtr(0.5 * stdevs - np.log(readings.strikes[0] / market.forward) / stdevs)
    assert 100 * readings.vols[0] == pytest.approx([9.80, 6.81, 7.16])
    assert call_deltas == pytest.approx([0.90, 0.50, 0.10])
    assert compare(surfaces, run).conventions == "cme-screen"


def test_where_the_discount_is_under_095_the_5_delta_put_has_no_strike():
    grid = build_surfaces(real_day("2026-06-10"), "EURUSD", SCREEN).pick().grid
    far = [row.name for row in grid.rows if row.quote_discount < 0.95]
    assert far and all(grid.cell_flags(name, "5P") & Flag.NO_STRIKE for name in far)
    assert np.isnan([[grid.vol(name, "5P"), grid.band(name, "5P")] for name in far]).all()
    assert np.isfinite(grid.select(["1Y"]).vols).all()


def test_the_drilldown_gives_the_true_delta_and_the_band_is_that_of_the_true_strike():
    surface = build_surfaces(constructed_day("2026-06-10"), "EURUSD", SCREEN).pick()
    drilled = drill_down(surface, "1Y", "10P")
    smile, facts = drilled.smile, drilldown_facts(surface, drilled)
    true_delta = smile.base_discount * (1 - 0.90 / smile.quote_discount)
    assert facts.rows[0].cells[[column.name for column in facts.columns].index("true_delta")] == (
        f"{100 * true_delta:.1f}Δ put"
    )
    assert drilled.band == pytest.approx(surface.by_true_delta.at_delta("1Y", -true_delta).band, rel=1e-6)


@pytest.mark.parametrize("pair", ["EURUSD", "USDJPY"])
def test_summary_says_how_far_cmes_page_lies_and_that_the_rule_is_unproven_on_a_dollar_base(pair):
    true, screen, interbank = (
        build_surfaces(constructed_day("2026-06-10"), pair, Settings(name)).pick()
        for name in ("cme", "cme-screen", "interbank")
    )
    gaps = (screen.summary.vols - true.summary.vols)[:, 1 : len(BUCKETS) - 1]
    assert abs(widest_screen_gap(true).vol_gap) == pytest.approx(np.abs(gaps).max())
    for surface in (true, screen):
        assert f"{100 * np.abs(gaps).max():.2f}" in screen_remark(surface)
        assert ("inferred from EURUSD" in screen_remark(surface)) == (pair == "USDJPY")
    assert any("inferred from EURUSD" in note for note in screen.notes) == (pair == "USDJPY")
    assert screen_remark(interbank) == ""


def test_tickets_distributions_and_forward_vols_keep_their_true_deltas():
    true, screen = (
        build_surfaces(constructed_day("2026-06-10"), "EURUSD", Settings(name)) for name in ("cme", "cme-screen")
    )
    for kind, delta in (("put", "10"), ("risk-reversal", "25"), ("straddle", "")):
        plain, under_screen = (
            price(surfaces, parse_ticket(kind, "1Y", delta, "", "10m")) for surfaces in (true, screen)
        )
        assert (under_screen.strikes, under_screen.premium_usd) == (plain.strikes, plain.premium_usd)
        assert under_screen.delta_label == "spot delta" and "true spot deltas" in under_screen.notes[-1]
    anchors = [distribution(surfaces.pick(), "1Y", "malz").anchor_rates.tolist() for surfaces in (true, screen)]
    assert anchors[0] == anchors[1]
    assert forward_vols(screen.pick()).spans[-1].end_vol == forward_vols(true.pick()).spans[-1].end_vol
