"""OTC quotes that can be read in more than one way, or cannot be what they say."""

from datetime import date

import pytest

from core.errors import InputError
from core.quotes.otc_run import MissingFactError, OtcFacts
from tests.readers.test_otc_file import DAY, mids, read


def notes_of(run):
    return " ".join(run.notes)


@pytest.mark.parametrize(
    ("cell", "low", "high", "told"),
    [
        ("7.85/15", 7.85, 8.15, "shorthand for 7.85/8.15"),
        ("7.15/45", 7.15, 7.45, "shorthand for 7.15/7.45"),
        ("7.85/05", 7.85, 8.05, "shorthand for 7.85/8.05"),
        ("9,9/2", 9.9, 10.2, "shorthand for 9,9/10.2"),
        ("7.5/8", 7.5, 8.0, "read in full"),
        ("7.85/8", 7.85, 8.0, ""),
    ],
)
def test_an_ask_in_shorthand(cell, low, high, told):
    run = read(f"Tenor;ATM\n1M;{cell}\n")
    assert (run.quotes[0].low, run.quotes[0].high) == pytest.approx((low / 100, high / 100), abs=1e-12)
    assert len(run.notes) == 2 + bool(told)
    assert told in run.notes[0]


SOUND = "Tenor,ATM,25D RR,25D Strangle,10P\n3M,8.1,-0.8,0.3,9.5\n"


@pytest.mark.parametrize(
    ("row", "kept", "told"),
    [
        ("1M,7.8/15,,,", [], "may be dealers' shorthand"),
        ("1M,8,-0.9/7,,", ["ATM"], "may be dealers' shorthand"),
        ("1M,7.85/15.0,,,", [], "range too wide for its tenor"),
        ("1W,0/8.2,,,", [], "range too wide for its tenor"),
        ("1M,8,-0.8,8.25,", ["ATM", "RR25"], "too large for a butterfly"),
        ("1M,,,8.25,", [], "too large for a butterfly"),
        ("1M,8,-80,,", ["ATM"], "no plausible vol"),
        ("1M,8,-15,,", ["ATM"], "larger than its ATM vol"),
        ("1M,8,,,1.5", ["ATM"], "far from its ATM vol"),
        ("1M,0,0,0,0", [], "stands for no quote"),
        ("1M,,0,0,", [], "stands for no quote"),
        ("1M,81,-0.8,,", ["RR25"], "far from the vols of the other tenors"),
        ("1M,0.81,,,", [], "far from the vols of the other tenors"),
        ("1W,81,,,", [], "far from the vols of the other tenors"),
        ("ON,81,,,", ["ATM"], "far from the vols of the other tenors; check it"),
        ("1M,8,-0.9/0.7,,", ["ATM", "RR25"], "reaching across zero"),
    ],
)
def test_a_doubtful_quote_is_named_and_costs_no_other(row, kept, told):
    run = read(SOUND + row)
    assert [quote.column for quote in run.quotes if quote.tenor != "3M"] == kept
    assert mids(read(SOUND)).items() <= mids(run).items()
    assert run.notes[0].startswith("line 3: ")
    assert told in run.notes[0]


def test_rows_of_zeros_do_not_make_fractions_of_the_rest():
    assert mids(read(SOUND + "4M,0,0,0,0\n5M,0,0,0,0\n")) == mids(read(SOUND))


def test_an_event_wide_quotes_and_a_flat_smile_are_no_faults():
    run = read("Tenor,ATM,25D RR\nON,90.0/140.0,-9\n1W,45.0/55.0,-12\n1M,28,-7\n3M,18,-5\n1Y,13,0\n")
    assert (len(run.quotes), len(run.notes)) == (10, 2)


def test_a_jump_in_a_history_of_one_tenor_is_named():
    run = read("date,tenor,atm\n2026-06-08,1M,8\n2026-06-09,1M,81\n2026-06-10,1M,8.1\n")
    assert run.notes[0] == "line 3: EURUSD 1M ATM is far from the vols of the days around it; check it."


@pytest.mark.parametrize("written", ["10/06/2026", "06/10/2026"])
def test_the_stated_date_shows_the_order(written):
    content = f"date,tenor,atm\n{written},1M,8\n{written.replace('10', '09')},1M,8\n"
    run = read(content)
    assert run.days("EURUSD") == [date(2026, 6, 9), DAY]
    assert f"'{written}' is read as 2026-06-10" in notes_of(run)
    with pytest.raises(MissingFactError, match="Or state its date"):
        read(content, OtcFacts(pair="EURUSD"))


def test_the_stated_date_cannot_mend_a_column_of_both_orders():
    with pytest.raises(InputError, match="whether the day or the month"):
        read("date,tenor,atm\n10/06/2026,1M,8\n15/06/2026,1M,8\n06/16/2026,1M,8\n")


SMILE = {"10P": 0.096, "25P": 0.086, "ATM": 0.08, "25C": 0.079, "10C": 0.081}


@pytest.mark.parametrize(
    ("title", "deltas", "told"),
    [
        ("", "-10D,-25D,ATM,25D,10D", "Negative deltas are read as puts"),
        ("", "-10,-25,ATM,+25,+10", "Negative deltas are read as puts"),
        ("", "-0.1,-0.25,0.5,0.25,0.1", "Negative deltas are read as puts"),
        ("", "90D,75D,50D,25D,10D", "read as call deltas"),
        ("", "(10),(25),ATM,25.0,10.0", "Negative deltas are read as puts"),
        ("", "90,75,ATM,25,10", "read as call deltas"),
        ("", "90C,75C,50C,25C,10C", "read as call deltas"),
        ("", "-10,-25,-50,-75,-90", "read as put deltas"),
        ("Vols by put delta\n", "10,25,50,75,90", "read as put deltas"),
    ],
)
def test_deltas_without_a_side_across_or_down(title, deltas, told):
    vols = [f"{vol * 100:g}" for vol in SMILE.values()]
    across = f"Tenor,{deltas}\n1M,{','.join(vols)}\n"
    down = "Delta,1M\n" + "".join(f"{delta},{vol}\n" for delta, vol in zip(deltas.split(","), vols, strict=True))
    for run in (read(title + across), read(title + down)):
        assert mids(run) == {("1M", column): vol for column, vol in SMILE.items()}
        assert told in run.notes[0]


@pytest.mark.parametrize(
    "content", ["date,1M RR25,3M RR25\n2026-06-10,{},{}\n", "Mid,tenor,type\n{},1M,RR25\n{},3M,RR25\n"]
)
@pytest.mark.parametrize("numbers", [(-0.25, 0.25), (-0.9, -0.7)])
def test_round_risk_reversals_are_not_deltas(content, numbers):
    found = list(mids(read(content.format(*numbers))).values())
    assert found == pytest.approx([number / 100 for number in numbers], abs=1e-12)


@pytest.mark.parametrize("tenors", [("30D", "60D", "90D"), ("10D", "90D"), ("10D", "30D", "60D", "90D")])
def test_tenors_in_days_are_not_deltas(tenors):
    run = read(f",{','.join(tenors)}\nATM{',8' * len(tenors)}\n")
    assert mids(run) == {(tenor, "ATM"): 0.08 for tenor in tenors}
