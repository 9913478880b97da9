"""Where a surface came from, and what it is of."""

from dataclasses import dataclass
from datetime import date, datetime

from core.surface.settings import Side


@dataclass(frozen=True)
class Origin:
    """Where a surface came from."""

    snapshot_id: str
    time: datetime  # of its prices: a settlement's own time on Settle
    source: str
    simulated: bool


@dataclass(frozen=True)
class Stamp:
    """What a grid remembers of its surface. The surface keeps its grid, so a link back would make a cycle."""

    origin: Origin
    trade_date: date
    pair: str
    side: Side
    conventions: str
