"""Pairs are rows of data: the OTC rules of any two currencies, the peso, the kiwi, and a further currency."""

import subprocess
import sys
from datetime import date, time, timedelta

import numpy as np
import pytest
import QuantLib as ql

from core import (
    PAIRS,
    Document,
    Pair,
    Settings,
    SimulatedMarket,
    build_surfaces,
    read_market_inputs,
    read_otc,
    read_paths,
)
from core.market.calendars import is_business_day
from core.market.conventions import CONVENTIONS
from core.market.otc_pairs import market_name, otc_pair
from core.market.pairs import find_pair, lookup_pair
from core.market.tenors import spot_date
from core.readers.cme import bulletin
from tests.readers import printed_reports as printed
from tests.running import csv_rows
from tests.support import ROOT, shared

DAY = date(2026, 6, 10)
THIN = ("USDMXN", "NZDUSD")


@pytest.mark.parametrize(
    ("name", "premium", "adjusted", "pip", "lag"),
    [
        ("EURUSD", "USD", False, 1e-4, 2),
        ("NZDUSD", "USD", False, 1e-4, 2),
        ("USDJPY", "USD", True, 1e-2, 2),
        ("USDCAD", "USD", True, 1e-4, 1),
        ("USDMXN", "USD", True, 1e-4, 2),
        ("USDZAR", "USD", True, 1e-4, 2),
        ("EURGBP", "EUR", True, 1e-4, 2),
        ("EURJPY", "EUR", True, 1e-2, 2),
        ("EURCAD", "EUR", True, 1e-4, 2),
    ],
)
def test_the_markets_conventions_for_any_two_currencies(name, premium, adjusted, pip, lag):
    pair = otc_pair(name)
    assert (pair.premium_currency, pair.premium_adjusted, pair.pip, pair.spot_lag_days) == (premium, adjusted, pip, lag)
    assert CONVENTIONS["interbank"].delta_rule(pair, DAY, DAY + timedelta(30)).premium_adjusted == adjusted
    assert market_name(name[3:], name[:3]) == name


def test_the_peso_has_its_own_cut_and_brokers_read_it_by_forward_delta():
    peso, month = PAIRS["USDMXN"], DAY + timedelta(30)
    assert (peso.cut, PAIRS["NZDUSD"].cut) == (time(12, 30), time(10))
    by_spot = {name: rules.delta_rule(peso, DAY, month).spot for name, rules in CONVENTIONS.items()}
    assert by_spot == {"cme": True, "cme-screen": True, "interbank": False, "bloomberg": True}


def test_a_us_holiday_after_the_trade_delays_the_pesos_spot_alone_and_a_cross_waits_for_both_centres():
    before_thanksgiving = date(2026, 11, 25)
    assert spot_date(PAIRS["NZDUSD"], before_thanksgiving) == date(2026, 11, 27)
    assert spot_date(PAIRS["USDMXN"], before_thanksgiving) == date(2026, 11, 30)
    assert spot_date(otc_pair("EURGBP"), date(2026, 4, 29)) == date(2026, 5, 5)  # 1 May, then London's 4 May


def test_mexicos_holidays_are_quantlibs():
    days = [date(2019, 1, 1) + timedelta(ahead) for ahead in range(9 * 365)]
    theirs = [ql.Mexico().isBusinessDay(ql.Date(day.day, day.month, day.year)) for day in days]
    assert [is_business_day(day, "MXN") for day in days] == theirs


def test_a_pair_is_still_made_from_its_released_fields():
    pair = Pair("USDJPY", "JPY", "6J", "JPU", (), "JY", 12_500_000, 1e-6, 5e-7, 5e-7, 1e-5, (0.0025, 0.02), 1e-2)
    assert (pair.inverted, pair.rate_decimals, pair.spot_lag_days, pair.flip(0.008)) == (True, 2, 2, 125.0)


