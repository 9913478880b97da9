"""The cells of an .xlsx workbook, as text."""

import io
import re
import warnings
from collections.abc import Iterator
from datetime import date, time
from typing import Any

from core.errors import InputError
from core.readers.document import Document

_LITERALS = re.compile(r'"[^"]*"|\\.')  # in a number format; a percent sign among them does not scale the value


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in content


def workbook_rows(document: Document) -> Iterator[tuple[str, Iterator[tuple[int, list[str]]]]]:
    """Each worksheet's name and numbered rows. A formula gives the value that was saved with it."""
    import openpyxl

    # openpyxl remarks on styles and extensions, which do not touch the values.
    warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
    try:
        book = openpyxl.load_workbook(io.BytesIO(document.content), read_only=True, data_only=True, keep_links=False)
    except Exception as error:  # it raises whatever its zip and XML parsers do
        raise _damaged(document) from error
    try:
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some exporters state a wrong size
            yield sheet.title, _rows(document, sheet)
    finally:
        book.close()


def _rows(document: Document, sheet: Any) -> Iterator[tuple[int, list[str]]]:
    try:
        for number, row in enumerate(sheet.iter_rows(), 1):
            cells = [_text(cell) for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield number, cells
    except Exception as error:
        raise _damaged(document) from error


def _text(cell: Any) -> str:
    value = cell.value
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, date | time):
        return value.isoformat()
    if cell.data_type == "n" and "%" in cell.number_format and "%" in _LITERALS.sub("", cell.number_format):
        return f"{value * 100:.15g}%"
    return str(value).removesuffix(".0")


def _damaged(document: Document) -> InputError:
    return InputError(f"{document.name}: the workbook is damaged. Open it in Excel and save it again.")
