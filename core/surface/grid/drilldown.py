"""From a cell of a grid to the listed contracts most responsible for it."""

import math
from dataclasses import dataclass

import numpy as np

from core.errors import InputError
from core.result import Result
from core.surface.grid.buckets import COLUMNS, legs_of, parse_delta
from core.surface.grid.grid import Grid
from core.surface.grid.quotes import Quote, quotes_of, used_rows
from core.surface.grid.smile import Smile
from core.surface.grid.surface import Point, Surface
from core.surface.smiles.fit import ExpiryFit


@dataclass(frozen=True)
class DrilldownLeg:
    bucket: str
    point: Point
    contracts: tuple[Quote, ...]  # up to two from each surrounding expiry


@dataclass(frozen=True)
class Drilldown(Result, report="grids.drilldown_report"):
    surface: Surface
    smile: Smile
    column: str
    vol: float  # a fraction
    flags: int
    legs: tuple[DrilldownLeg, ...]  # one for a bucket; two for RR; three for BF
    band: float = math.nan


def drill_down(surface: Surface, when: str, column: str) -> Drilldown:
    """`when` is a tenor, a listed series or a date; `column` is one of `COLUMNS`."""
    if column not in COLUMNS:
        raise InputError(f"{column!r} is not a column. Use a bucket such as 25P or ATM, or RR25, RR10, BF25 or BF10.")
    grid = surface.grid.select([when]) if surface.grid.has_row(when) else surface.grid_of([when])
    smile = grid.rows[0]
    legs = []
    for bucket in legs_of(column):
        contracts = tuple(quote for fit, _ in smile.legs for quote in _either_side(surface, fit, bucket))
        legs.append(DrilldownLeg(bucket, _point(grid, bucket), contracts))
    cell = (smile.name, column)
    return Drilldown(surface, smile, column, grid.vol(*cell), grid.cell_flags(*cell), tuple(legs), grid.band(*cell))


def _point(grid: Grid, bucket: str) -> Point:
    smile, cell = grid.rows[0], (grid.rows[0].name, bucket)
    return Point.of(smile, parse_delta(bucket) >= 0.0, grid.strike(*cell), grid.vol(*cell), grid.cell_flags(*cell))


def _either_side(surface: Surface, fit: ExpiryFit, bucket: str) -> list[Quote]:
    rows = used_rows(surface, fit)
    gaps = surface.terms.otc_strike[rows] - surface.grid.strike(fit.series.name, bucket)
    nearest = [rows[side][np.abs(gaps[side]).argmin()] for side in (gaps <= 0.0, gaps > 0.0) if side.any()]
    return quotes_of(surface, fit, np.array(sorted(nearest), dtype=np.int64))
