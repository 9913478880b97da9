import math
from dataclasses import replace
from datetime import date

import pytest

from core import build_surfaces
from core.readers.cme import stlcur
from core.readers.reading import Document
from tests.readers.printed_reports import TODAY, assert_holds, future_of, options, printed, read, strike_digits

CURRENT = (22, 36, 49, 62, 74, 87, 99, 114, 126, 138)  # right edges
NARROW = (15, 25, 35, 45, 55, 63, 75, 86, 98, 110)
HEADINGS = ("OPEN", "HIGH", "LOW", "LAST", "SETT", "CHGE", "EST.VOL", "SETT", "VOL", "INT")


def line(label, cells, edges):
    for cell, edge in zip(cells, edges, strict=True):
        label = label.ljust(edge - len(cell.rstrip("B") if cell != "CAB" else cell)) + cell
    return label


def row(label, settle, interest=0):
    return label, ["----", "9.99B", "", "----", settle, "+.00010", "12", "7.77", "34", str(interest or "")]


def futures(code, pair, unit=1.0, months=("DEC26", "MAR27")):
    return [f"{code} FUTURES", *(row(month, printed(future_of(pair, month), unit)) for month in months), "TOTAL"]


def blocks(code, month, rows, strike_unit, premium_unit=1.0, description="OPTIONS"):
    lines = []
    for is_call, word in ((True, "CALL"), (False, "PUT")):
        lines.append(f"{code} {month} {description} {word}")
        for option in rows:
            if option.is_call == is_call:
                label = strike_digits(option.strike, strike_unit)
                lines.append(row(label, printed(option.premium, premium_unit), option.open_interest))
        lines.append("TOTAL")
    return lines


def report(body, edges=CURRENT, stamp=f"{TODAY:%m/%d/%Y} 06:00 PM"):
    head = [f"   FINAL POST-CLEARING PRICES AS OF {stamp} (CST)", "MTH/   ---- DAILY ---", ("STRIKE", HEADINGS)]
    lines = [one if isinstance(one, str) else line(*one, edges) for one in (*head, *body, "*** END OF REPORT ***")]
    return "\n".join(lines) + "\n"


EURO = options("EUU", "JAN27", reach=4)
WEEKLY = options("MO1", "DEC26")
BODY = futures("EC", "EURUSD") + blocks("EUU", "JAN27", EURO, 1e-4) + blocks("MO1", "DEC26", WEEKLY, 1e-3, 1e-2)
TEXT = report(BODY)


def read_text(text):
    snapshots, (account,) = read(stlcur, text.encode())
    return (snapshots[0] if snapshots else None), account


@pytest.mark.parametrize("edges", [CURRENT, NARROW])
def test_columns_come_from_the_header(edges):
    snapshot, account = read_text(report(BODY, edges))
    chain = snapshot.chains["EURUSD"]
    assert_holds(chain, EURO + WEEKLY)
    assert chain.cabinet.any()
    assert set(chain.volume) == {12}
    assert (account.options, account.futures, account.warnings) == (len(chain), 2, [])
    assert snapshot.moment.trade_date == TODAY
    assert build_surfaces(snapshot, "EURUSD")["settle"].at_delta("EUUF7", 0).vol == pytest.approx(0.09, abs=5e-4)


@pytest.mark.parametrize("with_futures", [True, False])
@pytest.mark.parametrize(
    ("pair", "future", "future_unit", "code", "strike_unit", "premium_unit"),
    [
        ("USDJPY", "J1", 1e-6, "JPU", 1e-6, 1e-4),
        ("USDJPY", "JY", 1.0, "2JY", 1e-5, 1e-7),
        ("GBPUSD", "BP", 1.0, "WG2", 1e-3, 1e-2),
        ("AUDUSD", "AD", 1e-2, "ADU", 1e-4, 1e-1),
        ("USDCAD", "C1", 1.0, "TL3", 1e-4, 1.0),
        ("USDCHF", "E1", 1.0, "CHU", 1e-3, 1e-3),
    ],
)
def test_units_are_found_from_the_prices(pair, future, future_unit, code, strike_unit, premium_unit, with_futures):
    rows = options(code, "DEC26")
    body = futures(future, pair, future_unit) * with_futures + blocks(code, "DEC26", rows, strike_unit, premium_unit)
    chain = read_text(report(body))[0].chains[pair]
    assert_holds(chain, rows)
    expected = [future_of(pair, "DEC26"), future_of(pair, "MAR27")] * with_futures
    assert [one.price.settle for one in chain.futures] == pytest.approx(expected)


def test_american_series_are_marked_and_named_apart():
    today = date(2016, 5, 3)
    american, european = (options(code, "JLY16", today=today) for code in ("ZC", "YT"))
    body = blocks("ZC", "JLY16", american, 1e-3) + blocks("YT", "JLY16", european, 1e-3)
    chain = read_text(report(body, NARROW, "05/03/16 06:00 PM"))[0].chains["EURUSD"]
    assert [(one.name, one.expiry, one.american) for one in chain.series] == [
        ("YTN6", date(2016, 7, 8), False),
        ("ZCN6", date(2016, 7, 8), True),
    ]


