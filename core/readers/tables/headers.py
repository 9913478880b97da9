"""For readers that find their header themselves."""

from collections.abc import Callable, Sequence

from core.readers.tables import reader
from core.readers.tables.cells import name_key
from core.readers.tables.kind import Kind
from core.readers.tables.sheets import HEAD_ROWS, Sheet
from core.readers.tables.table import Table


def find_tables(
    sheet: Sheet, read_header: Callable[[Sequence[str], Sequence[str]], dict[str, int]], _: object
) -> list[Table]:
    for row in map(sheet.row, range(min(len(sheet), HEAD_ROWS))):
        if roles := read_header(row, ()):
            names = {role: name_key(row[index]) for role, index in roles.items()}
            return reader.find_tables(sheet, Kind("", "", names, names))
    return []
