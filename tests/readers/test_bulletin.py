import io
from dataclasses import replace
from datetime import date

import pytest
from reportlab.pdfgen.canvas import Canvas

from core import build_surfaces
from core.readers.cme import bulletin
from core.readers.cme.bulletin_headings import future_pair, option_product
from tests.readers.printed_reports import (
    TODAY,
    assert_holds,
    bulletin_block,
    bulletin_futures,
    bulletin_pdf,
    future_of,
    options,
    read,
    side_of,
    two_files,
    warnings_of,
)

EURO_TITLE = "EURO FX & CME$INDEX OPTIONS"
EURO_FUTURES = bulletin_futures("EURO FX & CME$INDEX FUTURES", "EURUSD")


@pytest.mark.parametrize("with_futures", [True, False])
@pytest.mark.parametrize(
    ("pair", "name", "future", "monthly", "weekly", "strike_unit", "premium_unit"),
    [
        ("USDJPY", "JAPANESE YEN", "JAPAN YEN FUT", "JPU", "2JY", 1e-6, 1e-4),
        ("USDJPY", "JAPANESE YEN", "JY FUT", "JPU", "MJ1", 1e-5, 1e-6),
        ("GBPUSD", "BRITISH POUND", "BRIT PND FUT", "GBU", "TG2", 1e-3, 1e-2),
        ("USDCAD", "CANADIAN DOLLAR", "CANADA DLR FUT", "CAU", "WD1", 1e-4, 1e-2),
        ("USDCHF", "SWISS FRANC", "SWISS FRNC FUT", "CHU", "3SF", 1e-4, 1e-3),
        ("AUDUSD", "AUSTRALIAN DOLLAR", "AUST DLR FUT", "ADU", "SA1", 1e-3, 1e-1),
    ],
)
def test_calls_and_puts_in_separate_files(pair, name, future, monthly, weekly, strike_unit, premium_unit, with_futures):
    series = [(monthly, "JAN27", premium_unit), (monthly, "JUN27", premium_unit), (weekly, "DEC26", 1.0)]

    def lines_of(is_call):
        return [
            line
            for code, month, unit in series
            for line in bulletin_block(
                f"{monthly} OPT - {code}", month, options(code, month, sides=[is_call], reach=3.5), strike_unit, unit
            )
        ]

    files = two_files(name, lines_of, bulletin_futures(future, pair) * with_futures)
    (snapshot,), accounts = read(bulletin, *files)
    assert warnings_of(accounts) == []
    assert_holds(snapshot.chains[pair], [one for code, month, _ in series for one in options(code, month, reach=3.5)])
    assert len(snapshot.chains[pair].futures) == 3 * with_futures
    assert build_surfaces(snapshot, pair)["settle"].at_delta(f"{monthly}M7", 0).vol == pytest.approx(0.09, abs=5e-4)
    assert read(bulletin, *reversed(files))[0][0].id == snapshot.id


@pytest.mark.parametrize("with_futures", [True, False])
@pytest.mark.parametrize("layout", ["interleaved", "one after the other", "two blocks"])
def test_unmarked_calls_and_puts_are_told_apart(layout, with_futures):
    # Only strikes with open interest are listed, so many have one side alone.
    rows = [one for index, one in enumerate(options("EUU", "MAR27", reach=4)) if index % 5 or 0.4 < one.delta < 0.6]
    calls, puts = side_of(rows, True), side_of(rows, False)
    parts = {"interleaved": [rows], "one after the other": [puts + calls], "two blocks": [calls, puts]}[layout]
    lines = [line for part in parts for line in bulletin_block("EUU OPT", "MAR27", part, 1e-3, 1e-3)]
    (snapshot,), accounts = read(bulletin, bulletin_pdf((EURO_TITLE, EURO_FUTURES * with_futures + lines)))
    assert warnings_of(accounts) == []
    assert_holds(snapshot.chains["EURUSD"], rows)


def test_a_few_unmarked_rows_need_a_quoted_future():
    rows = [one for one in options("EUU", "MAR27", sides=[True]) if 0.2 < one.delta < 0.4]
    lines = bulletin_block("EUU OPT", "MAR27", rows, 1e-3)
    assert_holds(read(bulletin, bulletin_pdf((EURO_TITLE, EURO_FUTURES + lines)))[0][0].chains["EURUSD"], rows)
    snapshots, (account,) = read(bulletin, bulletin_pdf((EURO_TITLE, lines)))
    assert snapshots == []
    assert account.error.endswith("tells them apart. Import it with the same day's futures, sections 7 and 8.")


@pytest.mark.parametrize(
    "lines",
    [
        pytest.param(bulletin_block("XYZ OPT", "MAR27", options("EUU", "MAR27"), 1e-3), id="an unknown code"),
        pytest.param(
            bulletin_futures("EURO FX FUT", "EURUSD", ["DEC26"])
            + bulletin_block("EUU OPT", "MAR27", options("EUU", "MAR27")[:1], 1e-3),
            id="a future that CME does not list",
        ),
    ],
)
def test_the_futures_sections_are_not_advised_where_they_would_not_help(lines):
    _, (account,) = read(bulletin, bulletin_pdf((EURO_TITLE, lines)))
    assert "is left out" in account.warnings[0]
    assert "sections" not in account.error + account.warnings[0]


