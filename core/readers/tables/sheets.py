"""From a document to sheets of text cells, whatever its encoding and separator, or from a workbook."""

import codecs
import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from weakref import WeakKeyDictionary

import numpy as np

from core.arrays import Ints
from core.errors import InputError
from core.readers import limits
from core.readers.document import Document
from core.readers.tables.cells import is_number
from core.readers.tables.columns import Column, ColumnWriter, arrow_columns, tidy
from core.readers.tables.dates import is_date
from core.readers.tables.workbook import is_workbook, workbook_rows

HEAD_ROWS = 60  # a header is looked for this far down
_HEAD_BYTES = 32_768
_PIECE_CHARACTERS = 2**20
_ARROW_BYTES = 2 * limits.MEGABYTE  # from here on, its speed pays for its import
_PIECE_ROWS = 300  # few enough to be gone before the garbage collector looks at them
_SPACES = " "
_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", b"\xff\xfe": "utf-16", b"\xfe\xff": "utf-16"}
_BINARY_STARTS = (b"%PDF", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x28\xb5\x2f\xfd")
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")
_STATED_SEPARATOR = re.compile(r'"?sep=(.)"?\s*\n', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"\n]*"')
_SPACE_IN_STAMP = re.compile(r"(?<=\d) (?=\d\d?:\d\d|\d{6}\b)")
# Between cells that only spaces part, these still belong together: 25D Call, ATM bid, 5.1 / 5.4, EUUN6 C1135.
_SPACED_CELL = re.compile(
    r"(?:[1-4]?[05] ?(?:D|Δ|delta)? (?=(?:RR|BF|fly|call|put)\b))?(?:\S+ / )?\S+"
    r"(?:(?<=[A-Z]\d) [CP]\d+| \d\d:\d\d\S*|(?: [A-Z]{3,4})? Curncy)?",
    re.IGNORECASE,
)


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    """All that is read is ASCII, so a code page matters only for its dashes and spaces. Windows' is the common one."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("volconverter-cp1252", _as_cp1252)


@dataclass(frozen=True)
class Sheet:
    """All the rows of a text file or of one worksheet, titles included. Short rows are filled with empty cells."""

    file: str
    tab: str  # empty for a text file
    columns: list[Column]
    lines: Ints  # each row's number as the user sees it
    widths: Ints  # how many cells each row came with
    spaced: bool = False  # only spaces part its cells, so an empty cell leaves no trace
    ends_mid_line: bool = False

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, index: int) -> list[str]:
        return [column[index] for column in self.columns]

    def rows(self) -> Iterator[tuple[str, ...]]:
        return zip(*(column.cells() for column in self.columns), strict=True)

    def place(self, line: int) -> str:
        return f"sheet {self.tab!r}, row {line}" if self.tab else f"line {line}"


def decode_text(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return content.decode(encoding, "replace")
    for zeros, encoding in ((content[1:200:2], "utf-16-le"), (content[0:200:2], "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) > 0:
            return content.decode(encoding, "replace")
    return content.removeprefix(codecs.BOM_UTF8).decode("utf-8", "volconverter-cp1252")


def is_text(content: bytes) -> bool:
    return not content.startswith(_BINARY_STARTS) and len(_CONTROL.findall(decode_text(content[:512]))) < 2


def first_rows(document: Document) -> Iterator[list[str]]:
    """The top of each sheet, at little cost, to tell what a file is."""
    if is_workbook(document.content):
        for sheet in read_sheets(document):
            yield from map(sheet.row, range(min(len(sheet), HEAD_ROWS)))
    elif is_text(document.content):
        text = _plain_lines(document.content[:_HEAD_BYTES])
        separator = _separator(text)
        for line in islice(_lines(text), HEAD_ROWS):
            cells = _SPACED_CELL.findall(line) if separator == _SPACES else line.split(separator)
            yield [tidy(cell).strip('"') for cell in cells]


# A workbook is slow to open, and is asked for first to recognise it and then to read it.
_workbooks: WeakKeyDictionary[Document, list[Sheet]] = WeakKeyDictionary()


def read_sheets(document: Document) -> list[Sheet]:
    """The sheets that hold anything."""
    if is_workbook(document.content):
        if document not in _workbooks:
            sheets = [sheet_of(document.name, tab, rows) for tab, rows in workbook_rows(document)]
            _workbooks[document] = [sheet for sheet in sheets if len(sheet)]
        return _workbooks[document]
    if not is_text(document.content):
        raise InputError(f"{document.name}: it is neither text nor an .xlsx workbook. Save it as .xlsx or CSV.")
    if len(document.content) > _ARROW_BYTES and (whole := _read_with_arrow(document)):
        return [whole]
    text = _plain_lines(document.content)
    limits.check_shape(document.name, text.count("\n") - 1, 1)
    separator, writer = _separator(text), _SheetWriter(document.name, "")
    if separator == _SPACES:
        writer.add_rows(enumerate(map(_SPACED_CELL.findall, _lines(text)), 1))
    elif '"' in text:
        writer.add_rows(_quoted_rows(document.name, text, separator))
    else:
        for piece in _pieces(text):
            writer.add_text(piece, separator)
    sheet = writer.finish(spaced=separator == _SPACES, ends_mid_line=not text.endswith("\n"))
    return [sheet] if sheet.columns else []


def sheet_of(file: str, tab: str, rows: Iterable[tuple[int, list[str]]]) -> Sheet:
    """A sheet of these rows, each with the number by which the user knows it."""
    return _SheetWriter(file, tab).add_rows(rows).finish()


def count_lines(content: bytes) -> int:
    """Line feeds, counted several times faster than `bytes.count` does."""
    return int(np.count_nonzero(np.frombuffer(content, np.uint8) == ord("\n")))


def _read_with_arrow(document: Document) -> Sheet | None:
    """None unless the file is ASCII, with one row a line, all equally wide below its titles."""
    content = document.content.removeprefix(codecs.BOM_UTF8)
    head = content[:_HEAD_BYTES].split(b"\n")[:-1]
    separator = _separator(_plain_lines(content[:_HEAD_BYTES]))
    if separator == _SPACES or not head or not content.isascii() or b"\0" in content:
        return None
    if b'"' in content and f'{separator} "'.encode() in content:  # Arrow would keep these quotation marks
        return None
    mark = separator.encode()
    widths = [line.count(mark) + 1 for line in head]
    width, rows = widths[-1], count_lines(content) + (not content.endswith(b"\n"))
    limits.check_shape(document.name, rows - 1, width)
    if titles := head[: widths.index(width)]:
        filled = [line.rstrip(b"\r") + mark * (width - own) for line, own in zip(titles, widths, strict=False)]
        content = b"\n".join([*filled, memoryview(content)[sum(map(len, titles)) + len(titles) :]])
    columns = arrow_columns(content, separator, width)
    if columns is None or len(columns[0].codes) != rows:
        return None
    own_widths = np.full(rows, width)
    own_widths[: len(titles)] = widths[: len(titles)]
    return Sheet(document.name, "", columns, np.arange(1, rows + 1), own_widths, False, not content.endswith(b"\n"))


def _plain_lines(content: bytes) -> str:
    text = decode_text(content)
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _pieces(text: str) -> Iterator[str]:
    """Runs of whole lines, without the last line end."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _PIECE_CHARACTERS) + 1 or len(text)
        yield text[start:end].removesuffix("\n")
        start = end


def _lines(text: str) -> Iterator[str]:
    return (line for piece in _pieces(text) for line in piece.split("\n"))


def _separator(text: str) -> str:
    """The comma comes last, because it is also a decimal mark."""
    if stated := _STATED_SEPARATOR.match(text):
        return stated[1]
    sample = _SPACE_IN_STAMP.sub("0", _QUOTED.sub("x", text[:4096]))
    lines = [line for line in sample.split("\n") if line.strip()]
    commas, with_comma = sample.count(","), sum("," in line for line in lines)
    for separator in "\t;|":
        with_separator = sum(separator in line for line in lines)
        is_in_title_alone = with_separator == 1 and len(lines) > 1 and separator in lines[0]
        if 3 * sample.count(separator) > commas and 2 * with_separator >= with_comma and not is_in_title_alone:
            return separator
    if not commas:
        return _SPACES
    if re.search(r"\D,|,[^\d]", sample) or 2 * sum(" " in line.strip() for line in lines) <= len(lines):
        return "," if commas >= len(lines) / 2 else _SPACES
    # Every comma stands between digits. It is a decimal mark, unless it ends a date: 12 Oct 2016 01:30,1.1053.
    firsts = [line.partition(",")[0].strip() for line in text[:4096].split("\n") if "," in line]
    return "," if 2 * sum(not is_number(cell) and is_date(cell) for cell in firsts) > len(firsts) else _SPACES


def _quoted_rows(name: str, text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader((line + "\n" for line in _lines(text)), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and any("\n" in cell and cell.count(separator) > 2 for cell in cells):
                raise csv.Error  # the cell has swallowed other rows
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{name}: line {line}: a quotation mark is never closed. Remove it or close it.") from None


class _SheetWriter:
    def __init__(self, file: str, tab: str) -> None:
        self.file, self.tab = file, tab
        self.columns: list[ColumnWriter] = []
        self.lines, self.widths = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
        self.rows = 0

    def add_text(self, text: str, separator: str) -> None:
        """Lines without quotation marks. Where all are equally wide, one split and a slice a column do the work."""
        count, first = text.count("\n") + 1, self.rows + 1
        width = text.partition("\n")[0].count(separator) + 1
        limits.check_shape(self.file, self.rows + count, width)
        cells = text.replace("\n", f"{separator}\n{separator}").split(separator)
        if len(cells) == count * (width + 1) - 1 and cells[width :: width + 1].count("\n") == count - 1:
            columns = [cells[index :: width + 1] for index in range(width)]
            self._add(columns, np.arange(first, first + count), np.full(count, width))
        else:
            self.add_rows(enumerate((line.split(separator) for line in text.split("\n")), first))

    def add_rows(self, numbered: Iterable[tuple[int, list[str]]]) -> "_SheetWriter":
        source = iter(numbered)
        while piece := list(islice(source, _PIECE_ROWS)):
            lines, rows = zip(*piece, strict=True)
            widths = np.fromiter(map(len, rows), np.int64, len(rows))
            limits.check_shape(self.file, self.rows + len(rows), max(int(widths.max()), len(self.columns)))
            self._add(list(zip_longest(*rows, fillvalue="")), np.array(lines), widths)
        return self

    def _add(self, columns: Sequence[Sequence[str]], lines: Ints, widths: Ints) -> None:
        self.columns += [ColumnWriter(self.rows) for _ in columns[len(self.columns) :]]
        for index, writer in enumerate(self.columns):
            writer.add(columns[index] if index < len(columns) else [""] * len(lines))
        self.lines.append(lines)
        self.widths.append(widths)
        self.rows += len(lines)

    def finish(self, spaced: bool = False, ends_mid_line: bool = False) -> Sheet:
        columns = [writer.finish() for writer in self.columns]
        lines, widths = np.concatenate(self.lines), np.concatenate(self.widths)
        return Sheet(self.file, self.tab, columns, lines, widths, spaced, ends_mid_line)
