"""The board as a table to scan, as sentences, and as one row a number for programs. Vols are in percent."""

import math
from collections.abc import Iterator

from core.analytics.board.board import Board, BoardCell
from core.analytics.board.day import BOARD_TENORS
from core.analytics.board.measures import OF_THE_PAIR, Measure, Reading
from core.analytics.history.series import FEWEST_DAYS_TO_RANK
from core.market.clock import CHICAGO
from core.market.pairs import PAIRS
from core.reports.grids import terms_words
from core.reports.model import Cell, Column, Figure, Report, Row, Table, mark_of
from core.surface.flags import flag_words
from core.surface.grid.buckets import ATM

_MOVES_TOLD = 5
_EXTREMES = {0.0: "lowest", 100.0: "highest"}
_FILED = (
    *(Column(name, "") for name in ("date", "pair", "tenor", "measure")),
    Column("value", "", 2),
    Column("change", "", 2),
    Column("percentile", "", 0),
    Column("flags", ""),
    Column("change_band", "", 2, added=True),
)


def _figure(measure: Measure, pair: str, value: float) -> Figure:
    return Figure(value, PAIRS[pair].rate_decimals) if measure.is_rate else Figure(100.0 * value, 2)


def _columns(measure: Measure) -> Iterator[Column]:
    name, group = measure.name, measure.group
    yield Column(name, measure.label, 2, group, measure.signed, hint=measure.hint)
    if measure.column:
        yield Column(f"{name}_change", "Chg", 2, group, signed=True, hint="Change, in vol points")
        yield Column(f"{name}_percentile", "Pctl", 0, group, hint="Percentile among its own past days")


def _cells(measure: Measure, pair: str, reading: Reading) -> Iterator[tuple[Cell, int]]:
    yield _figure(measure, pair, reading.value), reading.flags
    if measure.column:
        yield 100.0 * reading.change, reading.change_flags
        yield reading.percentile, 0


def _sides(board: Board) -> str:
    return "/".join(dict.fromkeys(day.surface.side.title() for day in board.days))


def _split(board: Board) -> tuple[list[Measure], list[Measure]]:
    """Those of a whole pair, and those of a tenor."""
    of_pair = [measure for measure in board.measures if measure.tenors == OF_THE_PAIR]
    return of_pair, [measure for measure in board.measures if measure not in of_pair]


def cell_views(board: Board) -> Iterator[tuple[tuple[int, int], tuple[str, dict[str, str]]]]:
    """By row and column of `board_table`, the route and parameters of the view behind each number."""
    places = {column.name: place for place, column in enumerate(_all_columns(board))}
    lines = {day.surface.pair.name: len(BOARD_TENORS) * at for at, day in enumerate(board.days)}
    for pair, first in lines.items():
        yield (first, 0), ("/", {"pair": pair, "cell": ""})
        for line, tenor in enumerate(BOARD_TENORS, first):
            yield (line, places["tenor"]), ("/tenor", {"pair": pair, "tenor": tenor, "cell": ""})
    for cell in board.cells:
        line, name = lines[cell.pair] + BOARD_TENORS.index(cell.tenor or BOARD_TENORS[0]), cell.measure.name
        yield (line, places[name]), cell.measure.view(cell.pair, cell.tenor)
        for part in ("change", "percentile") if cell.measure.column else ():
            if not math.isnan(getattr(cell.reading, part)):
                yield (line, places[f"{name}_{part}"]), cell.measure.view(cell.pair, cell.tenor, part)


def _all_columns(board: Board) -> list[Column]:
    of_pair, of_tenor = _split(board)
    columns = [Column("pair", "Pair"), *(column for measure in of_pair for column in _columns(measure))]
    columns += [Column("tenor", "Tenor"), *(column for measure in of_tenor for column in _columns(measure))]
    return columns