def test_a_lone_row_at_the_money_is_left_out():
    rows = options("EUU", "JUN27")
    lone = min(side_of(rows, True), key=lambda one: abs(one.delta - 0.5))
    others = [one for one in rows if one.strike != lone.strike]
    lines = EURO_FUTURES + bulletin_block("EUU OPT", "JUN27", [*others, lone], 1e-3)
    (snapshot,), accounts = read(bulletin, bulletin_pdf((EURO_TITLE, lines)))
    assert_holds(snapshot.chains["EURUSD"], others)
    assert warnings_of(accounts)[0].endswith(f"call or put is in doubt: {lone.strike:g}.")


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        (options("EUU", "DEC26", sides=[True]) + options("3EU", "DEC26", sides=[True]), "is left out"),
        ([replace(one, premium=3 * one.premium) for one in options("EUU", "DEC26")], "in no unit"),
        (options("EUU", "DEC26", level=0.9), "in no unit"),
    ],
    ids=["two series of calls", "odd unit", "another future"],
)
def test_an_unmarked_block_in_doubt_is_left_out(rows, reason):
    sound = options("EUU", "JAN27")
    lines = bulletin_block("EUU OPT", "DEC26", rows, 1e-4) + bulletin_block("EUU OPT", "JAN27", sound, 1e-4)
    (snapshot,), accounts = read(bulletin, bulletin_pdf((EURO_TITLE, EURO_FUTURES + lines)))
    assert_holds(snapshot.chains["EURUSD"], sound)
    (warning,) = warnings_of(accounts)
    assert warning.startswith("EUU OPT DEC26 (page 1)")
    assert reason in warning


def test_new_zealand_and_cross_rates_do_not_pass_for_the_australian_dollar():
    rows, kiwi = options("ADU", "JAN27"), options("ADU", "JAN27", level=0.92)
    lines = bulletin_futures("AUST DLR FUT", "AUDUSD")
    for heading in ("NEW ZEALND FUT", "AD/NE CROSS RT", "MICRO AUD/USD F"):
        lines += bulletin_futures(heading, "AUDUSD", level=0.92)
    for is_call, word in ((True, "CALL"), (False, "PUT")):
        lines.append(f"ADDITIONAL AUSTRALIAN DOLLAR {word}S **SETT. PRICE**")
        for heading in ("ADU OPT", f"NEW ZEALND {word}", "AD/CD CROSS OPT", "6N OPT"):
            lines += bulletin_block(heading, "JAN27", side_of(rows if heading == "ADU OPT" else kiwi, is_call), 1e-4)
    (snapshot,), accounts = read(bulletin, bulletin_pdf(("AUSTRALIAN DOLLAR & NEW ZEALAND DOLLAR OPTIONS", lines)))
    chain = snapshot.chains["AUDUSD"]
    assert_holds(chain, rows)
    assert chain.futures[0].price.settle == pytest.approx(future_of("AUDUSD", "DEC26"))
    assert warnings_of(accounts) == []
    assert [series.name for series in snapshot.chains["NZDUSD"].series] == ["6NF7"]
    assert sorted(snapshot.chains["NZDUSD"].strike) == pytest.approx(sorted(option.strike for option in kiwi))


def test_series_repeated_under_additional_count_once():
    monthly, weekly = options("JPU", "DEC26"), options("2JY", "DEC26")

    def lines_of(is_call):
        word = "CALL" if is_call else "PUT"
        return [
            *bulletin_block(f"JAPAN YEN {word}", "DEC26", side_of(monthly + weekly, is_call), 1e-6, 1e-4),
            f"ADDITIONAL JAPANESE YEN {word} Options **SETT. PRICE**",
            *bulletin_block("JPU OPT - 2JY", "DEC26", side_of(weekly, is_call), 1e-6, 1e-4),
            *bulletin_block("JPU OPT - 2JY", "DEC26", side_of(weekly, is_call), 1e-5),
        ]

    (snapshot,), accounts = read(bulletin, *two_files("JAPANESE YEN", lines_of))
    assert warnings_of(accounts) == []
    assert_holds(snapshot.chains["USDJPY"], monthly + weekly)


def test_calls_and_puts_that_contradict_each_other_are_left_out():
    def lines_of(is_call):
        rows = options("CAU", "MAR27" if is_call else "JUN27", sides=[is_call], level=1 if is_call else 1 / 1.004)
        rows = [replace(one, premium=one.premium * (1 if is_call else 1.1)) for one in rows]
        return bulletin_block("CAU OPT - CAU", "MAR27", rows, 1e-4)

    files = two_files("CANADIAN DOLLAR", lines_of, bulletin_futures("CANADA DLR FUT", "USDCAD"))
    (snapshot,), accounts = read(bulletin, *files)
    assert snapshot.pairs == ()
    assert accounts[0].warnings == ["CAUH7 is left out: its calls and puts do not meet put-call parity."]


