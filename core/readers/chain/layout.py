"""The roles of a chain file's columns, and what their cells show about them."""

import re
from functools import lru_cache
from statistics import median, mode

from core.market.symbols import CODE, parse_symbol
from core.readers.chain.contracts import KINDS
from core.readers.chain.expiries import choose_expiry
from core.readers.tables.cells import is_number, name_key, parse_number, quoted
from core.readers.tables.dates import is_clock, is_date, zone_in
from core.readers.tables.kind import Guess, Kind, base_role
from core.readers.tables.proposal import Proposal
from core.readers.tables.table import DATE_CONSTANTS

_NAMES = {
    "time": "time timestamp datetime quotetime quotedatetime snapshottime asoftime tsrecv ts tsevent",
    "date": "tradedate session sessiondate date businessdate bizdt quotedate asofdate asof dates day",
    "settle_date": "settledate settlementdate",
    "symbol": "symbol rawsymbol optionsymbol contractsymbol globexsymbol localsymbol ticker contract instrument series "
    "security sym code streamersymbol eventsymbol financialinstrument",
    "root": "root productcode product asset tradingclass",
    "pair": "pair currencypair ccypair currency ccy",
    "type": "type instrumenttype instrumentclass securitytype sectype contracttype kind class",
    "right": "right putcall callput optiontype opttype cp pc cpflag putorcall callorput optputcall side",
    "expiry": "optionexpiry optionexpiration optionexpirydate optionexpirationdate expiry expirydate expiration "
    "expirationdate expdate exp expires lasttradedate lasttradingday lasttradedateorcontractmonth maturity "
    "maturitydate optexpiredt",
    "month": "contractmonth month expirymonth",
    "strike": "strike strikeprice strikepx strikes exerciseprice strk optstrikepx k",
    "underlying": "underlying underlyingsymbol underlyingfuture underlyingcontract underlier undl future futures",
    "future_price": "futureprice futuresprice futprice futpx futuresettle futuressettle underlyingprice undprice "
    "underlyingsettle underlyinglast optundlpx",
    "exercise": "exercise exercisestyle style",
    "bid": "bid bidprice bidpx bestbid pxbid bidpx00",
    "ask": "ask askprice askpx bestask pxask askpx00 offer offerprice bestoffer",
    "settle": "settle settlement settleprice settlementprice settlepx pxsettle sett settl stl",
    "prior_settle": "priorsettle prevsettle previoussettle priorsettlement previoussettlement prevsettlement",
    "price": "mid midprice mark price premium close closeprice last lastprice pxlast latest",
    "volume": "volume totalvolume estvolume estvol estimatedvolume pxvolume",
    "open_interest": "openinterest oi openint priordayoi priordayopeninterest",
    "stat_type": "",  # Databento's: what each row's price is
}
_PRICES = ("settle", "bid", "ask", "price", "prior_settle")
OF_ONE_SIDE = (*_PRICES, "volume", "open_interest")
_SIDES = {"calls": "call", "call": "call", "c": "call", "puts": "put", "put": "put", "p": "put"}
_SIDE_WORD = re.compile(r"\b(call|put)s?\b", re.IGNORECASE)
_LAST_RESORT = 99
SETTLED = re.compile(r"(.*\d) ?s")  # Barchart's mark of a settlement
BARCHART_NAME = re.compile(r"(?<![a-z])[a-z]\d[a-z]\d\d-(?:options|volatility)-", re.IGNORECASE)


@lru_cache(maxsize=4096)
def _spelt(name: str) -> Guess | None:
    key = name_key(name)
    if guess := CHAIN.listed(key):
        side = _SIDE_WORD.search(name) if guess.role in OF_ONE_SIDE else None  # Bid (call)
        return Guess(f"{side[1].lower()} {guess.role}", guess.rank) if side else guess
    for word, side_name in _SIDES.items():
        guess = CHAIN.listed(key.removeprefix(word)) or CHAIN.listed(key.removesuffix(word))
        if guess and guess.role in (*OF_ONE_SIDE, "symbol", "type", "right", "strike"):
            return Guess(f"{side_name} {guess.role}", guess.rank)
    if key.startswith(("time", "datetime")) and zone_in(name):
        return Guess("time")
    return Guess(f"{_SIDES[key]} price", _LAST_RESORT) if key in _SIDES and len(key) > 1 else None


