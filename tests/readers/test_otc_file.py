import csv
import io
import math
from datetime import date

import openpyxl
import pytest

from core.errors import InputError
from core.quotes.otc_run import MissingFactError, OtcFacts
from core.readers.otc.reader import read_otc
from core.readers.reading import Document
from tests.readers.chain_samples import document, workbook
from tests.support import shared

DAY = date(2026, 6, 10)
FACTS = OtcFacts(DAY, "EURUSD")
WIDE = "Tenor,ATM,25D RR,25D BF\n1W,5.1,-0.25,0.15\n1Y,6.5,0.4,0.3\n"
MIDS = {("1W", "ATM"): 0.051, ("1W", "RR25"): -0.0025, ("1W", "BF25"): 0.0015}
MIDS |= {("1Y", "ATM"): 0.065, ("1Y", "RR25"): 0.004, ("1Y", "BF25"): 0.003}


def read(content, facts=FACTS, name="vols"):
    return read_otc(document(content, name), facts)


def real(relative):
    path = shared(relative)
    return read_otc(Document(str(path), path.read_bytes())), path


def mids(run):
    return {(quote.tenor, quote.column): quote.mid for quote in run.quotes}


def test_the_real_bloomberg_grid():
    run, path = real("data/otc/usdjpy_18082024.xlsx")
    rows = list(openpyxl.load_workbook(path).active.values)[3:]
    grid = run.on(date(2024, 8, 18), "USDJPY")
    assert len(run.quotes) == 5 * len(rows) == 120
    for tenor, *numbers in rows:
        for column, mid, spread in zip(("ATM", "25C", "25P", "10C", "10P"), numbers[::2], numbers[1::2], strict=True):
            quote = grid[tenor][column]
            assert (quote.mid, quote.high - quote.low) == pytest.approx((mid / 100, spread / 100), abs=1e-11)
    assert run.notes[:2] == (
        "The pair USDJPY is taken from the title.",
        "The date 2024-08-18 is taken from the file's name. It is a Sunday, when CME has no prices.",
    )


def test_the_real_history_of_risk_reversals():
    run, path = real("data/otc/risk-reversals-2026.csv")
    rows = list(csv.reader(path.read_text("utf-8-sig").splitlines()))[1:]
    assert len(run.quotes) == 2 * len(rows)
    for day, euro, yen, _ in rows:
        found = [run.on(date.fromisoformat(day), pair)["1M"]["RR25"].mid for pair in ("EURUSD", "USDJPY")]
        assert found == pytest.approx([float(euro) / 100, float(yen) / 100], abs=1e-12)
    assert run.notes[0] == "EURJPY is left out: it is not a pair that can be converted."


def test_the_papers_means_and_deviations():
    run, _ = real("cases/eurusd-2019-09-30/cme-and-otc.csv")
    quote = run.on(date(2019, 9, 30), "EURUSD")["1D"]["10C"]
    assert (len(run.quotes), quote.low, quote.mid, quote.high) == (162, 0.0577, 0.0623, 0.0669)


def test_the_atm_cases():
    run, _ = real("cases/otc-atm.csv")
    assert (len(run.quotes), run.on(date(2015, 10, 29), "EURUSD")["3M"]["ATM"].mid) == (12, 0.109)


LONG = [("1W", "ATM", 5.1), ("1W", "25RR", -0.25), ("1W", "25BF", 0.15)]
LONG += [("1Y", "ATM", 6.5), ("1Y", "25RR", 0.4), ("1Y", "25BF", 0.3)]
TICKERS = ("EURUSDV1W", "EURUSD25R1W", "EURUSD25B1W", "EURUSDV1Y", "EURUSD25R1Y", "EURUSD25B1Y")
SAME = {
    "wide": WIDE,
    "pasted from a spreadsheet": "\tATM\tRR25\t25Δ Fly\nSW\t5,1\t−0,25\t0,15\n12M\t6,5\t0,4\t0,3",
    "pasted from a chat": "```\n    ATM  25D RR 25D BF\n1w  5.1  -0.25  0.15\n1y  6.5  +0.4   0.3\n```",
    "markdown": "| Tenor | ATM | RR | BF |\n|---|---|---|---|\n| 1W | 5.1 | -0.25 | 0.15 |\n| 1Y | 6.5 | 0.4 | 0.3 |",
    "percent signs": "Tenor,ATM,25D RR,25D BF\n1W,5.1%,-0.25%,0.15%\n1Y,6.5%,0.4%,0.3%\n",
    "fractions": "Tenor,ATM,25D RR,25D BF\n1W,0.051,-0.0025,0.0015\n1Y,0.065,0.004,0.003\n",
    "tenors across": ",1W,1Y\nATM,5.1,6.5\n25D RR,-0.25,0.4\n25D BF,0.15,0.3\n",
    "long": "tenor,quote,value\n" + "".join(f"{tenor},{column},{mid}\n" for tenor, column, mid in LONG),
    "long, delta apart": "tenor,type,delta,vol\n" + "".join(f"{t},{c.lstrip('25')},0.25,{m}\n" for t, c, m in LONG),
    "tickers across": f"Dates,{','.join(TICKERS)}\n{DAY},{','.join(str(row[2]) for row in LONG)}\n",
    "tickers down": "ticker,PX_LAST\n"
    + "".join(f"{t} Curncy,{row[2]}\n" for t, row in zip(TICKERS, LONG, strict=True)),
    "a block for each": "ATM\nTenor,Mid\n1W,5.1\n1Y,6.5\n\n25D RR\n1W,-0.25\n1Y,0.4\n\n25D BF\n1W,0.15\n1Y,0.3\n",
    "expiry dates beside": "Tenor,Expiry,ATM,RR25,BF25\n1W,2026-06-17,5.1,-0.25,0.15\n1Y,2027-06-10,6.5,0.4,0.3\n",
    "repeated header": WIDE.replace("1Y", "Tenor,ATM,25D RR,25D BF\n1Y") + "Total,11.6,0.15,0.45\n",
}


