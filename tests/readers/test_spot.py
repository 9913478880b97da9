"""Files of spot history, and the days made of them."""

import math
import os
from datetime import date

import numpy as np
import pytest

from core import InputError, NotFoundError, Store
from core.quotes.spot_days import spot_days
from core.quotes.spot_history import best_history
from core.readers.document import Document
from core.readers.kinds import stated_layouts
from core.readers.spot.reader import read_spot
from tests.analytics.forecast_support import daily, garch_returns, real, weekdays
from tests.support import shared

CLOSES = [1.1010, 1.1025, 1.0990]


def read(text, name="EURUSD.csv", columns=(), given=(), pair=""):
    return read_spot(Document(name, text.encode()), stated_layouts((), columns, given), pair)


def notes_of(history):
    return " ".join([*history.notes, *spot_days(history, "EURUSD").notes])


@pytest.mark.parametrize(
    "text",
    [
        "date,close\n2026-06-12,1.1010\n2026-06-15,1.1025\n2026-06-16,1.0990\n",
        "2026-06-16,1.0990\n2026-06-15,1.1025\n2026-06-12,1.1010\n",
        "Datum;Schluss\n12.06.2026;1,1010\n15.06.2026;1,1025\n16.06.2026;1,0990\n",
        '"Date","Price","Open","Vol.","Change %"\n"06/16/2026","1.0990","1.2","","-0.3%"\n'
        '"06/15/2026","1.1025","1.2","","0.1%"\n"06/12/2026","1.1010","1.2","","0.2%"\n',
        "Date,Open,Close,Adj Close,Volume\n2026-06-12 00:00:00+01:00,1,1.1010,9,0\n"
        "2026-06-15 00:00:00+01:00,1,1.1025,9,0\n2026-06-16 00:00:00+01:00,1,1.0990,9,0\n",
        "observation_date,DEXUSEU\n2026-06-11,.\n2026-06-12,1.1010\n2026-06-15,1.1025\n2026-06-16,1.0990\n",
        "date,bid,ask\n2026-06-12,1.1009,1.1011\n2026-06-15,1.1024,1.1026\n2026-06-16,1.0989,1.0991\n",
        "Dates,EURUSD Curncy,USDJPY Curncy\n12-Jun-26,1.1010,150\n15-Jun-26,1.1025,151\n16-Jun-26,1.0990,152\n",
        "date,pair,spot\n2026-06-12,EUR/USD,1.1010\n2026-06-12,USDSEK,9.5\n2026-06-15,EUR/USD,1.1025\n"
        "2026-06-16,EUR/USD,1.0990\n",
        "12 Jun 2026,1.1010\n15 Jun 2026,1.1025\n16 Jun 2026,1.0990\n",
        "2026-06-12 1,1010\n2026-06-15 1,1025\n2026-06-16 1,0990\n",
        "Price,Close,High,Low,Open\nTicker,EURUSD=X,EURUSD=X,EURUSD=X,EURUSD=X\nDate,,,,\n"
        "2026-06-12,1.1010,1.2,1,1.1\n2026-06-15,1.1025,1.2,1,1.1\n2026-06-16,1.0990,1.2,1,1.1\n",
        "2026.06.12,00:00,1.1,1.2,1.0,1.1010,5\n2026.06.15,00:00,1.1,1.2,1.0,1.1025,5\n2026.06.16,00:00,1.1,1.2,1.0,1.0990,5",
    ],
)
def test_daily_closes_as_people_have_them(text):
    days = spot_days(read(text), "EURUSD")
    assert days.days.tolist() == [date(2026, 6, 12), date(2026, 6, 15), date(2026, 6, 16)]
    assert days.closes == pytest.approx(CLOSES)