def _is_contract(cell: str) -> bool:
    symbol = parse_symbol(cell)
    return bool(symbol.suffix or CODE.fullmatch(symbol.code))


def _is_price(cell: str) -> bool:
    return is_number(cell.removesuffix("s"))


def _side_of(cell: str) -> str:
    return {"C": "call", "P": "put"}.get(KINDS.get(cell.upper(), ""), "")


CHAIN = Kind(
    "chain",
    "listed prices",
    _NAMES,
    needs={"|".join(_PRICES): "prices", "symbol|strike|root+expiry|root+month|type+expiry|type+month": "contracts"},
    constants={
        **DATE_CONSTANTS,
        "zone": "UTC",
        "pair": "EURUSD",
        "series": "EUUU6",
        "expiry": "YYYY-MM-DD",
        "type": "call|put",
        "future_price": "1.15",
        "premium_unit": "usd|cents|points|contract",
    },
    looks={"symbol": _is_contract, "right": _side_of, "strike": is_number}
    | dict.fromkeys(("time", "date", "expiry"), is_date)
    | dict.fromkeys(_PRICES, _is_price),
    spelt=_spelt,
    foreign=("tenor",),
    more_roles=[f"{side} {role}" for side in ("call", "put") for role in (*OF_ONE_SIDE, "symbol", "type", "strike")],
)


def check_chain(proposal: Proposal) -> None:
    _statistics(proposal)
    _by_cells(proposal)
    _one_time(proposal)
    _one_settlement(proposal)
    _sides(proposal)
    choose_expiry(proposal)


def _statistics(proposal: Proposal) -> None:
    """Databento sends a settlement hours or days after the day that it refers to."""
    for index in proposal.unclaimed() if proposal.columns("stat_type") else ():
        if name_key(proposal.head.header[index]) == "tsref":
            proposal.ignore(proposal.columns("time"))
            proposal.roles[index] = "date"
            proposal.roles[:] = ["settle" if role == "price" else role for role in proposal.roles]


def _by_cells(proposal: Proposal) -> None:
    """Names that mean one thing to one vendor, and another to the next."""
    head = proposal.head

    def guessed(role: str) -> list[int]:
        return [index for index in proposal.columns(role) if not proposal.is_stated(index) and head.filled(index)]

    # Databento's `side` is that of the last trade, and a blotter's is buy or sell.
    for index in guessed("right"):
        if not head.share(index, _side_of) and (name_key(head.header[index]) == "side" or len(guessed("right")) > 1):
            proposal.ignore([index])
    for index in guessed("underlying"):
        if head.share(index, is_number) == 1.0:
            proposal.roles[index], proposal.ranks[index] = "future_price", _LAST_RESORT
    if whole := [index for index in guessed("symbol") if head.share(index, lambda cell: parse_symbol(cell).suffix)]:
        proposal.ignore(set(guessed("symbol")) - set(whole))
    # Beside a price, `Premium` is what one contract costs.
    sizes = {index: _size(proposal, index) for index in guessed("price")}
    premiums = [index for index in sizes if "premium" in name_key(head.header[index])]
    if others := [size for index, size in sizes.items() if index not in premiums and size]:
        proposal.ignore(index for index in premiums if sizes[index] > 100 * max(others))
    # One settlement shows what a column is, and its twin on the other side. `as_chain` leaves out their trades.
    settled = {proposal.ranks[index] for index in guessed("price") if head.share(index, SETTLED.fullmatch)}
    for index in guessed("price"):
        if proposal.ranks[index] in settled:
            proposal.roles[index] = proposal.roles[index].removesuffix("price") + "settle"
            proposal.ranks[index] += _LAST_RESORT


def _numbers(proposal: Proposal, index: int) -> list[float]:
    """NaN where there is none."""
    numbers = (parse_number(cell.removesuffix("s"), ".") for cell in proposal.head.cells[index])
    return [float("nan") if number is None else number for number in numbers]