@pytest.mark.parametrize("name", SAME)
def test_layouts(name):
    run = read(SAME[name])
    assert mids(run) == MIDS
    assert {(quote.day, quote.pair) for quote in run.quotes} == {(DAY, "EURUSD")}
    assert not any("left out" in note for note in run.notes)


@pytest.mark.parametrize(
    "content",
    [
        "Tenor,ATM,RR25\n1M,5.1/5.5,-0.4/-0.2\n",
        "Tenor ATM RR25\n1M 5.1 / 5.5 -0.4 / -0.2\n",
        "Tenor,ATM bid,ATM ask,RR25 bid,RR25 offer\n1M,5.1,5.5,-0.4,-0.2\n",
        ",ATM,,25D RR,\nExp,Mid,Spread,Mid,Spread\n1M,5.3,0.4,-0.3,0.2\n",
        ",25D RR,,ATM,\nAsk,Bid,Ask,Bid,Tenor\n-0.2,-0.4,5.5,5.1,1M\n",
        "tenor,bucket,mid,stdev\n1M,ATM,5.3,0.1\n1M,RR25,-0.3,0.05\n",
        "tenor,side,ATM,RR25\n1M,bid,5.1,-0.4\n1M,ask,5.5,-0.2\n",
        "tenor,ATM,RR25 USD\n1M,5.1/5.5,0.2/0.4\n",
    ],
)
def test_ranges(content):
    found = [(quote.column, quote.low, quote.mid, quote.high) for quote in read(content).quotes]
    assert found == [("ATM", 0.051, 0.053, 0.055), ("RR25", -0.004, -0.003, -0.002)]


def test_cells_formatted_as_percent():
    book = openpyxl.load_workbook(io.BytesIO(workbook(Vols=[["Tenor", "RR25"], ["1M", -0.0005]])))
    book.active["B2"].number_format = "0.00%"
    book.save(stream := io.BytesIO())
    assert mids(read(stream.getvalue())) == {("1M", "RR25"): -0.0005}


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        (",10D,,25D,\nTenor,RR,BF,RR,BF", ("RR10", "BF10", "RR25", "BF25")),
        (",Put,,Call,\nTenor,10D,25D,25D,10D", ("10P", "25P", "25C", "10C")),
        (",10Δ,,25Δ,\nTenor,Call,Put,Call,Put", ("10C", "10P", "25C", "25P")),
    ],
)
def test_a_delta_in_one_header_row_and_its_kind_in_the_other(header, columns):
    run = read(f"{header}\n1M,2,3,4,3.5\n")
    assert [mids(run)["1M", column] for column in columns] == [0.02, 0.03, 0.04, 0.035]


def test_a_yen_call_is_a_dollar_put():
    run = read("Tenor,25D Call JPY,10D Call USD\n1M,11,9\n", OtcFacts(DAY, "USDJPY"))
    assert mids(run) == {("1M", "25P"): 0.11, ("1M", "10C"): 0.09}


def test_each_bloomberg_series_keeps_its_own_dates():
    content = "EURUSDV1M Curncy,,,USDJPYV1M Curncy,\nDate,PX_LAST,,Date,PX_LAST\n2026-06-09,5.1,,2026-06-10,9.2\n"
    found = [(quote.day.day, quote.pair, quote.mid) for quote in read(content).quotes]
    assert found == [(9, "EURUSD", 0.051), (10, "USDJPY", 0.092)]


