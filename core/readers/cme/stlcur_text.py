"""The text of CME's settlement report as products and rows, in the units in which it is printed."""

import math
import re
from dataclasses import dataclass, field
from datetime import date

from core.errors import InputError
from core.readers.cme.products import FUTURE_CODES, MONTH, is_other_product, option_root
from core.readers.cme.scales import CALL, PUT

TITLE = re.compile(r"PRICES\s+AS\s+OF\s+(\S+)")
_DATE = re.compile(r"(\d\d?)/(\d\d?)/(\d{4}|\d\d)")
_ROW_LABEL = re.compile(rf"\s*({MONTH}|\d*\.?\d+)(?=\s+(?:-|\+|\.|\d+[\d.]*[AB]?(?:\s|$)|CAB\b)|$)")
_OPTION_HEADING = re.compile(rf"(\S+)\s+({MONTH})\s+(.*?)\s*\b(CALL|PUT)S?")
# A sign starts a new cell, because a wide change can touch the settlement. A bid's B or an ask's A overhangs.
_CELL = re.compile(r"-{3,}|[+-]?[^\s+-]+")
_NUMBER = re.compile(r"\d*\.?\d+")
_DRIFT = 3  # characters by which a cell's right edge may miss its heading's
_MEND = "Download the report again, and import it without editing it."


@dataclass
class Product:
    """A future, or one month of an option with its calls and puts."""

    code: str
    description: str
    month: str  # empty for a future
    line: int
    wanted: bool
    rows: list[tuple[float, ...]] = field(default_factory=list)  # of an option, as scales.ROW
    settles: dict[str, float] = field(default_factory=dict)  # of a future, by month


@dataclass
class Report:
    trade_date: date
    morning: bool  # stamped before that day's settlement
    products: dict[tuple[str, str], Product] = field(default_factory=dict)  # by code and month
    bad_lines: list[int] = field(default_factory=list)
    has_counts: bool = True  # columns for volume and open interest
    ended: bool = False  # by its END OF REPORT line
    unfinished: str = ""  # the code of the product in which the text stops


class _Columns:
    """Cells are right-aligned under their headings, and any of them may be blank."""

    def __init__(self, header: str, place: str) -> None:
        words = list(re.finditer(r"\S+", header))[1:]
        names = [word[0] for word in words]
        settles = [index for index, name in enumerate(names) if name.startswith("SETT")]
        # With one alone, there is no telling whether it is the day's or the prior day's.
        if len(settles) != 2 or f"  {names[settles[0]]}" not in header:
            raise InputError(f"{place}: the header lacks its two SETT columns at fixed positions. {_MEND}")
        self._settle = settles[0]
        self._volume = next((i for i, name in enumerate(names) if name.endswith("VOL") and i < settles[-1]), -1)
        self._interest = next((i for i, name in enumerate(names) if name.endswith("INT")), -1)
        self.has_counts = min(self._volume, self._interest) >= 0
        drifts = sorted(range(-_DRIFT, _DRIFT + 1), key=abs, reverse=True)  # the nearest heading has the last word
        self._by_edge = {word.end() + drift: i for drift in drifts for i, word in enumerate(words)}

    def read(self, line: str, start: int) -> tuple[str, float, float] | None:
        """The settlement as printed, the volume and the open interest; None if the cells are out of line."""
        found = [(self._by_edge.get(cell.end()), cell[0]) for cell in _CELL.finditer(line, start)]
        cells = dict(found)
        if None in cells or len(cells) < len(found):
            return None
        return cells.get(self._settle, "----"), _count(cells, self._volume), _count(cells, self._interest)


def _count(cells: dict[int | None, str], column: int) -> float:
    text = cells.get(column, "0").replace(",", "")
    return float(text) if column >= 0 and text.isdecimal() else math.nan


def _trade_date(text: str, place: str) -> date:
    if match := _DATE.fullmatch(text):
        try:
            return date(2000 + int(match[3]) % 100, int(match[1]), int(match[2]))
        except ValueError:
            pass
    raise InputError(f"{place}: the date {text!r} is not month/day/year. {_MEND}")


def parse_reports(text: str, name: str) -> list[Report]:
    """One report for each title line, since files are sometimes joined."""
    text = text.replace("\0", "").replace("\xa0", " ")
    lines = [line.rstrip() for line in text.upper().expandtabs().splitlines()]
    if lines and not text.endswith(("\n", "\r")) and "END OF REPORT" not in lines[-1]:
        lines.pop()  # it may stop in the middle of a number
    titles = [(index, match) for index, line in enumerate(lines) if "PRICES" in line and (match := TITLE.search(line))]
    reports = []
    for (start, title), end in zip(titles, [index for index, _ in titles[1:]] + [len(lines)], strict=False):
        report = Report(_trade_date(title[1], f"{name}, line {start + 1}"), " AM" in title.string[title.end() :])
        header = next((i for i in range(start, end) if lines[i].lstrip().startswith("STRIKE")), None)
        if header is None:
            raise InputError(f"{name}, line {start + 1}: no header (STRIKE … SETT) follows the title. {_MEND}")
        _read_body(report, lines[header + 1 : end], header + 2, _Columns(lines[header], f"{name}, line {header + 1}"))
        reports.append(report)
    return reports


def _read_body(report: Report, lines: list[str], first_number: int, columns: _Columns) -> None:
    product, side = None, CALL
    report.has_counts = columns.has_counts
    for number, line in enumerate(lines, first_number):
        if label := _ROW_LABEL.match(line):
            if product is None or (product.wanted and not _add_row(product, side, label, columns)):
                report.bad_lines.append(number)
            continue
        words = line.split()
        if not words or words[0] in ("MTH/", "STRIKE"):
            continue
        if "END OF REPORT" in line:
            report.ended, report.unfinished = True, ""
            return
        if words[0].startswith("TOTAL"):
            # An option's calls have a total of their own, and its puts follow.
            if product and not (product.month and side == CALL):
                report.unfinished = ""
            continue
        if heading := _OPTION_HEADING.fullmatch(line.strip()):
            code, month, description = heading[1], heading[2], heading[3]
            side = CALL if heading[4] == "CALL" else PUT
            known = option_root(code, report.trade_date) is not None
        else:
            code, month, description = words[0], "", " ".join(words[1:])
            known = code in FUTURE_CODES
        product = Product(code, description, month, number, known and not is_other_product(description))
        if not is_other_product(description):
            product = report.products.setdefault((code, month), product)
            report.unfinished = code


def _add_row(product: Product, side: int, label: re.Match[str], columns: _Columns) -> bool:
    """False where the row cannot be read."""
    cells = columns.read(label.string, label.end())
    if cells is None or label[1][0].isalpha() == bool(product.month):
        return False
    printed, volume, open_interest = cells
    if printed.startswith("---"):
        return True
    if printed != "CAB" and not _NUMBER.fullmatch(printed := printed.rstrip("AB")):
        return False
    settle = math.nan if printed == "CAB" else float(printed)
    if not product.month:
        product.settles[label[1]] = settle
    elif float(label[1]) > 0.0:
        product.rows.append((float(label[1]), settle, side, math.nan, volume, open_interest))
    return True
