"""Brings a chain's numbers to USD per unit. Every change of scale is established from the prices, and is told."""

import math
from collections import defaultdict
from functools import partial

import numpy as np

from core.arrays import Bools, Floats, Ints
from core.market.contracts import FutureContract, Series
from core.market.conventions import DAYS_PER_YEAR
from core.market.pairs import PAIRS, Pair
from core.quotes.snapshot import PRICES
from core.readers.chain.rows import Rows
from core.readers.chain.times import trade_date_of
from core.readers.scale import Parity, premium_power, rate_power, strikes_in_usd
from core.readers.tables.columns import grouped

_LARGEST_POWER = 9  # Databento's integers
_PLAINLY_USD = (-1.005, -0.975)  # a slope of call minus put that needs no closer look
_YEN_PER_DOLLAR = (75.0, 200.0)  # JPY written so may as well be USD per 10,000 yen
_STEEPEST = 1.5  # no premium changes faster than its strike; this leaves room for rounding
_OFF_THE_FUTURES = 0.05
_OFF_SPOT = 0.12  # from the nearest future or strike
_AT_PARITY = 0.02  # a spot this near the future either way up is taken as its symbol spells it
_MEND = "Give strikes and prices in USD per unit."
_STATE_UNIT = "State their unit with --given premium_unit=cents, =points or =contract, or give them in USD per unit."


