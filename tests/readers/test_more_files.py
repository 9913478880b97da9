"""Constructed imitations of real files that once failed. Their results are known."""

import csv
import json
import random
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from core import Document, InputError, OtcFacts, read_otc
from core.readers.files import read_documents
from core.readers.kinds import stated_layouts
from core.readers.reading import ReadOptions
from core.readers.spot.reader import read_spot
from tests.readers.chain_samples import chain, changed, document
from tests.readers.test_ordinary_files import atm
from tests.support import shared

NEW_YORK = ZoneInfo("America/New_York")


def case(start):
    (path,) = shared("cases/more-files").glob(f"{start}*")
    path = next(path.iterdir()) if path.is_dir() else path
    return Document(path.name, path.read_bytes())


def given(*constants, columns=()):
    return stated_layouts([], columns, constants)


def load(file, *constants, columns=()):
    loaded = read_documents([file], ReadOptions(layouts=given(*constants, columns=columns)))
    (snapshot,) = loaded.usable()
    return snapshot, " ".join(loaded.reports[0].warnings)


def edited(file, change):
    return Document(file.name, change(file.content.decode()).encode())


@pytest.mark.parametrize(
    ("start", "named"),
    [("03-", ""), ("03a", "line 14: 1.16000 call at 0.00090 has no `s`"), ("03b", "line 6: 1.14000 put at 0.00090")],
)
def test_barcharts_trades_are_left_out_of_its_settlements(start, named):
    snapshot, warnings = load(case(start))
    assert (snapshot.moment.trade_date, atm(snapshot, "EUUN6")) == (date(2026, 6, 26), pytest.approx(7.0, abs=0.01))
    assert named in warnings
    assert ("is a trade" in warnings, "Likewise line 14" in warnings) == (bool(named), start == "03b")


@pytest.mark.parametrize("columns", [(), ("Latest=price",)])
@pytest.mark.parametrize("seed", range(4))
def test_no_trade_moves_barcharts_vol_or_its_day(seed, columns):
    chance = random.Random(seed)

    def traded(text):
        rows = list(csv.reader(text.splitlines()))
        for row in chance.sample(rows[1:-1], 6):
            side = chance.choice((1, 7))
            row[side] = f"{1.3 * float(row[side][:-1]):.5f}"
        return "".join('"' + '","'.join(row) + '"\n' for row in rows)

    snapshot, _ = load(edited(case("03-"), traded), columns=columns)
    assert (snapshot.moment.trade_date, atm(snapshot, "EUUN6")) == (date(2026, 6, 26), pytest.approx(7.0, abs=0.05))


def test_barcharts_last_line_is_found_in_any_column_and_missed_when_it_is_gone():
    moved = edited(case("03b"), lambda text: text.replace('"Downloaded', ',,"Downloaded'))
    assert load(moved)[0].moment.trade_date == date(2026, 6, 26)
    assert "last line is missing" in load(edited(case("03b"), lambda text: text.partition('"Downloaded')[0]))[1]


def days_of(history, pair="EURUSD"):
    return history.of(pair).times.astype("datetime64[s]").astype("datetime64[D]").tolist()


def test_tradingviews_daily_bars_are_dated_by_their_close():
    found, control = read_spot(case("04-t")), list(csv.reader(case("04-c").content.decode().splitlines()))[1:]
    assert list(zip(map(str, days_of(found)), found.of("EURUSD").closes, strict=True)) == [
        (day, float(close)) for day, close in control
    ]
    assert "that of 2025-01-05 is the close of 2025-01-06" in " ".join(found.notes)


def at(day, hour, zone=NEW_YORK):
    return datetime(day.year, day.month, day.day, hour, tzinfo=zone)


def start_of(day):
    return at(day - timedelta(1), 17)


@pytest.mark.parametrize(
    "stamp",
    [
        lambda day: start_of(day).isoformat(),
        lambda day: f"{start_of(day).astimezone(UTC):%F %T}",
        lambda day: start_of(day).astimezone(ZoneInfo("Asia/Tokyo")).isoformat(),
        lambda day: start_of(day).date(),
        lambda day: int(at(day, 0, ZoneInfo("Europe/London")).timestamp()),
        lambda day: int(at(day, 17).timestamp()),
        lambda day: at(day, 17).astimezone(ZoneInfo("Asia/Tokyo")).isoformat(),
        lambda day: f"{day} 16:00",
        lambda day: f"{day} 10:00",
        lambda day: day,
    ],
)
def test_a_daily_bar_has_its_trade_date_however_it_is_stamped(stamp):
    days = [day.item() for day in np.arange("2026-02-16", "2026-04-18", dtype="datetime64[D]") if np.is_busday(day)]
    text = "time,open,high,low,close\n" + "".join(f"{stamp(day)},1.1,1.2,1.0,1.15\n" for day in days)
    assert days_of(read_spot(document(text, "EURUSD.csv"))) == days


def test_a_few_bars_in_midweek_are_moved_but_true_sunday_closes_are_not():
    short = edited(case("04-t"), lambda text: "\n".join(text.splitlines()[:1] + text.splitlines()[2:5]))
    assert days_of(read_spot(short)) == [date(2025, 1, day) for day in (7, 8, 9)]
    days = [day for count in range(28) if (day := date(2026, 3, 1) + timedelta(count)).weekday() != 5]
    assert days_of(read_spot(document("date,EURUSD\n" + "".join(f"{day},1.15\n" for day in days)))) == days