@pytest.mark.parametrize(
    ("header", "stamps"),
    [
        ("", ["12 Oct 2016 00:30", "12 Oct 2016 01:00", "12 Oct 2016 13:30"]),
        ("", ["Wed Oct 12 2016 00:30", "Wed Oct 12 2016 01:00", "Wed Oct 12 2016 13:30"]),
        ("", ["20161012,003000", "20161012,010000", "20161012,133000"]),
        ("<DTYYYYMMDD>,<TIME>", ["20161012,003000", "20161012,010000", "20161012,133000"]),
        ("Date,Time", ["20161012,3000", "20161012,10000", "20161012,133000"]),
        ("Date,Time", ["2016-10-12,0030", "2016-10-12,0100", "2016-10-12,1330"]),
        ("Datetime,Hour", ["2016-10-12 00:30,0", "2016-10-12 01:00,1", "2016-10-12 13:30,13"]),
        ("Date,Time", [f"2016-10-12 00:00:00,{clock}" for clock in ("00:30", "01:00", "13:30")]),
        ("Date,Time", ["2016-10-12,30", "2016-10-12,100", "2016-10-12,1330"]),
        ("Date,Time", [f"2016-10-12,2016-10-12 {clock}" for clock in ("00:30", "01:00", "13:30")]),
    ],
)
def test_bars_keep_their_time_of_day(header, stamps):
    rows = [f"{stamp},1.1,1.2,1.0,{close},7\n" for stamp, close in zip(stamps, CLOSES, strict=True)]
    series = read(f"{header},Open,High,Low,Close,Volume\n" * bool(header) + "".join(rows), given=["zone=UTC"]).of(
        "EURUSD"
    )
    assert series.times.tolist() == [1476232200, 1476234000, 1476279000]
    assert series.closes.tolist() == CLOSES


def test_a_time_that_cannot_be_read_is_not_taken_for_midnight():
    with pytest.raises(InputError, match="line 2: '2016-10-12 early' is not a date"):
        read("date,time,close\n2016-10-12,early,1.1\n2016-10-13,late,1.2\n")


def test_a_refusal_gives_each_column_one_role():
    with pytest.raises(InputError, match='--column "strike=ignore" --column "NAME=close"'):
        read("date,strike,x,y\n2016-10-12,1.1,5,6\n2016-10-13,1.2,5,6\n")


@pytest.mark.parametrize(
    ("name", "pair", "rows", "minutes", "words"),
    [
        ("EURUSD-daily-with-atm.csv", "EURUSD", 5761, 0, "line 2: it has no date"),
        ("USDJPY-daily-with-atm.csv", "USDJPY", 5761, 0, "line 2: it has no date"),
        ("EURUSD_M30.csv", "EURUSD", 50_000, 30, "Is its time zone UTC?"),
        ("EURUSD_M5.csv", "EURUSD", 11_998, 5, "Is its time zone broker"),
        ("USDJPY_M15.csv", "USDJPY", 11_998, 15, "Is its time zone broker"),
        ("eurofxref-hist.zip", "USDMXN", 4838, 0, "units per euro"),
    ],
)
def test_each_real_file_loads_as_it_is(name, pair, rows, minutes, words):
    series = real(name).of(pair)
    assert (len(series.times), series.bar_seconds) == (rows, 60 * minutes)
    assert words in " ".join(real(name).notes)


def test_days_of_real_bars_close_where_bloombergs_do():
    ours, theirs = (spot_days(real(name), "EURUSD") for name in ("EURUSD_M30.csv", "EURUSD-daily-with-atm.csv"))
    _, own, other = np.intersect1d(ours.days, theirs.days, return_indices=True)
    assert len(own) == len(ours.days) > 1000
    assert np.median(np.abs(ours.closes[own] - theirs.closes[other])) < 1e-4


def test_the_ecbs_file_gives_any_cross():
    import pandas as pd

    table, history = pd.read_csv(shared("data/spot/eurofxref-hist.zip")).iloc[0], real("eurofxref-hist.zip")
    expected = {"EURSEK": table.SEK, "USDMXN": table.MXN / table.USD, "AUDUSD": table.USD / table.AUD}
    assert {pair: history.of(pair).closes[-1] for pair in expected} == pytest.approx(expected)
    assert {"EURSEK", "USDMXN", "AUDUSD", "NOKSEK", "MXNJPY"} <= set(history.pairs)
    krona = spot_days(history, "EURISK")
    assert "2008-12-09 to 2018-02-01" in " ".join(krona.notes)
    assert np.isnan(krona.returns[krona.days == np.datetime64("2018-02-01")]).all()
    with pytest.raises(InputError, match="no date in common"):
        spot_days(history, "TRLTRY")
    with pytest.raises(NotFoundError, match="does not give USDSAR"):
        history.of("USDSAR")


