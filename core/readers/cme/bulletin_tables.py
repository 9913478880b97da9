"""The lines of the Daily Bulletin as futures prices and blocks of option rows, in the units printed."""

import math
import re
from dataclasses import dataclass, field
from datetime import date

from core.errors import InputError
from core.market.pairs import Pair
from core.readers.cme.bulletin_headings import future_pair, is_currency_text, side_named
from core.readers.cme.products import MONTH, MONTHS, parse_month, section_pair
from core.readers.cme.scales import UNMARKED

_PAGE_LINE = re.compile(r"BULLETIN ?# ?\d*\W* (.*?) ?(?:[A-Z]{3,9},? )?([A-Z]{3})[A-Z]*\.? (\d\d?), ?(\d{4})")
_NUMBER = r"\d*\.?\d+"
_CHANGE = rf"(?:[+-] ?(?:{_NUMBER}|NEW|UNCH)|UNCH|NEW)"
_DELTA = r" (-?[01]?\.\d+|[01](?= )|----)(?!\S)(.*)"
# Open, high, low and closing range come before the settlement. With other columns, the change shows where it is.
_OPTION_ROWS = (
    re.compile(rf"({_NUMBER})(?: \S+){{4}} ({_NUMBER}|CAB|----) ?(?:{_CHANGE}|----){_DELTA}"),
    re.compile(rf"({_NUMBER})(?: \S+){{0,6}}? ({_NUMBER}(?= ?{_CHANGE})|CAB) ?(?:{_CHANGE}|----){_DELTA}"),
)
_ROW_START = re.compile(rf"{_NUMBER} (?:----|CAB|[#*]?{_NUMBER}[ABNP]?[ +-])")
_COUNTS = re.compile(r"((?: (?:\d+|----)R?(?!\S))+)( UNCH| NEW| [+-](?!-))?")
_TOTAL = re.compile(r"TOTAL.*|\d+(?: \d+){1,3}(?: UNCH| ?[+-] ?\d+)?")  # some totals lack the word
# No cell before the settlement is a word, as those of an option's heading are.
_FUTURE_ROW = re.compile(rf"({MONTH})(?: (?!\S*[A-Z]{{2}})\S+){{3,5}}? ({_NUMBER}) ?(?:\(|{_CHANGE})")
_MONTH_LINE = re.compile(rf"({MONTH})\b ?(.*)")
_FUTURES_NOTE = re.compile(r" ?(?:\(? ?FUTURES SETT.*|\( ?\))")  # its price can be .00 or another month's
_TOUCHING_CELLS = re.compile(r"(?<=\d[ABNP])(?=[\d.#*-])|(?<=----)(?=\S)|(?<=[\dB])(?=----)")
_COLUMN_WORDS = re.compile(
    r"STRIKE|OPEN|RANGE|HIGH|LOW|CLOSING|SETT|PRICE|PT|CHGE|DELTA|EXER|CISES|EXERCISES|VOLUME|TRADES|CLEARED|INTEREST"
    r"|CONTRACT|GLOBEX|RTH|ETH|PNT|OUTCRY|RECIPROCAL|REPORT|COPYRIGHT|RIGHTS|RESERVED|GROUP|INC"
)
_LONGEST_HEADING = 70  # characters; the legal text is longer


@dataclass
class Block:
    """The option rows under one month's heading."""

    heading: str
    month: str
    side: int
    section_pair: Pair | None  # the currency in the page's title
    page: int
    rows: list[tuple[float, ...]] = field(default_factory=list)  # as scales.ROW

    @property
    def label(self) -> str:
        side = "" if side_named(self.heading) else {1: " calls", -1: " puts"}.get(self.side, "")
        return f"{self.heading} {self.month}{side} (page {self.page})".strip()


@dataclass
class Tables:
    """What one file holds for one day."""

    futures: list[tuple[Pair, int, int, str]] = field(default_factory=list)  # pair, year, month, printed settlement
    blocks: list[Block] = field(default_factory=list)
    unread_pages: list[int] = field(default_factory=list)  # an entry for each option row that was not understood
    undated_pages: list[int] = field(default_factory=list)