def test_the_reply_of_cmes_website_is_a_chain_of_one_series():
    snapshot, warnings = load(case("06"), "series=EUUU6")
    assert (snapshot.moment.trade_date, atm(snapshot, "EUUU6")) == (date(2026, 7, 24), pytest.approx(7.0, abs=0.01))
    assert "final" not in warnings
    early = edited(case("06"), lambda text: json.dumps(json.loads(text) | {"tradeDate": "08/04/2026"}, indent=2))
    snapshot, warnings = load(edited(early, lambda text: text.replace("Final", "Preliminary")), "series=EUUU6")
    assert (snapshot.moment.trade_date, "not marked these settlements as final" in warnings) == (date(2026, 8, 4), True)


@pytest.mark.parametrize(
    ("change", "constants", "words"),
    [
        (str, (), "--given series="),
        (str, ("series=GBUU6",), "GBUU6 is a series of GBPUSD, but the file holds 'EUR/USD"),
        (lambda text: text[:2000], ("series=EUUU6",), "cut short"),
        (lambda text: '{"settlements":[],"empty":true}', (), "no option's settlement"),
    ],
)
def test_a_reply_that_will_not_do_says_why(change, constants, words):
    with pytest.raises(InputError, match=words):
        load(edited(case("06"), change), *constants)


@pytest.mark.parametrize("separator", ["\t", " ", ";"])
def test_a_sheet_of_straddles_is_refused_as_such_by_both_readers(separator):
    sheet = edited(case("07"), lambda text: text.replace("\t", separator))
    for read in (load, read_otc):
        with pytest.raises(InputError, match="holds listed straddles only"):
            read(sheet)


def percents(run):
    return {(quote.pair, quote.tenor, quote.column): round(100 * quote.mid, 6) for quote in run.quotes}


def test_lsegs_codes_name_their_quotes():
    run = read_otc(case("08"))
    expected = {"ATM": 6.0, "RR25": -0.6, "BF25": 0.15, "RR10": -1.1, "BF10": 0.5}
    assert percents(run) == {("EURUSD", "1M", column): mid for column, mid in expected.items()}
    assert (run.conventions, run.days("EURUSD")) == ("interbank", [date(2026, 6, 25)])
    down = "RIC,Bid,Ask\nJPYSWO=R,9.0,9.4\nJPY1YRR=,-0.05,-0.03\nGBPONO=,7,9\nEURGBP1MO=,4,5\nSEK1MO=,11,12\n"
    assert percents(read_otc(document(down), OtcFacts(date(2026, 6, 25)))) == {
        ("USDJPY", "1W", "ATM"): 9.2,
        ("USDJPY", "1Y", "RR25"): -0.04,
        ("GBPUSD", "1D", "ATM"): 8.0,
    }


def test_the_flags_offered_for_unknown_codes_read_the_file():
    file = document("Date,X1=,X2=\n2026-06-25,6.00,-0.60\n", "EURUSD.csv")
    with pytest.raises(InputError, match='--column "X1==ATM" --column "X2==RR25" --given tenor=1M'):
        read_otc(file)
    run = read_otc(file, layouts=given("tenor=1M", columns=["X1==ATM", "X2==RR25"]))
    assert percents(run) == {("EURUSD", "1M", "ATM"): 6.0, ("EURUSD", "1M", "RR25"): -0.6}


@pytest.mark.parametrize(("start", "closes"), [("09", 10), ("10", 9)])
def test_the_federal_reserves_rates_are_read_the_right_way_up(start, closes):
    history = read_spot(case(start))
    found = {pair: (len(one.closes), one.closes[0], one.closes[-1]) for pair, one in history.series.items()}
    assert found == {"EURUSD": (closes, 1.1, 1.109), "USDJPY": (closes, 150.0, 151.8)}
    assert history.notes == ()


def test_freds_codes_for_the_franc_and_the_yuan_are_told_apart():
    text = "DATE,DEXSZUS,DEXCHUS,DEXUSAL\n2025-01-06,0.90,7.3,0.62\n2025-01-07,.,.,.\n2025-01-08,0.91,7.3,0.62\n"
    assert list(read_spot(document(text)).series) == ["USDCHF", "USDCNY", "AUDUSD"]


def test_a_given_date_that_yields_to_a_column_is_named_and_the_flag_offered_works():
    file = document(changed(chain("2026-06-10"), bid=None, ask=None))
    snapshot, warnings = load(file, "date=2026-06-11")
    assert snapshot.moment.trade_date == date(2026, 6, 10)
    assert "2026-06-11 that you give yields to the column 'time'" in warnings
    assert '--column "time=ignore"' in warnings
    assert load(file, "date=2026-06-11", columns=["time=ignore"])[0].moment.trade_date == date(2026, 6, 11)
    assert "you give" not in load(file, "date=2026-06-10")[1]


def test_a_date_stated_for_dated_otc_vols_is_named():
    for run in (
        read_otc(case("08"), layouts=given("date=2026-06-24")),
        read_otc(case("08"), OtcFacts(date(2026, 6, 24))),
    ):
        assert sum("2026-06-24" in note and "that you" in note for note in run.notes) == 1


def test_a_date_given_for_a_printed_report_is_named():
    path = shared("cases/ordinary-files/01-control.pdf")
    assert "2026-01-05 that you give is not used" in load(Document(path.name, path.read_bytes()), "date=2026-01-05")[1]