BARS = "time,close\n2026-01-14 21:00,1.10\n2026-01-14 22:00,1.11\n2026-01-14 23:00,1.12\n"


@pytest.mark.parametrize(
    ("text", "given", "first_hour"),
    [
        (BARS, ["zone=UTC"], 21),
        (BARS, ["zone=broker"], 19),
        (BARS.replace("-01-", "-07-"), ["zone=broker"], 18),
        (BARS, ["zone=Asia/Tokyo"], 12),
        (BARS.replace("time", "Gmt time"), [], 21),
        (BARS.replace(":00,", ":00+02:00,"), [], 19),
        ("20260114 210000;1;2;1;1.1;0\n20260114 220000;1;2;1;1.1;0\n", ["zone=UTC+1"], 20),
        ("<DATE>\t<TIME>\t<CLOSE>\n2026.01.14\t21:00:00\t1.1\n2026.01.14\t22:00:00\t1.1\n", ["zone=UTC"], 21),
    ],
)
def test_bars_are_put_on_utc(text, given, first_hour):
    series = read(text, given=given).of("EURUSD")
    assert (series.times[0] % 86_400 / 3600, series.bar_seconds) == (first_hour, 3600)


def test_a_zone_that_the_weekends_contradict_is_doubted():
    text = shared("data/spot/EURUSD_M5.csv").read_text()
    assert "Check the time zone" in " ".join(read(text, given=["zone=UTC"]).notes)
    assert "time zone" not in " ".join(read(text, given=["zone=UTC+3"]).notes)


@pytest.mark.parametrize(
    ("text", "name", "words"),
    [
        (BARS, "EURUSD.csv", "which time zone are its bars in"),
        ("date,close\n2026-06-12,1.1\n2026-06-15,1.2\n", "rates.csv", "--given pair="),
        ("date,close\n2026-06-12,0.0063\n2026-06-15,0.0064\n", "USDJPY.csv", "--given pair=JPYUSD"),
        ("date,JPY,CAD\n2026-06-12,150,1.4\n2026-06-15,151,1.4\n", "rates.csv", "--given base=USD"),
        ("date,close\n01/06/2026,1.1\n02/06/2026,1.2\n", "EURUSD.csv", "date_order"),
        ("2026-06-12,1.1,1.0,1.2,1.1\n2026-06-15,1.1,1.0,1.2,1.1\n", "EURUSD.csv", "outside their high and low"),
        ("date,close\n2026-06-12,1.1\n", "EURUSD.csv", "fewer than two dated prices"),
        ("date,this,that\n2026-06-12,1.1,1.2\n2026-06-15,1.1,1.2\n", "EURUSD.csv", "--column"),
    ],
)
def test_what_cannot_be_assumed_is_asked(text, name, words):
    with pytest.raises(InputError, match=words):
        read(text, name)


def test_a_stated_layout_gets_past_each_question():
    text = "when,this,that,iv\n2026-06-12,0.0063,7,8.5\n2026-06-15,0.0064,7,8.75\n"
    series = read(text, "x.csv", ["this=close", "iv=1M vol"], ["pair=JPYUSD"]).of("USDJPY")
    assert (series.closes[0], series.implied["1M"][1]) == pytest.approx((1 / 0.0063, 0.0875))
    assert read("date,close\n2026-06-12,9\n2026-06-15,9.1\n", "x.csv", pair="USDSEK").pairs == ("USDSEK",)


