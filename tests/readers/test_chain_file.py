from datetime import UTC, date, datetime, timedelta

import pytest

from core.errors import InputError
from core.quotes.snapshot import Moment, Price
from core.readers.files import read_documents, read_paths
from core.readers.reading import Document
from tests.readers.chain_samples import STRIKES, TIME, chain, changed, grid, load, only, premium, text, workbook
from tests.support import shared

CLEAN = only(chain())
DAY = "2026-06-10"


def spelt(pattern):
    return lambda cell: date.fromisoformat(cell).strftime(pattern)


def times(factor):
    return lambda cell: f"{float(cell) * factor:.10g}"


def comma(cell):
    return cell.replace(".", ",")


def warnings_of(*contents):
    return " ".join(warning for report in load(*contents).reports for warning in report.warnings)


def test_the_clean_file_gives_its_numbers():
    euro = CLEAN.chains["EURUSD"]
    assert CLEAN.moment == Moment(datetime(2026, 6, 10, 16, tzinfo=UTC), date(2026, 6, 10), date(2026, 6, 10))
    assert [(one.name, one.expiry, one.underlying) for one in euro.series] == [
        ("EUUN6", date(2026, 7, 2), "6EU6"),
        ("EUUQ6", date(2026, 8, 7), "6EU6"),
    ]
    assert euro.symbol[4:6].tolist() == ["EUUN6 P1157", "EUUN6 C1157"]
    assert euro.strike[:14:2].tolist() == list(STRIKES)
    assert euro.settle[5] == premium(1.1575, 22, "C")
    assert euro.open_interest[5] == 1250
    assert euro.futures[0].price == Price(1.15995, 1.16005, 1.16)
    (report,) = load(chain()).reports
    assert (report.format, report.options, report.futures, report.warnings) == ("chain file", 28, 1, [])


def with_lines(before="", after="", middle=""):
    lines = text(chain()).splitlines(keepends=True)
    return before + "".join(lines[:9]) + middle + "".join(lines[9:]) + after


NUMBERS_WITH_COMMAS = changed(
    chain(), strike=comma, bid=comma, ask=comma, settle=comma, open_interest=lambda _: "1.250"
)
OTHER_NAMES = "Timestamp,Ticker,Put/Call,Expiration Date,Strike Price,Underlying,Bid (USD),Offer,Settlement,OI\n"
SAME_WITHOUT_A_WORD = {
    "bom": text(chain()).encode("utf-8-sig"),
    "utf-16 with tabs": text(chain(), "\t").encode("utf-16"),
    "utf-16 without a mark": text(chain()).encode("utf-16-le"),
    "cp1252 title": with_lines("Société Générale – options\n\n").encode("cp1252"),
    "old mac line ends": text(chain()).replace("\n", "\r"),
    "no last line end": text(chain()).rstrip(),
    "stated separator": "sep=;\r\n" + text(chain(), ";"),
    "pipes": text(chain(), " | "),
    "decimal commas": text(NUMBERS_WITH_COMMAS, ";"),
    "quoted decimal commas": "".join(",".join(f'"{cell}"' for cell in row) + "\n" for row in grid(NUMBERS_WITH_COMMAS)),
    "blank rows": with_lines(middle="\n  \n,,,\n", after=",,,,,,,,,\n\n"),
    "repeated header": with_lines(middle=text(chain()).splitlines(keepends=True)[0]),
    "comment and ruler": with_lines(middle="# checked, twice\n---,---,---\n"),
    "total row": with_lines(after="Total,,,,,,0.3,0.4,0.35,35000\n"),
    "joined files": text([dict(reversed(chain()[0].items()))]) + text(chain()[1:]),
    "rows reversed": chain()[::-1],
    "other names": OTHER_NAMES + text(chain()).partition("\n")[2],
    "words for types": changed(chain(), type={"C": "Call", "P": "put", "F": "Future"}.get),
    "symbol alone": changed(chain(), type=None, expiry=None, strike=None, underlying=None),
    "series as symbol": changed(chain(), symbol=lambda cell: cell.split()[0].lower(), expiry=None),
    "two-digit years": changed(chain(), symbol=lambda cell: cell.replace("U6", "U26").replace("6 ", "26")),
    "underlying as symbol": changed(chain(), symbol=lambda _: "6EU6", underlying=None),
    "pair as symbol": [row | {"symbol": "EUR/USD", "expiry": row["expiry"] or "2026-09-14"} for row in chain()],
    "expiries month first": changed(chain(), expiry=spelt("%m/%d/%Y"), time=lambda _: "Jun 10 2026 11:00 AM CT"),
    "expiries day first": changed(chain(), expiry=spelt("%d/%m/%y"), time=lambda _: "10.06.26 18:00:00 +0200"),
    "month names": changed(chain(), expiry=spelt("%d-%b-%y")),
    "serial dates": changed(chain(), expiry=lambda cell: str((date.fromisoformat(cell) - date(1899, 12, 30)).days)),
    "expiry with its hour": changed(chain(), expiry=lambda cell: f"{cell} 14:00:00+00:00"),
    "unix time": chain("1781107200000"),
    "zone in the header": text(chain("2026-06-10 16:00")).replace("time", "Time (UTC)"),
    "date and clock apart": [{"date": DAY} | row for row in chain("11:00:00 CT")],
    "time on the first row only": chain()[:1] + chain("")[1:],
    "price of the underlying": changed(chain(), underlying=lambda _: "1.16"),
}


