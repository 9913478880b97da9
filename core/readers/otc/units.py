"""Whether OTC vols are in percent or are fractions."""

from collections.abc import Sequence
from statistics import median

from core.errors import InputError
from core.readers.otc.account import Account
from core.readers.otc.cells import Cell
from core.readers.tables.sheets import Sheet

_SMALLEST_POINTS = 0.1  # the largest RR or BF of a run, in vol points; as a fraction this would be ten vols
_LARGEST_FRACTION = 0.025  # no run of several RRs and BFs lies wholly this near zero in vol points
_SEVERAL = 4


def is_structure(column: str) -> bool:
    return column.startswith(("RR", "BF"))


def in_fractions(sheet: Sheet, cells: Sequence[Cell], account: Account) -> bool:
    """Whether the numbers without a percent sign are fractions. No vol of our pairs is under 1% or over 100%."""
    if unit := account.given.get("vol_unit"):
        return unit == "fraction"
    levels = [cell for cell in cells if cell.label.statistic in ("mid", "bid", "ask") and not cell.label.in_percent]
    outrights = [cell.value for cell in levels if not is_structure(cell.label.column) and cell.value]
    structures = [cell for cell in levels if is_structure(cell.label.column) and cell.value]
    if not outrights and not structures:
        return False
    largest = max(structures, key=lambda cell: abs(cell.value), default=None)
    size = abs(largest.value) if largest else 0.0
    are_tiny = len(structures) >= _SEVERAL and size < _LARGEST_FRACTION
    if outrights:
        fractions = median(outrights) < 1.0
        in_doubt = size >= max(outrights) if fractions else are_tiny
    else:
        fractions = are_tiny
        in_doubt = not are_tiny and size < _SMALLEST_POINTS
    if in_doubt and largest:
        raise InputError(
            f"{sheet.file}: {sheet.place(largest.line)}: it is not clear whether {largest.label.column} of "
            f"{largest.value:g} is in vol points or a fraction. "
            "State which, with --given vol_unit=percent or --given vol_unit=fraction."
        )
    if fractions:
        account.note("The vols are read as fractions: 0.075 is 7.5%.")
    return fractions