def test_repeats_and_unreadable_rows_are_named():
    rows = ["10,1.1", "10,1.1", "11,1.11", "11,1.12", "12,oops", "13,1.1", "15,1.13", "16,0", "17,1.14"]
    history = read("date,close\n" + "".join(f"2026-06-{row}\n" for row in rows))
    assert spot_days(history, "EURUSD").closes.tolist() == [1.1, 1.13, 1.14]
    for words in ("counted once: 2026-06-10", "different prices, left out: 2026-06-11", "line 6: 'oops'", "weekends"):
        assert words in notes_of(history)


def test_a_bad_price_and_a_change_of_unit_are_left_out_but_a_devaluation_is_kept():
    clean = garch_returns(1, 200)
    returns = clean.copy()
    returns[50:52] += [math.log(10), -math.log(10)]
    returns[100] += math.log(100)
    returns[150] += 0.2
    returns[170:176] = 0.0
    history, days = daily(returns), weekdays(201)
    found = spot_days(history, "EURUSD").returns
    assert found[51] == pytest.approx(clean[50] + clean[51])
    assert (np.isnan(found).sum(), np.nanmax(found)) == (2, pytest.approx(returns[150]))
    for words in (f"undoes, left out: {days[51]}", f"unit, left out: {days[101]}", f"% on {days[151]}", "repeated"):
        assert words in notes_of(history)


@pytest.mark.parametrize("stride", [2, 5, 21])
def test_closes_that_are_not_daily_are_refused(stride):
    with pytest.raises(InputError, match="Give daily closes"):
        spot_days(daily(garch_returns(1, 99), days=weekdays(100 * stride)[::stride]), "EURUSD")


def test_the_history_that_suits_is_chosen():
    names = ["EURUSD-daily-with-atm.csv", "EURUSD_M30.csv", "EURUSD_M5.csv", "eurofxref-hist.zip"]
    histories = list(map(real, names))
    assert best_history(histories, "EURUSD", date(2026, 6, 30), 250) is histories[3]
    assert best_history(histories, "EURUSD", date(2020, 6, 30), 250) is histories[0]
    assert best_history(histories, "EURUSD", None, 250, bars=True) is histories[1]
    assert best_history(histories[:3], "EURSEK") is None


def test_a_stored_history_comes_back_whole_and_a_later_export_replaces_it(tmp_path):
    returns = garch_returns(1, 50)
    first = daily(returns[:30], highs=1.01, lows=0.99, implied={"1M": np.append(np.nan, np.full(30, 0.07))})
    Store(tmp_path).spot.add(first)
    store = Store(tmp_path)
    store.spot.add(first)
    (back,) = store.spot.histories()
    for name in ("times", "closes", "highs", "lows"):
        np.testing.assert_array_equal(getattr(back.of("EURUSD"), name), getattr(first.of("EURUSD"), name))
    np.testing.assert_array_equal(back.of("EURUSD").implied["1M"], first.of("EURUSD").implied["1M"])
    store.spot.add(later := daily(returns))
    store.spot.add(shorter := daily(returns[:10]))
    assert {one.id for one in store.spot.histories()} == {later.id, shorter.id}
    store.spot.delete(later.id)
    store.changes.undo(store.changes.entries()[0].id)
    assert store.spot.load(later.id).name == "made.csv"
    (tmp_path / "spot" / f"{later.id}.npz").write_bytes(b"cut")
    assert "damaged" in str(Store(tmp_path).problems()[0])


def test_of_two_stored_histories_that_suit_equally_the_later_one_is_used(tmp_path):
    store = Store(tmp_path)
    for name, close in (("a typo.csv", "1.61"), ("mended.csv", "1.16")):
        text = f"date,EURUSD\n2026-06-08,1.15\n2026-06-09,{close}\n2026-06-10,1.17\n2026-06-11,1.17"
        store.spot.add(read_spot(Document(name, text.encode())))
        for path in (tmp_path / "spot").glob("*.npz"):  # a file system's clock may be coarse
            os.utime(path, (path.stat().st_mtime - 10,) * 2)
    assert best_history(store.spot.histories(), "EURUSD").name == "mended.csv"
