"""Says what a file is that no reader recognises, and what to do with it."""

from core.market.contracts import FUTURE_ROOTS
from core.market.symbols import CODE, globex_code
from core.readers.chain.layout import CHAIN, check_chain
from core.readers.otc.labels import parse_label
from core.readers.reading import Document
from core.readers.spot.layout import SPOT_HISTORY
from core.readers.straddles import STRADDLES_ONLY, holds_straddles
from core.readers.tables.cells import name_key, quoted
from core.readers.tables.proposal import NO_LAYOUTS, Layouts
from core.readers.tables.reader import is_header, lacks, likeliest_proposal
from core.readers.tables.sheets import decode_text, first_rows, is_text, read_sheets
from core.readers.tables.workbook import is_workbook

_SAVE = "Save it as .xlsx or CSV."
_BY_START = {
    b"\xd0\xcf\x11\xe0": f"it is an old Excel file (.xls) or has a password. {_SAVE}",
    b"%PDF": "it is a PDF, but not an FX section of CME's Daily Bulletin. Give those sections, or a chain file.",
    b"PK\x03\x04": f"it is an office document, but not an .xlsx workbook. {_SAVE}",
    b"PAR1": f"it is a Parquet file. {_SAVE}",
    b"ARROW1": f"it is an Arrow file. {_SAVE}",
    b"7z\xbc\xaf": "it is a 7-Zip archive. Unpack it first, or pack it as zip.",
    b"Rar!": "it is a RAR archive. Unpack it first, or pack it as zip.",
    b"BZh": "it is compressed with bzip2. Unpack it first, or pack it as zip.",
    b"\xfd7zXZ": "it is compressed with xz. Unpack it first, or pack it as zip.",
    b"\x89PNG": "it is a picture. Export the prices as .xlsx or CSV.",
    b"\xff\xd8\xff": "it is a picture. Export the prices as .xlsx or CSV.",
}
_OTC_PANEL = '"Your OTC runs" on the Compare page'
_INPUTS_PANEL = '"Spot, forward points and rates" on the Data page'
_SPOT_PANEL = '"Spot history" on the Data page'
_LAYOUT = "A chain file has a header like time,symbol,type,expiry,strike,underlying,bid,ask,settle."


def describe(document: Document, layouts: Layouts = NO_LAYOUTS) -> str:
    return f"{document.name}: {_description(document, layouts)}"


def _description(document: Document, layouts: Layouts) -> str:
    content = document.content
    if not is_workbook(content):
        for start, description in _BY_START.items():
            if content.startswith(start):
                return description
        if not is_text(content):
            return "it is neither text, a workbook, a Daily Bulletin nor a Databento file. Export it as .xlsx or CSV."
        first = decode_text(content[:512]).lstrip()[:1]
        if first == "<":
            return f"it is a web page or XML, perhaps from a download that failed. Download it again. Else: {_SAVE}"
        if first in ("{", "["):
            return f"it is JSON. {_SAVE}"
    rows = [row for row in first_rows(document) if any(row)]
    if not rows:
        return "it is empty. Export or download it again."
    keys = {name_key(cell) for row in rows for cell in row}
    if holds_straddles(rows):
        return STRADDLES_ONLY
    if {"dte", "wdte"} <= keys:
        return "it holds converted vols, not option prices. Give the prices that they were made from."
    proposal = likeliest_proposal(read_sheets(document), CHAIN, layouts, check_chain)
    names_contracts = proposal and (proposal.columns("symbol", "strike") or proposal.likeliest(["symbol"]))
    if not names_contracts and is_header(rows[0], SPOT_HISTORY):
        return f"it holds spot history, not listed prices. Give it to `volconverter spot`, or under {_SPOT_PANEL}."
    labels = [label for row in rows for cell in row if (label := parse_label(cell))]
    if any(label.column or (label.is_vol and label.tenor) for label in labels) or "otcmid" in keys:
        return f"it holds OTC vols, not listed prices. Give it to `compare --otc`, or under {_OTC_PANEL}."
    if "tenor" in keys and "rate" in keys and "spot" not in keys:
        return f"it holds interest rates, not listed prices. Give it as --rates, or under {_INPUTS_PANEL}."
    if "tenor" in keys and keys & {"pair", "spot", "points"}:
        return f"it holds forwards, not listed prices. Give it as --forwards, or under {_INPUTS_PANEL}."
    if proposal is None:
        first = quoted(", ".join(filter(None, rows[0])))
        return f"it starts with {first}, and no header of a known layout follows. {_LAYOUT}"
    words = {word for cells in proposal.head.cells for cell in cells for word in cell.upper().split()}
    roots = {code[1] for word in words if (code := CODE.fullmatch(globex_code(word)))}
    if roots and roots <= FUTURE_ROOTS.keys() and not any("str" in name_key(name) for name in proposal.head.header):
        return f"it lists futures, and has no options. Give the options' prices. As for its futures: {lacks(proposal)}"
    return lacks(proposal)