def _size(proposal: Proposal, index: int) -> float:
    return median([number for number in _numbers(proposal, index) if number > 0.0] or [0.0])


def _give_way(proposal: Proposal, better: list[int], worse: list[int]) -> None:
    """Of two sources of one fact the better is read, unless the user has named the other alone."""
    if better and worse:
        overruled = proposal.is_stated(worse[0]) and not proposal.is_stated(better[0])
        proposal.ignore(better if overruled else worse)


def _one_time(proposal: Proposal) -> None:
    times = proposal.columns("time")
    clocks = proposal.head.share(times[0], is_clock) if times else 0.0
    # That of each row's last trade is a clock for today's, and a date for older ones.
    is_mixed = 0.0 < clocks < 1.0 and proposal.head.share(times[0], is_date)
    if times and not proposal.is_stated(times[0]) and (is_mixed or BARCHART_NAME.search(proposal.head.file)):
        proposal.ignore(times[:1])
    elif times and not clocks and proposal.head.filled(times[0]):
        _give_way(proposal, times, proposal.columns("date"))


def _one_settlement(proposal: Proposal) -> None:
    def filled(role: str) -> list[int]:
        found = proposal.columns(role)
        return found if any(map(proposal.head.filled, found)) else []

    prices = proposal.columns("price")
    if filled("bid") and filled("ask"):
        proposal.ignore(index for index in prices if not proposal.is_stated(index))
    for better, worse in (("settle", "prior_settle"), ("settle", "price"), ("prior_settle", "price")):
        _give_way(proposal, proposal.columns(better), proposal.columns(worse))


def _sides(proposal: Proposal) -> None:
    """Where calls and puts stand side by side under the same names, which of each two columns is whose."""
    twins = {role: found for role in dict.fromkeys(proposal.roles) if len(found := _twins(proposal, role)) == 2}
    prices = [found for role, found in twins.items() if role in _PRICES]
    if not prices:
        return
    above = list(dict.fromkeys(word.lower() for cell in proposal.head.above for word in _SIDE_WORD.findall(cell)))
    types = (proposal.head.filled(index) or [""] for index in twins.get("type") or twins.get("right", []))
    marks = [mode(map(_side_of, cells)) for cells in types]
    sides = marks if set(marks) == {"call", "put"} else above
    if len(sides) == 2:
        for role, found in twins.items():
            proposal.ignore(index for index, own in enumerate(proposal.roles) if own == role)
            for side, index in zip(sides, found, strict=True):
                proposal.roles[index] = f"{side} {role}"
        return
    sides = ["put", "call"] if _rises(proposal, prices[0][0]) else ["call", "put"]
    flags = [proposal.flag(at, f"{side} {role}") for role in twins for side, at in zip(sides, twins[role], strict=True)]
    proposal.doubt = (
        f"more than one column is called {quoted(proposal.head.header[prices[0][0]])}. "
        f"If calls and puts stand side by side, say so with {' '.join(flags)}."
    )


def _twins(proposal: Proposal, role: str) -> list[int]:
    """The likeliest columns of a role, if they have one name; of more than two, the strike's neighbours."""
    if role != base_role(role) or role not in _NAMES:
        return []
    rivals = [index for index in proposal.columns(role) if proposal.roles[index] == role]
    found = [index for index in rivals if proposal.ranks[index] == proposal.ranks[rivals[0]]]
    if len({name_key(proposal.head.header[index]) for index in found}) > 1:
        return []
    if len(found) > 2 and (strikes := proposal.columns("strike")):
        return [index for index in found if index < strikes[0]][-1:] + [at for at in found if at > strikes[0]][:1]
    return found


def _rises(proposal: Proposal, index: int) -> bool:
    """Whether a price rises with the strike, as a put's does."""
    strikes = proposal.columns("strike")
    rows = zip(_numbers(proposal, strikes[0]), _numbers(proposal, index), strict=True) if strikes else ()
    points = sorted((strike, price) for strike, price in rows if strike > 0.0 and price >= 0.0)
    return bool(points) and points[-1][1] > points[0][1]