def parse_pages(pages: dict[int, list[str]], name: str) -> dict[date, Tables]:
    """The currency sections among the pages, by trade date."""
    days: dict[date, Tables] = {}
    section, last, undated = None, None, []
    for number, printed in pages.items():
        lines = [line.upper() for line in printed]
        found = next(((i, match) for i, line in enumerate(lines) if (match := _PAGE_LINE.search(line))), None)
        if found is None:
            undated.append(number)
            continue
        index, match = found
        title = match[1]
        try:
            day = date(int(match[4]), MONTHS[match[2]], int(match[3]))
        except (KeyError, ValueError):
            raise InputError(f"{name}, page {number}: {match[0]!r} holds no date. Download the PDF again.") from None
        if not is_currency_text(title):
            continue
        if section is None or last != (day, title, number - 1):
            section = _Section(days.setdefault(day, Tables()), title)
        last = (day, title, number)
        for line in lines[index + 1 :]:
            section.take(line, number)
    if undated and not days:
        raise InputError(
            f"{name}, page {undated[0]}: no line gives the bulletin's number and date. Import the PDF as CME "
            "publishes it, not a print of it."
        )
    for tables in days.values():
        tables.undated_pages = undated
    return days


class _Section:
    """Follows the headings down the pages of one section."""

    def __init__(self, tables: Tables, title: str) -> None:
        self.tables, self.pair = tables, section_pair(title)
        self.title_side = self.side = side_named(title) or UNMARKED
        self.product = ""  # the last heading without a month
        self.block: Block | None = None  # open until its TOTAL, over any page break
        self.block_names: set[str] = set()

    def take(self, line: str, page: int) -> None:
        if _TOTAL.fullmatch(line):
            self.block = None
            if future_pair(self.product):
                self.product = ""
        elif line[0] in "0123456789." and _ROW_START.match(cells := _TOUCHING_CELLS.sub(" ", line)):
            self.take_option_row(cells, page)
        elif month := _MONTH_LINE.match(line):
            self.take_month_line(line, month[1], _FUTURES_NOTE.sub("", month[2]), page)
        elif "**SETT" in line.replace(" ", "") or line.startswith("ADDITIONAL"):
            side = side_named(line)
            self.side, self.product = self.title_side if side is None else side, ""
        elif (heading := _FUTURES_NOTE.sub("", line)) and not _is_furniture(heading):
            self.product = heading

    def take_month_line(self, line: str, month: str, own_heading: str, page: int) -> None:
        if row := _FUTURE_ROW.match(_TOUCHING_CELLS.sub(" ", line)):
            if pair := future_pair(self.product):
                self.tables.futures.append((pair, *parse_month(month), row[2]))
            self.block = None
            return
        heading = self.product if self.product.startswith(own_heading) else own_heading
        if self.block is None or (self.block.heading, self.block.month) != (heading, month):
            side = side_named(heading)
            self.block = Block(heading, month, self.side if side is None else side, self.pair, page)
            self.block_names = {"", heading, own_heading, self.product}

    def take_option_row(self, line: str, page: int) -> None:
        match = _OPTION_ROWS[0].match(line) or _OPTION_ROWS[1].match(line)
        if match is None or self.block is None or self.product not in self.block_names:
            self.tables.unread_pages.append(page)
            return
        strike, settle, delta, rest = match.groups()
        if settle == "----" or not float(strike):
            return
        if not self.block.rows:
            self.tables.blocks.append(self.block)
        premium = math.nan if settle == "CAB" else float(settle)
        size = math.nan if delta == "----" else abs(float(delta))
        self.block.rows.append((float(strike), premium, self.block.side, size, *_volume_and_interest(rest)))


def _volume_and_interest(rest: str) -> tuple[float, float]:
    """Exercises, one volume or more and open interest follow the delta, up to the change in open interest."""
    match = _COUNTS.match(rest)
    counts = [0.0 if cell == "----" else float(cell.rstrip("R")) for cell in match[1].split()] if match else []
    if match is None or len(counts) < 3:
        return math.nan, math.nan
    # Where open interest has fallen to nothing, its change has no sign and looks like one more count.
    return (sum(counts[1:-1]), counts[-1]) if match[2] else (counts[1], counts[2])


def _is_furniture(line: str) -> bool:
    """Column headings and legal text, which may stand between a heading and its rows."""
    words = re.findall(r"[A-Z]+", line)
    return len(line) > _LONGEST_HEADING or 2 * sum(bool(_COLUMN_WORDS.fullmatch(w)) for w in words) >= len(words)
