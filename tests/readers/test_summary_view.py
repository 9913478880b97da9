from datetime import date

import pytest

from core.errors import InputError
from core.quotes.otc_run import MissingFactError, OtcFacts
from core.readers.kinds import stated_layouts
from core.readers.otc.reader import read_otc
from tests.readers.chain_samples import document, workbook
from tests.support import shared

DAY = date(2026, 6, 25)
TITLE = "FX Options Vol Converter - EUR/USD (EUU|6E)\n"
WINGS = "Tenor\tEUR Put (USD Call)\tEUR Call (USD Put)\tTenor\tRiskRev\tButterflies\n"
DELTAS = "\t".join(f"{n}Δ" for n in (*range(5, 45, 5), 50, *range(40, 0, -5), 25, 10, 25, 10)) + "\n"
VOLS = "8.00 7.40 7.00 6.80 6.60 6.45 6.30 6.20 6.00 5.95 5.91 5.89 5.90 5.96 6.01 6.20 6.61"
ROW = f"1M {VOLS} 1M -0.70 -1.20 0.25 0.80\n".replace(" ", "\t")
PASTE = TITLE + WINGS + DELTAS + ROW
COLUMNS = [*(f"{n}P" for n in range(5, 45, 5)), "ATM", *(f"{n}C" for n in range(40, 0, -5))]
MIDS = dict(zip(COLUMNS, map(float, VOLS.split()), strict=True))
MIDS |= {"RR25": -0.7, "RR10": -1.2, "BF25": 0.25, "BF10": 0.8}


def read(content, facts=None):
    return read_otc(document(content, "pasted"), facts or OtcFacts(DAY))


def percents(run, pair="EURUSD", day=DAY, tenor="1M"):
    return {column: round(100 * quote.mid, 6) for column, quote in run.on(day, pair)[tenor].items()}


def test_the_real_copy_gives_every_cell():
    path = shared("data/cme-published/vol-converter-eurusd-2026-11-17.txt")
    run = read_otc(document(path.read_bytes(), path.name))
    rows = [line.replace(",", ".").split("\t") for line in path.read_text("utf-8").splitlines()[3:]]
    assert (run.conventions, run.strangle, len(run.quotes)) == ("cme-screen", "smile", 210)
    for row in rows:
        expected = dict(zip(MIDS, map(float, row[1:18] + row[19:]), strict=True))
        assert percents(run, day=date(2026, 11, 17), tenor=row[0]) == expected


@pytest.mark.parametrize(
    "content",
    [
        PASTE,
        PASTE.replace(".", ","),
        PASTE.replace("\t", " "),
        PASTE.replace("\t", " ").replace(".", ","),
        PASTE.replace("\t", ","),
        PASTE.replace("\t", ";").encode("cp1252", "replace"),
        PASTE.replace("Δ", "∆").replace("-0.", "−0.").encode("utf-16"),
        WINGS + DELTAS + ROW,
        TITLE + "Bid\nAsk\nMid\nSummary View\n\n" + WINGS + "\t" + DELTAS + ROW + "\nCopyright 2026\n",
        workbook(copy=[line.split("\t") for line in PASTE.splitlines()]),
    ],
    ids=range(10),
)
def test_a_copy_is_read_however_it_was_saved(content):
    run = read(content)
    assert (percents(run), run.conventions, run.strangle) == (MIDS, "cme-screen", "smile")


def test_a_copy_without_its_header_asks_for_the_pair():
    with pytest.raises(MissingFactError, match="its pair"):
        read(DELTAS + ROW)
    assert percents(read(DELTAS + ROW, OtcFacts(DAY, "GBPUSD")), "GBPUSD") == MIDS


@pytest.mark.parametrize(
    ("wings", "sign", "mirrored", "remark"),
    [
        ("USD Put (JPY Call)\tUSD Call (JPY Put)", "-", False, False),
        ("JPY Call (USD Put)\tJPY Put (USD Call)", "-", False, False),
        ("JPY Put (USD Call)\tJPY Call (USD Put)", "-", True, False),
        ("JPY Put (USD Call)\tJPY Call (USD Put)", "", True, False),
        ("Put\tCall", "-", False, False),
        ("Put\tCall", "", True, True),
    ],
)
def test_the_yen_is_brought_to_usdjpy(wings, sign, mirrored, remark):
    header = f"CME FX Options Vol Converter - JPY/USD (JPU|6J)\nTenor\t{wings}\tTenor\tRiskRev\tButterflies\n"
    run = read(header + DELTAS + ROW.replace("-", sign), OtcFacts(DAY, "EURUSD"))
    found = percents(run, "USDJPY")
    assert (found["25P"], found["25C"], found["RR25"]) == ((5.9, 6.6, 0.7) if mirrored else (6.6, 5.9, -0.7))
    assert any("mirrored" in note for note in run.notes) == remark


def test_several_copies_keep_their_own_pairs_and_dates():
    first = PASTE + "Using Mid prices - last updated 6/10/2026 11:21 AM CST\n"
    second = PASTE.replace("EUR", "GBP").replace("6.00", "6.05") + "Using Bid prices - last updated 6/11/2026 9:00 AM\n"
    run = read(first + second, OtcFacts())
    assert percents(run, day=date(2026, 6, 10)) == MIDS
    assert percents(run, "GBPUSD", date(2026, 6, 11)) == MIDS | {"ATM": 6.05}
    assert any("showing bid prices" in note for note in run.notes)


def test_a_column_with_no_strike_is_empty_but_a_lost_cell_is_refused():
    assert percents(read(PASTE.replace("8.00", ""))) == {name: mid for name, mid in MIDS.items() if name != "5P"}
    with pytest.raises(InputError, match="line 4: a row of CME's Summary View"):
        read(PASTE.replace("8.00\t", ""))


@pytest.mark.parametrize(
    ("title", "stated", "given"),
    [
        ("CME screen conventions", None, []),
        ("Conventions: cme-screen", None, []),
        ("Desk", "cme-screen", []),
        ("Desk", None, ["conventions=cme-screen"]),
    ],
)
def test_any_table_can_be_in_the_screens_conventions(title, stated, given):
    content = document(f"{title}\nTenor,ATM,RR25,BF25\n1M,6,-0.5,0.2\n")
    run = read_otc(content, OtcFacts(DAY, "EURUSD", stated), stated_layouts([], [], given))
    assert (run.conventions, run.strangle) == ("cme-screen", "smile")
