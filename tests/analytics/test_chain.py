import math

import numpy as np
import pytest

from core import PAIRS, InputError, Reason, Settings, build_surfaces
from core.analytics.chain.coverage import rmse_coverage
from core.analytics.chain.ladder import day_before, ladder, pair_of_series
from core.feeds.simulated import SimulatedMarket
from core.market.calendars import CME, previous_business_day
from core.reports.chain import chain_report, ladder_table, open_interest_chart
from core.reports.writers.records import to_csv
from tests.running import WEDNESDAY_MORNING, csv_rows
from tests.support import MAJORS, june_2026
from tests.surface.markets import chain_of_2020, constructed_day, made_up, real_day, report_of_2015, row_of, scaled


def filed(day, root):
    return {
        (row["symbol"][:5], float(row["strike"]), row["right"]): row
        for row in csv_rows((june_2026(day) / f"{root}.csv").read_text())
    }


def june_ladder(pair, when):
    return ladder(build_surfaces(real_day("2026-06-30"), pair).pick(), when, real_day("2026-06-29"))


@pytest.mark.parametrize("pair", [PAIRS[name] for name in MAJORS], ids=MAJORS)
def test_each_price_and_open_interest_is_the_files(pair):
    name, today, before = f"{pair.monthly_root}U6", filed(30, pair.monthly_root), filed(29, pair.monthly_root)
    rows = csv_rows(to_csv([chain_report(june_ladder(pair.name, name))]))
    assert len(rows) == len({strike for series, strike, _ in today if series == name})
    for row in rows:
        for kind in ("call", "put"):
            key = (name, float(row["strike"]), kind[0].upper())
            now, then = today[key]["oi"], before.get(key, {}).get("oi")
            assert float(row[f"{kind}_settle"]) == float(today[key]["settle"])
            assert row[f"{kind}_open_interest"] == now
            assert row[f"{kind}_open_interest_change"] == (str(int(now) - int(then)) if now and then else "")


def test_premiums_read_in_points_and_the_centre_is_at_the_forward():
    found = june_ladder("USDJPY", "JPUU6")
    table = ladder_table(found)
    centre = {
        column.name: column.text(cell)
        for column, cell in zip(table.columns, table.rows[found.centre].cells, strict=True)
    }
    assert (centre["strike"], centre["call_settle"], centre["call_open_interest_change"]) == ("0.00620", "78.0", "+300")
    assert "call_bid" not in centre and "USD 12.50 a lot" in table.remark


@pytest.mark.parametrize("pair", ["EURUSD", "USDJPY"])
def test_a_flat_market_has_one_vol_and_deltas_that_turn_at_the_forward(pair):
    found = ladder(build_surfaces(made_up(pair), pair).pick(), "3M")
    assert [rung.vol for rung in found.rungs if not rung.dropped] == pytest.approx(
        [0.10] * sum(not r.dropped for r in found.rungs), abs=3e-4
    )
    assert all((rung.delta > 0) == (rung.otc_strike > found.smile.forward) for rung in found.rungs)


def test_a_dropped_quote_shows_its_reason_and_no_vol():
    day = constructed_day("2026-06-30")
    spoiled = scaled(day, "EURUSD", {row_of(day, "EURUSD", "EUUU6 C1170"): 1.6})
    found = ladder(build_surfaces(spoiled, "EURUSD").pick(), "EUUU6")
    at = next(at for at, rung in enumerate(found.rungs) if rung.call.symbol == "EUUU6 C1170")
    assert math.isnan(found.rungs[at].vol) and found.rungs[at].call.reason is Reason.OUTLIER
    assert ladder_table(found).rows[at].cells[-1].startswith("call: outlier")
    assert all(rung.dropped for rung in found.rungs if math.isnan(rung.vol))


def test_a_series_is_found_by_name_tenor_or_date_and_names_its_pair():
    assert [june_ladder("USDJPY", when).smile.name for when in ("", "jpuz6", "3M", "2026-09-01")] == [
        "JPUQ6",
        "JPUZ6",
        "JPUV6",
        "JPUU6",
    ]
    assert [getattr(pair_of_series(name), "name", None) for name in ("jpuu6", "3EUN26", "3M", "")] == [
        "USDJPY",
        "EURUSD",
        None,
        None,
    ]
    with pytest.raises(InputError, match="EUUU6"):
        june_ladder("USDJPY", "EUUU6")


def test_open_interest_is_not_set_against_a_day_years_back():
    days = [chain_of_2020(), constructed_day("2026-06-29"), constructed_day("2026-06-30")]
    assert day_before(days, days[2], "USDJPY") is days[1]
    assert day_before(days, days[1], "USDJPY") is None


def test_the_chart_holds_nearly_all_the_open_interest_and_is_absent_without_any():
    found = june_ladder("EURUSD", "EUUU6")
    calls, puts = (np.nansum(trace.y) for trace in open_interest_chart(found).traces)
    held = sum(int(row["oi"] or 0) for key, row in filed(30, "EUU").items() if key[0] == "EUUU6")
    assert 0.98 * held < calls - puts <= held and puts < 0
    assert open_interest_chart(ladder(build_surfaces(made_up(), "EURUSD").pick())) is None


def test_every_series_of_an_old_report_has_a_ladder():
    surface = build_surfaces(report_of_2015(), "USDCAD").pick()
    assert all(len(chain_report(ladder(surface, fit.series.name)).tables[0].rows) > 5 for fit in surface.fits)


def test_simulated_open_interest_moves_by_no_more_than_the_volume():
    market = SimulatedMarket()
    now = market.snapshot(WEDNESDAY_MORNING, "EURUSD")
    before = market.settlement(previous_business_day(now.moment.settle_date, CME), "EURUSD")
    contracts = [rung.call for rung in ladder(build_surfaces(now, "EURUSD").pick(), "2M", before).rungs]
    changes = [
        (abs(one.open_interest_change), one.volume) for one in contracts if not math.isnan(one.open_interest_change)
    ]
    assert all(change <= volume for change, volume in changes) and max(changes)[0] > 10


@pytest.mark.parametrize("smile", ["sabr", "refined"])
@pytest.mark.parametrize("pair", ["USDCHF", "EURUSD"])
def test_rmse_is_that_of_the_quotes_that_it_is_said_to_cover(pair, smile):
    surface = build_surfaces(real_day("2026-06-30"), pair, Settings(smile=smile)).pick()
    for fit in surface.pillars:
        rows = sorted(rmse_coverage(surface, fit).rows)
        misses = surface.quote_vols[rows] - surface.listed_smile(fit).vols(surface.terms.otc_strike[rows])
        assert math.sqrt(np.mean(misses**2)) == pytest.approx(fit.rmse_vol, rel=1e-6)


def test_the_large_misses_of_a_small_rmse_are_shown_to_lie_beyond_it():
    surface = build_surfaces(real_day("2026-06-30"), "USDCHF").pick()
    fit = next(fit for fit in surface.fits if fit.series.name == "CHUQ6")
    assert fit.rmse_vol < 0.002 and abs(rmse_coverage(surface, fit).worst_beyond) > 0.035