@pytest.mark.parametrize("name", SAME_WITHOUT_A_WORD)
def test_a_variant_equals_the_clean_file(name):
    loaded = load(SAME_WITHOUT_A_WORD[name])
    assert [snapshot.id for snapshot in loaded.usable()] == [CLEAN.id]
    assert loaded.reports[0].warnings == []


@pytest.mark.parametrize(
    ("rows", "told"),
    [
        (changed(chain(), strike=times(10_000)), "EUU: strikes are divided by 10,000."),
        (
            changed(chain(), strike=lambda cell: str(int(float(cell) * 1000 + 1e-6)), symbol=lambda s: s[:5]),
            "by 1,000.",
        ),
        (chain()[:1] + changed(chain()[1:], bid=times(100), ask=times(100), settle=times(100)), "divided by 100, as"),
        (changed(chain(), **dict.fromkeys(("strike", "bid", "ask", "settle"), times(1e4))), "futures are divided"),
        (changed(chain("06/10/2026 11:00 AM CT"), expiry=spelt("%m/%d/%Y")), "2026-06-10, in the order of 'expiry'"),
        (changed(chain("10/06/26 18:00:00 +0200"), expiry=spelt("%d/%m/%y")), "2026-06-10, in the order of 'expiry'"),
        (chain("2026-06-10 11:00:00"), "read as Chicago's"),
        ([row | {"time": f"2026-06-10T16:00:{n:02}Z"} for n, row in enumerate(chain())], "form one snapshot"),
    ],
)
def test_what_is_worked_out_is_told_and_equals_the_clean_file(rows, told):
    snapshot = only(rows)
    assert snapshot.id == CLEAN.id
    assert told in " ".join(snapshot.notes)


def test_a_workbook_is_read_from_any_sheet_with_its_own_dates_and_numbers():
    numbers = dict.fromkeys(("strike", "bid", "ask", "settle", "open_interest"), float)
    rows = changed(chain(), expiry=date.fromisoformat, **numbers)
    book = workbook(Notes=[["Read me"]], Futures=grid(rows[:1]), Options=[["Title"], [], *grid(rows[1:])])
    assert only(book).id == CLEAN.id
    assert warnings_of(book) == "Sheet 'Notes' has no header of a chain, and is left out."


