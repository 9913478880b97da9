"""Spot histories, as a list and in words."""

from collections.abc import Sequence

from core.errors import InputError
from core.market.tenors import nominal_years
from core.quotes.spot_days import spot_days
from core.quotes.spot_history import SpotHistory
from core.reports.model import Column, Row, Table

_PAIRS_NAMED = 3


def spot_table(histories: Sequence[SpotHistory]) -> Table:
    names = {"name": "File", "pairs": "Pairs", "prices": "Prices", "first": "From", "last": "To", "implied": "ATM vols"}
    rows = []
    for history in histories:
        pairs, series = list(history.series), list(history.series.values())
        named = ", ".join(pairs) if len(pairs) <= _PAIRS_NAMED else f"{len(pairs)} and crosses"
        first, last = min(one.times[0] for one in series), max(one.times[-1] for one in series)
        days = [time.astype("datetime64[s]").item().date() for time in (first, last)]
        kind = f"of {series[0].bar_seconds / 60:g} min" if series[0].bar_seconds else "daily"
        prices = f"{max(len(one.times) for one in series):,} {kind}"
        tenors = ", ".join(sorted({tenor for one in series for tenor in one.implied}, key=nominal_years))
        rows.append(Row((history.name, named, prices, *days, tenors), key=history.id))
    return Table("Spot history", [Column(*named) for named in names.items()], rows)


def spot_remarks(history: SpotHistory) -> list[str]:
    """What was assumed in reading it; and of a few pairs, their gaps and jumps. A forecast names its own pair's."""
    remarks = list(history.notes)
    for pair in history.series if len(history.series) <= _PAIRS_NAMED else ():
        try:
            remarks += [f"{pair}: {note}" for note in spot_days(history, pair).notes]
        except InputError as error:
            remarks.append(str(error))
    return remarks
