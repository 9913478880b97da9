"""Walks down a sheet of OTC vols, and gives each row of numbers with its layout and the titles above it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile

from core.errors import InputError
from core.readers.otc.account import Account
from core.readers.otc.deltas import rows_with_sides
from core.readers.otc.headers import Row, is_data, is_header, is_quote, lacks_numbers, names_a_quote
from core.readers.otc.labels import BLOOMBERG, Label, parse_label, title_label
from core.readers.otc.layout import LABELS, OTC, propose_otc, value_labels
from core.readers.tables.cells import is_missing, is_total, quoted
from core.readers.tables.layout import IGNORE
from core.readers.tables.proposal import Head, Layouts, Proposal, ignored_note
from core.readers.tables.sheets import HEAD_ROWS, Sheet


@dataclass(frozen=True)
class Block:
    """The rows under one header and one title."""

    proposal: Proposal
    titles: tuple[str, ...]  # nearest first
    context: Label  # what the titles and the constants say of every number

    @cached_property
    def values(self) -> dict[int, Label]:
        return value_labels(self.proposal)

    @cached_property
    def columns(self) -> dict[str, list[int]]:
        """By role, from left to right."""
        found = {role: sorted(self.proposal.columns(role)) for role in OTC.names}
        return found | {"labels": sorted(self.proposal.columns(*LABELS))}

    def holds(self, row: Row) -> bool:
        if any(is_quote(row[index]) for index in self.values):
            return True
        if sum(map(bool, row)) < 2 or self.is_labelled(row):
            return False
        return any(names_a_quote(row[index]) for index in self.columns["labels"] + self.columns["date"])

    def is_labelled(self, row: Row) -> bool:
        return any(parse_label(row[index]) for index in self.values)


def rows_in_blocks(sheet: Sheet, layouts: Layouts, account: Account) -> Iterator[tuple[int, Row, Block]]:
    block: Block | None = None
    waiting: list[tuple[int, Row]] = []
    titles: tuple[str, ...] = ()
    context, above = Label(), [""] * len(sheet.columns)
    numbered = zip(sheet.lines.tolist(), sheet.widths.tolist(), rows_with_sides(sheet, account.note), strict=True)
    rows = [one for one in numbered if not (all(map(is_missing, one[2])) or is_total(next(filter(None, one[2]))))]
    for number, (line, width, row) in enumerate(rows):
        if not (block.holds(row) if block and not waiting else _starts_data(row, waiting, layouts)):
            if block and not block.is_labelled(row) and block.holds(row):
                first = quoted(next(filter(None, row)))
                account.fault("row", sheet.place(line), f"{first} is no tenor or date. The row is left out.")
            else:
                waiting.append((line, row))
            continue
        early: list[tuple[int, Row]] = []
        while len(waiting) > 1 and lacks_numbers(waiting[-1][1], row):
            early.insert(0, waiting.pop())
        if waiting or block is None:
            headers = [(at, _aligned(sheet, one, width)) for at, one in waiting if is_header(one, row)]
            if not headers and layouts:
                headers = _stated_header(waiting[-1:], block is None, line, row[:width], layouts)
            texts = [" ".join(filter(None, one)) for at, one in waiting if at not in dict(headers)]
            account.statements += [" ".join(one) for _, one in waiting]
            titles = (" ".join(texts), *titles[-8:]) if texts else titles
            for text in texts:
                context = title_label(text).over(context)
            waiting, above = [], [""] * len(row)
            if headers:
                following = (one for *_, one in rows[number : number + HEAD_ROWS])
                sample = list(takewhile(lambda one: any(map(is_quote, one)), following))
                proposal = _proposal(sheet, headers, sample, " ".join(titles), layouts, account)
            elif block:
                proposal = block.proposal
            else:
                titles = (" ".join(filter(None, row)), *titles[-8:]) if not any(map(parse_label, row)) else titles
                continue
            stated = (parse_label(proposal.given.get(name, "")) or Label() for name in LABELS)
            block = Block(proposal, titles, context.over(next(stated)).over(next(stated)))
        size = len(block.proposal.roles)
        if not sheet.tab and (width != size if sheet.spaced else any(row[size:])):
            cause = "Part the cells by tabs or commas" if sheet.spaced else "Look for a separator inside a number"
            raise InputError(f"{sheet.file}: {sheet.place(line)}: the cells do not match the header. {cause}.")
        # A merged cell gives its date or pair on its first row only.
        merged = block.columns["date"] + block.columns["pair"] if block.columns["labels"] else []
        for at, cells in (*early, (line, row)):
            above = [cell or (above[index] if index in merged else "") for index, cell in enumerate(cells)]
            account.statements += [f"conventions {above[index]}" for index in block.columns["conventions"]]
            yield at, above, block
    account.statements += [" ".join(one) for _, one in waiting]


def _roles_stated(header: Row, layouts: Layouts) -> list[str]:
    width = max((index + 1 for index, name in enumerate(header) if name), default=len(header))
    return [guess.role if guess else "" for guess in layouts.over(OTC, header[:width], [None] * width)]


def _starts_data(row: Row, waiting: list[tuple[int, Row]], layouts: Layouts) -> bool:
    above = waiting[-1][1] if waiting and sum(map(bool, waiting[-1][1])) > 1 else ()
    if above and layouts:
        roles = _roles_stated(above, layouts)
        above = [(roles[index] if index < len(roles) else "") or name for index, name in enumerate(above)]
    return is_data(row, above)


def _stated_header(
    last: list[tuple[int, Row]], is_first: bool, line: int, data: Row, layouts: Layouts
) -> list[tuple[int, Row]]:
    """A header of which only the user knows the names; or none, where the user has numbered the columns."""
    candidates = [one for one in last if sum(map(bool, one[1])) > 1] or [(line, [""] * len(data))] * is_first
    return [(at, header) for at, header in candidates if any(_roles_stated(header, layouts))]


def _aligned(sheet: Sheet, header: Row, width: int) -> Row:
    """Where only spaces part the cells, an empty corner above the tenors has left no trace."""
    if sheet.spaced and sum(map(bool, header)) == width - 1 and parse_label(header[0]):
        return ("", *header[:-1])
    return header


def _proposal(
    sheet: Sheet, headers: list[tuple[int, Row]], sample: Sequence[Row], title: str, layouts: Layouts, account: Account
) -> Proposal:
    rows = [row for _, row in reversed(headers)]
    names = [next(filter(None, cells), "") for cells in zip(*rows, strict=True)]
    width = max((index + 1 for index, name in enumerate(names) if name), default=len(names))
    cells = list(zip(*sample, strict=True))
    head = Head(sheet.file, sheet.tab, sheet.place(headers[0][0]), names[:width], cells[:width], (), title)
    proposal = layouts.show(propose_otc(head, rows[1:], layouts))
    head = proposal.head
    ignored = [head.names[index] for index in sorted(proposal.columns(IGNORE)) if head.filled(index)]
    ignored += [f"#{index + 1}" for index in range(width, len(cells)) if any(cells[index])]
    for note in proposal.notes + [ignored_note(ignored)] * bool(ignored):
        account.note(note)
    account.proposals.append(proposal)
    account.given |= proposal.given
    account.has_tickers |= any((parse_label(cell) or Label()).vendor == BLOOMBERG for row in rows for cell in row)
    return proposal