def side_by_side(header):
    rows = chain()[1:]
    lines = [
        ",".join([TIME, c["expiry"], c["bid"], c["ask"], c["settle"], c["strike"], p["bid"], p["ask"], p["settle"]])
        for c, p in zip(rows[::2], rows[1::2], strict=True)
    ]
    return "\n".join([header, *lines])


@pytest.mark.parametrize(
    "header",
    [
        "EUR/USD\ntime,expiry,call bid,call ask,call settle,strike,bid_put,ask_put,Settle (put)",
        "EUU\n,,,Calls,,,,Puts,\ntime,expiry,bid,ask,settle,strike,bid,ask,settle",
    ],
)
def test_calls_and_puts_side_by_side(header):
    assert only(side_by_side(header), chain()[:1]).id == only(changed(chain(), open_interest=None)).id


def test_options_and_futures_taken_seconds_apart_in_two_files_are_one_snapshot():
    assert only(chain()[1:], chain("2026-06-10T16:00:04Z")[:1]).id == CLEAN.id


def test_captures_seconds_apart_stay_apart():
    snapshots = load(chain() + chain("2026-06-10T16:00:05Z")).usable()
    assert [snapshot.moment.time.second for snapshot in snapshots] == [0, 5]
    assert [len(snapshot.chains["EURUSD"]) for snapshot in snapshots] == [28, 28]


def test_settlements_that_do_not_fit_the_morning_quotes_are_yesterdays():
    snapshot = only(changed(chain(), settle=times(1.05)))
    assert (snapshot.moment.trade_date, snapshot.moment.settle_date) == (date(2026, 6, 10), date(2026, 6, 9))
    assert "last that CME had published" in snapshot.notes[0]


@pytest.mark.parametrize("time", [DAY, "2026-06-10T18:30:00-05:00", "2026-06-10 00:00:00+00:00"])
def test_settlements_alone_belong_to_the_day_that_settled(time):
    assert only(changed(chain(time), bid=None, ask=None)).moment == Moment.settlement(date(2026, 6, 10))


def test_a_stated_settlement_date_wins():
    assert only([row | {"settle_date": "2026-06-09"} for row in chain()]).moment.settle_date == date(2026, 6, 9)
    assert only(text(chain()).replace("settle", "prior settle")).moment.settle_date == date(2026, 6, 9)


def test_a_date_in_the_name_serves_where_there_is_no_column():
    snapshot = only(changed(chain(), time=None), name="EUU_20260610.csv")
    assert snapshot.id == only(chain(DAY)).id
    assert "2026-06-10 is taken from the file's name" in snapshot.notes[0]


def test_stated_expiry_underlying_and_strike_win_over_the_rules():
    rows = chain()
    rows[1] |= {"strike": "1.135"}
    rows[2] |= {"expiry": ""}
    rows = changed(rows, expiry=lambda cell: cell.replace("07-02", "07-01"), underlying=lambda _: "6EZ6")
    euro = only(rows).chains["EURUSD"]
    assert [(one.expiry, one.underlying) for one in euro.series] == [
        (date(2026, 7, 1), "6EZ6"),
        (date(2026, 8, 7), "6EZ6"),
    ]
    assert (euro.symbol[0], euro.strike[0]) == ("EUUN6 C1140", 1.135)
    assert "EUUN6 expires on 2026-07-02 by CME's rules" in warnings_of(rows)


def test_an_expiry_alone_names_its_weekly():
    rows = changed(chain()[1:15], symbol=lambda _: "EUR", expiry=lambda _: "2026-06-17")
    assert only(rows).chains["EURUSD"].series[0].name == "WE3M6"


def test_the_futures_code_is_an_american_option_until_2017():
    (series,) = only("time,symbol,settle\n2015-10-29,6EZ5 C1100,0.012\n").chains["EURUSD"].series
    assert (series.name, series.expiry, series.american) == ("6EZ5", date(2015, 12, 4), True)


