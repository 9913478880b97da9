"""Works out from the rows above a table of OTC vols what each of its columns holds."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from core.errors import InputError
from core.quotes.cell_dates import is_date
from core.quotes.cells import name_key, parse_number, quoted
from core.quotes.otc_labels import IGNORED, Label, parse_label

Row = Sequence[str]
_NAMES = {
    "day": "date dates day tradedate asof asofdate quotedate valuationdate timestamp datetime",
    "pair": "pair ccypair currencypair currency ccy underlying",
    "label": "tenor tenors term exp expiry expiration maturity period bucket delta strike type quote quotetype "
    "instrument structure ticker security symbol name field measure side column point pillar putcall callput",
    "convention": "conventions convention strangletype flytype",
    "other": "time dte wdte days flags difference case expirydate deliverydate source",
}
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
    return named or len({label.pair for label in labels if label.pair}) > 1


def read_layout(headers: list[Row], data: Row) -> Layout:
    """`data` is the first row under the headers, whose cells tell what an unnamed column is."""
    layout = Layout()
    names = [next((row[index] for row in reversed(headers) if row[index]), "") for index in range(len(data))]
    layout.width = max(index + 1 for index, name in enumerate(names) if name)
    labels: dict[int, Label] = {}
    for index, (name, cell) in enumerate(zip(names, data, strict=True)):
        role, label = _ROLES.get(name_key(name)), parse_label(name)
        is_text = bool(cell) and not is_quote(cell)
        if role == "day" or ((not role and is_date(cell) and (is_text or not label)) and not layout.days and not index):
            layout.days.append(index)
        elif role == "pair":
            layout.pair = index
        elif role == "convention":
            layout.conventions.append(index)
        elif role == "label" and not (name_key(name) == "quote" and is_quote(cell)):
            if not is_date(cell) and (name_key(name) != "strike" or is_text):
                layout.labels.append(index)
        elif role == "other":
            continue
        elif is_text and (own := parse_label(cell)) and (own.tenor or own.column or own.pair):
            layout.labels.append(index)
        elif label or role:
            labels[index] = label or Label(statistic="mid")
        elif not name and is_text and is_date(cell) and not layout.days:
            layout.days.append(index)
        elif is_quote(cell) and (name or index):  # a first column without a name numbers the rows
            layout.unknown.append(quoted(name) if name else f"column {index + 1}")
    if (
        not layout.days
        and "time" in map(name_key, names)
        and is_date(data[at := [*map(name_key, names)].index("time")])
    ):
        layout.days.append(at)
    for row in reversed(headers[:-1]):
        labels = _under(row, labels)
    layout.values = {index: label for index, label in labels.items() if label.statistic != IGNORED}
    return layout


def _under(row: Row, labels: dict[int, Label]) -> dict[int, Label]:
    """Adds an upper header, whose cells each span several columns."""
    upper = {index: cell for index, cell in enumerate(row) if cell and name_key(cell) not in _ROLES}
    if not upper or not labels:
        return labels
    groups: list[list[int]] = []
    for index, label in labels.items():
        if not groups or label in (labels[member] for member in groups[-1]):
            groups.append([])
        groups[-1].append(index)
    within = [[index for index in upper if group[0] <= index <= group[-1]] for group in groups]
    if len(groups) > 1 and all(len(found) == 1 for found in within):  # wherever over its group each stands
        owners = {index: found[0] for group, found in zip(groups, within, strict=True) for index in group}
    else:
        owners = {index: max((at for at in upper if at <= index), default=-1) for index in labels}
    result = {}
    for index, label in labels.items():
        above = parse_label(upper[owners[index]]) if owners[index] >= 0 else Label()
        if above is None and not label.column:
            raise InputError(
                f"the header {quoted(upper[owners[index]])} is not understood. Name it like ATM or 25D RR."
            )
        is_ignored = above is not None and above.statistic == IGNORED
        result[index] = Label(statistic=IGNORED) if is_ignored else label.over(above or Label())
    return result