@pytest.mark.parametrize(
    "content",
    [
        f"EURUSD\n{WIDE}\nUSD/JPY\n{WIDE}",
        workbook(**{pair: [line.split(",") for line in WIDE.splitlines()] for pair in ("EURUSD", "USDJPY")}),
        ",EURUSD,,USDJPY,\nTenor,ATM,RR25,ATM,RR25\n1W,5.1,-0.25,5.1,-0.25\n",
        "pair,tenor,ATM\nEURUSD,1M,6\n,1W,5.1\nUSDJPY,1W,5.1\n",
    ],
    ids=["titles", "sheets", "headers", "merged cells"],
)
def test_several_pairs_in_one_file_are_not_overridden(content):
    run = read(content, OtcFacts(DAY, "GBPUSD"))
    assert [run.on(DAY, pair)["1W"]["ATM"].mid for pair in run.pairs] == [0.051, 0.051]
    assert run.pairs == ("EURUSD", "USDJPY")


def test_stated_facts_win_over_a_title_but_not_over_a_column():
    titled = read(f"USDJPY vols, 9 June 2026, smile strangles\n{WIDE}", OtcFacts(DAY, "eur/usd", "cme", "broker"))
    assert (titled.days("EURUSD"), titled.conventions, titled.strangle) == ([DAY], "cme", "broker")
    assert "The date is 2026-06-10, as you state, although the title says 2026-06-09." in titled.notes
    assert read("date,pair,tenor,atm\n2026-06-09,USDJPY,1M,9\n").days("USDJPY") == [date(2026, 6, 9)]


def test_conventions_are_assumed_unless_the_file_says():
    assumed, said = read(WIDE), read(f"CME conventions; smile strangles\n{WIDE}")
    assert (assumed.conventions, assumed.strangle) == ("interbank", "broker")
    assert ["assumed" in note for note in assumed.notes] == [True, True]
    assert (said.conventions, said.strangle, said.notes) == ("cme", "smile", ())


def test_bloombergs_tickers_bring_its_conventions_unless_others_are_stated():
    text = "Dates,EURUSDV1M Curncy,EURUSD25B1M Curncy\n2026-06-10,6.5,0.2\n"
    assumed, stated = read(text), read(text, OtcFacts(conventions="interbank"))
    assert (assumed.conventions, assumed.strangle) == ("bloomberg", "smile")
    assert "Bloomberg's tickers" in assumed.notes[0]
    assert (stated.conventions, stated.strangle) == ("interbank", "broker")


@pytest.mark.parametrize(("facts", "fact"), [(OtcFacts(day=DAY), "pair"), (OtcFacts(pair="EURUSD"), "day")])
def test_a_missing_fact_is_asked_for(facts, fact):
    with pytest.raises(MissingFactError) as caught:
        read(WIDE, facts, name="vols_05062026.csv")
    assert caught.value.fact == fact


@pytest.mark.parametrize(
    ("row", "note"),
    [
        ("1M,#REF!,,", "line 4: '#REF!' is not a number"),
        ("1Q,5,,", "line 4: '1Q' is not a tenor"),
        ("1M,0.055,,", "line 4: EURUSD 1M ATM is no plausible vol"),
        ("1M,5.5/5.1,,", "line 4: EURUSD 1M ATM has its bid above its ask"),
    ],
)
def test_what_is_left_out_is_named(row, note):
    run = read(WIDE + row)
    assert mids(run) == MIDS
    assert run.notes[0].startswith(note)


def test_a_mid_alone_has_no_range():
    assert all(math.isnan(quote.low) and math.isnan(quote.high) for quote in read(WIDE).quotes)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Tenor,RR25\n1M,0.05\n", "line 2: it is not clear whether RR25 of 0.05 is in vol points or a fraction"),
        ("Tenor,ATM,RR25\n1M,0.051,-0.25\n", "line 2: it is not clear whether RR25"),
        (WIDE + "1W,5.2,,\n", "line 4: EURUSD 1W ATM has a second mid"),
        (WIDE + "1M,5,2,-0.3,0.2\n", "line 4: the cells do not match the header"),
        ("Tenor ATM RR25 BF25\n1W 5.1 -0.2 0.1\n1M 5.2 0.2\n", "line 3: the cells do not match the header"),
        ("date,tenor,atm\n06/11/2026,1M,5\n", "line 2: it is not clear whether the day or the month"),
        ("pair,tenor,RR25\nJPYUSD,1M,1.2\n", "line 2: JPYUSD is the wrong way up"),
        ("date,pair,tenor,mid\n2026-06-10,EURUSD,1M,15\n", "no OTC vols were found.*whether it is ATM"),
        ("tenor,strike,vol\n1M,1.25,8\n", "no OTC vols were found.*'strike'"),
        ("tenor,10D vol\n1M,8\n", "no OTC vols were found.*whether it is ATM"),
        ("\n\n", "no OTC vols were found"),
        ("", "no OTC vols were found"),
    ],
)
def test_an_ambiguous_file_is_refused_with_the_cause(content, cause):
    with pytest.raises(InputError, match=f"^vols: {cause}"):
        read(content)