def test_spoiled_rows_are_passed_on_for_the_screen_to_name():
    rows = chain()
    rows[1] |= {"strike": "0"}
    rows[2] |= {"bid": "0.9", "settle": "-0.001"}
    rows[3] |= {"settle": "CAB"}
    euro = only(rows).chains["EURUSD"]
    assert (len(euro), euro.strike[0], euro.symbol[0]) == (28, 0.0, "EUUN6 C1140")
    assert (euro.bid[1], euro.settle[1]) == (0.9, -0.001)
    assert euro.symbol[euro.cabinet].tolist() == ["EUUN6 C1150"]
    assert warnings_of(rows) == ""


@pytest.mark.parametrize(
    ("cells", "options", "told"),
    [
        ({"bid": "about 0.01"}, 28, "line 6: 'about 0.01' under 'bid' is not a number"),
        ({"ask": "1.797e308"}, 28, "line 6: '1.797e308' under 'ask'"),
        ({"ask": "inf"}, 28, "line 6: 'inf' under 'ask'"),
        ({"expiry": "2026-02-30"}, 27, "line 6: the expiry '2026-02-30' is not a date"),
        ({"time": "noon"}, 27, "line 6: 'noon' under 'time' is not a date"),
        ({"time": "#REF!"}, 27, "line 6: '#REF!' under 'time' is not a date"),
        ({"symbol": "ESU6 P6000"}, 27, "line 6: 'ESU6' is no CME option"),
        ({"type": "C"}, 27, "line 6: the symbol and the type disagree"),
        ({"underlying": "6JU6"}, 27, "line 6: the underlying '6JU6' is no EURUSD future"),
        ({"symbol": "EUUN6", "strike": ""}, 27, "line 6: neither a `strike` nor the symbol"),
        ({"bid": "0,0035"}, 27, "line 6: the cells do not match the header"),
    ],
)
def test_what_cannot_be_read_is_named(cells, options, told):
    rows = chain()
    rows[4] |= cells
    (report,) = load(rows).reports
    assert report.options == options
    assert len(report.warnings) == 1
    assert report.warnings[0].startswith(told)


def test_a_row_cut_short_by_the_end_of_the_file_is_left_out():
    (report,) = load(text(chain())[:-8]).reports
    assert report.options == 27
    assert "line 30: the file ends in the middle" in report.warnings[0]


START = datetime(2026, 6, 10, 12, tzinfo=UTC)
YEN_PER_DOLLAR = "time,pair,expiry,type,strike,settle\n" + "".join(
    f"{DAY},USDJPY,2026-07-02,{kind},{strike},{2 + max(sign * (160 - strike), 0)}\n"
    for strike in (158, 159, 160, 161)
    for kind, sign in (("C", 1), ("P", -1))
)
IN_CENTS = changed([row for row in chain() if row["type"] == "C"], bid=times(100), ask=times(100), settle=times(100))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (chain("06/10/2026"), "line 2: it is not clear whether the day or the month"),
        (chain("2026-06-10 17:00"), "line 2: '2026-06-10 17:00' has no time zone"),
        (changed(chain(), time=None), "line 2: nothing gives the date"),
        (changed(chain()[1:], symbol=None, underlying=None), "line 2: nothing names the currency"),
        (changed(chain()[1:], symbol=lambda cell: cell[:5], type=None), "line 2: nothing says whether this is a call"),
        (side_by_side("time,expiry,bid,ask,settle,strike,bid,ask,settle"), "line 1: more than one column is called"),
        (changed(chain()[1:], symbol=lambda cell: cell[:5], type={"C": "P", "P": "C"}.get), "calls gain with the"),
        (YEN_PER_DOLLAR, "USDJPY strikes near 160 are not in USD per unit"),
        (IN_CENTS, "does not show its premiums' unit"),
        (with_lines(middle='"'), "line 10: a quotation mark is never closed"),
        (text(chain()).partition("\n")[0], "there are no rows under the header"),
        (
            [row | {"time": str(START + timedelta(minutes=2 * n))} for n, row in enumerate(chain()[:3] * 10)],
            "30 different times",
        ),
    ],
)
def test_an_ambiguous_file_is_refused_with_the_cause(content, cause):
    loaded = load(content)
    assert loaded.snapshots == []
    with pytest.raises(InputError, match=rf"^chain\.csv: .*{cause}"):
        loaded.usable()


