"""Brings calls, puts and risk reversals to the base currency's terms."""

from core.errors import InputError
from core.readers.otc.account import Account
from core.readers.otc.cells import Cell
from core.readers.otc.labels import parse_favours
from core.readers.tables.cells import quoted
from core.readers.tables.sheets import Sheet

_LEVELS = ("mid", "bid", "ask")
_NEITHER = ("par", "flat", "around", "even")


def has_signs(cells: list[Cell]) -> bool:
    """Whether the risk reversals are signed. An unsigned one near zero may still have a negative bid."""
    return any(one.value < 0.0 and one.label.column.startswith("RR") and one.label.statistic != "bid" for one in cells)


def in_base_currency(
    sheet: Sheet, cell: Cell, pair: str, signed: bool, account: Account
) -> tuple[str, str, float] | None:
    """Column, statistic and sign; None for a number that is left out. A yen call is a dollar put."""
    label = cell.label
    column, statistic = label.column, label.statistic
    favours = parse_favours(cell.favours or "") if column.startswith("RR") else None
    for currency in (label.currency, favours.currency if favours else ""):
        if currency and currency not in (pair[:3], pair[3:]):
            message = f"the file names {currency}, which is no part of {pair}. Check the pair."
            raise InputError(f"{sheet.file}: {sheet.place(cell.line)}: {message}")
    turned = label.currency == pair[3:]
    if not column.startswith("RR"):
        other = column[:-1] + ("P" if column.endswith("C") else "C")
        return other if turned and column.endswith(("C", "P")) else column, statistic, 1.0
    if favours:
        for_puts = favours.calls == ((favours.currency or label.currency) == pair[3:])
        if not signed:
            turned = for_puts
            example = quoted(cell.favours or "")
            account.notes.setdefault(
                "sign", f"Risk reversals take their sign from the side they favour, as in {example}."
            )
        elif statistic == "mid" and cell.value and (cell.value < 0.0) != (for_puts != turned):
            message = f"{column} of {cell.value:g} cannot favour {cell.favours}; it is left out."
            account.fault("favours", sheet.place(cell.line), message)
            return None
    elif cell.favours is not None and not signed and cell.value and cell.favours.lower() not in _NEITHER:
        account.fault("favours", sheet.place(cell.line), f"nothing says which side {column} favours; it is left out.")
        return None
    if not turned:
        return column, statistic, 1.0
    return column, {"bid": "ask", "ask": "bid"}.get(statistic, statistic), -1.0 if statistic in _LEVELS else 1.0