def test_6m_is_a_tenor_among_quotes_and_the_peso_where_a_pair_is_asked_for():
    assert (lookup_pair("6M"), find_pair("6m").name, lookup_pair("6N").name) == (None, "USDMXN", "NZDUSD")
    text = "date,pair,tenor,ATM\n2026-06-10,EURUSD,6M,6.1\n2026-06-10,USDMXN,6M,10.2\n2026-06-10,NZDUSD,1M,9"
    run = read_otc(Document("vols.csv", text.encode()))
    assert (run.on(DAY, "EURUSD")["6M"]["ATM"].mid, run.on(DAY, "USDMXN")["6M"]["ATM"].mid) == (0.061, 0.102)


def test_the_pesos_outrights_need_no_flag_and_its_points_stay_points():
    def points(*mids):
        rows = [f"{DAY},USDMXN,{tenor},{mid}" for tenor, mid in zip(("SPOT", "1M", "1Y"), mids, strict=True)]
        document = Document("forwards.csv", "\n".join(["date,pair,tenor,mid", *rows]).encode())
        return read_market_inputs(document, "forwards").forwards_on(DAY, "USDMXN")

    assert points(18, 18.05, 18.6) == points(18, 500, 6000) == {"SPOT": 18, "1M": 500, "1Y": 6000}


def test_the_real_pesos_of_2015():
    snapshot = read_paths([shared("data/stlcur-2015-10-29.txt")]).usable()[0]
    surface = build_surfaces(snapshot, "USDMXN").pick()
    vols = [100 * surface.grid.vol(name, "ATM") for name in ("MOX5", "MOZ5", "MOF6")]
    assert vols == pytest.approx([13.52, 12.23, 12.15], abs=0.2)
    assert surface.grid.vol("1M", "RR25") > 0.01  # dollar calls are dear
    assert "NZDUSD" not in snapshot.pairs and snapshot.chains["NZDUSD"].futures[0].price.settle == 0.6675


def test_the_real_bulletin_gives_both_futures():
    snapshot = read_paths([shared("data/bulletin-2018-06-27")]).usable()[0]
    september = [
        future.price.settle
        for name in THIN
        for future in snapshot.chains[name].futures
        if future.contract.delivery == date(2018, 9, 19)
    ]
    assert september == pytest.approx([0.049, 0.68], rel=0.02)


@pytest.mark.parametrize("with_futures", [True, False])
@pytest.mark.parametrize(
    ("name", "title", "heading", "future", "units"),
    [
        ("USDMXN", "MEXICAN PESO & BRAZILIAN REAL OPTIONS", "MEX PESO {}", "MEX PESO FUT", (1e-4, 1e-4)),
        ("USDMXN", "FX OPTIONS", "MEXICAN PESO {}", "MEXICAN PESO FUTURE", (1e-5, 1e-3)),
        ("NZDUSD", "AUSTRALIAN DOLLAR & NEW ZEALAND DOLLAR OPTIONS", "ZN {}", "NEW ZEALND FUT", (1e-3, 1e-2)),
        ("NZDUSD", "NEW ZEALAND DOLLAR OPTIONS", "NZ DOLLAR {}", "NEW ZEALAND DOLLAR FUTURES", (1e-4, 1e-4)),
    ],
)
def test_constructed_bulletin_sections_among_other_currencies(name, title, heading, future, units, with_futures):
    rows = printed.options(PAIRS[name].monthly_root, "MAR27")
    lines = printed.bulletin_futures(future, name) * with_futures
    for is_call, word in ((True, "CALL"), (False, "PUT")):
        lines += printed.bulletin_block(heading.format(word), "MAR27", printed.side_of(rows, is_call), *units)
        for other in ("S AFRICAN RAND", "CHILEAN PESO"):
            lines += printed.bulletin_block(f"{other} {word}", "JUN27", printed.side_of(rows, is_call), *units)
    (snapshot,), accounts = printed.read(bulletin, printed.bulletin_pdf((title, lines)))
    assert (snapshot.pairs, printed.warnings_of(accounts)) == ((name,), [])
    printed.assert_holds(snapshot.chains[name], rows)
    assert build_surfaces(snapshot, name).pick().at_delta("2027-03-05", 0).vol == pytest.approx(0.09, abs=1e-3)