def board_table(board: Board) -> Table:
    """A row for each pair and tenor. What is true of the pair stands in its first."""
    (of_pair, of_tenor), rows = _split(board), []
    for pair in (day.surface.pair.name for day in board.days):
        lead = [(pair, 0), *(cell for m in of_pair for cell in _cells(m, pair, board.reading(pair, "", m.name)))]
        for tenor in BOARD_TENORS:
            rest: list[tuple[Cell, int]] = []
            for one in of_tenor:
                rest += _cells(one, pair, board.reading(pair, tenor, one.name)) if tenor in one.tenors else [("", 0)]
            cells, flags = zip(*lead, (tenor, 0), *rest, strict=True)
            rows.append(Row(cells, flags, pair))
            lead = [("", 0)] * len(lead)
    strangle = "broker" if board.days[0].surface.conventions.market_strangle else "smile"
    remark = f"RR is call minus put on each pair's first currency; BF is the {strangle} strangle."
    unit = f"{_sides(board)}, vols in %"
    return Table("Board", _all_columns(board), rows, unit, filed=False, remark=remark, name="scan")


def move_words(board: Board, cell: BoardCell) -> str:
    reading, measure, pair = cell.reading, cell.measure, PAIRS[cell.pair]
    way = "rose" if reading.change > 0.0 else "fell"
    words = f"{pair.name} {cell.tenor} {measure.group} {way} {100.0 * abs(reading.change):.2f}"
    words += f" to {100.0 * reading.value:z.2f}"
    if measure.column.startswith("RR"):
        words += f", towards {pair.base} {'calls' if reading.change > 0.0 else 'puts'}"
    days = next(len(day.past) + 1 for day in board.days if day.surface.pair is pair)
    if extreme := _EXTREMES.get(reading.percentile):
        words += f", its {extreme} of {days} days"
    asides = [f"band ±{100.0 * reading.band:.2f}"]
    if days >= FEWEST_DAYS_TO_RANK and reading.usual_move > 0.0:
        asides.insert(0, f"a usual day is {100.0 * reading.usual_move:.2f}")
    if mark := mark_of(reading.change_flags):
        asides.append(mark.meaning)
    return f"{words} ({'; '.join(asides)})."


def headlines(board: Board) -> list[tuple[str, BoardCell | None]]:
    """The most unusual moves, each with its cell. With nothing to measure them from, the pairs that stand out."""
    if any(day.change for day in board.days):
        told: list[tuple[str, BoardCell | None]] = [(move_words(board, one), one) for one in board.moves[:_MOVES_TOLD]]
        return told or [("No move stands out from its band.", None)]
    month = [cell for cell in board.cells if cell.tenor == "1M"]
    vols = sorted((cell for cell in month if cell.measure.name == ATM), key=lambda cell: cell.reading.value)
    skews = sorted((cell for cell in month if cell.measure.name == "RR25"), key=lambda cell: abs(cell.reading.value))
    if len(vols) < 2 or not skews:
        return [("There is no earlier day to measure moves from.", None)]
    high, low, skew = vols[-1], vols[0], skews[-1]
    favoured = f"{PAIRS[skew.pair].base} {'calls' if skew.reading.value > 0.0 else 'puts'}"
    return [
        (f"{high.pair} has the highest 1M ATM, {100.0 * high.reading.value:.2f}.", high),
        (f"{low.pair} has the lowest, {100.0 * low.reading.value:.2f}.", low),
        (f"{skew.pair} has the largest 1M 25Δ RR, {100.0 * abs(skew.reading.value):.2f} for {favoured}.", skew),
    ]


def _filed_table(board: Board) -> Table:
    rows = []
    for cell in board.cells:
        reading = cell.reading
        numbers = (reading.value, reading.change, reading.band)
        value, change, band = (_figure(cell.measure, cell.pair, number) for number in numbers)
        flags = flag_words(reading.flags | reading.change_flags)
        place = (board.trade_date, cell.pair, cell.tenor, cell.measure.name)
        rows.append(Row((*place, value, change, reading.percentile, flags, band)))
    return Table("Board, by measure", _FILED, rows, "vols and moves in %", printed=False)


def board_report(board: Board) -> Report:
    surface = board.days[0].surface
    time = max(day.surface.origin.time for day in board.days).astimezone(CHICAGO)
    status = " · ".join(
        (_sides(board), terms_words(surface), surface.origin.source, f"{time:%a %d %b %Y %H:%M:%S} Chicago")
    )
    told = Table(
        "What stands out", [Column("words", " ")], [Row((words,)) for words, _ in headlines(board)], filed=False
    )
    tables = [told, board_table(board), _filed_table(board)]
    return Report("Board", tables, (), board.notes, status, surface.origin.simulated)
