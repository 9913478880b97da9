"""The one rule for whether a column of dates writes 01/02/2024 day first."""

from collections.abc import Callable, Collection, Mapping

from core.errors import InputError
from core.readers.tables.cells import quoted
from core.readers.tables.dates import parse_stamp

ORDERS = (True, False)  # day first, and month first
Evidence = Callable[[str], bool | None]  # from a cell in doubt to its order, or to None if it cannot tell


class UnclearOrderError(InputError):
    def __init__(self, cell: str, against: str = "") -> None:
        """`against` is a cell of the same column that is written the other way round."""
        super().__init__(
            f"it is not clear whether the day or the month comes first: {quoted(against)} has its day first, and "
            f"{quoted(cell)} its month. Write all the dates one way, like 2026-06-10."
            if against
            else f"it is not clear whether the day or the month comes first in {quoted(cell)}. "
            "Say which, with --given date_order=day-first or --given date_order=month-first."
        )
        self.cell, self.is_mixed = cell, bool(against)


def orders_shown(cells: Collection[str]) -> dict[bool, str]:
    """Each order that some cell can only be read in, such as 25/06/2026, with that cell."""
    readings = ((cell, parse_stamp(cell, True), parse_stamp(cell, False)) for cell in cells)
    return {bool(one): cell for cell, one, other in readings if bool(one) != bool(other)}


def only_order(fitting: Collection[bool]) -> bool | None:
    return next(iter(fitting)) if len(fitting) == 1 else None


def is_day_first(
    cells: Collection[str], given: Mapping[str, str], proof: Evidence | None = None, hint: Evidence | None = None
) -> bool:
    """Decided by the cells themselves, then by a reader's `proof`, the `date_order` given, and last by its `hint`."""
    if len(shown := orders_shown(cells)) > 1:
        raise UnclearOrderError(shown[False], against=shown[True])
    if shown:
        return True in shown
    doubtful = next((cell for cell in cells if parse_stamp(cell, True) != parse_stamp(cell, False)), None)
    if doubtful is None:
        return True
    if proof and (order := proof(doubtful)) is not None:
        return order
    if "date_order" in given:
        return given["date_order"] == "day-first"
    if hint and (order := hint(doubtful)) is not None:
        return order
    raise UnclearOrderError(doubtful)
