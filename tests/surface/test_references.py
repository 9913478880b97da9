"""Against CME's published grid, an independent conversion, and the OTC market."""

import csv
from datetime import date, timedelta

import numpy as np
import pytest

from core.readers.files import read_paths
from core.surface.build import build_surfaces
from core.surface.flags import FAULTS, Flag
from core.surface.grid.buckets import BUCKETS
from core.surface.settings import EXERCISES, Settings
from tests.support import MAJORS, shared
from tests.surface.markets import chain_of_2020, june_surfaces, real_day, real_days


def rows_of(relative):
    return list(csv.DictReader(shared(relative).read_text(encoding="utf-8-sig").splitlines()))


@pytest.mark.parametrize("side", ["mid", "settle"])
def test_figure_3_of_cmes_guide(side):
    grid = build_surfaces(chain_of_2020(), "USDJPY")[side].grid
    for row in rows_of("cases/usdjpy-2020-08-13/expected.csv"):
        name, smile = row["name"], grid.row(row["name"])
        assert (smile.expiry.isoformat(), smile.dte, smile.wdte) == (row["expiry"], int(row["dte"]), int(row["wdte"]))
        buckets, tolerance = (["ATM"], 0.05) if smile.dte == 1 else (BUCKETS, 0.015 if smile.listed else 0.045)
        for bucket in buckets:
            assert 100 * grid.vol(name, bucket) == pytest.approx(float(row[bucket]), abs=tolerance), (name, bucket)
        assert bool(grid.row_flags(name) & Flag.THIN) == (smile.dte == 1)


def test_the_independent_conversion_of_a_real_day():
    misses = []
    for row in rows_of("cases/reference-rows.csv"):
        if row["date"].startswith("2026"):
            grid = build_surfaces(real_day(row["date"]), row["pair"])["settle"].grid_of([row["expiry"]])
            misses.append([100 * grid.vol(row["expiry"], b) - float(row[b]) for b in list(row)[3:]])
    misses = np.abs(misses)
    assert misses.shape == (72, 5)
    assert misses.max() <= 0.003


@pytest.mark.parametrize(
    ("pair", "column", "mean_limit"),
    [("EURUSD", "EURUSD25R1M BGN Curncy (R1)", 0.04), ("USDJPY", "USDJPY25R1M BGN Curncy (R2)", 0.15)],
)
def test_risk_reversals_track_bloombergs(pair, column, mean_limit):
    otc = {row["Dates"]: row[column] for row in rows_of("data/otc/risk-reversals-2026.csv")}
    misses = [
        100 * surface.grid.vol("1M", "RR25") - float(otc[surface.trade_date.isoformat()])
        for surface in june_surfaces()
        if surface.pair.name == pair
    ]
    assert len(misses) == 21
    assert np.abs(misses).mean() <= mean_limit


def atm_in_30_days(surface):
    return surface.at_delta(surface.trade_date + timedelta(30), 0.0).vol


def atm_as_cvol_interpolates(surface):
    """CVOL takes variance as linear in calendar days between expiries, where we count working days."""
    days = [0, *(fit.dte for fit in surface.pillars)]
    variances = [0.0, *(surface.grid.vol(fit.series.name, "ATM") ** 2 * fit.dte for fit in surface.pillars)]
    return np.sqrt(np.interp(30, days, variances) / 30)


@pytest.mark.parametrize("pair", ["EURUSD", "USDJPY", "GBPUSD", "AUDUSD", "USDCAD", "USDCHF"])
@pytest.mark.parametrize(
    ("atm", "limits", "yen_limits"),
    [(atm_in_30_days, (0.10, 0.30), (0.16, 0.42)), (atm_as_cvol_interpolates, (0.07, 0.22), (0.20, 0.42))],
)
def test_30_day_atm_against_the_atm_of_cmes_cvol(pair, atm, limits, yen_limits):
    published = {
        row["date"]: float(row["atm"]) for row in rows_of("data/cme-published/cvol-2026-06.csv") if row["pair"] == pair
    }
    misses = [
        100 * atm(surface) - published[day]
        for surface in june_surfaces()
        if surface.pair.name == pair and (day := surface.trade_date.isoformat()) in published
    ]
    mean_limit, worst_limit = yen_limits if pair == "USDJPY" else limits
    assert len(misses) >= 13
    assert np.abs(misses).mean() <= mean_limit
    assert np.abs(misses).max() <= worst_limit


@pytest.mark.parametrize("conventions", ["cme", "interbank"])
def test_every_real_day_converts_with_no_failed_fit_and_no_blank(conventions):
    assert len(real_days()) == 21
    for snapshot in real_days():
        assert snapshot.pairs == MAJORS
        for pair in MAJORS:
            surface = build_surfaces(snapshot, pair, Settings(conventions)).pick()
            assert [fit.failure for fit in surface.fits if fit.failure] == []
            assert np.isfinite(surface.grid.vols).all()
            assert ((surface.grid.buckets.vols > 0.02) & (surface.grid.buckets.vols < 0.30)).all()


def test_a_clean_real_day_has_nothing_to_say():
    """Its far USDCHF smiles bend down at their lowest strikes: a misfit, which must not be taken for outliers."""
    assert [note for pair in MAJORS for note in build_surfaces(real_day("2026-06-10"), pair).pick().notes] == []


def test_hardly_any_real_settlement_is_called_a_fault():
    surfaces = [build_surfaces(snapshot, pair).pick() for snapshot in real_days() for pair in MAJORS]
    assert sum(np.isin(surface.reasons, FAULTS).sum() for surface in surfaces) <= 10


def test_a_series_that_disagrees_with_its_future_gets_one_note_and_its_quotes_no_blame():
    surface = build_surfaces(real_day("2026-06-08"), "EURUSD").pick()
    assert [note.split(":")[0] for note in surface.notes] == ["EUUM8"]
    assert surface.grid.row_flags("EUUM8") & Flag.PARITY_MISMATCH


def test_a_calendar_arbitrage_in_real_settlements_is_flagged_on_its_wing_only():
    surface = build_surfaces(real_day("2026-06-10"), "EURUSD").pick()
    rows = np.isin(surface.chain.symbol, ["EUUZ7 P1020", "EUUH8 P1020"])
    earlier, later = surface.quote_vols[rows] ** 2 * surface.terms.years[rows]
    assert later < earlier
    assert surface.grid.cell_flags("EUUH8", "5P") & Flag.CALENDAR_ARBITRAGE
    assert not surface.grid.cell_flags("EUUH8", "25P") & Flag.CALENDAR_ARBITRAGE


@pytest.mark.parametrize("pair", MAJORS)
def test_american_and_european_series_of_2015_agree_beyond_a_month(pair):
    snapshot = read_paths([shared("data/stlcur-2015-10-29.txt")]).usable()[0]
    european, american = (build_surfaces(snapshot, pair, Settings(exercise=kind)).pick() for kind in EXERCISES)
    expiries = [fit.series.expiry for fit in european.pillars if fit.dte > 31]
    gaps = [american.at_delta(expiry, 0.0).vol - european.at_delta(expiry, 0.0).vol for expiry in expiries]
    assert 0 < 100 * np.abs(gaps).max() <= 0.05


def test_a_series_expiring_on_the_trade_date_is_left_out():
    surface = build_surfaces(real_day("2026-06-05"), "EURUSD").pick()
    assert surface.chain.series[0].expiry == date(2026, 6, 5)
    assert surface.fits[0].series.name == "EUUN6"
