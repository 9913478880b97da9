"""The roles of the columns in a file of forwards or of rates."""

import re
from collections.abc import Sequence

from core.market.inputs import SPOT
from core.market.tenors import TENORS, lookup_tenor
from core.readers.tables.cells import CURRENCY_CODES, is_number, name_key, pair_names_in
from core.readers.tables.dates import is_date
from core.readers.tables.kind import Guess, Kind
from core.readers.tables.proposal import Proposal
from core.readers.tables.table import DATE_CONSTANTS

NUMBERS = ("mid", "bid", "ask")
BEFORE_SPOT = ("on", "tn", "overnight", "tomnext")  # these swaps end on or before the spot date
_NAMES = {
    "date": "date dates tradedate asof asofdate day time",
    "pair": "pair currencypair ccypair symbol",
    "currency": "currency ccy",
    "tenor": "tenor term period",
    "mid": "mid points forwardpoints fwdpoints pointsmid midpoints pips rate rates percent ratepercent ratepct yield "
    "value pxlast last",
    "bid": "bid pxbid pointsbid ptsbid bidpoints",
    "ask": "ask offer pxask pointsask ptsask askpoints",
    "spot": "spot spotrate spotmid spotref",  # beside each tenor's points
}


def _tenor(text: str) -> str:
    key = name_key(text)
    if key in ("spot", "sn", *BEFORE_SPOT):
        return key.upper()
    return tenor.usual_name if (tenor := lookup_tenor(text)) else ""


def _spelt(name: str) -> Guess | None:
    """Tenors across: `1M`, `3M bid`, `Points 1Y`."""
    if INPUTS.listed(name_key(name)):
        return None
    words = re.split(r"[\s_]+", name.strip())
    for cut in range(len(words), 0, -1):
        for tenor, rest in ((words[:cut], words[cut:]), (words[-cut:], words[:-cut])):
            number = INPUTS.listed(name_key("".join(rest)) or "mid")
            if number and number.role in NUMBERS and _tenor(" ".join(tenor)):
                return Guess(f"{_tenor(' '.join(tenor))} {number.role}")
    return None


def _headless(row: Sequence[str]) -> Sequence[str]:
    return ("date", "pair", "tenor", "mid") if len(row) == 4 and is_date(row[0]) and all(row) else ()


INPUTS = Kind(
    "inputs",
    "forwards or rates",
    _NAMES,
    needs={"mid|bid+ask|spot": "points or rates", "pair|currency|tenor|date": "pair, currency or tenor"},
    constants={
        **DATE_CONSTANTS,
        "pair": "EURUSD",
        "currency": "USD",
        "tenor": "1M",
        "forward_unit": "pips|outright|rate",
        "forward_sign": "as-written|discount",
        "rate_unit": "percent|fraction",
    },
    looks={"date": is_date, "tenor": _tenor, "pair": pair_names_in, "currency": CURRENCY_CODES.__contains__}
    | dict.fromkeys(NUMBERS, lambda cell: is_number(cell.partition("/")[0])),
    spelt=_spelt,
    headless=_headless,
    rivals="ask",
    more_roles=[f"{tenor} {role}" for role in NUMBERS for tenor in (SPOT, *map(str, TENORS))],
)


def check_inputs(proposal: Proposal) -> None:
    if proposal.columns("pair") and proposal.columns("currency"):
        proposal.ignore(proposal.columns("pair" if proposal.is_stated(proposal.columns("currency")[0]) else "currency"))
    if not proposal.columns("tenor") and not proposal.given.get("tenor"):
        has_tenors = any(" " in role for role in proposal.roles)
        if found := None if has_tenors else proposal.likeliest(["tenor"]):  # else each row would be taken for spot
            proposal.roles[found[0]] = "tenor"
        else:
            for index in proposal.columns("spot"):
                proposal.roles[index] = f"{SPOT} mid"
