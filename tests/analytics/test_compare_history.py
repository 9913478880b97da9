import math
import statistics
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest

from core.analytics.comparison.cointegration import cointegration
from core.analytics.comparison.compare import Comparison, ComparisonRow
from core.analytics.comparison.history import cell_histories, summarise
from core.errors import InputError
from core.reports.comparison import history_tables
from core.reports.writers.records import table_records
from core.surface.flags import Flag

ROW = ComparisonRow("1M", "ATM", *[0.07] * 6, 0.0, "both", "", date(2026, 7, 1), 12, False, False, 0, 1.1, 0.01, 0.01)


def day(number, *rows, hour=12):
    time = datetime(2026, 1, 1, hour, tzinfo=UTC) + timedelta(days=number)
    return Comparison(time.date(), time, "EURUSD", "mid", "cme", "smile", False, rows, ())


def premium_test(cme, otc):
    days = [day(i, replace(ROW, cme_premium=a, otc_premium=b)) for i, (a, b) in enumerate(zip(cme, otc, strict=True))]
    return cointegration(cell_histories(days)[0])


def test_shares_and_differences_by_group():
    summary = summarise(
        [
            day(0, replace(ROW, difference=0.001), replace(ROW, tenor="2W", difference=-0.002, case="neither")),
            day(1, replace(ROW, difference=0.004, case="neither", through="sell-cme", days_to_future=20)),
            day(2, replace(ROW, bucket="25P", case=""), replace(ROW, bucket="RR25", difference=0.05)),
        ]
    )
    overall = summary.overall
    assert (overall.cells, overall.cells_with_case, overall.premium_share, overall.discount_share) == (4, 3, 0.5, 0.25)
    assert overall.case_shares == {"both": 1 / 3, "otc-inside": 0, "cme-inside": 0, "neither": 2 / 3}
    assert (overall.premium_median, overall.discount_median) == (0.0025, -0.002)
    assert (overall.median, overall.deviation) == pytest.approx((0.0005, statistics.stdev([0.001, -0.002, 0.004, 0])))
    assert math.isnan(overall.discount_deviation)
    assert [(one.label, one.cells) for one in summary.by_tenor] == [("2W", 1), ("1M", 3)]
    assert [(one.label, one.cells) for one in summary.by_bucket] == [("25P", 1), ("ATM", 3), ("RR25", 1)]
    assert [(one.label, one.cells) for one in summary.by_days_to_future] == [("10–19", 3), ("20–29", 1)]


def test_files_give_premiums_and_discounts_apart_in_vol_points():
    differences = (0.001, 0.003, -0.002, -0.006)
    days = [replace(day(i, replace(ROW, difference=one)), notes=("Terms.",)) for i, one in enumerate(differences)]
    overall = table_records(history_tables(days)[0][0])[-1]
    names = ("mean_absolute", "premium_median", "premium_deviation", "discount_median", "discount_deviation")
    assert [overall[name] for name in names] == [0.3, 0.2, 0.1414, -0.4, 0.2828]


def test_extrapolated_and_blank_cells_are_left_out_and_counted():
    rows = (
        replace(ROW, tenor="1W", flags=Flag.EXTRAPOLATED),
        replace(ROW, on_listed_expiry=True),
        replace(ROW, tenor="2M"),
        replace(ROW, tenor="1Y", difference=math.nan),
    )
    assert [summarise([day(0, *rows)], keep).overall.cells for keep in ("listed", "interpolated", "all")] == [1, 2, 3]
    assert summarise([day(0, *rows)]).notes[0].startswith("2 of 4 cells are left out")
    assert math.isnan(summarise([day(0, rows[0])]).overall.median)


def test_a_day_counts_once_at_its_latest():
    summary = summarise([day(0, replace(ROW, difference=0.002), hour=15), day(0, ROW)])
    assert (summary.overall.cells, summary.overall.median) == (1, 0.002)


def test_an_empty_or_mixed_history_is_refused():
    with pytest.raises(InputError, match="No day has both"):
        summarise([])
    with pytest.raises(InputError, match="all real or all simulated"):
        summarise([day(0, ROW), replace(day(1, ROW), simulated=True)])


def test_tied_walks_are_cointegrated_and_free_ones_seldom_are():
    random = np.random.default_rng(6)
    tied, free = [], []
    for _ in range(20):
        walk, other = 0.01 + 1e-4 * random.normal(size=(2, 120)).cumsum(axis=1)
        tied.append(premium_test(walk + 5e-5 * random.normal(size=120), walk).cointegrated)
        free.append(premium_test(other, walk).cointegrated)
    assert all(tied) and sum(free) <= 3


def test_series_that_cannot_be_tested_say_why():
    walk = 0.01 + 1e-4 * np.random.default_rng(1).normal(size=40).cumsum()
    cases = {"Too short": (walk[:29], walk[1:30]), "never moves": (walk, [0.01] * 40), "as one": (walk, 1.01 * walk)}
    for cause, series in cases.items():
        result = premium_test(*series)
        assert cause in result.verdict and result.cointegrated is None and math.isnan(result.p_value)