def convert_units(rows: Rows, from_exchange: bool, origins: Ints | None = None) -> None:
    """`from_exchange`: the numbers are certainly in CME's terms. `origins`: each row's file, scaled apart."""
    kinds = [(one.pair.name, _product(one.listed)) for one in rows.contracts]
    names = list(dict.fromkeys(kinds))
    kept = rows.kept.nonzero()[0]
    key = np.array([names.index(kind) for kind in kinds], np.int64)[rows.contract[kept]]
    by_pair: dict[tuple[int, str], dict[str, Ints]] = defaultdict(dict)
    for value, members in grouped(key if origins is None else origins[kept] * len(names) + key, kept):
        name, product = names[value % len(names)]
        by_pair[value // len(names), name][product] = members
    for (_, name), products in by_pair.items():
        pair, futures, spots = PAIRS[name], products.pop("future", None), products.pop("spot", None)
        levels = np.empty(0) if futures is None else _futures(rows, pair, futures, from_exchange)
        for members in products.values() if (unit := rows.table.given.get("premium_unit")) else ():
            in_usd = {"usd": 1.0, "cents": 0.01, "points": pair.option_tick, "contract": 1.0 / pair.contract_size}
            for side in PRICES:
                rows.numbers[side][members] *= in_usd[str(unit)]
        _options(rows, pair, products, levels, from_exchange)
        if spots is not None:
            strikes = [rows.numbers["strike"][members] for members in products.values()]
            levels = levels if len(levels) else np.array([_median(one[one > 0.0]) for one in strikes])
            _spots(rows, pair, spots, levels[np.isfinite(levels)])


def _product(listed: Series | FutureContract | None) -> str:
    if isinstance(listed, Series):
        return listed.name[:-2] if listed.name[-2].isalpha() else listed.name[:3]
    return "future" if listed else "spot"


def _median(values: Floats) -> float:
    return float(np.partition(values, len(values) // 2)[len(values) // 2]) if len(values) else math.nan


def _power(pair: Pair, level: float) -> int | None:
    power = rate_power(pair, level)
    return power if power is not None and 0 <= power <= _LARGEST_POWER else None


def _may_be_yen(pair: Pair, level: float) -> bool:
    return pair.currency == "JPY" and _YEN_PER_DOLLAR[0] <= level < _YEN_PER_DOLLAR[1]


def future_in_usd(pair: Pair, level: float) -> float:
    """NaN where no power of ten makes it the future's price beyond doubt."""
    power = _power(pair, level)
    return math.nan if power is None or _may_be_yen(pair, level) else level / 10**power


def _mids(rows: Rows, members: Ints) -> Floats:
    bid, ask, settle = (rows.numbers[side][members] for side in PRICES)
    return np.where((bid > 0.0) & (ask >= bid), 0.5 * (bid + ask), np.where(settle > 0.0, settle, math.nan))


def _divide_prices(rows: Rows, members: Ints, power: int) -> None:
    for side in PRICES:
        rows.numbers[side][members] /= 10.0**power


def _futures(rows: Rows, pair: Pair, members: Ints, from_exchange: bool) -> Floats:
    """Returns their prices."""
    prices = _mids(rows, members)
    prices = prices[prices > 0.0]
    level = _median(prices)
    power = _power(pair, level)
    if not len(prices) or power == 0:
        return prices
    if power is None or (_may_be_yen(pair, level) and not from_exchange):
        rows.leave_out(members, f"{pair.name} futures near {level:g} are not in USD per unit and are left out. {_MEND}")
        return prices[:0]
    _divide_prices(rows, members, power)
    rows.table.warnings.append(f"{pair.name} futures are divided by {10**power:,}: {level:g} is {level / 10**power:g}.")
    return prices / 10**power


def _spots(rows: Rows, pair: Pair, members: Ints, levels: Floats) -> None:
    """Spot is often given as the OTC market quotes it."""
    low, high = pair.plausible_price
    strays = []
    for row, price in zip(members.tolist(), _mids(rows, members).tolist(), strict=True):
        if math.isnan(price):
            continue
        spelt = rows.contracts[rows.contract[row]].otc_spelling
        gaps = {}
        for inverted in (spelt, not spelt) if pair.inverted else (False,):
            listed = 1.0 / price if inverted else price
            if low < listed < high:
                gaps[inverted] = float(np.abs(np.log(levels / listed)).min()) if len(levels) else 0.0
        best = min(gaps, key=lambda inverted: max(gaps[inverted], _AT_PARITY), default=False)
        if gaps.get(best, math.inf) > _OFF_SPOT:
            strays.append(row)
        elif best:
            bid, ask, settle = (float(rows.numbers[side][row]) for side in PRICES)
            for side, rate in zip(PRICES, (ask, bid, settle), strict=True):
                rows.numbers[side][row] = 1.0 / rate if rate else math.nan
    if strays:
        rows.leave_out(np.array(strays), f"this {pair.name} spot is far from the listed market and is left out.")


def _options(rows: Rows, pair: Pair, products: dict[str, Ints], futures: Floats, from_exchange: bool) -> None:
    told: dict[str, list[str]] = defaultdict(list)
    unproven, proven, unit = {}, {}, rows.table.given.get("premium_unit")
    refuted: dict[int, float] = {}  # by power: the discount factor that it would mean
    for product, members in products.items():
        strike_power = _strikes(rows, pair, members, from_exchange)
        if strike_power is None:
            continue
        if strike_power:
            told[f"strikes are divided by {10**strike_power:,}"].append(product)
        members = members[rows.kept[members]]
        parity = Parity.of(*_priced(rows, members))
        slope = parity.slope()
        if not abs(slope) > 0.0:
            unproven[product] = members, bool(strike_power), slope
            continue
        power = premium_power(slope)
        if not _PLAINLY_USD[0] < slope < _PLAINLY_USD[1]:
            verdict = parity.verdict(pair, slope, partial(_years, rows))
            if verdict.refuted:
                refuted.setdefault(power, verdict.factor)
                _leave_out_misfit(rows, product, members, power, verdict.factor)
                continue
            if not verdict.fits:
                unproven[product] = members, bool(strike_power), slope
                continue
        if slope > 0.0:
            rows.leave_out(
                members, f"{product} calls gain with the strike, and are left out. Check the call/put marks."
            )
        elif (power or strike_power) and _is_off(_median(parity.strikes - parity.gaps / slope), futures):
            rows.leave_out(members, f"{product} is left out: no scale makes put-call parity fit the futures. {_MEND}")
        elif power and unit:
            misfit = f"put-call parity shows its premiums to be {10.0**power:g} times what premium_unit={unit} makes"
            rows.leave_out(members, f"{product} is left out: {misfit} them. Check that unit.")
        elif power:
            proven[product] = members, power
    for product, (members, power) in proven.items():
        if power in refuted:  # by a product with nearer expiries or more strikes
            _leave_out_misfit(rows, product, members, power, refuted[power])
        else:
            _divide_prices(rows, members, power)
            told[f"premiums are divided by {10**power:,}, as put-call parity shows"].append(product)
    for product, (members, strikes_scaled, slope) in unproven.items():
        contradicted = strikes_scaled and not math.isnan(slope)
        if proven or refuted or contradicted or _too_large(rows, members):
            cause = "put-call parity does not show its premiums' unit"
            rows.leave_out(members, f"{product} is left out: {cause}. {_STATE_UNIT}")
        elif (strikes_scaled or from_exchange) and not unit:
            told["premiums are taken as USD per unit, which put-call parity cannot confirm"].append(product)
    rows.table.warnings.extend(f"{', '.join(names)}: {change}." for change, names in told.items())


def _leave_out_misfit(rows: Rows, product: str, members: Ints, power: int, factor: float) -> None:
    unit = f"Divided by {10**power:,}" if power else "As they stand"
    rows.leave_out(
        members,
        f"{product} is left out: put-call parity does not show its premiums' unit. {unit}, they imply a discount "
        f"factor of {factor:.2f}; they may be a share of the notional, or in the other currency. {_STATE_UNIT}",
    )


def _is_off(implied_future: float, futures: Floats) -> bool:
    return bool(len(futures)) and bool(np.abs(implied_future / futures - 1.0).min() > _OFF_THE_FUTURES)


def _strikes(rows: Rows, pair: Pair, members: Ints, from_exchange: bool) -> int | None:
    """Scales the strikes, and takes the missing ones from their symbols. Returns the power; None if none fits."""
    stated = rows.numbers["strike"][members]
    digits = rows.symbol_digits[rows.suffix.codes[members]]
    by_symbol = strikes_in_usd(pair, digits, _power(pair, _median(digits[digits > 0.0])) or 0)
    level = _median(stated[stated > 0.0])
    power = 0 if math.isnan(level) else _power(pair, level)
    strikes = strikes_in_usd(pair, stated, power or 0)
    gaps = np.abs(strikes - by_symbol)
    agrees = gaps < 10.0 * pair.option_tick
    if power is None or (_may_be_yen(pair, level) and not from_exchange and not agrees.any()):
        rows.leave_out(members, f"{pair.name} strikes near {level:g} are not in USD per unit and are left out. {_MEND}")
        return None
    if (differs := ~agrees & np.isfinite(gaps) & (strikes > 0.0)).any():
        first = int(differs.argmax())
        rows.table.warn(
            members[differs], f"the symbol says {by_symbol[first]:g}; the stated {strikes[first]:g} is used."
        )
    rows.numbers["strike"][members] = strikes = np.where(np.isnan(strikes), by_symbol, strikes)
    if (unknown := np.isnan(strikes)).any():
        rows.leave_out(members[unknown], "neither a `strike` nor the symbol gives the strike. The row is left out.")
    return power


def _years(rows: Rows, series: int) -> float:
    contract, stamp = divmod(series, len(rows.stamps))
    listed = rows.contracts[contract].listed
    if not isinstance(listed, Series):
        return math.nan
    return max((listed.expiry - trade_date_of(rows.stamps[stamp])).days, 0) / DAYS_PER_YEAR


def _too_large(rows: Rows, members: Ints) -> bool:
    """Whether the premiums break the bounds of arbitrage as a body, as they do in cents or points."""
    series, strike, is_call, price = _priced(rows, members)
    order = np.lexsort((strike, is_call, series))
    series, strike, is_call, price = series[order], strike[order], is_call[order], price[order]
    neighbours = (series[1:] == series[:-1]) & (is_call[1:] == is_call[:-1]) & (strike[1:] > strike[:-1])
    slopes = (np.where(is_call[1:], -1.0, 1.0) * np.diff(price))[neighbours] / np.diff(strike)[neighbours]
    # One mistyped premium gives one steep slope of each sign.
    steep = int((slopes > _STEEPEST).sum() - (slopes < -_STEEPEST).sum())
    return steep >= max(2, 0.1 * len(slopes)) or _median(price / strike) > 0.5


def _priced(rows: Rows, members: Ints) -> tuple[Ints, Floats, Bools, Floats]:
    """Series, strike, side and price of the rows that have a price. Each time counts as a series of its own."""
    price = _mids(rows, members)
    priced = (price > 0.0) & (rows.numbers["strike"][members] > 0.0)
    members, price = members[priced], price[priced]
    series = rows.alike[rows.contract[members]] * len(rows.stamps) + rows.stamp[members]
    return series, rows.numbers["strike"][members], rows.is_call[members], price
