"""Walks through a desk's past snapshots. Each snapshot is converted once, in the background."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import TypeVar

from core.analytics.comparison.compare import Comparison, compare
from core.analytics.history.points import HistoryPoint, past_point, summarise
from core.desk.desk import Desk, simulated_days, simulated_key
from core.desk.jobs import Job
from core.desk.keys import choices_key, inputs_key
from core.feeds.simulated.dealer import otc_run
from core.quotes.otc_run import OtcRun
from core.store.backfill import Keeping
from core.store.codec import Entry
from core.surface.build import build_with_fallback
from core.surface.grid.surface import Surface
from core.surface.settings import Settings

_Result = TypeVar("_Result")
_SIMULATED_HISTORY_DAYS = 130
_SIMULATED_COMPARISON_DAYS = 60
_INTRADAY_DATES = 3  # the latest trade dates keep every snapshot; older ones keep their last


class _Backfill(Job[_Result]):
    counted = "snapshots are converted"

    def __init__(self, name: str, keeping: Keeping[_Result] | None) -> None:
        super().__init__()
        self._keeping = keeping
        self.results.update(keeping.load(name) if keeping else {})

    def save(self, results: Mapping[str, tuple[str, _Result | str]]) -> None:
        if self._keeping:
            self._keeping.save(self.name, results)


def _backfill(
    desk: Desk,
    name: str,
    versions: Mapping[str, str],
    compute: Callable[[str], _Result],
    keeping: Keeping[_Result] | None = None,
) -> tuple[list[_Result], list[str]]:
    """The results in order, and the reasons for those missing. Raises UnfinishedError while some are due."""
    found = desk.jobs.results(desk.jobs.job(name, lambda: _Backfill(name, keeping)), versions, compute).values()
    reasons = [result for result in found if isinstance(result, str)]
    return [result for result in found if not isinstance(result, str)], reasons


def _entries(desk: Desk, surface: Surface) -> list[Entry]:
    """Those that can show this side, newest first. Where Mid is missing, Settle stands in."""
    live, settled = surface.side != "settle", surface.side in ("mid", "settle")
    chosen: list[Entry] = []
    dates: set[date] = set()
    for entry in desk.catalogue.credible():
        if surface.pair.name in entry.pairs and (
            (live and entry.has_live_quotes) or (settled and entry.has_settlements)
        ):
            day = entry.moment.trade_date if live else entry.moment.settle_date
            if day not in dates or (live and len(dates) <= _INTRADAY_DATES):
                chosen.append(entry)
            dates.add(day)
    return chosen


def history_points(desk: Desk, surface: Surface, settings: Settings) -> tuple[list[HistoryPoint], list[str]]:
    """Up to and including this surface, with the reason for each snapshot left out."""
    pair, side = surface.pair.name, surface.side

    def point(key: str) -> HistoryPoint:
        return past_point(desk.fetch(key, pair), pair, settings, side)

    if surface.origin.simulated:
        days = simulated_days(surface.trade_date, _SIMULATED_HISTORY_DAYS)
        versions, keeping = {simulated_key(day): "" for day in reversed(days)}, None
    else:
        entries = [entry for entry in _entries(desk, surface) if entry.moment.settle_date <= surface.trade_date]
        versions = {entry.id: inputs_key(settings, entry.moment, pair) for entry in reversed(entries)}
        keeping = Keeping(desk.store.folder / "cache", HistoryPoint.to_record, HistoryPoint.from_record)
    name = f"history:{surface.origin.simulated}:{pair}:{side}:{choices_key(settings)}"
    points, left_out = _backfill(desk, name, versions, point, keeping)
    return [*(one for one in points if one.origin.time < surface.origin.time), summarise(surface)], left_out


def past_comparisons(
    desk: Desk, surface: Surface, settings: Settings, run: OtcRun, asked: str
) -> tuple[list[Comparison], list[str]]:
    """One for each day that the run and the snapshots share, with the reason for each left out.

    `asked` is the URL's choice of quotes. Users who choose differently must not displace each other's results.
    """
    pair, settle = surface.pair.name, surface.side == "settle"

    def comparison(key: str) -> Comparison:
        snapshot = desk.fetch(key, pair)
        surfaces = build_with_fallback(snapshot, pair, settings, ["settle"] if settle else ["bid", "mid", "ask"])
        quoted = otc_run(desk.simulation, snapshot.moment, [pair]) if run.simulated else run
        return compare(surfaces, quoted).rows_alone

    if run.simulated:
        versions = {simulated_key(day): "" for day in simulated_days(surface.trade_date, _SIMULATED_COMPARISON_DAYS)}
    else:
        oldest_first = reversed(_entries(desk, surface))
        by_day = {entry.moment.settle_date if settle else entry.moment.trade_date: entry for entry in oldest_first}
        versions = {
            by_day[day].id: f"{run.only(day, pair).id}:{inputs_key(settings, by_day[day].moment, pair)}"
            for day in run.days(pair)
            if day in by_day
        }
    name = f"compare:{run.simulated or (asked, run.conventions, run.strangle)}:{pair}:{settle}:{choices_key(settings)}"
    return _backfill(desk, name, versions, comparison)
