"""Works out from the rows above a table of OTC vols what each of its columns holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from core.errors import InputError
from core.readers.otc.labels import IGNORED, Label, parse_label
from core.readers.tables.cells import name_key, parse_number, quoted
from core.readers.tables.dates import is_date

Row = Sequence[str]
_NAMES = {
    "day": "date dates day tradedate asof asofdate quotedate valuationdate timestamp datetime",
    "pair": "pair ccypair currencypair currency ccy underlying",
    "label": "tenor tenors term exp expiry expiration maturity period bucket delta strike type quote quotetype "
    "instrument structure ticker security symbol name field measure side column point pillar putcall callput",
    "convention": "conventions convention strangletype flytype",
    "other": "time dte wdte days flags difference case expirydate deliverydate source",
}
_HALF_A_BUCKET = re.compile(r"calls?|puts?|\d\d? ?(?:Δ|delta)", re.IGNORECASE)
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split()}


@dataclass
class Layout:
    values: dict[int, Label] = field(default_factory=dict)
    days: list[int] = field(default_factory=list)
    pair: int | None = None
    labels: list[int] = field(default_factory=list)  # together they name a row's tenor, delta or ticker
    conventions: list[int] = field(default_factory=list)
    unknown: list[str] = field(default_factory=list)  # the names of columns that hold numbers and are not read
    width: int = 0

    def day_column(self, index: int) -> int | None:
        """Bloomberg gives each series its own dates, to its left."""
        return max((day for day in self.days if day < index), default=self.days[0] if self.days else None)


def split_quote(cell: str) -> list[str]:
    """One number, or the bid and ask of `5.1/5.4`, without percent signs."""
    return [part.strip().removesuffix("%").strip() for part in cell.split("/")]


def is_quote(cell: str) -> bool:
    parts = split_quote(cell)
    return len(parts) <= 2 and any(map(str.isdigit, cell)) and all(parse_number(part) is not None for part in parts)


def names_a_quote(cell: str) -> bool:
    label = parse_label(cell)
    return bool(label and (label.tenor or label.column)) or is_date(cell)


def is_data(row: Row) -> bool:
    """Whether a row has a number, and something else that says what it is."""
    numbers = [index for index, cell in enumerate(row) if cell and is_quote(cell)]
    return bool(numbers) and any(names_a_quote(cell) and numbers != [index] for index, cell in enumerate(row) if cell)


def is_header(row: Row, data: Row) -> bool:
    filled = [index for index, cell in enumerate(row) if cell]
    labels = [label for index in filled if (label := parse_label(row[index]))]
    if len(filled) == 1:  # a title, unless it stands over numbers
        return bool(labels and (labels[0].column or labels[0].statistic)) and is_quote(data[filled[0]])
    if any(is_date(row[index]) for index in filled):
        return False
    named = any(label.tenor or label.column or label.statistic or label.is_vol for label in labels)
    named = named or any(_HALF_A_BUCKET.fullmatch(row[index]) for index in filled)
    return named or len({label.pair for label in labels if label.pair}) > 1


def read_layout(headers: list[Row], data: Row) -> Layout:
    """`data` is the first row under the headers, whose cells tell what an unnamed column is."""
    names = [next((row[index] for row in reversed(headers) if row[index]), "") for index in range(len(data))]
    layout = Layout(width=max(index + 1 for index, name in enumerate(names) if name))
    roles = [_role(name, cell) for name, cell in zip(names, data, strict=True)]
    places = {role: [index for index, own in enumerate(roles) if own == role] for role in set(roles)}
    layout.days = places.get("day") or places.get("maybe day", [])[:1]
    layout.pair = places.get("pair", [None])[0]
    layout.labels, layout.conventions = places.get("label", []), places.get("convention", [])
    texts = {index: names[index] for index in places.get("value", [])}
    labels = {index: parse_label(text) or Label() for index, text in texts.items()}
    for row in reversed(headers[:-1]):
        labels = _under(row, labels, texts)
    # A first column without a name numbers the rows.
    unknown = [index for index in places.get("unknown", []) if index or names[index]]
    layout.unknown = [quoted(names[index]) if names[index] else f"column {index + 1}" for index in unknown]
    for index, label in labels.items():
        if label.statistic != IGNORED:
            # Beside a strike or another number, a plain `vol` is not known to be at the money.
            layout.values[index] = label._replace(is_vol=False) if unknown else label
    return layout


def _role(name: str, cell: str) -> str:
    key, label, is_number = name_key(name), parse_label(name), is_quote(cell)
    if key in ("strike", "quote") and is_number:
        return "unknown" if key == "strike" else "value"
    role = _ROLES.get(key)
    if is_date(cell) and (key == "time" or not (role or (label and is_number))):
        return "maybe day"
    if role:
        return "other" if role == "label" and is_date(cell) else role
    if not is_number and (own := parse_label(cell)) and (own.tenor or own.column or own.pair):
        return "label"
    if label or _HALF_A_BUCKET.fullmatch(name):
        return "value"
    return "unknown" if is_number else "other"


def _under(row: Row, labels: dict[int, Label], texts: dict[int, str]) -> dict[int, Label]:
    """Adds an upper header, whose cells each span several columns."""
    upper = {index: cell for index, cell in enumerate(row) if cell and name_key(cell) not in _ROLES}
    if not upper:
        return labels
    result = {}
    for index, owner in _owners(list(upper), labels, texts).items():
        label, text = labels[index], upper.get(owner, "")
        above = parse_label(text) if text else Label()
        joined = parse_label(f"{text} {texts[index]}")  # 10D over RR, or Put over 25D
        if above and above.statistic == IGNORED:
            result[index] = above
        elif joined and joined.column and label.column in ("", "RR", "BF"):
            result[index] = joined.over(label._replace(tenor=""))
        elif above is None and not label.column:
            raise InputError(f"the header {quoted(text)} is not understood. Name it like ATM or 25D RR.")
        else:
            result[index] = label.over(above or Label())
    return result


def _owners(upper: list[int], labels: dict[int, Label], texts: dict[int, str]) -> dict[int, int]:
    """For each column, that of the cell which spans it; −1 for none."""
    groups: list[list[int]] = []
    for index, label in labels.items():
        if not groups or (label, texts[index]) in ((labels[member], texts[member]) for member in groups[-1]):
            groups.append([])
        groups[-1].append(index)
    within = [[index for index in upper if group[0] <= index <= group[-1]] for group in groups]
    if len(groups) > 1 and all(len(found) == 1 for found in within):  # wherever over its group each stands
        return {index: found[0] for group, found in zip(groups, within, strict=True) for index in group}
    return {index: max((at for at in upper if at <= index), default=-1) for index in labels}
