"""Classes that shade a table's cells."""

import math
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from core.reports.model import Table
from core.surface.flags import Flag
from core.surface.grid.buckets import BUCKETS

_SHADES = 8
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
