"""One option's vol on each side."""

from core.errors import InputError
from core.reports.model import BAND, Column, Row, Table
from core.surface.build import Surfaces
from core.surface.flags import explain_flags
from core.surface.grid.buckets import bucket_name, lookup_delta


def lookup_table(surfaces: Surfaces, when: str, at: str) -> Table:
    """`when` is a tenor, a listed series or a date; `at` is an OTC strike, or a delta such as 25P."""
    smile, delta = surfaces.pick().smile(when), lookup_delta(at)
    if not smile.legs:
        raise InputError(f"There is no vol for {smile.expiry}. {explain_flags(smile.flags)}")
    try:
        strike = float(at) if delta is None else 0.0
    except ValueError:
        raise InputError(f"{at!r} is neither a strike nor a delta. Write a delta like 25P, 10C or ATM.") from None
    rows = []
    # By date, so that a settlement of the day before answers for the same option.
    for surface in (surface for surface in surfaces if smile.expiry > surface.trade_date):
        point = surface.at_strike(smile.expiry, strike) if delta is None else surface.at_delta(smile.expiry, delta)
        cells = (surface.side.title(), 100.0 * point.vol, point.strike, 100.0 * point.delta, 100.0 * point.band)
        rows.append(Row(cells, (0, point.flags, 0, 0, 0)))
    columns = (
        Column("side", "Side"),
        Column("vol", "Vol %", 2),
        Column("strike", "Strike", surfaces.pair.rate_decimals),
        Column("delta", "Delta %", 1),
        BAND,
    )
    what = f"strike {strike:g}" if delta is None else bucket_name(delta)
    return Table(f"{smile.expiry:%a %d %b %Y} ({smile.dte}d), {what}", columns, rows)
