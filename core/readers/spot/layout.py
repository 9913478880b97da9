"""The columns of a spot history. A role may name its pair, currency or tenor: `EURUSD close`, `SEK close`, `1M vol`."""

import re
from collections.abc import Sequence

from core.market.tenors import lookup_tenor
from core.readers.tables.cells import CURRENCY_CODES, is_number, name_key
from core.readers.tables.dates import is_clock, is_date
from core.readers.tables.kind import Guess, Kind
from core.readers.tables.proposal import Proposal

PRICES = ("open", "high", "low", "close", "bid", "ask")
_NAMES = {
    "date": "dates tradedate day datetime timestamp observationdate timeperiod gmttime localtime timeutc datum "
    "dtyyyymmdd",
    "time": "clock hour",
    "pair": "currencypair ccypair symbol ticker instrument",
    "open": "pxopen o bidopen",
    "high": "pxhigh h bidhigh",
    "low": "pxlow l bidlow",
    "close": "pxlast last lastprice closeprice spot price mid pxmid rate fix fixing value obsvalue c adjclose bidclose",
    "bid": "pxbid",
    "ask": "offer pxask",
    "vol": "",
}
_DECORATION = re.compile(r"(?:\s+(?:BGN|CMPN|CMPL))?\s+CURNCY|=X?", re.IGNORECASE)
_SIX_DIGIT_CLOCK = re.compile(r"[0-2]\d[0-5]\d[0-5]\d")  # four could be a price
_VOL = re.compile(r"(?:v|atm|atmvol|vol|iv)?(\d+[wmy])(?:atm)?(?:vol|iv)?(?:pxlast)?")


# The Federal Reserve's daily rates: FRED writes dollars per euro as DEXUSEU, and the H.10 release as RXI$US_N.B.EU.
_FRED = re.compile(r"DEX(?P<quote>[A-Z]{2})(?P<base>[A-Z]{2})")
_H10 = re.compile(r"(?:H10/)*RXI(?P<per_unit>\$US)?_N\.B\.(?P<country>[A-Z]{2})")
# fmt: off
_FED_COUNTRIES = {
    "US": "USD", "EU": "EUR", "JP": "JPY", "JA": "JPY", "UK": "GBP", "AL": "AUD", "CA": "CAD", "SZ": "CHF", "NZ": "NZD",
    "MX": "MXN", "SD": "SEK", "NO": "NOK", "DN": "DKK", "SF": "ZAR", "BZ": "BRL", "CH": "CNY", "HK": "HKD", "SI": "SGD",
    "KO": "KRW", "IN": "INR", "TA": "TWD", "TH": "THB", "MA": "MYR",
}
# fmt: on


def _fed_pair(name: str) -> str:
    """Empty unless the name is one of the Federal Reserve's series."""
    countries: tuple[str, ...] = ()
    if fred := _FRED.fullmatch(name.upper()):
        countries = fred["base"], fred["quote"]
    elif h10 := _H10.fullmatch(name.upper()):
        countries = (h10["country"], "US") if h10["per_unit"] else ("US", h10["country"])
    return "".join(map(_FED_COUNTRIES.__getitem__, countries)) if _FED_COUNTRIES.keys() >= set(countries) else ""


def _spelt(name: str) -> Guess | None:
    if pair := _fed_pair(name):
        return Guess(f"{pair} close")
    key = name_key(_DECORATION.sub("", name))
    first, second = key[:3].upper(), key[3:6].upper()
    owner = first + second if first != second and {first, second} <= CURRENCY_CODES else ""
    owner = owner or (first if first in CURRENCY_CODES and key[3:] in ("", *PRICES) else "")
    rest = key[len(owner) :]
    if (vol := _VOL.fullmatch(rest)) and rest != vol[1] and (tenor := lookup_tenor(vol[1])):
        return Guess(f"{owner} {tenor.usual_name} vol".strip())
    guess = SPOT_HISTORY.listed(rest or "close") if owner else None
    return Guess(f"{owner} {guess.role}", guess.rank) if guess and guess.role in PRICES else None


def _headless(row: Sequence[str]) -> list[str]:
    """A date and perhaps a time, then one price or a bar's four, as MetaTrader and HistData write them."""
    roles = ["date", "time"][: 1 + (len(row) > 1 and (is_clock(row[1]) or bool(_SIX_DIGIT_CLOCK.fullmatch(row[1]))))]
    numbers = sum(map(is_number, row[len(roles) :]))
    if not is_date(row[0]) or numbers in (0, 2, 3):
        return ["date"] * is_date(row[0])
    return [*roles, *(PRICES[:4] if numbers > 1 else ["close"])]


SPOT_HISTORY = Kind(
    name="spot",
    title="spot history",
    names=_NAMES,
    needs={"date|time": "dates", "close|bid+ask": "closing prices"},
    constants={"pair": "EURUSD", "zone": "UTC", "base": "EUR", "date_order": "day-first|month-first"},
    looks={"date": is_date, **dict.fromkeys(PRICES, is_number)},
    spelt=_spelt,
    headless=_headless,
    foreign=("strike", "tenor", "expiry"),
    more_roles=("1M vol", "3M vol", "1Y vol"),
)


def check_spot(proposal: Proposal) -> None:
    """A volume is no vol. A lone column of dates, or of numbers, can be nothing else."""
    head = proposal.head
    proposal.ignore(index for index, role in enumerate(proposal.roles) if role == "vol")
    for index in proposal.columns(*PRICES):  # yfinance writes `Price` over its dates
        if not proposal.is_stated(index) and head.share(index, is_date) > 0.9 > head.share(index, is_number):
            proposal.ignore([index])
    for role, others, test in (("date", ("time",), is_date), ("close", PRICES, is_number)):
        fitting = [index for index in proposal.unclaimed() if head.share(index, test) > 0.9]
        if not proposal.columns(role, *others) and len(fitting) == 1:
            proposal.roles[fitting[0]] = role
            proposal.notes.append(f"The column {head.names[fitting[0]]!r} is taken as the {role}.")
