"""What a header or a row's label says about the OTC vols beside it."""

import re
from functools import lru_cache
from typing import NamedTuple

from core.market.pairs import lookup_pair
from core.market.tenors import lookup_tenor
from core.readers.tables.cells import CURRENCY_CODES, pair_names_in

BLOOMBERG = "Bloomberg"
IGNORED = "ignored"  # the statistic of a column that holds CME's vols or the like


class Label(NamedTuple):
    """Empty where it says nothing."""

    pair: str = ""  # as written, ours or not
    tenor: str = ""
    column: str = ""  # ATM, 25P, RR25; RR and BF without a delta
    statistic: str = ""  # mid, bid, ask, spread or sd
    currency: str = ""  # whose calls and puts they are
    is_vol: bool = False
    in_percent: bool = False
    vendor: str = ""  # whose ticker it is, if it is one

    def over(self, other: "Label") -> "Label":
        """This label, with its gaps filled from `other`."""
        return Label._make(mine or theirs for mine, theirs in zip(self, other, strict=True))

    @property
    def text(self) -> str:
        """As a column's role, which `parse_label` reads back."""
        kind = f"{self.column} {self.currency}" if self.column else "vol" * self.is_vol
        tenor = f"{self.tenor}:" if self.tenor and self.column in ("RR", "BF") else self.tenor  # 10D RR is a delta
        return " ".join(f"{self.pair} {tenor} {kind} {self.statistic} {'%' * self.in_percent}".split())


class Favours(NamedTuple):
    """The side of a risk reversal that is the dearer."""

    calls: bool
    currency: str  # empty if not named


_TENOR = r"O/?N|S/?W|\d{1,3} ?(?:DAYS?|D|WEEKS?|WKS?|W|MONTHS?|MTHS?|MO|M|YEARS?|YRS?|Y)"
_TICKER = re.compile(r"([A-Z]{6})(?:V|(\d\d?)([RB]))(ON|\d\d?[DWMY])(?: (?!PX|BID|ASK|MID)[A-Z]{3,4})?(?: CURNCY)?\b")
# LSEG's codes, perhaps with a contributor after the equals sign: EUR1MO=, JPYSWRR=R, EURGBP1YB10=.
_RIC = re.compile(r"([A-Z]{6}|[A-Z]{3})(ON|SW|\d\d?[DWMY])(O|RR|BF|R10|B10)=(?!BID|ASK|MID)[A-Z]{0,4}(?!\w)")
_RIC_COLUMNS = {"O": "ATM", "RR": "RR25", "BF": "BF25", "R10": "RR10", "B10": "BF10"}
_DELTA = r"(?P<delta>[1-4][05]|0?5) ?(?:DELTA|D|Δ)?"
_KINDS = {
    "RR": r"RR|R/R|RISK ?REV(?:ERSALS?)?",
    "BF": r"BF|B?FLY|BUTTERFLY|BUTTERFLIES|STRANGLES?|STR",
    "C": r"CALLS?|C",
    "P": r"PUTS?|P",
}
_KIND = "(?:" + "|".join(f"(?P<{name}>{words})" for name, words in _KINDS.items()) + ")"
_COLUMNS = [
    re.compile(rf"(?<![\w.]){pattern}(?![\w.])")
    for pattern in (rf"{_DELTA} ?{_KIND}", rf"{_KIND} ?{_DELTA}", rf"(?P<delta>){_KIND}")
]
_ATM = re.compile(r"\b(?:ATM|DNS|STRADDLE|AT THE MONEY|50 ?(?:DELTA|D|Δ)(?: ?(?:CALL|PUT|C|P))?)(?!\w)")
_STATISTICS = {
    "spread": r"(?:BID[ /]?(?:ASK|OFFER) )?(?:SPREAD|SPRD|WIDTH)",
    "mid": r"BID[ /]?(?:ASK|OFFER)|MID|LAST|CLOSE|VALUE",
    "bid": r"BID|OTC LOW",
    "ask": r"ASK|OFFER|OTC HIGH",
    "sd": r"SD|STD(?: ?DEV)?|ST ?DEV|STANDARD DEVIATION",
}
_VOL = re.compile(r"\b(?:VOLS?|VOLATILITY|VOLATILITIES|IV|IVOL|IMPVOL|SIGMA)\b")
_FILLER = re.compile(
    r"\b(?:OTC|FX|OPT|OPTIONS?|PX|IMPLIED|IMPL?|PRICE|QUOTE|BGN|CURNCY|[RL]\d|MARKET|MKT|BROKER|SMILE|PCT|PERCENT|IN)\b"
    r"|[%/:]"
)
# Where a script has run the words together: RR25D3M.
_GLUED = re.compile(r"ATM|RR|BF|FLY|CALL|PUT|BID|ASK|MID|VOLS?(?!ATIL)|\d+(?:[DWMYCP](?!ID|UT|ALL))?")
_FAVOURS = re.compile(r"(?:FAVOU?R\w* )?(?:([A-Z]{3}) ?)??(?:(CALLS?|C)|PUTS?|P)(?: OVER| BID)?")