@pytest.mark.parametrize("lines_a_page", [1, 2, 7])
def test_a_page_may_break_anywhere(lines_a_page):
    rows = options("2EU", "DEC26", reach=0.6)
    lines = EURO_FUTURES + bulletin_block("2EU OPT", "DEC26", rows, 1e-3)
    lines[6] = "DEC26 (FUTURES SETT. 1.1613 - 8.0 )"
    (snapshot,), _ = read(bulletin, bulletin_pdf((EURO_TITLE, lines), lines_a_page=lines_a_page))
    assert_holds(snapshot.chains["EURUSD"], rows)
    assert len(snapshot.chains["EURUSD"].futures) == 3


def test_more_columns_wrapped_digits_and_a_garbled_row():
    rows = options("EUU", "JAN27")
    lines = bulletin_block("EUU OPT", "JAN27", rows, 1e-4)
    for cells in lines[2:-1]:
        cells.insert(1, "#.0123B")
    lines[2][6] = "?"
    futures = ["EURO FX FUT", ["MAR27", "----", "----", "----", "1.1659", "( .8577)", "- 8", "----", "5", "9"]]
    (snapshot,), accounts = read(bulletin, bulletin_pdf((EURO_TITLE, [*futures, ["", "", "", "", "     5"], *lines])))
    assert_holds(snapshot.chains["EURUSD"], rows[1:])
    assert snapshot.chains["EURUSD"].futures[0].price.settle == 1.16595
    assert warnings_of(accounts) == ["Option rows that are not understood are left out: 1, from page 1."]


@pytest.mark.parametrize(
    "note", ["(FUTURES SETT. .71180 - 8.0 )", "FUTURES SETT. .71180 + 8", "(FUTURES SETT. 71.18 UNCH)"]
)
def test_a_heading_with_a_futures_price_and_change_is_no_futures_row(note):
    rows = options("CAU", "MAR27", sides=[True])
    lines = bulletin_block("CAU OPT", "MAR27", rows, 1e-4)
    lines[1] = f"MAR27 CAU OPT {note}"
    futures = [*bulletin_futures("CANADA DLR FUT", "USDCAD")[:-1], "0 12 340 + 5"]  # a total without the word
    (snapshot,), accounts = read(bulletin, bulletin_pdf(("CANADIAN DOLLAR CALL OPTIONS", futures + lines)))
    assert warnings_of(accounts) == []
    assert_holds(snapshot.chains["USDCAD"], rows)


def test_a_whole_bulletin_and_another_day():
    rows = options("EUU", "JAN27")
    euro = (EURO_TITLE, bulletin_block("EUU OPT", "JAN27", rows, 1e-3))
    other = ("INTEREST RATE OPTIONS", bulletin_block("TU1 OPT", "DEC26", rows, 1e-3))
    whole = bulletin_pdf(("CURRENCY FUTURES", bulletin_futures("EURO FX FUT", "EURUSD")), other, euro)
    (earlier, later), accounts = read(bulletin, whole, bulletin_pdf(euro, today=date(2026, 11, 24)))
    assert (earlier.moment.trade_date, later.moment.trade_date) == (date(2026, 11, 24), TODAY)
    assert_holds(later.chains["EURUSD"], rows)
    assert [account.futures for account in accounts] == [3, 0]


def test_a_file_that_is_no_bulletin_or_is_cut_short_does_not_stop_the_others():
    letter = io.BytesIO()
    canvas = Canvas(letter)
    canvas.drawString(50, 500, "Currency outlook")
    canvas.save()
    sound = bulletin_pdf((EURO_TITLE, EURO_FUTURES))
    snapshots, accounts = read(bulletin, letter.getvalue(), sound[:700], sound)
    assert accounts[0].error.startswith("file1: this PDF has no currency page")
    assert accounts[1].error.startswith("file2: the PDF does not open")
    assert len(snapshots[0].chains["EURUSD"].futures) == 3


@pytest.mark.parametrize(
    ("heading", "year", "code", "american"),
    [
        ("JPU OPT - 2JY", 2026, "2JY", False),
        ("WGB OPT - WG1", 2018, "WG1", False),
        ("CANADA DLR CALL", 2026, "CAU", False),
        ("CANADA DLR CALL", 2015, "OV", True),
        ("WKLY EC-2X-CALL", 2015, "2X", True),
        ("BRIT PND-P EU", 2018, "YB", False),
        ("EURO FX C (EU)", 2026, "EUU", False),
    ],
)
def test_headings_that_name_a_product(heading, year, code, american):
    root = option_product(heading, date(year, 6, 1)).root
    assert (root.code, root.american) == (code, american)


@pytest.mark.parametrize(
    "heading", ["WNZ OPT", "JPU OPT - XJ9", "JPU OPT WK 2", "SWISS FRNC WED CALL", "EURO FX/BP CALL", "2X OPT", ""]
)
def test_headings_that_do_not(heading):
    assert option_product(heading, TODAY) is None


@pytest.mark.parametrize("heading", ["EMINI EURO FX FUT", "MICRO CAD/USD F", "ADDITIONAL BRITISH POUND FUTURES"])
def test_only_the_standard_future_counts(heading):
    assert future_pair(heading) is None
