"""Bulletins that print several expiries under one heading."""

import random
from dataclasses import replace
from datetime import date

import pytest

from core.readers.cme import bulletin
from core.readers.cme.bulletin_headings import option_product
from tests.readers.printed_reports import (
    TODAY,
    assert_holds,
    bulletin_block,
    bulletin_futures,
    bulletin_pdf,
    options,
    read,
    side_of,
    two_files,
    warnings_of,
)

CAD_FUTURES = bulletin_futures("CANADA DLR FUT", "USDCAD")


def mixed(codes, month="DEC26", **model):
    return sorted((one for code in codes.split() for one in options(code, month, **model)), key=lambda one: one.strike)


def canadian(blocks, futures=CAD_FUTURES, **layout):
    """Each block is a heading, a month and rows."""

    def lines_of(is_call):
        return [line for *head, rows in blocks for line in bulletin_block(*head, side_of(rows, is_call), 1e-4, 1e-2)]

    return read(bulletin, *two_files("CANADIAN DOLLAR", lines_of, futures, **layout))


def placed(chain):
    """Open interest tells a model's row from the rows of other series at its strike."""
    names = [chain.series[index].name for index in chain.series_index]
    return set(zip(names, chain.strike.round(10).tolist(), chain.is_call.tolist(), chain.open_interest, strict=True))


def assert_parted(chain, rows, share=0.9):
    """No row is in a wrong series, and of those from 10 to 90 delta at least that share is in the right one."""
    keys = {(one.series, one.strike, one.is_call, one.open_interest): one for one in rows}
    assert placed(chain) <= keys.keys()
    central = {key for key, one in keys.items() if 0.1 < one.delta < 0.9}
    assert len(placed(chain) & central) >= share * len(central)


@pytest.mark.parametrize("delta_lag", [0, 1, 3])
@pytest.mark.parametrize(
    ("heading", "month", "codes", "today"),
    [
        pytest.param("CAU OPT", "DEC26", "CAU 2CD 3CD 4CD", TODAY, id="weeklies on the next future"),
        pytest.param("CAU OPT", "NOV26", "2CD 3CD 4CD", date(2026, 11, 9), id="after the monthly"),
        pytest.param("WCD OPT", "DEC26", "WD1 WD2 WD3", TODAY, id="Wednesdays"),
    ],
)
def test_both_sides_under_one_heading_are_parted(heading, month, codes, today, delta_lag):
    rows = mixed(codes, month, today=today, delta_lag=delta_lag)
    (snapshot,), accounts = canadian([(heading, month, rows)], today=today)
    assert_parted(snapshot.chains["USDCAD"], rows)
    for warning in warnings_of(accounts)[:1]:
        assert all(code in warning for code in codes.split())
        assert "The weeks are chosen" in warning


@pytest.mark.parametrize("seed", range(8))
def test_sparse_strikes_and_uneven_vols_misplace_no_row(seed):
    draw = random.Random(seed)
    rows = [
        one
        for code in ("CAU", "2CD", "3CD")
        for one in options(code, "DEC26", vol=0.09 * draw.uniform(0.95, 1.05), delta_lag=seed % 2)
        if draw.random() < 0.5
    ]
    (snapshot,), _ = canadian([("CAU OPT", "DEC26", sorted(rows, key=lambda one: one.strike))])
    assert_parted(snapshot.chains["USDCAD"], rows, share=0.5)  # a whole smile is left out if two weeks fit it


@pytest.mark.parametrize("delta_lag", [0, 1])
def test_a_week_without_open_interest_is_not_given_the_next_weeks_rows(delta_lag):
    rows = mixed("WD1 WD3", delta_lag=delta_lag)
    fridays = [
        (f"CAU OPT - {code}", "DEC26", options(code, "DEC26", delta_lag=delta_lag)) for code in ("CAU", "2CD", "3CD")
    ]
    (snapshot,), _ = canadian([*fridays, ("WCD OPT", "DEC26", rows)])
    assert_parted(snapshot.chains["USDCAD"], rows + [one for *_, part in fridays for one in part])


def test_a_few_rows_that_fit_several_weeks_are_left_out_by_name():
    rows = [one for one in options("WD3", "DEC26") if 0.4 < one.delta < 0.5]
    (snapshot,), accounts = canadian([("WCD OPT", "DEC26", rows)])
    assert snapshot.pairs == ()
    assert accounts[0].warnings[0].startswith("WCD OPT DEC26 calls (page 1) is left out")


