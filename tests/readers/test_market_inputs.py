from datetime import date

import pytest

from core.errors import InputError
from core.readers.market_inputs import read_market_inputs
from core.readers.reading import Document
from tests.readers.chain_samples import document, workbook
from tests.support import shared

DAY = date(2026, 6, 10)


def read(content, expect=None):
    return read_market_inputs(document(content, "in.csv"), expect)


def forwards(*rows):
    return "date,pair,tenor,mid\n" + "".join(f"{DAY},{row}\n" for row in rows)


def rates(*rows, day=DAY):
    return "date,currency,tenor,rate\n" + "".join(f"{day},{row}\n" for row in rows)


def test_the_real_forward_points():
    path = shared("data/otc/forward-points.csv")
    inputs = read_market_inputs(Document(path.name, path.read_bytes()), "forwards")
    rows = [line.split(",") for line in path.read_text().splitlines()[1:]]
    assert len(inputs.forwards) == len(rows) == 36
    for day, pair, tenor, mid in rows:
        assert inputs.forwards_on(date.fromisoformat(day), pair)[tenor.replace("SW", "1W")] == float(mid)


@pytest.mark.parametrize(
    "content",
    [
        forwards("EURUSD,SPOT,1.155", "EURUSD,1Y,165.5"),
        forwards("EURUSD,SPOT,1.155", "EURUSD,ON,0.4", "EURUSD,T/N,0.5", "EURJPY,1M,-20", "EURUSD,12M,165.5"),
        "Date;Pair;Tenor;Bid;Ask\n10.06.2026;EUR/USD;Spot;1,155;1,155\n10.06.2026;EUR/USD;1Y;165;166\n",
        "2026-06-10  EURUSD  SPOT  1.155\n2026-06-10  EURUSD  1Y  165.5",
        "Forwards of 10 June 2026\npair\ttenor\tpoints\nEURUSD\tSPOT\t1.155\nEURUSD\t1Y\t165.5",
    ],
)
def test_forwards_as_they_are_pasted(content):
    inputs = read(content)
    assert inputs.forwards_on(DAY, "EURUSD") == {"SPOT": 1.155, "1Y": 165.5}
    assert len(inputs.forwards) == 2


def test_spot_next_is_one_day_and_thousands_are_not_decimals():
    inputs = read(forwards("USDJPY,SPOT,160.25", "USDJPY,S/N,-1.3", 'USDJPY,3Y,"-1,210"'))
    assert inputs.forwards_on(DAY, "USDJPY") == {"SPOT": 160.25, "1D": -1.3, "3Y": -1210}


def test_rates_and_forwards_in_one_workbook():
    inputs = read(
        workbook(
            Rates=[["date", "ccy", "tenor", "rate"], [DAY, "USD", "O/N", 3.6], [DAY, "CHF", "3M", "-0.05%"]],
            Spot=[["date", "pair", "mid"], [DAY, "USDCHF", 0.8]],
        )
    )
    assert (inputs.rates_on(DAY, "USD"), inputs.rates_on(DAY, "CHF")) == ({"1D": 3.6}, {"3M": -0.05})
    assert inputs.forwards_on(DAY, "USDCHF") == {"SPOT": 0.8}


def test_rates_near_zero_are_believed_in_the_years_that_had_them():
    assert read(rates("USD,1M,0.08", day="2020-08-13")).rates[0].percent == 0.08


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (forwards("USDJPY,SPOT,0.00625"), "line 2: 0.00625 is no USDJPY spot. Give JPY per USD, here 160.00"),
        (forwards("USDCAD,SPOT,0.72"), "line 2: 0.72 is no USDCAD spot"),
        (forwards("JPYUSD,SPOT,0.00625"), "line 2: JPYUSD is the wrong way up"),
        (forwards("EURUDS,SPOT,1.15"), "line 2: 'EURUDS' is neither a pair"),
        (forwards("EURUSD,SPOT,1.155", "EURUSD,1M,1.1565"), "line 3: EURUSD 1M of 1.1565 looks like an outright"),
        (forwards("EURUSD,SPOT,1.155", "EURUSD,1M,0.0015"), "line 3: 0.0015 is too small"),
        (forwards("USDJPY,SPOT,160", "USDJPY,1M,-0.42"), "line 3: -0.42 is too small"),
        (forwards("USDJPY,SPOT,160", "USDJPY,1M,-4200"), "line 3: -4200 is too large"),
        (forwards('USDJPY,3Y,"-1,210"'), "line 2: the comma in '-1,210' may mark decimals or thousands"),
        (forwards("EURUSD,1M,15", "EURUSD,1M,16"), "line 3: EURUSD 1M on 2026-06-10 differs from line 2"),
        (forwards("EURUSD,1Q,15"), "line 2: '1Q' is not a tenor"),
        (forwards("EURUSD,1M,15,5"), "line 2: the cells do not match"),
        (
            f"date,pair,tenor,bid,ask\n{DAY},EURUSD,1M,14.3,14.1\n{DAY},EURUSD,3M,42,43\n",
            "line 2: EURUSD 1M has its bid above",
        ),
        (rates("USD,1M,0.0365"), "line 2: the USD rate 0.0365 looks like a fraction"),
        (rates("USD,1M,365"), "line 2: 365 is no USD rate"),
        (rates("USD,1M,#REF!"), "line 2: '#REF!' is not a number"),
        (rates("USD,1M,3.6", day="06/10/2026"), "line 2: it is not clear whether the day or the month"),
        ("", "there are no rows under a header"),
    ],
)
def test_an_implausible_input_is_refused_with_its_place(content, cause):
    with pytest.raises(InputError, match=rf"^in\.csv: {cause}"):
        read(content)


def test_the_wrong_kind_of_file_is_named():
    with pytest.raises(InputError, match="it holds rates, not forwards"):
        read(rates("USD,1M,3.6"), "forwards")