def chain_lines(chain, spelling):
    """A chain file that names its options by their symbols, by their future's symbol, or by their root."""
    lines = ["date,symbol,type,expiry,strike,settle"]
    lines += [f"{DAY},{f.contract.symbol},F,{f.contract.last_trade},,{f.price.settle}" for f in chain.futures]
    for row, index in enumerate(chain.series_index):
        series = chain.series[index]
        symbol = {"own": chain.symbol[row], "series": series.name, "future": series.underlying, "root": series.name[:2]}
        expiry = series.expiry if spelling in ("future", "root") else ""
        right = "C" if chain.is_call[row] else "P"
        lines.append(f"{DAY},{symbol[spelling]},{right},{expiry},{chain.strike[row]},{chain.settle[row]}")
    return lines


@pytest.mark.parametrize("name", THIN)
@pytest.mark.parametrize("spelling", ["own", "series", "future", "root"])
def test_a_chain_file_keeps_a_series_apart_from_the_future_of_the_same_code(name, spelling, tmp_path):
    made = SimulatedMarket().settlement(DAY, name).chains[name]
    (tmp_path / "chain.csv").write_text("\n".join(chain_lines(made, spelling)))
    loaded = read_paths([tmp_path / "chain.csv"])
    chain = loaded.usable()[0].chains[name]
    assert (chain.series, chain.futures, loaded.reports[0].warnings) == (made.series, made.futures, [])
    np.testing.assert_allclose(chain.settle, made.settle)
    assert f"{chain.pair.future_root}U6" in {series.name for series in chain.series}


@pytest.mark.parametrize("name", THIN)
def test_the_simulated_market_converts_back_to_its_truth(name):
    market = SimulatedMarket()
    snapshot = market.settlement(DAY, name)
    surface = build_surfaces(snapshot, name, Settings(basis="ratio")).pick()
    for fit in surface.fits[4:]:
        truth = market.truth(PAIRS[name], snapshot.moment).vols(fit.dte, np.array([1.0]))[0]
        smile = surface.smile(fit.series.name)
        assert smile.vols([smile.forward])[0] == pytest.approx(truth, abs=5e-4)


ADD_THE_RAND = """
import sys
from holidays import country_holidays
from core.market.currencies import CURRENCIES, Currency
from core.market.listed_products import LISTED_PRODUCTS, Character, ListedProduct

CURRENCIES["ZAR"] = Currency("ZAR", 365, lambda year: country_holidays("ZA", years=year))
LISTED_PRODUCTS.append(ListedProduct(
    "USDZAR", "ZAR", "6Z", "RO", (), "N", 500_000, 1e-5, 1e-5, 2.5e-5, 1e-4, (0.03, 0.25),
    plausible_spot=(4.0, 30.0), printed_name="AFRICAN RAND", character=Character(0.06, 0.07, 0.13, 0.4, 4),
))

from core import SimulatedMarket
from core.feeds.live.parents import PARENTS
from tests.market.test_pairs import DAY, chain_lines
from tests.running import run_cli

assert {"6Z.FUT", "RO.OPT", "1N.OPT"} <= set(PARENTS)
chain = SimulatedMarket().settlement(DAY, "USDZAR").chains["USDZAR"]
open(sys.argv[1], "w").write("\\n".join(chain_lines(chain, "own")))
print(run_cli("convert", sys.argv[1], "--conventions", "interbank", "--format", "csv").out)
assert "USDZAR" in run_cli("price", sys.argv[1], "--pair", "ZAR", "--leg", "buy call 3M 25d 10m").out
"""


def test_two_rows_of_data_add_a_further_currency(tmp_path):
    command = [sys.executable, "-c", ADD_THE_RAND, str(tmp_path / "rand.csv")]
    ran = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert ran.returncode == 0, ran.stderr
    row = next(row for row in csv_rows(ran.stdout) if row["name"] == "3M")
    assert row["pair"] == "USDZAR" and 9 < float(row["ATM"]) < 18 and float(row["RR25"]) > 0
