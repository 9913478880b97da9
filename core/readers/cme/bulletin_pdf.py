"""The pages of a PDF as lines of text, put together from where the words stand."""

import re
import threading
from collections.abc import Callable
from typing import Any

from core.errors import InputError

MAX_PAGES = 2000  # the whole bulletin, with every product of the exchange, has several hundred

_WORD = re.compile(r"\S+")
_SAME_LINE_POINTS = 2.5  # lines are 4.5 points apart or more
_OVERFLOW = re.compile(r"\d{1,3}[ABN]?|[ABN]")
_PDFIUM = threading.Lock()  # the library is not safe in two threads, even on different files

_Word = tuple[float, str]  # left edge in points, text


def read_pages(content: bytes, name: str, wanted: Callable[[str], bool]) -> dict[int, list[str]]:
    """Lines by page number, of the pages whose unordered text is `wanted`."""
    import pypdfium2

    pages = {}
    with _PDFIUM:
        try:
            with pypdfium2.PdfDocument(content) as pdf:
                if len(pdf) > MAX_PAGES:
                    raise InputError(f"{name}: it has over {MAX_PAGES} pages. Import the currency sections alone.")
                for index in range(len(pdf)):
                    page = pdf[index]
                    text_page = page.get_textpage()
                    if wanted(text := text_page.get_text_range()):
                        pages[index + 1] = _lines(text_page, text)
                    page.close()
        except pypdfium2.PdfiumError:
            raise InputError(
                f"{name}: the PDF does not open; it is cut short, damaged or locked. Download it again."
            ) from None
    return pages


def _lines(text_page: Any, text: str) -> list[str]:
    import pypdfium2.raw as pdfium

    handle, box = text_page.raw, pdfium.FS_RECTF()
    aligned = len(text) == text_page.count_chars()
    placed = []
    for word in _WORD.finditer(text):
        index = word.start() if aligned else pdfium.FPDFText_GetCharIndexFromTextIndex(handle, word.start())
        if pdfium.FPDFText_GetLooseCharBox(handle, index, box):
            placed.append((-box.bottom, box.left, word[0]))
    lines: list[list[_Word]] = []
    top = -float("inf")
    for depth, left, letters in sorted(placed):
        if depth - top > _SAME_LINE_POINTS:
            lines.append([])
            top = depth
        lines[-1].append((left, letters))
    joined: list[list[_Word]] = []
    for line in lines:
        line.sort()
        if not (joined and _rejoin_overflow(joined[-1], line)):
            joined.append(line)
    return [" ".join(letters for _, letters in line) for line in joined]


def _rejoin_overflow(row: list[_Word], below: list[_Word]) -> bool:
    """A number too wide for its cell drops its last digits to the next line. Give them back to it."""
    if len(row) < 8 or len(below) > 3 or not all(_OVERFLOW.fullmatch(letters) for _, letters in below):
        return False
    for left, letters in below:
        index = max(sum(start <= left + 0.5 for start, _ in row) - 1, 0)
        row[index] = (row[index][0], row[index][1] + letters)
    return True
