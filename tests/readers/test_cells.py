import math
from datetime import UTC, date, datetime

import pytest

from core.readers.tables import sheets as tables
from core.readers.tables.cells import decimal_mark, parse_number
from core.readers.tables.date_order import UnclearOrderError, is_day_first
from core.readers.tables.dates import date_in, parse_stamp
from tests.readers.chain_samples import chain, document, text


@pytest.mark.parametrize(
    ("cell", "mark", "number"),
    [
        (".0125", "", 0.0125),
        ("5E-07", ",", 5e-7),
        ("0,125", ".", 0.125),
        ("1,234", ".", 1234),
        ("1,234", ",", 1.234),
        ("1.234", ",", 1234),
        ("-1.234,5", "", -1234.5),
        ("1'234.5", "", 1234.5),
        ("$1.16", ".", 1.16),
        ("(0.35)", ".", -0.35),
        ("0.35-", ".", -0.35),
        ("1.2.3", "", None),
        ("1_0", "", None),
        ("1e999", "", None),
        ("#VALUE!", "", None),
    ],
)
def test_numbers(cell, mark, number):
    assert parse_number(cell, mark) == number


@pytest.mark.parametrize("cell", ["", "-", "----", "n/a", "NaN", "#N/A N/A"])
def test_cells_that_say_there_is_no_number(cell):
    assert math.isnan(parse_number(cell))


def test_the_decimal_mark_comes_from_the_cells_that_leave_no_doubt():
    assert [decimal_mark(cells) for cells in (["1,234", "0,5"], ["1,234", "1.25"], ["1,234"])] == [",", ".", ""]


@pytest.mark.parametrize(
    "cell", ["2026/7/2", "20260702", "02.07.2026", "2 July 2026", "02JUL26", "Thu, Jul 2nd, 2026", "46205"]
)
def test_dates(cell):
    assert parse_stamp(cell, False) == date(2026, 7, 2)


@pytest.mark.parametrize(
    "cell",
    ["2026-07-02T21:30+05:30", "2026-07-02 4:00 PM UTC", "2026-07-02 11:00:00.000000000 CST", "20260702T160000Z"],
)
def test_instants(cell):
    assert parse_stamp(cell, True) == datetime(2026, 7, 2, 16, tzinfo=UTC)


def test_the_day_of_an_export_is_not_the_day_of_its_prices():
    assert date_in("Vols of 9 June 2026. Exported: 2026-06-10 09:30") == date(2026, 6, 9)


def test_the_order_of_day_and_month_is_never_guessed():
    month_first = {"date_order": "month-first"}
    assert is_day_first(["02/07/2026", "15/07/2026"], month_first, proof=lambda cell: False)
    assert not is_day_first(["02/07/2026", "07/15/2026"], {})
    assert is_day_first(["02/07/2026"], month_first, proof=lambda cell: True)
    assert not is_day_first(["02/07/2026"], month_first, hint=lambda cell: True)
    with pytest.raises(UnclearOrderError, match="comes first in '02/07/2026'"):
        is_day_first(["02/07/2026"], {}, hint=lambda cell: None)
    with pytest.raises(UnclearOrderError, match="'15/07/2026' has its day first, and '07/15/2026' its month"):
        is_day_first(["15/07/2026", "07/15/2026"], month_first)
    assert [date_in(name) for name in ("v_18082024.xlsx", "v_05082024.xlsx")] == [date(2024, 8, 18), None]


@pytest.mark.parametrize(
    "content",
    [
        text(chain(), "; "),
        text(chain()).replace("\n", "\r\n\r\n"),
        "a,b\n1\n1,2,3\n",
        '\ufeff"Title"\r\n\r\na,b\r\n"1,5",2\r\n3,4',
        'a, "b"\n1, "2"\n',
        'a,b\n"1\n2",3\n4,5\n',
    ],
)
def test_large_and_small_files_are_split_alike(monkeypatch, content):
    def cells():
        (sheet,) = tables.read_sheets(document(content))
        return list(sheet.rows()), sheet.lines.tolist()

    whole = cells()
    monkeypatch.setattr(tables, "_PIECE_CHARACTERS", 5)
    assert cells() == whole
    monkeypatch.setattr(tables, "_ARROW_BYTES", 0)
    assert cells() == whole
