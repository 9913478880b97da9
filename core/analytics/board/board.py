"""The morning scan: every pair's measures on one day, and the moves that stand out."""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, partial

from core.analytics.board.day import PairDay
from core.analytics.board.measures import MEASURES, Measure, Reading
from core.analytics.history.points import past_point
from core.analytics.history.series import FEWEST_DAYS_TO_RANK, is_just_before
from core.analytics.sides import Sides
from core.errors import NotFoundError, UnfinishedError
from core.market.calendars import CME, previous_business_day
from core.market.pairs import PAIRS, find_pair
from core.quotes.otc_run import OtcRun
from core.quotes.snapshot import Snapshot
from core.result import Result
from core.surface.build import build_surfaces
from core.surface.flags import Flag
from core.surface.settings import Settings

_SMALLEST_MOVE = 0.00025  # 0.02 vol or less is no news, however quiet the cell
# A series that stood still or caught up says nothing of the market, and an extrapolated cell only repeats another.
_NO_NEWS = Flag.STOOD_STILL | Flag.EXTRAPOLATED | Flag.OUTSIDE_QUOTES


@dataclass(frozen=True)
class BoardCell:
    pair: str
    tenor: str  # empty for a measure of the whole pair
    measure: Measure
    reading: Reading


@dataclass(frozen=True)
class Board(Result, report="board.board_report"):
    days: tuple[PairDay, ...]
    cells: tuple[BoardCell, ...]  # those that have a value
    measures: tuple[Measure, ...]  # those that have a cell
    notes: tuple[str, ...]

    @property
    def trade_date(self) -> date:
        return self.days[0].surface.trade_date

    def reading(self, pair: str, tenor: str, measure: str) -> Reading:
        """All NaN where there is none."""
        return self._readings.get((pair, tenor, measure), Reading(math.nan))

    @cached_property
    def moves(self) -> tuple[BoardCell, ...]:
        """The changes that exceed their band, most unusual first.

        Tenors move together, so each measure of a pair has only its most unusual.
        """
        beyond = [cell for cell in self.cells if abs(cell.reading.change) > max(cell.reading.band, _SMALLEST_MOVE)]
        told: dict[tuple[str, str], BoardCell] = {}
        for cell in sorted(beyond, key=_unusualness, reverse=True):
            if not cell.reading.change_flags & _NO_NEWS:
                told.setdefault((cell.pair, cell.measure.name), cell)
        return tuple(told.values())

    @cached_property
    def _readings(self) -> dict[tuple[str, str, str], Reading]:
        return {(cell.pair, cell.tenor, cell.measure.name): cell.reading for cell in self.cells}


def _unusualness(cell: BoardCell) -> float:
    """The change in units of what an ordinary day would show: the cell's usual move, and the change's own error."""
    reading = cell.reading
    usual_move = 0.0 if math.isnan(reading.usual_move) else reading.usual_move
    return abs(reading.change) / max(math.hypot(usual_move, reading.band), _SMALLEST_MOVE)


def gather_board(
    pairs: Iterable[str],
    day_of: Callable[[str], PairDay],
    with_past: Callable[[PairDay], PairDay],
    measures_of: Callable[[Sequence[PairDay]], Sequence[Measure]],
) -> Board:
    """The one assembly of a board, whether its days come from a desk or from a list of snapshots.

    A pair for which `day_of` raises NotFoundError is named in the notes. While a past or a measure is worked out,
    the `so_far` of UnfinishedError is a function that makes the board without it.
    """
    found, notes = list[PairDay](), list[str]()
    for pair in pairs:
        try:
            found.append(day_of(pair))
            notes += found[-1].cautions
        except NotFoundError as error:
            notes.append(str(error))
    if not found:
        raise NotFoundError(" ".join(notes) or "There is no pair to show.")
    latest = max(day.surface.trade_date for day in found)
    days = [day for day in found if day.surface.trade_date == latest]
    notes += [f"{day.surface.pair.name} has only an earlier settlement." for day in found if day not in days]
    try:
        for place, day in enumerate(days):  # one pair's past at a time, so that each is shown as soon as it can be
            days[place] = with_past(day)
        return _board_of(days, measures_of(days), notes)
    except UnfinishedError as unfinished:
        raise unfinished.showing(partial(_board_of, days, MEASURES, notes)) from None


