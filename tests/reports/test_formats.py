import io
import json
import math
from datetime import date

import openpyxl
import pypdfium2
import pytest

from components.grid import row_data
from core import Flag, to_frame
from core.reports.model import Chart, Column, Report, Row, Table, Trace
from core.reports.writers.formats import render
from tests.running import csv_rows

TEXT = '=HYPERLINK("x") <b>&'
COLUMNS = [Column("name", "Name"), Column("day", "Day"), Column("vol", "25Δ", 2), Column("change", "ρ", 2, signed=True)]
ROWS = [
    Row((TEXT, date(2026, 6, 10), 6.12345, -0.004), (0, 0, Flag.THIN, 0)),
    Row(("plain", date(2026, 6, 11), math.nan, 0.5)),
]
CHARTS = [
    Chart("Curve", "", [Trace("Line", [1, 2, 3], [1, math.nan, 2])]),
    Chart("Empty", "", [Trace("", [1], [math.nan])]),
]
REPORT = Report(TEXT, [Table("Grid", COLUMNS, ROWS)], CHARTS, [TEXT], "Mid", simulated=True)


def sheet_cells(content):
    return [cell for sheet in openpyxl.load_workbook(io.BytesIO(content)) for row in sheet.iter_rows() for cell in row]


def pdf_text(content):
    with pypdfium2.PdfDocument(content) as document:
        return "\n".join(page.get_textpage().get_text_bounded() for page in document)


def test_csv_has_four_decimals_empty_gaps_and_no_formula():
    first, second = csv_rows(render([REPORT], "csv").decode())
    assert first == {
        "name": f"'{TEXT}",
        "day": "2026-06-10",
        "vol": "6.1235",
        "change": "-0.0040",
        "flags": "SIMULATED",
    }
    assert second["vol"] == ""


def test_json_and_pandas_hold_the_same_rows():
    records = json.loads(render([REPORT], "json"))
    assert [record["vol"] for record in records] == [6.1235, None]
    assert to_frame([REPORT])["change"].tolist() == [-0.004, 0.5]


def test_a_workbook_keeps_numbers_as_numbers_and_text_as_text():
    cells = sheet_cells(render([REPORT], "xlsx"))
    assert {cell.data_type for cell in cells if cell.value == TEXT} == {"s"}
    (vol,) = (cell for cell in cells if cell.value == 6.1235)
    assert (vol.number_format, vol.font.italic) == ("#,##0.00", True)


@pytest.mark.parametrize("rows", [2, 120])
def test_a_tables_remark_is_on_the_first_page_of_a_pdf_and_in_a_workbook(rows):
    report = Report("Grid", [Table("Grid", COLUMNS, ROWS[1:] * rows, remark=TEXT)])
    text = pdf_text(render([report], "pdf"))
    assert text.count("plain") == rows and TEXT in text.partition("Page 2")[0]
    assert TEXT in [cell.value for cell in sheet_cells(render([report], "xlsx"))]


def test_a_pdf_holds_the_numbers_the_marks_and_the_users_text():
    text = pdf_text(render([REPORT], "pdf"))
    for expected in (TEXT, "6.12†", "† thin", "+0.50", "ρ", "Curve", "not affiliated"):
        assert expected in text


def test_on_a_page_text_stays_text_a_gap_is_a_dash_and_zero_has_no_sign():
    first, second = row_data(REPORT.tables[0])
    assert (first["0"][0], second["2"][0], first["3"][0]) == (TEXT, "–", "0.00")


@pytest.mark.parametrize("file_format", ["table", "csv", "json", "xlsx", "pdf"])
def test_every_format_says_simulated(file_format):
    content = render([REPORT], file_format)
    readers = {"pdf": pdf_text, "xlsx": lambda content: str([cell.value for cell in sheet_cells(content)])}
    assert "SIMULATED" in readers.get(file_format, bytes.decode)(content)
