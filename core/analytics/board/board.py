"""The morning scan: every pair's measures on one day, and the moves that stand out."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from core.analytics.board.day import PairDay
from core.analytics.board.measures import MEASURES, Measure, Reading
from core.analytics.history.points import summarise
from core.analytics.history.series import FEWEST_DAYS_TO_RANK, is_just_before
from core.analytics.sides import Sides
from core.errors import NotFoundError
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


def board_of(days: Sequence[PairDay], measures: Sequence[Measure] = MEASURES, left_out: Sequence[str] = ()) -> Board:
    """`left_out` says why a pair is missing."""
    if not days:
        raise NotFoundError(" ".join(left_out) or "There is no pair to show.")
    cells = [
        BoardCell(day.surface.pair.name, tenor, measure, reading)
        for day in days
        for measure in measures
        for tenor in measure.tenors
        if (reading := measure.read(day, tenor)) and not math.isnan(reading.value)
    ]
    present = {cell.measure.name for cell in cells}
    shown = tuple(measure for measure in measures if measure.name in present)
    return Board(tuple(days), tuple(cells), shown, (*left_out, *_notes(days)))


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
    by_pair = {name: {one.moment.trade_date: one for one in ordered if name in one.pairs} for name in wanted or PAIRS}
    today = max((day for by_day in by_pair.values() for day in by_day), default=None)
    days, left_out = [], []
    for name, by_day in by_pair.items():
        try:
            if today in by_day:
                days.append(_pair_day(list(by_day.values()), name, settings, side, otc))
            elif by_day or wanted:
                left_out.append(f"There are no {name} options" + (f" on {today:%d %b %Y}." if today else "."))
        except NotFoundError as error:
            left_out.append(str(error))
    latest = max((day.surface.trade_date for day in days), default=None)
    left_out += [
        f"{d.surface.pair.name} has only an earlier settlement." for d in days if d.surface.trade_date != latest
    ]
    return board_of([day for day in days if day.surface.trade_date == latest], measures, left_out)


def _pair_day(
    snapshots: Sequence[Snapshot], pair: str, settings: Settings | None, side: str | None, otc: OtcRun | None
) -> PairDay:
    surfaces = build_surfaces(snapshots[-1], pair, settings)
    surface, history = Sides.of(surfaces, side).mid, []
    for snapshot in snapshots[:-1]:
        earlier = build_surfaces(snapshot, pair, settings, [surface.side, "settle"])
        history += [summarise(earlier[name]) for name in (surface.side, "settle") if name in earlier][:1]
    has_day_before = any(is_just_before(point.trade_date, surface.trade_date) for point in history)
    settlement = None if has_day_before or surface.side == "settle" else surfaces.by_side.get("settle")
    return PairDay(surfaces, surface, history, settlement, otc)


def _notes(days: Sequence[PairDay]) -> list[str]:
    def saying(words: Iterable[str]) -> list[str]:
        """Each once, with its pairs unless it holds for all."""
        pairs: dict[str, list[str]] = {}
        for day, text in zip(days, words, strict=True):
            pairs.setdefault(text, []).append(day.surface.pair.name)
        return [text if len(pairs) == 1 else f"{', '.join(names)}: {text}" for text, names in pairs.items() if text]

    notes = saying(map(_since, days)) + saying(map(_ranked, days))
    notes += [note for day in days for note in day.surface.conventions.caveats(day.surface.pair)]
    notes += saying("Spot is implied by the futures." * day.point.spot_is_implied for day in days)
    return notes + saying(
        " ".join(note for note in day.change.notes if note.startswith("Stood")) if day.change else "" for day in days
    )


def _since(day: PairDay) -> str:
    if day.change is None:
        return "No day of the month before is at hand, so there is no change."
    before, today = day.change.before, day.surface.trade_date
    gap = f", {(today - before.trade_date).days} days before" * (before.trade_date < previous_business_day(today, CME))
    return f"Change is since {before.side.title()} of {before.trade_date:%a %d %b %Y}{gap}."


def _ranked(day: PairDay) -> str:
    if day.history is None:
        return "Percentiles are still to come."
    if len(day.past) + 1 < FEWEST_DAYS_TO_RANK:
        return f"Percentiles need {FEWEST_DAYS_TO_RANK} days, and have {len(day.past) + 1}."
    return f"Percentiles are of {len(day.past) + 1} days, from {day.past[0].trade_date:%d %b %Y}."