def _board_of(days: Sequence[PairDay], measures: Sequence[Measure], first_notes: Sequence[str]) -> Board:
    cells = [
        BoardCell(day.surface.pair.name, tenor, measure, reading)
        for day in days
        for measure in measures
        for tenor in measure.tenors
        if (reading := measure.read(day, tenor)) and not math.isnan(reading.value)
    ]
    present = {cell.measure.name for cell in cells}
    shown = tuple(measure for measure in measures if measure.name in present)
    return Board(tuple(days), tuple(cells), shown, (*first_notes, *_notes(days)))


def board(
    snapshots: Iterable[Snapshot],
    settings: Settings | None = None,
    side: str | None = None,
    pairs: Sequence[str] = (),
    otc: OtcRun | None = None,
    measures: Sequence[Measure] = MEASURES,
) -> Board:
    """Of the last day among the snapshots. The earlier ones are its history."""
    wanted = [find_pair(name).name for name in pairs]
    ordered = sorted(snapshots, key=lambda snapshot: snapshot.moment)
    by_pair = {
        pair: {snapshot.moment.trade_date: snapshot for snapshot in ordered if pair in snapshot.pairs}
        for pair in wanted or PAIRS
    }
    today = max((day for by_day in by_pair.values() for day in by_day), default=None)

    def day_of(pair: str) -> PairDay:
        if today not in by_pair[pair]:
            raise NotFoundError(f"There are no {pair} options" + (f" on {today:%d %b %Y}." if today else "."))
        surfaces = build_surfaces(by_pair[pair][today], pair, settings)
        return PairDay(surfaces, Sides.of(surfaces, side).mid, run=otc)

    def with_past(day: PairDay) -> PairDay:
        surface, history = day.surface, []
        for snapshot in list(by_pair[surface.pair.name].values())[:-1]:
            with suppress(NotFoundError):
                history.append(past_point(snapshot, surface.pair.name, settings, surface.side))
        has_day_before = any(is_just_before(point.trade_date, surface.trade_date) for point in history)
        settlement = None if has_day_before or surface.side == "settle" else day.surfaces.by_side.get("settle")
        return replace(day, history=history, settlement=settlement)

    return gather_board([pair for pair in by_pair if wanted or by_pair[pair]], day_of, with_past, lambda _: measures)


def _notes(days: Sequence[PairDay]) -> list[str]:
    def saying(words: Iterable[str]) -> list[str]:
        """Each once, with its pairs unless it holds for all."""
        pairs: dict[str, list[str]] = {}
        for day, text in zip(days, words, strict=True):
            pairs.setdefault(text, []).append(day.surface.pair.name)
        return [text if len(pairs) == 1 else f"{', '.join(names)}: {text}" for text, names in pairs.items() if text]

    notes = saying(map(_since, days)) + saying(map(_ranked, days))
    notes += [note for day in days for note in day.surface.conventions.caveats(day.surface.pair)]
    notes += saying("Spot is implied by the futures." if day.point.spot_is_implied else "" for day in days)
    return notes + saying(
        " ".join(note for note in day.change.notes if note.startswith("Stood")) if day.change else "" for day in days
    )


def _since(day: PairDay) -> str:
    if day.change is None:
        return "No day of the month before is at hand, so there is no change."
    before, today = day.change.before, day.surface.trade_date
    has_gap = before.trade_date < previous_business_day(today, CME)
    gap = f", {(today - before.trade_date).days} days before" if has_gap else ""
    return f"Change is since {before.side.title()} of {before.trade_date:%a %d %b %Y}{gap}."


def _ranked(day: PairDay) -> str:
    if day.history is None:
        return "Percentiles are still to come."
    if len(day.past) + 1 < FEWEST_DAYS_TO_RANK:
        return f"Percentiles need {FEWEST_DAYS_TO_RANK} days, and have {len(day.past) + 1}."
    return f"Percentiles are of {len(day.past) + 1} days, from {day.past[0].trade_date:%d %b %Y}."
