"""The kinds of table that a user can state a layout for, and the check of what is stated."""

import json
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from core.errors import InputError
from core.market.pairs import lookup_pair
from core.market.tenors import lookup_tenor
from core.readers.otc.labels import parse_label
from core.readers.tables.cells import is_number, pair_names_in, quoted
from core.readers.tables.dates import find_zone, parse_stamp
from core.readers.tables.kind import Kind
from core.readers.tables.layout import IGNORE, Layout
from core.readers.tables.proposal import Layouts
from core.readers.tables.sheets import decode_text

# Each is imported only when a layout is stated.
_HOMES = (
    "chain.layout.CHAIN",
    "events.reader.EVENTS",
    "inputs.layout.INPUTS",
    "otc.layout.OTC",
    "spot.layout.SPOT_HISTORY",
)
_FITS = {
    "date": lambda text: parse_stamp(text, True) and parse_stamp(text, True) == parse_stamp(text, False),
    "pair": lambda text: lookup_pair(text) or pair_names_in(text),
    "tenor": lambda text: lookup_tenor(text) or text.upper() == "SPOT",
    "bucket": lambda text: (label := parse_label(text)) and label.column,
    "future_price": is_number,
    "zone": find_zone,
}
_FITS["expiry"] = _FITS["date"]


def all_kinds() -> dict[str, Kind]:
    homes = (home.rpartition(".") for home in _HOMES)
    kinds = (getattr(import_module(f"core.readers.{module}"), name) for module, _, name in homes)
    return {kind.name: kind for kind in kinds}


def checked(layout: Layout) -> Layout:
    """A reader passes over the roles and constants of other kinds, so a misspelt one must be caught here."""
    known = all_kinds()
    if layout.kind and layout.kind not in known:
        raise InputError(f"{quoted(layout.kind)} is no kind of table. Use one of {', '.join(known)}.")
    kinds = [known[layout.kind]] if layout.kind else list(known.values())
    for name, role in layout.columns:
        if not any(kind.role(role) for kind in kinds):
            roles = " ".join(f"For {kind.title}: {', '.join(kind.names)}." for kind in kinds)
            raise InputError(f"{quoted(role)}, for the column {quoted(name)}, is no role. {roles} Or: {IGNORE}.")
    given = []
    for name, value in layout.given:
        takers = [kind for kind in kinds if name in kind.constants]
        if not takers:
            names = dict.fromkeys(name for kind in kinds for name in kind.constants)
            raise InputError(f"{quoted(name)} cannot be given. Give one of {', '.join(names)}.")
        choices = [choice for kind in takers for choice in kind.choices(name)]
        if choices and value.lower() not in choices:
            raise InputError(f"{name} cannot be {quoted(value)}. Use {' or '.join(dict.fromkeys(choices))}.")
        if not _FITS.get(name, bool)(value):
            raise InputError(f"{name} cannot be {quoted(value)}. Write it like {takers[0].constants[name]}.")
        given.append((name, value.lower() if choices else value))
    return Layout(layout.columns, tuple(given), layout.kind)


def stated_layouts(files: Sequence[Path], columns: Sequence[str], given: Sequence[str]) -> Layouts:
    """From --layout, --column and --given. The flags win over the files."""
    stated = [*map(load_layout, files), *([checked(Layout.from_flags(columns, given))] if columns or given else [])]
    return Layouts(tuple(stated), seen={} if columns else None)


def load_layout(path: Path) -> Layout:
    """A layout as the Data page saves it."""
    try:
        return checked(Layout.from_record(json.loads(decode_text(path.read_bytes()))))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: the layout cannot be opened ({error.strerror}). Check the path.") from None
    except (ValueError, RecursionError) as error:
        example = '{"columns": {"SettlPx": "settle"}, "given": {"pair": "EURUSD"}}'
        raise InputError(f"{path}: it is no layout ({error}). A layout is JSON like {example}.") from None
