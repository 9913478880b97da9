"""Smiles read at the buckets, with their risk reversals and butterflies."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from core.arrays import Floats, Ints, freeze_arrays
from core.errors import NotFoundError
from core.market.conventions import screen_call_delta
from core.models.smile import blend
from core.surface.flags import Flag
from core.surface.grid.bands import column_bands
from core.surface.grid.buckets import ATM, BUCKET_DELTAS, BUCKETS, COLUMNS, STRUCTURES, legs_of, parse_delta
from core.surface.grid.smile import Smile
from core.surface.settings import Side

_COLUMN_INDEX = {name: index for index, name in enumerate(COLUMNS)}
_LEG_INDEXES = np.array([[_COLUMN_INDEX[legs_of(name)[at]] for at in (0, 1, -1)] for name in STRUCTURES])


@dataclass(frozen=True)
class Readings:
    """Rows by deltas. Vols are fractions, and NaN where blank."""

    vols: Floats
    strikes: Floats
    flags: Ints

    def kept_to_side(self, side: Side, mid: "Readings") -> "Readings":
        """Bid ≤ Mid ≤ Ask: where this side crosses Mid, it takes Mid's value."""
        crossed = self.vols > mid.vols if side == "bid" else self.vols < mid.vols
        flags = self.flags | crossed * Flag.CROSSED_MID.value
        return Readings(np.where(crossed, mid.vols, self.vols), np.where(crossed, mid.strikes, self.strikes), flags)


@dataclass(frozen=True, eq=False)
class Grid:
    """Rows by `COLUMNS`; `strikes` has the buckets only. Vols are fractions, and NaN where blank."""

    rows: tuple[Smile, ...]
    vols: Floats
    strikes: Floats
    flags: Ints

    def __post_init__(self) -> None:
        freeze_arrays(self)

    @cached_property
    def _row_index(self) -> dict[str, int]:
        return {row.name: index for index, row in enumerate(self.rows)}

    @cached_property
    def bands(self) -> Floats:
        """The half-width of each vol."""
        bands = np.where(np.isnan(self.vols), np.nan, column_bands(self.rows))
        bands.flags.writeable = False
        return bands

    def has_row(self, name: str) -> bool:
        return name in self._row_index

    def position(self, name: str) -> int:
        if not self.has_row(name):
            raise NotFoundError(f"There is no tenor or listed series {name!r} on this surface.")
        return self._row_index[name]

    def row(self, name: str) -> Smile:
        return self.rows[self.position(name)]

    def vol(self, name: str, column: str) -> float:
        return float(self.vols[self.position(name), _COLUMN_INDEX[column]])

    def band(self, name: str, column: str) -> float:
        return float(self.bands[self.position(name), _COLUMN_INDEX[column]])

    def strike(self, name: str, bucket: str) -> float:
        return float(self.strikes[self.position(name), _COLUMN_INDEX[bucket]])

    def cell_flags(self, name: str, column: str) -> int:
        return int(self.flags[self.position(name), _COLUMN_INDEX[column]])

    def row_flags(self, name: str) -> int:
        return int(np.bitwise_or.reduce(self.flags[self.position(name)]))

    def select(self, names: Sequence[str]) -> "Grid":
        positions = [self.position(name) for name in names]
        rows = tuple(self.rows[position] for position in positions)
        return Grid(rows, self.vols[positions], self.strikes[positions], self.flags[positions])

    @property
    def buckets(self) -> Readings:
        return Readings(self.vols[:, : len(BUCKETS)], self.strikes, self.flags[:, : len(BUCKETS)])


class _Rows:
    """Smiles as the kernels take them."""

    def __init__(self, smiles: Sequence[Smile]) -> None:
        bumps = next((smile.bumps for smile in smiles if smile.legs), 0)
        legs = np.fromiter(chain.from_iterable(smile.kernel_legs(bumps) for smile in smiles), float)
        self.legs = legs.reshape(len(smiles), 3, blend.LEG_COLUMNS + bumps)
        self.root_years = np.sqrt([smile.years for smile in smiles])
        self.forwards = np.array([smile.forward for smile in smiles])
        self.delta_discounts = np.array([smile.delta_discount for smile in smiles])
        self.column_discounts = np.array([smile.column_discount for smile in smiles])
        self.screen_columns = any(smile.delta_rule.screen_columns for smile in smiles)
        self.flags = np.array([smile.flags for smile in smiles], dtype=np.int64)
        self.adjusted = any(smile.delta_rule.premium_adjusted for smile in smiles)

    def read(self, deltas: Sequence[float]) -> Readings:
        targets = np.array([*map(screen_call_delta, deltas)] if self.screen_columns else deltas, dtype=float)
        stdevs, log_strikes, found = blend.read_deltas(self.legs, self.column_discounts, targets, self.adjusted)
        unreached = np.isnan(stdevs) & (self.legs[:, :1, blend.WEIGHT] > 0.0)
        flags = found | self.flags[:, None] | unreached * Flag.NO_STRIKE.value
        return Readings(stdevs / self.root_years[:, None], self.forwards[:, None] * np.exp(log_strikes), flags)

    def market_strangle_vols(self, delta: float, start_vols: Floats) -> Floats:
        deltas, starts = delta / self.delta_discounts, start_vols * self.root_years
        return blend.market_strangle_stdevs(self.legs, deltas, starts, self.adjusted) / self.root_years


def read_deltas(smiles: Sequence[Smile], deltas: Sequence[float]) -> Readings:
    """Deltas are negative for puts and zero for ATM."""
    return _Rows(smiles).read(deltas)


def market_strangle(smile: Smile, delta: float) -> float:
    """The broker's butterfly at this delta: the add-on to ATM, as a fraction."""
    rows = _Rows([smile])
    put, atm, call = rows.read([-delta, 0.0, delta]).vols.T
    return float((rows.market_strangle_vols(delta, 0.5 * (put + call)) - atm)[0])


def build_grid(smiles: Sequence[Smile], side: Side, market_strangles: bool, mid: Grid | None) -> Grid:
    """`mid` is the same rows on Mid, for Bid and Ask."""
    rows = _Rows(smiles)
    readings = rows.read(BUCKET_DELTAS)
    if mid is not None:
        readings = readings.kept_to_side(side, mid.buckets)
    vols = np.empty((len(smiles), len(COLUMNS)))
    flags = np.empty(vols.shape, np.int64)
    vols[:, : len(BUCKETS)], flags[:, : len(BUCKETS)] = readings.vols, readings.flags
    for name, legs in zip(STRUCTURES, _LEG_INDEXES.tolist(), strict=True):
        put, call = vols[:, legs[0]], vols[:, legs[-1]]
        if name.startswith("RR"):
            value = call - put
        else:
            wings = 0.5 * (call + put)
            if market_strangles:
                wings = rows.market_strangle_vols(parse_delta(BUCKETS[legs[-1]]), wings)
            value = wings - vols[:, _COLUMN_INDEX[ATM]]
        vols[:, _COLUMN_INDEX[name]] = value
    flags[:, len(BUCKETS) :] = np.bitwise_or.reduce(readings.flags[:, _LEG_INDEXES], axis=2)
    return Grid(tuple(smiles), vols, readings.strikes, flags)