def test_more_expiries_than_the_heading_can_have_are_left_out():
    (snapshot,), accounts = canadian([("CAU OPT", "DEC26", mixed("CAU 2CD 3CD MD1 MD2 WD1 WD2 TL1 TL2 SD1"))])
    assert snapshot.pairs == ()
    assert "more rows at one strike" in accounts[0].warnings[0]


def test_without_futures_parity_gives_one_but_not_two():
    rows = mixed("WD2 WD3", today=date(2026, 12, 2))
    (snapshot,), _ = canadian([("WCD OPT", "DEC26", rows)], (), today=date(2026, 12, 2))
    assert_parted(snapshot.chains["USDCAD"], rows)
    snapshots, accounts = canadian([("WCD OPT", "DEC26", mixed("WD1 WD2"))], ())
    assert snapshots == []
    assert accounts[0].error.endswith("Import it with the same day's futures, sections 7 and 8.")


def test_the_last_week_of_a_month_is_named_and_keeps_every_row():
    rows = options("4CD", "NOV26", reach=4)
    (snapshot,), accounts = canadian([("CAU OPT", "NOV26", rows), ("WCD OPT", "NOV26", rows)])  # these expire today
    assert_holds(snapshot.chains["USDCAD"], rows)
    assert accounts[0].warnings == ["CAU OPT NOV26 calls (page 1) is read as 4CDX6, the one week that it can be."]


def test_a_weekly_that_expires_today_is_not_taken_for_the_next():
    today = date(2026, 11, 20)
    rows = options("4CD", "NOV26", today=today)
    future = 0.7118
    expired = [
        replace(one, premium=max((future - one.strike) * (1 if one.is_call else -1), 0.0), open_interest=1)
        for one in rows
    ]
    expired = [replace(one, delta=float(one.premium > 0)) for one in expired]
    (snapshot,), _ = canadian([("CAU OPT", "NOV26", expired + rows)], today=today)
    assert_parted(snapshot.chains["USDCAD"], rows)


def test_unmarked_rows_of_two_series_are_parted():
    rows = mixed("EUU 2EU")
    lines = bulletin_futures("EURO FX FUT", "EURUSD") + bulletin_block("EUU OPT", "DEC26", rows, 1e-4)
    (snapshot,), _ = read(bulletin, bulletin_pdf(("EURO FX OPTIONS", lines)))
    assert_parted(snapshot.chains["EURUSD"], rows, share=0.8)


@pytest.mark.parametrize(("heading", "codes"), [("GBU OPT", "GBU 2BP 3BP"), ("XYZ OPT", "MB1 MB2")])
def test_puts_under_one_heading_go_to_the_series_of_their_calls(heading, codes):
    rows = mixed(codes, reach=1.2)

    def lines_of(is_call):
        if not is_call:
            return bulletin_block(heading, "DEC26", side_of(rows, False), 1e-3, 1e-2)
        calls = {code: options(code, "DEC26", sides=[True], reach=1.2) for code in codes.split()}
        return [
            line for code, part in calls.items() for line in bulletin_block(f"GBU OPT - {code}", "DEC26", part, 1e-3)
        ]

    files = two_files("BRITISH POUND", lines_of, bulletin_futures("BRIT PND FUT", "GBPUSD"))
    (snapshot,), accounts = read(bulletin, *files)
    assert_holds(snapshot.chains["GBPUSD"], rows)
    (warning,) = warnings_of(accounts)
    assert "chosen" not in warning


@pytest.mark.parametrize(
    ("heading", "year", "codes"),
    [
        ("WGB OPT", 2018, "WG1 WG2 WG3 WG4 WG5"),
        ("WEC OPT", 2026, "WE1 WE2 WE3 WE4 WE5"),
        ("AUD/USD WKLY MON OPT", 2026, "MA1 MA2 MA3 MA4 MA5"),
        ("WKLY SWISS FRNC CALL", 2026, "1SF 2SF 3SF 4SF 5SF"),
        ("CHU OPT", 2018, "CHU 1SF 2SF 3SF 4SF 5SF"),
        ("CANADA DLR CALL", 2015, "OV 1C 2C 3C 4C 5C"),
    ],
)
def test_what_a_heading_can_cover(heading, year, codes):
    assert [root.code for root in option_product(heading, date(year, 6, 1)).roots] == codes.split()
