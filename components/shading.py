"""Classes that shade a table's cells."""

import math
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from core.reports.model import Table
from core.surface.flags import Flag
from core.surface.grid.buckets import BUCKETS

_SHADES = 8
_MOVE_STEP, _EXTREME_PERCENT = 0.15, 5.0  # vol points a shade, and how near an end a percentile stands out
Styles: TypeAlias = Mapping[tuple[int, int], str]  # CSS classes by row and column


def _numbers(table: Table, buckets_only: bool) -> dict[tuple[int, int], float]:
    places = [i for i, one in enumerate(table.columns) if (one.bucket in BUCKETS if buckets_only else one.bucket)]
    cells = (((line, place), row.cells[place]) for line, row in enumerate(table.rows) for place in places)
    return {key: value for key, value in cells if isinstance(value, float) and math.isfinite(value)}


def heat(table: Table, low_is_bright: bool = False) -> Styles:
    """Shade the buckets by rank, so that one wild corner does not wash out the rest."""
    numbers = _numbers(table, buckets_only=True)
    values = np.round(list(numbers.values()), 2) * (-1.0 if low_is_bright else 1.0)
    shades = np.searchsorted(np.sort(values), values) * _SHADES // max(len(values), 1)
    hue = "tight" if low_is_bright else "heat"
    return {key: f"{hue}{shade}" for key, shade in zip(numbers, shades.tolist(), strict=True)}


def signed_heat(table: Table) -> Styles:
    """What is inside its band stays unshaded."""
    numbers = _numbers(table, buckets_only=False)
    numbers = {at: v for at, v in numbers.items() if not table.rows[at[0]].flags[at[1]] & Flag.INSIDE_BAND}
    scale = max(float(np.percentile(np.abs([0.0, *numbers.values()]), 85)), 0.1)
    return {key: f"{'up' if v > 0 else 'down'}{min(int(5 * abs(v) / scale), 4)}" for key, v in numbers.items()}


def move_heat(table: Table) -> Styles:
    """The board's cells: changes that exceed their band, and percentiles near either end. The rest are plain."""
    styles = {}
    for line, row in enumerate(table.rows):
        for place, (column, value) in enumerate(zip(table.columns, row.cells, strict=True)):
            look = ""
            if isinstance(value, float) and math.isfinite(value):
                if column.name.endswith("_change") and round(value, 2) and not row.flags[place] & Flag.INSIDE_BAND:
                    look = f"moved {'up' if value > 0 else 'down'}{min(1 + int(abs(value) / _MOVE_STEP), 4)}"
                elif column.name.endswith("_percentile"):
                    look = "moved" if min(value, 100.0 - value) <= _EXTREME_PERCENT else "plain-rank"
            styles[line, place] = look
    return styles