@lru_cache(maxsize=16_384)
def parse_label(cell: str) -> Label | None:
    """None unless every word is understood: `25D Call USD`, `otc_sd`, `RR25 bid`, `EURUSD25R1M BGN Curncy`."""
    text = re.sub(r"[_()\[\],-]|\.(?!\d)", " ", cell.upper())
    return _parse(text) or _parse(_GLUED.sub(r" \g<0> ", text))


def parse_favours(cell: str) -> Favours | None:
    """`EUR puts`, `calls`, `JPY C`."""
    match = _FAVOURS.fullmatch(" ".join(cell.upper().split()))
    return Favours(bool(match[2]), match[1] or "") if match and match[1] in (None, *CURRENCY_CODES) else None


def _parse(words: str) -> Label | None:
    text = " ".join(words.split())
    if re.match(r"CME\b", text):
        return Label(statistic=IGNORED)
    label = Label(is_vol=bool(_VOL.search(text)), in_percent=bool(re.search("%|PCT|PERCENT", text)))
    if ticker := _TICKER.match(text):
        column = {"R": "RR", "B": "BF"}[ticker[3]] + str(int(ticker[2])) if ticker[2] else "ATM"
        label = Label(ticker[1], _tenor(ticker[4]), column, in_percent=True, vendor=BLOOMBERG)
        text = text[ticker.end() :]
    elif ric := _RIC.match(text):
        pair = ric[1] if len(ric[1]) == 6 else ours.name if (ours := lookup_pair(ric[1])) else f"USD{ric[1]}"
        label = Label(pair, _tenor(ric[2]), _RIC_COLUMNS[ric[3]], in_percent=True, vendor="LSEG")
        text = text[ric.end() :]
    else:
        if len(pairs := pair_names_in(text)) == 1:
            label = label._replace(pair=pairs[0])
            text = re.sub(f"{pairs[0][:3]}[ /]?{pairs[0][3:]}", " ", text)
        currencies = [word for word in text.split() if word in CURRENCY_CODES and word != "BGN"]  # also a source
        text = " ".join(word for word in _VOL.sub(" ", text).split() if word not in currencies[:1])
        column, text = _column(text)
        if currencies and not column:
            return None
        tenor = re.search(rf"(?<![\w.])(?:{_TENOR})(?!\w)", text)
        label = label._replace(column=column, tenor=_tenor(tenor[0]) if tenor else "", currency="".join(currencies[:1]))
        if tenor and label.tenor:
            text = text.replace(tenor[0], " ", 1)
    for statistic, words in _STATISTICS.items():
        text, found = re.subn(rf"\b(?:{words})\b", " ", text, count=1)
        if found:
            label = label._replace(statistic=statistic)
            break
    return None if _FILLER.sub("", text).strip() or not any(label) else label


def _tenor(text: str) -> str:
    tenor = lookup_tenor(text)
    return tenor.usual_name if tenor else ""


def _column(text: str) -> tuple[str, str]:
    """The column that the text names, and the rest of the text."""
    if atm := _ATM.search(text):
        return "ATM", text.replace(atm[0], " ", 1)
    for pattern in _COLUMNS:
        if match := pattern.search(text):
            kind = next(name for name in _KINDS if match[name])
            delta = match["delta"].lstrip("0")
            if delta or kind in ("RR", "BF"):
                rest = text[: match.start()] + " " + text[match.end() :]
                return (kind + delta if kind in ("RR", "BF") else delta + kind), rest
    return "", text


def title_label(text: str) -> Label:
    """What free text above a table says for certain."""
    label = parse_label(text)
    if label and label.statistic != IGNORED:
        return label._replace(pair="")
    return Label(in_percent="%" in text)
