"""QuikStrike's sheet of straddles, which looks both like listed prices and like OTC vols, and is neither."""

from collections.abc import Iterable, Sequence

from core.readers.tables.cells import name_key

STRADDLES_ONLY = (
    "it holds listed straddles only, one for each series. A smile needs calls and puts at several strikes, and these "
    "are no OTC vols to compare with. Export each series' settlements by strike instead."
)


def holds_straddles(first_rows: Iterable[Sequence[str]]) -> bool:
    headers = (name_key("".join(row)) for row in first_rows)
    return any("straddleprice" in header and "futureprice" in header and "tenor" not in header for header in headers)