@pytest.mark.parametrize(
    "content",
    [
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.replace("\n", "   \n\n").encode(),
        TEXT.rstrip().encode(),
        TEXT.replace(" ", "\xa0").replace("PRICES\xa0AS\xa0OF\xa0", "PRICES AS OF ").encode(),
        (TEXT + TEXT).encode(),
    ],
    ids=["crlf", "bom", "utf-16", "blanks", "no last newline", "hard spaces", "twice"],
)
def test_ways_of_saving_give_the_same_snapshot(content):
    (snapshot,), (account,) = read(stlcur, content)
    assert (snapshot.id, account.warnings) == (read_text(TEXT)[0].id, [])


def test_a_download_cut_anywhere_in_a_product_loses_that_product_and_says_so():
    for end in range(TEXT.index("\n", TEXT.index("MO1 DEC26")) + 1, TEXT.rindex("TOTAL"), 211):
        snapshot, account = read_text(TEXT[:end])
        assert_holds(snapshot.chains["EURUSD"], EURO)
        assert "cut short. MO1" in account.warnings[0]


def test_one_side_is_scaled_by_the_future_or_left_out():
    calls = options("EUU", "JAN27", sides=[True])
    body = blocks("EUU", "JAN27", calls, 1e-3, 1e-2)
    assert_holds(read_text(report(futures("EC", "EURUSD") + body))[0].chains["EURUSD"], calls)
    snapshot, account = read_text(report(body))
    assert snapshot is None
    assert "EUU JAN27 (line 4) is left out: neither a futures price nor put-call parity" in account.error


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ([replace(one, premium=3 * one.premium) for one in EURO], "in no unit"),
        (options("EUU", "JAN27", level=0.8), "puts its future at"),
        ([one for one in EURO if one.is_call and 0.01 < one.delta < 0.05], "more than one unit"),
    ],
)
def test_a_block_in_doubt_is_left_out_and_named(rows, reason):
    body = futures("EC", "EURUSD") + blocks("EUU", "JAN27", rows, 1e-4, 1e-2) + blocks("MO1", "DEC26", WEEKLY, 1e-4)
    snapshot, account = read_text(report(body))
    assert_holds(snapshot.chains["EURUSD"], WEEKLY)
    (warning,) = account.warnings
    assert warning.startswith("EUU JAN27")
    assert reason in warning
    assert snapshot.notes == (warning,)


def test_other_products_are_passed_over_and_unknown_codes_of_ours_are_named():
    other = options("EUU", "JAN27", level=0.8)
    body = [*BODY, *futures("E7", "USDCHF")]
    for code, description in (("EUU", "TEST OPTIONS"), ("RP", "EURO FX/BRITISH POUND"), ("QQ1", "EUR/USD DAILY")):
        body += blocks(code, "JAN27", other, 1e-4, description=description)
    snapshot, account = read_text(report(body + blocks("ZC", "JAN27", other, 1e-4, description="CORN")))
    assert snapshot.id == read_text(TEXT)[0].id
    (warning,) = account.warnings
    assert warning.endswith(": QQ1.")


def test_a_row_out_of_line_is_dropped_not_misread():
    lines = TEXT.splitlines()
    lines[20] = lines[20].replace("     ", "", 1)
    snapshot, account = read_text("\n".join(lines))
    assert len(snapshot.chains["EURUSD"]) == len(EURO + WEEKLY) - 1
    assert "from line 21" in account.warnings[0]


def test_a_missing_settlement_is_not_taken_from_the_prior_day():
    snapshot, _ = read_text(report(["EC FUTURES", row("DEC26", "1.1613"), row("MAR27", "----"), row("JUN27", "")]))
    (future,) = snapshot.chains["EURUSD"].futures
    assert (future.contract.symbol, future.price.settle, math.isnan(future.price.bid)) == ("6EZ6", 1.1613, True)


def test_a_header_without_open_interest_is_noted():
    assert "lacks EST.VOL or INT" in read_text(TEXT.replace(" INT", " XXX", 1))[1].warnings[0]


def test_a_morning_stamp_is_questioned():
    assert "morning" in read_text(report(BODY, stamp="11/25/2026 09:00 AM"))[1].warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n".join(" ".join(one.split()) for one in TEXT.splitlines()), "file1, line 3: the header"),
        (TEXT.replace("   ----", "----"), "do not fit the header's columns"),
        (TEXT.replace("11/25/2026", "25/11/2026"), "file1, line 1: the date '25/11/2026'"),
        (TEXT.replace("SETT", "XXXX", 1), "two SETT columns"),
        (TEXT[:70], "no header"),
        (report(futures("C", "EURUSD")), "no usable price of a pair that can be converted"),
    ],
    ids=["squeezed", "shifted", "date", "prior day only", "title only", "other report"],
)
def test_an_unusable_file_says_why(text, message):
    snapshot, account = read_text(text)
    assert snapshot is None
    assert message in account.error


@pytest.mark.parametrize("content", [b"", b"time,symbol,type\n", b"%PDF-1.4", b"Prices as of today,settle\n"])
def test_other_files_are_not_recognised(content):
    assert not stlcur.recognises(Document("stlcur", content))
