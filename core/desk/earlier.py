"""The day before a context's, where there is one."""

from contextlib import suppress

from core.desk.context import Context
from core.desk.desk import simulated_key
from core.errors import NotFoundError
from core.quotes.snapshot import Snapshot
from core.surface.grid.surface import Surface


def last_settlement(context: Context) -> Surface | None:
    """What a change is counted from."""
    with suppress(NotFoundError):
        return context.desk.last_settlement(context.surfaces, context.surface, context.settings)
    return None


def snapshot_before(context: Context) -> Snapshot | None:
    """Of the settlement before this snapshot's, since open interest is counted at settlements."""
    before = last_settlement(context.on_side("settle") if "settle" in context.surfaces else context)
    if before is None:
        return None
    origin = before.origin
    return context.desk.snapshot(simulated_key(before.trade_date) if origin.simulated else origin.snapshot_id)