@pytest.mark.parametrize(
    ("future", "level", "spot", "expected"),
    [
        ("6JU6", 0.0063, "USDJPY,S,156.25,160", (0.00625, 0.0064)),
        ("6JU6", 0.0063, "JPYUSD,S,0.00625,0.00626", (0.00625, 0.00626)),
        ("6SU6", 1.26, "USDCHF,S,0.78125,0.8", (1.25, 1.28)),
        ("6SU6", 1.26, "USDCHF,S,1.25,1.28", (1.25, 1.28)),
        ("6SU6", 1.0, "USDCHF,S,0.99,1", (1.0, 1 / 0.99)),
    ],
)
def test_spot_is_turned_the_right_way_up(future, level, spot, expected):
    (snapshot,) = load(f"time,symbol,type,bid,ask\n{TIME},{future},F,{level},{level}\n{TIME},{spot}\n").snapshots
    (found,) = (one.spot for one in snapshot.chains.values())
    assert (found.bid, found.ask) == pytest.approx(expected, rel=1e-12)


def test_one_file_in_cents_among_many_keeps_its_own_scale_and_warning():
    days = [chain(f"2026-06-{day:02}") for day in (8, 9, 10, 11)]
    clean = [snapshot.id for snapshot in load(*days).usable()]
    days[2] = days[2][:1] + changed(days[2][1:], bid=times(100), ask=times(100), settle=times(100))
    loaded = load(*days)
    assert [snapshot.id for snapshot in loaded.usable()] == clean
    assert [len(report.warnings) for report in loaded.reports] == [0, 0, 1, 0]


def test_the_real_month_is_the_same_read_together_or_file_by_file():
    folder = shared("data/settlements-2026-06")
    together = read_paths([folder])
    assert len(together.usable()) == 21
    assert all(len(snapshot.pairs) == 6 for snapshot in together.snapshots)
    assert not any(report.error or report.warnings for report in together.reports)
    paths = sorted(folder.glob("*/*.csv"))
    assert [one.options + one.futures for one in together.reports] == [p.read_bytes().count(b"\n") - 1 for p in paths]
    # Without its last line end, a file is never joined to others.
    apart = read_documents(Document(path.name, path.read_bytes().rstrip()) for path in paths[-24:])
    assert [snapshot.id for snapshot in apart.snapshots] == [snapshot.id for snapshot in together.snapshots[-2:]]


def test_real_symbols_alone_give_the_stated_strikes_and_expiries():
    folder = shared("data/settlements-2026-06/2026-06-10")
    rows = [line.split(",") for path in sorted(folder.iterdir()) for line in path.read_text().splitlines()]
    bare = "".join(",".join(row[index] for index in (0, 3, 7, 9)) + "\n" for row in rows)
    assert only(bare).id == read_paths([folder]).usable()[0].id


def test_the_2020_chain():
    loaded = read_paths([shared("cases/usdjpy-2020-08-13/chain.csv")])
    (snapshot,) = loaded.usable()
    yen = snapshot.chains["USDJPY"]
    assert (len(yen), len(yen.series), len(yen.futures), yen.spot.settle) == (1004, 16, 3, 0.0093527871)
    assert snapshot.moment.settle_date == date(2020, 8, 13)
    assert yen.ask[yen.symbol == "2JYQ0 C0932"].tolist() == [0.0000328439]
    assert snapshot.notes == ()
